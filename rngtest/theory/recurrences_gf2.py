"""The linear recurrence over GF(2) that a stream of words obeys, found from the words alone."""

from typing import Any

import numpy as np
from flint import fmpz_mod_poly_ctx

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array

SPARE_WORDS = 128
"""A degree d is believed from 2 d words and this many more, which chance fits once in 2^128."""


@kernel
def apply_taps(taps: Array, words: Array, out: Array) -> None:
    """out[n] ^= words[n + tap] for each tap: a polynomial applied to the stream."""
    for tap in taps:
        shifted = words[tap:]
        for n in range(out.size):
            out[n] ^= shifted[n]


def taps_of(polynomial: Any) -> Array:
    return np.flatnonzero([int(c) for c in polynomial.coeffs()])


def minimal_polynomial(words: Array, max_degree: int) -> Any:
    """The least polynomial that every bit of the words obeys, or None if its degree is higher."""
    ring = fmpz_mod_poly_ctx(2)
    max_degree = min(max_degree, (words.size - SPARE_WORDS) // 2)
    polynomial, residue, length = ring(1), words, 1024
    while used := int(np.bitwise_or.reduce(residue)):
        # What the polynomial so far leaves of any one bit gives a further factor.
        bits = residue >> used.bit_length() - 1 & 1
        factor = ring.minpoly(bits[:length].tolist())
        if polynomial.degree() + factor.degree() > max_degree:
            return None
        rest = np.zeros(residue.size - factor.degree(), np.uint64)
        if 2 * factor.degree() + SPARE_WORDS <= length:
            apply_taps(taps_of(factor), residue, rest)
            if not (rest >> used.bit_length() - 1 & 1).any():
                polynomial, residue = polynomial * factor, rest
                continue
        if length >= residue.size:
            return None
        length *= 3
    return polynomial
