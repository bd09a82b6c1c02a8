"""Child processes compile kernels. If they cannot, Numba does it in the run's own process."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, sys
import numpy as np
from rngtest.core import compilers
from rngtest.sources.chunks import bit_field

def call(bits):
    assert bit_field(np.array([0x1234], np.uint32), 4, bits).tolist() == [0x123 % 2**bits]

if "broken" in sys.argv:
    sys.executable = "/nonexistent/python"
call(8)
for child in compilers._idle * ("killed" in sys.argv):
    child.kill()
if "forked" in sys.argv:
    if not os.fork():
        call(32)
        sys.exit(compilers.compiled - 2)
    assert os.wait()[1] == 0
call(16)
print(compilers.compiled, "numba" in sys.modules)
"""


@pytest.mark.parametrize(
    ("setting", "expected"),
    [("killed", "2 False"), ("forked", "2 False"), ("broken", "0 True")],
)
def test_who_compiles(tmp_path, setting, expected):
    done = subprocess.run(
        [sys.executable, "-W", "error", "-W", "ignore::DeprecationWarning", "-c", PROGRAM, setting],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.strip() == expected
    assert [line.split()[0] for line in done.stderr.splitlines()] == ["Compiling"]
