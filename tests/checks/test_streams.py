"""`--streams`: several streams of one generator, tested together."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from scipy import stats
from support import assert_uniform, confirmed

import rngtest
from rngtest.checks.streams import StreamOverlap, StreamPairs
from rngtest.sources import Reading
from rngtest.sources.chunks import Stream
from rngtest.sources.splitting import Splitting, open_streams

SHORT = {"max_bytes": "2MiB"}


def opened(source, count, split="seeds", stride=None, seed=1):
    return open_streams(source, seed, Reading(), Splitting(count, split, stride))


def statistics(kind, source, values, chunk=2**20):
    check, stream = kind(source), Stream(source, values)
    while (piece := stream.next_chunk(chunk)) is not None:
        check.feed(piece)
    return check.statistics()


def test_each_split_gives_the_generators_own_streams():
    def columns(*arguments):
        return opened(*arguments).read_fully(30).reshape(10, 3).T.tolist()

    children = np.random.PCG64(1).spawn(3)
    assert columns("numpy.random:PCG64", 3, "spawn") == [
        c.random_raw(10).tolist() for c in children
    ]
    assert columns("minstd", 3) == [
        [s * 16807**n % (2**31 - 1) for n in range(1, 11)] for s in (1, 2, 3)
    ]
    for name in ("pcg64", "numpy.random:PCG64", "numpy.random:Philox"):
        whole = (np.random.Philox if "Philox" in name else np.random.PCG64)(1).random_raw(300)
        assert columns(name, 3, "jump", 100) == whole.reshape(3, 100)[:, :10].tolist()


def test_pairs_agree_with_their_definition():
    table = opened("pcg32", 5).read_fully(5000).reshape(-1, 5)
    high, _, bits = statistics(StreamPairs, opened("pcg32", 5), 5000, chunk=333)
    scaled = ((table >> 24) - 127.5) / stats.randint(0, 256).std()
    pairs = list(itertools.combinations(range(5), 2))
    z = max(abs(scaled[:, a] @ scaled[:, b]) for a, b in pairs) / math.sqrt(1000)
    assert high.p_value == pytest.approx(1 - stats.halfnorm.cdf(z) ** 10)
    differing = [int(np.bitwise_count(table[:, a] ^ table[:, b]).sum()) for a, b in pairs]
    least = min(stats.binomtest(count, 32_000).pvalue for count in differing)
    assert bits.p_value == pytest.approx(1 - (1 - least) ** 10, abs=0.02)


@pytest.mark.slow
def test_p_values_are_uniform(monkeypatch):
    monkeypatch.setattr("rngtest.sources.splitting._FIRST_OUTPUTS", 1)
    sources = [opened("chacha20", 6, seed=6 * run) for run in range(250)]
    found = [statistics(StreamPairs, source, 1800) for source in sources]
    for column in zip(*found, strict=True):
        assert_uniform([statistic.p_value for statistic in column], column[0].name)
    assert {statistics(StreamOverlap, source, 1800)[0].p_value for source in sources} == {1}


@pytest.mark.parametrize("chunk", [7, 2**20])
def test_an_overlap_is_measured(chunk):
    (found,) = statistics(StreamOverlap, opened("pcg32", 3, "jump", 1234), 5000, chunk)
    values = opened("pcg32", 3, "jump", 1234).read_fully(5000)
    assert confirmed(found, values) == "Streams 0 and 1 overlap: after 1,234 values, 0 repeats 1."


def follows_its_seed(seed):
    yield seed * 2654435761 % 2**32
    rng = random.Random(seed)
    while True:
        yield rng.getrandbits(32)


@pytest.mark.parametrize(
    ("source", "options", "phrase"),
    [
        ("minstd", {"streams": 3}, "Streams 0 and 1 (seed 1 and seed 2) correlate"),
        (
            lambda seed: np.random.PCG64(seed % 3),
            {"streams": 4},
            "(seed 1 and seed 4) are the same",
        ),
        (follows_its_seed, {"streams": 2}, "The first outputs of 4,096 streams"),
        ("pcg64", {"streams": 2, "stride": "2^64", "max_bytes": None}, "0 and 1 correlate"),
    ],
)
@pytest.mark.slow
def test_related_streams_fail_and_are_named(source, options, phrase):
    result = rngtest.run(source, **SHORT | options)
    assert result.verdict == "fail"
    assert phrase in result.findings[0]


@pytest.mark.parametrize(
    ("source", "split"),
    [("numpy.random:PCG64", "spawn"), ("numpy.random:PCG64", "jump"), ("random:Random", "spawn")],
)
@pytest.mark.slow
def test_independent_streams_pass(source, split):
    result = rngtest.run(source, streams=8, split=split, **SHORT)
    assert result.verdict == "pass"
    assert {"stream-pairs", "stream-overlap", "first-outputs"} <= set(result.by_test())


def test_the_recorded_command_repeats_the_run(cli):
    arguments = ["pcg32", "--streams", 3, "--stride", "2^40", "--battery", "classic"]
    first = json.loads(cli("run", *arguments, "--json", "-").out)
    words = first["command"].replace("'", "").split()[1:]
    assert json.loads(cli(*words, "--json", "-").out) == first


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("pcg64 --split jump", "need --streams"),
        ("pcg64 --streams 1", "between 2 and"),
        ("pcg64 --streams 2 --split seed", "Did you mean seeds"),
        ("pcg64 --streams 2 --split spawn --stride 5", "--stride needs"),
        ("sfc64 --streams 2 --split jump", "cannot jump"),
        ("random:Random --streams 2 --split jump", "no jumped method"),
        ("- --streams 2", "this is data"),
    ],
)
def test_mistakes_are_refused(cli, arguments, phrase):
    cli("run", *arguments.split()).assert_refused(phrase)


def test_the_verdict_is_about_the_streams(cli):
    done = cli("run", "minstd", "--battery", "classic", "--streams", "4", "--max-bytes", "1M")
    assert done.out.startswith("FAIL: minstd in 4 streams fails")
