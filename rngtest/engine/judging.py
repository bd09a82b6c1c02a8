"""From the statistics of one look to outcomes and findings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rngtest.checks import Statistic
from rngtest.results import Outcome
from rngtest.stats.verdict import Rule, Verdict


@dataclass(frozen=True)
class Judgement:
    outcomes: tuple[Outcome, ...]
    findings: tuple[str, ...]
    rule: Rule

    @property
    def verdicts(self) -> list[Verdict]:
        return [outcome.verdict for outcome in self.outcomes]


def judge(measured: Sequence[tuple[str, Statistic]], alpha: float, share: float) -> Judgement:
    """`measured` pairs each statistic with the name of its test."""
    rule = Rule(alpha, sum(statistic.tails is not None for _, statistic in measured), share)
    outcomes = []
    seen: Counter[str] = Counter()
    for test, statistic in measured:
        seen[statistic.name] += 1
        name = statistic.name + (f"#{seen[statistic.name]}" if seen[statistic.name] > 1 else "")
        tail = statistic.tails.log10_smaller if statistic.tails else None
        verdict = _exact_verdict(statistic) if tail is None else rule.judge(tail)
        value, n, p_value = statistic.value, statistic.n, statistic.p_value
        outcomes.append(Outcome(name, test, value, n, p_value, tail, verdict, statistic.note))
    return Judgement(tuple(outcomes), _findings([s for _, s in measured], outcomes), rule)


def _exact_verdict(statistic: Statistic) -> Verdict:
    if statistic.exact_pass is None:
        return "skipped"
    return "pass" if statistic.exact_pass else "fail"


def _findings(statistics: Sequence[Statistic], outcomes: Sequence[Outcome]) -> tuple[str, ...]:
    """One a topic, from its first failure. An exact result names a cause, so it leads."""
    failed = [(s, o) for s, o in zip(statistics, outcomes, strict=True) if o.verdict == "fail"]
    symptoms: dict[str, str] = {}
    for statistic, outcome in sorted(failed, key=lambda pair: pair[0].tails is not None):
        symptoms.setdefault(statistic.topic or outcome.test, statistic.symptom)
    return tuple(symptoms.values())
