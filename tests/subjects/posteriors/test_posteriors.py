"""Posterior samplers: verdicts, causes, forms of parameters, workers and errors."""

import multiprocessing
import os
import re
import sys

import numpy as np
import pytest
from scipy import signal, stats

import rngtest
from rngtest.errors import InputError, UserCodeError
from rngtest.stats.betting import mean_zero_tails
from rngtest.subjects.posteriors.model import Quantity
from rngtest.subjects.posteriors.plot_data import rank_chart
from rngtest.subjects.posteriors.tally import record
from rngtest.testing import RandomnessError, assert_posterior

SD = 6**-0.5
TERMS = ("location", "spread", "lower", "upper")


def prior(rng):
    return rng.normal()


def simulate(rng, mu):
    return rng.normal(mu, 1, 5)


def log_likelihood(mu, y):
    return mu * y.sum() - 2.5 * mu * mu


def exact(rng, y):
    return rng.normal(y.sum() / 6, SD, 20)


def chain(rng, rho, n=100, start=None):
    """Return an autoregression whose stationary law is standard normal."""
    noise = rng.normal(size=n) * (1 - rho**2) ** 0.5
    noise[0] = rng.normal() if start is None else start
    return signal.lfilter([1], [1, -rho], noise)


def metropolis(rng, y, width=1.0):
    x, states = rng.normal(), []
    for move, allowance in zip(rng.normal(0, 0.4, 200), rng.exponential(2, 200), strict=True):
        states.append(x := x + move * ((x + move) ** 2 - x * x < allowance))
    return y.sum() / 6 + width * SD * np.array(states)


def run(fit, likelihood=None, runs=300, **options):
    return rngtest.run_posterior(prior, simulate, fit, likelihood, runs, **{"jobs": 1} | options)


def kinds(result):
    return [cause.kind.removeprefix("posterior-") for cause in result.causes]


def test_the_terms_agree_with_scipy():
    rng = np.random.default_rng(1)
    for _ in range(20):
        truth, a, b = rng.integers(6), rng.integers(6, size=9), rng.integers(6, size=14)

        def terms(one, other, truth=truth):
            def sign(x, values):
                return stats.percentileofscore(values, x, "mean") / 50 - 1

            def tails(x):
                u = (stats.percentileofscore(one, x, "mean") / 100 * one.size + 0.5) / (
                    one.size + 1
                )
                return np.minimum(-np.log([u, 1 - u]) / 4, 1)

            spread = sign(abs(truth - np.median(one)), abs(other - np.median(one)))
            return [sign(truth, other), spread, *tails(truth) - tails(other).mean(axis=1)]

        found = record(Quantity(truth, a, b), rng)
        assert [found[t] for t in TERMS] == pytest.approx(np.add(terms(a, b), terms(b, a)) / 2)


@pytest.mark.parametrize("digits", [0, 9], ids=["ties", "continuous"])
def test_p_values_and_the_band_hold_for_slow_chains(digits):
    rng = np.random.default_rng(2)

    def draws(n):
        return np.exp(chain(rng, 0.95, n)).round(digits)

    records = np.stack(
        [
            record(Quantity(draws(1)[0], *map(draws, rng.integers(1, 60, 2))), rng)
            for _ in range(3000)
        ]
    )
    for term in (*TERMS, "drift"):
        assert stats.ttest_1samp(records[term], 0).pvalue > 1e-4
    tails = [mean_zero_tails(part) for t in TERMS for part in np.split(records[t], 30)]
    assert np.mean([each.log10_smaller < np.log10(0.025) for each in tails]) <= 0.05
    assert not rank_chart("x", records)["layers"][1]["marked"]


@pytest.mark.parametrize("runs", [1000, pytest.param(4000, marks=pytest.mark.slow)])
def test_a_slow_metropolis_sampler_passes(runs):
    result = run(metropolis, log_likelihood, runs)
    assert result.verdict == "pass"
    (warning,) = result.warnings
    assert "a fit's 200 are worth about" in warning
    assert "thinned to 32" in warning


def test_the_effective_number_of_draws_is_near_theory():
    result = run(lambda rng, y: y.sum() / 6 + SD * chain(rng, 0.6, 200), runs=1000)
    assert int(result.warnings[0].split("about ")[1].split()[0]) == pytest.approx(50, rel=0.2)


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda rng, y: np.full(50, exact(rng, y)[0]), "never move"),
        (lambda rng, y: y.sum() / 6 + SD * chain(rng, 0.9999), "cover different values"),
        (
            lambda rng, y: y.sum() / 6 + SD * chain(rng, 0.97, start=rng.normal(0, 5)),
            "late draws are nearer",
        ),
    ],
)
def test_chains_that_have_not_converged_do_not_pass(fit, words):
    result = run(fit)
    assert not result.passed
    assert words in result.warnings[0]


def test_a_chain_that_stays_in_one_mode_does_not_pass():
    def fit(rng, y):
        return rng.choice([-1, 1]) * abs(rng.normal(y / 1.0001, 0.01, 50))

    result = rngtest.run_posterior(prior, lambda rng, x: rng.normal(abs(x), 0.01), fit, runs=200)
    assert result.verdict == "inconclusive"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fit", "likelihood", "named"),
    [
        (lambda rng, y: rng.normal(y.sum() / 6, 0.8 * SD, 100), None, ["narrow"]),
        (lambda rng, y: metropolis(rng, y, 0.8), None, ["narrow"]),
        (lambda rng, y: rng.normal(y[:4].sum() / 5, 5**-0.5, 100), log_likelihood, ["likelihood"]),
    ],
)
def test_faint_faults_fail_within_4000_runs(fit, likelihood, named):
    assert kinds(run(fit, likelihood, 4000)) == named


