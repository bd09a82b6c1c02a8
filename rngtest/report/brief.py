"""Say in a few sentences what a run looked for, what could have escaped it, and what to do next."""

import math
import re
from statistics import NormalDist

from rngtest.core.notation import format_count, plural
from rngtest.results import Result

GROUPS = {
    "impossible values": "support vector-support row-support trace-support law-support "
    "tally-support extreme-uniforms",
    "evenness": "bit-frequency chi-square ks hamming-weight repeats position digits "
    "duplicates top-bits nist-frequency nist-block-frequency nist-cumulative-sums item-places "
    "item-counts item-ranges item-remainders cycle-structure",
    "the distribution": "each-value anderson-darling moments spikes ties residues marginals "
    "mean-covariance radii projections cells rival-laws frequencies single-classes temperature "
    "table-rates table-sums trace-shape trace-regions percentiles percentile-places scores "
    "class-counts same-body same-values same-digits same-joint tally-fit tally-extremes "
    "tally-repeats posterior-location posterior-spread",
    "its tails": "tails extremes rare-classes trace-extremes percentile-tails lightest-classes "
    "same-tails posterior-tails",
    "dependence": "after-zeros bit-pairs cycle hamming-dependence modular walsh echo far-bits "
    "coincidence fourier autocorrelation gap gap16 hamming-xor hamming-scales ktuple lag-relation "
    "lags serial overlapping-collisions runs poker coupon-collector permutation maximum "
    "independence rows recency next-class successors rising-sequences previous-row distinct-rows "
    "neighbours drawn-order table-pairs table-lag transitions recent-classes kept-order same-order "
    "nist-runs nist-longest-run nist-fourier nist-non-overlapping-template nist-universal "
    "nist-overlapping-template nist-approximate-entropy nist-random-excursions nist-serial "
    "nist-random-excursions-variant",
    "lattices": "spectral hyperplane birthday-spacings",
    "linearity": "linear-complexity matrix-rank nist-rank nist-linear-complexity",
    "relations between streams": "stream-overlap stream-pairs first-outputs",
    "the mixing of chains": "movement trace-movement trace-replay trace-agreement",
    "simulations with known answers": "estimate replications cauchy-mean ising",
    "faults in one place": "streak copy burst change",
}
"""The built-in tests, by what they look at."""

_GROUP_OF = {test: group for group, tests in GROUPS.items() for test in tests.split()}
_LONGER_BATTERY = {
    "classic": ("quick", 0),
    "quick": ("standard", 2**26),
    "standard": ("deep", 2**31),
}
"""For a battery, the next one, and how many values show that there may be more for it to read."""


def looked_at(result: Result) -> str:
    """Return a sentence that lists the groups of the tests that ran. A plug-in is its own group."""
    tests = result.by_test()
    ran = [test for test, rows in tests.items() if any(row.verdict != "skipped" for row in rows)]
    found = dict.fromkeys(_GROUP_OF.get(test, test) for test in ran)
    if result.source.distribution and "the distribution" in found:
        found.pop("evenness", None)  # `chi-square` and `ks` then test any law.
    groups = [
        *(group for group in GROUPS if group in found),
        *(x for x in found if x not in GROUPS),
    ]
    notes = (row.note or "" for row in result.results if row.verdict == "skipped")
    skipped = sum(bool(re.match(r"needs (about )?\d", note)) for note in notes)
    more = f" {plural(skipped, 'more test')} would need more data." if skipped else ""
    return f"Looked at: {', '.join(groups)}.{more}"


def _effective_size(result: Result) -> float:
    """Return how many independent values the run is worth, at most, for a test of one share."""
    sizes = {row.test: row.n for row in result.results if row.n}
    if result.mixing and "trace-movement" in result.by_test():
        return result.mixing.effective_sample_size
    if (both := max(sizes.get("same-body", 0), sizes.get("same-values", 0))) > result.values_read:
        return result.values_read * (both - result.values_read) / both
    return max(result.values_read, sizes.get("ks", 0))  # A table has many values to a draw.


def could_pass(result: Result) -> str:
    """Return a sentence on a flaw that even the best test would miss half of the time.

    An event's share of n values has a standard error of 1 / (2 sqrt(n)) if its probability is 1/2.
    A test fails it only beyond z of those, where z is the normal deviate of the run's threshold.
    """
    threshold = result.log10_fail_below or math.log10(result.alpha / 2)
    z = -NormalDist().inv_cdf(max(10**threshold, 1e-300))
    bias = 50 * max(z, 0.1) / math.sqrt(max(_effective_size(result), 1))
    if bias > 25:
        return "Could still pass: almost any flaw, with so little data."
    share = f"{50 + bias:.{1 - math.floor(math.log10(bias))}f}%"
    amount = format_count(result.values_read)
    return (
        f"Could still pass: an event that comes {share} of the time in place of 50%, or a flaw "
        f"that takes more than these {amount} {_noun(result)}s to show."
    )


def _noun(result: Result) -> str:
    if any(row.test.startswith("posterior-") for row in result.results):
        return "data set"
    return "draw" if result.source.distribution else "value"


def next_step(result: Result) -> str:
    """Return how to look harder than a run that passed."""
    battery, least = _LONGER_BATTERY.get(result.battery, ("", math.inf))
    if result.values_read >= least:
        return f"--battery {battery} looks harder"
    return f"more {_noun(result)}s would show smaller flaws"
