"""Tests of serial dependence in a value's Hamming weight, its remainder, or a few of its bits."""

from typing import Any

import numpy as np
from numpy import uint32, uint64

from rngtest.checks.options import integer
from rngtest.checks.shared.bit_fields import BITS, Grouper, View, WholeWord
from rngtest.checks.shared.symbol_windows import SymbolWindows
from rngtest.core.jit import count_ones, kernel
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk, bit_field

_CELL_BITS = integer("cell_bits", "a window has at most 2^this patterns", 4, 22, 16)
_LEAST_BLOCK_BITS = 16


@kernel
def _weight_classes(
    words: Array, block: int, kept: int, light: int, heavy: int, out: Array
) -> None:
    """Classify each block of words by the number of ones in the words' low `kept` bits.

    The class is 0 for `light` ones or fewer, 2 for `heavy` or more, and otherwise 1.
    """
    mask = ~uint64(0) >> uint64(64 - kept)
    if block == 1:
        for i in range(out.size):
            weight = count_ones(words[i] & mask)
            out[i] = (weight > uint64(light)) + (weight >= uint64(heavy))
    elif block == 2:
        for i in range(out.size):
            weight = count_ones(words[2 * i] & mask) + count_ones(words[2 * i + 1] & mask)
            out[i] = (weight > uint64(light)) + (weight >= uint64(heavy))
    else:
        for i in range(out.size):
            weight, members = uint64(0), words[i * block : i * block + block]
            for j in range(block):
                weight += count_ones(members[j] & mask)
            out[i] = (weight > uint64(light)) + (weight >= uint64(heavy))


