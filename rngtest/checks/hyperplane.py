"""Find a lattice in a source's output: a family of parallel planes on which its tuples lie.

A tuple's members are `stride` values apart. With a short stride, the tuples come from the latest
values. With a long one, the stream is read as rows of `stride` values, of which only a few columns
are kept, and each column gives a tuple.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from rngtest.causes.planes import Field, NearPlanes, Planes
from rngtest.causes.segments import Segment
from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import choice, integer
from rngtest.checks.shared.bit_fields import Recent
from rngtest.core.notation import format_integer, plural, sentence_case, tuple_noun
from rngtest.core.ranges import Array
from rngtest.core.recurrence import Recurrence
from rngtest.results.spectrum import Dimension
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails

if TYPE_CHECKING:
    from rngtest.theory.hyperplanes import Relation

MAX_DIMENSION = 16
MIN_BITS = 6

_DIMENSIONS = (MAX_DIMENSION, 12, 8, 4)
_COLUMNS = 64
"""With a stride this long or longer, only so many values are kept from the end of each row."""
_KEPT = 6002
"""With a shorter stride, the latest values are kept: this many times the stride."""
_LONG_STRIDE, _CONFIRMATION_COLUMNS = 2**14, 512
"""From this stride on, two blocks of columns inside each row are kept too, to confirm a
relation."""
_LOW_BITS = {"low": 32, "low16": 16, "low8": 8}
_VISIBLE_PLANES = 60
"""With more planes than this, a plot of the source's own triples is not made."""


