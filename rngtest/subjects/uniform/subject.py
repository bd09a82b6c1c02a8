"""Connect a source of uniform values and a battery of checks to the engine that runs them."""

import functools
import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from rngtest.causes.segments import ValueSaver
from rngtest.checks.base import MIN_VALUES, Statistic
from rngtest.core.notation import format_count, plural
from rngtest.core.shell import command_line
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Judgement, Measured
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Explanation, Subject
from rngtest.nist.table import table
from rngtest.results import SourceInfo
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk, Stream
from rngtest.sources.values import ValuesSource
from rngtest.subjects.draws.inconclusive import only_failures
from rngtest.subjects.uniform.battery import Battery
from rngtest.subjects.uniform.findings import explain
from rngtest.subjects.uniform.finishing import Finishable
from rngtest.subjects.uniform.format_advice import FirstValues, may_be_misread, misreading
from rngtest.subjects.uniform.origin import origin
from rngtest.subjects.uniform.plot_data import Histogram, PairStrip, TripleCube
from rngtest.subjects.uniform.plugin_guard import start_check

_PLOTTED_VALUES, _INSPECTED_VALUES = 2**24, 2**26
_PERIOD_SECONDS = 1.0


class _ChunkSaver(ValueSaver):
    def feed(self, chunk: Chunk) -> None:
        self.add(chunk.values)


class UniformValues(Subject):
    """A source of uniform values under a battery of checks, as the subject of a run.

    Besides the checks, the stream feeds the run's plots and the saved values that explain a
    failure.
    """

    source: Source
    noun = "value"

    def __init__(self, source: Source, battery: Battery, settings: Settings) -> None:
        self.source, self._battery, self.open_ended = source, battery, battery.open_ended
        self.tests = {planned.kind.test: planned.kind for planned in battery.checks}
        self._alpha = settings.alpha
        self._bounds = [i for i, planned in enumerate(battery.checks) if planned.kind.holds_for_few]
        """The checks that may fail a run which is too short to pass."""
        started = [start_check(planned, source) for planned in battery.checks]
        self._checks = [Finishable(check, settings.with_plots) for check in started]
        wanted = max(check.values_wanted for check in started)
        limit = min(battery.values_from(source.range), source.usual_values, wanted)
        if settings.max_bytes is not None:
            limit, self.is_amount_chosen = settings.max_bytes // source.word_bytes, True
        self.stream, self._spare = Stream(source, limit), ThreadPoolExecutor(1, "rngtest")
        self._outlets = [
            Outlet(
                check,
                planned.values_taken(source.range) * planned.kind.reads_data,
                battery.thinning_of(planned),
                index,
                functools.partial(check.finish, self._spare if settings.jobs != 1 else None),
                2**20 // source.word_bytes if planned.kind.reads_bits else 2**62,
            )
            for index, (planned, check) in enumerate(zip(battery.checks, self._checks, strict=True))
        ]
        self._plotted: list[Histogram | PairStrip | TripleCube] = []
        if settings.with_plots and not battery.reads_bits:
            self._plotted = [Histogram(source.range), PairStrip(source), TripleCube(source)]
        self._first_values, self._saver = FirstValues(), _ChunkSaver()
        self._latest: dict[int, tuple[int, list[Statistic]]] = {}
        """Each check's last statistics, with how many values it had been fed."""

    def outlets(self, jobs: int) -> list[Outlet]:
        limited = [Outlet(each, _PLOTTED_VALUES) for each in self._plotted]
        if may_be_misread(self.source):
            limited.append(Outlet(self._first_values, _INSPECTED_VALUES))
        return [*self._outlets, *limited, Outlet(self._saver)]

    def close(self) -> None:
        self._spare.shutdown()

    def statistics(self, feeder: Feeder) -> Measured:
        # The searches do their work now, and a battery's later ones are larger, so they go first.
        planned = self._battery.checks
        order = sorted(range(len(planned)), key=lambda i: (planned[i].kind.accumulates, -i))
        by_index = dict(zip(order, feeder.map(self._statistics, order), strict=True))
        found = [by_index[index] for index in range(len(planned))]
        if self.stream.position < MIN_VALUES:
            note, alpha = f"needs {MIN_VALUES} values", self._alpha / len(self._bounds or [1])
            for index in self._bounds:
                found[index] = only_failures(found[index], alpha, note)
        return list(itertools.chain(*found))

    def _statistics(self, index: int) -> Measured:
        fed = self._outlets[index].fed
        if index not in self._latest or self._latest[index][0] != fed:
            self._latest[index] = fed, self._checks[index].statistics()
        kind = self._battery.checks[index].kind
        return [(kind.test, s) for s in self._latest[index][1]]

    def can_pass_untested(self) -> bool:
        return not any(kind.reads_data for kind in self.tests.values())

    def explain(self, judgement: Judgement) -> Explanation:
        measured = [
            (self._battery.checks[index], self._with_extent(statistic, index))
            for index, (_, found) in sorted(self._latest.items())
            for statistic in found
        ]
        explanation = explain(self.source, self._saver.saved, measured, judgement)
        advice = misreading(self.source, self._first_values) if judgement.failed else None
        findings = (*explanation.findings, *_to_entropy(self.source, explanation))
        findings += origin(self.source, self._saver.saved)
        return replace(explanation, findings=findings, advice=advice)

    def _with_extent(self, statistic: Statistic, index: int) -> Statistic:
        """Add to a symptom's figures that they are of a part, if its check saw only a part."""
        outlet, kind = self._outlets[index], self._battery.checks[index].kind
        is_part = kind.reads_data and kind.accumulates and outlet.fed < self.stream.position
        if not (is_part and statistic.symptom):
            return statistic
        part = f"{outlet.fed:,} of the" if outlet.thinning else f"the first {outlet.fed:,}"
        return replace(statistic, symptom=f"{statistic.symptom} That test saw {part} values.")

    def warnings(self) -> list[str]:
        of_checks = dict.fromkeys(text for check in self._checks for text in check.warnings())
        return [*_period_exceeded(self.source, self.stream.position), *of_checks]

    def plots(self) -> dict[str, Any]:
        plots: dict[str, Any] = {}
        for drawn in (*self._plotted, *self._checks):
            plots |= drawn.plots()
        return plots

    def details(self) -> dict[str, Any]:
        rows = [s.nist for _, (_, found) in sorted(self._latest.items()) for s in found if s.nist]
        return {
            "source": describe(self.source),
            "battery": self._battery.name,
            "nist": table(rows) if rows else None,
            "bytes_read": self.stream.position * self.source.word_bytes,
        }

    def arguments(self, settings: Settings, was_cut_short: bool) -> list[str]:
        if was_cut_short:
            read = self.stream.position * self.source.word_bytes
            settings = replace(settings, max_bytes=max(read, 1))
        return ["run", "--battery", self._battery.name, *settings.arguments()]


