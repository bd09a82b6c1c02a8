"""Claims that, all along a stream, values equal or predict those a fixed lag later."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import Claim, ClaimScore
from rngtest.causes.repeat_search import chance_of_equal, runs_of
from rngtest.causes.segments import SavedValues, Segment
from rngtest.causes.user_units import UserUnits
from rngtest.charts.counts import named, observed_vs_expected
from rngtest.charts.order import echoes
from rngtest.core.notation import format_share, sentence_case
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart

_RARE = 2**-10
"""Below this probability that two values are equal, matches are taken to be independent."""
_CLOSE = 1 / 32
"""Two values are close if they are within this share of the range, around a circle."""
_PAIRS = 4096


class Echo(Claim):
    """The claim that a value equals the one a lag before more often than after a shuffle.

    `units` are those of a uniform source. Without them the values are mere keys, with no order.
    """

    kind, least_excess, sign = "echo", 0.0, 1
    quotes_score = True

    def __init__(self, lag: int, units: UserUnits | None = None, noun: str = "value") -> None:
        self.lags, self.max_lag, self.tries = (lag,), lag, 1 if lag == 1 else 2**20
        self._units, self._noun = units, noun

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        self._pieces = saved.pieces
        return super().segments(saved)

    def _are_equal(self, segment: Segment) -> Array:
        return np.asarray(segment.values[self.max_lag :] == segment.values[: -self.max_lag])

    def fit(self, segment: Segment) -> bool:
        """Return whether there is an excess of equal values that is not just due to a correlation.

        If each value is a copy with probability q, then both the excess, as it is scaled here, and
        the correlation are q. So where equal values are common and have an order, the excess must
        be at least 0.7 of the correlation, less four standard errors.
        """
        lag, chance, is_echo = self.max_lag, chance_of_equal(segment), self._are_equal(segment)
        self._echoed = np.unique(segment.values[lag:][is_echo][:4096])
        excess = self.sign * (is_echo.mean() - chance) / max(1 - chance, 1e-300)
        # What holds at a lag also holds, more weakly, at its multiples.
        for shorter in {1, lag // 2} if lag > 1 else ():
            share = np.mean(segment.values[shorter:] == segment.values[:-shorter])
            if abs(share - chance) > 1.2 * excess * (1 - chance) and not lag % shorter:
                return False
        if excess <= self.least_excess or chance < _RARE or not self._units:
            return bool(excess > self.least_excess and (self.sign > 0 or chance >= _RARE))
        x = self._units.places(segment.values).astype(float)
        x -= x.mean()
        correlation = x[lag:] @ x[:-lag] / max(float(x @ x), 1e-300)
        return bool(excess > 0.7 * (self.sign * correlation - 4 / math.sqrt(is_echo.size)))

    def cases(self, segment: Segment) -> Array:
        return self._are_equal(segment)

    def chance(self, segment: Segment) -> float | None:
        # With few distinct values the cases are dependent, which only a shuffle allows for.
        chance = chance_of_equal(segment)
        return chance if chance < _RARE else None

    def chart(self, segment: Segment) -> Chart:
        return echoes(self._noun, segment.values, self.max_lag, chance_of_equal(segment))

    def _how_often(self) -> tuple[str, dict[str, Any]]:
        """Return the end of a sentence on the equal pairs, and its figures."""
        each, lag = [self._are_equal(piece) for piece in self._pieces], self.max_lag
        count, cases = sum(int(x.sum()) for x in each), sum(x.size for x in each)
        chances = [chance_of_equal(piece, 0) for piece in self._pieces]
        share, chance = count / cases, float(np.average(chances, weights=[x.size for x in each]))
        text = (
            f"equal the one {f'{lag:,} ' * (lag > 1)}before in {format_share(share, chance)} of "
            f"cases ({count:,} of {cases:,}), where a random order gives {100 * chance:.3g}%."
        )
        return text, {"lag": lag, "share": share, "count": count, "among": cases, "chance": chance}

    def cause(self, score: ClaimScore) -> Cause:
        lag, noun, units = self.max_lag, self._noun, self._units
        if units and self._echoed.size == 1 and lag > 1 and score.chance <= _RARE:
            place = int(units.places(self._echoed)[0])
            text = f"{sentence_case(units.named(place))} comes at intervals of {lag:,}."
            return kinds.PERIOD.cause(text, {"length": lag, "value": units.number(place)})
        how_often, parameters = self._how_often()
        text = f"{noun.capitalize()}s are returned again: they {how_often}"
        if len(counts := {_batch_repeats(self._are_equal(p), lag) for p in self._pieces}) == 1 and (
            times := counts.pop()
        ):
            what = f"Batches of {lag:,} {noun}s" if lag > 1 else "They"
            text += f" {what} come {times:,} times in a row."
            parameters |= {"length": lag, "times": times}
        return kinds.ECHO.cause(text, parameters)


def _batch_repeats(is_equal: Array, lag: int) -> int:
    """Return how many times in a row each batch of `lag` values comes, or 0 if it is not so.

    `is_equal` compares each value with the one `lag` before. If batches come t times, then in each
    period of t batches it is always true at all places but the `lag` of one batch.
    """
    lengths = runs_of(is_equal)[1][1:-1]  # The first and the last run may have been cut short.
    # Values may also match by chance, which lengthens some runs and adds short ones.
    for times in np.argsort(-np.bincount(lengths // lag, lengths))[:2] + 1:
        period = times * lag
        if times > 1 and (laps := is_equal.size // period) > 2:
            is_always = is_equal[: laps * period].reshape(laps, period).all(axis=0)
            if period - lag <= runs_of(np.tile(is_always, 2))[1].max(initial=0) < period:
                return int(times)
    return 0


class Stutter(Echo):
    """An echo so strong that it alone would pass for planes or for a recurrence."""

    kind, least_excess = "stutter", 0.2


class Avoidance(Echo):
    """The claim that a value equals an earlier one too seldom, as when people make up numbers."""

    kind, sign = "avoidance", -1

    def cases(self, segment: Segment) -> Array:
        return ~self._are_equal(segment)

    def cause(self, score: ClaimScore) -> Cause:
        how_often, parameters = self._how_often()
        return kinds.AVOIDANCE.cause(f"Repeats are avoided: {self._noun}s {how_often}", parameters)


class Prediction(Claim):
    """The claim that a value predicts the one `lag` later.

    A case is a pair of places with equal values, and it holds if the values `lag` after them are
    close. For independent values, those are no more often close than any other two.
    """

    kind, tries, quotes_score = "prediction", 2**20, True

    def __init__(self, lag: int, units: UserUnits) -> None:
        self.lags, self.max_lag, self._units = (lag,), lag, units

    def fit(self, segment: Segment) -> bool:
        """Return whether the range is wide enough for values to be close without being equal."""
        return self._units.range.size > 1 / _CLOSE

    def _distances(self, first: Array, second: Array) -> Array:
        """Return the distances around a circle, as shares of the range."""
        turns = (first.astype(float) - second.astype(float)) / self._units.range.size
        return np.asarray(np.abs((turns + 0.5) % 1 - 0.5))

    def _are_close(self, first: Array, second: Array) -> Array:
        return np.asarray(self._distances(first, second) < _CLOSE)

    def cases(self, segment: Segment) -> Array:
        return self._are_close(*self._followers(segment))

    def chart(self, segment: Segment) -> Chart:
        mixed, edges = segment.shuffled().values[: 2**17], np.arange(0, 0.51, _CLOSE)
        seen = np.histogram(self._distances(*self._followers(segment)), edges)[0]
        expected = np.histogram(self._distances(mixed[1:], mixed[:-1]), edges)[0]
        expected = expected * seen.sum() / expected.sum()
        caption = f"Where a value comes twice, how far apart the values {self.max_lag:,} later are."
        axes, names = ("distance, in 32nds of the range", "count"), list(map(str, range(seen.size)))
        title = "what follows equal values"
        return observed_vs_expected(
            title, caption, axes, seen, expected, expected**0.5, [0], names=named(names)
        )

    def _followers(self, segment: Segment) -> list[Array]:
        """Return the values a lag after the first, and the second, of pairs of equal values.

        Values are compared by their leading 32 bits. No place is in two pairs.
        """
        leading = segment.values[: -self.max_lag] >> max(self._units.range.bits - 32, 0)
        keys = np.sort(leading.astype(np.uint64) << 32 | np.arange(leading.size, dtype=np.uint64))
        equal = np.flatnonzero(keys[1:] >> 32 == keys[:-1] >> 32)
        equal = equal[(np.diff(equal, prepend=-2) > 1) | (equal % 3 == 0)]
        equal = equal[np.diff(equal, prepend=-2) > 1][:: equal.size // _PAIRS + 1]
        later = ((keys[equal + i] & 2**32 - 1).astype(np.intp) + self.max_lag for i in (0, 1))
        return [segment.values[places] for places in later]

    def chance(self, segment: Segment) -> float | None:
        mixed = segment.shuffled().values[: 2**17]
        chance = float(self._are_close(mixed[1:], mixed[:-1]).mean())
        # A long segment of uniform values may have too few pairs for a shuffle to estimate the
        # chance well. Otherwise it is safer to compare with the pairs of a whole shuffle.
        return chance if mixed.size == 2**17 and abs(chance - 2 * _CLOSE) < 0.003 else None

    def cause(self, score: ClaimScore) -> Cause:
        (lag,), share, chance = self.lags, score.share, score.chance
        text = (
            f"One value predicts the one {lag:,} later: where a value comes twice, the two later "
            f"values are within {_CLOSE:.1%} of the range of each other in "
            f"{format_share(share, chance)} of cases, and chance gives "
            f"{format_share(chance, share)}."
        )
        return kinds.ECHO.cause(
            text, {"lag": lag, "share": share, "chance": chance, "within": _CLOSE}
        )
