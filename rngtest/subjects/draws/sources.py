"""Open built-in samplers, Python functions, programs and recorded data as sources of draws."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rngtest.charts.data import listed
from rngtest.checks import Statistic
from rngtest.core.labels import Labels
from rngtest.core.number_source import NumberSource
from rngtest.core.ranges import Array, joined
from rngtest.errors import InputError, UserCodeError
from rngtest.readers import Reader, Reading, open_reader
from rngtest.readers.byte_input import FileBytes
from rngtest.results.run import NOT_SEEDED, Acceptance, Mixing
from rngtest.samplers.base import DEFAULT_GENERATOR, Draws, Ledger, Sampler, numpy_generator
from rngtest.samplers.uniforms import SourceUniforms
from rngtest.samplers.vectors import Cube
from rngtest.sources import Source, SourceLike, open_source, quasi
from rngtest.usercode.arrays import GrowingCalls
from rngtest.usercode.draws import as_draws, gives_one_draw
from rngtest.usercode.loading import mixed_code, name_of, users_code
from rngtest.usercode.seeding import WatchedGenerator

_LONGEST_CALL, _FIRST_VALUES = 2**24, 2**22
_UNUSED = (
    f"The function never used its argument rng, {NOT_SEEDED}, and the result says nothing about "
    "that generator. If it has a generator of its own, seed that from rng."
)


@dataclass(frozen=True)
class Form:
    """How draws are to be read: their shape, and whether they may be labels or fractions."""

    shape: tuple[int, ...] | None = ()
    """The shape of one draw, or None to take rows as they come. Numbers may come as a table too."""
    labels: Labels | None = None
    """What turns labels into numbers, if the draws may be labels."""
    has_fractions: bool = False
    """Whether to read text as floats, even if its first numbers are whole."""
    steps: int | None = None
    """For a trace, how many steps to ask of a function at once: each call may restart its chain."""
    ranks_labels: bool = False
    """Whether labels are numbered in sorted order, as the items of a shuffle are."""
    may_have_times: bool = False
    """Whether each row may also hold the time of an event."""
    count: int | None = None
    """How many draws there are laws for, if each has its own. A function is asked for them all."""


class DrawSource(NumberSource):
    """A source of a sampler's draws, which are read as a flat stream of numbers."""

    amount_option = "-n"
    generator: str | None = None
    """The name of the uniform generator that drives it, if one does."""
    is_recorded = is_finite = False
    shape: tuple[int, ...] = ()
    """The shape of one draw. Vectors are read row after row."""
    columns = 1
    """How many values make a row, where numbers come as a table."""
    time_columns: tuple[int, ...] | None = None
    """Which of those are times of events, or None if only their values can tell."""
    labels: Labels | None = None
    """The labels that its numbers stand for, if the draws are labels."""
    usual_draws: int | None = None
    """How many draws to test by default, where that differs from the run's own default."""
    own_tests: tuple[Callable[..., Statistic], ...] = ()
    """The tests that the source makes itself, whose results `statistics` returns."""

    only_size: int | None = None
    """The one number of draws that the sampler may be asked for, if each has its own law."""
    draws_on: Callable[[Source], Callable[[int], Array]] | None = None
    """Given a source of uniforms, returns a function that gives at least n draws made from them.
    It is None where the draws do not come from a generator that can be replaced."""

    _offered: Any = None
    _unused: tuple[WatchedGenerator, SourceLike, int] | None = None

    def acceptance(self) -> Acceptance | None:
        """Return the acceptance rate so far, for a rejection sampler."""
        return None

    def mixing(self) -> Mixing | None:
        """Return the mixing diagnostics, for a Markov chain."""
        return None

    def statistics(self) -> list[tuple[str, Statistic]]:
        """Return the statistics of `own_tests`, each with the name of its test."""
        return []

    def require_rows_of(self, width: int, law: str) -> None:
        """Raise InputError if the draws come in rows of another width than the law's."""
        if self.columns not in (1, width) and not (self.is_recorded and width == 1):
            raise InputError(f"{self.spec} gives rows of {self.columns}, and {law} has {width}")

    def _driven_by(self, generator: SourceLike, seed: int) -> None:
        """Record the generator and the seed, and add them to any arguments that repeat the run."""
        self.generator = generator if isinstance(generator, str) else name_of(generator)
        self.description += f" on {self.generator}"
        if isinstance(generator, str):
            self.seed = seed
            if self.arguments:
                self.arguments[1:1] = ["--generator", generator, "--seed", str(seed)]
        else:
            self.arguments = None

    def _offer(self, rng: Any, generator: SourceLike, seed: int) -> Any:
        """Return `rng` for a user's code. It counts as the driver once `_note_use` sees it used."""
        self._offered, self._unused = rng, (WatchedGenerator(rng), generator, seed)
        self.warnings.append(_UNUSED)
        return self._unused[0].rng

    def _note_use(self) -> None:
        if self._offered:
            # The lock raises a Python generator's error. Compiled code draws without taking it.
            with self._offered.bit_generator.lock:
                pass
        if self._unused and self._unused[0].was_used:
            self._driven_by(*self._unused[1:])
            self.warnings.remove(_UNUSED)
            self._unused = None


