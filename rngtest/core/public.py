"""What every public function does on its way in."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from rngtest.errors import suggestion

P = ParamSpec("P")
R = TypeVar("R")


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Name the nearest keyword to a wrong one, and set aside the caller's NumPy error state."""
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
        with np.errstate(**warned | {"under": "ignore"}):  # type: ignore[arg-type]
            return function(*args, **kwargs)

    return call
