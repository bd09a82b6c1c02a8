"""Test the counts of the classes against their weights: together, in groups, and one by one."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.stats.binomial import count_tails, log_likelihood_ratio
from rngtest.stats.multinomial import Fit, deviance, pooled_fit, repeats_fit
from rngtest.stats.tails import Tails
from rngtest.subjects.categories.tally import ClassCounts, ClassTally
from rngtest.subjects.numbers.body import TOO_EVEN, TOO_EVEN_TEXT
from rngtest.subjects.numbers.values import (
    MIN_COUNTED,
    compared,
    describe_furthest_counts,
)

SINGLE_CLASSES = "single classes"
"""The topic of a failure whose symptom names single classes, and not a group of them."""

_GROUPS = (4, 32, 512)
_MODULI = (2, 240)
_LEAST_LIGHT = 16
_SHORTLIST = 16


def too_little(class_counts: ClassCounts, name: str) -> list[Statistic]:
    """Return one skipped statistic if the counts cannot be tested, and otherwise an empty list."""
    if class_counts.masses.size < 2:
        return [Statistic(name, note="the target has one class")]
    return [Statistic.too_little(name, MIN_COUNTED)] if class_counts.n < MIN_COUNTED else []


def frequencies(tally: ClassTally) -> list[Statistic]:
    """Do the classes, all together, come as often as their weights say?

    Catches: wrong weights, an index that is off by one, a favoured part of the table, classes that
    are never reached, and counts too even to be random.

    Statistic: the likelihood ratio G over the classes, with those whose expected count is below one
    pooled. Then G over 4, 32 and 512 groups by weight and by place in the table, and over the place
    modulo 2 and 240. Among the light classes, the number of draws that repeat an earlier one. Upper
    tails come from a double saddlepoint, and lower ones from Chernoff's bound.

    Holds: from 60 draws, however small the expected counts are. Far out it errs on the safe side,
    by a factor of 5 to 50.

    Source: Wilks (1938); Skovgaard (1987).
    """
    return too_little(tally.class_counts, "each-class") or list(fit_statistics(tally.class_counts))


def fit_statistics(class_counts: ClassCounts) -> Iterator[Statistic]:
    """Yield the goodness-of-fit statistics of the counts, which are multinomial under the target.

    They are G over the classes, G over ranges of classes and over residues of their indices, and
    the number of repeats among the classes that expect less than one draw. The groups depend only
    on the target, so their counts are multinomial too.
    """
    counts, masses, n = class_counts.counts, class_counts.masses, class_counts.n
    if fit := pooled_fit(counts, masses, class_counts.slack(1, masses)):
        yield _statistic(
            "each-class",
            fit,
            n,
            describe_furthest_counts(counts, n * masses, class_counts.name, "classes"),
            SINGLE_CLASSES,
        )
    for wanted in _GROUPS:
        if 4 * wanted <= min(masses.size, n):
            yield from _by_ranges(class_counts, wanted, by_weight=False)
            if np.ptp(masses):
                yield from _by_ranges(class_counts, wanted, by_weight=True)
    for modulus in _MODULI:
        if 4 * modulus <= min(masses.size, n):
            yield from _by_residue(class_counts, modulus)
    light = n * masses < 1
    if np.count_nonzero(light) >= _LEAST_LIGHT and counts[light].sum() >= _LEAST_LIGHT:
        yield _repeats(counts[light], masses[light], class_counts.absolute_tolerance)


def _statistic(name: str, fit: Fit, n: int, symptom: str, topic: str) -> Statistic:
    words = {"symptom": TOO_EVEN_TEXT, "topic": TOO_EVEN} if fit.tails.is_low else {}
    words = {"note": f"{fit.cells:,} cells", "symptom": symptom, "topic": topic} | words
    return Statistic.of(name, fit.value, n, fit.tails, **words)


def _grouped(
    name: str,
    counts: Array,
    masses: Array,
    slack: Array,
    sizes: Array,
    describe: Callable[[int], str],
) -> Iterator[Statistic]:
    """Yield G over groups of `sizes` classes. `describe` begins the sentence on the worst."""
    if fit := pooled_fit(counts, masses, slack):
        n = int(counts.sum())
        worst = int(np.argmax(deviance(counts, n * masses)))
        expected = format_expected(n * masses[worst])
        symptom = f"{describe(worst)} {counts[worst]:,.0f} draws, where {expected} are expected."
        yield _statistic(name, fit, n, symptom, SINGLE_CLASSES if sizes[worst] == 1 else "")


def group_starts(masses: Array, wanted: int) -> Array:
    """Return the first index of each group, when the classes are cut into consecutive groups.

    The cuts are those that give `wanted` groups of about equal mass, together with those that give
    as many of equal length. So there can be nearly twice `wanted` groups.
    """
    by_mass = np.searchsorted(np.cumsum(masses), np.arange(wanted) / wanted + 1e-12)
    return np.union1d(by_mass, np.arange(wanted) * masses.size // wanted)


def _by_ranges(class_counts: ClassCounts, wanted: int, by_weight: bool) -> Iterator[Statistic]:
    order = class_counts.ranked if by_weight else np.arange(class_counts.masses.size)
    starts = group_starts(class_counts.masses[order], wanted)
    ends = np.append(starts[1:], order.size)
    counts, masses = (
        np.add.reduceat(x[order], starts) for x in (class_counts.counts, class_counts.masses)
    )

    def describe(group: int) -> str:
        first, last = int(starts[group]), int(ends[group]) - 1
        if first == last:
            return f"The class {class_counts.name(order[first])} gets"
        if by_weight:
            return f"The classes ranked {first + 1:,} to {last + 1:,} by weight get"
        return f"The classes from {class_counts.name(first)} to {class_counts.name(last)} get"

    name = f"by-{'weight' if by_weight else 'place'}-{wanted}"
    sizes = ends - starts
    return _grouped(name, counts, masses, class_counts.slack(sizes, masses), sizes, describe)


def _by_residue(class_counts: ClassCounts, modulus: int) -> Iterator[Statistic]:
    residues, groups = class_counts.classes % modulus, np.bincount(class_counts.classes % modulus)
    used = np.flatnonzero(groups)
    counts, masses = (
        np.bincount(residues, x)[used] for x in (class_counts.counts, class_counts.masses)
    )
    # The rounding errors from a uniform with few bits may all fall on one residue, and not cancel.
    slack = class_counts.slack(0, masses) + class_counts.absolute_tolerance * groups[used]

    def describe(group: int) -> str:
        return f"The classes whose index in the table leaves {used[group]} modulo {modulus} get"

    return _grouped(f"by-place-mod-{modulus}", counts, masses, slack, groups[used], describe)


def _repeats(counts: Array, masses: Array, uniform_step: float) -> Statistic:
    """Return the statistic for how many draws of the light classes repeat an earlier one."""
    fit, n = repeats_fit(counts, masses, uniform_step), int(counts.sum())
    with np.errstate(divide="ignore"):
        expected = -float(np.expm1(n * np.log1p(-masses / masses.sum())).sum())
    symptom = (
        f"Classes of low weight repeat too {'seldom' if fit.tails.is_low else 'often'}: their "
        f"{n:,} draws hold {np.count_nonzero(counts):,} distinct ones, where {expected:,.0f} are "
        "expected."
    )
    words = {"note": f"{fit.cells:,} classes", "topic": TOO_EVEN if fit.tails.is_low else ""}
    return Statistic.of("light-repeats", fit.value, n, fit.tails, symptom=symptom, **words)


def single_classes(tally: ClassTally) -> list[Statistic]:
    """Does any one class come far too often, or far too seldom?

    Catches: one wrong weight among many, a class that is never drawn, and a fallback class that
    takes what rounding leaves over.

    Statistic: the count of the most extreme class each way. Its binomial tail is multiplied by the
    number of classes.

    Holds: from 60 draws. It errs on the safe side where expected counts are small.

    Source: the binomial law; Bonferroni's inequality.
    """
    class_counts = tally.class_counts
    if skipped := too_little(class_counts, "single-classes"):
        return skipped
    statistics, expected = [], class_counts.n * class_counts.masses
    for name, sign in (("class-excess", 1), ("class-shortfall", -1)):
        log_p, place = outliers(class_counts, sign)[0]
        symptom = (
            f"The class {compared([place], class_counts.counts, expected, class_counts.name)}."
        )
        note = f"{class_counts.name(place)}; {format_expected(expected[place])} expected"
        count, tails = int(class_counts.counts[place]), Tails.upper_only(log_p)
        words = {"note": note, "symptom": symptom, "topic": SINGLE_CLASSES}
        statistics.append(Statistic.of(name, count, class_counts.n, tails, **words))
    return statistics


def outliers(class_counts: ClassCounts, sign: int) -> list[tuple[float, int]]:
    """Return (log p-value, position) for the classes furthest off one way, the furthest first.

    `sign` is 1 for counts that are too high and -1 for too low. Each count is binomial, with the
    probability that is nearest to it within the class's tolerance. The tail is multiplied by the
    number of classes (Bonferroni), so its logarithm can be above 0. Only the 16 classes with the
    greatest log-likelihood ratios are returned.
    """
    counts, masses, n = class_counts.counts, class_counts.masses, class_counts.n
    slack = class_counts.slack(1, masses)
    nearest_expected = n * (masses + sign * slack).clip(0, 1)
    scores = log_likelihood_ratio(counts, nearest_expected, n) * np.sign(
        sign * (counts - nearest_expected)
    )
    found = []
    for place in np.argpartition(-scores, min(_SHORTLIST, scores.size - 1))[:_SHORTLIST].tolist():
        tails = count_tails(int(counts[place]), n, masses[place], slack[place])
        log_p = tails.log_upper if sign > 0 else tails.log_lower
        found.append((log_p + math.log(masses.size), place))
    return sorted(found)
