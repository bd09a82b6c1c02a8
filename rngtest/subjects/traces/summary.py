"""Report how well a trace mixes, and warn of its warm-up and of what limits its tests."""

import math

import numpy as np

from rngtest import chains
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.results.run import Mixing
from rngtest.subjects.traces.batches import BLOCKS
from rngtest.subjects.traces.paths import stuck_chains
from rngtest.subjects.traces.tally import Coordinate, TraceTally

LEAST_STEPS = 18
"""The fewest that leave each half of a chain 8 steps, after a tenth is set aside."""
_SAMPLED, _SAMPLED_CHAINS = 2**16, 256
_WEAK = 400
"""Below this effective sample size, a warning says that only a gross flaw can show."""


def _slowest(record: TraceTally) -> Coordinate:
    """Return the coordinate with the longest autocorrelation time, or one too slow to measure."""
    return max(record.coordinates, key=lambda each: each.layout.memory if each.layout else math.inf)


def warm_up_of(coordinate: Coordinate) -> int:
    """Return how many kept rows are warm-up. It is a tenth of them if no layout was found."""
    return coordinate.layout.warm_up if coordinate.layout else len(coordinate.states) // 10


def thinned_states(coordinate: Coordinate) -> tuple[Array, int]:
    """Return a thinned sample that still shows the autocorrelation, and the gap between rows."""
    rest = coordinate.states[warm_up_of(coordinate) :, :_SAMPLED_CHAINS]
    rows = _SAMPLED // rest.shape[1]
    memory = coordinate.layout.memory if coordinate.layout else len(rest) / BLOCKS * 8
    gap = int(min(memory / 16, len(rest) / BLOCKS)) | 1
    return rest[::gap][-rows:].clip(-1e100, 1e100), gap


def _effective_size(coordinate: Coordinate) -> float:
    """Return the effective sample size after the warm-up, scaled up from the thinned sample."""
    sample, gap = thinned_states(coordinate)
    if not np.ptp(sample):
        return 1.0
    size = coordinate.states[warm_up_of(coordinate) :].size
    return chains.effective_sample_size(sample) * size / (sample.size * gap)


def mixing(record: TraceTally) -> Mixing | None:
    """Return the mixing diagnostics of the slowest coordinate, or None for too few steps."""
    coordinate = _slowest(record)
    if len(coordinate.states) < LEAST_STEPS:
        return None
    first = coordinate.first_values.clip(-1e100, 1e100)
    r_hat = chains.r_hat(thinned_states(coordinate)[0])
    steps, warm_up = record.rows, warm_up_of(coordinate) * record.stride
    if record.clock:
        first = coordinate.states[: len(first)].clip(-1e100, 1e100)
        steps, warm_up = len(coordinate.states), warm_up_of(coordinate)
    return Mixing(
        float((first[1:] != first[:-1]).mean()),
        float(chains.autocorrelation(first)[1]),
        _effective_size(coordinate),
        (steps - warm_up) * first.shape[1],
        r_hat if math.isfinite(r_hat) else None,
    )


def notes(record: TraceTally) -> list[str]:
    """Return the warnings: what was set aside, and why the trace says little or nothing."""
    coordinate, found = _slowest(record), []
    steps, width = coordinate.states.shape
    if clock := record.clock:
        found.append(
            f"The {plural(record.rows, 'row')} have uneven times, so they were read as a log of "
            "events and weighted by time: each state holds until the time in the next row. A step "
            f"of the trace is {clock.interval * record.stride:.12g} units of that time."
        )
    elif width > record.rows > 0:
        found.append(
            f"The trace was read as {width:,} chains of {plural(record.rows, 'step')}, one in "
            "each column. If each row is a chain, transpose it."
        )
    if not steps:
        if record.rows:
            found.append("Some states are not finite, so neither they nor the law were judged.")
        return found
    effective_size = _effective_size(coordinate) if steps >= LEAST_STEPS else steps
    size = f"effective sample size is about {effective_size:,.0f}"
    size = f"the {size} in {coordinate.label}" if coordinate.label else f"its {size}"
    for each in record.coordinates:
        halted = stuck_chains(record, each, is_lenient=True)
        if halted and not stuck_chains(record, each):
            who = each.label or (f"Chain {halted[0] + 1}" if width > 1 else "The chain")
            found.append(
                f"{who} does not move after row {int(each.halts[0, halted[0]]) + 1:,}. That halt "
                "is far longer than any other, so the trace cannot pass."
            )
            break
    if not coordinate.layout:
        why = f"The trace is too short, or moves too slowly, for its law to be judged: {size}."
        needs = (
            "A verdict needs 300 steps and an effective sample size of about 100, with no "
            "drift or long halt."
        )
        return [*found, f"{why} {needs}"]
    warm_up = max(map(warm_up_of, record.coordinates)) * record.stride
    thinned = f", and one in {record.stride:,} of the rest was kept" if record.stride > 1 else ""
    why = "as warm-up"
    if any(each.layout and each.layout.follows_change for each in record.coordinates):
        why = "because the trace changes, so it cannot pass"
    found.append(
        f"The time up to {clock.time(warm_up):.15g} was set aside {why}."
        if clock
        else f"The first {plural(warm_up, 'step')} were set aside {why}{thinned}."
    )
    if effective_size < _WEAK:
        found.append(f"Only a gross flaw can show in this trace: {size}.")
    if any(
        not each.occupation or each.tally.partition.is_too_coarse for each in record.coordinates
    ):
        found.append("The target, as the values are rounded, has too few cells to judge a trace.")
    return found
