"""What the searches for streaks, copies and bursts share: their input's format and their result."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.local import Fault
from rngtest.checks.base import Statistic
from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.stats.tails import Tails

NOTABLE = math.log(1e-7)
"""A fault is offered as a cause only if its log p-value is below this."""


@dataclass(frozen=True)
class StreamLayout:
    """How a stream is laid out for a search, and how its values are named in a report.

    A search works on units, which are either whole values or the bytes of raw words.
    """

    dtype: np.dtype[Any]
    """The type of a unit."""
    collision_entropy: float
    """Minus the logarithm of the chance that two units are equal."""
    name: Callable[[bytes], tuple[str, Any, Any]]
    """From a value's bytes to a phrase for it, its JSON form, and its form among saved values."""
    width: int = 1
    """How many units make a value."""
    noun: str = "value"
    first: int = 0
    """The number that the first value has in a sentence."""
    expectation: str = "should"
    """The words after an event's probability, which say where that comes from."""

    def place(self, index: int) -> str:
        """Return a phrase for the value at an index, such as "draw 1,001"."""
        return f"{self.noun} {index + self.first:,}"

    def whole_values(self, start: int, stop: int) -> tuple[int, int]:
        """Return the index of the first value wholly within these units, and how many are."""
        first = -(-start // self.width)
        return first, max(stop // self.width - first, 0)


@dataclass(frozen=True)
class LocalStatistic(Statistic):
    """A search's statistic, with the notable faults that it found and where they are."""

    faults: tuple[Fault, ...] = field(default=(), compare=False)


def local_statistic(
    name: str, size: float, n: int, log_p: float, faults: Sequence[Fault], note: str | None = None
) -> Statistic:
    """Return a search's statistic, whose value is `size` and whose log p-value is `log_p`.

    `faults` has the worst first. That one gives the symptom, and only the notable ones are kept.
    """
    tails, symptom = Tails.upper_only(log_p), faults[0].cause.text if faults else ""
    notable = tuple(fault for fault in faults if fault.log_p < NOTABLE)
    return LocalStatistic(
        name, size, n, tails.upper, tails, note=note, symptom=symptom, faults=notable
    )


def copy_cause(
    layout: StreamLayout, start: int, length: int, origin: int, about: str = "", amount: str = ""
) -> Cause:
    """Return a copy's cause. `about` goes before each place, and `amount` before the length."""
    text = (
        f"From {about}{layout.place(start)} on, {amount}{length:,} {layout.noun}s are a copy of "
        f"those from {about}{layout.place(origin)} on."
    )
    if length == 1:
        text = f"{layout.place(start).capitalize()} is a copy of {layout.place(origin)}."
    return kinds.COPY.cause(text, {"start": start, "length": length, "origin": origin})


def faults_of(statistics: Iterable[Statistic]) -> list[Fault]:
    """Return the faults of all the statistics that came from a search."""
    return [fault for s in statistics if isinstance(s, LocalStatistic) for fault in s.faults]


def read_only(array: Array) -> Array:
    """Return a read-only view, so that a kernel has one signature whatever it is given."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


@kernel
def _look_up(table: Array, cells: Array, out: Array) -> None:
    for i in range(cells.size):
        out[i] = table[cells[i]]


def look_up(table: Array, cells: Array) -> Array:
    """Return `table[cells]`, several times faster than NumPy does for 32-bit cells."""
    out = np.empty(cells.size, table.dtype)
    _look_up(table, read_only(cells), out)
    return out


def split_at_multiples(
    position: int, count: int, period_at: Callable[[int], int]
) -> Iterator[slice]:
    """Yield slices of the `count` units from `position` on, cut at each multiple of a period.

    `period_at` gives the period from a position. It is asked afresh for each slice.
    """
    start = 0
    while start < count:
        period = period_at(position + start)
        stop = min(start + period - (position + start) % period, count)
        yield slice(start, stop)
        start = stop