class HammingDependence(SymbolWindows):
    """Does the number of 1 bits in a block depend on those of the blocks before?

    Catches: generators built of shifts, rotations and xors, in which a word with few 1 bits leads
    to another.

    Statistic: each block is classed by its number of 1 bits as low, middle or high. Pearson's
    chi-square tests that class given the classes before it. The peak is the strongest product of
    their linear and quadratic contrasts, each of which is normal.

    Holds: with 32 windows expected of each pattern. Short input gets shorter windows.

    Source: Blackman and Vigna (2022); Good (1953).
    """

    test = "hamming-dependence"
    options = (
        integer("block", "values in a block", 1, 2**14, 1, repeats=True),
        integer("low_bits", "count the ones in only this many low bits", 1, 64, 64, repeats=True),
        _CELL_BITS,
    )

    def __init__(self, source: Source, block: int, low_bits: int, cell_bits: int) -> None:
        from rngtest.stats.binomial import fair_masses

        name = f"hamming-block{block}" + f"-low{low_bits}" * (low_bits < 64)
        self._word = WholeWord.of(source.range)
        self._kept = min(low_bits, self._word.width)
        self._block = block = block * -(-_LEAST_BLOCK_BITS // self._kept)
        below = np.cumsum(fair_masses(block * self._kept))
        self._light = int(np.argmin(np.abs(below - 0.32)))
        p = below[self._light]
        masses, slope, bend = np.array([p, 1 - 2 * p, p]), (2 * p) ** -0.5, (1 / (2 * p) - 1) ** 0.5
        basis = np.array([[1, 1, 1], [-slope, 0, slope], [bend, -1 / bend, bend]])
        noun = f"The Hamming weights of {f'blocks of {block:,} ' * (block > 1)}{self._word.noun}"
        noun += f", by their low {plural(low_bits, 'bit')}," * (low_bits < self._word.width)
        super().__init__(name, masses, basis, cell_bits, block, noun)
        self._groups = Grouper(block)

    def feed(self, chunk: Chunk) -> None:
        heavy = self._block * self._kept - self._light
        for words in self._groups.whole_groups(self._word.words(chunk)):
            classes = np.empty(words.size // self._block, np.uint8)
            _weight_classes(words, self._block, self._kept, self._light, heavy, classes)
            self.add(classes)


@kernel
def _residues(words: Array, width: int, q: int, out: Array) -> None:
    """Find each word's remainder by q, a divisor of 255, from the sum of its bytes.

    That works because 256 is 1 modulo 255. Only the low `width` bits count. Both all zeros and all
    ones have remainder 0, which would make it too common, so a word of all ones keeps the noise
    bits above `width`.
    """
    ones, inverse = ~uint64(0) >> uint64(64 - width), uint32(2**20 // q + 1)
    for i in range(words.size):
        word, alternate = uint64(words[i]), uint64(0x00FF00FF00FF00FF)
        word = word if word & ones == ones else word & ones
        sums = (word & alternate) + (word >> uint64(8) & alternate)
        halves = uint32(sums + (sums >> uint64(32)))
        total = uint32(halves + (halves >> uint32(16))) & uint32(0xFFFF)
        out[i] = total - (uint32(total * inverse) >> uint32(20)) * uint32(q)


class Modular(SymbolWindows):
    """Does a value's remainder by 3, 5, 15 or 17 depend on those before?

    Catches: generators built of additions and rotations. A rotation is a product modulo 2^w - 1,
    which those numbers divide, so a linear relation survives among the remainders.

    Statistic: Pearson's chi-square on a remainder given those before it. The peak is the greatest
    term of the windows' Fourier transform, whose square is exponential.

    Holds: with 32 windows expected of each pattern. Short input gets shorter windows.

    Source: the mod n cryptanalysis of Kelsey, Schneier and Wagner (1999); Good (1953).
    """

    test = "modular"
    options = (integer("modulus", "a divisor of 255", 3, 17, 3, repeats=True), _CELL_BITS)

    @classmethod
    def validate(cls, **settings: Any) -> None:
        if 255 % settings["modulus"]:
            raise InputError(
                f"modulus = {settings['modulus']} is not allowed. Give 3, 5, 15 or 17."
            )

    def __init__(self, source: Source, modulus: int, cell_bits: int) -> None:
        masses, basis = np.full(modulus, 1 / modulus), np.fft.fft(np.eye(modulus))
        word = WholeWord.of(source.range)
        is_narrow = word.is_exact and word.width in (8, 16, 24)
        self._width = word.width if is_narrow or word.width > 32 else 32
        words = word.noun if self._width == word.width else "noise-padded values"
        noun = f"The remainders of {words} by {modulus}"
        super().__init__(f"mod{modulus}", masses, basis, cell_bits, 1, noun)

    def feed(self, chunk: Chunk) -> None:
        words = chunk.values if self._width > 32 else chunk.low
        residues = np.empty(words.size, np.uint8)
        _residues(words, self._width, self._q, residues)
        self.add(residues)


class Walsh(SymbolWindows):
    """Do a few bits of a value depend on the same bits of those before?

    Catches: a biased xor of nearby bits, as the carries of an addition leave.

    Statistic: Pearson's chi-square on b bits of a value given those of the values before it. The
    peak is the greatest term of the windows' Walsh transform, each of which is normal.

    Holds: with 32 windows expected of each pattern. Short input gets shorter windows.

    Source: Good (1953); Yuen (1977).
    """

    test = "walsh"
    options = (BITS, integer("symbol_bits", "b", 1, 8, 1, repeats=True), _CELL_BITS)

    def __init__(self, source: Source, bits: str, symbol_bits: int, cell_bits: int) -> None:
        self._view = view = View.of(bits, source.range)
        self._bits = b = max(min(symbol_bits, view.width), 1)
        name, noun = f"walsh-{symbol_bits}bit{view.suffix}", f"By their {view.phrase(b)}, values"
        super().__init__(name, np.full(2**b, 2.0**-b), None, cell_bits, 1, noun)
        self.topic = view.topic

    def feed(self, chunk: Chunk) -> None:
        if self._view.width:
            self.add(bit_field(self._view.words(chunk), self._view.shift(self._bits), self._bits))

    def statistics(self) -> list[Any]:
        return super().statistics() if self._view.width else []


CHECKS = [HammingDependence, Modular, Walsh]
