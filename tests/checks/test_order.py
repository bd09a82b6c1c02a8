"""The searches of order: against separate code, on independent draws, and at their limits."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

import rngtest
from rngtest.checks.local import in_sample
from rngtest.checks.order.change import change_statistics
from rngtest.checks.order.coincidence import coincidence
from rngtest.checks.order.lags import equal_pairs, lag_statistics, lagged_sums, polynomial_scores
from rngtest.checks.order.sample import ThinnedRows, Wording

LAWS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "coin": lambda rng, shape: rng.integers(0, 2, shape),
    "rare": lambda rng, shape: (rng.random(shape) < 0.02).astype(int),
    "zipf": lambda rng, shape: rng.zipf(1.3, shape),
    "zero-inflated": lambda rng, shape: rng.exponential(size=shape) * (rng.random(shape) < 0.1),
}


def all_statistics(rows):
    words = Wording()
    return {
        s.name: s
        for s in (
            *lag_statistics(rows, words),
            *change_statistics(rows, 1, words),
            *coincidence(rows, words),
            *in_sample.repeat_statistics(rows, words, rows[:0]),
            in_sample.burst_statistic(rows, words),
        )
        if s.tails
    }


@pytest.mark.parametrize(("n", "max_lag"), [(50, 25), (1000, 64), (1001, 10), (4, 1)])
def test_lagged_sums_agree_with_plain_products(n, max_lag):
    x = np.random.default_rng(n).normal(size=(3, n))
    plain = np.stack([x[:, :-k] @ x[:, k:].T for k in range(1, max_lag + 1)], axis=2)
    assert lagged_sums(x, max_lag) == pytest.approx(plain)


def test_both_ways_of_counting_equal_pairs_agree():
    codes = np.random.default_rng(0).integers(0, 50, 2000)
    listed = equal_pairs(codes, 700, np.bincount(codes).max())
    assert np.array_equal(listed, equal_pairs(codes, 700, 2000))


@pytest.mark.parametrize("law", LAWS)
def test_scores_are_orthonormal_and_the_first_is_the_rank(law):
    x = LAWS[law](np.random.default_rng(0), 5000)
    scores = np.vstack([np.ones(x.size), polynomial_scores(x, 4)])
    assert scores @ scores.T / x.size == pytest.approx(np.eye(len(scores)), abs=1e-5)
    assert stats.pearsonr(scores[1], stats.rankdata(x))[0] > 0.99


def test_the_bounds_hold_over_every_order_of_a_few_values():
    """The share of the orders with a p-value of at most p is at most p."""
    n, by_name = 14, {}
    for ones in itertools.combinations(range(n), 4):
        rows = np.isin(np.arange(n), ones).astype(int)[:, None]
        for s in (*lag_statistics(rows, Wording()), *change_statistics(rows, 1, Wording())):
            by_name.setdefault(s.name, []).append(s.p_value)
    for name, found in by_name.items():
        assert (np.arange(1, len(found) + 1) / len(found) <= np.sort(found)).all(), name
    assert min(by_name["change"]) < 0.1


def test_the_tails_agree_with_scipy():
    x = np.r_[np.tile([0, 0, 0, 1], 25), np.tile([1, 1, 1, 0], 25)][:, None]
    found = all_statistics(x)
    assert found["change"].value == 99
    # There are 199 places, and the events "0" and "1".
    tail = stats.hypergeom.cdf(24, 200, 100, 99)
    assert found["change"].p_value == pytest.approx(2 * tail * 199 * 2)
    count, chance = np.sum(x[4:] == x[:-4]), 99 / 199
    assert found["lag-repeats"].p_value == pytest.approx(
        200 * stats.binom.sf(count - 1, 196, chance)
    )
    rising = all_statistics(np.r_[20, np.arange(12), -1][:, None])["sorted-run"]
    assert (rising.value, rising.p_value) == (12, pytest.approx(28 / math.factorial(12)))
    rows = np.zeros((100, 2), int)
    rows[:6, 0] = rows[2:10, 1] = 1
    together = all_statistics(rows)["coincidence"]
    assert together.p_value == pytest.approx(4 * stats.hypergeom.sf(3, 100, 6, 8))


@pytest.mark.parametrize("shape", [(30, 1), (500, 1), (200, 3)])
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("runs", [30, pytest.param(600, marks=pytest.mark.slow)])
def test_p_values_err_on_the_safe_side(law, shape, runs):
    rng, by_name = np.random.default_rng(runs), {}
    for _ in range(runs):
        for name, s in all_statistics(LAWS[law](rng, shape)).items():
            by_name.setdefault(name, []).append(s.p_value)
    for name, found in by_name.items():
        for level in (0.001, 0.01, 0.1):
            count = np.count_nonzero(np.array(found) <= level)
            assert stats.binom.sf(count - 1, runs, level) > 1e-5, name


@pytest.mark.parametrize("pieces", [1, 7, 1000])
def test_thinning_does_not_depend_on_the_chunks(pieces):
    sample, rows = ThinnedRows(300), np.arange(10_000)[:, None]
    for part in np.array_split(rows, pieces):
        sample.add(part)
    assert sample.stride == 81
    assert np.array_equal(sample.rows, rows[::81])


def kinds_of(x, law="norm"):
    result = rngtest.run_sampler(x, law, jobs=1)
    assert result.verdict == "fail"
    return [cause.kind for cause in result.causes]


@pytest.mark.parametrize("seed", range(5))
def test_no_change_is_named_for_a_drift_or_for_slow_dependence(seed):
    z = np.random.default_rng(seed).normal(size=4000)
    assert "change" not in kinds_of(z + np.linspace(-1, 1, z.size) * (seed + 2) / 4)
    assert "change" not in kinds_of(np.sort(z))
    for share in (0.7, 0.9, 0.999):
        assert "change" not in kinds_of(lfilter([(1 - share**2) ** 0.5], [1, -share], z))


def test_a_dependence_with_no_correlation_is_found_at_a_far_lag():
    u = np.random.default_rng(0).random(8000)
    u[500::2] = np.abs(2 * u[1:-499:2] - 1)
    (cause,) = rngtest.run_sampler(u, "uniform").causes
    assert (cause.kind, cause.parameters["lag"]) == ("dependence", 499)


def test_repeated_batches_of_a_rare_event_are_found():
    flips = (np.random.default_rng(0).random((1000, 16)) < 0.01).astype(int)
    assert kinds_of(np.tile(flips, 2).ravel(), "bernoulli:p=0.01") == ["echo"]


@pytest.mark.parametrize(
    ("make", "law"),
    [
        (lambda rng: np.full(16, rng.normal()), "norm"),
        (lambda rng: np.sort(rng.normal(size=20)), "norm"),
        (lambda rng: rng.normal(size=20) / 10 + 2, "norm"),
        (lambda rng: np.tile(rng.normal(size=5), 2), "norm"),
        (lambda rng: np.repeat(rng.normal(size=10), 2), "norm"),
        (lambda rng: rng.normal(size=5) + 5, "norm"),
        (lambda rng: rng.normal(size=12) / 1000, "norm"),
        (lambda rng: np.ones(40, int), "bernoulli:p=0.5"),
        (lambda rng: np.arange(50) % 2, "bernoulli:p=0.5"),
        (lambda rng: rng.integers(0, 2**16, 20).astype(np.uint32), None),
        (lambda rng: np.arange(30, dtype=np.uint32) * 10**8, None),
        (lambda rng: np.full(4, 2**31 + 12345, np.uint32), None),
    ],
)
def test_what_is_blatant_fails_in_a_few_values(make, law):
    x = make(np.random.default_rng(0))
    result = rngtest.run_sampler(x, law) if law else rngtest.run(x, bits=32)
    assert result.verdict == "fail"
    assert result.findings


@pytest.mark.parametrize("n", [1, 2, 3, 7, 15, 16, 33, 59])
def test_a_few_good_values_are_inconclusive(n):
    rng = np.random.default_rng(n)
    assert rngtest.run(rng.integers(0, 2**32, n, np.uint32), bits=32).verdict == "inconclusive"
    assert rngtest.run_sampler(rng.normal(size=n), "norm").verdict == "inconclusive"


def test_one_repeat_of_a_wide_value_is_a_copy():
    words = np.random.default_rng(0).integers(0, 2**64, 20, np.uint64)
    assert rngtest.run(np.r_[words, words[9]]).findings[0] == "Value 20 is a copy of value 9."


def test_a_class_that_appears_late_is_placed():
    rng = np.random.default_rng(0)
    labels = np.r_[rng.choice(["a", "b"], 3000), rng.choice(["a", "b", "c"], 2000)]
    (cause,) = rngtest.run_sampler(labels, {"a": 1, "b": 1}).causes
    assert (cause.kind, cause.parameters["start"]) == ("change", pytest.approx(3000, abs=20))


def test_a_few_values_that_each_last_long_are_not_called_uneven():
    (cause,) = rngtest.run(np.repeat(np.random.default_rng(0).random(10), 8192)).causes
    assert (cause.parameters["times"], cause.parameters["chance"]) == (
        8192,
        pytest.approx(0.1, 1e-3),
    )


@pytest.mark.parametrize("change", [0.85, 0.15])
def test_bytes_of_dependent_bits_are_not_called_independent(change):
    bits = np.cumsum(np.random.default_rng(0).random(10**5) < change) % 2
    result = rngtest.run(np.packbits(bits))
    assert result.verdict == "fail"
    assert "found no dependence" not in " ".join(result.findings)


@pytest.mark.parametrize("faces", [3, 6, 100])
def test_sticky_dice_are_not_given_a_relation_of_three(faces):
    z = lfilter([0.6], [1, -0.8], np.random.default_rng(faces).normal(size=50_000))
    result = rngtest.run((stats.norm.cdf(z) * faces).astype(int), range=(0, faces - 1))
    assert result.causes[0].kind in ("correlation", "echo")


@pytest.mark.parametrize("faces", [2, 3, 6, 20])
def test_avoided_repeats_lead_and_not_their_echo_at_lag_two(faces):
    rng = np.random.default_rng(faces)
    steps = rng.integers(1, faces, 50_000) * (rng.random(50_000) > 0.3 / faces)
    (cause,) = rngtest.run(np.cumsum(steps) % faces + 1).causes
    assert (cause.kind, cause.parameters["lag"]) == ("avoidance", 1)
