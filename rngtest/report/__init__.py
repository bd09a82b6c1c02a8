"""Draws results. It computes nothing, so a saved result gives the same reports."""

from pathlib import Path

from rngtest.core.files import PathLike, make_directory, write_atomically
from rngtest.core.public import public
from rngtest.errors import InputError
from rngtest.results import Record

__all__ = ["save", "write_html", "write_pngs"]


def save(record: Record, path: PathLike) -> None:
    """Write the report that the file's suffix names."""
    from rngtest.report import exports

    suffix = Path(path).suffix.lower()
    if suffix in (".html", ".htm"):
        write_html(record, path)
    elif export := {".csv": exports.to_csv, ".xml": exports.to_junit}.get(suffix):
        write_atomically(path, export(record))
    else:
        raise InputError(
            f"cannot tell how to save {path}: end the name in .json, .html, .csv or .xml"
        )


@public
def write_html(record: Record, path: PathLike) -> None:
    """Write one self-contained page."""
    from rngtest.report.html import render

    write_atomically(path, render(record).encode())


@public
def write_pngs(record: Record, directory: PathLike) -> None:
    """Write each picture to a file of its own."""
    from rngtest.report.kinds import pictures

    images = {picture.name: picture.image() for picture in pictures(record)}
    make_directory(directory)
    for name, image in images.items():
        write_atomically(Path(directory, f"{name}.png"), image)
