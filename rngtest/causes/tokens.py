"""Claims about tokens: a position that is fixed or biased, and a token that comes twice."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import Claim, ClaimScore
from rngtest.causes.segments import SavedValues, Segment
from rngtest.charts.counts import named, observed_vs_expected, one_count
from rngtest.core.notation import format_expected, format_share, plural, sentence_case
from rngtest.core.positions import Positions
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart

_MOST_LISTED = 12


def first_copies(rows: Array) -> Array:
    """Return for each row the index of the first that equals it."""
    words = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 8))).view(np.uint64)
    keys = np.zeros(len(rows), np.uint64)
    for column in words.T:
        keys = (keys ^ keys >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + column
    ordered, firsts = np.sort(keys), np.arange(len(rows))
    alike = np.flatnonzero(np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]]))
    whole = words[alike].view(f"V{8 * words.shape[1]}").ravel()
    _, index, inverse = np.unique(whole, return_index=True, return_inverse=True)
    firsts[alike] = alike[index][inverse]
    return firsts


def _runs(numbers: Sequence[int]) -> list[tuple[int, int]]:
    """Return the first and the last number of each run of consecutive numbers."""
    groups = itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1]) for run in (list(group) for _, group in groups)]


def _ends(low: int, high: int) -> list[str]:
    return [f"{low} to {high}"] if high > low + 1 else [str(i) for i in range(low, high + 1)]


def _listed(parts: Sequence[str]) -> str:
    if len(parts) > _MOST_LISTED:
        parts = [*parts[:_MOST_LISTED], "others"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _shown(characters: str) -> str:
    if len(characters) == 1:
        return repr(characters)
    parts: list[str] = []
    for low, high in _runs(sorted(map(ord, characters))):
        run = "".join(map(chr, range(low, high + 1)))
        parts += [f"{run[0]}-{run[-1]}"] if len(run) > 2 and run.isalnum() else run
    return f"one of {' '.join(parts)}"


class AtPositions(Claim):
    """The claim that some positions of a token favour certain characters.

    `counts` has each character's count at each position. `favoured` maps each position at fault to
    a mask of the characters that it favours. A case is one such position in one token, and it holds
    if the character there is a favoured one.
    """

    kind, is_dependence = "position", False

    def __init__(
        self,
        positions: Positions,
        word: np.dtype[Any] | None,
        counts: Array,
        favoured: dict[int, Array],
    ) -> None:
        self._positions, self._word, self._counts = positions, word, counts
        self._favoured, self._n = favoured, int(counts[0].sum())

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        positions, pieces = self._positions, []
        per_value = 2**20 / positions.first_value(2**20, self._word)
        for piece in saved.pieces:
            token = math.ceil(piece.start * per_value) + bool(piece.start)
            symbols = positions.symbols(piece.values, piece.start, token, self._word)
            pieces.append(positions.rows(symbols))
        rows = np.concatenate(pieces)
        if positions.log_choices() > 2 * math.log(len(rows) + 1):
            # Tokens that come again and again would make every position look biased.
            rows = rows[first_copies(rows) == np.arange(len(rows))]
        return [Segment(half) for half in np.array_split(rows, 2)]

    def cases(self, segment: Segment) -> Array:
        held = [mask[segment.values[:, place]] for place, mask in self._favoured.items()]
        return np.stack(held, axis=1).ravel()

    def chance(self, segment: Segment) -> float:
        """Return the expected share of favoured characters, averaged over the positions at fault.

        For a position that is not fixed, it is at least their median share at the other positions,
        so that a bias common to all positions is not blamed on a few.
        """
        shares, chances = self._positions.shares, []
        for place, mask in self._favoured.items():
            alike = (i for i, its in enumerate(shares) if np.array_equal(its, shares[place]))
            others = [i for i in alike if i not in self._favoured]
            elsewhere = np.median(mask[segment.values[:, others]].mean(axis=0)) if others else 0
            is_fixed = self._counts[place].max() == self._n
            own = self._expected(place, mask)
            chances.append(own if is_fixed else max(own, elsewhere))
        return float(np.mean(chances))

    def _expected(self, place: int, mask: Array) -> float:
        return min(math.fsum(self._positions.shares[place][mask]), 1.0)

    def chart(self, segment: Segment) -> Chart:
        usual, each = next(iter(self._favoured.values())), self._positions.each
        masks = {
            place: self._favoured.get(place, usual)
            for place, size in enumerate(self._positions.sizes)
            if place in self._favoured or size == usual.size
        }
        seen = [self._counts[place, : mask.size] @ mask / self._n for place, mask in masks.items()]
        expected = np.array([self._expected(place, mask) for place, mask in masks.items()])
        marked = [index for index, place in enumerate(masks) if place in self._favoured]
        unit, names = self._positions.unit, named([str(each[place].number) for place in masks])
        caption = (
            f"How often each faulty {unit} has a character that it favours. For the others, the "
            "bars count the characters that the first faulty one favours."
        )
        axes, deviation = (
            (unit, f"share of {self._positions.noun}s"),
            np.sqrt(expected * (1 - expected) / self._n),
        )
        return observed_vs_expected(
            f"each {unit}", caption, axes, seen, expected, deviation, marked, names=names
        )

    def _characters(self, place: int) -> str:
        return "".join(
            itertools.compress(self._positions.each[place].characters, self._favoured[place])
        )

    def _share(self) -> float:
        held = sum(self._counts[i, : mask.size] @ mask for i, mask in self._favoured.items())
        return float(held / self._n / len(self._favoured))

    def _favoured_in_words(self) -> str:
        sets = [self._characters(place) for place in self._favoured]
        if len(set(sets)) == 1:
            return _shown(sets[0])
        is_one_run = len(_runs([self._positions.each[p].number for p in self._favoured])) == 1
        return repr("".join(sets)) if is_one_run else _listed(list(map(repr, sets)))

    def _expected_share(self) -> float:
        shares = [self._expected(place, mask) for place, mask in self._favoured.items()]
        return float(np.mean(shares)) if self._positions.codes else shares[0]

    def words(self) -> str:
        """Return the sentence that reports it, with the shares among all the tokens counted."""
        places, unit, noun = list(self._favoured), self._positions.unit, self._positions.noun
        runs = _runs([self._positions.each[place].number for place in places])
        where = _listed([part for low, high in runs for part in _ends(low, high)])
        subject, verb = (f"{unit}s {where}", "are") if places[1:] else (f"{unit} {where}", "is")
        what, share, expected = self._favoured_in_words(), self._share(), self._expected_share()
        if share == 1:
            text = f"{subject} of each {noun} {verb} always {what} ({self._n:,} were tested)."
        else:
            text = (
                f"{subject} {verb} {what} in {format_share(share, expected)} of {self._n:,} {noun}s"
                f"{' on average' * (len(places) > 1)}, "
                f"where {format_share(expected, share)} is expected."
            )
        return sentence_case(text)

    def cause(self, score: ClaimScore) -> Cause:
        parameters = {
            "positions": [self._positions.each[place].number for place in self._favoured],
            "characters": [self._characters(place) for place in self._favoured],
            "share": self._share(),
            "due": self._expected_share(),
            "n": self._n,
            "favoured": self._favoured_in_words(),
        }
        parameters |= {"digits": len(self._counts)} if self._positions.codes else {}
        return kinds.POSITION.cause(self.words(), parameters)


class SameTokens(Claim):
    """The claim that two tokens are equal. A case is one position of the pair.

    `pair` has their rows, `sizes` the size of the alphabet at each position, and `numbers` their
    places, counted from 1. There were `count` duplicates among `n` tokens, and `mean` were
    expected. If `has_more`, further tokens were read but not compared.
    """

    kind = "duplicate"

    def __init__(
        self,
        pair: Array,
        sizes: Array,
        numbers: tuple[int, int],
        count: int,
        n: int,
        mean: float,
        has_more: bool,
    ) -> None:
        self._pair, self._sizes, self._numbers, self._count = pair, sizes, numbers, count
        self._expected, self._n = mean, n
        expected = (
            "even one would be rare" if mean < 0.01 else f"{format_expected(mean)} are expected"
        )
        self.words = (
            f"Token {numbers[1]:,} is the same as token {numbers[0]:,}. That makes "
            f"{plural(count, 'duplicate')} among {'the first ' * has_more}{n:,} tokens, "
            f"where {expected}."
        )

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        return [Segment(self._pair)]

    def cases(self, segment: Segment) -> Array:
        return np.asarray(segment.values[0] == segment.values[1])

    def chance(self, segment: Segment) -> float:
        return float(np.mean(1 / self._sizes))

    def chart(self, segment: Segment) -> Chart:
        return one_count("duplicates", self._count, self._expected)

    def cause(self, score: ClaimScore) -> Cause:
        counted = {"count": self._count, "expected": self._expected, "n": self._n}
        return kinds.DUPLICATE.cause(self.words, {"tokens": list(self._numbers), **counted})
