"""Readers of values in text: a plain run of them, a table's columns or a pattern's matches.

The layout is detected once, from the start of the text. The text is then read in blocks, each split
into cells that the layout's alphabet decodes. A last value is called torn if it seems cut short, as
when its writer was stopped, and is left out with a warning.
"""

import math
import re
from abc import abstractmethod
from collections import deque
from dataclasses import replace

import numpy as np

from rngtest.core.notation import plural
from rngtest.core.ranges import Array, joined
from rngtest.errors import InputError
from rngtest.readers.base import Reader, Reading
from rngtest.readers.byte_input import Bytes
from rngtest.readers.cells import BadValue, TextCells, as_array
from rngtest.readers.containers import table_in
from rngtest.readers.lines import MAX_LINE, Block, Blocks, Omission, compiled, plain
from rngtest.readers.spellings import number
from rngtest.readers.styles import Style, detect_style
from rngtest.readers.tables.columns import ENOUGH_ROWS
from rngtest.readers.tables.comments import comment_lines
from rngtest.readers.tables.fields import Row, Splitter, rows_of
from rngtest.readers.tables.layout import (
    WIDE_HEAD_BYTES,
    Layout,
    detect_layout,
    layout_of_matches,
    sample_of,
)
from rngtest.readers.tables.margins import MAX_FOOT_ROWS
from rngtest.readers.tables.picking import Picker, cells_equal_to
from rngtest.readers.tables.punctuation import BELOW_LIST

_REMEMBERED = 2**21
"""For how many of the latest values an error can still name the line."""
_FOOT_BYTES, _MAX_HELD = 2**12, 2**18
_JUDGED_MATCHES = 2**13
_COMMENTED_OUT = re.compile(rb"\s*#+(?:[^\s#=*-]\S*|[-+.,;\s]*\d[-+.,;\se\d]*)\s*")
_ANY_ASCII = bytes(range(128))
_LIST_END = re.compile(rb"(?:\][\s,})]|[)}]\n|[)}];)[^\[\]]*\Z")
"""What may be the end of a list. It is put back, so that any code after it is seen whole."""


