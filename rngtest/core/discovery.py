"""Collect what a package's modules define, so that a new generator or check is one new module."""

import functools
import importlib
import importlib.util
import pkgutil
from pathlib import Path
from typing import Any


def collect(package: str, attribute: str, mentioning: str = "") -> list[Any]:
    """Join the lists called `attribute` in the public modules of `package`.

    With `mentioning`, only the modules whose source holds that text are imported.
    """
    modules = [
        importlib.import_module(f"{package}.{name}")
        for name in _public_modules(package)
        if not mentioning or mentioning in _source(package, name)
    ]
    return [item for module in modules for item in getattr(module, attribute, [])]


def folder_of(package: str) -> Path:
    """Return the folder of an installed package, without importing it."""
    spec = importlib.util.find_spec(package)
    if not (spec and spec.origin):
        raise ModuleNotFoundError(package)
    return Path(spec.origin).parent


@functools.cache
def _public_modules(package: str) -> list[str]:
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return sorted(info.name for info in found if info.name[0] != "_")


@functools.cache
def _source(package: str, name: str) -> str:
    module = Path(importlib.import_module(package).__path__[0], name)
    files = module.glob("*.py") if module.is_dir() else [module.with_suffix(".py")]
    try:
        return "".join(file.read_text("utf-8") for file in files)
    except OSError:
        return ""
