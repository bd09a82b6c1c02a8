"""Runs on a count for each value pass fair counts, and name the values that are off."""

import json
import math
import shlex
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import rngtest
from rngtest.errors import InputError
from rngtest.results import Result
from rngtest.testing import assert_distribution, assert_random

LOADED = {1: 900, 2: 1000, 3: 1000, 4: 1000, 5: 1000, 6: 1400}


def fair(values, n, seed=0):
    """Return the counts of n draws from equally likely values."""
    values = list(values)
    counts = np.random.default_rng(seed).multinomial(n, np.full(len(values), 1 / len(values)))
    return dict(zip(values, counts.tolist(), strict=True))


def run(tally, **options):
    """Test a tally of equally likely values."""
    return rngtest.run(tally, tally=True, **options)


def sampler(tally, dist, **options):
    """Test a tally against a distribution."""
    return rngtest.run_sampler(tally, dist, tally=True, **options)


def test_the_loaded_face_is_named(tmp_path):
    """The finding uses the file's own word for a value."""
    path = tmp_path / "die.csv"
    path.write_text("face,count\n" + "".join(f"{v},{c}\n" for v, c in LOADED.items()))
    result = run(path)
    assert result.findings == ("Face 6 came 1,400 times where 1,050 were expected.",)
    assert (result.values_read, result.causes[0].parameters["value"]) == (6300, 6)
    assert shlex.split(result.command) == ["rngtest", "run", str(path), "--tally"]
    assert "order" in result.warnings[0]
    assert [row.verdict for row in rngtest.compare([path, path], tally=True).rows] == ["fail"] * 2


@pytest.mark.parametrize("n", [600, 10**9, 10**12, 10**18])
def test_any_total(n):
    """Fair counts pass and a loaded face is named, at totals from 600 to 10^18."""
    tally = fair(range(1, 7), n)
    assert assert_random(tally, tally=True).values_read == n
    result = run(tally | {3: tally[3] + 8 * math.isqrt(n)})
    assert [row["value"] for row in result.causes[0].parameters["classes"]] == [3]
    assert Result.from_dict(json.loads(result.to_json())).values_read == result.values_read


@pytest.mark.parametrize(
    "values",
    [
        range(0, 100, 10),
        [-1, 1],
        [0, 42, 85, 128, 170, 213],
        [1, 2, 5, 10, 20, 50],
        [10 * a + b for a in range(1, 7) for b in range(1, 7)],
        ["00", *range(37)],
        [0.0, 0.1, 0.2, 0.3],
        [True, False],
        range(2**64 - 5, 2**64),
    ],
)
def test_no_gaps_are_invented(values):
    """Values that are not consecutive integers are not taken to have others missing."""
    assert run(fair(values, 10**5)).verdict == "pass"


def test_a_value_that_never_came_fails():
    """A gap in a grid or a declared range fails, but np.bincount's empty 0 of a die does not."""
    assert "Value 4 never came" in run(fair([1, 2, 3, 5, 6], 600)).findings[0]
    assert "Value 6 never came" in run(fair(range(1, 6), 600), range="1:6").findings[0]
    assert "Value 20 never came" in run(fair([0, 10, 30, 40], 600)).findings[0]
    assert "Value 0.3 never came" in run(fair([0.1, 0.2, 0.4, 0.5], 600)).findings[0]
    assert run([0, *fair(range(255), 10**5).values()]).verdict == "fail"
    for options in ({}, {"range": "1:6"}):
        assert run([0, *fair(range(6), 600).values()], **options).verdict == "pass"
    assert run({6: 1000}).verdict == "inconclusive"
    assert run({6: 1000}, range="1:6").verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("bits", [16, 32, 64])
