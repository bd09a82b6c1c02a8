"""Streaks, copies and bursts: their statistics, their p-values, and the causes that they name."""

import itertools
import math

import numpy as np
import pytest
from scipy import signal, stats
from support import good_words, measure

import rngtest
from rngtest.causes.local import KINDS
from rngtest.checks.local import bursts
from rngtest.checks.local.windows import WindowExtremes

DIE, COIN, WORD, WIDE = (0, 5), (0, 1), (0, 2**32 - 1), (0, 2**64 - 1)
slow = pytest.mark.slow


def uniform(span, n, seed=0):
    return np.random.default_rng(seed).integers(*span, n, np.uint64, endpoint=True)


def put(values, start, new):
    values[start : start + len(new)] = new
    return values


def copied(values, origin, start, length):
    return put(values, start, values[origin : origin + length].copy())


def fault(test, values, span, chunk=2**20):
    statistic = measure(test, values, span, chunk)[test]
    assert statistic.p_value < 1e-9
    return statistic.faults[0].cause.parameters


def test_a_streak_agrees_with_a_plain_count():
    rolls = put(uniform(DIE, 3000), 1500, [2] * 30)
    longest = max(len(list(run)) for _, run in itertools.groupby(rolls))
    found = measure("streak", rolls, DIE)["streak"]
    assert found.value == longest
    assert found.p_value == pytest.approx(2 * 3000 / 6 ** (longest - 1), rel=1e-9, abs=0)


def test_a_copy_agrees_with_a_plain_search():
    rolls = copied(uniform(DIE, 10_000), 100, 7000, 40)
    text = bytes(rolls.astype(np.uint8))
    longest = next(
        k
        for k in itertools.count(40)
        if len({text[i : i + k + 1] for i in range(10_000 - k)}) == 10_000 - k
    )
    found = measure("copy", rolls, DIE)["copy"]
    assert found.value == longest
    assert found.p_value == pytest.approx(10_000**2 / 2 / 6**longest, rel=1e-9, abs=0)


def test_a_burst_agrees_with_a_plain_count():
    tosses = put(uniform(COIN, 4096), 1000, np.random.default_rng(1).random(300) < 0.8)
    sums, bounds = np.append(0, np.cumsum(tosses.astype(int))), []
    for block in 2 ** np.arange(3, 12):
        shares = (sums[2 * block :: block] - sums[: -2 * block : block]) / (2 * block)
        evidence = 2 * block * (math.log(2) - stats.entropy([shares, 1 - shares]))
        bounds.append(math.log(2 * 9 * shares.size) - evidence.max())
    found = measure("burst", tosses, COIN)["burst"]
    assert found.tails.log_upper == pytest.approx(min(bounds), rel=1e-5)


