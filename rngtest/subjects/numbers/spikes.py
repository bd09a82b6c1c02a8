"""Test for faults too narrow for the tests of shape: in single cells, and in single values."""

import math

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.ranges import Array
from rngtest.stats.pearson import MIN_DRAWS
from rngtest.stats.tails import Tails, poisson_tails
from rngtest.subjects.numbers.body import NO_CELLS, TOPIC
from rngtest.subjects.numbers.rounding import error_before_rounding, total_error
from rngtest.subjects.numbers.tally import Tally

_SHORTLIST = 8
"""Exact tails are computed only for this many cells, chosen by their log-likelihood ratios."""
_TIED_DRAWS = 2**21
_SPENT_BITS_FACTOR = 4
"""A sampler may spend two bits of its uniform on a sign or a choice, which makes each value this
many times as likely."""


def spikes(tally: Tally) -> list[Statistic]:
    """Does any one cell hold far too many draws, or far too few?

    Catches: a pile of draws on one spot, a hole, and a wrong mass on one integer.

    Statistic: the count in the most extreme of the finest cells. Its binomial tail is corrected for
    their number.

    Holds: at any size. It errs on the safe side where expected counts are small.

    Source: Sidak (1967).
    """
    from rngtest.stats.binomial import count_tails, log_likelihood_ratio

    n, counts = tally.n, tally.counts
    if n < tally.least_for_bounds:
        return [Statistic.too_little("spikes", MIN_DRAWS)]
    if counts.size < 2:
        return [Statistic("spikes", note=NO_CELLS)]
    masses, slack = tally.partition.masses, tally.partition.mass_tolerance
    statistics = []
    for name, sign in (("spike", 1), ("hole", -1)):
        nearest_expected = n * (masses + sign * slack).clip(0, 1)
        scores = log_likelihood_ratio(counts, nearest_expected, n) * np.sign(
            sign * (counts - nearest_expected)
        )
        tails = {
            cell: count_tails(int(counts[cell]), n, masses[cell], slack[cell])
            for cell in np.argsort(-scores)[:_SHORTLIST].tolist()
        }
        log_tail, cell = min(
            (t.log_upper if sign > 0 else t.log_lower, c) for c, t in tails.items()
        )
        log_p = log_tail + math.log(counts.size)
        if counts.size >= 64 and log_p > -30:
            log_p = math.log(-math.expm1(-math.exp(log_p)))
        found, note = Tails.upper_only(log_p), f"{n * masses[cell]:,.1f} expected"
        statistics.append(
            Statistic(name, int(counts[cell]), n, found.upper, found, note=note, topic=TOPIC)
        )
    return statistics


def max_point_mass(tally: Tally) -> Array:
    """Return for each cell the most probability that a correct sampler may give one value in it.

    That is the share of the cell's probability that rounds to one value, with a margin, plus the
    probability of a few values of the underlying uniform. The two end cells get 1.
    """
    target, resolution, edges = tally.target, tally.resolution, tally.partition.edges
    size = np.maximum(np.abs(edges[:-1]), np.abs(edges[1:]))
    # A value takes what rounds to it from both sides, and more after a second rounding.
    spacing = 3 * total_error(target, resolution, size) - 2 * error_before_rounding(
        target, resolution, size
    )
    share = np.minimum(np.maximum(spacing, target.is_integer) / np.diff(edges), 1)
    rounded = (
        1.25 * share * tally.partition.masses[1:-1] + tally.partition.mass_tolerance[1:-1] * share
    )
    return np.concatenate([[1], rounded + _SPENT_BITS_FACTOR * 2.0**-resolution.bits, [1]])


def _is_atom(tally: Tally, values: Array, point_masses: Array) -> Array:
    """Return whether the cdf jumps at each value. The cells single out only the heavy atoms."""
    x, which = np.unique(values.astype(float), return_inverse=True)
    near = total_error(tally.target, tally.resolution, x)
    jumps = tally.target.cdf(x + near) - tally.target.cdf(x - near)
    return np.asarray(~(jumps <= 2 * point_masses[tally.binner.cells(x)])[which])  # NaN is unknown.


def ties(tally: Tally) -> list[Statistic]:
    """Do values repeat more than their resolution explains?

    Catches: draws on a coarse grid, values that are returned twice, and one favoured value.

    Statistic: among the first 2^21 draws, the number that repeat an earlier one, which is bounded
    by a Poisson law, and the count of the commonest value, bounded by a binomial one.

    Holds: away from the target's atoms. Both allow for the draws' format and for uniforms of only
    31 bits, or 23 for float32, so finer draws always get a p-value near 1.

    Source: the birthday problem.
    """
    from rngtest.stats.binomial import log_at_least

    total = min(tally.kept.size, _TIED_DRAWS)
    if total < tally.least_for_bounds:
        return [Statistic.too_little("ties", MIN_DRAWS)]
    masses = tally.partition.masses
    point_masses = max_point_mass(tally) if masses.size > 2 else np.ones(masses.size)
    fine = (point_masses < 2.0**-12) & (masses < 2.0**-6) & (masses > 0)
    if not fine.any():
        return [Statistic("ties", note="the target's values repeat anyway")]
    fine &= point_masses <= 16 * np.median(point_masses[fine])
    ordered = np.sort(tally.kept[:total][fine[tally.kept_cells[:total]]])
    places = np.flatnonzero(ordered[1:] == ordered[:-1])
    allowed = total * (total - 1) / 2 * float(masses[fine] @ point_masses[fine])
    if places.size > allowed and tally.target.density is None and not tally.target.is_integer:
        places = places[~_is_atom(tally, ordered[places], point_masses)]
    runs = np.diff(np.flatnonzero(np.diff(places, prepend=-2, append=-2) != 1))
    most = int(runs.max(initial=0)) + 1
    log_most = math.log(total) + log_at_least(most - 1, total - 1, float(point_masses[fine].max()))
    of_commonest = ""
    if most > 1:
        value = ordered[places[runs[: np.argmax(runs)].sum()]]
        of_commonest = f"The one value {value} comes {most:,} times in the first {total:,} draws."
    repeated = Tails.upper_only(poisson_tails(places.size, allowed).log_upper)
    commonest = Tails.upper_only(log_most)
    symptom = (
        f"At least {places.size:,} of the first {total:,} draws repeat an earlier one, "
        f"where rounding explains {allowed:,.0f}."
    )
    note = f"up to {allowed:,.1f} expected"
    return [
        Statistic("ties", places.size, total, repeated.upper, repeated, note=note, symptom=symptom),
        Statistic("commonest-value", most, total, commonest.upper, commonest, symptom=of_commonest),
    ]
