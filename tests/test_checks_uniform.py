"""On a trusted source every statistic's p-values are uniform, at any size and range."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from support import assert_uniform, spread_out

import rngtest
from rngtest.engine.battery import load_battery
from rngtest.ranges import ValueRange
from rngtest.sources import Reading, open_source
from rngtest.sources.stream import Stream

SEEDS = 250


def all_statistics(battery, values, span):
    source = open_source(values, reading=Reading(declared=ValueRange(*span)))
    checks = [p.kind.create(source, **p.settings) for p in battery.checks]
    stream = Stream(source, values.size)
    while (chunk := stream.next_chunk(values.size)) is not None:
        for check in checks:
            check.feed(chunk)
    return [statistic for check in checks for statistic in check.statistics() if statistic.tails]


@pytest.mark.parametrize(
    ("name", "count", "span"),
    [
        ("classic", 2**18, (0, 2**32 - 1)),
        ("quick", 2**17, (0, 2**64 - 1)),
        ("quick", 2**16, (1, 2**31 - 2)),
        ("quick", 2**16, (0, 1)),
        ("quick", 2**16, (0, 3 * 2**62)),
        ("quick", 600, (1, 6)),
        ("quick", 256, (0, 2**32 - 1)),
    ],
)
def test_p_values_are_uniform(name, count, span):
    battery, rng = load_battery(name), np.random.default_rng(count)
    by_name, few_values = defaultdict(list), set()
    for _ in range(SEEDS):
        values = rng.integers(*span, count, np.uint64, endpoint=True)
        for statistic in all_statistics(battery, values, span):
            by_name[statistic.name].append(statistic.tails)
            if statistic.n < 1000 and statistic.note in ("2 cells", "4 cells", "8 cells"):
                few_values.add(statistic.name)
    assert {name.split("-")[0] for name in by_name} >= {"chi", "ks", "serial", "ktuple"}
    for statistic_name, tails in by_name.items():
        if statistic_name in few_values:  # Too lumpy to be uniform, but it must not be too small.
            for level in (0.01, 0.1):
                low = sum(10**t.log10_smaller <= level for t in tails)
                assert stats.binom.sf(low - 1, SEEDS, 2 * level) > 1e-6, statistic_name
        else:
            assert_uniform([spread_out(t, rng) for t in tails], statistic_name)


@pytest.mark.parametrize("fail_fast", [False, True])
def test_a_good_source_fails_no_more_often_than_alpha(fail_fast):
    runs, alpha = 150, 0.1
    settings = {"alpha": alpha, "max_bytes": 2**19, "fail_fast": fail_fast, "jobs": 1}
    results = (rngtest.run("mt19937", "classic", seed=seed, **settings) for seed in range(runs))
    failures = sum(not result.passed for result in results)
    assert stats.binom.sf(failures - 1, runs, alpha) > 1e-3
    assert failures > 0
