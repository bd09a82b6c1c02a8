"""Open a file, a pipe or an object that holds a count for each value, and return the counts."""

import contextlib
import io
import os
import re
from typing import Any

import numpy as np

from rngtest.core.notation import shown_name
from rngtest.errors import InputError, about
from rngtest.readers import sniffing
from rngtest.readers.base import Reading
from rngtest.readers.binary import NPY_MARK
from rngtest.readers.byte_input import Bytes, FileBytes
from rngtest.readers.compression import unpacked
from rngtest.readers.counts.columns import from_table
from rngtest.readers.counts.entries import Counts, Entries, require_few
from rngtest.readers.counts.splitting import table_of
from rngtest.readers.formats import RAW_FORMATS
from rngtest.readers.lines import decoded
from rngtest.readers.signatures import ZIP_MARK, other_format
from rngtest.readers.workbooks import SheetBytes
from rngtest.usercode.arrays import require_unmasked
from rngtest.usercode.loading import mixed_code, name_of

MAX_BYTES = 2**25

_SNIFFED = 2048


def read_counts(data: Any, reading: Reading) -> Counts:
    """Return the tally in `data`.

    `data` is a path, `-` for standard input, a mapping, a Series, a sequence of counts, pairs of a
    value and a count, or a sequence of values and one of counts.
    """
    if reading.pattern:
        raise InputError("--pattern does not go with --tally")
    if not isinstance(data, str | os.PathLike):
        reading.refuse_file_options("an array")
        with about("the tally"), mixed_code("the tally"):
            return Counts("array", _from_object(data), reading)
    path = os.fspath(data)
    with about(shown_name(path)):
        contents, stream = read_bytes(path, reading, MAX_BYTES, "a tally")
        counts = Counts(path, _from_bytes(contents, reading), reading)
    if isinstance(stream, SheetBytes):
        counts.description += f", in the sheet {stream.name!r:.60}"
    counts.warnings += stream.warnings
    safe_path = os.path.join(".", path) if path[1:] and path[0] == "-" else path
    counts.arguments = [safe_path, *reading.arguments()]
    return counts


def read_bytes(path: str, reading: Reading, limit: int, kind: str) -> tuple[bytes, Bytes]:
    """Return all of a file, decompressed or as a sheet's text, and the stream with its warnings.

    Raise InputError past `limit` bytes, which is the limit for this `kind` of file.
    """
    data = bytearray()
    with contextlib.closing(FileBytes(path, reading.patience)) as file:
        stream = _contents(file, reading)
        while (more := stream.read(2**20)) is not None:
            data += more
            if len(data) > limit:
                raise InputError(f"it is longer than {kind}'s limit of {limit >> 20} MiB")
    return bytes(data), stream


def _contents(stream: Bytes, reading: Reading) -> Bytes:
    """Return the bytes inside any compression, or a workbook's sheet as text."""
    stream = unpacked(stream, may_be_raw=reading.format in RAW_FORMATS)
    head = stream.peek(_SNIFFED)
    if head.startswith(ZIP_MARK):
        return SheetBytes(stream, reading.sheet)
    if not reading.format and (what := other_format(head)):
        raise InputError(f"it looks like {what}")
    if reading.sheet is not None:
        raise InputError("--sheet is for .xlsx and .ods workbooks, and this is not read as one")
    return stream


def _from_bytes(data: bytes, reading: Reading) -> Entries:
    try:
        if data.startswith(NPY_MARK):
            return _from_object(np.load(io.BytesIO(data), allow_pickle=False))
        if reading.format in RAW_FORMATS:
            return _from_object(np.frombuffer(data, RAW_FORMATS[reading.format]))
    except InputError:
        raise
    except (ValueError, MemoryError, OverflowError) as error:
        raise InputError(f"it is not an array of counts: {error}") from None
    encoding = sniffing.wide_encoding(data[:_SNIFFED])
    text = data.decode(encoding, "replace") if encoding else decoded(data)
    if re.search(r"[\0-\x06\x0e-\x19]", text):
        raise InputError("it is binary: for raw counts give --format, such as u32 or u64")
    return from_table(table_of(text), reading)


def _from_object(data: Any) -> Entries:
    if hasattr(data, "columns") and hasattr(data, "to_numpy"):
        data = data.iloc[:, 0] if len(data.columns) == 1 else data.to_numpy()
    if isinstance(data, bytes) or not hasattr(data, "__len__"):
        raise InputError(f"{name_of(data)} holds no counts: give a file, a mapping or an array")
    if hasattr(data, "items"):
        require_few(len(data))
        pairs = list(data.items())
        return _entries([value for value, _ in pairs], [count for _, count in pairs])
    require_unmasked(data, "it")
    if hasattr(data, "__array__") and (data := np.asarray(data)).ndim not in (1, 2):
        raise InputError(f"it has shape {data.shape}, and not one or two columns")
    require_few(len(data))
    rows = list(data)
    sizes = {len(row) if isinstance(row, list | tuple) or np.ndim(row) else None for row in rows}
    if sizes <= {None}:
        return _entries(None, rows)
    is_pair = len(rows) == 2 and None not in sizes
    if is_pair and (sizes != {2} or (isinstance(data, tuple) and hasattr(rows[0], "dtype"))):
        if len(rows[0]) == len(rows[1]):
            return _entries(*rows)
        if len(rows[0]) + 1 == len(rows[1]):
            raise InputError("for a histogram with equal bins, give its counts without its edges")
    if sizes != {2}:
        raise InputError("give counts, pairs of a value and a count, or values beside counts")
    return _entries([row[0] for row in rows], [row[1] for row in rows])


def _entries(values: Any, counts: Any) -> Entries:
    """Return values and counts as text, so that objects are checked exactly as files are."""

    def words(items: Any) -> list[str]:
        return [decoded(item) if isinstance(item, bytes) else str(item) for item in items]

    require_few(len(counts))
    exact = [int(c) if isinstance(c, float | np.floating) and c % 1 == 0 else c for c in counts]
    return Entries(None if values is None else words(values), words(exact))
