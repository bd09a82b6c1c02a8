"""A campaign's finished runs, one file each, named after all that decides the result."""

import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path

from rngtest import files
from rngtest.engine.jobs import Job, label
from rngtest.engine.shipping import pack
from rngtest.errors import InputError
from rngtest.results import Result, load
from rngtest.version import __version__


class Store:
    def __init__(self, directory: files.PathLike) -> None:
        files.check_writable_directory(directory)
        files.make_directory(directory)
        self._directory = Path(directory)

    def path(self, job: Job) -> Path:
        """Ask before the run, since a file may change during it."""
        if not all(isinstance(given, str | os.PathLike) for given in job.inputs):
            raise InputError("--out needs sources given by name or path, to know them again")
        names = [label(given) for given in job.inputs]
        stamps = [(s.st_size, s.st_mtime_ns) for s in map(os.stat, filter(os.path.isfile, names))]
        same_anywhere = replace(job, settings=replace(job.settings, jobs=None))
        identity = repr((__version__, same_anywhere, stamps, pack(names)))
        digest = hashlib.sha256(identity.encode()).hexdigest()[:12]
        slug = re.sub(r"[^A-Za-z0-9]+", "-", " ".join(names)).strip("-")[-60:] or "stdin"
        return self._directory / f"{slug}-seed{job.seed}-{digest}.json"

    @staticmethod
    def finished(job: Job, path: Path) -> Result | None:
        """A damaged file is run again, and so is a pipe, which may now hold other data."""
        if label(job.source) == "-" or Path(label(job.source)).is_fifo() or not path.exists():
            return None
        try:
            found = load(path)
        except InputError:
            return None
        return found if isinstance(found, Result) and not found.partial else None
