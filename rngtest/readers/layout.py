"""Working out how a text is laid out, from its first lines."""

import csv
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rngtest.core.notation import plural
from rngtest.core.ranges import ValueRange
from rngtest.errors import InputError, suggestion
from rngtest.readers.base import Reading
from rngtest.readers.lines import decoded
from rngtest.readers.numbers import FLOAT, HEX, SIGNED, UNSIGNED

HEAD_BYTES = 2**16
MAX_HEADER_LINES = 100
BITS, HEX_STRING = 10, 11
ALL_COLUMNS = "all"

_SAMPLE_LINES = 400
_INTEGER = re.compile(r"[-+]?[0-9]+L?")
_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?L?|inf(inity)?|nan)", re.I)
_HEX = re.compile(r"(0x)?[0-9a-f]+|0x[0-9a-f]+[ul]+", re.I)
_WITH_COMMA = re.compile(r"([-+]?[0-9]+),([0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")
_MISSING = re.compile(r"n/?a|null|none|#[a-z/0]+[!?]?", re.I)
_DIGITS = re.compile(r"[-+(]?\d+(\.\d+)?([eE][-+]?\d+)?\)?")
_R_INDEX = re.compile(r"\s*\[[0-9]+,?\]\s+\S")
_LIST_START = re.compile(
    r'\s*(\{\s*"[^"]*"\s*:|[\w.]+\s*=)?\s*(array\(\s*)?(?=[\[(]\s*([-+\d\[("]|np\.|null|NaN|nan|None|Inf|$))'
)
_ACCOUNTING_NEGATIVE = re.compile(r"\s*\([0-9]*\.?[0-9]+(e[-+]?[0-9]+)?\)", re.I)
NUMPY_NOISE = re.compile(rb"np\.\w+|dtype=\w+|array(?=\()")


class NoNumbers(InputError):
    """The text may hold labels instead."""


@dataclass(frozen=True)
class Layout:
    kind: int
    header_lines: int = 0
    header_extra: int = 0
    """Bytes to skip on the first line of data."""
    style: str = ""
    """`R`, `list`, or nothing."""
    point: str = "."
    delimiter: str | None = None
    """For a table. Without one, values are read in the order that they are written."""
    column: int = 0
    column_name: str = ""
    width: int | None = None
    """The length of every value, if they are all alike: a shorter last one is torn."""
    row_values: int | None = None
    """How many values each line must hold, where a line is a vector."""
    columns: int = 1
    """How many values the lines hold, where they are all alike."""
    widest: ValueRange | None = None
    stated: ValueRange | None = None

    @property
    def description(self) -> str:
        names = {FLOAT: "floats", HEX: "hex", BITS: "binary digits", HEX_STRING: "hex"}
        what = names.get(self.kind, "decimal integers") + " with decimal commas" * (
            self.point == ","
        )
        where = {"R": "R's output", "list": "a list"}.get(self.style, "text")
        where = f"column {self.column_name}" if self.delimiter else where
        after = f" after {plural(self.header_lines, 'line')} of header" * bool(self.header_lines)
        return f"{what} in {where}{after}"


def detect(head: bytes, is_whole: bool, reading: Reading) -> Layout:
    lines = [decoded(line) for line in head.split(b"\n")]
    if not is_whole and len(lines) > 2 and len(lines[-1]) < len(head) / 2:
        lines.pop()
    elif not is_whole:
        lines[-1] = re.sub(r"(?<=[\s,;])[^\s,;]*$", "", lines[-1])
    for number, line in enumerate(lines[:MAX_HEADER_LINES]):
        if _ACCOUNTING_NEGATIVE.match(line):  # As a list, it would lose its sign.
            break
        is_r, start = _R_INDEX.match(line), _LIST_START.match(line)
        if is_r or start:
            body = NUMPY_NOISE.sub(b"", "\n".join(lines[number:]).encode()).decode()
            body = re.sub(r"\[[0-9]*,?[0-9]*\]", " ", body) if is_r else body[body.find("[") + 1 :]
            tokens = re.findall(r"[^\s,\[\](){}\"']+", body)
            extra = (
                len(start[1].encode()) + line.index(start[1])
                if start and start[1] and not is_r
                else 0
            )
            return replace(
                _typed(tokens, reading),
                header_lines=number,
                header_extra=extra,
                style="R" if is_r else "list",
            )
        if _NUMBER.fullmatch(line.strip()):
            break
    layout = _Lines(lines, reading).layout()
    stated = re.search(r"^numbit:\s*(\d{1,2})\s*$", "\n".join(lines[: layout.header_lines]), re.M)
    return replace(layout, stated=ValueRange.of_bits(int(stated[1]))) if stated else layout


