import itertools
import math
import random
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import program_or_skip

import rngtest
from rngtest.core.recurrence import Recurrence
from rngtest.theory.lattice import corner_points, dual_basis
from rngtest.theory.spectral import analyse

# nu^2 for t = 2..8, from `fplll -a svp` 5.4.4.
NU_SQUARED = {
    "randu": [536936458, 118, 116, 116, 116, 116, 116],
    "minstd": [282475250, 408197, 21682, 4439, 895, 274, 160],
    "mcg:a=48271,m=2^31-1": [1990735345, 1433881, 47418, 4404, 1402, 289, 82],
    "lcg:a=1664525,c=1013904223,m=2^32": [4938916874, 2322494, 63712, 4092, 1038, 322, 188],
    "lcg:a=6364136223846793005,c=1,m=2^64": [
        8810664174654508192,
        6398304806574,
        4112636266,
        45662836,
        1846368,
        302470,
        53256,
    ],
}


def lcg(a, c, m, seed=1):
    return Recurrence((a,), c, m, (seed,))


@pytest.mark.parametrize("spec", NU_SQUARED)
def test_reference_lengths(spec):
    assert [d.nu2 for d in rngtest.spectral(spec).dimensions] == NU_SQUARED[spec]


def test_randus_planes():
    (planes,) = rngtest.spectral("randu", dims=[3]).dimensions
    assert planes.sentence() == "Triples lie on 15 planes: 9x - 6y + z = 0 (mod 1)."
    assert planes.merit == pytest.approx(0.0119, abs=5e-5)
    assert planes.distance == pytest.approx(118**-0.5)


def test_mu_agrees_with_knuths_table():
    mu = [d.mu for d in rngtest.spectral("minstd", dims=range(2, 7)).dimensions]
    assert mu == pytest.approx([0.41, 0.51, 1.08, 3.22, 1.73], abs=0.006)


@given(st.integers(3, 400), st.integers(1, 399), st.integers(2, 4))
def test_no_shorter_vector_exists(m, a, t):
    a = a % (m - 1) + 1
    found = analyse(lcg(a, 1, m), range(t))
    reach = math.isqrt(found.nu2)
    vectors = np.array(list(itertools.product(range(-reach, reach + 1), repeat=t)))
    dual = vectors[vectors @ [pow(a, i, m) for i in range(t)] % m == 0]
    assert sorted((dual**2).sum(axis=1))[1] == found.nu2
    assert list(found.vector) in dual.tolist()


def test_enumeration_beats_lll_and_agrees_with_fplll():
    rng, lll_fell_short = random.Random(0), 0
    for _ in range(150):
        m, t = 2 ** rng.choice([32, 64, 128]) - rng.choice([0, 59]), rng.randint(2, 8)
        a = rng.randrange(2, m)
        rows = [[m] + [0] * (t - 1)]
        rows += [[-pow(a, i, m)] + [int(i == j) for j in range(1, t)] for i in range(1, t)]
        nu2 = fplll_length(rows)
        assert analyse(lcg(a, 1, m), range(t)).nu2 == nu2
        first = dual_basis(lcg(a, 1, m), range(t)).lll().tolist()[0]
        lll_fell_short += sum(x * x for x in first) > nu2
    assert lll_fell_short > 0


@pytest.mark.parametrize(
    ("a", "c", "m", "seed"),
    [
        (65539, 0, 2**31, 1),
        (65539, 0, 2**31, 6),
        (137, 187, 256, 0),
        (11, 0, 2**12, 1),
        (23, 0, 10**4 + 7, 1),
    ],
)
@pytest.mark.parametrize("t", [3, 4])
def test_outputs_lie_on_the_planes_as_described(a, c, m, seed, t):
    found = analyse(lcg(a, c, m, seed), range(t))
    outputs = rngtest.generator(f"lcg:a={a},c={c},m={m}", seed).random_raw(50_000).astype(int)
    sums = np.unique(np.lib.stride_tricks.sliding_window_view(outputs, t) @ found.vector)
    assert {str(Fraction(int(total), m) % 1) for total in sums} == set(found.offsets)
    assert found.planes - 2 * len(found.offsets) <= sums.size <= found.planes


def test_corner_points_are_the_generators_own():
    a, m, zoom = 1234, 100_003, 5
    x = np.arange(m)
    triples = np.stack([x, a * x % m, a * a * x % m], 1)
    expected = {tuple(point) for point in triples[(triples * zoom < m).all(axis=1)]}
    points = corner_points(lcg(a, 0, m), range(3), [zoom] * 3, 3000) * m / zoom
    assert points == pytest.approx(points.round(), abs=1e-3)
    assert {tuple(point) for point in points.round().astype(int)} == expected


