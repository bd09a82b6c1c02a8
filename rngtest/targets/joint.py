"""SciPy's joint laws beyond the normal."""

from typing import Any

from rngtest.targets.vectors import VectorTarget


def recognise(given: Any) -> VectorTarget | None:
    return None
