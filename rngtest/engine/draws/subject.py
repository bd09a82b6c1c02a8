"""A sampler's draws under the battery for numbers or for vectors."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.checks import draws, vectors
from rngtest.checks.draws.body import MIN_DRAWS
from rngtest.checks.draws.partition import partition
from rngtest.checks.draws.tally import Tally
from rngtest.checks.vectors.tally import VectorTally
from rngtest.core.notation import plural
from rngtest.core.resolution import Resolution
from rngtest.engine.draws.chunks import DrawChunk, DrawStream
from rngtest.engine.draws.findings.shared import Failed, Finding, text_of
from rngtest.engine.draws.plot_data import OuterPairs, draw_plots, vector_plots
from rngtest.engine.draws.sources import DrawSource
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Judgement, Measured
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Explanation, Subject
from rngtest.results import Cause, Outcome, SourceInfo
from rngtest.targets import Target
from rngtest.targets.laws import Law
from rngtest.targets.vectors import VectorTarget

DEFAULT_DRAWS = 10**7

_DEFAULT_VECTORS = 10**6
_PLOTTED_DRAWS = 10**7
_ALL = 2**62


class DrawSubject(Subject):
    """Draws that should follow a law. Each test is a function of one shared tally."""

    source: DrawSource
    stream: DrawStream
    battery: Mapping[str, Callable[[Any], Any]]
    tally: Any
    resolution: Resolution

    def __init__(
        self, source: DrawSource, law: Law, n: int | None, bits: int | None, settings: Settings
    ) -> None:
        self.source, self._law, self._bits, self.width = source, law, bits, math.prod(source.shape)
        self.tests = {**self.battery, **{test.__name__: test for test in source.own_tests}}
        self.is_amount_chosen = bool(n or settings.max_bytes)
        usual = min(DEFAULT_DRAWS // self.width, _DEFAULT_VECTORS if source.shape else _ALL)
        self._limit = n or (
            _ALL if source.is_finite or settings.max_bytes else source.usual_draws or usual
        )
        if settings.max_bytes:
            self._limit = min(self._limit, settings.max_bytes // source.word_bytes // self.width)
        self.stream = DrawStream(source, min(self._limit * self.width, _ALL))
        self._start(law)

    @abstractmethod
    def _start(self, law: Any) -> None:
        """Set the resolution and the tally, from the stream's opening."""

    @abstractmethod
    def _findings(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        """Return what the failures show. `outcomes` may vouch for what is sound."""

    def statistics(self, feeder: Feeder) -> Measured:
        self.tally.refresh()
        found = feeder.map(
            lambda named: [(named[0], statistic) for statistic in named[1](self.tally)],
            list(self.battery.items())[::-1],  # The costliest are last.
        )
        return [*self.source.statistics(), *itertools.chain(*found[::-1])]

    def can_pass_untested(self) -> bool:
        return False

    def explain(self, judgement: Judgement) -> Explanation:
        if not judgement.failed:
            return Explanation()
        # The ends of separate chains are independent, which says nothing about the chain.
        vouching = () if self.source.own_tests else judgement.outcomes
        with np.errstate(all="ignore"):  # Faulty draws may be of any size.
            findings = self._findings(judgement.failed, vouching)
        causes = tuple(finding for finding in findings if isinstance(finding, Cause))
        return Explanation(tuple(map(text_of, findings)), causes)

    def details(self) -> dict[str, Any]:
        source = self.source
        words = ", ".join(filter(None, [source.description, self.resolution.name]))
        info = SourceInfo(source.spec, source.seed, (), words, source.generator, self._law.name)
        own = {"acceptance": source.acceptance(), "mixing": source.mixing()}
        return {"source": info, "battery": "sampler", **own}

    def arguments(self, settings: Settings, was_cut_short: bool) -> list[str]:
        n = self.stream.position // self.width if was_cut_short else self._limit
        amount = ["-n", str(max(n, 1))] if n < _ALL else []
        bits = ["--bits", str(self._bits)] if self._bits else []
        return ["sampler", *amount, *bits, *replace(settings, max_bytes=None).arguments()]


@dataclass(frozen=True)
class _Share:
    """One of several parts of each chunk, so that threads can count it together."""

    tally: Tally
    index: int
    parts: int

    def feed(self, chunk: DrawChunk) -> None:
        start, stop = (len(chunk) * i // self.parts for i in (self.index, self.index + 1))
        self.tally.add(chunk.draws[start:stop], chunk.position + start)


class Numbers(DrawSubject):
    battery = draws.catalogue()
    tally: Tally

    def _start(self, law: Target) -> None:
        opening = self.stream.opening
        resolution = Resolution.of(opening, self.source.is_recorded and not law.is_integer)
        if law.is_integer and opening.dtype != np.float32:  # Small integers fit any format.
            resolution = Resolution()
        self.resolution = replace(resolution, bits=self._bits) if self._bits else resolution
        cells = partition(law, self.resolution)
        kind = opening.dtype if opening.dtype.kind in "iu" and law.is_integer else np.dtype(float)
        self.tally, self._outer = Tally(law, self.resolution, cells, kind), OuterPairs(cells)

    def outlets(self, jobs: int) -> list[Outlet]:
        shares = [Outlet(_Share(self.tally, index, 2 * jobs)) for index in range(2 * jobs)]
        return [*shares, Outlet(self._outer, _PLOTTED_DRAWS)]

    def can_pass_untested(self) -> bool:
        cells, (lowest, highest) = self.tally.partition, self.tally.target.support
        is_constant = lowest == highest or not (cells.edges.size or cells.warning)
        return is_constant and self.stream.position >= MIN_DRAWS

    def _findings(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        from rngtest.engine.draws.findings.numbers import explain

        return explain(self.tally, failed, outcomes)

    def warnings(self) -> list[str]:
        return [self.tally.partition.warning] if self.tally.partition.warning else []

    def plots(self) -> dict[str, Any]:
        return draw_plots(self.tally, self._outer)


class Vectors(DrawSubject):
    battery = vectors.catalogue()
    tally: VectorTally

    def _start(self, law: VectorTarget) -> None:
        opening = self.stream.opening
        columns = [j for j, each in enumerate(law.marginals) if each and not each.is_integer]
        sample = opening[np.isin(np.arange(opening.size) % law.width, columns)]
        resolution = Resolution.of(sample, self.source.is_recorded) if sample.size else Resolution()
        self.resolution = replace(resolution, bits=self._bits) if self._bits else resolution
        self.tally = VectorTally(law, self.resolution)

    def feed(self, chunk: DrawChunk) -> None:
        self.tally.add(chunk.draws)

    def outlets(self, jobs: int) -> list[Outlet]:
        return [Outlet(self)]

    def _findings(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        from rngtest.engine.draws.findings.vectors import explain

        return explain(self.tally, failed, outcomes)

    def warnings(self) -> list[str]:
        notes = [tally.partition.warning for tally in self.tally.marginals.values()]
        if (leftover := self.stream.position % self.width) and self.stream.source_ended:
            notes.append(f"Left out {plural(leftover, 'value')} at the end, short of a vector.")
        return list(dict.fromkeys(filter(None, notes)))

    def plots(self) -> dict[str, Any]:
        return vector_plots(self.tally)
