"""A recorded Markov chain."""

from rngtest.engine.draws.kinds.numbers import Numbers


class Trace(Numbers):
    pass
