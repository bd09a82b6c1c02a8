"""A finding's figures are of the user's values, or it says what else they are of."""

import math
import re

import numpy as np
import pytest
from scipy import stats
from support import good_words, measure

import rngtest

N = 20_000


def congruential(a, c, m):
    x = [1]
    while len(x) < 2000:
        x.append((a * x[-1] + c) % m)
    return np.array(x)


@pytest.mark.parametrize("offset", [0, 0.5])
@pytest.mark.parametrize(
    "constants", [(65539, 0, 2**31), (65539, 2, 2**31), (75, 0, 65537), (1103515245, 12345, 2**31)]
)
def test_fractions_get_the_users_own_constants(constants, offset):
    result = rngtest.run((congruential(*constants) + offset) / constants[2], jobs=1)
    (found,) = (cause.parameters for cause in result.causes if cause.kind == "recurrence")
    assert tuple(int(found[key]) for key in "acm") == constants


@pytest.mark.parametrize("form", [lambda x, m: x / m, lambda x, m: x.tolist()])
def test_the_spectral_test_recovers_a_students_generator(form):
    randu, good = ((a, 0, m) for a, m in ((65539, 2**31), (48271, 2**31 - 1)))
    result = rngtest.run(form(congruential(*randu), randu[2]), "classic")
    assert result.findings[0] == "Triples lie on 15 planes: 9x - 6y + z = 0 (mod 1)."
    assert "a = 65539, c = 0 and m = 2^31." in result.findings[1]
    assert rngtest.run(form(congruential(*good), good[2]), "classic").passed


@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize("value", [0, 1, 0.3])
def test_a_surplus_of_one_fraction_is_named_exactly(value, kind):
    rng = np.random.default_rng(0)
    x = rng.random(N, kind)
    x[rng.choice(N, 30, replace=False)] = value
    result = rngtest.run(x, jobs=1)
    assert f"the value {value} comes 30 times in 20,000" in result.findings[0]
    assert result.causes[0].parameters["value"] == value


def test_both_ends_are_named_where_they_are_counted_as_one():
    x = np.clip(np.random.default_rng(0).uniform(-0.02, 1.01, N), 0, 1)
    count = np.isin(x, [0, 1]).sum()
    assert f"the value 0 (counted with 1) comes {count} times" in rngtest.run(x).findings[0]


def test_a_late_surplus_is_named_without_a_cause():
    x = good_words(N, dtype=np.uint16)
    x[12_000::400] = 7
    assert rngtest.run(x).findings[0].startswith("The value 7 comes")


def test_the_commonest_value_has_bonferronis_bound():
    x = np.random.default_rng(0).integers(0, 10**6, N)
    x[::2000] = 77
    found = measure("repeats", x, (0, 10**6 - 1), chunk=777)["repeats-commonest"]
    assert found.value == np.bincount(x).max()
    bound = stats.binom.logsf(found.value - 1, N, 1e-6) + math.log(1e6)
    assert found.tails.log_upper == pytest.approx(bound)


def test_repeats_of_a_picked_subset_say_so():
    x = np.random.default_rng(0).permutation(2**22)[: 2**17]
    whole, picked = (
        measure("repeats", x, (0, 2**22 - 1), points=points)["repeats"].symptom
        for points in (2**18, 2**14)
    )
    expected = int(re.search(r"among 131,072, where ([\d,]+)", whole)[1].replace(",", ""))
    assert expected == pytest.approx(2**34 / 2**23, rel=0.02)
    assert "that were picked by their low bits, where" in picked


def test_a_test_that_saw_a_part_says_so(tmp_path):
    (path := tmp_path / "part.toml").write_text('[[tests]]\ntest = "serial"\nmax_values = 4096')
    x = good_words(N)
    x[1:4096:2] = x[:4096:2] ^ 2**31
    assert "That test saw the first 4,096 values." in rngtest.run(x, path).findings[0]


@pytest.mark.parametrize("test", ["bit-frequency", "hamming-weight", "runs", "gap"])
def test_counts_of_dithered_values_say_so(test):
    x = np.sort(np.random.default_rng(0).choice([0, 0, 1, 2, 3, 4, 5], (50_000, 2))).ravel()
    assert "noise-padded" in next(iter(measure(test, x, (0, 5)).values())).symptom.lower()


def test_a_correlation_is_about_the_values_own_mean():
    found = measure("autocorrelation", good_words(2**15) >> 1)["autocorrelation-16384"]
    assert abs(float(re.search(r"correlation of (\S+),", found.symptom)[1])) < 0.03
