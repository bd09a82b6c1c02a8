"""Open whatever a user gives as a sampler, and find the distribution (law) it should follow."""

import contextlib
import inspect
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rngtest import chains, generators, samplers
from rngtest.chains import examples
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Subject
from rngtest.errors import InputError, suggestion
from rngtest.jobs.open_laws import from_table, with_row_files, with_rows
from rngtest.readers import Reading
from rngtest.samplers.base import DEFAULT_GENERATOR
from rngtest.sources import SourceLike, quasi
from rngtest.subjects import kind_of
from rngtest.subjects.draws import sources
from rngtest.subjects.draws.chain_source import ChainEnds
from rngtest.subjects.draws.options import DrawOptions
from rngtest.subjects.draws.sources import DrawSource, Form
from rngtest.targets import Target
from rngtest.targets.laws import Law, as_law, shape_of, time_limited
from rngtest.targets.per_draw import ParametricLaws, RowLaws
from rngtest.targets.time_limit import TimeLimit
from rngtest.usercode import plugins
from rngtest.usercode.loading import (
    import_object,
    name_of,
    names_native,
    names_object,
    names_program,
)

_SEED_OFFSET = 0x9E3779B97F4A
"""Added to the seed for the reference sampler of `--against`."""


def names_sampler(spec: str) -> bool:
    """Return whether a spec names a built-in sampler or Markov chain, or a SciPy distribution."""
    name = spec.partition(":")[0]
    if name in (*samplers.catalogue(), *samplers.named_examples(), *examples.USAGES):
        return True
    if os.path.exists(spec) or names_object(spec) or names_program(spec) or not name.isidentifier():
        return False
    from rngtest.targets.from_scipy import family

    return family(name) is not None


def is_sampler(spec: Any) -> bool:
    """Return whether a name or an object is a sampler or a Markov chain, and not a uniform source.

    A function counts if it requires two arguments, as `f(rng, size)` does. A source's takes one.
    """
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
    is_native = names_native(spec)
    if not is_native and (os.sep in name or "." in name):
        raise InputError(f"no such file: {spec}")
    if is_native or generators.is_built_in(spec) or quasi.is_quasi(spec):
        shown = spec if is_native else name
        raise InputError(f"{shown} is a generator: give it as --generator, or to `rngtest run`")
    from rngtest.targets.from_scipy import family_names

    known = [
        *samplers.catalogue(),
        *samplers.named_examples(),
        *examples.USAGES,
        *quasi.USAGES,
        *family_names(),
    ]
    hint = suggestion(name, [*known, *plugins.registered(plugins.SAMPLERS)])
    raise InputError(
        f"no sampler or file is named {name!r}. {hint or 'See `rngtest list samplers`.'}"
    )


def find_law(dist: Any, limit: TimeLimit | None = None) -> Law | None:
    """Return the distribution that `dist` names or is, or None if it is None.

    Building it keeps to `limit`, but its functions do not.
    """
    if (
        isinstance(dist, str)
        and names_object(dist)
        and not os.path.exists(dist)
        and not names_sampler(dist)
    ):
        dist = import_object(dist)
    with limit.while_building() if limit else contextlib.nullcontext():
        return None if dist is None else as_law(dist)


def _is_data(sampler: Any) -> bool:
    """Return whether the draws are read from a file, an array, standard input or a program."""
    if isinstance(sampler, str):
        is_piped = sampler == "-" or names_program(sampler)
        return is_piped or (os.path.exists(sampler) and not names_sampler(sampler))
    is_array = hasattr(sampler, "__array__") and not callable(sampler)
    return is_array or isinstance(sampler, os.PathLike | list | tuple)


def open_draws(
    sampler: Any,
    generator: SourceLike | None,
    seed: int,
    reading: Reading,
    options: DrawOptions | None = None,
    form: Form | None = None,
    limit: TimeLimit | None = None,
) -> tuple[DrawSource, Law | None]:
    """Open the draws, and return them with their distribution, if they have one.

    Without `options` the draws are not to be tested, so a sampler's own distribution is not looked
    up, though a Markov chain's is. `form` says how to read the draws, in place of the form that
    their kind of data asks for.
    """
    needs_target = options is not None and options.against is None
    options = options or DrawOptions()
    dist, steps = options.dist, options.steps
    spec, law = sampler if isinstance(sampler, str) else None, find_law(dist, limit)
    law = with_rows(law, options)
    if isinstance(law, ParametricLaws) and law.columns:
        return from_table(sampler, reading, law, dist, _is_data(sampler) and generator is None)

    def form_of(law: Law | None) -> Form:
        return form or (kind_of(law, options).subject.form(law, options) if law else Form())

    if reading.take_bits and not _is_data(sampler):
        raise InputError("--take-bits is for recorded draws, and not for a sampler's")
    if _is_data(sampler) or quasi.is_quasi(sampler):
        if generator is not None or steps is not None:
            what = "recorded draws" if _is_data(sampler) else "low-discrepancy points"
            raise InputError(f"{what} have no {'--generator' if steps is None else '--steps'}")
        if spec and names_program(spec):
            source = sources.from_program(spec, seed, reading, form_of(law))
        elif _is_data(sampler):
            source = sources.from_data(sampler, reading, form_of(law))
        else:
            source = sources.from_points(sampler, seed)
            law = law or as_law(f"cube:d={source.shape[0]}")
    else:
        reading.refuse_file_options(spec or "a sampler")
        found = sampler if spec is None else find_sampler(spec)
        if steps is not None and not isinstance(found, chains.Chain):
            if isinstance(found, samplers.Sampler):
                raise InputError(f"{found.name} is not a Markov chain, so it has no --steps")
            found = chains.from_step(found, target=getattr(found, "target", None))
        if needs_target or isinstance(found, chains.Chain):
            law = law or find_law(getattr(found, "target", None), limit)
        driver = DEFAULT_GENERATOR if generator is None else generator
        if isinstance(found, chains.Chain):
            if needs_target:
                law = required_law(law, spec or found.name)
            elif law is None and found.start is None:
                found = replace(found, start=_start_from(options.against, spec or found.name))
            source = ChainEnds(found, spec, law, steps, driver, seed)
        else:
            source = sources.from_sampler(found, spec, form_of(law), driver, seed)
    # The subject of a trace looks for times in a column that is left over.
    shapes = [shape_of(law), *((n + 1,) for n in shape_of(law) if options.trace)] if law else []
    if law and source.shape not in shapes and not _is_table(source, law):
        source.close()
        given, expected = (
            f"vectors of {s[0]}" if s else "numbers" for s in (source.shape, shape_of(law))
        )
        raise InputError(f"{spec or name_of(sampler)} gives {given}, and {law.name} has {expected}")
    if law and dist is not None:
        source.arguments = with_dist(source.arguments, dist, law)
    if isinstance(law, RowLaws):
        source.arguments = with_row_files(source.arguments, law)
    return source, law


