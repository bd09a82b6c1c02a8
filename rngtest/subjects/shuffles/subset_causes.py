"""Confirm and describe the causes that only subsets can have."""

import functools
import math

import numpy as np

from rngtest.charts.counts import one_count
from rngtest.core.notation import format_expected, format_share, plural
from rngtest.results.cause import Cause
from rngtest.stats.binomial import log_likelihood_ratio
from rngtest.stats.tails import chi_square_tails
from rngtest.subjects.shuffles import cause_kinds, nulls, subsets
from rngtest.subjects.shuffles.bounds import Outlier
from rngtest.subjects.shuffles.tally import SubsetTally

LOG_SIGNIFICANT = math.log(1e-6)

_LISTED = 5


def is_biased(tally: SubsetTally) -> bool:
    """Return whether a test of items or neighbours has a tail below one in a million.

    Item counts that are too even do not count.
    """
    found = [*subsets.item_counts(tally), *subsets.neighbours(tally)]
    tails = [s.tails for s in found if s.tails and not (s.name == "items" and s.tails.is_low)]
    return any(min(each.log_lower, each.log_upper) < LOG_SIGNIFICANT for each in tails)


def systematic(tally: SubsetTally) -> Cause | None:
    """Return the cause if every kept row is evenly spaced, but for one gap where it may wrap."""
    n, k, rows = tally.law.n, tally.law.width, tally.kept
    gaps = np.diff(rows, append=rows[:, :1] + n)
    middle = int(np.median(gaps if k > 2 else gaps.min(axis=1)))
    for low, high in ((middle, middle), (middle, middle + 1), (middle - 1, middle)):
        from_low, beyond = nulls.gap_at_least(n, k, np.array([max(low, 1), high + 1]))
        is_even = ((gaps < low) | (gaps > high)).sum(axis=1) <= 1
        if is_even.all() and from_low - beyond < 0.5 and (k > 2 or n > 7):
            how = "as systematic sampling gives" if low > 1 else "as in one block"
            text = (
                f"The items of a row are evenly spaced, {low:,}{f' or {high:,}' * (high > low)} "
                f"apart, {how}. With the range taken as a circle, each of the "
                f"{'first ' * (len(rows) < tally.rows)}{len(rows):,} rows has at most one other "
                "gap."
            )
            return cause_kinds.SYSTEMATIC.cause(text, {"low": low, "high": high, "rows": len(rows)})
    return None


def missing_end(tally: SubsetTally) -> Cause | None:
    """Return the cause if the first or the last item is never drawn, and every other item is."""
    n, base, (counts, _) = tally.law.n, tally.base, tally.items()
    expected = tally.rows * tally.law.width / n
    if (
        tally.shift
        or expected < -LOG_SIGNIFICANT
        or np.count_nonzero(counts) != n - 1
        or counts[[0, -1]].all()
    ):
        return None
    item = base + (n - 1) * bool(counts[0])
    words, found = f"Item {item} is never drawn, where it", {"item": item, "expected": expected}
    if not any(end.count for end in tally.ends):
        found["other"] = n - item
        words = f"Neither 0 nor {n} is ever drawn, where one of them"
    text = (
        f"{words} should come about {format_expected(expected)} times: the range is short by one."
    )
    return cause_kinds.MISSING_END.cause(text, found)


def reservoir(tally: SubsetTally) -> Cause | None:
    """Return the cause if the items' counts fit reservoir sampling that is off by one.

    Item i, counted from 1, then replaces another with the chance k / (i + error) for an error of -1
    or 1. Each of the first k items ends in a row with the chance (k + error) / (n + error), and
    each later one with the chance k / (n + error).
    """
    n, k, rows, (counts, edges) = tally.law.n, tally.law.width, tally.rows, tally.items()
    if tally.shift or not 1 < k < n - 1:
        return None
    sums, sizes, total = np.cumsum(counts)[:-1], np.arange(1, n), rows * k
    steps = log_likelihood_ratio(sums, total * sizes / n, total)
    if steps[k - 1] < steps.max() - 4:  # The counts change level somewhere else.
        return None
    for error in (-1, 1):
        first, later = (k + error) / (n + error), k / (n + error)
        chances = np.where(np.arange(n) < k, first, later)
        deviance = 2 * float(log_likelihood_ratio(counts, rows * chances, rows).sum())
        misfit, unfair = (
            float(log_likelihood_ratio(sums[k - 1], np.array(total * p), total))
            for p in (first, k / n)
        )
        # Sparse counts have a deviance of up to 1.16 a cell.
        is_level = chi_square_tails(deviance / (1 + 0.2 * min(2 / (rows * later), 1)), n)
        if misfit < min(7, unfair / 5) and unfair > -LOG_SIGNIFICANT and is_level.upper > 1e-4:
            seen = float(sums[k - 1] / total)
            text = (
                f"On average, each of the first {k:,} items is in {format_share(seen, k / n)} of "
                f"the rows, and should be in {format_share(k / n, seen)}. The counts fit reservoir "
                f"sampling that draws its index from one place too "
                f"{'few' if error < 0 else 'many'}."
            )
            details = {"first": int(edges[0]), "items": k, "share": seen, "error": error}
            return cause_kinds.RESERVOIR.cause(text, details | {"expected": k / n})
    return None


