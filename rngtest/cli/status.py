"""Exit statuses, and the standard streams."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, TextIO

from rngtest.core.notation import printable
from rngtest.core.wrapping import as_shown, width_of, wrap_message

if TYPE_CHECKING:
    from rngtest.results import Record

BY_VERDICT = {"pass": 0, "suspect": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERNAL_ERROR = 4


def complain(message: str, *more_lines: str) -> None:
    _say(f"rngtest: {message}", *more_lines)


def _say(*message: str) -> None:
    lines = [as_shown(printable(line), sys.stderr) for line in message]
    try:
        print(*wrap_message(lines, width_of(sys.stderr)), sep="\n", file=sys.stderr)
    except OSError:  # A closed stderr must not change the exit status.
        discard(sys.stderr)


def complain_of(record: "Record") -> None:
    """Give a result's warnings and errors."""
    from rngtest.report.wording import notices

    for lines in notices(record):
        complain(*lines)


class _Complainer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(record.getMessage())


@contextlib.contextmanager
def log_as_complaints() -> Iterator[None]:
    """Meanwhile what the library logs is wrapped and escaped like any other warning."""
    log, handler = logging.getLogger("rngtest"), _Complainer(logging.WARNING)
    did_propagate, log.propagate = log.propagate, False
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.propagate = did_propagate


def discard(stream: TextIO) -> None:
    """Once the reader has gone, keep Python's last flush from failing."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
