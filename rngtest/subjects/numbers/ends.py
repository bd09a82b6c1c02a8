"""Test the two tails of the distribution, and the least and the greatest draw."""

import math

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.stats.pearson import MIN_DRAWS
from rngtest.stats.tails import Tails
from rngtest.subjects.numbers.float_limits import FloatLimit
from rngtest.subjects.numbers.regions import number
from rngtest.subjects.numbers.rounding import centre_of, overflow_limits, total_error
from rngtest.subjects.numbers.tally import Tally

_SIDES = ("lower", "upper")
_LOG_LEAST_DOUBLE = -745.0
"""About the logarithm of the smallest positive float64."""


def tails(tally: Tally) -> list[Statistic]:
    """Do as many draws reach each tail as should?

    Catches: a tail that is too heavy, too light or cut off, such as that of a ziggurat which enters
    it from the wrong layer.

    Statistic: the count beyond each of a series of thresholds, with probabilities 1/16, 1/64, ...
    down to the last expected draw. Each is binomial.

    Holds: exactly, from 64 draws.

    Source: the binomial law.
    """
    from rngtest.stats.binomial import count_tails

    n, partition = tally.n, tally.partition
    if n < MIN_DRAWS:
        return [Statistic.too_little("tails", MIN_DRAWS)]
    statistics = []
    for side, label in enumerate(_SIDES):
        masses = 1 - partition.below if side else partition.below
        seen = n - tally.up_to if side else tally.up_to
        in_tail, used = np.flatnonzero((masses < 0.25) & (masses * n > 0.1)), set()
        if not in_tail.size:
            continue
        for power in range(4, n.bit_length() + 1, 2):
            edge = int(in_tail[np.argmin(np.abs(np.log2(masses[in_tail]) + power))])
            if edge not in used:
                used.add(edge)
                found = count_tails(int(seen[edge]), n, masses[edge], partition.tolerance[edge])
                threshold = number(partition.edges[edge], _middle(tally))
                note = (
                    f"{'above' if side else 'up to'} {threshold}; {n * masses[edge]:,.1f} expected"
                )
                name = f"tail-{label}-2^-{power}"
                statistics.append(
                    Statistic(name, int(seen[edge]), n, found.upper, found, note=note, topic=label)
                )
    return statistics or [Statistic("tails", note="the target has no tails")]


def extremes(tally: Tally) -> list[Statistic]:
    """Are the least and the greatest draw as far out as they should be?

    Catches: a single outlier, a range that is cut short, and arithmetic that overflows to
    infinity or underflows to 0 too soon.

    Statistic: the extreme draw. With q the target's probability beyond it, the chance that n draws
    all fall short of it is (1 - q)^n. Where the target reaches past what floats hold, the number of
    infinities on that side, or of exact zeros, which is binomial.

    Holds: exactly, at any size. A draw within a factor of 8 of the greatest float, or of the
    least normal one, may have overflowed or underflowed.

    Source: the law of the maximum.
    """
    n = tally.n
    if n < tally.least_for_bounds:
        return [Statistic.too_little("extremes", MIN_DRAWS)]
    found = [_extreme(tally, side, x) for side, x in enumerate((tally.least, tally.greatest))]
    return found + [_at_float_limit(tally, limit) for limit in tally.at_float_limits]


def _at_float_limit(tally: Tally, limit: FloatLimit) -> Statistic:
    """Return the statistic of the number of draws that are one infinity, or exactly 0.

    The upper tail is that of this number, under the most mass that may have left the format. The
    lower tail also counts the draws near the limit, since a sampler may clamp them to it.
    """
    from rngtest.stats.binomial import count_tails

    n, (count, near) = tally.n, tally.at_float_limits[limit].tolist()
    slack = 4 * 2.0**-tally.resolution.bits + tally.target.accuracy
    log_upper = count_tails(count, n, limit.most, slack).log_upper
    found = Tails.upper_only(log_upper)
    expected = f"at most {n * limit.most:,.1f}"
    if limit.mass is not None:
        expected = f"{n * limit.mass:,.1f}"
        found = Tails(count_tails(near, n, limit.mass, slack).log_lower, log_upper)
    flow = "overflow" if limit.value else "underflow"
    symptom = (
        f"{count:,} of the {n:,} draws {'is' if count == 1 else 'are'} {limit.noun}, where "
        f"{expected} are expected to {flow} {limit.format_name}."
    )
    sides = [(x.mass, seen[0]) for x, seen in tally.at_float_limits.items() if x.value and x.mass]
    if limit.value and len(sides) == 2:
        mass, total = np.sum(sides, axis=0)
        symptom += f" Of either sign there are {total:,.0f}, where {n * mass:,.1f} are expected."
    name = f"overflow-{_SIDES[limit.value > 0]}" if limit.value else flow
    return Statistic(
        name, count, n, found.upper, found, note=f"{expected} expected", symptom=symptom
    )


