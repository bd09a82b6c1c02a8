"""Splitting lines of text into the cells of a table."""

import csv
from collections.abc import Iterable, Iterator

from rngtest.errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")


def rows_of(lines: Iterable[str], delimiter: str | None) -> Iterator[list[str]]:
    """Yield each line's cells, without their quotes and padding. With no delimiter it has one."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    try:
        for row in csv.reader(lines, delimiter=delimiter or "\x1f", skipinitialspace=True):
            yield [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"it cannot be read as a table: {error}") from None
