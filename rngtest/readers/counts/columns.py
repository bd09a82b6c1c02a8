"""Choose which column of a tally's table holds the values, and which holds their counts."""

import itertools
import re
import statistics

from rngtest.core.notation import plural, printable
from rngtest.errors import InputError
from rngtest.readers.base import Reading
from rngtest.readers.counts.cells import TOTAL, is_index
from rngtest.readers.counts.detection import COUNT_HEADING, VALUE_HEADING
from rngtest.readers.counts.entries import Entries, count_in, quoted
from rngtest.readers.counts.splitting import Table, is_number

_SAMPLED_ROWS, _MOST_COLUMNS = 2000, 100
_INDEX_HEADINGS = ("", "#", "i", "id", "index", "no", "no.", "row", "rownames", "rank")
_DERIVED = re.compile(r"%|^(?:exp|cum|per ?cent|pct|prob|prop|share|diff|dev|rel|theor|chi)", re.I)
"""The heading of a column that is computed from the counts, such as a percentage."""
_SUMMARY = re.compile(r"mean|average|avg|median|expected|chi\W?squared?", re.I)
_LEAST_UNNAMED_TOTAL = 1000
"""The least last count that is taken for a total among labels, just for being their sum.

A smaller count may well be the sum of the others by chance.
"""


def from_table(table: Table, reading: Reading) -> Entries:
    """Return a table's values and counts, without any total. `--column` names the counts."""
    column = reading.column
    rows, width = table.rows, len(table.rows[0][1])
    if width > _MOST_COLUMNS:
        raise InputError(f"it has more than a tally's limit of {_MOST_COLUMNS} columns")
    if any(len(cells) != width for _, cells in rows):
        raise InputError("its rows differ in length")
    if len(rows) > 2 and any(TOTAL.fullmatch(cell) for cell in rows[-1][1][:2]):
        table.total = rows.pop()
    headings = [heading[:99] for heading in table.headings] or [""] * width
    sample = {j: [cells[j] for _, cells in rows[:_SAMPLED_ROWS]] for j in range(width)}
    sample = {j: cells for j, cells in sample.items() if any(cells)}
    chosen = table.count_column if column is None else _named(column, headings)
    if width == 1 or (len(sample) == 1 and chosen is None):
        values, counts = None, min(sample)
    else:
        values, counts = _choose_columns(sample, headings, chosen)
    entries = Entries(
        None if values is None else [cells[values] for _, cells in rows],
        [cells[counts] for _, cells in rows],
        [line for line, _ in rows],
        total=table.total,
    )
    if values is not None and re.fullmatch(r"[^\W\d_]{3,20}", headings[values]):
        entries.noun = headings[values].lower()
    if values is not None and (table.count_column is None or column):
        named = [quoted(headings[j]) if headings[j] else j + 1 for j in (values, counts)]
        entries.remarks.append("values in column {} and counts in {}".format(*named))
        if len(sample) > 2:
            entries.remarks.append(f"without {plural(len(sample) - 2, 'other column')}")
    entries.remarks += table.remarks
    _drop_unnamed_total(entries)
    if entries.total:
        entries.remarks.append(f"without the total on line {entries.total[0]:,}")
    if reading.format not in ("labels", "hex"):
        _refuse_stray_word(entries)
        if not table.headings and _may_be_title(entries):
            raise InputError(
                f"{entries.place(0)}: {quoted(rows[0][1][values or 0])} may be a title or a value. "
                "Take a title out, or put a heading such as value,count above the first value"
            )
    return entries


def _named(column: str, headings: list[str]) -> int:
    """Return the index of the column that a heading or a number from 1 names."""
    folded = [heading.casefold() for heading in headings]
    if column.casefold() in folded:
        return folded.index(column.casefold())
    if column.isdecimal() and 1 <= int(column[:9]) <= len(headings):
        return int(column) - 1
    names = "".join(f"{printable(heading)}, " for heading in headings if heading)
    raise InputError(f"it has no column {column!r}. Allowed: {names}1 to {len(headings)}.")


def _choose_columns(
    sample: dict[int, list[str]], headings: list[str], counts: int | None
) -> tuple[int, int]:
    """Return the columns of the values and of the counts.

    `sample` maps each non-empty column to its first cells. `counts` is the column of the counts, if
    that is already known.
    """
    whole = [j for j, cells in sample.items() if _holds_counts(cells)]
    if counts is None:
        headed = [j for j in whole if COUNT_HEADING.fullmatch(headings[j])]
        headed = [j for j in headed if len(headings[j]) > 1 or not is_index(sample[j])]
        counts = headed[0] if len(headed) == 1 else None
    others = [j for j in sample if j != counts]
    if not others:
        raise InputError("it has no column of values beside its counts")
    if len(sample) > 2 and len(others) > 1 and is_index(sample[others[0]]):
        index, after = others[:2]
        is_unnamed = headings[index].lower() in _INDEX_HEADINGS
        is_between = counts is not None and after < counts and headings[after] != ""
        is_between = is_between and bool(COUNT_HEADING.fullmatch(headings[counts or 0]))
        if (
            is_unnamed
            and after != max(sample)
            and (is_between or any(_signs_of_values(sample[after])[1:3]))
        ):
            others.remove(index)
    plain = [j for j in others if not _DERIVED.search(headings[j])] or others
    rivals = plain[:2] if counts is None else plain[:1]
    # A second column that is headed "value" may be the counts, as in "key,value".
    headed = [j for j in rivals if VALUE_HEADING.fullmatch(headings[j])]
    headed = [j for j in headed if j == rivals[0] or headings[j].lower() != "value"]
    values = max(headed or rivals, key=lambda j: _signs_of_values(sample[j]))
    if counts is None:
        counts = _choose_counts([j for j in plain if j != values], whole, sample, headings)
    return values, counts


