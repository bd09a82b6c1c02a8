"""Draw a Markov chain's trace and autocorrelation, and the evenness of low-discrepancy points."""

from functools import partial

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import (
    DASHES,
    FAINT,
    INK,
    RED,
    SERIES,
    Axes,
    Painters,
    Picture,
    Plot,
    dots,
    log_scales,
    pictures_of,
)

PICTURES_OF_TESTS = {
    "movement": ("trace",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _trace(axes: Axes, plot: Plot) -> str:
    for line, colour, dashes in zip(plot["lines"], SERIES, DASHES, strict=False):
        axes.plot(line, dashes, color=colour, linewidth=0.6)
    axes.set(xlabel="step", ylabel=plot["label"])
    return f"trace of {len(plot['lines'])} chains"


def _autocorrelation(axes: Axes, plot: Plot) -> str:
    axes.axhline(0, color=FAINT, linewidth=0.8)
    marks.bars(axes, np.arange(len(plot["lags"])), plot["lags"])
    axes.set(xlabel="lag", ylabel="autocorrelation", ylim=(min(*plot["lags"], 0) - 0.05, 1.05))
    return "autocorrelation"


def _discrepancy(axes: Axes, plot: Plot) -> str:
    axes.plot(plot["n"], plot["own"], "o-", color=INK, label="these points")
    axes.plot(plot["n"], plot["random"], "s-", ms=4, color=RED, label="random points")
    axes.plot(plot["n"], plot["expected"], "--", color=FAINT, label="expected of random points")
    log_scales(axes)
    axes.set(xlabel="points", ylabel="centred L2 discrepancy")
    axes.legend(loc="lower left")
    return f"discrepancy in {plot['dimension']}D"


def _points(axes: Axes, plot: Plot, key: str) -> str:
    columns = plot[f"{key}-points"]
    x, y = columns if len(columns) == 2 else (np.linspace(0, 1, len(columns[0])), columns[0])
    dots(axes, x, y)
    labels = ("x1", "x2") if len(columns) == 2 else ("place in the sequence", "x1")
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal", xlabel=labels[0], ylabel=labels[1])
    return f"the first {len(x)} points" if key == "own" else "as many random points"


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return those of this module's pictures for which `plots` has data."""
    evenness = plots.get("discrepancy")
    plots = plots | ({"even-points": evenness, "random-points": evenness} if evenness else {})
    painters: Painters = {
        "discrepancy": (
            _discrepancy,
            "How far the points are from even. Lower is better for integrals, and no random "
            "source stays so low.",
        ),
        "even-points": (partial(_points, key="own"), "They leave no clusters and no holes."),
        "random-points": (partial(_points, key="random"), "Random points have both."),
        "trace": (_trace, "The slowest coordinate. Chains that mix well overlap like noise."),
        "autocorrelation": (
            _autocorrelation,
            "The autocorrelation at each lag. It falls quickly if a chain mixes well.",
        ),
    }
    return pictures_of(subject, painters, plots)
