"""Explain why shuffles or subsets failed, with the root cause first."""

import functools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.charts.counts import named, one_count, side_by_side
from rngtest.charts.data import bars, chart
from rngtest.checks.base import Statistic
from rngtest.core.notation import format_count
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart
from rngtest.subjects.draws.findings import Failed, Finding, reworded, strongest_first
from rngtest.subjects.shuffles import cause_kinds, subset_causes
from rngtest.subjects.shuffles import rows as row_tests
from rngtest.subjects.shuffles.bounds import PlainStatistic, rows_behind
from rngtest.subjects.shuffles.distinct import expected_repeats, hashes_of
from rngtest.subjects.shuffles.odd_rows import FEW, named_rows
from rngtest.subjects.shuffles.orders import OrderTables
from rngtest.subjects.shuffles.shuffle_methods import fitting_method
from rngtest.subjects.shuffles.tally import RowTally, ShuffleTally, SubsetTally, new_tally

_SHUFFLES = 3
_MANY_ROWS = 30
_PLAINEST = ("repeats", "fixed-points", "ascending-runs")
_LISTED, _DRAWN_PLACES = 5, 100


def explain(tally: RowTally, failed: Failed) -> list[Finding]:
    """Return the findings: impossible rows, then other faults, then a subset's biased order."""
    impossible = [_impossible(tally, s.symptom) for s, _ in _of(failed, "row-support")]
    if row_tests.impossible_rows(tally).count > tally.read / 100:
        return [*impossible]  # The rows that are left are no fair sample of anything.
    found: list[Finding] = []
    order = _of(failed, "drawn-order")
    rest = strongest_first([p for p in failed if p[1].test not in ("row-support", "drawn-order")])
    if rest:
        found += _odd_rows(tally, rest) or _causes(tally, rest) or _measurements(rest)
    if order:
        assert isinstance(tally, SubsetTally)
        found += _odd_rows(tally, order) or [_unfair_order(tally, order, is_alone=not rest)]
    if tally.impossible.count:
        has_both = tally.ends[1 - tally.base].count
        but = f", but not those that merely count from {1 - tally.base}" if has_both else ""
        found = [reworded(each, f"That leaves out the impossible rows{but}.") for each in found]
    return [*impossible, *found]


def _impossible(tally: RowTally, text: str) -> Cause:
    found = row_tests.impossible_rows(tally)
    assert found.row is not None
    (kind, item), first = row_tests.flaw_of(tally, found.row.tolist()), found.positions[0]
    details = {
        "row": first,
        "item": item if abs(item) <= 2**53 else str(item),
        "rows": found.count,
        "positions": found.positions,
        "range": [tally.base, tally.base + tally.law.n - 1],
        "rivals": row_tests.rival_rows(tally),
    }
    return kind.cause(text, details, functools.partial(_row_chart, found.row, first, item))


def _odd_rows(tally: RowTally, failed: Failed) -> list[Finding]:
    """Return the symptoms that name rows, if the strongest plain failure comes from a few rows.

    A few repeats are left to the search for causes, if they fit a small set of rows.
    """
    plain = [s for s, _ in strongest_first(failed) if isinstance(s, PlainStatistic)]
    # The counts of items do not know their rows, but may be no more than the odd rows hold.
    held = tally.law.width * len({row for s in plain for row in rows_behind(s)})
    plain = [
        s for s in plain if s.name not in ("item", "end-items") or not 0 < (s.value or 0) <= held
    ]
    if not plain or not rows_behind(plain[0]):
        return []
    if plain[0].name == "repeats" and _few_rows(tally):
        return []
    found: list[Finding] = []
    named: set[int] = set()
    # One odd row fails many statistics, of which these say it most plainly.
    for statistic in sorted(plain, key=lambda s: [part not in s.name for part in _PLAINEST]):
        if not named.issuperset(rows := rows_behind(statistic)):
            found.append(statistic.symptom)
            named.update(rows)
    naming = {o.test for s, o in failed if rows_behind(s)}
    if others := dict.fromkeys(o.test for _, o in failed if o.test not in naming):
        found.append(f"That alone may fail these other tests: {', '.join(others)}.")
    return found


