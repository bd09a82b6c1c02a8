"""Record what a user's code imports and reads, to tell later whether a saved run is still valid.

An audit hook, an import finder and a few patched functions note each dependency as a fact (see
`facts`). Facts are kept for each top-level package for as long as it stays loaded, since what it
read in one run may serve it in the next. A file that the user names counts as a package.
"""

import builtins
import contextlib
import functools
import importlib
import importlib.util
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import CodeType, FrameType, ModuleType
from typing import Any

from rngtest.usercode import facts
from rngtest.usercode.facts import UNKNOWN, Facts
from rngtest.version import LOADED_NS

VERSIONED = ("numpy", "scipy", "numba", "llvmlite")
"""Libraries that are identified by their version numbers, so their files are not tracked."""

is_tracking = ContextVar("is_tracking", default=False)

_STANDARD = sysconfig.get_path("stdlib") + os.sep
_INSTALLED = tuple(f + os.sep for f in (*site.getsitepackages(), site.getusersitepackages()))
_READS = ("open", "os.listdir", "os.scandir", "sqlite3.connect", "ctypes.dlopen")
_UNTRACKABLE = {
    **dict.fromkeys(("subprocess.Popen", "os.system", "os.posix_spawn"), "runs a program"),
    **dict.fromkeys(("os.fork", "os.spawn"), "starts a process"),
    **dict.fromkeys(("socket.connect", "socket.bind", "socket.sendto"), "uses a socket"),
}
_EVENTS = frozenset((*_READS, *_UNTRACKABLE))


