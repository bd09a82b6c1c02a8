"""Choose the columns of a table that hold the data, by --column or by what they hold."""

import re
from collections import defaultdict
from collections.abc import Sequence

from rngtest.errors import InputError, suggestion
from rngtest.readers.alphabets import NO_VALUES
from rngtest.readers.base import Reading
from rngtest.readers.spellings import INTEGER, share
from rngtest.readers.tables.columns import ENOUGH_ROWS, Column, Role

ALL_COLUMNS = "all"

_LISTED, _LONG_LIST = 12, 8
_CALENDAR = re.compile(r"(?:id|index|year|month|week|day|hour|date|time|timestamp)(?:\W.*)?", re.I)
_ELEMENT = re.compile(r"(.*?[^\W\d]\w*)(?:(?:\.\d+)+|\[[\d,]+\])")

Columns = Sequence[Column]
_Directory = dict[tuple[str, str], list[Column]]


def wanted_names(reading: Reading) -> list[str]:
    """Return the headings that --column may mean, case-folded: all of it, and each item of it."""
    given = reading.column or ""
    return [name.strip().casefold() for name in (given, *given.split(",")) if name.strip()]


def listed(columns: Columns) -> str:
    """Return the columns as --column takes them."""
    runs: list[list[Column]] = []
    for column in columns:
        last = runs[-1][-1] if runs else None
        follows = last and column.field - last.field == (0 if column.part else 1)
        runs[-1:] = [[runs[-1][0], column]] if follows else [*runs[-1:], [column]]
    return ",".join("-".join(dict.fromkeys([run[0].place, run[-1].place])) for run in runs)


def _named(columns: Columns) -> str:
    names = dict.fromkeys(column.names[0] if column.names else column.place for column in columns)
    return ", ".join(name[:40] for name in list(names)[:_LISTED])


def _in_order(some: Columns, columns: Columns) -> list[Column]:
    return list(filter(set(some).__contains__, columns))


def _directory(columns: Columns) -> _Directory:
    """Return the columns by name, by case-folded name, by place, and by the array they are of."""
    found: _Directory = defaultdict(list)
    for column in columns:
        keys = {("place", column.place), ("place", str(column.field + 1))}
        for name in column.names:
            keys |= {("name", name), ("folded", name.casefold()), ("array", _array_of(name))}
        for key in keys:
            found[key].append(column)
    return found


def _array_of(name: str) -> str:
    """Return the "beta" of a heading such as "beta.1" or "beta[1]", or else ""."""
    found = _ELEMENT.fullmatch(name[:200])
    return found[1] if found else ""


def _find(wanted: str, directory: _Directory) -> list[Column]:
    found = directory["name", wanted] or directory["folded", wanted.casefold()]
    # Stan's files have "beta.1" for the beta[1] of its summaries.
    found = found or directory["name", re.sub(r"[\[,]", ".", wanted).removesuffix("]")]
    if len({column.field for column in found}) > 1:
        raise InputError(f"several columns are headed {wanted!r}: give --column as a number")
    if wanted and not (found := found or directory["place", wanted]):
        return list(directory["array", wanted])
    values = [column for column in found if column.role in (Role.NUMBER, Role.TOKEN, Role.LABEL)]
    return values or found[-1:]


def _chosen(wanted: str, columns: Columns) -> list[Column] | None:
    """Return the columns that --column names, or None for all."""
    directory = _directory(columns)
    if found := _find(wanted.strip(), directory):
        return found
    if wanted == ALL_COLUMNS:
        return None
    for item in (item.strip() for item in wanted.split(",")):
        ends = [_find(end.strip(), directory) for end in item.split("-")]
        if single := _find(item, directory):
            found += single
        elif len(ends) == 2 and all(ends):
            found += columns[columns.index(ends[0][0]) : columns.index(ends[1][-1]) + 1]
        else:
            names = [name for column in columns for name in column.names]
            hint = suggestion(item, names) or f"Its columns, counted from 1: {_named(columns)}."
            raise InputError(f"it has no column {item!r}. {hint}")
    if not found or len({column.place for column in found}) < len(found):
        raise InputError(f"--column {wanted} must name each column once, from left to right")
    return _in_order(found, columns)


def listed_places(wanted: str | None, columns: Columns, taken: Columns) -> tuple[int, ...]:
    """Return where each single column that --column lists comes among those that are read."""
    if not wanted or "," not in wanted:
        return ()
    directory, places = _directory(columns), {column: j for j, column in enumerate(taken)}
    found = (_find(item.strip(), directory) for item in wanted.split(","))
    return tuple(places[each[0]] for each in found if len(each) == 1 and each[0] in places)


def candidates(columns: Columns, reading: Reading) -> list[Column]:
    """Return the columns that could be the data: numbers, or else tokens, or else labels."""

    def of(*roles: Role) -> list[Column]:
        return [column for column in columns if column.role in roles]

    if reading.labels and reading.labels.known:
        known = [c for c in of(Role.LABEL) if any(map(reading.labels.__contains__, c.cells))]
        if known:
            return known
    numbers = of(Role.NUMBER)
    numbers = [c for c in numbers if not (c.names and _CALENDAR.fullmatch(c.names[0]))] or numbers
    if numbers:
        # A token after the numbers is as likely to be the data, and one before them is an id.
        found = numbers + [c for c in of(Role.TOKEN) if c.field > numbers[-1].field]
        return _in_order(found + _stuck(columns, numbers), columns)
    # A source that is stuck, or that counts, looks like the columns that are left out.
    suspects = [c for c in of(Role.COUNTER, Role.CONSTANT) if c.is_numeric]
    suspects = [
        c for c in suspects if len(columns) <= 2 or not c.cells[0].isalpha()
    ]  # Such as "a".
    words = of(Role.TOKEN) or _pooled(of(Role.LABEL), of(Role.TEXT))
    if words:
        return _in_order(words + [c for c in suspects if c.field > words[-1].field], columns)
    if len(suspects) > 1 and suspects[0].role == Role.COUNTER and _is_index(suspects):
        return suspects[1:]
    constants = of(Role.CONSTANT)
    return suspects or of(Role.TEXT) or (constants if len(constants) == 1 else [])