def _row_chart(row: Array, index: int, item: float) -> Chart:
    is_odd = np.flatnonzero((row == item) | np.isnan(row))
    places = np.union1d(is_odd[:_LISTED], np.arange(min(row.size, _DRAWN_PLACES)))
    layer = bars(
        range(places.size), row[places], 0, np.flatnonzero(np.isin(places, is_odd)).tolist()
    )
    caption = "The first impossible row. The item at fault is marked."
    names = named([f"{place + 1:,}" for place in places])
    return chart(f"row {index + 1:,}", caption, ("place", "item"), layer, names=names)


def _different_rows(tally: RowTally) -> Chart:
    counts, outcomes = tally.distinct.counts, tally.law.outcomes / 2**tally.distinct.level
    rows = int(counts.sum())
    expected = expected_repeats(rows, float(min(max(outcomes, 1), 10**100)))
    return one_count("rows that repeat an earlier one", rows - counts.size, expected)


def _of(failed: Failed, test: str) -> Failed:
    return [pair for pair in failed if pair[1].test == test]


def _plainest(failed: Failed) -> Statistic:
    """Return the strongest failure, preferring one whose symptom is in the user's terms."""
    return max(strongest_first(failed), key=lambda pair: pair[0].is_plain)[0]


def _quoted(failed: Failed) -> tuple[str, dict[str, Any]]:
    """Return the plainest symptom for a cause to quote, with the parameters for its figures."""
    statistic = _plainest(failed)
    if not isinstance(statistic, PlainStatistic):
        return f"{statistic.symptom.partition(':')[0]}.", {}  # A chi-square would tell little.
    counted = {"statistic": statistic.name, **statistic.counted}
    found = {"counted": counted, "observed": statistic.value, "expected": statistic.expected}
    return statistic.symptom, found


def _measurements(failed: Failed) -> list[Finding]:
    """Return a symptom for each of the three strongest tests, for when no cause is confirmed.

    Unfair rows fail `previous-row` too, so it is given only if nothing else failed.
    """
    tests = dict.fromkeys(o.test for _, o in strongest_first(failed) if o.test != "previous-row")
    return [_plainest(_of(failed, test)).symptom for test in list(tests)[:3] or ["previous-row"]]


def _causes(tally: RowTally, failed: Failed) -> list[Finding]:
    """Return the confirmed causes. Identical rows and dependent rows are looked for first."""
    has_repeats = any(s.name == "repeats" and s.tails and not s.tails.is_low for s, _ in failed)
    if tally.distinct.counts.size == 1:
        text = f"All {tally.rows:,} rows are the same {tally.law.noun}."
        details = {"size": 1, "distinct": 1, "among": tally.rows}
        return [cause_kinds.FEW_ROWS.cause(text, details, lambda: _different_rows(tally))]
    if steps := _dependent(tally, _of(failed, "previous-row"), 4 if has_repeats else 2):
        measured, figures = _equal_rows(tally) or _quoted(steps)
        text, name = f"A row depends on the one before. {measured}", steps[0][0].name
        found: list[Finding] = [
            cause_kinds.PREVIOUS_ROW.cause(text, {"statistic": name, **figures})
        ]
        if isinstance(tally, ShuffleTally):
            subject = "The steps from each row to the next"
            cause = _cycle_or_parity(tally.steps, subject) or fitting_method(tally.steps, subject)
            if cause:
                found.append(replace(cause, parameters=cause.parameters | {"of": "steps"}))
        return found
    few = _few_rows(tally) if has_repeats else None
    if isinstance(tally, ShuffleTally):
        # A handful of distinct rows may share a parity, or an item's place, by chance.
        if tally.distinct.counts.size >= min(_MANY_ROWS, tally.law.outcomes / tally.law.n):
            if rules := [
                rule
                for rule in (_unmoved(tally), _cycle_or_parity(tally.orders, "The rows"))
                if rule
            ]:
                return list(rules)
            few = fitting_method(tally.orders, "The rows") or few
        return [few] if few else []
    assert isinstance(tally, SubsetTally)
    if (
        tally.law.width > 1
        and _of(failed, "neighbours")
        and (even := subset_causes.systematic(tally))
    ):
        return [even]
    if few or (has_repeats and tally.rows < tally.law.outcomes / 4):
        # Repeated rows inflate every count's variance, so a bias must show in the distinct rows.
        kept = tally.kept
        once = _tally_of(tally, kept[np.sort(np.unique(hashes_of(kept), return_index=True)[1])])
        assert isinstance(once, SubsetTally)
        if tally.law.width > 1 and not subset_causes.is_biased(once):
            return [few] if few else [_plainest(_of(failed, "distinct-rows")).symptom]
    return list(_biases(tally, failed)) or ([few] if few else [])


