"""Connect draws of single numbers to their tally, tests, findings and pictures for a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.core.interval import Interval
from rngtest.core.notation import plural
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Measured
from rngtest.results import Outcome
from rngtest.stats.pearson import MIN_DRAWS
from rngtest.subjects.draws.chunks import DrawChunk
from rngtest.subjects.draws.findings import Failed, Finding
from rngtest.subjects.draws.inconclusive import only_failures
from rngtest.subjects.draws.options import DrawOptions
from rngtest.subjects.draws.sources import Form
from rngtest.subjects.draws.subject import DrawSubject
from rngtest.subjects.numbers.battery import TESTS
from rngtest.subjects.numbers.ends import unjudged
from rngtest.subjects.numbers.partition import BODY_CELLS, partition
from rngtest.subjects.numbers.plot_data import OuterPairs, plot_data
from rngtest.subjects.numbers.regions import CLEAR_EVIDENCE
from rngtest.subjects.numbers.rounding import resolution_for
from rngtest.subjects.numbers.searches import NumberSearches
from rngtest.subjects.numbers.tally import Tally
from rngtest.targets import Target

_PLOTTED_DRAWS = 10**7
_VAGUE = "too few of the target's values can be told apart"


@dataclass(frozen=True)
class _ChunkPart:
    """Adds one of several parts of each chunk to the tally, so that threads can share the work."""

    tally: Tally
    index: int
    parts: int

    def feed(self, chunk: DrawChunk) -> None:
        start, stop = (len(chunk) * i // self.parts for i in (self.index, self.index + 1))
        self.tally.add(chunk.draws[start:stop], chunk.position + start)


class Numbers(DrawSubject):
    """The subject of a run on single numbers, which should follow a target distribution."""

    battery, bounds = TESTS, ("ks", "extremes", "spikes", "ties")
    tally: Tally
    searches: NumberSearches | None = None
    _is_undecided = False

    @staticmethod
    def form(law: Target, options: DrawOptions) -> Form:
        return Form(has_fractions=law.has_fractions)

    def _start(self, law: Target) -> None:
        first_values, options = self.stream.first_values, self.options
        law = law.suited_to(first_values) if law.suited_to else law
        interval = None if options.support is None else Interval.parse(options.support)
        resolution = resolution_for(law, first_values, self.source.is_recorded)
        self.resolution = replace(resolution, bits=options.bits or resolution.bits)
        draws = self.stream.count_up_to(BODY_CELLS * options.draws_per_cell)
        cells = partition(law, self.resolution, draws // options.draws_per_cell)
        kind = (
            first_values.dtype
            if first_values.dtype.kind in "iu" and law.is_integer
            else np.dtype(float)
        )
        self.tally = Tally(law, self.resolution, cells, kind, interval=interval)
        self.tally.least_for_bounds = 2
        self._outer = OuterPairs(cells)
        if cells.edges.size:
            self.searches = NumberSearches(self.tally)

    def feed(self, chunk: DrawChunk) -> None:
        """Pass the draws to the searches, which need them in order. The tally is fed apart."""
        if self.searches:
            self.searches.add_draws(chunk.draws)

    def outlets(self, jobs: int) -> list[Outlet]:
        shares = [Outlet(_ChunkPart(self.tally, index, 2 * jobs)) for index in range(2 * jobs)]
        plotted = [Outlet(self._outer, _PLOTTED_DRAWS)] if self.settings.with_plots else []
        return [Outlet(self), *shares, *plotted]

    def statistics(self, feeder: Feeder) -> Measured:
        """Return the statistics, or only the failures if the cells are too coarse for a pass."""
        found = super().statistics(feeder)
        self._is_undecided = False
        if not self.tally.partition.is_too_coarse or self.can_pass_untested():
            return found
        found = only_failures(found, self.settings.alpha, _VAGUE)
        self._is_undecided = not any(s.tails or s.exact_pass is False for _, s in found)
        return found

    def can_pass_untested(self) -> bool:
        """Return whether the draws are one constant that has nearly all of the target's mass."""
        tally, value = self.tally, self.tally.least
        if value != tally.greatest or self.stream.position < MIN_DRAWS:
            return False
        before = value - 1 if tally.target.is_integer else math.nextafter(value, -math.inf)
        mass = np.diff(tally.target.cdf(np.array([before, value])))[0]
        return bool(mass > 1 - 1e-6)

    def _findings(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        from rngtest.subjects.numbers.findings import explain

        return explain(self.tally, failed, outcomes)

    def warnings(self) -> list[str]:
        cells, name, warnings = self.tally.partition, self.tally.target.name, []
        if cells.warning:
            warnings.append(cells.warning)
        if cells.was_time_limited:
            warnings.append(
                f"The functions of {name} are slow, so the time limit left only "
                f"{plural(cells.edges.size + 1, 'cell')} to count the draws in. "
                "A longer --max-time can show finer flaws."
            )
        if self._is_undecided:
            reason = f"Too few of the probabilities of {name} are known"
            if not (cells.warning or cells.was_time_limited):
                grid = self.resolution.name or "float64"
                grid += f", from {self.options.bits} bits" if self.options.bits else ""
                reason = (
                    f"At the draws' resolution ({grid}), too few values of {name} can be told apart"
                )
            warnings.append(f"{reason}, so a test of fit would mean nothing.")
        if self.tally.rounding_evidence > CLEAR_EVIDENCE:
            warnings.append(
                f"The draws were judged as {cells.rounding}, "
                "which fits them better than plain rounding to the nearest."
            )
        return [*warnings, *unjudged(self.tally)]

    def plots(self) -> dict[str, Any]:
        return plot_data(self.tally, self._outer)
