"""The colours and style that all figures share, and the rendering of a figure as an image."""

import contextlib
import functools
import io
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from PIL import Image, PngImagePlugin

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
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.collections import PolyCollection as PolyCollection
        from matplotlib.figure import Figure as Figure
        from matplotlib.text import Text

        from rngtest.charts import fonts
    finally:
        if _backend is not None:
            os.environ["MPLBACKEND"] = _backend
    if _backend:
        with contextlib.suppress(ValueError, RuntimeError):
            matplotlib.rcParams["backend"] = _backend

INK, FAINT, BAND = "#1d4e89", "#8a94a0", "#dfe6ee"
RED, PALE = "#c0262d", "#9db8d6"
VERDICT_COLOURS = {"pass": INK, "suspect": "#b36b00", "fail": RED}

SERIES = (INK, "#2a8a5b", "#b36b00")
DASHES = ("-", "--", ":", "-.")
"""So that lines differ by more than colour."""

Painter = Callable[[Axes], None]
"""A function that draws one panel."""
Plot = dict[str, Any]
"""The data for one plot, or for several by name, as a result stores it."""
Painters = dict[str, tuple[Callable[[Axes, Plot], str], str]]
"""For each plot's name, a function that draws it and returns its title, and its caption."""
Drawn = dict[str, bytes]
"""A cache of the PNG images of one result's pictures, by name."""

_one_at_a_time = threading.Lock()
"""Matplotlib's style is global, so two threads would undo each other's changes to it."""
_PANEL_INCHES, _DPI = 4.4, 150
_AXES_INCHES = np.array([3.5, 3.3])
_ROOM_INCHES = np.array([[1.7, 2.0], [1.0, 0.9]])
"""For labels, to the left and below, and to the right and above. What stays blank is cut away."""
_MOST_ROOM = 4
_MARGIN_PIXELS = 8
_WARNING, _NO_FONT = "Warning", "No font was installed for some characters."
"""A note in a PNG file, under one of that format's standard keywords."""
_NO_DATE = {"Date": None}
_STYLE: dict[str, Any] = {
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.titley": 1.01,  # Or each draw would measure every label, to place the title.
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.parse_math": False,  # A file's name may hold dollar signs.
    "axes.unicode_minus": False,
}


@dataclass(frozen=True)
class Picture:
    """A named, captioned figure of one or more panels, which is drawn only on demand."""

    name: str
    caption: str
    panels: Sequence[Sequence[Painter]]
    """Rows of panels."""
    parts: Sequence[Sequence["Picture | None"]] = ()
    """The pictures that those panels are, if they also stand alone."""

    @classmethod
    def joined(cls, name: str, caption: str, parts: Sequence[Sequence["Picture | None"]]) -> Self:
        """Return a grid of one-panel pictures as one picture. None leaves a gap."""
        panels = [[p.panels[0][0] if p else Axes.set_axis_off for p in row] for row in parts]
        return cls(name, caption, panels, parts)

    def figure(self) -> Figure:
        """Return a new figure, of which pyplot knows nothing."""
        rows, columns = len(self.panels), max(map(len, self.panels))
        with _styled():
            size = (_PANEL_INCHES * columns, _PANEL_INCHES * rows)
            figure = _ShownFigure(figsize=size, dpi=_DPI, layout="constrained")
            for row, painters in enumerate(self.panels):
                for column, paint in enumerate(painters):
                    paint(figure.add_subplot(rows, columns, row * columns + column + 1))
        return figure

    def image(self, image_format: str = "png") -> bytes:
        """Return the bytes of an image file, in any format that Matplotlib can save."""
        if image_format == "png":
            return self.png({})
        figure, buffer = self.figure(), io.BytesIO()
        with _styled():
            figure.savefig(buffer, format=image_format)
        return buffer.getvalue()

    def png(self, drawn: Drawn) -> bytes:
        """Return the PNG image. Whatever `drawn` lacks of it is drawn, and added there."""
        if self.name not in drawn:
            tiles = [
                [Image.open(io.BytesIO(part.png(drawn))) if part else None for part in row]
                for row in self.parts
            ]
            drawn[self.name] = _encoded(tiles or [list(map(_tile, row)) for row in self.panels])
        return drawn[self.name]

    def for_a_page(self, drawn: Drawn) -> tuple[str, bytes]:
        """Return the media type and the image that a web page should show.

        It is the PNG, unless that lacks some characters. Then it is an SVG with its text as text,
        which the reader's browser draws in its own fonts.
        """
        if _WARNING not in Image.open(io.BytesIO(png := self.png(drawn))).info:
            return "image/png", png
        figure, buffer = self.figure(), io.BytesIO()
        for axes in figure.axes:
            for marks in (*axes.lines, *axes.collections):
                marks.set_rasterized(True)
        with _styled(), matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "rngtest"}):
            figure.savefig(
                buffer, format="svg", bbox_inches="tight", pad_inches=0.2, metadata=_NO_DATE
            )
        return "image/svg+xml", buffer.getvalue().replace(
            b"'DejaVu Sans'", b"'DejaVu Sans', sans-serif"
        )


