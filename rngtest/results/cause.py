"""A confirmed cause of a failure."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from rngtest.results.record import Stored

Chart = dict[str, Any]
"""The data and the words of a picture, as JSON values."""
Evidence = Callable[[], Chart | None]


def chart_name(index: int) -> str:
    """Return the name in a result's `plots` of the chart of `causes[index]`."""
    return f"cause-{index + 1}"


def failure_chart_name(test: str) -> str:
    return f"failed-{test}"


@dataclass(frozen=True)
class Cause(Stored):
    kind: str
    text: str
    """The finding that names it."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """What it takes to check the claim, as JSON values. They are stored beside `kind`."""
    evidence: Evidence | None = field(default=None, compare=False, repr=False)
    """What makes its chart, while the run has the values. A result keeps that in `plots`."""

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "text": self.text, **self.parameters}

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        if isinstance(stored, dict):
            named = {key: stored[key] for key in ("kind", "text") if key in stored}
            stored = named | {"parameters": {k: v for k, v in stored.items() if k not in named}}
        return super().from_dict(stored)