def _pooled(labels: Columns, texts: Columns) -> list[Column]:
    """Return the columns of labels, and those of text whose cells are mostly the same labels.

    A column of a few shuffles has too few cells to show by itself that they are labels.
    """
    shared = {cell for column in labels for cell in column.seen}
    alike = [text for text in texts if len(text.seen & shared) > len(text.seen) / 2]
    return [*labels, *alike]


def _is_index(suspects: Columns) -> bool:
    """Return whether the first counter is unlike the others, and not one count wrapped in rows."""
    first, second = suspects[0].span, suspects[1].span
    return (
        not (first and second)
        or abs(first[1] - first[0] - second[1] + second[0]) > 1e-9
        or (len(suspects) == 2)
    )


def _stuck(columns: Columns, numbers: Columns) -> list[Column]:
    """Return the constants and counters that stand like data, which a bad source would give."""
    stems = {re.sub(r"\d+", "", c.names[0]) for c in numbers if c.names}
    first, last = columns.index(numbers[0]), columns.index(numbers[-1])
    are_numeric = all(column.is_numeric for column in columns)

    def is_like_data(index: int, column: Column) -> bool:
        if column.role not in (Role.CONSTANT, Role.COUNTER, Role.EMPTY) or not column.is_numeric:
            return False
        if column.names and not column.part and (stems or len(numbers) < 3):
            return re.sub(r"\d+", "", column.names[0]) in stems
        if column.role == Role.COUNTER:
            return first < index < last
        is_beside = first - 1 <= index <= last + 1 or are_numeric
        return is_beside and (len(numbers) > 1 or index > last)

    return [column for index, column in enumerate(columns) if is_like_data(index, column)]


def are_alike(columns: Columns, for_draws: bool) -> bool:
    """Return whether the columns could be one stream of values, wrapped in rows."""
    judged = [c for c in columns[:64] if len(c.cells) >= ENOUGH_ROWS]
    if not all(column.is_numeric for column in judged):
        first = judged[0]
        return all(c.role == first.role == Role.TOKEN or c.seen & first.seen for c in judged)
    if any(column.is_hex for column in judged):
        return True
    if len({share(INTEGER, column.cells[:100]) > 0.99 for column in judged}) > 1:
        return False
    spans = [c.span for c in judged if c.span and len(c.cells) > 3 * ENOUGH_ROWS]
    if for_draws or not spans:
        return True
    whole = max(high for _, high in spans) - min(low for low, _ in spans)
    return all(high - low >= whole / 2 for low, high in spans)


def is_one_list(columns: Columns, reading: Reading) -> bool:
    """Return whether the data are the items of one list, alike but for any that are stuck.

    In a long list a few items of another range are a flaw too, and no other quantity.
    """
    found = candidates(columns, reading)
    arrays = {_array_of(c.names[0]) or c.names[0] if c.names else "" for c in found}
    varying = [column for column in found if column.role != Role.CONSTANT]
    judged = varying[1:-1] if len(varying) >= _LONG_LIST else varying
    is_list = len(judged) > 2 or (len(judged) > 1 and arrays != {""})
    return len(arrays) == 1 and is_list and are_alike(judged, for_draws=False)


def require_one_variable(taken: Columns) -> None:
    """Raise InputError if several variables of a model would be taken for chains of one."""
    if len(taken) > 1:
        raise InputError(
            f"its columns are several variables ({_named(taken)}), not chains of one variable: "
            f"pick one with --column, or give --column {ALL_COLUMNS} if they have the same "
            "distribution"
        )


def select(columns: Columns, reading: Reading, is_ragged: bool, for_draws: bool) -> list[Column]:
    """Return the columns to read, or raise InputError if the user must choose among them.

    `is_ragged` says that the rows differ in length, and `for_draws` that the values need not be
    uniform.
    """
    chosen = None if reading.column is None else _chosen(reading.column, columns)
    if chosen:
        return chosen
    columns = [column for column in columns if column.role != Role.DIAGNOSTIC]
    if reading.width > 1 and len(columns) == reading.width:
        return list(columns)
    found = candidates(columns, reading)
    if not found:
        raise InputError(NO_VALUES)
    if reading.column or not reading.width:
        return found
    if reading.width > 1:
        if len(found) in (1, reading.width) or is_ragged:
            return found
        raise InputError(
            f"it has {len(found)} columns of data ({_named(found)}), and a vector has "
            f"{reading.width} coordinates. Pick them, as in --column "
            f"{listed(found[: reading.width])}, or give --column {ALL_COLUMNS} to read every value "
            "in turn"
        )
    is_one_field = len({column.field for column in found}) == 1
    is_unnamed = is_ragged or is_one_field or not any(column.names for column in found[1:])
    if len(found) == 1 or (is_unnamed and are_alike(found, for_draws)):
        return found
    if all(column.role == Role.TEXT for column in found):
        raise InputError(NO_VALUES)
    what = "numbers" if all(column.is_numeric for column in found) else "values"
    # Read in turn, columns of different kinds would fail whatever their source.
    way = (
        f"give --column {ALL_COLUMNS}"
        if are_alike(found, for_draws)
        else "list columns of one kind"
    )
    raise InputError(
        f"it has several columns of {what} ({_named(found)}): pick one with --column, or {way} "
        "to read row by row. For a log give --pattern"
    )
