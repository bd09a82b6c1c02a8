"""Numba's cache and settings cost time at most."""

import ctypes
import errno
import os

import numba
import pytest

from rngtest import InputError, run_sampler
from rngtest.core import compilers
from rngtest.core.jit import c_function, kernel


def scaled(x):
    return x * 0x1234567


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    compilers._stop_all()  # Those that are running may not find this module.


def is_loaded(x=2):
    """Call the kernel as a new process would, and tell whether it came from the cache."""
    before = compilers.compiled
    assert kernel(scaled)(x) == scaled(x)
    return compilers.compiled == before


DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[:200],
    "altered": lambda data: data.replace(b"\x67\x45\x23\x01", b"\x68\x45\x23\x01"),
}


@pytest.mark.parametrize("spoil", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_cache_is_rebuilt(tmp_path, spoil):
    assert not is_loaded()
    (path,) = tmp_path.rglob("*.nbc")
    path.write_bytes(spoil(path.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_c_function_is_rebuilt_too(tmp_path):
    before = compilers.compiled
    c_function(scaled, "int64(int64)")
    next(tmp_path.rglob("*.nbc")).write_bytes(b"")
    for _ in range(2):
        function = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(
            c_function(scaled, "int64(int64)")
        )
        assert (function(2), compilers.compiled - before) == (scaled(2), 2)


def test_code_for_another_signature_is_not_run(tmp_path):
    is_loaded(2)
    (for_integers,) = tmp_path.rglob("*.nbc")
    is_loaded(0.5)
    (for_floats,) = set(tmp_path.rglob("*.nbc")) - {for_integers}
    for_floats.write_bytes(for_integers.read_bytes())
    assert not is_loaded(0.5)


def test_a_full_disk_is_no_error(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert [is_loaded(), is_loaded()] == [False, False]


def test_code_with_bounds_checks_is_kept_apart(monkeypatch):
    is_loaded()
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    assert not is_loaded()


def test_the_users_cache_serves_if_the_chosen_folder_cannot_be_made(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", os.path.join(os.devnull, "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert [is_loaded(), is_loaded(), len(list(tmp_path.rglob("*.nbc")))] == [False, True, 1]


def test_a_disabled_compiler_is_named(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(InputError, match="unset NUMBA_DISABLE_JIT"):
        is_loaded()
    with pytest.raises(InputError, match="unset NUMBA_DISABLE_JIT"):
        run_sampler(lambda rng, size: rng.random(size), "uniform", 500, generator="pcg32")
