"""The caller's NumPy error state changes no result, and is left as it was."""

import numpy as np
import pytest

import rngtest

CALLS = {
    "run": lambda: rngtest.run("randu", "classic", max_bytes="1MiB", jobs=1),
    "numbers": lambda: rngtest.run_sampler("norm", "laplace", 10**4, jobs=1),
    "vectors": lambda: rngtest.run_sampler("multivariate_normal:d=2", n=10**4, jobs=1),
    "compare": lambda: rngtest.compare_samplers(["expon"], ["pcg64"], n=10**4, jobs=1),
    "spectral": lambda: rngtest.spectral("minstd", [2, 3]),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_raising_on_every_error_changes_nothing(call):
    with np.errstate(all="raise"):
        strict = call()
        assert set(np.geterr().values()) == {"raise"}
    assert strict.to_json() == call().to_json()


def test_what_the_caller_silenced_stays_silent_in_their_sampler():
    def sampler(rng, size):
        return np.minimum(rng.random(size), np.ones(size) / 0)

    with np.errstate(divide="ignore"):
        assert rngtest.run_sampler(sampler, "uniform", 10**4).passed
