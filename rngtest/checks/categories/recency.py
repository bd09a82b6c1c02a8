"""How soon a class comes again."""

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.checks.categories.frequencies import too_little
from rngtest.checks.categories.tally import WINDOWS, ClassTally
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.stats.binomial import count_tails

_LEAST_WINDOWS = 16
"""The draws must fill a window this many times."""


def recency(tally: ClassTally) -> list[Statistic]:
    """Does a class come again as soon as chance has it?

    Catches: a sticky sampler, a penalty on repeats, and dealing from a shuffled bag, however many
    classes there are.

    Statistic: the number of draws whose class is among the 1, 4, 16, ... 4,096 before, leaving out
    classes so heavy that they mostly are. Its mean is that over all orders of the same draws, so
    wrong weights alone do not fail it. It varies less than a binomial count, whose tails it takes.

    Holds: from 60 draws, and 16 times the window. It errs on the safe side.

    Source: the law of the gaps in a random order; Mood (1940) for runs.
    """
    if skipped := too_little(tally.census, "recency"):
        return skipped
    statistics, census, n = [], tally.census, tally.n
    reaches = tally.reaches[census.classes]
    for level, window in enumerate(WINDOWS[WINDOWS * _LEAST_WINDOWS <= n].tolist()):
        if not (is_counted := reaches > level).any():
            break
        seen, due = tally.recent(level), expected_recent(census.counts[is_counted], n, window)
        symptom = (
            f"{seen:,} draws repeat {before(window)}, where a random order gives "
            f"{format_expected(due)}{'' if is_counted.all() else ', the heaviest classes aside'}."
        )
        words = {"note": f"{format_expected(due)} expected", "symptom": symptom}
        tails = count_tails(seen, n, due / n, 1e-15)
        statistics.append(Statistic.of(f"recent-{window}", seen, n, tails, **words))
    return statistics


def before(window: int) -> str:
    return "the one before" if window == 1 else f"one of the {window:,} before"


def expected_recent(counts: Array, n: int, window: int) -> float:
    """Return the mean number of gaps within a window, when n draws are put in a random order."""
    counts = counts[counts > 1]
    # A gap is longer with chance C(n - window, count) / C(n, count), a product of like factors.
    share = (counts / (n - (window - 1) / 2)).clip(0, 1 - 1e-16)
    return -float((counts - 1) @ np.expm1(window * np.log1p(-share)))
