"""Explain the failed tests of a recorded Markov chain, one coordinate at a time."""

import functools
import math
from dataclasses import replace

import numpy as np

from rngtest.causes import kinds
from rngtest.charts.counts import side_by_side
from rngtest.charts.data import chart, line
from rngtest.core.notation import format_share, listed_spans
from rngtest.core.ranges import Array
from rngtest.readers.event_times import are_jumps
from rngtest.results.cause import Cause, Chart
from rngtest.subjects.draws.findings import Failed, Finding, reworded, strongest_first
from rngtest.subjects.traces import cause_kinds
from rngtest.subjects.traces.law_causes import fitting_law
from rngtest.subjects.traces.occupation import Occupation
from rngtest.subjects.traces.paths import chain_at_fault, compared_from, stuck_chains
from rngtest.subjects.traces.searches import change_of_law, replay_finding
from rngtest.subjects.traces.tally import Coordinate, TraceTally

_REPORTED, _DRAWN_STEPS = 4, 500
_LEVELS = (0.1, 0.5, 0.9)


def explain(record: TraceTally, failed: Failed) -> list[Finding]:
    """Return the findings on the first few coordinates that failed, and a list of the others."""
    found: list[Finding] = []
    replays = [statistic for statistic, outcome in failed if outcome.test == "trace-replay"]
    if replays and not stuck_chains(record, record.coordinates[0], is_lenient=True):
        exact = [s.symptom for s, o in failed if o.test == "trace-support"]
        return [
            *exact,
            reworded(replay_finding(record, replays[0]), lead=record.coordinates[0].label),
        ]
    faulty = [
        (coordinate, own)
        for coordinate in record.coordinates
        if (own := [pair for pair in failed if pair[0].name.startswith(coordinate.named(""))])
    ]
    for coordinate, own in faulty[:_REPORTED]:
        for finding in _of_coordinate(record, coordinate, strongest_first(own)):
            if coordinate.label and isinstance(finding, Cause):
                place = {"coordinate": int(coordinate.label[1:]) - 1}
                finding = replace(finding, parameters=finding.parameters | place)
            found.append(reworded(finding, lead=coordinate.label))
    if others := [int(coordinate.label[1:]) for coordinate, _ in faulty[_REPORTED:]]:
        found.append(f"Other coordinates fail too: {listed_spans(others)}.")
    if not record.clock and any(outcome.test != "trace-support" for _, outcome in failed):
        rows = record.first_rows
        if are_jumps(rows) or any(are_jumps(column[:, None]) for column in rows.T[:_REPORTED]):
            found.append(
                "The states change in every row, and move by small jumps, so this may be a log "
                "with a row for each event. Such a log must be weighted by its times: give the "
                "time of each event, counted from the start, in a column beside the states."
            )
    return found


def _of_coordinate(record: TraceTally, coordinate: Coordinate, failed: Failed) -> list[Finding]:
    """Return a finding on any impossible states, and then the one fault that explains the rest."""
    symptoms = {outcome.test: statistic.symptom for statistic, outcome in failed[::-1]}
    found: list[Finding] = [symptoms.pop("trace-support")] if "trace-support" in symptoms else []
    of_law = [symptoms[test] for test in ("trace-shape", "trace-regions") if test in symptoms]
    is_halted = "trace-movement" in symptoms
    if symptoms and (stuck := stuck_chains(record, coordinate, is_lenient=not is_halted)):
        found.append(_stuck(record, coordinate, stuck))
    elif "trace-agreement" in symptoms or (symptoms and _fits_but_for_one_chain(coordinate)):
        found.append(_disagreement(record, coordinate))
    elif of_law and (change := change_of_law(record, coordinate)):
        found.append(change)
    elif of_law and (occupation := coordinate.occupation):
        cause = fitting_law(coordinate, occupation, bool(record.clock))
        cause = cause or _region(record, coordinate, occupation)
        if cause and cause.kind in ("shift", "scale", "bias"):
            cause = _measured_from(occupation.layout.warm_up, record, cause)
        found.append(cause or of_law[0])
    elif "trace-extremes" in symptoms:
        found.append(symptoms["trace-extremes"])
    return found


def _fits_but_for_one_chain(coordinate: Coordinate) -> bool:
    """Return whether the trace would pass without one chain, which may never have settled."""
    chain = chain_at_fault(coordinate) if coordinate.states.shape[1] > 1 else None
    return chain is not None and coordinate.would_fit(np.delete(coordinate.states, chain, axis=1))


def _measured_from(first: int, record: TraceTally, cause: Cause) -> Cause:
    """Return the cause with the states that its figures are of: the kept ones from `first` on."""
    start, stride = first * record.stride, record.stride
    if clock := record.clock:
        grid = {"start": clock.time(start), "interval": float(f"{clock.interval * stride:.15g}")}
        text = "That was measured at intervals of {interval:.15g} from time {start:.15g}."
        parameters = cause.parameters | {"sampled": grid}
        return replace(cause, text=f"{cause.text} {text.format(**grid)}", parameters=parameters)
    if stride > 1:
        text = f"{cause.text} Only one step in {stride:,} was counted."
        cause = replace(cause, text=text, parameters=cause.parameters | {"thinning": stride})
    return cause.measured_on([(start, record.rows)])


