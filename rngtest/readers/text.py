"""Numbers in text: one after another, in a column of a table, or picked out of a log."""

import re
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.readers import numbers
from rngtest.readers.base import Reader, Reading
from rngtest.readers.byte_input import Bytes
from rngtest.readers.layout import BITS, HEAD_BYTES, HEX_STRING, NUMPY_NOISE, Layout, detect
from rngtest.readers.lines import MAX_LINE, Block, Blocks, compiled

_TYPES = {numbers.SIGNED: np.int64, numbers.FLOAT: np.float64}
_REMEMBERED = 2**21
"""How far back a value's line can still be named."""


def as_array(text: bytes) -> Array:
    return np.frombuffer(text, np.uint8)


class TextReader(Reader):
    def __init__(self, stream: Bytes, layout: Layout) -> None:
        super().__init__(layout.description)
        self._layout, self._type = layout, np.dtype(_TYPES.get(layout.kind, np.uint64))
        self.stated_range, self.widest_range = layout.stated, layout.widest
        self.columns = layout.columns
        breaks = (
            b" \t;|\"'\x1a\x0c"
            + b"," * (layout.point == ".")
            + b"[](){}" * (layout.style == "list")
        )
        breaks = b"" if layout.delimiter else breaks
        self._classes = np.full(256, numbers.TOKEN, np.uint8)
        self._classes[as_array(breaks + b"\n")] = numbers.SEPARATOR
        if not layout.delimiter:
            self._classes[ord("#")] = numbers.COMMENT
        if layout.style == "R":
            self._classes[ord("[")] = numbers.INDEX
        self._blocks = Blocks(stream, layout.header_lines + 1, breaks)
        self._position, self._recent = 0, deque[tuple[int, Array]]()
        self._scratch, self._last_line = np.empty((3, 0), np.uint64), 0

    def place(self, index: int) -> str:
        for first, lines in self._recent:
            if first <= index < first + lines.size:
                return f"line {lines[index - first]:,}"
        return super().place(index)

    def next_block(self, count: int) -> Array | None:
        if (block := self._blocks.next()) is None:
            return None
        values, lines = self._parse(block, *self._tokens(block))
        if self._layout.row_values and lines.size:
            self._check_rows(lines, self._layout.row_values)
        self._recent.append((self._position, lines))
        self._position += values.size
        while self._position - self._recent[0][0] - self._recent[0][1].size > _REMEMBERED:
            self._recent.popleft()
        return values

    def _check_rows(self, lines: Array, size: int) -> None:
        """One missing value would move every later one to another coordinate."""
        before, self._last_line = np.append(self._last_line, lines[:-1]), int(lines[-1])
        is_misplaced = lines != before
        is_misplaced[-self._position % size :: size] ^= True
        if is_misplaced.any():
            line = before[is_misplaced.argmax()]
            raise InputError(f"line {line:,}: it does not hold {size} values, as the other rows do")

    def _tokens(self, block: Block) -> tuple[bytes, Array | None]:
        """The text of the values, and the line that each of its lines came from if not its own."""
        text, delimiter = block.text, self._layout.delimiter
        if self._layout.style == "list" and (b"p" in text or b"r" in text):
            text = NUMPY_NOISE.sub(b"", text)
        if not delimiter:
            return text + b"\n", None
        out = np.empty(len(text) + 1, np.uint8)
        written, used = numbers.cut_column(as_array(text), ord(delimiter), self._layout.column, out)
        if used < len(text) and (block.is_unfinished or len(text) - used > MAX_LINE):
            raise InputError(f"line {block.line_at(used):,}: a quotation mark is never closed")
        self._blocks.put_back(text[used:])
        return out[:written].tobytes() + b"\n", None

    def _parse(self, block: Block, text: bytes, origins: Array | None) -> tuple[Array, Array]:
        if self._scratch.shape[1] <= len(text) // 2:
            self._scratch = np.empty((3, len(text) // 2 + 4096), np.uint64)
        out, layout = self._scratch, self._layout
        count, doubts = numbers.parse(
            as_array(text),
            self._classes,
            layout.kind,
            ord(layout.point),
            *numbers.powers_of_ten(),
            out,
        )
        lines = out[1, :count].astype(np.int64)
        lines = (lines if origins is None else origins[lines]) + block.first_line
        values = out[0, :count].view(self._type).copy()
        is_torn = count > 0 and block.is_unfinished and self._ends_short(block, text)
        for index in out[2, :doubts].tolist():
            token = text[slice(*divmod(int(out[0, index]), 2**32))].decode(errors="replace")
            try:
                values[index] = self._slowly(token)
            except (ValueError, OverflowError):
                if not (block.is_unfinished and index == count - 1):
                    raise InputError(f"line {lines[index]:,}: {self._complaint(token)}") from None
                is_torn = True
        if is_torn:
            self._blocks.stream.warnings.append(
                f"Left out the last value, on line {lines[-1]:,}: it looks torn."
            )
            return values[:-1], lines[:-1]
        return values, lines

    def _ends_short(self, block: Block, text: bytes) -> bool:
        if self._layout.style == "list":
            return block.text[-2:-1].isalnum()
        last = re.search(
            rb"[\w.+-]+(?:,\d+)?$" if self._layout.point == "," else rb"[\w.+-]+$",
            text[-99:].rstrip(b"\n"),
        )
        return bool(last and len(last[0]) < (self._layout.width or 0))

    def _slowly(self, token: str) -> Any:
        """Ties, very long numbers, NaN and suffixes are left to Python."""
        if "_" in token or not token.isascii() or (self._layout.point == "," and "." in token):
            raise ValueError(token)
        if self._layout.kind == numbers.FLOAT:
            return float(token.replace(self._layout.point, "."))
        if self._layout.kind == numbers.HEX:
            return int(token.rstrip("uUlL"), 16)
        if re.fullmatch(r"[1-9](\.\d+)?e\+\d\d|\d+\.0*", token) and float(token) % 1 == 0:
            return int(float(token))  # R writes the integer 100000 as 1e+05.
        return int(token.removesuffix("L"))

    def _complaint(self, token: str) -> str:
        if token == "?":
            return f"column {self._layout.column_name} is empty"
        kind = {numbers.FLOAT: "a number", numbers.HEX: "hex of up to 64 bits"}
        wanted = kind.get(self._layout.kind, "an integer like those before it")
        is_hex = self._layout.kind != numbers.HEX and re.fullmatch(
            r"(0x)?[0-9a-f]*[a-f]\w*", token, re.I
        )
        return f"{token[:40]!r} is not {wanted}" + ". If the file is hex, give --format hex" * bool(
            is_hex
        )


class LogReader(TextReader):
    """The first group of each match of a pattern, or the whole match if it has none."""

    def __init__(self, stream: Bytes, reading: Reading) -> None:
        self._pattern = compiled((reading.pattern or "").encode())
        head = stream.peek(16 * HEAD_BYTES)
        matches = self._matches(head if stream.ended else head[: head.rfind(b"\n") + 1])[0][:4096]
        if not matches:
            raise InputError(f"--pattern matches nothing in its first {len(head):,} bytes")
        layout = detect(b"\n".join(matches) + b"\n", True, replace(reading, column="all"))
        if layout.kind in (BITS, HEX_STRING):
            raise InputError(
                "each match of --pattern must be a number of up to 64 bits, in decimal or hex"
            )
        super().__init__(stream, replace(layout, header_lines=0))
        self._blocks = Blocks(stream, 1)
        self.description = replace(layout, header_lines=0).description.replace("text", "a log")

    def _matches(self, text: bytes) -> tuple[list[bytes], list[int]]:
        group = min(self._pattern.groups, 1)
        found = [match for match in self._pattern.finditer(text) if match[group]]
        return [match[group].replace(b"\n", b" ") for match in found], [
            match.start() for match in found
        ]

    def _tokens(self, block: Block) -> tuple[bytes, Array | None]:
        matches, starts = self._matches(block.text)
        origins = np.searchsorted(np.flatnonzero(as_array(block.text) == ord("\n")), starts)
        return b"\n".join(matches) + b"\n", origins
