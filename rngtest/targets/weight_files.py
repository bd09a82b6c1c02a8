"""Read a file with a class and its weight in each row, or a .npy array of weights.

The file is opened, and its cells are interpreted, as a tally's are (`rngtest.readers.counts`). The
rules for its layout differ, because any text may be a label here, as in a vocabulary of tokens. A
tally's reader would drop the row `# x,3`, split the label `a: b`, break a quoted label at its
line end, take a last class `total` for the sum, and choose columns by how counts usually look.
"""

import codecs
import contextlib
import io
import itertools
import math
import os
import re
import unicodedata
from typing import Any

import numpy as np

from rngtest.core.notation import parse_real
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.readers import Reading
from rngtest.readers.binary import NPY_MARK
from rngtest.readers.counts.cells import (
    MISSING,
    SAMPLED_LINES,
    TOTAL,
    UNNAMED_SERIES,
    Row,
    classes_of,
    is_index,
    rows_of,
)
from rngtest.readers.counts.reading import read_bytes
from rngtest.readers.sniffing import wide_encoding

MAX_BYTES, MAX_LINES = 2**26, 2**21

_DELIMITERS = ("\t", ";", ",", "|", " ", None)
_WEIGHT_HEADING = re.compile(r"weights?|prob\w*|p|counts?|freq\w*|mass(es)?|shares?", re.I)
_BAD_WEIGHT = re.compile(rf"{MISSING.pattern}|(?![^\W\d]{{4,}} \d+$).*\b\d.*", re.I)
"""A cell that is a missing or mistyped weight, and so no heading."""
_DOTTED_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_PLAINLY_GROUPED = re.compile(r"[1-9]\d{0,2}([,.])\d{3}(?:\1\d{3})*(?:\1\d{3}|(?!\1)[,.]\d+)")
"""A number whose first mark can only separate thousands, since another follows."""


def read_weights(path: str) -> tuple[list[float] | Array, list[Any] | None]:
    """Return a file's weights and their classes, or None for the classes if it has only weights."""
    try:  # With a format, no label passes for a file's signature. "-" is not standard input.
        path, reading = os.path.join(".", path), Reading(format="labels")
        data, stream = read_bytes(path, reading, MAX_BYTES, "a weights file")
    except InputError as error:  # --sheet is for the draws.
        raise InputError(re.sub("Give --sheet.*", "Keep only the weights", str(error))) from None
    if stream.warnings:  # Classes may be missing.
        raise InputError("its compressed data is cut short or damaged")
    return (_array(data), None) if data.startswith(NPY_MARK) else _table(_text(data))


def _array(data: bytes) -> Array:
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except Exception as error:  # NumPy lets the errors of its header's parser through.
        raise InputError(f"it is not an array of weights: {error}") from None


def _table(text: str) -> tuple[list[float], list[Any] | None]:
    """Return the weights and the classes in a table.

    The delimiter is the one that gives the most rows of data. A last row is dropped as a total only
    if it is labelled as one and equals the sum of the others, to within 0.1%.
    """
    if text.count("\n") > MAX_LINES or sum(map(text.count, ",;\t|")) > 4 * MAX_LINES:
        raise InputError(
            f"it has more than a weights file's limit of {MAX_LINES:,} lines or "
            f"{4 * MAX_LINES:,} cells"
        )
    lines = text.splitlines(keepends=True)
    lines[:1] = [re.sub(r"\Asep=.$", "", line) for line in lines[:1]]  # A hint for Excel.
    delimiter = max(_DELIMITERS, key=lambda d: _suitability(lines[:SAMPLED_LINES], d))
    rows = [row for row in enumerate(rows_of(lines, delimiter), 1) if any(row[1])]
    rows = [row for row in rows if not _is_comment(row[1])]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, delimiter)), None)
    if first is None:
        raise InputError("it has no row with a value and a weight")
    if rows[first + 2 :] and _is_heading(rows[first + 1][1]):  # Below a title with a number in it.
        first += 2
    heading, rows = rows[first - 1][1] if first else [], rows[first:]
    value_column, weight_column = _columns(heading, rows)
    is_full = len(heading) == len(rows[0][1]) > 1 and heading[value_column or 0]
    if is_full and _BAD_WEIGHT.fullmatch(heading[weight_column]):  # It is no heading.
        raise InputError(f"{heading[value_column or 0][:40]!r} has no number for a weight")
    has_commas = delimiter == ";" and any("," in cell for _, cells in rows for cell in cells)
    ambiguous = _DOTTED_THOUSANDS if has_commas else _THOUSANDS
    weights = [_weight(row, weight_column, ambiguous) for row in rows]
    if value_column is None:
        return weights, None
    words = [cells[value_column] for _, cells in rows]
    if TOTAL.fullmatch(words[-1]) and math.isclose(weights[-1], sum(weights[:-1]), rel_tol=1e-3):
        weights, words = weights[:-1], words[:-1]
    if not is_full and len(words) > 2 and _may_be_title(rows, words, weights):
        raise InputError(
            f"line {rows[0][0]:,}: {words[0][:40]!r} may be a title or a class. Remove a title, "
            "or put a heading such as value,weight straight above the first class"
        )
    return weights, classes_of(words, comma="." if delimiter == ";" else ",")


