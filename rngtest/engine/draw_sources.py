"""Anything a user can name, as a stream of draws."""

import inspect
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from rngtest import generators, plugins, samplers, targets
from rngtest.engine.draw_sketches import listed
from rngtest.errors import InputError, suggestion
from rngtest.origin import Origin
from rngtest.ranges import Array
from rngtest.readers import Reader, Reading, open_reader
from rngtest.results.run import Acceptance
from rngtest.samplers.base import DEFAULT_GENERATOR, Draws, Sampler
from rngtest.samplers.uniforms import SourceUniforms
from rngtest.sources import SourceLike, open_source
from rngtest.usercode import GrowingCalls, import_object, name_of, names_object

SamplerLike = str | os.PathLike[str] | Sampler | Callable[[np.random.Generator, int], Any] | Array


class DrawSource(Origin):
    amount_option = "-n"
    generator: str | None = None
    is_recorded = is_finite = False

    def own_target(self) -> Any:
        return None

    def acceptance(self) -> Acceptance | None:
        return None

    def plots(self) -> dict[str, Any]:
        return {}

    def _driven_by(self, generator: SourceLike, seed: int, is_named: bool) -> None:
        self.generator = generator if isinstance(generator, str) else name_of(generator)
        self.description += f" on {self.generator}"
        if isinstance(generator, str):
            self.seed = seed
            if is_named:
                self.arguments = [self.spec, "--generator", generator, "--seed", str(seed)]


class _FromSampler(DrawSource):
    def __init__(
        self, sampler: Sampler, spec: str | None, generator: SourceLike, seed: int
    ) -> None:
        super().__init__(spec or sampler.name, "a sampler")
        self._uniforms = open_source(generator, seed)
        self._draws = Draws(sampler, SourceUniforms(self._uniforms))
        self.may_be_slow = self._uniforms.may_be_slow
        self._driven_by(generator, seed, spec is not None)
        self._count = 2**12

    def read(self, count: int) -> Array | None:
        started = time.monotonic()
        draws = self._draws.read(min(count, self._count))
        if time.monotonic() - started < 0.2:  # A costly draw must not keep a run from its clock.
            self._count *= 2
        return draws if draws.size else None

    def close(self) -> None:
        self._uniforms.close()

    def own_target(self) -> Any:
        return self._draws.sampler.target

    def acceptance(self) -> Acceptance | None:
        draws = self._draws
        if draws.acceptance is None:
            return None
        expected = draws.sampler.acceptance and float(draws.sampler.acceptance)
        return Acceptance(draws.acceptance, expected, draws.ledger.proposed)

    def plots(self) -> dict[str, Any]:
        outline, trace = self._draws.sampler.outline(), self._draws.ledger.trace
        if outline is None:
            return {}
        curves: dict[str, Any] = {"envelope": outline.envelope, "target": outline.target}
        curves |= {"accepted": trace[:2, trace[2] == 1], "rejected": trace[:2, trace[2] == 0]}
        plot = {name: [listed(row) for row in rows] for name, rows in curves.items()}
        return {"envelope": {"labels": list(outline.labels), **plot}}


class _FromFunction(DrawSource):
    may_be_slow = True

    def __init__(self, function: Any, spec: str | None, generator: SourceLike, seed: int) -> None:
        super().__init__(spec or name_of(function), "a Python sampler")
        rng = numpy_generator(generator, seed)
        self._calls = GrowingCalls(lambda size: function(rng, size), self.spec)
        self._function = function
        self._driven_by(generator, seed, spec is not None)

    def own_target(self) -> Any:
        return getattr(self._function, "target", None)

    def read(self, count: int) -> Array | None:
        return self._calls.read(count)


class _Recorded(DrawSource):
    is_recorded = True

    def __init__(self, reader: Reader) -> None:
        super().__init__(reader.spec, reader.description)
        self._reader, self.warnings, self.arguments = reader, reader.warnings, reader.arguments
        self.length, self.may_have_more = reader.length, reader.may_have_more
        self.is_finite, self.word_bytes = reader.is_finite, reader.word_bytes

    def read(self, count: int) -> Array | None:
        return self._reader.read(count)

    def close(self) -> None:
        self._reader.close()


