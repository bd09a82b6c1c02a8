"""Place draws of classes, such as a language model's tokens, each in its own row of weights."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.subjects.per_draw import class_tests
from rngtest.subjects.per_draw.adapter import Adapter, Alternative, Order, Placed, averaged_error
from rngtest.subjects.per_draw.class_tests import ClassCounts
from rngtest.targets.categories import shown
from rngtest.targets.per_draw import RowLaws
from rngtest.targets.weight_rows import WeightRows

Change = Callable[[Array, slice], Array]
"""From some rows of weights, and where they are among all, to other weights."""

BY_NUMBER = Order("by-number", "low in number", "high in number")
BY_WEIGHT = Order("by-weight", "likely", "unlikely")
BY_RIVAL = Order("by-rival", "close to the rival", "far from the rival")

_BLOCK_CELLS, _CHUNK_CELLS, _CACHED_CELLS, _FITTED_CELLS = 2**17, 2**25, 2**23, 2**28
_UNIT = 2.0**40
"""Weights are summed as whole multiples of one over this, which the compiler can vectorise."""
_FORMATS = {8: "bfloat16", 11: "float16"}
_LEAST_FLOAT16, _FEW_CLASSES = 2.0**-24, 32
_CUT_ROWS = (
    "The rows that were given are already truncated. Check that the sampler truncates them in the "
    "same way: top-p keeps other classes if it comes before the temperature than if it comes after."
)


@kernel
def _sums(weights: Array, draws: Array, out: Array) -> None:
    """Fill each row of `out` with sums of the weights, whose greatest is 1.

    They are: all; those before the draw; its own; the heavier ones; the equal ones before it; the
    number of heavier ones; the least that is not 0; and the sum of all that equal that one.
    """
    for t in range(len(weights)):
        row, bits, x = weights[t], weights[t].view(np.uint32), draws[t]
        own, ties, rank = row[x], 0, 0
        total = before = heavier = np.int64(0)
        for part in (row[:x], row[x:]):
            before, equal = total, ties
            for j in range(part.size):
                units = np.int64(part[j] * np.float32(_UNIT))
                total += units
                heavier += units * (part[j] > own)
                rank += part[j] > own
                ties += part[j] == own
        least = np.uint32(0xFFFFFFFF)
        for j in range(bits.size):  # Less 1, a 0 wraps round and is never the least.
            least = min(least, np.uint32(bits[j] - np.uint32(1)))
        least, lightest = np.uint32(least + np.uint32(1)), 0
        for j in range(bits.size):
            lightest += bits[j] == least
        weight = np.uint32(least).view(np.float32)
        out[t, :4] = total / _UNIT, before / _UNIT, np.float64(own), heavier / _UNIT
        out[t, 4:] = (
            equal * np.float64(own),
            float(rank),
            np.float64(weight),
            lightest * float(weight),
        )


@kernel
def _favoured_more(weights: Array, rival: Array, draws: Array) -> Array:
    """Return the weight of the classes that the rival favours more than the one drawn."""
    found = np.empty(len(weights))
    for t in range(len(weights)):
        row, other, x, total = weights[t], rival[t], draws[t], np.int64(0)
        own, its = np.float64(row[x]), np.float64(other[x])
        for j in range(row.size):
            left, right = other[j] * own, its * row[j]
            is_before = (left > right) | ((left == right) & (j < x))
            total += np.int64(row[j] * np.float32(_UNIT)) * is_before
        found[t] = total / _UNIT
    return found


@dataclass(frozen=True)
class RowSums:
    """The sums that `_sums` gives for successive rows, as shares of each row's total."""

    total: Array
    before: Array
    own: Array
    heavier: Array
    equal_before: Array
    rank: Array
    least: Array
    lightest: Array

    @classmethod
    def of(cls, weights: Array, draws: Array) -> "RowSums":
        """Return the sums of these rows, for the classes that were drawn."""
        _sums(weights, draws, out := np.empty((len(draws), 8)))
        total, *shares, rank, least, lightest = out.T
        return cls(total, *(x / total for x in shares), rank, least / total, lightest / total)  # type: ignore[call-arg]


