"""The record that describes one kind of cause: its name, its words and its parameters.

Each kind is a constant, in `causes.kinds` or in the `cause_kinds` module of one kind of data.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any

from rngtest.results.cause import Cause, Evidence

IN_TWO_SEGMENTS = "It must hold as worded in each of two separate segments of the data."
"""The usual confirmation, which `claims.confirm` carries out."""
EXACTLY = "It is checked value by value, and involves no chance."

CONTEXT = {
    "streams": "with --streams, whether a relation is `within` a stream or `between` streams",
    "coordinates": "for vectors, the coordinates that it is about, counted from 0",
    "failing": "for vectors, the coordinates that each fail on their own, if there are several",
    "coordinate": "for a trace or two samples of vectors, the one coordinate, counted from 0",
    "summary": "for two samples of rows, the function of a whole row that it is about",
    "view": "for vectors, `radii` if it is about their Mahalanobis radii",
    "grid": "for fractions, what they are multiplied by to give the integers that it is about",
    "word_bits": "for raw bytes with no format, the size of the words that it is about, if not 32",
    "less": "what is first subtracted from each integer",
    "rivals": "for draws with their own laws, another cause that fits about as well",
    "measured": "the `start` and `length` of each part of the data that its figures are of, if "
    "they are not of all",
    "thinning": "for a long trace, its figures are of one step in this many",
    "sampled": "for a log of events, its figures are of the states at the time `start` and at each "
    "`interval` after it",
    "reference_measured": "for two samples, how many of the reference's first draws its figures "
    "are of, if they are not of all",
}
"""The parameters that a cause of any kind may be given, to say what part of the data it is in."""


@dataclass(frozen=True)
class CauseKind:
    """A fault that a run can name, with what a report says of it."""

    kind: str
    """Its name in a result's JSON."""
    phrase: str | Callable[[Mapping[str, Any]], str]
    """A few words for a table's cell or a heading: a template or a function of the parameters."""
    harm: str
    """Which uses of the values it harms."""
    remedy: str
    confirmed_by: str
    """What the data must show before the cause is named."""
    parameters: Mapping[str, str]
    """The parameters that every such cause has, each with its meaning."""
    optional: Mapping[str, str] = field(default_factory=dict)
    """The parameters that only some have."""
    pictures: tuple[str, ...] = ()
    """The run's pictures that show it, the best first, for a cause with no chart of its own."""
    variants: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By an optional parameter, the fields that are replaced for a cause that has it."""

    def cause(
        self,
        text: str,
        parameters: Mapping[str, Any] | None = None,
        evidence: Evidence | None = None,
    ) -> Cause:
        """Return a cause of this kind. `evidence` makes its chart."""
        return Cause(self.kind, text, dict(parameters or {}), evidence)

    def suited_to(self, cause: Cause) -> "CauseKind":
        """Return the record with the variants that apply to a cause. The last of them wins."""
        own = [fields for name, fields in self.variants.items() if name in cause.parameters]
        return replace(self, **{key: value for fields in own for key, value in fields.items()})


def declared_in(module: ModuleType) -> dict[str, CauseKind]:
    """Return the kinds of cause that are constants of a module, by name."""
    return {each.kind: each for each in vars(module).values() if isinstance(each, CauseKind)}