def _whole_blocks(sampler: Sampler, uniforms: Source, size: int) -> Array:
    """Return all the draws in as many of a sampler's blocks as it takes to have `size`."""
    pieces, width = [], sampler.width
    with users_code(sampler.name):
        for block in sampler.blocks(SourceUniforms(uniforms), Ledger()):
            pieces.append(block.copy())
            if sum(map(len, pieces)) >= size * width:
                break
    values = joined(pieces)
    return values[: values.size - values.size % width].reshape(-1, width)


class _FromSampler(DrawSource):
    """The draws of a `Sampler` on a generator's uniforms."""

    def __init__(
        self, sampler: Sampler, spec: str | None, generator: SourceLike, seed: int
    ) -> None:
        super().__init__(spec or sampler.name, "a sampler")
        self._uniforms = open_source(generator, seed)
        self._draws = Draws(sampler, SourceUniforms(self._uniforms))
        self.may_be_slow, self.purpose = self._uniforms.may_be_slow, self._uniforms.purpose
        self.shape, self.arguments = sampler.shape, None if spec is None else [spec]
        self._driven_by(generator, seed)
        self._count = 2**12
        self.draws_on = lambda uniforms: partial(_whole_blocks, sampler, uniforms)

    def read(self, count: int) -> Array | None:
        started = time.monotonic()
        draws = self._draws.read(min(count, self._count))
        if time.monotonic() - started < 0.2:  # Short reads let a run check its time limit.
            self._count *= 2
        return draws if draws.size else None

    def close(self) -> None:
        self._uniforms.close()

    def acceptance(self) -> Acceptance | None:
        draws = self._draws
        if draws.acceptance is None:
            return None
        expected = draws.sampler.acceptance and float(draws.sampler.acceptance)
        return Acceptance(draws.acceptance, expected, draws.ledger.proposed)

    def plots(self) -> dict[str, Any]:
        outline, trace = self._draws.sampler.outline(), self._draws.ledger.trace
        if outline is None:
            return self._uniforms.plots()
        curves: dict[str, Any] = {"envelope": outline.envelope, "target": outline.target}
        curves |= {"accepted": trace[:2, trace[2] == 1], "rejected": trace[:2, trace[2] == 0]}
        plot = {name: [listed(row) for row in rows] for name, rows in curves.items()}
        return {"envelope": {"labels": list(outline.labels), **plot}}


