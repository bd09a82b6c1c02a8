"""The interface between a run and the kind of data that it tests."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rngtest.core.notation import plural
from rngtest.core.number_source import NumberSource
from rngtest.engine.feeder import Chunks, Feeder, Outlet
from rngtest.engine.judge import Judgement, Measured
from rngtest.engine.settings import Settings
from rngtest.results import Cause

_FEW_VALUES = 100_000


@dataclass(frozen=True)
class Explanation:
    """What a run says about its failures: sentences for the user, and the confirmed causes."""

    findings: tuple[str, ...] = ()
    causes: tuple[Cause, ...] = ()
    advice: str | None = None
    """The option to give, where a misread input explains the failure."""


class Subject(ABC):
    """One kind of data, such as uniform values or shuffles, with its source and its tests."""

    source: NumberSource
    stream: Chunks
    tests: Mapping[str, Any]
    """The tests, by name. Their docstrings go into the result."""
    width = 1
    """How many of the stream's values make one draw."""
    noun = "draw"
    """What a finding or a warning calls one of them."""
    open_ended = False
    """Whether the run is judged each time the amount read doubles, and stops at a failure."""
    is_amount_chosen = False
    """Whether the user said how much to read. If not, slow code gets a time limit."""

    @abstractmethod
    def outlets(self, jobs: int) -> list[Outlet]:
        """Return the consumers of the stream."""

    @abstractmethod
    def statistics(self, feeder: Feeder) -> Measured:
        """Return the statistics so far, using the feeder's threads."""

    @abstractmethod
    def can_pass_untested(self) -> bool:
        """Return whether a pass means anything when no statistic has a p-value."""

    @abstractmethod
    def explain(self, judgement: Judgement) -> Explanation:
        """Return what the failures show, or else any structure that does no harm."""

    @abstractmethod
    def warnings(self) -> list[str]:
        """Return its own warnings, beside those of the source and the run."""

    def power_warnings(self) -> list[str]:
        """Return warnings on what a short run can miss. A run that failed does not show them."""
        if not 0 < (read := self.stream.position) < _FEW_VALUES:
            return []
        # A bias of this size, six standard errors, is detected in about half of the runs.
        bias = min(3 / math.sqrt(read), 0.5)
        return [
            f"With only {plural(read, 'value')}, none but gross flaws can show: even a "
            f"{50 + 100 * bias:.0f}:{50 - 100 * bias:.0f} split between two halves could pass."
        ]

    @abstractmethod
    def plots(self) -> dict[str, Any]:
        """Return the data behind its pictures."""

    @abstractmethod
    def details(self) -> dict[str, Any]:
        """Return its own fields of the `Result`, with `source` and `battery` among them."""

    @abstractmethod
    def arguments(self, settings: Settings, was_cut_short: bool) -> list[str]:
        """Return the command, and the options after the source's, that repeat the run."""

    def close(self) -> None:
        """Stop any threads of its own."""
        return
