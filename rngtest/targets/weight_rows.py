"""Read rows of weights or logits, a block at a time, from an array, a tensor or a .npy file."""

import functools
import os
from typing import Any

import numpy as np

from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.usercode.draws import as_array

_EXAMINED = 2**16


def is_rows(given: Any) -> bool:
    """Return whether `given` holds several rows of several weights, and so is no single law."""
    if isinstance(given, str | os.PathLike):
        try:
            given = _mapped(os.fspath(given))
        except InputError:
            return False
    if isinstance(given, list | tuple):
        return len(given) > 1 and all(_is_row(row) for row in given[:2])
    shape = getattr(given, "shape", ())
    return isinstance(shape, tuple) and sum(size > 1 for size in shape) > 1


def _is_row(row: Any) -> bool:
    return isinstance(row, list | tuple) or len(getattr(row, "shape", ())) > 0


def _mapped(path: str) -> Any:
    if not os.path.isfile(path):
        raise InputError(f"no such file: {path}")
    try:
        return np.lib.format.open_memmap(path, "r")
    except Exception as error:  # NumPy lets the errors of its header's parser through.
        raise InputError(f"{path} is not a complete .npy array of numbers: {error}") from None


class WeightRows:
    """An array with a row for each draw. Any leading axes, such as batch and step, are merged."""

    def __init__(self, given: Any, noun: str) -> None:
        """`noun` is what the rows hold, for messages."""
        self.path = os.fspath(given) if isinstance(given, str | os.PathLike) else None
        self.name = self.path or f"the array of {noun}"
        if isinstance(given, list | tuple):
            given = self._stacked([as_array(row, self.name) for row in given])
        rows = _mapped(self.path) if self.path else given
        rows = rows if hasattr(rows, "detach") else as_array(rows, self.name)
        if len(rows.shape) < 2 or 0 in rows.shape:
            raise InputError(f"{self.name} has shape {tuple(rows.shape)}: give a row for each draw")
        self._rows = rows.reshape(-1, rows.shape[-1])
        self.leading = tuple(size for size in rows.shape[:-1] if size > 1)
        """The lengths of the axes that were merged."""
        self.count: int = len(self._rows)
        self.classes: int = self._rows.shape[1]
        self._last: tuple[tuple[int, int], Array] = (0, 0), np.empty(0)
        first = self.read(0, max(_EXAMINED // self.classes, 1))
        self.precision = _precision(first, noun == "weights")
        """The significant bits of the floats, or 53 if they seem to be exact."""
        self.decimals = _decimals(first) if noun == "weights" else 0
        """How many decimals probabilities were rounded to, or 0 if they were not."""

    def _stacked(self, rows: list[Array]) -> Array:
        for index, row in enumerate(rows):
            if row.shape != rows[0].shape:
                raise InputError(
                    f"row {index + 1:,} of {self.name} has {row.size:,} classes, and row 1 has "
                    f"{rows[0].size:,}"
                )
        return np.array(rows)

    def read(self, start: int, stop: int) -> Array:
        """Return these rows as float32, or as float64 if they need it. Do not write to them."""
        if (last := self._last)[0] != (start, stop):
            last = self._last = (start, stop), self._converted(start, min(stop, self.count))
        return last[1]

    def _converted(self, start: int, stop: int) -> Array:
        rows = self._rows
        if isinstance(rows, np.memmap) and rows.mode == "r" and _is_whole_file(rows):
            # Mapped pages stay in the process's memory, and pages that are read do not.
            offset, size = rows.offset + start * rows.strides[0], (stop - start) * self.classes
            block = np.fromfile(str(rows.filename), rows.dtype, size, offset=offset)
        else:
            block = as_array(rows[start:stop], self.name)
        block = block.reshape(-1, self.classes)
        if block.dtype.kind == "V" and block.itemsize == 2:  # NumPy saves bfloat16 with no type.
            return (block.view(np.uint16).astype(np.uint32) << 16).view(np.float32)
        if block.dtype == np.float16:  # NumPy converts the smallest of these very slowly.
            return _from_float16().take(block.view(np.uint16))
        if block.dtype.kind not in "biuf":
            raise InputError(f"{self.name} holds {block.dtype.name}, and not real numbers")
        is_narrow = block.dtype.kind == "f" and block.itemsize <= 4
        return np.ascontiguousarray(block, np.float32 if is_narrow else float)


@functools.cache
def _from_float16() -> Array:
    with np.errstate(invalid="ignore"):
        return np.arange(2**16, dtype=np.uint16).view(np.float16).astype(np.float32)


def _is_whole_file(rows: "np.memmap[Any, Any]") -> bool:
    """Return whether a mapped array is all of its file after the header, row after row."""
    size = os.path.getsize(rows.filename) if rows.filename else 0
    return rows.flags.c_contiguous and rows.offset + rows.nbytes == size


def _decimals(block: Array) -> int:
    """Return the decimals of probabilities whose sums are as far from 1 as rounding leaves them."""
    with np.errstate(all="ignore"):
        miss = np.abs(block.sum(axis=1, dtype=float) - 1).max()
        for places in range(2, 7):
            if (np.abs(block - block.round(places)) <= block * 2e-7).all():
                return places * bool(0.5 < miss * 10**places <= block.shape[1] / 2 and miss < 0.5)
    return 0


def _precision(block: Array, are_weights: bool) -> int:
    """Return the significant bits of the narrowest format that holds these values.

    Counts, and values as short as 0.75, fit every format, and are taken to be exact.
    """
    # A mask is often a round number such as -1e4, or the least float.
    values = block[np.abs(block) < (np.inf if are_weights else 2**11)].astype(float)
    fractions = np.frexp(values)[0]
    if (fractions * 2**4 % 1 == 0).all() or (are_weights and (values % 1 == 0).all()):
        return 53
    return next((bits for bits in (8, 11, 24) if (fractions * 2**bits % 1 == 0).all()), 53)
