"""Read a stream once, and feed its chunks to every consumer on several threads."""

import heapq
import itertools
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

from rngtest.core import watchdog

CHUNK_VALUES = 2**20
THINNING_BLOCK = 2**20
"""A thinned consumer takes or leaves this many values at a time."""
_MOST_CHUNKS, _BACKLOG_SECONDS, _WAIT_SECONDS = 5, 0.1, 0.05
_MOST_THREADS, _MOST_AT_A_LOOK = 8, 3
"""More threads would gain little, and each needs room for its work: most of all at a look."""
_MOST_SHARING_THREADS = 4
"""With more threads than this, the one that reads does nothing else, since all depend on it."""

T = TypeVar("T")
R = TypeVar("R")


class Chunks(Protocol):
    """A stream of words or of draws, read in chunks that have a length and a `part` to slice."""

    position: int
    limit: int
    source_ended: bool

    def next_chunk(self, count: int) -> Any:
        """Return a chunk of up to `count` values, which may be empty, or None at the end."""

    def stop(self) -> None:
        """End the stream early."""


class Consumer(Protocol):
    """Anything that takes a stream's chunks in order, such as a check."""

    def feed(self, chunk: Any) -> None: ...


@dataclass
class Outlet:
    """A consumer, with the parts of the stream that it takes and a count of what it was fed."""

    consumer: Consumer
    max_values: int = 2**62
    """It takes all the values up to this position."""
    thinning: int = 0
    """Past `max_values` it takes one segment in this many, or none if this is 0."""
    phase: int = 0
    """Shifts which segments it takes, so that thinned consumers do not all take the same ones."""
    when_full: Callable[[], object] | None = None
    """Called once it has been fed `max_values` values, unless it is thinned."""
    chunk_values: int = 2**62
    """The most that it can take at a time, and still let the run end promptly after a signal."""
    fed: int = 0
    seconds: float = 0.0
    """The time that its last chunk took. The slowest go first, so that the threads end together."""

    def takes(self, start: int, stop: int) -> bool:
        """Return whether it takes any of this range of positions."""
        if start < self.max_values or not self.thinning:
            return start < min(stop, self.max_values)
        first = start // THINNING_BLOCK
        return start < stop > (first + -(first + self.phase) % self.thinning) * THINNING_BLOCK

    def spans(self, start: int, stop: int) -> list[tuple[int, int]]:
        """Return the (start, stop) of each part that it takes of this range of positions."""
        spans = [(start, min(stop, self.max_values))]
        if self.thinning:
            start = max(start, self.max_values)
            spans += [
                (max(start, index * THINNING_BLOCK), min(stop, (index + 1) * THINNING_BLOCK))
                for index in range(start // THINNING_BLOCK, stop // THINNING_BLOCK + 1)
                if (index + self.phase) % self.thinning == 0
            ]
        return [(first, end) for first, end in spans if first < end]

    def feed(self, chunk: Any, position: int) -> None:
        """Feed the consumer its parts of a chunk that starts at `position` in the stream."""
        started = time.perf_counter()
        for start, stop in self.spans(position, position + len(chunk)):
            self.consumer.feed(chunk.part(start - position, stop - position))
            self.fed += stop - start
        self.seconds = time.perf_counter() - started
        if self.when_full and not self.thinning and self.fed == self.max_values:
            self.when_full()


@dataclass
class _Held:
    """A chunk that has been read, and the number of outlets that have yet to take it."""

    chunk: Any
    position: int
    takers: int


def chunks_held(jobs: int) -> int:
    """Return how many chunks a run on so many threads may hold at once."""
    return min(jobs + 1, _MOST_CHUNKS) if jobs > 1 else 1


class Feeder:
    """Feeds a stream to its outlets, on `jobs` threads.

    The calling thread reads a few chunks ahead. Each outlet takes its chunks in order, but does not
    wait for the other outlets. A free thread feeds the oldest chunk that it can, which is the most
    likely to be in the processor's cache, and gives it to the slowest outlet first.
    """

    def __init__(
        self, stream: Chunks, outlets: Sequence[Outlet], jobs: int, chunk_values: int
    ) -> None:
        self._stream, self._jobs = stream, jobs
        self._chunk_values = min([chunk_values, *(outlet.chunk_values for outlet in outlets)])
        self._queues = [(outlet, deque[_Held]()) for outlet in outlets]
        self._held: deque[_Held] = deque()
        self._tasks: list[tuple[int, float, int, Callable[[], None]]] = []
        """A heap of the work that can start now."""
        self._unfinished, self._order = 0, itertools.count()
        self._lock = threading.RLock()
        self._has_task, self._has_news = (threading.Condition(self._lock) for _ in range(2))
        self._error: BaseException | None = None
        self._is_closed = False
        self._only_reads = jobs > _MOST_SHARING_THREADS
        helpers = range(min(jobs - 1, _MOST_THREADS))
        self._threads = [threading.Thread(target=self._work, name="rngtest") for _ in helpers]
        self._handed_out = self.position = 0
        """How many values every outlet has been fed."""

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._is_closed = True
            self._has_task.notify_all()
        for thread in () if watchdog.is_late() else self._threads:
            thread.join()

    def step(self, until: int) -> bool:
        """Read the next chunk once there is room for it, but not past position `until`.

        Return False once nothing is left to read, and all that was read has been fed.
        """
        self._help_while(self._is_crowded)
        # Chunks end at round positions, where the outlets' own limits are, and so stay whole.
        size, position = self._chunk_values, self._stream.position
        count = min(size - position % size, until - position)
        if (chunk := self._stream.next_chunk(count) if count > 0 else None) is None:
            self._help_while(lambda: self._unfinished > 0)
            return False
        start, stop = self._handed_out, self._handed_out + len(chunk)
        takers = [pair for pair in self._queues if pair[0].takes(start, stop)]
        with self._lock:
            self._held.append(held := _Held(chunk, start, len(takers)))
            self._handed_out = stop
            for outlet, queue in takers:
                queue.append(held)
                if len(queue) == 1:
                    self._offer(outlet, queue)
            self._let_go()
        return True

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Return the result of `function` for each item, in order, computed on several threads."""
        results: dict[int, R] = {}
        indices = iter(range(len(items)))

        def compute() -> None:
            for index in indices:
                if self._is_closed or self._error:
                    return
                results[index] = function(items[index])

        with self._lock:
            for _ in range(min(self._jobs, _MOST_AT_A_LOOK)):
                self._add(compute)
        self._help_while(lambda: self._unfinished > 0)
        return [results[index] for index in range(len(items))]

    def _is_crowded(self) -> bool:
        """Return whether to wait before reading. A long backlog would delay the end at Ctrl-C."""
        if len(self._held) >= chunks_held(self._jobs):
            return True
        backlogs = (outlet.seconds * len(queue) for outlet, queue in self._queues if len(queue) > 1)
        return max(backlogs, default=0) > _BACKLOG_SECONDS

    def _add(self, task: Callable[[], None], position: int = 0, seconds: float = 0.0) -> None:
        heapq.heappush(self._tasks, (position, -seconds, next(self._order), task))
        self._unfinished += 1
        self._has_task.notify()

    def _offer(self, outlet: Outlet, queue: deque[_Held]) -> None:
        """Add the task of feeding an outlet the first chunk in its queue."""

        def feed() -> None:
            outlet.feed(queue[0].chunk, queue[0].position)
            with self._lock:
                queue.popleft().takers -= 1
                self._let_go()
                if queue:
                    self._offer(outlet, queue)

        self._add(feed, queue[0].position, outlet.seconds)

    def _let_go(self) -> None:
        while self._held and not self._held[0].takers:
            self.position += len(self._held.popleft().chunk)
            self._has_news.notify()

    def _run(self, task: Callable[[], None]) -> None:
        task()
        with self._lock:
            self._unfinished -= 1
            if not self._unfinished or (self._tasks and not self._only_reads):
                self._has_news.notify()

    def _work(self) -> None:
        try:
            while True:
                with self._lock:
                    self._has_task.wait_for(lambda: self._tasks or self._is_closed)
                    if self._is_closed:
                        return
                    task = heapq.heappop(self._tasks)[-1]
                self._run(task)
        except BaseException as error:
            with self._lock:
                self._error = self._error or error
                self._has_news.notify()

    def _help_while(self, condition: Callable[[], bool]) -> None:
        """Run tasks on this thread, or wait, while a condition holds. Raise any thread's error."""
        while True:
            with self._lock:
                if self._error:
                    raise self._error
                if not condition():
                    return
                if self._only_reads or not self._tasks:
                    self._has_news.wait(_WAIT_SECONDS)  # The watchdog acts only between waits.
                    continue
                task = heapq.heappop(self._tasks)[-1]
            self._run(task)
