"""Exit statuses, and the standard streams."""

import contextlib
import itertools
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TextIO

from rngtest.core.notation import printable
from rngtest.core.wrapping import as_shown, width_of, wrap_message

if TYPE_CHECKING:
    from rngtest.results import Record

BY_VERDICT = {"pass": 0, "suspect": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERNAL_ERROR = 4

_is_fitted = True


def complain(message: str, *more_lines: str) -> None:
    _say(f"rngtest: {message}", *more_lines)


def _say(*message: str) -> None:
    lines = [as_shown(printable(line), sys.stderr) for line in message]
    try:
        fitted = wrap_message(lines, width_of(sys.stderr)) if _is_fitted else lines
        print(*fitted, sep="\n", file=sys.stderr)
    except OSError:  # A closed stderr must not change the exit status.
        discard(sys.stderr)


def complain_of(record: "Record") -> None:
    """Give a result's warnings and errors."""
    from rngtest.report.wording import notices

    for lines in notices(record):
        complain(*lines)


class _Complainer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not logging.getLogger().handlers:  # Else the user's code has set up a log of its own.
            _say(record.getMessage())


@contextlib.contextmanager
def messages_for(arguments: Sequence[str]) -> Iterator[None]:
    """Set up stderr for a command, and say what the library logs like any other warning.

    A program that takes `--json -` and collects stderr gets each message on one line.
    """
    global _is_fitted
    wants_json = "--json=-" in arguments or ("--json", "-") in itertools.pairwise(arguments)
    _is_fitted = not wants_json or sys.stderr.isatty()
    log, handler = logging.getLogger("rngtest"), _Complainer(logging.WARNING)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        _is_fitted = True


def discard(stream: TextIO) -> None:
    """Once the reader has gone, keep Python's last flush from failing."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
