import itertools
import math
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import good_words, measure

import rngtest
from rngtest import montecarlo
from rngtest.checks import ising
from rngtest.montecarlo import EstimateWarning
from rngtest.montecarlo.problems import PROBLEMS
from rngtest.montecarlo.summary import pareto_shape
from rngtest.stats.tails import student_tails
from rngtest.theory.ising import CRITICAL_COUPLING, energy_moments

pytestmark = pytest.mark.filterwarnings("error::rngtest.montecarlo.EstimateWarning")

N = 10**5
ANSWERS = {
    "pi": math.pi,
    "triple": 6,
    "euler": 0.5772156649,
    "oscillating": 0.9986231887,
    "oscillating-far": 4.9932735352,
    "oscillating-beats": 1.0111075785,
    "gaussian": 1.1962880133,
    "importance": 2.5066282746,
    "normal": 0.6816003354,
    "logistic": 0.2886621412,
    "weibull": 0.1312485118,
    "f": 0.3160718033,
    "ball-3d": 4 / 3 * math.pi * 0.04**3,
    "ball-6d": math.pi**3 / 6 * 0.15**6,
}


def bell(x):
    return np.exp(-x * x / 2)


def test_an_estimate_is_the_mean_of_its_terms():
    x = np.square(rngtest.sampler("norm").on().sample(N))
    found = montecarlo.expectation(np.square, "norm", N, confidence=0.9)
    assert (found.estimate, found.standard_error) == pytest.approx((x.mean(), stats.sem(x)))
    assert found.confidence_interval == pytest.approx(
        stats.ttest_1samp(x, 0).confidence_interval(0.9)
    )
    assert found.coefficient_of_variation == pytest.approx(stats.sem(x) / x.mean())
    chance = montecarlo.probability(lambda z: z * z > 4, stats.norm(), N)
    assert chance.confidence_interval == pytest.approx(
        stats.binomtest((x > 4).sum(), N).proportion_ci()
    )


def test_a_function_may_be_written_in_any_of_three_ways():
    forms = [
        lambda x, y, z: x * y * np.sin(z),
        lambda p: p[:, 0] * p[:, 1] * np.sin(p[:, 2]),
        lambda p: p[0] * p[1] * math.sin(p[2]),
        lambda x, y, z: x * y * math.sin(z),
    ]
    for n in (3, 5000):
        found = [montecarlo.integrate(f, [(0, 2), (1, 2), (0, math.pi)], n).estimate for f in forms]
        assert found == pytest.approx([found[0]] * 4)


@pytest.mark.parametrize(
    ("estimator", "arguments", "options", "answer"),
    [
        (montecarlo.integrate, (bell, (0, 2)), {"generator": "minstd"}, ANSWERS["gaussian"]),
        (montecarlo.expectation, (lambda x: -np.log(x), "expon"), {}, ANSWERS["euler"]),
        (montecarlo.expectation, (lambda x, y: x * y, "multivariate_normal:d=2"), {}, 0.8),
        (
            montecarlo.probability,
            (lambda x: (x > 1) & (x < 3), lambda rng, n: rng.f(2, 45, n)),
            {},
            ANSWERS["f"],
        ),
        (montecarlo.importance, (bell, "cauchy"), {}, ANSWERS["importance"]),
        (
            montecarlo.importance,
            (lambda x: x > 5, "norm:loc=5"),
            {"target": "norm"},
            stats.norm.sf(5),
        ),
        (
            montecarlo.importance,
            (np.square, stats.logistic()),
            {"target": bell, "normalise": True},
            1,
        ),
    ],
)
def test_intervals_cover_as_often_as_they_claim(estimator, arguments, options, answer):
    runs = [
        estimator(*arguments, 3000, seed=seed**3, confidence=0.8, **options)
        for seed in range(2, 82)
    ]
    covered = sum(low <= answer <= high for low, high in (run.confidence_interval for run in runs))
    assert stats.binomtest(covered, 80, 0.8).pvalue > 1e-3


