"""The searches name what is there, with p-values that follow from their definitions."""

import itertools
import json
import math
from collections import Counter

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import confirmed, good_words, measure

import rngtest
from rngtest.checks.linearity import complexity_tails
from rngtest.theory import gf2
from rngtest.theory.hyperplanes import find_relation


def captured(spec, count=2**18):
    return rngtest.generator(spec).random_raw(count)


def findings(values, **options):
    result = rngtest.run(values, fail_fast=True, **options)
    assert result.verdict == "fail"
    return " ".join(result.findings)


def test_a_relations_p_value_is_fishers_on_its_residuals():
    tuples = good_words(160).reshape(-1, 4)
    found = find_relation(tuples, 32)
    h = np.array(found.planes.vector, object)
    residuals = (tuples[-16:].astype(object) - tuples[0].astype(object)) @ h % 2**32 / 2**32
    reference = stats.combine_pvalues([2 * min(r, 1 - r) for r in residuals]).pvalue
    assert math.exp(found.log_p) == pytest.approx(reference, rel=1e-5)


def test_randu_from_a_capture_gets_its_planes_and_parameters(cli):
    captured("randu").tofile("randu.bin")
    stored = json.loads(cli("run", "randu.bin", "--bits", "31", "--fail-fast", "--json", "-").out)
    assert stored["findings"][0] == "Triples lie on 15 planes: 9x - 6y + z = 0 (mod 1)."
    assert "a = 65539, c = 0 and m = 2^31" in stored["findings"][1]
    assert stored["plots"]["triples"]["planes"]["vector"] == ["9", "-6", "1"]
    spectrum = json.loads(cli("spectral", "randu.bin", "--json", "-").out)
    assert [d["nu2"] for d in spectrum["dimensions"][:3]] == ["536936458", "118", "116"]


def test_planes_in_truncated_output_are_those_of_the_exact_test(cli):
    (captured("drand48") >> 16).astype(np.uint32).tofile("top.bin")
    found = rngtest.spectral("top.bin", dims=[4, 5, 6])
    exact = {d.t: d.nu2 for d in rngtest.spectral("drand48", dims=[4, 5, 6]).dimensions}
    assert found.dimensions
    assert all(exact[d.t] <= d.nu2 <= 4 * exact[d.t] for d in found.dimensions)


def test_a_search_of_a_good_source_finds_no_planes(cli):
    assert "found no planes" in cli("spectral", "sfc64").out


def test_a_lattice_fails_by_its_size():
    coarse = measure("hyperplane", captured("lcg:a=6364136223846793005,c=1,m=2^64,shift=32"))
    fine = measure("hyperplane", captured("lehmer128"))
    assert coarse["hyperplane"].tails.log10_smaller < -12
    assert fine["hyperplane"].exact_pass
    assert "too fine" in confirmed(fine["hyperplane"], captured("lehmer128"))


@pytest.mark.parametrize(
    ("spec", "sentence"),
    [
        ("lfib:r=607,s=273,op=add", "x[n] = x[n-607] + x[n-273]."),
        ("lfib:r=44497,s=21034,op=sub", "x[n] = x[n-44497] - x[n-21034]."),
        ("r250", "x[n] = x[n-250] xor x[n-147]."),
        ("swb", "x[n] = x[n-10] - x[n-24], but for a carry."),
    ],
)
def test_lags_and_their_operation_are_named(spec, sentence):
    span = rngtest.generator(spec).range
    found = measure("lag-relation", captured(spec), (span.lo, span.hi))["lag-relation"]
    assert sentence in confirmed(found, captured(spec))
    assert found.value == found.n
    slack = 1 if "xor" in sentence else 5 if spec == "swb" else 25
    assert found.tails.log_upper == pytest.approx(found.n * math.log(slack / span.size))


