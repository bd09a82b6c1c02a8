"""Read the lists in a log, or in a nested list that a program printed, as the rows of a table."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise

from rngtest.core.notation import plural
from rngtest.errors import InputError
from rngtest.readers.base import Reading
from rngtest.readers.byte_input import Bytes
from rngtest.readers.containers.table import Pieces, Table
from rngtest.readers.lines import MAX_LINE, Blocks, Omission
from rngtest.readers.spellings import NUMBER, share
from rngtest.readers.tables.columns import Column, Role, classify
from rngtest.readers.tables.fields import Row
from rngtest.readers.tables.other_tables import refuse_mixtures
from rngtest.readers.tables.punctuation import punctuation_of
from rngtest.readers.tables.selection import ALL_COLUMNS

_NUMERAL = r"(?:[-+]?[$€£]?[-+]?\.?\d(?:[eE][-+]\d|[\w.%])*+|[a-fA-F][\da-fA-F]{0,15}\b|-?inf|nan)"
_ITEM = rf"""(?:{_NUMERAL}|'[^'\n]*'|"[^"\n]*"|N[Aa]N?|null|None|\.\.\.)"""
_ITEMS = rf"\s*+{_ITEM}(?:[\s,;|]++{_ITEM})++[\s,;]*+"
_PHRASE = r"(?:[^][(){}<>,\n]|,(?=\d{3})|\([^][(){}\n ]{1,20}\)){1,30}+"
_WORDS = rf"(?:{_PHRASE}(?:, {_PHRASE}){{2,}}+|\w++(?:,\w++){{2,}}+)"
"""Labels without quotes, or numbers with units."""
_RUN = rf"{_NUMERAL}(?:(?:[,;] ++{_NUMERAL}){{2,}}+|(?:[,;]{_NUMERAL}){{7,}}+)"
"""Numbers without brackets. A few with no blanks may be a table's fields, or thousands."""
_FORMS = [
    *((a, items, b) for items in (_ITEMS, _WORDS) for a, b in (r"[]", "()", "{}", "<>")),
    ("", rf"(?:(?<=[^\W\d][:=])|(?<=[:=>] ))[ \t]*+{_RUN}", ""),
]
"""Opening brackets, contents and closing brackets. The last form has a key and no brackets."""
_WRAPPED = re.compile(r"np\.\w+\(([^()\n]*)\)")
_PRINTED = re.compile(r"array\(|tensor\(|dtype=[\w.]+|shape=\([\d, ]*\)")
_KEY = re.compile(r"""([^\W\d]+)["']?(\s?[:=])?[^\w\n]*\Z""")
_NEGATIVE = re.compile(r"\D{0,3}(?:[\d.]+,\d+|\d{1,3}(?:[, ]\d{3})+(?:[.,]\d+)?)\D{0,4}")
_SEPARATORS = re.compile(r"""(?:[\s=;|"'()\[\]{}<>]|:(?!\d)|(?<!:\d\d),)+""")
_LONG_LIST = re.compile(
    rf"([\[({{]|(?<=[^\W\d])[:=])(?=(?:(?<=\[)\n)? *+"
    rf"(?:(?:{_NUMERAL}|np\.\w+\({_NUMERAL}\)|\"[^\"\n]*\")(?: *,\n *+|[ ,;]++)){{12}})"
)
_JUDGED_LISTS, _SHORT_LIST, _MAX_PREFIX = 400, 3, 2**13


