"""Draw the pictures of random vectors, and of points on a simplex or a sphere."""

from functools import partial
from typing import Any

import numpy as np

from rngtest.charts import marks
from rngtest.charts.canvas import (
    FAINT,
    RED,
    Axes,
    Painters,
    Picture,
    Plot,
    dots,
    pictures_of,
    ticker,
)
from rngtest.subjects.numbers.figures import density

_CORNERS = np.array([[1, 0], [0.5, 0.75**0.5], [0, 0]])
"""The corners of the triangle in which a simplex is drawn."""

PICTURES_OF_TESTS = {
    "marginals": ("marginal",),
    "mean-covariance": ("covariance",),
    "radii": ("radii",),
    "projections": ("projection",),
    "rival-laws": ("simplex", "directions", "circle", "axis-3", "marginal"),
}
"""The pictures that show a failed test that has no chart of its own, the best first."""


def _coordinates(axes: Axes, plot: Plot) -> str:
    dots(axes, *plot["points"])
    if "ellipse" in plot:
        axes.plot(*plot["ellipse"], color=RED, linewidth=1.2, zorder=4)
    axes.locator_params(nbins=6)
    axes.set(xlabel=plot["labels"][0], ylabel=plot["labels"][1])
    return "the first vectors"


def _covariance(axes: Axes, plot: Plot) -> str:
    errors = np.array(plot["errors"])
    edges = np.arange(len(errors) + 1) + 0.5
    marks.deviate_map(axes, edges, edges, errors, "standard errors")
    axes.invert_yaxis()
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.set(xlabel="coordinate", ylabel="coordinate")
    return "errors in the covariance"


def _view(axes: Axes, plot: Plot) -> str:
    """Draw the histogram of a coordinate, the radii or a projection over its target density."""
    density(axes, plot)
    axes.set_xlabel(plot["label"])
    return f"{plot['label']} over its target"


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
    """Draw the residuals of directions on an equal-area map of the sphere."""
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


_COLOURS = (
    "+ marks too many and - too few. Correct draws stay within 4 standard deviations, with "
    "no pattern."
)

_PAINTERS: Painters = {
    "coordinates": (
        _coordinates,
        "The pair whose covariance is furthest off. An ellipse is two of the target's standard "
        "deviations out.",
    ),
    "covariance": (
        _covariance,
        "Each entry against the target's. Correct draws stay within 4 standard deviations.",
    ),
    "marginal": (_view, "The coordinate that fits its marginal worst."),
    "radii": (_view, "The squared Mahalanobis radii, against the chi-square law."),
    "projection": (_view, "The random direction along which the vectors fit worst."),
    "simplex": (_simplex, f"At each corner, one coordinate holds the whole sum. {_COLOURS}"),
    "directions": (_map, f"Each cell is an equal share of the sphere. {_COLOURS}"),
    **{f"axis-{k}": (_map, f"Where the matrices send axis {k}. {_COLOURS}") for k in (1, 2, 3)},
    "circle": (partial(_angles, title="the angle around the circle"), "It should be uniform."),
    "rotation-angle": (
        partial(_angles, title="the angle of rotation"),
        "Uniform rotations turn by an angle whose density is proportional to 1 - cos t.",
    ),
}


def pictures(subject: str, plots: Plot) -> list[Picture]:
    """Return a picture for each of these plots that is of this kind of data."""
    return pictures_of(subject, _PAINTERS, plots)