class TextReader(Reader):
    """The base of readers that split blocks of text into cells, for an alphabet to decode."""

    def __init__(
        self, stream: Bytes, layout: Layout, breaks: bytes = b"", first_line: int = 1
    ) -> None:
        super().__init__(layout.description)
        self._layout, self.alphabet, self.warnings = layout, layout.alphabet, stream.warnings
        self.stated_range, self.widest_range = self.alphabet.stated, self.alphabet.widest
        self.labels, self.positions = self.alphabet.labels, self.alphabet.positions
        self.columns, self.is_padded = layout.columns, self.alphabet.is_padded
        self.time_columns, self.listed_places = layout.time_columns, layout.listed_places
        self.warnings += layout.warnings
        self._blocks = Blocks(stream, layout.header_lines + first_line, breaks)
        self._splitter = Splitter(layout.syntax)
        self._position, self._recent = 0, deque[tuple[int, Array]]()
        self._last_line, self._has_ended = 0, False
        self._headings = Omission("line", "with the heading again")
        self._omissions = [self._headings]

    @abstractmethod
    def _values(self, block: Block) -> Array:
        """Return a block's values, by `_decode`."""

    def place(self, index: int) -> str:
        for first, lines in self._recent:
            if first <= index < first + lines.size:
                return f"line {lines[index - first]:,}"
        return super().place(index)

    def next_block(self, count: int) -> Array | None:
        if self._has_ended:
            return None
        if (block := self._blocks.next()) is not None:
            return self._values(block)
        self._has_ended = True
        self.warnings += [str(omission) for omission in self._omissions if omission.count]
        return self.alphabet.finish(self.warnings)

    def _every_cell(self, text: bytes, first_line: int) -> TextCells:
        if self._layout.syntax.flows:
            return self._splitter.flow(text, first_line)
        return self._splitter.table(text, first_line).cells

    def _decode(self, cells: TextCells, may_be_torn: bool = False) -> Array:
        """Return the cells' values, without lines that repeat the heading or a torn last value."""
        heading = self._layout.heading
        if heading and (again := cells_equal_to(cells, heading)).any():
            self._headings.note(cells.lines[again])
            cells = cells.where(~np.isin(cells.lines, cells.lines[again]))
        values = self.alphabet.decode(cells.where(slice(-1)) if may_be_torn else cells)
        if may_be_torn:
            values = joined([values, self._unless_torn(cells.where(slice(-1, None)))])
        if values.size == len(cells) or may_be_torn:
            lines = cells.lines[: values.size].astype(np.int64)
            self._remember(lines)
        self._position += values.size
        return values

    def _unless_torn(self, last: TextCells) -> Array:
        try:
            if len(last[0]) >= (self._layout.width or 0) and not self._layout.is_list:
                return self.alphabet.decode(last)
        except BadValue:
            if self.alphabet.is_joined or last[0].startswith("#"):
                raise
        self.warnings.append(
            f"Left out the last value, on line {last.lines[0]:,}: it looks incomplete."
        )
        return np.empty(0)

    def _remember(self, lines: Array) -> None:
        """Record the line of each new value, for `place`, and check that rows are complete."""
        if self._layout.row_values and lines.size:
            self._check_rows(lines, self._layout.row_values)
        self._recent.append((self._position, lines))
        while self._position - self._recent[0][0] - self._recent[0][1].size > _REMEMBERED:
            self._recent.popleft()

    def _check_rows(self, lines: Array, size: int) -> None:
        """Raise InputError unless each line holds `size` values.

        One missing value would move every later one to another coordinate.
        """
        before, self._last_line = np.append(self._last_line, lines[:-1]), int(lines[-1])
        is_misplaced = lines != before
        is_misplaced[-self._position % size :: size] ^= True
        if is_misplaced.any():
            line = before[is_misplaced.argmax()]
            raise InputError(f"line {line:,}: it does not hold {size} values, as the other rows do")


