"""Draw the pictures of a run on single numbers, from the data that `plot_data` computes.

Each painter draws one plot on the given axes, and returns a line for its title.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from rngtest.charts import marks
from rngtest.charts.canvas import (
    BAND,
    FAINT,
    INK,
    PALE,
    RED,
    Axes,
    Painters,
    Picture,
    Plot,
    dots,
    pictures_of,
    plain_log_labels,
    spread,
    ticker,
)

PICTURES_OF_TESTS = {
    "chi-square": ("residuals", "histogram"),
    "each-value": ("residuals", "histogram"),
    "ks": ("residuals", "histogram"),
    "anderson-darling": ("residuals", "histogram"),
    "spikes": ("residuals", "histogram"),
    "moments": ("residuals",),
    "extremes": ("quantiles",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _labels(values: Any) -> list[str]:
    """Return labels with as few digits as tell the values apart."""
    values = np.where(np.abs(values) < 1e-7 * np.median(np.abs(values)), 0, values)
    for digits in range(3, 18):
        labels = [f"{value:.{digits}g}" for value in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels


def _label_x(axes: Axes, places: Any, values: Any) -> None:
    labels = _labels(values)
    is_long = max(map(len, labels), default=0) > 7
    axes.set_xticks(places, labels, rotation=25 * is_long, ha="right" if is_long else "center")


def density(axes: Axes, plot: Plot) -> str:
    """Draw the histogram of the draws, with the target's over it."""
    (edges, seen), (_, expected) = plot["draws"], plot["target"]
    if seen:
        axes.stairs(seen, edges, fill=True, color=PALE, label="draws")
        middles = np.add(edges[:-1], edges[1:]) / 2
        is_stepped = plot["is_integer"] and len(expected) <= 40
        axes.plot(middles, expected, "o" if is_stepped else "-", ms=4, color=RED, label="target")
        if max(expected) > 50 * np.median(expected) and min(expected) > 1e-4 * max(expected):
            axes.set_yscale("log")
            plain_log_labels(axes.yaxis)
        axes.legend()
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=plot["is_integer"]))
    axes.set(xlabel="value", ylabel="mass" if plot["is_integer"] else "density")
    return "histogram over the target"


def residuals(axes: Axes, plot: Plot) -> str:
    """Draw each cell's standardised residual, on an axis spaced by the target's probability."""
    z, edges = np.array(plot["z"]), np.array([0, *plot["below"], 1])
    axes.axhspan(-3, 3, color=BAND)
    marks.bars(axes, (edges[:-1] + edges[1:]) / 2, z, np.diff(edges), is_odd=np.abs(z) > 4.5)
    limit = 1.1 * max(4.0, np.abs(z).max())
    axes.set(xlim=(0, 1), ylim=(-limit, limit), xlabel="value, spaced by probability")
    axes.set_ylabel("(count - expected) / standard deviation")
    if plot["x"]:
        marked = np.unique(
            [np.abs(edges[1:-1] - level).argmin() for level in (0.02, 0.25, 0.5, 0.75, 0.98)]
        )
        _label_x(axes, edges[1:-1][marked], np.array(plot["x"])[marked])
    return f"standardised residuals in {z.size} cells"


def _tail(axes: Axes, plot: Plot, side: str) -> str:
    """Draw the count beyond each threshold in one tail, with a 99.9% Poisson band."""
    x, expected, seen = (np.array(plot[key], float) for key in ("x", "expected", "seen"))
    depth = np.log10(expected) * (1 if side == "lower" else -1)
    low, high = gammaincinv(expected, 0.0005), gammaincinv(expected + 1, 0.9995)
    axes.fill_between(depth, np.maximum(low, 0.01), high, color=BAND, label="99.9% band")
    axes.plot(depth, expected, color=FAINT, label="expected")
    is_odd = (seen > high) | (seen + 1 < low)
    marks.points(axes, depth, np.maximum(seen, 0.3), is_odd, label="draws")
    axes.set(yscale="log", xlabel="threshold, spaced by log probability")
    axes.set_ylim(bottom=0.25)
    plain_log_labels(axes.yaxis)
    axes.set_ylabel(f"draws {'up to' if side == 'lower' else 'above'} the threshold")
    marked = np.unique(np.linspace(0, x.size - 1, 5).astype(int))
    _label_x(axes, depth[marked], x[marked])
    axes.legend(loc="upper left" if side == "lower" else "upper right")
    return f"{side} tail"


