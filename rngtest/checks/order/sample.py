"""Keep the rows of a stream that the searches look at, and say how findings speak of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.core.ranges import Array

_THINNING = 3
"""It is odd, so that a pattern with a period of 2^k is seen in all its phases."""
_LEAST_ROWS = 256


def _number(value: Any) -> tuple[str, Any]:
    return str(value), value if abs(value) <= 2**53 else str(value)


@dataclass(frozen=True)
class Wording:
    """How findings speak of a stream's draws, which may be rows."""

    noun: str = "draw"
    first: int = 1
    """The number that the first draw has in a sentence."""
    column: Callable[[int], str] = lambda j: f"x{j + 1}"
    """The name of a row's column, from its index."""
    value: Callable[[Any], tuple[str, Any]] = _number
    """From a value in the stream to the user's own, in words and for JSON."""
    is_ordered: bool = True
    """Whether the values are numbers, rather than the places of classes in a table."""

    def place(self, index: int) -> str:
        """Return a phrase for the draw at an index, such as "draw 1,001"."""
        return f"{self.noun} {index + self.first:,}"


def spread(width: int, most: int) -> list[int]:
    """Return up to `most` evenly spaced columns of a row, with the first and the last."""
    return np.linspace(0, width - 1, min(width, most)).round().astype(int).tolist()  # type: ignore[no-any-return]


class FirstRows:
    """The first rows of a stream, up to about `values` values."""

    def __init__(self, values: int, width: int = 1) -> None:
        self._room, self._parts = max(values // width, _LEAST_ROWS), list[Array]()
        self._width = width

    def add(self, rows: Array) -> None:
        """Take in the next rows."""
        if self._room and len(rows):
            self._parts.append(rows[: self._room].copy())
            self._room -= len(self._parts[-1])

    @property
    def rows(self) -> Array:
        """The rows that were kept."""
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0] if self._parts else np.empty((0, self._width))


class ThinnedRows:
    """Evenly spaced rows from the whole of a stream, up to about `values` values.

    Of the `seen` rows so far, one in `stride` is kept, starting with the first.
    """

    def __init__(self, values: int, width: int = 1) -> None:
        self._most = math.ceil(max(values // width, _LEAST_ROWS) / _THINNING) * _THINNING
        self.rows: Array = np.empty((0, width))
        self._room = self.rows
        self.stride, self.seen = 1, 0

    def add(self, rows: Array) -> None:
        """Take in the next rows."""
        while len(fresh := rows[len(self.rows) * self.stride - self.seen :: self.stride]):
            if not (kept := len(self.rows)):
                self._room = np.empty((self._most, *rows.shape[1:]), rows.dtype)
            if kept < self._most:
                self._room = self._room.astype(np.result_type(self._room, rows), copy=False)
                self.rows = self._room[: kept + len(fresh)]
                self.rows[kept:] = fresh[: self._most - kept]
            else:
                self._room, thinned = np.empty_like(self._room), self.rows[::_THINNING]
                self.rows, self.stride = self._room[: len(thinned)], self.stride * _THINNING
                self.rows[:] = thinned
        self.seen += len(rows)
