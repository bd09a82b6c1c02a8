"""What every built-in generator is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rngtest.ranges import Array, ValueRange
from rngtest.recurrence import Recurrence

DEFAULT_SEED = 1
MASK64 = 2**64 - 1


class Generator(ABC):
    """A seeded stream of integers. It is the same stream however it is cut into calls."""

    range: ValueRange
    seed_limit: int = 2**64
    """Every seed is below this."""
    spec: str = ""
    seed: int | None = None
    """The name and seed that make this stream again from its start."""
    used: bool = False
    """Whether the stream has moved since it was seeded."""

    @abstractmethod
    def _fill(self, out: Array) -> None:
        """Write the next outputs to `out`, whose type is `range.dtype`."""

    def random_raw(self, count: int) -> Array:
        """The next `count` outputs."""
        out = np.empty(count, self.range.dtype)
        self._fill(out)
        self.used = True
        return out

    @property
    def recurrence(self) -> Recurrence | None:
        """The linear recurrence behind the outputs, where there is one."""
        return None


@dataclass(frozen=True)
class Entry:
    """A generator's name, with how to make it and what `rngtest list` says of it."""

    name: str
    make: Callable[..., Generator]
    """Called with the seed and the parsed parameters."""
    outputs: str
    period: str
    known_for: str
    required: Mapping[str, Callable[[str], Any]] = field(default_factory=dict)
    optional: Mapping[str, Callable[[str], Any]] = field(default_factory=dict)
    """Each parameter's parser."""

    @property
    def usage(self) -> str:
        required = ",".join(f"{key}=" for key in self.required)
        return f"{self.name}:{required}" if required else self.name


def words(*values: int) -> Array:
    return np.array(values, np.uint64)


def split128(value: int) -> tuple[int, int]:
    """The high and low halves of a value taken modulo 2^128."""
    return value >> 64 & MASK64, value & MASK64
