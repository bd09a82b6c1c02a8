"""Turn numbers from a file, an array or a user's code into a source with a range."""

from typing import TYPE_CHECKING

import numpy as np

from rngtest.core.notation import shown_name
from rngtest.core.positions import Positions
from rngtest.core.ranges import Array, ValueRange
from rngtest.errors import InputError, about
from rngtest.readers import Reader, Reading
from rngtest.readers.taken_bits import TakenBits, is_exact_integer
from rngtest.sources.base import Source
from rngtest.sources.inference import FIRST_VALUES, evident_range
from rngtest.sources.range_choice import choose_range

if TYPE_CHECKING:
    from rngtest.sources.floats.grids import Grid


class ValuesSource(Source):
    """A source that converts a reader's numbers to integers, and checks them against a range.

    The range is the one that the user declared, or else the one that the format states, or else it
    is inferred from the first values. Fractions in [0, 1] become indices on a grid, and a range
    that begins below zero is mapped to one that begins at zero.
    """

    def __init__(self, reader: Reader, declared: ValueRange | None) -> None:
        self._reader, self._position = reader, 0
        self._name = shown_name(reader.spec)
        self._grid: Grid | None = None
        self.is_inferred = False
        stated = reader.stated_range
        self._held = np.empty(0) if stated else reader.read_first_values(FIRST_VALUES)
        if (
            stated
            and declared
            and reader.word
            and not stated.lo <= declared.lo < declared.hi <= stated.hi
        ):
            raise InputError(f"the range {declared} does not fit in words of {stated.bits} bits")
        self._span = span = (
            self._find_range(declared)
            if self._held.size
            else declared or stated or ValueRange(0, 1)
        )
        description = reader.description + (f", {self._grid.name}" if self._grid else "")
        if self.is_inferred:
            description += ", with the range inferred"
        super().__init__(
            reader.spec, span if span.lo >= 0 else ValueRange(0, span.size - 1), description
        )
        self.shown_range = span if span.lo < 0 else None
        self.gives_fractions = self._grid is not None
        self.fraction_grid = self._grid and (self._grid.first, self._grid.steps)
        self.is_range_assumed = span in (stated, reader.widest_range) and not (
            declared or self._grid or reader.labels
        )
        self.is_word_assumed = reader.is_word_assumed and self.is_range_assumed
        self.word, self.seed, self.arguments = reader.word, reader.seed, reader.arguments
        self.positions, self.labels = reader.positions, reader.labels
        if not (self.positions or self.labels or self._grid):
            self.positions = Positions.of_codes(span)
        self.length, self.may_have_more = reader.length, reader.may_have_more
        self.may_be_slow, self.warnings = reader.may_be_slow, reader.warnings
        self.verify = reader.verify
        self.word_bytes = reader.word_bytes if reader.length or reader.word else self.word_bytes

    def _find_range(self, declared: ValueRange | None) -> ValueRange:
        """Return the range to test in. For fractions, also choose their grid."""
        first_values = self._held
        if first_values.dtype.kind == "f":
            with np.errstate(invalid="ignore"):
                is_whole = np.mean(first_values % 1 == 0) > 0.9 and first_values.any()
            if not is_whole:
                from rngtest.sources.floats.grids import choose_grid

                fractions = first_values[(first_values >= 0) & (first_values <= 1)]
                self._grid = choose_grid(fractions, declared, self._reader.warnings)
                self.first_fractions = fractions, self._grid.wrapped(self._grid.levels(fractions))
                return ValueRange(0, self._grid.size - 1)
            first_values = self._whole(first_values)
        self.first_integers = first_values
        if declared:
            return declared
        with about(self._name):
            found = choose_range(self._reader, first_values)
        self.is_inferred = found != self._reader.widest_range or found == evident_range(
            first_values
        )
        return found

    def close(self) -> None:
        self._reader.close()

    def read(self, count: int) -> Array | None:
        if self._held.size:
            numbers, self._held = self._held[:count], self._held[count:]
        elif (fresh := self._reader.read(count)) is not None:
            numbers = fresh
        else:
            return None
        values = self._in_range(self._integers(numbers))
        self._position += values.size
        self.last_fractions = numbers if self._grid else None
        return values

    def _refuse(self, numbers: Array, is_good: Array, why: str) -> None:
        """Raise InputError at the first number that is not good, and say where it stands."""
        if not is_good.all():
            index = int(np.argmin(is_good))
            place = self._reader.place(self._position + index)
            raise InputError(f"{self._name}: {place}: {numbers[index]} {why}")

    def _integers(self, numbers: Array) -> Array:
        if self._grid:
            why = "is outside [0, 1]. For draws from another distribution, use `rngtest sampler`"
            self._refuse(numbers, (numbers >= 0) & (numbers <= 1), why)
            return self._grid.integers(numbers)
        return self._whole(numbers) if numbers.dtype.kind == "f" else numbers

    def _whole(self, numbers: Array) -> Array:
        self._refuse(
            numbers, is_exact_integer(numbers), "is not an exact integer, unlike the other values"
        )
        return numbers.astype(np.int64)

    def _in_range(self, values: Array) -> Array:
        span, limits = self._span, np.iinfo(values.dtype)
        can_stray = limits.min < span.lo or limits.max > span.hi
        if can_stray and values.size and (values.min() < span.lo or values.max() > span.hi):
            why = f"is outside the range {span}"
            why += ", which the first values suggested. Give --bits or --range" * self.is_inferred
            self._refuse(values, (values >= span.lo) & (values <= span.hi), why)
        if span.lo < 0:  # A signed word keeps its bits, and any other range moves up to zero.
            is_word = span.lo == -span.hi - 1 and span.is_whole_bits
            values = values.astype(np.uint64)
            values = values & np.uint64(span.size - 1) if is_word else values + np.uint64(-span.lo)
        return np.require(values, self.range.dtype, ["C", "A", "W"])


def uniform_source(origin: Source | Reader, reading: Reading) -> Source:
    """Return a reader or a generator as a source, with --bits, --range and --take-bits applied."""
    if not (origin.positions and origin.positions.top):
        reading.refuse_wide(origin.spec)
    if isinstance(origin, Source) and reading.declared:
        raise InputError(f"{origin.spec} declares its own range: --bits and --range do not apply")
    if not reading.take_bits:
        return origin if isinstance(origin, Source) else ValuesSource(origin, reading.declared)
    cut = taken_bits(origin, reading)
    cut.require_uniform()
    source = ValuesSource(cut, cut.stated_range)
    if isinstance(origin, Source):
        source.word_bytes, source.usual_values = origin.word_bytes, origin.usual_values
        source.arguments = origin.arguments and [*origin.arguments, *reading.arguments()]
    return source


def taken_bits(origin: Source | Reader, reading: Reading) -> TakenBits:
    """Return a reader of only those bits of each value that --take-bits selects."""
    if isinstance(origin, TakenBits):  # A file is cut as it is opened.
        return origin
    return TakenBits(origin, reading, origin.range if isinstance(origin, Source) else None)
