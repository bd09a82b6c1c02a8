"""Read JSON's records or rows as a table, whether they are in a list or follow one another."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rngtest.core.notation import plural
from rngtest.errors import InputError
from rngtest.readers.byte_input import Bytes
from rngtest.readers.containers.table import Pieces, Table
from rngtest.readers.lines import MAX_LINE, Blocks, plain


class _Number(str):
    """A JSON number, as it was written."""


_DECODER = json.JSONDecoder(parse_float=_Number, parse_int=_Number, parse_constant=_Number)
_TITLE = re.compile(r"(?:[^\[{\n]{0,200}+\n){0,8}+\s*+(?=[\[{])")
_LIST_OF_ITEMS = re.compile(r"\[(?=\s*[{\[])")
_KEYED_LIST = re.compile(r'"\s*:\s*' + _LIST_OF_ITEMS.pattern)
_BETWEEN = r"(?:[\s,]++|#.*\n)*+"
_BEFORE_ITEM = re.compile(_BETWEEN + r"(?=[{\[])")
_BEFORE_MEMBER = re.compile(r'[\s,]*+"[^"]*+"\s*:\s*(?=\{)|[\s,]*+"(\d+)"\s*:\s*(?=[^\[,}]*+[,}])')
"""The key of a record in an object, or the index of a value, as pandas writes a column."""
_OBJECT_OF_ITEMS = re.compile(r'\{(?=\s*"[^"]*"\s*:\s*\{|\s*"[01]"\s*:)')
_FEWEST_MEMBERS = 20
_PYTHON = re.compile(r"""'([^'\n]*)'|"(?:[^"\\\n]|\\.)*"?|np\.\w+\(([^()']*)\)|True|False|None""")
_MAX_DEPTH = 50
_CONSTANTS = {"True": "true", "False": "false", "None": "null"}
_LINE_BREAKS = str.maketrans("\t\r\n", "   ")


def json_table(text: Bytes, head: bytes, wanted: Sequence[str]) -> Table | None:
    """Return the table of a text's JSON records or rows, or None if it starts with no two.

    `wanted` are the names that were given to --column.
    """
    sample = _as_json(head.decode())
    if not (title := _TITLE.match(sample)):
        return None
    start, items, is_listed = title.end(), _items(sample, title.end())[0], False
    outer = _LIST_OF_ITEMS.match(sample, start) or _KEYED_LIST.search(sample, start)
    before = _BEFORE_ITEM
    if len(items) < 2 and (members := _members(sample, start)):
        before, is_listed = _BEFORE_MEMBER, True
        start, items = members, _items(sample, members, before)[0]
    elif len(items) < 2 and outer:
        start, is_listed = outer.end(), True
        items, end = _items(sample, start)
        if sample[end:].lstrip().startswith("]") and end - start < len(sample) / 2:
            return None  # The data are elsewhere.
        if len(items) < 2:  # They may be long.
            items = _items(_as_json(plain(text.peek(2 * MAX_LINE)).decode()), start)[0]
    kinds = {type(item) for _, item in items}
    if len(items) < 2 or not items[0][1] or len(kinds) > 1 or (list in kinds and not is_listed):
        return None
    names = [name for _, item in items if dict in kinds for name, _ in _leaves(item)]
    place = "JSON records" if names else "JSON rows"
    if key := re.search(r'"([^"]*)"\s*:\s*[\[{]\Z', sample[max(start - 200, 0) : start]):
        place += f" under {key[1][:40]!r}, without the rest of the object"
    names, noun = list(dict.fromkeys(names)), "record" if names else "row"
    place += f" after {title[0].strip()[:40]!r}" if title[0].strip() else ""
    place += ", without its comments" if "\n#" in sample else ""
    records = [item for _, item in items if names]
    records = [r for r in records if any(key.casefold() in wanted for key in r)] or records
    counts = Counter(key for record in records for key in record)
    usual = {key for key, count in counts.items() if count > len(records) / 2}

    def is_other(record: dict[str, Any]) -> bool:
        is_unlike = not (usual <= record.keys() or record.keys() <= usual)
        return is_unlike and not any(key.casefold() in wanted for key in record)

    rows = Pieces(_rows(text, start, before, is_listed, names, is_other), text.warnings)
    return Table(rows, place, names, row_noun=noun if is_listed else "line", has_lists=True)


def _as_json(text: str) -> str:
    """Return the text with what Python prints of a dictionary respelled as JSON."""

    def respelled(found: re.Match[str]) -> str:
        if found[1] is not None:
            return json.dumps(found[1], ensure_ascii=False)
        return found[2] or _CONSTANTS.get(found[0], found[0])

    return _PYTHON.sub(respelled, text) if "': " in text else text


def _members(sample: str, at: int) -> int | None:
    """Return where the members of an object start, if they are the records or values of a table."""
    for found in itertools.islice(_OBJECT_OF_ITEMS.finditer(sample, at), 4):
        items, end = _items(sample, found.end(), _BEFORE_MEMBER)
        is_many, is_most = len(items) >= _FEWEST_MEMBERS, end - found.end() > len(sample) / 2
        is_column = len(items) > 1 and isinstance(items[0][1], list)
        if is_many + is_most + is_column >= 2:
            return found.end()
    return None


def _items(
    text: str, at: int, gap: re.Pattern[str] = _BEFORE_ITEM
) -> tuple[list[tuple[int, Any]], int]:
    """Return the whole records or rows from `at` on with their starts, and where they end."""
    items = []
    while before := gap.match(text, at):
        try:
            item, at = _DECODER.raw_decode(text, before.end())
        except (ValueError, RecursionError):
            break
        items.append((before.end(), [_Number(before[1]), item] if before.lastindex else item))
    return items, at


def _leaves(item: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Yield the name and the cell of each value in an item, such as "point.x"."""
    for key, value in item.items() if isinstance(item, dict) else enumerate(item, 1):
        if isinstance(value, _Number):
            yield f"{path}{key}", value
        elif isinstance(value, dict | list):
            if path.count(".") > _MAX_DEPTH:
                raise InputError(f"its JSON is nested more than {_MAX_DEPTH} deep")
            yield from _leaves(value, f"{path}{key}.")
        elif isinstance(value, str):
            yield f"{path}{key}", '"' + value.translate(_LINE_BREAKS).replace('"', '""') + '"'
        else:
            yield f"{path}{key}", json.dumps(value)


