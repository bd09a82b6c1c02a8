"""Pick places to index by a hash of their units, so that a copy and its original are both picked.

The stream is a sequence of units: values, or bytes. A place's rank is the number of leading zeros
in a hash of the units that end there, and a place of high enough rank is an anchor. As the stream
grows, an anchor needs a higher rank, and those below it give up their room in the table. An anchor
whose hash is already in the table suggests a copy.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy import uint16, uint64

from rngtest.core.jit import kernel, leading_zeros, load, prefetch, scratch, store, trailing_zeros
from rngtest.core.ranges import Array

DENSE_UNITS = 2**18
"""Up to here a place of any rank is an anchor. The rank needed changes only at powers of two."""
MOST_ANCHORS = 2**21
_USUAL_GAP_BYTES = 256
"""The mean gap between anchors doubles up to this, and then only to keep to `MOST_ANCHORS`."""

_FIRST_BUCKET_BITS, _BUCKET_BITS, _SLOTS, _AHEAD = 16, 18, 16, 12
_PLACE_BITS, _RANKS = 44, 31
_QUICK_RANKS = 14
"""The ranks that a 16-bit hash of a few units gives. The hash of the whole span adds to them."""
_SLICE, _LONG_SPAN, _LONGEST_SPAN = 2048, 256, 512
_SPAN_ENTROPY, _QUICK_ENTROPY = 40 * math.log(2), 15.9 * math.log(2)
"""The collision entropy wanted in the units of the full hash, and in those of the 16-bit one."""


@kernel
def _short_hash(unit: int, multiplier: int) -> int:
    word = uint64(unit)
    word ^= word >> uint64(32)
    return uint16(uint16(word ^ word >> uint64(16)) * uint16(multiplier))  # type: ignore[return-value]


@kernel
def _quick_hashes(units: Array, size: int, taps: int, hashes: Array) -> None:
    """Give each of `size` places a 16-bit hash of the `taps` units from it on.

    Pairs are hashed first, and each pass joins two hashes to cover twice as many units.
    """
    held, later = 2, units[1:]
    for i in range(size + taps - 2):
        hashes[i] = _short_hash(units[i], 0x9E37) + _short_hash(later[i], 0x6A55) + uint16(0xB5AD)
    while held < taps:
        for i in range(0, size + taps - 2 * held, 32):
            own = load(hashes, i, 32)
            store(
                hashes, i, (own ^ own >> 7) * (0x79B9 + 0x3C6E * held) + load(hashes, i + held, 32)
            )
        held *= 2


@kernel
def _places_within(hashes: Array, size: int, limit: int, masks: Array, places: Array) -> int:
    """Put the indices at which a hash is at most `limit` in `places`, and return their number."""
    filled = count = uint64(0)
    for start in range(0, size, 64):
        masks[filled] = mask = load(hashes, start, 64) <= limit
        masks[filled + uint64(1)] = start
        filled += uint64(2 * (mask != 0))  # A branch here would often be mispredicted.
    for i in range(0, filled, 2):
        mask = masks[i]
        while mask:
            places[count] = masks[i + 1] + trailing_zeros(mask)
            count += uint64(places[count] < size)
            mask &= mask - uint64(1)
    return np.int64(count)  # type: ignore[return-value]


@kernel
def _find(units: Array, first: int, span: int, taps: int, rank: int, out: Array) -> tuple[int, int]:
    """Put the index, rank and hash of each anchor from `first` on in `out`, while there is room.

    Return their number, and the index at which the search stopped.
    """
    hashes = scratch(_SLICE + _LONGEST_SPAN + 64, uint16)
    for i in range(hashes.size):  # Vectors read beyond the last hash.
        hashes[i] = 0
    masks, places = scratch(_SLICE // 32, uint64), scratch(_SLICE, np.int64)
    limit, count = 0xFFFF >> min(rank, _QUICK_RANKS), 0
    for low in range(max(first, span - 1), units.size, _SLICE):
        if count + _SLICE >= len(out):
            return count, low
        size = min(_SLICE, units.size - low)
        _quick_hashes(units[low - taps + 1 :], size, taps, hashes)
        for i in places[: _places_within(hashes, size, limit, masks, places)]:
            if span > _LONG_SPAN and units[low + i] == units[low + i - 1]:
                continue  # Else one common value's runs could be all anchors.
            key = uint64(0)
            for back in range(span):
                unit = units[uint64(low + i - back)]
                key = (key ^ key >> uint64(29)) * uint64(0x9E3779B97F4A7C15) + uint64(unit)
            key = (key ^ key >> uint64(32)) * uint64(0xD6E8FEB86659FD93)
            own = min(int(np.int64(leading_zeros(uint64(hashes[uint64(i)])))) - 48, _QUICK_RANKS)
            if own == _QUICK_RANKS:
                own += int(np.int64(leading_zeros(key << uint64(33) | uint64(1 << 47))))
            out[count, 0], out[count, 1], out[count, 2] = low + i, own, key >> uint64(1)
            count += own >= rank
    return count, units.size


@kernel
def _enter(anchors: Array, origin: int, rank: int, table: Array, gaps: Array) -> int:
    """Put the anchors in the table, and return how many were there already.

    The place and lag of each of those overwrite the first rows of `anchors`. An entry of the table
    packs the rank plus one, 14 bits of the hash, and a place. An anchor whose bucket is full is
    dropped. `gaps` has, for each rank, the last place entered and the longest gap between two.
    """
    hits, count = 0, anchors.shape[0]
    shift = np.int64(leading_zeros(uint64(table.size // _SLOTS)))
    for i in range(count):
        coming = (anchors[min(i + _AHEAD, count - 1), 2] >> shift) * _SLOTS
        for line in range(0, _SLOTS + 1, 8):
            prefetch(table, coming + line)
        place, own, key = origin + anchors[i, 0], anchors[i, 1], anchors[i, 2]
        bucket, label = (key >> shift) * _SLOTS, own + 1 << 14 | key >> shift - 14 & 0x3FFF
        labels = load(table, bucket, _SLOTS) >> _PLACE_BITS
        known, free = labels == label, labels < rank + 1 << 14
        if not known | free:
            continue
        slot = uint64(bucket) + trailing_zeros(known or free)
        if known:
            anchors[hits, 0], anchors[hits, 1] = place, place - table[slot] & (1 << _PLACE_BITS) - 1
            hits += 1
        table[slot] = label << _PLACE_BITS | place & (1 << _PLACE_BITS) - 1
        for each in range(uint64(rank), uint64(own + 1)):
            gaps[each, 0], gaps[each, 1] = place, max(gaps[each, 1], place - gaps[each, 0])
    return hits


class Anchors:
    """A hash table of a stream's anchors, which proposes where a copy may be and at what lag.

    `itemsize` is the bytes in a unit, and `collision_entropy` is minus the logarithm of the
    probability that two units are equal.
    """

    def __init__(self, itemsize: int, collision_entropy: float) -> None:
        self._usual_rank = (_USUAL_GAP_BYTES // itemsize).bit_length() - 1
        self.span = min(max(math.ceil(_SPAN_ENTROPY / collision_entropy), 2), _LONGEST_SPAN)
        """How many units an anchor's hash covers."""
        taps = 2 ** math.ceil(math.log2(max(_QUICK_ENTROPY / collision_entropy, 2)))
        self._taps = min(taps, 1 << self.span.bit_length() - 1)
        self._table = np.zeros(_SLOTS << _FIRST_BUCKET_BITS, np.int64)
        self._early: list[tuple[Array, int]] = []
        """The anchors in the first table, which is small so that a short run need not clear
        more."""
        self._gaps = np.zeros((_RANKS, 2), np.int64)
        self._found = np.empty((2**16, 3), np.int64)

    def _rank(self, place: int) -> int:
        """Return the least rank of an anchor at this place."""
        early = min((place // DENSE_UNITS).bit_length(), self._usual_rank)
        return min(max(early, (place // MOST_ANCHORS).bit_length()), _RANKS - 1)

    def add(self, units: Array, origin: int, first: int) -> Iterator[Array]:
        """Index the places from `first` on. Yield rows of the place and lag of each seeming repeat.

        `origin` is the position of `units[0]` in the stream. Only hashes are compared, so the
        caller must compare the units.
        """
        rank, at = self._rank(first), first - origin
        while at < units.size:
            count, at = _find(units, at, self.span, self._taps, rank, self._found)
            if first < DENSE_UNITS:
                self._early.append((self._found[:count].copy(), origin))
            elif self._early:
                self._enlarge()
            if count and (
                hits := _enter(self._found[:count], origin, rank, self._table, self._gaps)
            ):
                yield self._found[:hits, :2]

    def _enlarge(self) -> None:
        self._table, self._gaps[:] = np.zeros(_SLOTS << _BUCKET_BITS, np.int64), 0
        for anchors, origin in self._early:
            _enter(anchors, origin, 0, self._table, self._gaps)
        self._early = []

    def longest_gap(self, end: int) -> int:
        """Return a length such that every segment that long before `end` holds a whole anchor."""
        last, longest = self._gaps[self._rank(end - 1)].tolist()
        return int(max(longest, end - last) + self.span)
