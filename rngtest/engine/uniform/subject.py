"""Running a battery on an open source."""

import functools
import itertools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from rngtest.causes.stretches import Keeper
from rngtest.checks.base import Check, Statistic, paragraphs
from rngtest.core.shell import command_line
from rngtest.engine import caveats
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Judgement, judge
from rngtest.engine.run import PATIENT_SECONDS, Pass, Progress, Settings
from rngtest.engine.uniform.battery import Battery
from rngtest.engine.uniform.findings import explain
from rngtest.engine.uniform.format_advice import Opening, misreading
from rngtest.engine.uniform.plot_data import Histogram, PairStrip, TripleCube
from rngtest.engine.uniform.plugin_guard import start_check
from rngtest.nist.table import table
from rngtest.results import Result, SourceInfo
from rngtest.results.record import versions
from rngtest.results.run import Step
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk, Stream
from rngtest.stats.verdict import overall

Watcher = Callable[[Result], None]
"""Called with the result so far at each step of an open-ended battery."""

_SKETCHED_VALUES = 2**26


class _Ahead:
    """A search that has its data fills the idle moments, and leaves less to do at Ctrl-C."""

    def __init__(self) -> None:
        self.thread = ThreadPoolExecutor(1, "rngtest")
        self.started: dict[int, Future[list[Statistic]]] = {}

    def start(self, index: int, check: Check) -> None:
        self.started[index] = self.thread.submit(check.statistics)


class _Keeping(Keeper):
    def feed(self, chunk: Chunk) -> None:
        self.add(chunk.values)


class Run:
    def __init__(
        self, source: Source, battery: Battery, settings: Settings, with_plots: bool = True
    ) -> None:
        self._with_plots = with_plots
        self._source, self._battery, self._settings = source, battery, settings
        self._checks = [start_check(planned, source) for planned in battery.checks]
        wanted = max(check.values_wanted for check in self._checks)
        self._limit = min(battery.values, source.usual_values, wanted)
        if settings.max_bytes is not None:
            self._limit = settings.max_bytes // source.word_bytes
        self._stream, self._ahead = Stream(source, self._limit), _Ahead()
        self._outlets = [
            Outlet(
                check,
                planned.max_values * planned.kind.reads_data,
                battery.thinning_of(planned),
                index,
                # Not a method: that cycle would keep a finished run's tables in memory.
                functools.partial(self._ahead.start, index, check) if settings.jobs != 1 else None,
            )
            for index, (planned, check) in enumerate(zip(battery.checks, self._checks, strict=True))
        ]
        self._sketches: list[Histogram | PairStrip | TripleCube] = []
        if with_plots and not battery.reads_bits:
            self._sketches = [Histogram(source.range), PairStrip(source), TripleCube(source)]
        self._opening, self._keeper = Opening(), _Keeping()
        self._latest: dict[int, tuple[int, list[Statistic]]] = {}
        self._steps: list[Step] = []

    def execute(self, progress: Progress | None = None, watcher: Watcher | None = None) -> Result:
        sketches = [Outlet(sketch, _SKETCHED_VALUES) for sketch in (*self._sketches, self._opening)]
        done = self._pass(progress)

        def on_early_look(judgement: Judgement) -> None:
            if watcher and self._battery.open_ended:
                watcher(replace(self._result(judgement, done), partial=True))

        outlets = [*self._outlets, *sketches, Outlet(self._keeper)]
        with self._ahead.thread:
            judgement = done.run(outlets, self._look, self._battery.open_ended, on_early_look)
        return self._result(judgement, done)

    def _pass(self, progress: Progress | None) -> Pass:
        source, settings = self._source, self._settings
        is_unbounded = settings.max_bytes is settings.max_seconds is None
        if source.may_be_slow and is_unbounded and not self._battery.open_ended:
            settings = replace(settings, max_seconds=PATIENT_SECONDS)
        planned = min(self._limit, source.length or self._limit)
        return Pass(
            self._stream, settings, progress and (lambda n: progress(source.spec, n, planned))
        )

    def _statistics(self, index: int) -> list[tuple[str, Statistic]]:
        fed = self._outlets[index].fed
        if (started := self._ahead.started.pop(index, None)) and not started.cancel():
            self._latest[index] = fed, started.result()
        if index not in self._latest or self._latest[index][0] != fed:
            self._latest[index] = fed, self._checks[index].statistics()
        return [(self._battery.checks[index].kind.test, s) for s in self._latest[index][1]]

    def _look(self, feeder: Feeder, share: float) -> Judgement:
        measured = feeder.map(self._statistics, range(len(self._checks)))
        judgement = judge(list(itertools.chain(*measured)), self._settings.alpha, share)
        least: dict[str, float] = {}
        for outcome in judgement.outcomes:
            if outcome.log10_tail is not None:
                least[outcome.test] = min(least.get(outcome.test, 0), round(outcome.log10_tail, 2))
        read = feeder.position * self._source.word_bytes
        self._steps.append(Step(read, judgement.rule.log10_fail_below, least))
        return judgement

    def _result(self, judgement: Judgement, done: Pass) -> Result:
        source, read = self._source, self._stream.position
        kinds = [planned.kind for planned in self._battery.checks]
        needs_data = any(kind.reads_data for kind in kinds)
        verdict = overall(judgement.verdicts, judgement.rule.statistics > 0 or not needs_data)
        advice = misreading(source, self._opening) if verdict == "fail" else None
        leading = [advice, source.purpose] if verdict == "fail" else []
        warnings = source.warnings + caveats.period_exceeded(source, read)
        warnings += caveats.amount_tested(source, self._stream, done, verdict)
        warnings += dict.fromkeys(text for check in self._checks for text in check.warnings())
        measured = [
            (self._battery.checks[index], statistic)
            for index, (_, found) in sorted(self._latest.items())
            for statistic in found
        ]
        explanation = explain(source, self._keeper.kept, measured, judgement)
        rows = [statistic.nist for _, statistic in measured if statistic.nist]
        is_pipe = source.may_have_more and source.length is None
        may_have_stalled = (
            is_pipe and bool(self._settings.max_seconds) and self._stream.source_ended
        )
        plots: dict[str, Any] = {}
        for drawn in (*self._sketches, *self._checks, source) if self._with_plots else ():
            plots |= drawn.plots()
        return Result(
            verdict=verdict,
            source=describe(source),
            battery=self._battery.name,
            alpha=self._settings.alpha,
            values_read=read,
            results=judgement.outcomes,
            findings=(*filter(None, leading), *explanation.findings),
            causes=explanation.causes,
            advice=advice,
            warnings=tuple(warnings),
            nist=table(rows) if rows else None,
            bytes_read=read * source.word_bytes,
            partial=done.interrupted,
            steps=tuple(self._steps) if len(self._steps) > 1 else (),
            log10_fail_below=judgement.rule.log10_fail_below,
            command=self._command(read, done.timed_out or done.interrupted or may_have_stalled),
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
        return command_line(["run", *arguments])


def describe(source: Source) -> SourceInfo:
    span = source.shown_range or source.range
    ends, streams = (span.lo, span.hi), len(source.family) if source.family else None
    return SourceInfo(source.spec, source.seed, ends, source.description, streams=streams)
