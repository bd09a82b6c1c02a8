"""Split one generator into several streams, and interleave those as one source.

The streams come from successive seeds, from spawning, or from jumping ahead. Interleaving turns
dependence between streams into dependence between nearby values.
"""

import contextlib
import copy
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest import generators
from rngtest.core import interrupts
from rngtest.core.notation import format_integer, parse_integer
from rngtest.core.number_source import NumberSource
from rngtest.core.ranges import Array, joined
from rngtest.errors import InputError, require_between, unknown_name
from rngtest.readers import Reader, Reading
from rngtest.sources import SourceLike, find_python, is_data
from rngtest.sources.base import Family, Source
from rngtest.sources.outside import Outside
from rngtest.sources.python import adapt, makes_a_source, python_origin
from rngtest.sources.values import taken_bits, uniform_source
from rngtest.usercode.loading import mixed_code, name_of, users_code

MAX_STREAMS = 4096
SPLITS = ("seeds", "spawn", "jump")

_FIRST_OUTPUTS = 4096
_FIRST_OUTPUT_SECONDS = 5.0
_SLOW_VALUES = 2**15

Member = tuple[str, NumberSource]
"""A stream's label, such as its seed or an empty string, and the stream itself."""


@dataclass(frozen=True)
class Splitting:
    """How to split a generator: the number of streams, one of `SPLITS`, and a jump's length."""

    count: int
    split: str
    stride: int | None

    @classmethod
    def from_options(
        cls, streams: int | None, split: str | None, stride: int | str | None
    ) -> "Splitting | None":
        """Check --streams, --split and --stride, and return None if none was given."""
        if streams is None:
            if split is None and stride is None:
                return None
            raise InputError("--split and --stride need --streams N")
        require_between("--streams", streams, 2, MAX_STREAMS)
        split = split or ("seeds" if stride is None else "jump")
        if split not in SPLITS:
            raise unknown_name("split", split, SPLITS)
        steps = parse_integer(stride) if isinstance(stride, str) else stride
        if steps is not None and split != "jump":
            raise InputError("--stride needs --split jump")
        if steps is not None and steps < 1:
            raise InputError(f"--stride must be at least 1, not {steps}")
        return cls(streams, split, steps)

    def arguments(self) -> list[str]:
        """Return the command-line options that ask for this splitting."""
        stride = ["--stride", format_integer(self.stride)] if self.stride else []
        return ["--streams", str(self.count), "--split", self.split, *stride]


class _Maker:
    """Makes instances of the user's generator, from a name, a factory or an existing object."""

    def __init__(self, source: SourceLike, reading: Reading) -> None:
        self.is_named = isinstance(source, str)
        self.name = source if self.is_named else name_of(source)
        self._is_built_in = self.is_named and generators.is_built_in(source)
        if self.is_named and not self._is_built_in:
            self._thing = find_python(source, reading)
        else:
            self._thing = source
            reading.refuse_file_options(self.name)
        self._is_called = makes_a_source(self._thing, self.is_named)
        is_seeded = isinstance(self._thing, Outside) and self._thing.takes_seed
        self.takes_seed = self._is_built_in or self._is_called or is_seeded
        self.seed_limit = generators.seed_limit(source) if self._is_built_in else None

    def made(self, seed: int) -> Any:
        """Return the generator object for a seed, or the existing object if it takes none."""
        if self._is_built_in:
            return generators.generator(self.name, seed)
        with users_code(self.name):
            return self._thing(seed) if self._is_called else self._thing

    def seeded(self, seed: int) -> Member:
        """Return the labelled stream for a seed, or raise InputError if it takes no seed."""
        if self._is_built_in:
            return f"seed {seed}", adapt(self.made(seed), self.name)
        if isinstance(self._thing, Outside) and not self.takes_seed:
            raise InputError(f"{self.name} takes no seed: put {{seed}} where the program wants it")
        origin, is_seeded = python_origin(self._thing, self.name, seed, self.is_named)
        if not is_seeded:
            raise InputError(
                f"{self.name} takes no seed: give a function that makes a generator from a seed, "
                "or another --split"
            )
        return f"seed {seed}", origin


def _by_seeds(maker: _Maker, seed: int) -> Iterator[Member]:
    seeds = range(seed, maker.seed_limit) if maker.seed_limit else itertools.count(seed)
    return map(maker.seeded, seeds)


def _by_spawning(maker: _Maker, seed: int) -> Iterator[Member]:
    parent = maker.made(seed)
    if not hasattr(parent, "spawn"):  # The next best: scattered seeds, no two alike.
        seeds = np.random.default_rng(seed).choice(2**31 - 2, MAX_STREAMS, replace=False) + 1
        yield from map(maker.seeded, seeds.tolist())
        return
    while True:
        with users_code(maker.name):
            children = list(parent.spawn(64))
        yield from (("", adapt(child, maker.name)) for child in children)


