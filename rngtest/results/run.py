"""The result of a battery on one source, and on several."""

from dataclasses import dataclass, field
from typing import Any

from rngtest.results.cause import Cause
from rngtest.results.nist import NistTable
from rngtest.results.record import BigInteger, Record, Stored, rows_of
from rngtest.stats.verdict import RunVerdict, Verdict

NO_DATA = "it saw no data"
"""The note of a statistic that is skipped for that reason."""


@dataclass(frozen=True)
class SourceInfo(Stored):
    spec: str
    seed: int | None
    range: tuple[BigInteger, ...] = ()
    """The least and greatest value that it declared."""
    description: str = ""
    generator: str | None = None
    distribution: str | None = None
    """For a sampler: what drove it, and what it should follow."""
    streams: int | None = None
    """How many were interleaved, if it was split."""


@dataclass(frozen=True)
class Outcome(Stored):
    """One statistic, with its verdict."""

    name: str
    test: str
    statistic: float | None
    n: int | None
    p_value: float | None
    log10_tail: float | None
    verdict: Verdict
    note: str | None
    log10_tails: tuple[float, ...] = field(default=(), repr=False)
    """The lower tail and the upper, by which runs are combined."""


@dataclass(frozen=True)
class Acceptance(Stored):
    """The share of a rejection sampler's proposals that it accepted, and 1 / c."""

    rate: float
    expected: float | None
    proposals: int


@dataclass(frozen=True)
class Mixing(Stored):
    """How a Markov chain moves. All but the first are of its slowest coordinate, in a trace."""

    acceptance: float
    """The share of steps that changed the state."""
    autocorrelation: float
    effective_sample_size: float
    draws: int
    r_hat: float | None
    """None where no chain of the trace moved."""


@dataclass(frozen=True)
class Step(Stored):
    bytes_read: int
    log10_fail_below: float
    log10_tails: dict[str, float]
    """The least of each test."""


@dataclass(frozen=True)
class Result(Record):
    """One run: its `verdict`, each statistic in `results`, and the `findings` in words."""

    verdict: RunVerdict
    source: SourceInfo
    battery: str
    alpha: float
    values_read: int
    results: tuple[Outcome, ...] = field(repr=False)
    findings: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    advice: str | None = None
    """The option to give, where a misread input explains the failure. It is the first finding."""
    acceptance: Acceptance | None = None
    mixing: Mixing | None = None
    nist: NistTable | None = None
    bytes_read: int | None = None
    partial: bool = False
    """Whether the run was interrupted, or was still going when this was saved."""
    steps: tuple[Step, ...] = field(default=(), repr=False)
    """Each look of a run that took several."""
    log10_fail_below: float | None = None
    """The `log10_tail` at or under which a statistic fails."""
    command: str | None = None
    """What repeats the run, unless it tested an object in memory."""
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    descriptions: dict[str, list[str]] = field(default_factory=dict, repr=False)
    plots: dict[str, Any] = field(default_factory=dict, repr=False)
    causes: tuple[Cause, ...] = field(default=(), repr=False)
    """Each cause that a finding names, with what it takes to check it."""

    @property
    def passed(self) -> bool:
        """True for `pass` and `suspect`, as exit status 0 is."""
        return self.verdict in ("pass", "suspect")

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.results if outcome.verdict == "fail"]

    def to_rows(self) -> list[dict[str, Any]]:
        """Return a row for each statistic."""
        return rows_of(self.results)

    def by_test(self) -> dict[str, list[Outcome]]:
        grouped: dict[str, list[Outcome]] = {}
        for outcome in self.results:
            grouped.setdefault(outcome.test, []).append(outcome)
        return grouped


@dataclass(frozen=True)
class RunError(Stored):
    """A run that gave no verdict."""

    source: str
    sampler: str | None
    seed: int
    message: str

    @property
    def subject(self) -> str:
        return f"{self.sampler} on {self.source}" if self.sampler else self.source


@dataclass(frozen=True)
class Comparison(Record):
    """Several runs. `rows` has one result a source."""

    runs: tuple[Result, ...]
    command: str | None = None
    combined: tuple[Result, ...] = ()
    """With several seeds: for each source, one result that pools its runs."""
    errors: tuple[RunError, ...] = ()
    partial: bool = False

    @property
    def rows(self) -> tuple[Result, ...]:
        """One result a source."""
        return self.combined or self.runs

    def to_rows(self) -> list[dict[str, Any]]:
        """Return a row for each statistic of each run, and then for those `pooled` over seeds."""
        return [
            row
            for is_pooled, runs in ((False, self.runs), (True, self.combined))
            for run in runs
            for row in rows_of(
                run.results,
                source=run.source.spec,
                generator=run.source.generator,
                seed=run.source.seed,
                pooled=is_pooled,
            )
        ]