class _FromFunction(DrawSource):
    """The draws of a user's function: f(rng, size), or f() for one draw."""

    may_be_slow = True

    def __init__(
        self, function: Any, spec: str | None, form: Form, generator: SourceLike, seed: int
    ) -> None:
        super().__init__(name := spec or name_of(function), "a Python sampler")
        is_single = gives_one_draw(function)
        self.arguments = None if spec is None else [spec]
        rng, self.only_size = None, form.count
        if not is_single:
            rng = self._offer(numpy_generator(generator, seed), generator, seed)
            self.draws_on = lambda uniforms: partial(call, rng=numpy_generator(uniforms, seed))
        elif isinstance(generator, str) and generator == DEFAULT_GENERATOR:
            self.description += " with a generator of its own"
        else:
            raise InputError(f"{name} takes no arguments, so no --generator can drive it")

        def call(size: int, rng: Any = rng) -> Array:
            with users_code(name):
                given = [function() for _ in range(size)] if is_single else function(rng, size)
            self._note_use()
            with mixed_code(name):
                try:
                    draws = as_draws(given, name, form.labels)
                except InputError as error:  # Our own message, and no exception of the user's.
                    raise UserCodeError(str(error)) from None
            return draws.reshape(size, -1) if draws.ndim > 2 and len(draws) == size else draws

        width = math.prod(form.shape or ())
        size = form.count or min(GrowingCalls.FIRST_SIZE, max(_FIRST_VALUES // width, 1))
        first = [call(size).ravel() if form.count else call(size)]
        is_table = first[0].ndim == 2 and len(first[0]) == size
        self.columns, self.labels = first[0].shape[1] if is_table else 1, form.labels
        self.shape = form.shape or ((self.columns,) if self.columns > 1 else ())
        if form.steps and not is_single:
            first.clear()
            size = self.usual_draws = min(form.steps, _LONGEST_CALL // self.columns)
        self._calls = GrowingCalls(
            lambda size: first.pop() if first else call(size),
            name,
            shape=self.shape or ((1,) if is_table else ()),
            size=size,
        )

    def read(self, count: int) -> Array | None:
        return self._calls.read(count)


class _Recorded(DrawSource):
    """Draws that are read from a file, a pipe or an array."""

    is_recorded = True

    def __init__(self, reader: Reader) -> None:
        super().__init__(reader.spec, reader.description)
        self._reader, self.warnings, self.arguments = reader, reader.warnings, reader.arguments
        self.length, self.may_have_more = reader.length, reader.may_have_more
        self.is_finite, self.word_bytes = reader.is_finite, reader.word_bytes
        self.verify = reader.verify

    def read(self, count: int) -> Array | None:
        return self._reader.read(count)

    def close(self) -> None:
        self._reader.close()


def from_sampler(
    sampler: Any, spec: str | None, form: Form, generator: SourceLike, seed: int
) -> DrawSource:
    """Open a `Sampler` or a Python function, driven by a generator with this seed.

    `spec` is its name on the command line, if it has one.
    """
    if isinstance(sampler, Sampler):
        return _FromSampler(sampler, spec, generator, seed)
    if not callable(sampler):
        raise InputError(
            f"{spec or name_of(sampler)} is not a sampler: give a function f(rng, size)"
        )
    return _FromFunction(sampler, spec, form, generator, seed)


def from_points(spec: str, seed: int) -> DrawSource:
    """Open low-discrepancy points, which are their own generator."""
    source = _FromSampler(Cube(quasi.maker(spec)(seed).dimension), spec, spec, seed)
    source.generator, source.draws_on, source.description = None, None, "low-discrepancy points"
    source.arguments = [spec, "--seed", str(seed)]
    return source


def from_program(spec: str, seed: int, reading: Reading, form: Form) -> DrawSource:
    """Start an outside program, and open its output as recorded draws."""
    from rngtest.sources.outside.program import Program

    program = Program(spec, reading)
    source = from_data(program.output(seed), reading, form)
    if program.takes_seed:
        source.seed, source.arguments = seed, [*(source.arguments or ()), "--seed", str(seed)]
    return source


def from_data(data: Any, reading: Reading, form: Form) -> DrawSource:
    """Open recorded draws, from a path, a stream of bytes or anything like an array."""
    width = 0 if form.shape is None else math.prod(form.shape)
    if not isinstance(data, str | os.PathLike | FileBytes):
        with mixed_code("the array"):
            data, width = as_draws(data, "the array", form.labels), 0 if width == 1 else width
    reading = replace(reading, width=width, labels=form.labels, as_floats=form.has_fractions)
    reading = replace(reading, ranks_labels=form.ranks_labels, may_have_times=form.may_have_times)
    reader = open_reader(data, reading, for_draws=True)
    source = _Recorded(reader)
    source.columns, source.labels = reader.columns, form.labels
    # Lines of text against one law may only be wrapped, so there a draw stays one number.
    is_table = reader.columns > 1 and (not width or reader.length is not None)
    source.shape = form.shape or ((reader.columns,) if is_table else ())
    source.time_columns = reader.time_columns
    if form.may_have_times and reader.time_columns != () and reader.columns == width + 1 > 2:
        source.shape = (reader.columns,)
    return source
