"""Connect a sampler of random vectors to the tests of its joint distribution."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.checks.order.sample import Wording
from rngtest.core.notation import listed_spans
from rngtest.core.ranges import Array
from rngtest.core.resolution import Resolution
from rngtest.results import Outcome
from rngtest.subjects.draws.chunks import DrawChunk
from rngtest.subjects.draws.findings import Failed, Finding
from rngtest.subjects.draws.options import DrawOptions
from rngtest.subjects.draws.searches import Searches
from rngtest.subjects.draws.sources import Form
from rngtest.subjects.draws.subject import DrawSubject
from rngtest.subjects.numbers.rounding import resolution_for
from rngtest.subjects.numbers.searches import number_bins
from rngtest.subjects.vectors.battery import TESTS
from rngtest.subjects.vectors.plot_data import plot_data
from rngtest.subjects.vectors.tally import MIN_ROWS, VectorTally
from rngtest.targets import Target
from rngtest.targets.vectors import Elliptical, Independent, VectorTarget

_LEAST_EVIDENCE = 32
"""How many values other than -1, 0 and 1 a column needs to show its own rounding."""


class Vectors(DrawSubject):
    """The subject of a run on random vectors, each of which is one row of values."""

    battery, noun = TESTS, "vector"
    tally: VectorTally
    searches: Searches

    @staticmethod
    def form(law: VectorTarget, options: DrawOptions) -> Form:
        has_fractions = any(part and part.has_fractions for part in law.marginals)
        return Form((law.width,), has_fractions=has_fractions)

    def _start(self, law: VectorTarget) -> None:
        law = _suited_to(law, self.stream.first_values)
        each = _resolutions(law, self.stream.first_values, self.source.is_recorded)
        if bits := self.options.bits:
            each = [replace(resolution, bits=bits) for resolution in each]
        names = list(dict.fromkeys(resolution.name for resolution in each if resolution.name))
        self.resolution = Resolution(name="rounded by column" if names[1:] else "".join(names))
        self.tally = VectorTally(law, each)
        known = [pair for pair in self.tally.marginals.items() if pair[1].partition.edges.size]
        finest = max(known, key=lambda pair: pair[1].partition.edges.size, default=None)
        wording = Wording(self.noun)
        self.searches = Searches(finest and number_bins(finest[1], finest[0]), wording, law.width)
        if _has_independent_coordinates(law):
            self.searches.independent_columns = lambda: (self.searches.rows, wording)

    def feed(self, chunk: DrawChunk) -> None:
        self.tally.add(chunk.draws)
        self.searches.add(chunk.draws)

    def _findings(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        from rngtest.subjects.vectors.findings import explain

        return explain(self.tally, failed, outcomes)

    def warnings(self) -> list[str]:
        notes = [tally.partition.warning for tally in self.tally.marginals.values()]
        notes += self._rounding_notes()
        if any(tally.partition.was_time_limited for tally in self.tally.marginals.values()):
            notes.append("A marginal's functions are slow, so the time limit left it fewer cells.")
        notes += self._leftover("vector", self.width)
        return list(dict.fromkeys(filter(None, notes)))

    def _rounding_notes(self) -> list[str]:
        tally, notes = self.tally, []
        if tally.n >= MIN_ROWS and (tally.max_joint_rows < tally.n or tally.may_hide_constant):
            how = (
                "at all" if tally.obstacle else f"on more than the first {tally.normal.n:,} vectors"
            )
            notes.append(f"The values are rounded too coarsely to judge their joint law {how}.")
        if unresolved := [j + 1 for j in tally.unresolved]:
            notes.append(
                "At this resolution the target has too few distinct values to test in "
                f"coordinate{'s' * (len(unresolved) > 1)} {listed_spans(unresolved)}."
            )
        return notes

    def plots(self) -> dict[str, Any]:
        return plot_data(self.tally)


def _has_independent_coordinates(law: VectorTarget) -> bool:
    if type(law) is Elliptical and law.covariance is not None:  # It is a normal law.
        return not np.triu(law.covariance, 1).any()
    return isinstance(law, Independent)


def _suited_to(law: VectorTarget, first_values: Array) -> VectorTarget:
    """Return the target with each marginal in its column's convention, as for an angle's origin."""
    suited = copy.copy(law)
    suited.marginals = [
        replace(each.suited_to(first_values[j :: law.width]), is_named=False)
        if each and each.suited_to
        else each
        for j, each in enumerate(law.marginals)
    ]
    return suited


def _resolutions(law: VectorTarget, first_values: Array, is_recorded: bool) -> list[Resolution]:
    """Return how each column was rounded. One that shows too little is taken to match the rest."""
    is_whole = np.array([bool(each and each.is_integer) for each in law.marginals])
    shared = Resolution.of(
        first_values[~is_whole[np.arange(first_values.size) % law.width]], is_recorded
    )

    def of(marginal: Target | None, column: Array) -> Resolution:
        if marginal and marginal.is_integer:
            return resolution_for(marginal, column, is_recorded)
        if not marginal or np.count_nonzero(~np.isin(column, (-1, 0, 1))) < _LEAST_EVIDENCE:
            return shared
        own = resolution_for(marginal, column, is_recorded)
        return shared if own.step == shared.step != 0 else own

    return [of(marginal, first_values[j :: law.width]) for j, marginal in enumerate(law.marginals)]
