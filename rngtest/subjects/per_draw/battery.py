"""The battery for draws that each have their own law.

The tests of percentiles serve every form of data, once for each order of its values. An adapter
adds its own tests. Each docstring is shown to users.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rngtest.checks.base import MIN_VALUES, Statistic
from rngtest.engine.judge import Measured
from rngtest.stats.martingales import allowing_for
from rngtest.stats.tails import Tails
from rngtest.subjects.draws import searches
from rngtest.subjects.draws.inconclusive import only_failures
from rngtest.subjects.per_draw import class_tests, item_tests, percentiles
from rngtest.subjects.per_draw.adapter import Adapter
from rngtest.subjects.per_draw.tally import Percentiles, Tally

SUPPORT = "law-support"


def law_support(adapter: Adapter) -> list[Statistic]:
    """Is every draw possible under its own law?

    Catches: a masked class, a value outside the support, and an item that is drawn twice.

    Statistic: the number of impossible draws, or rows. It is exact: a single one fails the test.

    Holds: always. Rounding is allowed for at the ends of a support. A float16 weight of 0 may have
    been a little more, so the draws of such classes are counted against the most that it may be.

    Source: the target's definition.
    """
    count, noun = adapter.impossible.count, "rows" if adapter.width > 1 else "draws"
    symptom = adapter.impossible.first + f" In all, {count:,} {noun} are impossible." * (count > 1)
    return [Statistic(SUPPORT, count, adapter.position, exact_pass=not count, symptom=symptom)]


OF_PERCENTILES = {
    "percentiles": percentiles.percentiles,
    "percentile-tails": percentiles.percentile_tails,
    "percentile-places": percentiles.percentile_places,
    "scores": percentiles.scores,
}
TESTS: dict[str, Callable[[Any], list[Statistic]]] = {
    SUPPORT: law_support,
    **OF_PERCENTILES,
    **class_tests.TESTS,
    **item_tests.TESTS,
}


class Battery:
    """Runs the tests on a tally, and remembers where each statistic came from."""

    def __init__(self, tally: Tally, alpha: float, with_support: bool = True) -> None:
        self.tally, self._alpha = tally, alpha
        self.sources: dict[str, Percentiles | None] = {}
        """By a statistic's name, the percentiles that it is of, if it is of any."""
        self._own = {**({SUPPORT: law_support} if with_support else {}), **tally.adapter.tests}
        shared = {k: test for k, test in searches.TESTS.items() if k != "coincidence"}
        self.tests = {**self._own, **OF_PERCENTILES, **shared}

    def tasks(self) -> list[Callable[[], Measured]]:
        """Return functions that each compute some of the statistics, and may run side by side."""
        self.tally.refresh()

        def run(name: str, test: Callable[[Any], list[Statistic]], on: Any) -> Measured:
            return [(name, statistic) for statistic in test(on)]

        adapter = self.tally.adapter
        found = [partial(self._finish, partial(run, *test, adapter)) for test in self._own.items()]
        for each in self.tally.orders.values():
            own: list[Callable[[], Measured]] = [
                partial(run, *test, each) for test in OF_PERCENTILES.items()
            ]
            found += [partial(self._finish, task, each) for task in (*own, *each.searches.tasks())]
        return [*found]

    def _finish(self, task: Callable[[], Measured], of: Percentiles | None = None) -> Measured:
        """Run a task, name its statistics by their order, and allow for the laws' rounding."""
        with np.errstate(all="ignore"):  # Faulty draws may be of any size.
            given, tolerance = task(), self.tally.adapter.tolerance
        measured: Measured = [(test, _adjusted(s, of, tolerance) if of else s) for test, s in given]
        if max((each.n for each in self.tally.orders.values()), default=0) < MIN_VALUES:
            measured = only_failures(measured, self._alpha, f"needs {MIN_VALUES} values")
        self.sources |= {statistic.name: of for _, statistic in measured}
        return measured


def _adjusted(statistic: Statistic, of: Percentiles, tolerance: float) -> Statistic:
    statistic = replace(statistic, name="-".join(filter(None, [statistic.name, of.order.name])))
    if not (tolerance and statistic.tails):
        return statistic
    # The tails of one wild draw have their own allowance.
    count = 1 if statistic.name.startswith("percentile-furthest") else statistic.n or of.n
    logs = statistic.tails.log_lower, statistic.tails.log_upper
    tails = Tails(*(allowing_for(log_p, count * tolerance**2 / 2) for log_p in logs))
    return replace(statistic, tails=tails, p_value=tails.upper)
