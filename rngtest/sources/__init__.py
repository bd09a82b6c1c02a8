"""Anything a user can name, as a stream of values with a declared range."""

import os
import secrets
from collections.abc import Iterable
from typing import Literal

import numpy as np

from rngtest import generators
from rngtest.errors import InputError, suggestion, unknown_name
from rngtest.ranges import Array, ValueRange
from rngtest.sources.arrays import ArraySource
from rngtest.sources.base import Source
from rngtest.sources.formats import WORD_FORMATS
from rngtest.sources.generated import BuiltInSource, NumPySource
from rngtest.sources.imported import import_source, names_object
from rngtest.sources.raw import RawSource

__all__ = [
    "Seed",
    "Source",
    "SourceLike",
    "choose_seed",
    "declared_range",
    "is_data",
    "open_source",
]

SourceLike = (
    str
    | os.PathLike[str]
    | generators.Generator
    | np.random.BitGenerator
    | np.random.Generator
    | Array
)
Seed = int | Literal["random"]


def declared_range(bits: int | None, span: str | tuple[int, int] | None) -> ValueRange | None:
    if bits is not None and span is not None:
        raise InputError("give --bits or --range, not both")
    if span is not None:
        return ValueRange.parse(span) if isinstance(span, str) else ValueRange(*map(int, span))
    return None if bits is None else ValueRange.of_bits(bits)


def choose_seed(seed: Seed, sources: Iterable[SourceLike]) -> int:
    """The seed as given, or for "random" one that all of the sources accept."""
    if seed == "random":
        specs = [s for s in sources if isinstance(s, str) and generators.is_built_in(s)]
        limit = min([2**53, *filter(None, map(generators.seed_limit, specs))])
        # An even seed would shorten the period of a multiplicative generator modulo 2^e.
        return 2 * secrets.randbelow(limit // 2) + 1
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number from 0 up, or random, not {seed!r}")
    return int(seed)


def is_data(source: SourceLike) -> bool:
    """Whether it is recorded data, which needs a format and a range, or else a generator."""
    if isinstance(source, str):
        return source == "-" or (not generators.is_built_in(source) and os.path.exists(source))
    return isinstance(source, os.PathLike | np.ndarray)


def open_source(
    source: SourceLike,
    seed: int = generators.DEFAULT_SEED,
    data_format: str | None = None,
    declared: ValueRange | None = None,
) -> Source:
    """`seed` applies to a generator given by name; `data_format` and `declared` to data."""
    if data_format is not None and data_format not in WORD_FORMATS:
        raise unknown_name("input format", data_format, WORD_FORMATS)
    if isinstance(source, np.ndarray):
        return ArraySource(source, declared)
    if isinstance(source, str | os.PathLike) and is_data(source):
        return RawSource(os.fspath(source), data_format, declared)
    opened = _open_generator(source, seed)
    if data_format or declared:
        raise InputError(
            f"{opened.spec} declares its own range: --format, --bits and --range are for files"
        )
    return opened


def open_with_options(
    source: SourceLike,
    seed: Seed,
    format: str | None,
    bits: int | None,
    range: str | tuple[int, int] | None,
) -> Source:
    """`open_source`, from the options as a user gives them."""
    return open_source(source, choose_seed(seed, [source]), format, declared_range(bits, range))


def _open_generator(source: object, seed: int) -> Source:
    if isinstance(source, np.random.Generator):
        source = source.bit_generator
    if isinstance(source, generators.Generator):
        return BuiltInSource(source)
    if isinstance(source, np.random.BitGenerator):
        return NumPySource(source)
    if not isinstance(source, str):
        raise InputError(
            f"cannot test a {type(source).__name__}: give a name, a path, "
            "a NumPy bit generator or an array of integers"
        )
    if generators.is_built_in(source):
        return BuiltInSource(generators.generator(source, seed))
    if names_object(source):
        return import_source(source, seed)
    name = source.partition(":")[0]
    if os.sep in name or "." in name:
        raise InputError(f"no such file: {source}")
    hint = suggestion(name, generators.catalogue()) or "See `rngtest list generators`."
    raise InputError(f"no generator or file is named {name!r}. {hint}")
