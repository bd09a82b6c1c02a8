"""Sort uniformly distributed keys, and count equal ones, in linear time.

On AMD's Zen 4, NumPy's sort takes five times as long, and would be half of a battery's time. It is
still the fallback for keys that turn out to be far from uniform.
"""

import numpy as np
from numpy import uint16, uint32, uint64

from rngtest.core.jit import kernel, scratch
from rngtest.core.ranges import Array

_BUCKET_BITS = 13
"""A bucket of up to about 2^13 keys is dealt with in the fastest caches."""
_MOVES_A_KEY = 8
"""The mean number of moves or probes that a key may take before NumPy's sort takes over."""
_SCATTER = 0x9E3779B97F4A7C15


@kernel
def _distribute(keys: Array, factor: int, bits: int, ends: Array, out: Array) -> None:
    """Group keys by the top bits of their product with the factor, and note where groups end."""
    times, down = uint64(factor), uint64(64 - bits)
    for cell in range(ends.size):
        ends[cell] = 0
    for i in range(keys.size):
        ends[keys[i] * times >> down] += uint32(1)
    total = uint32(0)
    for cell in range(ends.size):
        ends[cell], total = total, uint32(total + ends[cell])
    for i in range(keys.size):
        group = keys[i] * times >> down
        out[ends[group]] = keys[i]
        ends[group] += uint32(1)


def _buckets(keys: Array, factor: int) -> tuple[Array, Array, int, int]:
    """Group the keys into buckets by the top bits of their product with `factor`.

    Return the grouped keys, where each bucket ends, the number of bits in a bucket's index, and the
    number of bits in a typical bucket's size.
    """
    size_bits = keys.size.bit_length()
    top = max(size_bits - _BUCKET_BITS, 1)
    ends, grouped = np.empty(2**top, np.uint32), np.empty_like(keys)
    _distribute(keys, factor - (factor >> 63 << 64), top, ends, grouped)
    return grouped, ends, top, max(size_bits - top, 1)


@kernel
def _sort_buckets(keys: Array, ends: Array, top: int, bits: int, spare: Array) -> bool:
    """Sort each bucket in place: roughly by its next `bits` bits, and then by insertion.

    Return False, leaving the keys unsorted, if that takes too many moves.
    """
    cells, start, one = scratch(1 << bits, uint32), 0, uint64(1)
    for end in ends:
        bucket = keys[start:end]
        _distribute(bucket, 1 << top, bits, cells, spare)
        moves, start = _MOVES_A_KEY * bucket.size, end
        for i in range(bucket.size):
            key, j = spare[i], uint64(i)
            while moves > 0 and j and bucket[j - one] > key:
                bucket[j] = bucket[j - one]
                j, moves = j - one, moves - 1
            bucket[j] = key
        if moves <= 0 < bucket.size:
            return False
    return True


def sort(keys: Array) -> Array:
    """Return the 64-bit keys in order, as a new array. The given one is used as scratch space."""
    grouped, ends, top, bits = _buckets(keys, 1)
    if not _sort_buckets(grouped, ends, top, bits + 1, keys):
        grouped.sort()
    return grouped


@kernel
def _repeats_in_buckets(keys: Array, ends: Array, top: int, bits: int) -> int:
    """Count each bucket's repeats with a hash table. Return -1 if one is too full or too slow.

    The table holds indices from 1, so that 0 means an empty slot.
    """
    places, start, repeats, one = scratch(1 << bits, uint16), 0, 0, uint64(1)
    times, down, mask = uint64(_SCATTER) << uint64(top), uint64(64 - bits), uint64(places.size - 1)
    for end in ends:
        bucket = keys[start:end]
        probes, start = _MOVES_A_KEY * bucket.size, end
        if bucket.size > places.size // 2:
            return -1
        for cell in range(places.size):
            places[cell] = 0
        for i in range(bucket.size):
            slot = bucket[i] * times >> down
            while places[slot] and bucket[places[slot] - one] != bucket[i]:
                slot, probes = slot + one & mask, probes - 1
            repeats += places[slot] != 0
            places[slot] = uint16(i + 1)
            if probes < 0:
                return -1
    return repeats


def count_repeats(keys: Array) -> int:
    """Count the keys that equal an earlier one."""
    grouped, ends, top, bits = _buckets(keys.astype(np.uint64, copy=False), _SCATTER)
    if (repeats := _repeats_in_buckets(grouped, ends, top, bits + 3)) < 0:
        grouped.sort()
        repeats = int(np.count_nonzero(grouped[1:] == grouped[:-1]))
    return repeats
