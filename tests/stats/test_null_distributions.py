import itertools
import math
from collections import Counter
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import stats

from rngtest.stats import binomial, large_gamma, pearson, saddlepoint
from rngtest.stats.kolmogorov import kolmogorov_tails, log_pelz_good
from rngtest.stats.occupancy import expected_collisions
from rngtest.stats.tails import gamma_tails, poisson_tails
from rngtest.stats.verdict import Rule, look_shares, overall


def log_gamma_tail(shape, x):
    """The smaller tail, by quadrature in high precision."""
    with mpmath.workdps(40):
        shape, x = mpmath.mpf(shape), mpmath.mpf(x)
        scale = min(mpmath.sqrt(shape) + 1, x / abs(x - shape + 1))
        steps = [0, *(scale * 2**i for i in range(8))]
        points = [x + s for s in steps] if x > shape else sorted({max(x - s, 0) for s in steps})
        area = mpmath.quad(lambda t: mpmath.exp((shape - 1) * mpmath.log(t / x) + x - t), points)
        return float(mpmath.log(area) + (shape - 1) * mpmath.log(x) - x - mpmath.loggamma(shape))


@pytest.mark.parametrize("shape", [0.5, 1.5, 7.5, 127.5, 32767.5, 2097151.5])
@pytest.mark.parametrize("sigmas", [-40, -6, -4.1, -3.9, -1, 1, 3.9, 4.2, 6, 40, 1e4])
def test_gamma_tails_hold_far_out(shape, sigmas):
    x = max(shape + sigmas * math.sqrt(shape), shape * 1e-4 / abs(sigmas))
    tails = gamma_tails(shape, x)
    found = tails.log_upper if x > shape else tails.log_lower
    assert found == pytest.approx(log_gamma_tail(shape, x), rel=1e-8, abs=1e-7)


@pytest.mark.parametrize(("count", "mean"), [(0, 0.5), (0, 256), (3, 0.5), (256, 256), (400, 256)])
def test_poisson_tails_include_the_observed_count(count, mean):
    tails = poisson_tails(count, mean)
    assert tails.log_lower == pytest.approx(stats.poisson.logcdf(count, mean), abs=1e-9)
    assert tails.log_upper == pytest.approx(stats.poisson.logsf(count - 1, mean), abs=1e-9)


@pytest.mark.parametrize("n", [8, 64, 100, 1000, 20000, 2**20])
@pytest.mark.parametrize("z", [0.25, 0.4, 0.8, 1.3, 1.9, 2.1, 2.6])
def test_kolmogorov_tails_agree_with_scipy(n, z):
    d = z / math.sqrt(n)
    tails = kolmogorov_tails(d, n)
    # SciPy itself is approximate here, by up to 4 parts in 10,000 of a small lower tail.
    assert tails.upper == pytest.approx(stats.kstwo.sf(d, n), rel=2e-4)
    assert math.exp(tails.log_lower) == pytest.approx(stats.kstwo.cdf(d, n), rel=1e-3)


def test_kolmogorov_tails_stay_finite_at_both_ends():
    n = 2**20
    assert kolmogorov_tails(0.75, 10).upper == pytest.approx(2 * stats.ksone.sf(0.75, 10))
    assert kolmogorov_tails(0.5, n).log_upper == pytest.approx(-0.5326 * n, rel=0.01)
    for d in (0, 0.5 / n, 0.9 / n, 3 / n, 41 / n, 1):
        assert -math.inf < kolmogorov_tails(d, n).log10_smaller < -100


def test_block_p_values_are_accurate_at_the_smallest_block():
    d = np.linspace(0.2, 2.5, 40) / 16
    assert np.exp(log_pelz_good(d, 256)) == pytest.approx(stats.kstwo.cdf(d, 256), abs=3e-6)


def test_exact_pearson_law_agrees_with_enumeration():
    draws, masses = 66, Counter()
    for head in itertools.product(range(draws + 1), repeat=3):
        if sum(head) <= draws:
            table = (*head, draws - sum(head))
            ways = math.factorial(draws) // math.prod(map(math.factorial, table))
            masses[sum(c * c for c in table)] += Fraction(ways, 4**draws)
    at_least = Fraction(1)
    for squares in sorted(masses):
        at_most = 1 - at_least + masses[squares]
        tails = pearson.pearson_tails(squares * 4 / draws - draws, draws, 4)
        if 1e-11 < at_least < 0.005:
            assert tails.upper == pytest.approx(float(at_least), rel=1e-3)
        elif at_least <= 1e-11:
            assert tails.log_upper > math.log(at_least) - 0.01
        assert math.exp(tails.log_lower) > 0.9 * at_most
        at_least -= masses[squares]


def test_exact_pearson_law_has_the_known_moments():
    draws, cells = 333, 64
    values, masses = pearson.exact_distribution(draws, cells)
    assert values @ masses == pytest.approx(cells - 1)
    assert (values - cells + 1) ** 2 @ masses == pytest.approx(2 * (cells - 1) * (1 - 1 / draws))


