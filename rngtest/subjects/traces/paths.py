"""Test each chain's path: for impossible or extreme states, for halts, and against the others."""

import math
from dataclasses import replace

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.stats.tails import Tails
from rngtest.subjects.numbers.support import support
from rngtest.subjects.numbers.tally import Tally
from rngtest.subjects.traces import batches
from rngtest.subjects.traces.batches import BLOCKS, FEW_BATCHES
from rngtest.subjects.traces.layout import cells_of, rank_scores
from rngtest.subjects.traces.occupation import relative_densities
from rngtest.subjects.traces.tally import Coordinate, TraceTally

_LONG_HOLD, _SHORT_HOLD = 20_000, 500
"""The upper and lower limits on the number of steps at one value that a stuck chain must show."""
_HOLD_RATIO, _MANY_HOLDS = 20, 200
"""Once `_MANY_HOLDS` holds have ended, a stuck one needs `_HOLD_RATIO` times the longest."""
_MANY_VISITS = 100
_CLEARLY_FURTHER = 3
"""How many times further from the target than the others a chain must be, to be blamed."""
_CENTRE = 1 / 16
"""The target's body is what is left without this much mass at each end."""
_START_SLACK = 1000
"""How much likelier a far state may be from a start in the body than from an exact draw."""


def possible(record: TraceTally) -> list[Statistic]:
    """Is every state of a trace a value that the target can take?

    Catches: NaN, infinity and any other impossible value, in the warm-up too.

    Statistic: that of `support`, for each coordinate. It is exact: a single one fails the test.

    Holds: always.

    Source: the target's definition.
    """
    return [
        replace(found, name=coordinate.named(found.name))
        for coordinate in record.coordinates
        for found in support(coordinate.tally)
    ]


def stuck_chains(record: TraceTally, coordinate: Coordinate, is_lenient: bool = False) -> list[int]:
    """Return the chains that stopped for good, counted from 0.

    A hold is a run of equal states, and `movement` describes the rule. If it `is_lenient`, a halt
    need only last far longer than any hold that ended, which a correct chain seldom does. That
    cannot fail a trace, but it bars a pass, and it explains a failure.
    """
    states, tally, stride = coordinate.states, coordinate.tally, record.stride
    if not len(states):
        return []
    moved = np.ones((states.shape[1], len(states)), bool)
    moved[:, 1:] = (states[1:] != states[:-1]).T
    starts, steps = np.flatnonzero(moved), len(states) * stride
    holds = np.diff(starts, append=moved.size) * stride
    is_last = np.append(starts[1:] % len(states) == 0, True)
    # One species in a log may change far less often than the others, which set the step.
    needed, ended = math.inf if record.clock else _LONG_HOLD, holds[~is_last]
    last = np.minimum(holds[is_last], steps - coordinate.halts[1])  # Thinning may hide a move.
    if ended.size >= _MANY_HOLDS:
        least = _SHORT_HOLD // 5 if is_lenient else _SHORT_HOLD
        needed = np.clip(_HOLD_RATIO * ended.max(), least, needed)
    cells = tally.binner.cells(np.array(states[-1]))
    weights = 1 - tally.partition.masses[cells]
    never_rejects = ended.size >= _MANY_HOLDS and ended.max() == 1
    if is_lenient:
        weights = weights * (50 * last >= steps)
    elif not never_rejects:
        # A correct chain is slow to leave a pole or a place far down a tail, unless the holds that
        # ended include many at places like it.
        densities = relative_densities(tally.partition)
        ease = np.minimum(2 * np.minimum(densities, 1 / densities), 1)
        visits = np.bincount(
            tally.binner.cells(states.T.ravel()[starts[~is_last]]), minlength=ease.size
        )
        is_low = np.cumsum(tally.partition.masses) < 0.5
        alike = (visits[(ease <= ease[cell]) & (is_low == is_low[cell])].sum() for cell in cells)
        is_rare = np.array([*alike]) < _MANY_VISITS
        weights = weights * np.where(is_rare & (last < steps), ease[cells], 1) * (4 * last >= steps)
    return np.flatnonzero(last * weights >= needed).tolist()


def movement(record: TraceTally) -> list[Statistic]:
    """Does each chain of a trace keep moving?

    Catches: a constant, and a chain or a coordinate that stops for good.

    Statistic: the number of chains that hold one value for the last quarter of the trace or more.
    The hold must last 20,000 steps, or else 500 and 20 times as long as any of 200 that ended. It
    must be longer at an atom, and at a pole or far down a tail where few holds ended. Where no
    other step repeats a state, 500 steps are enough. A log of events always needs the 200 holds.
    One such chain fails.

    Holds: for a chain that leaves each state once in 1,000 steps or more often.

    Source: the definition of irreducibility.
    """
    found = []
    for coordinate in record.coordinates:
        name, (steps, width) = coordinate.named("trace-movement"), coordinate.states.shape
        if not steps:
            found.append(Statistic(name, note=coordinate.obstacle))
        elif stuck := stuck_chains(record, coordinate):
            found.append(Statistic(name, len(stuck), width, exact_pass=False))
        elif (coordinate.states == coordinate.states[0]).all():
            found.append(Statistic(name, note=coordinate.obstacle))
        else:
            found.append(Statistic(name, 0, width, exact_pass=True))
    return found


