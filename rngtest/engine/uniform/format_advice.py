"""Whether a wrong word size or unused bits explain a failure, and the option that mends it."""

import numpy as np

from rngtest.core.ranges import Array, ValueRange
from rngtest.readers import sniffing
from rngtest.readers.formats import WORD_FORMATS
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.sources.inference import evident_range

_KEPT = 2**14
_WEAK_LOW_BITS = 3
"""A multiplicative generator keeps up to this many fixed, however it is read."""


class Opening:
    """The first values, and the greatest of all."""

    def __init__(self) -> None:
        self.values, self.greatest = np.empty(0, np.uint64), 0

    def feed(self, chunk: Chunk) -> None:
        self.values = np.concatenate([self.values, chunk.values[: _KEPT - self.values.size]])
        self.greatest = max(self.greatest, int(chunk.values.max(initial=0)))


def misreading(source: Source, opening: Opening) -> str | None:
    if not source.is_range_assumed or opening.values.size < 64:
        return None
    own = _narrower(opening.values, source.range)
    if own and opening.greatest > own.hi:
        return None
    if source.word is None:
        return _advice(own, source.range.bits, None) if own else None
    data = opening.values.astype(source.word).tobytes()
    if sniffing.is_text(data):
        return "The input is text, and its bytes were tested: leave --format out."
    if floats := sniffing.float_format(data, fractions_only=True):
        return f"The input looks like floats: give --format {floats}."
    for name, word in sorted(
        WORD_FORMATS.items(), key=lambda item: (item[1].itemsize, item[1] != source.word)
    ):
        values = np.frombuffer(data, word, len(data) // word.itemsize).astype(np.uint64)
        if found := _narrower(values, ValueRange.of_bits(8 * word.itemsize)):
            return _advice(found, 8 * word.itemsize, None if word == source.word else name)
    return None


def _narrower(values: Array, whole: ValueRange) -> ValueRange | None:
    """Return a range well inside the word that the values fill about evenly."""
    found = evident_range(values)
    is_counting = np.mean(values[1:] >= values[:-1]) > 0.9
    if found is None or found.size > 0.9 * whole.size or is_counting:
        return None
    if not found.is_whole_bits:
        return found if abs((values.mean() - found.lo) / (found.size - 1) - 0.5) < 0.12 else None
    checked = range(min(_WEAK_LOW_BITS, found.bits // 4), found.bits)
    is_even = all(abs(np.mean((values - found.lo) >> bit & 1) - 0.5) < 0.2 for bit in checked)
    return found if is_even else None


def _advice(found: ValueRange, word_bits: int, other_format: str | None) -> str:
    is_bits = found.is_whole_bits and not found.lo
    option = f"--bits {found.bits}" if is_bits else f"--range {found.lo}:{found.hi}"
    if other_format:
        return f"The word size or byte order looks wrong: give --format {other_format} {option}."
    if not is_bits:
        return f"The values only run from {found.lo} to {found.hi}. If they should, give {option}."
    unused = word_bits - found.bits
    which = "bit of each word is" if unused == 1 else f"{unused} bits of each word are"
    return f"The top {which} never set. If the source has {found.bits} bits, give {option}."
