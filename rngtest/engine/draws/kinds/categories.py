"""Draws from a table of classes."""

from rngtest.engine.draws.kinds.numbers import Numbers


class Classes(Numbers):
    pass
