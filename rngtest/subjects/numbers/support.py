"""Test that every draw is a value that the target can take."""

import math

from rngtest.checks.base import Statistic
from rngtest.subjects.numbers.tally import Tally


def support(tally: Tally) -> list[Statistic]:
    """Is every draw a value that the target can take?

    Catches: NaN, infinity, a value outside the support or in a gap of it, and a fraction where the
    target has only integers. With `--support`, also a draw outside that interval or at an end that
    it excludes.

    Statistic: the number of such draws. It is exact: a single one fails the test.

    Holds: always. A value rounded onto or just past an end of the support is allowed, and so is an
    overflow where the target reaches that far. `--support` allows neither.

    Source: the target's definition.
    """
    found, name = tally.impossible + tally.excluded, tally.target.name
    if not (total := tally.n + tally.impossible.count):
        return [Statistic("support", note="there were no draws")]
    why = f"is {found.value:.17g}, which {name} cannot give"
    if math.isnan(found.value):
        why = "is NaN"
    elif tally.interval and found.position == tally.excluded.position:
        why = f"is {tally.interval.complaint(found.value)}"
    others = f" In all, {found.count:,} draws are impossible." if found.count > 1 else ""
    symptom = f"Draw {found.position + 1:,.0f} {why}.{others}"
    return [Statistic("support", found.count, total, exact_pass=not found.count, symptom=symptom)]
