"""Finding what a package's modules offer, so that a new generator or check is one new module."""

import importlib
import pkgutil
from typing import Any


def collect(package: str, attribute: str) -> list[Any]:
    """Join the lists called `attribute` in the public modules of `package`."""
    names = [info.name for info in pkgutil.iter_modules(importlib.import_module(package).__path__)]
    modules = [
        importlib.import_module(f"{package}.{name}") for name in sorted(names) if name[0] != "_"
    ]
    return [item for module in modules for item in getattr(module, attribute, [])]
