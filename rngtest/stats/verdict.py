"""The one rule that turns tails into verdicts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rngtest.errors import InputError

Verdict = Literal["pass", "suspect", "fail", "skipped"]
RunVerdict = Literal["pass", "suspect", "fail", "inconclusive"]

DEFAULT_ALPHA = 1e-6
SUSPECT_BELOW = 1e-3


def require_alpha(alpha: float) -> None:
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be above 0 and below 1, not {alpha}")


@dataclass(frozen=True)
class Rule:
    """Bonferroni's bound over both tails of every statistic, valid under any dependence."""

    alpha: float
    statistics: int
    share: float = 1.0
    """The part of alpha that this look at the statistics may spend."""

    def _log10_limit(self, level: float) -> float:
        return math.log10(level) + math.log10(self.share / (2 * max(self.statistics, 1)))

    @property
    def log10_fail_below(self) -> float:
        return self._log10_limit(self.alpha)

    def judge(self, log10_tail: float) -> Verdict:
        if math.isnan(log10_tail):
            raise ArithmeticError("a tail probability is not a number")
        if log10_tail <= self.log10_fail_below:
            return "fail"
        return "suspect" if log10_tail < self._log10_limit(SUSPECT_BELOW) else "pass"


def look_shares(early_looks: int) -> tuple[float, float]:
    """The shares of alpha for each early look and for the last: half goes to the last."""
    return (0.5 / early_looks, 0.5) if early_looks else (0.0, 1.0)


def overall(verdicts: Sequence[Verdict], data_was_tested: bool) -> RunVerdict:
    if "fail" in verdicts:
        return "fail"
    if "suspect" in verdicts:
        return "suspect"
    return "pass" if data_was_tested and "pass" in verdicts else "inconclusive"