@dataclass
class _Package:
    """What one top-level package has read (`facts`) and which others it has imported (`uses`)."""

    facts: Facts = field(default_factory=dict)
    uses: set[str] = field(default_factory=set)
    is_installed: bool = False
    can_reload: bool = True
    globals: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The globals of each of its modules, as they stood when `watched` last ended."""

    def note(self, key: str) -> None:
        if key not in self.facts:
            self.facts[key] = facts.state_of(key)

    def note_untrackable(self, why: str) -> None:
        """Record a dependency that cannot be tracked, as a fact that never holds."""
        self.facts[f"doubt:{why}"] = UNKNOWN


_packages: dict[str, _Package] = {}
_by_file: dict[str, str] = {}
_native: Facts = {}
"""The state of each shared library when first loaded, since the process keeps that version."""
_thread = threading.local()
_lock = threading.RLock()
_patches = contextlib.ExitStack()
_watchers = 0


@contextlib.contextmanager
def _not_recording() -> Iterator[None]:
    """Record nothing from this thread in the block, since recording a fact opens files too."""
    before, _thread.is_noting = _is_noting(), True
    try:
        yield
    finally:
        _thread.is_noting = before


def _is_noting() -> bool:
    return getattr(_thread, "is_noting", False)


def _is_library(top: str) -> bool:
    is_standard = top in sys.stdlib_module_names and top not in _packages
    return is_standard or top == "rngtest" or top in VERSIONED


def _modules_of(top: str) -> dict[str, ModuleType]:
    loaded = sys.modules.copy().items()
    return {n: m for n, m in loaded if n.partition(".")[0] == top and isinstance(m, ModuleType)}


_NOT_USERS_WORK = (
    "numba.",
    "linecache",
    "rngtest.core.jit",
    *(f"rngtest.{name}" for name in ("cli", "campaign", "jobs", "subjects", "engine")),
)


def _callers(frame: FrameType | None, through_imports: bool = False) -> list[str]:
    """Return the tracked packages on the call stack, to which an event is attributed.

    Python's and Numba's own work is attributed to none, so the search stops at an import (unless
    `through_imports`) and at a module in `_NOT_USERS_WORK`. Installed packages are returned only if
    there are no others.
    """
    found = []
    while frame:
        code, module = frame.f_code, str(frame.f_globals.get("__name__"))
        if code.co_name == "_find_and_load" and not through_imports:
            break
        if module.startswith(_NOT_USERS_WORK):
            break
        if (name := _by_file.get(code.co_filename)) and name in _packages:
            found.append(name)
        frame = frame.f_back
    return [name for name in found if not _packages[name].is_installed] or found


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS and not _is_noting():
        with _not_recording():
            for name in _callers(sys._getframe().f_back):
                if event in _UNTRACKABLE:
                    _packages[name].note_untrackable(f"{name} {_UNTRACKABLE[event]}")
                else:
                    _note_read(name, event, arguments)


def _note_read(name: str, event: str, arguments: tuple[Any, ...]) -> None:
    package, given = _packages[name], arguments[0]
    if event == "open" and (arguments[2] & os.O_WRONLY or arguments[2] & os.O_TRUNC):
        return
    if not isinstance(given, str | bytes | os.PathLike):
        if given == 0:
            package.note_untrackable(f"{name} reads standard input")
        return
    path = os.fsdecode(given)
    if event == "ctypes.dlopen":
        state = facts.state_of(f"file:{path}") if os.sep in path else UNKNOWN
        package.facts.setdefault(f"file:{path}", _native.setdefault(path, state))
        return
    if path.endswith(".pyc"):  # It loads a module by hand, and Python may not read the source.
        with contextlib.suppress(ValueError):
            path = importlib.util.source_from_cache(path)
            if _may_be_stale(path):
                package.note_untrackable(f"the bytecode of {path} may be out of date")
    if path.endswith(".py"):
        _by_file.setdefault(path, name)
    package.note(f"file:{path}")
    if event == "sqlite3.connect":
        package.note(f"file:{path}-wal")
        if path.startswith("file:"):
            package.note_untrackable(f"{name} opens a database by its address")


def _may_be_stale(source: str) -> bool:
    """Return whether the bytecode may be stale: Python compares only size and whole second."""
    try:
        cached = os.stat(importlib.util.cache_from_source(source))
        return os.stat(source).st_mtime_ns >= cached.st_mtime_ns
    except OSError:
        return False


def _note_import(name: str, callers: Iterable[str]) -> None:
    if not _is_library(top := name.partition(".")[0]):
        for caller in callers:
            _packages[caller].uses.add(top)
            _packages[caller].note(f"module:{top}")


class _FromSource(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder:
    """An import finder that defers to the others, and records each file before its code runs."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        top = name.partition(".")[0]
        if _is_noting() or top == "rngtest" or top in VERSIONED:
            return None
        with _not_recording():
            spec = facts.find_spec(name, path, without=self)
            origin = spec.origin or "" if spec and spec.has_location else ""
            is_installed = origin.startswith(_INSTALLED)
            if _is_library(top) and (is_installed or not origin or origin.startswith(_STANDARD)):
                return spec
            if top not in _packages:
                if top != name or top in sys.modules:
                    return spec
                if spec:
                    _packages[top] = _Package({}, set(), is_installed, not is_installed)
            if top == name:
                _note_import(name, _callers(sys._getframe(), through_imports=True)[:1])
            if (package := _packages.get(top)) is None:
                return spec
            if top == name or not (origin and is_installed):
                package.note(f"module:{name}")
            if spec and origin:
                _by_file[origin] = top
                package.note(f"file:{getattr(spec.loader, 'archive', origin)}")
                package.can_reload &= origin.endswith(".py") and not is_installed
                is_plain = type(spec.loader) is SourceFileLoader
                if is_plain and (not is_installed or _may_be_stale(origin)):
                    spec.loader = _FromSource(name, origin)
            return spec


def _on_import(
    frame: FrameType,
    name: str,
    globals: Any = None,
    locals: Any = None,
    fromlist: Any = (),
    level: int = 0,
) -> None:
    if not level and (caller := _by_file.get(frame.f_code.co_filename)) and caller in _packages:
        _note_import(name, [caller])


def _on_import_module(frame: FrameType, name: str, package: str | None = None) -> None:
    _note_import(package or "" if name.startswith(".") else name, _callers(frame)[:1])


def _on_variable(frame: FrameType, environment: Any, key: Any) -> None:
    for name in _callers(frame):
        _packages[name].note(f"variable:{os.fsdecode(key)}")


def _on_stat(frame: FrameType, path: Any, **_: Any) -> None:
    for name in _callers(frame):
        _packages[name].note(f"exists:{os.fsdecode(path)}")


def _patch(owner: Any, attribute: str, listener: Callable[..., None]) -> None:
    """Wrap a function that raises no audit event, so that `listener` sees each call first."""
    original = getattr(owner, attribute)

    @functools.wraps(original)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        if not _is_noting():
            with (
                _not_recording(),
                contextlib.suppress(TypeError, AttributeError),
            ):  # Bad arguments are left for `original` to report.
                listener(sys._getframe(1), *arguments, **keywords)
        return original(*arguments, **keywords)

    def undo() -> None:
        if getattr(owner, attribute) is wrapper:
            setattr(owner, attribute, original)

    setattr(owner, attribute, wrapper)
    _patches.callback(undo)


