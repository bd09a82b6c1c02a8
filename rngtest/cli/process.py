"""Tune the command line's own process, in ways that a library may not tune its caller's."""

import sys
from importlib import util

_MALLOC_SETTINGS = {-1: 2**26, -3: 2**25, -8: 1}
"""M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX, as glibc's malloc.h numbers them."""


def defer_numpys_tools() -> None:
    """Make `numpy.f2py` and `numpy.testing` load lazily.

    SciPy imports every module of NumPy, and these two take a tenth of a short run.
    """
    import numpy as np

    for name in ("numpy.f2py", "numpy.testing"):
        if name not in sys.modules and (spec := util.find_spec(name)) and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(np, name.removeprefix("numpy."), module)


def reuse_freed_memory() -> None:
    """Have glibc keep freed chunks for the next ones, in one pool for all threads.

    With a pool for each thread, a battery on 16 threads takes half as much memory again.
    """
    import ctypes

    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting, value in _MALLOC_SETTINGS.items():
            mallopt(setting, value)
