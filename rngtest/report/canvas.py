"""The look that all figures share, and how one becomes an image."""

import contextlib
import functools
import io
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.core.notation import printable, shown_name
from rngtest.core.public import warnings_ignored

# Matplotlib's import fails on a back end that it lacks, such as a notebook's, and we need none.
# So the drawing modules take its names from here.
with warnings_ignored():
    _backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib.style
        from matplotlib import ticker as ticker
        from matplotlib.axes import Axes as Axes
        from matplotlib.axis import Axis
        from matplotlib.figure import Figure as Figure
    finally:
        if _backend is not None:
            os.environ["MPLBACKEND"] = _backend
    if _backend:
        with contextlib.suppress(ValueError, RuntimeError):
            matplotlib.rcParams["backend"] = _backend

INK, FAINT, BAND = "#1d4e89", "#8a94a0", "#dfe6ee"
VERDICT_COLOURS = {"pass": INK, "suspect": "#b36b00", "fail": "#c0262d"}

SERIES = (INK, "#2a8a5b", "#b36b00")

Painter = Callable[[Axes], None]
Plot = dict[str, Any]
Painters = dict[str, tuple[Callable[[Axes, Plot], str], str]]
"""For each plot's name, what draws it and gives its title, and its caption."""

_one_at_a_time = threading.Lock()
"""A style is global: two threads would each put back the other's."""
_PANEL_INCHES = 4.4
_STYLE: dict[str, Any] = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.parse_math": False,  # A file's name may hold dollar signs.
    "axes.unicode_minus": False,
}


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    panels: Sequence[Sequence[Painter]]
    """Rows of panels."""

    def figure(self) -> Figure:
        """Return a new figure, of which pyplot knows nothing."""
        rows, columns = len(self.panels), max(map(len, self.panels))
        with _styled():
            size = (_PANEL_INCHES * columns, _PANEL_INCHES * rows)
            figure = _ShownFigure(figsize=size, dpi=150, layout="constrained")
            for row, painters in enumerate(self.panels):
                for column, paint in enumerate(painters):
                    paint(figure.add_subplot(rows, columns, row * columns + column + 1))
        return figure

    def image(self, image_format: str = "png") -> bytes:
        figure, buffer = self.figure(), io.BytesIO()
        with _styled():
            figure.savefig(buffer, format=image_format)
        return buffer.getvalue()


class _ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows a plain figure only once pyplot has been used."""
        buffer = io.BytesIO()
        with warnings_ignored():
            self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    with _one_at_a_time, warnings_ignored(), matplotlib.style.context(["default", _STYLE]):
        yield


def pictures_of(subject: str, painters: Painters, plots: Plot) -> list[Picture]:
    def paint(name: str, axes: Axes) -> None:
        title(axes, subject, painters[name][0](axes, plots[name]))

    return [
        Picture(name, caption, [[functools.partial(paint, name)]])
        for name, (_, caption) in painters.items()
        if name in plots
    ]


def title(axes: Axes, subject: str, line: str) -> None:
    axes.set_title(f"{shortened(subject)}\n{line}" if subject else line)


def shortened(subject: str) -> str:
    name = printable(shown_name(subject))
    return name if len(name) <= 44 else f"{name[:20]}...{name[-21:]}"


def dots(axes: Axes, x: Any, y: Any) -> None:
    """A scatter whose dots grow as they get fewer, so that a stuck source is no blank picture."""
    spots = len(np.unique(np.round([x, y], 2), axis=1).T)
    area = 2.2 if spots > 400 else 4.5 if spots > 60 else 22 if spots > 5 else 90
    axes.scatter(x, y, s=area, c=INK, linewidths=0, clip_on=False, zorder=3)


def plain_log_labels(axis: Axis) -> None:
    """Matplotlib's own use math text, which is off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def log_scales(axes: Axes, which: str = "xy") -> None:
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        plain_log_labels(axes.xaxis if name == "x" else axes.yaxis)