def _biases(tally: SubsetTally, failed: Failed) -> Iterator[Finding]:
    """Yield the findings on favoured items, and then on neighbours or on one pair of items."""
    tails = {s.name: o.sort_key for s, o in failed}
    items = _of(failed, "item-counts")
    if items:
        cause = subset_causes.missing_end(tally) or subset_causes.reservoir(tally)
        yield cause or subset_causes.favoured_items(tally) or _plainest(items).symptom
    # Favoured items have more neighbours for that alone.
    strongest = items[0][1].sort_key if items else 0
    if tails.get("neighbours", 0) < min(strongest, tails.get("pair", 0)):
        yield subset_causes.favoured_neighbours(tally)
    elif "pair" in tails and tails["pair"] < tails.get("gaps", 0):
        yield from filter(None, [subset_causes.favoured_pair(tally)])


def _tally_of(like: RowTally, rows: Array) -> RowTally:
    tally = new_tally(like.law)
    tally.add(rows.ravel())
    tally.refresh()
    return tally


def _dependent(tally: RowTally, failed: Failed, parts: int) -> Failed:
    """Return the failures that show in each part of the kept rows, and far less once reordered.

    Reordering removes dependence between rows and leaves any bias within them. Tails are compared
    as sqrt(-2 log p), which is roughly a normal deviate.
    """

    def deviates(rows: Array) -> dict[str, float]:
        found = row_tests.previous_row(_tally_of(tally, rows))
        return {s.name: math.sqrt(-4.6 * min(s.tails.log10_smaller, 0)) for s in found if s.tails}

    rng = np.random.default_rng(0)
    for rows in np.array_split(tally.kept, parts):
        real = deviates(rows) if failed else {}
        for _ in range(_SHUFFLES):
            mixed = deviates(rng.permutation(rows)) if failed else {}
            failed = [
                (s, o) for s, o in failed if real.get(s.name, 0) > 1.25 * mixed.get(s.name, 0) + 3
            ]
    return failed


def _equal_rows(tally: RowTally) -> tuple[str, dict[str, Any]] | None:
    """Return a sentence on the rows that equal the row before, and its figures, if far too many."""
    if isinstance(tally, ShuffleTally):
        count = tally.steps.histograms["fixed-points"][-1]
    else:
        assert isinstance(tally, SubsetTally)
        count = tally.overlaps[-1]
    if count <= 5 * tally.rows / tally.law.outcomes + 10:
        return None
    text = f"Of {tally.rows:,} rows, {count:,} equal the row before."
    return text, {"equal": int(count), "rows": tally.rows}


def _cycle_or_parity(tables: OrderTables, subject: str) -> Cause | None:
    """Return the cause if every permutation is one cycle, or if all have the same parity."""
    if tables.rows * math.log(tables.n) > 20 and tables.histograms["cycles"][1] == tables.rows:
        text = (
            f"{subject} are each one cycle through all {tables.n:,} places, so no item stays where "
            "it was. Sattolo's shuffle does that: it never swaps a place with itself."
        )
        return cause_kinds.ONE_CYCLE.cause(text, {"rows": tables.rows, "length": tables.n})
    if tables.rows >= _MANY_ROWS and tables.odd_rows in (0, tables.rows):
        parity = "odd" if tables.odd_rows else "even"
        text = (
            f"{subject} are all {parity} permutations, as a fixed number of swaps gives. A fair "
            "shuffle is as often odd as even."
        )
        counts = {parity: float(tables.rows), "even" if tables.odd_rows else "odd": 0}
        caption = "A fair shuffle is as often odd as even."
        evidence = functools.partial(side_by_side, "parity", caption, "permutations", counts)
        return cause_kinds.PARITY.cause(text, {"parity": parity, "rows": tables.rows}, evidence)
    return None


