"""Laws of vectors that meet exact conditions, such as a fixed sum or length."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rngtest.core.ranges import Array
from rngtest.targets.columns import Rounding
from rngtest.targets.vectors import VectorTarget

_LENIENCE = 1e-10


@dataclass(frozen=True)
class Condition:
    kind: str
    """That of the cause, where a vector breaks it."""
    holds: Array
    measured: Array
    text: str
    """What is wrong, with a field for what was measured."""


class Constrained(VectorTarget):
    spreads: Array
    """For each coordinate, the distance over which the density changes."""

    @abstractmethod
    def conditions(self, rows: Array, errors: Array) -> Iterator[Condition]:
        """Yield what each row must meet, if its values may be off by the errors."""

    def errors(self, rows: Array, rounding: Rounding) -> Array:
        return np.asarray(rounding.errors(rows) + rounding.arithmetic + _LENIENCE)

    def is_possible(self, rows: Array, rounding: Rounding) -> Array:
        possible = super().is_possible(rows, rounding)
        for condition in self.conditions(rows, self.errors(rows, rounding)):
            possible &= condition.holds
        return possible

    def flaw(self, row: Array, rounding: Rounding) -> tuple[str, str] | None:
        """Return the kind of the first condition that a finite row breaks, and how it does."""
        rows = row[None]
        for condition in self.conditions(rows, self.errors(rows, rounding)):
            if np.isfinite(row).all() and not condition.holds[0]:
                return condition.kind, condition.text.format(condition.measured[0])
        return None

    def blur(self, gaps: Array) -> float:
        return float(np.linalg.norm(np.square(gaps / self.spreads)))


def listed(values: Array) -> str:
    """Return the values as a parameter, in a form that reads back exactly."""
    return ";".join(repr(value).removesuffix(".0") for value in values.tolist())
