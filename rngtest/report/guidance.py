"""Describe a cause or a failed test for a report: a short phrase, its harm and its remedy."""

import contextlib
from typing import NamedTuple

from rngtest.causes.cause_kind import CauseKind
from rngtest.causes.kinds import GENERATOR, SAMPLER
from rngtest.results import Cause, Result
from rngtest.subjects import cause_kinds


class Guidance(NamedTuple):
    """Which uses a flaw harms, and what to do next."""

    harm: str
    remedy: str


BLAME = (SAMPLER.kind, GENERATOR.kind)
"""The causes that say whether the sampler or its generator is at fault, and describe no flaw."""
HARMLESS = Guidance(
    "No simulation of a practical size, but structure counts against it for keys, tokens and "
    "anything else that must not be guessed.",
    "Nothing, for simulation. For secrets, use the system's generator.",
)
"""For a cause that is found in a run that does not fail."""
UNKNOWN = Guidance(
    "Work that is like the test is most at risk. A failed test does not say which uses are safe.",
    "If the findings name no cause, run it again with more data: a real flaw grows, and may then "
    "be named.",
)
"""For a failed test with no known cause."""
_IMPOSSIBLE = Guidance(
    "Code that relies on the target's range, such as a logarithm or an index, can fail.",
    "Follow the first such draw through the sampler, and check that the target is the one meant.",
)
"""For draws outside the support of the target distribution."""


def kind_of(cause: Cause) -> CauseKind | None:
    """Return the record that describes a cause. One saved by another release may have none."""
    kind = cause_kinds().get(cause.kind)
    return kind and kind.suited_to(cause)


def phrase(cause: Cause) -> str:
    """Return a cause in a few words: its name, if it has no record or lacks its parameters."""
    with contextlib.suppress(LookupError, TypeError, ValueError):
        if kind := kind_of(cause):
            words = kind.phrase.format_map if isinstance(kind.phrase, str) else kind.phrase
            return words(cause.parameters)
    return cause.kind.replace("-", " ")


def of_test(test: str) -> Guidance:
    """Return the guidance for a failed test when no cause was found."""
    if test == "spectral":
        planes = cause_kinds()["planes"]
        return Guidance(planes.harm, planes.remedy)
    return _IMPOSSIBLE if test.endswith("support") else UNKNOWN


def of_failure(result: Result) -> list[Guidance]:
    """Return the guidance for each kind of cause that a failed run names, or for its worst test."""
    flaws = [kind_of(cause) for cause in result.causes if cause.kind not in BLAME]
    found = [Guidance(kind.harm, kind.remedy) for kind in flaws if kind]
    found = found or [of_test(min(result.failures, key=lambda o: o.sort_key).test)]
    return list(dict.fromkeys(with_blame(each, result) for each in found))


def with_blame(advice: Guidance, result: Result) -> Guidance:
    """Return the advice, with a change of generator as the remedy if that was found at fault."""
    if any(cause.kind == GENERATOR.kind for cause in result.causes):
        return advice._replace(remedy=GENERATOR.remedy)
    return advice
