"""Every check on good sources of many ranges, with each key in turn at the ends of its range.

It lists each error and each tail under 1e-5, and exits 1 if the whole study fails. An error
in a null law that grows with the data needs a large `--values`.
"""

import argparse
import math
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from rngtest import checks
from rngtest.checks import Check, Statistic
from rngtest.core.notation import parse_integer
from rngtest.core.ranges import ValueRange
from rngtest.errors import InputError
from rngtest.sources import Reading, open_source
from rngtest.sources.chunks import Stream
from rngtest.stats.verdict import DEFAULT_ALPHA, Rule

RANGES = ["0:1", "0:3", "0:7", "0:255", "0:65535", "1:3", "1:6", "0:999", "0:999999", "0:2^32-1"]


def variants(kind: type[Check]) -> Iterator[dict[str, Any]]:
    """The settings that differ from the defaults."""
    yield {}
    for option in kind.options:
        words = option.allowed.replace(",", "").split()
        values: list[Any] = [word.strip('"') for word in words if word.startswith('"')]
        if "from" in words:
            values = [words[words.index("from") + offset] for offset in (1, 3)]
        for value in values:
            if option.read(value) != option.read(option.default):
                yield {option.key: option.read(value)[0]}


def measure(
    kind: type[Check], changed: dict[str, Any], span: ValueRange, count: int, seed: list[int]
) -> list[Statistic]:
    settings = {option.key: option.read(option.default)[0] for option in kind.options} | changed
    try:
        kind.validate(**settings)
    except InputError:
        return []
    rng = np.random.default_rng(seed)

    def draw(n: int) -> Any:
        return rng.integers(span.lo, span.hi, n, span.dtype, endpoint=True)

    with open_source(lambda seed: draw, reading=Reading(declared=span)) as source:
        check, stream = kind.create(source, **settings), Stream(source, count)
        while (chunk := stream.next_chunk(2**18)) is not None:
            check.feed(chunk)
        return [statistic for statistic in check.statistics() if statistic.tails]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tests", nargs="*", help="all that read one stream, by default")
    parser.add_argument("--values", type=parse_integer, default=2**22)
    parser.add_argument("--ranges", nargs="+", default=RANGES)
    parser.add_argument("--minutes", type=float, default=math.inf)
    parser.add_argument("--seed", type=int, default=1)
    options, catalogue = parser.parse_args(), checks.catalogue()
    names = options.tests or [name for name, kind in catalogue.items() if kind.reads_data]
    cases = [(n, v, r) for n in names for v in variants(catalogue[n]) for r in options.ranges]
    # In a random order, so that a time limit favours no test.
    order = np.random.default_rng(options.seed).permutation(len(cases)).tolist()
    end, tails, errors, done = time.monotonic() + 60 * options.minutes, [], 0, 0
    for index in order:
        if time.monotonic() > end:
            break
        name, changed, text = cases[index]
        span, label = ValueRange(*map(parse_integer, text.split(":"))), f"{name} {changed} {text}"
        done += 1
        try:
            found = measure(catalogue[name], changed, span, options.values, [options.seed, index])
        except Exception as error:
            errors += 1
            print(f"{label}: {error!r}", flush=True)
            continue
        for statistic in found:
            assert statistic.tails
            tails.append(tail := statistic.tails.log10_smaller)
            if not tail > -5:
                print(f"{label}: {statistic.name} has a tail of 10^{tail:.1f}", flush=True)
    rule = Rule(DEFAULT_ALPHA, len(tails))
    failed = sum(not tail > rule.log10_fail_below for tail in tails)
    print(f"{done:,} of {len(cases):,} cases, {len(tails):,} statistics: ", end="")
    print(f"{failed} failed, {errors} errors, least tail 10^{min(tails, default=0):.1f}")
    return int(failed + errors > 0)


if __name__ == "__main__":
    sys.exit(main())
