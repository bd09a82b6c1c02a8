"""A confirmed cause of a failure."""

from dataclasses import dataclass, field
from typing import Any, Self

from rngtest.results.record import Stored


@dataclass(frozen=True)
class Cause(Stored):
    kind: str
    text: str
    """The finding that names it."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """What it takes to check the claim, as JSON values. They are stored beside `kind`."""

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "text": self.text, **self.parameters}

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        if isinstance(stored, dict):
            named = {key: stored[key] for key in ("kind", "text") if key in stored}
            stored = named | {"parameters": {k: v for k, v in stored.items() if k not in named}}
        return super().from_dict(stored)