def test_sparse_tallies(bits):
    """A few values from a wide range are judged by their repeats and their spread."""
    values = np.random.default_rng(bits).integers(0, 2**bits, 300, np.uint64).tolist()
    for options in ({}, {"bits": bits}):
        assert run(Counter(values), **options).verdict == "pass"
        assert run(Counter(values + values[:100]), **options).verdict == "fail"
    assert run(Counter(value // 2 for value in values), bits=bits).verdict == "fail"
    assert run(Counter(f"id{value}" for value in values)).verdict == "inconclusive"


def test_small_totals():
    """A small tally can fail, but cannot pass."""
    assert run(fair(range(1, 7), 20)).verdict == "inconclusive"
    assert run({1: 0, 6: 20}, range="1:6").verdict == "fail"
    assert run({"heads": 40, "tails": 0}).verdict == "fail"


def test_too_even_fails_only_as_far_as_it_is_unlikely():
    """Equal counts fail only where a perfect fit is itself improbable."""
    assert run({0: 10**6, 1: 10**6}).verdict != "fail"
    assert run(dict.fromkeys(range(6), 10)).verdict != "fail"
    for each in (1000, 10**17):
        assert "too even" in run(dict.fromkeys(range(6), each)).findings[0]


@pytest.mark.slow
@pytest.mark.parametrize("n", [200, 10**6, 10**15])
def test_discrete_laws(n):
    """Counts pass for their own distribution, and fail for another."""
    rng = np.random.default_rng(n)
    for law, wrong in [
        (stats.poisson(4), stats.poisson(6)),
        (stats.binom(10, 0.3), stats.binom(10, 0.5)),
        (stats.geom(0.2), stats.geom(0.5)),
        (stats.skellam(3, 4), stats.skellam(4, 3)),
        (stats.randint(1, 7), stats.randint(1, 9)),
    ]:
        k = np.arange(-50, 300)[::-1]
        k = k[np.argsort(law.pmf(k))]
        tally = {v: c for v, c in zip(k, rng.multinomial(n, law.pmf(k)), strict=True) if c}
        assert_distribution(tally, law, tally=True)
        assert sampler(tally, wrong).verdict == "fail"


@pytest.mark.slow
def test_wide_laws_and_unseen_tails():
    """Very wide distributions pass, and a missing tail is named."""
    rng = np.random.default_rng(2)
    for dist, draws in [
        ("zipf:a=1.5", rng.zipf(1.5, 5000)),
        ("poisson:mu=1e9", rng.poisson(1e9, 5000)),
        ("randint:low=0,high=2**32", rng.integers(0, 2**32, 5000)),
        ("poisson:mu=3,loc=0.5", rng.poisson(3, 5000) + 0.5),
    ]:
        assert sampler(np.unique(draws, return_counts=True), dist).verdict == "pass", dist
    counts = np.bincount(rng.poisson(4, 10**5))
    assert sampler(counts, "poisson:mu=4").verdict == "pass"
    assert "10 never came" in sampler(counts[:10], "poisson:mu=4").findings[0]


def test_weights_and_impossible_values():
    """Counts are matched to weights, and one impossible value fails."""
    weights = {"red": 18, "black": 18, "green": 1}
    tally = {"black": 1790, "green": 104, "red": 1806}
    assert sampler(tally, weights).verdict == "pass"
    assert "'blue' came once" in sampler(tally | {"blue": 1}, weights).findings[0]
    assert "'green' never came" in sampler(tally | {"green": 0}, weights).findings[0]
    assert sampler([205, 290, 505], [0.2, 0.3, 0.5]).verdict == "pass"
    for tally in ({-1: 1, 0: 5}, {0.5: 100}):
        assert sampler(tally, "poisson:mu=1").failures[0].name == "support"
    assert sampler({5: 100}, {1: 1, 2: 1}).verdict == "fail"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(LOADED, range="1:5"), "entry 6: 6 is not in the range 1..5"),
        (lambda: run({"a": 5, "b": 6}, bits=1), "'a' is a label"),
        (lambda: run(LOADED, streams=2), "--streams"),
        (lambda: run("pcg32"), "not a file"),
        (lambda: run(np.random.PCG64(1)), "no counts"),
        (lambda: rngtest.run(LOADED), "tally=True"),
        (lambda: sampler(LOADED, None), "--dist"),
        (lambda: sampler(LOADED, "norm"), "continuous"),
        (lambda: sampler(LOADED, "permutation:n=6"), "several"),
        (lambda: sampler({"a": 5}, "poisson:mu=1"), "label"),
        (lambda: sampler([5, 3], "geom:p=0.5"), "first count"),
        (lambda: sampler(LOADED, "poisson:mu=1", trace=True), "--trace"),
        (lambda: sampler(LOADED, "poisson:mu=1", generator="pcg32"), "--generator"),
        (lambda: sampler(LOADED, None, against=LOADED), "--against"),
    ],
)
def test_refusals(call, message):
    """Input and options that do not suit a tally raise errors that say why."""
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.slow
def test_the_page_keeps_labels_as_text(tmp_path):
    """Markup in a label is escaped in the HTML report."""
    run({"<b>$x^$": 900, "y": 500, "z": 480}).save(page := tmp_path / "page.html")
    assert "<b>$x" not in page.read_text()
    assert "&lt;b&gt;" in page.read_text()
