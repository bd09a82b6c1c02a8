"""Draws results. It computes nothing, so a saved result gives the same reports."""

from pathlib import Path

from rngtest.core.files import PathLike, make_directory, write_atomically
from rngtest.results import Record

__all__ = ["write_html", "write_pngs"]


def write_html(record: Record, path: PathLike) -> None:
    from rngtest.report.html import render

    write_atomically(path, render(record).encode())


def write_pngs(record: Record, directory: PathLike) -> None:
    from rngtest.report.gallery import pictures

    images = {picture.name: picture.image() for picture in pictures(record)}
    make_directory(directory)
    for name, image in images.items():
        write_atomically(Path(directory, f"{name}.png"), image)
