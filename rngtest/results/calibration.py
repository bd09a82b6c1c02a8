"""The result of checking a battery's own p-values."""

from dataclasses import dataclass, field
from typing import Any, Literal

from rngtest.results.record import Record, Stored, rows_of
from rngtest.results.run import SourceInfo

TAIL_LEVELS = (0.05, 0.01, 0.001)


@dataclass(frozen=True)
class CalibratedStatistic(Stored):
    name: str
    test: str
    runs: int
    uniformity: float
    """Kolmogorov and Smirnov's p-value for the hypothesis that its p-values are uniform."""
    tail_counts: tuple[int, ...]
    """How many runs had a two-sided p-value at or under each of `TAIL_LEVELS`."""
    log10_excess: float
    """The chance that honest tails are as heavy as these."""
    verdict: Literal["uniform", "safe", "anti-conservative"]
    """A safe one is not uniform, but its tails are no heavier than they claim."""


@dataclass(frozen=True)
class FalseAlarms(Stored):
    alpha: float
    runs: int
    p_value: float
    """The chance of as many, at a rate of alpha."""


@dataclass(frozen=True)
class Calibration(Record):
    """How uniform a battery's p-values are, over many seeds of a trusted source."""

    verdict: Literal["pass", "fail", "inconclusive"]
    source: SourceInfo
    battery: str
    seeds: int
    bytes_read: int
    """In each run."""
    false_alarms: tuple[FalseAlarms, ...]
    statistics: tuple[CalibratedStatistic, ...] = field(repr=False)
    command: str
    partial: bool = False
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    plots: dict[str, Any] = field(default_factory=dict, repr=False)

    def to_rows(self) -> list[dict[str, Any]]:
        """Return a row for each statistic."""
        return rows_of(self.statistics)
