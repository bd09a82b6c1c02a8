"""Choose which bits of each value a check tests, and buffer values from chunk to chunk."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rngtest.checks.options import choice
from rngtest.core.notation import plural
from rngtest.core.ranges import Array, ValueRange
from rngtest.sources.chunks import Chunk

MAX_SYMBOLS = 1024
"""The largest range whose values may be counted as the symbols of an alphabet."""
SYMBOLS = "symbols"
"""The name of the view that reads the values themselves, with no scaling and no noise."""

ENDS = choice("bits", "which end of each value to test", "high", "low")
BITS = choice(
    "bits", "which end of each value to test", "high", "low", "upper-middle", "lower-middle"
)


@dataclass(frozen=True)
class View:
    """The part of each value that a check tests: its high, low or middle bits.

    A middle view starts 16 bits in from the top or the bottom.
    """

    name: str
    from_top: bool
    skip: int
    """How many bits lie between the end of the word and the field."""
    width: int
    """How many of the source's own bits it has. A source of 32 bits or fewer has no middle."""
    symbols: int = 0
    """The size of a small alphabet that whole bits do not fit, such as a die's six faces."""
    is_dithered: bool = False
    """Whether the range is so far from a power of two that noise evens out its bits."""

    @classmethod
    def of(cls, name: str, value_range: ValueRange) -> "View":
        """Return the view with this name, for a source with this range."""
        from_top = name in ("high", "upper-middle")
        is_dithered = not value_range.is_nearly_whole_bits
        if name.endswith("middle"):
            return cls(name, from_top, 16, 16 if value_range.bits > 32 else 0, 0, is_dithered)
        is_alphabet = from_top and value_range.size <= MAX_SYMBOLS and not value_range.is_whole_bits
        width, symbols = min(value_range.bits, 32), value_range.size * is_alphabet
        return cls(name, from_top, 0, width, symbols, is_dithered)

    def words(self, chunk: Chunk) -> Array:
        """Return the chunk's 32-bit words that contain the view's bits."""
        if self.name == SYMBOLS:
            return chunk.values.astype(np.uint32, copy=False)
        return chunk.high if self.from_top else chunk.low

    def shift(self, bits: int) -> int:
        """Return how far right a word moves to bring a field of `bits` bits to its bottom."""
        return 32 - self.skip - bits if self.from_top else self.skip

    def phrase(self, bits: int) -> str:
        """Return a phrase for so many of the view's bits, such as "low 4 bits"."""
        end = self.end if bits <= self.width else f"noise-padded {self.name}"
        return f"{end} bit" if bits == 1 else f"{end} {plural(bits, 'bit')}"

    @property
    def end(self) -> str:
        """The view's name in a sentence, which says if the bits are not all the source's own."""
        return "noise-padded " * self.is_dithered + self.name

    @property
    def suffix(self) -> str:
        """What the view adds to a statistic's name."""
        return "" if self.name == "high" else f"-{self.name}"

    @property
    def topic(self) -> str:
        """The topic of its findings. Weak low bits fail every test, and are reported once."""
        return "" if self.name == "high" else self.name


@dataclass(frozen=True)
class WholeWord:
    """All the bits of a value, or at most the low 32 if the range is not a power of two."""

    width: int
    is_exact: bool
    """Whether the range is a power of two, so that the words are the values, with no noise."""
    noun: str
    """What a sentence calls the words: "values", unless they differ from the source's own."""

    @classmethod
    def of(cls, value_range: ValueRange) -> "WholeWord":
        """Return the whole word of a source with this range."""
        is_exact = value_range.is_whole_bits
        width = value_range.bits if is_exact else min(value_range.bits, 32)
        noun = "values" if value_range.is_nearly_whole_bits else "noise-padded values"
        return cls(width, is_exact, noun if width == value_range.bits else f"low words of {noun}")

    def words(self, chunk: Chunk) -> Array:
        """Return the chunk's values as words of `width` bits."""
        if self.is_exact:
            return chunk.values
        return chunk.low if self.width == 32 else chunk.low & np.uint32(2**self.width - 1)


class Recent:
    """A buffer of the last `size` values of a stream, with a count of all that it has seen.

    The last values are kept because, late in a stream, the seeding has ceased to show.
    """

    def __init__(self, size: int) -> None:
        self._size, self.values, self.seen = size, np.empty(0, np.uint32), 0

    def add(self, values: Array) -> None:
        """Append the values, and drop the oldest beyond the buffer's size."""
        kept = self.values[max(self.values.size + values.size - self._size, 0) :]
        self.values = np.concatenate([kept, values[-self._size :]])
        self.seen += values.size


class Decimator:
    """Takes every `step`-th value of a stream, however the stream is cut into chunks."""

    def __init__(self, step: int) -> None:
        self._step, self._next = step, 0

    def taken(self, chunk: Chunk) -> Chunk:
        """Return those of the next values that fall on the step."""
        first, self._next = self._next, (self._next - len(chunk)) % self._step
        return chunk.picked(np.arange(first, len(chunk), self._step)) if self._step > 1 else chunk


class Grouper:
    """Cuts chunks of any length into arrays of whole groups, carrying the remainder over."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._carried = np.empty(0, np.uint32)

    def whole_groups(self, words: Array) -> Iterator[Array]:
        """Yield flat arrays whose lengths are multiples of the group size, and keep the rest."""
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
