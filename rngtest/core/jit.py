"""Numba on demand: defining a kernel costs nothing until it is first called."""

import functools
import importlib
import logging
import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Word = Any
"""A 64-bit unsigned word inside a kernel."""

_log = logging.getLogger(__name__)
_lock = threading.RLock()


class Kernel(Generic[P, R]):
    """A function that runs compiled, without the GIL. Kernels may call each other.

    Numba notices a change to a kernel's own file only: after editing a kernel that other modules
    call, delete their `__pycache__`.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self.interpreted = function
        self._compiled: Callable[P, R] | None = None

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return (self._compiled or self._dispatcher())(*args, **kwargs)

    def __reduce__(self) -> tuple[Any, ...]:
        return _named_kernel, (self.interpreted.__module__, self.interpreted.__name__)

    def _dispatcher(self) -> Callable[P, R]:
        with _lock:
            if self._compiled is None:
                self._compiled = _compile_lazily(self.interpreted)
            return self._compiled

    @property
    def _numba_type_(self) -> Any:
        """What Numba sees when another kernel names this one."""
        import numba

        return numba.typeof(self._dispatcher())


def _named_kernel(module: str, name: str) -> Any:
    return getattr(importlib.import_module(module), name)


class Intrinsic:
    """A machine operation that kernels may call, defined in `rngtest.core.intrinsics`."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *words: Any) -> Any:
        raise TypeError(f"{self._name} exists only inside a kernel")

    @property
    def _numba_type_(self) -> Any:
        from rngtest.core import intrinsics

        return intrinsics.numba_type(self._name)


multiply_high = Intrinsic("multiply_high")
leading_zeros = Intrinsic("leading_zeros")
count_ones = Intrinsic("count_ones")
pointer_to = Intrinsic("pointer_to")
call_address = Intrinsic("call_address")


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    return Kernel(function)


def _compile_lazily(function: Callable[P, R]) -> Callable[P, R]:
    import numba

    compiler = functools.partial(numba.njit, nogil=True, forceinline=True)
    compiled: Callable[P, R] = cached(compiler, function)
    return compiled


def cached(compiler: Callable[..., Any], function: Callable[..., Any]) -> Any:
    """Apply one of Numba's decorators, with its cache wherever one can be written."""
    _announce_first_compilation()
    try:
        return compiler(cache=True, error_model="numpy")(function)
    except RuntimeError:  # Neither the package nor the user's cache directory is writable.
        _say_once("No cache directory is writable, so every run compiles. Set NUMBA_CACHE_DIR.")
        return compiler(error_model="numpy")(function)


@functools.cache
def _say_once(message: str) -> None:
    _log.warning(message)


@functools.cache
def _announce_first_compilation() -> None:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, compilation: Any) -> None:
            module = compilation.data["dispatcher"].py_func.__module__ or ""
            if module.startswith("rngtest."):
                _say_once("Compiling for this machine. It takes a few seconds, on first use only.")

        def on_end(self, compilation: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
