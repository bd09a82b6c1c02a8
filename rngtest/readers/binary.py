"""Readers of binary data: raw words, .npy files and arrays in memory."""

import io
import math
from typing import Any

import numpy as np

from rngtest.core import interrupts
from rngtest.core.labels import Labels
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.readers.base import Reader, integer_range
from rngtest.readers.byte_input import Bytes

NPY_MARK = b"\x93NUMPY"
MAX_NPY_HEADER = 10_000

_LONGEST_LABEL, _MAX_BLOCK_BYTES = 2**12, 2**24
_TRAILING = "Left out the bytes that follow the array."


class RawReader(Reader):
    """A reader of consecutive binary values of one type, which it gives in native byte order."""

    def __init__(self, stream: Bytes, word: np.dtype[Any], description: str) -> None:
        super().__init__(description)
        self._stream, self._type, self._pending = stream, word, b""
        self.word, self.word_bytes, self.stated_range = word, word.itemsize, integer_range(word)
        self.length = stream.length and stream.length // word.itemsize

    def next_block(self, count: int) -> Array | None:
        data = self._stream.read_array(count * self.word_bytes - len(self._pending))
        if data is None:
            if self._pending:
                leftover, self._pending = plural(len(self._pending), "byte"), b""
                self._stream.warnings.append(
                    f"Left out {leftover} at the end, short of a whole word."
                )
            return None
        if self._pending:
            data = np.concatenate([np.frombuffer(self._pending, np.uint8), data])
        whole = len(data) // self.word_bytes
        self._pending = data[whole * self.word_bytes :].tobytes()
        words = data[: whole * self.word_bytes].view(self._type)
        return words.astype(self._type.newbyteorder("="), copy=False)


def _set_type(reader: Reader, kind: np.dtype[Any]) -> None:
    """Record an array's type on its reader.

    Only an unsigned type states the range. A signed one is just what Python's integers become.
    """
    reader.word, reader.word_bytes = None, kind.itemsize
    reader.stated_range = integer_range(kind) if kind.kind == "u" else None


def _columns(shape: tuple[int, ...]) -> int:
    return math.prod(shape[1:])


def _require_numbers(kind: np.dtype[Any]) -> None:
    if kind.kind not in "biuf" or kind.itemsize > 8:
        raise InputError(f"it holds {kind}, not integers or floats")


def _size(shape: tuple[int, ...], width: int, may_have_times: bool) -> int:
    """Return the number of values, or raise InputError if the shape does not suit `width`."""
    if not (size := int(np.prod(shape, dtype=object))) > 0:
        raise InputError("it is empty")
    if width > 1 and len(shape) > 1 and _columns(shape) not in (width, width + may_have_times):
        raise InputError(f"it has shape {shape}, and a vector has {width} coordinates")
    if width == 1 and max(shape, default=1) != size:
        raise InputError(
            f"it has shape {shape}: flatten it, or take one column. If its rows are shuffles or "
            "lottery draws, use `rngtest sampler` with --dist permutation:n=N or subset:n=N,k=K"
        )
    return size


class _ByRows(Bytes):
    """The bytes of an array in Fortran order, row by row, and then any that follow it.

    The first row ends in the last column, so the whole array is held in memory.
    """

    def __init__(self, inner: Bytes, shape: tuple[int, ...], kind: np.dtype[Any]) -> None:
        super().__init__(inner.warnings)
        data, size = bytearray(), math.prod(shape) * kind.itemsize
        try:
            while len(data) < size:
                if interrupts.received or (more := inner.read(_MAX_BLOCK_BYTES)) is None:
                    raise InputError(
                        f"it is stored by columns, and only {len(data):,} of its {size:,} bytes "
                        "came, so its rows are not whole"
                    )
                data += more
        except MemoryError:
            raise InputError(
                "it is stored by columns, and is too large to transpose in memory: save "
                "np.ascontiguousarray of it"
            ) from None
        self._array = np.ndarray(shape, kind, data, order="F")
        self._inner, self._position, self._after = inner, 0, bytes(data[size:])

    def _more(self, count: int) -> bytes | None:
        if self._position == self._array.size:
            after, self._after = self._after, b""
            return after or self._inner.read(count)
        values = self._array.flat[
            self._position : self._position + count // self._array.itemsize + 1
        ]
        self._position += values.size
        return values.tobytes()


class NpyReader(RawReader):
    """A reader of a .npy file. Only the header's literal is parsed: nothing is ever unpickled."""

    def __init__(
        self,
        stream: Bytes,
        width: int = 1,
        labels: Labels | None = None,
        may_have_times: bool = False,
    ) -> None:
        head = io.BytesIO(stream.peek(MAX_NPY_HEADER + 12))
        try:
            major, _ = np.lib.format.read_magic(head)
            read = (
                np.lib.format.read_array_header_1_0
                if major == 1
                else np.lib.format.read_array_header_2_0
            )
            shape, by_columns, kind = read(head)
        except Exception:  # NumPy lets the errors of its tokenizer and of literal_eval through.
            raise InputError(
                f"it has no valid .npy header within {MAX_NPY_HEADER:,} bytes"
            ) from None
        is_text = kind.kind in "SU" and 0 < kind.itemsize <= _LONGEST_LABEL
        self._labels = labels if labels and (is_text or labels.known) else None
        if not (is_text and self._labels):
            _require_numbers(kind)
        size = _size(shape, width, may_have_times)
        stream.skip(head.tell())
        if by_columns and max(shape, default=1) != size:
            stream = _ByRows(stream, shape, kind)
        super().__init__(
            stream, np.dtype(np.int8) if kind.kind == "b" else kind, f"a .npy array of {kind.name}"
        )
        _set_type(self, kind)
        self.length = self._left = size
        self.columns = _columns(shape) if shape and shape[0] > 1 else 1

    def next_block(self, count: int) -> Array | None:
        block = super().next_block(min(count, _MAX_BLOCK_BYTES // self.word_bytes))
        if block is None:
            if self._left:
                self._stream.warnings.append(
                    f"The array is {plural(self._left, 'value')} shorter than its header says."
                )
                self._left = 0
            return None
        if block.size > self._left and _TRAILING not in self._stream.warnings:
            self._stream.warnings.append(_TRAILING)
        block = block[: self._left]
        self._left -= block.size
        block = self._labels.encode(block) if self._labels else block
        return block if block.size or self._left else None


class ArrayReader(Reader):
    """A reader of an array in memory, row by row."""

    def __init__(self, array: Array, width: int = 1, may_have_times: bool = False) -> None:
        _require_numbers(array.dtype)
        _size(array.shape, width, may_have_times)
        super().__init__(f"an array of {array.dtype.name}")
        self._array, self._position = np.asarray(array).reshape(-1), 0
        self.length = array.size
        self.columns = _columns(array.shape) if array.ndim and len(array) > 1 else 1
        _set_type(self, array.dtype)

    def next_block(self, count: int) -> Array | None:
        block = self._array[self._position : self._position + count]
        self._position += block.size
        kind = np.dtype(np.int8) if block.dtype == bool else block.dtype.newbyteorder("=")
        return block.astype(kind, copy=False) if block.size else None
