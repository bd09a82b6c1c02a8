"""Cached kernels load without Numba, and nothing else can tell."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import numpy as np
from rngtest.core.jit import kernel

@kernel
def padded(values, size):
    out = np.zeros(size)
    if size != values.size + 1:
        raise ValueError("wrong size")
    for i in range(values.size):
        out[i + 1] = values[i]
    return out

@kernel
def total(values):
    return np.zeros(3).sum() + values.sum()
"""
PROGRAM = """
import sys, threading
import numpy as np
from kernels import padded, total
from rngtest.core import compilers

def plain():
    assert total(np.ones(2)) == 2

def ours():
    assert padded(np.ones(2), 3).tolist() == [0, 1, 1]
    try:
        padded(np.ones(2), 9)
    except ValueError as error:
        assert "wrong size" in str(error)
    else:
        raise AssertionError

def users():
    import numba
    assert numba.njit(lambda n: np.arange(n).sum() + len({n: 1}))(5) == 11

def both():
    thread = threading.Thread(target=users)
    thread.start()
    ours()
    thread.join()

def linked():
    import numba
    caller = numba.njit(lambda values: padded(values, 3).sum())
    assert caller(np.ones(2)) == 2

def loaded():
    assert not compilers.compiled
    print("numba" in sys.modules)

for step in sys.argv[1:]:
    globals()[step]()
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    """Runs the steps that it is given in a new process, with the kernel in the cache."""
    path = tmp_path_factory.mktemp("loading") / "program.py"
    path.write_text(PROGRAM)
    path.with_name("kernels.py").write_text(KERNELS)

    def run(*steps, **environment):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(path.parent), **environment}
        command = [sys.executable, path, *steps]
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
        return done.stdout.strip()

    run("plain", "ours")
    return run


def test_a_cached_kernel_allocates_without_numba(program):
    assert program("plain", "loaded") == "False"


@pytest.mark.slow
@pytest.mark.parametrize("steps", ["plain users ours", "users ours", "both", "plain ours linked"])
def test_a_users_own_numba_code_works_beside_it(program, steps):
    program(*steps.split(), "loaded")


@pytest.mark.slow
def test_numba_may_count_allocations(program):
    program("plain", "users", "ours", NUMBA_NRT_STATS="1")