def _tile(paint: Painter, room: int = 1) -> Image.Image:
    """Draw one panel, and crop it. A layout engine would take as long again as the drawing.

    If the labels reach the edge, it is drawn again with more room.
    """
    before, after = room * _ROOM_INCHES
    size = before + _AXES_INCHES + after
    with _styled():
        canvas = FigureCanvasAgg(Figure(figsize=tuple(size), dpi=_DPI))
        paint(canvas.figure.add_axes((*before / size, *_AXES_INCHES / size)))
        canvas.draw()  # type: ignore[no-untyped-call]
    pixels = np.asarray(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
    is_inked = pixels.view(np.uint32)[..., 0] != 0xFFFFFFFF
    if room < _MOST_ROOM and (is_inked[[0, -1]].any() or is_inked[:, [0, -1]].any()):
        return _tile(paint, _MOST_ROOM)  # Such as a legend of many generators.
    rows, columns = (np.flatnonzero(is_inked.any(axis=axis)) for axis in (1, 0))
    tile = Image.fromarray(pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
    if not fonts.can_draw(text.get_text() for text in canvas.figure.findobj(Text)):
        tile.info[_WARNING] = _NO_FONT
    return tile


def _encoded(tiles: Sequence[Sequence[Image.Image | None]]) -> bytes:
    """Return rows of panel images as one PNG."""
    sizes = [tile.size for row in tiles for tile in row if tile]
    width, height = (max(sides) + 2 * _MARGIN_PIXELS for sides in zip(*sizes, strict=True))
    width = max(width, round(_PANEL_INCHES * _DPI))  # So that all are shown at about one scale.
    sheet = Image.new("RGB", (width * max(map(len, tiles)), height * len(tiles)), "white")
    for row, own in enumerate(tiles):
        for column, tile in enumerate(own):
            if tile:
                left = column * width + (width - tile.width) // 2
                sheet.paste(tile, (left, row * height + _MARGIN_PIXELS))
    # With a palette it is a third of the size, and sooner compressed.
    buffer, indexed = io.BytesIO(), sheet.quantize(method=Image.Quantize.FASTOCTREE)
    palette, paper = indexed.getpalette() or [], 3 * int(np.asarray(indexed)[0, 0])
    palette[paper : paper + 3] = 255, 255, 255  # It was the mean of all that are nearly white.
    indexed.putpalette(palette)
    notes = PngImagePlugin.PngInfo()
    if any(_WARNING in tile.info for row in tiles for tile in row if tile):
        notes.add_text(_WARNING, _NO_FONT)
    indexed.save(buffer, "png", compress_level=4, pnginfo=notes)
    return buffer.getvalue()


class _ShownFigure(Figure):
    """A figure that a notebook can show, which a plain one is only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        with warnings_ignored():
            self.savefig(buffer, format="png", dpi=100)
        return buffer.getvalue()


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    family = {"font.family": fonts.families()}
    with _one_at_a_time, warnings_ignored(), matplotlib.style.context(["default", _STYLE, family]):
        yield


def pictures_of(subject: str, painters: Painters, plots: Plot) -> list[Picture]:
    """Return a one-panel picture for each of the plots that has a painter."""

    def paint(name: str, axes: Axes) -> None:
        title(axes, subject, painters[name][0](axes, plots[name]))

    return [
        Picture(name, caption, [[functools.partial(paint, name)]])
        for name, (_, caption) in painters.items()
        if name in plots
    ]


def title(axes: Axes, subject: str, line: str) -> None:
    """Set a panel's title: the name of what was tested, if there is one, above `line`."""
    axes.set_title(f"{shortened(subject)}\n{line}" if subject else line)


def shortened(subject: str) -> str:
    """Return a printable name of at most 44 characters, with its middle cut out if need be."""
    name = printable(shown_name(subject))
    return name if len(name) <= 44 else f"{name[:20]}...{name[-21:]}"


def dots(axes: Axes, x: Any, y: Any) -> None:
    """Draw a scatter plot, with larger dots for fewer points so that a stuck source still shows."""
    spots = np.unique(np.round(x, 2) + 1j * np.round(y, 2)).size
    area = 2.2 if spots > 400 else 4.5 if spots > 60 else 22 if spots > 5 else 90
    axes.plot(x, y, "o", ms=area**0.5, c=INK, mew=0, clip_on=False, zorder=3)


def spread(points: Any, steps: Any) -> Any:
    """Move each point to a random place in its grid cell, so that the grid is no false lattice."""
    return np.add(points, np.random.default_rng(0).random(np.shape(points)) * steps)


def plain_log_labels(axis: Axis) -> None:
    """Label a logarithmic axis in plain text, since math text is turned off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(ticker.NullLocator())  # They would take longer than all the rest.


def log_scales(axes: Axes, which: str = "xy") -> None:
    """Make the axes named in `which` logarithmic, with plain labels."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        plain_log_labels(axes.xaxis if name == "x" else axes.yaxis)
