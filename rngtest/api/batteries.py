"""The Python interface."""

import contextlib
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from rngtest.core.files import PathLike
from rngtest.core.notation import parse_integer
from rngtest.core.shell import command_line
from rngtest.engine.jobs import Job
from rngtest.engine.run import Progress, Settings
from rngtest.engine.uniform.battery import DEFAULT_BATTERY, load_battery
from rngtest.engine.uniform.subject import Watcher
from rngtest.errors import InputError, UserCodeError, require_between
from rngtest.generators import DEFAULT_SEED, is_built_in
from rngtest.results import Comparison, Result
from rngtest.sources import Reading, Seed, SourceLike, choose_seed, is_data, require_known
from rngtest.sources.splitting import Splitting
from rngtest.stats.verdict import DEFAULT_ALPHA
from rngtest.usercode.watching import tracking


def run(
    source: SourceLike,
    battery: PathLike = DEFAULT_BATTERY,
    *,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    on_step: Watcher | None = None,
    **options: Any,
) -> Result:
    """Run a battery on a source: a name or path as on the command line, a generator or an array.

    The options are the command line's: `alpha`, `format`, `bits`, `range`, `column`, `pattern`,
    `max_bytes`, `max_time`, `fail_fast`, `jobs`, `streams`, `split` and `stride`. An object is
    tested from its present state, and `seed` does not touch it. `on_step` gets the result so far at
    each step of an open-ended battery. Bad input raises `InputError`.
    """
    job = _battery_job(source, battery, choose_seed(seed, [source]), **options)
    return job.execute(progress, on_step)


def _battery_job(
    source: SourceLike,
    battery: PathLike,
    seed: int,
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
    streams: int | None = None,
    split: str | None = None,
    stride: int | str | None = None,
) -> Job:
    settings = Settings.from_options(alpha, max_bytes, max_time, fail_fast, jobs)
    reading = Reading.from_options(format, bits, range, column, pattern, settings.max_seconds)
    splitting = Splitting.from_options(streams, split, stride)
    return Job(source, seed, settings, reading, load_battery(battery), splitting)


def compare(
    sources: Iterable[SourceLike],
    battery: PathLike = DEFAULT_BATTERY,
    *,
    seed: Seed = DEFAULT_SEED,
    seeds: int = 1,
    out: PathLike | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Run one battery on each source, on `seeds` seeds. The other options are those of `run`.

    A source that raises an error is listed in the result's `errors`, unless all do.
    """
    from rngtest.campaign.run import run_campaign

    listed = _listed(sources)
    with tracking(out is not None):
        job = _battery_job(None, battery, choose_seed(seed, listed), **options)
        for source in listed:  # A mistake in the last name should not wait for the other runs.
            require_known(source, job.seed)
    rows = [replace(job, source=s, reading=_own(job.reading, s, listed)) for s in listed]
    arguments = ["--battery", os.fspath(battery), *job.settings.arguments()]
    arguments += job.reading.arguments() + (job.splitting.arguments() if job.splitting else [])
    found = run_campaign(rows, seeds, out, scheduler, progress)
    return replace(found, command=_compare_command(listed, job.seed, seeds, arguments))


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


def _compare_command(sources: list[Any], seed: int, seeds: int, options: list[Any]) -> str | None:
    if not all(isinstance(part, str | os.PathLike) for part in [*sources, *options]):
        return None
    seeding = ["--seed", str(seed), *["--seeds", str(seeds)] * (seeds > 1)]
    return command_line(["compare", *map(os.fspath, sources), *seeding, *options])


def run_sampler(
    sampler: Any,
    dist: Any = None,
    n: int | float | str | None = None,
    *,
    generator: SourceLike = None,
    seed: Seed = DEFAULT_SEED,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Test whether draws follow a distribution, and are independent.

    `sampler` is a name, a `Sampler`, a `Chain`, a function `f(rng, size)`, a path or an array.
    `dist` is a name, a SciPy distribution or a list of independent marginals; a sampler that knows
    its own needs none. `n` is 10^7 numbers, 10^6 vectors or 10^5 chains by default, or all of a
    file or an array. `steps` is how far each chain goes, and marks a function as `step(rng, x)`.
    `bits` is the width of the uniforms behind a draw, if under 31. The other options are `alpha`,
    `format`, `column`, `pattern`, `max_bytes`, `max_time`, `fail_fast` and `jobs`.
    """
    job = _sampler_job(sampler, dist, n, generator, choose_seed(seed, [generator]), **options)
    return job.execute(progress)


def _sampler_job(
    sampler: Any,
    dist: Any,
    n: int | float | str | None,
    generator: SourceLike,
    seed: int,
    alpha: float = DEFAULT_ALPHA,
    format: str | None = None,
    bits: int | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    steps: int | None = None,
) -> Job:
    settings = Settings.from_options(alpha, max_bytes, max_time, fail_fast, jobs)
    reading = Reading.from_options(format, None, None, column, pattern, settings.max_seconds)
    count = None if n is None else parse_integer(n) if isinstance(n, str) else int(n)
    require_between("the number of draws", 1 if count is None else count, 1, 2**53)
    require_between("bits", 31 if bits is None else bits, 8, 64)
    job = Job(generator, seed, settings, reading, sampler=sampler, dist=dist, n=count)
    return replace(job, bits=bits, steps=steps)


def compare_samplers(
    samplers: Iterable[Any],
    generators: Iterable[SourceLike],
    dist: Any = None,
    n: int | None = None,
    *,
    seed: Seed = DEFAULT_SEED,
    seeds: int = 1,
    out: PathLike | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Comparison:
    """Run the sampler battery on each sampler with each generator. Options are `run_sampler`'s."""
    from rngtest.campaign.run import run_campaign
    from rngtest.engine.draws.open import find_sampler

    listed, drivers = _listed(samplers), _listed(generators)
    seed = choose_seed(seed, drivers)
    with tracking(out is not None):
        for driver in drivers:  # A mistake in the last name should not wait for the other runs.
            require_known(driver, seed)
        for sampler in filter(lambda given: isinstance(given, str), listed):
            with contextlib.suppress(UserCodeError):
                find_sampler(sampler)
    rows = [_sampler_job(s, dist, n, driver, seed, **options) for driver in drivers for s in listed]
    arguments = [part for sampler in listed for part in ("--sampler", sampler)]
    flags = {"--dist": dist, "-n": n} | {f"--{key}": options.get(key) for key in ("bits", "steps")}
    for flag, value in flags.items():
        arguments += [flag, str(value) if flag != "--dist" else value] if value else []
    arguments += rows[0].settings.arguments()
    found = run_campaign(rows, seeds, out, scheduler, progress)
    return replace(found, command=_compare_command(drivers, seed, seeds, arguments))
