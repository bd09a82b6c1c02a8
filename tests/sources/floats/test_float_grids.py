"""Uniform floats stay even however they were rounded, and faults are not evened out."""

import numpy as np
import pytest
from scipy.stats import chisquare

import rngtest
from rngtest.core.ranges import ValueRange
from rngtest.sources.floats.grids import choose_grid
from rngtest.sources.inference import FIRST_VALUES


def numerators(size, count=3000):
    return np.random.default_rng(0).integers(0, size, count)


def printed(pattern, x):
    return np.array([float(pattern % value) for value in x.tolist()])


def grid_for(x, declared=None):
    return choose_grid(x[:FIRST_VALUES], declared, [])


def evenness(x, declared=None):
    grid = grid_for(x, declared)
    return chisquare(np.bincount(grid.integers(x).astype(int), minlength=grid.size)).pvalue


@pytest.mark.parametrize(
    ("size", "make"),
    [
        (2**53, lambda k: k / 2**53),
        (2**24, lambda k: (k / 2**24).astype("f4").astype(str).astype(float)),
        (2**31, lambda k: printed("%.10f", k / 2**31)),
        (2**32, lambda k: k / (2**32 - 1)),
        (2**15, lambda k: printed("%g", k / 32767)),
        (2**12, lambda k: np.floor(k / 2**12 * 10**4) / 10**4),
        (8, lambda k: (k + 0.5) / 8),
        (256, lambda k: (k / 255).astype("f2")),
        (256, lambda k: printed("%.3E", (k + 1) / 257)),
        (233280, lambda k: printed("%f", k / 233280)),
        (32749, lambda k: k.astype("f4") / np.float32(32749)),
        (21, lambda k: k / 20),
        (19, lambda k: (k + 1) / 20),
        (3, lambda k: k / 3),
    ],
)
def test_the_sources_own_integers_come_back(size, make):
    k = numerators(size)
    grid = grid_for(make(k))
    assert grid.size == size
    assert np.array_equal(grid.integers(make(k)), k)


@pytest.mark.parametrize(
    ("size", "make"),
    [
        (256, lambda u: printed("%.2f", u)),
        (1009, lambda u: np.floor(u * 100) / 100),
        (2**40, lambda u: printed("%.2g", u)),
        (2**12, lambda u: u.astype("f2")),
    ],
)
def test_what_rounding_leaves_is_evened_out(size, make):
    assert evenness(make(numerators(size, 100_000) / size)) > 1e-4


def test_fewer_declared_levels_stay_even():
    assert evenness(numerators(1000, 100_000) / 1000, ValueRange.of_bits(8)) > 1e-4


@pytest.mark.parametrize(
    "spoil",
    [
        lambda u: u**1.05,
        lambda u: u * 0.9,
        lambda u: np.full_like(u, 0.5),
        lambda u: np.where(np.arange(u.size) % 100, u, 0),
        lambda u: np.where(np.arange(u.size) % 100, u, 1),
        lambda u: np.where(np.arange(u.size) % 100, u, 0.37),
        lambda u: np.array([0.13, 0.4, 0.77])[(u * 3).astype(int)],
    ],
)
def test_faults_are_not_evened_out(spoil):
    assert evenness(spoil(np.random.default_rng(0).random(100_000)).round(2)) < 1e-9


@pytest.mark.parametrize(("size", "places"), [(2**12, 2), (2**18, 5)])
def test_the_noise_does_not_depend_on_how_reads_fall(size, places):
    x = (numerators(size, 200_000) / size).round(places)
    whole, pieces = grid_for(x), grid_for(x)
    parts = [pieces.integers(part) for part in np.array_split(x, 37)]
    assert np.array_equal(whole.integers(x), np.concatenate(parts))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "count", "make", "name"),
    [
        (2**20, 10**6, lambda u: u.round(6), "only the leading digits"),
        (2**15, 10**6, lambda u: u.round(4), "corrected for their rounding"),
        (2**31, 8 * 10**6, lambda u: u.astype("f4"), "23 bits"),
        (2**53, 10**6, lambda u: u.astype("f2"), "float16"),
    ],
)
def test_long_rounded_runs_pass(size, count, make, name):
    result = rngtest.run(make(numerators(size, count) / size))
    assert result.verdict == "pass"
    assert name in result.source.description


@pytest.mark.slow
@pytest.mark.parametrize("name", ["randu", "mcg:a=16807,m=2^31-1"])
def test_four_places_show_a_lattice(name):
    result = rngtest.run((rngtest.generator(name).random_raw(100_000) / 2**31).round(4))
    assert result.verdict == "fail"
    assert "planes" in result.findings[0]
