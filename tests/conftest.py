import gc
import os
import re
from dataclasses import dataclass

import pytest
from hypothesis import settings

from rngtest.cli import invoke

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The tests already run on every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("COLUMNS", None)
# As on the command line: Numba keeps many objects, and each collection would walk them all.
gc.set_threshold(200_000)

pytest.register_assert_rewrite("support")


class Wrapped(str):
    """Text that was fitted to a terminal. It holds a phrase wherever the lines were broken."""

    def __contains__(self, phrase):
        unbroken = r"(?:\n *)?".join(
            r"(?: |\n *)" if character == " " else re.escape(character) for character in phrase
        )
        return re.search(unbroken, self) is not None


@dataclass
class Finished:
    status: int
    out: Wrapped
    err: Wrapped

    def assert_refused(self, *phrases):
        """Exit 2 with one message that holds each phrase, and fits."""
        starts = re.findall(r"^(?!Compiling)\S", self.err, re.MULTILINE)
        assert (self.status, self.out, len(starts)) == (2, "", 1), self.err
        assert max(map(len, self.err.splitlines())) <= 80
        for phrase in phrases:
            assert phrase in self.err


@pytest.fixture
def cli(capfdbinary, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty directory."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def call(*arguments):
        status = invoke([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        return Finished(
            status, Wrapped(out.decode(errors="surrogateescape")), Wrapped(err.decode())
        )

    return call


@pytest.fixture(autouse=True)
def _kernels_compile_in_a_child(monkeypatch):
    """Numba's own compiling stands in for any failure, and so would hide one."""
    from rngtest.core import kernel_cache

    here = kernel_cache.compile_here

    def refusing(function, arguments):
        assert not function.__module__.startswith("rngtest."), "The debug log has the reason."
        return here(function, arguments)

    monkeypatch.setattr(kernel_cache, "compile_here", refusing)