def test_an_echo_at_a_long_lag_is_named():
    words = good_words(2**17, dtype=np.uint16)
    for n in range(3000, words.size, 3000):
        before = words[n - 3000 : n][: words.size - n]
        words[n : n + 3000] = before * np.uint16(40503) + (words[n : n + 3000] >> 8)
    found = measure("echo", words, reach=4096, pairs=4096)["echo-4096"]
    assert (found.note, found.tails.log10_smaller < -99) == ("lag 3,000", True)
    assert "predicts the one 3,000 later" in confirmed(found, words)
    found = measure("echo", good_words(2**17, dtype=np.uint16), reach=100)["echo"]
    assert found.p_value == pytest.approx(1 - stats.binom.cdf(found.value - 1, 256, 1 / 16) ** 100)


@pytest.mark.parametrize(("lead_in", "length"), [(0, 1), (0, 70_001), (5000, 1234)])
def test_a_cycle_is_measured(lead_in, length):
    words = np.append(good_words(lead_in, seed=1), np.resize(good_words(length), 2**17))
    assert measure("cycle", words, chunk=999)["cycle"].value == length


def test_stuck_bits_are_named():
    assert "bits 0, 4 to 6 and 9 are stuck at 1" in findings(
        good_words(2**16) | np.uint32(0b1001110001)
    )


def complexity(bits):
    return gf2.linear_profile(gf2.packed(np.array(bits, np.uint8)), len(bits))[0]


def least_recurrence(bits):
    """By linear algebra: the last column of the Hankel matrix must depend on the others."""
    for length in range(len(bits)):
        rows = [bits[i : i + length + 1] for i in range(len(bits) - length)]
        before = flint.nmod_mat([row[:-1] for row in rows], 2).rank() if length else 0
        if flint.nmod_mat(rows, 2).rank() == before:
            return length
    return len(bits)


@given(st.lists(st.integers(0, 1), min_size=1, max_size=150))
def test_linear_complexity_agrees_with_linear_algebra(bits):
    assert complexity(bits) == least_recurrence(bits)


@pytest.mark.parametrize("n", [9, 10])
def test_the_law_of_linear_complexity_agrees_with_enumeration(n):
    counts = Counter(map(complexity, itertools.product((0, 1), repeat=n)))
    for length in counts:
        tails = complexity_tails(length, n)
        assert tails.upper * 2**n == pytest.approx(sum(counts[k] for k in range(length + 1)))
        at_least = sum(counts[k] for k in range(length, n + 1))
        assert math.exp(tails.log_lower) * 2**n == pytest.approx(at_least)


@pytest.mark.parametrize(
    ("spec", "sentence"),
    [
        ("well1024a", "Every bit obeys a linear recurrence of degree 1,024"),
        ("xorshift128+", "Bit 0 obeys a linear recurrence of degree 128"),
    ],
)
def test_a_recurrence_is_named_with_its_degree_and_bits(spec, sentence):
    assert sentence in findings(captured(spec, 2**16))


@pytest.mark.slow
def test_the_mersenne_twister_fails_standard_on_linearity_alone():
    result = rngtest.run("mt19937", "standard", max_bytes="64MiB")
    assert {outcome.test for outcome in result.failures} == {"linear-complexity"}
    (finding,) = result.findings
    assert "degree 19,937" in finding
    assert "seldom matters" in finding


def test_a_stride_shows_a_power_of_two_modulus():
    words = captured("lcg:a=0xdb36357734e34abb0050d0761fcdfc15,c=1,m=2^128,shift=96", 2**17)
    assert not measure("hyperplane", words)["hyperplane"].tails
    (found,) = measure("hyperplane", words, bits="high", stride=4096, chunk=70_001).values()
    assert "of values 4096 apart lie on" in confirmed(found, words)


def test_a_long_stride_is_confirmed_on_values_from_inside_it():
    words = captured("lcg:a=0xdb36357734e34abb0050d0761fcdfc15,c=1,m=2^128,shift=96", 2**19 + 6000)
    (found,) = measure("hyperplane", words, bits="high", stride=2**14, chunk=70_001).values()
    assert "of values 16384 apart lie on" in confirmed(found, words[:0])
