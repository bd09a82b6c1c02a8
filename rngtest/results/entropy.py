"""The entropy of a noise source, by NIST SP 800-90B."""

from dataclasses import dataclass, field
from typing import Any, Literal

from rngtest.results.record import Record, Stored
from rngtest.results.run import SourceInfo

Suggestion = Literal["constant", "bias", "memory", "period"]


@dataclass(frozen=True)
class Estimate(Stored):
    """One estimator's figure: bits a sample of the symbols, or bits a bit of their bit string."""

    name: str
    of: Literal["symbols", "bits", "columns"]
    """`columns` is the symbols of a restart matrix, read down its columns."""
    min_entropy: float | None
    note: str | None = None
    """Why it was skipped."""


@dataclass(frozen=True)
class IidTest(Stored):
    """One test of the claim that the samples are independent and identically distributed."""

    name: str
    verdict: Literal["pass", "fail", "undecided", "skipped"]
    statistic: float | None = None
    p_value: float | None = None
    shuffles: tuple[int, ...] = ()
    """For a permutation test, how many shuffles scored above the samples, the same, and below."""
    of: Literal["symbols", "columns"] = "symbols"


@dataclass(frozen=True)
class HealthTest(Stored):
    """A continuous test's cut-off for the assessed entropy, and how the capture fares under it."""

    name: Literal["repetition-count", "adaptive-proportion"]
    alpha: float
    cutoff: int
    window: int | None
    highest: int
    """The greatest count in the capture, which begins at `start`, counted from 0."""
    start: int
    trips: int
    """How many runs, or windows, reach the cut-off."""


@dataclass(frozen=True)
class Restart(Stored):
    """The restart test: no value may crowd a row or column, and neither may halve the entropy."""

    initial: float
    rows: float
    columns: float
    highest: int
    """The greatest count of one value in a row or column, which is `place`."""
    place: str
    cutoff: int
    """The greatest that may be."""
    passed: bool


@dataclass(frozen=True)
class Entropy(Record):
    """A noise source's `min_entropy`, in bits a sample, with the `estimates` behind it."""

    source: SourceInfo
    min_entropy: float | None
    """None with fewer than two samples."""
    bits: int
    """The width of a sample."""
    values_read: int
    verdict: Literal["pass", "fail", "inconclusive"]
    """It fails below `at_least`, or by the restart test. With neither, there is nothing to fail."""
    track: Literal["non-iid", "iid"]
    limited_by: Estimate | None
    """The estimate that set the figure, unless the restart test did."""
    suggests: Suggestion | None
    findings: tuple[str, ...]
    estimates: tuple[Estimate, ...]
    health: tuple[HealthTest, ...] = ()
    is_orderless: bool = False
    """Whether neither memory nor a period was shown."""
    possible: int = 0
    """How many values the source could give."""
    iid: tuple[IidTest, ...] = ()
    shuffle_seed: int | None = None
    restart: Restart | None = None
    at_least: float | None = None
    warnings: tuple[str, ...] = ()
    command: str | None = None
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    plots: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    def per_sample(self, estimate: Estimate) -> float | None:
        """Return an estimate in bits a sample, whatever it is of."""
        if estimate.min_entropy is None:
            return None
        return estimate.min_entropy * (self.bits if estimate.of == "bits" else 1)
