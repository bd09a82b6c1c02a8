"""Claims about the top bits of integers of over 64 bits: an uneven interval, or an uneven bit."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import Claim, ClaimScore
from rngtest.causes.segments import SavedValues, Segment
from rngtest.causes.wording import how_often
from rngtest.charts.counts import one_count
from rngtest.core.notation import format_share
from rngtest.core.ranges import Array
from rngtest.core.wide_integers import TopBits
from rngtest.results.cause import Cause, Chart


class TopEvent(Claim):
    """The claim that a set of the integers comes too often or too seldom.

    `cells` holds their top bits, and `share` is the probability of the set. A case is one integer.
    """

    kind, is_dependence = "position", False
    _members: str
    """The set in words, for the title of its chart."""

    def __init__(self, top: TopBits, cells: Array, share: float) -> None:
        self._top, self._cells, self.share = top, cells, share
        self.count, self.n = int(self._holds(cells).sum()), cells.size
        self._is_common = self.count > self.n * share

    @abstractmethod
    def _holds(self, cells: Array) -> Array:
        """Return which of the cells are in the set."""

    @abstractmethod
    def described(self) -> Cause:
        """Return the cause that it names, with the counts among all the integers."""

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        # Integers that come again and again would make any set look uneven.
        firsts = np.sort(np.unique(self._cells, return_index=True)[1])
        return [Segment(half) for half in np.array_split(self._cells[firsts], 2)]

    def cases(self, segment: Segment) -> Array:
        return np.asarray(self._holds(segment.values) == self._is_common)

    def chance(self, segment: Segment) -> float:
        return self.share if self._is_common else 1 - self.share

    def cause(self, score: ClaimScore) -> Cause:
        return self.described()

    def chart(self, segment: Segment) -> Chart:
        return one_count(self._members, self.count, self.n * self.share)


class TopInterval(TopEvent):
    """The claim about the integers from `low` to `high`, which end on the edges of cells.

    `word_bits` is the width of a word whose remainders favour just these integers, if any does.
    """

    def __init__(
        self, top: TopBits, cells: Array, share: float, low: int, high: int, word_bits: int = 0
    ) -> None:
        self._low, self._high, self._word_bits = low, high, word_bits
        self._members = f"integers from {top.shown(low)} to {top.shown(high)}"
        super().__init__(top, cells, share)

    def _holds(self, cells: Array) -> Array:
        return (cells >= self._top.cell(self._low)) & (cells <= self._top.cell(self._high))

    def described(self) -> Cause:
        subject = f"those from {self._top.shown(self._low)} to {self._top.shown(self._high)}"
        text = how_often(subject, self.count, self.n, self.share, is_plural=True)
        ratio = self.count / (expected := self.n * self.share)
        ends = {"low": str(self._low), "high": str(self._high)}
        counted = {"count": self.count, "n": self.n, "due": self.share, "expected": expected}
        if (bits := self._word_bits) and ratio > 1:
            text += f". Reducing {bits} random bits modulo the range's size favours just those"
            counted["word_bits"] = bits
        return kinds.BIAS.cause(
            f"The integers are uneven: {text}.",
            ends | counted | {"ratio": ratio, "excess": ratio - 1},
        )


class TopBit(TopEvent):
    """The claim about the integers in which `bit` is 1. Bit 0 is the lowest."""

    def __init__(self, top: TopBits, cells: Array, share: float, bit: int) -> None:
        self._bit, self._members = bit, f"integers in which bit {bit} is 1"
        super().__init__(top, cells, share)

    def _holds(self, cells: Array) -> Array:
        return np.asarray(cells >> self._bit - self._top.shift & 1 == 1)

    def described(self) -> Cause:
        seen, lead = self.count / self.n, f"Bit {self._bit} of the integers is"
        parameters = {"bits": [self._bit], "shares": [seen], "chances": [self.share], "n": self.n}
        if seen in (0, 1):
            text = f"{lead} stuck at {seen:.0f} ({self.n:,} were tested)."
            return kinds.STUCK_BIT.cause(text, parameters)
        return kinds.BIAS.cause(
            f"{lead} 1 in {format_share(seen, self.share)} of {self.n:,}, "
            f"where {format_share(self.share, seen)} is expected.",
            parameters,
        )
