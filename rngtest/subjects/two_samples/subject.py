"""Connect a sampler and its reference to the two-sample tests."""

import math
from typing import Any

import numpy as np

from rngtest.checks import Statistic
from rngtest.core.labels import Labels
from rngtest.core.notation import plural, shown_name
from rngtest.engine.feeder import Feeder, Outlet
from rngtest.engine.judge import Judgement, Measured
from rngtest.engine.settings import Settings
from rngtest.engine.subject import Explanation, Subject
from rngtest.errors import InputError
from rngtest.results import SourceInfo
from rngtest.subjects.draws.findings import explanation
from rngtest.subjects.draws.options import DrawOptions
from rngtest.subjects.draws.searches import TESTS as SHARED
from rngtest.subjects.draws.shared_findings import with_shared
from rngtest.subjects.draws.sources import DrawSource, Form
from rngtest.subjects.draws.subject import ALL, draws_to_read
from rngtest.subjects.two_samples.battery import TESTS
from rngtest.subjects.two_samples.columns import NON_FINITE
from rngtest.subjects.two_samples.plot_data import plot_data
from rngtest.subjects.two_samples.searches import searched, shared_statistics
from rngtest.subjects.two_samples.streams import TwoStreams
from rngtest.subjects.two_samples.tally import MIN_DRAWS
from rngtest.subjects.two_samples.values import labels_in_common

_LEAST_TO_PASS = 64
_LEAST_PAIRS, _LEAST_SHARE = 16, 0.1
"""What two samples of labels must have in common to pass: pairs of equal draws, and a share."""
_PLAIN = math.log(1e-10)
"""Where a run cannot pass, a statistic is kept only if its log p-value is below this."""
_SIDES = ("the draws", "the reference")


