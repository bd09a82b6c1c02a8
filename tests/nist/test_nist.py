import json
import math
import pickle
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import stats
from support import good_words

import rngtest
from rngtest.checks.shared.bits import Bits
from rngtest.nist import counts, linearity, patterns, walks
from rngtest.nist.scores import DoesNotApply
from rngtest.sources import Reading, open_source
from rngtest.subjects.uniform.battery import load_battery

PUBLISHED = {
    "frequency": 0.953749,
    "block-frequency": 0.211072,
    "cumulative-sums-forward": 0.669887,
    "cumulative-sums-reverse": 0.724266,
    "runs": 0.561917,
    "longest-run": 0.718945,
    "rank": 0.306156,
    "fourier": 0.847187,
    "non-overlapping-template-000000001": 0.078790,
    "overlapping-template": 0.110434,
    "universal": 0.282568,
    "approximate-entropy": 0.700073,
    "random-excursions+1": 0.786868,
    "random-excursions-variant-1": 0.826009,
    "linear-complexity": 0.826335,
    "serial-1": 0.766182,
}


@pytest.fixture(scope="module")
def e_bytes():
    return int(mpmath.libmp.e_fixed(10**6 + 62) >> 64).to_bytes(125_000)


def p_values(result):
    return {outcome.name: outcome.p_value for outcome in result.results}


def test_the_digits_of_e_give_the_published_p_values(e_bytes):
    result = rngtest.run(e_bytes, "nist")
    found = p_values(result)
    assert (result.verdict, len(found), result.warnings) == ("pass", 188, ())
    assert {name: found[name] for name in PUBLISHED} == pytest.approx(PUBLISHED, abs=1e-6)
    marked = [row.name for row in result.nist.rows if row.is_marked]
    assert marked == [name for name, p in found.items() if p < 0.01] != []


def test_every_form_of_file_gives_the_same_bits(cli, e_bytes):
    data, battery = e_bytes[:4000], "nist:length=32000"
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    Path("raw").write_bytes(data)
    Path("hex").write_text(data.hex())
    Path("digits").write_text("".join(map(str, bits)))
    np.savetxt("words", np.frombuffer(data, ">u4"), "%d")
    (bits.reshape(-1, 10) @ (1 << np.arange(9, -1, -1))).astype("<u2").tofile("narrow")
    expected = p_values(rngtest.run(data, battery))
    assert expected["frequency"] == pytest.approx(
        2 * stats.norm.sf(abs(2.0 * bits.sum() - 32000) / 32000**0.5)
    )
    for name, options in [
        *(("raw", {"format": word}) for word in (None, "u16", "u32be", "u64", "i32")),
        *((name, {}) for name in ("hex", "digits", "words")),
        ("narrow", {"format": "u16", "bits": 10}),
    ]:
        assert p_values(rngtest.run(name, battery, **options)) == expected, (name, options)


def test_a_generators_unused_bits_are_left_out():
    values, source = rngtest.generator("randu").random_raw(99), open_source("randu")
    assert "".join(map(str, Bits(source).of(values))) == "".join(f"{v:031b}" for v in values)


@pytest.mark.parametrize("size", [3, 6, 1000])
def test_an_odd_range_gives_exactly_even_bits(size):
    values = np.arange(size, dtype=np.uint32)
    bits = Bits(open_source(values, reading=Reading.from_options(range=(0, size - 1))))
    words = ["".join(map(str, bits.of(values[i : i + 1]))) for i in range(size)]
    assert len(set(words)) == size == sum(2**length for length in set(map(len, words)))
    assert bits.per_value == pytest.approx(np.mean([len(word) for word in words]))


def test_several_sequences_give_nists_table(cli):
    battery = "nist:length=30000,sequences=40,block_frequency=300,serial=5"
    done = cli(
        "run", "pcg32", "--battery", battery, "--json", "n.json", "--html", "n.html", "--all"
    )
    result = rngtest.load("n.json")
    row = result.nist.rows[1]
    bits = np.unpackbits(rngtest.generator("pcg32").random_raw(37_500).astype(">u4").view(np.uint8))
    ones = bits.reshape(40, 100, 300).sum(axis=2)
    expected = stats.chi2.sf(((2.0 * ones - 300) ** 2).sum(axis=1) / 300, 100)
    assert row.p_values == pytest.approx(expected, abs=1e-6)
    assert list(row.histogram) == np.histogram(expected, 10, (0, 1))[0].tolist()
    assert row.uniformity == pytest.approx(stats.chisquare(row.histogram).pvalue)
    assert (row.passed, row.least, row.most) == ((expected >= 0.01).sum(), 37, 40)
    for text in (done.out, Path("n.html").read_text()):
        assert all(part in text for part in (f"{row.uniformity:.6f}", "37-40", "Chance explains"))
    assert json.loads(cli(*result.command.split()[1:], "--json", "-").out) == result.to_dict()


