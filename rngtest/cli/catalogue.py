"""Every test that rngtest has, by the kind of data that it is for."""

from collections.abc import Mapping
from dataclasses import dataclass

from rngtest import checks
from rngtest.checks.base import paragraphs
from rngtest.checks.positions import Duplicates, EachDigit, EachPosition
from rngtest.checks.top_bits import EvenTopBits
from rngtest.subjects import KINDS
from rngtest.subjects.draws import extremes, searches
from rngtest.subjects.draws.movement import movement
from rngtest.subjects.uniform.stream_checks import FirstOutputs

DATA = {
    "uniform": "uniform values",
    "searches": "most kinds of data",
    "numbers": "numbers",
    "vectors": "vectors",
    "categories": "categories",
    "shuffles": "shuffles and subsets",
    "tables": "tables",
    "traces": "traces of Markov chains",
    "per_draw": "draws with their own laws",
    "two_samples": "two samples",
    "functions": "samplers that are code",
    "counts": "tallies",
    "posteriors": "posterior samplers",
    "entropy": "noise sources",
}
"""The words for each kind of data, in the order in which the tests are listed."""

_ENTROPY = {
    "entropy-estimates": (
        "How hard is the next sample to guess?",
        "Each estimator of NIST SP 800-90B models the samples in its own way, and gives a "
        "min-entropy in bits. The lowest is the result.",
    ),
    "iid-tests": (
        "Are the samples independent and identically distributed?",
        "These tests of NIST SP 800-90B are run with --iid. Three have p-values, and the others "
        "compare a statistic with its values on up to 10,000 shuffles of the samples.",
    ),
    "health-tests": (
        "Would the samples trip a device's continuous health tests?",
        "The cut-offs of NIST SP 800-90B are set for the estimated min-entropy, and the samples "
        "are run past them.",
    ),
}


@dataclass(frozen=True)
class Entry:
    """A test, with its description."""

    name: str
    kind: str
    """A key of `DATA`."""
    paragraphs: tuple[str, ...]
    """The question that it asks, and then the rest of its description."""
    check: type[checks.Check] | None = None
    """Its class, if a battery file can name it."""


def all_tests() -> list[Entry]:
    """Return every test. Tests of different kinds of data may share a name."""
    named = checks.catalogue()
    added = EachPosition, EachDigit, Duplicates, EvenTopBits, FirstOutputs
    uniform = dict(sorted({**named, **{check.test: check for check in added}}.items()))
    by_kind: dict[str, Mapping[str, object]] = {kind.name: kind.tests for kind in KINDS} | {
        "uniform": {name: each for name, each in uniform.items() if name not in searches.TESTS},
        "searches": searches.TESTS,
        "functions": {"movement": movement, extremes.NAME: extremes.extreme_uniforms},
    }
    found = [
        Entry(name, kind, tuple(paragraphs(test)), named[name] if named.get(name) is test else None)
        for kind, tests in by_kind.items()
        for name, test in tests.items()
    ]
    found += [Entry(name, "entropy", text) for name, text in _ENTROPY.items()]
    return sorted(found, key=lambda entry: list(DATA).index(entry.kind))
