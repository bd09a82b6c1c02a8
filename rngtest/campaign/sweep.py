"""Test a sampler at many points, narrow the edges of what fails, and give one verdict.

Three quarters of alpha are divided equally among the points, counting all that may be added later.
The rest is for the statistics pooled over the points. Each point has a seed of its own, so one that
is chosen in the light of the others is still a fresh test, and Bonferroni's bound covers them all.
"""

import functools
import hashlib
import logging
import math
import os
import signal
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rngtest import generators
from rngtest.campaign import edges
from rngtest.campaign.design import Design
from rngtest.campaign.pooling import pool_points
from rngtest.campaign.processes import Processes, can_fork
from rngtest.campaign.run import Task, TaskResult, open_campaign, run_tasks
from rngtest.campaign.workers import Workers
from rngtest.core import interrupts
from rngtest.core.cores import available_cores
from rngtest.core.files import PathLike
from rngtest.core.notation import plural
from rngtest.engine.run import Progress
from rngtest.engine.settings import Settings
from rngtest.errors import InputError, SamplerError, UserCodeError
from rngtest.jobs import SamplerJob, label
from rngtest.jobs.points import NotJudgedError, OutsideDomainError, PointJob, hang_message, is_spec
from rngtest.readers import Reading
from rngtest.results import Result
from rngtest.results.record import versions
from rngtest.results.run import NOT_SEEDED
from rngtest.results.sweep import Parameters, Point, Sweep, described
from rngtest.stats.verdict import SUSPECT_BELOW, RunVerdict, overall
from rngtest.subjects.draws.options import DrawOptions
from rngtest.subjects.numbers.partition import UNRELIABLE

_POOLED_SHARE = 0.25
_MOST_ADDED = 60
"""The most points that are added to narrow edges."""
_MOST_HANGS = 4
"""Narrowing stops once this many added points have hung, since each costs the whole time limit."""
_LISTED = 3
"""How many points or reasons of one kind a sweep's findings and warnings spell out."""
_OVERRUN = 4
"""A point is given up once it has taken this many times its limit, and a minute more to compile."""

Command = Callable[[Parameters], str | None]
"""Returns the command line that tests one point."""

_log = logging.getLogger(__name__)


def run_sweep(
    job: PointJob,
    design: Design,
    command: Command,
    out: PathLike | None,
    scheduler: str | None,
    progress: Progress | None,
) -> Sweep:
    """Run the job at each point of the design, and at those that narrow the edges of failures."""
    with open_campaign(out, scheduler) as workers:
        runs = _Runs(job, design, command, out, workers, progress)
        runs.add(design.points)
        runs.require_some()
        runs.narrow()
        sweep = _assemble(runs)
    if runs.reused and out is not None:
        _log.warning("rngtest: %s already in %s", plural(runs.reused, "run"), os.fspath(out))
    return sweep


