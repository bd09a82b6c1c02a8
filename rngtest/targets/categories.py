"""A finite set of classes, each with a weight."""

from typing import Any

from rngtest.core.labels import Labels


class Categories:
    name: str

    def new_labels(self) -> Labels | None:
        """Return what numbers the draws of one run, unless the classes are numbers."""
        return None


def recognise(given: Any) -> Categories | None:
    return None
