"""The phrases that call a flaw harmless, and their removal when other kinds of test fail too."""

from collections.abc import Iterable
from dataclasses import replace

from rngtest.results.cause import Cause

FINE_LATTICE = ", which is too fine to affect a simulation"
MERE_LINEARITY = (
    " In itself that seldom matters to a simulation: it shows in work that is linear over GF(2), "
    "such as the rank of a large random bit matrix."
)

_TESTS_OF = {
    FINE_LATTICE: {"hyperplane", "spectral"},
    MERE_LINEARITY: {"linear-complexity", "matrix-rank", "nist-linear-complexity", "nist-rank"},
}
"""For each phrase, the tests that look for the very flaw that it is about."""


def beyond(text: str, failed_tests: Iterable[str]) -> set[str]:
    """Return the failed tests that contradict a reassuring phrase in a finding's text."""
    covered = [tests for words, tests in _TESTS_OF.items() if words in text]
    return {test for test in failed_tests if any(test not in tests for tests in covered)}


def without_reassurance(text: str, failed_tests: Iterable[str]) -> str:
    """Return a finding's text without any reassuring phrase that the failed tests contradict."""
    failed = set(failed_tests)
    for words, tests in _TESTS_OF.items():
        text = text.replace(words, "") if failed - tests else text
    return text


def cause_without_reassurance(cause: Cause, failed_tests: Iterable[str]) -> Cause:
    """Return a cause without any reassuring phrase that the failed tests contradict."""
    return replace(cause, text=without_reassurance(cause.text, failed_tests))
