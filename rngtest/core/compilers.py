"""Have child processes compile kernels, so that threads which each need one do not wait in turn.

Numba compiles one function at a time in a process. A child ends once it has been idle for a while.
"""

import atexit
import contextlib
import marshal
import os
import pickle
import subprocess
import sys
import threading
from typing import Any

from rngtest.core.cores import available_cores

Child = subprocess.Popen[bytes]
_MOST_CHILDREN = 4
"""Each takes about 200 MB."""

_idle: list[Child] = []
_room = threading.Semaphore(min(available_cores(), _MOST_CHILDREN))
_is_working = True
compiled = 0
"""How many kernels have been compiled, for a display of progress."""


def _forget_children() -> None:
    """Leave the children to the process that started them, since a fork shares their pipes."""
    global _room
    _room = threading.Semaphore(1)
    for child in _idle:
        child.returncode = 0  # So that only its pipes are closed.
        _stop(child)
    _idle.clear()


def _start() -> Child:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "rngtest.core.compile_worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the run, which may still need its kernels.
    )


def _stop(child: Child) -> None:
    with contextlib.suppress(OSError), child:
        child.kill()


def _ask(child: Child, request: bytes) -> bytes | str | None:
    """Return a child's compiled code, or its reason for refusing, or None if it has ended."""
    assert child.stdin
    assert child.stdout
    answer = None
    try:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            if child.poll() is None:
                pickle.dump(request, child.stdin)
                child.stdin.flush()
                answer = pickle.load(child.stdout)
    finally:
        (_stop if answer is None else _idle.append)(child)
    return answer


def compile_elsewhere(function: Any, version: str, signature: Any) -> bytes:
    """Return a function's pickled `MachineCode`, or raise RuntimeError."""
    global _is_working, compiled
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    code = marshal.dumps(function.__code__)
    request, answer = pickle.dumps((function.__module__, code, cells, version, signature)), None
    with _room:
        with contextlib.suppress(IndexError):
            answer = _ask(_idle.pop(), request)
        if answer is None and _is_working and not getattr(sys, "frozen", False):
            with contextlib.suppress(OSError):
                if not compiled and threading.active_count() > 2:  # The others will soon ask too.
                    _idle.append(_start())
                answer = _ask(_start(), request)
            _is_working = answer is not None
    if not isinstance(answer, bytes):
        raise RuntimeError(answer or "no process could be started to compile")
    compiled += 1
    return answer


@atexit.register
def _stop_all() -> None:
    while _idle:
        _stop(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_children)
