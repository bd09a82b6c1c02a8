"""Run any check on a stream derived from the source's: packed bits, differences or other words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.checks.base import MIN_VALUES, Check, Statistic
from rngtest.checks.options import Option, integer
from rngtest.core.notation import format_integer, plural
from rngtest.core.ranges import ValueRange
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.sources.differences import Differences
from rngtest.sources.packing import LOW_BITS, WHOLE, Packer
from rngtest.sources.word_sizes import Resizer

_LONGEST_LAG = 2**50
_BATCH_BYTES, _WORDS = 2**22, ValueRange.of_bits(32)
"""Derived 32-bit words are held back until they fill so many bytes."""

PACK = Option(
    "pack",
    "test 32-bit words packed from so many low bits of each value",
    f'{", ".join(map(str, LOW_BITS))}, "{WHOLE}", or a list of them',
    "none",
    lambda value: value if value == WHOLE or (type(value) is int and value in LOW_BITS) else None,
    repeats=True,
)
_LAGGED = {"minus": "less", "xor": "xor"}
OPTIONS = (
    *(
        replace(
            integer(
                key, f"test each value {word} the one so many before", 1, _LONGEST_LAG, 1, True
            ),
            default="none",
        )
        for key, word in _LAGGED.items()
    ),
    PACK,
)
"""The battery keys that derive a stream. They apply in this order."""
WORD_SIZE = "word-size"
"""The key that reads raw bytes as words of another size. A run adds it, and no file has it."""


def read_as(bits: int) -> str:
    """Return the phrase that is put before a finding about words of another size."""
    return f"With the bytes read as {bits}-bit words (--format u{bits}): "


@dataclass(frozen=True)
class Derivation:
    """One way to derive a stream from a source's values, and the words that describe it."""

    range: ValueRange
    """The range of the derived values."""
    chunks: Callable[[Chunk], Iterator[Chunk]]
    """Turns the source's next chunk into chunks of the derived stream."""
    values_for: Callable[[int], int]
    """How many of the source's values make so many derived ones."""
    suffix: str
    """What is added to a statistic's name."""
    lead: str
    """The phrase that is put before a symptom."""
    topic: str = ""
    is_possible: bool = True
    """False if the source's values have too few bits for it."""
    is_rereading: bool = False
    """Whether it is the same bytes as other words, on which claims can be confirmed too."""

    @classmethod
    def of(cls, value_range: ValueRange, key: str, value: Any) -> "Derivation":
        """Return the derivation that `WORD_SIZE` or one of `OPTIONS` asks for, with this value."""
        if key == WORD_SIZE:
            span, chunks = ValueRange.of_bits(value), Resizer(value).chunks
            suffix, lead = f"as-u{value}", read_as(value)
            return cls(span, chunks, lambda n: -(-n * value // 32), suffix, lead, is_rereading=True)
        if key == PACK.key:
            return cls._packed(value_range, value)
        differences = Differences(value_range, key, value)
        lead = f"With each value taken {_LAGGED[key]} the one {value:,} before: "
        words = f"{key}{format_integer(value)}", lead, "lagged"
        return cls(differences.range, differences.taken, differences.values_for, *words)

    @classmethod
    def _packed(cls, value_range: ValueRange, pack: int | str) -> "Derivation":
        packer = Packer(value_range, pack)
        words = "packed", "With the values' bits read as 32-bit words: " * (packer.bits != 32), ""
        if isinstance(pack, int):
            lead = f"With each value's low {plural(pack, 'bit')} packed into 32-bit words: "
            words = f"packed-low{pack}", lead, "low"

        def values_for(n: int) -> int:
            return -(-32 * n // packer.bits)

        return cls(ValueRange.of_bits(32), packer.packed, values_for, *words, packer.bits > 0)


class _PlaceholderSource(Source):
    """The source that the inner check is given, for its range. It is never read."""

    def read(self, count: int) -> None:
        return None


class Derived(Check):
    """Feeds a derived stream to another check, and rewords its statistics for the source.

    `start` makes the inner check, given a source.
    """

    def __init__(self, start: Callable[[Source], Check], source: Source, how: Derivation) -> None:
        self._inner, self._how = (
            start(_PlaceholderSource(source.spec, how.range, "a derived stream")),
            how,
        )
        self._fed = self._waiting_bytes = 0
        self._waiting: list[Chunk] = []

    def feed(self, chunk: Chunk) -> None:
        self._fed += len(chunk)
        for derived in self._how.chunks(chunk):
            self._waiting.append(derived)
            self._waiting_bytes += derived.values.nbytes
            if self._waiting_bytes >= _BATCH_BYTES or self._how.range != _WORDS:
                self._pass_on()

    def _pass_on(self) -> None:
        """Feed the inner check. Small chunks are joined, so that its tables are loaded seldom."""
        waiting, self._waiting, self._waiting_bytes = self._waiting, [], 0
        if len(waiting) > 1:
            words = np.concatenate([chunk.values for chunk in waiting])
            waiting = [Chunk(words, words, words)]
        for chunk in waiting:
            self._inner.feed(chunk)

    def statistics(self) -> list[Statistic]:
        self._pass_on()
        found = self._inner.statistics() if self._how.is_possible else []
        if self._how.is_rereading:
            # The source's own words decide whether a run is too short, and say what a test needs.
            found = [s for s in found if self._fed >= MIN_VALUES and not s.values_needed]
        return list(map(self._reworded, found))

    def warnings(self) -> list[str]:
        return self._inner.warnings()

    def _reworded(self, found: Statistic) -> Statistic:
        how = self._how
        name, symptom = f"{found.name}-{how.suffix}", found.symptom
        if found.values_needed:
            return Statistic.too_little(name, how.values_for(found.values_needed))
        if how.lead:
            symptom = how.lead + symptom[:1].lower() + symptom[1:]
        if how.is_rereading:
            return replace(found, name=name, symptom=symptom)
        # Claims and places would be about the derived stream, and so are dropped.
        measured = found.value, found.n, found.p_value, found.tails, found.exact_pass, found.note
        return Statistic(name, *measured, symptom=symptom, topic=how.topic)
