"""One pass over a stream, with its looks and its limits: what every kind of run shares."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rngtest.core import interrupts
from rngtest.core.notation import parse_duration, parse_size
from rngtest.engine.feeder import CHUNK_VALUES, Chunks, Feeder, Outlet, available_cores
from rngtest.engine.judge import Judgement
from rngtest.errors import InputError, require_between
from rngtest.stats.verdict import DEFAULT_ALPHA, look_shares, require_alpha

Progress = Callable[[str, int, int], None]
"""Called with the source's name, the values read and the values planned."""

PATIENT_SECONDS = 25.0
"""How long Python code is read for, unless an amount or a time is given."""

_FIRST_LOOK = 2**16
_LOOK_RATIO = 8
_FIRST_DOUBLING = 2**23


@dataclass(frozen=True)
class Settings:
    alpha: float = DEFAULT_ALPHA
    max_bytes: int | None = None
    max_seconds: float | None = None
    fail_fast: bool = False
    jobs: int | None = None
    chunk_values: int = CHUNK_VALUES

    def __post_init__(self) -> None:
        require_alpha(self.alpha)
        if self.max_bytes is not None:
            require_between("--max-bytes", self.max_bytes, 1, 2**62)
        if self.max_seconds is not None and not self.max_seconds > 0:
            raise InputError(f"--max-time must be above 0, not {self.max_seconds:g}")
        if self.jobs is not None:
            require_between("--jobs", self.jobs, 1, 1024)

    @classmethod
    def from_options(
        cls,
        alpha: float = DEFAULT_ALPHA,
        max_bytes: int | str | None = None,
        max_time: float | str | None = None,
        fail_fast: bool = False,
        jobs: int | None = None,
    ) -> "Settings":
        size = parse_size(max_bytes) if isinstance(max_bytes, str) else max_bytes and int(max_bytes)
        seconds = parse_duration(max_time) if isinstance(max_time, str) else max_time
        return cls(alpha, size, seconds, fail_fast, jobs)

    def arguments(self) -> list[str]:
        """The options that bear on the result."""
        arguments = []
        if self.alpha != DEFAULT_ALPHA:
            arguments += ["--alpha", str(self.alpha)]
        if self.max_bytes is not None:
            arguments += ["--max-bytes", str(self.max_bytes)]
        if self.max_seconds is not None:
            arguments += ["--max-time", f"{self.max_seconds:g}s"]
        return arguments + ["--fail-fast"] * self.fail_fast


def early_looks(limit: int, doubling: bool = False) -> list[int]:
    looks = [_FIRST_LOOK * _LOOK_RATIO**i for i in range(limit.bit_length())]
    if doubling:
        looks = [_FIRST_DOUBLING << i for i in range(limit.bit_length())]
    return [position for position in looks if position < limit]


class Pass:
    def __init__(
        self, stream: Chunks, settings: Settings, progress: Callable[[int], None] | None
    ) -> None:
        self._stream, self._settings, self._progress = stream, settings, progress
        self._deadline: float | None = None
        self.timed_out = self.stopped_at_failure = self.interrupted = self._has_fed = False

    def run(
        self,
        outlets: Sequence[Outlet],
        look: Callable[[Any, float], Judgement],
        doubling: bool = False,
        on_early_look: Callable[[Judgement], None] | None = None,
    ) -> Judgement:
        """`look` gets the feeder, for its threads, and the share of alpha that it may spend."""
        settings, limit = self._settings, self._stream.limit
        looks = early_looks(limit, doubling) if settings.fail_fast or doubling else []
        early_share, last_share = look_shares(len(looks))
        jobs = settings.jobs or available_cores()
        with (
            interrupts.deferred(),
            Feeder(self._stream, outlets, jobs, settings.chunk_values) as feeder,
        ):
            for position in looks:
                self._feed(feeder, position)
                if feeder.position < position or self._stream.limit < limit or self.interrupted:
                    break
                if "fail" in (judgement := look(feeder, early_share)).verdicts:
                    self.stopped_at_failure = True
                    return judgement
                if on_early_look:
                    on_early_look(judgement)
            self._feed(feeder, limit + 1)
            return look(feeder, last_share)

    def _feed(self, feeder: Feeder, until: int) -> None:
        stream, seconds = self._stream, self._settings.max_seconds
        while feeder.step(until):
            if self._progress:
                self._progress(feeder.position)
            if interrupts.received:
                stream.stop()
            if seconds is not None and not self.timed_out:
                # The first values wait for the kernels to load, which is no time spent testing.
                if self._deadline is None or (feeder.position and not self._has_fed):
                    self._deadline = time.monotonic() + seconds
                    self._has_fed = feeder.position > 0
                if time.monotonic() > self._deadline and stream.position < stream.limit:
                    self.timed_out = not stream.source_ended
                    stream.stop()
        # Ctrl-C also ends a pipe's writer, so the data may seem to have just run out.
        self.interrupted = bool(interrupts.received)
