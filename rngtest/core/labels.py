"""Labels, such as words or card names, as whole numbers."""

from collections.abc import Iterable

import numpy as np

from rngtest.core.ranges import Array


class Labels:
    """Numbers labels from 0: those that are known first, and then others as they come."""

    def __init__(self, known: Iterable[object] = ()) -> None:
        self.names = [str(name) for name in known]
        self._codes = {name: code for code, name in enumerate(self.names)}

    def encode(self, values: Array) -> Array:
        """Return each label's number, in an array of the same shape."""
        distinct, first, places = np.unique(values.astype(str), True, True)
        for name in distinct[np.argsort(first)].tolist():
            if self._codes.setdefault(name, len(self.names)) == len(self.names):
                self.names.append(name)
        codes = np.array([self._codes[name] for name in distinct.tolist()], np.int64)
        return np.asarray(codes[places].reshape(values.shape))
