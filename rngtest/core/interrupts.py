"""Ctrl-C and SIGTERM: a run that has data winds up and reports, and anything else just ends."""

import contextlib
import signal
import threading
from collections.abc import Iterator
from types import FrameType

received: int | None = None
"""The signal that asked for the end."""
_listeners = 0


def _on_signal(number: int, frame: FrameType | None) -> None:
    global received
    is_first, received = received is None, number
    if not (is_first and _listeners):
        raise KeyboardInterrupt


@contextlib.contextmanager
def handled() -> Iterator[None]:
    """Handle signals, for the command line. A program that calls us keeps its own handlers."""
    global received
    received = None
    before = {
        number: signal.signal(number, _on_signal)
        for number in (signal.SIGINT, signal.SIGTERM)
        # A handler that was not set from Python could not be put back.
        if threading.current_thread() is threading.main_thread()
        and signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        received = None
        for number, handler in before.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """Only note a signal, in `received`. A second one still ends the code within at once."""
    global _listeners
    _listeners += 1
    try:
        yield
    finally:
        _listeners -= 1


@contextlib.contextmanager
def cutting_short() -> Iterator[None]:
    """Let a signal end this block alone, within `deferred`: a user's code may never return."""
    global _listeners
    if not _listeners or threading.current_thread() is not threading.main_thread():
        yield
        return
    listeners = _listeners
    try:
        _listeners = 0
        yield
    except KeyboardInterrupt:
        if not received:
            raise
    finally:
        _listeners = listeners


def exit_status() -> int:
    return 128 + (received or signal.SIGINT)


def raise_if_received() -> None:
    """Raise a deferred signal, for code that turns out to have nothing to report."""
    if received:
        raise KeyboardInterrupt