def test_the_effective_sample_size_is_that_of_theory():
    found = montecarlo.importance(np.cos, "norm:loc=1", N, target=stats.norm())
    assert found.effective_sample_size == pytest.approx(N / math.e, rel=0.1)


@pytest.mark.parametrize(
    ("estimator", "arguments", "options", "phrase"),
    [
        (montecarlo.expectation, (abs, "cauchy"), {}, "nor does the mean"),
        (montecarlo.integrate, (lambda x: -(x**-0.7), (0, 1)), {}, "variance does not seem finite"),
        (
            montecarlo.importance,
            (np.square, "norm:loc=3,scale=0.3"),
            {"target": "norm"},
            "few weights",
        ),
        (montecarlo.probability, (lambda x: x > 6, "norm"), {}, "came 0 times"),
        (montecarlo.integrate, (bell, (0, 1)), {"generator": good_words(500)}, "ended after 500"),
        (
            montecarlo.integrate,
            (lambda x, y, z: x * y, [(0, 1)] * 3),
            {"generator": "sobol"},
            "not random",
        ),
    ],
)
def test_an_estimate_that_cannot_be_trusted_warns(estimator, arguments, options, phrase):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = estimator(*arguments, N, **options)
    assert any(phrase in text for text in found.warnings)
    assert {(w.category, w.filename) for w in caught} == {(EstimateWarning, __file__)}


@pytest.mark.parametrize("shape", [-0.5, 0.1, 0.7])
def test_the_tail_shape_agrees_with_scipy(shape):
    x = np.sort(stats.genpareto(shape).rvs(3000, np.random.default_rng(0)))
    assert pareto_shape(x) == pytest.approx(stats.genpareto.fit(x, floc=0)[0], abs=0.02)


def test_memory_is_flat():
    montecarlo.integrate(bell, (0, 1), 99)
    tracemalloc.start()
    montecarlo.integrate(bell, (0, 1), 10**7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 10**7  # The terms alone would take 8 times 10^7 bytes.


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: montecarlo.integrate(bell, (1, 0)), "low < high"),
        (lambda: montecarlo.integrate(bell, (0, math.inf)), "finite"),
        (lambda: montecarlo.integrate(np.log, (-1, 1)), "f is nan at -"),
        (lambda: montecarlo.integrate(bell, (0, 1), 1), "from 2 up"),
        (lambda: montecarlo.probability(bell, "norm"), "true or false"),
        (lambda: montecarlo.expectation(lambda x: 1 / 0, "norm"), "ZeroDivisionError"),
        (lambda: montecarlo.importance(bell, lambda rng, n: rng.random(n)), "must have a density"),
    ],
)
def test_mistakes_are_refused(call, phrase):
    with pytest.raises(rngtest.InputError, match=phrase):
        call()


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_problem_has_the_right_answer_and_fails_a_spoiled_source(name):
    problem, words = PROBLEMS[name], good_words(6 * 2**18)
    assert problem.answer == pytest.approx(ANSWERS[name], rel=1e-9)
    terms = problem.term(*((words + 0.5) / 2**32).reshape(-1, problem.dimension).T)
    found = measure("estimate", words, problem=name)[name]
    assert found.value == pytest.approx(terms.mean())
    if problem.hit:
        reference = stats.binom.sf(
            np.count_nonzero(terms) - 1, terms.size, problem.answer / problem.hit
        )
    else:
        reference = stats.ttest_1samp(terms, problem.answer, alternative="greater").pvalue
    assert found.p_value == pytest.approx(reference, abs=0.003)
    assert found.tails.log10_smaller > -4
    words[: 6 * 2**16] = 2**31 + 2**26
    assert measure("estimate", words, problem=name)[name].tails.log10_smaller < -9


