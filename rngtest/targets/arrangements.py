"""Uniform permutations, and uniform draws without replacement."""

from typing import Any


class Arrangement:
    name: str
    width: int


def recognise(given: Any) -> Arrangement | None:
    return None
