"""Writing a command so that the user's shell reads it back."""

import shlex
from collections.abc import Iterable


def command_line(arguments: Iterable[str]) -> str:
    """Return the `rngtest` command with these arguments."""
    return shlex.join(["rngtest", *arguments])
