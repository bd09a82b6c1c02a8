"""The tests of NIST SP 800-22 as checks, each of which runs on successive sequences of bits."""

import copy
import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import Option, integer
from rngtest.checks.shared.bits import Bits
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.nist import counts, linearity, patterns, table, walks
from rngtest.nist.scores import DoesNotApply, Scores
from rngtest.results.nist import LEVEL
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.combining import log_fisher_tippett
from rngtest.stats.pearson import pearson_statistic
from rngtest.stats.tails import Tails, gamma_tails

_KEPT_SEQUENCES = 1000
_SLICE_BITS = 2**20
_SHARED = (
    integer("length", "bits in a sequence", 100, 2**27, 10**6),
    integer("sequences", "how many a run reads, unless --max-bytes is given", 1, 2**32, 100),
)


class _Totals:
    """Totals over the sequences so far, for each of a test's `width` statistics.

    They are the histogram of the p-values, how many passed, and the sum and the least of the log
    tails. The scores of the first sequences are kept whole.
    """

    def __init__(self, width: int) -> None:
        self.n, self.histograms = 0, np.zeros((width, table.BINS), np.int64)
        self.passed, self.sums, self.least = np.zeros((3, width))
        self.kept: list[Scores] = []

    def add(self, scores: Scores) -> None:
        self.n += 1
        bins = np.minimum(scores.p_values * table.BINS, table.BINS - 1).astype(int)
        self.histograms[np.arange(bins.size), bins] += 1
        self.passed += scores.p_values >= LEVEL
        self.sums += scores.log_tails
        self.least = np.minimum(self.least, scores.log_tails)
        self.kept += [scores] * (self.n <= _KEPT_SEQUENCES)


class _NistCheck(Check):
    """Cuts the stream into sequences of `length` bits, and applies `function` to each."""

    reads_bits = True
    function: ClassVar[Callable[..., Scores]]
    suffixes: ClassVar[Callable[..., list[str]]]

    def __init__(self, source: Source, length: int, sequences: int, **block: int) -> None:
        self._bits, self._length, self._block = Bits(source), length, list(block.values())
        stem = self.test.removeprefix("nist-")
        self._names = [stem + suffix for suffix in type(self).suffixes(*self._block)]
        self._sequence, self._filled, self._done = np.empty(length, np.uint8), 0, 0
        self._totals, self._obstacle = _Totals(len(self._names)), ""
        wanted, each = sequences * length, self._bits.per_value
        spare = 0 if each == source.range.bits else 16 * math.sqrt(wanted)
        self.values_wanted = math.ceil((wanted + spare) / each)

    def feed(self, chunk: Chunk) -> None:
        step = math.ceil(_SLICE_BITS / self._bits.per_value)
        for start in range(0, len(chunk), step):
            bits = self._bits.of(chunk.values[start : start + step])
            while bits.size:
                piece, bits = np.split(bits, [self._length - self._filled])
                self._sequence[self._filled : self._filled + piece.size] = piece
                self._filled += piece.size
                if self._filled == self._length:
                    self._score(self._sequence, self._totals)
                    self._filled, self._done = 0, self._done + 1

    def _score(self, bits: Array, totals: _Totals) -> None:
        """Add one sequence's scores to the totals, or record why the test does not apply."""
        try:
            totals.add(type(self).function(bits, *self._block))
        except DoesNotApply as reason:
            self._obstacle = str(reason)

    def warnings(self) -> list[str]:
        if not self._done:
            size = plural(self._filled, "bit")
            return [
                f"The input is shorter than one sequence, so it was tested as a sequence of {size}."
            ]
        if self._filled > max(64, 0.01 * self._length):
            return [f"Left out {self._filled:,} bits at the end, short of a sequence."]
        return []

    def statistics(self) -> list[Statistic]:
        totals = self._totals
        if not self._done:
            self._score(self._sequence[: self._filled], totals := copy.deepcopy(totals))
        if not totals.n:
            return [Statistic(name, note=self._obstacle) for name in self._names]
        p_values = np.transpose([scores.p_values for scores in totals.kept])
        return [self._statistic(totals, i, p_values[i]) for i in range(len(self._names))]

    def _statistic(self, totals: _Totals, index: int, p_values: Array) -> Statistic:
        """Return one statistic over all the sequences.

        The p-value shown is NIST's own for one sequence. For more it is that of NIST's test of the
        p-values' uniformity, or of Fisher's method while they are too few for that. The verdict
        uses neither: it combines the independent sequences' tails by Fisher's sum and by their
        minimum.
        """
        name, n, passed = self._names[index], totals.n, int(totals.passed[index])
        row = table.row(name, totals.histograms[index], passed, p_values)
        value, p_value = float(totals.kept[0].statistics[index]), float(p_values[0])
        note, evidence = "misses NIST's 1% mark" if row.is_marked else None, f"p is {p_value:.2g}"
        if self._done > 1:
            evidence = f"{passed:,} of {plural(n, 'sequence')} pass"
            note = evidence + ", marked by NIST" * row.is_marked
            value = -2 * float(np.log(np.maximum(p_values, 1e-300)).sum())
            p_value = gamma_tails(p_values.size, value / 2).upper
            if row.uniformity is not None:
                value, p_value = pearson_statistic(totals.histograms[index]), row.uniformity
        tails = Tails.upper_only(log_fisher_tippett(totals.sums[index], totals.least[index], n))
        symptom = f"NIST's {name} test fails: {evidence}."
        size = n if self._done > 1 else self._length if self._done else self._filled
        return Statistic(name, value, size, p_value, tails, note=note, symptom=symptom, nist=row)


