"""Draw the picture of a tally: the counts, and how far each is from its expectation."""

from functools import partial

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import BAND, INK, PALE, Axes, Picture, Plot, ticker, title
from rngtest.core.ranges import Array

_MOST_NAMED, _MOST_APART, _LONGEST_LABEL, _LETTERS_ACROSS = 20, 64, 14, 50
_CAPTION = (
    "Each value's count beside its expected count, and the difference in standard deviations. "
    "Chance keeps nearly every tally inside the band. A cross marks one outside it."
)

PICTURES_OF_TESTS = {
    "tally-fit": ("tally",),
    "tally-extremes": ("tally",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return the tally's one picture, if it has any counts. `subject` heads its titles."""
    if "tally" not in plots:
        return []
    panels = [partial(paint, subject=subject, plot=plots["tally"]) for paint in (_counts, _scores)]
    return [Picture("tally", _CAPTION, [panels])]


def _limit(plot: Plot) -> float:
    """Return the half-width of the band that chance stays within, in standard deviations.

    It grows as sqrt(2 log k), as the greatest of k normal deviates does.
    """
    return max(3.0, float(np.sqrt(2 * np.log(len(plot["seen"])))) + 1.2)


def _bars(axes: Axes, plot: Plot, heights: Array) -> None:
    places, is_off = np.arange(heights.size), np.abs(plot["deviates"]) > _limit(plot)
    width = 0.8 if heights.size <= _MOST_APART else 1
    marks.bars(axes, places, heights, width, is_odd=is_off, colour=PALE)
    ticks = places[:: 1 if heights.size <= _MOST_NAMED else -(-heights.size // 8)]
    names = [plot["names"][place] for place in ticks]
    names = [n if len(n) <= _LONGEST_LABEL else f"{n[: _LONGEST_LABEL - 3]}..." for n in names]
    is_crowded = len(names) * (max(map(len, names)) + 1) > _LETTERS_ACROSS
    axes.set_xticks(ticks, names, rotation=90 if is_crowded else 0)
    axes.set_xlabel(plot["noun"] + (", in groups" if plot["run"] > 1 else ""))


def _counts(axes: Axes, subject: str, plot: Plot) -> None:
    seen, expected = np.array(plot["seen"]), np.array(plot["expected"])
    _bars(axes, plot, seen)
    axes.stairs(
        expected, np.arange(expected.size + 1) - 0.5, baseline=None, color=INK, lw=1.2, zorder=3
    )
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.7g}"))
    axes.set(ylim=(0, None), ylabel="count (bars), expected (line)")
    title(axes, subject, "the counts")


def _scores(axes: Axes, subject: str, plot: Plot) -> None:
    scores, limit = np.array(plot["deviates"]), _limit(plot)
    axes.axhspan(-limit, limit, color=BAND)
    axes.axhline(0, color=INK, lw=0.6, zorder=3)
    _bars(axes, plot, scores)
    top = 1.15 * max(limit, np.abs(scores).max())
    axes.set(ylim=(-top, top), ylabel="standard deviations from expected")
    title(axes, subject, "how far each is off")
