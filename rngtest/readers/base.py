"""The base class of readers, and the options that say how a file is to be read."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.core.bit_span import parse_bit_span
from rngtest.core.labels import Labels
from rngtest.core.notation import MAX_INTEGER_BITS
from rngtest.core.number_source import NumberSource
from rngtest.core.positions import Positions
from rngtest.core.ranges import Array, ValueRange, WideRange, parse_ends, range_between
from rngtest.core.shell import command_line
from rngtest.errors import InputError, require_between, unknown_name
from rngtest.readers.formats import DEFAULT_WORDS, FORMATS


@dataclass(frozen=True)
class Reading:
    """The options for reading a file, from the user and from the test that wants the data."""

    format: str | None = None
    declared: ValueRange | None = None
    """The range of the values, from --bits or --range."""
    column: str | None = None
    pattern: str | None = None
    patience: float | None = None
    """Seconds from the start after which a stalled pipe is given up."""
    width: int = 1
    """How many numbers make a row, for vectors. 0 takes as many as the data has."""
    labels: Labels | None = None
    """What turns labels into numbers. Labels are expected if it knows some, and allowed if not."""
    as_floats: bool = False
    """Whether to read decimals as floats even if the first are whole, as `%g` may print them."""
    default_words: str = DEFAULT_WORDS
    """The format of binary data that shows no type of its own."""
    ranks_labels: bool = False
    """Whether labels among draws are numbered in sorted order, as the items of a shuffle are."""
    sheet: str | None = None
    take_bits: tuple[int, int] | None = None
    """The lowest and the highest bit to keep of each value."""
    tally: bool = False
    """Whether the file holds a count for each value, in place of the values."""
    expects_noise: bool = False
    """Whether bytes that crowd around one level are raw samples, even if they could be text."""
    may_have_times: bool = False
    """Whether each row may also hold the time of an event, which is then read with it."""
    path: str | None = None
    """The file that is being read, beside which a CODA file has its index."""
    wide: WideRange | None = None
    """What --bits or --range declares, in place of `declared`, if it is of over 64 bits."""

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
        """Return the reading that the user's options describe, or raise InputError."""
        if format is not None and format not in FORMATS:
            raise unknown_name("format", format, FORMATS)
        if bits is not None and range is not None:
            raise InputError("give --bits or --range, not both")
        if column is not None and pattern is not None:
            raise InputError("give --column or --pattern, not both")
        if bits is not None:
            require_between("bits", bits, 1, MAX_INTEGER_BITS)
            range = 0, 2 ** int(bits) - 1
        declared = None
        if range is not None:
            declared = range_between(
                *map(int, parse_ends(range) if isinstance(range, str) else range)
            )
        wide = declared if isinstance(declared, WideRange) else None
        if wide and (tally or take_bits is not None):
            raise InputError("--tally and --take-bits need a range within 64 bits")
        return cls(
            format,
            None if wide else declared,
            None if column is None else str(column),
            pattern,
            patience,
            sheet=None if sheet is None else str(sheet),
            take_bits=None if take_bits is None else parse_bit_span(take_bits),
            tally=tally,
            wide=wide,
        )

    def arguments(self) -> list[str]:
        """Return the command-line options that ask for this reading."""
        span = self.declared and f"{self.declared.lo}:{self.declared.hi}"
        span = str(self.wide).replace("..", ":") if self.wide else span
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

    def refuse_wide(self, name: str) -> None:
        """Raise InputError if a range of over 64 bits was given for `name`."""
        if self.wide:
            raise InputError(
                f"{name} needs a range within 64 bits. A wider one is for integers in decimal or "
                "hex text, or in a Python list"
            )

    def refuse_file_options(self, name: str) -> None:
        """Raise InputError if an option for files was given for `name`, which is no file."""
        if self.format or self.column or self.pattern or self.sheet:
            raise InputError(
                f"{name} is not a file: --format, --column, --pattern and --sheet are for files"
            )


class Reader(NumberSource):
    """A source of the numbers in a file, a pipe or an array, unscaled and in their order."""

    word: np.dtype[Any] | None = None
    """The type of the words, if the input is raw and so another --format could regroup it."""
    is_word_assumed = False
    """Whether it reads bytes as 32-bit words only because no format was given."""
    stated_range: ValueRange | None = None
    """What the format itself says that a value can be."""
    widest_range: ValueRange | None = None
    """What to assume if the values show no range of their own."""
    is_padded = False
    """Whether the values are written with leading zeros, to the width of `widest_range`."""
    is_finite = True
    """Whether the input is sure to end, as a file is and a pipe or a device is not."""
    columns = 1
    """How many values each row holds, where it reads the whole of a table."""
    time_columns: tuple[int, ...] | None = None
    """Which of those are times of events, or None if only their values can tell."""
    listed_places: tuple[int, ...] = ()
    """Where each column that the user listed comes in a row, which keeps the file's order."""
    labels: tuple[str, ...] = ()
    """The label that each value stands for, where the values number a fixed set of labels."""
    positions: Positions | None = None
    """For values decoded from tokens of one length, the characters that they come from."""

    def __init__(self, description: str) -> None:
        super().__init__("", description)
        self._ready = np.empty(0)

    @abstractmethod
    def next_block(self, count: int) -> Array | None:
        """Return the next values, or None at the end. There may be more or fewer than `count`."""

    def read(self, count: int) -> Array | None:
        if not self._ready.size:
            if (block := self.next_block(count)) is None:
                return None
            self._ready = block
        values, self._ready = self._ready[:count], self._ready[count:]
        return values


def integer_range(word: np.dtype[Any]) -> ValueRange | None:
    """Return the full range of an integer type, or None for any other type."""
    if word.kind not in "iu":
        return None
    return ValueRange(int(np.iinfo(word).min), int(np.iinfo(word).max))


class OtherCommand(InputError):
    """The error for data that `rngtest sampler` should test, with `options` after the file."""

    def __init__(self, what: str, options: Sequence[str] = ()) -> None:
        super().__init__(what)
        self.options = options

    def naming(self, file: str, reading: Reading) -> InputError:
        """Return the error to show, with the whole command that would test `file`."""
        sheet = ["--sheet", reading.sheet] if reading.sheet else []
        command = command_line(["sampler", file, *self.options, *sheet])
        return InputError(
            f"{self}, which never repeat a value. Test them, with n corrected if there are more "
            f"items, by: {command}"
        )