def describe(source: Source) -> SourceInfo:
    """Return the record of a source that a result keeps."""
    span = source.shown_range or source.range
    ends, streams = (span.lo, span.hi), len(source.family) if source.family else None
    return SourceInfo(source.spec, source.seed, ends, source.description, streams=streams)


def _to_entropy(source: Source, explanation: Explanation) -> list[str]:
    """Suggest an entropy estimate if captured data is uneven, since it may be raw noise."""
    is_capture = isinstance(source, ValuesSource) and source.seed is None
    if not (is_capture and any("independent" in c.parameters for c in explanation.causes)):
        return []
    how = command_line(["entropy", *source.arguments]) if source.arguments else "rngtest.entropy"
    return [f"Raw noise is never uniform. If this is raw noise, measure its entropy with `{how}`."]


def _period_exceeded(source: Source, values_read: int) -> list[str]:
    """Return a warning if the run read more values than the generator's period."""
    length, qualifier = source.longest_period, "" if source.period else "at most "
    if source.recurrence:
        from rngtest.theory.period import period

        length, qualifier = period(source.recurrence, _PERIOD_SECONDS).length, ""
    if length is None or values_read <= length:
        return []
    return [
        f"The run read {plural(values_read, 'value')}, more than the generator's period of "
        f"{qualifier}{format_count(length)}, so the stream repeats."
    ]
