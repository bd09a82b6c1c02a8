"""From what an estimator saw to a cautious figure."""

import math
from collections.abc import Callable

Z = 2.5758293035489008
"""The normal quantile at 0.995, which the standard rounds to 2.576."""

_HALVINGS, _ROOT_STEPS = 52, 66


def bits_of(chance: float) -> float:
    return 0.0 if chance >= 1 else -math.log2(chance)


def upper_bound(share: float, trials: int) -> float:
    return min(1.0, share + Z * math.sqrt(max(share * (1 - share), 0) / (trials - 1)))


def last_where(holds: Callable[[float], bool], least: float) -> float:
    """Return the chance, from `least` to 1, at which a condition ceases to hold."""
    if least >= 1 or not holds(least):
        return least
    low, high = least, 1.0
    for _ in range(_HALVINGS):
        if (middle := (low + high) / 2) < 1 and holds(middle):
            low = middle
        else:
            high = middle
    return high


def log_chance_of_no_run(chance: float, length: int, trials: int) -> float:
    """Feller's approximation. His root x is kept as x - 1, which a double would round away."""
    miss, excess = 1 - chance, 0.0
    for _ in range(_ROOT_STEPS):
        excess = miss * math.exp(length * math.log(chance) + (length + 1) * math.log1p(excess))
        if chance * excess >= miss or length * excess >= 1:
            return -math.inf
    return (
        math.log1p(-chance * excess / miss)
        - math.log1p(-length * excess)
        - (trials + 1) * math.log1p(excess)
    )


def prediction_entropy(right: int, trials: int, longest_run: int, alphabet: int) -> float:
    """Judge a predictor by its share of right guesses, or by their longest run if that is worse."""
    overall = upper_bound(right / trials, trials) if right else 1 - 0.01 ** (1 / trials)

    def run_is_unlikely(chance: float) -> bool:
        return log_chance_of_no_run(chance, longest_run + 1, trials) > math.log(0.99)

    return bits_of(last_where(run_is_unlikely, max(overall, 1 / alphabet)))