class Hyperplane(Check):
    """Do tuples lie on a family of planes? It is the spectral test for any source.

    Catches: congruential, multiply-with-carry and short-lag generators, whatever their parameters.
    It names the planes, and a, c and m where the output is the whole state.

    Statistic: lattice reduction finds small integers h for which h . x is nearly the same modulo 1
    on a few dozen tuples of up to 16 values. On 16 other tuples the residuals are then exactly
    uniform for a perfect source, and Fisher's sum of their logarithms follows the gamma law.

    Holds: from about 130 values of 6 bits or more, or 4 strides. Good generators have lattices too:
    one of over 2^112 points, by t log2|h|, is reported and passes.

    Source: Marsaglia (1968); Stern (1987); Lenstra, Lenstra and Lovasz (1982).
    """

    test = "hyperplane"
    accumulates = can_be_retested = False
    tries_word_sizes = True
    options = (
        choice("bits", "the leading 32 bits, or the low 32, 16 or 8", "high", *_LOW_BITS),
        integer("stride", "the distance between a tuple's members", 1, 2**50, 1, repeats=True),
    )

    def __init__(self, source: Source, bits: str, stride: int) -> None:
        self._range, self._view, self._stride = source.range, bits, stride
        self._name = self.test + f"-{bits}" * (bits != "high")
        self._name += f"-stride{format_integer(stride)}" * (stride > 1)
        self._bits = min(source.range.bits, _LOW_BITS.get(bits, 32))
        self._is_redundant = bits != "high" and self._bits == source.range.bits
        rows = MAX_DIMENSION + 1  # The last may be unfinished.
        self._words = Recent(_KEPT * stride if stride < _COLUMNS else rows * _COLUMNS)
        self._values, self._position = Recent(64), 0
        self._is_known = source.recurrence is not None
        self._units, self._streams = (
            UserUnits.of(source),
            len(source.family) if source.family else 1,
        )
        self._confirmation_sets = [
            Recent(rows * _CONFIRMATION_COLUMNS) for _ in range(2 * (stride >= _LONG_STRIDE))
        ]

    def _field(self, chunk: Chunk, places: Array | slice) -> Array:
        """Return the bits under test of the chunk's values at these places."""
        if self._view == "high":
            return np.asarray(chunk.picked(places).high >> 32 - self._bits)
        return np.asarray(chunk.picked(places).low & np.uint32(2**self._bits - 1))

    def feed(self, chunk: Chunk) -> None:
        stride, start = self._stride, self._position
        self._position += len(chunk)
        if stride < _COLUMNS:
            self._words.add(self._field(chunk, slice(-_KEPT * stride, None)))
            self._values.add(chunk.values)
            return
        last = self._position // stride

        def places(first: int, count: int) -> Array | None:
            if (first + count - 1 - start) % stride >= len(chunk) + count - 1:
                return None
            rows = np.arange(max(start // stride, last - MAX_DIMENSION), last + 1)
            found = (rows[:, None] * stride + first + np.arange(count)).ravel() - start
            return np.asarray(found[(found >= 0) & (found < len(chunk))])

        if (wanted := places(stride - _COLUMNS, _COLUMNS)) is not None:
            self._words.add(self._field(chunk, wanted))
        for third, kept in enumerate(self._confirmation_sets, start=1):
            if (wanted := places(third * stride // 3, _CONFIRMATION_COLUMNS)) is not None:
                kept.add(chunk.values[wanted])

    def _relation(self, t: int) -> "Relation | None":
        """Return the relation that a search of t-tuples finds, or None if values are too few."""
        from rngtest.theory.hyperplanes import bits_in_use, find_relation, tuples_needed

        words = self._words.values
        bits = bits_in_use(words, self._bits) if self._view == "high" else self._bits
        if self._stride < _COLUMNS:
            words, size = words[::-1][:: self._stride][::-1], tuples_needed(t, bits) * t
            return find_relation(words[-size:].reshape(-1, t), bits) if words.size >= size else None
        unfinished = max(self._position % self._stride + _COLUMNS - self._stride, 0)
        words = words[: words.size - unfinished][-t * _COLUMNS :]
        return find_relation(words.reshape(t, -1).T, bits) if words.size == t * _COLUMNS else None

    def statistics(self) -> list[Statistic]:
        from rngtest.theory.hyperplanes import LOG_P_THRESHOLD, TESTED_TUPLES, tuples_needed

        if self._is_redundant:
            return []
        if self._bits < MIN_BITS:
            return [Statistic(self._name, note=f"a value has only {plural(self._bits, 'bit')}")]
        t, found = next(((t, r) for t in _DIMENSIONS if (r := self._relation(t))), (4, None))
        if found is None:
            rows = tuples_needed(t, self._bits) if self._stride < _COLUMNS else 1
            return [Statistic.too_little(self._name, t * rows * self._stride)]
        planes, tails = found.planes, Tails.upper_only(found.log_p)
        symptom = (
            f"{self._subject(planes)} keep close to {planes.equation()} in one place, where "
            f"{TESTED_TUPLES} were tested."
        )
        words: dict[str, Any] = {"symptom": symptom, "topic": "lattice"}
        if found.log_p > LOG_P_THRESHOLD:
            words |= {"note": f"up to {t} dimensions", "claims": self._claims([planes])}
            return [Statistic.of(self._name, found.score, TESTED_TUPLES, tails, **words)]
        shorter = (
            r.planes for k in range(2, t) if (r := self._relation(k)) and r.log_p < LOG_P_THRESHOLD
        )
        families = sorted([*shorter, planes], key=lambda planes: planes.points_bits)
        planes = families[0]
        words["claims"] = self._claims([f for f in families if f.fails == planes.fails])
        words["note"] = (
            f"{planes.t} dimensions, {planes.distance:.3g} apart, 2^{planes.points_bits:.0f} points"
        )
        if planes.fails:
            return [Statistic.of(self._name, found.score, TESTED_TUPLES, tails, **words)]
        return [Statistic(self._name, found.score, TESTED_TUPLES, exact_pass=True, **words)]

    def _claims(self, families: list[Dimension]) -> tuple[Planes, ...]:
        from rngtest.theory.hyperplanes import bits_in_use

        bits = bits_in_use(self._words.values, self._bits) if self._view == "high" else self._bits
        field = Field(self._view, bits, self._bits - bits)
        return tuple(
            kind(planes, self._units, field, self._stride, self._streams, self._rows(planes.t))
            for planes in {planes.vector: planes for planes in families}.values()
            for kind in (Planes, NearPlanes)
        )

    def _rows(self, t: int) -> list[Segment]:
        """Return the last t whole rows of each confirmation set."""
        segments = []
        for third, kept in enumerate(self._confirmation_sets, start=1):
            first = third * self._stride // 3
            rows, into = divmod(self._position - first, self._stride)
            is_whole = into >= _CONFIRMATION_COLUMNS
            values = kept.values[: kept.values.size - into * (not is_whole)]
            start = (rows + is_whole - t) * self._stride + first
            segments.append(Segment(values[-t * _CONFIRMATION_COLUMNS :], start))
        return segments

    def _subject(self, planes: Dimension) -> str:
        noun = tuple_noun(planes.t)
        noun += f" of values {format_integer(self._stride)} apart" * (self._stride > 1)
        if self._view == "high":
            return sentence_case(noun)
        return f"By their low {self._bits} bits, {noun}"

    def recovered(self) -> Recurrence | None:
        """Return the congruential recurrence that the last 64 values obey, if one is found."""
        from rngtest.theory.congruence import recover

        return recover([value + self._range.lo for value in self._values.values.tolist()])

    def plots(self) -> dict[str, Any]:
        """Return a plot of triples that shows their planes, unless the generator is known."""
        from rngtest.theory.hyperplanes import LOG_P_THRESHOLD, bits_in_use
        from rngtest.theory.plot_data import lattice_of_triples, rounded

        if self._name != self.test or self._is_known or self._bits < MIN_BITS:
            return {}
        found, words = self._relation(3), self._words.values
        if found and found.log_p < LOG_P_THRESHOLD and found.planes.t == 3:
            if found.planes.planes <= _VISIBLE_PLANES:
                u = words / 2 ** bits_in_use(words, self._bits)
                points = rounded(np.stack([u[:-2], u[1:-1], u[2:]], 1))
                plot = {"zoom": "1", "exact": False, "planes": found.planes.to_dict()}
                return {"triples": plot | {"points": points}}
            if recurrence := self.recovered():
                return {"triples": lattice_of_triples(recurrence, range(3))}
        return {}


CHECKS = [Hyperplane]
