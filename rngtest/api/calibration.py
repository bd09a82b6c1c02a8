"""Check a battery's p-values and false alarm rate, over many seeds of a trusted generator."""

import functools
import itertools
import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.campaign.workers import open_workers
from rngtest.core import interrupts
from rngtest.core.cores import available_cores
from rngtest.core.files import PathLike
from rngtest.core.public import public
from rngtest.core.ranges import Array, ValueRange
from rngtest.core.shell import command_line
from rngtest.engine.run import Progress, execute
from rngtest.engine.settings import Settings
from rngtest.errors import InputError, require_between
from rngtest.generators import DEFAULT_SEED
from rngtest.jobs.blame import TRUSTED
from rngtest.results.calibration import TAIL_LEVELS, CalibratedStatistic, Calibration, FalseAlarms
from rngtest.results.record import versions
from rngtest.sources import Reading, Seed, Source, choose_seed, is_data, open_source
from rngtest.stats.binomial import log_at_least
from rngtest.stats.uniformity import (
    log_p_of_tail_excess,
    randomised_p_values,
    ranks_to_watch,
    uniformity,
)
from rngtest.stats.verdict import DEFAULT_ALPHA, Rule
from rngtest.subjects.uniform.battery import DEFAULT_BATTERY, Battery, load_battery
from rngtest.subjects.uniform.subject import UniformValues, describe

DEFAULT_SEEDS = 100
MAX_SEEDS = 10**6
LEVEL = 1e-3
"""A bound on the probability that a battery with valid p-values fails its calibration.

Half of it is divided among the statistics. A quarter goes to the count of failed runs at each of
two levels: the given alpha, and 0.05.
"""

_LEAST_RUNS = 8
_INTERIM_SECONDS = 30


class _InRange(Source):
    """A source that turns a generator's output into exactly uniform values on another range."""

    def __init__(self, inner: Source, span: ValueRange) -> None:
        super().__init__(inner.spec, ValueRange(0, span.size - 1), inner.description)
        self._numbers = np.random.Generator(inner.bit_generator())
        self.seed, self.shown_range = inner.seed, span

    def read(self, count: int) -> Array:
        return np.asarray(self._numbers.integers(0, self.range.size, count, self.range.dtype))


@dataclass(frozen=True)
class _RunSetup:
    """All that one run of the calibration needs, apart from its seed."""

    generator: str
    span: ValueRange | None
    battery: Battery
    settings: Settings

    def open(self, seed: int) -> Source:
        source = open_source(self.generator, seed)
        return _InRange(source, self.span) if self.span else source


@dataclass(frozen=True)
class _Measured:
    """What the calibration keeps of one run."""

    tails: dict[tuple[str, str], tuple[float, float]]
    """log10 of each statistic's lower and upper tail probability, by its name and its test's."""
    has_exact_failure: bool
    bytes_read: int

    def fails(self, alpha: float) -> bool:
        """Return whether the run would fail at level `alpha`."""
        least = min(map(min, self.tails.values()), default=0.0)
        return self.has_exact_failure or Rule(alpha, len(self.tails)).judge(least) == "fail"


def _measure(setup: _RunSetup, seed: int) -> _Measured | None:
    """Run one seed. Return None if it was cut short."""
    with setup.open(seed) as source:
        result = execute(UniformValues(source, setup.battery, setup.settings), setup.settings)
    tails = {
        (o.name, o.test): (o.log10_tails[0], o.log10_tails[1])
        for o in result.results
        if o.log10_tails
    }
    has_exact_failure = any(not outcome.log10_tails for outcome in result.failures)
    return None if result.partial else _Measured(tails, has_exact_failure, result.bytes_read or 0)


