"""The names of data formats."""

from typing import Any

import numpy as np

from rngtest.errors import InputError
from rngtest.ranges import Array, ValueRange

WORD_FORMATS: dict[str, np.dtype[Any]] = {"u8": np.dtype("u1")} | {
    f"u{8 * size}{suffix}": np.dtype(f"{order}u{size}")
    for suffix, order in (("", "<"), ("be", ">"))
    for size in (2, 4, 8)
}
OUTPUT_FORMATS = ("text", "hex", "bits", *WORD_FORMATS, "f32", "f64", "npy")


def range_for(word: np.dtype[Any], declared: ValueRange | None) -> ValueRange:
    """The declared range, which must fit in the word, or else all of the word."""
    whole = ValueRange.of_bits(8 * word.itemsize)
    if declared and declared.hi > whole.hi:
        raise InputError(f"the range {declared} does not fit in words of {whole.bits} bits")
    return declared or whole


def checked_values(words: Array, value_range: ValueRange, name: str, position: int) -> Array:
    """`words` as values of the range. `position` counts the values that came before them."""
    limits = np.iinfo(words.dtype)
    can_stray = limits.min < value_range.lo or limits.max > value_range.hi
    if can_stray and words.size and (words.min() < value_range.lo or words.max() > value_range.hi):
        index = int(np.argmax((words < value_range.lo) | (words > value_range.hi)))
        raise InputError(
            f"{name}: value {position + index + 1:,} is {words[index]}, "
            f"outside the declared range {value_range}"
        )
    return np.require(words, value_range.dtype, ["C", "A", "W"])
