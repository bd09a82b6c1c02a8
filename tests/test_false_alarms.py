"""Approximate laws do not fail good sources: at the ends of their keys, or as the data grows."""

import math

import numpy as np
import pytest
from scipy import fft, signal, stats
from support import good_words, measure

from rngtest.stats.correlations import greatest_correlation_tails
from rngtest.stats.occupancy import branching_slack, expected_branchings
from rngtest.stats.tails import poisson_tails


def only(test, values, span=None, **settings):
    return next(iter(measure(test, values, span, **settings).values()))


def expected_distinct(points, symbols, k):
    """Exactly, from each word's overlaps with itself (Guibas and Odlyzko, 1981)."""
    words = np.arange(symbols**k)
    periods = sum((words // symbols**s == words % symbols ** (k - s)) << s for s in range(k))
    total = 0.0
    for code, count in zip(*np.unique(periods, return_counts=True), strict=True):
        divisor = np.convolve([(code >> s & 1) / symbols**s for s in range(k)], [1, -1])
        divisor[k] += symbols**-k
        total += count * signal.lfilter([symbols**-k], divisor, np.eye(1, points)[0]).sum()
    return total


@pytest.mark.parametrize(
    ("points", "symbols", "k"), [(1008, 2, 16), (2031, 2, 17), (1016, 4, 8), (1020, 16, 4)]
)
def test_the_mean_of_overlapping_collisions_is_within_its_slack(points, symbols, k):
    exact = expected_distinct(points, symbols, k + 1) - expected_distinct(points, symbols, k)
    mean, slack = expected_branchings(points, symbols, k), branching_slack(points)
    assert mean == pytest.approx(exact, rel=slack / 2)
    assert poisson_tails(round(2**30 * exact), 2**30 * mean, slack).log10_smaller > -1


def test_overlapping_collisions_fail_a_sticky_coin_and_pass_a_fair_one():
    words = good_words(2**19)
    for change, fails in ((2**31, False), (int(0.43 * 2**32), True)):
        coin = np.cumsum(words < change).astype(np.uint32) & 1
        found = only("overlapping-collisions", coin, (0, 1), k=16)
        assert (found.tails.log10_smaller < -9) == fails


@pytest.mark.parametrize("levels", [2, 2**16])
def test_the_lower_tail_of_autocorrelation_holds_on_one_short_block(levels):
    x = np.random.default_rng(0).integers(0, levels, (10_000, 1024)).astype(np.float32)
    power = np.abs(fft.rfft(x - (levels - 1) / 2)) ** 2 * (12 / (levels**2 - 1))
    sizes = np.sort(np.abs(fft.irfft(power)[:, 1:512]).max(axis=1)) / 32
    for rank in (3, 10, 30, 100, 300):
        claimed = math.exp(greatest_correlation_tails(float(sizes[rank - 1]), 511, 1024).log_lower)
        assert stats.binom.sf(rank - 1, sizes.size, claimed) > 1e-3


def test_the_tails_of_autocorrelation_tend_to_those_of_independent_normals():
    for z in (2.2, 3.3, 6.0):
        tails, below = greatest_correlation_tails(z, 511, 2**40), stats.halfnorm.cdf(z) ** 511
        assert (math.exp(tails.log_lower), tails.upper) == pytest.approx((below, 1 - below), 1e-5)


def test_autocorrelation_fails_a_shift_register_for_being_too_flat():
    bits = np.tile(signal.max_len_seq(11)[0], 2).astype(np.uint32)
    tails = only("autocorrelation", bits, (0, 1), block=2047, bits="low").tails
    assert tails.is_low
    assert tails.log10_smaller < -30
