"""Define kernels: functions that Numba compiles for each combination of argument types.

A kernel's machine code comes from `kernel_cache`, which has a child process compile it if need be.
So a run does not import Numba. If that cannot be done, Numba compiles the kernel in this process.
"""

import functools
import importlib
import os
import sys
import threading
from collections.abc import Callable, Hashable
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

from rngtest.errors import InputError

P = ParamSpec("P")
R = TypeVar("R")
Word = Any
"""A 64-bit unsigned word inside a kernel."""

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_locks: dict[Any, threading.Lock] = {}
"""One for each kernel and signature, so that two threads do not compile the same code."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_locks.clear)


def _type_of(value: Any) -> Any:
    """Return what decides a value's Numba type, in a form that does not need Numba."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return value.dtype, value.ndim, order, flags.writeable
    if type(value) is tuple:
        return tuple, *map(_type_of, value)
    return np.uint64 if type(value) is int and value >= 2**63 else type(value)


class Kernel(Generic[P, R]):
    """A function that runs compiled, without the GIL. Kernels may call each other.

    Its arguments are positional, and are numbers, arrays or tuples of those.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.interpreted = function
        self._compiled: dict[Hashable, Callable[P, R]] = {}

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        types = tuple(map(_type_of, args))
        return (self._compiled.get(types) or self._compile(types, args))(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        return _named_kernel, (self.interpreted.__module__, self.interpreted.__name__)

    def _compile(self, types: tuple[Hashable, ...], args: tuple[Any, ...]) -> Callable[P, R]:
        from rngtest.core import kernel_cache

        require_compiler()
        with _locks.setdefault((self, types), threading.Lock()):
            if types not in self._compiled:
                self._compiled[types] = kernel_cache.compiled(self.interpreted, types, args)
        return self._compiled[types]

    @functools.cached_property
    def _numba_type_(self) -> Any:
        """The type that Numba sees when another kernel calls this one, which it then inlines."""
        import numba

        inlined = numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)
        return numba.typeof(vars(self).setdefault("_inlined", inlined(self.interpreted)))


def _named_kernel(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


class Intrinsic:
    """A machine operation that kernels may call, from `rngtest.core.intrinsics` or `vectors`."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __call__(self, *words: Any) -> Any:
        raise TypeError(f"{self.name} exists only inside a kernel")

    @property
    def _numba_type_(self) -> Any:
        from rngtest.core import intrinsics

        return intrinsics.numba_type(self.name)


multiply_high = Intrinsic("multiply_high")
leading_zeros = Intrinsic("leading_zeros")
trailing_zeros = Intrinsic("trailing_zeros")
count_ones = Intrinsic("count_ones")
pointer_to = Intrinsic("pointer_to")
call_address = Intrinsic("call_address")
scratch = Intrinsic("scratch")
load = Intrinsic("load")
store = Intrinsic("store")
prefetch = Intrinsic("prefetch")
converted = Intrinsic("converted")
reinterpreted = Intrinsic("reinterpreted")
lane_sum = Intrinsic("lane_sum")


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Decorate a function so that it is compiled, or loaded from the cache, on its first call."""
    return Kernel(function)


def c_function(function: Callable[..., Any], signature: str) -> int:
    """Compile a function for C to call, and return its address, which stays valid.

    The signature is in Numba's notation, such as "float64(voidptr)".
    """
    from rngtest.core import kernel_cache

    require_compiler()
    return int(kernel_cache.compiled(function, signature, signature))


def require_compiler() -> None:
    """Raise InputError if NUMBA_DISABLE_JIT is set, since kernels work only when compiled."""
    is_off_in_numba = getattr(sys.modules.get("numba.core.config"), "DISABLE_JIT", None)
    if is_off_in_numba or os.environ.get("NUMBA_DISABLE_JIT", "0").strip("0"):
        raise InputError("rngtest's kernels run only when compiled: unset NUMBA_DISABLE_JIT")