class TwoSamples(Subject):
    """The subject of a run that compares a sampler's draws with those of a reference."""

    source: DrawSource
    stream: TwoStreams
    _has_failed = False

    def __init__(
        self, source: DrawSource, reference: DrawSource, options: DrawOptions, settings: Settings
    ) -> None:
        self.source, self.reference, self.options = source, reference, options
        if source.shape != reference.shape:
            given, expected = (
                f"rows of {s.shape[0]}" if s.shape else "single values" for s in (source, reference)
            )
            raise InputError(f"{source.spec} gives {given}, and {reference.spec} gives {expected}")
        self.width = math.prod(source.shape)
        shared = {k: test for k, test in SHARED.items() if self.width > 1 or k != "coincidence"}
        self.tests = {**TESTS, **shared, **{test.__name__: test for test in source.own_tests}}
        self.is_amount_chosen = bool(options.n or settings.max_bytes)
        source.may_be_slow |= reference.may_be_slow
        amounts = [
            draws_to_read(source, options.n, settings),
            ALL if reference.is_finite else draws_to_read(reference, options.n, settings),
        ]
        limits = [min(amount * self.width, ALL) for amount in amounts]
        self.stream = TwoStreams((source, reference), limits, self.width, options.bits)
        self.tally = self.stream.tally

    @staticmethod
    def form(law: None, options: DrawOptions) -> Form:
        return Form(None, Labels())

    def outlets(self, jobs: int) -> list[Outlet]:
        return []

    def statistics(self, feeder: Feeder) -> Measured:
        tally = self.tally
        tally.refresh()
        if not tally.pairings:
            return [(name, Statistic.too_little(name, MIN_DRAWS)) for name in TESTS]
        with np.errstate(all="ignore"):
            measured = [(name, s) for name, test in TESTS.items() for s in test(tally)]
            self._measured = list(measured)
            measured += [] if tally.is_identical else shared_statistics(tally)
        if tally.is_identical and min(self.stream.read) >= _LEAST_TO_PASS * self.width:
            measured.append(("same-values", Statistic("identical", exact_pass=True)))
        elif reason := self._why_inconclusive():
            # What can still be shown fails the run, but nothing can pass it.
            measured = [
                (test, s if self._stands(test, s) else Statistic(s.name, note=reason))
                for test, s in measured
            ]
        return [*self.source.statistics(), *measured]

    def _stands(self, test: str, statistic: Statistic) -> bool:
        """Return whether a statistic is valid, and extreme enough for a run that cannot pass."""
        is_sound = self.tally.thinning.is_enough or test in ("same-order", *SHARED)
        return is_sound and statistic.tails is not None and statistic.tails.log_upper < _PLAIN

    def _why_inconclusive(self) -> str | None:
        """Return why the samples cannot be said to match, whatever the tests find."""
        if not self.tally.thinning.is_enough:
            return "too few independent draws"
        if self.tally.is_too_coarse:
            return "rounding leaves too few values"
        if min(self.stream.read) < _LEAST_TO_PASS * self.width:
            return f"needs {_LEAST_TO_PASS} draws of each"
        if any(pairs < _LEAST_PAIRS or share < _LEAST_SHARE for pairs, share in self._in_common()):
            return "too few labels in common"
        if not any(s.tails for test, s in self._measured if test != "same-order"):
            return "no test of the law has data"
        return None

    def _in_common(self) -> list[tuple[int, float]]:
        """Return what the samples have in common in each coordinate, if they are labels."""
        tally = self.tally
        columns = tally.pairings[: self.width] if tally.form.are_labels else []
        return [labels_in_common(pairing, tally.thinning) for pairing in columns]

    def can_pass_untested(self) -> bool:
        return self.tally.is_identical

    def explain(self, judgement: Judgement) -> Explanation:
        self._has_failed = bool(judgement.failed)
        if not judgement.failed:
            return Explanation()
        from rngtest.subjects.two_samples.findings import explain

        with np.errstate(all="ignore"):  # Faulty draws may be of any size.
            own = [pair for pair in judgement.failed if pair[1].test not in SHARED]
            findings = explain(self.tally, own, self.stream.labels) if own else []
            if len(own) < len(judgement.failed):
                findings = with_shared(findings, judgement.failed, searched(self.tally))
        return explanation(findings)

    def warnings(self) -> list[str]:
        tally, (read, known) = self.tally, (n // self.width for n in self.stream.read)
        found = [f"The reference: {warning}" for warning in self.reference.warnings]
        if known < min(read, 100_000) or known < _LEAST_TO_PASS:
            found.append(f"The reference has only {plural(known, 'draw')}, which limits the tests.")
        if not tally.pairings:
            return found
        if tally.is_identical:
            return [*found, "The two samples are identical, draw for draw."]
        found += [*self._on_storage(), *self._on_memory(), *self._on_non_finite()]
        return [*found, *self._on_labels()]

    def _on_labels(self) -> list[str]:
        shares = [share for _, share in self._in_common()]
        is_blocked = self._why_inconclusive() == "too few labels in common"
        if self._has_failed or not (is_blocked or min(shares, default=1) < 0.5):
            return []
        where = f" in coordinate {int(np.argmin(shares)) + 1}" if self.width > 1 else ""
        often = " often" if self.tally.thinning.factor > 1 else ""
        text = (
            f"Labels are compared by how often each comes, and{where} those that both samples "
            f"give{often} make up {100 * min(shares):.3g}% of the smaller one."
        )
        if is_blocked:
            text += (
                " That is too little to say that the laws match. Give more draws, or compare "
                "something of each label that recurs, such as its length or its first characters."
            )
        return [text]

    def _on_storage(self) -> list[str]:
        names = {
            storage.name(abs(float(pairing.cells.edges[3 * pairing.cells.edges.size // 4])) or 1.0)
            for storage, pairing in zip(self.tally.storages, self.tally.pairings, strict=False)
            if storage.is_rounded
        }
        if not (listed := "; ".join(sorted(filter(None, names)))):
            return []
        text = (
            "The two samples were stored differently, so both are compared at the coarser "
            f"precision: {listed}."
        )
        if self.tally.is_too_coarse:
            text += " That leaves too few values to say that they match."
        return [text]

    def _on_memory(self) -> list[str]:
        thinning = self.tally.thinning
        if all(thinning.is_sorted) and thinning.factor == 1:
            return ["Both samples are sorted, so their order is not compared."]
        if thinning.factor == 1:
            return []
        where = " and ".join(s for s, f in zip(_SIDES, thinning.factors, strict=True) if f > 1)
        if not thinning.is_enough:
            return [
                f"In {where}, draws depend on each other over so long a stretch that too few are "
                "independent to compare the laws. Give more draws, or shuffle a sorted file."
            ]
        return [
            f"In {where}, draws depend on each other. So {thinning.factor:,.1f} of them count as "
            "one independent draw, and rare values and far tails are not compared."
        ]

    def _on_non_finite(self) -> list[str]:
        columns = self.tally.pairings[: self.width]
        counts = np.sum([(p.a.non_finite, p.b.non_finite) for p in columns], axis=0)
        return [
            f"{name} makes up {plural(int(own), 'value')} of {_SIDES[side]}, and never comes in "
            "the other sample."
            for side in (0, 1)
            for name, own, other in zip(NON_FINITE, counts[side], counts[1 - side], strict=True)
            if own and not other
        ]

    def plots(self) -> dict[str, Any]:
        if not self.tally.pairings:
            return {}
        with np.errstate(all="ignore"):
            return plot_data(self.tally, self._measured, self.stream.labels)

    def details(self) -> dict[str, Any]:
        source, known = self.source, plural(self.stream.read[1] // self.width, "draw")
        against = f"{known} of {shown_name(self.reference.spec)}"
        info = SourceInfo(
            source.spec, source.seed, (), source.description, source.generator, against
        )
        own = {"acceptance": source.acceptance(), "mixing": source.mixing()}
        return {"source": info, "battery": "sampler", **own}

    def arguments(self, settings: Settings, was_cut_short: bool) -> list[str]:
        n = self.stream.position // self.width if was_cut_short else self.options.n
        amount = [] if n is None else ["-n", str(max(n, 1))]
        return ["sampler", *amount, *self.options.arguments(), *settings.arguments()]