def quantiles(axes: Axes, plot: Plot) -> str:
    """Draw a Q-Q plot of the draws against the target."""
    expected, seen = (np.clip(plot[key], -1e100, 1e100) for key in ("target", "draws"))
    axes.plot(expected[[0, -1]], expected[[0, -1]], color=FAINT, linewidth=0.8)
    axes.plot(expected, seen, "o", ms=3.5, color=INK)
    body = np.subtract(*np.quantile(expected, [0.7, 0.3]))
    for values, set_scale, axis in (
        (expected, axes.set_xscale, axes.xaxis),
        (seen, axes.set_yscale, axes.yaxis),
    ):
        if np.ptp(values) > 100 * body > 0:
            set_scale("symlog", linthresh=10 ** np.ceil(np.log10(body)))
            axis.get_major_locator().set_params(numticks=7)  # type: ignore[call-arg]
            axis.set_major_formatter("{x:g}")
    axes.set(xlabel="quantile of the target", ylabel="quantile of the draws")
    return "Q-Q plot"


def _pairs(axes: Axes, plot: Plot) -> str:
    """Draw a scatter plot of non-overlapping pairs of successive draws."""
    x, y = (np.array(column) for column in plot["points"])
    if "view" in plot:
        low, high = plot["view"]
        inside = (np.minimum(x, y) >= low) & (np.maximum(x, y) <= high)
        x, y = (x[inside], y[inside]) if inside.any() else (x, y)
    else:
        axes.set_aspect("equal", adjustable="datalim")
    if plot.get("is_integer"):
        x, y = spread([x, y], 1) - 0.5
    dots(axes, x, y)
    axes.locator_params(nbins=6)
    axes.set(xlabel="draw 2n", ylabel="draw 2n + 1")
    return "the first pairs" if "view" in plot else "the outermost pairs"


def _envelope(axes: Axes, plot: Plot) -> str:
    """Draw a rejection sampler's envelope and target, with its first proposals."""
    axes.plot(*plot["envelope"], color=FAINT, linewidth=1.2, label="envelope")
    axes.plot(*plot["target"], color="black", linewidth=1, label="target")
    limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
    for name, colour, marker, edge in (("accepted", INK, "o", 0), ("rejected", RED, "x", 0.5)):
        axes.plot(*plot[name][:2], marker, ms=2 + edge, mew=edge, c=colour, label=name, zorder=3)
    axes.locator_params(nbins=6)
    axes.set(xlabel=plot["labels"][0], ylabel=plot["labels"][1], **limits)
    axes.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=4,
        markerscale=3,
        columnspacing=1,
        handlelength=1,
    )
    return "proposals under the envelope"


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each plot that the run has. `subject` heads their titles."""
    tails = plots.get("tails", {})
    found = {
        **plots,
        **{f"{side}-tail": tail for side, tail in tails.items() if len(tail["x"]) > 1},
    }
    is_integer = plots.get("density", {}).get("is_integer")
    if is_integer and "draw-pairs" in plots:
        found["draw-pairs"] = plots["draw-pairs"] | {"is_integer": True}
    of_pairs = "Each draw against the next. Any curve or line shows dependence."
    if is_integer:
        of_pairs = "Each draw against the next, at a random place within its pair's square."
    painters: Painters = {
        "density": (
            density,
            "The histogram of the draws, with the target's expected values for the same bins.",
        ),
        "residuals": (
            residuals,
            "A correct sampler stays in the band, except perhaps for a cell or two.",
        ),
        "quantiles": (
            quantiles,
            "A correct sampler follows the diagonal. The end points are the extremes.",
        ),
        "lower-tail": (
            partial(_tail, side="lower"),
            "How many draws lie beyond each threshold in the lower tail. A point at the bottom "
            "means none.",
        ),
        "upper-tail": (
            partial(_tail, side="upper"),
            "How many draws lie beyond each threshold in the upper tail. A point at the bottom "
            "means none.",
        ),
        "draw-pairs": (_pairs, of_pairs),
        "outer-pairs": (
            _pairs,
            "Pairs far out, thinned ring by ring. There Box-Muller turns a lattice into a spiral.",
        ),
        "envelope": (_envelope, "The run's first proposals. Those under the target are accepted."),
    }
    return pictures_of(subject, painters, found)
