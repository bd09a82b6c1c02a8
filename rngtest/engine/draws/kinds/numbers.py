"""Single numbers, against a distribution."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.checks import draws
from rngtest.checks.draws.body import MIN_DRAWS
from rngtest.checks.draws.partition import partition
from rngtest.checks.draws.tally import Tally
from rngtest.core.resolution import Resolution
from rngtest.engine.draws.chunks import DrawChunk
from rngtest.engine.draws.findings.shared import Failed, Finding
from rngtest.engine.draws.plot_data import OuterPairs, draw_plots
from rngtest.engine.draws.subject import DrawSubject
from rngtest.engine.feeder import Outlet
from rngtest.results import Outcome
from rngtest.targets import Target

_PLOTTED_DRAWS = 10**7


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
        self.resolution = (
            replace(resolution, bits=self.options.bits) if self.options.bits else resolution
        )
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
