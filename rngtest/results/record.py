"""The base classes of all results, which convert to and from strict JSON and make reports."""

import dataclasses
import functools
import importlib
import json
import platform
import sys
import types
import typing
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from rngtest.core.discovery import folder_of
from rngtest.core.files import PathLike, write_atomically
from rngtest.core.wrapping import LEAST_WIDTH, LOG_WIDTH
from rngtest.errors import InputError, require_between
from rngtest.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA = 1
"""The version of the JSON format, which every saved result carries."""

BigInteger = Annotated[int, "stored as a decimal string"]


@functools.cache
def _version_of(library: str) -> str:
    """Return a library's version without importing it and, if possible, without a slow search."""
    if version := getattr(sys.modules.get(library), "__version__", None):
        return str(version)
    folder = folder_of(library).parent
    if len(found := list(folder.glob(f"{library}-*.dist-info"))) == 1:
        return found[0].stem.partition("-")[2]
    return str(importlib.import_module("importlib.metadata").version(library))


def versions() -> dict[str, str]:
    """Return the versions of rngtest, Python, NumPy, SciPy and Numba, to store with a result."""
    libraries = {name: _version_of(name) for name in ("numpy", "scipy", "numba")}
    return {"rngtest": __version__, "python": platform.python_version(), **libraries}


@dataclasses.dataclass(frozen=True)
class Stored:
    """A dataclass that converts to and from JSON values, as its annotations direct."""

    def to_dict(self) -> dict[str, Any]:
        """Return the fields as JSON values.

        An integer field becomes a decimal string if it is a `BigInteger` or its size exceeds 2^53.
        """
        hints = typing.get_type_hints(type(self), include_extras=True)
        return {name: _store(getattr(self, name), hint) for name, hint in hints.items()}

    @classmethod
    def from_dict(cls, stored: Any) -> Self:
        """Rebuild an instance from the output of `to_dict`, or raise InputError.

        Unknown keys are ignored, and a field that has a default may be missing.
        """
        if not isinstance(stored, dict):
            raise InputError(f"expected an object, not {type(stored).__name__}")
        hints = typing.get_type_hints(cls, include_extras=True)
        values = {}
        for field in dataclasses.fields(cls):
            if field.name in stored:
                try:
                    values[field.name] = _restore(stored[field.name], hints[field.name])
                except InputError as error:
                    raise InputError(f"{field.name}: {error}") from None
            elif field.default is field.default_factory is dataclasses.MISSING:
                raise InputError(f"{field.name} is missing")
        return cls(**values)


def _without_none(hint: Any) -> Any:
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    return typing.get_args(hint)[0] if is_union else hint


def _store(value: Any, hint: Any) -> Any:
    hint = _without_none(hint)
    if isinstance(value, Stored):
        return value.to_dict()
    if isinstance(value, tuple):
        return [_store(item, typing.get_args(hint)[0]) for item in value]
    if type(value) is int and (hint == BigInteger or abs(value) > 2**53):
        return str(value)
    return value


def _restore(value: Any, hint: Any) -> Any:
    kind = _without_none(hint)
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if value is None and kind is not hint:
        return None
    if origin is tuple:
        if isinstance(value, list):
            return tuple(_restore(item, arguments[0]) for item in value)
    elif origin is Literal:
        if value in arguments:
            return value
    elif kind in (int, BigInteger):
        if type(value) is int or (isinstance(value, str) and value.removeprefix("-").isdecimal()):
            return int(value)
    elif origin is None and issubclass(kind, Stored):
        return kind.from_dict(value)
    elif isinstance(value, (int, float) if kind is float else origin or kind):
        return value
    raise InputError(f"cannot be {value!r:.40}")


@dataclasses.dataclass(frozen=True)
class Record(Stored):
    """The whole result of a command. `print` shows it as the command line does."""

    def __init_subclass__(cls) -> None:
        # `dataclass` would write a repr of every field, unless the class itself has one.
        cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        from rngtest.report import terminal

        return f"<{type(self).__name__} {terminal.one_line_summary(self)}>"

    def __str__(self) -> str:
        return self.to_text()

    def to_text(self, all_rows: bool = False, width: int = LOG_WIDTH) -> str:
        """Return the terminal's summary and the warnings. `all_rows` is as `--all`."""
        from rngtest.report import terminal

        require_between("width", width, LEAST_WIDTH, 10**6)
        return terminal.as_text(self, all_rows, width)

    def to_rows(self) -> list[dict[str, Any]]:
        """Return its table with a dict for each row, as `pandas.DataFrame` takes it."""
        for field in dataclasses.fields(self):
            parts = getattr(self, field.name)
            if isinstance(parts, tuple) and parts and isinstance(parts[0], Stored):
                return rows_of(parts)
        return []

    def _repr_html_(self) -> str:
        from rngtest import report

        return report.notebook_html(self)

    def figure_names(self) -> list[str]:
        """Return the names that `plot` takes."""
        from rngtest import report

        return report.figure_names(self)

    def plot(self, name: str) -> "Figure":
        """Return one of its report's pictures, as a Matplotlib figure."""
        from rngtest import report

        return report.figure(self, name)

    def to_dict(self) -> dict[str, Any]:
        return {"schema": SCHEMA, **super().to_dict()}

    def to_json(self) -> str:
        """Return the text of the JSON file that `save` writes."""
        return _layout(self.to_dict(), 0) + "\n"

    def save(self, path: PathLike) -> None:
        """Write `.json`, `.html`, `.csv` or JUnit `.xml`. An old file is replaced atomically."""
        if Path(path).suffix.lower() == ".json":
            write_atomically(path, self.to_json().encode())
        else:
            from rngtest import report

            report.save(self, path)


def rows_of(parts: Iterable[Stored], **shared: Any) -> list[dict[str, Any]]:
    """Return a row for each part: the shared columns, and the fields that its repr shows."""
    return [
        shared | {f.name: getattr(part, f.name) for f in dataclasses.fields(part) if f.repr}
        for part in parts
    ]


def _layout(value: Any, depth: int) -> str:
    """Write indented JSON, but with each list of numbers on one line: plots hold thousands."""
    if isinstance(value, dict) and value:
        items = [f"{json.dumps(key)}: {_layout(item, depth + 1)}" for key, item in value.items()]
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        items = [_layout(item, depth + 1) for item in value]
    else:
        return json.dumps(value, allow_nan=False)
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    newline = "\n" + "  " * depth
    return f"{opening}{newline}  " + f",{newline}  ".join(items) + newline + closing
