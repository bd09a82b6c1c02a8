"""What the sampler battery does with draws: one way for numbers, and one for vectors."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.checks import Statistic, draws, vectors
from rngtest.checks.draws.partition import partition
from rngtest.checks.draws.tally import Tally
from rngtest.checks.vectors.tally import VectorTally
from rngtest.core.ranges import Array
from rngtest.core.resolution import Resolution
from rngtest.engine.draws.findings.shared import Failed, Finding
from rngtest.engine.draws.plot_data import OuterPairs, draw_plots, vector_plots
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.results import Outcome
from rngtest.targets import Target
from rngtest.targets.vectors import VectorTarget

Measured = list[tuple[str, Statistic]]

_SKETCHED_DRAWS = 10**7


def _measured(feeder: Feeder, tests: Mapping[str, Callable[[Any], Any]], tally: Any) -> Measured:
    tally.refresh()
    found = feeder.map(
        lambda named: [(named[0], statistic) for statistic in named[1](tally)],
        list(tests.items())[::-1],  # The costliest are last.
    )
    return list(itertools.chain(*found[::-1]))


@dataclass(frozen=True)
class _Share:
    """One of several parts of each chunk, so that threads can count it together."""

    tally: Tally
    index: int
    parts: int

    def feed(self, chunk: Any) -> None:
        start, stop = (len(chunk) * i // self.parts for i in (self.index, self.index + 1))
        self.tally.add(chunk.draws[start:stop], chunk.position + start)


class NumberExam:
    tests = draws.catalogue()

    def __init__(self, target: Target, opening: Array, is_recorded: bool, bits: int | None) -> None:
        resolution = Resolution.of(opening, is_recorded and not target.is_integer)
        if target.is_integer and opening.dtype != np.float32:  # Small integers fit any format.
            resolution = Resolution()
        self.resolution = replace(resolution, bits=bits) if bits else resolution
        cells = partition(target, self.resolution)
        kind = (
            opening.dtype if opening.dtype.kind in "iu" and target.is_integer else np.dtype(float)
        )
        self._tally, self._outer = Tally(target, self.resolution, cells, kind), OuterPairs(cells)
        self.warnings = [cells.warning] if cells.warning else []
        self.is_constant = target.support[0] == target.support[1]
        self.is_constant |= not (cells.edges.size or cells.warning)

    def outlets(self, jobs: int) -> list[Outlet]:
        shares = [Outlet(_Share(self._tally, index, 2 * jobs)) for index in range(2 * jobs)]
        return [*shares, Outlet(self._outer, _SKETCHED_DRAWS)]

    def measure(self, feeder: Feeder) -> Measured:
        return _measured(feeder, self.tests, self._tally)

    def explain(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        from rngtest.engine.draws.findings.numbers import explain

        with np.errstate(all="ignore"):  # Faulty draws may be of any size.
            return explain(self._tally, failed, outcomes)

    def plots(self) -> dict[str, Any]:
        return draw_plots(self._tally, self._outer)


class VectorExam:
    tests = vectors.catalogue()
    is_constant = False

    def __init__(
        self, target: VectorTarget, opening: Array, is_recorded: bool, bits: int | None
    ) -> None:
        columns = [j for j, law in enumerate(target.marginals) if law and not law.is_integer]
        sample = opening[np.isin(np.arange(opening.size) % target.width, columns)]
        resolution = Resolution.of(sample, is_recorded) if sample.size else Resolution()
        self.resolution = replace(resolution, bits=bits) if bits else resolution
        self._tally = VectorTally(target, self.resolution)
        notes = (tally.partition.warning for tally in self._tally.marginals.values())
        self.warnings = list(dict.fromkeys(filter(None, notes)))

    def feed(self, chunk: Any) -> None:
        self._tally.add(chunk.draws)

    def outlets(self, jobs: int) -> list[Outlet]:
        return [Outlet(self)]

    def measure(self, feeder: Feeder) -> Measured:
        return _measured(feeder, self.tests, self._tally)

    def explain(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        from rngtest.engine.draws.findings.vectors import explain

        with np.errstate(all="ignore"):  # Faulty draws may be of any size.
            return explain(self._tally, failed, outcomes)

    def plots(self) -> dict[str, Any]:
        return vector_plots(self._tally)
