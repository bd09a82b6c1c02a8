"""Cut a text stream into numbered blocks that end between values, and normalise its text."""

import codecs
import re
from dataclasses import dataclass

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.readers.byte_input import Bytes

BLOCK = 2**20
MAX_LINE = 2**20
"""The most bytes in a table's row or a log's line. A plain run of values may be any length."""
MAX_TOKEN = 4096

_TYPOGRAPHY = {
    "\u2212": "-",
    "\u00a0": " ",
    "\u202f": " ",
    "\ufeff": " ",
    "\u201c": '"',
    "\u201d": '"',
}


_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
"""Windows' Western code page, with a character for every byte, so that labels stay distinct."""
COLOUR = r"\x1b(?:\[[0-9;:?]*[A-Za-z]|\(B)"
"""The pattern of a terminal's colour codes."""


def plain(text: bytes) -> bytes:
    """Return the text as UTF-8, without colour codes, Markdown fences or typographic characters.

    Minus signs, non-breaking spaces and curly double quotes become their ASCII forms.
    """
    if b"\x1b" in text:
        text = re.sub(COLOUR.encode(), b"", text)
    if b"`" in text:
        text = text.replace(b"```\n", b"\n").removesuffix(b"```")
    if text.isascii():
        return text
    letters = decoded(text)
    for fancy, simple in _TYPOGRAPHY.items():
        letters = letters.replace(fancy, simple)
    return letters.encode()


@dataclass(frozen=True)
class Block:
    """A piece of a text, with the number of its first line."""

    text: bytes
    first_line: int
    is_last: bool = False
    """Whether it is only what was left over at the end: what was put back, or an unended line."""

    def line_at(self, offset: int) -> int:
        """Return the number of the line that holds the byte at `offset`."""
        return self.first_line + self.text.count(b"\n", 0, offset)


@dataclass
class Omission:
    """A count of the lines, rows or cells left out for one reason, for one warning at the end."""

    noun: str
    why: str
    count: int = 0
    first_line: int = 0

    def add(self, line: int) -> None:
        """Add one omission, which is on this line."""
        self.first_line, self.count = self.first_line or line, self.count + 1

    def note(self, lines: Array, count: int | None = None) -> None:
        """Add `count` omissions, by default one for each of the `lines` that they are on."""
        if lines.size:
            self.first_line = self.first_line or int(lines[0])
            self.count += lines.size if count is None else count

    def __str__(self) -> str:
        return (
            f"Left out {plural(self.count, self.noun)} {self.why}, from line {self.first_line:,}."
        )


class Blocks:
    """A cutter of a text stream into blocks of about `BLOCK` bytes, normalised by `plain`."""

    def __init__(self, stream: Bytes, first_line: int, breaks: bytes = b"") -> None:
        """A block ends at a line's end or, in a long line, after one of `breaks`."""
        self.stream, self._line, self._breaks, self._rest = stream, first_line, breaks, b""

    def next(self) -> Block | None:
        """Return the next block, which may be empty, or None at the end."""
        data = self.stream.read(BLOCK)
        if data is None:
            rest, self._rest = self._rest, b""
            return Block(plain(rest), self._line, is_last=True) if rest else None
        data = self._rest + data
        end = data.rfind(b"\n") + 1
        if self._breaks and len(data) - end > MAX_TOKEN:
            end = max(data.rfind(byte, -MAX_TOKEN) for byte in self._breaks) + 1 or end
        block, self._rest = Block(plain(data[:end]), self._line), data[end:]
        self._line += int(np.count_nonzero(np.frombuffer(block.text, np.uint8) == 10))
        if len(self._rest) > (limit := MAX_TOKEN if self._breaks else MAX_LINE):
            what = "a value" if self._breaks else "it"
            raise InputError(
                f"line {self._line:,}: {what} is longer than the limit of {limit:,} bytes"
            )
        return block

    def put_back(self, text: bytes) -> None:
        """Make `text`, the unused end of the last block, the start of the next one."""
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
    """A text stream with each CR LF or lone CR turned into a line feed."""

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
    """Decode UTF-8, or failing that Windows' Western code page.

    A last character that was cut short is dropped, if the text before it has other multi-byte ones.
    """
    try:
        return text.decode()
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data" and not text[: error.start].isascii():
            return text[: error.start].decode()
        return codecs.charmap_decode(text, "strict", _WESTERN)[0]


def compiled(pattern: str) -> re.Pattern[str]:
    """Compile the user's `--pattern`."""
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, OverflowError, ValueError, RecursionError) as error:
        raise InputError(f"--pattern is not a valid regular expression: {error}") from None