def _significant(found: list[Outlier]) -> list[Outlier]:
    """Return the significant outliers, without those that only make up for a far stronger one."""
    return [o for o in found if o.log_p < min(LOG_SIGNIFICANT, found[0].log_p / 10)][:_LISTED]


def favoured_items(tally: SubsetTally) -> Cause | None:
    """Return the cause if some items are drawn too often or too seldom.

    A range at one end is named in place of single items if it is far more significant.
    """
    counts, edges = tally.items()
    sizes, n = np.diff(edges), tally.law.n
    single = _significant(subsets.outlying_counts(tally, counts, sizes))
    found = [(int(edges[o.cell]), int(sizes[o.cell]), o) for o in single]
    sums, lengths = np.cumsum(counts)[:-1], np.cumsum(sizes)[:-1]
    is_low = 2 * lengths <= n  # Each cut is described by its shorter side.
    sums, lengths = np.where(is_low, sums, counts.sum() - sums), np.minimum(lengths, n - lengths)
    cut = subsets.outlying_counts(tally, sums, lengths)[0]
    if cut.log_p < (2 * single[0].log_p - 10 if single else LOG_SIGNIFICANT):
        size = int(lengths[cut.cell])
        found = [(int(edges[0] if is_low[cut.cell] else edges[-1] - size), size, cut)]
    if not found:
        return None
    text = " ".join(
        f"{subsets.drawn(first, size)} too {'often' if o.seen > o.expected else 'seldom'}: "
        f"{plural(o.seen, 'time')}, {o.expected_clause}."
        for first, size, o in found
    )
    listed = [
        {"low": first, "high": first + size - 1, "observed": o.seen, "expected": o.expected}
        for first, size, o in found
    ]
    return cause_kinds.FAVOURED_ITEMS.cause(text, {"items": listed})


def favoured_neighbours(tally: SubsetTally) -> Cause:
    """Return the cause for too many or too few neighbours. The caller decides that it applies."""
    n, k = tally.law.n, tally.law.width
    seen, expected = int(tally.neighbours @ np.arange(k + 1)), tally.rows * k * (k - 1) / n
    text = (
        f"Neighbours, which are items that differ by 1, share a row too "
        f"{'often' if seen > expected else 'seldom'}: {plural(seen, 'time')}, where "
        f"{format_expected(expected)} would be expected."
    )
    evidence = functools.partial(one_count, "neighbours in one row", seen, expected)
    return cause_kinds.NEIGHBOURS.cause(text, {"observed": seen, "expected": expected}, evidence)


def favoured_pair(tally: SubsetTally) -> Cause | None:
    """Return the cause for the most extreme pair, unless its items' own counts explain it."""
    (top, *_), pairs = subsets.outlying_pairs(tally)
    items, (counts, _) = pairs[top.cell].tolist(), tally.items()
    expected = top.expected * np.prod(counts[pairs[top.cell] - tally.base] / counts.mean())
    own, fair = log_likelihood_ratio(
        np.array(top.seen), np.array([min(expected, tally.rows), top.expected]), tally.rows
    )
    if own < max(fair / 4, -LOG_SIGNIFICANT):
        return None
    text = (
        f"Items {items[0]} and {items[1]} share a row too "
        f"{'often' if top.seen > top.expected else 'seldom'}: "
        f"{plural(top.seen, 'time')}, {top.expected_clause}."
    )
    noun = f"rows with both {items[0]} and {items[1]}"
    details = {"items": items, "observed": top.seen, "expected": top.expected}
    return cause_kinds.PAIR.cause(text, details, lambda: one_count(noun, top.seen, top.expected))