def _scaled(rows: WeightRows, part: slice, are_logits: bool) -> Array:
    """Return the rows as float32 weights whose greatest is 1, or raise an error for a bad row."""
    given = rows.read(part.start, part.stop)
    top = given.max(axis=1, keepdims=True)
    is_fine = np.isfinite(top[:, 0])
    if not are_logits:
        is_fine &= (top[:, 0] > 0) & (given.min(axis=1) >= 0)
    if not is_fine.all():
        row = given[is_fine.argmin()]
        flaw = "is all -inf" if are_logits else "is all 0"
        if (is_bad := ~(row < np.inf) | ((row < 0) & (not are_logits))).any():
            flaw = f"has {row[is_bad][0]:g} for class {is_bad.argmax()}"
            flaw += ". If these are logits, give them as --logits (logits= in Python)" * bool(
                row[is_bad][0] < 0
            )
        raise InputError(f"row {part.start + is_fine.argmin() + 1:,} of {rows.name} {flaw}")
    weights = (given - top if are_logits else given / top).astype(np.float32, copy=False)
    return np.asarray(np.exp(weights, out=weights) if are_logits else weights)


class Tokens(Adapter):
    """Draws of classes that are counted from 0, each with its own row of weights."""

    tests = class_tests.TESTS

    def __init__(
        self, law: RowLaws, draws: Array, rows: Callable[[slice], Array] | None = None
    ) -> None:
        """`rows` gives other weights than the law's, to try a fault."""
        super().__init__()
        self.law, self.given, self._rows = law, draws, rows
        self._cache: dict[tuple[int, int], Array] = {}
        self._cached_rows, self._mean = 0, 0.0
        self.classes = k = law.rows.classes
        self._is_class = (draws >= 0) & (draws < k) & (draws % 1 == 0)
        self.draws = np.where(self._is_class, draws, 0).astype(np.int64)
        self.chunk_values = max(_CHUNK_CELLS // k, 1)
        self.rounding = _FORMATS.get(law.rows.precision, "")
        self.rounding += f" {'logits' if law.are_logits else 'weights'}" * bool(self.rounding)
        if law.rows.decimals:
            self.rounding = f"weights of {law.rows.decimals} decimals"
        self._errors: list[tuple[Array, Array]] = []

    @functools.cached_property
    def counts(self) -> ClassCounts:
        """The counts that the tests of classes need, as far as the draws have been placed."""
        leading = self.law.rows.leading
        return ClassCounts(self.draws, self.classes, leading[-1] if len(leading) > 1 else 1)

    def changed(self, change: Change) -> "Tokens":
        """Return a new adapter, whose weights are these with a change."""

        def rows(part: slice) -> Array:
            weights = change(self.weights(part), part).astype(np.float32)
            weights /= weights.max(axis=1, keepdims=True).clip(1e-37)
            return weights

        return Tokens(self.law, self.given, rows)

    def afresh(self) -> "Tokens":
        again = Tokens(self.law, self.given, self._rows)
        again.counts.deepest = self.counts.deepest  # A cut-off must allow the later draws too.
        return again

    def weights(self, part: slice) -> Array:
        """Return these rows as float32 weights whose greatest is 1. Do not write to them."""
        if (found := self._cache.get((part.start, part.stop))) is None:
            law = self.law
            found = self._rows(part) if self._rows else _scaled(law.rows, part, law.are_logits)
            if (
                part.stop <= self._cached_rows
                and len(self._cache) < 2 * _CACHED_CELLS // _BLOCK_CELLS
            ):
                self._cache[part.start, part.stop] = found
        return found

    def rival(self, part: slice) -> Array:
        """Return these rows of the rival, in the same form."""
        assert self.law.rival
        return _scaled(self.law.rival, part, self.law.are_logits)

    def parts(self, stop: int, start: int = 0) -> Iterator[slice]:
        """Yield blocks of rows that fit in the processor's cache."""
        step = max(_BLOCK_CELLS // self.classes, 4)
        return (slice(first, min(first + step, stop)) for first in range(start, stop, step))

    def place(self, values: Array) -> Iterator[Placed]:
        start, self.position = self.position, self.position + values.size
        blocks = [self._block(part) for part in self.parts(self.position, start)]
        total, own, mean, *below = map(np.concatenate, zip(*blocks, strict=True))
        # The heaviest class has the weight 1, and so the probability of one over the total.
        covariates, is_possible = {"the greatest probability": 1 / total}, own > 0
        if self.classes <= _FEW_CLASSES:  # A simulator's rates change little from step to step.
            covariates["the change in the mean class"] = np.diff(
                mean, prepend=self._mean or mean[0]
            )
            self._mean = float(mean[-1])
        for order, lower in zip((BY_NUMBER, BY_WEIGHT, BY_RIVAL), below, strict=False):
            up_to = np.where(is_possible, lower + own, 1).clip(0, 1)
            yield Placed(order, (lower * is_possible).clip(0, 1), up_to, covariates)

    def _block(self, part: slice) -> list[Array]:
        weights, draws = self.weights(part), self.draws[part]
        sums = RowSums.of(weights, draws)
        is_possible = self._is_class[part] & (sums.own > 0)
        if not is_possible.all():
            self._note_impossible(part, ~is_possible)
        if self.rounding:
            self._note_rounding(part)
        self.counts.add(part, weights, sums, is_possible)
        mean = (weights[:, :_FEW_CLASSES] * np.arange(min(self.classes, _FEW_CLASSES))).sum(axis=1)
        found = [sums.total, sums.own * is_possible, mean / sums.total]
        found += [sums.before, sums.heavier + sums.equal_before]
        if self.law.rival:
            found.append(_favoured_more(weights, self.rival(part), draws) / sums.total)
        return found

    def _note_impossible(self, part: slice, is_impossible: Array) -> None:
        def describe(index: int) -> str:
            row = part.start + index
            why = f"which is not one of the classes 0 to {self.classes - 1:,}"
            why = "whose weight in its row is 0" if self._is_class[row] else why
            return f"Draw {row + 1:,} is {shown(self.given[row])}, {why}."

        if self._may_underflow:
            self.counts.zero_draws += int((is_impossible & self._is_class[part]).sum())
            is_impossible = ~self._is_class[part]
        self.impossible.note(is_impossible, describe)

    @property
    def _may_underflow(self) -> bool:
        """Whether the weights are float16 or have few decimals, so that a 0 may have been more."""
        rows = self.law.rows
        return bool(rows.precision == 11 or rows.decimals) and not (
            self.law.are_logits or self._rows
        )

    def _note_rounding(self, part: slice) -> None:
        """Record the size of each row's rounding errors, from its draw and the heaviest class."""
        if len(self._errors) < 2**10 or self._may_underflow:
            given, draws = self.law.rows.read(part.start, part.stop), self.draws[part]
            own = given[np.arange(draws.size), draws]
            size = (
                np.abs(np.nan_to_num(own, neginf=0)) if self.law.are_logits else np.ones(own.size)
            )
            half_gap = np.ldexp(1.0, np.frexp(size.clip(1))[1] - self.law.rows.precision - 1)
            step = _LEAST_FLOAT16
            if self.law.rows.decimals:
                step = 10.0**-self.law.rows.decimals
                half_gap = step / 2 / own.clip(step)
            self._errors.append((half_gap, draws << 32 | own.astype(np.float32).view(np.uint32)))
            if self._may_underflow:
                zeros = self.classes - np.count_nonzero(given, axis=1)
                self.counts.zero_chance += float(zeros @ (step / 2 / given.sum(axis=1)))

    @property
    def slack(self) -> float:
        """The share by which rounding may have moved one class's probability."""
        errors = [half_gaps for half_gaps, _ in self._errors] or [np.array([2.0**-20])]
        return min(math.expm1(2 * min(np.sqrt(np.square(np.concatenate(errors)).mean()), 1)), 0.9)

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        """How far rounding may have moved a typical draw's log probability."""
        if not self._errors:
            return 0.0
        cells = np.concatenate([cells for _, cells in self._errors])
        lost = self.counts.zero_chance / max(self.position, 1)
        return averaged_error(self.slack / 2, cells) + math.sqrt(lost) * (lost > 1e-4) / 4

    def advice(self) -> str | None:
        first = self.weights(slice(0, min(self.draws.size, 16)))
        is_cut = self.classes > 16 and np.unique(first > 0, axis=0).shape[0] > len(first) / 2
        return _CUT_ROWS if is_cut and (first == 0).any(axis=1).all() else None

    def sizes_to_fit(self) -> list[int]:
        most = min(self.position, max(_FITTED_CELLS // self.classes, 64), 2**17)
        return sorted({most, *(most >> s for s in (2, 4) if (most >> s) * self.classes >= 2**23)})

    def alternatives(self, count: int) -> Iterator[Alternative]:
        from rngtest.subjects.per_draw.token_faults import alternatives

        self._cached_rows = _CACHED_CELLS // self.classes
        return alternatives(self, count)

    def log_likelihoods(self, count: int) -> Array:
        def of(part: slice) -> Array:
            weights, draws = self.weights(part), self.draws[part]
            return np.asarray(weights[np.arange(draws.size), draws] / weights.sum(axis=1))

        chances = np.concatenate([of(part) for part in self.parts(count)]) * self._is_class[:count]
        return np.asarray(np.log(chances, dtype=float))

    def first_draws(self, count: int) -> Array:
        return self.given[:count]

    def repeats(self, lag: int, count: int) -> tuple[Array, Array]:
        earlier, chances = np.roll(self.draws, lag), []
        for part in self.parts(count, lag):
            weights = self.weights(part)
            chances.append(weights[np.arange(len(weights)), earlier[part]] / weights.sum(axis=1))
        return (self.draws == earlier)[lag:count], np.concatenate(chances)
