"""Draw the pictures of class counts against their expected counts, by class and by rank."""

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import (
    BAND,
    INK,
    PALE,
    RED,
    Axes,
    Painters,
    Picture,
    Plot,
    log_scales,
    pictures_of,
)

_LONGEST_LABEL = 18

PICTURES_OF_TESTS = {
    "frequencies": ("classes",),
    "single-classes": ("classes",),
    "rare-classes": ("ranks", "classes"),
    "temperature": ("ranks", "classes"),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _by_class(axes: Axes, plot: Plot) -> str:
    seen, expected = np.array(plot["seen"]), np.array(plot["expected"])
    places, spread = np.arange(seen.size), np.sqrt(expected * (1 - expected / plot["n"]).clip(0))
    # Square roots stabilise the variance. The limit grows with the number of classes, as the
    # largest chance deviation does.
    limit = max(3.0, np.sqrt(2 * np.log(plot["classes"])) + 1.5)
    is_off = 2 * np.abs(np.sqrt(seen + 0.375) - np.sqrt(expected + 0.375)) > limit
    axes.barh(places, seen, color=np.where(is_off, RED, PALE))
    marks.crosses(axes, seen[is_off], places[is_off])
    errors = np.array([np.minimum(3 * spread, expected), 3 * spread])
    axes.errorbar(expected, places, xerr=errors, fmt="o", ms=3, lw=1, color=INK)
    names = [
        n if len(n) <= _LONGEST_LABEL else f"{n[: _LONGEST_LABEL - 3]}..." for n in plot["names"]
    ]
    axes.set_yticks(places, names, fontsize=8 if seen.size > 12 else 10)
    if expected.max() > 100 * np.median(expected) or seen.max() > 100 * max(np.median(seen), 1):
        axes.set_xscale("symlog", linthresh=1)
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.locator_params(axis="x", nbins=5)
    axes.set(xlim=(0, None), ylim=(seen.size - 0.4, -0.6), xlabel="draws (bars), expected (dots)")
    if seen.size < plot["classes"]:
        return f"{seen.size} of the {plot['classes']:,} classes"
    return "the count of each class"


def _by_rank(axes: Axes, plot: Plot) -> str:
    edges, seen, expected = (
        np.add(plot["edges"], 0.5),
        np.array(plot["seen"]),
        np.array(plot["expected"]),
    )
    ratios, spread = seen / expected, 3 / np.sqrt(expected)
    is_log = plot["is_ranked"] and edges[-1] > 30
    middles = np.sqrt(edges[:-1] * edges[1:]) if is_log else (edges[:-1] + edges[1:]) / 2
    axes.stairs(1 + spread, edges, baseline=(1 - spread).clip(0), fill=True, color=BAND)
    axes.axhline(1, color=INK, lw=0.6)
    is_off = 2 * np.abs(np.sqrt(seen) - np.sqrt(expected)) > 4
    marks.points(axes, middles, ratios, is_off)
    if is_log:
        log_scales(axes, "x")
    else:
        axes.locator_params(axis="x", nbins=5)
    if ratios.max() > 8:
        axes.set_yscale("symlog", linthresh=1)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.set_ylim(bottom=0)
    across = "rank by weight, the heaviest first" if plot["is_ranked"] else "place in the table"
    axes.set(xlabel=across, ylabel="draws / expected")
    return "observed / expected"


_PAINTERS: Painters = {
    "classes": (
        _by_class,
        "Each class's count, and its expected count to within three standard deviations. Of many "
        "classes, these are the heaviest and the furthest off. A cross marks one beyond chance.",
    ),
    "ranks": (
        _by_rank,
        "Observed counts divided by expected counts, for groups of classes. They should stay in "
        "the band. A cut-off tail drops to 0, and a wrong temperature makes a slope.",
    ),
}


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of the plots that belongs to categories."""
    return pictures_of(subject, _PAINTERS, plots)