def _is_heading(cells: list[str]) -> bool:
    names = [cell for cell in cells if cell]
    return not any(map(_BAD_WEIGHT.fullmatch, names)) and any(map(_WEIGHT_HEADING.fullmatch, names))


def _may_be_title(rows: list[Row], words: list[str], weights: list[float]) -> bool:
    """Return whether a first row, such as `Die,2024`, is unlike the classes below it.

    It is if a blank line sets it apart, if it is the only label among numbers, if the other weights
    add up to 1 without it, or if its weight is a year that dwarfs them.
    """
    first, rest = weights[0], sum(weights[1:])
    if _number(words[0]) is not None or any(math.isclose(first + rest, s) for s in (1, 100)):
        return False
    return (
        rows[1][0] - rows[0][0] > rows[2][0] - rows[1][0]
        or all(_number(word) is not None for word in words[1:])
        or (first >= 1 and first % 1 == 0 and max(weights[1:]) < 1 and abs(rest - 1) < 0.01)
        or (first in range(1900, 2100) and first > 10 * rest)
    )


def _text(data: bytes) -> str:
    is_marked = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode(wide_encoding(data[:2048]) or ("utf-16" if is_marked else "utf-8-sig"))
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError("it is not text with a value and a weight in each row")
    return text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _number(cell: str) -> float | None:
    """Return the number in a cell such as 0.25, 0,25, 25%, 1/4, 2^-2 or 1 000, or else None."""
    try:
        return float(cell)
    except ValueError:
        plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        plain = re.sub(r"(?<=\d)[ '](?=\d{3})|\s*%$", "", plain)
        if grouped := _PLAINLY_GROUPED.fullmatch(plain):
            plain = plain.replace(grouped[1], "")
        plain = re.sub(r"^(\d+)(?:\^|\*\*)-(\d+)$", r"1/\1^\2", plain)
        if re.fullmatch(r"\d{4}-\d\d-\d\d", plain):  # A date, and no sum.
            return None
        with contextlib.suppress(InputError):
            return parse_real(plain.replace(",", ".")) / (100 if cell.endswith("%") else 1)
    return None


def _is_comment(cells: list[str]) -> bool:
    """Return whether a row is a comment. With a number in a later cell, `#` is a label."""
    if len(cells) == 2 and re.match(r"#+[^\s#]+$", cells[0]) and _BAD_WEIGHT.fullmatch(cells[1]):
        return False
    return cells[0].startswith(("#", "```")) and all(_number(cell) is None for cell in cells[1:])


def _is_data(cells: list[str], delimiter: str | None) -> bool:
    if cells == UNNAMED_SERIES:
        return False
    is_wide_enough = len(cells) > 1 or not delimiter
    return is_wide_enough and any(_number(cell) is not None for cell in cells)


def _suitability(lines: list[str], delimiter: str | None) -> int:
    """Count the rows of data that a delimiter gives.

    Blanks split a title such as "Run 14" too, so above rows that all have tabs they gain nothing.
    """
    tabbed = list(itertools.dropwhile(lambda line: "\t" not in line, filter(str.strip, lines)))
    if delimiter == " " and len(tabbed) > 1 and all("\t" in line for line in tabbed):
        lines = tabbed
    return sum(_is_data(cells, delimiter) for cells in rows_of(lines, delimiter))


def _columns(heading: list[str], rows: list[Row]) -> tuple[int | None, int]:
    """Return the columns of the classes (None if there are only weights) and of the weights."""
    sample = [cells for _, cells in rows[:SAMPLED_LINES]]
    filled = sorted({j for cells in sample for j, cell in enumerate(cells) if cell})
    if len(filled) == 3 and is_index([cells[0] for cells in sample]):
        filled = filled[1:]
    headed = [j for j in filled if j < len(heading) and _WEIGHT_HEADING.fullmatch(heading[j])]
    if len(filled) > 2 and len(headed) == 1 and headed == filled[1:2]:
        return filled[0], filled[1]
    if len(filled) > 2:
        line, cells = max(rows[:SAMPLED_LINES], key=lambda row: sum(map(bool, row[1])))
        raise InputError(f"line {line:,} has {len(cells)} cells: give only a value and a weight")
    if len(filled) == 1:
        return None, filled[0]
    for line, cells in rows:
        if len(cells) <= filled[1] or any(cells[filled[1] + 1 :]):
            raise InputError(f"line {line:,} does not hold just a value and a weight")
    are_numbers = [2 * sum(_number(c[j]) is not None for c in sample) > len(sample) for j in filled]
    is_swapped = headed == filled[:1] or are_numbers == [True, False]
    return (filled[1], filled[0]) if is_swapped else (filled[0], filled[1])


def _weight(row: Row, column: int, ambiguous: re.Pattern[str]) -> float:
    """Return a row's weight. Refuse one that matches `ambiguous`, as 1,500 may be 1500 or 1.5."""
    line, cell = row[0], "".join(row[1][column : column + 1])
    if ambiguous.fullmatch(cell):
        raise InputError(f"line {line:,}: {cell} is ambiguous: write it with no thousands mark")
    if (weight := _number(cell)) is None:
        raise InputError(f"line {line:,}: the weight {cell[:40]!r} is not a number")
    return weight
