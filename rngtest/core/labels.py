"""Labels, such as words or card names, as whole numbers."""

import enum
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy import uint64

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.errors import InputError

OTHERS = "(other labels)"
"""What all further labels are called, once there is no room for their names."""

_ROOM, _ROOM_BESIDE_KNOWN = 2**21, 2**10
_WORTH_A_KERNEL = 2**15


@kernel
def _distinct(rows: Array) -> tuple[Array, Array]:
    """Return where each distinct row first comes, and which of them each row is."""
    bits = uint64(1)
    while 1 << bits < 2 * len(rows):
        bits += uint64(1)
    slots, mask = np.zeros(1 << bits, np.int32), (uint64(1) << bits) - uint64(1)
    firsts, places, found = np.empty(len(rows), np.int64), np.empty(len(rows), np.int64), 0
    for i in range(len(rows)):
        key = uint64(0)
        for j in range(rows.shape[1]):
            key = (key + uint64(rows[i, j])) * uint64(0x9E3779B97F4A7C15)
        slot = key >> (uint64(64) - bits)
        while slots[slot]:
            other, differences = firsts[slots[slot] - 1], uint64(0)
            for j in range(rows.shape[1]):
                differences |= uint64(rows[i, j] ^ rows[other, j])
            if not differences:
                break
            slot = (slot + uint64(1)) & mask
        if not slots[slot]:
            firsts[found] = i
            found += 1
            slots[slot] = found
        places[i] = slots[slot] - 1
    return firsts[:found], places


def text_of(label: object) -> str:
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def _spellings(label: object) -> list[object]:
    """Return the other forms in which an array or a file may hold a label."""
    if isinstance(label, enum.Enum):
        return [str(label), label.name, str(label.value)]
    if isinstance(label, bool):
        return [str(label), str(label).lower(), str(label).upper(), str(int(label))]
    if isinstance(label, Fraction | Decimal):
        return [str(label), float(label), str(float(label))]
    return [text_of(label)]


class _Codes(dict[Any, int]):
    def __init__(self, known: list[object]) -> None:
        super().__init__(zip(known, range(len(known)), strict=True))
        self.names = list(map(text_of, known))
        self._most = len(known) + _ROOM_BESIDE_KNOWN if known else _ROOM
        for code, label in enumerate(known):
            for spelling in () if type(label) is str else _spellings(label):
                self.setdefault(spelling, code)

    def __missing__(self, label: object) -> int:
        name = text_of(label)
        if name not in self and len(self.names) >= self._most:
            name = OTHERS
        if self.setdefault(name, len(self.names)) == len(self.names):
            self.names.append(name)
        return self[name]


class Labels:
    """Numbers labels from 0: those that are known first, and then others as they come.

    A label is the same as any that it equals or that prints as it does.
    """

    def __init__(self, known: Iterable[object] = ()) -> None:
        self._codes = _Codes(list(known))
        self.names = self._codes.names
        self.known = len(self.names)
        """How many were known from the start."""

    def __contains__(self, label: object) -> bool:
        return label in self._codes

    def encode(self, values: Array) -> Array:
        """Return each label's number, in an array of the same shape."""
        flat = np.ascontiguousarray(values).reshape(-1)
        if flat.dtype.kind not in "biufSU" or flat.size < _WORTH_A_KERNEL:
            return self.encode_list(flat.tolist()).reshape(values.shape)
        words = flat.view(np.uint8 if flat.itemsize % 4 else np.uint32)
        firsts, places = _distinct(words.reshape(flat.size, -1))
        return np.asarray(self.encode_list(flat[firsts].tolist())[places].reshape(values.shape))

    def encode_list(self, labels: list[Any]) -> Array:
        try:
            return np.fromiter(map(self._codes.__getitem__, labels), np.int64, len(labels))
        except TypeError as error:
            raise InputError(f"a draw is no label: {error}") from None
