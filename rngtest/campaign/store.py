"""Save a campaign's finished runs, one to a file, and reuse those whose inputs are unchanged."""

import dataclasses
import functools
import json
import logging
import os
import re
from pathlib import Path
from typing import Any

from rngtest.campaign import provenance
from rngtest.campaign.provenance import Provenance
from rngtest.core import files
from rngtest.errors import InputError
from rngtest.jobs import Job, label
from rngtest.results import Result, load
from rngtest.usercode import facts
from rngtest.usercode.facts import Facts

_DEPENDS_ON = "depends_on"

_log = logging.getLogger(__name__)


def _plain(value: Any) -> Any:
    """Convert an option for `json.dumps`, leaving out the module that defines its class."""
    if isinstance(value, type):
        return getattr(value, "test", value.__name__)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return os.fspath(value) if isinstance(value, os.PathLike) else repr(value)


def _digest(value: Any) -> str:
    return facts.digest(json.dumps(value, default=_plain, sort_keys=True).encode())[:12]


class Store:
    """The directory of saved runs that `--out` names.

    A file's name has digests of the job's options and of its facts (fingerprints of the code and
    data that it used), so that no run replaces a different one.
    """

    def __init__(self, directory: files.PathLike, rows: list[Job]) -> None:
        if not all(isinstance(given, str | os.PathLike) for job in rows for given in job.inputs):
            raise InputError(
                "--out needs sources given by name or path, so that a later run can recognise them"
            )
        files.check_writable_directory(directory)
        files.make_directory(directory)
        self._directory = Path(directory)
        self._saved: dict[str, list[Path]] = {}
        for path in sorted(self._directory.glob("*.json")):
            self._saved.setdefault(path.name.rpartition("-")[0], []).append(path)
        self.provenances = [Provenance(job) for job in rows]
        self._row: tuple[int, Facts, Any] | None = None
        self._warned: set[int] = set()

    def _stem(self, row: int, job: Job) -> str:
        """Return the start of a run's file name, which does not depend on the number of threads."""
        same_anywhere = dataclasses.replace(
            job, settings=dataclasses.replace(job.settings, jobs=None)
        )
        names = " ".join(map(label, job.inputs))
        slug = re.sub(r"[^A-Za-z0-9]+", "-", names).strip("-")[-60:] or "stdin"
        own = self.provenances[row]
        return (
            f"{slug}-seed{job.seed}-{_digest([same_anywhere, own.code, *own.first_value_digests])}"
        )

    def finished(self, row: int, job: Job) -> Result | None:
        """Return the saved run, if all that it depends on is known to be unchanged."""
        for path in self._saved.get(self._stem(row, job), ()):
            if not self._row or self._row[0] != row:  # Loading a row's code can move `sys.path`.
                self._row = (
                    row,
                    self.provenances[row].current_facts(),
                    functools.cache(provenance.state_of),
                )
            _, current, state_of = self._row
            try:
                saved = json.loads(path.read_bytes())[_DEPENDS_ON]
                if "rngtest" not in saved or any(
                    facts.first_changed(known, state_of) for known in (saved, current)
                ):
                    continue
                found = load(path)
            except (OSError, ValueError, LookupError, TypeError, RecursionError):  # It is damaged.
                continue
            if isinstance(found, Result) and not found.partial:
                return found
        return None

    def save(self, row: int, job: Job, result: Result, depends_on: Facts) -> None:
        """Save a run with its facts. If it cannot be reused, save it anyway and warn once a row."""
        text = result.to_json().rstrip().removesuffix("}").rstrip()
        # A later row may have changed `sys.path`, so where modules are found is left to `finished`.
        read = {key: state for key, state in depends_on.items() if not key.startswith("module:")}
        if changed := facts.first_changed(read, provenance.state_of):
            depends_on = {changed: facts.UNKNOWN}
            if row not in self._warned:
                self._warned.add(row)
                names, why = " ".join(map(label, job.inputs)), provenance.reason(changed)
                _log.warning("rngtest: warning: %s will be run again next time: %s", names, why)
        name = f"{self._stem(row, job)}-{_digest(text if changed else depends_on)}.json"
        text += f',\n  "{_DEPENDS_ON}": {json.dumps(depends_on)}\n}}\n'
        files.write_atomically(self._directory / name, text.encode())
