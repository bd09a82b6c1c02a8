"""From the statistics of one look to outcomes and findings."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rngtest.checks import Statistic
from rngtest.results import Outcome
from rngtest.stats.verdict import Rule, Verdict

_MAX_FINDINGS = 6


@dataclass(frozen=True)
class Judgement:
    outcomes: tuple[Outcome, ...]
    failed: tuple[tuple[Statistic, Outcome], ...]
    rule: Rule

    remarks: tuple[str, ...] = ()
    """Structure that was found, and is harmless."""

    @property
    def findings(self) -> tuple[str, ...]:
        """One failure speaks for each topic. Causes lead, and crowd out the symptoms."""
        causes, symptoms = dict[str, tuple[str, ...]](), dict[str, str]()
        exact = [s.symptom for s, _ in self.failed if s.tails is None]
        for statistic, outcome in self.failed:
            if statistic.cause:
                causes.setdefault(statistic.topic or outcome.test, statistic.cause)
        for statistic, outcome in self.failed:
            if statistic.tails and (topic := statistic.topic or outcome.test) not in causes:
                symptoms.setdefault(topic, statistic.symptom)
        leading = list(dict.fromkeys([*exact[:1], *itertools.chain(*causes.values())]))
        room = max(_MAX_FINDINGS - len(leading), 1)
        return (*leading, *list(symptoms.values())[:room], *self.remarks[: "lattice" not in causes])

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
        if value is not None:  # Plain and finite, as strict JSON needs.
            value = value if type(value) is int else float(np.nan_to_num(value))
        both = statistic.tails.log10_both if statistic.tails else ()
        outcomes.append(Outcome(name, test, value, n, p_value, tail, verdict, statistic.note, both))
    failed = [(s, o) for (_, s), o in zip(measured, outcomes, strict=True) if o.verdict == "fail"]
    remarks = [text for _, s in measured if s.exact_pass for text in s.cause]
    return Judgement(tuple(outcomes), tuple(failed), rule, tuple(remarks))


def _exact_verdict(statistic: Statistic) -> Verdict:
    if statistic.exact_pass is None:
        return "skipped"
    return "pass" if statistic.exact_pass else "fail"
