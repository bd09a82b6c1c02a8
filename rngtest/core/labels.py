"""Encode categorical labels, such as words or card names, as integers."""

import enum
import functools
import unicodedata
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
"""The one name that all further labels share, once the limit on distinct labels is reached."""

_MAX_LABELS, _MAX_UNKNOWN_LABELS = 2**21, 2**10
_LEAST_FOR_KERNEL = 2**14


@kernel
def _look_up(rows: Array, salt: int, table: Array, keys: Array, codes: Array) -> None:
    """Hash each row into `keys`, and then read or write its code in the hash table.

    Where `codes` is -1 it is filled from the table, and stays -1 for a new row. Any other is
    stored.
    """
    for i in range(len(rows)):
        key = uint64(0)
        for j in range(rows.shape[1] - 1, -1, -1):  # From the end, so that padding leaves it at 0.
            key = (key ^ uint64(rows[i, uint64(j)])) * uint64(0xBF58476D1CE4E5B9)
            key ^= key >> uint64(31)
        keys[i] = key + uint64(salt)
    mask = uint64(len(table) - 1)
    for i in range(len(rows)):
        slot = keys[i] & mask
        while table[slot, 1] and table[slot, 0] != keys[i]:
            slot = (slot + uint64(1)) & mask
        if codes[i] < 0:
            codes[i] = np.int64(table[slot, 1]) - 1
        else:
            table[slot, 0], table[slot, 1] = keys[i], codes[i] + 1


def text_of(label: object) -> str:
    """Return a label as text, decoding it if it is bytes."""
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
    """Maps each label to its number, and gives the next number to a label that is new."""

    def __init__(self, known: list[object]) -> None:
        super().__init__(zip(known, range(len(known)), strict=True))
        self.names, self._has_known = list(map(text_of, known)), bool(known)
        self.most = len(known) + _MAX_UNKNOWN_LABELS if known else _MAX_LABELS
        for code, label in enumerate(known):
            for spelling in () if type(label) is str else _spellings(label):
                self.setdefault(spelling, code)

    def __missing__(self, label: object) -> int:
        name = text_of(label)
        if self._has_known and name not in self:  # Some systems store an accent apart.
            forms = (unicodedata.normalize(form, name) for form in ("NFC", "NFD"))
            name = next(filter(self.__contains__, forms), name)
        if name not in self and len(self.names) >= self.most:
            name = OTHERS
        if self.setdefault(name, len(self.names)) == len(self.names):
            self.names.append(name)
        return self[name]


class Labels:
    """A numbering of labels from 0: the known ones first, and then others as they are met.

    A label is the same as any that it equals or that prints as it does.
    """

    def __init__(self, known: Iterable[object] = ()) -> None:
        self._codes = _Codes(list(known))
        self.names = self._codes.names
        self.known = len(self.names)
        """How many labels were known from the start."""
        self._stored = 0

    def __contains__(self, label: object) -> bool:
        return label in self._codes

    def encode(self, values: Array) -> Array:
        """Return each label's number, in an array of the same shape."""
        flat = np.ascontiguousarray(values).reshape(-1)
        if flat.dtype.kind not in "biufSU" or flat.size < _LEAST_FOR_KERNEL:
            return self.encode_list(flat.tolist()).reshape(values.shape)
        words = flat.view(np.uint8 if flat.dtype.kind != "U" else np.uint32).reshape(flat.size, -1)
        salt = ord(flat.dtype.kind) + 256 * flat.itemsize * (flat.dtype.kind not in "SU")
        keys, codes = np.empty(flat.size, np.uint64), np.full(flat.size, -1)
        _look_up(words, salt, self._hashed, keys, codes)
        if (missed := np.flatnonzero(codes < 0)).size:
            _, firsts, places = np.unique(keys[missed], True, True)
            new = np.sort(missed[firsts])
            codes[new] = self.encode_list(flat[new].tolist())
            codes[missed] = codes[missed[firsts]][places]
            new = new[: len(self._hashed) // 2 - self._stored]
            _look_up(words[new], salt, self._hashed, keys, codes[new])
            self._stored += new.size
        return codes.reshape(values.shape)

    @functools.cached_property
    def _hashed(self) -> Array:
        """A hash table of labels seen in arrays. A row has a 64-bit hash, and the number plus 1."""
        return np.zeros((2 << (self._codes.most - 1).bit_length(), 2), np.uint64)

    def encode_list(self, labels: list[Any]) -> Array:
        """Return the number of each label in a list, as an array."""
        try:
            return np.fromiter(map(self._codes.__getitem__, labels), np.int64, len(labels))
        except TypeError as error:
            raise InputError(f"a draw cannot be used as a label: {error}") from None