def _rows(
    text: Bytes,
    start: int,
    before: re.Pattern[str],
    is_listed: bool,
    names: Sequence[str],
    is_other: Callable[[Any], bool],
) -> Iterator[bytes]:
    """Yield a line for each item. Outside a list, an item keeps the number of its line."""
    blocks, rest = Blocks(text, 1, b",]}"), ""
    known, late, line, others = set(names), "", 1, 0
    while block := blocks.next():
        rest = _as_json(rest + block.text.decode())
        if len(rest) < start:
            continue
        (items, end), lines, done = _items(rest, start, before), [], 0
        for at, item in items:
            if isinstance(item, dict) != bool(names):
                raise InputError("its JSON mixes records with lists")
            if names and is_other(item):
                others += 1
                lines.append("\n" * is_listed)
                continue
            cells = dict(_leaves(item))
            if names and not (late or known.issuperset(cells)):
                late = next(name for name in cells if name not in known)
                text.warnings.append(
                    f"Left out fields that the first records lack, such as {late[:40]!r}."
                )
            row = map(cells.get, names, itertools.repeat("")) if names else cells.values()
            gap = "" if is_listed else "\n" * rest.count("\n", done, at)
            lines.append(gap + "\t".join(row) + "\n" * is_listed)
            done = at
        lines.append("" if is_listed else "\n" * rest.count("\n", done, end))
        line, rest, start = line + rest.count("\n", 0, end), rest[end:], 0
        yield "".join(lines).encode(errors="replace")
        if len(rest) > MAX_LINE:
            break
    if others:
        text.warnings.append(f"Left out {plural(others, 'record')} with other fields.")
    after = re.sub(_BETWEEN, "", rest + "\n", count=1).rstrip()
    line += rest.count("\n", 0, rest.find(after))
    is_closed = is_listed and after.startswith("]" if before is _BEFORE_ITEM else "}")
    if is_closed and not names and _OBJECT_OF_ITEMS.search(after):
        raise InputError(
            "its JSON has one column after another: write records, as pandas does with "
            "orient='records'"
        )
    if is_closed and re.search(r"[\[\]]", after[1:]):
        text.warnings.append("Left out the other lists that follow the first.")
    if after and not is_closed:
        if len(rest) > MAX_LINE or _is_followed(after):
            raise InputError(
                f"{after.splitlines()[0][:40]!r}, at line {line:,}, is not a JSON record or row"
            )
        text.warnings.append(f"Left out the end, from {after[:40]!r}: it looks incomplete.")
    yield b"\n"


def _is_followed(text: str) -> bool:
    """Return whether text that is no whole item has a closed one after its start."""
    return bool(re.search(r"[\]}]\s*[,\n]\s*[\[{]|\n[\[{]", text))
