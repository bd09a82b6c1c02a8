import json

import numpy as np
import pytest
from flint import nmod_mat
from support import good_words

import rngtest


def test_mt19937_has_its_published_dimensions(cli):
    stored = json.loads(cli("equidist", "mt19937", "--json", "-").out)
    published = [19937, 9968, 6240, 4984, 3738, 3115, 2493, 2492, 1869, 1869, 1248]
    assert stored["k"] == published + [1246] * 5 + [623] * 16
    assert (stored["schema"], stored["degree"], stored["defect"]) == (1, 19937, 6750)


@pytest.mark.parametrize(("spec", "degree"), [("well512a", 512), ("well1024a", 1024)])
def test_well_is_maximally_equidistributed(spec, degree):
    found = rngtest.equidist(spec)
    assert (found.degree, found.defect) == (degree, 0)


def rank(words, bits, v, k):
    """Of the leading v bits of k successive words, taken as sequences."""
    rows = [(words[i : i + 500] >> bits - 1 - j & 1).tolist() for i in range(k) for j in range(v)]
    return nmod_mat(rows, 2).rank() if rows else 0


def stream(spec):
    return rngtest.generator(spec).random_raw(1500).astype(np.uint64)


@pytest.mark.parametrize(
    ("make", "bits", "degree"),
    [
        (lambda: stream("xorshift32"), 32, 32),
        (lambda: stream("r250") >> 20, 12, 250),
        (lambda: stream("xorshift32") ^ stream("lfib:r=17,s=5,op=xor"), 32, 49),
        (lambda: stream("lfib:r=17,s=5,op=xor") << 32 | stream("xorshift32"), 64, 49),
        (lambda: stream("xorshift32") ^ 0x80000001, 32, 33),
        (lambda: stream("xorshift32") & 0xEFFFFFFF, 32, 32),
    ],
    ids=["xorshift", "narrow", "combined", "halves", "affine", "stuck-bit"],
)
def test_k_is_where_the_rank_first_falls_short(make, bits, degree):
    words = make()
    found = rngtest.equidist(words, bits=bits)
    assert (found.degree, len(found.k)) == (degree, bits)
    for v, k in enumerate(found.k, start=1):
        assert rank(words, bits, v, k) == v * k
        assert rank(words, bits, v, k + 1) < v * (k + 1)


def test_a_capture_gives_what_its_generator_does(cli):
    cli("generate", "r250", "-n", 700, "--format", "u32", "-o", "capture")
    assert rngtest.equidist("capture").k == rngtest.equidist("r250").k


def test_a_source_that_is_not_linear_is_told_so(cli):
    finished = cli("equidist", "xorshift128+", "--max-degree", 2000)
    assert finished.status == 0
    assert "not linear" in finished.out
    assert "lowest bit alone is linear, with degree 128" in finished.out
    assert rngtest.equidist(good_words(5000)).degree is None


def test_one_wrong_bit_breaks_linearity():
    words = stream("xorshift32")
    words[-5] ^= 1 << 9
    assert rngtest.equidist(words, bits=32).degree is None


def test_a_short_capture_says_how_far_it_can_see():
    found = rngtest.equidist(rngtest.generator("mt19937").random_raw(3000))
    assert "degree up to 1,436" in found.note
    assert "3,000 values can show no higher" in found.note
    with pytest.raises(rngtest.InputError, match="needs 256"):
        rngtest.equidist(good_words(100))


def test_zeros_have_no_dimensions(tmp_path):
    found = rngtest.equidist(np.zeros(1000, np.uint8))
    assert (found.degree, found.k) == (0, (0,) * 8)
    found.save(tmp_path / "e.html")
