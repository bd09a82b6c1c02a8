"""Run the tests of any subject: feed them its stream, judge them and build the result.

A subject is one kind of data, with its source and its tests. A look is one evaluation of their
statistics. Every run ends with one. An open-ended or fail-fast run also looks at geometrically
spaced positions, and stops at the first look that fails. The looks share alpha between them, so the
false-alarm rate of the whole run stays within it.
"""

import contextlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from rngtest.checks.base import paragraphs
from rngtest.core import interrupts, watchdog
from rngtest.core.cores import available_cores
from rngtest.core.notation import format_size, plural
from rngtest.core.shell import command_line
from rngtest.engine.evidence import evidence_plots, without_evidence
from rngtest.engine.extent import with_extents
from rngtest.engine.feeder import Chunks, Feeder
from rngtest.engine.judge import Judgement, judge
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Explanation, Subject
from rngtest.results import Result
from rngtest.results.record import versions
from rngtest.results.run import Step
from rngtest.stats.verdict import look_shares, overall

T = TypeVar("T")
Progress = Callable[[str, int, int], None]
"""Called with the source's name, the values read and the values planned."""
Watcher = Callable[[Result], None]
"""Called with the result so far at each step of an open-ended battery."""

PATIENT_SECONDS = 25.0
"""The time limit for a source that may be slow, such as Python code, if the user gave no limit."""

_FIRST_LOOK = 2**16
_LOOK_RATIO = 8
_FIRST_DOUBLING = 2**23
_DETAILS_SECONDS = 0.2
"""The further time, after a signal, for the fields that no result can lack."""
_LEFT_OUT = "To end promptly after the signal, the run left out its {}."


@dataclass
class _RunState:
    """A run's time limit, its looks so far, and why it stopped."""

    seconds: float | None
    deadline: float | None = None
    has_fed: bool = False
    timed_out: bool = False
    interrupted: bool = False
    stopped_at_failure: bool = False
    steps: list[Step] = field(default_factory=list)
    last_step: Result | None = None
    """The result that the watcher was last given."""

    def stop_if_over(self, stream: Chunks, fed: int) -> None:
        """Stop the stream after a signal, or at the time limit."""
        if interrupts.received:
            stream.stop()
        if self.seconds is None or self.timed_out:
            return
        # The first values wait for the kernels to load, which is no time spent testing.
        if self.deadline is None or (fed and not self.has_fed):
            self.deadline, self.has_fed = time.monotonic() + self.seconds, fed > 0
        if time.monotonic() > self.deadline and stream.position < stream.limit:
            self.timed_out = not stream.source_ended
            stream.stop()


def execute(
    subject: Subject,
    settings: Settings,
    progress: Progress | None = None,
    watcher: Watcher | None = None,
) -> Result:
    """Feed the subject's stream to its tests in one pass, and judge them."""
    source, stream, limit = subject.source, subject.stream, subject.stream.limit
    state, jobs = _RunState(settings.max_seconds), settings.jobs or available_cores()
    if source.may_be_slow and not (subject.is_amount_chosen or subject.open_ended):
        state.seconds = state.seconds or PATIENT_SECONDS
    looks = early_looks(limit, subject.open_ended, settings.fail_fast)
    early_share, last_share = look_shares(len(looks))

    def feed(until: int) -> None:
        has_more = True
        while has_more:
            if has_more := feeder.step(until):
                state.stop_if_over(stream, feeder.position)
            if progress:
                progress(source.spec, feeder.position, min(limit, source.length or limit))
        # Ctrl-C also ends a pipe's writer, so the data may seem to have just run out.
        state.interrupted = bool(interrupts.received)

    def look(share: float) -> Judgement:
        judgement = judge(subject.statistics(feeder), settings.alpha, share)
        state.steps.append(judgement.step(feeder.position * source.word_bytes))
        return judgement

    def test() -> Judgement:
        for position in looks:
            feed(position)
            if feeder.position < position or stream.limit < limit or state.interrupted:
                break
            if (judgement := look(early_share)).failed:
                state.stopped_at_failure = True
                break
            if watcher and subject.open_ended:
                step = replace(_result(subject, settings, judgement, state), partial=True)
                state.last_step = step
                watcher(step)
        if not state.stopped_at_failure:
            feed(limit + 1)
            judgement = look(last_share)
        if any(verdict in ("suspect", "fail") for verdict in judgement.verdicts):
            source.verify()
        return judgement

    with interrupts.deferred():
        with (
            contextlib.closing(subject),
            Feeder(stream, subject.outlets(jobs), jobs, settings.chunk_values) as feeder,
        ):
            judgement = watchdog.in_time(test)
        if judgement is None:
            return _unjudged(subject, settings, state)
        return _result(subject, settings, judgement, state)


