"""Chart where a streak, a copy or a burst is in a run, with the values there if they were saved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.causes.segments import SavedValues, Segment
from rngtest.charts.data import chart, dots, line, span
from rngtest.charts.order import overlaid
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart

_DOTS, _BLOCKS, _LEAD, _OTHERS = 900, 8, 10, 100


@dataclass(frozen=True)
class Scale:
    """How to show a run's saved values on a chart's axis, as the user's own numbers."""

    label: str = "value"
    numbers: Callable[[Array], Array] = np.asarray
    """Converts saved values to the user's numbers."""
    bits: int = 0
    """The number of bits in a value, or 0 if the values are not read as bits."""


def fault_chart(cause: Cause, saved: SavedValues, scale: Scale) -> Chart:
    """Return the chart of a streak, copy, burst or cycle, with its place in the run marked."""
    found = cause.parameters
    start, length = found["start"], found["length"]
    if cause.kind == "cycle":
        found, start = {"origin": start}, start + length
    places = [[start, length, "next lap" if cause.kind == "cycle" else cause.kind]]
    if "origin" in found:
        places.insert(0, [found["origin"], length, "original"])
        shown = _copy(found["origin"], start, length, saved, scale)
    elif cause.kind == "burst":
        shown = _burst(found, saved, scale)
    else:
        shown = _streak(start, length, saved, scale)
    caption = f"Where the {cause.kind} is in the run, counted from 0."
    if shown:
        shown["caption"] += " The strip shows where that is in the run."
    shown = shown or chart(f"where the {cause.kind} is in the run", caption, ("", ""))
    return shown | {"places": places, "others": found.get("others", [])[:_OTHERS]}


def _around(saved: SavedValues, start: int, length: int, margin: int) -> Segment | None:
    """Return the values from a margin before to a margin after, if a piece has all between."""
    for piece in saved.pieces:
        if 0 <= (first := start - piece.start) <= len(piece) - length:
            return piece.part(max(first - margin, 0), first + length + margin)
    return None


def _streak(start: int, length: int, saved: SavedValues, scale: Scale) -> Chart | None:
    if not (near := _around(saved, start, length, max(length, 20))):
        return None
    chosen = np.arange(0, len(near), len(near) // _DOTS | 1)
    values = dots(near.start + chosen, scale.numbers(near.values[chosen]))
    caption = "The values in order, around the streak."
    layers = span(start - 0.5, start + length - 0.5, "the streak"), values
    return chart("the streak", caption, ("place, counted from 0", scale.label), *layers)


def _copy(origin: int, start: int, length: int, saved: SavedValues, scale: Scale) -> Chart | None:
    lead, length = min(_LEAD, origin), min(length, 3 * _LEAD)
    first, second = (_around(saved, each - lead, lead + length, 0) for each in (origin, start))
    # A copy of bytes need not be one of whole values.
    if not (first and second) or np.mean(first.values[lead:] == second.values[lead:]) < 0.5:
        return None
    names = f"from {origin:,} on", f"from {start:,} on"
    both = (scale.numbers(each.values) for each in (first, second))
    found = overlaid("the same values again", names, next(both), next(both), -lead)
    return found | {"axes": ["place in the stretch", scale.label]}


def _events(found: dict[str, Any], values: Array, scale: Scale) -> Iterator[Array]:
    """Yield, for each event that a burst's parameters may refer to, its share in each value."""
    if scale.bits:
        yield np.bitwise_count(values) / scale.bits
        bit = found.get("bit", scale.bits - found.get("binary_place", scale.bits))
        yield values >> min(max(bit, 0), scale.bits - 1) & 1
    x = scale.numbers(values)
    ends = {key: end for key, end in found.items() if isinstance(end, int | float)}
    low, high = (ends.get(key, ends.get("value")) for key in ("low", "high"))
    if low is not None and high is not None:
        yield (x >= low) & (x <= high)
    yield (x > ends.get("above", -np.inf)) & (x <= ends.get("up_to", np.inf))


def _burst(found: dict[str, Any], saved: SavedValues, scale: Scale) -> Chart:
    start, length, share, expected = (found[key] for key in ("start", "length", "share", "due"))
    stop, axes = start + length, ("place, counted from 0", "share")
    ends = [max(start - 2 * length, 0), min(stop + 2 * length, max(saved.end, stop))]
    layers = [span(start, stop, "the burst"), line(ends, [expected, expected], "expected", "due")]
    if near := _around(saved, start, length, 2 * length):
        first, size = start - near.start, max(length // _BLOCKS, min(length, 8))
        for events in _events(found, near.values, scale):
            # The event that the search counted is the one that gives the stated share.
            if abs(events[first : first + length].mean() - share) < 1e-9:
                starts = np.arange(first % size, len(near) - size + 1, size)
                shares = [events[each : each + size].mean() for each in starts]
                layers.append(dots(near.start + starts + size / 2, shares, "seen"))
                caption = f"The share that the finding names, in blocks of {size:,}."
                return chart("the burst", caption, axes, *layers)
    layers.append(line([start, stop], [share, share], "seen, on average"))
    caption = "The share that the finding names, over the burst as a whole."
    return chart("the burst", caption, axes, *layers)
