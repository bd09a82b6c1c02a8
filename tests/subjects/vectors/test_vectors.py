"""Tests of the samplers of random vectors, and of the battery that judges them."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import assert_uniform

import rngtest
from rngtest import samplers
from rngtest.core.resolution import Resolution
from rngtest.subjects.vectors import joint, views
from rngtest.subjects.vectors.battery import TESTS
from rngtest.subjects.vectors.tally import VectorTally
from rngtest.targets.laws import as_law

MEAN, COV = np.array([1.0, -2, 30]), np.array([[4, 1.2, -0.5], [1.2, 1, 0.1], [-0.5, 0.1, 0.5]])
NORMAL, LOWER = stats.multivariate_normal(MEAN, COV), np.linalg.cholesky(COV)
FLAT = np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 0]])
N = 50_000


def test_each_method_agrees_with_its_formula():
    """The vectors are the standard normals times a Cholesky factor, or its inverse."""
    z = rngtest.sampler("norm").on().sample(30).reshape(-1, 3)
    assert samplers.multivariate_normal(MEAN, COV).on().sample(10) == pytest.approx(
        MEAN + z @ LOWER.T
    )
    precision = np.linalg.inv(COV)
    x = samplers.multivariate_normal(MEAN, precision=precision).on().sample(10)
    assert (x - MEAN) @ np.linalg.cholesky(precision) == pytest.approx(z)


@pytest.mark.parametrize(
    ("sampler", "dist"),
    [
        (samplers.multivariate_normal(MEAN, COV, method="eigen"), NORMAL),
        (samplers.multivariate_normal(MEAN, precision=np.linalg.inv(COV)), NORMAL),
        (samplers.multivariate_normal(0, FLAT), None),
        (samplers.independent(["expon", stats.binom(3, 0.6), "zero-inflated-expon:p0=0.3"]), None),
        ("ball:d=4", None),
        ("multivariate_normal:mean=0;1,cov=1;0.5;0.5;2,method=precision", None),
        (
            samplers.vector_rejection(lambda x, y: x * y * y, [(0, 1)] * 2),
            ["powerlaw:a=2", "powerlaw:a=3"],
        ),
        (
            samplers.vector_rejection(
                lambda x: np.exp(-(x * x).sum(axis=1) / 2), proposal="independent:cauchy;logistic"
            ),
            "multivariate_normal:d=2,rho=0",
        ),
        (lambda rng, n: rng.multivariate_normal(MEAN, COV, n).astype(np.float32), NORMAL),
        (
            lambda rng, n: rng.multivariate_normal(MEAN, FLAT, n),
            stats.multivariate_normal(MEAN, FLAT, allow_singular=True),
        ),
        (
            lambda rng, n: stats.multivariate_t(MEAN, COV, 3).rvs(n, rng),
            stats.multivariate_t(MEAN, COV, 3),
        ),
    ],
)
@pytest.mark.slow
def test_correct_samplers_pass(sampler, dist):
    """The joint tests must have run too, and not been skipped."""
    result = rngtest.run_sampler(sampler, dist, N)
    assert (result.verdict, result.values_read) == ("pass", N)
    assert any(outcome.verdict == "pass" for outcome in result.by_test()["radii"])


def cross(rng, n):
    """Draw normal pairs that are uncorrelated, but equal in size."""
    x = rng.standard_normal(n)
    return np.c_[x, x * rng.choice([-1, 1], n)]


def signs_agree(rng, n):
    """Draw normal triples that are independent in pairs, but whose product is never negative."""
    z = rng.standard_normal((n, 3))
    z[:, 2] = np.abs(z[:, 2]) * np.sign(z[:, 0] * z[:, 1])
    return z


def reuses_noise(rng, n):
    """Draw normal pairs of which each shares a value with the one before it."""
    z = rng.standard_normal(n + 1)
    return np.c_[z[1:], z[:-1]]


def off_the_plane(rng, n):
    """Draw pairs that lie just outside the subspace of a singular covariance."""
    return rng.multivariate_normal([0, 0], np.ones((2, 2)), n) + np.array([0, 0.01])


@pytest.mark.parametrize(
    ("sampler", "dist", "failing", "passing", "phrase"),
    [
        (
            lambda rng, n: MEAN + rng.standard_normal((n, 3)) @ LOWER,
            NORMAL,
            {"mean-covariance", "marginals"},
            {"rows"},
            "where it should be",
        ),
        (
            cross,
            ["norm"] * 2,
            {"radii", "projections", "cells"},
            {"marginals"},
            "not jointly distributed as the target",
        ),
        (
            signs_agree,
            "multivariate_normal:rho=0",
            {"projections", "cells"},
            {"marginals", "mean-covariance", "radii"},
            "The signs",
        ),
        (reuses_noise, ["norm"] * 2, {"rows"}, {"marginals"}, "Vectors 1 apart"),
        (
            off_the_plane,
            "multivariate_normal:d=2,rho=1",
            {"vector-support"},
            set(),
            "Vector 1 is (",
        ),
    ],
)
def test_a_wrong_sampler_fails_and_is_named(sampler, dist, failing, passing, phrase):
    """The tests that aim at the fault fail, and those that it does not touch pass."""
    result = rngtest.run_sampler(sampler, dist, N)
    failed = {outcome.test for outcome in result.failures}
    assert failing <= failed
    assert not passing & failed
    assert phrase in result.findings[0]


def tallied(law, rows):
    """Return the tally of these rows, ready for the tests."""
    tally = VectorTally(law, Resolution())
    tally.add(rows.ravel())
    tally.refresh()
    return tally


def test_statistics_agree_with_scipy():
    """The target is standard normal, so SciPy can work on the same untransformed values."""
    z = np.random.default_rng(0).standard_normal((30_000, 2))
    tally = tallied(as_law("multivariate_normal:d=2,rho=0"), z)
    found = {s.name: s for test in TESTS.values() for s in test(tally)}
    assert found["correlations"].p_value == pytest.approx(stats.pearsonr(*z.T).pvalue, rel=1e-4)
    assert found["mean"].p_value == pytest.approx(
        stats.chi2.sf((z.sum(axis=0) ** 2).sum() / 30_000, 2)
    )
    shares = stats.chi2.cdf(29_999 * z.var(axis=0, ddof=1), 29_999)
    assert found["variances"].p_value == pytest.approx(1 - np.abs(2 * shares - 1).max() ** 2)
    table = np.histogram2d(*stats.norm.cdf(z.T), 16, [(0, 1)] * 2)[0]
    assert found["cells-1-2"].p_value == pytest.approx(stats.chisquare(table.ravel()).pvalue)
    least = min(stats.pearsonr(a[:-2], b[2:]).pvalue for a in z.T for b in z.T)
    assert found["rows-lag2"].p_value == pytest.approx(1 - (1 - least) ** 4, abs=0.005)
    radii = stats.kstest((z * z).sum(axis=1), stats.chi2(2).cdf)
    assert found["radius-ks"].value == pytest.approx(radii.statistic, rel=0.03)


@pytest.mark.slow
def test_p_values_are_uniform(monkeypatch):
    """The 200 runs share their cells, which take long to find."""
    made = {}
    original = VectorTally._tally

    def with_shared_cells(self, *arguments):
        self._partitions = made
        return original(self, *arguments)

    monkeypatch.setattr(VectorTally, "_tally", with_shared_cells)
    law, rng, by_name = as_law(NORMAL), np.random.default_rng(1), defaultdict(list)
    for _ in range(200):
        tally = tallied(law, NORMAL.rvs(2500, rng))
        found = [*joint.mean_and_covariance(tally), *joint.cells(tally), *joint.rows(tally)[:4]]
        for view in (tally.radii, tally.projections[0], tally.marginals[2]):
            found += views.tested(view, ["chi-square", "ks"], str(len(found)))
        for statistic in found:
            by_name[statistic.name].append(statistic.p_value)
    assert len(by_name) > 15
    for name, p_values in by_name.items():
        assert_uniform(p_values, name)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"cov": [[1, 0.5], [0.4, 1]]}, "not symmetric: row 1, column 2 holds 0.5"),
        ({"cov": [[1, 2], [2, 1]]}, "not positive semi-definite: it has the eigenvalue -1"),
        ({"cov": [[1, 0], [0, -1e-30]]}, "not positive semi-definite"),
        ({"cov": FLAT, "method": "cholesky"}, "singular, of rank 1: use method eigen"),
        ({"precision": FLAT}, "precision matrix is singular"),
        ({"cov": [[1, 0]]}, "must be square"),
        ({"cov": [[np.nan]]}, "must be finite"),
        ({"cov": COV, "mean": [0, 0]}, "must have 3 coordinates"),
        ({}, "either a covariance or a precision"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_reason(options, phrase):
    """The covariance or precision is checked when the sampler is made."""
    with pytest.raises(rngtest.InputError, match=phrase):
        samplers.multivariate_normal(**options)


def test_a_wrong_shape_or_envelope_is_refused():
    """These are errors in the input, and not failed tests."""
    for sampler, dist, phrase in [
        (cross, NORMAL, r"gave shape \(64, 2\), not \(64, 3\)"),
        ("norm", NORMAL, "gives numbers"),
        (np.zeros((99, 2)), NORMAL, "a vector has 3 coordinates"),
        (cross, stats.wishart(2, np.eye(2)), "wishart is not a target"),
        (samplers.vector_rejection(lambda x, y: x + y, [(0, 1)] * 2, 1), "cube:d=2", "is violated"),
    ]:
        with pytest.raises(rngtest.InputError, match=phrase):
            rngtest.run_sampler(sampler, dist)


def test_recorded_vectors_are_read_row_by_row(cli):
    """Text, NumPy and CSV files each give one vector to a row."""
    spec, drawn = "independent", rngtest.sampler("independent").on().sample(9000)
    cli("generate", spec, "-n", 9000, "-o", "v.txt")
    cli("generate", spec, "-n", 9000, "-o", "v.npy", "--format", "npy")
    assert (np.loadtxt("v.txt") == drawn).all()
    assert (np.load("v.npy") == drawn).all()
    np.savetxt("v.csv", drawn, "%.2f", ",", header="a,b,c", comments="")
    for name in ("v.txt", "v.npy", "v.csv"):
        stored = json.loads(cli("sampler", name, "--dist", spec, "--json", "-").out)
        assert (stored["verdict"], stored["values_read"]) == ("pass", 9000)
    cli("sampler", "v.csv", "--dist", "cube:d=2").assert_refused("3 columns")


def test_each_column_has_its_own_rounding(tmp_path):
    """The columns are printed to one, four and no decimal places."""
    rng, path = np.random.default_rng(0), tmp_path / "v.csv"
    marginals = [stats.norm(170, 10), stats.expon(scale=0.1), stats.poisson(4)]
    np.savetxt(path, np.transpose([m.rvs(9000, rng) for m in marginals]), "%.1f,%.4f,%d")
    assert rngtest.run_sampler(path, marginals).verdict == "pass"


def test_coarse_vectors_are_judged_on_as_many_as_bear_it():
    """The joint tests stop before rounding would show, and still catch a wrong correlation."""
    x = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], N).round(1)
    right, wrong = (rngtest.run_sampler(x, f"multivariate_normal:d=2,rho={r}") for r in (0.5, 0.3))
    assert (right.verdict, wrong.verdict) == ("pass", "fail")
    assert "joint law on more than the first" in right.warnings[0]


def test_rounding_does_not_let_a_constant_pass():
    """The target is so narrow that correct draws would round to a constant too."""
    narrow, constant = [stats.norm(1000, 1e-3)] * 2, np.full((5000, 2), 1000, np.float16)
    for dist in (narrow, stats.multivariate_normal([1000, 1000], 1e-6)):
        result = rngtest.run_sampler(constant, dist)
        assert result.verdict == "inconclusive"
        assert "too coarsely to judge their joint law at all" in result.warnings[0]
        assert rngtest.run_sampler(constant / 2, dist).verdict != "pass"


@pytest.mark.slow
def test_rounding_takes_no_point_far_out_of_the_ball():
    """A point that rounding moves just past the boundary is neither impossible nor extreme."""
    assert (
        rngtest.run_sampler(rngtest.sampler("ball").on().sample(N).round(3), "ball").verdict
        == "pass"
    )


@pytest.mark.parametrize("name", ["sobol", "halton"])
def test_low_discrepancy_points_fail_as_they_are_meant_to(cli, name):
    """The points equal SciPy's, and the finding says that they are even by design."""
    engine = stats.qmc.Sobol(3, bits=32, seed=1) if name == "sobol" else stats.qmc.Halton(3, seed=1)
    words = np.array(cli("generate", f"{name}:d=3", "-n", 48).out.split(), int)
    assert words / 2**32 == pytest.approx(engine.random(16).ravel(), abs=1e-9)
    for result in (rngtest.run(name, "classic"), rngtest.run_sampler(name, n=N)):
        assert "too even, as they are meant to" in result.findings[0]
        plot = result.plots["discrepancy"]
        assert 5 * plot["own"][-1] < plot["expected"][-1] < 3 * plot["random"][-1]


def test_the_report_has_its_pictures(cli):
    """A run on vectors writes a PNG file for each of its plots."""
    assert cli("sampler", "sobol", "-n", 5000, "--png", "sobol").status == 1
    drawn = {path.stem for path in Path("sobol").iterdir()}
    assert drawn >= {"discrepancy", "coordinates", "covariance", "radii", "projection"}
    assert all(name in cli("list", "samplers").out for name in ("ball", "sobol", "hmc"))