def early_looks(limit: int, open_ended: bool, fail_fast: bool) -> list[int]:
    """Return the positions at which the statistics are judged before the end."""
    first, ratio = (_FIRST_DOUBLING, 2) if open_ended else (_FIRST_LOOK, _LOOK_RATIO)
    looks = (first * ratio**i for i in range(limit.bit_length()))
    return [position for position in looks if position < limit] if open_ended or fail_fast else []


def _result(subject: Subject, settings: Settings, judgement: Judgement, state: _RunState) -> Result:
    source, details = subject.source, watchdog.in_time(subject.details, _DETAILS_SECONDS)
    if details is None:
        raise KeyboardInterrupt
    was_tested = judgement.rule.statistics > 0 or subject.can_pass_untested()
    verdict = overall(judgement.verdicts, was_tested)
    purpose = source.purpose if verdict == "fail" else None
    read, left_out = subject.stream.position // subject.width, list[str]()

    def optional(name: str, compute: Callable[[], T], empty: T) -> T:
        if (value := watchdog.in_time(compute)) is None:
            left_out.append(name)
        return empty if value is None else value

    def plot_data() -> dict[str, Any]:
        return subject.plots() | source.plots() | evidence_plots(found.causes, judgement, read)

    found, plots = Explanation(), dict[str, Any]()
    if settings.with_findings:
        found = optional("findings", lambda: subject.explain(judgement), found)
    found = with_extents(found, read, subject.noun)
    if settings.with_plots:
        plots = optional("plots", plot_data, plots)
    notes = [_LEFT_OUT.format(" and ".join(left_out))] if left_out else []
    notes += _amount_tested(subject, state, verdict)
    return Result(
        verdict=verdict,
        alpha=settings.alpha,
        values_read=read,
        results=judgement.outcomes,
        findings=tuple(filter(None, (found.advice, purpose, *found.findings))),
        causes=without_evidence(found.causes),
        advice=found.advice,
        warnings=(*source.warnings, *subject.warnings(), *notes),
        partial=state.interrupted or bool(left_out),
        steps=tuple(state.steps) if len(state.steps) > 1 else (),
        log10_fail_below=judgement.rule.log10_fail_below,
        command=_command(subject, settings, state),
        versions=versions(),
        descriptions={name: paragraphs(test) for name, test in subject.tests.items()},
        plots=plots,
        **details,
    )


def _unjudged(subject: Subject, settings: Settings, state: _RunState) -> Result:
    """Return the result of a run that a signal ended before its statistics were computed."""
    state.interrupted = True
    notes = _amount_tested(subject, state, "inconclusive")
    if step := state.last_step:
        note = _LEFT_OUT.format(
            f"statistics of all but the first {plural(step.values_read, subject.noun)}"
        )
        return replace(step, warnings=(*step.warnings, note, *notes))
    details = None
    with contextlib.suppress(Exception):  # The tally may be half updated.
        details = watchdog.in_time(subject.details, _DETAILS_SECONDS)
    if details is None:
        raise KeyboardInterrupt
    return Result(
        verdict="inconclusive",
        alpha=settings.alpha,
        values_read=subject.stream.position // subject.width,
        results=(),
        findings=(),
        warnings=(*subject.source.warnings, _LEFT_OUT.format("statistics"), *notes),
        partial=True,
        versions=versions(),
        **{key: value for key, value in details.items() if key not in ("mixing", "nist")},
    )


def _command(subject: Subject, settings: Settings, state: _RunState) -> str | None:
    """Return the command that repeats the run. A time limit becomes the amount that it allowed."""
    source = subject.source
    if source.arguments is None:
        return None
    is_pipe = source.may_have_more and source.length is None
    may_have_stalled = is_pipe and bool(settings.max_seconds) and subject.stream.source_ended
    was_cut_short = state.timed_out or state.interrupted or may_have_stalled
    command, *options = subject.arguments(replace(settings, max_seconds=None), was_cut_short)
    return command_line([command, *source.arguments, *options])


def _amount_tested(subject: Subject, state: _RunState, verdict: str) -> list[str]:
    """Return warnings on how much was read, which a reader needs to weigh the verdict."""
    source, stream = subject.source, subject.stream
    read, warnings = stream.position, []
    amount = plural(read // subject.width, subject.noun)
    if state.interrupted:
        return [f"The run was interrupted after {amount}, so this result is partial."]
    if state.timed_out:
        warnings.append(
            f"The run stopped at its time limit, after {amount}. --max-time sets the limit."
        )
    if state.stopped_at_failure or verdict == "inconclusive":
        return warnings
    if source.may_have_more and not stream.source_ended and read != source.length:
        tested = format_size(read * source.word_bytes)
        if source.length:
            whole = format_size(source.length * source.word_bytes)
            extent = f"Only the first {tested} of {whole} was tested."
        else:
            extent = f"Any input after the first {plural(read, 'value')} ({tested}) was not tested."
        warnings.append(f"{extent} {source.amount_option} sets how much is read.")
    if verdict != "fail":
        warnings += subject.power_warnings()
    return warnings
