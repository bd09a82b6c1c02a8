"""Telling what kind of data a stream holds, from its first bytes."""

import codecs

import numpy as np

from rngtest.readers.formats import RAW_FORMATS

_PRINTABLE = bytes(range(0x20, 0x7F)) + b"\t\r\n"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REFUSED = {
    b"PK\x03\x04": "a zip archive, an .npz or a spreadsheet: unpack it, or save it as CSV",
    b"\x28\xb5\x2f\xfd": "Zstandard data: pipe it through zstdcat",
    b"\xd0\xcf\x11\xe0\xa1\xb1": "an Excel file: save it as CSV",
    b"\x89HDF\r\n": "an HDF5 file: save the array as .npy",
    b"PAR1": "a Parquet file: save the column as CSV",
}


def is_text(head: bytes) -> bool:
    """Random bytes are 38% printable. A header in another script may take up some of a text."""
    odd = head.translate(None, _PRINTABLE)
    controls = sum(byte < 0x20 for byte in odd)
    return (
        bool(head)
        and len(odd) <= len(head) * (0.3 if len(head) >= 64 else 0.1)
        and controls <= len(head) / 50
    )


def wide_encoding(head: bytes) -> str | None:
    marked = [encoding for mark, encoding in _MARKS.items() if head.startswith(mark)]
    for encoding in marked or ["utf-16-le", "utf-16-be"]:
        text = codecs.getincrementaldecoder(encoding)("replace").decode(head)
        # Without a mark, small 16-bit words could pass for letters, but hardly for lines of digits.
        is_plain = text.isascii() and sum(map(str.isdigit, text)) > len(text) / 4
        if is_text(text.encode()) and (marked or is_plain):
            return encoding
    return None


def other_format(head: bytes) -> str | None:
    return next((what for mark, what in _REFUSED.items() if head.startswith(mark)), None)


def float_format(head: bytes, fractions_only: bool) -> str | None:
    """Floats show in their exponents, which random words would scatter."""
    for name in ("f32", "f64", "f32be", "f64be"):
        kind = RAW_FORMATS[name]
        x = np.frombuffer(head, kind, len(head) // kind.itemsize)
        with np.errstate(invalid="ignore"):
            if fractions_only:
                plausible = (x == 0) | ((x > 1e-12) & (x <= 1))
            else:
                plausible = (x == 0) | ((np.abs(x) > 1e-15) & (np.abs(x) < 1e15))
        # Doubles with few digits have an empty half, which reads as a float32 zero.
        is_set = x.view(f"u{kind.itemsize}") != 0
        is_half = kind.itemsize == 4 and not (is_set[0::2].any() and is_set[1::2].any())
        if is_set.sum() >= 16 and plausible.mean() > 0.99 and not is_half:
            return name
    return None
