from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

import rngtest
from rngtest import chains

N = 20_000
PAIR = "multivariate_normal:d=2"


def log_gamma(x):
    return 1.3 * np.log(x) - x


def stretch(rng, x):
    return x * rng.lognormal(size=np.shape(x))


def one_at_a_time(rng, x):
    y = x + rng.normal()
    return y if rng.random() < np.exp((x * x - y * y) / 2) else x


def gibbs(rng, x):
    x[0] = 0.8 * x[1] + 0.6 * rng.normal()
    x[1] = 0.8 * x[0] + 0.6 * rng.normal()
    return x


@pytest.mark.parametrize(
    ("chain", "dist"),
    [
        ("metropolis:step=0.5", "beta:a=2,b=5"),
        ("hastings", None),
        ("hmc:step=0.7,leaps=3", None),
        (chains.random_walk(lambda x, y: -x * x / 2 - np.abs(y), [1, 2]), ["norm", "laplace"]),
        (chains.metropolis_hastings(log_gamma, stretch, lambda y, x: -np.log(y)), stats.gamma(2.3)),
        (
            chains.metropolis_hastings(None, lambda rng, k: k + rng.choice([-1, 1], k.shape)),
            "poisson:mu=4",
        ),
        (chains.hamiltonian(lambda x: -x * x / 2, lambda x: -x, 1.2, 3), "norm"),
        (one_at_a_time, "norm"),
        (lambda rng, x: 0.5 * x + 0.75**0.5 * rng.normal(), "norm"),
        (gibbs, PAIR),
    ],
)
@pytest.mark.slow
def test_correct_chains_keep_their_target(chain, dist):
    result = rngtest.run_sampler(chain, dist, N, steps=4)
    assert result.verdict == "pass"
    assert result.mixing.acceptance > 0.1


@pytest.mark.parametrize(
    ("chain", "dist"),
    [
        ("hastings:ratio=0", None),
        (chains.metropolis_hastings(log_gamma, stretch), "gamma:a=2.3"),
        ("hmc:step=0.7,leaps=3,accept=0", None),
        (chains.hamiltonian(step_size=3, accept=False), "norm"),
    ],
)
@pytest.mark.slow
def test_a_chain_with_a_step_left_out_fails(chain, dist):
    assert rngtest.run_sampler(chain, dist, N).verdict == "fail"


def test_a_chain_that_stays_put_is_reported():
    def first_only(rng, x):
        x[:, 0] = 0.8 * x[:, 1] + 0.6 * rng.normal(size=len(x))
        return x

    for step, dist, phrase in [
        (lambda rng, x: x, "norm", "never moves:"),
        (first_only, PAIR, "coordinate 2"),
    ]:
        result = rngtest.run_sampler(chains.from_step(step), dist, 5000)
        assert [outcome.name for outcome in result.failures] == ["movement"]
        assert phrase in result.findings[0]
    assert "the test is weak" in rngtest.run_sampler("metropolis:step=999", n=5000).warnings[0]


def test_the_acceptance_rate_is_that_of_theory_on_any_source():
    words = rngtest.generator("chacha20").random_raw(10**6)
    found = rngtest.run_sampler("metropolis:step=2", n=N, generator=words).mixing
    assert found.acceptance == pytest.approx(2 / np.pi * np.arctan(2 / 2), abs=0.005)


def test_diagnostics_agree_with_an_autoregression():
    noise = np.random.default_rng(0).standard_normal((50_000, 4))
    trace = signal.lfilter([1], [1, -0.8], noise, axis=0)
    assert chains.autocorrelation(trace)[:6] == pytest.approx(0.8 ** np.arange(6), abs=0.01)
    assert chains.effective_sample_size(trace) == pytest.approx(trace.size / 9, rel=0.06)
    assert chains.r_hat(trace) == pytest.approx(1, abs=0.002)
    for apart in (trace + np.array([0, 0, 0, 3]), trace * [1, 1, 1, 5]):
        assert chains.r_hat(apart) > 1.1


def test_a_chain_runs_on_its_own():
    trace = chains.chain("hmc").run(np.zeros((4, 2)), 1000, "mt19937")
    assert trace.shape == (1000, 4, 2)
    assert np.corrcoef(trace.reshape(-1, 2).T)[0, 1] == pytest.approx(0.8, abs=0.04)


def test_a_users_step_from_the_command_line(cli):
    Path("mine.py").write_text("def step(rng, x):\n    return rng.normal(0.6 * x, 0.8)\n")
    arguments = ["mine.py:step", "--steps", 3, "--dist", "norm", "-n", N]
    done = cli("sampler", *arguments, "--png", "figures", "--json", "c.json")
    assert done.status == 0
    assert all(part in done.out for part in ("Acceptance rate 100.0%", "effective sample", "R-hat"))
    assert {"trace", "autocorrelation"} <= {path.stem for path in Path("figures").iterdir()}
    assert cli(*rngtest.load("c.json").command.split()[1:]).out == done.out
    cli("sampler", "mine.py:step", "--steps", 3).assert_refused("--dist")
    cli("sampler", "norm", "--steps", 3).assert_refused("not a Markov chain")
    cli("sampler", "hmc:leaps=0").assert_refused("leaps must be")


@pytest.mark.parametrize("spec", ["metropolis", "hastings:step=300", "hmc"])
def test_numpys_error_state_changes_nothing(spec):
    def found():
        trace = chains.chain(spec).run(np.ones((4, 2) if spec == "hmc" else 4), 50).reshape(50, -1)
        return trace.tolist(), chains.autocorrelation(trace * 1e-170).tolist()

    with np.errstate(all="raise"):
        strict = found()
    assert strict == found()
