"""Test a tally's counts: for impossible values, all together, one by one, and for repeats."""

import math
import re

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected, plural, times
from rngtest.stats.occupancy import collision_tails, expected_collisions
from rngtest.stats.tails import Tails, chi_square_tails
from rngtest.subjects.categories.frequencies import fit_statistics, outliers
from rngtest.subjects.categories.tally import ClassCounts
from rngtest.subjects.counts.tally import CountTally, deviates, nearest_expected
from rngtest.subjects.numbers.body import TOO_EVEN

FAR_OUT = "far out"
"""The topic of the statistics of the least and the greatest value."""

_LARGE_TOTAL = 10**10
"""From this total on the asymptotic distributions hold, and the exact ones begin to lose digits."""
_FULL_CELL = 10**4
"""At such totals, rare values are pooled into cells that expect about this many or more."""
_ONE_VALUE = "it has only one value"


def possible_values(cells: CountTally) -> list[Statistic]:
    """Is every value in the tally one that the target can take?

    Catches: a value outside the support, a fraction among integers, a label that the target lacks,
    and a value whose weight is 0.

    Statistic: the sum of their counts. It is exact: a single one fails the test.

    Holds: always. It is left out where no value is impossible by definition, as in `run`.

    Source: the target's definition.
    """
    count, symptom = sum(count for _, count in cells.impossible), ""
    if count:
        name, first = max(cells.impossible, key=lambda pair: pair[1])
        symptom = f"The value {name} came {times(first)}, and the target cannot give it."
        if count > first:
            symptom += f" In all, {plural(count, 'draw')} are impossible."
    total = cells.class_counts.n + count
    return [Statistic("support", float(count), total, exact_pass=not count, symptom=symptom)]


def all_counts(cells: CountTally) -> list[Statistic]:
    """Do the counts of a tally, all together, fit what is expected?

    Catches: a loaded die, wrong weights, a favoured part of the range, values that never come, and
    counts too even to be random.

    Statistic: the likelihood ratio G over the values, with those whose expected count is below one
    pooled, and over groups of values, as in `frequencies`. Upper tails come from a double
    saddlepoint, and lower ones from Chernoff's bound. From a total of 10^10 it is G alone, over
    cells with expected counts of 10,000 or more, by the chi-square law.

    Holds: from a total of 60, however small the expected counts are. It errs on the safe side.

    Source: Wilks (1938); Skovgaard (1987).
    """
    class_counts = cells.class_counts
    if class_counts.masses.size < 2:
        return [Statistic("each-value", note=_ONE_VALUE)]
    found = (
        list(fit_statistics(class_counts))
        if 0 < class_counts.n < _LARGE_TOTAL
        else _large_fit(class_counts)
    )
    statistics = []
    for s in found:
        assert s.tails
        assert s.value is not None
        name = s.name.replace("each-class", "each-value")
        tails = Tails.upper_only(s.tails.log_upper) if cells.may_lack_values else s.tails
        symptom = s.symptom.replace("The classes", "The values").replace("Light classes", "Values")
        symptom = re.sub(r"from (\S+)(?: to \S+)+ (to \S+)", r"from \1 \2", symptom)  # Wide cells.
        words = {"note": s.note, "symptom": symptom, "topic": s.topic if tails.is_low else ""}
        statistics.append(Statistic.of(name, s.value, s.n or 0, tails, **words))
    return statistics or [Statistic("each-value", note="one value holds nearly all of the mass")]


def _large_fit(class_counts: ClassCounts) -> list[Statistic]:
    """Return the G test for a very large total, or nothing if there are under two full cells.

    Every pooled cell expects so many that G follows the chi-square distribution. For the upper
    tail, the expected counts are first moved as near to the observed ones as their tolerances
    allow.
    """
    order, expected = class_counts.ranked[::-1], class_counts.masses * float(class_counts.n)
    filled = np.floor(np.cumsum(expected[order].clip(max=_FULL_CELL)) / _FULL_CELL + 1e-6)
    ends = np.flatnonzero(np.diff(filled, prepend=0))
    if ends.size < 2:
        return []
    seen, grouped, nearest = (
        np.add.reduceat(x[order], np.append(0, ends[:-1] + 1))
        for x in (class_counts.counts, expected, nearest_expected(class_counts))
    )
    value, least = (float(np.square(deviates(seen, x)).sum()) for x in (grouped, nearest))
    # Each whole count stands for a unit cube, which keeps a perfect fit's lower tail off zero.
    corner = (math.sqrt(value) + math.sqrt(float((1 / grouped).sum())) / 2) ** 2
    lower, upper = (chi_square_tails(x, grouped.size - 1) for x in (corner, least))
    tails = Tails(lower.log_lower, upper.log_upper)
    words = {"note": f"{grouped.size:,} cells", "topic": TOO_EVEN if tails.is_low else ""}
    return [Statistic.of("each-value", value, class_counts.n, tails, **words)]


