"""The base class of the subjects that test a sampler's draws, and how many draws they read."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngtest.checks.base import MIN_VALUES
from rngtest.core.notation import plural
from rngtest.core.resolution import Resolution
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Judgement, Measured
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Explanation, Subject
from rngtest.results import Cause, Outcome, SourceInfo
from rngtest.subjects.draws import searches as shared
from rngtest.subjects.draws.chunks import DrawChunk, DrawStream
from rngtest.subjects.draws.findings import Failed, Finding, explanation, trace_advice
from rngtest.subjects.draws.inconclusive import only_failures
from rngtest.subjects.draws.options import DrawOptions
from rngtest.subjects.draws.shared_findings import Searched, with_shared
from rngtest.subjects.draws.sources import DrawSource, Form
from rngtest.targets.arrangements import Arrangement

DEFAULT_DRAWS = 10**7
ALL = 2**62
"""An amount that stands for no limit."""

_DEFAULT_VECTORS = 10**6
_PLACED = ("change", "burst")
"""Causes that make successive draws alike, as a chain does, and that are known to be no chain."""


def draws_to_read(source: DrawSource, n: int | None, settings: Settings) -> int:
    """Return the number asked for, or else all that are recorded, or the default for a sampler."""
    width = math.prod(source.shape)
    if settings.max_bytes:
        return min(n or ALL, settings.max_bytes // source.word_bytes // width)
    usual = min(DEFAULT_DRAWS // width, _DEFAULT_VECTORS if source.shape else ALL)
    return n or (ALL if source.is_finite else source.usual_draws or usual)


class DrawSubject(Subject):
    """The subject of a run on draws that should follow a distribution, its `law`.

    Each test in `battery` is a function of one shared `tally`, which a subclass sets up and fills.
    """

    source: DrawSource
    stream: DrawStream
    battery: Mapping[str, Callable[[Any], Any]]
    bounds: tuple[str, ...] = ()
    """The tests that may fail a run of under `MIN_VALUES` draws, but may not pass one."""
    tally: Any
    resolution = Resolution()
    searches: shared.Searches | None = None
    """The searches that all kinds of data share. A subclass sets them up and feeds them."""

    def __init__(
        self, source: DrawSource, law: Any, options: DrawOptions, settings: Settings
    ) -> None:
        self.source, self.law, self.options, self.settings = source, law, options, settings
        self.width, n = math.prod(source.shape), options.n
        self.tests = {**self.battery, **{test.__name__: test for test in source.own_tests}}
        self.is_amount_chosen = bool(n or settings.max_bytes)
        self._limit = draws_to_read(source, n, settings)
        self.stream = DrawStream(source, min(self._limit * self.width, ALL))
        self._start(law)
        if self.searches:
            self.tests = {**self.tests, **self.searches.tests}

    @staticmethod
    @abstractmethod
    def form(law: Any, options: DrawOptions) -> Form:
        """Return how draws from this law are to be read."""

    @abstractmethod
    def _start(self, law: Any) -> None:
        """Set the resolution and the tally, from the stream's first values."""

    @abstractmethod
    def feed(self, chunk: DrawChunk) -> None:
        """Add the next draws to the tally."""

    def outlets(self, jobs: int) -> list[Outlet]:
        return [Outlet(self)]

    @abstractmethod
    def _findings(self, failed: Failed, outcomes: Sequence[Outcome]) -> list[Finding]:
        """Return what the failures show. `outcomes` may show what is sound."""

    def _may_lead(self, cause: Cause, own: Sequence[Cause]) -> bool:
        """Return whether a shared search's cause may go before those of the kind's own tests."""
        return True

    def _leftover(self, noun: str, width: int) -> list[str]:
        """Return a warning if the data ended inside a row of this width."""
        if not ((count := self.stream.position % width) and self.stream.source_ended):
            return []
        if self.stream.position > width:
            return [f"Left out {plural(count, 'value')} at the end, short of a {noun}."]
        text = f"The data has only {plural(count, 'value')}, and one {noun} needs {width:,}."
        if isinstance(self.law, Arrangement) and self.law.is_permutation:
            part = Arrangement(width, count, is_permutation=False)
            text += (
                f" If the rest were left out on purpose, as by drop_last, give --dist {part.name}."
            )
        return [text]

    def _tasks(self) -> list[Callable[[], Measured]]:
        """Return functions that each compute some of the statistics, the costliest last."""
        self.tally.refresh()

        def of_battery(name: str) -> Measured:
            return [(name, statistic) for statistic in self.battery[name](self.tally)]

        tasks: list[Callable[[], Measured]] = [partial(of_battery, name) for name in self.battery]
        return tasks + (self.searches.tasks() if self.searches else [])

    def statistics(self, feeder: Feeder) -> Measured:
        found = feeder.map(lambda task: task(), self._tasks()[::-1])[::-1]
        measured: Measured = list(itertools.chain(*found))
        # Finding no fault in the order does not say that the law is right.
        is_short = self.stream.position < MIN_VALUES * self.width
        lesser = {*shared.TESTS, *(self.bounds if is_short else ())}
        if not any(s.tails for test, s in measured if test not in lesser):
            note = f"needs {MIN_VALUES} values" if is_short else "the law could not be judged"
            measured = only_failures(measured, self.settings.alpha, note)
        return [*self.source.statistics(), *measured]

    def can_pass_untested(self) -> bool:
        return False

    def _is_of_searches(self, outcome: Outcome) -> bool:
        """Return whether a statistic comes from `searches`."""
        return self.searches is not None and outcome.test in shared.TESTS

    def explain(self, judgement: Judgement) -> Explanation:
        if not judgement.failed:
            return Explanation()
        searched = [pair for pair in judgement.failed if self._is_of_searches(pair[1])]
        rest = [pair for pair in judgement.failed if not self._is_of_searches(pair[1])]
        # The ends of separate chains are independent, which says nothing about the chain.
        vouching = () if self.source.own_tests else judgement.outcomes
        with np.errstate(all="ignore"):  # Faulty draws may be of any size.
            findings = self._findings(rest, vouching) if rest else []
            if (found := self.searches) and searched:
                keys, scale = found.saver.saved(), found.scale()
                data = Searched(found.rows, keys, found.wording, scale, self._may_lead)
                of_kind = [pair for pair in rest if pair[1].test not in shared.TESTS]
                findings = with_shared(findings, [*searched, *of_kind], data)
        source = self.source
        may_be_chain = (source.is_recorded or source.may_be_slow) and not source.own_tests
        may_be_chain &= not any(isinstance(f, Cause) and f.kind in _PLACED for f in findings)
        if may_be_chain and not (self.options.trace or self.options.against is not None):
            findings += filter(None, [self._trace_advice()])
        return explanation(findings)

    def _trace_advice(self) -> str | None:
        return trace_advice(self.stream.first_values, self.source.columns)

    def details(self) -> dict[str, Any]:
        source = self.source
        words = ", ".join(filter(None, [source.description, self.resolution.name]))
        info = SourceInfo(source.spec, source.seed, (), words, source.generator, self.law.name)
        own = {"acceptance": source.acceptance(), "mixing": source.mixing()}
        return {"source": info, "battery": "sampler", **own}

    def arguments(self, settings: Settings, was_cut_short: bool) -> list[str]:
        n = self.stream.position // self.width if was_cut_short else self._limit
        amount = ["-n", str(max(n, 1))] if n < ALL else []
        limits = replace(settings, max_bytes=None).arguments()
        return ["sampler", *amount, *self.options.arguments(), *limits]
