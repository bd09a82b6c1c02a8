"""Detect that a wrong format or range explains a failure, and advise the option that mends it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.core.ranges import Array, ValueRange
from rngtest.readers import sniffing
from rngtest.readers.formats import RAW_FORMATS
from rngtest.sources import Source, inference
from rngtest.sources.chunks import Chunk
from rngtest.sources.values import ValuesSource

_KEPT = 2**14
_WEAK_LOW_BITS = 3
"""A multiplicative generator keeps up to this many fixed, however it is read."""


class FirstValues:
    """Keeps a stream's first values, and the count, extremes and bitwise OR of all it is fed."""

    def __init__(self) -> None:
        self.values = np.empty(0, np.uint64)
        self.count, self.least, self.greatest, self.set_bits = 0, 2**64, 0, 0

    def feed(self, chunk: Chunk) -> None:
        """Take in the next values."""
        values = chunk.values
        self.values = np.concatenate([self.values, values[: _KEPT - self.values.size]])
        self.count += values.size
        self.least = min(self.least, int(values.min(initial=np.iinfo(values.dtype).max)))
        self.greatest = max(self.greatest, int(values.max(initial=0)))
        self.set_bits |= _set_bits(values)


@dataclass(frozen=True)
class _UsedPart:
    """The part of a word that its values use: a range, above some low bits that are never set."""

    span: ValueRange
    shift: int = 0

    @property
    def is_bits(self) -> bool:
        """Whether the range is that of a whole number of bits, from 0."""
        return self.span.is_whole_bits and not self.span.lo

    @property
    def option(self) -> str:
        span = self.span
        if self.shift:
            return f"--take-bits {self.shift}:{self.shift + span.bits - 1}"
        return f"--bits {span.bits}" if self.is_bits else f"--range {span.lo}:{span.hi}"

    def advice(self, word_bits: int) -> str:
        span = self.span
        if not self.is_bits:
            seen = f"The values only run from {span.lo} to {span.hi}."
            return f"{seen} If that is the intended range, give {self.option}."
        end, unused = ("low", self.shift) if self.shift else ("top", word_bits - span.bits)
        which = "bit of each word is" if unused == 1 else f"{unused} bits of each word are"
        width = "1 bit" if span.bits == 1 else f"{span.bits} bits"
        return f"The {end} {which} never set. If the source has {width}, give {self.option}."


def may_be_misread(source: Source) -> bool:
    """Return whether a source's range was assumed or inferred, and so may be wrong."""
    return source.is_range_assumed or (isinstance(source, ValuesSource) and source.is_inferred)


def misreading(source: Source, first_values: FirstValues) -> str | None:
    """Return advice on the option to give if the input seems misread, and otherwise None."""
    if first_values.values.size < 64:
        return None
    if isinstance(source, ValuesSource) and source.is_inferred:
        return _unreached_ends(source, first_values)
    is_typical = first_values.set_bits == _set_bits(first_values.values)
    if not source.is_range_assumed or source.range.lo or not is_typical:
        return None
    if source.word is None:
        use = _used_part(first_values.values, source.range)
        holds_all = use and first_values.greatest >> use.shift <= use.span.hi
        return use.advice(source.range.bits) if use and holds_all else None
    if source.positions:  # The words were packed from tokens, so no raw format would read them.
        return None
    data = first_values.values.astype(source.word).tobytes()
    if sniffing.is_text(data):
        return "The input is text, and its bytes were tested: leave --format out."
    if floats := sniffing.float_format(data, fractions_only=True):
        return f"The input looks like floats: give --format {floats}."
    return _word_advice(data, source.word, first_values.greatest)


def _word_advice(data: bytes, own: np.dtype[Any], greatest: int) -> str | None:
    """Return advice for the shortest word in which the bytes fill only a part of the range.

    `own` is the word that they were read as, and `greatest` is the greatest value that this gave.
    """
    for size in (1, 2, 4, 8):
        found: list[tuple[str, _UsedPart]] = []
        for name, word in RAW_FORMATS.items():
            if word.itemsize == size and word.kind != "f":
                values = np.frombuffer(data, word, len(data) // 8 * 8 // size)
                values = values.astype(word.newbyteorder("="))
                if inference.looks_like_counter(values) and word == own:
                    return None
                # A word that is too short shows as places that differ in the bits that they use.
                is_alike = len({_set_bits(place) for place in values.reshape(-1, 8 // size).T}) == 1
                if is_alike and (use := _used_part(values, ValueRange.of_bits(8 * size))):
                    found.append((name, use))
        if not found:
            continue
        name, use = min(found, key=lambda it: (it[1].shift > 0, RAW_FORMATS[it[0]] != own))
        if RAW_FORMATS[name] == own:
            is_exceeded = own.kind == "u" and greatest >> use.shift > use.span.hi
            return None if is_exceeded else use.advice(8 * size)
        advice = f"The word size or byte order looks wrong: give --format {name} {use.option}."
        # Whole bytes at the top of a word are at its bottom in the other byte order.
        twins = [f"{n} {u.option}" for n, u in found if u.shift and n[0] == "u" and n != name]
        if twins and use.span.bits > 8:
            advice += f" If the samples are left-justified, give --format {twins[0]}."
        return advice
    return None


def _set_bits(values: Array) -> int:
    return int(np.bitwise_or.reduce(values))


def _used_part(values: Array, whole: ValueRange) -> _UsedPart | None:
    """Return a part well inside the word that the values fill, however unevenly."""
    least, greatest = int(values.min()), int(values.max())
    if least == greatest or inference.looks_like_counter(values):
        return None
    span = inference.evident_range(values) if least >= 0 else None
    if span is None and (span := inference.even_range(values)):
        is_alphabet = span.size * 4 <= whole.size <= 2**8
        span = span if is_alphabet or span.lo in (0, 1, -span.hi, ~span.hi) else None
    if span and span.size <= 0.9 * whole.size and not _UsedPart(span).is_bits:
        is_gapless = _set_bits(values.astype(np.uint64) - span.lo % 2**64) == 2**span.bits - 1
        if is_gapless or span.size < 2**8:
            return _UsedPart(span)
    if least < 0:
        return None
    set_bits = _set_bits(values)
    shift, top = (set_bits & -set_bits).bit_length() - 1, set_bits.bit_length()
    varying = set_bits & _set_bits(~values)
    if shift and varying != 2**top - 2**shift:
        shift = 0
    weak = 0 if shift else min(_WEAK_LOW_BITS, top // 4)
    is_solid = varying | 2 ** (shift + weak) - 1 == 2**top - 1
    is_narrower = 2 ** (top - shift) <= 0.9 * whole.size
    if is_solid and is_narrower and (whole.is_whole_bits or not shift):
        return _UsedPart(ValueRange.of_bits(top - shift), shift)
    return None


def _unreached_ends(source: Source, first_values: FirstValues) -> str | None:
    """Advise where a long run shows that the inferred range was a little too wide."""
    span, values = source.range, first_values.values
    if source.shown_range or first_values.least == first_values.greatest:
        return None
    least, greatest = first_values.least + span.lo, first_values.greatest + span.lo
    # Values that repeat, as in a short cycle, miss the ends for another reason.
    usual_distinct = -span.size * math.expm1(-values.size / span.size)
    is_varied = np.unique(values).size > 0.95 * usual_distinct
    is_dense = first_values.count > 4 * span.size
    chance = inference.log_chance(span, least, greatest, first_values.count)
    if is_varied and is_dense and chance < 2 * inference.PLAUSIBLE:
        return _UsedPart(ValueRange(least, greatest)).advice(span.bits)
    return None
