"""Where independent tasks run: on this machine's threads, or on a Dask cluster."""

import contextlib
import itertools
import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import Any, TypeVar

from rngtest.core import interrupts
from rngtest.errors import InputError
from rngtest.version import __version__

T = TypeVar("T")
R = TypeVar("R")

_CONNECT_SECONDS = 4
_POLL_SECONDS = 0.1
_QUEUED = 10_000
_WORKERLESS_SECONDS = 3

_log = logging.getLogger(__name__)


class Workers:
    """This machine's. With one thread a task runs in the caller's, as a user's code expects."""

    is_remote = False

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads

    def map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R]]:
        """Each task with its result, as they finish. None starts after an interrupt."""
        waiting = itertools.takewhile(lambda _: not interrupts.received, tasks)
        if self._threads == 1:
            yield from ((task, function(task)) for task in waiting)
            return
        with futures.ThreadPoolExecutor(self._threads, "rngtest") as pool:
            running: dict[futures.Future[R], T] = {}
            while True:
                for task in itertools.islice(waiting, 2 * self._threads - len(running)):
                    running[pool.submit(function, task)] = task
                if not running:
                    return
                for done in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                    yield running.pop(done), done.result()


def _remotely(function: Callable[[T], R], task: T, version: str) -> R:
    if version != __version__:
        raise InputError(f"a worker has rngtest {__version__}, and this is {version}")
    return function(task)


class _Cluster(Workers):
    """The scheduler gives a dead worker's tasks to the others."""

    is_remote = True

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, function: Callable[[T], R], tasks: Iterable[T]) -> Iterator[tuple[T, R]]:
        import distributed

        waiting, running = iter(tasks), dict[Any, T]()
        finished = distributed.as_completed(loop=self._client.loop)
        warn_at = time.monotonic() + _WORKERLESS_SECONDS
        while not interrupts.received:
            for task in itertools.islice(waiting, _QUEUED - len(running)):
                future = self._client.submit(_remotely, function, task, __version__, pure=False)
                running[future] = task
                finished.add(future)
            if not running:
                return
            if not (batch := finished.next_batch(block=False)):
                time.sleep(_POLL_SECONDS / 10)
                if self._client.status != "running":
                    raise InputError("the connection to the scheduler was lost")
                if warn_at and time.monotonic() > warn_at:
                    warn_at = 0
                    if not self._client.nthreads():
                        _log.warning("rngtest: waiting: the scheduler has no workers yet")
            for future in batch:
                yield running.pop(future), self._result(future)

    @staticmethod
    def _result(future: Any) -> Any:
        import distributed

        try:
            return future.result()
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise InputError(f"the cluster could not finish a task: {error}") from None


@contextlib.contextmanager
def open_workers(scheduler: str | None, threads: int = 1) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(threads)
        return
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'rngtest[cluster]'") from None
    if not scheduler.strip():  # Dask would start a cluster of its own.
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TimeoutError, RuntimeError) as error:
        reason = "nothing answered" if isinstance(error, OSError) else str(error)
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {reason}") from None
    with client:
        yield _Cluster(client)