@pytest.mark.slow
@pytest.mark.parametrize("cells", [2, 4, 16, 64, 256])
def test_chi_square_law_is_close_in_the_tails_where_it_is_first_trusted(cells):
    draws = math.ceil(pearson.ASYMPTOTIC_RATIO * math.sqrt(cells))
    values, masses = pearson.exact_distribution(draws, cells)
    lower, upper = masses.cumsum(), masses[::-1].cumsum()[::-1]
    for level, slack in ((1e-3, 1.1), (1e-8, 1.15), (1e-10, 1.3)):
        high = np.flatnonzero((upper > level) & (masses > 1e-14))[-1]
        low = np.flatnonzero((lower > level) & (masses > 1e-14))[0]
        assert upper[high] < slack * pearson.pearson_tails(values[high], draws, cells).upper
        claimed = pearson.pearson_tails(values[low], draws, cells).log_lower
        assert lower[low] < slack * math.exp(claimed)


def test_a_perfect_fit_by_chance_is_no_alarm():
    for draws in (64, 1000, 10**6):
        chance = stats.binom.pmf(draws // 2, draws, 0.5)
        assert math.exp(pearson.pearson_tails(0.0, draws, 2).log_lower) >= chance * 0.999


@pytest.mark.parametrize(("points", "cells"), [(64, 2**12), (2**20, 2**31), (2**22, 2**64)])
def test_expected_collisions(points, cells):
    with mpmath.workdps(80):
        exact = points - cells * (1 - (1 - mpmath.mpf(1) / cells) ** points)
    assert expected_collisions(points, cells) == pytest.approx(float(exact), rel=1e-13)


def test_poisson_law_overstates_both_tails_of_the_collision_count():
    points, cells = 4096, 2**18
    masses = np.zeros(points + 1)
    masses[0] = 1
    for placed in range(points):
        collides = masses * (placed - np.arange(points + 1)) / cells
        masses = masses - collides + np.roll(collides, 1)
    mean = expected_collisions(points, cells)
    for count in range(120):
        tails = poisson_tails(count, mean)
        if count < mean - 1:
            assert masses[: count + 1].sum() <= math.exp(tails.log_lower)
        elif count > mean + 1:
            assert masses[count:].sum() <= tails.upper


def test_the_rule_spreads_alpha_over_tails_statistics_and_looks():
    rule = Rule(1e-6, 50)
    assert [rule.judge(t) for t in (-8.01, -7.99, -5.01, -4.99)] == [
        "fail",
        "suspect",
        "suspect",
        "pass",
    ]
    early, last = look_shares(4)
    assert 4 * early + last == 1
    assert Rule(1e-6, 50, last).judge(-8.01) == "suspect"
    with pytest.raises(ArithmeticError):
        rule.judge(math.nan)
    assert overall(["skipped"], False) == overall(["pass", "skipped"], False) == "inconclusive"
    assert overall(["fail", "skipped"], False) == "fail"


@pytest.mark.parametrize(
    ("count", "n", "p"), [(3, 10, 0.2), (700, 10**6, 1e-4), (9000, 10**4, 0.5)]
)
def test_binomial_tails_agree_with_the_sum_of_their_masses(count, n, p):
    from scipy.special import logsumexp

    exact = logsumexp(stats.binom.logpmf(np.arange(count, min(count + 2000, n) + 1), n, p))
    assert binomial.log_at_least(count, n, p) == pytest.approx(exact, abs=1e-3)


@pytest.mark.parametrize("deviations", [-6, -0.5, 3, 6])
def test_gamma_tails_of_a_large_shape_agree_with_quadrature(deviations):
    with mpmath.workdps(40):
        shape, side = mpmath.mpf(10**12), math.copysign(1, deviations)

        def density(z):
            x = shape + z * 10**6
            return mpmath.exp((shape - 1) * mpmath.log(x) - x - mpmath.loggamma(shape)) * 10**6

        exact = abs(mpmath.quad(density, [deviations + side * step for step in (0, 1, 4, 20)]))
    found = large_gamma.gamma_tail(np.array(1e12), np.array(deviations * 1e6), side > 0)
    assert found == pytest.approx(float(exact), rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("mean", "offset"), [(10**16, 3 * 10**8), (10**16, -5), (150, -140), (7, 2)]
)
def test_poisson_masses_agree_with_mpmath(mean, offset):
    with mpmath.workdps(50):
        exact = (mean + offset) * mpmath.log(mean) - mean - mpmath.loggamma(mean + offset + 1)
    found = large_gamma.poisson_log_mass(np.array([float(offset)]), mean, mean)
    assert found[0] == pytest.approx(float(exact), abs=1e-8)


@pytest.mark.parametrize("count", [15, 25, 40])
def test_saddlepoint_tails_agree_with_exact_laws(count):
    n, p = 1000, 0.01
    scores = (np.arange(2) - p) / math.sqrt(p * (1 - p))
    total = (count - 0.5 - n * p) / math.sqrt(p * (1 - p))
    found = saddlepoint.log_sum_at_least(total, n, scores, np.array([1 - p, p]))
    assert found == pytest.approx(stats.binom.logsf(count - 1, n, p), abs=0.1)
    quadratic = saddlepoint.log_quadratic_at_least(count, np.full(6, 0.5))
    assert quadratic == pytest.approx(stats.chi2.logsf(2 * count, 6), abs=0.03)