class TableReader(TextReader):
    """A reader of a table or a plain run of values, without its header and its foot.

    The foot is any totals and notes below the data. Rows at the end of a block that may be the foot
    are put back, until it is known whether the text goes on.
    """

    def __init__(self, stream: Bytes, reading: Reading, for_draws: bool) -> None:
        sample = sample_of(stream)
        table = table_in(stream, sample[0], reading, for_draws)
        sample = sample_of(table.text) if table.place else sample
        stream, self._row_noun = table.text, table.row_noun
        reading = replace(reading, column=None) if table.is_picked else reading
        layout = detect_layout(table, *sample, reading, for_draws)
        header = b""
        while header.count(b"\n") < layout.header_lines:
            header = stream.peek(2 * len(header) + 1)
        stream.skip(sum(len(line) + 1 for line in header.split(b"\n", layout.header_lines)[:-1]))
        syntax = layout.syntax
        breaks = b"" if layout.taken else (syntax.delimiter or syntax.blanks).encode()
        breaks = _ANY_ASCII if layout.alphabet.is_joined else breaks
        super().__init__(stream, layout, breaks, table.first_line)
        self._picker = Picker(layout) if layout.taken else None
        self._omissions += self._picker.omissions if self._picker else []
        self._prefix, self._sum = layout.prefix, 0.0
        self._comments = Omission("comment", "among the data")
        self._omissions.append(self._comments)

    def place(self, index: int) -> str:
        return self._reworded(super().place(index))

    def next_block(self, count: int) -> Array | None:
        try:
            values = super().next_block(count)
        except InputError as error:
            error.args = (self._reworded(str(error)),)
            raise
        self.warnings[:] = map(self._reworded, self.warnings)
        return values

    def _reworded(self, message: str) -> str:
        """Return a message with the container's word for a row, where that is no line."""
        return re.sub(r"(^|from |on )line (?=\d)", rf"\1{self._row_noun} ", message)

    def _without_titles(self, text: bytes, first_line: int) -> bytes:
        """Return the text, line for line, without titles that come again."""
        if not (titles := self._layout.titles):
            return text
        for title in titles.finditer(text):
            self._headings.add(
                self._headings.first_line or first_line + text.count(10, 0, title.start())
            )
        return titles.sub(b"", text)

    def _note_comments(self, text: bytes, first_line: int) -> None:
        """Count the comments that the description does not give, or that look like data."""
        for index, line in comment_lines(self._layout.syntax, text):
            if not self._layout.tells_of_comments or _COMMENTED_OUT.fullmatch(line):
                self._comments.add(first_line + index)

    def _values(self, block: Block) -> Array:
        text = self._without_titles(block.text, block.first_line)
        if text and self._prefix:
            text, self._prefix = text.removeprefix(self._prefix), b""
        is_ended = text.endswith(b"\n")
        start, foot = self._foot(text) if is_ended or block.is_last else (len(text), [])
        if not block.is_last:
            if self._layout.is_list and (end := _LIST_END.search(text, len(text) - 2**14)):
                start = min(start, end.start())
            values, used = self._read(text[:start], block)
            self._blocks.put_back(text[used:])
            return values
        below = re.search(BELOW_LIST.encode(), text) if self._layout.is_list else None
        if below and not below[1].rstrip().endswith(b";"):  # The rest of a C file is no surprise.
            shown = below[1].decode().splitlines()[0][:40]
            self.warnings.append(f"Left out the text below the list, from {shown!r}.")
        values = self._read(text[:start], block, may_be_torn=not (is_ended or foot))[0]
        if not foot:
            return values
        rest = replace(block, first_line=block.first_line + text.count(b"\n", 0, start))
        return joined([values, self._leave_foot(text[start:], foot, rest)])

    def _foot(self, text: bytes) -> tuple[int, list[Row]]:
        """Return where the foot may start, and its rows, with lines counted from there."""
        margins = self._layout.margins
        end = len(text) - (len(text[-_MAX_HELD:]) - len(text[-_MAX_HELD:].rstrip(b' \t\n,;"')))
        lines = text[max(end - _FOOT_BYTES, 0) : end].split(b"\n")[end > _FOOT_BYTES :]
        if margins is None or not lines:
            return len(text), []
        lines = lines[-2 * MAX_FOOT_ROWS :]
        start = end - len(b"\n".join(lines))
        last = text.find(b"\n", end)
        rows = rows_of(text[start : last if last >= 0 else None], margins.syntax, 1)
        if not (foot := rows[margins.foot(rows) :]):
            return len(text), []
        above = foot[0].line - 1
        start += sum(len(line) + 1 for line in lines[:above])
        return start, [Row(row.line - above, row.cells) for row in foot]

    def _leave_foot(self, text: bytes, foot: list[Row], block: Block) -> Array:
        """Return the values of rows that only looked like totals, and warn of the others."""
        margins, lines = self._layout.margins, text.split(b"\n")
        assert margins
        kept = 0
        while kept < len(foot) and not margins.is_foot(foot[kept].cells):
            cells = [c.of(foot[kept].cells) for c in self._layout.taken] or foot[kept].cells
            total = sum(number(cell) or 0 for cell in cells)
            slack = 1e-12 if total % 1 == 0 else 1e-5  # A sum of floats is printed rounded.
            is_sum = math.isclose(total, self._sum, rel_tol=slack) and self._position >= ENOUGH_ROWS
            if is_sum and not kept:
                break
            kept += 1
        above = foot[kept].line - 1 if kept < len(foot) else len(lines)
        if kept < len(foot):
            shown = lines[above].decode().strip()[:40]
            self.warnings.append(
                f"Left out {plural(len(foot) - kept, 'row')} below the data, from line "
                f"{block.first_line + above:,}: {shown!r}."
            )
        is_torn = kept == len(foot) and not text.endswith(b"\n")
        return self._read(b"\n".join(lines[:above]), block, is_torn)[0]

    def _read(self, text: bytes, block: Block, may_be_torn: bool = False) -> tuple[Array, int]:
        """Return the values of the whole records, and how much of the text those are."""
        syntax, used = self._layout.syntax, len(text)
        clean = syntax.cleaned(text)
        clean += b"" if clean.endswith(b"\n") else b"\n"
        if syntax.flows:
            cells = self._splitter.flow(clean, block.first_line)
        else:
            wanted = [self._picker.wanted] if self._picker else []
            found = self._splitter.table(clean, block.first_line, *wanted)
            if found.used < len(clean):
                used = _start_of_line(text, line := clean.count(b"\n", 0, found.used))
                if block.is_last or len(text) - used > MAX_LINE:
                    line += block.first_line
                    raise InputError(f"line {line:,}: a quotation mark is never closed")
            cells = self._picker.pick(found) if self._picker else found.cells
        self._note_comments(text[:used], block.first_line)
        # Only a value that reaches the very end can have lost its last digits.
        may_be_torn = may_be_torn and len(cells) > 0 and cells.ends[-1] == len(clean) - 1
        values = self._decode(cells, may_be_torn)
        with np.errstate(all="ignore"):
            self._sum += float(values.sum())
        return values, used


