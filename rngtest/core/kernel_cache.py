"""Keep the machine code of kernels on disk, so that neither stale nor damaged code is run.

A file's name holds a digest of all that its code is made from, and the file has a checksum. Where
Numba's internals are not as `compile_worker` and `kernel_loading` expect, Numba's own cache serves.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable, Hashable
from pathlib import Path
from types import FunctionType
from typing import Any

from rngtest.core.files import write_atomically
from rngtest.core.jit import OPTIONS
from rngtest.core.kernel_digest import digest, version_of

Signature = tuple[Hashable, ...] | str
"""The types of a kernel's arguments, or the signature of a function for C to call."""

_UNWRITABLE = "Compiled code cannot be saved, so every run compiles. Set NUMBA_CACHE_DIR."
_COMPILING = "Compiling for this machine. It takes some seconds, on first use only."
_HARMLESS_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")
_say_once = functools.cache(logging.getLogger(__name__).warning)
_c_functions: list[Any] = []
"""Those that were compiled in this process, whose code lasts only while they do."""


def _folders() -> list[Path]:
    """Return the folders that may hold compiled code, in order of preference."""
    here = Path(__file__).parent
    own = f"rngtest-{digest(str(here))[:8]}"  # Two installations would remove each other's code.
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    users = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    spare = Path(os.path.expanduser(users), own)  # It is relative if the user has no home.
    return [Path(chosen, own) if chosen else here / "__pycache__", *[spare] * spare.is_absolute()]


def _names(function: Any) -> tuple[str, str]:
    """Return a name for a function under Numba's present settings, and the digest of its code."""
    settings = [item for item in sorted(os.environ.items()) if item[0].startswith("NUMBA_")]
    settings = [item for item in settings if item[0] not in _HARMLESS_SETTINGS]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    place = function.__module__, function.__qualname__, sys.implementation.cache_tag
    name = f"{function.__name__.strip('<>')}-{digest(*place, *settings, *cells)[:8]}"
    return name, version_of(function)


def _remove_other_versions(folder: Path, name: str, version: str) -> None:
    with contextlib.suppress(OSError):
        for path in folder.glob(f"*{name}-*"):
            if version not in path.name:
                path.unlink(missing_ok=True)


def _sealed(file_name: str, entry: bytes) -> bytes:
    return hashlib.sha256(file_name.encode() + entry).digest() + entry


def compiled(function: Any, signature: Signature, arguments: tuple[Any, ...] | str) -> Any:
    """Return a compiled kernel, or a C function's address, by `load` or else `compile_here`."""
    try:
        return load(function, signature)
    except Exception as error:
        logging.getLogger(__name__).debug("Numba compiles %s here: %r", function.__name__, error)
    return compile_here(function, arguments)


def load(function: Any, signature: Signature) -> Any:
    """Link a function's code from the cache, or else from a child that compiles it."""
    from rngtest.core import kernel_loading

    name, version = _names(function)
    file_name = f"{name}-{version}-{digest(repr(signature), kernel_loading.processor())}.nbc"
    for folder in _folders():
        with contextlib.suppress(OSError):
            sealed = (folder / file_name).read_bytes()
            if sealed == _sealed(file_name, sealed[32:]):
                return kernel_loading.link(pickle.loads(sealed[32:]))
    from rngtest.core.compilers import compile_elsewhere

    _say_once(_COMPILING)
    entry = compile_elsewhere(function, version, signature)
    for folder in _folders():
        with contextlib.suppress(Exception):
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / file_name, _sealed(file_name, entry))
            _remove_other_versions(folder, name, version)
            break
    else:
        _say_once(_UNWRITABLE)
    return kernel_loading.link(pickle.loads(entry))


def compile_here(function: Any, arguments: tuple[Any, ...] | str) -> Any:
    """Compile a function in this process, with Numba's public interface and its own cache.

    `arguments` are those of a call, or the signature of a function for C to call.
    """
    import numba

    def with_numba(function: Callable[..., Any], cache: bool) -> Any:
        if isinstance(arguments, str):
            _c_functions.append(numba.cfunc(arguments, cache=cache, error_model="numpy")(function))
            return _c_functions[-1].address
        dispatcher = numba.njit(nogil=True, cache=cache, **OPTIONS)(function)
        dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return dispatcher

    with contextlib.suppress(Exception):
        # Numba names its files after the function, so a digest there keeps them from going stale.
        name, version = _names(function)
        copy = FunctionType(
            function.__code__,
            function.__globals__,
            None,
            function.__defaults__,
            function.__closure__,
        )
        copy.__qualname__ = f"{name}-{version}"
        folder = Path(numba.njit(cache=True)(copy).stats.cache_path)
        _remove_other_versions(folder, name, version)
        if not any(folder.glob(f"*{name}-*")):
            _say_once(_COMPILING)
        try:
            return with_numba(copy, True)
        except Exception:  # Numba cannot save over a damaged file.
            _remove_other_versions(folder, name, "none")
    return with_numba(function, False)
