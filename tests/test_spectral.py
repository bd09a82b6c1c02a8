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
from rngtest.recurrence import Recurrence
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
    fplll, rng, lll_fell_short = program_or_skip("fplll"), random.Random(0), 0
    for _ in range(150):
        m, t = 2 ** rng.choice([32, 64, 128]) - rng.choice([0, 59]), rng.randint(2, 8)
        a = rng.randrange(2, m)
        rows = [[m] + [0] * (t - 1)]
        rows += [[-pow(a, i, m)] + [int(i == j) for j in range(1, t)] for i in range(1, t)]
        matrix = str(rows).replace(",", "")
        answer = subprocess.run([fplll, "-a", "svp"], input=matrix, text=True, capture_output=True)
        nu2 = sum(int(x) ** 2 for x in answer.stdout.strip("[] \n").split())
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
