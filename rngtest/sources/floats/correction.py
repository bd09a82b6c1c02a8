"""Correct the unequal probabilities that rounding gives to floats, once the counts reveal them.

A level is a float's index on the grid 0, 1/n, ..., 1, and its share is its probability. Rounding a
perfect source can make the shares unequal, which the tests would take for a fault.
"""

import hashlib
import math

import numpy as np

from rngtest.core.ranges import Array
from rngtest.core.resolution import Resolution
from rngtest.sources.floats.shares import (
    MIN_GAIN,
    edge_error_estimate,
    is_beyond_rounding,
    is_uneven,
    likeliest_shares,
)

_NOTICED, _CLEAR, _REFUTED = 1e-3, 1e-4, 1e-6
"""Significance levels: to seek a rounding, to put noise in the last digits, and to reject a fit."""
_GROWTH = 1.25
"""The ratio of the sample sizes at successive looks at the counts.

Unevenness that one look misses is still far from a failure at the next."""
_MIN_LOOK = 64
_TOLERATED_EXCESS = 2.0
"""The most that misplaced edges may add to a chi-square statistic, once noise hides them."""


def keyed_noise(first_values: Array) -> np.random.Generator:
    """Return a noise generator that is seeded by a hash of the first values.

    It is the same for the same data, and is never the stream that the data itself came from.
    """
    key = hashlib.blake2b(first_values[:256].astype("<f8").tobytes(), digest_size=16).digest()
    return np.random.default_rng(int.from_bytes(key))


class RoundingCorrector:
    """Maps levels to integers, and corrects them if rounding explains their uneven counts.

    It tests the counts at growing sample sizes, and changes nothing while they are even, or too
    uneven for any rounding. Where a fitted rounding explains them, each level is spread at random
    over an interval of [0, 1) as long as its share, which makes the result uniform. Where none is
    found but one may be hidden, noise takes the place of the last digits.
    """

    def __init__(
        self,
        first_values: Array,
        plain: Array,
        bias: float,
        resolution: Resolution | None,
        warnings: list[str],
    ) -> None:
        """Start from the first levels. `plain` maps each level to its uncorrected integer.

        `bias` is the offset in level = floor(x * steps + bias). `resolution` is the rounding that
        made the levels, or None if they are the source's own.
        """
        self._plain, self._size = plain, int(plain.max()) + 1
        self._bias, self._resolution, self._warnings = bias, resolution, warnings
        self._counts = np.bincount(first_values, minlength=plain.size)
        self._position, self._counted = 0, first_values.size
        self._next_look = max(first_values.size, _MIN_LOOK)
        self._noise = keyed_noise(first_values)
        self._shares: Array | None = None
        self._starts = np.empty(0)
        self._edge_error: float | None = None
        self._is_settled = False
        if first_values.size >= _MIN_LOOK:
            self._look()

    @property
    def note(self) -> str:
        """The words to add to the source's description for the correction in force."""
        if self._edge_error:
            return ", of which only the leading digits can be trusted"
        return "" if self._shares is None else ", corrected for their rounding"

    def values(self, levels: Array) -> Array:
        """Return the integers for the next levels. Pass each once, in order, from the first."""
        parts = []
        while levels.size:
            if self._position == self._next_look:
                self._look()
            part, levels = np.split(levels, [self._next_look - self._position])
            if not self._is_settled:
                np.add.at(self._counts, part[max(self._counted - self._position, 0) :], 1)
            parts.append(self._corrected(part))
            self._position += part.size
        return np.concatenate(parts) if parts else levels

    def _look(self) -> None:
        """Test the counts so far, and start or change the correction if they call for it."""
        # Among many levels a look is costly, and sees a period long before any test does.
        self._next_look = int(self._next_look * (2 if self._size > 2**17 else _GROWTH))
        if self._is_settled or not self._is_uneven(_NOTICED):
            return
        counts, note = self._counts, self.note
        shares = likeliest_shares(counts, self._bias, self._resolution)
        ratios = np.bincount(self._plain, shares)[self._plain] * self._size
        is_plain = counts @ np.log(ratios.clip(1e-300)) < MIN_GAIN
        if not is_plain and not is_uneven(counts, shares, _REFUTED):
            self._adopt(shares)
        elif is_beyond_rounding(counts):
            self._is_settled = True
        elif self._resolution and self._is_uneven(_CLEAR):
            self._edge_error = edge_error_estimate(counts, shares)
            self._is_settled = self._edge_error is not None
            if self._is_settled and not is_plain:
                self._adopt(shares)
        if self.note != note:
            self._warn()

    def _adopt(self, shares: Array) -> None:
        """Correct by these shares from here on."""
        starts, fixed = np.cumsum(shares) - shares, 3 * shares.size // 4
        self._shares = shares
        # Rotated so that most levels keep their own value.
        self._starts = (starts - starts[fixed]) * self._size + self._plain[fixed] + self._size

    def _is_uneven(self, chance: float) -> bool:
        if self._shares is not None:
            return is_uneven(self._counts, self._shares, 10 * chance)
        counts = np.bincount(self._plain, self._counts)
        return is_uneven(counts, np.full(self._size, 1 / self._size), chance)

    def _warn(self) -> None:
        where = f"From value {self._position + 1:,} on, the" if self._position else "The"
        done = (
            "Their last digits were replaced by noise, and more digits as the run grew. "
            "Save more digits to have them tested."
            if self._edge_error
            else "The tests allow for that, so it does not count as a flaw."
        )
        self._warnings.append(f"{where} floats are uneven in a way that rounding can cause. {done}")

    def _corrected(self, levels: Array) -> Array:
        # Drawn side by side, so that the noise does not depend on the sizes of the reads.
        uses = (self._shares is not None) + bool(self._edge_error)
        noise = self._noise.random((levels.size, uses))
        if self._shares is None:
            values = self._plain[levels]
        else:
            within = noise[:, 0] * self._shares[levels] * self._size
            values = (self._starts[levels] + within).astype(int) % self._size
        if self._edge_error:
            # Blocks of w levels with edges off by e add about n (e / w)^2 to a chi-square.
            width = math.ceil(self._edge_error * math.sqrt(self._next_look / _TOLERATED_EXCESS))
            width = min(width, -(-self._size // 2))
            values = values // width * width
            values += (noise[:, -1] * np.minimum(width, self._size - values)).astype(int)
        return np.asarray(values)
