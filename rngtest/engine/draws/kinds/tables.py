"""A table of draws, against one law."""

from rngtest.engine.draws.subject import DrawSubject


def as_table(kind: type[DrawSubject]) -> type[DrawSubject]:
    return kind
