"""The tails of a table of counts, against exact sums."""

import math

import numpy as np
import pytest
from scipy import stats

from rngtest.stats.multinomial import pooled_fit, repeats_fit


@pytest.mark.parametrize(
    ("n", "masses"),
    [(60, [0.5, 0.5]), (1000, [0.02, 0.98]), (60, [1 / 3] * 3), (60, [0.02, 0.03, 0.95])],
)
def test_the_tails_are_safe_and_near_the_exact_ones(n, masses):
    masses = np.array(masses)
    tables = np.indices([n + 1] * (masses.size - 1)).reshape(masses.size - 1, -1).T
    tables = np.c_[tables, n - tables.sum(axis=1)][tables.sum(axis=1) <= n]
    chances = stats.multinomial.pmf(tables, n, masses)
    g = stats.power_divergence(tables, n * masses, axis=1, lambda_=0).statistic
    far = np.flatnonzero((chances > 1e-13) & (chances < 1e-4))
    for i in [np.argmin(g), *far[:: far.size // 10]]:
        fit = pooled_fit(tables[i], masses, 0 * masses)
        assert fit.value == pytest.approx(g[i], abs=1e-9)
        assert 0.04 < chances[g > g[i] - 1e-9].sum() / fit.tails.upper < 1.001
        assert chances[g < g[i] + 1e-9].sum() < 1.01 * math.exp(fit.tails.log_lower)


@pytest.mark.parametrize(("n", "cells"), [(100, 10**4), (300, 400)])
def test_repeats_have_the_tails_of_the_occupancy_law(n, cells):
    law, filled = np.eye(n + 1)[0], np.arange(n + 1) / cells
    for _ in range(n):
        law = law * filled + np.roll(law * (1 - filled), 1)
    masses = np.full(cells, 1 / cells)
    for distinct in np.flatnonzero(law > 1e-14)[::4]:
        counts = np.bincount(np.arange(n) % distinct, minlength=cells)
        tails = repeats_fit(counts, masses, 0.0).tails
        assert 0.04 < law[: distinct + 1].sum() / tails.upper < 1.2
        assert law[distinct:].sum() < 1.01 * math.exp(tails.log_lower)


@pytest.mark.slow
@pytest.mark.parametrize("n", [3000, 10**9])
def test_p_values_are_about_uniform_on_many_uneven_cells(n):
    rng = np.random.default_rng(1)
    masses = np.exp(2 * rng.standard_normal(3000))
    masses /= masses.sum()
    found = [pooled_fit(c, masses, 0 * masses).tails.upper for c in rng.multinomial(n, masses, 200)]
    assert stats.kstest(found, "uniform", alternative="greater").pvalue > 1e-4
    assert np.mean(found) < 0.7
