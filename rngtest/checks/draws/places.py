"""Saying where draws stray from their target, and by how much."""

import numpy as np

from rngtest.checks.draws.tally import Tally
from rngtest.ranges import Array

_CLEAR_EVIDENCE = 25.0
"""A log likelihood ratio that a search of every stretch would not reach by chance."""


def number(x: float, beside: float | None = None) -> str:
    """Three digits, or as many as tell it from a neighbour."""
    if abs(x) < 1e17 and x % 1 == 0 and beside is None:
        return f"{x:.0f}"
    digits = 3
    while (
        beside is not None
        and digits < 17
        and abs(float(f"{x:.{digits}g}") - x) > abs(x - beside) / 50
    ):
        digits += 1
    return f"{x:.{digits}g}"


def stretch(tally: Tally, first: int, last: int) -> str:
    """In words, cells `first` to `last`."""
    edges, target = tally.partition.edges, tally.target
    low = edges[first - 1] if first else target.support[0] - target.is_integer
    high = edges[last] if last < edges.size else target.support[1]
    if target.is_integer:
        if high - low == 1:
            return f"equal to {number(high)}"
        if first == 0 or last == edges.size:
            return f"above {number(low)}" if first else f"below {number(high + 1)}"
        return f"from {number(low + 1)} to {number(high)}"
    middle = edges[edges.size // 2]
    if first == 0 or last == edges.size:
        return f"above {number(low, middle)}" if first else f"below {number(high, middle)}"
    return f"between {number(low, high)} and {number(high, low)}"


def imbalance(observed: float, expected: float, where: str) -> str:
    counts = (
        f"{observed:,.0f} where {expected:,.0f}"
        if expected >= 100
        else f"{observed:,.0f} where {expected:.3g}"
    )
    ratio = observed / max(expected, 1e-300)
    if expected < 1:
        amount = "Too many draws"
    elif ratio >= 1.5:
        amount = (
            f"{ratio:,.0f} times too many draws"
            if ratio >= 100
            else f"{ratio:.3g} times too many draws"
        )
    elif observed == 0:
        amount = "No draws"
    else:
        amount = f"{100 * abs(ratio - 1):.2g}% too {'many' if ratio > 1 else 'few'} draws".replace(
            "1e+02", "99.9"
        )
    return f"{amount} {where}: {counts} are expected."


class Stretches:
    """Runs of cells, from one boundary to another. Boundary i has i cells before it."""

    def __init__(self, tally: Tally) -> None:
        self._tally, self._n = tally, tally.n
        self._seen = np.append(0, np.cumsum(tally.counts))
        self._due = self._n * np.concatenate([[0], tally.partition.below, [1]])
        self._doubt = self._n * np.concatenate([[0], tally.partition.doubt, [0]])
        self.end = tally.counts.size

    def evidence(self, starts: Array | int, stops: Array | int) -> Array:
        from rngtest.stats.binomial import evidence

        seen, due = self._seen[stops] - self._seen[starts], self._due[stops] - self._due[starts]
        slack = self._doubt[starts] + self._doubt[stops]
        return evidence(seen, seen.clip(due - slack, due + slack), self._n)

    def describe(self, start: int, stop: int) -> str:
        seen, due = self._seen[stop] - self._seen[start], self._due[stop] - self._due[start]
        return imbalance(seen, due, stretch(self._tally, start, stop - 1))

    def worst(self) -> str:
        """The stretch with most evidence against it, from windows of every width, then refined."""
        windows = []
        for power in range(self.end.bit_length()):
            starts = np.arange(0, self.end, max(2**power // 4, 1))
            stops = np.minimum(starts + 2**power, self.end)
            # A stretch and its complement tell the same story, and the smaller tells it better.
            scores = self.evidence(starts, stops) * (
                self._due[stops] - self._due[starts] <= 0.6 * self._n
            )
            best = int(np.argmax(scores))
            windows.append((scores[best], -power, int(starts[best]), int(stops[best])))
        score, _, start, stop = max(windows)
        for _ in range(3):
            reach = stop - start
            starts = np.arange(max(start - reach, 0), stop)
            start = int(starts[::-1][np.argmax(self.evidence(starts[::-1], stop))])
            stops = np.arange(start + 1, min(stop + reach, self.end) + 1)
            stop = int(stops[np.argmax(self.evidence(start, stops))])
        # A stretch that stops just short of an end does so by chance.
        least = float(self.evidence(start, stop)) * (1 - 1e-3) - 2
        if start and self.evidence(0, stop) > least:
            start = 0
        elif self.evidence(start, self.end) > least:
            stop = self.end
        if score < _CLEAR_EVIDENCE:
            return "The draws stray from the target, with no one place at fault."
        return self.describe(start, stop)


def worst_stretch(tally: Tally) -> str:
    return Stretches(tally).worst()