class _Runs:
    """The runs of a sweep so far, each under the description of its point."""

    def __init__(
        self,
        job: PointJob,
        design: Design,
        command: Command,
        out: PathLike | None,
        workers: Workers,
        progress: Progress | None,
    ) -> None:
        self.job, self.design, self._command = job, design, command
        self._out, self._workers, self._progress = out, workers, progress
        self._most = len(design.points) + _MOST_ADDED * bool(design.ranges)
        # Rounded down to a power of two, so that saved runs still serve a slightly longer sweep.
        self._share = 2.0 ** math.floor(math.log2((1 - _POOLED_SHARE) / self._most))
        self._here = _local_workers(job) if not workers.is_remote else Workers()
        self.found: dict[str, Result | InputError] = {}
        self.points: dict[str, Point] = {}
        self.reused = 0

    def add(self, wanted: Sequence[Parameters], is_added: bool = False) -> int:
        """Test those of the points that are new, within the limit, and return their number."""
        new = [each for each in wanted if described(each) not in self.found]
        new = new[: self._most - len(self.found)]
        for index, found in self._run([self._job_at(each) for each in new]).items():
            self.found[key := described(new[index])] = found
            if not isinstance(found, OutsideDomainError):
                point = Point(new[index], "fail", is_added=is_added)
                self.points[key] = replace(
                    self._judged(point, found), command=self._command(new[index])
                )
        return len(new)

    def require_some(self) -> None:
        """Raise the first error if no point could be tried, as when a name is misspelled."""
        errors = [found for found in self.found.values() if isinstance(found, InputError)]
        verdicts = {point.verdict for point in self.points.values()}
        if len(errors) == len(self.found) and "fail" not in verdicts:
            interrupts.raise_if_received()
            raise InputError(f"no point could be tested. At the first, {errors[0]}")

    def narrow(self) -> None:
        """Add points along the lines through the worst point, and bisect every edge."""
        ranges, worst = self.design.ranges, self.worst()
        failed = [point for point in self.points.values() if point.verdict == "fail"]
        if failed and len(ranges) > 1:
            self.add(edges.ends_through(worst or failed[0], ranges), is_added=True)
        hang = _sentence(hang_message(self.job.name, self.job.call_seconds))
        while not interrupts.received:
            points = list(self.points.values())
            if sum(point.is_added and hang in point.findings for point in points) >= _MOST_HANGS:
                break
            if not self.add(edges.midpoints(points, ranges), is_added=True):
                break

    def worst(self) -> Point | None:
        """Return the point whose draws give the strongest evidence, of those that do not pass."""
        flagged = [p for p in self.points.values() if p.verdict in ("fail", "suspect") and p.draws]
        return min(flagged, key=lambda p: (not p.is_certain, p.log10_tail or 0), default=None)

    def result(self, point: Point) -> Result:
        """Return the run at a point that gave draws."""
        found = self.found[described(point.parameters)]
        assert isinstance(found, Result)
        return found

    def with_plots(self, point: Point) -> Result:
        """Run a point again, for the pictures that the first run saved time by leaving out."""
        first, job = self.result(point), self._job_at(point.parameters)
        again = self._run([replace(job, settings=replace(job.settings, with_plots=True))]).get(0)
        if isinstance(again, Result) and again.findings == first.findings:
            first = again
        return replace(first, command=point.command)

    def _job_at(self, parameters: Parameters) -> PointJob:
        job = self.job
        settings = replace(job.settings, alpha=job.settings.alpha * self._share, jobs=1)
        settings = replace(settings, with_plots=False)
        return replace(job, parameters=parameters, settings=settings, seed=_seed(job, parameters))

    def _run(self, jobs: Sequence[PointJob]) -> dict[int, Result | InputError]:
        if not jobs or interrupts.received:
            return {}

        def count_reused(count: int) -> None:
            self.reused += count

        def report(name: str, done: int, planned: int) -> None:
            if self._progress:
                self._progress("points", len(self.found) + done, len(self.found) + planned)

        tasks = [Task(row, job) for row, job in enumerate(jobs)]
        done = run_tasks(jobs, tasks, self._out, self._workers, self._here, count_reused, report)
        return {row: found for (row, _), found in done.items()}

    def _judged(self, point: Point, found: Result | InputError) -> Point:
        """Return the point with the verdict that its run or its error earns within the sweep."""
        if isinstance(found, InputError):
            # An error that is no exception of the user's, such as a wrong shape, names the sampler.
            is_fault = isinstance(found, UserCodeError | SamplerError)
            is_fault |= str(found).startswith(f"{self.job.name} ")
            is_fault &= not isinstance(found, NotJudgedError)
            findings = (_sentence(str(found)),)
            verdict: RunVerdict = "fail" if is_fault else "inconclusive"
            return replace(point, verdict=verdict, findings=findings, is_certain=is_fault)
        tails = [o.log10_tail for o in found.results if o.log10_tail is not None]
        point = replace(point, draws=found.values_read, log10_tail=min(tails, default=None))
        unreliable = tuple(warning for warning in found.warnings if UNRELIABLE in warning)
        is_certain = any(outcome.log10_tail is None for outcome in found.failures)
        if found.verdict == "inconclusive" or (unreliable and not is_certain):
            reasons = unreliable or found.warnings or ("No test applies to these draws.",)
            return replace(point, verdict="inconclusive", findings=reasons, log10_tail=None)
        # The level for "suspect" is shared among the points as alpha is.
        limit = (found.log10_fail_below or 0) + math.log10(SUSPECT_BELOW / self.job.settings.alpha)
        is_chance = found.verdict == "suspect" and min(tails) >= limit
        verdict = "pass" if is_chance else found.verdict
        return replace(point, verdict=verdict, findings=found.findings, is_certain=is_certain)


def _sentence(message: str) -> str:
    return message.removesuffix(".") + "."


