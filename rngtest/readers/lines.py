"""Text in blocks that end between values, with their line numbers."""

import re
from dataclasses import dataclass
from typing import AnyStr

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.readers.byte_input import Bytes

BLOCK = 2**20
MAX_LINE = 2**20
"""A table's row or a log's line. Where values only follow each other, a line may be any length."""
MAX_TOKEN = 4096

_TYPOGRAPHY = {
    "\u2212": "-",
    "\u00a0": " ",
    "\u202f": " ",
    "\ufeff": " ",
    "\u201c": '"',
    "\u201d": '"',
}


def plain(text: bytes) -> bytes:
    """Take out what word processors, spreadsheets and Markdown put in."""
    if b"`" in text:
        text = text.replace(b"```\n", b"\n").removesuffix(b"```")
    if not text.isascii():
        for fancy, simple in _TYPOGRAPHY.items():
            text = text.replace(fancy.encode(), simple.encode())
    return text


@dataclass(frozen=True)
class Block:
    text: bytes
    first_line: int
    is_unfinished: bool = False
    """Whether it is the input's last, and no line end or separator closed it."""

    def line_at(self, offset: int) -> int:
        return self.first_line + self.text.count(b"\n", 0, offset)


class Blocks:
    def __init__(self, stream: Bytes, first_line: int, breaks: bytes = b"") -> None:
        """A block ends at a line's end or, in a long line, at one of `breaks`."""
        self.stream, self._line, self._breaks, self._rest = stream, first_line, breaks, b""

    def next(self) -> Block | None:
        data = self.stream.read(BLOCK)
        if data is None:
            rest, self._rest = self._rest, b""
            return Block(plain(rest) + b"\n", self._line, is_unfinished=True) if rest else None
        data = self._rest + data
        end = data.rfind(b"\n") + 1
        if self._breaks and len(data) - end > MAX_TOKEN:
            end = max(data.rfind(byte) for byte in self._breaks) + 1 or end
        block, self._rest = Block(plain(data[:end]), self._line), data[end:]
        self._line += block.text.count(b"\n")
        if len(self._rest) > (limit := MAX_TOKEN if self._breaks else MAX_LINE):
            what = "a value" if self._breaks else "it"
            raise InputError(
                f"line {self._line:,}: {what} is longer than the limit of {limit:,} bytes"
            )
        return block

    def put_back(self, text: bytes) -> None:
        self._rest, self._line = text + self._rest, self._line - text.count(b"\n")


@kernel
def _with_line_feeds(text: Array) -> Array:
    out, size, previous = np.empty(text.size, np.uint8), 0, 0
    for byte in text:
        out[np.uint64(size)] = 10 if byte == 13 else byte
        size += (byte != 10) | (previous != 13)
        previous = byte
    return out[:size]


class UnixLines(Bytes):
    """Any line end as a line feed."""

    def __init__(self, inner: Bytes) -> None:
        super().__init__(inner.warnings)
        self._inner, self._after_return = inner, False

    def _more(self, count: int) -> bytes | None:
        if not (data := self._inner.read(count)):
            return data
        text = data.removeprefix(b"\n") if self._after_return else data
        self._after_return = data.endswith(b"\r")
        if b"\r" not in text:
            return text
        if len(text) < BLOCK // 4:  # Too short to be worth loading a kernel.
            return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return _with_line_feeds(np.frombuffer(text, np.uint8)).tobytes()


def decoded(text: bytes) -> str:
    """Decode UTF-8, or failing that Windows' Western code page."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def compiled(pattern: AnyStr) -> re.Pattern[AnyStr]:
    """Compile the user's `--pattern`."""
    try:
        return re.compile(pattern, re.MULTILINE)
    except re.error as error:
        raise InputError(f"--pattern is no regular expression: {error}") from None
