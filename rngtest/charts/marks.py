"""Draw bars, points and heat maps that mark outliers by shape as well as by colour."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rngtest.charts.canvas import INK, RED, Axes, PolyCollection

_SIGNED_BEYOND = 4.0


def bars(
    axes: Axes,
    middles: ArrayLike,
    tops: ArrayLike,
    widths: ArrayLike = 0.8,
    bases: ArrayLike = 0,
    is_odd: ArrayLike = False,
    colour: str = INK,
) -> None:
    """Draw bars, in red and with a cross where `is_odd` is true.

    They are one collection, which is far faster than `Axes.bar`.
    """
    x, top, width, base, odd = np.broadcast_arrays(middles, tops, widths, bases, is_odd)
    left, right = x - width / 2, x + width / 2
    corners = np.transpose([[left, left, right, right], [base, top, top, base]], (2, 1, 0))
    colours = np.where(odd, RED, colour).tolist()
    # Snapped to whole pixels, some thin bars would vanish. An outline keeps a thin red one clear.
    look: dict[str, Any] = {"edgecolors": RED, "linewidths": 0.8 * odd, "snap": False}
    axes.add_collection(PolyCollection(list(corners), facecolors=colours, zorder=2, **look))
    axes.autoscale_view()
    crosses(axes, x[odd], top[odd])


def crosses(axes: Axes, x: Any, y: Any, colour: str = "black") -> None:
    """Draw a cross at each point."""
    if len(x):
        size = 8 if len(x) <= 40 else 4
        axes.plot(x, y, "X", ms=size, c=colour, mec="white", mew=size / 14, clip_on=False, zorder=5)


def points(axes: Axes, x: Any, y: Any, is_odd: Any, size: float = 4, label: str = "") -> None:
    """Draw the points as dots, or as red crosses where `is_odd` is true."""
    x, y = np.asarray(x), np.asarray(y)
    axes.plot(x[~is_odd], y[~is_odd], "o", ms=size, mew=0, c=INK, zorder=3, label=label or None)
    crosses(axes, x[is_odd], y[is_odd], RED)


def deviate_map(axes: Axes, x: Any, y: Any, z: Any, label: str, **colour_bar: Any) -> Any:
    """Draw a heat map of the deviates `z`, with cell edges `x` and `y`, and return its mesh.

    A cell beyond four standard deviations also gets a plus or a minus sign.
    """
    z = np.ma.asarray(z, float)
    limit = max(6.0, float(np.quantile(np.abs(z.filled(0)), 0.995)))
    mesh = axes.pcolormesh(x, y, z, cmap="RdBu_r", vmin=-limit, vmax=limit)
    axes.figure.colorbar(mesh, ax=axes, label=label, **colour_bar)
    corners = np.asarray(mesh.get_coordinates())
    middles, size = (corners[1:, 1:] + corners[:-1, :-1]) / 2, min(130 / max(z.shape), 8)
    values = z.filled(0)
    for sign, marker in ((1, "+"), (-1, "_")):
        is_off, is_dark = sign * values > _SIGNED_BEYOND, np.abs(values) > 0.6 * limit
        for chosen, colour in ((is_off & is_dark, "white"), (is_off & ~is_dark, "black")):
            look: dict[str, Any] = {"ms": size, "mew": 0.3 + size / 10, "c": colour}
            axes.plot(*middles[chosen].T, marker, scalex=False, scaley=False, **look)
    return mesh
