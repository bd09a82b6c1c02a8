"""Count the values that equal an earlier one, against the number that chance would give."""

import math

import numpy as np
from numpy import uint64

from rngtest.causes.segments import Segment
from rngtest.causes.user_units import UserUnits
from rngtest.causes.wording import how_often
from rngtest.checks.base import SINGLE_VALUES, Check, Statistic
from rngtest.checks.options import integer
from rngtest.checks.shared.sorting import count_repeats
from rngtest.core.jit import kernel
from rngtest.core.notation import format_expected, plural, sentence_case
from rngtest.core.ranges import Array
from rngtest.results.run import NO_DATA
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.occupancy import collision_tails, expected_collisions
from rngtest.stats.tails import Tails

_MIN_RANGE = 2**20
_MIN_COMMONEST_RANGE, _FIRST = 2**10, 2**20
"""The least range in which the commonest value is tested, and among how many first values."""


@kernel
def _keep(values: Array, mask: int, kept: Array, filled: int) -> tuple[int, int]:
    """Append the values with no bit of the mask set to `kept`, until it is full.

    Return how many it then holds, and how many of the values were consumed.
    """
    for start in range(0, values.size, 64):
        block, hits = values[start : start + 64], 0
        if filled + 64 >= kept.size:
            for i in range(block.size):
                if not block[i] & uint64(mask):
                    if filled == kept.size:
                        return filled, start + i
                    kept[filled] = block[i]
                    filled += 1
            continue
        for i in range(block.size):
            hits += not block[i] & uint64(mask)
        if hits:
            for i in range(block.size):
                kept[uint64(filled)] = block[i]
                filled += not block[i] & uint64(mask)
    return filled, values.size


class Repeats(Check):
    """Do whole values come up again, as often as they should?

    Catches: a generator whose output is its whole state or a one-to-one mix of it, and so never
    repeats; one that reaches only some values, and repeats too often; and a surplus of one
    value.

    Statistic: the number of values that equal an earlier one. To bound its memory it keeps only
    those whose low bits are zero, more bits as the data grows, and starts afresh once there are as
    many values as the range holds. It follows the Poisson law while sparse. Second, the count of
    the commonest of the first 2^20 values. Each value's count is binomial.

    Holds: for a range of 2^20 or more. Past a 64th of the range, the tails are those of a Poisson
    law with the exact variance, which errs on the safe side. Too few repeats show from about 7
    sqrt(range) values: 2 MB of 32-bit words, or 240 GB of 64-bit ones. The second statistic holds
    from a range of 2^10, and its tail is a bound.

    Source: the birthday problem; Vatutin and Mikhailov (1982).
    """

    test = "repeats"
    holds_for_few = True
    options = (integer("points", "the most values kept", 2**10, 2**26, 2**22),)

    def __init__(self, source: Source, points: int) -> None:
        self._size, self._kept = source.range.size, np.empty(points, source.range.dtype)
        self._filled = self._zeros = self._seen = self._n = self._repeats = 0
        self._units = UserUnits.of(source)
        self._batches: list[tuple[int, int, int]] = []
        self._first = np.empty(_FIRST * (self._size >= _MIN_COMMONEST_RANGE), source.range.dtype)
        self._latest: Statistic | None = None

    def feed(self, chunk: Chunk) -> None:
        values = chunk.values
        room = self._first[self._n : self._n + values.size]
        room[:] = values[: room.size]
        self._n += values.size
        while values.size and self._size >= _MIN_RANGE:
            piece = values[: min(self._size - self._seen, values.size)]
            self._filled, used = _keep(piece, 2**self._zeros - 1, self._kept, self._filled)
            values, self._seen = values[used:], self._seen + used
            # A stuck source would fill the store however many bits were asked to be zero.
            is_stuck = used < piece.size and self._seen >> self._zeros < self._filled // 4
            if self._seen == self._size or is_stuck:
                self._repeats += count_repeats(self._kept[: self._filled])
                self._batches.append(self._batch())
                self._filled = self._seen = self._zeros = 0
            elif used < piece.size:
                self._zeros += 1
                self._filled = _keep(self._kept, 2**self._zeros - 1, self._kept, 0)[0]

    def _batch(self) -> tuple[int, int, int]:
        """Return the open batch as `collision_tails` takes it: (1, points, cells)."""
        return 1, self._filled, -(-self._size >> self._zeros)

    def statistics(self) -> list[Statistic]:
        return [self._of_all(), *([self._commonest()] if self._first.size else [])]

    def _of_all(self) -> Statistic:
        if self._size < _MIN_RANGE:
            return Statistic(self.test, note="the range is so narrow that values repeat anyway")
        if self._n < 2:
            return Statistic.too_little(self.test, 2)
        repeats = self._repeats + count_repeats(self._kept[: self._filled])
        batches = [*self._batches, self._batch()]
        if not (n := sum(points for _, points, _ in batches)):
            return Statistic(self.test, note=NO_DATA)
        expected = sum(expected_collisions(points, cells) for _, points, cells in batches)
        tails = collision_tails(repeats, batches)
        among = f"among {n:,}" + " that were picked by their low bits" * (n < self._n)
        among += ", in separate stretches" * bool(self._batches)
        among += f", once cut to {self._size:,} levels" * (self._units.grid_offset is None)
        counts = (
            f"{plural(repeats, 'repeat')} {among}, where {format_expected(expected)} are expected"
        )
        symptom = f"Whole values repeat too {'seldom' if tails.is_low else 'often'}: {counts}."
        kept = np.sort(self._kept[: self._filled if repeats and expected < 1 else 0])
        if (again := kept[1:][kept[1:] == kept[:-1]]).size:
            symptom += f" One such value is {self._units.shown(int(self._units.places(again)[0]))}."
        if not repeats and expected > 30:
            symptom = (
                f"No value comes twice {among}, where {expected:,.0f} should. A generator "
                "whose output is its whole state does that, even if it is mixed one to one or "
                "reordered."
            )
        words = {"note": f"{expected:.4g} expected", "symptom": symptom, "topic": SINGLE_VALUES}
        return Statistic.of(self.test, repeats, n, tails, is_plain=not repeats, **words)

    def _commonest(self) -> Statistic:
        """Test the count of the commonest of the first values, by Bonferroni's bound.

        Each value's count is binomial, and the bound multiplies its tail by the size of the range.
        """
        from rngtest.stats.binomial import log_at_least

        name, n = f"{self.test}-commonest", min(self._n, self._first.size)
        if n < 2:
            return Statistic.too_little(name, 2)
        if not self._latest or self._latest.n != n:
            values, counts = Segment(self._first[:n]).value_counts
            count, place = int(counts.max()), self._units.places(values)[np.argmax(counts)]
            log_p = log_at_least(count, n, 1 / self._size) + math.log(self._size)
            text = how_often(self._units.named(int(place)), count, n, 1 / self._size)
            symptom = (
                f"{sentence_case(text)}.{' Only the first values were counted.' * (n == _FIRST)}"
            )
            words = {"symptom": symptom, "topic": SINGLE_VALUES, "is_plain": True}
            self._latest = Statistic.of(name, count, n, Tails.upper_only(min(log_p, 0)), **words)
        return self._latest


CHECKS = [Repeats]