def single_counts(cells: CountTally) -> list[Statistic]:
    """Does any one value of a tally come far too often, or far too seldom?

    Catches: one heavy face, one wrong weight among many, a value that never comes, and one that
    is far out in a tail.

    Statistic: the count of the most extreme value each way. Its binomial tail, or from a total of
    10^10 Chernoff's bound on that, is multiplied by the number of values. On a side where the
    target has no end, also the furthest value, whose tail is multiplied by the total.

    Holds: at any total. It errs on the safe side where expected counts are small.

    Source: the binomial law; Bonferroni's inequality.
    """
    class_counts, statistics = cells.class_counts, []
    if class_counts.masses.size < 2:
        return [Statistic("extremes", note=_ONE_VALUE)]
    for name, sign in (("value-excess", 1), ("value-shortfall", -1)):
        log_p, place = most_extreme(class_counts, sign)
        expected = format_expected(class_counts.n * class_counts.masses[place])
        note = f"{class_counts.name(place)}; {expected} expected"
        count = float(class_counts.counts[place])
        statistics.append(
            Statistic.of(name, count, class_counts.n, Tails.upper_only(log_p), note=note)
        )
    for which, value, chance in cells.extremes:
        tails = Tails.upper_only(math.log(max(class_counts.n, 1) * chance))
        symptom = f"The {which} value, {value}, is too far out for the target."
        words = {"symptom": symptom, "topic": FAR_OUT}
        statistics.append(
            Statistic.of(f"{which}-value", float(value), class_counts.n, tails, **words)
        )
    return statistics


def most_extreme(class_counts: ClassCounts, sign: int) -> tuple[float, int]:
    """Return the log p-value and the index of the cell furthest above (1) or below (-1) its mean.

    The p-value is its binomial tail times the number of cells, by Bonferroni's inequality, so it
    may exceed 1. For a very large total the tail is Chernoff's bound, exp(-G / 2), where G compares
    the cell with all the rest.
    """
    if class_counts.n < _LARGE_TOTAL:
        return outliers(class_counts, sign)[0]
    counts, expected, n = (
        class_counts.counts,
        nearest_expected(class_counts),
        float(class_counts.n),
    )
    squares = deviates(counts, expected) ** 2 + deviates(n - counts, n - expected) ** 2
    place = int(np.argmax(scores := squares * np.sign(sign * (counts - expected))))
    return math.log(scores.size) - max(float(scores[place]), 0) / 2, place


def repeats(cells: CountTally) -> list[Statistic]:
    """Do the values of a wide range come again as often as they should?

    Catches: a short cycle, fewer states than the range has values, and a counter or a permutation
    that never repeats.

    Statistic: the total, less the number of distinct values. Its tails are those of a Poisson law,
    which errs on the safe side.

    Holds: for a range of more than 2^21 equally likely values. In a narrower one `tally-fit`
    counts the repeats.

    Source: Vatutin and Mikhailov (1982); Hoeffding (1956).
    """
    if cells.wide_range is None:
        return []
    (distinct, size), total = cells.wide_range, cells.class_counts.n
    points = min(total, size)  # Any more would only add repeats.
    tails = collision_tails(points - distinct, [(1, points, size)])
    expected = format_expected(points - expected_collisions(points, size))
    symptom = (
        f"Values repeat too {'seldom' if tails.is_low else 'often'}: {distinct:,} distinct ones "
        f"came, where {'' if points == total else 'over '}{expected} were expected."
    )
    return [Statistic.of("repeats", float(total - distinct), total, tails, symptom=symptom)]