def _choose_counts(
    left: list[int], whole: list[int], sample: dict[int, list[str]], headings: list[str]
) -> int:
    """Return the column of the counts among those `left`, or refuse if several could be.

    Columns of whole numbers, which `whole` lists, are preferred. Constant columns (expected counts)
    and running sums are passed over.
    """
    if not left:
        raise InputError("it has no column of counts: name one with --column")
    found = [j for j in left if j in whole] or left[:1]
    found = [j for j in found if len(set(sample[j])) > 1] or found[:1]
    numbers = {j: [count_in(cell) or 0 for cell in sample[j]] for j in found}
    sums = [list(itertools.accumulate(column)) for column in numbers.values()]
    found = [j for j in found if numbers[j] not in sums] or found
    if len(found) > 1:
        names = ", ".join(printable(headings[j]) or str(j + 1) for j in found)
        raise InputError(f"it has several columns of counts ({names}): choose one with --column")
    return found[0]


def _holds_counts(cells: list[str]) -> bool:
    """Return whether over 60% of the cells are counts, unless all look like 16.667."""
    is_pointed = all(re.fullmatch(r"\d{1,3}\.\d{3}", cell) for cell in cells)
    return not is_pointed and sum(count_in(cell) is not None for cell in cells) > 0.6 * len(cells)


def _signs_of_values(cells: list[str]) -> tuple[bool, ...]:
    """Return a sort key that is higher for a column of values than for one of counts.

    Its items, the surest first, say whether the cells are mostly distinct, are labels, are dense
    integers that start at 1 or below, include a negative number, are evenly spaced, and are sorted.
    """
    is_distinct = len(set(cells)) > 0.6 * len(cells)
    numbers = [float(cell) for cell in cells if re.fullmatch(r"-?\d{1,20}(\.\d*)?", cell)]
    if 2 * sum(map(is_number, cells)) < len(cells) + (len(cells) > 2) or not numbers:
        return is_distinct, is_distinct and not any(map(is_number, cells[:1] + cells[-1:])), False
    distinct = sorted(set(numbers))
    is_whole = all(number.is_integer() for number in distinct)
    is_dense = is_whole and distinct[-1] - distinct[0] < 2 * len(distinct)
    is_even = len(distinct) > 2 and len({b - a for a, b in itertools.pairwise(distinct)}) == 1
    is_sorted = numbers == sorted(numbers) or (cells == sorted(cells) and len(cells) > 6)
    is_alphabet = is_distinct and is_dense and distinct[0] <= 1
    return is_distinct, False, is_alphabet, distinct[0] < 0, is_even, is_sorted


def _drop_unnamed_total(entries: Entries) -> None:
    """Drop a last row that is the sum of the others, though it is not labelled as a total.

    Its value must not be a number. It must also be blank or the only label, unless the count is
    large.
    """
    if entries.total or not (values := entries.values) or len(values) < 3 or is_number(values[-1]):
        return
    *counts, last = (count_in(cell) or 0 for cell in entries.counts)
    stands_out = not values[-1] or all(map(is_number, values[:-1]))
    if last == sum(counts) and (stands_out or last >= _LEAST_UNNAMED_TOTAL):
        entries.total = entries.lines[-1], [entries.counts.pop()]
        values.pop()


def _may_be_title(entries: Entries) -> bool:
    """Return whether a first row, such as `Urn,7`, is unlike the others.

    It is if an empty line sets it apart, or if it alone has a capital and its count is far off.
    """
    values, lines = entries.values or [], entries.lines
    if len(values) < 3 or not values[0][:1].isalpha():
        return False
    first, *rest = (count_in(cell) or 0 for cell in entries.counts)
    is_apart = lines[1] - lines[0] > 1 and lines[-1] - lines[1] == len(lines) - 2
    is_capital = values[0].istitle() and all(value.islower() for value in values[1:])
    is_far = not min(rest) / 4 <= first <= 4 * max(rest)
    return is_apart or (is_capital and is_far)


def _refuse_stray_word(entries: Entries) -> None:
    """Refuse a last row such as `mean`, or a lone label among numbers that is first or rare.

    Such a label is likely a heading that was counted with the values. It would fail the test as a
    value that hardly ever occurs.
    """
    values = entries.values or []
    if values and _SUMMARY.fullmatch(values[-1]):
        raise InputError(
            f"{entries.place(-1)}: {quoted(values[-1])} is not a value: take the line out"
        )
    words = [index for index, value in enumerate(values) if not is_number(value)]
    if len(words) == 1 and len(values) > 2 and values[words[0]]:
        counts = [count_in(cell) or 0 for cell in entries.counts]
        if counts[words[0]] <= max(statistics.median(counts) / 4, 1) or words[0] == 0:
            raise InputError(
                f"{entries.place(words[0])}: {quoted(values[words[0]])} is not a number, unlike "
                "the other values: take the line out, or give --format labels"
            )
