"""The best of several tries at a flaw."""

from collections.abc import Sequence
from dataclasses import dataclass

from rngtest.stats.tails import log_any


@dataclass(frozen=True)
class Strongest:
    """Its tail allows for all the tries."""

    log_p: float
    value: float
    detail: tuple[int, ...]


def best_of(tries: Sequence[Strongest]) -> Strongest:
    best = min(tries, key=lambda found: found.log_p)
    return Strongest(log_any(best.log_p, len(tries)), best.value, best.detail)
