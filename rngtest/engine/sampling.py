"""Running the sampler battery on a stream of draws."""

import math
import shlex
from dataclasses import dataclass, replace

import numpy as np

from rngtest.checks.base import paragraphs
from rngtest.checks.draws import body, catalogue
from rngtest.checks.draws.partition import partition
from rngtest.checks.draws.places import worst_stretch
from rngtest.checks.draws.tally import Tally
from rngtest.engine import caveats
from rngtest.engine.draw_sketches import OuterPairs, draw_plots
from rngtest.engine.draw_sources import DrawSource
from rngtest.engine.feeding import Feeder, Outlet, available_cores
from rngtest.engine.judging import Judgement, judge
from rngtest.engine.passing import PATIENT_SECONDS, Pass, Progress, Settings
from rngtest.ranges import Array
from rngtest.resolution import Resolution
from rngtest.results import Result, SourceInfo
from rngtest.results.record import versions
from rngtest.stats.verdict import overall
from rngtest.targets import Target

DEFAULT_DRAWS = 10**7

_OPENING = 4096
"""The draws from which their resolution is judged."""
_MAX_FINDINGS = 5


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


@dataclass(frozen=True)
class _Share:
    """One of several parts of each chunk, so that threads can count it together."""

    tally: Tally
    index: int
    parts: int

    def feed(self, chunk: DrawChunk) -> None:
        start, stop = (len(chunk) * i // self.parts for i in (self.index, self.index + 1))
        self.tally.add(chunk.draws[start:stop], chunk.position + start)


class SamplerRun:
    def __init__(
        self,
        source: DrawSource,
        target: Target,
        n: int | None,
        bits: int | None,
        settings: Settings,
    ) -> None:
        self._source, self._target, self._bits, self._settings = source, target, bits, settings
        limit = n or (2**62 if source.is_finite or settings.max_bytes else DEFAULT_DRAWS)
        if settings.max_bytes:
            limit = min(limit, settings.max_bytes // source.word_bytes)
        elif source.may_be_slow and n is None and settings.max_seconds is None:
            self._settings = replace(settings, max_seconds=PATIENT_SECONDS)
        self._limit, self._stream = limit, DrawStream(source, limit)
        opening = self._stream.opening
        resolution = Resolution.of(opening, source.is_recorded and not target.is_integer)
        if target.is_integer and opening.dtype != np.float32:  # Small integers fit any format.
            resolution = Resolution()
        self._resolution = replace(resolution, bits=bits) if bits else resolution
        cells = partition(target, self._resolution)
        keeps_integers = opening.dtype.kind in "iu" and target.is_integer
        self._tally = Tally(
            target, self._resolution, cells, opening.dtype if keeps_integers else np.dtype(float)
        )
        self._outer = OuterPairs(cells)

    def execute(self, progress: Progress | None = None) -> Result:
        source, settings, tally = self._source, self._settings, self._tally
        parts = 2 * (settings.jobs or available_cores())
        outlets = [Outlet(_Share(tally, index, parts)) for index in range(parts)]
        outlets.append(Outlet(self._outer, DEFAULT_DRAWS))
        planned = min(self._limit, source.length or self._limit)
        done = Pass(
            self._stream, settings, progress and (lambda n: progress(source.spec, n, planned))
        )
        judgement, read = done.run(outlets, self._look), self._stream.position
        is_constant = self._target.support[0] == self._target.support[1]
        is_constant |= not (tally.partition.edges.size or tally.partition.warning)
        verdict = overall(
            judgement.verdicts,
            judgement.rule.statistics > 0 or (is_constant and read >= body.MIN_DRAWS),
        )
        warnings = [*source.warnings, *filter(None, [tally.partition.warning])]
        description = ", ".join(filter(None, [source.description, self._resolution.name]))
        return Result(
            verdict=verdict,
            source=SourceInfo(
                source.spec, source.seed, (), description, source.generator, self._target.name
            ),
            battery="sampler",
            alpha=settings.alpha,
            values_read=read,
            results=judgement.outcomes,
            findings=self._findings(judgement),
            warnings=tuple(warnings + caveats.amount_tested(source, self._stream, done, verdict)),
            partial=done.interrupted,
            acceptance=source.acceptance(),
            log10_fail_below=judgement.rule.log10_fail_below,
            command=self._command(read if done.timed_out or done.interrupted else self._limit),
            versions=versions(),
            descriptions={name: paragraphs(test) for name, test in catalogue().items()},
            plots=draw_plots(tally, self._outer) | source.plots(),
        )

    def _look(self, feeder: Feeder, share: float) -> Judgement:
        self._tally.refresh()
        measured = feeder.map(
            lambda named: [(named[0], statistic) for statistic in named[1](self._tally)],
            list(catalogue().items())[::-1],  # The costliest are last.
        )
        return judge(
            [pair for pairs in measured[::-1] for pair in pairs], self._settings.alpha, share
        )

    def _findings(self, judgement: Judgement) -> tuple[str, ...]:
        """The topic with the most evidence leads."""
        strongest: dict[str, str] = {}
        for statistic, outcome in sorted(
            judgement.failed, key=lambda pair: pair[1].log10_tail or -math.inf
        ):
            strongest.setdefault(statistic.topic or outcome.test, statistic.symptom)
        sentences = [
            worst_stretch(self._tally) if topic == body.TOPIC else symptom
            for topic, symptom in strongest.items()
        ]
        return tuple(dict.fromkeys(sentences))[:_MAX_FINDINGS]

    def _command(self, n: int) -> str | None:
        if self._source.arguments is None:
            return None
        arguments = [*self._source.arguments, *["-n", str(max(n, 1))] * (n < 2**62)]
        arguments += ["--bits", str(self._bits)] if self._bits else []
        arguments += replace(self._settings, max_seconds=None, max_bytes=None).arguments()
        return shlex.join(["rngtest", "sampler", *arguments])
