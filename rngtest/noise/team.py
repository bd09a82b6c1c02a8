"""The threads of one assessment."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

T = TypeVar("T")
Progress = Callable[[str, int, int], None]


class Team:
    def __init__(self, jobs: int, progress: Progress | None = None) -> None:
        self._pool, self._jobs = ThreadPoolExecutor(jobs, "rngtest"), jobs
        self.progress: Progress = progress or (lambda name, done, planned: None)

    def do(self, what: str, tasks: Collection[Callable[[], T]]) -> Iterator[T]:
        """Start all of the tasks, and give their answers in order."""
        started = deque(self._pool.submit(task) for task in tasks)
        while started:
            self.progress(what, len(tasks) - len(started), len(tasks))
            yield started.popleft().result()

    def as_wanted(self, tasks: Iterable[Callable[[], T]]) -> Iterator[T]:
        """Give the answers in order, and start few tasks ahead of the one that is awaited."""
        started: deque[Future[T]] = deque()
        try:
            for task in tasks:
                started.append(self._pool.submit(task))
                if len(started) > self._jobs:
                    yield started.popleft().result()
            while started:
                yield started.popleft().result()
        finally:
            for future in started:
                future.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self._pool.shutdown(wait=error is None, cancel_futures=True)