def _start_of_line(text: bytes, index: int) -> int:
    ends = np.flatnonzero(as_array(text) == ord("\n"))
    return int(ends[index - 1]) + 1 if index else 0


class LogReader(TextReader):
    """A reader of what --pattern picks: each match's first group, or all of it if it has none."""

    def __init__(self, stream: Bytes, reading: Reading, for_draws: bool) -> None:
        self._pattern = compiled(reading.pattern or "")
        head = stream.peek(WIDE_HEAD_BYTES)
        is_whole = stream.ended and len(head) < WIDE_HEAD_BYTES
        matches = self._matches(plain(head if is_whole else head[: head.rfind(b"\n") + 1]))[0]
        if not matches:
            raise InputError(f"--pattern matches nothing in its first {len(head):,} bytes")
        is_whole &= len(matches) <= _JUDGED_MATCHES
        sample = "\n".join([*matches[:_JUDGED_MATCHES], ""]).encode()
        self._style = detect_style(sample, reading) or Style()
        matches = self._style.rewritten(sample).decode().split("\n")[:-1]
        super().__init__(stream, layout_of_matches(matches, is_whole, reading, for_draws))
        self.description += self._style.description

    def _matches(self, text: bytes) -> tuple[list[str], Array]:
        """Return the matches, and how many lines come before each."""
        group, letters = min(self._pattern.groups, 1), text.decode()
        found = [match for match in self._pattern.finditer(letters) if match[group]]
        ends = np.flatnonzero(as_array(letters.encode("ascii", "replace")) == ord("\n"))
        lines = np.searchsorted(ends, [match.start() for match in found])
        return [match[group].replace("\n", " ") for match in found], lines

    def _values(self, block: Block) -> Array:
        matches, lines = self._matches(block.text)
        text = self._style.rewritten("\n".join([*matches, ""]).encode())
        cells = self._every_cell(text + b"\n", 0)
        cells = replace(cells, lines=lines[cells.lines] + block.first_line)
        is_at_end = block.is_last and len(cells) > 0 and block.text.endswith(cells[-1].encode())
        return self._decode(cells, is_at_end)


class SpelledBytes(Bytes):
    """The bytes that a text encodes, as in hex or base64."""

    def __init__(self, reader: TextReader) -> None:
        super().__init__(reader.warnings)
        self._reader = reader

    def _more(self, count: int) -> bytes | None:
        values = self._reader.next_block(count)
        return None if values is None else values.astype(np.uint8, copy=False).tobytes()