def _unmoved(tally: ShuffleTally) -> Cause | None:
    """Return the cause if some places always hold the same item."""
    kept, places = tally.kept, tally.unmoved
    if not places.size:
        return None
    shown, items = places[:_LISTED].tolist(), (kept[0, places[:_LISTED]] + tally.base).tolist()
    text = f"Place {shown[0] + 1} is never shuffled: it always holds item {items[0]}."
    if places.size > 1:
        text += f" In all {places.size:,} places never change, the last being {places[-1] + 1}."
    found = {"places": shown, "items": items, "count": places.size, "last": int(places[-1])}
    return cause_kinds.UNMOVED.cause(text, found)


def _few_rows(tally: RowTally) -> Cause | None:
    """Return the cause if the rows repeat as if drawn evenly from a set that is too small.

    The size of the set is estimated as the number of pairs of rows over the number of equal pairs.
    The number of distinct rows must fit that size too. A few repeats that are mostly at one
    distance were copied, and not drawn again.
    """
    counts, scale = tally.distinct.counts, 2**tally.distinct.level
    rows, pairs = int(counts.sum()), float(counts @ (counts - 1.0)) / 2
    size, repeats = rows * (rows - 1) / 2 / max(pairs, 1), rows - counts.size
    smaller = min(repeats, counts.size)
    is_fit = abs(repeats - expected_repeats(rows, size)) < 0.1 * smaller + 2 * math.sqrt(smaller)
    if repeats < 3 or not is_fit or size * scale > tally.law.outcomes / 1.8:
        return None
    distances = Counter(copy - first for copy, first in tally.distinct.copies())
    if max(distances.values(), default=0) > repeats / 2 and size > rows:
        return None
    size, bits = size * scale, round(math.log2(size * scale))
    about = round(float(f"{size:.2g}"))
    details = {"size": round(size), "about": about, "distinct": counts.size, "among": rows}
    text = (
        f"There are too few different {tally.law.noun}s: rows repeat as if drawn from only about "
        f"{format_count(about)}"
    )
    if bits >= 8 and abs(math.log(size / 2**bits)) < 0.05 + 2.5 / math.sqrt(pairs):
        text += f", as a seed of about {bits} bits for each row would give"
        details["bits"] = bits
    text += f". {row_tests.compared_rows(tally)}, {counts.size:,} differ."
    if copies := [copy for copy, _ in tally.distinct.copies()]:
        text += f" The repeats are {named_rows(copies)}."
        details["positions"] = copies
    return cause_kinds.FEW_ROWS.cause(text, details, lambda: _different_rows(tally))


def _unfair_order(tally: SubsetTally, failed: Failed, is_alone: bool) -> Finding:
    """Return the cause for a biased order or, if other tests failed too, what was measured."""
    (measured, figures), unsorted = _quoted(failed), tally.unsorted
    in_order, chance = tally.rows - unsorted.count, tally.chance_of_sorted
    is_many = in_order > 2 * tally.rows * chance + _MANY_ROWS
    is_most = unsorted.count < tally.rows * (1 - chance) / 2
    if is_many or is_most:
        measured = f"Of the {tally.rows:,} rows, {in_order:,} are in {tally.direction} order."
        figures = {"rows": tally.rows}
    if is_most:
        which = "The first exceptions" if unsorted.count > FEW else "The exceptions"
        measured += f" {which} are {named_rows(unsorted.positions)}."
        figures["positions"] = unsorted.positions
    if not is_alone:
        return measured
    text = (
        f"The items of a row are neither always sorted nor in a random order. {measured} No test "
        "of the subsets themselves fails: if their order does not matter, sort each row."
    )
    ascending, descending = (
        tally.rows - others.count for others in (tally.not_ascending, tally.not_descending)
    )
    return cause_kinds.ORDER.cause(
        text, {"ascending": ascending, "descending": descending, **figures}
    )
