"""A source: anything that gives integers from a declared range."""

from abc import ABC, abstractmethod
from typing import Self

from rngtest.ranges import Array, ValueRange
from rngtest.recurrence import Recurrence


class Source(ABC):
    """It is read once, from start to end."""

    def __init__(self, spec: str, value_range: ValueRange, description: str) -> None:
        self.spec = spec
        self.range = value_range
        self.description = description
        """How the values are obtained, in words."""
        self.word_bytes = value_range.dtype.itemsize
        """What one value counts for in a limit on bytes."""
        self.seed: int | None = None
        self.arguments: list[str] | None = None
        """What names this stream on the command line, where anything does."""
        self.recurrence: Recurrence | None = None
        self.period: int | None = None
        self.longest_period: int | None = None
        """The period where it is known beforehand, and a bound on it."""
        self.length: int | None = None
        """How many values there are, where that is known beforehand."""
        self.may_have_more = False
        """Whether stopping early leaves some of the user's data unread."""
        self.warnings: list[str] = []

    @abstractmethod
    def read(self, count: int) -> Array | None:
        """Up to `count` values of type `range.dtype`, or None at the end.

        A slow source returns what it has so far, which may be nothing.
        """

    def close(self) -> None:
        """Release what the source holds. Most hold nothing."""
        return

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
