"""The Python interface."""

import contextlib
import os
import shlex
from collections.abc import Iterable

from rngtest.engine.battery import DEFAULT_BATTERY, load_battery
from rngtest.engine.runner import Progress, Run, Settings
from rngtest.errors import InputError
from rngtest.files import PathLike
from rngtest.generators import DEFAULT_SEED
from rngtest.notation import parse_duration, parse_size
from rngtest.results import Comparison, Result
from rngtest.sources import Seed, SourceLike, choose_seed, declared_range, is_data, open_source
from rngtest.stats.verdict import DEFAULT_ALPHA


def run(
    source: SourceLike,
    battery: PathLike = DEFAULT_BATTERY,
    *,
    seed: Seed = DEFAULT_SEED,
    alpha: float = DEFAULT_ALPHA,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a battery on a source: a name or path as on the command line, a generator or an array.

    The keywords are the command line's options. An object is tested from its present state, and
    `seed` does not touch it. Bad input raises `InputError`.
    """
    return compare(
        [source],
        battery,
        seed=seed,
        alpha=alpha,
        format=format,
        bits=bits,
        range=range,
        max_bytes=max_bytes,
        max_time=max_time,
        fail_fast=fail_fast,
        jobs=jobs,
        progress=progress,
    ).runs[0]


def compare(
    sources: Iterable[SourceLike],
    battery: PathLike = DEFAULT_BATTERY,
    *,
    seed: Seed = DEFAULT_SEED,
    alpha: float = DEFAULT_ALPHA,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run one battery on each source. `format`, `bits` and `range` apply to files and arrays."""
    listed = [sources] if isinstance(sources, str) else list(sources)
    if not listed:
        raise InputError("there is no source to compare")
    if sum(isinstance(source, str) and source == "-" for source in listed) > 1:
        raise InputError("standard input can be read only once")
    settings = Settings(
        alpha,
        parse_size(max_bytes) if isinstance(max_bytes, str) else max_bytes and int(max_bytes),
        parse_duration(max_time) if isinstance(max_time, str) else max_time,
        fail_fast,
        jobs,
    )
    loaded, declared = load_battery(battery), declared_range(bits, range)
    seed = choose_seed(seed, listed)
    any_data = any(map(is_data, listed))
    with contextlib.ExitStack() as stack:
        # Every source opens before any runs, so that a mistake in the last wastes no time.
        opened = []
        for source in listed:
            reading = (format, declared) if is_data(source) or not any_data else (None, None)
            opened.append(stack.enter_context(open_source(source, seed, *reading)))
        runs = tuple(Run(source, loaded, settings).execute(progress) for source in opened)
    names = [os.fspath(source) for source in listed if isinstance(source, str | os.PathLike)]
    arguments = [*names, "--seed", str(seed), *settings.arguments(loaded)]
    if format:
        arguments += ["--format", format]
    if declared:
        arguments += ["--range", f"{declared.lo}:{declared.hi}"]
    command = shlex.join(["rngtest", "compare", *arguments]) if len(names) == len(listed) else None
    return Comparison(runs, command)