def _stuck(record: TraceTally, coordinate: Coordinate, stuck: list[int]) -> Cause:
    chain, width = stuck[0], coordinate.states.shape[1]
    value, (row, step) = float(coordinate.states[-1, chain]) + 0.0, coordinate.halts[:, chain]
    details = {"chain": chain, "start": int(row), "value": value}
    who, when = f"Chain {chain + 1}" if width > 1 else "The chain", f"step {int(row) + 1:,}"
    if record.clock:
        details["time"] = record.clock.time(step)
        when = f"row {int(row) + 1:,}, at time {details['time']:.12g},"
    text = f"{who} is stuck: it stays at {value:.6g} from {when} to the end."
    if len(stuck) > 1:
        text += f" In all, {len(stuck):,} of the {width:,} chains are stuck."
        details |= {"stuck": len(stuck), "chains": width}
    other = next((j for j in range(width) if j not in stuck), int(chain == 0))
    return kinds.STUCK.cause(text, details, lambda: _beside(record, coordinate, chain, other))


def _beside(record: TraceTally, coordinate: Coordinate, chain: int, other: int) -> Chart:
    """Return a chart of one chain's path, beside that of another if there is one."""
    states = coordinate.states
    kept = np.arange(0, len(states), len(states) // _DRAWN_STEPS | 1)
    layers = [line(record.places(kept), states[kept, chain], f"chain {chain + 1}")]
    caption = "The chain at fault, step by step."
    if states.shape[1] > 1:
        layers.insert(
            0, line(record.places(kept), states[kept, other], f"chain {other + 1}", "other")
        )
        caption = "The chain at fault, beside another. Chains that mix well overlap like noise."
    axes = "time" if record.clock else "step", coordinate.label or "value"
    return chart("the trace", caption, axes, *layers)


def _disagreement(record: TraceTally, coordinate: Coordinate) -> Cause:
    first, chain = compared_from(coordinate), chain_at_fault(coordinate)
    states = coordinate.states[first:]
    each = np.quantile(states, _LEVELS, axis=0)
    if chain is None:
        own, rest = each.min(axis=1), each.max(axis=1)
        details, evidence = {}, None
        words = (
            ", and no one of them is clearly furthest from the target. Their 10%, 50% and 90% "
            "quantiles range from {} at the least to {} at the most."
        )
    else:
        own, rest = each[:, chain], np.quantile(np.delete(states, chain, axis=1), _LEVELS)
        details = {"chain": chain}
        evidence = functools.partial(_beside, record, coordinate, chain, int(chain == 0))
        words = (
            f". Chain {chain + 1} is furthest from the target: it has its 10%, 50% and 90% "
            "quantiles "
            "at {}, and the rest at {}."
        )
    digits = _digits(np.r_[own, rest])
    shown = [f"{x[0]:.{digits}g}, {x[1]:.{digits}g} and {x[2]:.{digits}g}" for x in (own, rest)]
    text = f"The chains disagree{words.format(*shown)}"
    figures = {"levels": list(_LEVELS), "quantiles": own.tolist(), "others": rest.tolist()}
    cause = cause_kinds.DISAGREEMENT.cause(text, {**details, **figures}, evidence)
    return _measured_from(first, record, cause)


def _digits(values: Array) -> int:
    """Return how many significant digits tell these values apart."""
    return 4 + int(math.log10(max(np.abs(values).min() / (np.ptp(values) or math.inf), 1)))


def _region(record: TraceTally, coordinate: Coordinate, occupation: Occupation) -> Cause | None:
    """Return a cause for the range whose share of the steps is furthest from its mass.

    Return None unless the share errs in the same direction in both halves of the trace.
    """
    first, last = occupation.worst_range()
    edges, target = occupation.shown_edges, coordinate.tally.target
    expected = float(occupation.cells.masses[first : last + 1].sum())
    halves = [
        half[:, first : last + 1].sum() / half.sum() for half in np.split(occupation.counts, 2)
    ]
    if (halves[0] - expected) * (halves[1] - expected) <= 0:
        return None
    low = float(edges[first - 1]) if first else None
    high = float(edges[last]) if last < edges.size else None
    digits = 17 if target.is_integer else _digits(edges)
    ends = (("above", low), ("up to", high))
    where = " and ".join(f"{word} {end:.{digits}g}" for word, end in ends if end is not None)
    if target.is_integer and high is not None and high - 1 == low:
        where = f"at {high:.17g}"
    elif low is None:
        where = where.replace("up to", "at or below")
    seen = float(occupation.shares[first : last + 1].sum())
    share = format_share(seen, expected) if seen else "none"
    unit = "time" if record.clock else "steps"
    text = (
        f"After its warm-up the trace spends {share} of its {unit} {where}, where {target.name} "
        f"has {format_share(expected, seen)} of its mass. "
        "That is more than the chain's autocorrelation explains."
    )
    counts = {
        "observed": round(seen * occupation.n),
        "expected": expected * occupation.n,
        "among": occupation.n,
        "share": seen,
        "expected_share": expected,
    }
    caption, shares = (
        f"The share of the {unit} {where}.",
        {"the trace": seen, "the target": expected},
    )
    evidence = functools.partial(side_by_side, "the range at fault", caption, "share", shares)
    return kinds.BIAS.cause(text, {"low": low, "high": high, **counts}, evidence)
