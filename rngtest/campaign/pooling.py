"""Combine independent runs: a source's on several seeds, or a sampler's at a sweep's points."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rngtest.causes import reassurance
from rngtest.checks import Statistic
from rngtest.engine.judge import Judgement, judge
from rngtest.results import Cause, Outcome, Result
from rngtest.results.cause import chart_name
from rngtest.stats.combining import combined_log_tail
from rngtest.stats.tails import Tails, gamma_tails
from rngtest.stats.verdict import overall

SLACK = 0.05
"""The relative error that is tolerated in the log of each run's tail probability.

Null distributions are approximate, and enough runs would otherwise detect any error in them.
"""

_FINDINGS = 3
"""The most findings to give when only the pooled statistics fail."""
_SOME_AGREE_LEVEL, _ALL_AGREE_LEVEL = 1e-3, 0.05
"""The significance levels for identical results: in some of the runs, and in all of them."""
_ALIKE_TESTS = 4
"""Up to this many tests may be functions of one count, as with a few tosses of a coin."""


def pool(runs: Sequence[Result]) -> Result:
    """Return one result that combines each statistic over the runs, judged at the same alpha.

    Runs on different seeds are taken to be independent, and `combined_log_tail` combines their tail
    probabilities. If the pooled result fails, its findings and causes are those of the first run
    that failed alone, where there is one.
    """
    # A source that ignores its seed gives one piece of evidence, however often it is run.
    distinct = runs
    if _repeats_itself(runs):
        distinct = list({run.results: run for run in reversed(runs)}.values())[::-1]
    first, every = runs[0], _by_name(runs)
    measured = [(o[0].test, _pooled(o, every[name])) for name, o in _by_name(distinct).items()]
    judgement = judge(measured, first.alpha, 1.0)
    verdict = overall(judgement.verdicts, any(run.verdict != "inconclusive" for run in runs))
    failed = [run for run in runs if run.verdict == "fail"]
    findings, causes = (
        tuple(s.symptom for s, _ in judgement.failed[:_FINDINGS]),
        tuple[Cause, ...](),
    )
    if failed and verdict == "fail":
        origin = "" if (seed := failed[0].source.seed) is None else f", the first from seed {seed}"
        count_sentence = f"{len(failed)} of {len(runs)} runs fail{origin}."
        # Other seeds, or all of them together, may fail tests that the first did not.
        outcomes = [*judgement.outcomes, *(o for run in failed for o in run.results)]
        tests = {outcome.test for outcome in outcomes if outcome.verdict == "fail"}
        findings = (
            *(reassurance.without_reassurance(text, tests) for text in failed[0].findings),
            count_sentence,
        )
        causes = tuple(
            reassurance.cause_without_reassurance(cause, tests) for cause in failed[0].causes
        )
    plots = first.plots
    if verdict != "fail" or first.verdict != "fail":  # Its charts are of its own causes.
        own = {chart_name(index) for index in range(len(first.causes))}
        plots = {name: plot for name, plot in plots.items() if name not in own}
    warnings = list(first.warnings)
    if len(distinct) < len(runs):
        warnings.append(
            f"Only {len(distinct)} of {len(runs)} seeds gave different results, and repeats were "
            "left out. Does the source use its seed?"
        )
    description = f"{len(runs):,} runs of {first.source.description}"
    return replace(
        first,
        verdict=verdict,
        source=replace(
            first.source, description=description if len(runs) > 1 else first.source.description
        ),
        values_read=sum(run.values_read for run in runs),
        bytes_read=first.bytes_read and sum(run.bytes_read or 0 for run in runs),
        results=judgement.outcomes,
        findings=findings,
        causes=causes,
        plots=plots,
        warnings=tuple(warnings),
        partial=any(run.partial for run in runs),
        steps=(),
        nist=first.nist if len(runs) == 1 else None,
        log10_fail_below=judgement.rule.log10_fail_below,
        command=None,
    )


def pool_points(runs: Sequence[Result], alpha: float, share: float) -> Judgement:
    """Judge each statistic over independent runs of different laws, with this share of alpha.

    Each tail is combined by Fisher's method: minus the sum of the logs of k tail probabilities has
    the gamma distribution of shape k. Each run has been judged alone, so no minimum is taken.
    """
    measured = []
    for name, outcomes in _by_name(runs).items():
        if (count := len(_log_tails(outcomes, 0))) < 2:
            continue
        sums = [-sum(_log_tails(outcomes, side)) for side in (0, 1)]
        tails = Tails(*(gamma_tails(count, each / (1 + SLACK)).log_upper for each in sums))
        symptom = (
            f"No point fails alone, but over {count:,} points the statistic {name} is too "
            f"{'low' if tails.is_low else 'high'}. More draws at each point may show why."
        )
        note = f"Fisher's sum over {count:,} points"
        pooled = Statistic(name, 2 * sums[1], count, tails.upper, tails, note=note, symptom=symptom)
        measured.append((outcomes[0].test, pooled))
    return judge(measured, alpha, share)


def _by_name(runs: Sequence[Result]) -> dict[str, list[Outcome]]:
    by_name = defaultdict(list)
    for run in runs:
        for outcome in run.results:
            by_name[outcome.name].append(outcome)
    return by_name


def _repeats_itself(runs: Sequence[Result]) -> bool:
    """Return whether more runs have identical results than chance explains.

    Given one run, the number of the other n - 1 that equal it is binomial, with the probability
    that `_chance_of` estimates. Unless all the runs agree, the level is divided by n, since any of
    them could be the one that is repeated.

    Independent runs often agree on a discrete statistic, and most of all on its usual values.
    Dropping such repeats without this test would leave too many extreme values.
    """
    from rngtest.stats.binomial import log_at_least

    n = len(runs)
    for results, count in Counter(run.results for run in runs).items():
        limit = _ALL_AGREE_LEVEL if count == n else _SOME_AGREE_LEVEL / n
        if count > 1 and log_at_least(count - 1, n - 1, _chance_of(results)) < math.log(limit):
            return True
    return False


def _chance_of(results: Sequence[Outcome]) -> float:
    """Estimate, erring high, the probability that another seed gives exactly these results.

    Each test contributes the least point probability among its statistics, and these are multiplied
    as if the tests were independent. Since a few may not be, only one of the `_ALIKE_TESTS`
    smallest is used.
    """
    by_test: dict[str, float] = {}
    for outcome in results:
        if outcome.log10_tails:
            # Each tail includes the observed value, so they overlap by its probability.
            mass = max(sum(10**tail for tail in outcome.log10_tails) - 1, 0.0)
            # A continuous law understates that for a count, which may take only sqrt(n) values.
            root = math.sqrt(outcome.n or 1)
            mass = max(mass, min(mass * root, 1 / root))
            by_test[outcome.test] = min(mass, by_test.get(outcome.test, 1.0))
    masses = sorted(by_test.values())
    return math.prod(masses[:1] + masses[_ALIKE_TESTS:])


def _log_tails(outcomes: list[Outcome], side: int) -> list[float]:
    """Return the natural logs of the outcomes' lower (`side` 0) or upper (1) tail probabilities."""
    return [o.log10_tails[side] * math.log(10) for o in outcomes if o.log10_tails]


