"""Draw a min-entropy assessment: its estimates, the values' frequencies, and drift over time."""

import functools
from typing import Any

import numpy as np

from rngtest.charts.canvas import FAINT, INK, SERIES, Axes, Picture, ticker, title
from rngtest.core.notation import printable
from rngtest.report.entropy import figure
from rngtest.results.entropy import Entropy

_VIEWS = {
    "symbols": ("symbols", "o", SERIES[0]),
    "bits": ("bit string, times {bits}", "s", SERIES[1]),
    "columns": ("columns", "^", SERIES[2]),
}
"""The label, marker and colour for each form of the data that an estimator can be applied to."""
_SHORT_NAMES = {"longest-repeated-substring": "longest repeat", "most-common-value": "most common"}
_NAMED_VALUES = 16
"""Up to this many values get separate bars."""


def _legend_below(axes: Axes) -> None:
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, columnspacing=1)


def _assessed_line_style(found: Entropy) -> dict[str, Any]:
    return {
        "color": FAINT,
        "linestyle": "--",
        "label": f"assessed: {figure(found.min_entropy or 0)}",
    }


def _paint_estimates(found: Entropy, axes: Axes) -> None:
    names = list(dict.fromkeys(each.name for each in found.estimates))
    for of, (label, marker, colour) in _VIEWS.items():
        shown = [e for e in found.estimates if e.of == of and e.min_entropy is not None]
        if shown:
            places = [found.per_sample(e) or 0 for e in shown], [names.index(e.name) for e in shown]
            look: dict[str, Any] = {
                "color": colour,
                "fillstyle": "full" if of == "symbols" else "none",
            }
            axes.plot(*places, marker, label=label.format(bits=found.bits), clip_on=False, **look)
    axes.axvline(found.min_entropy or 0, **_assessed_line_style(found))
    axes.set_yticks(range(len(names)), [printable(_SHORT_NAMES.get(name, name)) for name in names])
    axes.set(xlim=(0, found.bits), ylim=(len(names) - 0.5, -0.5), xlabel="bits a sample")
    axes.grid(axis="y", color=FAINT, alpha=0.25)
    _legend_below(axes)
    title(axes, found.source.spec, "each estimator's figure")


def _paint_frequencies(found: Entropy, axes: Axes) -> None:
    plot = found.plots["entropy-values"]
    counts, names = np.array(plot["counts"]), plot["names"]
    shares = 100 * counts / counts.sum()
    if counts.size <= _NAMED_VALUES:
        axes.bar(range(counts.size), shares, color=INK)
    else:
        axes.stairs(shares, np.arange(counts.size + 1) - 0.5, fill=True, color=INK)
    axes.axhline(100 / found.possible, color=SERIES[2], linestyle="--", label="even")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(8, integer=True))
    axes.xaxis.set_major_formatter(
        lambda at, _: printable(names[int(at)])[:8] if 0 <= at < len(names) else ""
    )
    axes.set(xlabel="value", ylabel="% of the samples")
    _legend_below(axes)
    title(axes, found.source.spec, "how often each value comes")


def _paint_entropy_by_part(found: Entropy, axes: Axes) -> None:
    plot = found.plots["entropy-along"]
    middles = (np.arange(len(plot["commonest"])) + 0.5) * plot["part"]
    axes.plot(middles, plot["commonest"], ".-", color=INK, label="by the commonest value")
    if "predicted" in plot:
        axes.plot(middles, plot["predicted"], "x:", color=SERIES[1], ms=4, label="by prediction")
    axes.axhline(found.min_entropy or 0, **_assessed_line_style(found))
    axes.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))
    axes.set(xlim=(0, None), ylim=(-0.03 * found.bits, 1.03 * found.bits))
    axes.set(xlabel="sample", ylabel="bits a sample")
    _legend_below(axes)
    title(axes, found.source.spec, f"entropy in each {plot['part']:,} samples")


def pictures(found: Entropy) -> list[Picture]:
    """Return the assessment's pictures, or none if it is inconclusive."""
    if found.min_entropy is None:
        return []
    painters = [
        (
            "estimates",
            _paint_estimates,
            "The assessed figure can be no higher than the lowest of them.",
        ),
        (
            "histogram",
            _paint_frequencies,
            "The tallest bar is the best guess that ignores the order.",
        ),
    ]
    if "entropy-along" in found.plots:
        caption = (
            "A slope or a dip shows drift. A prediction estimate far below that of the commonest "
            "value shows dependence. A short part gives a lower figure than the whole."
        )
        painters.append(("along", _paint_entropy_by_part, caption))
    return [
        Picture(name, caption, [[functools.partial(paint, found)]])
        for name, paint, caption in painters
    ]
