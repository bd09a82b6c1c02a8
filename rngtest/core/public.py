"""What every public function does on its way in."""

import contextlib
import functools
import inspect
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import ParamSpec, TypeVar

from rngtest.errors import suggestion

P = ParamSpec("P")
R = TypeVar("R")

_lock, _filters, _ignoring = threading.Lock(), contextlib.ExitStack(), 0


@contextlib.contextmanager
def warnings_ignored() -> Iterator[None]:
    """Ignore warnings. Threads share one `catch_warnings`, or the caller would lose filters."""
    global _ignoring
    with _lock:
        if not _ignoring:
            _filters.enter_context(warnings.catch_warnings(action="ignore"))
        _ignoring += 1
    try:
        yield
    finally:
        with _lock:
            _ignoring -= 1
            if not _ignoring:
                _filters.close()


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Name the nearest keyword to a wrong one, and set aside the caller's error states."""
    keywords = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        __tracebackhide__ = True
        import numpy as np  # The pytest plugin loads this module, and must stay light.

        for key in kwargs:
            if key not in keywords:
                hint = suggestion(key, keywords) or f"Allowed: {', '.join(keywords) or 'none'}."
                name = function.__qualname__.removesuffix(".__init__")
                raise TypeError(f"{name}() got an unexpected keyword argument {key!r}. {hint}")
        # NumPy's defaults, except that what the caller silenced stays silent in their own code.
        warned = {kind: "warn" for kind, action in np.geterr().items() if action != "ignore"}
        special = getattr(sys.modules.get("scipy.special"), "errstate", None)
        with (
            np.errstate(**warned | {"under": "ignore"}),  # type: ignore[arg-type]
            special(all="ignore") if special else contextlib.nullcontext(),
        ):
            return function(*args, **kwargs)

    return call
