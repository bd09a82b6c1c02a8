"""Known ways to shuffle wrongly, and whether permutations fit the law of one.

Each is simulated. It fits if no table tells the rows from its own, while the table that best tells
them from fair rows finds far less between the two.
"""

import functools
import math
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from rngtest.checks.arrangements.orders import OrderTables
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.samplers.shuffles import swapped

Shuffle = Callable[[np.random.Generator, int, int], Array]
"""Given n and a number of rows."""
Coin = Callable[[], bool]

_PILOT_VALUES, _SLOW_VALUES, _MOST_VALUES, _BLOCK_VALUES = 2**13, 2**17, 2**24, 2**20
_LEAST_ROWS = 40
_MISFIT, _SHOWN = 5.0, 7.0
"""In standard deviations of a table's distance."""
_QUANTILES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])


class _Method(NamedTuple):
    cause: Cause
    shuffle: Shuffle
    most_values: int = _MOST_VALUES


def fitting_method(tables: OrderTables, subject: str) -> Cause | None:
    """Return the one kind of method that fits. `subject` names the permutations."""
    n, rng, found = tables.n, np.random.default_rng(0), {}
    for cause, shuffle, most_values in _methods(tables):
        if cause.kind in found or n * _LEAST_ROWS > most_values:
            continue
        rows = min(max(4 * tables.rows, _SLOW_VALUES // n), most_values // n)
        for size in sorted({min(max(values // n, _LEAST_ROWS), rows) for values in _stages()}):
            apart = _distances(tables, _simulated(shuffle, rng, n, size))
            if apart[:, 1].max() > _MISFIT:
                break
            from_fair = _distances(tables, _simulated(_fair, rng, n, size))
            excess, z = from_fair[best := from_fair[:, 1].argmax()]
            is_last = size == rows or z > 100 * _SHOWN
            if is_last and size * n >= min(_SLOW_VALUES // 2, rows * n):
                if z > _SHOWN and apart[best, 0] < excess / 4:
                    found[cause.kind] = cause
                break
    if len(found) != 1:
        return None
    (cause,) = found.values()
    return Cause(cause.kind, f"{subject} fit {cause.text}", cause.parameters)


def _stages() -> list[int]:
    """Most methods are ruled out by a small simulation."""
    return [_PILOT_VALUES, _SLOW_VALUES, _BLOCK_VALUES, _MOST_VALUES]


def _simulated(shuffle: Shuffle, rng: np.random.Generator, n: int, rows: int) -> OrderTables:
    tables = OrderTables(n)
    while tables.rows < rows:
        tables.add(shuffle(rng, n, min(rows - tables.rows, _BLOCK_VALUES // n)))
    return tables


def _distances(one: OrderTables, other: OrderTables) -> Array:
    """Return, for each table, its two-sample chi-square's excess, and that in deviations."""
    pairs = [(one.grouped(side).counts, other.grouped(side).counts) for side in (3, 12, 64)]
    pairs += [(one.successors, other.successors)] if one.n <= 64 else []
    for a, b in zip(one.histograms.values(), other.histograms.values(), strict=True):
        cuts = np.searchsorted(np.cumsum(a / one.rows + b / other.rows) / 2, _QUANTILES)
        starts = np.unique(np.clip([0, *cuts, *cuts + 1], 0, one.n))
        pairs.append((np.add.reduceat(a, starts), np.add.reduceat(b, starts)))
        halves = [0, max(cuts[cuts.size // 2], 1)]
        pairs.append((np.add.reduceat(a, halves), np.add.reduceat(b, halves)))
    found = []
    for a, b in pairs:
        pooled = (a + b) / (one.rows + other.rows)
        is_used = pooled * min(one.rows, other.rows) >= 4
        squares = np.square(a / one.rows - b / other.rows)[is_used] / pooled[is_used]
        excess = squares.sum() / (1 / one.rows + 1 / other.rows) - squares.size
        found.append((excess, excess / math.sqrt(2 * squares.size + 8)))
    return np.array(found)


def _methods(tables: OrderTables) -> Iterator[_Method]:
    n = tables.n
    text = (
        "a shuffle that swaps each place with any place. A fair one swaps it only with itself or a "
        "place not yet passed."
    )
    for places in (range(n), range(n - 1, -1, -1), range(n - 1), range(n - 1, 0, -1)):
        cause = Cause("swap-any", text, {"first": places[0], "last": places[-1]})
        yield _Method(cause, functools.partial(_swap_any, np.array(places)), _BLOCK_VALUES * 4)
    runs = tables.histograms["ascending-runs"]
    for is_reversed, histogram in ((False, runs), (True, np.append(0, runs[:0:-1]))):
        if keys := likeliest_keys(histogram):
            text = (
                f"a sort on random keys with only about {keys:,} values, where ties keep the "
                f"{'reverse of the ' if is_reversed else ''}starting order."
            )
            cause = Cause("few-keys", text, {"keys": keys, "reversed": is_reversed})
            yield _Method(cause, functools.partial(_sorted_by_keys, keys, is_reversed))
    if keys := likeliest_keys(tables.histograms["rising-sequences"]):
        text = f"the ranks of random keys with only about {keys:,} values, ties taken in order."
        cause, riffles = Cause("few-keys", text, {"keys": keys, "ranks": True}), keys.bit_length() - 1
        if keys == 2**riffles:
            text = f"only {riffles} riffle{'s' if riffles > 1 else ''}, or {text}"
            cause = Cause("riffles", text, {"riffles": riffles})
        yield _Method(cause, functools.partial(_riffled, keys))
    for name, sort in _SORTS:
        text = f"a sort whose comparison is a coin toss: they have the law that {name} then gives."
        cause = Cause("random-comparison", text, {"sort": name})
        yield _Method(cause, functools.partial(_sorted_by_coin, sort), _SLOW_VALUES)


def likeliest_keys(histogram: Array) -> int | None:
    """Return how many keys best explain too few runs: a round number, where one does about as well.

    With K keys, an order with r runs has the chance C(K + n - r, n) / K^n (Bayer and Diaconis).
    """
    n, runs = histogram.size - 1, np.flatnonzero(histogram)
    keys = np.union1d(np.arange(2, 1024), np.round(2 ** (np.arange(640, 1537) / 64)))
    keys = np.union1d(keys, 10 ** np.arange(8))
    keys = keys[keys >= max(runs[-1], 2)]
    tops = keys[:, None] - runs + 1
    logs = special.gammaln(tops + n) - special.gammaln(tops) - n * np.log(keys)[:, None]
    gains = logs @ histogram[runs]
    if gains.max() < 15:
        return None
    is_round = (np.log2(keys) % 1 == 0) | (np.log10(keys) % 1 == 0)
    return int(keys[(gains + 4 * is_round + (np.log2(keys) % 1 == 0)).argmax()])


def _fair(rng: np.random.Generator, n: int, rows: int) -> Array:
    return rng.permuted(np.tile(np.arange(n), (rows, 1)), axis=1)


def _swap_any(places: Array, rng: np.random.Generator, n: int, rows: int) -> Array:
    return swapped(rng.random((rows, places.size)), places, 0 * places, np.arange(n), n)


def _sorted_by_keys(
    keys: int, is_reversed: bool, rng: np.random.Generator, n: int, rows: int
) -> Array:
    orders = np.sort(rng.integers(keys, size=(rows, n)) << 16 | np.arange(n)) & 0xFFFF
    return np.asarray(orders[:, ::-1] if is_reversed else orders)


def _riffled(keys: int, rng: np.random.Generator, n: int, rows: int) -> Array:
    return np.argsort(_sorted_by_keys(keys, False, rng, n, rows))


def _sorted_by_coin(
    sort: Callable[[list[int], Coin], list[int]], rng: np.random.Generator, n: int, rows: int
) -> Array:
    uniform = random.Random(int(rng.integers(2**62))).random
    return np.array([sort(list(range(n)), lambda: uniform() < 0.5) for _ in range(rows)])


def _python_sort(items: list[int], coin: Coin) -> list[int]:
    return sorted(items, key=functools.cmp_to_key(lambda a, b: -1 if coin() else 1))


def _insertion_sort(items: list[int], coin: Coin) -> list[int]:
    for i in range(1, len(items)):
        while i and coin():
            items[i - 1], items[i], i = items[i], items[i - 1], i - 1
    return items


def _merge_sort(split: Callable[[int], int], items: list[int], coin: Coin) -> list[int]:
    if len(items) < 2:
        return items
    middle, merged = split(len(items)), []
    left, right = (_merge_sort(split, part, coin)[::-1] for part in (items[:middle], items[middle:]))
    while left and right:
        merged.append((left if coin() else right).pop())
    return merged + left[::-1] + right[::-1]


def _quicksort(items: list[int], coin: Coin) -> list[int]:
    if len(items) < 2:
        return items
    sides: tuple[list[int], list[int]] = ([], [])
    for item in items[1:]:
        sides[coin()].append(item)
    return [*_quicksort(sides[0], coin), items[0], *_quicksort(sides[1], coin)]


_SORTS: list[tuple[str, Callable[[list[int], Coin], list[int]]]] = [
    ("Python's sort", _python_sort),
    ("insertion sort", _insertion_sort),
    ("merge sort", functools.partial(_merge_sort, lambda size: size // 2)),
    ("merge sort", functools.partial(_merge_sort, lambda size: (size + 1) // 2)),
    ("merge sort", functools.partial(_merge_sort, lambda size: 2 ** ((size - 1).bit_length() - 1))),
    ("quicksort", _quicksort),
]
