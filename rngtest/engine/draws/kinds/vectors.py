"""Vectors, against a joint distribution."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.checks import vectors
from rngtest.checks.vectors.tally import VectorTally
from rngtest.core.notation import plural
from rngtest.core.resolution import Resolution
from rngtest.engine.draws.chunks import DrawChunk
from rngtest.engine.draws.findings.shared import Failed, Finding
from rngtest.engine.draws.plot_data import vector_plots
from rngtest.engine.draws.subject import DrawSubject
from rngtest.engine.feeder import Outlet
from rngtest.results import Outcome
from rngtest.targets.vectors import VectorTarget


class Vectors(DrawSubject):
    battery = vectors.catalogue()
    tally: VectorTally

    def _start(self, law: VectorTarget) -> None:
        opening = self.stream.opening
        columns = [j for j, each in enumerate(law.marginals) if each and not each.is_integer]
        sample = opening[np.isin(np.arange(opening.size) % law.width, columns)]
        resolution = Resolution.of(sample, self.source.is_recorded) if sample.size else Resolution()
        self.resolution = (
            replace(resolution, bits=self.options.bits) if self.options.bits else resolution
        )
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
