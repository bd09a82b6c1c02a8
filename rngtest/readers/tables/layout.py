"""Detect the layout of a text from its first lines.

The sample is split into fields, each column is classified, the rows above and below the data are
set aside, the columns of data are chosen, and then the alphabet that decodes their cells.
"""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rngtest.core.notation import plural
from rngtest.core.ranges import ValueRange
from rngtest.errors import InputError
from rngtest.readers.alphabets import Sample, choose_alphabet
from rngtest.readers.base import Reading
from rngtest.readers.byte_input import Bytes
from rngtest.readers.cells import Alphabet
from rngtest.readers.containers.table import Table
from rngtest.readers.counts.detection import looks_like_tally
from rngtest.readers.lines import MAX_LINE, plain
from rngtest.readers.numbers import FLOAT
from rngtest.readers.numerals import Numerals
from rngtest.readers.spellings import HEX, NUMBER, PREFIXED, number
from rngtest.readers.tables import other_tables, selection, times
from rngtest.readers.tables.columns import (
    ENOUGH_ROWS,
    Column,
    Role,
    classify,
    holds_numbers,
    key_word,
)
from rngtest.readers.tables.comments import comment_lines, with_hashed_labels
from rngtest.readers.tables.fields import Row, Syntax, rows_of
from rngtest.readers.tables.margins import Margins, is_set_apart
from rngtest.readers.tables.punctuation import SAMPLE_ROWS, Punctuation, middle_of, punctuation_of

HEAD_BYTES = 2**16
WIDE_HEAD_BYTES = 2**20
"""For a table whose rows are so long that the usual head holds few."""

_JUDGED_LINES, _JUDGED_CELLS = 4200, 20_000
_FEWEST_ROWS, _LISTED = 8, 6


@dataclass(frozen=True)
class Layout:
    """How to read a text: how to split it, which cells to take, and how to decode them."""

    syntax: Syntax
    alphabet: Alphabet
    description: str
    margins: Margins | None = None
    """What tells totals and notes below the data from the data, if there can be any."""
    header_lines: int = 0
    prefix: bytes = b""
    """What stands before the values on their first line."""
    taken: Sequence[Column] = ()
    """The columns to read. With none, every cell is read in turn."""
    is_ragged: bool = False
    """Whether rows differ in length, so that the last column taken stands for any later ones."""
    key: tuple[Column, str] | None = None
    """In a log, the column and the word that mark the lines with a value."""
    least_width: int = 0
    """The fewest fields in a row. Between blanks, fewer would put cells in the wrong columns."""
    heading: str | None = None
    """The heading of the data's first column, which recurs wherever files were concatenated."""
    titles: re.Pattern[bytes] | None = None
    """The lines that are a title again but for its numbers, as "Session 3" is."""
    tells_of_comments: bool = False
    """Whether the description says that comments are left out."""
    is_list: bool = False
    """Whether the text is a list, which a bracket must end."""
    width: int | None = None
    """The length of every value, if they are all alike: a shorter last one was cut off."""
    row_values: int | None = None
    """How many values each row must hold, where a row is a vector."""
    columns: int = 1
    """How many values the rows hold, where they are all alike."""
    time_columns: tuple[int, ...] = ()
    """Which of those are times of events."""
    listed_places: tuple[int, ...] = ()
    """Where each column that the user listed comes in a row, which keeps the file's order."""
    warnings: Sequence[str] = ()


def sample_of(text: Bytes) -> tuple[bytes, bool]:
    """Return the head of a text, cut between values, and whether it is all of it."""
    head = text.peek(size := HEAD_BYTES)
    is_one_line = len(head) == size and b"\n" not in head
    is_one_line = is_one_line and b"\n" not in text.peek(MAX_LINE).rstrip()
    for rows in () if is_one_line else (SAMPLE_ROWS, 2 * ENOUGH_ROWS, _FEWEST_ROWS, _FEWEST_ROWS):
        if len(head) == size and head.count(b"\n") - head.count(b"\n#") < rows:
            head = text.peek(size := min(4 * size, _FEWEST_ROWS * MAX_LINE))
    if rest := head.split(b"\n", _JUDGED_LINES)[_JUDGED_LINES:]:
        return plain(head[: len(head) - len(rest[0])]), False
    if text.ended and len(head) < size:
        return plain(head), True
    if (end := head.rfind(b"\n") + 1) < len(head) / 2:
        end = max(map(head.rfind, b" \t,;:\n")) + 1
        end = end if end > len(head) / 2 else len(head)
    return plain(head[:end]), False


