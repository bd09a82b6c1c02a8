"""What a result says of a trace besides its verdict: its mixing, its warm-up and its pictures."""

import math
from typing import Any

import numpy as np

from rngtest import chains
from rngtest.checks.traces.batches import BLOCKS
from rngtest.checks.traces.occupation import Occupation
from rngtest.checks.traces.record import Coordinate, TraceRecord
from rngtest.core.notation import plural, rounded_list
from rngtest.core.ranges import Array
from rngtest.engine.draws.plot_data import listed
from rngtest.results.run import Mixing

_LEAST_STEPS = 16
_SAMPLED, _SAMPLED_CHAINS = 2**16, 256
_WEAK = 400
_DRAWN_CHAINS, _DRAWN_STEPS, _DRAWN_LAGS = 8, 600, 60


def _slowest(record: TraceRecord) -> Coordinate:
    return max(record.coordinates, key=lambda each: each.layout.memory if each.layout else math.inf)


def _warm_up(coordinate: Coordinate) -> int:
    return coordinate.layout.warm_up if coordinate.layout else len(coordinate.states) // 10


def _sample(coordinate: Coordinate) -> tuple[Array, int]:
    """Return enough states to show the memory, and how many rows apart they are."""
    rest = coordinate.states[_warm_up(coordinate) :, :_SAMPLED_CHAINS]
    rows = _SAMPLED // rest.shape[1]
    memory = coordinate.layout.memory if coordinate.layout else len(rest) / BLOCKS * 8
    gap = int(min(memory / 16, len(rest) / BLOCKS)) | 1
    return rest[::gap][-rows:].clip(-1e100, 1e100), gap


def _worth(coordinate: Coordinate) -> float:
    sample, gap = _sample(coordinate)
    if not np.ptp(sample):
        return 1.0
    size = coordinate.states[_warm_up(coordinate) :].size
    return chains.effective_sample_size(sample) * size / (sample.size * gap)


def mixing(record: TraceRecord) -> Mixing | None:
    """Return how the slowest coordinate mixes."""
    coordinate = _slowest(record)
    if len(coordinate.states) < _LEAST_STEPS:
        return None
    first = coordinate.opening.clip(-1e100, 1e100)
    r_hat = chains.r_hat(_sample(coordinate)[0])
    return Mixing(
        float((first[1:] != first[:-1]).mean()),
        float(chains.autocorrelation(first)[1]),
        _worth(coordinate),
        (record.steps - _warm_up(coordinate) * record.stride) * first.shape[1],
        r_hat if math.isfinite(r_hat) else None,
    )


def notes(record: TraceRecord) -> list[str]:
    """Return what was set aside, and why the trace says little or nothing."""
    coordinate, found = _slowest(record), []
    steps, width = coordinate.states.shape
    if width > record.steps > 0:
        found.append(
            f"The trace was read as {width:,} chains of {plural(record.steps, 'step')}, one in "
            "each column. If each row is a chain, transpose it."
        )
    if not steps:
        return found
    worth = _worth(coordinate) if steps >= _LEAST_STEPS else steps
    size = f"effective sample size is about {worth:,.0f}"
    size = f"the {size} in {coordinate.label}" if coordinate.label else f"its {size}"
    if not coordinate.layout:
        why = f"The trace is too short, or moves too slowly, for its law to be judged: {size}."
        needs = "That takes 300 steps and about 100 effective draws, with no drift or long halt."
        return [*found, f"{why} {needs}"]
    warm_up = max(map(_warm_up, record.coordinates)) * record.stride
    thinned = f", and one in {record.stride:,} of the rest was kept" if record.stride > 1 else ""
    found.append(f"The first {plural(warm_up, 'step')} were set aside as warm-up{thinned}.")
    if worth < _WEAK:
        found.append(f"Only a gross flaw can show in this trace: {size}.")
    if any(not each.occupation or each.tally.partition.is_vague for each in record.coordinates):
        found.append("The target, as the values are rounded, has too few cells to judge a trace.")
    return found


def _strays(coordinate: Coordinate) -> float:
    if not (occupation := coordinate.occupation):
        return math.inf
    return float(np.abs([*occupation.shape_errors().values(), *occupation.cell_errors()]).max())


def plots(record: TraceRecord) -> dict[str, Any]:
    """Return the pictures of a coordinate that could not be judged, or else fits worst."""
    coordinate = max(record.coordinates, key=_strays)
    if len(states := coordinate.states) < _LEAST_STEPS:
        return {}
    label, cells = coordinate.label or "value", coordinate.tally.partition
    order = np.argsort(np.median(states[:: len(states) // _DRAWN_STEPS + 1], axis=0))
    drawn = np.unique(order[np.linspace(0, order.size - 1, _DRAWN_CHAINS).round().astype(int)])
    gap = len(states) // _DRAWN_STEPS | 1
    path = {
        "label": label,
        "gap": gap * record.stride,
        "warm_up": _warm_up(coordinate) * record.stride,
        "chains": (drawn + 1).tolist(),
        "lines": [listed(line.clip(-1e100, 1e100), 4) for line in states[::gap, drawn].T],
        "body": listed(cells.edges[cells.nearest(np.array([0.025, 0.975]))]),
    }
    sample, gap = _sample(coordinate)
    lags = rounded_list(chains.autocorrelation(sample)[: _DRAWN_LAGS + 1])
    found = {"trace-path": path, "trace-memory": {"gap": gap * record.stride, "lags": lags}}
    if coordinate.occupation:
        found["trace-fit"] = {"label": label, **_fit(coordinate.occupation)}
    return found


def _fit(occupation: Occupation) -> dict[str, Any]:
    masses = occupation.cells.masses
    errors = np.sqrt(occupation.memories * (1 - masses) / masses / occupation.n)
    return {
        "x": listed(occupation.shown_edges),
        "below": occupation.cells.below.round(9).tolist(),
        "ratios": rounded_list(occupation.shares / masses),
        "errors": rounded_list(errors.clip(0, 1e6)),
    }
