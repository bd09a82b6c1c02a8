"""The tests of shuffles, which also serve the steps between rows and a subset's drawn order."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.subjects.shuffles import bounds
from rngtest.subjects.shuffles.orders import MEASURES, OrderTables
from rngtest.subjects.shuffles.tally import RowTally, ShuffleTally

T = TypeVar("T", bound=RowTally)

_LEAST_FOR_SUCCESSORS = 9
_VALUES_FOR_DEVIANCE = 1000
"""The deviance needs this many items in all the rows together. With fewer, one order that comes
often fills n cells at once, and the bound is too small."""
_GROUPS = (3, 12)


def given_enough_rows(test: Callable[[T], list[Statistic]]) -> Callable[[T], list[Statistic]]:
    """Wrap a test so that it is skipped with a note if rows are too few or it does not apply."""

    @functools.wraps(test)
    def guarded(tally: Any) -> list[Statistic]:
        name = test.__name__.replace("_", "-")
        if tally.rows < tally.rows_needed:
            return [Statistic(name, note=f"needs {tally.rows_needed} rows")]
        return test(tally) or [Statistic(name, note=f"does not apply to {tally.law.name}")]

    return guarded


def span(noun: str, first: int, size: int) -> str:
    """Return words for a range, such as "item 3" or "items 3 to 6"."""
    return f"{noun} {first}" if size == 1 else f"{noun}s {first} to {first + size - 1}"


@given_enough_rows
def item_places(tally: ShuffleTally) -> list[Statistic]:
    """Does every item come to every place equally often?

    Catches: swapping with any place, sorting by a random comparison, and a place that never moves.

    Statistic: the table of item by place gives its furthest count, by the binomial law, and its
    deviance, on (n - 1)^2 degrees of freedom. In 3 and in 12 ranges a side it gives Pearson's sum
    times (n - 1) / n, which is chi-square.

    Holds: from 10 rows. The deviance takes Chernoff's bound for independent binomial cells, which
    also serves a sparse table; it needs 1,000 values, and n up to 1,024. Ranges need
    1000 / sqrt(cells) in each cell.

    Source: Chernoff (1952); Hoeffding (1956).
    """
    return _places(tally.orders)


def _places(tables: OrderTables) -> list[Statistic]:
    n, rows, sizes, what = tables.n, tables.rows, tables.sizes, "Items fall into places"

    def event(cell: int) -> bounds.Event:
        (place, length), (item, size) = (
            (index << tables.shift, int(sizes[index])) for index in divmod(cell, sizes.size)
        )
        items = span("item", item + tables.base, size)
        if tables.of_steps:
            items = f"what was in {span('place', item + 1, size)}"
        words = f"{span('Place', place + 1, length)} {'hold' if length > 1 else 'holds'} {items}"
        counted = {"places": [place, place + length - 1], "items": [item, item + size - 1]}
        return f"{words} a total of", counted

    trials, chances = rows * np.minimum.outer(sizes, sizes), np.maximum.outer(sizes, sizes) / n
    found = [
        bounds.outlier_statistic(
            "place", bounds.outliers(tables.places, trials, chances), rows, event
        )
    ]
    if not tables.shift and rows * n >= _VALUES_FOR_DEVIANCE:
        found.append(
            bounds.deviance_statistic("places", tables.places, rows, 1 / n, (n - 1) ** 2, what)
        )
    for groups in (groups for groups in _GROUPS if groups < n):
        counts, widths = tables.grouped(groups)
        expected, name = rows * np.outer(widths, widths) / n, f"places-{groups}x{groups}"
        found += bounds.pearson_statistics(
            name, counts, expected, (n - 1) / n, (groups - 1) ** 2, rows, what
        )
    return found


@given_enough_rows
def successors(tally: ShuffleTally) -> list[Statistic]:
    """Is each item followed by every other equally often?

    Catches: cuts and overhand shuffles, which move the items but leave them beside each other.

    Statistic: the number of items in a row that come just after the item below, against its exact
    law. The table of item by next item, with the row closed into a ring, gives its furthest count
    and its deviance, as in `item-places`.

    Holds: from 10 rows. The table needs n from 9 to 1,024.

    Source: Chernoff (1952).
    """
    return _successors(tally.orders)


def _successors(tables: OrderTables) -> list[Statistic]:
    n, rows, found = tables.n, tables.rows, _measure(tables, "successions")
    if n < _LEAST_FOR_SUCCESSORS or tables.shift:
        return found
    is_pair = ~np.eye(n, dtype=bool)
    counts, p, what = tables.successors[is_pair], 1 / (n - 1), "Items follow each other"

    def event(cell: int) -> bounds.Event:
        a, b = np.argwhere(is_pair)[cell].tolist()
        words = f"item {a + tables.base} is followed by item {b + tables.base}"
        if tables.of_steps:
            words = f"what was in place {a + 1} is followed by what was in place {b + 1}"
        return f"With each row taken as a circle, {words} in", {"items": [a, b]}

    far = bounds.outliers(counts, rows, p)
    found.append(bounds.outlier_statistic("successor", far, rows, event, "row"))
    if rows * n >= _VALUES_FOR_DEVIANCE:
        found.append(
            bounds.deviance_statistic("successors", counts, rows, p, n * n - 3 * n + 1, what)
        )
    return found


@given_enough_rows
def cycle_structure(tally: ShuffleTally) -> list[Statistic]:
    """Do the rows have the right numbers of cycles and fixed points, and are half of them odd?

    Catches: Sattolo's shuffle, which gives one cycle only; a fixed number of swaps, which fixes the
    parity; and too few swaps.

    Statistic: for cycles and for fixed points, the mean over rows, by Chernoff's bound on the exact
    law, and the value or tail whose count is furthest from its binomial law. The number of odd rows
    is binomial.

    Holds: from 10 rows.

    Source: Chernoff (1952); Sattolo (1986).
    """
    return _cycles(tally.orders)


def _cycles(tables: OrderTables) -> list[Statistic]:
    odd = bounds.outliers(np.array([tables.odd_rows]), tables.rows, 0.5)
    parity = bounds.outlier_statistic(
        "parity", odd, tables.rows, lambda _: ("A row is an odd permutation", {})
    )
    return [*_measure(tables, "cycles"), *_measure(tables, "fixed-points"), parity]


@given_enough_rows
def rising_sequences(tally: ShuffleTally) -> list[Statistic]:
    """Is any of the starting order left?

    Catches: too few riffles, and sorting on random keys that tie.

    Statistic: the number of rising sequences, which are stretches of consecutive items that are
    still in order, and the number of ascending runs. Both have the Eulerian law, and are tested as
    in `cycle-structure`.

    Holds: from 10 rows.

    Source: Bayer and Diaconis (1992).
    """
    return _rising(tally.orders)


def _rising(tables: OrderTables) -> list[Statistic]:
    return [*_measure(tables, "rising-sequences"), *_measure(tables, "ascending-runs")]


def _measure(tables: OrderTables, name: str) -> list[Statistic]:
    noun, law = MEASURES[name]
    counts, rare = tables.histograms[name], tables.rare[name]
    return bounds.histogram_statistics(name, counts, rare, law(tables.n), noun)


def all_statistics(tables: OrderTables, prefix: str, lead: str) -> list[Statistic]:
    """Return the statistics of the four tests above, for permutations derived from the rows.

    Each name gets `prefix`, and each symptom begins with `lead`, which says what they are.
    """
    return [
        replace(
            s, name=f"{prefix}-{s.name}", symptom=f"{lead}{s.symptom[0].lower()}{s.symptom[1:]}"
        )
        for part in (_places, _successors, _cycles, _rising)
        for s in part(tables)
    ]
