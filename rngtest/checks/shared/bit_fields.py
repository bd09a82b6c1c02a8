"""Which bits of each value a check looks at, and how values are grouped into tuples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rngtest.checks.options import choice
from rngtest.core.notation import plural
from rngtest.core.ranges import Array, ValueRange
from rngtest.sources.chunks import Chunk

MAX_SYMBOLS = 1024
SYMBOLS = "symbols"

ENDS = choice("bits", "which end of each value to test", "high", "low")
BITS = choice(
    "bits", "which end of each value to test", "high", "low", "upper-middle", "lower-middle"
)


@dataclass(frozen=True)
class View:
    """The bits at one end of a value. A middle view starts 16 bits in from its end."""

    name: str
    from_top: bool
    skip: int
    width: int
    """How many of the source's own bits it has. The middle of a narrow source has none."""
    symbols: int = 0
    """The size of a small alphabet that whole bits do not fit, such as a die's six faces."""

    @classmethod
    def of(cls, name: str, value_range: ValueRange) -> "View":
        from_top = name in ("high", "upper-middle")
        if name.endswith("middle"):
            return cls(name, from_top, 16, 16 if value_range.bits > 32 else 0)
        is_alphabet = from_top and value_range.size <= MAX_SYMBOLS and not value_range.is_whole_bits
        return cls(name, from_top, 0, min(value_range.bits, 32), value_range.size * is_alphabet)

    def words(self, chunk: Chunk) -> Array:
        if self.name == SYMBOLS:
            return chunk.values.astype(np.uint32, copy=False)
        return chunk.high if self.from_top else chunk.low

    def shift(self, bits: int) -> int:
        """Return how far right a word moves to bring a field of `bits` bits to its bottom."""
        return 32 - self.skip - bits if self.from_top else self.skip

    def phrase(self, bits: int) -> str:
        return f"{self.name} bit" if bits == 1 else f"{self.name} {plural(bits, 'bit')}"

    @property
    def suffix(self) -> str:
        return "" if self.name == "high" else f"-{self.name}"

    @property
    def topic(self) -> str:
        """Return the topic of its findings. Weak low bits fail every test, and are said once."""
        return "" if self.name == "high" else self.name


@dataclass(frozen=True)
class WholeWord:
    """All of a value's bits. A range that is no power of two gives its low 32 at most."""

    width: int
    is_exact: bool

    @classmethod
    def of(cls, value_range: ValueRange) -> "WholeWord":
        is_exact = value_range.is_whole_bits
        return cls(value_range.bits if is_exact else min(value_range.bits, 32), is_exact)

    def words(self, chunk: Chunk) -> Array:
        if self.is_exact:
            return chunk.values
        return chunk.low if self.width == 32 else chunk.low & np.uint32(2**self.width - 1)


class Recent:
    """The last `size` values. Late in a stream, the seeding no longer shows."""

    def __init__(self, size: int) -> None:
        self._size, self.values, self.seen = size, np.empty(0, np.uint32), 0

    def add(self, values: Array) -> None:
        kept = self.values[max(self.values.size + values.size - self._size, 0) :]
        self.values = np.concatenate([kept, values[-self._size :]])
        self.seen += values.size


class Decimator:
    """Every `step`-th value, across chunks."""

    def __init__(self, step: int) -> None:
        self._step, self._next = step, 0

    def taken(self, words: Array) -> Array:
        taken = np.ascontiguousarray(words[self._next :: self._step])
        self._next = (self._next - words.size) % self._step
        return taken


class Grouper:
    """Cuts chunks of any length into arrays of whole groups, carrying the remainder over."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._carried = np.empty(0, np.uint32)

    def whole_groups(self, words: Array) -> Iterator[Array]:
        if self._carried.size:
            missing = self._size - self._carried.size
            self._carried, words = np.concatenate([self._carried, words[:missing]]), words[missing:]
            if self._carried.size < self._size:
                return
            yield self._carried
        whole = words.size - words.size % self._size
        self._carried = words[whole:].copy()
        if whole:
            yield words[:whole]
