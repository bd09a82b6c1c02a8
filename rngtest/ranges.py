"""The set of values that a source can emit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rngtest.errors import InputError, require_between
from rngtest.notation import format_integer, parse_integer

Array = NDArray[Any]


@dataclass(frozen=True)
class ValueRange:
    """The integers lo..hi, both included, each of which a perfect source emits equally often."""

    lo: int
    hi: int

    def __post_init__(self) -> None:
        if not 0 <= self.lo < self.hi < 2**64:
            raise InputError(f"a range needs 0 <= LO < HI < 2^64, not {self.lo}:{self.hi}")

    @classmethod
    def of_bits(cls, bits: int) -> "ValueRange":
        require_between("bits", bits, 1, 64)
        return cls(0, 2**bits - 1)

    @classmethod
    def parse(cls, text: str) -> "ValueRange":
        lo, colon, hi = text.partition(":")
        if not colon:
            raise InputError(f"{text!r} is not a range LO:HI such as 1:6 or 0:2^31-1")
        return cls(parse_integer(lo), parse_integer(hi))

    @property
    def size(self) -> int:
        return self.hi - self.lo + 1

    @property
    def bits(self) -> int:
        """How many bits it takes to tell the values apart."""
        return (self.size - 1).bit_length()

    @property
    def is_whole_bits(self) -> bool:
        return self.size == 1 << self.bits

    @property
    def is_nearly_whole_bits(self) -> bool:
        """Whether it lacks under a millionth of a power of two, as 1..2^31-2 does."""
        return (1 << self.bits) - self.size <= self.size >> 20

    @property
    def dtype(self) -> np.dtype[Any]:
        """The word that holds a value inside rngtest."""
        return np.dtype(np.uint32 if self.hi < 2**32 else np.uint64)

    def __str__(self) -> str:
        return f"{format_integer(self.lo)}..{format_integer(self.hi)}"
