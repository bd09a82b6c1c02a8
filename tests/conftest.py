import gc
import os
from dataclasses import dataclass

import pytest
from hypothesis import settings

from rngtest.cli import invoke

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# The tests already run on every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As on the command line: Numba keeps many objects, and each collection would walk them all.
gc.set_threshold(200_000)

pytest.register_assert_rewrite("support")


@dataclass
class Finished:
    status: int
    out: str
    err: str

    def assert_refused(self, *phrases):
        """Exit 2 with one line that holds each phrase."""
        message = [line for line in self.err.splitlines() if not line.startswith("Compiling")]
        assert (self.status, self.out, len(message)) == (2, "", 1), self.err
        for phrase in phrases:
            assert phrase in message[0]


@pytest.fixture
def cli(capfdbinary, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty directory."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = invoke([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        return Finished(status, out.decode(errors="surrogateescape"), err.decode())

    return call