class _Lists:
    """The first lists of one form in a sample, and the `gaps` of text before them."""

    def __init__(self, sample: str, opening: str, items: str, closing: str) -> None:
        self.opening, self.items, self.closing = opening, items, closing
        found = list(islice(re.finditer(self._enclosed(items), sample), _JUDGED_LISTS))
        ends = [0, *(each.end() for each in found)]
        self.gaps = [sample[end : each.start()] for end, each in zip(ends, found, strict=False)]
        self.contents = [each[1] for each in found]
        is_cut = len(found) == _JUDGED_LISTS
        self._after = "" if is_cut else sample[ends[-1] :].partition("[")[0]
        self._lines = sample.count("\n", 0, ends[-1] if is_cut else None)
        self.share = sum(map(len, self.contents)) / (ends[-1] if is_cut else len(sample))
        self.share /= 2 if items == _WORDS else 1  # Plain numbers pass for words too.

    def _enclosed(self, items: str) -> str:
        return f"{re.escape(self.opening)}({items}){re.escape(self.closing)}"

    @cached_property
    def cells(self) -> list[list[str]]:
        return list(map(_cells, self.contents))

    @cached_property
    def keys(self) -> list[str]:
        """The word that stands just before each list, or ""."""
        return [found[1] if (found := _KEY.search(gap[-60:])) else "" for gap in self.gaps]

    @cached_property
    def is_bare(self) -> bool:
        """Whether only punctuation stands between the lists."""
        return not any(map(str.isalnum, "".join(self.gaps[1:])))

    @cached_property
    def is_nested(self) -> bool:
        """Whether some lists follow one another within a line."""
        return any("\n" not in gap and not _cells(gap) for gap in self.gaps[1:])

    @cached_property
    def rivals(self) -> list[Column]:
        """The columns of varying numbers outside the lists, other than counters and times."""
        rows = list(filter(None, map(_cells, " ".join(self.gaps).split("\n"))))
        columns = classify(rows[len(rows) // 8 :], None) if len(rows) > _SHORT_LIST else []
        return [column for column in columns if column.role == Role.NUMBER]

    def hold_most(self) -> bool:
        """Return whether most lines have a list, or most numbers are in one."""
        filled = len(self.gaps) + "".join(self.contents).count("\n")
        if len(self.gaps) < 2 or filled < self._lines / 20:
            return False
        is_round = self.opening == "(" and "[" not in self.gaps[0]
        if is_round and all(map(_NEGATIVE.fullmatch, self.contents)):
            return False  # They are negative numbers, as accountants write them.
        outside = sum(map(bool, map(NUMBER.fullmatch, _cells(" ".join([*self.gaps, self._after])))))
        is_usual = len(self.gaps) > max(0.6 * self._lines, _SHORT_LIST)
        return self.is_bare or is_usual or sum(map(len, self.cells)) > outside

    def are_the_data(self, reading: Reading) -> bool:
        """Return whether the lists are to be read, and not a column beside them or just one."""
        sizes, column, labels = list(map(len, self.cells)), reading.column, reading.labels
        if labels and labels.known and not any(c in labels for row in self.cells for c in row):
            return False
        if len(set(self.keys)) == len(sizes) and max(sizes) > 0.9 * sum(sizes):
            return False
        if column not in (None, ALL_COLUMNS):
            return not (self.rivals or re.search(r"[^-\d, ]", column or ""))
        is_weak = max(sizes) <= _SHORT_LIST or self.items == _WORDS
        return not (self.rivals and (is_weak or self.cells[1:] == self.cells[:-1]))

    def refuse_unlike(self) -> None:
        """Raise InputError if lists under different keys share a record, or differ in range."""
        are_unique = len(set(self.keys)) == len(self.keys)
        for (first, second), gap in zip(pairwise(self.keys), self.gaps[1:], strict=True):
            is_beside = "\n" not in gap or (are_unique and '"' in gap)
            if is_beside and first and second and first != second:
                raise InputError(
                    f"it has several lists ({first[:40]}, {second[:40]}): pick one with --column "
                    "or --pattern"
                )
        if len(set(self.keys)) > 1 and all(self.keys):
            pairs = zip(self.keys, self.cells, strict=True)
            rows = [Row(0, [key, cell]) for key, cells in pairs for cell in cells]
            kind = Column(0, Role.LABEL, self.keys, names=("key",))
            refuse_mixtures(rows, [kind], Column(1, Role.NUMBER, ()))

    def pattern(self, key: str | None) -> re.Pattern[str]:
        """Return the pattern of the lists under `key`, or else under the usual key if one is.

        Where its place alone marks a list, it may hold anything, so a bad value gets its error.
        """
        usual = Counter(self.keys).most_common(1)[0][0]
        keyed = re.compile(rf"""\b{usual}["']?\s?[:=][ \t\[(]*\Z""")
        sizes = {len(row) for key, row in zip(self.keys, self.cells, strict=True) if key == usual}
        others = [len(row) for key, row in zip(self.keys, self.cells, strict=True) if key != usual]
        has_settings = usual and 0 < len(others) < len(self.keys) / 3 and sizes.isdisjoint(others)
        is_keyed = sum(bool(keyed.search(gap[-60:])) for gap in self.gaps) > 0.9 * len(self.gaps)
        if is_keyed or (has_settings and len(set(self.keys)) > len(others)):
            key = key or usual
        key = None if self.is_nested else key
        is_loose = self.opening and (key or self.is_bare)
        items = f"[^{re.escape(self.opening + self.closing)}]*" if is_loose else self.items
        before = rf"""\b{key}["']?\s?[:=]?[ \t\[(]*?""" if key else ""
        return re.compile(before + self._enclosed(items))


def list_table(text: Bytes, head: bytes, reading: Reading) -> Table | None:
    """Return a row for each list in a text, or None unless the lists hold its data."""
    sample = _unwrapped(head.decode(), "")
    forms = [form for form in _FORMS if any(mark in sample for mark in form[0] or ":=>")]
    lists = max((_Lists(sample, *form) for form in forms), key=lambda x: x.share, default=None)
    if not (lists and lists.hold_most()):
        return None
    key = reading.column if reading.column in lists.keys else None
    if not key:
        if not lists.are_the_data(reading):
            return None
        lists.refuse_unlike()
    if lists.rivals:
        text.warnings.append(
            f"Left out the numbers beside the lists, such as {lists.rivals[0].cells[0][:40]}, "
            "though they vary. --pattern picks other values."
        )
    gaps = (gap.rpartition("\n")[2].strip() or gap.strip() for gap in lists.gaps[1::-1])
    shown = next((gap[-40:] for gap in gaps if any(map(str.isalnum, gap))), "")
    place = f"lists, without the text around them, such as {shown!r}" if shown else "lists"
    by_line = not lists.is_nested and "\n" not in "".join(lists.contents)
    rows = _rows(text, lists.pattern(key), lists.opening, lists.closing, by_line)
    noun = "line" if by_line else "list"
    return Table(
        Pieces(rows, text.warnings), place, row_noun=noun, has_lists=True, is_picked=bool(key)
    )


def only_list(text: Bytes, head: bytes) -> Table | None:
    """Return the values of one long list within a line of a log, or None if there is none."""
    if not (found := _LONG_LIST.search(sample := head.decode(), 0, _MAX_PREFIX)):
        return None
    opening = found[1].strip()
    closing = {"[": "]", "(": ")", "{": "}"}.get(opening, "\n")
    before, after = sample[: found.end()], sample[found.end() :].partition(closing)[2]
    prefix = before.rpartition("\n")[2]
    words = [cell for line in (before, after) for cell in _cells(_unwrapped(line, ""))]
    has_suffix = re.match(r"[^\n\[\]{}();,\"]*\w", after) and closing != "\n"
    is_plain = not has_suffix and "]" not in before and "[" not in after
    is_known = is_plain and punctuation_of(before + "1, 2", None).values_start
    if (
        is_known
        or re.search(r"(?:[\[{]\s*[\[({]|\(\s*[({])\Z", before)
        or prefix.startswith("#")
        or share(NUMBER, words) * len(words) > 12
        or len(words) > 100
    ):
        return None
    shown = " ".join(before.split())[-40:]
    place = f"a list, without the text around it, such as {shown!r}"
    start = len(before.encode()) - (opening == "[")  # Its brackets mark it as a list.
    rows = Pieces(_between(text, start, closing.encode()), text.warnings)
    return Table(rows, place, first_line=before.count("\n") + 1)


def _between(text: Bytes, start: int, closing: bytes) -> Iterator[bytes]:
    """Yield the text from `start` up to `closing`, and warn if numbers follow."""
    blocks = Blocks(text, 1, b" ,;")
    while block := blocks.next():
        inside, end, after = block.text[start:].partition(closing)
        start = max(start - len(block.text), 0)
        yield inside + (end if end == b"]" else b"") + b"\n" * len(end)
        if end:
            after += block.text if (block := blocks.next()) else b""
            if count := len(re.findall(rb"\d+", re.sub(rb"(?m)^#.*", b"", after))):
                text.warnings.append(f"Left out {plural(count, 'number')} or more after the list.")
            return


def _unwrapped(text: str, comment: str) -> str:
    """Return the text without the types that NumPy prints, and with `comment` for each comment."""
    text = re.sub(r"(?m)^# .*", comment, text) if "# " in text else text
    text = _WRAPPED.sub(r"\1", text) if "np." in text else text
    return _PRINTED.sub("", text) if "array(" in text or "tensor(" in text else text


def _cells(text: str) -> list[str]:
    return [cell for cell in _SEPARATORS.split(text) if cell]


def _as_row(items: str) -> str:
    """Return a list's contents on one line, with commas that cannot pass for decimal ones."""
    row = " ".join(items.split())
    if row.startswith("'") or ", '" in row:
        return re.sub(r"""'([^']*)'|("[^"]*")""", lambda c: c[2] or f'"{c[1]}"', row)
    return row if " " in row or ";" in row or '"' in row else row.replace(",", ", ")


def _rows(
    text: Bytes, pattern: re.Pattern[str], opening: str, closing: str, by_line: bool
) -> Iterator[bytes]:
    """Yield a line for each list. With `by_line`, it keeps the number of its line."""
    blocks = Blocks(text, 1, b"" if by_line else closing.encode())
    left, rest, line, has_begun = Omission("line", "without such a list"), "", 1, False
    while block := blocks.next():
        letters, rows, done = rest + block.text.decode(), [], 0
        cut = letters.rfind(opening) if opening else -1
        is_open = cut > letters.rfind(closing) and len(letters) - cut < MAX_LINE
        cut = letters.rfind("\n" if by_line else closing, 0, cut) + 1 if is_open else len(letters)
        letters, rest = _unwrapped(letters[:cut], "comment"), letters[cut:]
        for found in [*pattern.finditer(letters), None]:
            gap = letters[done : found.start() if found else None].split("\n")
            for number in range(done > 0, len(gap) - 1):
                if has_begun and any(map(str.isalnum, gap[number])):
                    left.add(line + number)
            line += len(gap) - 1 + (found[0].count("\n") if found else 0)
            rows.append("\n" * (len(gap) - 1) if by_line else "")
            if found:
                rows.append(_as_row(found[1]) + (" " if by_line else "\n"))
                done, has_begun = found.end(), True
        yield "".join(rows).encode()
    text.warnings += [str(left).replace("from line", "starting at line")] if left.count else []
    if rest.strip():
        text.warnings.append(f"Left out the end, from {rest.strip()[:40]!r}: it looks incomplete.")
    yield b"\n"
