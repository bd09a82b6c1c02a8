"""Following whichever of several predictors has been right most often."""

import numpy as np
from numpy import uint64

from rngtest.core.jit import count_ones, kernel
from rngtest.core.ranges import Array

WORD = 64


class Scoreboard:
    """A predictor takes the lead when a hit brings it level. Of several, the last one does."""

    def __init__(self, predictors: int, size: int) -> None:
        self.scores = np.zeros(predictors, np.int64)
        self._size, self._at, self._leader = size, 0, 0
        self._leaders, self._right = np.empty((2, size + WORD), np.uint8)

    def play(self, hits: Array) -> None:
        """Take the next guesses: a row for each 64 places, and in it a word for each predictor."""
        rest = slice(self._at, None)
        self._leader = _play(
            hits, self.scores, self._leader, self._leaders[rest], self._right[rest]
        )
        self._at += WORD * len(hits)

    @property
    def leaders(self) -> Array:
        """Who was followed at each place."""
        return self._leaders[: self._size]

    @property
    def right(self) -> Array:
        return self._right[: self._size].view(bool)


@kernel
def _play(hits: Array, scores: Array, leader: int, leaders: Array, right: Array) -> int:
    rivals, standings = np.empty(scores.size, np.int64), np.empty(scores.size, np.int64)
    for row in range(hits.shape[0]):
        words, count = hits[row], 0
        # Few can catch up within a word, and only they are followed place by place.
        for other in range(scores.size):
            gain = np.int64(count_ones(words[other] & ~words[leader]))
            if scores[other] + gain >= scores[leader] and (gain or other >= leader):
                rivals[count], standings[count] = other, scores[other]
                count += 1
        best = scores[leader]
        for place in range(WORD):
            leaders[WORD * row + place] = leader
            right[WORD * row + place] = words[leader] >> uint64(place) & uint64(1)
            if count > 1:
                for index in range(count):
                    hit = np.int64(words[rivals[index]] >> uint64(place) & uint64(1))
                    standings[index] += hit
                    if hit & (standings[index] >= best):
                        best, leader = standings[index], rivals[index]
        for other in range(scores.size):
            scores[other] += np.int64(count_ones(words[other]))
    return leader
