"""Running a battery on an open source."""

import shlex
from dataclasses import replace
from typing import Any

from rngtest.checks.base import paragraphs
from rngtest.engine import caveats
from rngtest.engine.battery import Battery
from rngtest.engine.feeding import Feeder, Outlet
from rngtest.engine.guarding import start_check
from rngtest.engine.judging import Judgement, judge
from rngtest.engine.misreading import Opening, misreading
from rngtest.engine.passing import PATIENT_SECONDS, Pass, Progress, Settings
from rngtest.engine.sketches import Histogram, PairStrip, TripleCube
from rngtest.results import Result, SourceInfo
from rngtest.results.record import versions
from rngtest.sources import Source
from rngtest.sources.stream import Stream
from rngtest.stats.verdict import overall


class Run:
    def __init__(self, source: Source, battery: Battery, settings: Settings) -> None:
        self._source, self._battery, self._settings = source, battery, settings
        self._limit = battery.values
        if settings.max_bytes is not None:
            self._limit = settings.max_bytes // source.word_bytes
        self._stream = Stream(source, self._limit)
        self._checks = [(planned, start_check(planned, source)) for planned in battery.checks]
        self._sketches = (Histogram(source.range), PairStrip(source), TripleCube(source))
        self._opening = Opening()

    def execute(self, progress: Progress | None = None) -> Result:
        source, settings = self._source, self._settings
        outlets = [Outlet(check, planned.max_values) for planned, check in self._checks]
        outlets += [Outlet(consumer) for consumer in (*self._sketches, self._opening)]
        if source.may_be_slow and settings.max_bytes is settings.max_seconds is None:
            settings = replace(settings, max_seconds=PATIENT_SECONDS)
        planned = min(self._limit, source.length or self._limit)
        done = Pass(
            self._stream, settings, progress and (lambda n: progress(source.spec, n, planned))
        )
        return self._result(done.run(outlets, self._look), done)

    def _look(self, feeder: Feeder, share: float) -> Judgement:
        measured = feeder.map(
            lambda pair: [(pair[0].kind.test, statistic) for statistic in pair[1].statistics()],
            self._checks,
        )
        return judge([pair for pairs in measured for pair in pairs], self._settings.alpha, share)

    def _result(self, judgement: Judgement, done: Pass) -> Result:
        source, read = self._source, self._stream.position
        kinds = [planned.kind for planned in self._battery.checks]
        needs_data = any(kind.reads_data for kind in kinds)
        verdict = overall(judgement.verdicts, judgement.rule.statistics > 0 or not needs_data)
        advice = misreading(source, self._opening) if verdict == "fail" else None
        warnings = source.warnings + caveats.period_exceeded(source, read)
        warnings += caveats.amount_tested(source, self._stream, done, verdict)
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
            findings=(advice, *judgement.findings) if advice else judgement.findings,
            advice=advice,
            warnings=tuple(warnings),
            bytes_read=read * source.word_bytes,
            log10_fail_below=judgement.rule.log10_fail_below,
            command=self._command(read, done.timed_out),
            versions=versions(),
            descriptions={kind.test: paragraphs(kind) for kind in kinds},
            plots=plots,
        )

    def _command(self, values_read: int, timed_out: bool) -> str | None:
        if self._source.arguments is None:
            return None
        # A time limit does not repeat, but the amount that it allowed does.
        settings = replace(self._settings, max_seconds=None)
        if timed_out:
            settings = replace(settings, max_bytes=max(values_read * self._source.word_bytes, 1))
        arguments = [
            *self._source.arguments,
            "--battery",
            self._battery.name,
            *settings.arguments(),
        ]
        return shlex.join(["rngtest", "run", *arguments])


def describe(source: Source) -> SourceInfo:
    span = source.shown_range or source.range
    ends = (span.lo, span.hi)
    return SourceInfo(source.spec, source.seed, ends, source.description)
