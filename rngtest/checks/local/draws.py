"""The searches on a sampler's draws, whose values need not be equally likely."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rngtest.causes.charts.places import Scale
from rngtest.causes.stretches import Keeper
from rngtest.checks.base import Statistic
from rngtest.checks.local.base import Spelling, looked_up
from rngtest.checks.local.bursts import Bursts
from rngtest.checks.local.copies import Copies
from rngtest.checks.local.features import cell_features
from rngtest.checks.local.streaks import Streaks
from rngtest.checks.local.uniform import Burst, Copy, Streak
from rngtest.core.ranges import Array

if TYPE_CHECKING:
    from rngtest.checks.draws.tally import Tally
    from rngtest.targets.categories import Categories

TESTS = {check.test: check for check in (Streak, Copy, Burst)}
"""The same tests as for uniform values, so they share their words."""

_GRAIN_MARGIN = 2


@dataclass(frozen=True)
class Cells:
    """Ordered cells that the draws fall in."""

    masses: Array
    doubt: Array
    """How far the probability up to each boundary may be off, both ends included."""
    chances: Array
    """The most probability that any one value in each may have."""
    describe: Callable[[int, int], tuple[str, dict[str, Any]]]
    has_atoms: bool

    @classmethod
    def of_numbers(cls, tally: "Tally", subject: str = "are") -> "Cells":
        from rngtest.checks.draws.spikes import grain

        cells, target = tally.partition, tally.target
        roundings = (cells, *cells.others)
        doubt = np.max([r.doubt + np.abs(r.below - cells.below) for r in roundings], axis=0)
        chances = np.max([r.masses + r.mass_doubt for r in roundings], axis=0)
        if target.density is not None and cells.edges.size > 1:  # Else a cell may hide an atom.
            chances = np.minimum(chances, _GRAIN_MARGIN * grain(tally))

        def describe(low: int, high: int) -> tuple[str, dict[str, Any]]:
            ends = {"above": low - 1, "up_to": high - 1}
            found = {k: float(cells.edges[i]) for k, i in ends.items() if 0 <= i < cells.edges.size}
            if target.is_integer and found.get("up_to", math.inf) - 1 == found.get(
                "above", target.support[0] - 1
            ):
                return f"{subject} {found['up_to']:.16g}", {"value": found["up_to"]}
            digits = 16 if target.is_integer else 6
            words = [f"{key.replace('_', ' ')} {x:.{digits}g}" for key, x in found.items()]
            return f"{subject} {' and '.join(words)}", found

        return cls(cells.masses, np.pad(doubt, 1), chances, describe, target.is_integer)

    @classmethod
    def of_classes(cls, law: "Categories", bits: int) -> "Cells":
        def describe(low: int, high: int) -> tuple[str, dict[str, Any]]:
            if high - low == 1:
                return f"are {law.shown(low)}", {"value": law.stored(low)}
            ends = {"low": law.stored(low), "high": law.stored(high - 1)}
            return f"are among the classes from {law.shown(low)} to {law.shown(high - 1)}", ends

        grain, count = 2.0**-bits, law.masses.size
        doubt = np.full(count + 1, 2 * grain * math.sqrt(count) + law.precision)
        return cls(law.masses, doubt, law.masses * (1 + law.precision) + grain, describe, True)


class Searches:
    """All three, on draws that are each given as a key and a cell."""

    def __init__(
        self, law: Cells | float, name: Callable[[bytes], tuple[str, Any, Any]], noun: str = "draw"
    ) -> None:
        """`law` is the logarithm of their number where the draws are equally likely."""
        self._costs: Array | None = None
        self._bursts: Bursts | None = None
        surprise = law if isinstance(law, float) else 0.0
        if isinstance(law, Cells):
            chances = law.chances.clip(1e-30, 1)
            self._costs = -np.log(chances)
            surprise = -math.log(float(law.masses @ chances))
        spelling = Spelling(np.dtype(np.uint64), max(surprise, 1e-6), name, noun=noun, first=1)
        self._repeats, self.keeper = (Streaks(spelling), Copies(spelling)), Keeper()
        if isinstance(law, Cells):
            features, self._masks = cell_features(
                law.masses, law.doubt, law.describe, law.has_atoms
            )
            self._bursts = Bursts(spelling, features, 0) if features else None

    def add(self, keys: Array, cells: Array | None = None) -> None:
        costs = None if self._costs is None or cells is None else looked_up(self._costs, cells)
        self.keeper.add(keys)
        for search in self._repeats:
            search.add(keys, costs)
        if self._bursts and cells is not None:
            self._bursts.add(looked_up(self._masks, cells))

    def scale(self) -> Scale:
        """Return how a picture shows the keys."""
        return Scale("class, by its place in the table")

    def statistics(self) -> list[tuple[str, Statistic]]:
        found = [s for search in self._repeats for s in search.statistics()]
        return [(s.name, s) for s in found + (self._bursts.statistics() if self._bursts else [])]


class NumberSearches(Searches):
    def __init__(self, tally: "Tally") -> None:
        self._tally, self._kind = tally, np.dtype(float)
        super().__init__(Cells.of_numbers(tally), self._name)

    def scale(self) -> Scale:
        return Scale("value", lambda keys: keys.view(self._kind))

    def _name(self, held: bytes) -> tuple[str, Any, Any]:
        value = np.frombuffer(held, self._kind)[0]
        number = value.item()
        is_plain = abs(number) <= 2**53
        return f"the value {number}", number if is_plain else str(number), value.view(np.uint64)

    def add_draws(self, draws: Array) -> None:
        target, own = self._tally.target, draws.astype(float, copy=False)
        if draws.dtype.kind in "iu" and draws.itemsize == 8 and target.is_integer:
            own = draws  # As floats, large ones that differ could be equal.
        self._kind, x = own.dtype, own
        if target.standardise:
            x = target.standardise(own, self._tally.resolution.step)
        cells = self._tally.binner.cells(np.require(x, float, ["C", "A", "W"]))
        self.add(np.ascontiguousarray(own).view(np.uint64), cells)


def class_searches(law: "Categories", bits: int) -> Searches:
    """Keys and cells are both the indices of the classes."""

    def name(held: bytes) -> tuple[str, Any, Any]:
        index = int.from_bytes(held, "little")
        return f"the class {law.shown(index)}", law.stored(index), index

    return Searches(Cells.of_classes(law, bits), name)


class RowSearches(Searches):
    """Whole rows are compared. One coordinate, if its law is known, bounds their chances."""

    def __init__(self, width: int, noun: str, law: "float | tuple[int, Tally]") -> None:
        self._width, self._waiting = width, np.empty(0)
        self._known = None if isinstance(law, float) else law
        cells = law if isinstance(law, float) else Cells.of_numbers(law[1], f"have x{law[0] + 1}")
        super().__init__(cells, functools.partial(_row_name, noun), noun)

    def scale(self) -> Scale:
        return Scale("a hash of the row", lambda keys: keys % np.uint64(997))

    def add_draws(self, draws: Array) -> None:
        from rngtest.causes.draws.repeats import row_keys

        values = np.concatenate([self._waiting, draws]) if self._waiting.size else draws
        taken = values.size // self._width * self._width
        rows, self._waiting, cells = values[:taken].reshape(-1, self._width), values[taken:], None
        if not taken:
            return
        if self._known:
            column, tally = self._known
            x = rows[:, column].astype(float)
            if tally.target.standardise:
                x = tally.target.standardise(x, tally.resolution.step)
            cells = tally.binner.cells(x)
        self.add(row_keys(rows), cells)


def _row_name(noun: str, held: bytes) -> tuple[str, Any, Any]:
    return f"the same {noun}", None, np.frombuffer(held, np.uint64)[0]