def detect_layout(
    table: Table, head: bytes, is_whole: bool, reading: Reading, for_draws: bool
) -> Layout:
    """Return the layout of a table or a run of values, from `head`, which is all if `is_whole`.

    `for_draws` says that the values are draws from some distribution, and not uniform values.
    """
    text = head.decode()
    if table.headings[1:] or re.search(r"(?m)^[^\s#][^\t\n]*\t", text):
        text = re.sub(
            r'(?m)^(?:"")?\t', "-\t", text
        )  # The tab ends an empty cell, and does not indent.
    found = punctuation_of(text, reading.labels)
    if not found.values_start:
        found = found._replace(syntax=with_hashed_labels(found.syntax, head, reading.labels))
    if found.are_digits and not (reading.format or for_draws):
        reading = replace(reading, format="digits")
    elif found.are_digits and reading.format != "digits":
        found = Punctuation(Syntax())
    return _Table(head, is_whole, found, reading, for_draws).layout(table)


def layout_of_matches(
    matches: list[str], is_whole: bool, reading: Reading, for_draws: bool
) -> Layout:
    """Return the layout of a pattern's matches, one to a line, all of which are data."""
    text = "\n".join(matches)
    syntax = punctuation_of(text, None).syntax.flowing()
    rows = rows_of(text.encode(), syntax := replace(syntax, has_comments=False, noise=None))
    if (reading.labels and reading.labels.known) or sum(map(_is_numeric_row, rows)) <= 0.9 * len(
        rows
    ):
        syntax = Syntax(quote="", has_comments=False).delimited("\x1f")
        rows = rows_of(text.encode(), syntax)
    cells = [cell for row in rows for cell in row.cells]
    sample = Sample(cells, len(cells) > len(rows), is_whole)
    alphabet = choose_alphabet(sample, reading, for_draws)
    width = sample.width if len(cells) > 8 and not alphabet.is_joined else None
    return Layout(
        syntax, alphabet, f"{alphabet.name} in a log", width=width, warnings=alphabet.warnings
    )


def _usual_width(rows: Sequence[Row]) -> tuple[int, float]:
    """Return the commonest number of cells in a row, and the share of rows that have it."""
    width, count = Counter(len(row.cells) for row in rows).most_common(1)[0]
    return width, count / len(rows)


def _is_numeric_row(row: Row) -> bool:
    """Return whether a row's first eight fields hold only numerals, whatever separates them."""
    cells = [cell for field in row.cells[:8] for cell in re.split(r"[\s,;|]+", field) if cell]
    return all(NUMBER.fullmatch(c) or HEX.fullmatch(c) or PREFIXED.fullmatch(c) for c in cells)


