"""Check a tally's values and counts, and convert them from text to numbers."""

import contextlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from rngtest.core.notation import plural, printable, shown_name
from rngtest.core.number_source import NumberSource
from rngtest.errors import InputError
from rngtest.readers.base import Reading
from rngtest.readers.counts.cells import classes_of

MAX_VALUES = 2**20
MAX_TOTAL = 10**24
"""The greatest sum of counts. Beyond it, a double's rounding nears a count's standard deviation."""

NUMBER = re.compile(r"[-+]?(?:\d[\d,.' _]{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,3})?(?: ?%)?L?")

_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,.' _])\d{3})(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")
_DECIMAL = re.compile(r"[-+]?(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:[eE][-+]?\d{1,3})?")
_BASES = {"hex": 16, "octal": 8, "binary": 2}


@dataclass
class Entries:
    """A tally's values and counts as text, with the line that each came from."""

    values: list[str] | None
    """None for bare counts."""
    counts: list[str]
    lines: Sequence[int] = ()
    noun: str = "value"
    """What reports call one value, such as `face`."""
    total: tuple[int, list[str]] | None = None
    """The line of a total, and the numbers in it."""
    remarks: list[str] = field(default_factory=list)
    """Notes for the tally's description, on which columns were used and what was left out."""

    def place(self, index: int) -> str:
        """Return where an entry is, for messages: its line, or else its position."""
        return f"line {self.lines[index]:,}" if self.lines else f"entry {index + 1:,}"


def require_few(size: int) -> None:
    """Raise InputError if `size` is more values than a tally may have."""
    if size > MAX_VALUES:
        raise InputError(f"it has more than a tally's limit of {MAX_VALUES:,} values")


def quoted(word: str) -> str:
    """Return a cell for messages: printable, cut to 40 characters, and in quotes."""
    return f"'{printable(word[:40])}'"


def count_in(cell: str) -> int | None:
    """Return the non-negative integer in a cell, which may have thousands marks, or else None."""
    if cell.isdecimal() and len(cell) < 40:
        return int(cell)
    if len(cell) < 40 and _GROUPED.fullmatch(cell):
        return int(re.sub(r"\D", "", cell))
    cell = re.sub(r",(?=00?$)|,(?=\d{3}\b.*\.)", lambda m: "" if "." in cell else ".", cell[:99])
    if _DECIMAL.fullmatch(cell) and (number := Decimal(cell)) >= 0 and number == int(number):
        return int(number)
    return None


class Counts(NumberSource):
    """A checked tally: how often each value occurred.

    `read` returns nothing, since the order of the values is unknown.
    """

    def __init__(self, spec: str, entries: Entries, reading: Reading) -> None:
        require_few(len(entries.counts))
        description = f"a tally of {plural(len(entries.counts), 'count')}"
        super().__init__(spec, ", ".join([description, *entries.remarks]))
        self.counts, self.noun, self.entries = _counts(entries), entries.noun, entries
        if entries.values is None:
            self.description += ", with no values"
        self.name = "the tally" if spec == "array" else shown_name(spec)
        self.total = sum(self.counts)
        _check_total(entries, self.total)
        self.values = None if entries.values is None else _values(entries, reading.format)
        """Integers, floats or labels. None for bare counts."""
        if reading.take_bits:
            self._take_bits(*reading.take_bits)

    def read(self, count: int) -> None:
        return None

    def numbers(self, why: str) -> list[Any] | None:
        """Return the values, or raise InputError with the reason `why` if they are labels."""
        if not (self.values and isinstance(self.values[0], str)):
            return self.values
        words = (
            i for i, word in enumerate(self.values) if word == "00" or not NUMBER.fullmatch(word)
        )
        index = next(words, 0)
        label = quoted(self.values[index])
        raise InputError(f"{self.entries.place(index)}: {label} is a label, and {why}")

    def _take_bits(self, lowest: int, highest: int) -> None:
        """Reduce each value to the bits from `lowest` to `highest`, and merge equal values."""
        taken, values = Counter[int](), self.values or range(len(self.counts))
        if not all(isinstance(value, int) for value in values):
            raise InputError("--take-bits is for whole numbers")
        for value, count in zip(values, self.counts, strict=True):
            taken[value % (2 << highest) >> lowest] += count
        self.values, self.counts = list(taken), list(taken.values())
        self.entries = Entries(list(map(str, taken)), [])
        self.description += f", bits {lowest} to {highest} of each value"