def _share(pattern: re.Pattern[str], tokens: Sequence[str]) -> float:
    return sum(bool(pattern.fullmatch(token)) for token in tokens) / max(len(tokens), 1)


def _is_hex(tokens: Sequence[str]) -> bool:
    """One stray word of letters a to f does not make a file hex."""
    lettered = [token for token in tokens if _HEX.fullmatch(token) and not _NUMBER.fullmatch(token)]
    return _share(_HEX, tokens) > 0.9 and len(lettered) > len(tokens) / 10


def _typed(tokens: Sequence[str], reading: Reading) -> Layout:
    """What kind of number the tokens are."""
    if not tokens:
        raise InputError("it holds no numbers")
    lengths = {len(token) for token in tokens[:-1]}
    width = max(lengths) if len(lengths) == 1 and len(tokens) > 8 else None
    joined = "".join(tokens)
    is_binary = (
        not reading.as_floats
        and len(joined) >= 24
        and len(joined) > len(tokens)
        and len(joined.replace("0", "").replace("1", "")) <= len(joined) / 100
    )
    if reading.format == "bits" or (not reading.format and is_binary):
        return Layout(BITS)
    if reading.format == "hex" or (not reading.format and _is_hex(tokens)):
        longest = max(len(token.lower().removeprefix("0x").rstrip("ul")) for token in tokens)
        if longest > 16 and len(tokens[0]) > 16:
            return Layout(HEX_STRING)
        return Layout(HEX, width=width, widest=ValueRange.of_bits(4 * min(max(longest, 1), 16)))
    numbers = [token for token in tokens if _NUMBER.fullmatch(token)]
    if len(numbers) == 1 and len(numbers[0]) > 24 and numbers[0].isdigit():
        raise InputError("its digits have no separators: put a space or a line end between values")
    if reading.as_floats or _share(_INTEGER, numbers) < 1:
        return Layout(FLOAT, width=width)
    is_padded = len(lengths) == 1 and any(token[0] == "0" and len(token) > 1 for token in tokens)
    if not reading.format and is_padded and len(tokens[0]) in (2, 4, 8, 16) and len(joined) < 200:
        raise InputError("its values could be hex or decimal: give --format hex or --format text")
    is_large = any(19 <= len(token) < 99 and int(token.rstrip("L")) >= 2**63 for token in numbers)
    return Layout(UNSIGNED if is_large else SIGNED, width=width)


def _is_cell(token: str) -> bool:
    """A number in a table, and no heading that happens to be spelled with a to f."""
    return bool(
        _NUMBER.fullmatch(token)
        or (_HEX.fullmatch(token) and (len(token) > 4 or not token.isalpha()))
    )


def _is_counter(column: Sequence[str]) -> bool:
    """An index, a time stamp or a constant."""
    if not column or _share(_NUMBER, column) < 1:
        return False
    steps = [b - a for a, b in itertools.pairwise(float(token.rstrip("lL")) for token in column)]
    return (len(steps) >= 2 and set(steps) == {1}) or (len(steps) >= 20 and min(steps) >= 0)


