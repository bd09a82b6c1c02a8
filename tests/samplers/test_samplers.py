"""The built-in samplers, and those made from a user's functions."""

import math

import numpy as np
import pytest
from scipy import special, stats
from support import SAMPLERS

import rngtest
from rngtest import samplers
from rngtest.errors import SamplerError
from rngtest.samplers.ziggurat import solve


@pytest.mark.parametrize("spec", SAMPLERS)
class TestContract:
    @pytest.mark.slow
    def test_it_follows_its_target(self, spec):
        result = rngtest.run_sampler(spec, n=300_000, generator="chacha20")
        assert result.passed
        if found := result.acceptance:
            assert found.rate == pytest.approx(found.expected, abs=3 / found.proposals**0.5)

    def test_any_chunking_gives_the_same_stream(self, spec):
        made = rngtest.sampler(spec)
        stream = made.on("minstd", 7)
        pieces = [stream.sample(count) for count in (0, 1, 2, 997, 40_000)]
        assert (np.concatenate(pieces) == made.on("minstd", 7).sample(41_000)).all()

    def test_numpys_error_state_changes_nothing(self, spec):
        with np.errstate(all="raise"):
            made = rngtest.sampler(spec)
            strict = made.on().sample(1000)
        assert (strict == made.on().sample(1000)).all()

    def test_uniforms_of_0_and_1_give_finite_draws(self, spec):
        u = np.random.default_rng(0).choice([0, 1, 0.3, 0.6], 200_000)
        x = rngtest.sampler(spec).transform(u)
        assert x.size
        assert np.isfinite(x).all()


def test_every_method_is_under_contract():
    named = {(spec.partition(":")[0], spec.split("method=")[1].split(",")[0]) for spec in SAMPLERS}
    assert named >= {(name, m) for name, methods in samplers.catalogue().items() for m in methods}


def test_moro_is_within_its_published_error():
    u = np.concatenate([np.geomspace(1e-10, 0.5, 5000), 1 - np.geomspace(1e-10, 0.5, 5000)])
    assert (
        np.abs(rngtest.sampler("norm:method=moro").transform(u) - special.ndtri(u)).max() < 3.1e-9
    )


def test_inversion_takes_the_first_value_whose_mass_reaches_u():
    assert rngtest.sampler("binom:n=3,p=0.6").transform([0.63, 0.02, 0.47]).tolist() == [2, 0, 2]
    assert samplers.from_masses([1, 1, 2]).transform([0.25, 0.5, 0.51]).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("layers", "is_normal", "published"),
    [(128, True, 3.442619855899), (256, True, 3.654152885361), (256, False, 7.697117470131)],
)
def test_ziggurat_tables_agree_with_marsaglia_and_tsang(layers, is_normal, published):
    assert solve(layers, is_normal)[0][1] == pytest.approx(published, abs=1e-10)


def test_acceptance_rates_agree_with_their_closed_forms():
    assert rngtest.sampler("gennorm:beta=1").acceptance == pytest.approx(1)
    assert rngtest.sampler("gennorm:beta=2").acceptance == pytest.approx(0.7602, abs=5e-5)
    a = 2.3
    rectangle = ((a - 1) / math.e) ** ((a - 1) / 2) * ((a + 1) / math.e) ** ((a + 1) / 2)
    ratio = rngtest.sampler("gamma:a=2.3,method=ratio")
    assert ratio.acceptance == pytest.approx(math.gamma(a) / 2 / rectangle)


def bell(x):
    return np.exp(-x * x / 2)


OWN = {
    "quantile": (lambda: samplers.from_quantile(lambda u: math.sqrt(u)), "powerlaw:a=2"),
    "masses": (lambda: samplers.from_masses([64, 288, 432, 216]), "binom:n=3,p=0.6"),
    "cdf": (lambda: samplers.from_cdf(special.expit), "logistic"),
    "density": (lambda: samplers.from_density(lambda x: x * (1 - x) ** 2, (0, 1)), "beta:a=2,b=3"),
    "characteristic": (lambda: samplers.from_characteristic(lambda t: 1 / (1 + t * t)), "laplace"),
    "characteristic of integers": (
        lambda: samplers.from_characteristic(lambda t: np.exp(4 * np.expm1(1j * t)), discrete=True),
        "poisson:mu=4",
    ),
    "rejection": (lambda: samplers.rejection(bell, "cauchy"), "norm"),
    "box": (lambda: samplers.rejection_in_box(lambda x: x * (1 - x), (0, 1)), "beta:a=2,b=2"),
    "tangents": (
        lambda: samplers.log_concave(lambda x: 2 * np.log(x) - x, (0, np.inf)),
        "gamma:a=3",
    ),
    "tangents of integers": (
        lambda: samplers.log_concave(stats.binom(40, 0.3).logpmf, (0, 40), discrete=True),
        "binom:n=40,p=0.3",
    ),
    "ratio": (lambda: samplers.ratio_of_uniforms(bell), "norm"),
    "mixture": (lambda: samplers.mixture([0, "expon"], [1, 3]), "zero-inflated-expon:p0=0.25"),
}


@pytest.mark.parametrize("name", OWN)
@pytest.mark.slow
def test_a_sampler_from_a_users_function_follows_scipy(name):
    make, dist = OWN[name]
    made = make()
    result = rngtest.run_sampler(made, dist, 10**5)
    assert result.passed
    if found := result.acceptance:
        assert found.rate == pytest.approx(found.expected, abs=0.01)
    if made.target:
        x = made.on().sample(50).astype(float)
        assert made.target.cdf(x) == pytest.approx(rngtest.targets.as_target(dist).cdf(x), abs=1e-6)


def test_the_least_constant_is_found():
    made = samplers.rejection(stats.norm.pdf, "cauchy")
    assert 1 / made.acceptance == pytest.approx(math.sqrt(2 * math.pi / math.e), rel=1e-5)
    with pytest.raises(SamplerError, match="no c is large enough"):
        samplers.rejection(stats.cauchy.pdf, "norm")


@pytest.mark.parametrize(
    "make",
    [
        lambda: samplers.rejection(stats.norm.pdf, "cauchy", c=1.3),
        lambda: samplers.rejection_in_box(bell, (-1, 1), height=0.9),
        lambda: samplers.ratio_of_uniforms(bell, rectangle=(1, -0.5, 0.5)),
    ],
)
def test_a_violated_envelope_is_an_error(make):
    with pytest.raises(SamplerError, match="envelope is violated"):
        make().on().sample(1000)


@pytest.mark.parametrize(
    "spec", ["norm:method=polar", "norm:method=rejection", "gamma:a=3,method=ratio"]
)
def test_a_stuck_generator_ends_in_an_error(cli, spec):
    stuck = ["--generator", "lcg:a=1,c=0,m=2^32", "--seed", 2**32 - 1]
    cli("sampler", spec, *stuck).assert_refused("generator is stuck")


@pytest.mark.parametrize(
    ("spec", "phrase"),
    [
        ("nrom", "norm"),
        ("norm:method=zigurat", "ziggurat"),
        ("norm:scale=0", "scale must be above 0"),
        ("norm:layers=64", "128 or 256"),
        ("gamma", "missing a="),
        ("gamma:a=0.5,method=ratio", "at least 1"),
        ("binom:n=2.5,p=0.1", "whole number"),
        ("poisson:mu=3,scale=2", "scale"),
        ("randu", "--generator"),
    ],
)
def test_a_bad_name_is_refused(cli, spec, phrase):
    cli("sampler", spec).assert_refused(phrase)