def _counts(entries: Entries) -> list[int]:
    """Return the counts as integers. Refuse any that is rounded, or that may be a proportion."""
    cells, counts = entries.counts, []
    for index, cell in enumerate(cells):
        if (count := count_in(cell)) is None:
            raise InputError(f"{entries.place(index)}: {_why_not_a_count(cell)}")
        if "e" in cell.lower() and _is_rounded(Decimal(cell.replace(",", "")), count):
            raise InputError(
                f"{entries.place(index)}: the count {cell} is rounded: give each digit"
            )
        counts.append(count)
    # Such as 16.667, which may be a share with three places.
    for mark in ".,":
        if all(re.fullmatch(rf"\d{{1,3}}[{mark}]\d{{3}}", cell) for cell in cells[:99]) and cells:
            is_shares = abs(sum(counts) - 100_000) <= len(counts) and len(set(counts)) > 1
            if mark == "." or (is_shares and sum(counts) != 100_000):
                raise InputError(
                    f"{entries.place(0)}: {cells[0]} may be a share or a count: write counts with "
                    "no thousands mark"
                )
    return counts


def _is_rounded(number: Decimal, count: int) -> bool:
    """Return whether digits that matter were lost, as in 1.23457e+11 but not in 1e6."""
    _, digits, exponent = number.as_tuple()
    return len(digits) > 2 and 100 ** (int(exponent) + 1) > max(count, 100)


def _why_not_a_count(cell: str) -> str:
    """Return the message that says why a cell is not a count."""
    if not cell:
        return "the count is missing"
    if not NUMBER.fullmatch(cell):
        return f"the count {quoted(cell)} is not a number"
    if cell.startswith("-"):
        return f"the count {cell} is negative"
    return f"{cell} is not a whole number: a tally needs counts, not shares"


def _check_total(entries: Entries, total: int) -> None:
    if not total:
        raise InputError("every count is 0" if entries.counts else "it has no counts")
    if total > MAX_TOTAL:
        raise InputError(f"the counts add up to more than the limit of {MAX_TOTAL:.0e}")
    if entries.total and total not in map(count_in, entries.total[1]):
        raise InputError(
            f"line {entries.total[0]:,} gives a total, but not the {total:,} that the counts add "
            "up to"
        )


def _values(entries: Entries, format: str | None) -> list[Any]:
    """Return the values, and refuse any that is missing or repeated."""
    words = entries.values or []
    if "" in words:
        raise InputError(f"{entries.place(words.index(''))}: the value is missing")
    values = words if format == "labels" else _numbers(words, format)
    seen: dict[Any, int] = {}
    for index, value in enumerate(values):
        if seen.setdefault(value, index) != index:
            raise InputError(
                f"{entries.place(index)}: {quoted(words[index])} already has a count, at "
                f"{entries.place(seen[value])}"
            )
    return values


def _numbers(words: list[str], format: str | None) -> list[Any]:
    """Return the words as `classes_of` does, but also read bases 2, 8 and 16, and commas.

    The base comes from `format`, from prefixes such as 0x, or from the digits of more than 16 words
    of equal width.
    """
    base, width = _BASES.get(format or ""), len(words[0])
    if base is None and all(word[:2].lower() in ("0x", "0b", "0o") for word in words):
        base = 0
    elif base is None and len(words) > 16 and all(len(word) == width for word in words):
        digits = set("".join(words).lower())
        is_hex = digits == set("0123456789abcdef")
        base = 2 if digits == {"0", "1"} else 16 if is_hex else None
    if base is not None:
        with contextlib.suppress(ValueError):
            return [int(word, base) for word in words]
        if format:
            raise InputError(f"not all of its values are {format}")
    if any("," in word for word in words):
        is_grouped = all(count_in(word) is not None for word in words)
        return classes_of(words, comma="" if is_grouped else ".")
    values = classes_of(words)
    is_whole = all(isinstance(value, float) and value.is_integer() for value in values)
    return list(map(int, values)) if is_whole else values