class _Lines:
    """Values one or many to a line, or a table. The later lines show which."""

    def __init__(self, lines: list[str], reading: Reading) -> None:
        self._lines, self._reading = lines, reading
        filled = [
            line for line in lines if line.strip(' \t,;"\x1a') and not line.lstrip().startswith("#")
        ]
        later = filled[min(len(filled) // 2, MAX_HEADER_LINES) :]
        self._sample = (later[:-1] if len(later) > 3 else later)[:_SAMPLE_LINES]
        self._delimiter, self._point = self._punctuation()
        self._rows = [row for row in map(self._fields, self._sample) if row]
        self._tokens = [token for row in self._rows for token in row if token]
        self._is_hex = reading.format == "hex" or _is_hex(self._tokens)

    def _punctuation(self) -> tuple[str, str]:
        text = "\n".join(self._sample)
        strong = next(
            (mark for mark in ";\t|" if text.count(mark) >= len(self._sample) / 2 > 0), None
        )
        if re.search(r'"[-+]?[0-9]+,[0-9]+(e[-+]?[0-9]+)?"', text, re.I) and not strong:
            return ",", ","
        pieces = [piece.strip('"') for piece in re.split(r"[\s;|]+", text) if "," in piece]
        if (
            pieces
            and _share(_THOUSANDS, pieces) == 1
            and re.search(r",0", text)
            and re.search(r",\d{3},", text)
        ):
            raise InputError(
                "its commas look like thousands separators: save the numbers without them"
            )
        matches = [match for piece in pieces if (match := _WITH_COMMA.fullmatch(piece))]
        if matches and len(matches) > 0.9 * len(pieces):
            wholes, fractions = [match[1] for match in matches], [match[2] for match in matches]
            has_zeros = any(len(part) > 1 and part[0] == "0" for part in fractions)
            is_small = set(wholes) <= {"0", "-0", "1"} and max(map(len, fractions)) > 1
            if strong or is_small or (has_zeros and not _is_counter(wholes)):
                return strong or " ", ","
        return strong or ("," if pieces else " "), "."

    def _fields(self, line: str) -> list[str]:
        line = line.replace("\0", " ").replace("\x1a", "")
        if self._delimiter == " ":
            fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', line)]
        else:
            fields = next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True), [])
        fields = [field.strip().strip("'").replace(self._point, ".") for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def _is_value(self, token: str) -> bool:
        return bool((_HEX if self._is_hex else _NUMBER).fullmatch(token))

    def _are_values(self, row: Sequence[str]) -> bool:
        """Allowing for separators other than the main one."""
        tokens = [token for field in row for token in re.split(r"[\s,;]+", field) if token]
        return bool(tokens) and all(map(self._is_value, tokens))

    def layout(self) -> Layout:
        width = max(map(len, self._rows), default=0)
        columns = [[row[i] for row in self._rows if len(row) > i and row[i]] for i in range(width)]
        numeric = [
            i
            for i, column in enumerate(columns)
            if _share(_NUMBER, column) > 0.6 or (_is_hex(column) and len(max(column, key=len)) > 1)
        ]
        is_pure = sum(map(self._are_values, self._rows)) > 0.6 * len(self._rows)
        if not (is_pure or numeric):
            raise NoNumbers(
                "it is text with no column of numbers. For a log give --pattern, and to test its "
                "bytes, --format u8"
            )
        start = self._first_line(None if is_pure else numeric, columns)
        names = self._names(start, width)
        column = self._column(columns, numeric, names, is_pure)
        body = [line for line in self._lines[start:] if not line.lstrip().startswith("#")]
        if column is None:
            text = "\n".join(body).replace(self._point, ".")
            found = _typed(re.findall(r"[^\s,;|\"'\x1a]+", text), self._reading)
            lengths = {len(row) for row in self._rows}
            across = lengths.pop() if len(lengths) == 1 < len(self._rows) else 1
            size, found = self._reading.width or across, replace(found, columns=across)
            has_vectors = size > 1 and [*map(len, self._rows)].count(size) > 0.6 * len(self._rows)
            row_values = size if has_vectors else None
            return replace(found, header_lines=start, point=self._point, row_values=row_values)
        cells = [
            row[column] for row in map(self._fields, body) if len(row) > column and row[column]
        ]
        found = _typed(cells, self._reading)
        if found.kind in (BITS, HEX_STRING):
            raise InputError(
                "a column must hold one number a row: give --format text or --format hex"
            )
        name = repr(names[column]) if names and names[column] else str(column + 1)
        return replace(
            found,
            header_lines=start,
            point=self._point,
            delimiter=self._delimiter,
            column=column,
            column_name=name,
        )

    def _first_line(self, numeric: list[int] | None, columns: list[list[str]]) -> int:
        for number, line in enumerate(self._lines[: MAX_HEADER_LINES + 1]):
            row = [] if line.lstrip().startswith("#") else self._fields(line)
            if numeric is None:
                fits = self._are_values(row)
            else:
                fits = all(len(row) > i and _is_cell(row[i]) for i in numeric)
            # pandas heads unnamed columns 0, 1, ..., and leaves the index's heading empty.
            numbered = [str(i) for i in range(len(columns))]
            is_pandas = row == ["", *numbered[:-1]] or (
                row == numbered and _share(_INTEGER, self._tokens) == 0
            )
            if not is_pandas and (fits or self._is_spoiled(number, row, numeric)):
                return number
        raise InputError(
            f"it has no numbers within {MAX_HEADER_LINES} lines, the limit for a header"
        )

    def _is_spoiled(self, number: int, row: list[str], numeric: list[int] | None) -> bool:
        """A first row with a bad value must get its error, and not pass for a header."""
        following = self._fields("".join(self._lines[number + 1 : number + 2]))
        if not row or len(row) != len(following):
            return False
        columns = range(len(row)) if numeric is None else [i for i in numeric if i < len(row)]
        if numeric is None and self._delimiter == " " and len(row) > 1:
            return False  # A title may hold a number.
        is_last = all(_is_cell(following[i]) for i in columns)
        return is_last and any(
            _MISSING.fullmatch(row[i]) or _DIGITS.fullmatch(row[i]) for i in columns
        )

    def _names(self, start: int, width: int) -> list[str]:
        """The last line above the data, if it has a heading for each column."""
        above = [row for line in self._lines[:start] if (row := self._fields(line.lstrip("# ")))]
        for row in above[-1:-3:-1]:
            if len(row) == width or (
                len(row) == width - 1 > 0 and _is_counter([r[0] for r in self._rows])
            ):
                return [""] * (width - len(row)) + row
        return []

    def _column(
        self, columns: list[list[str]], numeric: list[int], names: list[str], is_pure: bool
    ) -> int | None:
        """The column to read, or None to read every value in turn."""
        wanted = self._reading.column
        labels = [names[i] if names and names[i] else str(i + 1) for i in range(len(columns))]
        if wanted is not None:
            return _chosen(wanted, labels)
        if (width := self._reading.width) > 1:
            is_table = names or len({len(row) for row in self._rows}) == 1 < len(self._rows)
            if is_table and len(columns) not in (1, width):
                raise InputError(
                    f"it has {len(columns)} columns, and a vector has {width} coordinates. Drop "
                    f"any others, or give --column {ALL_COLUMNS} to read every value in turn"
                )
            return None
        candidates = [i for i in numeric if not _is_counter(columns[i])] or numeric
        is_ragged = len({len(row) for row in self._rows}) > 1
        kinds = {_share(_INTEGER, columns[i]) > 0.99 for i in numeric if len(self._rows) >= 20}
        is_alike = len(candidates) == len(numeric) and len(kinds) <= 1
        takes_all = is_pure and not self._reading.width and len(candidates) == len(columns)
        if takes_all or (
            is_pure
            and (len(columns) == 1 or not numeric or (is_alike and (is_ragged or not names)))
        ):
            return None
        if len(candidates) > 1:
            listed = ", ".join(labels[i] for i in candidates[:12])
            raise InputError(
                f"it has several columns of numbers ({listed}): pick one with --column, or give "
                f"--column {ALL_COLUMNS} to read row by row"
            )
        return candidates[0]


def _chosen(wanted: str, labels: list[str]) -> int | None:
    for fold in (str, str.casefold):
        matches = [i for i, label in enumerate(labels) if fold(label) == fold(wanted.strip())]
        if len(matches) > 1:
            raise InputError(f"several columns are headed {wanted!r}: give --column as a number")
        if matches:
            return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(labels):
        return int(wanted) - 1
    if wanted == ALL_COLUMNS:
        return None
    hint = suggestion(wanted, labels) or f"Its columns, counted from 1: {', '.join(labels[:12])}."
    raise InputError(f"it has no column {wanted!r}. {hint}")
