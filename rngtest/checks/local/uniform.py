"""The searches for streaks, copies and bursts, as checks on uniform values."""

import math
from typing import Any

import numpy as np

from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import Check, Statistic
from rngtest.checks.local.base import StreamLayout, look_up
from rngtest.checks.local.bursts import Bursts
from rngtest.checks.local.copies import Copies
from rngtest.checks.local.features import Feature, bit_features, cell_features
from rngtest.checks.local.streaks import Streaks
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk

_CELLS, _FEWEST_BITS = 1024, 4


def _spelling(source: Source) -> tuple[StreamLayout, np.dtype[Any]]:
    """Return the layout of the values for a search, and the type in which each is stored for it."""
    user_units, size = UserUnits.of(source), source.range.size
    octets = user_units.octets(np.zeros(1, source.range.dtype))
    stored = np.dtype(np.uint8 if size <= 256 else np.uint32 if size <= 2**32 else np.uint64)
    if octets is not None:
        is_big = user_units.word is not None and user_units.word.byteorder == ">"
        stored = np.dtype(f"{'>' if is_big else '<'}u{octets.size}")

    def name(held: bytes) -> tuple[str, Any, Any]:
        value = np.frombuffer(held, stored).astype(source.range.dtype)
        place = int(user_units.places(value)[0])
        return user_units.named(place), user_units.number(place), value[0]

    if octets is None:
        return StreamLayout(stored, math.log(size), name), stored
    return StreamLayout(np.dtype(np.uint8), math.log(256), name, octets.size), stored


class _RepeatSearch(Check):
    accumulates = can_be_retested = False
    holds_for_few = True
    search: type[Streaks | Copies]

    def __init__(self, source: Source) -> None:
        self._spelling, self._stored = _spelling(source)
        self._search = self.search(self._spelling)

    def feed(self, chunk: Chunk) -> None:
        self._search.add(
            np.ascontiguousarray(chunk.values, self._stored).view(self._spelling.dtype)
        )

    def statistics(self) -> list[Statistic]:
        return self._search.statistics()


class Streak(_RepeatSearch):
    """Does one value, or a short pattern, go on too long anywhere?

    Catches: a source that sticks for a while, a buffer that was never filled, and a pattern of up
    to 16 values. In raw words, also a run of one byte at any offset. It says where.

    Statistic: the length of the least likely run of values that equal those a short lag before.

    Holds: at any size. The p-value is the run's chance under the target, times the number of
    starts and lags, so it errs on the safe side.

    Source: Boole's inequality.
    """

    test = "streak"
    search = Streaks


class Copy(_RepeatSearch):
    """Does any stretch come again, anywhere later in the run?

    Catches: a buffer that is sent twice, a record that is copied, and a state that is restored. In
    raw words, also a copy that is shifted by some bytes. It says where both are.

    Statistic: the length of the least likely copy. Places to index are picked by a hash of their
    content, ever more thinly as the run grows. For uniform values the note gives the shortest copy
    that was sure to be found: about 4 KiB in 512 MiB.

    Holds: at any size. The p-value is the chance of the values that were seen to match, times
    the number of pairs of places, so it errs on the safe side.

    Source: Manber (1994), for picking places by their content.
    """

    test = "copy"
    search = Copies


class Burst(Check):
    """Is there a window, of any length, in which the values are biased?

    Catches: a bit that is stuck or biased for a while, too many ones, a favoured face, and a
    passing shift or change of spread, which the whole stream dilutes. It says where.

    Statistic: the length of the burst. Each bit, common value and quantile is counted in windows
    of 16, 32, 64, ... values that overlap by half, and the least likely count is taken. The
    shortest window grows to 64 values after 2^19, and to 256 after 2^26.

    Holds: from 16 values. The p-value is Chernoff's bound on that count, times the number of
    counts, so it errs on the safe side.

    Source: Chernoff (1952).
    """

    test = "burst"
    accumulates = can_be_retested = False
    holds_for_few = True

    def __init__(self, source: Source) -> None:
        user_units, span = UserUnits.of(source), source.range
        self._user_units, self._is_coarse = user_units, span.size > _CELLS
        self._table: Array | None = None
        is_word = user_units.range.lo in (0, 1 - span.is_whole_bits) or user_units.is_signed_word
        is_word = (is_word or user_units.are_fractions) and span.is_nearly_whole_bits
        bits = span.bits if is_word and span.bits >= _FEWEST_BITS and not user_units.labels else 0
        self._lowest = user_units.lowest * (not span.is_whole_bits)
        features = bit_features(bits, 1 - span.size / 2**span.bits)
        if user_units.are_fractions:
            features = [_of_fraction(feature, bits) for feature in features]
        if not (bits and self._is_coarse):
            more, self._table = self._cells(min(span.size, _CELLS), bits)
            features += more
        self._search = Bursts(_spelling(source)[0], features, bits)

    def _cells(self, count: int, bits: int) -> tuple[list[Feature], Array]:
        """Return events on `count` equal cells of the range, and each cell's mask.

        A mask's lowest `bits` bits are the value's own, and the events' bits lie above them.
        """
        user_units, size = self._user_units, self._user_units.range.size

        def describe(low: int, high: int) -> tuple[str, dict[str, Any]]:
            low, high = low * size // count, high * size // count - 1
            if low == high:
                return f"are {user_units.named(low)}", {"value": user_units.number(low)}
            ends = {"low": user_units.number(low), "high": user_units.number(high)}
            return f"are from {user_units.shown(low)} to {user_units.shown(high)}", ends

        masses, cells = np.full(count, 1 / count), np.arange(count, dtype=np.uint64)
        features, masks = cell_features(masses, np.full(count + 1, 1e-9), describe, size <= 40)
        if not self._is_coarse:
            masks = masks[user_units.places(cells)]
        masks = masks << np.uint64(bits) | (cells if bits else np.uint64(0))
        return features, masks.astype(np.uint32 if bits + len(features) <= 32 else np.uint64)

    def feed(self, chunk: Chunk) -> None:
        values = chunk.values
        if self._table is not None:
            cells = chunk.high // np.uint32(2**32 // _CELLS) if self._is_coarse else values
            values = look_up(self._table, cells)
        elif self._lowest:
            values = values + values.dtype.type(self._lowest)
        self._search.add(values)

    def statistics(self) -> list[Statistic]:
        return self._search.statistics()


def _of_fraction(feature: Feature, bits: int) -> Feature:
    """Reword the event that a bit is set, for values that the user knows as fractions."""
    place = bits - feature.parameters["bit"]
    words = "are 0.5 or more" if place == 1 else f"have a 1 in binary place {place}"
    return Feature(words, feature.chance, {"binary_place": place}, feature.tolerance)
