"""What the findings on numbers and on vectors share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rngtest.causes.claims import Claim, confirm
from rngtest.causes.stretches import Kept, Stretch
from rngtest.checks.base import Statistic
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.results.run import Outcome

Finding = Cause | str
"""A confirmed cause, or a plain measurement."""
Failed = Sequence[tuple[Statistic, Outcome]]

LEAST_DRAWS = 64
SEARCHED = 2**21
"""Repeats and dependence are looked for in this many numbers, from the start."""

_BATCHES = 64


def text_of(finding: Finding) -> str:
    return finding if isinstance(finding, str) else finding.text


def reworded(finding: Finding, *sentences: str, lead: str = "") -> Finding:
    text = " ".join(filter(None, [text_of(finding), *sentences]))
    text = f"{lead}: {text[0].lower()}{text[1:]}" if lead else text
    return text if isinstance(finding, str) else replace(finding, text=text)


def strongest_first(failed: Failed) -> Failed:
    return sorted(failed, key=lambda pair: pair[1].log10_tail or -math.inf)


def first_confirmed(claims: Iterable[Claim], kept: Kept) -> Cause | None:
    return next(filter(None, (confirm(claim, kept) for claim in claims)), None)


def independence_remark(outcomes: Sequence[Outcome], test: str, noun: str) -> str:
    verdicts = {outcome.verdict for outcome in outcomes if outcome.test == test} - {"skipped"}
    return f"Otherwise the {noun}s look independent." if verdicts == {"pass"} else ""


def folded(failed: Failed, explained: Sequence[str]) -> list[str]:
    """Return the other failures of draws that are not independent, in one line."""
    tests = dict.fromkeys(o.test for s, o in failed if s.tails and o.test not in explained)
    if not tests:
        return []
    return [f"That alone can fail the tests that assume independence: {', '.join(tests)}."]


@dataclass(frozen=True)
class Witnesses:
    """The sets of draws on each of which a claim about their law must hold."""

    sets: tuple[Kept, ...]

    @classmethod
    def of(cls, draws: Array, is_dependent: bool = False, new: Array | None = None) -> "Witnesses":
        """Choose the sets. Dependent draws stray further, so a claim must hold without them too."""
        sets = [draws]
        if is_dependent and len(draws) >= LEAST_DRAWS:
            sets += [draws[:: _memory(draws)]]
            sets += [] if new is None else [draws[: new.size][new]]
        if min(map(len, sets)) < LEAST_DRAWS:
            return cls(())
        return cls(tuple(Kept.whole(values) for values in sets))

    def first(self, claims: Iterable[Claim]) -> Cause | None:
        for claim in claims if self.sets else ():
            # The whole set comes last, so that its details are the ones printed.
            if all(confirm(claim, kept) for kept in self.sets[1:]) and (
                cause := confirm(claim, self.sets[0])
            ):
                return cause
        return None


def _memory(draws: Array) -> int:
    """Return how far apart draws are about independent, by the variance of the means of batches."""
    size, longest = len(draws) // _BATCHES, 1.0
    for column in draws.reshape(len(draws), -1).T:
        centred = Stretch(column[: size * _BATCHES]).evened - 0.5
        for x in (centred, np.abs(centred)):
            means = x.reshape(_BATCHES, size).mean(axis=1)
            longest = max(longest, float(size * means.var() / x.var()))
    return len(draws) if longest > size / 4 else math.ceil(2 * longest) | 1
