"""Draw the pictures of a recorded Markov chain: its path, its autocorrelation and its fit."""

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import (
    BAND,
    DASHES,
    FAINT,
    SERIES,
    Axes,
    Painters,
    Picture,
    Plot,
    pictures_of,
)

_COLOURS = (*SERIES, "#7b4fa3", "#3aa0c9", "#c2578f", "#6b6b2a", "#555555")

PICTURES_OF_TESTS = {
    "trace-shape": ("trace-fit",),
    "trace-regions": ("trace-fit",),
    "trace-movement": ("trace-path",),
    "trace-agreement": ("trace-path",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _path(axes: Axes, plot: Plot) -> str:
    if plot["body"]:
        axes.axhspan(plot["body"][0], plot["body"][-1], color=BAND)
    for index, (line, chain) in enumerate(zip(plot["lines"], plot["chains"], strict=True)):
        steps = np.arange(len(line)) * plot["gap"] + plot.get("start_time", 1)
        axes.plot(
            steps,
            line,
            DASHES[index % 4],
            color=_COLOURS[index % 8],
            linewidth=0.6,
            label=str(chain),
        )
    axes.axvline(plot["warm_up"], color="black", linestyle="--", linewidth=0.8)
    axes.locator_params(axis="x", nbins=5)
    axes.set(xlabel="time" if "start_time" in plot else "step", ylabel=plot["label"])
    if len(plot["lines"]) > 1:
        place: Plot = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14)}
        axes.legend(title="chain", ncols=8, handlelength=1, columnspacing=0.8, **place)
    return "the trace"


def _memory(axes: Axes, plot: Plot) -> str:
    lags, gap = plot["lags"], plot["gap"]
    axes.axhline(0, color=FAINT, linewidth=0.8)
    marks.bars(axes, np.arange(len(lags)) * gap, lags, 0.8 * gap)
    axes.set(xlabel="lag", ylabel="autocorrelation", ylim=(min(*lags, 0) - 0.05, 1.05))
    return "autocorrelation"


def _fit(axes: Axes, plot: Plot) -> str:
    """Draw each cell's share of the steps over its mass, in a band of three standard errors."""
    ratios, half_widths = np.array(plot["ratios"]), 3 * np.array(plot["errors"])
    places, below = np.arange(ratios.size + 1) - 0.5, np.array(plot["below"])
    axes.stairs(1 + half_widths, places, baseline=(1 - half_widths).clip(0), fill=True, color=BAND)
    axes.axhline(1, color=FAINT, linewidth=0.8)
    is_odd = np.abs(ratios - 1) > 1.5 * half_widths
    shown = is_odd | (half_widths < 1.5) | (half_widths <= np.median(half_widths))
    span = 1.2 * max(np.abs(ratios - 1)[shown].max(), 2 * half_widths.min())
    top = 1 + min(span, 4)
    cells = np.flatnonzero(shown)
    marks.points(axes, cells, ratios[shown].clip(0, top), is_odd[shown])
    marked = np.unique(np.linspace(cells[0], cells[-1] - 1, 5).round().astype(int))
    marked = marked.clip(0, below.size - 1)
    axes.set_xticks(marked + 0.5, [f"{plot['x'][edge]:.4g}" for edge in marked])
    axes.set(xlim=(cells[0] - 0.5, cells[-1] + 0.5), ylim=(max(1 - span, 0), top))
    axes.set(xlabel=f"{plot['label']}, spaced by cell", ylabel="share of the steps / target's mass")
    return "time in each cell, against the target"


_PAINTERS: Painters = {
    "trace-path": (
        _path,
        "Chains that mix well overlap like noise, mostly within the band, which holds 95% of the "
        "target. The warm-up ends at the dashed line.",
    ),
    "trace-memory": (
        _memory,
        "The autocorrelation at each lag. It falls quickly if the chain mixes well.",
    ),
    "trace-fit": (
        _fit,
        "A correct chain stays in the band, which is three standard errors wide on each side and "
        "allows for autocorrelation. A point at the top may be higher still.",
    ),
}


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of these plots that is of this kind of data."""
    return pictures_of(subject, _PAINTERS, plots)