@functools.cache
def _listen() -> None:
    sys.addaudithook(_on_event)


def _globals(top: str) -> dict[str, dict[str, Any]]:
    return {
        name: {key: value for key, value in vars(module).copy().items() if key[:2] != "__"}
        for name, module in _modules_of(top).items()
    }


def _begin() -> None:
    """Install the hooks, and flag any package whose globals have changed since the last watch."""
    _listen()
    for top, package in _packages.copy().items():
        if not package.is_installed:
            before, now = (
                {(name, key, id(value)) for name in found for key, value in found[name].items()}
                for found in (package.globals, _globals(top))
            )
            if before != now:
                package.note_untrackable(f"{top} was changed in memory")
    sys.meta_path.insert(0, finder := _Finder())
    _patches.callback(lambda: sys.meta_path.remove(finder) if finder in sys.meta_path else None)
    _patch(builtins, "__import__", _on_import)
    _patch(importlib, "import_module", _on_import_module)
    _patch(type(os.environ), "__getitem__", _on_variable)
    _patch(os, "stat", _on_stat)


@contextlib.contextmanager
def watched() -> Iterator[None]:
    """Record what users' code reads in the block. Modules are never loaded from stale bytecode."""
    global _watchers
    with _lock:
        if not _watchers:
            _begin()
        _watchers += 1
    try:
        yield
    finally:
        with _lock:
            _watchers -= 1
            if not _watchers:
                _patches.close()
                for top, package in _packages.copy().items():
                    package.globals = {} if package.is_installed else _globals(top)


@contextlib.contextmanager
def tracking(is_wanted: bool) -> Iterator[None]:
    """Set whether code that is loaded in the block is watched. Only saved runs need the hooks."""
    token = is_tracking.set(is_wanted)
    try:
        yield
    finally:
        is_tracking.reset(token)


def note_file(path: str) -> None:
    """Note a file that is about to be run as a module."""
    with _not_recording():
        _by_file[path] = path
        _packages.setdefault(path, _Package()).note(f"file:{path}")


def _with_dependencies(roots: Iterable[str]) -> set[str]:
    """Return these packages and all that they import, directly or indirectly."""
    reached, waiting = set[str](), set(roots)
    while waiting:
        reached.add(name := waiting.pop())
        waiting |= _packages.get(name, _Package()).uses - reached
    return reached


def forget_changed() -> None:
    """Unload tracked packages that have changed, and their importers, so that they load afresh."""
    with _lock, _not_recording():
        importlib.invalidate_caches()
        own = {name: p for name, p in _packages.copy().items() if p.can_reload}
        changed = {
            name
            for name, package in own.items()
            if facts.first_changed({k: s for k, s in package.facts.copy().items() if s != UNKNOWN})
            or (package.globals and name not in sys.modules)
        }
        for name in [name for name in own if _with_dependencies([name]) & changed]:
            del _packages[name]
            for module in _modules_of(name):
                del sys.modules[module]


def _facts_of_unwatched(top: str, package: _Package) -> Facts:
    """Return the facts of a package's modules that were imported while nothing was watching.

    Only installed modules can be vouched for. Any other gets a fact that never holds.
    """
    found: Facts = {}
    for name, module in _modules_of(top).items():
        path = vars(module).get("__file__")
        if f"module:{name}" in package.facts or f"file:{path}" in package.facts:
            continue
        folder = next((f for f in _INSTALLED if str(path).startswith(f)), None)
        if path and folder and os.path.exists(path) and os.stat(path).st_ctime_ns < LOADED_NS:
            # The folder's listing shows the versions of whatever the module imports in turn.
            keys = (f"file:{path}", f"file:{folder}", f"module:{top}")
            found |= {key: facts.state_of(key) for key in keys}
        elif path or top == "__main__":
            found[f"doubt:{name} was imported before rngtest could see what it reads"] = UNKNOWN
    return found


def facts_of(roots: Iterable[str]) -> Facts:
    """Return the facts of all that these packages, and those that they import, have read so far."""
    found: Facts = {}
    with _lock, _not_recording():
        for name in sorted(_with_dependencies(roots)):
            if not _is_library(name):
                package = _packages.get(name, _Package())
                for key, state in (_facts_of_unwatched(name, package) | package.facts).items():
                    found[key] = state if found.get(key, state) == state else UNKNOWN
    return found
