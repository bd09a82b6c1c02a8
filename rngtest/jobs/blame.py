"""Tell whether a sampler or its generator caused a failure, by a rerun on a trusted generator."""

import math
from collections.abc import Callable
from dataclasses import replace

from rngtest.causes import kinds
from rngtest.charts.counts import named
from rngtest.charts.data import chart, dots, line
from rngtest.core import interrupts
from rngtest.results import Outcome, Result
from rngtest.results.cause import Cause, Chart, chart_name
from rngtest.samplers.base import DEFAULT_GENERATOR

TRUSTED = "chacha20"

_ORDINARY_LOG10_TAIL = -3
"""A statistic whose log10 tail is above this in the rerun shows no trace of the failure."""
_MANY_IMPOSSIBLE = 16
"""Fewer impossible draws than this could be absent from the rerun by chance."""
_DRAWN_TESTS, _MAX_EVIDENCE = 6, 30


def with_blame(result: Result, rerun: Callable[[str], Result | None]) -> Result:
    """Return a failed result with a finding added on which is at fault, if that can be told.

    `rerun` takes a generator's name and repeats the run on it, or returns None if time is up.
    """
    chosen = result.source.generator or ""
    trusted = DEFAULT_GENERATOR if chosen.partition(":")[0] == TRUSTED else TRUSTED
    try:
        finding = _assign_fault(result, rerun(trusted), chosen, trusted)
    except KeyboardInterrupt:
        if not interrupts.received:
            raise
        finding = f"The rerun on {trusted} was interrupted, so it does not show what is at fault."
    except (Exception, SystemExit) as error:
        reason = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        finding = f"The rerun on {trusted}, to see what is at fault, ended in an error: {reason}."
    return with_finding(result, finding)


def with_finding(result: Result, finding: Cause | str) -> Result:
    """Return the result with one more finding, and with its chart if the result has pictures."""
    if isinstance(finding, str):
        return replace(result, findings=(*result.findings, finding))
    plots = result.plots
    if plots and finding.evidence:
        plots = plots | {chart_name(len(result.causes)): finding.evidence()}
    causes = (*result.causes, replace(finding, evidence=None))
    return replace(result, findings=(*result.findings, finding.text), causes=causes, plots=plots)


def _chart_of_both_runs(first: Result, again: Result, chosen: str, trusted: str) -> Chart:
    """Return a chart of each failed test's evidence on the two generators."""

    def score(result: Result, test: str) -> float:
        """Return -log10 of a test's least tail, capped. An exact failure is at the cap."""
        tails = [
            (-math.inf if o.verdict == "fail" else 0) if o.log10_tail is None else o.log10_tail
            for o in result.by_test().get(test, [])
        ]
        return min(-min(tails, default=0), _MAX_EVIDENCE)

    failed = dict.fromkeys(outcome.test for outcome in (*first.failures, *again.failures))
    tests = sorted(failed, key=lambda test: -score(first, test) - score(again, test))[:_DRAWN_TESTS]
    x, limit = range(len(tests)), -(first.log10_fail_below or 0)
    layers = (
        line([-0.5, len(tests) - 0.5], [limit, limit], "fails above this", "due"),
        dots([i - 0.1 for i in x], [score(first, test) for test in tests], f"on {chosen}"),
        dots([i + 0.1 for i in x], [score(again, t) for t in tests], f"on {trusted}", "other"),
    )
    caption = (
        f"The failed tests, on both generators. A score at the cap of {_MAX_EVIDENCE} may be "
        "far higher."
    )
    axes, top = ("", "-log10 of the smaller tail"), [-1, max(_MAX_EVIDENCE, limit) + 2]
    return chart("on two generators", caption, axes, *layers, names=named(tests), ylim=top)


def _assign_fault(first: Result, again: Result | None, chosen: str, trusted: str) -> Cause | str:
    """Return the cause that names the sampler or the generator, or a sentence on why neither.

    The sampler is at fault if the rerun fails too. The generator is at fault only if the rerun is
    on `TRUSTED`, passes with as many draws, and shows no trace of the failure.
    """
    unknown = "so it is not known whether the sampler or the generator is at fault."
    if again is None:
        return f"No time was left for a rerun on {trusted}, {unknown}"
    parameters = {"generator": chosen, "trusted": trusted, "draws": again.values_read}
    if again.verdict == "fail":
        text = (
            f"The sampler is at fault: it fails on {trusted}, a trusted generator, too. "
            f"That does not show that {chosen} is sound."
        )
        return kinds.SAMPLER.cause(
            text, parameters, lambda: _chart_of_both_runs(first, again, chosen, trusted)
        )
    if again.values_read < first.values_read or again.partial:
        return (
            f"A rerun on {trusted} found no failure, but in only {again.values_read:,} of the "
            f"{first.values_read:,} draws, {unknown}"
        )
    if trusted != TRUSTED or not again.passed or not _is_gone(first, again):
        return (
            f"A rerun on {trusted} does not fail, but a rare or slight flaw of the sampler could "
            f"show in one run and not the other, {unknown} More draws may tell."
        )
    text = (
        f"The generator, {chosen}, is at fault: the same sampler passes on {trusted}, a trusted "
        f"generator, with as many draws ({again.values_read:,})."
    )
    return kinds.GENERATOR.cause(
        text, parameters, lambda: _chart_of_both_runs(first, again, chosen, trusted)
    )


def _is_gone(first: Result, again: Result) -> bool:
    """Return whether the worst failure that rests on many draws left no trace in the rerun."""
    later = {outcome.name: outcome for outcome in again.results}

    def rests_on_many_draws(outcome: Outcome) -> bool:
        if outcome.test.endswith("support"):
            return (outcome.statistic or 0) >= _MANY_IMPOSSIBLE
        if "extreme" in outcome.name:
            return (outcome.p_value or 0) > 0.5  # The range is cut short: it is not one outlier.
        return True

    repeatable = [outcome for outcome in first.failures if rests_on_many_draws(outcome)]
    worst = min(repeatable, key=lambda outcome: outcome.log10_tail or -float("inf"), default=None)
    if worst is None:
        return False
    return worst.name not in later or (later[worst.name].log10_tail or 0) > _ORDINARY_LOG10_TAIL