def _check(
    function: Callable[..., Scores],
    block: tuple[str, int, int, int] | None = None,
    suffixes: Callable[..., list[str]] = lambda *block: [""],
) -> type[Check]:
    """Return a check class that runs one of NIST's tests.

    `block` has the meaning, the limits and the default of the test's size parameter. That has a key
    of its own for each test, so that one battery can set them all. `suffixes` gives the ending of
    each statistic's name.
    """
    key = function.__name__
    options: tuple[Option, ...] = (*_SHARED, integer(key, *block)) if block else _SHARED
    members: dict[str, Any] = {"test": f"nist-{key.replace('_', '-')}", "options": options}
    members |= {"function": function, "suffixes": suffixes, "__doc__": function.__doc__}
    members |= {"__module__": __name__, "accumulates": False}
    globals()[key] = made = type(key, (_NistCheck,), members)  # So that it pickles, for workers.
    return made


CHECKS = [
    _check(counts.frequency),
    _check(counts.block_frequency, ("bits in a block", 2, 2**27, 128)),
    _check(walks.cumulative_sums, suffixes=lambda: ["-forward", "-reverse"]),
    _check(counts.runs),
    _check(counts.longest_run),
    _check(linearity.rank),
    _check(counts.fourier),
    _check(
        patterns.non_overlapping_template,
        ("bits in a template", 2, 21, 9),
        lambda m: [f"-{template:0{m}b}" for template in patterns.templates(m).tolist()],
    ),
    _check(patterns.overlapping_template, ("ones in the template", 2, 21, 9)),
    _check(patterns.universal),
    _check(patterns.approximate_entropy, ("m", 1, 20, 10)),
    _check(walks.random_excursions, suffixes=lambda: [f"{x:+}" for x in walks.NEAR_STATES]),
    _check(walks.random_excursions_variant, suffixes=lambda: [f"{x:+}" for x in walks.FAR_STATES]),
    _check(patterns.serial, ("m", 2, 22, 16), lambda m: ["-1", "-2"]),
    _check(linearity.linear_complexity, ("bits in a block", 100, 10**5, 500)),
]
