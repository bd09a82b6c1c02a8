"""Test whether a symbol depends on the few before it, from the counts of overlapping windows.

The checks `hamming-dependence`, `modular` and `walsh` differ only in how values become symbols.
"""

import functools
import math

import numpy as np
from numpy import uint32, uint64

from rngtest.charts.counts import spread_of_cells
from rngtest.checks.base import Check, Statistic, chart_if_extreme
from rngtest.checks.shared.counting import Counts, tally
from rngtest.core.jit import kernel, load, scratch, store
from rngtest.core.ranges import Array
from rngtest.stats.pearson import ASYMPTOTIC_RATIO
from rngtest.stats.tails import (
    Tails,
    absolute_normal_tails,
    chi_square_tails,
    log_sidak,
)
from rngtest.stats.walsh import balances

_LEAST_EXPECTED, _BATCH, _LANES = 32, 2048, 32


@kernel
def _join(cells: Array, newer: Array, offset: int, weight: int, size: int) -> None:
    for i in range(0, size, _LANES):
        store(cells, i, load(cells, i, _LANES) * weight + load(newer, i + offset, _LANES))


@kernel
def _count_windows(symbols: Array, q: int, k: int, counts: Array, wraps: Array) -> None:
    """Count every window of k symbols, the oldest the most significant."""
    own, cells = scratch(_BATCH + 2 * k + _LANES, uint32), scratch(_BATCH + 2 * k + _LANES, uint32)
    for start in range(0, symbols.size - k + 1, _BATCH):
        size = min(_BATCH + k - 1, symbols.size - start)
        for i in range(size):
            own[i] = cells[i] = symbols[uint64(start + i)]
        # Windows double in length, by the binary digits of k.
        length, weight = 1, q
        for shift in range(4, -1, -1):
            if k >> shift > 1:
                _join(cells, cells, length, weight, size)
                length, weight = 2 * length, weight * weight
            if k >> shift > length:
                _join(cells, own, length, q, size)
                length, weight = length + 1, weight * q
        tally(cells[: size - k + 1], counts, wraps)


class SymbolWindows(Check):
    """Counts overlapping windows of symbols, and gives two tests of their independence.

    `masses` has the probability of each symbol. `basis` has a row for each function of a symbol:
    they are orthonormal under `masses`, and the first is the constant 1. If it is None, the
    functions are the xors of a symbol's bits, as +1 or -1.

    A window is as long as 2^cell_bits patterns allow, and at least 2. A symbol takes `values_each`
    of the source's values, and `noun` begins the sentence of a symptom.
    """

    def __init__(
        self,
        name: str,
        masses: Array,
        basis: Array | None,
        cell_bits: int,
        values_each: int,
        noun: str,
    ) -> None:
        self._name, self._masses, self._basis, self._noun = name, masses, basis, noun
        self._q, self._values_each = masses.size, values_each
        self._k = max(int(cell_bits / math.log2(self._q) + 1e-9), 2)
        self._counts, self._last, self._seen = Counts(self._q**self._k), np.empty(0, np.uint8), 0
        self.topic = ""

    def add(self, symbols: Array) -> None:
        """Count the windows that end among these next symbols."""
        k = self._k
        for segment in (np.concatenate([self._last, symbols[: k - 1]]), symbols):
            _count_windows(segment, self._q, k, self._counts.short, self._counts.wraps)
        self._last = np.concatenate([self._last, symbols[1 - k :]])[1 - k :]
        self._seen += symbols.size

    def _needed(self, k: int) -> int:
        """Return how many windows it takes to test those of length k."""
        least = _LEAST_EXPECTED / self._masses.min() ** k
        return math.ceil(max(least, ASYMPTOTIC_RATIO * math.sqrt(self._q**k)))

    def statistics(self) -> list[Statistic]:
        n = max(self._seen - self._k + 1, 0)
        k = max((k for k in range(2, self._k + 1) if self._needed(k) <= n), default=0)
        if not k:
            return [
                Statistic.too_little(self._name, (self._needed(2) + self._k) * self._values_each)
            ]
        counts = self._counts.totals(n, lambda t: t.reshape(-1, self._q**k).sum(0, dtype=np.int64))
        return [self._by_context(counts, n, k), self._strongest_term(counts, n, k)]

    def _by_context(self, counts: Array, n: int, k: int) -> Statistic:
        """Return Pearson's chi-square on a window's last symbol, given the k - 1 before it.

        For a perfect source, the symbol that follows a context is independent of all that came
        before, even though windows overlap. So each context that occurred adds q - 1 degrees of
        freedom, where q is the number of symbols.
        """
        table = counts.reshape(-1, self._q)
        table = table[table.any(axis=1)]
        expected = np.outer(table.sum(axis=1), self._masses)
        value, degrees = (
            float((np.square(table - expected) / expected).sum()),
            table.size - len(table),
        )
        lower = chi_square_tails(value + 2 / expected.mean(), degrees).log_lower
        tails = Tails(lower, chi_square_tails(value, degrees).log_upper)
        how = "follow each other more evenly than chance allows"
        how = how if tails.is_low else f"form some patterns of {k} too often"
        words = {"note": f"windows of {k}", "symptom": f"{self._noun} {how}.", "topic": self.topic}
        scale = table.size / degrees  # Each context's total is given.
        chart = functools.partial(
            spread_of_cells, f"Patterns of {k}", table * scale, expected * scale
        )
        return Statistic.of(
            self._name, value, n, tails, evidence=chart_if_extreme(tails, chart), **words
        )

    def _terms(self, counts: Array, k: int) -> Array:
        """Return the sum over the windows of each product of basis functions, one to a place."""
        if (basis := self._basis) is None:
            return balances(counts)
        return functools.reduce(
            lambda table, _: (basis @ table.reshape(self._q, -1)).T, range(k), counts.astype(float)
        )

    def _strongest_term(self, counts: Array, n: int, k: int) -> Statistic:
        """Return the greatest standardised term, of those that involve the newest symbol.

        Such a product has mean 0 and variance 1 given the past, so its sum over n windows is a
        martingale, and is nearly normal with variance n. If the basis is complex, the squared
        modulus over n is exponential instead. The terms are uncorrelated, and Sidak's correction
        allows for their number.
        """
        q = self._q
        terms = self._terms(counts, k)
        sizes = np.abs(terms.reshape(-1, q)[:, 1:]) / math.sqrt(n)
        z = float(sizes.max())
        if np.iscomplexobj(terms):  # Half of the terms are the others' conjugates.
            log_p = log_sidak(-z * z, sizes.size / 2)
        else:
            log_p = log_sidak(absolute_normal_tails(z).log_upper, sizes.size)
        context = np.unravel_index(int(np.argmax(sizes)) // (q - 1), [q] * (k - 1))
        lags = [str(lag) for lag, function in enumerate(context[::-1], start=1) if function]
        symptom = f"{self._noun} are unevenly spread."
        if lags:
            symptom = (
                f"{self._noun} and those {', '.join(lags)} before form some patterns too often."
            )
        words = {"note": f"lags {', '.join(['0', *lags])}", "symptom": symptom, "topic": self.topic}
        return Statistic.of(f"{self._name}-peak", z, n, Tails.upper_only(log_p), **words)
