"""A source's values as the standard's samples: symbols of 1 to 8 bits, all in memory."""

import functools
from dataclasses import dataclass

import numpy as np

from rngtest.core.ranges import Array
from rngtest.noise.counting import counts_of


@dataclass(frozen=True)
class Samples:
    values: Array
    """As bytes."""
    bits: int
    possible: int
    """How many values the source could give."""

    def __len__(self) -> int:
        return self.values.size

    @functools.cached_property
    def counts(self) -> Array:
        """Of each value from 0 to 255."""
        return counts_of(self.values)

    @property
    def alphabet(self) -> int:
        return int(np.count_nonzero(self.counts))

    @functools.cached_property
    def symbols(self) -> Array:
        """The values' ranks among those that occur."""
        return (np.cumsum(self.counts > 0) - 1).astype(np.uint8)[self.values]

    @functools.cached_property
    def bit_string(self) -> Array:
        """Each value's bits in turn, the highest first."""
        return np.unpackbits(
            np.asarray(self.values << 8 - self.bits, np.uint8)[:, None], axis=1, count=self.bits
        ).ravel()

    @property
    def collision_chance(self) -> float:
        """That two samples are equal, if they are independent."""
        return float(np.square(self.counts / len(self)).sum())

    def reordered(self, values: Array) -> "Samples":
        return Samples(values, self.bits, self.possible)
