"""Keep only a span of the bits of each value, as --take-bits asks."""

from typing import NoReturn

import numpy as np

from rngtest.core.notation import shown_name
from rngtest.core.number_source import NumberSource
from rngtest.core.ranges import Array, ValueRange
from rngtest.errors import InputError
from rngtest.readers.base import Reader, Reading


def is_exact_integer(floats: Array) -> Array:
    """Return which floats are whole, and small enough that their type holds every such integer."""
    limit = 2 ** (np.finfo(floats.dtype).nmant + 1)
    with np.errstate(invalid="ignore"):
        return np.asarray((floats % 1 == 0) & (np.abs(floats) <= limit))


class TakenBits(Reader):
    """A reader that gives the bits `reading.take_bits` of each value of another source.

    `whole` is the range of `inner`, if that is a generator. Both it and a declared range describe
    the values before they are cut.
    """

    def __init__(
        self, inner: NumberSource, reading: Reading, whole: ValueRange | None = None
    ) -> None:
        assert reading.take_bits
        self._low, self._high = low, high = reading.take_bits
        which = f"bit {low}" if low == high else f"bits {low} to {high}"
        super().__init__(f"{inner.description}, keeping {which} of each value")
        self._inner, self._position, self._reading = inner, 0, reading
        self.spec, self.seed, self.arguments = inner.spec, inner.seed, inner.arguments
        self.length, self.may_have_more = inner.length, inner.may_have_more
        self.may_be_slow, self.warnings = inner.may_be_slow, inner.warnings
        self.word_bytes, self.stated_range = inner.word_bytes, ValueRange.of_bits(high - low + 1)
        self.verify, room = inner.verify, None
        if isinstance(inner, Reader):
            self.word, self.is_finite, self.columns = inner.word, inner.is_finite, inner.columns
            whole, room = inner.stated_range, inner.widest_range if inner.is_padded else None
            if inner.labels:
                self._refuse("needs whole numbers, and these are labels")
        for span in filter(None, (whole, room, reading.declared)):
            self._require_width(max(span.hi, ~span.lo).bit_length() + (span.lo < 0))
        self._whole = reading.declared or whole

    def require_uniform(self) -> None:
        """Raise InputError if the bits would not be uniform even though the uncut values were.

        The kept bits repeat with a period of 2^(highest bit + 1), so the size of the range must be
        a multiple of that, to within one part in 2^20.
        """
        whole, cycle = self._whole, 2 ** (self._high + 1)
        if whole and min(whole.size % cycle, -whole.size % cycle) > whole.size >> 20:
            self._refuse(f"would be uneven even for a perfect source of {whole}")

    def _require_width(self, bits: int) -> None:
        if self._high >= bits:
            self._refuse(f"goes beyond its values, whose highest bit is bit {bits - 1}")

    def _refuse(self, why: str) -> NoReturn:
        raise InputError(f"{shown_name(self.spec)}: --take-bits {self._low}:{self._high} {why}")

    def _require_all(self, numbers: Array, is_good: Array, what: str) -> None:
        if not is_good.all():
            index = int(np.argmin(is_good))
            self._refuse(f"{what}, and {self.place(self._position + index)} is {numbers[index]}")

    def cut(self, numbers: Array) -> Array:
        """Return the chosen bits of each number, or raise InputError if one is unfit to cut."""
        if self._reading.labels and self._reading.labels.names:
            self._refuse("needs whole numbers, and these are labels")
        if numbers.dtype.kind == "f":
            self._require_all(numbers, is_exact_integer(numbers), "needs exact whole numbers")
            numbers = numbers.astype(np.int64)
        if span := self._reading.declared:
            is_inside = (numbers >= span.lo) & (numbers <= span.hi)
            self._require_all(numbers, is_inside, f"needs values in the range {span}")
        self._require_width(8 * numbers.itemsize)
        words = numbers.astype(f"u{numbers.itemsize}", copy=False)
        return np.asarray(words >> self._low & 2 ** (self._high - self._low + 1) - 1)

    def next_block(self, count: int) -> Array | None:
        if (numbers := self._inner.read(count)) is None:
            return None
        values = self.cut(numbers) if numbers.size else np.empty(0, np.uint8)
        self._position += values.size
        return values

    def place(self, index: int) -> str:
        return self._inner.place(index)

    def close(self) -> None:
        self._inner.close()
