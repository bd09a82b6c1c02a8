import functools
import hashlib
import math

import numpy as np

from rngtest.causes.draws.order import Pattern, apart
from rngtest.checks.base import Statistic
from rngtest.checks.draws.body import NO_CELLS
from rngtest.checks.draws.tally import Tally
from rngtest.checks.shared.bit_fields import View
from rngtest.checks.shared.counting import CellCounter
from rngtest.core.ranges import Array
from rngtest.sources.chunks import Chunk
from rngtest.stats.pearson import ASYMPTOTIC_RATIO
from rngtest.stats.tails import Tails, chi_square_tails

# The name, how many draws are skipped first, k, the lag, and bits a member at each resolution.
_TUPLES = (
    ("lag1", 0, 2, 1, (2, 6)),
    ("lag1-odd", 1, 2, 1, (2, 6)),
    ("lag2", 0, 2, 2, (4,)),
    ("lag3", 0, 2, 3, (4,)),
    ("lag4", 0, 2, 4, (4,)),
    ("3d", 0, 3, 1, (4,)),
    ("4d", 0, 4, 1, (3,)),
    ("8d", 0, 8, 1, (1,)),
)
_LEADING_BITS = View("high", True, 0, 32)


def independence(tally: Tally) -> list[Statistic]:
    """Is a draw independent of those just before it?

    Catches: correlation, a pair's two halves being related or equal, draws whose sizes cluster, and
    a poor generator's lattice showing through the sampler.

    Statistic: the first 2^22 draws go through the probability transform, with noise inside an atom.
    Pearson's chi-square tests non-overlapping pairs and tuples of them, and of their distances from
    the median, against the product of their own margins. So a wrong shape alone does not fail it.

    Holds: with 1000 / sqrt(cells) tuples expected in each cell. Short input gets a coarser grid.

    Source: Pearson (1904); Rosenblatt (1952).
    """
    if not tally.partition.edges.size:
        return [Statistic("independence", note=NO_CELLS)]
    words = _transformed(tally)
    sizes = np.where(words >> 31, words, ~words) << 1
    return [
        _test(
            f"{prefix}{name}" + (f"-{bits}bit" if bits < max(resolutions) else ""),
            prefix,
            counter,
            bits,
            skipped,
        )
        for prefix, view in (("", words), ("size-", sizes))
        for name, skipped, k, lag, resolutions in _TUPLES
        for counter in [_counted(view[skipped:], k, max(resolutions), lag)]
        for bits in resolutions
    ]


def _transformed(tally: Tally) -> Array:
    """32-bit words that are uniform if the draws are right."""
    cells, partition = tally.kept_cells, tally.partition
    key = int.from_bytes(
        hashlib.blake2b(cells[:256].astype("<u4").tobytes(), digest_size=16).digest()
    )
    starts = np.append(0, partition.below) * (2**32 - 1)
    places = (
        np.random.default_rng(key).random(cells.size, np.float32)
        * (partition.masses * (2**32 - 1))[cells]
    )
    places += starts[cells]
    return np.asarray(places.astype(np.uint32))


def _counted(words: Array, k: int, bits: int, lag: int) -> CellCounter:
    counter = CellCounter(_LEADING_BITS, k, bits, lag)
    counter.feed(Chunk(words, words, words))
    return counter


def _test(name: str, prefix: str, counter: CellCounter, wanted: int, skipped: int) -> Statistic:
    k, n = counter.k, counter.tuples
    for bits in range(wanted if n else 0, 0, -1):
        table = counter.counts(bits).reshape([2**bits] * k)
        margins = [table.sum(axis=tuple(set(range(k)) - {axis})) for axis in range(k)]
        table = table[np.ix_(*(margin > 0 for margin in margins))]
        expected = n * functools.reduce(np.multiply.outer, [m[m > 0] / n for m in margins])
        degrees = table.size - 1 - sum(side - 1 for side in table.shape)
        if degrees > 0 and expected.min() >= max(0.8 * ASYMPTOTIC_RATIO / math.sqrt(table.size), 5):
            value = float((np.square(table - expected) / expected).sum())
            tails = Tails.upper_only(chi_square_tails(value, degrees).log_upper)
            symptom = (
                f"Taken {k} at a time, {'the sizes of ' if prefix else ''}draws "
                f"{apart(counter.lag)} fall unevenly into combinations of ranges: chi-square is "
                f"{value:,.0f} where about {degrees:,} is expected."
            )
            claims = (Pattern(k, counter.lag, skipped, bits, bool(prefix)),)
            note = f"{table.size:,} cells"
            return Statistic.of(name, value, n, tails, note=note, symptom=symptom, claims=claims)
    needed = counter.values_for(math.ceil(ASYMPTOTIC_RATIO * 2 ** (k / 2)))
    if n * k < needed:
        return Statistic.too_little(name, needed)
    return Statistic(name, note="the draws fill too few cells")