@public
def calibrate(
    battery: PathLike = DEFAULT_BATTERY,
    *,
    seeds: int = DEFAULT_SEEDS,
    seed: Seed = DEFAULT_SEED,
    generator: str = TRUSTED,
    alpha: float = DEFAULT_ALPHA,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    max_bytes: int | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    max_seconds: float = math.inf,
    interim: Callable[[Calibration], object] | None = None,
) -> Calibration:
    """Test whether a battery's p-values are uniform on a trusted source.

    Parameters
    ----------
    seeds, seed : int
        Run this many seeds, from `seed` on.
    generator : str
        The trusted source.
    bits, range : int; (int, int) or "LO:HI"
        Make its values uniform on this range.
    max_seconds : float
        No run starts after this long.
    interim : callable
        Called with the result so far about twice a minute.
    battery, alpha, max_bytes, jobs, scheduler, progress
        As for `compare`.

    Returns
    -------
    Calibration
        The verdict, each statistic's fit, and how many runs failed.

    Examples
    --------
    >>> import rngtest
    >>> rngtest.calibrate("classic", seeds=8, max_bytes="100KB").verdict
    'pass'
    """
    require_between("--seeds", seeds, _LEAST_RUNS, MAX_SEEDS)
    settings, loaded = Settings.from_options(alpha, max_bytes, jobs=jobs), load_battery(battery)
    if loaded.open_ended and settings.max_bytes is None:
        raise InputError(f"the battery {loaded.name} has no end: give --max-bytes")
    if is_data(generator):
        raise InputError(f"{generator} is data, and calibrate needs a generator that takes a seed")
    reading, first = Reading.from_options(bits=bits, range=range), choose_seed(seed, [generator])
    each = replace(settings, jobs=1, with_plots=False, with_findings=False)
    reading.refuse_wide("calibration")
    setup = _RunSetup(generator, reading.declared, replace(loaded, open_ended=False), each)
    with setup.open(first) as opened:
        source = describe(opened)
    by_seed: dict[int, _Measured] = {}

    def so_far() -> Calibration:
        runs = [by_seed[number] for number in sorted(by_seed)]
        statistics, plot = _judge_statistics(runs)
        alarms = tuple(_false_alarms(runs, level) for level in sorted({alpha, 0.05}))
        is_sound = all(s.verdict != "anti-conservative" for s in statistics)
        is_sound &= all(found.p_value > LEVEL / 4 for found in alarms)
        arguments = ["--battery", loaded.name, "--seeds", str(len(runs)), "--seed", str(first)]
        if generator != TRUSTED:
            arguments += ["--generator", generator]
        return Calibration(
            verdict="inconclusive" if not statistics else "pass" if is_sound else "fail",
            source=source,
            battery=loaded.name,
            seeds=len(runs),
            bytes_read=runs[0].bytes_read if runs else 0,
            false_alarms=alarms,
            statistics=statistics,
            command=command_line(
                ["calibrate", *arguments, *settings.arguments(), *reading.arguments()]
            ),
            partial=len(runs) < seeds,
            versions=versions(),
            plots={"calibration": plot} if statistics else {},
        )

    start = reported = time.monotonic()
    with interrupts.deferred(), open_workers(scheduler, jobs or available_cores()) as workers:
        chosen = itertools.takewhile(
            lambda _: time.monotonic() - start < max_seconds,
            itertools.islice(itertools.count(first), seeds),
        )
        for number, measured in workers.map(functools.partial(_measure, setup), chosen):
            if measured:
                by_seed[number] = measured
            if progress:
                progress(generator, len(by_seed), seeds)
            if interim and time.monotonic() - reported >= _INTERIM_SECONDS:
                interim(so_far())
                reported = time.monotonic()
    return so_far()


def _false_alarms(runs: list[_Measured], alpha: float) -> FalseAlarms:
    """Count the runs that fail at `alpha`, with the binomial probability of at least as many.

    The runs are independent, and with valid p-values each fails with probability at most `alpha`.
    """
    failed = sum(run.fails(alpha) for run in runs)
    return FalseAlarms(alpha, failed, math.exp(log_at_least(failed, len(runs), alpha)))


def _judge_statistics(
    runs: list[_Measured],
) -> tuple[tuple[CalibratedStatistic, ...], dict[str, Any]]:
    """Return each statistic's verdict over the runs, and the data for the Q-Q plots.

    A statistic is "anti-conservative" if either tail probability is small too often, by
    `log_p_of_tail_excess`, doubled for the two tails. Otherwise it is "uniform" if its randomised
    p-values pass the Kolmogorov-Smirnov test, and "safe" if they do not. The counts and the plotted
    tails use the smaller tail, doubled if the statistic is two-sided.
    """
    gathered = defaultdict(list)
    for run in runs:
        for key, tails in run.tails.items():
            gathered[key].append(tails)
    usable = {key: np.array(tails) for key, tails in gathered.items() if len(tails) >= _LEAST_RUNS}
    level, rng = LEVEL / 2 / max(len(usable), 1), np.random.default_rng(0)
    statistics, curves = [], []
    for (name, test), logs in usable.items():
        lower, upper = 10**logs.T
        p_values, n = randomised_p_values(lower, upper, rng), len(logs)
        fit, excess = (
            uniformity(p_values),
            min(log_p_of_tail_excess(lower), log_p_of_tail_excess(upper)) + math.log(2),
        )
        sides = 1 + (lower.min() < 1)
        extremes = np.sort(np.minimum(logs.min(axis=1) + math.log10(sides), 0))
        counts = tuple(int(np.sum(10**extremes <= cutoff)) for cutoff in TAIL_LEVELS)
        verdict: Any = "uniform" if fit > level else "safe"
        verdict = "anti-conservative" if excess < math.log(level) else verdict
        statistics.append(
            CalibratedStatistic(name, test, n, fit, counts, min(excess, 0) / math.log(10), verdict)
        )
        ranks = ranks_to_watch(n)
        curves.append(
            {
                "ranks": ranks.tolist(),
                "log10_tails": extremes[ranks - 1].round(3).tolist(),
                "quantiles": np.quantile(p_values, np.linspace(0, 1, 21)).round(3).tolist(),
            }
        )
    return tuple(statistics), {"curves": curves}
