"""Fitting text to a terminal. `textwrap` counts characters, not columns, and knows no commands."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import TextIO

LOG_WIDTH = 80
LEAST_WIDTH = 40

_COMMAND = re.compile(r"`rngtest [^`]*`\S*|pip install \S+")
_PHRASE = re.compile(
    rf"""\s*(?:
        {_COMMAND.pattern}
        | (?:--[a-z-]+\ (?:[^\s-]|-\d)\S*\ )*--[a-z-]+\ (?:[^\s-]|-\d)\S*  # options, with values
        | \S+(?:\ (?:[-+=<>]|<=|>=|xor)\ \S+)+(?:\ \(mod\ 1\)\S*)?  # a formula
        | \S+
    )""",
    re.VERBOSE,
)
_WORD = re.compile(r"\s*\S+")


def width_of(stream: TextIO) -> int:
    """Return $COLUMNS, or else a terminal's width, or else 80."""
    if (given := os.environ.get("COLUMNS", "")).isdecimal() and int(given):
        return max(int(given), LEAST_WIDTH)
    try:
        return max(os.get_terminal_size(stream.fileno()).columns or LOG_WIDTH, LEAST_WIDTH)
    except (AttributeError, OSError, ValueError):
        return LOG_WIDTH


def as_shown(text: str, stream: TextIO) -> str:
    """Escape what the stream's encoding lacks now, since the escapes take more columns."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text if text.isascii() else text.encode(encoding, "backslashreplace").decode(encoding)


def columns(text: str) -> int:
    """Return how many columns the text takes."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def wrap(text: str, width: int, indent: int = 0) -> list[str]:
    """Break text into lines, of which all but the first are indented.

    A formula, or an option and its value, stays on one line if it can. A word is broken only if no
    line could hold it, and a command never is. Only the spaces at a break are dropped.
    """
    if columns(text) <= width:
        return [text]
    lines, room = [""], width - indent
    for piece in _pieces(text, room):
        if columns(lines[-1] + piece) <= width:
            lines[-1] += piece
        elif columns(word := piece.lstrip()) <= room or _COMMAND.fullmatch(word):
            lines.append(" " * indent + word)
        else:
            for character in piece:
                if columns(lines[-1] + character) > width:
                    lines.append(" " * indent)
                if lines[-1].strip() or len(lines) == 1 or not character.isspace():
                    lines[-1] += character
    return [line.rstrip() for line in lines if line.strip()] or [""]


def wrap_message(lines: Iterable[str], width: int) -> list[str]:
    """Wrap a warning or an error, whose lines after the first quote another program."""
    first, *quoted = lines
    return [*wrap(first, width, 2), *(part for line in quoted for part in wrap(line, width, 6))]


def _pieces(text: str, room: int) -> Iterator[str]:
    """Yield what is kept together, each with the spaces before it."""
    for phrase in _PHRASE.findall(text):
        is_kept = columns(phrase.lstrip()) <= room or _COMMAND.fullmatch(phrase.lstrip())
        yield from [phrase] if is_kept else _WORD.findall(phrase)