def _pooled(outcomes: list[Outcome], with_repeats: list[Outcome]) -> Statistic:
    """Combine one statistic's outcomes, given without and with the runs that are repeats.

    An exact failure in any run is a failure. Otherwise each tail is combined separately, and those
    tails decide the verdict. The value shown is Fisher's sum, -2 times the sum of the logs of the k
    upper tails, and the p-value shown is from its chi-square distribution on 2k degrees of freedom.
    """
    name, measured = outcomes[0].name, [o.log10_tails for o in outcomes if o.log10_tails]
    if exact := [o for o in outcomes if not o.log10_tails and o.verdict != "skipped"]:
        worst = min(exact, key=lambda outcome: outcome.verdict != "fail")
        if worst.verdict == "fail" or not measured:
            is_pass = worst.verdict != "fail"
            return Statistic(name, worst.statistic, exact_pass=is_pass, note=worst.note)
    if not measured:
        return Statistic(name, note=outcomes[0].note)
    # Some repeats may be chance all the same, so evidence must hold both with and without them.
    log_lower, log_upper = (
        max(combined_log_tail(_log_tails(each, side), SLACK) for each in (outcomes, with_repeats))
        for side in (0, 1)
    )
    tails, upper = Tails(log_lower, log_upper), _log_tails(outcomes, 1)
    symptom = (
        f"No one run fails, but over {len(measured):,} seeds {name} is consistently too "
        f"{'low' if tails.is_low else 'high'}. A longer run may show why."
    )
    note = f"Fisher's sum over {len(measured):,} seeds"
    value, p_value = -2 * sum(upper), gamma_tails(len(measured), -sum(upper)).upper
    return Statistic(name, value, len(measured), p_value, tails, note=note, symptom=symptom)
