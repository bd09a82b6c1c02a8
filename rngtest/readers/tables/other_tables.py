"""Refuse tables that a good source would fail if they were read as one stream of values."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rngtest.errors import InputError
from rngtest.readers.base import OtherCommand
from rngtest.readers.spellings import INTEGER, number, share
from rngtest.readers.tables.columns import ENOUGH_ROWS, Column, Role
from rngtest.readers.tables.fields import Row
from rngtest.readers.tables.row_patterns import are_sorted_rows, find_arrangement
from rngtest.readers.tables.selection import are_alike, listed


def refuse_arrangements(rows: Sequence[Row], data: Sequence[Column], are_chosen: bool) -> None:
    """Raise InputError if the rows are shuffles, lottery draws or sorted, and so not independent.

    `data` are the columns that would be read, and `are_chosen` says that --column named them.
    """
    if len({column.is_numeric for column in data}) > 1:
        return
    total = len(data)
    # Prizes are no part of a draw.
    data = [c for c in data if not c.is_numeric or share(INTEGER, c.cells[:100]) > 0.9]
    if len(data) < 2:
        return
    cells = [own for row in rows if all(own := [column.of(row.cells) for column in data])]
    if all(column.is_numeric for column in data):
        values = [[number(cell) for cell in row] for row in cells]
        whole = [
            row
            for row in values
            if all(x is not None and abs(x) < 2**53 and x % 1 == 0 for x in row)
        ]
        table = np.array(whole, np.int64)
    else:
        table = np.unique(np.array(cells), return_inverse=True)[1]
    table = table.reshape(-1, len(data))
    if found := find_arrangement(table):
        drawn = data[found.columns.start : found.columns.stop]
        picking = ["--column", listed(drawn)] if are_chosen or len(drawn) < total else []
        raise OtherCommand(f"its rows are {found.what}", ["--dist", found.dist, *picking])
    # Of two unlike columns, one may be the larger by its nature.
    are_peers = len(data) > 2 or are_alike(data, for_draws=False)
    if len(data) == total and data[0].is_numeric and are_peers and are_sorted_rows(table):
        raise InputError(
            "each row is sorted, so its values are not in the order drawn. Count how often "
            "each value comes and give that with --tally, or give --format text to test the values "
            "as they stand"
        )


def refuse_mixtures(rows: Sequence[Row], columns: Sequence[Column], data: Column) -> None:
    """Raise InputError if the range of `data` depends on a column of labels, as on "d6" or "d20".

    If a label's n values were uniform on the whole range, they would span at most a fraction f of
    it with a probability of at most n f^(n - 1). The table is refused if that is under 1e-9 and f
    is under 0.85.
    """
    for kind in (column for column in columns if column.role == Role.LABEL and column != data):
        groups = defaultdict(list)
        for row in rows:
            if (value := number(data.of(row.cells))) is not None:
                groups[kind.of(row.cells)].append(value)
        spans = {
            name: (min(x), max(x), len(x)) for name, x in groups.items() if len(x) > ENOUGH_ROWS
        }
        if len(spans) < 2:
            continue
        low, high = min(span[0] for span in spans.values()), max(span[1] for span in spans.values())
        wide = max(spans, key=lambda name: spans[name][1] - spans[name][0])
        step = all(value % 1 == 0 for value in groups[wide])
        for name, (least, greatest, count) in spans.items():
            filled = (greatest - least + step) / (high - low + step or 1)
            # A label that follows from the value, as a roulette number's colour does, is harmless.
            is_shared = name != wide and not set(groups[name]).isdisjoint(groups[wide])
            if is_shared and filled < 0.85 and count * filled ** (count - 1) < 1e-9:
                raise InputError(
                    f"it mixes kinds of rows: where column {kind.title} is {name[:40]!r} the "
                    f"values run from {least:g} to {greatest:g}, and elsewhere from {low:g} to "
                    f"{high:g}. Pick one kind with --pattern, or give --range to test them together"
                )
