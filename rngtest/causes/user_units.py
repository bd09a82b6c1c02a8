"""Convert a run's values, which are integers from 0, back to the form that the user gave."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from rngtest.causes.segments import SavedValues, Segment
from rngtest.core.notation import format_integer
from rngtest.core.ranges import Array, ValueRange
from rngtest.results.cause import Cause
from rngtest.sources import Source

_DICE = (4, 6, 8, 10, 12, 20)


@dataclass(frozen=True)
class UserUnits:
    """The form of a uniform source's values as the user knows them: integers, fractions or labels.

    A run subtracts the least value of the range from each, except that signed words keep their
    bits. A value's *place* is its index in the range, from the least. It differs from the run's
    value only for signed words.
    """

    range: ValueRange
    """The range as the user gave it."""
    are_fractions: bool = False
    word: np.dtype | None = None
    """The type of a file's raw words."""
    labels: tuple[str, ...] = ()
    """The label at each place, if the values are labels."""
    fraction_grid: tuple[int, int] | None = None
    """(first, steps), such that the user's fraction is (place + first) / steps."""
    first_fractions: tuple[Array, Array] | None = field(default=None, compare=False, repr=False)
    """The first fractions as the user gave them, and the place of each."""

    @classmethod
    def of(cls, source: Source) -> "UserUnits":
        """Return the units of a source."""
        span = source.shown_range or source.range
        fractions = source.fraction_grid, source.first_fractions
        return cls(span, source.gives_fractions, source.word, source.labels, *fractions)

    @property
    def grid(self) -> tuple[int, int]:
        """`fraction_grid`, or that of the range where the source gave none."""
        return self.fraction_grid or (0, self.range.size)

    @functools.cached_property
    def grid_offset(self) -> float | None:
        """How many steps the fractions lie above their grid points: 0, 1/2, or None if it varies.

        It varies where the grid keeps only their leading digits.
        """
        if self.first_fractions is None:
            return 0.0
        scaled = self.first_fractions[0][:4096].astype(float) * self.grid[1]
        return next(
            (o for o in (0.0, 0.5) if (abs((scaled - o + 0.5) % 1 - 0.5) < 0.2).all()), None
        )

    @property
    def least(self) -> int:
        """The integer at place 0: the least of the range, or the first numerator of fractions."""
        return self.grid[0] if self.are_fractions else 0 if self.labels else self.range.lo

    def of_integers(self, cause: Cause, least: int = 0, scale: int = 1) -> Cause:
        """Add how the user's values become the integers of a cause, unless they are the same.

        Those integers count from `least`. For fractions, they are on a grid `scale` times as fine.
        """
        steps: list[str] = []
        parameters = dict(cause.parameters)
        if self.labels:
            steps.append("the labels are numbered from 0")
        if self.are_fractions:
            parameters["grid"] = str(grid := scale * self.grid[1])
            steps.append(f"the fractions are scaled to whole numbers by {format_integer(grid)}")
        if (less := self.least - least) and not self.is_signed_word:
            parameters["less"] = str(less)
            steps.append(
                f"{abs(less)} is {'subtracted from' if less > 0 else 'added to'} each value"
            )
        text = f"{cause.text} That holds after {' and '.join(steps)}." if steps else cause.text
        return replace(cause, text=text, parameters=parameters)

    @property
    def is_signed_word(self) -> bool:
        """Whether the range is that of a signed word, whose negative values sort last in a run."""
        return self.range.lo == -self.range.hi - 1 and self.range.is_whole_bits

    @property
    def lowest(self) -> int:
        """What to add to a run's value, to get the bits and remainders of the user's value."""
        return max(self.range.lo, 0)

    @property
    def modulus(self) -> int:
        """The modulus that a generator of these values would work with.

        It is the size of the range, or one more for a range from 1, as a generator may never give
        0.
        """
        return self.range.size + (self.range.lo == 1 and self.range.hi < 2**64 - 1)

    def residues(self, values: Array) -> Array:
        """Return the values as residues modulo `modulus`."""
        return np.asarray(values + values.dtype.type(self.modulus - self.range.size))

    def places(self, values: Array) -> Array:
        """Return each value's index in the range, from the least."""
        return values ^ values.dtype.type(self.range.size // 2) if self.is_signed_word else values

    def in_order(self, saved: SavedValues) -> SavedValues:
        """Return the saved values as places, so that they sort as the user's values do."""
        if not self.is_signed_word:
            return saved
        if id(saved) not in self._ordered:
            pieces = tuple(Segment(self.places(p.values), p.start) for p in saved.pieces)
            self._ordered[id(saved)] = saved, SavedValues(pieces)
        return self._ordered[id(saved)][1]

    @functools.cached_property
    def _ordered(self) -> dict[int, tuple[SavedValues, SavedValues]]:
        return {}

    def interval(self, low: int, high: int) -> tuple[str, dict[str, object]]:
        """Return a phrase for the values from one place to another, and its two ends for JSON."""
        plain = replace(self, first_fractions=None)
        phrase = f"values from {plain.shown(low)} to {plain.shown(high)}"
        return phrase, {"low": plain.number(low), "high": plain.number(high)}

    def were_evened(self, saved: SavedValues) -> bool:
        """Return whether the first fractions were moved between places, to make up for rounding."""
        if self.first_fractions is None:
            return False
        first = saved.pieces[0]
        plain = self.first_fractions[1][first.start : first.start + len(first)]
        return bool((first.values[: plain.size] != plain).any())

    def _given(self, place: int) -> Array:
        """Return those of the user's first fractions that are at a place."""
        fractions, places = self.first_fractions or (np.empty(0), np.empty(0))
        return np.asarray(fractions[places == place])

    def _exact(self, place: int) -> float | None:
        """Return the fraction that comes again and again at a place, if there is one.

        The grid alone cannot tell, since it cuts off digits and may wrap 1 round to 0.
        """
        found, counts = np.unique(self._given(place), return_counts=True)
        if counts.max(initial=0) < max(counts.sum() / 3, 2):
            return None
        return float(str(found[np.argmax(counts)]))

    def number(self, place: int) -> int | float | str:
        """Return the user's value at a place, for JSON. An integer beyond 2^53 is a string."""
        if self.labels:
            return self.labels[place]
        if self.are_fractions:
            (first, steps), exact = self.grid, self._exact(place)
            return (place + first + (self.grid_offset or 0)) / steps if exact is None else exact
        value = place + self.range.lo
        return value if abs(value) <= 2**53 else str(value)

    def numbers(self, values: Array) -> Array:
        """Return the user's values as floats, for a chart. A label is given as its place."""
        places = self.places(values).astype(float)
        if self.are_fractions:
            first, steps = self.grid
            return np.asarray((places + first) / float(steps))
        return places if self.labels else places + float(self.range.lo)

    def shown(self, place: int) -> str:
        """Return the user's value at a place, as text."""
        if self.labels:
            return repr(self.labels[place][:40])
        if (exact := self._exact(place)) is not None:
            return repr(exact).removesuffix(".0")
        if self.are_fractions:
            return f"{self.number(place):.{len(str(self.range.size)) + 1}g}"
        return str(place + self.range.lo)

    def named(self, place: int) -> str:
        """Return a phrase for the value at a place, such as "face 6" or "the value 17"."""
        if self.labels:
            return f"the label {self.shown(place)}"
        if (given := np.unique(self._given(place))).size > 1:
            if (exact := self._exact(place)) is None:
                return f"a value near {self.shown(place)}"
            rest = f"{1 - exact:g}" if given.tolist() == [0, 1] else "those that round to the same"
            return f"the value {self.shown(place)} (counted with {rest})"
        is_die = self.range.lo == 1 and self.range.hi in _DICE
        text = f"{'face' if is_die else 'the value'} {self.shown(place)}"
        is_word = not self.range.lo and self.range.is_whole_bits and not self.are_fractions
        return f"{text} ({place:#x})" if is_word and place >= 2**16 - 1 else text

    def octets(self, values: Array) -> Array | None:
        """Return the values' bytes as a file would hold them, or None if they are not words."""
        span = self.range
        is_word = span.is_whole_bits and (not span.lo or self.is_signed_word)
        if not is_word or span.bits not in (8, 16, 32, 64) or self.are_fractions:
            return None
        order = ">" if self.word and self.word.byteorder == ">" else "<"
        return values.astype(f"{order}u{span.bits // 8}").view(np.uint8)
