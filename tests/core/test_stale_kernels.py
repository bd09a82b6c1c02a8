"""A cached kernel is never stale, whichever cache holds it."""

import ctypes
import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from numba.core import caching

import rngtest
from rngtest.core import compilers, kernel_loading
from rngtest.core.jit import Kernel, c_function, kernel
from rngtest.core.kernel_digest import digest

FILES = {
    "far": """
import numpy as np
from rngtest.core.jit import kernel
STEP, TABLE, PAIR, DOTTED, UNUSED = 1, np.array([0, 10]), (0, (100,)), 1000, 0
Narrow = np.uint16

@kernel
def inner(x, more=0):
    return x + STEP + more + 0
""",
    "near": """
from rngtest.core.jit import kernel
from stale_far import inner

@kernel
def helper(x):
    return inner(x)
""",
    "top": """
import stale_far
from rngtest.core.jit import count_ones as count, kernel
from stale_far import PAIR, TABLE, Narrow
from stale_near import helper

def plain(x):
    listed = [PAIR[1][0] for _ in range(1)]
    return helper(x) + TABLE[1] + listed[0] + Narrow(stale_far.DOTTED) + int(count(x))

outer = kernel(plain)
""",
}
FIRST = 4 + 1 + 10 + 100 + 1000 + 1
EDITS = {
    "a helper's helper": ("far", "more + 0", "more + 2", 2),
    "a helper's constant": ("far", "= 1, ", "= 3, ", 2),
    "a helper's default": ("far", "more=0", "more=5", 5),
    "an array": ("far", "[0, 10]", "[0, 20]", 10),
    "a tuple": ("far", "(100,)", "(200,)", 100),
    "a module's attribute": ("far", "1000", "2000", 1000),
    "a type": ("far", "uint16", "uint8", -768),
    "an intrinsic": ("top", "count_ones", "trailing_zeros", 1),
    "its own code": ("top", "helper(x) +", "helper(x) -", -20),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes the modules with an edit and with unchanged time stamps, and imports the top one."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def forget():
        compilers._stop_all()
        for name in FILES:
            sys.modules.pop(f"stale_{name}", None)

    def install(edited="", old="", new=""):
        forget()
        for name, text in FILES.items():
            path = tmp_path / f"stale_{name}.py"
            path.write_text(text.replace(old, new) if name == edited else text)
            os.utime(path, (1e9, 1e9))
        importlib.invalidate_caches()
        return importlib.import_module("stale_top")

    yield install
    forget()


@pytest.fixture(params=["ours", "Numba's"])
def run(request, monkeypatch):
    """Gives a kernel's value, and whether it came from a cache. Numba's serves if ours fails."""
    if request.param != "ours":
        monkeypatch.setattr(kernel_loading, "processor", broken)

    def run(module):
        before, value = compilers.compiled, module.outer(4)
        (compiled,) = module.outer._compiled.values()
        assert hasattr(compiled, "stats") == (request.param != "ours")
        if request.param == "ours":
            return value, compilers.compiled == before
        return value, bool(compiled.stats.cache_hits)

    return run


def broken(*_, **__):
    raise RuntimeError("it has changed")


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_a_change_to_anything_that_it_uses_reaches_a_kernel(install, monkeypatch, edit):
    monkeypatch.setattr(kernel_loading, "processor", broken)  # Both caches have the same key.
    assert [install().outer(4), install(*edit[:3]).outer(4)] == [FIRST, FIRST + edit[3]]


def test_new_code_replaces_the_old_and_other_changes_compile_nothing(install, run, tmp_path):
    assert run(install("far", "= 1, ", "= 3, ")) == (FIRST + 2, False)
    files = len(list(tmp_path.rglob("*.nb?")))
    assert run(install()) == (FIRST, False)
    assert run(install("far", "1000, 0", "1000, 7  # UNUSED\n\n")) == (FIRST, True)
    assert len(list(tmp_path.rglob("*.nb?"))) == files


def test_code_that_was_imported_before_an_upgrade_is_not_taken_for_the_new(install):
    old, new = install(), install("far", "= 1, ", "= 3, ")
    assert [old.outer(4), new.outer(4), install().outer(4)] == [FIRST, FIRST + 2, FIRST]


def test_damage_to_a_cache_is_mended(install, run, tmp_path):
    run(install())
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"")
    assert [run(install()) for _ in range(3)][::2] == [(FIRST, False), (FIRST, True)]


def test_kernels_run_if_no_cache_works(install, monkeypatch):
    monkeypatch.setattr(kernel_loading, "processor", broken)
    monkeypatch.delattr(caching, "IndexDataCacheFile")
    assert install().outer(4) == FIRST


def test_a_c_function_falls_back_too(install, monkeypatch):
    monkeypatch.setattr(kernel_loading, "processor", broken)
    kind = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)
    edits = [(), (), ("far", "= 1, ", "= 3, ")]
    made = [kind(c_function(install(*edit).plain, "int64(int64)")) for edit in edits]
    assert [function(4) - FIRST for function in made] == [0, 0, 2]


def test_what_cannot_be_digested_is_not_cached(install, tmp_path):
    def calling(foreign):
        return kernel(lambda: foreign())()

    assert [calling(numba.njit(lambda: 1)), calling(numba.njit(lambda: 2))] == [1, 2]
    assert not list(tmp_path.rglob("*.nb?"))


def test_every_kernel_of_ours_has_a_digest():
    found = pkgutil.walk_packages(rngtest.__path__, "rngtest.")
    modules = [importlib.import_module(m.name) for m in found if "__main__" not in m.name]
    kernels = {k for module in modules for k in vars(module).values() if isinstance(k, Kernel)}
    assert len({digest(k) for k in kernels}) > 100


@pytest.mark.slow
def test_an_upgrade_of_an_intrinsic_reaches_a_new_process(tmp_path):
    home = tmp_path / "rngtest"
    shutil.copytree(Path(rngtest.__file__).parent, home, ignore=shutil.ignore_patterns("*.nb?"))
    (tmp_path / "ones.py").write_text(
        "from rngtest.core.jit import count_ones, kernel\nones = kernel(lambda x: count_ones(x))\n"
    )
    program = "import ones, rngtest.core.compilers as c; print(ones.ones(7), 1 - c.compiled)"

    def output():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-c", program], env=environment, cwd=tmp_path
        )

    assert [output().split(), output().split()] == [[b"3", b"0"], [b"3", b"1"]]
    path = home / "core/intrinsics.py"
    path.write_text(path.read_text().replace("builder.ctpop(words[0])", "words[0]"))
    assert output().split() == [b"7", b"0"]
