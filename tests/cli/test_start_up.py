"""A short run loads only what it needs."""

import io
import subprocess
import sys

import pytest
from support import good_words

from rngtest import generators
from rngtest.core.discovery import collect
from rngtest.report.printer import Printer

UNNEEDED = (
    "jinja2",
    "matplotlib",
    "rich",
    "scipy.linalg",
    "scipy.stats",
    "numba",
    "rngtest.generators.pcg",
    "rngtest.readers.text",
    "rngtest.samplers",
    "numpy.f2py.rules",
)


def python(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_file_of_raw_words_loads_nothing_slow_that_it_does_not_need(tmp_path):
    good_words(25_000).tofile(path := tmp_path / "words.bin")
    program = f"""
import sys, rngtest.cli
rngtest.cli.invoke(["run", {str(path)!r}])
print(*sys.modules)
"""
    python(program)  # Compiling needs more.
    assert not set(python(program)) & set(UNNEEDED)


@pytest.mark.slow
def test_the_deferred_tools_of_numpy_still_work_in_a_users_code(tmp_path):
    (path := tmp_path / "mine.py").write_text(
        "import numpy as np, scipy.stats\nfrom numpy.testing import assert_equal\n"
        "assert_equal(np.f2py.get_include()[-3:], 'src')\nmake = np.random.SFC64\n"
    )
    arguments = ["run", f"{path}:make", "--battery", "classic"]
    assert python(f"import rngtest.cli; print(rngtest.cli.invoke({arguments}))")[-1] == "0"


def test_a_test_is_found_by_a_mention_of_its_name():
    found = collect("rngtest.checks", "CHECKS", mentioning='test = "ks"')
    assert [check.test for check in found] == ["ks"]


def test_no_generators_name_is_taken_for_a_path():
    assert all(map(generators.is_built_in, generators.catalogue()))


def test_colour_can_be_forced_into_a_log(monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    Printer(log := io.StringIO()).line(("fail", "bold"))
    assert "\x1b[1m" in log.getvalue()
