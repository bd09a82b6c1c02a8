"""Charts of serial dependence: residuals of a relation, measures by lag, and repeated segments."""

import math
from collections.abc import Callable

import numpy as np

from rngtest.charts.counts import observed_vs_expected
from rngtest.charts.data import chart, dots, line
from rngtest.core.ranges import Array
from rngtest.results.cause import Chart

_CASES, _OVERLAID, _LAGS = 400, 40, 33


def some(values: Array, count: int = _CASES) -> Array:
    """Return up to `count` evenly spaced values. The step is odd, to avoid periods of 2^k."""
    return values[:: len(values) // count | 1][:count]


def residuals(formula: str, real: Array, shuffled: Array) -> Chart:
    """Chart the residuals of a modular relation, for the real values and for shuffled ones.

    Both are given as shares of the modulus, and shown between -1/2 and 1/2.
    """
    layers = [
        dots(np.arange(turns.size), ((turns + 0.5) % 1 - 0.5).round(3), label, role)  # type: ignore[arg-type]
        for turns, label, role in (
            (some(shuffled).astype(float), "the same values, shuffled", "other"),
            (some(real).astype(float), "in the original order", "seen"),
        )
    ]
    caption = (
        f"The residual is {formula}. A good source scatters it evenly, as the shuffled values do."
    )
    axes = "case", "residual, as a share of the modulus"
    return chart("the residuals of the relation", caption, axes, *layers, ylim=[-0.52, 0.52])


def near_lags(lag: int, n: int) -> range:
    """Return this lag and those around it, as far as n values have them."""
    first = 1 if lag < _LAGS else lag - _LAGS // 2
    return range(first, max(min(first + _LAGS, n // 2), lag + 1))


def correlations(noun: str, earlier: Array, later: Array, lag: int) -> Chart:
    """Chart the rank correlation between `earlier` and `later`, at `lag` and the lags around it.

    The arrays hold centred ranks, which are uniform between -1/2 and 1/2.
    """
    lags = near_lags(lag, earlier.size)
    seen = [12 * (earlier[:-k] @ later[k:]) / (earlier.size - k) for k in lags]
    caption = f"The rank correlation of {noun} at each lag. The cross marks lag {lag:,}."
    deviation = 1 / np.sqrt(earlier.size - np.array(lags))
    axes, marked = ("lag", "rank correlation"), [lags.index(lag)]
    return observed_vs_expected(
        "correlation by lag", caption, axes, seen, 0, deviation, marked, lags[0]
    )


def equal_shares(values: Array, lags: range) -> list[float]:
    """Return, for each lag, the share of the values that equal the one that lag before."""
    return [np.count_nonzero(values[k:] == values[:-k]) / (len(values) - k) for k in lags]


def echoes(noun: str, values: Array, lag: int, chance: float) -> Chart:
    """Chart the share of equal values at `lag` and the lags around it, against `chance`."""
    lags = near_lags(lag, len(values))
    caption = (
        f"How often a {noun} equals the one each lag before. The cross marks lag {lag:,}. "
        "Bars start at what a random order gives."
    )
    deviation = math.sqrt(chance * (1 - chance) / (len(values) - lags[-1]))
    axes, seen = ("lag", "share that are equal"), equal_shares(values, lags)
    found = observed_vs_expected("", "", axes, seen, chance, deviation, [lags.index(lag)], lags[0])
    return found | {"title": "repeats by lag", "caption": caption}


def overlaid(
    title: str, names: tuple[str, str], first: Array, second: Array, start: int = 0
) -> Chart:
    """Chart the start of two segments, one over the other. `start` is the x of the first value."""
    x = start + np.arange(min(len(first), len(second), _OVERLAID))
    layers = line(x, first[: x.size], names[0], "other"), dots(x, second[: x.size], names[1])
    caption = "One stretch over the other. A dot on a corner of the line is the same value again."
    return chart(title, caption, ("place in the stretch", "value"), *layers)


def both_by_lag(
    noun: str,
    lag: int,
    samples: tuple[Array, Array],
    measure: Callable[[Array, range], list[float]],
) -> Chart:
    """Chart a measure at `lag` and the lags around it, for the draws and their reference sample."""
    lags = near_lags(lag, min(map(len, samples)))
    own, known = (measure(sample, lags) for sample in samples)
    layers = line(lags, known, "reference", "other"), dots(lags, own, "draws")
    caption = f"The {noun} at each lag, in both samples. They differ at lag {lag:,}."
    return chart(f"{noun} by lag", caption, ("lag", noun), *layers)
