"""One tail from those of independent runs."""

import math
from collections.abc import Sequence

from rngtest.stats.tails import gamma_tails, log_any


def combined_log_tail(log_tails: Sequence[float], slack: float = 0.0) -> float:
    """Fisher's sum finds a steady bias, and Tippett's minimum one bad run. This pays for both.

    Each grows with every tail, so tails that are too large, as a discrete statistic's are, only
    make it safer. A test of uniformity would take that for a flaw. The sum forgives logarithms
    that are too large by a share `slack`, which enough runs would otherwise always notice.
    """
    return combined_sum_and_least(sum(log_tails) / (1 + slack), min(log_tails), len(log_tails))


def combined_sum_and_least(total: float, least: float, runs: int) -> float:
    fisher = gamma_tails(runs, -total).log_upper
    return min(min(fisher, log_any(least, runs)) + math.log(2) * (runs > 1), 0.0)
