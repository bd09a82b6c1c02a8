"""Test the classes in order of weight: the lightest ones, and the balance of heavy and light."""

import math
from dataclasses import dataclass

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.stats.binomial import count_tails
from rngtest.stats.tails import Tails
from rngtest.subjects.categories.frequencies import too_little
from rngtest.subjects.categories.tally import ClassCounts, ClassTally

_MAX_POWER = 50.0


def rare_classes(tally: ClassTally) -> list[Statistic]:
    """Do the lightest classes get their share of the draws?

    Catches: a tail that is cut off, as by top-k, top-p or min-p, and one that is too heavy, as by
    smoothing.

    Statistic: the count in the lightest classes that hold 1/4, 1/16, ... of the mass, down to the
    last expected draw. Each is binomial. Also the rank of the lightest class that came: with q the
    mass beyond it, the chance that n draws all fall short is (1 - q)^n.

    Holds: exactly, from 60 draws. Classes of equal weight are ranked in the table's order.

    Source: the binomial law.
    """
    return too_little(tally.class_counts, "lightest-drawn") or tail_counts(tally.class_counts)


def _tails_from(class_counts: ClassCounts, rank: int, count: int) -> Tails:
    """Return the binomial tails of `count` draws among the classes from this rank on."""
    mass = float(class_counts.tail_masses[rank])
    return count_tails(
        count,
        class_counts.n,
        mass,
        float(class_counts.slack(class_counts.masses.size - rank, mass)),
    )


def log_never_beyond(class_counts: ClassCounts, rank: int) -> float:
    """Return the log probability that every draw is among the `rank` heaviest classes."""
    return _tails_from(class_counts, rank, 0).log_lower


def lightest(class_counts: ClassCounts, rank: int) -> str:
    """Return words for the classes from a rank on, where the heaviest has rank 0."""
    size = class_counts.masses.size - rank
    if size == 1:
        return f"the class {class_counts.name(class_counts.ranked[-1])}"
    if np.ptp(class_counts.masses):
        return f"the {size:,} lightest classes"
    return f"the classes from {class_counts.name(rank)} on"


def tail_counts(class_counts: ClassCounts) -> list[Statistic]:
    """Return the statistics of the lightest classes: the last rank drawn, and counts in tails.

    The number of draws from any fixed rank on is binomial. The last rank drawn is at most r exactly
    when that number is 0 beyond r, which gives both of its tails.
    """
    n, masses, reached = class_counts.n, class_counts.tail_masses, class_counts.reached
    beyond = np.append(np.cumsum(class_counts.counts[class_counts.ranked][::-1])[::-1], 0)

    def share(rank: int) -> str:
        return (
            f"{beyond[rank]:,} of the draws {'is' if beyond[rank] == 1 else 'are'} of "
            f"{lightest(class_counts, rank)}, "
            f"where {format_expected(n * masses[rank])} are expected."
        )

    tails = Tails(
        log_never_beyond(class_counts, reached), _tails_from(class_counts, reached - 1, 1).log_upper
    )
    rank = reached if tails.is_low else reached - 1
    note = class_counts.name(class_counts.ranked[reached - 1])
    found = [Statistic.of("lightest-drawn", reached, n, tails, note=note, symptom=share(rank))]
    used = {masses.size - 1}
    for power in range(2, n.bit_length() + 1, 2):
        if (rank := int(np.searchsorted(-masses, -(2.0**-power)))) not in used:
            used.add(rank)
            count, note = int(beyond[rank]), f"{format_expected(n * masses[rank])} expected"
            name, tails = f"lightest-2^-{power}", _tails_from(class_counts, rank, count)
            found.append(Statistic.of(name, count, n, tails, note=note, symptom=share(rank)))
    return found


@dataclass(frozen=True)
class Tempering:
    """The power of the masses that fits the counts best. A temperature is its inverse."""

    power: float
    error: float
    """The standard error of the power."""
    log_ratio: float
    """The log likelihood ratio against a power of 1."""


def tempered(masses: Array, power: float) -> Array:
    """Return the masses raised to a power and scaled to sum to 1."""
    logs = power * np.log(masses)
    weights = np.exp(logs - logs.max()).clip(1e-300)
    return np.asarray(weights / weights.sum())


def tempering(class_counts: ClassCounts, drift: float = 0.0) -> Tempering:
    """Fit the power of the masses to the counts, by maximum likelihood.

    The tempered masses are an exponential family, so the fit makes their mean log mass equal that
    of the draws. To allow for rounding, the draws' mean is first moved towards the target's by at
    most `drift`.
    """
    logs, n = np.log(class_counts.masses), class_counts.n
    logs -= class_counts.masses @ logs
    mean = float(class_counts.counts @ logs) / n
    mean = math.copysign(max(abs(mean) - drift, 0), mean)
    lowest, highest, power = -_MAX_POWER, _MAX_POWER, 1.0
    for _ in range(40):  # Newton's method, kept inside the bracket.
        peak = float(((power - 1) * logs).max())
        weights = class_counts.masses * np.exp((power - 1) * logs - peak)
        total = float(weights.sum())
        centre = float(weights @ logs) / total
        variance = max(float(weights @ (logs - centre) ** 2) / total, 1e-300)
        log_ratio = n * ((power - 1) * mean - peak - math.log(total))
        found = Tempering(power, 1 / math.sqrt(n * variance), max(log_ratio, 0.0))
        if abs(step := (mean - centre) / variance) < 1e-3 * found.error:
            break
        lowest, highest = (power, highest) if step > 0 else (lowest, power)
        power = power + step if lowest < power + step < highest else (lowest + highest) / 2
    return found


def has_ranks(class_counts: ClassCounts) -> bool:
    """Return whether the weights differ enough, by 0.1%, for their order to mean anything."""
    return bool(class_counts.masses.max() > 1.001 * class_counts.masses.min())


def temperature(tally: ClassTally) -> list[Statistic]:
    """Do heavy classes and light ones come in the right balance?

    Catches: a wrong temperature, a softmax taken twice, and weights that are squared or ignored.

    Statistic: the power of the weights that fits best, which should be 1. Its inverse is the
    temperature. It depends on the draws' mean log weight alone, whose tail is at most the inverse
    of the likelihood ratio.

    Holds: from 60 draws, where the weights differ. It is a bound, and errs on the safe side.

    Source: Chernoff (1952).
    """
    class_counts, name = tally.class_counts, "weight-power"
    if skipped := too_little(class_counts, name):
        return skipped
    if not has_ranks(class_counts):
        return [Statistic(name, note="the weights are equal")]
    # Allow for the bias in the mean log mass that rounding can give. A class that is lighter than
    # one step of the sampler's uniform gets a whole step, or none.
    logs = np.log(class_counts.masses)
    logs = np.abs(logs - class_counts.masses @ logs)
    spread = math.sqrt(
        float(logs**2 @ np.minimum(class_counts.masses / class_counts.absolute_tolerance, 1))
    )
    drift = class_counts.absolute_tolerance * (4 * spread + logs.max()) + class_counts.precision * (
        class_counts.masses @ logs
    )
    power, log_p = tempering(class_counts).power, -tempering(class_counts, float(drift)).log_ratio
    symptom = (
        f"On the whole, classes of high weight come too {'often' if power > 1 else 'seldom'}, "
        "compared with those of low weight."
    )
    tails = Tails(0.0, log_p) if power > 1 else Tails(log_p, 0.0)
    return [Statistic.of(name, power, class_counts.n, tails, symptom=symptom)]
