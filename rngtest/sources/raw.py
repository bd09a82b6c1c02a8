"""Raw words from a file, a device or a pipe."""

import contextlib
import io
import os
import select
import stat
import sys
import time

import numpy as np

from rngtest.errors import InputError
from rngtest.notation import plural
from rngtest.ranges import Array, ValueRange
from rngtest.sources.base import Source
from rngtest.sources.formats import WORD_FORMATS, checked_values, range_for

DEFAULT_FORMAT = "u32"

_PATIENCE = 0.25
"""Seconds to wait on a slow pipe before handing over what has come."""
_SNIFF_BYTES = 256
_TEXT_BYTES = frozenset(range(0x20, 0x7F)) | frozenset(b"\t\r\n")
_SIGNATURES = {
    b"\x93NUMPY": "a .npy file",
    b"\x1f\x8b\x08\x00": "gzip data",
    b"\x1f\x8b\x08\x08": "gzip data",
    b"BZh91AY": "bzip2 data",
    b"\xfd7zXZ\x00": "xz data",
}


class RawSource(Source):
    def __init__(self, path: str, data_format: str | None, declared: ValueRange | None) -> None:
        format_name = data_format or DEFAULT_FORMAT
        self._word = WORD_FORMATS[format_name]
        how = f"raw {format_name} words" + ("" if data_format else " (the default format)")
        super().__init__(path, range_for(self._word, declared), how)
        self.word_bytes = self._word.itemsize
        self.arguments = [os.path.join(".", path) if path[1:] and path[0] == "-" else path]
        self.arguments += ["--format", format_name]
        if declared:
            self.arguments += ["--range", f"{declared.lo}:{declared.hi}"]
        self._name = "standard input" if path == "-" else path
        self._file = self._open(path)
        status = os.fstat(self._file.fileno())
        self.may_have_more = not stat.S_ISCHR(status.st_mode)
        self._can_stall = not stat.S_ISREG(status.st_mode) and sys.platform != "win32"
        if stat.S_ISREG(status.st_mode) and status.st_size:
            self.length = (status.st_size - self._file.tell()) // self.word_bytes
        elif stat.S_ISFIFO(status.st_mode):
            _widen_pipe(self._file)
        self._must_sniff = data_format is None
        self._pending, self._position, self._ended = b"", 0, False

    def _open(self, path: str) -> io.FileIO:
        try:
            file = io.FileIO(0, closefd=False) if path == "-" else io.FileIO(path)
        except OSError as error:
            raise InputError(f"cannot read {self._name}: {error.strerror}") from None
        if path == "-" and file.isatty():
            raise InputError("standard input is a terminal: pipe the data in, or name a file")
        return file

    def close(self) -> None:
        self._file.close()

    def read(self, count: int) -> Array | None:
        if self._ended and len(self._pending) < self.word_bytes:
            self._finish()
            return None
        buffer = np.empty(max(count * self.word_bytes, _SNIFF_BYTES), np.uint8)
        buffer[: len(self._pending)] = np.frombuffer(self._pending, np.uint8)
        wanted = buffer.size if self._must_sniff else count * self.word_bytes
        filled = self._fill(buffer.data[:wanted], len(self._pending))
        if self._must_sniff and (filled >= _SNIFF_BYTES or self._ended):
            self._refuse_other_formats(buffer[: min(filled, _SNIFF_BYTES)].tobytes())
            self._must_sniff = False
        usable = 0 if self._must_sniff else min(count, filled // self.word_bytes) * self.word_bytes
        self._pending = buffer[usable:filled].tobytes()
        words = buffer[:usable].view(self._word)
        values = checked_values(words, self.range, self._name, self._position)
        self._position += words.size
        return values

    def _fill(self, buffer: memoryview, filled: int) -> int:
        deadline = time.monotonic() + _PATIENCE
        try:
            while filled < len(buffer) and not self._ended:
                if self._can_stall:
                    wait = deadline - time.monotonic()
                    if wait <= 0 or not select.select([self._file], [], [], wait)[0]:
                        break
                received = self._file.readinto(buffer[filled:])
                self._ended = received == 0
                filled += received or 0
        except OSError as error:
            raise InputError(f"cannot read {self._name}: {error.strerror}") from None
        return filled

    def _finish(self) -> None:
        if not self._position and not self._pending:
            raise InputError(f"{self._name} is empty")
        if self._pending:
            leftover = plural(len(self._pending), "byte")
            self.warnings.append(f"Left out {leftover} at the end, short of a whole word.")
            self._pending = b""

    def _refuse_other_formats(self, head: bytes) -> None:
        kind = next((name for mark, name in _SIGNATURES.items() if head.startswith(mark)), None)
        if _is_text(head):
            kind = "text"
        if kind:
            raise InputError(
                f"{self._name} looks like {kind}, and rngtest reads raw words. "
                "Convert it, or give --format u8 to test its bytes as they are."
            )


def _is_text(head: bytes) -> bool:
    """Whether it is ASCII, UTF-8 with a mark or UTF-16, at a length that chance cannot explain."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head[2:].replace(b"\0", b"")
    head = head.removeprefix(b"\xef\xbb\xbf")
    return len(head) >= 32 and _TEXT_BYTES.issuperset(head)


def _widen_pipe(pipe: io.FileIO) -> None:
    """A larger pipe lets the writer run on while a chunk is being tested."""
    if sys.platform == "linux":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**20)
