"""Draw the pictures that compare a sample with its reference."""

import numpy as np

from rngtest.charts.canvas import (
    INK,
    SERIES,
    Axes,
    Painters,
    Picture,
    Plot,
    log_scales,
    pictures_of,
)
from rngtest.core.notation import printable
from rngtest.subjects.numbers import figures as number_figures

_COLOURS = {"draws": INK, "reference": SERIES[2]}
_MARKERS = {"draws": "o", "reference": "x"}
_FILLS: dict[str, Plot] = {
    "draws": {},
    "reference": {"hatch": "////", "edgecolor": "white", "lw": 0},
}

PICTURES_OF_TESTS = {
    "same-body": ("both-residuals",),
    "same-tails": ("both-quantiles",),
    "same-values": ("both-values",),
    "same-joint": ("both-pairs",),
    "same-order": ("both-lags",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _titled(plot: Plot, title: str) -> str:
    return f"{plot['of']}: {title}" if plot["of"] else title


def _histograms(axes: Axes, plot: Plot) -> str:
    axes.stairs(plot["draws"], plot["edges"], fill=True, color=INK, alpha=0.4, label="draws")
    axes.stairs(plot["reference"], plot["edges"], color=SERIES[2], lw=1.5, label="reference")
    axes.locator_params(axis="x", nbins=6)
    axes.set(xlabel="value", ylabel="share of the sample")
    axes.legend()
    return _titled(plot, "histograms")


def _values(axes: Axes, plot: Plot) -> str:
    places, names = np.arange(len(plot["names"])), list(map(printable, plot["names"]))
    for offset, (name, colour) in zip((-0.2, 0.2), _COLOURS.items(), strict=True):
        axes.bar(places + offset, plot[name], 0.4, color=colour, label=name, **_FILLS[name])
    if max(plot["reference"]) > 100 * np.median(plot["reference"]) > 0:
        log_scales(axes, "y")
    axes.set_xticks(places, names, rotation=90 if len("".join(names)) > 36 else 0, fontsize=8)
    axes.set_ylabel("share of the sample")
    axes.margins(y=0.2)
    axes.legend(ncols=2, loc="upper right")
    is_all = plot["among"] == len(names)
    return _titled(plot, "each value" if is_all else f"the {len(names)} values that differ most")


def _residuals(axes: Axes, plot: Plot) -> str:
    number_figures.residuals(axes, plot)
    axes.set_ylabel("(draws - reference) / standard deviation")
    if not plot["x"]:
        axes.set_xlabel("share of draws, from the commonest label to the rarest")
    return _titled(plot, "residuals")


def _quantiles(axes: Axes, plot: Plot) -> str:
    number_figures.quantiles(axes, {"target": plot["reference"], "draws": plot["draws"]})
    axes.set_xlabel("quantile of the reference")
    return _titled(plot, "Q-Q plot")


def _scatter(axes: Axes, plot: Plot) -> None:
    jitter, pooled = np.random.default_rng(0), []
    for name, colour in reversed(_COLOURS.items()):
        points = np.clip(plot[name], -1e100, 1e100)
        if plot["is_whole"]:  # Or the points would hide each other.
            points = points + jitter.uniform(-0.3, 0.3, points.shape)
        axes.plot(*points, _MARKERS[name], ms=2.4, mew=0.5, c=colour, alpha=0.6, label=name)
        pooled.append(points)
    for x, limits in zip(np.hstack(pooled), ("xlim", "ylim"), strict=True):
        low, high = np.quantile(x, [0.02, 0.98])
        if np.ptp(x) > 5 * (high - low) > 0:
            axes.set(**{limits: (low, high)})
    axes.locator_params(nbins=6)
    axes.set(xlabel=plot["names"][0], ylabel=plot["names"][1])
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, markerscale=3)


def _pairs(axes: Axes, plot: Plot) -> str:
    _scatter(axes, plot)
    return "the pair of coordinates that differs most"


def _lags(axes: Axes, plot: Plot) -> str:
    _scatter(axes, plot)
    return "the lag that differs most"


def _correlations(axes: Axes, plot: Plot) -> str:
    for name, colour in _COLOURS.items():
        values, sizes = np.transpose(plot[name])
        lags = np.arange(1, values.size + 1)
        axes.plot(lags, values, f"{_MARKERS[name]}-", color=colour, label=name)
        axes.plot(lags, sizes, f"{_MARKERS[name]}:", color=colour, label=f"sizes of the {name}")
    axes.set(xlabel="lag", ylabel="rank correlation", xticks=lags)
    axes.legend()
    return _titled(plot, "autocorrelation")


_PAINTERS: Painters = {
    "both-histograms": (
        _histograms,
        "Histograms of the draws and of the reference, in the same bins.",
    ),
    "both-values": (_values, "How often each sample gives each value."),
    "both-residuals": (
        _residuals,
        "Samples of one law stay in the band, except perhaps for a cell or two.",
    ),
    "both-quantiles": (_quantiles, "Samples of one law follow the diagonal, out to the tails."),
    "both-pairs": (_pairs, "The first rows of each. Samples of one law make the same cloud."),
    "both-lags": (_lags, "Each of the first draws against a later one."),
    "both-correlations": (
        _correlations,
        "How strongly a draw is correlated with those just before it.",
    ),
}


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of these plots that is of this kind of data."""
    return pictures_of(subject, _PAINTERS, plots)