def _start_from(reference: Any, name: str) -> Any:
    """Return the reference of `--against` as the sampler of a chain's starting states."""
    if reference is not None and not _is_data(reference):
        found = find_sampler(reference) if isinstance(reference, str) else reference
        if not isinstance(found, chains.Chain):
            return found
    raise InputError(
        f"{name} needs exact draws to start from: give --dist, a sampler as --against, or start="
    )


def with_dist(arguments: list[str] | None, dist: Any, law: Law) -> list[str] | None:
    """Return the arguments and `--dist`, or None if a command line cannot give them."""
    name = os.fspath(dist) if isinstance(dist, str | os.PathLike) else law.name
    if arguments and (
        isinstance(dist, str | os.PathLike) or (names_sampler(name) and "=@" not in name)
    ):
        return [*arguments, "--dist", name]
    return None


@contextlib.contextmanager
def open_subject(
    sampler: Any,
    generator: SourceLike | None,
    seed: int,
    reading: Reading,
    options: DrawOptions,
    settings: Settings,
    limit: TimeLimit | None = None,
) -> Iterator[Subject]:
    """Open the draws, and yield the subject that connects their kind of data to its tests."""
    if options.against is not None:
        subject = kind_of(None, options).subject
        form = subject.form(None, options)
        with _open_both(sampler, generator, seed, reading, options, form) as (source, reference):
            yield subject(source, reference, options, settings)
        return
    source, law = open_draws(sampler, generator, seed, reading, options, limit=limit)
    with source:
        law = required_law(law, source.spec)
        if options.support is not None and not isinstance(law, Target):
            raise InputError(f"--support is for a law of single numbers, and {law.name} is not one")
        if limit:
            law = time_limited(law, limit)
            if options.trace:  # There even equal marginals are divided one by one.
                limit.laws = math.prod(shape_of(law))
        yield kind_of(law, options, _is_table(source, law)).subject(source, law, options, settings)


def _is_table(source: DrawSource, law: Law | None) -> bool:
    """Return whether the draws come in several columns, though their law is of single values."""
    return source.columns > 1 and not shape_of(law)


@contextlib.contextmanager
def _open_both(
    sampler: Any,
    generator: SourceLike | None,
    seed: int,
    reading: Reading,
    options: DrawOptions,
    form: Form,
) -> Iterator[tuple[DrawSource, DrawSource]]:
    """Open the draws and the reference sample. Options for files go to whichever is a file."""
    other = options.against
    is_file, has_file = (_is_data(x) and isinstance(x, str | os.PathLike) for x in (sampler, other))
    if is_file and has_file and sampler == other == "-":
        raise InputError("standard input can be read only once")
    own = reading if is_file or not has_file else Reading()
    with open_draws(sampler, generator, seed, own, options, form)[0] as source:
        if not ((source.labels and source.labels.names) or source.description.startswith("labels")):
            source.labels = None  # Its numbers must not be taken for the reference's labels.
        # The reference has its own seed, so that a sampler can be compared with itself.
        other_seed, other_reading = (
            (seed + _SEED_OFFSET) % 2**63,
            reading if has_file else Reading(),
        )
        opened = open_draws(other, None, other_seed, other_reading, form=form)[0]
        with opened as reference:
            is_named = source.arguments and isinstance(other, str | os.PathLike)
            flags = [] if is_file else other_reading.arguments()
            source.arguments = (
                [*(source.arguments or ()), "--against", os.fspath(other), *flags]
                if is_named
                else None
            )
            if source.arguments and source.seed is None and reference.seed is not None:
                source.arguments += ["--seed", str(seed)]
            yield source, reference


def required_law(law: Law | None, name: str) -> Law:
    """Return `law`, or raise `InputError` to ask for `--dist` if it is None."""
    if law is None:
        raise InputError(f"say what {name} should follow, as in --dist norm or --dist gamma:a=2.3")
    return law
