"""Labels in text: one after another, in a column of a table, or picked out of a log."""

import math
import re
from collections import Counter
from collections.abc import Callable

from rngtest.core.labels import Labels
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.core.tables import DELIMITERS, rows_of
from rngtest.errors import InputError
from rngtest.readers.base import Reader, Reading
from rngtest.readers.byte_input import Bytes
from rngtest.readers.layout import ALL_COLUMNS, HEAD_BYTES
from rngtest.readers.lines import Blocks, compiled, decoded, plain

_MAX_HEADING_LINES = 8
_MOST = 0.5
"""A column holds labels if more than this share of its cells are."""
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_BRACKETS = re.compile(r"^\s*\[+|\]+,?\s*$", re.MULTILINE)

Rows = list[list[str]]


def _decoded(text: bytes) -> str:
    return decoded(text).removesuffix("\x1a\n")


class LabelReader(Reader):
    """It gives each label's number."""

    def __init__(self, stream: Bytes, reading: Reading, labels: Labels) -> None:
        super().__init__("labels in a log" if reading.pattern else "labels in text")
        self._labels, self._column, self._heading = labels, -1, 0
        self._delimiter: str | None = None
        self._pattern = compiled(reading.pattern) if reading.pattern else None
        head = stream.peek(HEAD_BYTES * (16 if self._pattern else 1))
        if not stream.ended:
            head = head[: max(head.rfind(end.encode()) for end in ("\n", *DELIMITERS)) + 1]
        text = _decoded(plain(head))
        self._is_list = text.lstrip().startswith(("['", '["', "[["))
        if not self._pattern:
            self._find_layout(text, reading.column and reading.column.casefold(), stream.warnings)
        elif not self._pattern.search(text):
            raise InputError(f"--pattern matches nothing in its first {len(head):,} bytes")
        is_endless = self._delimiter and self._column < 0
        self._blocks = Blocks(stream, 1, (self._delimiter or "").encode() if is_endless else b"")

    def _rows(self, text: str, delimiter: str | None) -> Rows:
        if self._is_list:
            text = re.sub(r"'([^'\"\n]*)'", r'"\1"', _BRACKETS.sub("", text))
        return list(rows_of(text.split("\n"), delimiter))

    def _find_layout(self, text: str, wanted: str | None, warnings: list[str]) -> None:
        splits = {delimiter: self._rows(text, delimiter) for delimiter in (None, *DELIMITERS)}
        self._delimiter = max(splits, key=lambda d: self._suitability(splits[d], d, wanted))
        rows = splits[self._delimiter]
        is_label = self._judge(rows)
        width = Counter(len(row) for row in rows if any(row)).most_common(1)
        if not width:
            raise InputError("it holds no labels")
        columns = [[row[j] for row in rows if any(row[j : j + 1])] for j in range(width[0][0])]
        if wanted and wanted != ALL_COLUMNS:
            self._column = self._named_column(rows, wanted, len(columns))
        elif not wanted and len(columns) > 1 and width[0][1] > 2:
            self._column = self._evident_column(columns, is_label)
        own = rows if self._column < 0 else [row[self._column : self._column + 1] for row in rows]
        first = next((i for i, row in enumerate(own) if any(map(is_label, row))), 0)
        # A row with a number beside its label is a draw, and so is a line that comes again.
        is_draw = any(
            any(row) and (rows.count(row) > 1 or (all(row) and any(map(_NUMBER.fullmatch, row))))
            for row in rows[: min(first, _MAX_HEADING_LINES)]
        )
        if self._heading < first <= _MAX_HEADING_LINES and not is_draw:
            self._heading = first
            if skipped := [cell for row in own[:first] for cell in row if cell]:
                warnings.append(f"Took {skipped[-1][:40]!r} for a heading, and not for a draw.")
        self.description += f", column {self._column + 1}" if self._column >= 0 else ""

    def _judge(self, rows: Rows) -> Callable[[str], bool]:
        """Return what tells a label. With none known, it is a word that comes again."""
        if self._labels.known:
            return self._labels.__contains__
        counts = Counter(cell for row in rows for cell in row)
        return lambda cell: counts[cell] > 1 and bool(re.search(r"[^\W\d]", cell))

    def _suitability(self, rows: Rows, delimiter: str | None, wanted: str | None) -> float:
        is_named = wanted and not wanted.isdigit() and wanted != ALL_COLUMNS
        if is_named and any(
            str(wanted) in map(str.casefold, row) for row in rows[:_MAX_HEADING_LINES]
        ):
            return math.inf
        cells = [cell for row in rows for cell in row if cell]
        if self._labels.known:
            return sum(map(self._labels.__contains__, cells))
        # Unknown labels may hold spaces, so only long lines are split there.
        is_split = len(cells) > (4 if delimiter == " " else 1.5) * sum(map(any, rows))
        return 1 if delimiter is None else (1.5 if delimiter == " " else 2) * is_split

    def _named_column(self, rows: Rows, wanted: str, width: int) -> int:
        for line, row in enumerate(rows[:_MAX_HEADING_LINES], 1):
            if wanted in (folded := [cell.casefold() for cell in row]) and not wanted.isdigit():
                self._heading = line
                return folded.index(wanted)
        if wanted.isdigit() and 1 <= int(wanted) <= width:
            return int(wanted) - 1
        listed = ", ".join(next(row for row in rows if len(row) == width))[:80]
        raise InputError(
            f"it has no column {wanted!r}: its {plural(width, 'column')} begin {listed}"
        )

    def _evident_column(self, columns: Rows, is_label: Callable[[str], bool]) -> int:
        """Return the one column of labels, or -1 if every cell is to be read."""
        filled = [j for j, column in enumerate(columns) if column]
        found = [j for j in filled if sum(map(is_label, columns[j])) > _MOST * len(columns[j])]
        if len(found) == 1:
            return found[0]
        if not found or (found == filled and any(is_label(columns[j][0]) for j in found)):
            return -1
        listed = ", ".join(str(j + 1) for j in found)
        raise InputError(
            f"it has several columns of labels ({listed}): pick one with --column, or give "
            f"--column {ALL_COLUMNS} to read every value in turn"
        )

    def next_block(self, count: int) -> Array | None:
        if (block := self._blocks.next()) is None:
            return None
        text = _decoded(block.text)
        if (skipped := self._heading + 1 - block.first_line) > 0:
            text = "".join(text.split("\n", skipped)[skipped:])
        return self._labels.encode_list(list(filter(None, self._cells(text))))

    def _cells(self, text: str) -> list[str]:
        if self._pattern:
            group = min(self._pattern.groups, 1)
            return [match[group] for match in self._pattern.finditer(text)]
        if self._column < 0 and '"' not in text and not self._is_list:
            lines = text.replace(self._delimiter or "\n", "\n").split("\n")
            return list(map(str.strip, lines)) if " " in text or "\t" in text else lines
        rows = self._rows(text, self._delimiter)
        if self._column < 0:
            return [cell for row in rows for cell in row]
        # A row with nothing in the column is a draw, and no class.
        column = slice(self._column, self._column + 1)
        return ["".join(row[column]) or "(empty)" for row in rows if any(row) and row[0] != "Total"]
