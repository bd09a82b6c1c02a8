"""Each statistic agrees with SciPy, or with its definition, on the same data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import good_words, measure

from rngtest.checks.shared.bit_fields import View
from rngtest.checks.shared.counting import CellCounter
from rngtest.core.ranges import ValueRange
from rngtest.sources.chunks import Chunk

WORDS = good_words(1_000_003)


def assert_same(statistic, reference):
    assert statistic.value == pytest.approx(reference.statistic, rel=1e-9)
    assert statistic.p_value == pytest.approx(reference.pvalue, rel=1e-6)


def grid_test(tuples, side):
    cells = np.ravel_multi_index(tuple(tuples.T), (side,) * tuples.shape[1])
    return stats.chisquare(np.bincount(cells, minlength=side ** tuples.shape[1]))


def cut(words, k):
    return words[: words.size // k * k].reshape(-1, k)


@pytest.mark.parametrize("b", [1, 4, 8, 16])
def test_chi_square(b):
    found = measure("chi-square", WORDS, resolutions=[b, 17])
    found |= measure("chi-square", WORDS, bits="low", resolutions=[b, 17])
    assert_same(found[f"chi-square-high-{b}bit"], grid_test(cut(WORDS >> 32 - b, 1), 2**b))
    assert_same(found[f"chi-square-low-{b}bit"], grid_test(cut(WORDS % 2**b, 1), 2**b))


@pytest.mark.parametrize(
    ("bits", "shift"), [("high", 56), ("upper-middle", 40), ("lower-middle", 16), ("low", 0)]
)
def test_chi_square_on_each_part_of_a_wide_word(bits, shift):
    words = good_words(100_000, dtype=np.uint64)
    (found,) = measure("chi-square", words, bits=bits, resolutions=[8]).values()
    assert_same(found, grid_test(cut((words >> shift & 255).astype(int), 1), 256))


@pytest.mark.parametrize("lag", [1, 2, 7, 3000])
@pytest.mark.parametrize("bits", ["high", "low"])
def test_serial(lag, bits):
    coarse, fine = measure("serial", WORDS, lag=lag, bits=bits, resolutions=[3, 6]).values()
    for found, b in ((coarse, 3), (fine, 6)):
        blocks = cut(WORDS >> 32 - b if bits == "high" else WORDS % 2**b, 2 * lag)
        pairs = np.stack([blocks[:, :lag].ravel(), blocks[:, lag:].ravel()], 1)
        assert_same(found, grid_test(pairs, 2**b))
        assert found.n == len(pairs)


@pytest.mark.parametrize(("k", "b"), [(3, 4), (4, 3), (5, 2), (6, 2), (7, 1), (8, 1), (10, 1)])
def test_dense_tuples(k, b):
    found = measure("ktuple", WORDS, k=k, cell_bits=12)[f"ktuple-{k}d"]
    assert_same(found, grid_test(cut(WORDS >> 32 - b, k), 2**b))


@pytest.mark.parametrize("bits", ["high", "low"])
def test_sparse_tuples(bits):
    (found,) = measure("ktuple", WORDS, mode="sparse", bits=bits, k=3, points=2**17).values()
    widths = np.array([9, 8, 8], np.uint32)
    tuples = cut(WORDS, 3) >> 32 - widths if bits == "high" else cut(WORDS, 3) % 2**widths
    batches = np.split(tuples, [2**17, 2**18])
    collisions = sum(len(batch) - len(np.unique(batch, axis=0)) for batch in batches)
    mean = sum(len(batch) - 2**25 * (1 - (1 - 2**-25) ** len(batch)) for batch in batches)
    assert (found.value, found.n) == (collisions, len(tuples))
    assert found.p_value == pytest.approx(stats.poisson.sf(collisions - 1, mean), rel=1e-5)


@pytest.mark.parametrize("count", [64, 140, 50_000, WORDS.size])
def test_ks(count):
    fractions = (WORDS[:count] + 0.5) / 2**32
    assert_same(measure("ks", WORDS[:count])["ks"], stats.kstest(fractions, "uniform"))


def test_ks_over_blocks():
    blocks = (cut(WORDS[:100_000], 1024) + 0.5) / 2**32
    reference = stats.kstest(stats.kstest(blocks, "uniform", axis=1).pvalue, "uniform")
    found = measure("ks", WORDS[:100_000])["ks-blocks"]
    assert found.value == pytest.approx(reference.statistic, abs=1e-6)
    assert found.p_value == pytest.approx(reference.pvalue, rel=1e-4)


def test_short_input_gets_fewer_cells_or_is_skipped_with_what_it_needs():
    found = measure("chi-square", WORDS[:200], resolutions=[4, 8, 12])
    assert_same(found["chi-square-high-8bit"], grid_test(cut(WORDS[:200] >> 27, 1), 32))
    assert found["chi-square-high-12bit"].note == "needs 320 values"
    assert measure("chi-square", WORDS[:320], resolutions=[5, 12])["chi-square-high-12bit"].tails
    assert measure("serial", WORDS[:200], lag=256)["serial-lag256"].note == "needs 512 values"


@given(st.integers(1, 700), st.sampled_from([(0, 2**32 - 1), (1, 6), (5, 2**31)]))
def test_statistics_do_not_depend_on_the_chunks(chunk, span):
    values = np.random.default_rng(1).integers(*span, 9000, np.uint32, endpoint=True)
    for test, settings in [
        ("serial", {"lag": 37}),
        ("ktuple", {"k": 7, "bits": "low"}),
        ("ktuple", {"k": 5, "mode": "sparse", "points": 500}),
        ("ks", {}),
    ]:
        assert measure(test, values, span, chunk, **settings) == measure(
            test, values, span, **settings
        )


def test_counts_do_not_wrap():
    counter = CellCounter(View.of("high", ValueRange.of_bits(32)), 1, 4)
    zeros = np.zeros(200_000, np.uint32)
    counter.feed(Chunk(zeros, zeros, zeros))
    assert counter.counts(4).tolist() == [200_000] + [0] * 15
