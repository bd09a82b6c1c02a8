"""Test that a Markov chain moves, since one that stays put passes every test of invariance."""

from rngtest.checks.base import Statistic
from rngtest.core.notation import listed_spans, plural


def movement(chains: int, moved: int, steps: int, stuck: list[int]) -> Statistic:
    """Does a Markov chain move at all?

    Catches: a chain, or one of its coordinates, that stays put. It keeps every distribution, and so
    passes every other test.

    Statistic: the share of chains that left their start. It is exact: the test fails if no chain
    moved, or if a coordinate never changed.

    Holds: always.

    Source: the definition of irreducibility.
    """
    if not chains:
        return Statistic("movement", note="no chain was run")
    tried = f"in {plural(steps, 'step')} of {chains:,} chains"
    symptom = f"The chain never moves: no state changed {tried}."
    if moved:
        names = listed_spans([index + 1 for index in stuck])
        symptom = f"The chain never moves coordinate{'s' * (len(stuck) > 1)} {names} {tried}."
    return Statistic("movement", moved / chains, chains, exact_pass=not stuck, symptom=symptom)
