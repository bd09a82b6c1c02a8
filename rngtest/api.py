"""The Python interface."""

import contextlib
import os
import shlex
from collections.abc import Iterable
from typing import Any

from rngtest.engine.battery import DEFAULT_BATTERY, load_battery
from rngtest.engine.passing import Progress, Settings
from rngtest.engine.runner import Run
from rngtest.errors import InputError, require_between
from rngtest.files import PathLike
from rngtest.generators import DEFAULT_SEED, is_built_in
from rngtest.notation import parse_integer
from rngtest.results import Comparison, Result
from rngtest.sources import Reading, Seed, SourceLike, choose_seed, is_data, open_source
from rngtest.stats.verdict import DEFAULT_ALPHA


def run(source: SourceLike, battery: PathLike = DEFAULT_BATTERY, **options: Any) -> Result:
    """Run a battery on a source: a name or path as on the command line, a generator or an array.

    The options are those of `compare`. An object is tested from its present state, and `seed` does
    not touch it. Bad input raises `InputError`.
    """
    return compare([source], battery, **options).runs[0]


def compare(
    sources: Iterable[SourceLike],
    battery: PathLike = DEFAULT_BATTERY,
    *,
    seed: Seed = DEFAULT_SEED,
    alpha: float = DEFAULT_ALPHA,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run one battery on each source. The keywords are the command line's options."""
    listed = _listed(sources)
    settings = Settings.from_options(alpha, max_bytes, max_time, fail_fast, jobs)
    reading = Reading.from_options(format, bits, range, column, pattern, settings.max_seconds)
    loaded, seed = load_battery(battery), choose_seed(seed, listed)
    with contextlib.ExitStack() as stack:
        # Every source opens before any runs, so that a mistake in the last wastes no time.
        opened = [
            stack.enter_context(open_source(s, seed, _own(reading, s, listed))) for s in listed
        ]
        runs = tuple(Run(source, loaded, settings).execute(progress) for source in opened)
    options = ["--battery", loaded.name, *settings.arguments(), *reading.arguments()]
    return Comparison(runs, _compare_command(listed, seed, options))


def _listed(sources: Iterable[SourceLike]) -> list[SourceLike]:
    listed = [sources] if isinstance(sources, str) else list(sources)
    if not listed:
        raise InputError("there is no source to compare")
    if sum(isinstance(source, str) and source == "-" for source in listed) > 1:
        raise InputError("standard input can be read only once")
    return listed


def _own(reading: Reading, source: SourceLike, among: list[SourceLike]) -> Reading:
    """Among several sources, each takes the options that can apply to it."""
    if len(among) == 1 or is_data(source):
        return reading
    has_range = isinstance(source, str) and (is_built_in(source) or source.startswith("numpy."))
    return (
        Reading() if has_range or any(map(is_data, among)) else Reading(declared=reading.declared)
    )


def _compare_command(sources: list[Any], seed: int, options: list[Any]) -> str | None:
    if not all(isinstance(part, str | os.PathLike) for part in [*sources, *options]):
        return None
    return shlex.join(
        ["rngtest", "compare", *map(os.fspath, sources), "--seed", str(seed), *options]
    )


def run_sampler(
    sampler: Any,
    dist: Any = None,
    n: int | float | str | None = None,
    *,
    generator: SourceLike = None,
    seed: Seed = DEFAULT_SEED,
    alpha: float = DEFAULT_ALPHA,
    format: str | None = None,
    bits: int | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Test whether draws follow a distribution, and are independent.

    `sampler` is a name, a `Sampler`, a function `f(rng, size)`, a path or an array. `dist` is a
    name or a SciPy distribution; a sampler that knows its own needs none. `n` is 10^7 by default,
    or all of a file or an array. `bits` is the width of the uniforms behind a draw, if under 31.
    """
    from rngtest.engine.draw_sources import open_draws, target_for
    from rngtest.engine.sampling import SamplerRun

    settings = Settings.from_options(alpha, max_bytes, max_time, fail_fast, jobs)
    reading = Reading.from_options(format, None, None, column, pattern, settings.max_seconds)
    count = None if n is None else parse_integer(n) if isinstance(n, str) else int(n)
    require_between("the number of draws", 1 if count is None else count, 1, 2**53)
    require_between("bits", 31 if bits is None else bits, 8, 64)
    with open_draws(sampler, generator, choose_seed(seed, [generator]), reading) as source:
        return SamplerRun(source, target_for(source, dist), count, bits, settings).execute(progress)


def compare_samplers(
    samplers: Iterable[Any],
    generators: Iterable[SourceLike],
    dist: Any = None,
    n: int | None = None,
    *,
    seed: Seed = DEFAULT_SEED,
    **options: Any,
) -> Comparison:
    """Run the sampler battery on each sampler with each generator. Options are `run_sampler`'s."""
    from rngtest.engine.draw_sources import open_draws, target_for

    listed, drivers = _listed(samplers), _listed(generators)
    seed = choose_seed(seed, drivers)
    for sampler in listed:  # A mistake in the last name should not wait for the other runs.
        for generator in filter(lambda driver: isinstance(driver, str), drivers):
            with open_draws(sampler, generator, seed, Reading()) as source:
                target_for(source, dist)
    runs = tuple(
        run_sampler(sampler, dist, n, generator=generator, seed=seed, **options)
        for generator in drivers
        for sampler in listed
    )
    arguments = [part for sampler in listed for part in ("--sampler", sampler)]
    for flag, value in (("--dist", dist), ("-n", n), ("--bits", options.get("bits"))):
        arguments += [flag, str(value) if flag != "--dist" else value] if value else []
    shared = {
        key: options[key]
        for key in ("alpha", "max_bytes", "max_time", "fail_fast")
        if key in options
    }
    arguments += Settings.from_options(**shared).arguments()
    return Comparison(runs, _compare_command(drivers, seed, arguments))
