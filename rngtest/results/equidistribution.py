"""The dimensions of equidistribution of a source that is linear over GF(2)."""

from dataclasses import dataclass, field
from typing import Any

from rngtest.results.record import Record
from rngtest.results.run import SourceInfo


@dataclass(frozen=True)
class Equidistribution(Record):
    """A linear source's dimensions of equidistribution, `k`, for each number of leading bits."""

    source: SourceInfo
    degree: int | None
    """None where the source is not linear, and `note` says so."""
    k: tuple[int, ...]
    """k(v) for v = 1, 2, ..."""
    defect: int | None
    values_read: int
    note: str | None
    command: str | None
    versions: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def bounds(self) -> list[int]:
        return [(self.degree or 0) // v for v in range(1, len(self.k) + 1)]

    def to_rows(self) -> list[dict[str, Any]]:
        """Return a row for each number of leading bits."""
        return [
            {"v": v, "k": k, "bound": bound, "defect": bound - k}
            for v, (k, bound) in enumerate(zip(self.k, self.bounds, strict=True), start=1)
        ]
