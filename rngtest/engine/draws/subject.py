"""Running the sampler battery on a stream of draws."""

import math
from dataclasses import dataclass, replace

from rngtest.checks.base import paragraphs
from rngtest.checks.draws import body
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.core.shell import command_line
from rngtest.engine import caveats
from rngtest.engine.draws.exams import NumberExam, VectorExam
from rngtest.engine.draws.findings.shared import Finding, text_of
from rngtest.engine.draws.sources import DrawSource
from rngtest.engine.feeder import Feeder, available_cores
from rngtest.engine.judge import Judgement, judge
from rngtest.engine.run import PATIENT_SECONDS, Pass, Progress, Settings
from rngtest.results import Result, SourceInfo
from rngtest.results.cause import Cause
from rngtest.results.record import versions
from rngtest.stats.verdict import overall
from rngtest.targets import Target
from rngtest.targets.laws import Law

DEFAULT_DRAWS = 10**7

_VECTORS = 10**6
_OPENING = 4096
"""The draws from which their resolution is judged."""


@dataclass(frozen=True)
class DrawChunk:
    draws: Array
    position: int

    def __len__(self) -> int:
        return self.draws.size

    def part(self, start: int, stop: int) -> "DrawChunk":
        return DrawChunk(self.draws[start:stop], self.position + start)


class DrawStream:
    def __init__(self, source: DrawSource, limit: int) -> None:
        self._source, self.limit, self.position, self.source_ended = source, limit, 0, False
        self.opening = self._held = source.read_opening(min(_OPENING, limit))

    def stop(self) -> None:
        self.limit = self.position + self._held.size

    def next_chunk(self, count: int) -> DrawChunk | None:
        count = min(count, self.limit - self.position)
        if self._held.size:
            draws, self._held = self._held[:count], self._held[count:]
        elif (
            count > 0 and not self.source_ended and (fresh := self._source.read(count)) is not None
        ):
            draws = fresh
        else:
            self.source_ended |= count > 0
            return None
        self.position += draws.size
        return DrawChunk(draws, self.position - draws.size)


class SamplerRun:
    def __init__(
        self, source: DrawSource, target: Law, n: int | None, bits: int | None, settings: Settings
    ) -> None:
        self._source, self._target, self._bits, self._settings = source, target, bits, settings
        self._width = width = math.prod(source.shape)
        usual = source.usual_draws or min(
            DEFAULT_DRAWS // width, _VECTORS if source.shape else 2**62
        )
        limit = n or (2**62 if source.is_finite or settings.max_bytes else usual)
        if settings.max_bytes:
            limit = min(limit, settings.max_bytes // source.word_bytes // width)
        elif source.may_be_slow and n is None and settings.max_seconds is None:
            self._settings = replace(settings, max_seconds=PATIENT_SECONDS)
        self._limit, self._stream = limit, DrawStream(source, min(limit * width, 2**62))
        opening = self._stream.opening
        self._exam: NumberExam | VectorExam
        if isinstance(target, Target):
            self._exam = NumberExam(target, opening, source.is_recorded, bits)
        else:
            self._exam = VectorExam(target, opening, source.is_recorded, bits)

    def execute(self, progress: Progress | None = None, explains: bool = True) -> Result:
        source, settings, exam = self._source, self._settings, self._exam
        planned = min(self._stream.limit, source.length or self._stream.limit)
        done = Pass(
            self._stream, settings, progress and (lambda n: progress(source.spec, n, planned))
        )
        judgement = done.run(exam.outlets(settings.jobs or available_cores()), self._look)
        read, leftover = divmod(self._stream.position, self._width)
        was_tested = judgement.rule.statistics > 0 or (exam.is_constant and read >= body.MIN_DRAWS)
        verdict, mixing = overall(judgement.verdicts, was_tested), source.mixing()
        warnings = source.warnings + exam.warnings
        if leftover and self._stream.source_ended:
            warnings.append(f"Left out {plural(leftover, 'value')} at the end, short of a vector.")
        findings: list[Finding] = []
        if verdict == "fail" and explains:
            # The ends of separate chains are independent, which says nothing about the chain.
            vouching = () if source.own_tests else judgement.outcomes
            findings = [source.purpose or "", *exam.explain(judgement.failed, vouching)]
        tests = exam.tests | {test.__name__: test for test in source.own_tests}
        description = ", ".join(filter(None, [source.description, exam.resolution.name]))
        return Result(
            verdict=verdict,
            source=SourceInfo(
                source.spec, source.seed, (), description, source.generator, self._target.name
            ),
            battery="sampler",
            alpha=settings.alpha,
            values_read=read,
            results=judgement.outcomes,
            findings=tuple(filter(None, map(text_of, findings))),
            causes=tuple(finding for finding in findings if isinstance(finding, Cause)),
            warnings=tuple(warnings + caveats.amount_tested(source, self._stream, done, verdict)),
            partial=done.interrupted,
            acceptance=source.acceptance(),
            mixing=mixing,
            log10_fail_below=judgement.rule.log10_fail_below,
            command=self._command(read if done.timed_out or done.interrupted else self._limit),
            versions=versions(),
            descriptions={name: paragraphs(test) for name, test in tests.items()},
            plots=exam.plots() | source.plots(),
        )

    def _look(self, feeder: Feeder, share: float) -> Judgement:
        measured = self._source.statistics() + self._exam.measure(feeder)
        return judge(measured, self._settings.alpha, share)

    def _command(self, n: int) -> str | None:
        if self._source.arguments is None:
            return None
        arguments = [*self._source.arguments, *["-n", str(max(n, 1))] * (n < 2**62)]
        arguments += ["--bits", str(self._bits)] if self._bits else []
        arguments += replace(self._settings, max_seconds=None, max_bytes=None).arguments()
        return command_line(["sampler", *arguments])
