"""Planes that hold a source's tuples, learnt from some and confirmed on others."""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat

from rngtest.core.ranges import Array
from rngtest.results.spectrum import Dimension
from rngtest.stats.tails import gamma_tails

TESTED_TUPLES = 16
CERTAIN = math.log(1e-12)
_UNUSED_BITS_FROM = 100
"""So many values leave a top bit unused by chance once in 2^100."""


@dataclass(frozen=True)
class Relation:
    planes: Dimension
    score: float
    log_p: float
    """The chance that a perfect source fits a fixed relation as well."""


def tuples_needed(t: int, bits: int) -> int:
    return 1 + _equations(t, bits) + TESTED_TUPLES


def _equations(t: int, bits: int) -> int:
    """Enough that a relation of about 2^130 points is shorter than any that fits by chance."""
    share = min((130 / t + 2.5) / bits, 0.6 if t > 8 else 0.8)
    return max(math.ceil(t * share / (1 - share)), 4)


def bits_in_use(values: Array, bits: int) -> int:
    """A capture may hold 31 bits in a word of 32."""
    return max(int(values.max()).bit_length(), 1) if values.size >= _UNUSED_BITS_FROM else bits


def find_relation(tuples: Array, bits: int) -> Relation:
    """`tuples` has a row for each, with no value in two. The last 16 take no part in the search."""
    t, modulus = tuples.shape[1], 2**bits
    # Taking the first from the others removes an increment, and leaves them independent.
    differences = (tuples[1:].astype(np.int64) - tuples[0]) % modulus
    learnt = differences[: min(_equations(t, bits), len(differences) - TESTED_TUPLES)]
    basis = np.diag([1] * t + [modulus] * len(learnt))
    basis[:t, t:] = learnt.T
    reduced = ([int(x) for x in row[:t]] for row in fmpz_mat(basis.tolist()).lll().tolist())
    h = next(h for h in reduced if any(x % modulus for x in h))
    h = h if next(filter(None, h)) > 0 else [-x for x in h]

    # A residual is uniform on the multiples of the step.
    step = math.gcd(modulus, *h)
    residuals = _centred(differences[-TESTED_TUPLES:], h, modulus)
    log_product = sum(math.log(min((2 * abs(r) + step) / modulus, 1)) for r in residuals)
    (offset,) = _centred(tuples[:1], h, modulus)
    planes = _described(h, offset / modulus if abs(offset) > sum(map(abs, h)) else 0)
    return Relation(planes, -log_product, gamma_tails(TESTED_TUPLES, -log_product).log_upper)


def _centred(rows: Array, h: list[int], modulus: int) -> list[int]:
    sums = (sum(a * x for a, x in zip(h, row, strict=True)) for row in rows.tolist())
    return [(total + modulus // 2) % modulus - modulus // 2 for total in sums]


def _described(h: list[int], offset: float) -> Dimension:
    used = np.flatnonzero(h)
    h = h[used[0] : used[-1] + 1]
    h += [0] * (len(h) == 1)
    nu2, text = sum(x * x for x in h), f"{round(offset % 1, 6) % 1:f}".rstrip("0").rstrip(".")
    planes = sum(map(abs, h)) - (text == "0" and min(h) < 0)
    return Dimension(len(h), nu2, tuple(h), None, None, nu2**-0.5, planes, (text,))
