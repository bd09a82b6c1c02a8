"""Decompress gzip, bzip2 and xz as a stream, with limits against decompression bombs."""

import bz2
import lzma
import operator
import re
import time
import zlib
from collections.abc import Callable
from typing import Any

from rngtest.core import interrupts
from rngtest.core.notation import format_size, plural
from rngtest.errors import InputError
from rngtest.readers.byte_input import PATIENCE, Bytes

FREELY_UNPACKED = 2**28
"""How many bytes any file may unpack to, however small it is."""
MAX_RATIO = 256
"""Past `FREELY_UNPACKED`, how many times its own size a file may unpack to."""
MAX_LAYERS = 4
MAX_EMPTY_STREAMS = 2**16
MAX_XZ_MEMORY = 2**28

_STREAM_COST = 2**10
"""Bytes that each stream counts for, as millions of tiny ones take long too."""
_TOO_SHORT_FOR_A_STREAM = 16
_VERIFYING_SECONDS = 5.0
_DAMAGE = (OSError, zlib.error, lzma.LZMAError)


class _Gunzip:
    """zlib's decompressor, with the interface of the other two."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        piece = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = self._zlib.eof, self._zlib.unused_data
        self.needs_input = len(piece) < max_length
        return piece


_KINDS: dict[str, tuple[bytes, Callable[[], Any]]] = {
    "gzip": (rb"\x1f\x8b\x08[\0-\x1f]", _Gunzip),
    "bzip2": (rb"BZh[1-9](1AY|\x17rE)", bz2.BZ2Decompressor),
    "xz": (rb"\xfd7zXZ\0", lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ, MAX_XZ_MEMORY)),
}


class Decompressed(Bytes):
    """The decompressed bytes of `inner`, which may hold several streams of one `kind` in a row."""

    def __init__(self, inner: Bytes, kind: str) -> None:
        super().__init__(inner.warnings)
        self._inner, self._kind, self._decoder = inner, kind, _KINDS[kind][1]()
        self._outermost: Decompressed = getattr(inner, "_outermost", self)
        self.layers: list[str] = [kind, *getattr(inner, "layers", [])]
        self._packed = self._unpacked = self._empty_streams = 0
        self._is_stream_empty, self._is_over, self._input = True, False, b""

    def _more(self, count: int) -> bytes | None:
        pieces, deadline = list[bytes](), time.monotonic() + PATIENCE
        try:
            while count > 0 and not self._is_over and time.monotonic() < deadline:
                pieces.append(self._next_stream() if self._decoder.eof else self._unpack(count))
                count -= len(pieces[-1])
        except InputError:
            self._is_over = True
            raise
        return b"".join(pieces) or (None if self._is_over else b"")

    def _take(self) -> bytes | None:
        data, self._input = self._input, b""
        if data:
            return data
        more = self._inner.read(2**16)
        self._packed += len(more or b"")
        return more

    def _unpack(self, count: int) -> bytes:
        if (data := self._take() if self._decoder.needs_input else b"") is None:
            if not self._unpacked:
                raise InputError(f"the {self._kind} data is cut short or damaged at its start")
            self.warnings.append(f"The {self._kind} data is cut short. What came before was read.")
            self._is_over = True
            return b""
        try:
            piece: bytes = self._decoder.decompress(data, min(count, 2**20))
        except _DAMAGE as error:
            if "Memory usage" in str(error):
                raise InputError(
                    f"the xz data needs more memory than the limit of {format_size(MAX_XZ_MEMORY)}"
                    ": pipe it through xzcat"
                ) from None
            raise self._damaged(str(error).rpartition(": ")[2].lower()) from None
        self._is_stream_empty &= not piece
        self._unpacked += len(piece)
        if self._decoder.eof:
            self._input = self._decoder.unused_data
            self._unpacked += _STREAM_COST
            self._empty_streams += self._is_stream_empty
        self._require_limits()
        return piece

    def _require_limits(self) -> None:
        if self._empty_streams > MAX_EMPTY_STREAMS:
            raise InputError(
                f"it has more empty {self._kind} streams than the limit of {MAX_EMPTY_STREAMS:,}"
            )
        if self._unpacked > self._allowed():
            raise InputError(
                f"the {self._kind} data unpacks to more than the limit of "
                f"{format_size(FREELY_UNPACKED)} and {MAX_RATIO} times its size, as random data "
                "would not. To read it all the same, unpack it into a pipe"
            )

    def _next_stream(self) -> bytes:
        """Pass over the zeros that may pad a stream, and start on the one that follows."""
        rest = self._input.lstrip(b"\0")
        if len(rest) <= _TOO_SHORT_FOR_A_STREAM:
            self._input = b""
            if (more := self._take()) is not None:
                self._input = rest + more
                return b""
        if re.match(_KINDS[self._kind][0], rest):
            self._input, self._decoder, self._is_stream_empty = rest, _KINDS[self._kind][1](), True
        elif len(rest) > _TOO_SHORT_FOR_A_STREAM:
            raise self._damaged(f"what follows a stream is not {self._kind} data")
        else:
            self._is_over = True
            if rest:
                left = plural(len(rest), "byte")
                self.warnings.append(f"Left out {left} after the {self._kind} data.")
        return b""

    def _damaged(self, how: str) -> InputError:
        return InputError(f"the {self._kind} data is damaged: {how}")

    def verify(self) -> None:
        """Read on to the checksum, and raise InputError if the data is damaged.

        Until the checksum, damage may unpack to garbage unnoticed. If it is too far off, only warn.
        """
        deadline = time.monotonic() + _VERIFYING_SECONDS
        while not self._is_over and self._unpacked + 2**21 < self._allowed():
            if interrupts.received or time.monotonic() > deadline or self._more(2**20) == b"":
                break
        if self._is_over:
            self._inner.verify()
        else:
            self.warnings.append(
                f"The {self._kind} data was not read to its checksum, so damage to the file could "
                f"explain this: run {self._kind} -t on it."
            )

    def _allowed(self) -> int:
        return max(FREELY_UNPACKED, MAX_RATIO * self._outermost._packed)


def unpacked(stream: Bytes, may_be_raw: bool) -> Bytes:
    """Return the stream with every layer of compression taken off.

    With `may_be_raw`, data that begins like a compressed file but does not unpack is left as it is.
    """
    for _ in range(MAX_LAYERS + 1):
        head = stream.peek(8)
        kind = next((kind for kind, (mark, _) in _KINDS.items() if re.match(mark, head)), None)
        if kind is None or (may_be_raw and _trial_size(kind, stream.peek(2**20)) is None):
            return stream
        stream = Decompressed(stream, kind)
    raise InputError(f"it is compressed more often than the limit of {MAX_LAYERS} times")


def _trial_size(kind: str, head: bytes) -> int | None:
    """Return how many bytes the head unpacks to, up to 8 MiB, or None if it shows damage."""
    try:
        return len(_KINDS[kind][1]().decompress(head, 2**23))
    except _DAMAGE as error:
        return 0 if "Memory usage" in str(error) else None


def kind_with_damaged_mark(head: bytes) -> str | None:
    """Return the compression whose magic number `head` has, but for at most one byte, or None."""

    def is_near(mark: bytes, found: bytes) -> bool:
        return sum(map(operator.eq, mark, found)) >= len(mark) - 1

    if is_near(b"\xfd7zXZ\0\0", head):
        return "xz"
    if is_near(b"BZh1AY&SY", head[:3] + head[4:10]):
        return "bzip2"
    # gzip's magic number is too short to tell by, so the data must unpack once it is mended.
    marks = (b"\x1f\x8b\x08\x00", b"\x1f\x8b\x08\x08")
    if re.match(rb"(?s).{8}[\0\2\4]", head) and any(
        is_near(mark, head) and (_trial_size("gzip", mark + head[4:]) or 0) >= 64 for mark in marks
    ):
        return "gzip"
    return None