def test_replications_agree_with_scipy_and_fail_where_values_come_twice():
    words = good_words(2**22)
    terms = PROBLEMS["gaussian"].term((words + 0.5) / 2**32).reshape(-1, 1024)
    covered = np.sum(stats.ttest_1samp(terms, ANSWERS["gaussian"], axis=1).pvalue >= 0.05)
    found = measure("replications", words, problem="gaussian")["coverage-gaussian"]
    assert found.p_value == pytest.approx(stats.binom.sf(covered - 1, 4096, 0.95), abs=0.01)
    for statistic in measure("replications", words[: 2**21].repeat(2), problem="gaussian").values():
        assert statistic.tails.log10_smaller < -9


def test_the_mean_of_cauchy_draws_is_cauchy():
    words = good_words(2**12)
    mean = stats.cauchy.ppf((words + 0.5) / 2**32).mean()
    assert measure("cauchy-mean", words)["cauchy-mean"].p_value == pytest.approx(
        stats.cauchy.sf(mean)
    )
    assert measure("cauchy-mean", 0 * words)["cauchy-mean"].tails.log10_smaller < -9


def test_the_exact_ising_energy_agrees_with_enumeration_and_the_published_value():
    spins = np.array(list(itertools.product((-1, 1), repeat=16))).reshape(-1, 4, 4)
    energies = -sum((spins * np.roll(spins, 1, axis)).sum(axis=(1, 2)) for axis in (1, 2))
    weights = np.exp(-CRITICAL_COUPLING * energies)
    mean = np.average(energies, weights=weights)
    assert energy_moments(4) == pytest.approx(
        (mean, np.average((energies - mean) ** 2, weights=weights))
    )
    assert energy_moments(16)[0] / 256 == pytest.approx(-1.4530649, abs=1e-7)


@pytest.mark.parametrize("side", [4, 16])
def test_the_skewness_that_the_ising_test_allows_for_is_a_bound(side):
    check, words = ising.Ising(None, side), good_words(2**24)
    energies = np.empty(words.size, np.int16)
    done, _ = ising.flip_clusters(words, check._spins, check._neighbours, energies)
    errors = energies[64 : done - done % 64] - energy_moments(side)[0]
    for terms in (errors, errors**2):
        assert abs(stats.skew(terms.reshape(-1, 64).mean(axis=1))) * 8 < ising._SKEWNESS


@pytest.mark.parametrize(("t", "degrees"), [(-1, 31), (3, 31), (9, 31), (6, 5000)])
def test_students_tails_agree_with_scipy(t, degrees):
    assert student_tails(t, degrees).upper == pytest.approx(stats.t.sf(t, degrees), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "failing"), [("randu", "ball-3d"), ("r250", "ising-16-heat"), ("mt19937", None)]
)
def test_the_battery_fails_the_generators_that_change_an_answer(source, failing):
    result = rngtest.run(source, "montecarlo", max_bytes="512MiB" if source == "r250" else "64MiB")
    names = [outcome.name for outcome in result.failures]
    assert failing in names if failing else result.verdict == "pass"


def test_the_report_has_its_pictures(cli):
    Path("b.toml").write_text(
        'values = "2^18"\n[[tests]]\ntest = "estimate"\n[[tests]]\ntest = "replications"\n'
        '[[tests]]\ntest = "cauchy-mean"'
    )
    assert cli("run", "pcg64", "--battery", "b.toml", "--png", "figures").status == 0
    wanted = {"estimate-pi", "errors-triple", "bias-variance", "means-triple", "cauchy"}
    assert wanted <= {path.stem for path in Path("figures").iterdir()}


def test_numpys_error_state_changes_nothing():
    def found():
        return [
            montecarlo.integrate(lambda x: np.exp(-x * x), (0, 40), N),
            montecarlo.expectation(lambda x: 1e-200 * x, "norm", N),
            montecarlo.probability(lambda x: x > 0.5, "beta:a=0.001,b=0.001", N),
            montecarlo.importance(np.square, "cauchy", N, target="norm"),
        ]

    with np.errstate(all="raise"):
        strict = found()
    assert strict == found()
