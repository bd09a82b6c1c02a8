"""What a reader is, and the options that steer one."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.core.bit_span import parse_bit_span
from rngtest.core.labels import Labels
from rngtest.core.number_source import NumberSource
from rngtest.core.positions import Positions
from rngtest.core.ranges import Array, ValueRange
from rngtest.core.shell import command_line
from rngtest.errors import InputError, unknown_name
from rngtest.readers.formats import DEFAULT_WORDS, FORMATS


@dataclass(frozen=True)
class Reading:
    format: str | None = None
    declared: ValueRange | None = None
    column: str | None = None
    pattern: str | None = None
    patience: float | None = None
    """Seconds from the start after which a stalled pipe is given up."""
    width: int = 1
    """How many numbers make a row, for vectors. 0 takes as many as the data has."""
    labels: Labels | None = None
    """Where labels are wanted, or if it is empty allowed, what numbers them."""
    as_floats: bool = False
    """Whether text may go on to fractions after a head of whole numbers, as `%g` does."""
    default_words: str = DEFAULT_WORDS
    ranks_labels: bool = False
    """Whether draws that are labels are numbered in their own order, as the items of a shuffle."""
    sheet: str | None = None
    take_bits: tuple[int, int] | None = None
    """The lowest and the highest bit to keep of each value."""
    tally: bool = False
    expects_noise: bool = False
    """Whether bytes that crowd around one level are samples, even if they could be text."""

    @classmethod
    def from_options(
        cls,
        format: str | None = None,
        bits: int | None = None,
        range: str | tuple[int, int] | None = None,
        column: str | int | None = None,
        pattern: str | None = None,
        patience: float | None = None,
        *,
        sheet: str | int | None = None,
        take_bits: str | tuple[int, int] | None = None,
        tally: bool = False,
    ) -> "Reading":
        if format is not None and format not in FORMATS:
            raise unknown_name("format", format, FORMATS)
        if bits is not None and range is not None:
            raise InputError("give --bits or --range, not both")
        if column is not None and pattern is not None:
            raise InputError("give --column or --pattern, not both")
        declared = None if bits is None else ValueRange.of_bits(bits)
        if range is not None:
            declared = (
                ValueRange.parse(range) if isinstance(range, str) else ValueRange(*map(int, range))
            )
        return cls(
            format,
            declared,
            None if column is None else str(column),
            pattern,
            patience,
            sheet=None if sheet is None else str(sheet),
            take_bits=None if take_bits is None else parse_bit_span(take_bits),
            tally=tally,
        )

    def arguments(self) -> list[str]:
        span = self.declared and f"{self.declared.lo}:{self.declared.hi}"
        given = {
            "format": self.format,
            "range": span,
            "column": self.column,
            "pattern": self.pattern,
            "sheet": self.sheet,
            "take-bits": self.take_bits and "{}:{}".format(*self.take_bits),
        }
        flags = [part for key, value in given.items() if value for part in (f"--{key}", value)]
        return [*flags, "--tally"] if self.tally else flags

    def refuse_file_options(self, name: str) -> None:
        if self.format or self.column or self.pattern or self.sheet:
            raise InputError(
                f"{name} is no file: --format, --column, --pattern and --sheet are for files"
            )


class Reader(NumberSource):
    """The numbers in a file, a pipe or an array, as they stand."""

    word: np.dtype[Any] | None = None
    """The type of raw words, which another --format would read otherwise."""
    stated_range: ValueRange | None = None
    """What the format itself says that a value can be."""
    widest_range: ValueRange | None = None
    """What to assume if the values show no range of their own."""
    is_padded = False
    is_finite = True
    columns = 1
    """How many values each row holds, where it reads the whole of a table."""
    labels: tuple[str, ...] = ()
    """What the values stand for, where they number a closed set of labels."""
    positions: Positions | None = None
    """Where the values spell tokens of one length, which place of a token each comes from."""

    def __init__(self, description: str) -> None:
        super().__init__("", description)
        self._ready = np.empty(0)

    @abstractmethod
    def next_block(self, count: int) -> Array | None:
        """The next values, or None at the end. `count` is a hint."""

    def read(self, count: int) -> Array | None:
        if not self._ready.size:
            if (block := self.next_block(count)) is None:
                return None
            self._ready = block
        values, self._ready = self._ready[:count], self._ready[count:]
        return values


def whole_word(word: np.dtype[Any]) -> ValueRange | None:
    if word.kind not in "iu":
        return None
    return ValueRange(int(np.iinfo(word).min), int(np.iinfo(word).max))


class OtherCommand(InputError):
    """The data is for `rngtest sampler`, with these options after the file's name."""

    def __init__(self, what: str, options: Sequence[str] = ()) -> None:
        super().__init__(what)
        self.options = options

    def naming(self, file: str, reading: Reading) -> InputError:
        sheet = ["--sheet", reading.sheet] if reading.sheet else []
        command = command_line(["sampler", file, *self.options, *sheet])
        return InputError(
            f"{self}, which never repeat a value. Test them, with n corrected if there are more "
            f"items, by: {command}"
        )
