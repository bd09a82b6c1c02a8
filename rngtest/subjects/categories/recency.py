"""Test the order of the draws: how soon a class comes again, and which follows which."""

import math

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected, times
from rngtest.core.ranges import Array
from rngtest.stats.binomial import count_tails, log_likelihood_ratio
from rngtest.stats.tails import Tails
from rngtest.subjects.categories.frequencies import too_little
from rngtest.subjects.categories.tally import WINDOWS, ClassTally

_LEAST_WINDOWS = 16
"""The draws must fill a window this many times."""


def recency(tally: ClassTally) -> list[Statistic]:
    """Does a class come again as soon as it should?

    Catches: a sampler that tends to repeat its last draw, a penalty on repeats, and dealing from a
    shuffled bag, however many classes there are.

    Statistic: the number of draws whose class is among the 1, 4, 16, ... 4,096 before, leaving out
    classes so heavy that they mostly are. Its mean is that over all orders of the same draws, so
    wrong weights alone do not fail it. It varies less than a binomial count, whose tails it takes.

    Holds: from 60 draws, and 16 times the window. It errs on the safe side.

    Source: the law of the gaps in a random order; Mood (1940) for runs.
    """
    if skipped := too_little(tally.class_counts, "recency"):
        return skipped
    statistics, class_counts, n = [], tally.class_counts, tally.n
    windows_used = tally.windows_used[class_counts.classes]
    for level, window in enumerate(WINDOWS[n >= WINDOWS * _LEAST_WINDOWS].tolist()):
        if not (is_counted := windows_used > level).any():
            break
        seen, expected = (
            tally.recent(level),
            expected_recent(class_counts.counts[is_counted], n, window),
        )
        before = "the one before" if window == 1 else f"one of the {window:,} before"
        symptom = (
            f"{seen:,} draws repeat {before}, where a random order gives "
            f"{format_expected(expected)}"
            f"{'' if is_counted.all() else ', the heaviest classes aside'}."
        )
        words = {"note": f"{format_expected(expected)} expected", "symptom": symptom}
        tails = count_tails(seen, n, expected / n, 1e-15)
        statistics.append(Statistic.of(f"recent-{window}", seen, n, tails, **words))
    return statistics


def successors(tally: ClassTally) -> list[Statistic]:
    """Does one class follow another far too often, or far too seldom?

    Catches: state that leaks from one draw into the next, and a pair that never comes.

    Statistic: the count of the most extreme pair of unlike successive draws, among the 255 heaviest
    classes. Over all orders of the same draws it varies less than a binomial count, whose tail is
    multiplied by twice the number of pairs.

    Holds: from 60 draws. It errs on the safe side.

    Source: the hypergeometric law; Bonferroni's inequality.
    """
    if skipped := too_little(tally.class_counts, "successor"):
        return skipped
    counts, n = tally.counts[tally.paired], tally.n
    seen, expected = tally.pairs[: counts.size, : counts.size], np.outer(counts, counts / n)
    scores = log_likelihood_ratio(seen, expected, n)
    np.fill_diagonal(scores, -1)
    a, b = divmod(int(np.argmax(scores)), counts.size)
    fewer, more = sorted(counts[[a, b]].tolist())
    found = count_tails(int(seen[a, b]), fewer, more / n)
    log_tries = math.log(2 * counts.size * (counts.size - 1))
    tails = Tails.upper_only(min(found.log_lower, found.log_upper) + log_tries)
    first, second = (tally.law.shown(index) for index in tally.paired[[a, b]])
    symptom = (
        f"The class {first} is followed by {second} {times(int(seen[a, b]))}, "
        f"where a random order gives {format_expected(expected[a, b])}."
    )
    note = f"{first}, {second}; {format_expected(expected[a, b])} expected"
    return [Statistic.of("successor", int(seen[a, b]), n, tails, note=note, symptom=symptom)]


def expected_recent(counts: Array, n: int, window: int) -> float:
    """Return how many draws should repeat one of the `window` before, in a random order of n.

    `counts` are those of the classes that are counted. A class with c draws has c - 1 gaps between
    them, and each is longer than the window with the chance C(n - window, c) / C(n, c).
    """
    counts = counts[counts > 1]
    # That chance is a product of `window` nearly equal factors, each taken as the middle one.
    share = (counts / (n - (window - 1) / 2)).clip(0, 1 - 1e-16)
    return -float((counts - 1) @ np.expm1(window * np.log1p(-share)))
