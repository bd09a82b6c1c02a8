"""Recover the original bytes from a dump by `od`, `hexdump`, `xxd` or the like.

Each row's offset must follow on from the row before. A line with only `*` stands for repeats of the
row above it, up to the next offset.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rngtest.core.notation import plural
from rngtest.errors import InputError
from rngtest.readers.byte_input import Bytes
from rngtest.readers.dumps.layout import MAX_OTHER_LINES, Dump, find_dump
from rngtest.readers.dumps.rows import FLOAT, OFFSET
from rngtest.readers.lines import BLOCK, Block, Blocks

__all__ = ["Dump", "DumpBytes", "find_dump"]

_WORTH_A_KERNEL = 2**16


class DumpBytes(Bytes):
    """The bytes of the file that was dumped, assuming that a little-endian machine dumped it."""

    def __init__(self, text: Bytes, dump: Dump) -> None:
        super().__init__(text.warnings)
        self._dump, self._form, self._pieces = dump, dump.form, self._read(Blocks(text, 1))
        self._row = b""
        """The latest row. It is held back, since the last offset may show that it was padded."""
        self._offset: int | None = None
        """Where that row ends."""
        self._is_starred = False
        self._other_lines: list[int] = []

    def _more(self, count: int) -> bytes | None:
        return next(self._pieces, None)

    def _read(self, blocks: Blocks) -> Iterator[bytes]:
        while (block := blocks.next()) is not None:
            block = replace(block, text=block.text + b"\n") if block.is_last else block
            gathered, size = [], 0
            for piece in self._read_block(block):
                gathered.append(piece)
                if (size := size + len(piece)) >= BLOCK:
                    yield b"".join(gathered)
                    gathered, size = [], 0
            yield b"".join(gathered)
        if self._is_starred:
            self.warnings.append("Left out the rows that the last * stands for: no offset follows.")
        if lines := self._other_lines:
            self.warnings.append(
                f"Left out {plural(len(lines), 'line')} below the dump, from line {lines[0]:,}."
            )
        yield self._row

    def _read_block(self, block: Block) -> Iterator[bytes]:
        text, size = np.frombuffer(block.text, np.uint8), self._form.size
        out, at, number = np.empty(4 * text.size + 8, np.uint8), 0, block.first_line
        may_use_kernel = text.size > _WORTH_A_KERNEL and not block.is_last
        while at < text.size:
            if may_use_kernel and self._offset and not (self._is_starred or self._other_lines):
                base = self._dump.offset_base
                written, at = self._form.read_many(text, at, base, self._offset, out)
                if written:
                    yield self._row
                    yield out[: written - size].tobytes()
                    self._row = out[written - size : written].tobytes()
                    self._offset, number = self._offset + written, number + written // size
                    continue
            end = block.text.index(b"\n", at)
            if number > self._dump.header_lines:
                yield from self._read_line(block.text[at:end], number, block.is_last)
            at, number = end + 1, number + 1

    def _read_line(self, line: bytes, number: int, is_unfinished: bool) -> Iterator[bytes]:
        if line.strip() == b"*" and self._row and not self._other_lines:
            self._is_starred = True
        elif (row := self._parse(line, number, is_unfinished)) is not None:
            if self._other_lines:
                raise _foreign(self._other_lines[0])
            yield from self._advance(*row, number)
        elif is_unfinished and OFFSET.match(line.ljust(4, b"0")) and not self._other_lines:
            self.warnings.append(f"Left out the last line, {number:,}: it looks incomplete.")
        elif line.strip():
            self._other_lines.append(number)
            if len(self._other_lines) > MAX_OTHER_LINES:
                raise _foreign(self._other_lines[0])

    def _parse(self, line: bytes, number: int, is_unfinished: bool) -> tuple[int, bytes] | None:
        """Return the offset and the bytes of a whole row, or of an offset alone."""
        found = OFFSET.match(line)
        if not found or (data := self._form.read(body := line[found.end() :])) is None:
            return None
        try:
            offset = int(found[2], self._dump.offset_base)
        except ValueError:
            return None
        if is_unfinished and not data and not self._follows(offset):
            return None
        if is_unfinished and data and len(body) < self._form.width:
            if not self._form.ends_whole(body, len(data)):
                return None
            self.warnings.append(
                f"The last line, {number:,}, was read, though it may be incomplete."
            )
        if self._form.spelling.base == FLOAT and b"nan" in body[: self._form.width]:
            raise InputError(f"line {number:,}: nan hides its bytes: dump them with od -t x4")
        return offset, data

    def _follows(self, offset: int, is_row: bool = False) -> bool:
        """Return whether a row, or else the offset that ends the dump, may come at `offset`."""
        if self._offset is None:
            return True
        gap = offset - self._offset
        if self._is_starred:  # The last row may be short, and starred all the same.
            return gap >= 0 and not (is_row and gap % len(self._row))
        padding = 0 if is_row else min(self._form.spelling.size, len(self._row)) - 1
        return -max(padding, 0) <= gap <= 0

    def _advance(self, offset: int, data: bytes, number: int) -> Iterator[bytes]:
        """Yield the bytes up to `offset`, and hold back the row that starts there."""
        if not self._follows(offset, is_row=bool(data)):
            raise InputError(f"line {number:,}: its offset does not follow from the line before")
        row, gap = self._row, offset - (offset if self._offset is None else self._offset)
        self._row, self._offset, self._is_starred = data, offset + len(data), False
        if row:
            left, piece = len(row) + gap, row * (1 + min(max(gap, 0), BLOCK) // len(row))
            for done in range(0, left, len(piece)):
                yield piece[: left - done]


def _foreign(number: int) -> InputError:
    return InputError(f"line {number:,}: it is not a line of a hex dump")
