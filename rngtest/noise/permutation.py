"""The permutation tests of 5.1: does the samples' order stand out among 10,000 shuffles?

A statistic passes once six shuffles score at least as high and six at least as low, and needs no
more of them. Each shuffle follows from the seed and its number, so threads change nothing.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import numpy as np
from numpy import uint64

from rngtest.core.jit import kernel, multiply_high
from rngtest.core.ranges import Array
from rngtest.noise.order_statistics import STATISTICS, Ordering
from rngtest.noise.samples import Samples
from rngtest.noise.team import Team
from rngtest.results.entropy import IidTest

SHUFFLES = 10_000

_ENOUGH, _FIRST_LOOK = 6, 100
_SLOW = "compression"


@kernel
def _shuffle(values: Array, state: Array) -> Array:
    """Fisher and Yates's, driven by SFC64. It takes a tenth of the time of NumPy's."""
    out, (a, b, c, counter) = np.empty_like(values), (state[0], state[1], state[2], state[3])
    for at in range(values.size):
        word = a + b + counter
        a, b, c = b ^ b >> uint64(11), c * uint64(9), (c << uint64(24) | c >> uint64(40)) + word
        counter += uint64(1)
        other = multiply_high(word, uint64(at + 1))
        out[at] = out[other]
        out[other] = values[at]
    return out


def shuffled(values: Array, seed: int, number: int = 0) -> Array:
    return _shuffle(values, np.random.SFC64([number, seed]).state["state"]["state"])


class _Ranking:
    def __init__(self, samples: Samples, seed: int, team: Team) -> None:
        self._samples, self._seed, self._team = samples, seed, team
        own = Ordering(samples, samples.values)
        self.observed = {name: float(statistic(own)) for name, statistic in STATISTICS.items()}
        self.tallies = {name: [0, 0, 0] for name in STATISTICS}

    def has_passed(self, name: str) -> bool:
        above, equal, below = self.tallies[name]
        return min(above, below) + equal >= _ENOUGH

    def has_failed(self, name: str) -> bool:
        return sum(self.tallies[name]) == SHUFFLES and not self.has_passed(name)

    def _scores(self, number: int, names: Sequence[str]) -> dict[str, float]:
        order = Ordering(self._samples, shuffled(self._samples.values, self._seed, number))
        return {name: STATISTICS[name](order) for name in names if not self.has_passed(name)}

    def pursue(self, names: Sequence[str], start: int, stop: int) -> None:
        def tasks() -> Iterator[Callable[[], dict[str, float]]]:
            for number in range(start, stop):
                yield functools.partial(self._scores, number, names)

        answers = self._team.as_wanted(tasks())
        for number, scores in enumerate(answers, start):
            self._team.progress("shuffles", number, SHUFFLES)
            for name, score in scores.items():
                if not self.has_passed(name):
                    side = 1 + (score < self.observed[name]) - (score > self.observed[name])
                    self.tallies[name][side] += 1
            if all(map(self.has_passed, names)):
                break


def permutation_tests(samples: Samples, seed: int, team: Team, is_refuted: bool) -> list[IidTest]:
    """Once the claim is refuted, what a first look leaves open is not pursued."""
    ranking = _Ranking(samples, seed, team)
    ranking.pursue(list(STATISTICS), 0, _FIRST_LOOK)
    for names in ([name for name in STATISTICS if name != _SLOW], [_SLOW]):
        if not (is_refuted or any(map(ranking.has_failed, STATISTICS))):
            ranking.pursue(names, _FIRST_LOOK, SHUFFLES)

    def verdict(name: str) -> Literal["pass", "fail", "undecided"]:
        if ranking.has_passed(name):
            return "pass"
        return "fail" if ranking.has_failed(name) else "undecided"

    return [
        IidTest(name, verdict(name), score, shuffles=tuple(ranking.tallies[name]))
        for name, score in ranking.observed.items()
    ]