def test_reference_lengths_in_high_dimensions():
    assert [d.nu2 for d in rngtest.spectral("mmix", [16, 24, 32]).dimensions] == [332, 78, 32]


def test_mrg32k3a_has_lecuyers_merit_and_period():
    spectrum = rngtest.spectral("mrg32k3a")
    assert min(d.merit for d in spectrum.dimensions) == pytest.approx(0.68561, abs=1e-5)
    assert int(spectrum.period) == ((2**32 - 209) ** 3 - 1) * ((2**32 - 22853) ** 3 - 1) // 2
    assert all("is primitive" in reason for reason in spectrum.period_reasons)


@pytest.mark.parametrize(("spec", "gap"), [("mrg32k3a", 6e-6), ("wichmann-hill", 1e-12)])
def test_a_combined_generator_follows_its_one_recurrence(spec, gap):
    generator = rngtest.generator(spec, 99)
    recurrence = generator.recurrence
    exact = np.array([x / recurrence.modulus for x in recurrence.values(500)])
    errors = (generator.random_raw(500) / (generator.range.hi + 1) - exact + 0.5) % 1 - 0.5
    assert np.abs(errors).max() < gap


def fplll_length(rows):
    matrix = str(rows).replace(",", "")
    command = [program_or_skip("fplll"), "-a", "svp"]
    answer = subprocess.run(command, input=matrix, text=True, capture_output=True, check=True)
    return sum(int(x) ** 2 for x in answer.stdout.strip("[] \n").split())


@pytest.mark.parametrize("t", [5, 9, 13, 18, 25, 32])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_lags_and_orders_agree_with_fplll(t, order):
    rng = random.Random(f"{t} {order}")
    m = rng.choice([2**31 - 1, 2**61 - 1, 10**12])
    multipliers = tuple(rng.randrange(1, m) for _ in range(order))
    lags = [*range(order), *sorted(rng.sample(range(order, 500), t - order))]
    units = [tuple(int(i == j) for i in range(order)) for j in range(order)]
    runs = [[*unit, *Recurrence(multipliers, 0, m, unit).values(500)] for unit in units]
    rows = [[m * (i == j) for i in range(t)] for j in range(order)]
    rows += [
        [-run[lags[j]] for run in runs] + [int(i == j) for i in range(order, t)]
        for j in range(order, t)
    ]
    assert analyse(Recurrence(multipliers, 0, m, units[0]), lags).nu2 == fplll_length(rows)


def test_lags_find_a_lagged_recurrence():
    (found,) = rngtest.spectral("mrg:a24=1,a55=1,m=2^32", [3], lags=[0, 31, 55]).dimensions
    assert found.vector == (1, 1, -1)


def test_one_lag_is_a_stride():
    strided = rngtest.spectral("minstd", lags=[1000]).dimensions
    assert strided == rngtest.spectral(f"mcg:a={pow(16807, 1000, 2**31 - 1)},m=2^31-1").dimensions


def test_a_modulus_too_large_to_run_is_analysed(tmp_path):
    a, m = 3**1500, 2**2500
    spectrum = rngtest.spectral(f"lcg:a={a},c=1,m={m}", [2, 3])
    for found in spectrum.dimensions:
        assert sum(h * a**i for i, h in enumerate(found.vector)) % m == 0
        assert 0 < found.merit <= 1
    spectrum.save(tmp_path / "s.html")


def test_other_generators_are_told_why_not(cli):
    finished = cli("spectral", "mt19937")
    assert finished.status == 0
    assert "does not apply" in finished.out
    assert "2^19937-1" in finished.out


@pytest.mark.parametrize(
    ("spec", "c", "m"),
    [("mcg:m=101", 0, 101), ("lcg:m=256", 1, 256), ("lcg:c=7,m=900", 7, 900), ("mcg:m=91", 0, 91)],
)
@pytest.mark.slow
def test_a_search_of_a_small_modulus_ranks_every_full_period_multiplier(spec, c, m):
    def visited(a):
        values = lcg(a, c, m).values(m)
        return len(set(values)) if 1 in values else 0

    longest = max(map(visited, range(2, m)))
    ranking = rngtest.search_multipliers(spec, 1000, [2, 3]).ranking
    assert sorted(found.a for found in ranking) == [a for a in range(2, m) if visited(a) == longest]
    merits = [min(analyse(lcg(f.a, c, m), range(t)).merit for t in (2, 3)) for f in ranking]
    assert [found.merit for found in ranking] == merits == sorted(merits, reverse=True)


def test_a_search_beats_randu():
    search = rngtest.search_multipliers("randu", 50)
    assert len(search.ranking) == 50
    assert search.ranking[0].merit > 0.4
    assert {spectrum.period for spectrum in search.spectra} == {str(2**29)}
