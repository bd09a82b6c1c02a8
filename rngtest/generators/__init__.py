"""The built-in generators, one module a family. A module lists its own in `GENERATORS`."""

import functools

from rngtest.discovery import collect
from rngtest.errors import InputError, unknown_name
from rngtest.generators.base import DEFAULT_SEED, Entry, Generator
from rngtest.notation import parse_spec

__all__ = ["DEFAULT_SEED", "Entry", "Generator", "catalogue", "generator", "is_built_in"]


@functools.cache
def catalogue() -> dict[str, Entry]:
    return {entry.name: entry for entry in collect(__name__, "GENERATORS")}


def is_built_in(spec: str) -> bool:
    return spec.partition(":")[0] in catalogue()


def generator(spec: str, seed: int = DEFAULT_SEED) -> Generator:
    """Make a built-in generator from a name such as `randu` or `mcg:a=16807,m=2^31-1`."""
    name, texts = parse_spec(spec)
    if name not in catalogue():
        raise unknown_name("generator", name, catalogue())
    entry = catalogue()[name]
    parsers = {**entry.required, **entry.optional}
    try:
        if stray := [key for key in texts if key not in parsers]:
            raise unknown_name("parameter", stray[0], parsers)
        if missing := [key for key in entry.required if key not in texts]:
            raise InputError(f"missing {' and '.join(missing)}. Write it as {entry.usage}")
        made = entry.make(seed, **{key: parsers[key](text) for key, text in texts.items()})
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    made.spec, made.seed = spec, seed
    return made
