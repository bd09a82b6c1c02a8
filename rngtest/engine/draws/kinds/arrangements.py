"""Shuffles, and draws without replacement."""

from rngtest.engine.draws.kinds.numbers import Numbers


class Arrangements(Numbers):
    pass
