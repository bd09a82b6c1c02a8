"""From whatever a user names or passes as a sampler, to its draws and their target."""

import inspect
import os
from typing import Any

import numpy as np

from rngtest import chains, generators, samplers
from rngtest.chains import examples
from rngtest.engine.draws import sources
from rngtest.engine.draws.chain_source import ChainEnds
from rngtest.engine.draws.sources import DrawSource
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Subject
from rngtest.errors import InputError, suggestion
from rngtest.readers import Reading
from rngtest.samplers.base import DEFAULT_GENERATOR
from rngtest.samplers.examples import USAGES
from rngtest.sources import SourceLike, quasi
from rngtest.targets import Target
from rngtest.targets.laws import Law, as_law, shape_of
from rngtest.usercode import plugins
from rngtest.usercode.loading import import_object, name_of, names_object


def names_sampler(spec: str) -> bool:
    name = spec.partition(":")[0]
    if name in (*samplers.catalogue(), *USAGES, *examples.USAGES):
        return True
    if os.path.exists(spec) or names_object(spec) or not name.isidentifier():
        return False
    from rngtest.targets.from_scipy import family

    return family(name) is not None


def is_sampler(spec: Any) -> bool:
    """Return whether it is a sampler: a function of two arguments, where a source has one."""
    if isinstance(spec, str) and (names_sampler(spec) or not names_object(spec)):
        return names_sampler(spec) or spec in plugins.registered(plugins.SAMPLERS)
    found = import_object(spec) if isinstance(spec, str) else spec
    if not inspect.isfunction(found):
        return isinstance(found, samplers.Sampler | chains.Chain)
    return sum(p.default is p.empty for p in inspect.signature(found).parameters.values()) == 2


def find_sampler(spec: str) -> Any:
    """Return the Sampler, Chain or function `f(rng, size)` that a spec names."""
    if names_sampler(spec):
        return chains.chain(spec) if examples.is_chain(spec) else samplers.sampler(spec)
    if spec in plugins.registered(plugins.SAMPLERS):
        return plugins.load(plugins.SAMPLERS, spec)
    if names_object(spec):
        return import_object(spec)
    name = spec.partition(":")[0]
    if os.sep in name or "." in name:
        raise InputError(f"no such file: {spec}")
    if generators.is_built_in(spec) or quasi.is_quasi(spec):
        raise InputError(f"{name} is a generator: give it as --generator, or to `rngtest run`")
    from rngtest.targets.from_scipy import family_names

    known = [*samplers.catalogue(), *USAGES, *examples.USAGES, *quasi.USAGES, *family_names()]
    hint = suggestion(name, [*known, *plugins.registered(plugins.SAMPLERS)])
    raise InputError(
        f"no sampler or file is named {name!r}. {hint or 'See `rngtest list samplers`.'}"
    )


def _law(dist: Any) -> Law | None:
    if isinstance(dist, str) and names_object(dist) and not names_sampler(dist):
        dist = import_object(dist)
    return None if dist is None else as_law(dist)


def _is_data(sampler: Any) -> bool:
    if isinstance(sampler, str):
        return sampler == "-" or (os.path.exists(sampler) and not names_sampler(sampler))
    return isinstance(sampler, os.PathLike | np.ndarray | list | tuple)


def open_draws(
    sampler: Any,
    generator: SourceLike | None,
    seed: int,
    reading: Reading,
    dist: Any = None,
    steps: int | None = None,
    needs_target: bool = True,
) -> tuple[DrawSource, Law | None]:
    spec, law = sampler if isinstance(sampler, str) else None, _law(dist)
    if _is_data(sampler) or quasi.is_quasi(sampler):
        if generator is not None or steps is not None:
            what = "recorded draws" if _is_data(sampler) else "low-discrepancy points"
            raise InputError(f"{what} have no {'--generator' if steps is None else '--steps'}")
        if _is_data(sampler):
            source = sources.from_data(sampler, reading, law)
        else:
            source = sources.from_points(sampler, seed)
            law = law or as_law(f"cube:d={source.shape[0]}")
    else:
        reading.refuse_file_options(spec or "a sampler")
        found = sampler if spec is None else find_sampler(spec)
        if steps is not None and not isinstance(found, chains.Chain):
            if isinstance(found, samplers.Sampler):
                raise InputError(f"{found.name} is no Markov chain, so it has no --steps")
            found = chains.from_step(found, target=getattr(found, "target", None))
        if needs_target or isinstance(found, chains.Chain):
            law = law or _law(getattr(found, "target", None))
        driver = DEFAULT_GENERATOR if generator is None else generator
        if isinstance(found, chains.Chain):
            law = _required(law, spec or found.name)
            source = ChainEnds(found, spec, law, steps, driver, seed)
        else:
            source = sources.from_sampler(found, spec, law, driver, seed)
    if law and source.shape != shape_of(law):
        source.close()
        given, due = (
            f"vectors of {s[0]}" if s else "numbers" for s in (source.shape, shape_of(law))
        )
        raise InputError(f"{spec or name_of(sampler)} gives {given}, and {law.name} has {due}")
    if law and dist is not None and source.arguments:
        name = dist if isinstance(dist, str) else law.name
        is_named = isinstance(dist, str) or names_sampler(name)
        source.arguments = [*source.arguments, "--dist", name] if is_named else None
    return source, law


def subject_of(
    source: DrawSource, law: Law | None, n: int | None, bits: int | None, settings: Settings
) -> Subject:
    """Return the subject that tests this kind of draw."""
    from rngtest.engine.draws.subject import Numbers, Vectors

    law = _required(law, source.spec)
    return (Numbers if isinstance(law, Target) else Vectors)(source, law, n, bits, settings)


def _required(law: Law | None, name: str) -> Law:
    if law is None:
        raise InputError(f"say what {name} should follow, as in --dist norm or --dist gamma:a=2.3")
    return law
