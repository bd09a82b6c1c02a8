"""Text that spells out bytes or bits: hex dumps, hex strings and binary digits."""

import re

import numpy as np

from rngtest.core.notation import plural
from rngtest.core.ranges import Array, ValueRange
from rngtest.errors import InputError
from rngtest.readers import numbers
from rngtest.readers.base import Reader
from rngtest.readers.byte_input import Bytes
from rngtest.readers.lines import BLOCK, Block, Blocks
from rngtest.readers.text import as_array

_DUMP = re.compile(
    rb"\s*[0-9a-fA-F]{7,16}(: [0-9a-fA-F]{2}|(  [0-9a-fA-F]{2})( +[0-9a-fA-F]{2})* +\|)"
)
_BLANKS = b" \t\n,;\"'\x1a"


def is_dump(head: bytes) -> bool:
    return bool(_DUMP.match(head))


class DumpBytes(Bytes):
    """The bytes that `xxd` or `hexdump -C` shows."""

    def __init__(self, text: Bytes) -> None:
        super().__init__(text.warnings)
        self._blocks, self._offset = Blocks(text, 1), -1
        self._last_row, self._is_starred, self._repeats = b"", False, 0

    def _more(self, count: int) -> bytes | None:
        if self._repeats:
            now = min(self._repeats, BLOCK // len(self._last_row))
            self._repeats -= now
            return self._last_row * now
        if (block := self._blocks.next()) is None:
            return None
        pieces, at, text = [], 0, as_array(block.text)
        out = np.empty(text.size // 2, np.uint8)
        while at < text.size and not self._repeats:
            written, used, offset = numbers.undump(text[at:], out)
            if used and self._continues(block, at, offset):
                pieces.append(out[:written].tobytes())
                self._offset, at = offset + written, at + used
                row_start = block.text.rfind(b"\n", 0, at - 1) + 1
                self._last_row = out[: numbers.undump(text[row_start:at], out)[0]].tobytes()
            elif not used:
                at = self._other_line(block, at)
        self._blocks.put_back(block.text[at:])
        return b"".join(pieces)

    def _continues(self, block: Block, at: int, offset: int) -> bool:
        """False while the rows that a `*` stands for must come first."""
        gap, was_starred, self._is_starred = offset - self._offset, self._is_starred, False
        if self._offset < 0 or gap == 0:
            return True
        if not (was_starred and self._last_row and gap > 0 and gap % len(self._last_row) == 0):
            raise InputError(f"line {block.line_at(at):,}: its offset does not follow on")
        self._repeats, self._offset = gap // len(self._last_row), offset
        return False

    def _other_line(self, block: Block, at: int) -> int:
        end = block.text.index(b"\n", at) + 1
        line = block.text[at:end].strip()
        if line == b"*":
            self._is_starred = True
        elif line and block.is_unfinished:
            self.warnings.append(f"Left out the last line, {block.line_at(at):,}: it looks torn.")
        elif line:
            raise InputError(f"line {block.line_at(at):,}: it is no line of a hex dump")
        return end


class _Digits:
    """The digits of a text in one base, however they are spaced."""

    def __init__(self, text: Bytes, first_line: int, base: int) -> None:
        self._text, self._line, self._base = text, first_line, base

    def next(self) -> Array | None:
        if (data := self._text.read(BLOCK)) is None:
            return None
        digits = numbers.DIGITS[as_array(data.translate(None, _BLANKS))]
        if digits.max(initial=0) >= self._base:
            is_blank = np.isin(as_array(data), as_array(_BLANKS))
            at = int(np.argmax((numbers.DIGITS[as_array(data)] >= self._base) & ~is_blank))
            line, name = (
                self._line + data.count(b"\n", 0, at),
                "hex" if self._base == 16 else "binary",
            )
            raise InputError(f"line {line:,}: {chr(data[at])!r} is no {name} digit")
        self._line += data.count(b"\n")
        return np.asarray(digits)


class HexBytes(Bytes):
    def __init__(self, text: Bytes, first_line: int) -> None:
        super().__init__(text.warnings)
        text.skip(2 * (text.peek(2).lower() == b"0x"))
        self._digits, self._odd = _Digits(text, first_line, 16), np.empty(0, np.uint8)

    def _more(self, count: int) -> bytes | None:
        if (digits := self._digits.next()) is None:
            if self._odd.size:
                self.warnings.append("Left out the last hex digit, short of a whole byte.")
            return None
        digits = np.concatenate([self._odd, digits])
        digits, self._odd = digits[: digits.size & ~1], digits[digits.size & ~1 :]
        return bytes((digits[::2] << 4 | digits[1::2]).data)


class BitsReader(Reader):
    """Each digit is a value, or with --bits N each N of them, most significant first."""

    def __init__(self, text: Bytes, first_line: int, declared: ValueRange | None) -> None:
        self._width = declared.hi.bit_length() if declared else 1
        super().__init__("binary digits" + f", {self._width} to a value" * (self._width > 1))
        self._digits, self._warnings = _Digits(text, first_line, 2), text.warnings
        self.stated_range, self._rest = ValueRange.of_bits(self._width), np.empty(0, np.uint8)

    def next_block(self, count: int) -> Array | None:
        if (digits := self._digits.next()) is None:
            if self._rest.size:
                self._warnings.append(
                    f"Left out {plural(self._rest.size, 'bit')} at the end, short of a value."
                )
                self._rest = self._rest[:0]
            return None
        if self._width == 1:
            return digits
        digits = np.concatenate([self._rest, digits])
        whole = digits.size - digits.size % self._width
        rows, self._rest = digits[:whole].reshape(-1, self._width), digits[whole:]
        return (
            np.packbits(np.pad(rows, ((0, 0), (64 - self._width, 0))), axis=1)
            .view(">u8")
            .ravel()
            .astype(np.uint64)
        )