def numpy_generator(generator: SourceLike, seed: int) -> np.random.Generator:
    """The `rng` that a Python sampler is given."""
    if isinstance(generator, np.random.Generator):
        return generator
    if generator == DEFAULT_GENERATOR:  # The same stream as ours, with nothing to compile.
        return np.random.default_rng(seed)
    return np.random.Generator(open_source(generator, seed).bit_generator())


def names_sampler(spec: str) -> bool:
    name = spec.partition(":")[0]
    if name in samplers.catalogue():
        return True
    if os.path.exists(spec) or names_object(spec) or not name.isidentifier():
        return False
    from rngtest.targets.from_scipy import family

    return family(name) is not None


def is_sampler(spec: Any) -> bool:
    """A Python sampler takes two arguments, where a Python source takes one."""
    if isinstance(spec, str) and not names_object(spec):
        return names_sampler(spec) or spec in plugins.registered(plugins.SAMPLERS)
    found = import_object(spec) if isinstance(spec, str) else spec
    if not inspect.isfunction(found):
        return isinstance(found, Sampler)
    return sum(p.default is p.empty for p in inspect.signature(found).parameters.values()) == 2


def find_sampler(spec: str) -> Any:
    """A Sampler, or a function `f(rng, size)`."""
    if names_sampler(spec):
        return samplers.sampler(spec)
    if spec in plugins.registered(plugins.SAMPLERS):
        return plugins.load(plugins.SAMPLERS, spec)
    if names_object(spec):
        return import_object(spec)
    name = spec.partition(":")[0]
    if os.sep in name or "." in name:
        raise InputError(f"no such file: {spec}")
    if generators.is_built_in(spec):
        raise InputError(f"{name} is a generator: give it as --generator, or to `rngtest run`")
    from rngtest.targets.from_scipy import family_names

    known = [*samplers.catalogue(), *family_names(), *plugins.registered(plugins.SAMPLERS)]
    hint = suggestion(name, known) or "See `rngtest list samplers`."
    raise InputError(f"no sampler or file is named {name!r}. {hint}")


def open_draws(
    sampler: SamplerLike, generator: SourceLike | None, seed: int, reading: Reading
) -> DrawSource:
    spec = sampler if isinstance(sampler, str) else None
    if spec is not None:
        is_data = spec == "-" or (os.path.exists(spec) and not names_sampler(spec))
    else:
        is_data = isinstance(sampler, os.PathLike | np.ndarray | list | tuple)
    if is_data:
        if generator is not None:
            raise InputError("recorded draws have no --generator")
        return _Recorded(open_reader(sampler, reading, for_draws=True))
    reading.refuse_file_options(spec or "a sampler")
    found = sampler if spec is None else find_sampler(spec)
    driver = DEFAULT_GENERATOR if generator is None else generator
    if isinstance(found, Sampler):
        return _FromSampler(found, spec, driver, seed)
    if not callable(found):
        raise InputError(f"{spec or name_of(found)} is no sampler: give a function f(rng, size)")
    return _FromFunction(found, spec, driver, seed)


def target_for(source: DrawSource, distribution: Any) -> targets.Target:
    """It also makes the source's command name the distribution, or drops one that cannot."""
    if distribution is None and source.own_target() is None:
        raise InputError(
            f"say what {source.spec} should follow, as in --dist norm or --dist gamma:a=2.3"
        )
    target = targets.as_target(source.own_target() if distribution is None else distribution)
    if distribution is not None and source.arguments:
        is_named = isinstance(distribution, str) or names_sampler(target.name)
        name = distribution if isinstance(distribution, str) else target.name
        source.arguments = [*source.arguments, "--dist", name] if is_named else None
    return target