def test_short_good_data_passes_and_zeros_fail():
    short = rngtest.run(good_words(250).tobytes(), "nist")
    assert short.verdict == "pass"
    assert short.by_test()["nist-rank"][0].note == "needs 38,912 bits in a sequence"
    assert "500 cycles" in short.by_test()["nist-random-excursions"][0].note
    assert rngtest.run(bytes(5), "nist").verdict == "inconclusive"
    for byte in (b"\0", b"\xff", b"\x55"):
        result = rngtest.run(byte * 2**18, "nist")
        assert result.verdict == "fail"
        assert rngtest.Result.from_dict(json.loads(result.to_json())) == result


def test_the_runs_prerequisite_is_a_mark_and_no_failure():
    bits = np.random.default_rng(0).permutation(np.arange(10_000) < 5205).astype(np.uint8)
    result = rngtest.run(bits, "nist", bits=1)
    assert (p_values(result)["runs"], result.passed) == (0, True)


@pytest.mark.slow
def test_a_generator_can_pass_this_and_fail_quick():
    assert rngtest.run("minstd", "nist:sequences=5").passed
    assert not rngtest.run("minstd", fail_fast=True).passed


def test_a_mistaken_key_is_refused(cli):
    cli("run", "randu", "--battery", "nist:lenght=9").assert_refused("Did you mean length")
    cli("run", "randu", "--battery", "nist:length=9").assert_refused("from 100")


def test_the_battery_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(load_battery("nist"))) == load_battery("nist")


def test_exact_masses_agree_with_the_published_ones():
    eight = np.array([55, 94, 59, 48]) / 256
    assert counts.longest_run_masses(8, 1, 4) == pytest.approx(eight)
    hamano_and_kaneko = [0.364091, 0.185659, 0.139381, 0.100571, 0.070432, 0.139865]
    assert patterns.overlapping_masses(9)[1] == pytest.approx(hamano_and_kaneko, abs=1e-6)


def sticky(bits):
    bits[1::7] = bits[:-1:7]


def repeated(bits):
    bits.reshape(-1, 64)[::2, 32:] = bits.reshape(-1, 64)[::2, :32]


def biased(bits):
    bits[::12] = 1


def pulled_back(bits):
    bits[1::2] = 1 - bits[::2]
    bits[::5000], bits[1::5000], bits[2::5000], bits[3::5000] = 1, 1, 0, 0


def periodic(bits):
    bits[bits.size // 2 :] = bits[: bits.size // 2]


def linear(bits):
    bits.reshape(-1, 100)[::3] = np.resize(bits[:13], 100)


CASES = [
    (counts.frequency, (), 10_000, biased),
    (counts.block_frequency, (128,), 2**16, biased),
    (walks.cumulative_sums, (), 10_000, biased),
    (counts.runs, (), 10_000, sticky),
    (counts.longest_run, (), 2**16, sticky),
    (linearity.rank, (), 2**16, repeated),
    (counts.fourier, (), 10_000, periodic),
    (patterns.non_overlapping_template, (6,), 2**15, sticky),
    (patterns.overlapping_template, (9,), 2**18, sticky),
    (patterns.universal, (), 388_000, sticky),
    (patterns.approximate_entropy, (4,), 2**14, sticky),
    (walks.random_excursions, (), 2**18, pulled_back),
    (walks.random_excursions_variant, (), 2**18, pulled_back),
    (patterns.serial, (8,), 2**14, sticky),
    (linearity.linear_complexity, (100,), 20_000, linear),
]


@pytest.mark.parametrize(("test", "block", "n", "spoil"), CASES, ids=[c[0].__name__ for c in CASES])
@pytest.mark.slow
def test_p_values_are_near_uniform_tails_are_safe_and_a_flaw_fails(test, block, n, spoil):
    rng, found = np.random.default_rng(n), []
    while len(found) < 400:
        bits = np.unpackbits(rng.integers(0, 256, n // 8, np.uint8))
        try:
            found.append(test(bits, *block))
        except DoesNotApply:
            continue
    for column in np.transpose([scores.p_values for scores in found]):
        assert stats.kstest(column, "uniform").pvalue > 1e-6
    for column in np.transpose([scores.log_tails for scores in found]):
        assert stats.gamma(400).sf(-column.sum()) > 1e-3
        assert stats.binom.sf(np.sum(column < math.log(0.01)) - 1, 400, 0.01) > 1e-4
    spoil(bits)
    assert test(bits, *block).log_tails.min() < math.log(1e-9)


@pytest.mark.parametrize("x", [1, 9])
def test_the_tail_of_total_visits_is_safe_where_the_normal_one_is_not(monkeypatch, x):
    """Of J cycles a binomial number reach x, and each stays for a geometric number of visits."""
    cycles, q, reaching = 500, 1 / (2 * x), np.arange(1, 501)
    visits = round(cycles + 7.5 * math.sqrt(cycles * (4 * x - 2)))
    exact = stats.binom.pmf(reaching, cycles, q) @ stats.nbinom.sf(
        visits - reaching - 1, reaching, q
    )
    monkeypatch.setattr(walks, "_walk", lambda bits: (cycles, np.full(19, visits), None))
    found = walks.random_excursions_variant(None)
    assert found.p_values[8 + x] < exact / 10
    assert exact < math.exp(found.log_tails[8 + x]) < 100 * exact
