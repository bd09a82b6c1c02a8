"""Read a source in chunks, and turn values of any range into uniform 32-bit words.

A range that does not fill the words is dithered: pseudo-random noise supplies the missing bits. The
noise depends only on the source's first values and on a value's position, so the same data always
gives the same words.

For a value v, counted from the bottom of the range, the high bits are those of (v + w) / size,
where the noise w is uniform on [0, 1). The low bits are those of v below the first bit in which it
differs from the size, with noise above. Both are exactly uniform if v is.
"""

import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy import uint64

from rngtest.core.jit import kernel, leading_zeros, multiply_high
from rngtest.core.ranges import Array, ValueRange
from rngtest.sources.base import Source

_KEY_VALUES = 256

T = TypeVar("T")


@dataclass(frozen=True)
class Chunk:
    """A block of successive values, with two 32-bit words for each.

    For a perfect source, `high` and `low` are each uniform on 32 bits.
    """

    values: Array
    """The values as the source gave them, less the bottom of its range."""
    high: Array
    """The leading 32 bits of (value + noise) / size, where noise is uniform on [0, 1)."""
    low: Array
    """The value's last 32 bits, with noise in place of those that its range leaves uneven."""

    def __post_init__(self) -> None:
        vars(self).update(_made={}, _lock=threading.RLock())

    def __len__(self) -> int:
        return self.values.size

    def __reduce__(self) -> tuple[Any, ...]:
        return Chunk, (self.values, self.high, self.low)

    def part(self, start: int, stop: int) -> "Chunk":
        """Return the chunk of the values from index `start` up to before `stop`."""
        return self if start == 0 and stop >= len(self) else self.picked(slice(start, stop))

    def picked(self, places: Array | slice) -> "Chunk":
        """Return the chunk of the values at these places, if possible with no work on the rest."""
        return _LazyChunk(
            self.values[places], lambda _: self.high[places], lambda _: self.low[places]
        )

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what `make` gives. It runs once, for all the checks that ask with this key."""
        made: dict[Hashable, T] = vars(self)["_made"]
        if key not in made:
            with vars(self)["_lock"]:
                if key not in made:
                    made[key] = make()
        return made[key]


class _LazyChunk(Chunk):
    """A chunk that computes its words on first use, to keep that work off the reading thread."""

    def __init__(
        self, values: Array, high: Callable[[Chunk], Array], low: Callable[[Chunk], Array]
    ) -> None:
        vars(self).update(values=values, _high=high, _low=low)
        self.__post_init__()

    @property
    def high(self) -> Array:
        return self.shared("high", lambda: np.asarray(vars(self)["_high"](self)))

    @property
    def low(self) -> Array:
        return self.shared("low", lambda: np.asarray(vars(self)["_low"](self)))


class _WideChunk(_LazyChunk):
    """A chunk of 64-bit values, whose words are just their halves."""

    def picked(self, places: Array | slice) -> Chunk:
        return to_chunk(self.values[places], ValueRange.of_bits(64), 0)


@kernel
def _narrow(words: Array, shift: int, mask: int, out: Array) -> None:
    for i in range(words.size):
        out[i] = words[i] >> uint64(shift & 8 * words.itemsize - 1) & uint64(mask)


def bit_field(words: Array, shift: int, bits: int) -> Array:
    """Return `bits` bits of each word, from bit `shift` up, in the least type that holds them."""
    out = np.empty(words.size, np.min_scalar_type(2**bits - 1))
    _narrow(words, shift, 2**bits - 1, out)
    return out


@kernel
def _dither(values: Array, high: Array, low: Array, constants: Array) -> None:
    """Fill `high` and `low` as `Chunk` defines them.

    `constants` holds the range's size, the upper and lower 64 bits of 2^128 / size, and the noise's
    position at the first value.
    """
    size, inverse_high, inverse_low, counter = (
        constants[0],
        constants[1],
        constants[2],
        constants[3],
    )
    for i in range(values.size):
        # Evensen's Moremur mixer on a Weyl sequence.
        noise = (counter + uint64(i)) * uint64(0x9E3779B97F4A7C15)
        noise = (noise ^ noise >> uint64(27)) * uint64(0x3C79AC492BA7B653)
        noise = (noise ^ noise >> uint64(33)) * uint64(0x1C69B3F74AC4AE35)
        noise ^= noise >> uint64(27)
        value = uint64(values[i])
        scaled = value * inverse_high + multiply_high(value, inverse_low)
        high[i] = (scaled + multiply_high(noise, inverse_high)) >> uint64(32)
        # Below the first bit in which a value differs from the size, every pattern is in range.
        even = uint64(0x7FFFFFFFFFFFFFFF) >> leading_zeros(value ^ size)
        low[i] = value & even | noise & ~even


def to_chunk(values: Array, value_range: ValueRange, noise_position: int) -> Chunk:
    """Return values of this range as a chunk.

    `noise_position` is the first value's index in the sequence of dithering noise.
    """
    if value_range.lo:
        values = values - values.dtype.type(value_range.lo)
    size = value_range.size
    if size == 2**32 and values.dtype == np.uint32:
        return Chunk(values, values, values)
    if size == 2**64:
        return _WideChunk(
            values, lambda _: bit_field(values, 32, 32), lambda _: bit_field(values, 0, 32)
        )

    def dithered() -> tuple[Array, Array]:
        high, low = np.empty((2, values.size), np.uint32)
        constants = (size, *divmod(2**128 // size, 2**64), noise_position % 2**64)
        _dither(values, high, low, np.array(constants, np.uint64))
        return high, low

    return _LazyChunk(
        values,
        lambda chunk: chunk.shared("dithered", dithered)[0],
        lambda chunk: chunk.shared("dithered", dithered)[1],
    )


class Stream:
    """A single pass over a source in chunks, up to `limit` values.

    The words do not depend on the sizes of the reads.
    """

    def __init__(self, source: Source, limit: int) -> None:
        self._source, self.limit = source, limit
        self._held = np.empty(0, source.range.dtype)
        self._key: int | None = None
        self.position = 0
        """How many values have been handed out."""
        self.source_ended = False

    def stop(self) -> None:
        """Read no more from the source."""
        self.limit = self.position + self._held.size

    def next_chunk(self, count: int) -> Chunk | None:
        """Return a chunk of up to `count` values, or None at the end.

        The chunk may be empty: at the start, and while a slow source has nothing ready.
        """
        if self._key is None:
            # The noise is keyed by the first values: equal for equal data, and otherwise fresh.
            first_values = self._read(_KEY_VALUES - self._held.size)
            if first_values is not None:
                self._held = np.concatenate([self._held, first_values])
                return to_chunk(self._held[:0], self._source.range, 0)
            digest = hashlib.blake2b(self._held.astype("<u8").tobytes(), digest_size=8).digest()
            self._key = int.from_bytes(digest)
        if self._held.size:
            values, self._held = self._held[:count], self._held[count:]
        elif (fresh := self._read(count)) is not None:
            values = fresh
        else:
            return None
        chunk = to_chunk(values, self._source.range, self._key + self.position)
        self.position += values.size
        return chunk

    def _read(self, count: int) -> Array | None:
        count = min(count, self.limit - self.position - self._held.size)
        if count <= 0 or self.source_ended:
            return None
        values = self._source.read(count)
        self.source_ended = values is None
        return values
