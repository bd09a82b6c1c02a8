"""Match the name of a result's row against a pattern, and say what each of its parts means.

A pattern is built from three things:

- A dict is a choice of one part, and gives each part's meaning. In a part, `{}` stands for a number
  and `*` for any text, and the meaning may quote them as `{0}` and `{1}`.
- A tuple is a sequence of patterns.
- A list is a choice of one pattern.
"""

import re
from collections.abc import Iterator
from typing import TypeAlias

Pattern: TypeAlias = "dict[str, str] | tuple[Pattern, ...] | list[Pattern]"
Parts = tuple[tuple[str, str], ...]
"""The successive parts of a name, each with its meaning."""

_NUMBER = r"(\d+(?:\^\d+(?:[+-]\d+)?)?|N)"
"""A number such as 12 or 2^31-1, or the N that `outlines` writes for one."""


def optional(parts: dict[str, str]) -> dict[str, str]:
    """Return a choice of one of these parts, or of none."""
    return {"": "", **parts}


def parse(pattern: Pattern, name: str) -> Parts | None:
    """Return those parts of a name that have a meaning, or None if the name does not fit."""
    return next((parts for parts, rest in _beginnings(pattern, name) if not rest), None)


def _beginnings(pattern: Pattern, text: str) -> Iterator[tuple[Parts, str]]:
    """Yield each way in which the text begins with the pattern, and the text that is left."""
    if isinstance(pattern, list):
        for each in pattern:
            yield from _beginnings(each, text)
    elif isinstance(pattern, dict):
        for part, meaning in pattern.items():
            yield from _beginnings_with(part, meaning, text)
    elif pattern:
        for first, rest in _beginnings(pattern[0], text):
            for later, left in _beginnings(pattern[1:], rest):
                yield first + later, left
    else:
        yield (), text


def _beginnings_with(part: str, meaning: str, text: str) -> Iterator[tuple[Parts, str]]:
    """Yield the shortest match first, so that `*` leaves any later parts to be explained."""
    if not text.startswith(re.split(r"[{*]", part)[0]):
        return
    regex = re.compile(re.escape(part).replace(r"\{\}", _NUMBER).replace(r"\*", "(.+)"))
    for end in range(len(text) + 1):
        if found := regex.fullmatch(text, 0, end):
            parts = ((found[0], meaning.format(*found.groups())),) if meaning else ()
            yield parts, text[end:]


def outlines(pattern: Pattern) -> list[str]:
    """Return the names that fit without their optional parts, with N for each number."""
    if isinstance(pattern, list):
        return [name for each in pattern for name in outlines(each)]
    if isinstance(pattern, dict):
        parts = [""] if "" in pattern else pattern
        return [part.replace("{}", "N").replace("*", "NAME") for part in parts]
    if not pattern:
        return [""]
    later = outlines(pattern[1:])
    return [first + rest for first in outlines(pattern[0]) for rest in later]