def _has_arrived(coordinate: Coordinate) -> Array:
    """Return whether each chain was in the target's body in its first quarter."""
    cells, early = coordinate.tally.partition, coordinate.states[: len(coordinate.states) // 4]
    edges = np.r_[-np.inf, cells.edges, np.inf]
    low, high = np.searchsorted(cells.below, [_CENTRE, 1 - _CENTRE])
    return np.asarray(((early > edges[low]) & (early <= edges[high + 1])).any(axis=0))


def _beyond(tally: Tally, ends: Array) -> Array:
    """Bound the target's mass below `ends[0]` and above `ends[1]`, allowing for rounding."""
    target, resolution = tally.target, tally.resolution
    rounding_radius = 8 * resolution.relative * (np.abs(ends) + abs(target.loc)) + resolution.step
    inner = np.minimum(ends + (rounding_radius + target.is_integer) * [1, -1], target.known_up_to)
    with np.errstate(all="ignore"):
        masses = np.nan_to_num([target.cdf(inner)[0], target.upper_tail(inner)[1]], nan=1).clip(0)
    errors = target.accuracy + 2.0**-resolution.bits * (ends == target.support)
    return np.asarray(masses + errors + (1e-300 if target.sf else 1e-16))


def extremes(record: TraceTally) -> list[Statistic]:
    """Does a chain that has reached the target stay within its reach?

    Catches: outlying states, and a chain that drifts away and never settles.

    Statistic: the target's tail beyond the furthest state of the second half, times the number of
    states. That bound holds whatever the autocorrelation. It is multiplied by 1,000 to allow for
    the starting state.

    Holds: for chains that were in the target's body during their first quarter.

    Source: Boole's inequality.
    """
    found, arrived = [], np.all([_has_arrived(each) for each in record.coordinates], axis=0)
    for coordinate in record.coordinates:
        name, tally = coordinate.named("trace-extremes"), coordinate.tally
        late, target = coordinate.states[len(coordinate.states) // 2 :, arrived], tally.target
        if not late.size or tally.partition.warning or tally.impossible.count:
            found.append(Statistic(name, note="needs a chain that reaches the target early"))
            continue
        ends = np.array([late.min(), late.max()])
        beyond = _beyond(tally, ends)
        side = int(np.argmin(beyond))
        tails = Tails.upper_only(math.log(2 * _START_SLACK * late.size * beyond[side]))
        length = plural(record.rows, "row" if record.clock else "step")
        symptom = (
            f"After it has been in the target's body, the trace reaches {ends[side]:.6g}, which is "
            f"too far out for {target.name} in {length}."
        )
        found.append(Statistic.of(name, float(ends[side]), late.size, tails, symptom=symptom))
    return found


def compared_from(coordinate: Coordinate) -> int:
    """Return the first of the kept rows in which the chains are compared."""
    return coordinate.layout.warm_up if coordinate.layout else len(coordinate.states) // 2


def chain_at_fault(coordinate: Coordinate) -> int | None:
    """Return the chain that is clearly furthest from the target, if one is.

    Differing from the rest is not enough, since the rest may be at fault. The distance is in two
    standardised means: of a state's rank in the target, and of its distance from the middle rank.
    """
    cells = coordinate.tally.partition
    found = cells_of(coordinate.states[compared_from(coordinate) :], cells.edges)
    ranks, squares = np.cumsum(cells.masses) - cells.masses / 2, np.zeros(found.shape[1])
    for score in (ranks, np.abs(ranks - 0.5)):
        centred = score - cells.masses @ score
        squares += centred[found].mean(axis=0) ** 2 / max(cells.masses @ centred**2, 1e-12)
    ordered = np.sqrt(np.sort(squares))
    is_clear = ordered[-1] > _CLEARLY_FURTHER * ordered[(ordered.size - 2) // 2]
    return int(squares.argmax()) if is_clear else None


def _greatest_difference(coordinate: Coordinate) -> float | None:
    """Return Student's t for the chain whose mean rank score differs most, if any can be judged.

    If the chains share a distribution, the difference between one's block means and the average of
    the others' has mean 0. Its mean over its batch-means standard error is then about Student's t.
    """
    width, rest = coordinate.states.shape[1], coordinate.states[compared_from(coordinate) :]
    found: list[float] = []
    for score in rank_scores(rest) if len(rest) >= BLOCKS else ():
        means = batches.block_means(score)
        series = means - (means.sum(axis=1, keepdims=True) - means) / (width - 1)
        variances = batches.variance_of_mean(series, FEW_BATCHES)
        # One chain may by chance have made none of the long trips that the others show.
        floor = max(variances.mean(), 1 / len(rest))
        t = series.mean(axis=0) / np.sqrt(np.maximum(variances, floor))
        found += t[batches.is_settled(series) & batches.is_settled(means)].tolist()
    return max(found, key=abs, default=None)


def agreement(record: TraceTally) -> list[Statistic]:
    """Do the chains of a trace settle in the same law?

    Catches: chains that keep to different modes, and one chain with another location or spread.

    Statistic: the greatest Student's t, on 32 batch means, between a chain and the mean of the
    others, in rank and in distance from the middle rank. Bonferroni's bound allows for the search.

    Holds: for each chain whose 256 blocks are nearly independent.

    Source: Gelman and Rubin (1992); Vehtari and others (2021).
    """
    coordinate, name = record.coordinates[0], "trace-agreement"
    if (width := coordinate.states.shape[1]) == 1:
        return [Statistic(name, note="there is only one chain")]
    if (t := _greatest_difference(coordinate)) is None:
        return [Statistic(name, note="each chain alone is too short")]
    tails = batches.max_t_tails(t, FEW_BATCHES, 2 * width)
    return [Statistic.of(name, t, coordinate.states.size, tails)]