def unjudged(tally: Tally) -> list[str]:
    """Return a warning for the infinities or zeros whose expected number is not known."""
    return [
        f"The {count:,} draws that are {limit.noun} were not judged, except that no more than "
        f"{tally.n * limit.most:,.1f} are expected: the probabilities of {tally.target.name} are "
        f"not known at the limit of {limit.format_name}."
        for limit, (count, _) in tally.at_float_limits.items()
        if count and limit.mass is None
    ]


def _middle(tally: Tally) -> float:
    """Return a point in the body of the target."""
    edges = tally.partition.edges
    return float(edges[edges.size // 2]) if edges.size else centre_of(tally.target)


def _extreme(tally: Tally, side: int, x: float) -> Statistic:
    """Return the statistic of the extreme draw x, on the lower (0) or the upper (1) side.

    Its upper tail is the chance that some draw is at least as far out, 1 - (1 - q)^n, where q is
    the target's probability at x or beyond. Its lower tail is the chance that none is further out.
    For each tail, x and q are moved as far as rounding allows in the direction that favours the
    sampler.
    """
    target, partition, n, sign = tally.target, tally.partition, tally.n, 2 * side - 1
    name = f"extreme-{_SIDES[side]}"
    low, high = overflow_limits(target, tally.resolution)
    if not low <= x <= high and (math.isinf(tally.limits[side]) or math.isinf(x)):
        return Statistic(name, note="the target reaches past what floats hold")
    if partition.warning or x > target.known_up_to:
        return Statistic(name, note="the target's probabilities cannot be relied on so far out")
    rounding = float(total_error(target, tally.resolution, np.array(x)))
    # The first point has x itself beyond it, and the second does not.
    points = x + sign * np.array([-rounding, rounding])
    if target.is_integer:
        points += (-1, 0) if side else (0, -1)
    at_least, beyond = (target.upper_tail if side else target.cdf)(points).clip(0, 1)
    mass_tolerance = 2.0**-tally.resolution.bits + target.accuracy
    if math.isfinite(target.support[side]):  # The last uniform of a narrow generator lands there.
        log_at_least = math.log(min(at_least + mass_tolerance, 1))
    else:
        log_at_least = _log_far_tail(tally, x, at_least + target.accuracy)
    if math.isnan(log_at_least + beyond):
        return Statistic(name, note="the target's probabilities cannot be relied on so far out")
    log_reached = math.log(n) + log_at_least
    if log_reached > -30:
        log_reached = math.log(-math.expm1(n * math.log1p(-min(math.exp(log_at_least), 1 - 1e-16))))
    found = Tails(n * math.log1p(-min(max(beyond - mass_tolerance, 0), 1 - 1e-16)), log_reached)
    which = "greatest" if side else "least"
    landmarks = (_middle(tally), *target.support)
    shown = number(x, min(landmarks, key=lambda landmark: abs(landmark - x)))
    if found.is_low:
        shown = number(x) if x % 1 == 0 else str(float(x))
        symptom = f"The {which} draw is only {shown}: {n * beyond:,.0f} should lie beyond it."
    else:
        chance = f"1e{log_reached / math.log(10):.0f}"
        symptom = f"The {which} draw, {shown}, is too far out: its chance is about {chance}."
    return Statistic(name, x, n, found.upper, found, symptom=symptom, topic=_SIDES[side])


def _log_far_tail(tally: Tally, x: float, tail: float) -> float:
    """Return the logarithm of the tail probability at x, even where it was computed as 0.

    A tail computed as 1 - cdf is lost to rounding far out. It is then taken to be at most the
    density at x times 100 times its distance from the middle, or else a fixed small number.
    """
    target = tally.target
    if tail > 1e-13 or math.isnan(tail):
        return math.log(tail)
    if target.log_density is None:
        return math.log(tail or (1e-300 if target.sf else 1e-16))
    distance = abs(x - _middle(tally)) or target.scale
    bound = float(target.log_density(np.array([x]))[0]) + math.log(100 * distance)
    if tail:
        return math.log(tail)
    return _LOG_LEAST_DOUBLE if bound == -math.inf else min(math.log(1e-15), bound)
