"""The uniform distributions on a sphere and on the rotation or orthogonal matrices."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rngtest.core.ranges import Array
from rngtest.errors import require_between
from rngtest.targets import Target, named
from rngtest.targets.constrained import Condition, Constrained
from rngtest.targets.rounding import Noise
from rngtest.targets.vectors import MAX_WIDTH

_MAX_ROTATED = 50
_ALL_ENTRIES = 8
"""The highest dimension in which every entry of a matrix is tested on its own.

Above it, only the diagonal and the first row and column are.
"""


def _coordinate(dim: int) -> Target:
    """Return the distribution of one coordinate of a uniform unit vector: a beta on [-1, 1]."""
    shape = (dim - 1) / 2
    # Without a location, since no sampler adds one and so none rounds by it.
    return replace(named("beta", {"a": shape, "b": shape, "loc": -1, "scale": 2}), loc=0.0)


def unit(points: Array) -> Array:
    """Return the vectors scaled to length 1."""
    return np.asarray(points / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1e-300))


def _with_normal_length(points: Array, rng: np.random.Generator) -> Array:
    """Give each vector a random chi-distributed length, which makes uniform directions normal."""
    return np.asarray(unit(points) * np.sqrt(rng.chisquare(points.shape[1], (len(points), 1))))


class Direction(Constrained):
    """The uniform distribution on unit vectors with `dim` coordinates."""

    has_radius = False

    def __init__(self, dim: int) -> None:
        require_between("dim", dim, 2, MAX_WIDTH)
        self.name, self.rank = f"uniform_direction:dim={dim}", dim
        self.marginals = [_coordinate(dim)] * dim
        self.mean, self.covariance = np.zeros(dim), np.eye(dim) / dim
        self.spreads = np.full(dim, dim**-0.5)

    def conditions(self, rows: Array, errors: Array) -> Iterator[Condition]:
        lengths = np.linalg.norm(rows, axis=1)
        holds = np.abs(lengths - 1) <= np.linalg.norm(errors, axis=1)
        text = "it is off the sphere, with a length of {:.12g} and not 1"
        yield Condition("off-sphere", holds & np.isfinite(lengths), lengths, text)

    def to_normal(self, rows: Array, noise: Noise) -> Array:
        return _with_normal_length(noise.dithered(rows), noise.rng)


class Rotation(Constrained):
    """The uniform (Haar) distribution on orthogonal matrices, each flattened row by row.

    With `is_special` they are rotations, of determinant 1. Each column is a uniform direction among
    those at right angles to the earlier ones, so `to_normal` gets independent normal vectors of
    dim, dim - 1, ... coordinates. A rotation's last column is fixed by the others.
    """

    has_radius = False

    def __init__(self, dim: int, is_special: bool = True) -> None:
        require_between("dim", dim, 2, _MAX_ROTATED)
        self.name = f"{'special_' if is_special else ''}ortho_group:dim={dim}"
        self.dim, self.is_special, self.rank = dim, is_special, dim * (dim + 1) // 2 - is_special
        entry = _coordinate(dim)
        self.marginals = [
            entry if dim <= _ALL_ENTRIES or i == j or not i * j else None
            for i in range(dim)
            for j in range(dim)
        ]
        self.spreads = np.full(dim * dim, dim**-0.5)

    def coordinate(self, j: int) -> str:
        row, column = divmod(j, self.dim)
        return f"row {row + 1}, column {column + 1}"

    def matrices(self, rows: Array) -> Array:
        """Return the flattened rows as a stack of square matrices."""
        return rows.reshape(-1, self.dim, self.dim)

    def conditions(self, rows: Array, errors: Array) -> Iterator[Condition]:
        matrices, errors = self.matrices(rows), self.matrices(errors)
        off = np.abs(matrices.mT @ matrices - np.eye(self.dim))
        allowed = errors.mT @ (np.abs(matrices) + errors / 2)
        holds = ((off <= allowed + allowed.mT) & np.isfinite(off)).all(axis=(1, 2))
        text = "it is not orthogonal, since M'M differs from the identity by {:.3g}"
        yield Condition("not-orthogonal", holds, off.max(axis=(1, 2)), text)
        if self.is_special:
            # Rounding that is too coarse to tell can take the determinant to 0, or a little past.
            determinants = np.linalg.det(matrices)
            text = "it is a reflection, with a determinant of {:.3g}"
            yield Condition("reflection", determinants > -0.5, determinants, text)

    def to_normal(self, rows: Array, noise: Noise) -> Array:
        rest, parts = self.matrices(noise.dithered(rows)), []
        for _ in range(self.dim - self.is_special):
            parts.append(_with_normal_length(rest[:, :, 0], noise.rng))
            # Householder's reflection takes the first column to the first axis (Stewart, 1980).
            mirror = unit(rest[:, :, 0])
            mirror[:, 0] += np.copysign(1, mirror[:, 0])
            mirror = unit(mirror)[:, :, None]
            rest = rest[:, 1:, 1:] - 2 * mirror[:, 1:] * (mirror.mT @ rest[:, :, 1:])
        return np.hstack(parts)


def quaternions(rows: Array) -> Array:
    """Return the unit quaternions (w, x, y, z) of rotations in three dimensions, with w >= 0."""
    m = rows.reshape(-1, 3, 3)
    trace = np.trace(m, axis1=1, axis2=2)
    outer = np.empty((len(m), 4, 4))  # 4 q q', whose longest row is the most accurate.
    outer[:, 0, 0] = 1 + trace
    outer[:, 0, 1:] = outer[:, 1:, 0] = (m - m.mT)[:, [2, 0, 1], [1, 2, 0]]
    outer[:, 1:, 1:] = m + m.mT + (1 - trace)[:, None, None] * np.eye(3)
    q = unit(outer[np.arange(len(m)), np.diagonal(outer, axis1=1, axis2=2).argmax(axis=1)])
    return np.asarray(q * np.copysign(1, q[:, :1]))


def rotation_angles(rows: Array) -> Array:
    """Return the angle, from 0 to pi, by which each flattened 3 by 3 rotation turns."""
    q = quaternions(rows)
    return np.asarray(2 * np.arctan2(np.linalg.norm(q[:, 1:], axis=1), q[:, 0]))
