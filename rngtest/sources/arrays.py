"""An array in memory as a source."""

from rngtest.errors import InputError
from rngtest.ranges import Array, ValueRange
from rngtest.sources.base import Source
from rngtest.sources.formats import checked_values, range_for


class ArraySource(Source):
    def __init__(self, array: Array, declared: ValueRange | None) -> None:
        if array.ndim != 1 or array.dtype.kind not in "iu":
            raise InputError(
                f"an array to test must hold integers in one dimension, "
                f"not {array.dtype} of shape {array.shape}"
            )
        if array.dtype.kind == "i" and declared is None:
            raise InputError(f"an array of {array.dtype} has no evident range: give bits or range")
        if not array.size:
            raise InputError("the array is empty")
        super().__init__("array", range_for(array.dtype, declared), f"an array of {array.dtype}")
        self.word_bytes = array.itemsize
        self.length, self.may_have_more = array.size, True
        self._array, self._position = array, 0

    def read(self, count: int) -> Array | None:
        start = self._position
        words = self._array[start : start + count]
        self._position += words.size
        return checked_values(words, self.range, self.spec, start) if words.size else None
