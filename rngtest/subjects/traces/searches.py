"""Run on a trace those shared searches that a correct chain cannot fail.

A chain may stay put, linger in any region and correlate at any lag. But on a continuous space it
does not retrace an earlier path, and once it has settled its law does not change.
"""

import functools
import math
from dataclasses import replace

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import LOG_TOGETHER, confirm
from rngtest.causes.echoes import Echo
from rngtest.causes.local import Fault, LocalFaults
from rngtest.causes.place_charts import Scale, fault_chart
from rngtest.causes.repeat_search import row_keys, runs_of
from rngtest.causes.segments import SavedValues
from rngtest.charts.order import overlaid
from rngtest.checks.base import Statistic
from rngtest.checks.local import in_sample
from rngtest.checks.local.base import faults_of
from rngtest.checks.local.copies import Copies
from rngtest.checks.local.streaks import Streaks
from rngtest.checks.order.change import change_statistics, confirmed
from rngtest.checks.order.sample import Wording
from rngtest.core.ranges import Array
from rngtest.results import Cause
from rngtest.subjects.draws.findings import Finding
from rngtest.subjects.traces.tally import Coordinate, TraceTally

_RECENT, _MANY_MOVES = 8, 1000
_MOST_EVIDENCE, _OF_A_STAY = 8.0, 0.5
_WORDING = Wording("step")


def _evidence(coordinate: Coordinate, chain: Array) -> Array:
    """Return minus the log of a bound on the chance that each state equals a given value.

    A move that is k times the spacing of the values had about k places to land, and counts as
    sqrt(k). It is measured from the nearest of the last few states, so a return to one, as after a
    rejection or a swap between temperatures, counts for nothing.
    """
    moves = np.full(chain.size, np.inf)
    for lag in range(1, _RECENT + 1):
        moves[lag:] = np.minimum(moves[lag:], np.abs(chain[lag:] - chain[:-lag]))
    places = moves / np.maximum(coordinate.tally.resolution.gap(chain), 1e-300)
    evidence = np.minimum(np.log(np.maximum(places, 1)) / 2, _MOST_EVIDENCE)
    stays = np.append(False, chain[1:] == chain[:-1])
    if runs_of(stays)[0].size == 1 and np.count_nonzero(~stays) >= _MANY_MOVES:
        evidence[stays] = _OF_A_STAY  # It never rejects, but for this one place.
    return np.asarray(evidence)


def replay(record: TraceTally) -> list[Statistic]:
    """Does a chain retrace an earlier path, its own or another chain's?

    Catches: chains that share a seed and a start, a state that is restored, batches that are
    written twice, a cycle, and a pause in a chain that otherwise never stays put.

    Statistic: the length of the least likely run of states that equal earlier ones, in the first
    2^17 values. A state counts only if it is far, for its rounding, from the 8 before it.
    A pause counts only if it is the one in over 1,000 moves, and then fails from about 60 steps.

    Holds: for a continuous target, where no move lands on one value more often than the square root
    of its rounding over its length. It then errs on the safe side, as `copy` does.

    Source: Boole's inequality.
    """
    coordinate = record.coordinates[0]
    if coordinate.tally.target.is_integer or record.clock or len(coordinate.first_values) < 2:
        return []
    chains = coordinate.first_values.T
    layout = in_sample.key_layout(_WORDING, _MOST_EVIDENCE, np.dtype(float))
    searches = Streaks(layout), Copies(layout)
    with np.errstate(all="ignore"):
        costs = np.nan_to_num(np.concatenate([_evidence(coordinate, chain) for chain in chains]))
    for search in searches:
        search.add(row_keys(chains.ravel()), costs)
    found = [s for search in searches for s in search.statistics() if s.tails]
    worst = min(found, key=lambda s: s.tails.log_upper if s.tails else 0)
    assert worst.tails
    tails = worst.tails.upper_only(worst.tails.log_upper + math.log(len(found)))
    return [replace(worst, name=coordinate.named("trace-replay"), p_value=tails.upper, tails=tails)]


def replay_finding(record: TraceTally, failed: Statistic) -> Finding:
    """Return the cycle, the repeated batches or the copy behind a failure of `replay`."""
    chains = record.coordinates[0].first_values.T
    keys, steps = row_keys(chains.ravel()), chains.shape[1]
    saved, faults = SavedValues.whole(keys), faults_of([failed])
    if not faults:
        return failed.symptom
    fault, local = faults[0], LocalFaults(tuple(faults), saved)
    cause = local.causes(in_sample.key_scale(_WORDING, np.dtype(float)))[0]
    if len(chains) > 1:
        if fault.lag == 1:
            return _pause(fault, chains)
        return _in_chains(fault.cause, fault.lag, chains)
    if local.is_widespread and fault.stop < steps:
        return confirm(Echo(fault.lag, noun="step"), saved) or cause
    return local.cycle("step") or cause


def _pause(fault: Fault, chains: Array) -> Cause:
    """Return a streak in chains that were laid end to end, in its own chain's steps."""
    (chain, start), length = divmod(fault.start, chains.shape[1]), fault.stop - fault.start
    text = f"Chain {chain + 1} does not move for {length:,} steps, from step {start + 1:,} on."
    cause = kinds.STREAK.cause(text, {"start": start, "length": length, "chain": chain})
    saved = SavedValues.whole(chains[chain])
    return replace(cause, evidence=functools.partial(fault_chart, cause, saved, Scale()))


def _in_chains(found: Cause, lag: int, chains: Array) -> Cause:
    """Return a repeat in chains that were laid end to end as a copy, in each one's own steps."""
    steps = chains.shape[1]
    origin = found.parameters.get("origin", found.parameters["start"])
    stop = found.parameters["start"] + found.parameters["length"]
    (first, at), (chain, start) = divmod(origin, steps), divmod(origin + lag, steps)
    length = min(stop - origin - lag, steps - at, steps - start)
    text = (
        f"From step {start + 1:,} on, {length:,} steps of chain {chain + 1} are a copy of those of "
        f"chain {first + 1} from step {at + 1:,} on."
    )
    where = {"start": start, "length": length, "origin": at, "chain": chain, "origin_chain": first}
    names, both = (
        (f"chain {first + 1}", f"chain {chain + 1}"),
        (chains[first, at:], chains[chain, start:]),
    )
    evidence = functools.partial(overlaid, "one path over the other", names, *both)
    return kinds.COPY.cause(text, where, evidence)


def change_of_law(record: TraceTally, coordinate: Coordinate) -> Cause | None:
    """Return a change away from the target, confirmed on states that are about independent."""
    states, layout = coordinate.states, coordinate.layout
    if not layout or record.clock:
        return None
    step = math.ceil(2 * layout.memory) | 1 if layout.memory > 1.5 else 1
    wording = replace(_WORDING, column=lambda j: f"chain {j + 1}")
    found = change_statistics(states[::step], step * record.stride, wording)
    is_clear = found[0].tails and found[0].tails.log_upper < LOG_TOGETHER
    cause = confirmed(found, "change") if is_clear else None
    # A change that follows a wrong law may be the end of a warm-up.
    before = states[: cause.parameters["start"] // record.stride] if cause else states[:0]
    return cause if len(before) and coordinate.would_fit(before) else None
