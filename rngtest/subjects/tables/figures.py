"""Draw the pictures of a table of draws: where its flagged values fall, and their rates."""

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import BAND, Axes, Painters, Picture, Plot, pictures_of, ticker
from rngtest.core.notation import printable

PICTURES_OF_TESTS = {
    "table-lag": ("table-marks",),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _words(plot: Plot) -> str:
    words = printable(plot["words"])
    return words if len(words) <= 34 else f"{words[:31]}..."


def _flags(axes: Axes, plot: Plot) -> str:
    table = np.array([[digit == "1" for digit in row] for row in plot["rows"]])
    extent = (0.5, table.shape[1] + 0.5, len(table) + 0.5, 0.5)
    look = {"cmap": "Blues", "vmin": 0, "vmax": 1.1, "interpolation": "nearest"}
    axes.imshow(table, extent=extent, aspect="auto", **look)  # type: ignore[arg-type]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(6, integer=True))
    axes.set(xlabel="column", ylabel="row")
    return f"filled cells are {_words(plot)}"


def _rates(axes: Axes, plot: Plot) -> str:
    rates, (low, high) = np.array(plot["rates"]), plot["band"]
    is_odd = (rates < low) | (rates > high)
    axes.axhspan(low, high, color=BAND)
    marks.points(axes, plot["lines"], rates, is_odd, 4.5 if rates.size < 50 else 2.5)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    axes.set(xlabel=plot["noun"], ylabel=f"share that is {_words(plot)}")
    return f"the rate in each {plot['noun']}"


_RATES = "Chance scatters them over the band and keeps them in it. The extremes are always shown."

_PAINTERS: Painters = {
    "table-marks": (_flags, "The table's corner. Stripes or any other pattern show dependence."),
    "table-columns": (_rates, f"The columns' rates. {_RATES}"),
    "table-rows": (_rates, f"The rows' rates. {_RATES}"),
}


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of the plots that belongs to a table of draws."""
    return pictures_of(subject, _PAINTERS, plots)
