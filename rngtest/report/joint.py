"""The pictures of a simplex, a sphere and rotations."""

from functools import partial
from typing import Any

import numpy as np

from rngtest.report import marks
from rngtest.report.canvas import FAINT, Axes, Painters, Plot
from rngtest.report.draws import density

_CORNERS = np.array([[1, 0], [0.5, 0.75**0.5], [0, 0]])


def _residuals(axes: Axes, x: Any, y: Any, z: Any) -> Any:
    label = "(count - expected) / standard deviation"
    return marks.deviate_map(axes, x, y, z, label, location="bottom", shrink=0.8, pad=0.17)


def _simplex(axes: Axes, plot: Plot) -> str:
    first, second = np.meshgrid(*plot["edges"], indexing="ij")
    x, y = first + second / 2, second * _CORNERS[1, 1]
    is_beyond = (first[:-1, :-1] + second[:-1, :-1] > 0.9999) & (np.array(plot["z"]) == 0)
    mesh = _residuals(axes, x, y, np.ma.masked_where(is_beyond, plot["z"]))
    (outline,) = axes.fill(*_CORNERS.T, fill=False, color=FAINT)
    axes.set_aspect("equal")
    axes.set_axis_off()
    labels = plot["labels"]
    if max(map(np.ptp, plot["edges"])) < 0.4:
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
        spans = (
            f"{label} {edges[0]:.5g} to {edges[-1]:.5g}"
            for label, edges in zip(labels, plot["edges"], strict=False)
        )
        return f"shares: {', '.join(spans)}"
    if plot["edges"][0][0] >= 0:  # The cells of counts reach half a count past the sides.
        mesh.set_clip_path(outline)
    for (across, up), label in zip(_CORNERS, labels, strict=True):
        axes.text(across, up + (0.08 if up else -0.11), label, ha="center", va="center")
    axes.set(xlim=(-0.12, 1.12), ylim=(-0.16, 1.0))
    return "residuals over the simplex"


def _map(axes: Axes, plot: Plot) -> str:
    rows, columns = np.shape(plot["z"])
    _residuals(axes, np.linspace(-180, 180, columns + 1), np.linspace(-1, 1, rows + 1), plot["z"])
    axes.set(xlabel="longitude from x1 towards x2, in degrees", xticks=range(-180, 181, 90))
    axes.set_ylabel("x3" if plot["dim"] == 3 else "x3, with (x1, x2, x3) scaled to length 1")
    return f"equal-area map of {plot['label'] or 'the directions'}"


def _angles(axes: Axes, plot: Plot, title: str) -> str:
    density(axes, plot)
    axes.set(xlabel="degrees", xticks=np.linspace(plot["draws"][0][0], 180, 5))
    axes.set_ylim(top=1.25 * axes.get_ylim()[1])  # Room for the legend.
    return title


_COLOURS = "+ marks too many and - too few. Chance stays within 4, with no pattern."

PAINTERS: Painters = {
    "simplex": (_simplex, f"A corner is where its coordinate has everything. {_COLOURS}"),
    "directions": (_map, f"Each cell is an equal share of the sphere. {_COLOURS}"),
    **{f"axis-{k}": (_map, f"Where the matrices send axis {k}. {_COLOURS}") for k in (1, 2, 3)},
    "circle": (partial(_angles, title="the angle around the circle"), "It should be uniform."),
    "rotation-angle": (
        partial(_angles, title="the angle of rotation"),
        "Uniform rotations turn by an angle whose density is proportional to 1 - cos t.",
    ),
}