@pytest.mark.parametrize(
    ("fit", "named"),
    [
        (lambda rng, y: exact(rng, y) + 2 * SD, ["shifted"]),
        (lambda rng, y: rng.normal(y.sum() / 6 - 0.3, SD / 3, 20), ["shifted", "narrow"]),
        (lambda rng, y: rng.normal(y.sum() / 24, SD, 20), []),
        (lambda rng, y: -exact(rng, y), []),
    ],
)
def test_a_posterior_in_the_wrong_place_is_not_called_narrow(fit, named):
    result = run(fit)
    assert (result.verdict, kinds(result)) == ("fail", named)
    assert "theta" in result.findings[0]


def test_ignoring_the_data_shows_only_in_the_log_likelihood():
    blind, seeing = (run(lambda rng, y: rng.normal(size=20), f) for f in (None, log_likelihood))
    assert blind.passed
    assert "ignores some or all of the data" in blind.warnings[0]
    assert kinds(seeing) == ["likelihood"]


def test_ties_survive_single_precision_and_few_draws():
    def fit(rng, y):
        ones = rng.random(rng.integers(1, 4)) < 1 / (1 + np.exp(0.5 - y))
        return np.where(ones, 0.7, 0.1).astype(np.float32)

    result = rngtest.run_posterior(
        lambda rng: rng.choice([0.1, 0.7]), lambda rng, x: rng.normal(x > 0.5), fit, runs=500
    )
    assert result.verdict == "pass"
    assert "1 to 3 draws" in result.source.description


@pytest.mark.parametrize("as_rows", [False, True])
def test_the_wrong_element_of_a_dict_is_named(as_rows, tmp_path):
    def fit(rng, y):
        means = rng.normal(y / 2, np.array([[1, 0.3]]) * 0.5**0.5, (20, 1, 2))
        y[:] = 0  # The second fit must not see this.
        draws = {"k": rng.integers(3, size=20), "mu": means}
        return [{key: draws[key][i] for key in draws} for i in range(20)] if as_rows else draws

    with pytest.raises(RandomnessError, match=r"mu\[0, 1\] is too narrow") as caught:
        assert_posterior(
            lambda rng: {"mu": rng.normal(size=(1, 2)), "k": rng.integers(3)},
            lambda rng, p: rng.normal(p["mu"]),
            fit,
            runs=200,
        )
    result = caught.value.result
    assert [cause.parameters["parameter"] for cause in result.causes] == ["mu[0, 1]"]
    result.save(tmp_path / "result.json")
    assert rngtest.load(tmp_path / "result.json") == result
    if as_rows:
        result.save(tmp_path / "result.html")
        assert "The rank of the true value" in (tmp_path / "result.html").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked")
def test_workers_share_closures_and_change_nothing(tmp_path):
    def fit(rng, y):
        (tmp_path / str(os.getpid())).touch()
        return exact(rng, y)

    assert run(fit, log_likelihood, 100, jobs=3) == run(fit, log_likelihood, 100, jobs=1)
    assert len(list(tmp_path.iterdir())) == 4
    assert not multiprocessing.active_children()


def test_a_generator_of_the_users_own_is_not_copied_to_workers():
    own = np.random.default_rng(3)
    result = run(lambda rng, y: exact(own, y), runs=100, jobs=2)
    assert result.passed
    assert result.ignored_seed


def test_a_fixed_seed_in_the_fit_is_pointed_out():
    assert (
        "same draws" in run(lambda rng, y: exact(np.random.default_rng(0), y), runs=30).warnings[0]
    )


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize(
    ("fault", "words"), [(lambda: np.nan, "gave NaN"), (lambda: 1 / 0, "raised ZeroDivisionError")]
)
def test_a_fault_names_its_run(fault, words, jobs):
    marked = simulate(rng := np.random.default_rng([1, 40]), prior(rng))[0]
    with pytest.raises(UserCodeError, match=rf"run 40, .*\(\[1, 40\]\): fit {words}"):
        run(lambda rng, y: exact(rng, y) + (fault() if y[0] == marked else 0), jobs=jobs)
    assert not multiprocessing.active_children()


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked")
def test_a_worker_that_dies_is_an_error():
    parent = os.getpid()
    with pytest.raises(UserCodeError, match=r"run \d+, .*process died"):
        run(lambda rng, y: exact(rng, y) if os.getpid() == parent else os._exit(1), jobs=2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fit": lambda rng, y: 1.0}, r"shape \(\) for theta"),
        ({"fit": lambda rng, y: np.zeros((4, 50))}, r"shape \(4, 50\)"),
        ({"fit": lambda rng, y: []}, "no draws"),
        ({"fit": lambda rng, y: None}, "NoneType"),
        ({"fit": 3}, "fit must be a function"),
        ({"prior": lambda rng: {"a": 1}, "simulate": lambda rng, p: np.ones(5)}, "named 'a'"),
        ({"log_likelihood": lambda mu, y: y}, "not one number"),
        ({"log_likelihood": lambda mu, y: np.nan}, "run 1, .* NaN at theta"),
        ({"runs": 0}, "runs must be"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        rngtest.run_posterior(**{"prior": prior, "simulate": simulate, "fit": exact} | changes)


def test_progress_and_limits(capsys, monkeypatch):
    calls = []
    assert run(exact, runs=50, progress=lambda *call: calls.append(call)).verdict == "inconclusive"
    assert calls[-1] == ("exact", 50, 50)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = run(exact, runs=10**8, max_time=0.1, jobs=2)
    assert any(re.search(r"time limit, after [\d,]+ data sets?\.", w) for w in result.warnings)
    assert "of 100,000,000 runs" in capsys.readouterr().err
    assert not multiprocessing.active_children()
