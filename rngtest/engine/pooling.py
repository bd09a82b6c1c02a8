"""One result from a source's runs on several seeds."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rngtest.checks import Statistic
from rngtest.engine.judging import judge
from rngtest.results import Outcome, Result
from rngtest.stats.combining import combined_log_tail
from rngtest.stats.tails import Tails, gamma_tails
from rngtest.stats.verdict import overall


def pool(runs: Sequence[Result]) -> Result:
    # A source that ignores its seed gives one piece of evidence, however often it is run.
    distinct = list({run.results: run for run in reversed(runs)}.values())[::-1]
    first, by_name = runs[0], defaultdict(list)
    for run in distinct:
        for outcome in run.results:
            by_name[outcome.name].append(outcome)
    judgement = judge([(o[0].test, _pooled(o)) for o in by_name.values()], first.alpha, 1.0)
    verdict = overall(judgement.verdicts, any(run.verdict != "inconclusive" for run in runs))
    failed = [run for run in runs if run.verdict == "fail"]
    findings = judgement.findings
    if failed and verdict == "fail":
        tally = (
            f"{len(failed)} of {len(runs)} runs fail, the first from seed {failed[0].source.seed}."
        )
        findings = (*failed[0].findings, tally)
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
        warnings=tuple(warnings),
        partial=any(run.partial for run in runs),
        steps=(),
        nist=first.nist if len(runs) == 1 else None,
        log10_fail_below=judgement.rule.log10_fail_below,
        command=None,
    )


def _pooled(outcomes: list[Outcome]) -> Statistic:
    name, measured = outcomes[0].name, [o.log10_tails for o in outcomes if o.log10_tails]
    if exact := [o for o in outcomes if not o.log10_tails and o.verdict != "skipped"]:
        worst = min(exact, key=lambda outcome: outcome.verdict != "fail")
        if worst.verdict == "fail" or not measured:
            is_pass = worst.verdict != "fail"
            return Statistic(name, worst.statistic, exact_pass=is_pass, note=worst.note)
    if not measured:
        return Statistic(name, note=outcomes[0].note)
    lower, upper = ([tail * math.log(10) for tail in side] for side in zip(*measured, strict=True))
    tails = Tails(combined_log_tail(lower), combined_log_tail(upper))
    symptom = (
        f"No one run fails, but over {len(measured):,} seeds {name} is steadily too "
        f"{'low' if tails.is_low else 'high'}: a weak bias, which more data would show."
    )
    note = f"Fisher's sum over {len(measured):,} seeds"
    value, p_value = -2 * sum(upper), gamma_tails(len(measured), -sum(upper)).upper
    return Statistic(name, value, len(measured), p_value, tails, note=note, symptom=symptom)
