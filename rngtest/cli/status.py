"""Exit statuses, and the standard streams."""

import os
import sys
from typing import TextIO

from rngtest.core.notation import printable

BY_VERDICT = {"pass": 0, "suspect": 0, "fail": 1, "inconclusive": 3}
BAD_INPUT = 2
INTERNAL_ERROR = 4


def complain(message: str, *more_lines: str) -> None:
    try:
        print(*map(printable, (f"rngtest: {message}", *more_lines)), sep="\n", file=sys.stderr)
    except OSError:  # A closed stderr must not change the exit status.
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Once the reader has gone, keep Python's last flush from failing."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
