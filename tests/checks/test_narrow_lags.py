"""A lagged Fibonacci generator is named through a remainder, or in any other narrow range."""

import numpy as np
import pytest
from flawed.uniform_values import lagged_sums
from scipy import stats
from support import measure

import rngtest


@pytest.mark.parametrize(
    ("narrow", "words"),
    [
        (lambda x: x % 100, "always 0, 1, 52 or 53, modulo 100. So those two leave only 4 of"),
        (lambda x: x % 37, "always 0, 1, 15 or 16, modulo 37"),
        (lambda x: x % 10**6, "always 0, 1, 516352 or 516353, modulo 1000000"),
        (lambda x: x % 6 + 1, "always 0, 3, 4 or 5, modulo 6"),
        (lambda x: x % 21 - 10, "always 8, 9, 10 or 11, modulo 21"),
        (lambda x: x * 100 >> 31, "always 0 or 1, modulo 100"),
        (lambda x: x % 100 / 100, "always 0, 1, 52 or 53, modulo 100"),
        (lambda x: x % 3, "0 or 1, modulo 3, in 8"),
    ],
)
def test_the_few_possible_values_are_named(narrow, words):
    result = rngtest.run(narrow(lagged_sums(3000)), jobs=1)
    assert f"x[n] - x[n-31] - x[n-3] is {words}" in result.findings[0]
    assert "seldom matters" not in str(result)


def test_the_longest_lags_are_found():
    assert rngtest.run(lagged_sums(9000, 607, 273) % 52).causes[0].parameters["lags"] == [607, 273]


def test_linear_bits_of_a_narrow_range_are_not_called_harmless():
    result = rngtest.run(
        rngtest.generator("lfib:r=1279,s=418,op=add").random_raw(20_000) % 100, range=(0, 99)
    )
    assert result.causes[0].kind == "linear"
    assert result.findings[0].endswith("at most 50 of the 100 values can come next.")


def test_the_count_of_residuals_is_binomial():
    x = lagged_sums(2048) % 3
    found = measure("lag-relation", x, (0, 2))["lag-relation-narrow"]
    fits = sum((x[n] - x[n - 31] - x[n - 3]) % 3 < 2 for n in range(1024, 2048))
    assert (found.value, found.n) == (fits, 1024)
    assert found.tails.log_upper == pytest.approx(stats.binom.logsf(fits - 1, 1024, 2 / 3))


@pytest.mark.parametrize(
    "flaw",
    [
        lambda x, rng: np.minimum(x, rng.permutation(x)),
        lambda x, rng: np.repeat(x, rng.integers(1, 9, x.size))[: x.size],
        lambda x, rng: np.cumsum(x % 3 - 1) % 10,
        lambda x, rng: np.where(np.arange(x.size) % 4, x, 0),
        lambda x, rng: np.where(np.arange(x.size) % 2, x // 2, x // 2 + 5),
        lambda x, rng: np.delete(
            rng.permuted(np.tile(np.arange(10), (500, 1)), axis=1), [777, 2222]
        ),
        lambda x, rng: np.sort(x),
    ],
)
def test_other_faults_are_not_taken_for_lags(flaw):
    rng = np.random.default_rng(0)
    result = rngtest.run(flaw(rng.integers(0, 10, 5000), rng), range=(0, 9), jobs=1)
    assert result.verdict == "fail"
    assert "lags" not in [cause.kind for cause in result.causes]