def _seed(job: PointJob, parameters: Parameters) -> int:
    """Return a seed that depends only on the sweep's seed and on the point's parameters."""
    is_ours = isinstance(job.source, str) and generators.is_built_in(job.source)
    limit = min((generators.seed_limit(label(job.source)) if is_ours else None) or 2**32, 2**32)
    text = f"{job.seed} {described(dict(sorted(parameters.items())))}"
    # An even seed would shorten the period of a multiplicative generator modulo 2^e.
    return 2 * (int.from_bytes(hashlib.sha256(text.encode()).digest()) % (limit // 2)) + 1


def _local_workers(job: PointJob) -> Workers:
    """Return a process for each core, or this process alone if asked or if it cannot fork."""
    if job.settings.jobs == 1 or not can_fork():
        return Workers()
    seconds = _OVERRUN * (job.settings.max_seconds or 0) + 60

    def if_ended(task: Task, code: int) -> TaskResult:
        if code == -signal.SIGPROF:
            return TaskResult(NotJudgedError(f"the tests did not end within {seconds:g} s"))
        if code == -signal.SIGKILL:
            return TaskResult(NotJudgedError("its process was killed, perhaps for lack of memory"))
        if code == -signal.SIGALRM:
            return TaskResult(UserCodeError(hang_message(job.name, job.call_seconds)))
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return TaskResult(UserCodeError(f"{name} crashed its process: {how}"))

    is_alone = job.options.against is None or is_spec(job.options.against)
    name = job.name if is_alone else f"{job.name} or its reference"
    _load_the_tests()
    return Processes(job.settings.jobs or available_cores(), seconds, if_ended)


@functools.cache
def _load_the_tests() -> None:
    """Import the tests and load their kernels by a short run that fails, so that no fork has to."""
    settings = Settings(jobs=1, with_plots=False)
    options = DrawOptions("norm", 2**13)
    SamplerJob(None, 1, settings, Reading(), lambda rng, n: rng.logistic(size=n), options).execute()


def _assemble(runs: _Runs) -> Sweep:
    job, ranges = runs.job, runs.design.ranges
    points = list(runs.points.values())
    if ranges:
        names = sorted(points[0].parameters, key=lambda name: name in ranges)
        points.sort(
            key=lambda point: [(type(x) is str, x) for x in map(point.parameters.get, names)]
        )
    judged = [point for point in points if point.verdict != "inconclusive"]
    findings = edges.regions(points, ranges) + _errors(points)
    verdicts: list[Any] = [point.verdict for point in judged]
    pooled = pool_points([], job.settings.alpha, _POOLED_SHARE)
    if "fail" not in verdicts:
        # Draws that no seed of ours fixed may be the same at several points.
        seeded = [run for run in map(runs.result, judged) if run.source.seed is not None]
        pooled = pool_points(seeded, job.settings.alpha, _POOLED_SHARE)
    flagged = sorted(pooled.failed, key=lambda pair: pair[1].sort_key)
    findings += [statistic.symptom for statistic, _ in flagged[:_LISTED]]
    if worst := runs.worst():
        words = " ".join(worst.findings) or "Its result is unlikely for a correct sampler."
        findings.append(f"The worst point is {described(worst.parameters)}. {words}")
    options = job.options
    target = next(each for each in (options.against, options.dist, job.sampler) if each is not None)
    return Sweep(
        verdict=overall(verdicts + pooled.verdicts, bool(judged)),
        sampler=job.name,
        distribution=label(target),
        alpha=job.settings.alpha,
        n=options.n or 0,
        seed=job.seed,
        findings=tuple(findings),
        points=tuple(points),
        left_out=len(runs.found) - len(points),
        warnings=tuple(_warnings(runs, points)),
        pooled=pooled.outcomes,
        worst=runs.with_plots(worst) if worst else None,
        partial=bool(interrupts.received),
        versions=versions(),
    )


def _errors(points: Sequence[Point]) -> list[str]:
    """Return a finding for each way in which the sampler raised, hung, crashed or gave NaN."""
    by_kind: dict[str, tuple[str, list[Point]]] = {}
    for point in points:
        for text in point.findings if point.verdict == "fail" else ():
            if not point.draws or " is NaN" in text:
                kind = "NaN" if point.draws else text.partition(": ")[0]
                by_kind.setdefault(kind, (text, []))[1].append(point)
    return [f"At {_some(alike)}: {text}" for text, alike in by_kind.values()]


def _some(points: Sequence[Point]) -> str:
    """Name the first of the points, and count the rest."""
    more = f" (and {plural(len(points) - 1, 'other point')})" if len(points) > 1 else ""
    return described(points[0].parameters) + more


def _warnings(runs: _Runs, points: Sequence[Point]) -> list[str]:
    """Return what a reader needs to weigh the verdict: where less was tested than was asked."""
    warnings, n = [], runs.job.options.n or 0
    if interrupts.received:
        warnings.append("The sweep was interrupted, so this result is partial.")
    if outside := [e for e in runs.found.values() if isinstance(e, OutsideDomainError)]:
        count = plural(len(outside), "point")
        warnings.append(
            f"Left out {count} outside the domain. The first: {_sentence(str(outside[0]))}"
        )
    if unjudged := [point for point in points if point.verdict == "inconclusive"]:
        warnings.append(f"Not judged at {_some(unjudged)}: {unjudged[0].findings[0]}")
    if short := [point for point in points if point.verdict == "pass" and point.draws < n]:
        warnings.append(
            f"At {_some(short)} the time limit left only {plural(short[0].draws, 'draw')}. "
            "--max-time sets the limit."
        )
    if any(isinstance(run, Result) and run.ignored_seed for run in runs.found.values()):
        warnings.append(
            f"A function did not use its argument rng, {NOT_SEEDED}, and those points are not "
            "pooled. If it has a generator of its own, seed that from rng."
        )
    return warnings