class _Table:
    """The sample of a text, split into rows and classified columns, from which `layout` works."""

    def __init__(
        self, head: bytes, is_whole: bool, found: Punctuation, reading: Reading, for_draws: bool
    ) -> None:
        self._is_whole, self._found = is_whole, found
        self._reading, self._for_draws, self._lines = reading, for_draws, head.split(b"\n")
        self._skipped, prefix = found.values_start or (0, "")
        self._prefix = prefix.encode()
        self._text = b"\n".join(self._lines[self._skipped :])[len(self._prefix) :]
        self._split(found.syntax)
        has_text = any(column.role == Role.TEXT for column in self._columns)
        is_all_numerals = sum(map(_is_numeric_row, self._middle_rows)) > 0.6 * len(
            self._middle_rows
        )
        if (
            is_all_numerals
            and not self._syntax.flows
            and has_text
            and not any(c.is_hex for c in self._columns)
        ):
            self._split(self._syntax.flowing())  # Its separators are mixed.

    def _split(self, syntax: Syntax) -> None:
        self._syntax, self._rows = syntax, rows_of(self._text, syntax, self._skipped + 1)
        if not self._rows:
            is_open = syntax.quote and syntax.quote.encode() in syntax.cleaned(self._text)
            raise InputError(
                "a quotation mark is never closed" if is_open else "it holds no numbers"
            )
        self._middle_rows = self._rows[middle_of(self._rows)]
        width, share = _usual_width(self._middle_rows)
        is_picked = self._reading.column not in (None, selection.ALL_COLUMNS)
        self._is_one_line = len(self._rows) == 1 or (
            len(self._middle_rows) < 3 and width > ENOUGH_ROWS and not is_picked
        )
        self._is_uneven = share < 0.9
        if self._is_one_line:
            judged = [[cell] for row in self._middle_rows for cell in row.cells[:2000] if cell]
        else:
            self._middle_rows = self._middle_rows[: max(_JUDGED_CELLS // width, ENOUGH_ROWS + 4)]
            # In a log, lines of other kinds would blur the columns.
            is_log = (
                not syntax.delimiter
                and share > 0.6
                and not all(map(_is_numeric_row, self._middle_rows))
            )
            judged = [r.cells for r in self._middle_rows if len(r.cells) == width or not is_log]
            self._is_uneven &= not is_log
        self._columns = classify(judged, self._reading.labels)
        filled = [column for column in self._columns if column.role != Role.EMPTY]
        self._is_ragged = (
            self._is_uneven and len({(c.role, c.is_numeric) for c in filled[-2:]}) == 1
        )

    def layout(self, table: Table) -> Layout:
        reading, has_margins = self._reading, not (self._found.values_start or table.headings)
        margins = Margins(self._columns, self._syntax, self._is_ragged or self._is_one_line)
        start = (
            0
            if not has_margins or len(self._rows) == 1
            else margins.first_row(self._rows, selection.wanted_names(reading), reading.labels)
        )
        header_lines = self._skipped if self._found.values_start else self._rows[start].line - 1
        body = self._rows[start:]
        titled = [*self._rows[:start], *(margins.titles_among(body) if has_margins else ())]
        if titles := _titles_like([self._lines[row.line - 1] for row in titled]):
            others = [row for row in body if not titles.fullmatch(self._lines[row.line - 1])]
            body, titles = (others, titles) if len(others) > 0.8 * len(body) else (body, None)
        if has_margins:
            foot = margins.foot(body)
            body = body[
                : next(
                    (i for i in range(max(foot, 1), len(body)) if margins.is_foot(body[i].cells)),
                    None,
                )
            ]
        above = self._above(header_lines, start) if has_margins else []
        columns = margins.named(above, selection.wanted_names(reading))
        if names := table.headings:
            columns = [c.headed(*names[c.field : c.field + 1]) for c in columns]
        self._refuse_other_tables(body, columns)
        if self._is_one_line and reading.column in (None, selection.ALL_COLUMNS):
            taken = columns
        else:
            if (
                table.has_lists
                and reading.width == 1
                and not reading.column
                and selection.is_one_list(columns, reading)
            ):
                reading = replace(reading, column=selection.ALL_COLUMNS)
            taken = selection.select(columns, reading, self._is_ragged, self._for_draws)
        if not (self._for_draws or reading.declared or reading.take_bits) and len(taken) == 1:
            other_tables.refuse_mixtures(body, columns, taken[0])
        if table.has_variables and reading.may_have_times and not (reading.column or reading.width):
            selection.require_one_variable(taken)
        may_be_log = reading.may_have_times and not (self._is_one_line or table.has_variables)
        if clock := times.event_times(columns, taken, reading.width) if may_be_log else None:
            taken = list(filter({*taken, clock}.__contains__, columns))
            self._reading = replace(reading, width=len(taken))
        unfilled = self._rows[start - 1].cells[len(columns) :] if start else []
        if unfilled and self._syntax.delimiter and taken[-1].role == Role.COUNTER and not clock:
            raise InputError(
                f"its column {unfilled[0][:40]!r} is empty, and the rest only number the rows"
            )
        chosen = set(taken)
        if not reading.column:
            _refuse_stuck_ends(columns, taken)
        filled = {j for row in body for j, cell in enumerate(row.cells[:64]) if cell}
        left = [c for c in columns if c not in chosen and (c.cells or c.names or c.field in filled)]
        widest = max(len(row.cells) for row in body)
        if self._is_one_line and widest > 1 and any(column.part for column in taken):
            raise InputError("its values stand among other text in one long line: give --pattern")
        has_notes = self._syntax.delimiter and len(columns) == 1 < widest and not self._is_one_line
        # A heading beyond the columns of the sample is that of rare notes.
        is_headed = table.headings[len(columns) :] or (unfilled and self._syntax.delimiter)
        has_notes = has_notes or (bool(is_headed) and not self._is_one_line)
        takes_all = not (left or clock or has_notes or any(c.part for c in taken)) and (
            len(taken) > 1 or reading.column in (None, selection.ALL_COLUMNS)
        )
        layout = self._of_every_cell(body) if takes_all else self._of_columns(body, columns, taken)
        header = b"\n".join(self._lines[:header_lines]).decode()
        _state_range(layout.alphabet, header)
        skipped = [cell for row in self._rows[:start] for cell in row.cells if cell]
        warnings = [*layout.alphabet.warnings, *_constant_warnings(left, taken)]
        warnings += [
            f"Left out column {c.title}, which has numbers that vary, as in {c.cells[0][:40]!r}."
            for c in left[:64]
            if not (reading.column or c.names) and holds_numbers(c)
        ]
        if not (self._for_draws or selection.are_alike(taken, False)):
            warnings.append(
                "The columns that were read in turn differ in kind or range, which alone fails "
                "the run. --column picks among them."
            )
        if margins.is_by_words and skipped and reading.labels and not reading.column:
            warnings.append(f"Took {skipped[-1][:40]!r} for a heading, and not for a draw.")
        lone = (row.cells[0] for row in self._rows[:start] if len(row.cells) == 1)
        if not reading.column and (title := next(filter(NUMBER.fullmatch, lone), None)):
            warnings += [f"Took {title[:40]} for a title, and not for a value."] * (title != "0")
        if has_margins and len(body[0].cells) == 1 and is_set_apart(body):
            warnings.append(f"Read line {body[0].line:,} as data, though it stands apart.")
        data = b"\n".join(self._lines[header_lines:])
        has_comments = not table.has_variables and bool(comment_lines(layout.syntax, data))
        return replace(
            layout,
            description=_describe(layout, table.place, header_lines, left, has_comments),
            margins=margins if has_margins or self._found.are_digits else None,
            titles=titles,
            tells_of_comments=has_comments or table.has_variables,
            header_lines=header_lines,
            prefix=self._prefix,
            heading=_heading(taken[0], skipped),
            is_list="[" in self._syntax.blanks + self._syntax.padding,
            time_columns=(taken.index(clock),) if clock else (),
            listed_places=selection.listed_places(reading.column, columns, taken),
            warnings=warnings,
        )

    def _above(self, header_lines: int, start: int) -> list[list[str]]:
        """Return the last rows of the header. Headings may stand above comments, or in one."""
        width, wanted = self._columns[-1].field + 1, selection.wanted_names(self._reading)
        last = self._rows[start - 1].cells if start else []
        if len(last) >= width and (width > 1 or start == 1 or last[0].casefold() in wanted):
            header_lines = self._rows[start - 1].line + "".join(last).count("\n")
        lines = self._lines[:header_lines][-8:]
        whole = [line.decode().strip(' "') for line in lines]
        if width == 1 and (named := [[line] for line in whole if line.casefold() in wanted]):
            return named  # The blanks in the heading of a lone column separate nothing.
        text = b"\n".join(line.lstrip(b"# ") for line in lines)
        return [
            row.cells
            for row in rows_of(text, replace(self._syntax, has_comments=False))
            if not lines[row.line - 1].startswith(b"# ")
            or (len(row.cells) == width and not any(c[:1].isdigit() for c in row.cells))
        ]

    def _refuse_other_tables(self, body: Sequence[Row], columns: Sequence[Column]) -> None:
        reading = self._reading
        headings = [next(iter(c.names), "") for c in columns]
        if reading.column is None and not reading.format and reading.width <= 1:
            cells, named = [row.cells for row in body], headings if any(headings) else []
            if looks_like_tally(cells, named, self._is_whole, self._for_draws):
                raise InputError(
                    "it looks like a count for each value: give --tally. If a column holds the "
                    "values themselves, name it with --column"
                )
        if self._for_draws or reading.format or reading.take_bits or self._is_one_line:
            return
        is_chosen = reading.column not in (None, selection.ALL_COLUMNS)
        data = selection.select(columns, replace(reading, width=0), False, False)
        other_tables.refuse_arrangements(body[: _JUDGED_CELLS // len(data) + 40], data, is_chosen)

    def _alphabet(self, rows: Sequence[Sequence[str]]) -> tuple[Alphabet, int | None]:
        cells = list(filter(None, itertools.chain.from_iterable(rows)))
        sample = Sample(cells, len(cells) > 1.5 * len(rows), self._is_whole)
        alphabet = choose_alphabet(sample, self._reading, self._for_draws)
        return alphabet, sample.width if len(cells) > 8 and not alphabet.is_joined else None

    def _of_every_cell(self, body: Sequence[Row]) -> Layout:
        """Return the layout that reads every cell in turn."""
        syntax, rows = self._syntax, [row.cells for row in body]
        if any(column.is_numeric for column in self._columns) and not syntax.flows:
            syntax = syntax.flowing()
            first, last = body[0].line, body[-1].line
            text = b"\n".join(
                self._text.split(b"\n")[first - self._skipped - 1 : last - self._skipped]
            )
            cells = "".join(itertools.chain.from_iterable(rows))
            if any(blank in cells for blank in syntax.blanks) or any("" in row for row in rows):
                rows = [row.cells for row in rows_of(text, syntax)]
        alphabet, width = self._alphabet(rows)
        syntax = syntax.flowing() if alphabet.is_joined and not syntax.flows else syntax
        lengths = Counter(len(row) for row in rows[middle_of(rows)])
        across = (
            next(iter(lengths)) if len(lengths) == 1 < len(rows) and not alphabet.is_joined else 1
        )
        is_text = self._found.place == "text"  # A program wraps a list at will.
        across = across if is_text else 1
        size = self._reading.width or across
        has_vectors = size > 1 and lengths[size] > 0.6 * lengths.total() and is_text
        return Layout(
            syntax,
            alphabet,
            self._found.place,
            width=width,
            row_values=size if has_vectors else None,
            columns=across,
        )

    def _of_columns(
        self, body: Sequence[Row], columns: Sequence[Column], taken: Sequence[Column]
    ) -> Layout:
        """Return the layout that reads only the columns in `taken`."""
        syntax, first = self._syntax, columns.index(taken[0])
        if syntax.flows:
            syntax = replace(syntax, flows=False)
        word = key_word(columns[first - 1], taken[0]) if first and not syntax.delimiter else None
        if word:
            body = [row for row in body if columns[first - 1].of(row.cells) == word]
        alphabet, width = self._alphabet([[c.of(row.cells) for c in taken] for row in body])
        is_ragged = len(taken) > 1 and self._is_ragged and taken[-1] is columns[-1]
        usual, share = _usual_width(self._middle_rows)
        names = taken[0].title if len(taken) == 1 else selection.listed(taken)
        is_vector = len(taken) > 1 and self._reading.width in (0, len(taken)) and not is_ragged
        return Layout(
            syntax,
            alphabet,
            f"column{'s' if len(taken) > 1 else ''} {names}",
            taken=taken,
            is_ragged=is_ragged,
            key=(columns[first - 1], word) if word else None,
            least_width=usual if not syntax.delimiter and share == 1 and len(taken) == 1 else 0,
            width=width,
            row_values=len(taken) if is_vector else None,
            columns=1 if is_ragged or alphabet.is_joined else len(taken),
        )


def _heading(column: Column, header: Sequence[str]) -> str | None:
    """Return the column's heading, unless a value could be spelled so."""
    name = next(iter(column.names), "")
    return name if name in header and len(name) > 2 and not column.accepts(name) else None


def _titles_like(header: Sequence[bytes]) -> re.Pattern[bytes] | None:
    """Return a pattern for the header's lines that have words and numbers, with any numbers."""
    shapes = [
        re.sub(rb"\d+", rb"\\d+", re.escape(line.strip()))
        for line in header
        if len(line) < 200 and re.search(rb"[g-zG-Z\x80-\xff][^\s\d]+[ #]+\d", line)
    ]
    return re.compile(rb"(?m)^ *(?:%b) *$" % b"|".join(shapes)) if shapes else None


def _state_range(alphabet: Alphabet, header: str) -> None:
    """Set the widest range from dieharder's header, which says 32 bits of narrower values too."""
    stated = re.search(r"^numbit:[ \t]*(\d{1,2})[ \t]*$", header, re.M)
    if stated and isinstance(alphabet, Numerals) and alphabet.kind != FLOAT:
        alphabet.widest = ValueRange.of_bits(int(stated[1]))


def _refuse_stuck_ends(columns: Sequence[Column], taken: Sequence[Column]) -> None:
    """Raise InputError if the text beside a row of values ends in what may be a stuck one.

    The 0 of "got 0, 17, 203" may as well be the number of a device.
    """
    first, last = columns.index(taken[0]), columns.index(taken[-1])
    limits = [x for column in taken[:64] for x in column.span or ()]
    for index, edge in ((first - 1, -1), (last + 1, 0)):
        if len(taken) < 3 or not (0 <= index < len(columns) and limits):
            continue
        beside = columns[index]
        ends = {cell.split(" ")[edge] for cell in beside.cells}
        if len(ends) > 1 or len(beside.cells) < ENOUGH_ROWS or beside.names or beside.is_numeric:
            continue
        value, slack = number(end := ends.pop()), (max(limits) - min(limits)) / 10
        if value is not None and min(limits) - slack <= value <= max(limits) + slack:
            raise InputError(
                f"the {end} in {beside.cells[0][-40:]!r} may be a stuck value, or just text. "
                f"Give --pattern to read it, or --column {selection.listed(taken)} to leave it out"
            )


def _constant_warnings(left: Sequence[Column], taken: Sequence[Column]) -> list[str]:
    """Return a warning for each column left out that could hold a stuck source's data."""
    spans = [column.span for column in taken[:64] if column.span]
    return [
        f"Left out column {column.title}, which begins with nothing but {column.cells[0][:40]}."
        for column in left[:64]
        if column.role == Role.CONSTANT and len(taken) > 1
        for values in [
            [x for x in map(number, re.split("[ =:]", column.cells[0])) if x is not None]
        ]
        if any(low <= x <= high for low, high in spans for x in values)
    ]


def _describe(
    layout: Layout, place: str, header_lines: int, left: Sequence[Column], has_comments: bool
) -> str:
    """Return a description of what is read, and of the columns that are left out."""
    within = layout.description
    if place:
        within = f"{within} of {place}" if layout.taken else place
    text = f"{layout.alphabet.name} in {within}"
    text += f" after {plural(header_lines, 'line')} of header" if header_lines else ""
    text += ", without its comments" if has_comments else ""
    parts = [f"{column.title} ({column.role.value})" for column in left[:_LISTED]]
    parts += [f"{len(left) - _LISTED:,} more"] if len(left) > _LISTED else []
    noun = "column" if len(left) == 1 else "columns"
    return f"{text}, leaving out {noun} {', '.join(parts)}" if left else text
