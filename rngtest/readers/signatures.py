"""Recognise images, archives, programs and other files that are no stream of numbers.

Random data must not be taken for such a file, so a short magic number is matched together with
further fields of its header: most patterns fix 40 bits or more. Each has a byte or a phrase that no
table begins with.
"""

import re

from rngtest.readers.compression import kind_with_damaged_mark

ZIP_MARK = b"PK\x03\x04"

_RUN = "to test what it prints, run it and pipe that in"
_PIXELS = "save its pixels as .npy"
_SAMPLES = "save its samples as .npy or raw words"
_UNPACK = "unpack it, and name the file with the numbers"
_EXPORT = "save the numbers as CSV or .npy"

_SIGNATURES = [
    (rb"\x7fELF[\x01\x02][\x01\x02]", "a compiled program or library (ELF)", _RUN),
    (rb"MZ.{58}..\0\0.{0,1024}PE\0\0", "a Windows program or library (PE executable)", _RUN),
    (
        rb"MZ(\x90\0\x03\0|P\0\x02\0|x\0\x01\0)\0\0",
        "a Windows program or library (executable)",
        _RUN,
    ),
    (rb"[\xce\xcf]\xfa\xed\xfe.\0|\xfe\xed\xfa[\xce\xcf].\0", "a compiled program (Mach-O)", _RUN),
    (rb"\xca\xfe\xba\xbe\0\0\0[\x01-\x14]", "a compiled program (Mach-O)", _RUN),
    (rb"\xca\xfe\xba\xbe(\0.|\xff\xff)\0[\x2d-\x7f]", "a compiled program (Java class)", _RUN),
    (rb"\0asm\x01\0\0\0", "a compiled program (WebAssembly)", _RUN),
    (rb".[\x0c-\x0f]\r\n[\0\x01\x03]\0\0\0.{8}[c\xe3]\0\0\0", "a compiled Python program", _RUN),
    (rb"!<arch>\n", "an ar archive or a static library", _UNPACK),
    (rb"\x89PNG\r?\n\x1a\n", "a PNG image", _PIXELS),
    (
        rb"\xff\xd8\xff([\xe0-\xef]..(JF|Ex|ht|IC|Ad|Ph|Du)|\xdb\0[C\x84][\0\x01]|\xfe\0.[ -~]{8})",
        "a JPEG image",
        _PIXELS,
    ),
    (rb"\0\0\0\x0c(jP  |JXL )\r\n", "a JPEG 2000 or JPEG XL image", _PIXELS),
    (rb"GIF8[79]a.{0,1000}[\0\xff]", "a GIF image", _PIXELS),
    (rb"BM.{10}\0\0[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0", "a BMP image", _PIXELS),
    (rb"II\*\0|MM\0\*|II\+\0\x08\0|MM\0\+\0\x08", "a TIFF image", _PIXELS),
    (rb"RIFF....WEBP", "a WebP image", _PIXELS),
    (rb"\0\0\0.ftyp(avi[fs]|hei[cx]|mif1)", "an AVIF or HEIF image", _PIXELS),
    (rb"P[4-6]\s(#[^\n]*\n)*\d+\s\d+\s[^\0\x80-\xff]*[\0\x80-\xff]", "a Netpbm image", _PIXELS),
    (rb"(RIF[FX]|RF64)....WAVE", "WAV audio", _SAMPLES),
    (rb"FORM....AIF[FC]|\.snd\0\0|caff\0\x01", "AIFF, AU or CAF audio", _SAMPLES),
    (rb"fLaC[\0\x80]\0\0\x22", "FLAC audio", _SAMPLES),
    (rb"OggS\0\x02", "Ogg audio or video", _SAMPLES),
    (rb"ID3[\x02-\x04]\0.[\0-\x7f]{4}", "MP3 audio", _SAMPLES),
    (rb"\0\0\0.ftyp", "MP4 audio or video", _SAMPLES),
    (rb"RIFF....AVI |\x1aE\xdf\xa3.{1,8}B\x86", "a video", _SAMPLES),
    (rb"%PDF-\d\.\d", "a PDF document", _EXPORT),
    (rb"PK\x03\x04|PK\x05\x06\0\0|PK\x07\x08PK", "a zip archive", _UNPACK),
    (rb".{257}ustar(\0|  \0)|[^\0].{98}\0([0-7 ]{6}[0-7 \0][ \0]){3}", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (
        rb"MSCF\0\0\0\0|\xed\xab\xee\xdb[\x03\x04]\0|07070[127][0-9A-F]{70}.{0,300}\0",
        "an archive",
        _UNPACK,
    ),
    (rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18\x04\0\0\0", "Zstandard data", "pipe it through zstdcat"),
    (rb"\x04\x22\x4d\x18[\x40-\x7f][\x40\x50\x60\x70]", "LZ4 data", "pipe it through lz4cat"),
    (rb"\x5d\0\0.{2}\xff{8}\0", "LZMA data", "pipe it through xzcat"),
    (rb"LZIP\x01", "lzip data", "pipe it through lzip -dc"),
    (
        rb"\xd0\xcf\x11\xe0\xa1\xb1",
        "an Excel file that is old (.xls) or encrypted, or another Office document",
        "save it as .xlsx or CSV, with no password",
    ),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (
        rb"\x80[\x04\x05]\x95....\0\0\0\0|\x80[\x02-\x05]([\]}]q\0\(|\]\x94\(|c(numpy|pandas|array))",
        "a Python pickle",
        _EXPORT,
    ),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB MAT file", _EXPORT),
    (rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]\0", "R data (RDS or RData)", _EXPORT),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"CDF[\x01\x02]....\0\0\0[\0\n]", "a NetCDF file", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"ARROW1\0\0", "an Arrow or Feather file", _EXPORT),
    (rb"SIMPLE  = {20}T", "a FITS image or table", _EXPORT),
    (rb"(\xd4\xc3\xb2\xa1|M<\xb2\xa1)\x02\0|\n\r\r\n....M<\+\x1a", "a packet capture", _EXPORT),
]

_ZIP_MEMBERS = [
    (r"xl/workbook\.bin", "a binary Excel workbook (.xlsb)", "save it as .xlsx or CSV"),
    (
        r"word/.*|ppt/.*|content\.xml",
        "an office document (a zip archive) that is not a workbook",
        _EXPORT,
    ),
    (r".*\.npy", "an .npz file (a zip archive of arrays)", "save one array as .npy"),
    (r".*\.class", "a Java program (a zip archive)", _RUN),
]


def other_format(head: bytes) -> str | None:
    """Return what the file is and what to do about it, or None if it has no known signature."""
    for pattern, what, advice in _SIGNATURES:
        if re.match(pattern, head, re.DOTALL):
            return f"{what}: {advice}"
    kind = kind_with_damaged_mark(head)
    return kind and f"{kind} data with a damaged header: get a sound copy"


def other_zip(members: list[str]) -> str:
    """Return what a zip archive that is no workbook is, by its members' names, and what to do."""
    for pattern, what, advice in _ZIP_MEMBERS:
        if any(re.fullmatch(pattern, member) for member in members):
            return f"{what}: {advice}"
    return f"a zip archive: {_UNPACK}"
