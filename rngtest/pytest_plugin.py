"""The pytest plugin. It imports nothing heavy until a test uses it."""

import hashlib
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from rngtest import testing

if TYPE_CHECKING:
    from rngtest.results import Result
    from rngtest.snapshots import Snapshots


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("rngtest")
    group.addoption(
        "--rngtest-update", action="store_true", help="write the files that rng_snapshot compares"
    )
    group.addoption(
        "--rngtest-report", metavar="DIR", help="write an HTML report for each failed assertion"
    )


def _file_stem(name: str) -> str:
    """A digest keeps apart names that differ only in what a file system would drop or fold."""
    safe = re.sub(r"[^a-z0-9_.-]+", "-", name.replace("[", ".").removesuffix("]").lower())
    if name in (safe, re.sub(r"\.(.*)", r"[\1]", safe)) and len(safe) <= 100:
        return safe
    return f"{safe[:80]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Iterator[None]:
    if not (option := item.config.getoption("--rngtest-report")):
        return (yield)
    folder, numbers = item.config.invocation_params.dir / option, itertools.count(1)

    def report(result: "Result") -> str:
        from rngtest.core.files import make_directory
        from rngtest.errors import InputError

        path = folder / f"{_file_stem(item.nodeid)}-{next(numbers)}.html"
        try:
            make_directory(folder)
            result.save(path)
        except InputError as error:
            return f"No report: {error}"
        return f"Report: {path}"

    testing.failure_listeners.append(report)
    try:
        return (yield)
    finally:
        testing.failure_listeners.remove(report)


@pytest.fixture
def rng_snapshot(request: pytest.FixtureRequest) -> "Snapshots":
    """Pin a stream, or a battery's verdicts, in a small file beside the test."""
    from rngtest.snapshots import Snapshots

    test_file = Path(request.node.path)
    name = request.node.nodeid.partition("::")[2].replace("::", "-")
    return Snapshots(
        test_file.parent / "rng_snapshots" / test_file.stem,
        _file_stem(name),
        request.config.getoption("--rngtest-update"),
    )
