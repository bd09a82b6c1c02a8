"""Running a battery on an open source."""

import shlex
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from rngtest.engine import caveats
from rngtest.engine.battery import Battery
from rngtest.engine.feeding import CHUNK_VALUES, Feeder, Outlet, available_cores
from rngtest.engine.judging import Judgement, judge
from rngtest.engine.sketches import BitsInUse, Histogram, PairStrip, TripleCube
from rngtest.errors import InputError, require_between
from rngtest.results import Result, SourceInfo
from rngtest.results.record import versions
from rngtest.sources import Source
from rngtest.sources.stream import Stream
from rngtest.stats.verdict import DEFAULT_ALPHA, look_shares, overall, require_alpha

Progress = Callable[[str, int, int], None]
"""Called with the source's name, the values read and the values planned."""

_FIRST_LOOK = 2**16
_LOOK_RATIO = 8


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

    def arguments(self, battery: Battery) -> list[str]:
        """The options that bear on the result."""
        arguments = ["--battery", battery.name]
        if self.alpha != DEFAULT_ALPHA:
            arguments += ["--alpha", str(self.alpha)]
        if self.max_bytes is not None:
            arguments += ["--max-bytes", str(self.max_bytes)]
        if self.max_seconds is not None:
            arguments += ["--max-time", f"{self.max_seconds:g}s"]
        return arguments + ["--fail-fast"] * self.fail_fast


def early_looks(limit: int) -> list[int]:
    looks = (_FIRST_LOOK * _LOOK_RATIO**i for i in range(limit.bit_length()))
    return [position for position in looks if position < limit]


class Run:
    def __init__(self, source: Source, battery: Battery, settings: Settings) -> None:
        self._source, self._battery, self._settings = source, battery, settings
        self._limit = battery.values
        if settings.max_bytes is not None:
            self._limit = settings.max_bytes // source.word_bytes
        self._stream = Stream(source, self._limit)
        self._checks = [(p, p.kind.create(source, **p.settings)) for p in battery.checks]
        self._sketches = (Histogram(source.range), PairStrip(source), TripleCube(source))
        self._bits_in_use = BitsInUse()
        self._deadline: float | None = None
        self._timed_out = False

    def execute(self, progress: Progress | None = None) -> Result:
        settings = self._settings
        outlets = [Outlet(check, planned.max_values) for planned, check in self._checks]
        outlets += [Outlet(consumer) for consumer in (*self._sketches, self._bits_in_use)]
        looks = early_looks(self._limit) if settings.fail_fast else []
        early_share, last_share = look_shares(len(looks))
        jobs = settings.jobs or available_cores()
        with Feeder(self._stream, outlets, jobs, settings.chunk_values) as feeder:
            for position in looks:
                self._feed(feeder, position, progress)
                if feeder.position < position:
                    break
                if "fail" in (judgement := self._look(feeder, early_share)).verdicts:
                    return self._result(judgement, stopped_at_failure=True)
            self._feed(feeder, self._limit + 1, progress)
            return self._result(self._look(feeder, last_share), stopped_at_failure=False)

    def _feed(self, feeder: Feeder, until: int, progress: Progress | None) -> None:
        planned = min(self._limit, self._source.length or self._limit)
        while feeder.step(until):
            if progress:
                progress(self._source.spec, feeder.position, planned)
            self._watch_clock()

    def _watch_clock(self) -> None:
        if self._settings.max_seconds is None or self._timed_out:
            return
        self._deadline = self._deadline or time.monotonic() + self._settings.max_seconds
        if time.monotonic() > self._deadline and self._stream.position < self._limit:
            self._timed_out = not self._stream.source_ended
            self._stream.stop()

    def _look(self, feeder: Feeder, share: float) -> Judgement:
        measured = feeder.map(
            lambda pair: [(pair[0].kind.test, statistic) for statistic in pair[1].statistics()],
            self._checks,
        )
        return judge([pair for pairs in measured for pair in pairs], self._settings.alpha, share)

    def _result(self, judgement: Judgement, stopped_at_failure: bool) -> Result:
        source, read = self._source, self._stream.position
        kinds = [planned.kind for planned in self._battery.checks]
        needs_data = any(kind.reads_data for kind in kinds)
        verdict = overall(judgement.verdicts, judgement.rule.statistics > 0 or not needs_data)
        findings = judgement.findings
        if verdict == "fail":
            findings = (*caveats.unused_bits(source, self._bits_in_use.greatest, read), *findings)
        warnings = source.warnings + caveats.period_exceeded(source, read)
        if self._timed_out:
            warnings.append("The run stopped at its time limit.")
        if not stopped_at_failure and verdict != "inconclusive":
            warnings += caveats.amount_tested(source, read, self._stream.source_ended)
        plots: dict[str, Any] = {}
        for sketch in self._sketches:
            plots |= sketch.plots()
        for _, check in self._checks:
            plots |= check.plots()
        return Result(
            verdict=verdict,
            source=describe(source),
            battery=self._battery.name,
            alpha=self._settings.alpha,
            values_read=read,
            results=judgement.outcomes,
            findings=findings,
            warnings=tuple(warnings),
            bytes_read=read * source.word_bytes,
            log10_fail_below=judgement.rule.log10_fail_below,
            command=self._command(read),
            versions=versions(),
            descriptions={kind.test: kind.description() for kind in kinds},
            plots=plots,
        )

    def _command(self, values_read: int) -> str | None:
        if self._source.arguments is None:
            return None
        # A time limit does not repeat, but the amount that it allowed does.
        settings = replace(self._settings, max_seconds=None)
        if self._timed_out:
            settings = replace(settings, max_bytes=max(values_read * self._source.word_bytes, 1))
        arguments = [*self._source.arguments, *settings.arguments(self._battery)]
        return shlex.join(["rngtest", "run", *arguments])


def describe(source: Source) -> SourceInfo:
    ends = (source.range.lo, source.range.hi)
    return SourceInfo(source.spec, source.seed, ends, source.description)
