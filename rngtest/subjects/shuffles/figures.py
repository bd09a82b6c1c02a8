"""Draw the pictures of shuffles and subsets."""

from functools import partial

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import (
    BAND,
    PALE,
    RED,
    Axes,
    Painters,
    Picture,
    Plot,
    pictures_of,
    ticker,
)

_RESIDUAL = "(count - expected) / standard deviation"

PICTURES_OF_TESTS = {
    "item-places": ("item-places",),
    "cycle-structure": ("cycles",),
    "rising-sequences": ("rising-sequences",),
    "previous-row": ("step-places", "row-overlap"),
    "item-counts": ("item-counts",),
    "neighbours": ("item-gaps",),
    "drawn-order": ("rank-places",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))


def _places(noun: str, base: int | None, axes: Axes, plot: Plot) -> str:
    z, edges = np.array(plot["z"]), np.array(plot["edges"]) - 0.5
    items = edges + (plot["base"] if base is None else base)
    marks.deviate_map(axes, edges + 1, items, z.T, _RESIDUAL)
    axes.set(xlabel="place", ylabel=noun)
    _whole_ticks(axes)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    return f"{noun} against place"


def _seen_and_expected(axes: Axes, plot: Plot) -> None:
    edges = np.array(plot["edges"]) - 0.5
    axes.stairs(plot["seen"], edges, fill=True, color=PALE, label="seen")
    axes.plot((edges[:-1] + edges[1:]) / 2, plot["due"], "o", ms=3.5, color=RED, label="expected")
    axes.set_ylim(0, 1.25 * max(*plot["seen"], *plot["due"]))
    axes.legend(ncols=2, loc="upper center")
    _whole_ticks(axes)


def _histogram(axes: Axes, plot: Plot) -> str:
    _seen_and_expected(axes, plot)
    axes.set(xlabel=plot["noun"], ylabel="rows")
    return f"the number of {plot['noun']}"


def _gaps(axes: Axes, plot: Plot) -> str:
    _seen_and_expected(axes, plot)
    axes.set(xlabel="gap", ylabel="gaps of each length")
    return "gaps between a row's sorted items"


def _items(axes: Axes, plot: Plot) -> str:
    z, edges = np.array(plot["z"]), np.array(plot["edges"]) - 0.5
    axes.axhspan(-3, 3, color=BAND)
    marks.bars(axes, (edges[:-1] + edges[1:]) / 2, z, np.diff(edges), is_odd=abs(z) > 4.5)
    half_width = 1.1 * max(4.0, np.abs(z).max())
    axes.set(ylim=(-half_width, half_width), xlabel="item", ylabel=_RESIDUAL)
    _whole_ticks(axes)
    return "how often each item is drawn"


_PAINTERS: Painters = {
    "item-places": (
        partial(_places, "item", None),
        "How often each item comes to each place. A fair shuffle gives faint noise, with no "
        "pattern.",
    ),
    "step-places": (
        partial(_places, "place in the row before", 1),
        "Where items move from one row to the next. Too little shuffling leaves a pattern.",
    ),
    "cycles": (_histogram, "The number of cycles in a row, beside its exact law."),
    "rising-sequences": (_histogram, "Rising sequences, of which riffles leave too few."),
    "ascending-runs": (_histogram, "Ascending runs, of which a sort on tied keys leaves too few."),
    "step-sequences": (_histogram, "Rising sequences in the shuffle from one row to the next."),
    "item-counts": (_items, "The count of each item or range. Nearly all should lie in the band."),
    "item-gaps": (_gaps, "The gaps between the sorted items of a row, beside their exact law."),
    "row-overlap": (_histogram, "How many items a row shares with the one before."),
    "rank-places": (
        partial(_places, "rank in the row", None),
        "Where a row's smallest, next smallest, ... item is drawn. A random order leaves no "
        "pattern.",
    ),
}


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of the plots that belongs to shuffles or subsets."""
    return pictures_of(subject, _PAINTERS, plots)