def _by_jumping(maker: _Maker, seed: int, stride: int | None) -> Iterator[Member]:
    current = maker.made(seed)
    if isinstance(current, np.random.Generator):
        current = current.bit_generator
    if isinstance(current, generators.Generator):
        stride = stride or current.golden_stride
    methods = ("jump", "advance") if stride else ("jumped",)
    if not (method := next((name for name in methods if hasattr(current, name)), None)):
        other = "or leave --stride out" if stride else "or give --stride"
        raise InputError(
            f"{maker.name} has no {' or '.join(methods)} method: choose another --split, {other}"
        )
    if stride and isinstance(current, np.random.Philox):  # Its advance counts blocks of four.
        if stride % 4:
            raise InputError(f"{maker.name} needs a --stride that is a multiple of 4")
        stride //= 4
    while True:
        if isinstance(current, generators.Generator) and stride:
            with mixed_code(maker.name):
                following = copy.copy(current).jump(stride)
        else:
            with users_code(maker.name):
                moved = copy.deepcopy(current)
                following = getattr(moved, method)(*filter(None, [stride])) or moved
        yield "", adapt(current, maker.name)
        current = following


class _Interleaved(Reader):
    """A reader that takes one value from each stream in turn, and ends with the shortest."""

    def __init__(self, origins: list[NumberSource], first_row: Array, description: str) -> None:
        super().__init__(description)
        first, self._origins, self._ready = origins[0], origins, first_row
        self.may_be_slow, self.warnings = first.may_be_slow, first.warnings
        self.stated_range = (
            first.range if isinstance(first, Source) else getattr(first, "stated_range", None)
        )
        self._has_ended, self.held = False, contextlib.ExitStack()

    def next_block(self, count: int) -> Array | None:
        if self._has_ended:
            return None
        rows = -(-(min(count, _SLOW_VALUES) if self.may_be_slow else count) // len(self._origins))
        columns = [origin.read_fully(rows) for origin in self._origins]
        shortest = min(column.size for column in columns)
        self._has_ended = shortest < rows
        block = joined([column[:shortest] for column in columns])
        return block.reshape(len(columns), shortest).T.ravel()

    def close(self) -> None:
        self.held.close()


def open_streams(source: SourceLike, seed: int, reading: Reading, splitting: Splitting) -> Source:
    """Split a generator into streams, and return them interleaved as one source."""
    if is_data(source):
        raise InputError("--streams needs a generator to split, and this is data")
    with contextlib.ExitStack() as held:
        return _interleave(
            _Maker(source, replace(reading, take_bits=None)), seed, reading, splitting, held
        )


def _interleave(
    maker: _Maker, seed: int, reading: Reading, splitting: Splitting, held: contextlib.ExitStack
) -> Source:
    """Open the streams, read the first output of these and of further ones, and interleave them.

    `held` closes the streams after an error. Otherwise the source takes them over.
    """
    count = splitting.count
    if splitting.split == "jump":
        members = _by_jumping(maker, seed, splitting.stride)
    else:
        members = (_by_seeds if splitting.split == "seeds" else _by_spawning)(maker, seed)
    kept: list[Member] = []
    firsts, deadline = [], math.inf
    for label, origin in itertools.islice(members, max(_FIRST_OUTPUTS, count)):
        is_kept = len(kept) < count
        with contextlib.nullcontext(held.enter_context(origin)) if is_kept else origin:
            interrupts.raise_if_received()
            firsts.append(origin.read_fully(1))
        if is_kept:
            kept.append((label, origin))
            deadline = time.monotonic() + _FIRST_OUTPUT_SECONDS
        elif time.monotonic() > deadline:
            break
    if len(kept) < count:
        raise InputError(f"{maker.name} has only {len(kept)} seeds from {seed} on")
    labels, origins = zip(*kept, strict=True)
    if isinstance(origins[0], Source) and reading.declared:
        raise InputError(f"{maker.name} declares its own range: --bits and --range do not apply")
    how = {"seeds": "successive seeds", "spawn": "spawning", "jump": "jumps"}[splitting.split]
    how += f" of {format_integer(splitting.stride)}" if splitting.stride else ""
    description = f"{count:,} interleaved streams of {origins[0].description}, split by {how}"
    reader = _Interleaved(list(origins), joined(firsts[:count]), description)
    reader.spec, reader.seed = maker.name, seed if maker.takes_seed else None
    if maker.is_named:
        reader.arguments = [
            maker.name,
            "--seed",
            str(seed),
            *splitting.arguments(),
            *reading.arguments(),
        ]
    opened, first_outputs = uniform_source(reader, reading), joined(firsts)
    if reading.take_bits:
        first_outputs = taken_bits(reader, reading).cut(first_outputs)
    opened.family, opened.is_range_assumed = Family(labels, how, first_outputs), False
    reader.held = held.pop_all()
    return opened
