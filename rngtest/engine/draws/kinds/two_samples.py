"""One sample against another."""

from rngtest.engine.draws.kinds.numbers import Numbers


class TwoSamples(Numbers):
    pass
