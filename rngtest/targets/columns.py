"""How each column of a table of vectors was rounded, and noise to fill what that left open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rngtest.core.ranges import Array
from rngtest.core.resolution import Resolution

_SINGLE = 2.0**-23


class Rounding:
    def __init__(self, resolutions: Sequence[Resolution], is_whole: Sequence[bool]) -> None:
        self.step = np.array([each.step for each in resolutions])
        self._relative = np.array([each.relative for each in resolutions])
        self._is_whole = np.array(is_whole)
        self._is_decimal = np.log2(self._relative) % 1 != 0
        self.arithmetic = 8 * np.minimum(self._relative, _SINGLE)
        """How far a correct sampler's sums of numbers up to 1 may be off, before it stores them."""

    def gaps(self, rows: Array) -> Array:
        """Return the width of the stretch of numbers that round to each value."""
        sizes = np.maximum(np.abs(rows), 1e-300)
        units = np.ldexp(0.5, np.frexp(sizes)[1])
        if self._is_decimal.any():
            units = np.where(self._is_decimal, 10 ** np.floor(np.log10(sizes)), units)
        gaps = np.maximum(self.step, self._relative * units)
        return np.where(self._is_whole & (gaps <= 1), 0.0, gaps)

    def errors(self, rows: Array) -> Array:
        """Return how far each value may be from the one that a correct sampler meant."""
        gaps = self._relative * np.abs(rows)
        return np.where(self._is_whole & (gaps < 1), 0.0, self.step / 2 + 2 * gaps)

    def filled(self, rows: Array, rng: np.random.Generator) -> Array:
        """Return the rows, each value moved at random among the numbers that round to it."""
        if not self.step.any() and self._relative.max() < 1e-15:
            return rows
        return np.asarray(rows + self.gaps(rows) * (rng.random(rows.shape) - 0.5))


@dataclass(frozen=True)
class Noise:
    """What a target may use to make its vectors continuous."""

    rounding: Rounding
    rng: np.random.Generator
    uniform: Callable[[int], Array] | None = None
    """Gives the rows' coordinate j through its own probability transform."""

    def filled(self, rows: Array) -> Array:
        return self.rounding.filled(rows, self.rng)
