"""Adapt a user's Python generator, in any of its forms, to a source.

The forms are a NumPy or rngtest generator, a `random.Random`, a function f(n) or f(), an iterable,
a step function, and a factory that makes one of these from a seed.
"""

import contextlib
import inspect
import itertools
import random
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from rngtest import generators
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.readers import Reader, Reading
from rngtest.readers.base import integer_range
from rngtest.results.run import NOT_SEEDED
from rngtest.sources.base import Source
from rngtest.sources.generated import BuiltInSource, NumPySource
from rngtest.sources.outside import Outside
from rngtest.sources.steps import Stepper
from rngtest.sources.values import uniform_source
from rngtest.usercode.arrays import GrowingCalls
from rngtest.usercode.loading import mixed_code, users_code
from rngtest.usercode.seeding import ignores_seed

_SIZE_NAMES = ("n", "size", "count", "num", "length", "nbytes")


class _Calls(Reader):
    """A reader of the values that a function f(n) gives."""

    may_be_slow = True

    def __init__(
        self, function: Callable[[int], Any], name: str, description: str, may_end: bool = False
    ) -> None:
        super().__init__(description)
        self.spec, self._calls = name, GrowingCalls(function, name, may_end)
        first = self._calls.read(64)
        if first is None:
            raise InputError(f"{name} gave no values")
        self._ready = first
        # Python's own integers say nothing of their width, even where they need uint64.
        self.stated_range = (
            integer_range(first.dtype) if first.dtype.kind == "u" and not may_end else None
        )

    def next_block(self, count: int) -> Array | None:
        return self._calls.read(count)


class _GivenGenerator(BuiltInSource):
    """A generator object from a user, whose errors are reported as errors in their code.

    It may be of a user's subclass, or have their `fill`.
    """

    def __init__(self, generator: generators.Generator, name: str) -> None:
        self._name = name
        with mixed_code(name):
            super().__init__(generator)

    def read(self, count: int) -> Array:
        with mixed_code(self._name):
            return super().read(count)


def python_source(thing: Any, name: str, seed: int, reading: Reading, is_named: bool) -> Source:
    """Open a Python generator, or a factory of one, as a source with a range.

    `is_named` says whether the user gave it by name, so that a command line can repeat the run.
    """
    origin, is_seeded = python_origin(thing, name, seed, is_named)
    with contextlib.ExitStack() as unless_opened:
        unless_opened.enter_context(origin)
        source = uniform_source(origin, reading)
        unless_opened.pop_all()
    if is_seeded and ignores_seed(thing):
        source.spec, source.seed = name, None
        source.arguments = [name, *reading.arguments()] if is_named else None
        source.warnings.append(f"{name} never reads the seed that it is given, {NOT_SEEDED}.")
    elif is_seeded:
        source.spec, source.seed = name, seed
        source.arguments = [name, "--seed", str(seed), *reading.arguments()] if is_named else None
    return source


def python_origin(thing: Any, name: str, seed: int, is_named: bool) -> tuple[Source | Reader, bool]:
    """Return the numbers that `thing` gives, with no range inferred, and whether it took the seed.

    `thing` is a generator in any form, a factory that makes one from a seed, or `Outside` code.
    """
    if isinstance(thing, Outside):
        return thing.open(seed), thing.takes_seed
    if not makes_a_source(thing, is_named):
        return adapt(thing, name), False
    with users_code(name):
        made = thing(seed)
    if isinstance(made, np.ndarray | list) and len(made) == seed:
        return adapt(thing, name), False  # It took the seed for a size.
    is_step = isinstance(made, tuple) and len(made) == 2
    return adapt(Stepper(thing, seed, None) if is_step else made, name), True


def _parameters(function: Any) -> list[str] | None:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return None


def makes_a_source(thing: Any, is_named: bool) -> bool:
    """Return whether `thing` looks like a factory to call with a seed, and not like a generator.

    It must be callable with an argument whose name does not suggest a size. An instance with a
    `random` attribute counts as a generator, unless the user gave it by name.
    """
    if not callable(thing) or (parameters := _parameters(thing)) == []:
        return False
    takes_size = parameters is not None and parameters[0] in _SIZE_NAMES
    return not takes_size and (is_named or isinstance(thing, type) or not hasattr(thing, "random"))


def adapt(made: Any, name: str) -> Source | Reader:
    """Wrap an existing generator as a `Source` if it declares its range, or else as a `Reader`."""
    if isinstance(made, Source):
        return made
    if isinstance(made, np.random.Generator):
        made = made.bit_generator
    elif isinstance(made, np.random.RandomState):
        made = made._bit_generator
    if isinstance(made, generators.Generator):
        return _GivenGenerator(made, name)
    return NumPySource(made) if isinstance(made, np.random.BitGenerator) else _reader(made, name)


def _reader(made: Any, name: str) -> Reader:
    if isinstance(made, Stepper):
        reader = _Calls(made.outputs, name, made.prepare(name), may_end=True)
        reader.stated_range, reader.warnings = made.range, made.warnings
        return reader
    if isinstance(made, random.Random) and _has_own_bits(type(made)):
        return _Calls(lambda n: _random_words(made, n), name, "a random.Random")
    if isinstance(made, random.Random):
        return _one_by_one(made.random, name, "a random.Random")
    if callable(getattr(made, "random_raw", None)):
        return _Calls(made.random_raw, name, "a Python object")
    if isinstance(made, Iterable) and not isinstance(made, str | dict):
        if getattr(made, "ndim", 1) != 1:  # A data frame would give the labels of its columns.
            raise InputError(f"{name} is not one row of numbers: flatten it, or take one column")
        with users_code(name):
            items = iter(made)
        return _Calls(
            lambda n: list(itertools.islice(items, n)), name, "a Python iterator", may_end=True
        )
    function = made if callable(made) else getattr(made, "__next__", getattr(made, "random", None))
    if not callable(function):
        raise InputError(
            f"{name} gave {type(made).__name__}, which is not a source. Give a NumPy generator, a "
            "random.Random, a function f(n), an iterator, or a step function"
        )
    if _parameters(function) == [] or function is not made:
        return _one_by_one(function, name, "a Python function")
    return _Calls(function, name, "a Python function")


def _one_by_one(function: Callable[[], Any], name: str, description: str) -> Reader:
    """Return a reader of a function that takes no argument and gives one value a call."""
    with users_code(name):
        first = function()
    if isinstance(first, Iterable):  # A generator function that takes no seed.
        return _reader(first, name)
    items = itertools.chain([first], iter(function, object()))
    return _Calls(lambda n: list(itertools.islice(items, n)), name, description, may_end=True)


def _has_own_bits(kind: type) -> bool:
    """Return whether a `random.Random` class's `getrandbits` uses the same generator as `random`.

    A subclass that replaces only `random` would still give the Mersenne Twister's bits.
    """
    owner = next(base for base in kind.__mro__ if {"random", "getrandbits"} & vars(base).keys())
    return "getrandbits" in vars(owner)


def _random_words(source: random.Random, count: int) -> Array:
    if type(source) in (random.Random, random.SystemRandom):
        return np.frombuffer(source.randbytes(4 * count), "<u4")
    return np.array([source.getrandbits(32) for _ in range(count)], np.uint32)
