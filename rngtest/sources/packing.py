"""Pack a few low bits of each value, or all its bits, into a new stream of 32-bit words."""

from collections.abc import Iterator

import numpy as np
from numpy import uint64

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array, ValueRange
from rngtest.sources.chunks import Chunk, bit_field

WHOLE = "whole"
LOW_BITS = (1, 2, 4, 8, 16)


@kernel
def _close_gaps(fields: Array, bits: int, out: Array) -> None:
    """Pack the low `bits` of each of the eight bytes of a field, for 1, 2 or 4 bits."""
    one, width = uint64(1), uint64(bits)
    # Each step joins neighbours in fields of twice the size.
    first = ((one << width) - one) * uint64(0x0101010101010101)
    second = ((one << uint64(2) * width) - one) * uint64(0x0001000100010001)
    third = ((one << uint64(4) * width) - one) * uint64(0x0000000100000001)
    gap = uint64(8) - width
    for i in range(fields.size):
        x = fields[i] & first
        x = (x | x >> gap) & second
        x = (x | x >> uint64(2) * gap) & third
        out[i] = x | x >> uint64(4) * gap


class Packer:
    """Packs the low bits of each value, or the whole of it, with the earliest bits lowest.

    `pack` is the number of low bits, or `WHOLE`.
    """

    def __init__(self, value_range: ValueRange, pack: int | str) -> None:
        width = value_range.bits
        word = 1 << (width - 1).bit_length()
        self._is_exact = value_range.size == 2**word
        self.bits = 0
        """How many bits each value gives, or 0 if this packing does not suit the source's range."""
        if isinstance(pack, int):
            self.bits = pack * (max(4 * pack, 8) <= word)
        elif self._is_exact or width > 16:
            self.bits = width if self._is_exact else 32
        self._carried = np.empty(0, np.uint32)

    def packed(self, chunk: Chunk) -> Iterator[Chunk]:
        """Take in the source's next chunk, and yield the 32-bit words that it completes."""
        if not self.bits:
            return
        if self.bits == 64:
            yield _of_words(np.ascontiguousarray(chunk.values).view(np.uint32))
        elif self.bits == 32:
            yield _of_words(chunk.high)
        else:
            yield from self._joined(chunk)

    def _joined(self, chunk: Chunk) -> Iterator[Chunk]:
        words, each = chunk.values if self._is_exact else chunk.low, 32 // self.bits
        start = -self._carried.size % each
        if self._carried.size:
            self._carried = np.concatenate([self._carried, words[:start]])
            if self._carried.size < each:
                return
            yield _of_words(_narrowed(_of_words(self._carried), self._carried, 0, self.bits))
        rest = words[start:]
        self._carried = rest[rest.size - rest.size % each :].copy()
        yield _of_words(_narrowed(chunk, words, start, self.bits))


def _narrowed(chunk: Chunk, words: Array, start: int, bits: int) -> Array:
    """Return the complete words packed from the low `bits` of each value from index `start` on.

    The values' low bytes are cached on the chunk, for all the packings of 8 bits or fewer.
    """
    count = (words.size - start) * bits // 32

    def make() -> Array:
        if bits >= 8:
            return bit_field(words[start:], 0, bits)
        octets = chunk.shared(("packed", start, 8), lambda: bit_field(words[start:], 0, 8))
        out = np.empty(4 * count // bits, f"<u{bits}")
        _close_gaps(octets[: 8 * out.size].view("<u8"), bits, out)
        return out

    return chunk.shared(("packed", start, bits), make).view(np.uint8)[: 4 * count].view("<u4")


def _of_words(words: Array) -> Chunk:
    return Chunk(words, words, words)
