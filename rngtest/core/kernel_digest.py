"""Digest all that Numba reads when it compiles a kernel: its code, its helpers and its constants.

They are taken from memory and not from their files, which may have been replaced since the import.
"""

import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from rngtest.core.discovery import folder_of
from rngtest.core.jit import Intrinsic, Kernel

_LIBRARIES = sys.stdlib_module_names | {"numpy", "numba"}
"""Packages that their version numbers identify."""


def digest(*values: Any) -> str:
    """Return a hash of functions and constants, and of all that the functions refer to.

    A value of any other kind raises TypeError, since a change in it might go unnoticed.
    """
    return hashlib.sha256(ascii(list(_parts(values, (), []))).encode()).hexdigest()[:16]


@functools.cache
def _tools() -> str:
    """Return a digest of the modules and libraries that take part in compiling every kernel."""
    modules = ("jit", "intrinsics", "vectors", "compile_worker", "kernel_loading")
    files = [Path(__file__).with_name(f"{name}.py") for name in modules]
    files += [folder_of(library) / "_version.py" for library in ("numba", "llvmlite")]
    code = b"".join(file.read_bytes() for file in files)
    return digest(hashlib.sha256(code).digest(), np.__version__)


@functools.cache
def version_of(function: Any) -> str:
    """Return a digest that changes whenever a function's compiled code might."""
    return digest(function, _tools())


def _names(code: CodeType) -> tuple[str, ...]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return sum(map(_names, inner), code.co_names)


def _parts(value: Any, names: tuple[str, ...], seen: list[Any]) -> Iterator[Any]:
    """Yield plain values that describe `value`, as it is used by code that mentions `names`."""
    value = value.interpreted if isinstance(value, Kernel) else value
    yield type(value).__name__
    if isinstance(value, np.ndarray | np.generic):
        yield value.dtype.descr, value.shape, value.strides, value.tobytes()
    elif value is None or value is ... or isinstance(value, int | float | complex | str | bytes):
        yield value
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", ())
        for item in value:
            yield from _parts(item, names, seen)
    elif isinstance(value, Intrinsic):
        yield value.name
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
        yield from _parts((value.co_argcount, value.co_flags, value.co_consts), names, seen)
    elif (home := _home(value)).partition(".")[0] in _LIBRARIES and hasattr(value, "__name__"):
        yield home, value.__name__
    elif (value, names) in seen:
        yield seen.index((value, names))
    elif isinstance(value, ModuleType):
        seen.append((value, names))
        yield from _parts(_used(vars(value), names), names, seen)
    elif isinstance(value, FunctionType):
        seen.append((value, names))
        code, cells = value.__code__, tuple(cell.cell_contents for cell in value.__closure__ or ())
        used = _used(value.__globals__, names := _names(code))
        yield from _parts((home, code, value.__defaults__, cells, used), names, seen)
    else:
        raise TypeError(f"a cached kernel cannot refer to {value!r}")


def _home(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    return str(getattr(value, "__module__", type(value).__module__))


def _used(scope: dict[str, Any], names: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple((name, scope[name]) for name in names if name in scope)