@pytest.mark.parametrize("dtype", [np.uint32, np.uint64])
def test_the_extreme_windows_of_each_bit_agree_with_a_plain_count(dtype):
    words, width = good_words(4096, dtype=dtype), 8 * np.dtype(dtype).itemsize
    windows = WindowExtremes(width)
    windows.add(words)
    bits = np.unpackbits(words.view(np.uint8), bitorder="little").reshape(-1, width)
    columns = np.column_stack([bits, bits.sum(axis=1)]).astype(int)
    lengths, _, counts, _ = windows.records()
    for length, found in zip(lengths.ravel(), counts[..., [*range(width), -1]], strict=True):
        blocks = columns.reshape(-1, length // 2, width + 1).sum(axis=1)
        both = blocks[1:] + blocks[:-1]
        assert np.array_equal(found, [both.max(axis=0), both.min(axis=0)])


@slow
@pytest.mark.parametrize("test", KINDS)
@pytest.mark.parametrize("span", [COIN, DIE, WORD, (1, 2**31 - 2), (0, 10**6)])
def test_p_values_are_safe(test, span):
    runs = 200
    p = np.array([measure(test, uniform(span, 3000, s), span)[test].p_value for s in range(runs)])
    for level in (1e-4, 0.01, 0.1, 0.5):
        assert np.sum(p <= level) <= stats.binom.isf(1e-6, runs, level)
    if span in (COIN, DIE) and test != "copy":  # Copies as short as chance's have no mark.
        assert p.min() < 0.5


@pytest.mark.parametrize("test", KINDS)
@pytest.mark.parametrize("span", [COIN, WIDE])
def test_chunks_do_not_matter(test, span):
    values = copied(put(uniform(span, 6000), 4000, [1, 0, 1] * 60), 10, 2000, 150)
    whole = measure(test, values, span)
    assert all(measure(test, values, span, chunk) == whole for chunk in (7, 2001))


@slow
@pytest.mark.parametrize("test", KINDS)
def test_chunks_do_not_matter_in_a_long_run(test):
    words = copied(good_words(5 * 2**20), 1000, 2**22 - 500, 3000)
    words[2**20 - 99 : 2**20 + 200] = 7
    assert measure(test, words, WORD, 99_991) == measure(test, words, WORD)


def test_bytes_are_followed_at_any_offset():
    octets = copied(put(good_words(2**16, dtype=np.uint8), 5003, [0] * 13), 1000, 40_003, 32)
    assert fault("streak", octets.view(np.uint64), WIDE)["start_byte"] == 5003
    found = fault("copy", octets.view(np.uint64), WIDE)
    assert (found["start_byte"], found["origin_byte"], found["bytes"]) == (40_003, 1000, 32)


@slow
def test_every_copy_of_the_stated_length_is_found():
    words, rng = good_words(2**23), np.random.default_rng(0)
    sure = int(measure("copy", words, WORD)["copy"].note.split()[3].replace(",", ""))
    assert 4 * sure <= 4096
    starts = 2**24 + 2**18 * np.arange(60) + rng.integers(0, 999, 60)
    for start in starts:
        copied(words.view(np.uint8), int(rng.integers(2**24 - 4096)), start, 4 * sure)
    found = sorted(each.start for each in measure("copy", words, WORD)["copy"].faults)
    assert np.abs(found - starts // 4).max() <= 16


@slow
@pytest.mark.parametrize(("length", "share", "slack"), [(130, 1, 16), (2**21, 0.52, 2**18)])
def test_a_burst_is_placed_long_after_it_has_passed(length, share, slack):
    words, start = good_words(2**23), 1_234_567
    is_set = np.random.default_rng(1).random(length) < share
    put(words, start, words[start : start + length] & ~np.uint32(32) | is_set * np.uint32(32))
    found = fault("burst", words, WORD)
    assert found["bit"] == 5
    assert max(abs(found["start"] - start), abs(found["length"] - length)) <= slack


@slow
def test_a_late_burst_is_placed_though_most_periods_are_not_searched(monkeypatch):
    monkeypatch.setattr(bursts, "_USUAL_FROM", 2**20)
    monkeypatch.setattr(bursts, "_MOST_ROWS", 4)
    searches, worst = [], bursts.Bursts._worst
    monkeypatch.setattr(bursts.Bursts, "_worst", lambda self: searches.append(1) or worst(self))
    words, start = good_words(2**24), 11_234_567
    words[start : start + 130] |= np.uint32(32)
    found = fault("burst", words, WORD)
    assert (found["bit"], abs(found["start"] - start) <= 16, len(searches)) == (5, True, 7)


@slow
def test_a_worse_fault_elsewhere_hides_no_burst():
    words = put(good_words(2**23), 500_000, [0] * 400)
    words[1_500_000:1_503_000] |= 64
    words[7_000_000:7_001_000] &= ~np.uint32(2)
    streak, burst = rngtest.run(words, jobs=1).causes
    assert (streak.kind, burst.kind, burst.parameters["bit"]) == ("streak", "burst", 6)
    starts = [burst.parameters["start"], *burst.parameters["others"]]
    assert starts == pytest.approx([1_500_000, 7_000_000], abs=16)


@pytest.mark.parametrize("length", [100, 1500, 5000, 23_000])
def test_one_burst_is_offered_once(length):
    words = good_words(2**16)
    words[20_001 : 20_001 + length] |= np.uint32(0xF0)
    assert len(measure("burst", words, WORD)["burst"].faults) == 1


@slow
@pytest.mark.parametrize(
    ("make", "dist", "kind", "start"),
    [
        (lambda r: put(r.integers(1, 21, 3000), 1500, [1] * 30), None, "streak", 1500),
        (lambda r: put(r.integers(1, 7, 9000), 900, [1, 2, 6] * 20), None, "streak", 900),
        (lambda r: put(r.random(50_000), 900, [*r.random(40)] * 60), None, "copy", 940),
        (lambda r: put(r.random(20_000), 9900, r.random(300) / 2), None, "burst", 9900),
        (lambda r: put(r.random(10**5) < 0.001, 70, [1] * 8), "bernoulli:p=0.001", "streak", 70),
        (lambda r: copied(r.poisson(3, 9000), 5, 4000, 60), "poisson:mu=3", "copy", 4000),
        (lambda r: put(r.normal(size=9000), 4400, r.normal(0, 5, 300)), "norm", "burst", 4400),
        (lambda r: put(r.choice(3, 9000), 500, [2] * 50), [1 / 3] * 3, "streak", 500),
        (
            lambda r: copied(r.permuted(np.tile(np.arange(6), (5000, 1)), axis=1), 5, 3000, 20),
            "permutation:n=6",
            "copy",
            3000,
        ),
    ],
)
def test_one_fault_is_the_one_cause(make, dist, kind, start):
    values = make(np.random.default_rng(0))
    result = rngtest.run_sampler(values, dist, jobs=1) if dist else rngtest.run(values, jobs=1)
    (cause,) = result.causes
    assert cause.kind == kind
    assert abs(cause.parameters["start"] - start) <= 16


@slow
@pytest.mark.parametrize(
    "make",
    [
        lambda r: 1 + (r.random(20_000) < 0.8),
        lambda r: np.where(r.random(3000) < 0.993, 1, r.integers(2, 7, 3000)),
        lambda r: r.choice(20, 5000, p=[0.6 / 19] * 19 + [0.4]) + 1,
        lambda r: np.repeat(r.integers(1, 7, 9000), r.geometric(0.3, 9000)),
        lambda r: (signal.lfilter([4], [1, -0.99], r.normal(size=30_000)) + 128).astype(np.uint8),
    ],
)
def test_a_fault_all_along_is_given_no_place(make):
    result = rngtest.run(make(np.random.default_rng(0)), jobs=1)
    assert result.causes
    assert not {cause.kind for cause in result.causes} & set(KINDS)


@slow
@pytest.mark.parametrize(
    ("sampler", "dist"),
    [
        (lambda r, n: r.poisson(0.01, n), "poisson:mu=0.01"),
        (lambda r, n: r.normal(100, 1, n).astype(np.float16), "norm:loc=100"),
        (lambda r, n: r.gamma(0.005, size=n).astype(np.float32), "gamma:a=0.005"),
    ],
)
def test_runs_that_the_target_explains_pass(sampler, dist):
    result = rngtest.run_sampler(sampler, dist, 10**5, jobs=1)
    assert [o.verdict for o in result.results if o.test in KINDS] == ["pass"] * 3
