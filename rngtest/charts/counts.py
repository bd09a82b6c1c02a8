"""Charts of observed counts against their expected values."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rngtest.charts.data import band, bars, cells, chart, dots, line
from rngtest.core.ranges import Array
from rngtest.results.cause import Chart

DEVIATES = "standard deviations from expected"

_MOST_BARS, _MAP_SIDE = 128, 64
_CLEAR_MISFIT = 5.0
"""By how many standard deviations a merged table's chi-square must exceed its mean, to be shown."""


def band_half_width(count: int) -> float:
    """Return a number of standard deviations that the largest of `count` deviates seldom exceeds.

    The largest of n normal deviates is about sqrt(2 ln n). This is one more, and at least 3.
    """
    return max(3.0, math.sqrt(2 * math.log(max(count, 1))) + 1)


def observed_vs_expected(
    title: str,
    caption: str,
    axes: tuple[str, str],
    seen: ArrayLike,
    expected: ArrayLike,
    deviation: ArrayLike,
    marked: Sequence[int] | None = None,
    first: int = 0,
    **view: Any,
) -> Chart:
    """Return a chart of bars from the expected values to those seen, over the band of chance.

    `deviation` is the standard deviation of each. `marked` has the indices of the bars at fault, by
    default those that leave the band. `first` is the x of the first bar.
    """
    y, base = np.asarray(seen, float), np.asarray(expected, float)
    x, half = first + np.arange(y.size), band_half_width(y.size) * np.asarray(deviation)
    if marked is None:
        marked = np.flatnonzero(np.abs(y - base) > half).tolist()
    floor = 0 if min(y.min(), base.min()) >= 0 and base.max() > 0 else -np.inf
    layers = band(x, np.maximum(base - half, floor), base + half), bars(x, y, base, marked)
    caption += " Bars start at what is expected, and chance keeps them in the band."
    return chart(title, caption, axes, *layers, **view)


def named(names: Sequence[str]) -> list[list[Any]]:
    """Return labels for x = 0, 1, 2 and so on, in the form of a chart's `names`."""
    return [[place, name] for place, name in enumerate(names)]


def side_by_side(title: str, caption: str, noun: str, counts: dict[str, float]) -> Chart:
    """Return a chart with a labelled bar for each count. The first is marked as at fault."""
    heights = [float(f"{count:.12g}") for count in counts.values()]  # They are printed too.
    layer = bars(range(len(counts)), heights, 0, [0]) | {"y": heights, "labelled": True}
    return chart(title, caption, ("", noun), layer, names=named(list(counts)))


def one_count(noun: str, seen: float, expected: float) -> Chart:
    """Return a chart of one observed count beside its expected count."""
    caption = f"The number of {noun}, beside the number that a good source gives on average."
    return side_by_side(noun, caption, "count", {"seen": seen, "expected": expected})


def distinct_values(values: Array, label: str, expected: Callable[[Array], Array]) -> Chart:
    """Chart how many different values have come so far, beside the curve `expected`."""
    n = np.linspace(0, len(values), 65).astype(int)
    caption = "How many different values have come so far. Repeats flatten the curve."
    layers = line(n, expected(n), label, "due"), line(n, distinct_so_far(values, n), "seen")
    return chart("different values so far", caption, ("values read", "different ones"), *layers)


def distinct_so_far(values: Array, amounts: Array) -> Array:
    """Return the number of distinct values among the first n, for each n in `amounts`."""
    return np.searchsorted(np.sort(np.unique(values, return_index=True)[1]), amounts)


def _deviates(counts: Array, expected: Array) -> Array:
    """Return Pearson's residuals."""
    return np.asarray((counts - expected) / np.sqrt(np.maximum(expected, 1e-12)))


def _merged(table: Array, side: int) -> Array:
    """Add up neighbouring cells, so that no axis of the table is longer than `side`."""
    for axis, size in enumerate(table.shape):
        if size > side:
            table = np.add.reduceat(table, np.arange(side) * size // side, axis)
    return table


def table_of_cells(subject: str, counts: Array, mean: ArrayLike) -> Chart:
    """Chart how far each cell of a table is from its expected count, in standard deviations.

    The table has an axis for each member of a tuple. One axis gives bars, and more give a heat map.
    The cells of a large table are merged, provided that the misfit still shows. Where merging would
    hide it, or the counts are too even, the chart is that of `spread_of_cells`.
    """
    expected, k = np.broadcast_to(np.asarray(mean, float), counts.shape), counts.ndim
    widest = _MOST_BARS if k == 1 else int(_MAP_SIDE ** (1 / -(-k // 2)) + 1e-9)
    sides = [side for side in (widest, widest // 4, widest // 16) if side > 1]
    tables = [_deviates(_merged(counts, side), _merged(expected, side)) for side in sides]
    misfits = [(np.square(z).sum() - z.size) / math.sqrt(2 * z.size) for z in tables]
    is_small = counts.size <= _MOST_BARS and bool(tables)
    if not is_small and max(misfits, default=0) < _CLEAR_MISFIT:
        return spread_of_cells(subject, counts, expected)
    # The finest in which the pattern stands out from the noise, or else the clearest.
    plain = [z for z in tables if np.square(z).mean() > 3 or is_small]
    z = plain[0] if plain else tables[int(np.argmax(misfits))]
    caption = f"{subject} are counted in {counts.size:,} cells"
    caption += "." if z.shape == counts.shape else f", merged here into {z.size:,}."
    if k == 1:
        axes = "cell, counted from 1", DEVIATES
        return observed_vs_expected("each cell", caption, axes, z, 0, 1, first=1)
    across = -(-k // 2)
    members = [range(1, across + 1), range(across + 1, k + 1)]
    x, y = (
        f"cell of member {own[0]}" if len(own) == 1 else f"cells of members {own[0]} to {own[-1]}"
        for own in members
    )
    caption += " + marks too many and - too few. Random values give faint noise, with no pattern."
    layer = cells(z.reshape(math.prod(z.shape[:across]), -1))
    return chart("the cells that are off", caption, (x, y), layer)


def spread_of_cells(subject: str, counts: Array, expected: Array) -> Chart:
    """Return a histogram of the cells' Pearson residuals, beside the standard normal curve."""
    z = _deviates(counts, expected).ravel()
    ends = min(float(z.min()), -4.0), max(float(z.max()), 4.0)
    # Counts are integers, so a bin must span a whole number of them or some would be overfull.
    step = 1 / math.sqrt(max(float(np.median(expected)), 1e-12))
    width = max(math.ceil((ends[1] - ends[0]) / 40 / step), 1) * step
    edges = np.arange(z.min() - step / 2, z.max() + width, width)
    seen, grid = np.histogram(z, edges)[0], np.linspace(-4, 4, 41)
    curve = z.size * width * np.exp(-(grid**2) / 2) / math.sqrt(2 * math.pi)
    middles = (edges[:-1] + edges[1:])[seen > 0] / 2
    caption = (
        f"{subject} are counted in {z.size:,} cells. Their counts deviate "
        f"{math.sqrt(np.square(z).mean()):.4g} times as much as expected."
    )
    layers = line(grid, curve, "chance", "due"), dots(middles, seen[seen > 0], "seen")
    return chart("the cells' spread", caption, (DEVIATES, "cells"), *layers)
