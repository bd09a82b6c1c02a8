"""The built-in generators, one module a family. A module lists its own in `GENERATORS`."""

import functools
import re
from collections.abc import Collection
from typing import Any

from rngtest.core.discovery import collect
from rngtest.core.notation import parse_spec
from rngtest.core.recurrence import Recurrence
from rngtest.errors import InputError, about, unknown_name
from rngtest.generators.base import DEFAULT_SEED, Entry, Generator

__all__ = ["DEFAULT_SEED", "Entry", "Generator", "catalogue", "generator", "is_built_in"]


@functools.cache
def catalogue() -> dict[str, Entry]:
    """Every entry, under its name and under each of its aliases."""
    entries: list[Entry] = collect(__name__, "GENERATORS")
    return {name: entry for entry in entries for name in (entry.name, *entry.aliases)}


def is_built_in(spec: str) -> bool:
    return spec.partition(":")[0] in catalogue()


def parse(spec: str, may_lack: Collection[str] = ()) -> tuple[Entry, dict[str, Any]]:
    """The entry that a spec names, and its parameters."""
    name, texts = parse_spec(spec)
    if name not in catalogue():
        raise unknown_name("generator", name, catalogue())
    entry = catalogue()[name]
    parsers = {**entry.required, **entry.optional}
    kinds = {key: key if key in parsers else re.sub(r"[1-9]\d*$", "<i>", key) for key in texts}
    with about(name):
        if stray := [key for key, kind in kinds.items() if kind not in parsers or "<" in key]:
            raise unknown_name("parameter", stray[0], parsers)
        if missing := [key for key in entry.required if key not in (*kinds.values(), *may_lack)]:
            raise InputError(f"missing {' and '.join(missing)}. Write it as {entry.usage}")
        return entry, {key: parsers[kinds[key]](text) for key, text in texts.items()}


def generator(spec: str, seed: int = DEFAULT_SEED) -> Generator:
    """Make a built-in generator from a name such as `randu` or `mcg:a=16807,m=2^31-1`."""
    entry, parameters = parse(spec)
    with about(entry.name):
        made = entry.make(int(seed), **parameters)
    made.spec, made.seed = spec, int(seed) if made.seed_limit else None
    return made


def recurrence(spec: str, seed: int = DEFAULT_SEED) -> Recurrence | None:
    """A generator's linear recurrence, even where its modulus is too large to run."""
    entry, parameters = parse(spec)
    if entry.recurrence is None:
        return generator(spec, seed).recurrence
    with about(entry.name):
        return entry.recurrence(seed, **parameters)


def seed_limit(spec: str) -> int:
    """Every seed of the generator is below this. It is 0 for one that takes no seed."""
    entry, parameters = parse(spec)
    if entry.recurrence and parameters["m"] > 2**64:
        return 2**64
    return generator(spec).seed_limit
