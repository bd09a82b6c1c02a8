"""NIST's binary matrix rank and linear complexity tests, which detect linearity over GF(2)."""

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.nist.scores import Scores, blocks, require_bits
from rngtest.theory import gf2
from rngtest.theory.gf2 import berlekamp_massey

_SIDE, _FEWEST_MATRICES, _FEWEST_BLOCKS = 32, 38, 200
_COMPLEXITY_MASSES = np.array([1, 3, 12, 48, 24, 6, 2]) / 96
_TABULATED_MASSES = np.array([0.01047, 0.03125, 0.125, 0.5, 0.25, 0.0625, 0.020833])
"""The class probabilities in NIST's reference program. The first should be 0.010417."""


@kernel
def _ranks(matrices: Array) -> Array:
    """Return the rank of each 32 by 32 matrix, which is overwritten.

    Each row in turn clears its lowest set bit from the rows below it.
    """
    found = np.zeros(len(matrices), np.int64)
    for index in range(len(matrices)):
        rows = matrices[index]
        for i in range(_SIDE):
            pivot, rest = rows[i], rows[i + 1 :]
            lowest = pivot & -pivot
            found[index] += pivot != 0
            for j in range(rest.size):
                rest[j] ^= pivot if rest[j] & lowest else 0
    return found


def rank(bits: Array) -> Scores:
    """Do 32 by 32 matrices of bits have the rank that they should?

    Catches: a linear relation among nearby stretches of 32 bits.

    Statistic: Pearson's chi-square on the matrices of rank 32, 31 and less.

    Holds: from 38 matrices.

    Source: NIST SP 800-22, section 2.5.
    """
    require_bits(bits, _FEWEST_MATRICES * _SIDE**2)
    matrices = np.packbits(blocks(bits, _SIDE**2), axis=1).view(np.uint32).astype(np.int64)
    counts = np.bincount(np.minimum(_SIDE - _ranks(matrices), 2), minlength=3)
    full, one_short = np.exp(gf2.log_deficiency_masses(_SIDE)[:2])
    return Scores.of_counts(counts, np.array([full, one_short, 1 - full - one_short]))


@kernel
def _complexities(rows: Array, size: int, room: Array) -> Array:
    found = np.empty(len(rows), np.int64)
    for index in range(len(rows)):
        found[index] = berlekamp_massey(rows[index], size, room)[0]
    return found


def linear_complexity(bits: Array, block: int) -> Scores:
    """Do blocks need as long a shift register as they should?

    Catches: a linear recurrence over GF(2) of degree under half of a block.

    Statistic: Pearson's chi-square on the blocks, by the distance of their linear complexity from
    half of their length.

    Holds: from 200 blocks.

    Source: NIST SP 800-22, section 2.10.
    """
    require_bits(bits, _FEWEST_BLOCKS * block)
    rows = gf2.packed(blocks(bits, block))
    excess = _complexities(rows, block, gf2.room_for(rows.shape[1])) - (block + 1) // 2
    classes = (-excess if block % 2 else excess).clip(-3, 3) + 3
    counts = np.bincount(classes, minlength=_COMPLEXITY_MASSES.size)
    return Scores.of_counts(counts, _TABULATED_MASSES, _COMPLEXITY_MASSES)
