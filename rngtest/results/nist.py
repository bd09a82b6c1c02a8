"""The table of NIST SP 800-22."""

from dataclasses import dataclass, field

from rngtest.results.record import Stored

LEVEL, UNIFORMITY_LEVEL = 0.01, 0.0001


@dataclass(frozen=True)
class NistRow(Stored):
    name: str
    sequences: int
    """Those to which the test applied."""
    histogram: tuple[int, ...]
    uniformity: float | None
    passed: int
    least: int
    most: int
    """The acceptable range of `passed`."""
    p_values: tuple[float, ...] = field(default=(), repr=False)
    """Those of the first 1,000 sequences."""

    @property
    def misses_proportion(self) -> bool:
        return not self.least <= self.passed <= self.most

    @property
    def misses_uniformity(self) -> bool:
        return self.uniformity is not None and self.uniformity < UNIFORMITY_LEVEL

    @property
    def is_marked(self) -> bool:
        return self.misses_proportion or self.misses_uniformity


@dataclass(frozen=True)
class NistTable(Stored):
    rows: tuple[NistRow, ...] = field(repr=False)
    expected_marks: float
    most_marks: int
    """What chance explains: on average, and in 99 runs of 100 if the rows were independent."""

    @property
    def sequences(self) -> int:
        return max(row.sequences for row in self.rows)
