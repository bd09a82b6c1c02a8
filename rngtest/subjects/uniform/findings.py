"""Explain the failures of a run on a uniform source, by the causes that its values confirm.

The failed checks offer claims, which are specific statements such as "these triples lie on planes",
and a few more are always tried. Each is tested on the saved values, the most fundamental first. One
that is confirmed rules out the kinds of claim that it would bring about, so that a short cycle is
not also reported as a correlation. If no cause is confirmed, the findings only quote what was
measured.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rngtest.causes import reassurance
from rngtest.causes.block_bits import BlockBits
from rngtest.causes.claims import LOG_EACH, Claim, confirm
from rngtest.causes.correlation import Correlation, strongest_lag
from rngtest.causes.local import LocalFaults
from rngtest.causes.periods import Period
from rngtest.causes.place_charts import Scale
from rngtest.causes.recurrences import Congruential, Counter, Lags, Linear
from rngtest.causes.repetition import repetition_claims
from rngtest.causes.segments import SavedValues
from rngtest.causes.text_mode import LineEnds
from rngtest.causes.unevenness import stuck, unevenness
from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import MIN_VALUES, SINGLE_VALUES, Statistic
from rngtest.checks.local.base import faults_of
from rngtest.checks.order import CHECKS
from rngtest.checks.order.change import confirmed
from rngtest.checks.order.lags import LagStatistic, lag_statistics
from rngtest.checks.order.sample import Wording
from rngtest.core.ranges import ValueRange
from rngtest.engine.judge import Judgement
from rngtest.engine.subject import Explanation
from rngtest.results import Cause
from rngtest.sources import Source
from rngtest.subjects.uniform import retesting
from rngtest.subjects.uniform.battery import PlannedCheck
from rngtest.subjects.uniform.word_sizes import confirm_at, other_size

_VAGUE = {"period", "correlation", "near-planes", "avoidance"}
"""The kinds of claim that almost any deeper structure brings about."""
_TENDENCIES = _VAGUE - {"period"}
"""Where these are the only causes, the strongest failure should be in a test of order."""
_LOOSE = _VAGUE | {"dependence"}
"""The kinds of cause that give way to an algebraic one at another word size."""
_REPEATS = {"echo", "prediction", "local"}
_ALGEBRAIC = {"planes", "recurrence", "lags", "linear"}
_EXPLAINS = {
    "text-mode": {"all", "uneven"},
    "stream-overlap": {"all"},
    "stream-correlation": _VAGUE | _REPEATS,
    "counter": {"all", "uneven"},
    "position": set(),
    "cycle": _VAGUE | _REPEATS | {"duplicate", "stutter", "lags", "linear", "uneven"},
    "duplicate": _VAGUE | _REPEATS | {"uneven"},
    "stutter": _VAGUE | _REPEATS | _ALGEBRAIC,
    "planes": _VAGUE | _REPEATS | {"lags", "linear"},
    "recurrence": _VAGUE | _REPEATS | {"lags", "linear", "uneven"},
    "lags": _VAGUE | _REPEATS | {"linear"},
    "echo": _VAGUE | _REPEATS,
    "linear": _VAGUE | {"prediction", "lags"},
    "avoidance": _VAGUE | {"local"},
    "period": _VAGUE | {"prediction"},
    "correlation": _VAGUE | {"prediction", "local"},
    "prediction": _VAGUE,
    "near-planes": _VAGUE,
    "block-bits": set(),
}
"""Each `Claim.kind`, in the order of trial, with the kinds that it would bring about.

"uneven" stands for the search for an uneven distribution, "local" for streaks, copies and bursts,
and "all" for every other claim.
"""
_RANKS = {kind: rank for rank, kind in enumerate(_EXPLAINS)}
_WHOLE_STREAM = {"text-mode", "stream-overlap", "stream-correlation", "counter", "cycle"}
"""The kinds of claim that are tried before any streaks, copies or bursts are cut out."""
_BESIDE_POSITIONS = {"counter", "recurrence"}
"""The kinds still tried if a position in a token is faulty: exact rules, which it cannot mimic."""
_SHORT_CYCLE = 64
"""A cycle of at most this length lies on planes, whatever its values."""
_RETESTS, _MEASUREMENTS, _LEAST_VALUES = 3, 3, 2
_SEARCHED, _LEAST_TO_VOUCH = 2**18, 256
_NEARLY_EXACT, _NARROW = 0.995, 2**16
_FAR_STRONGER = 10
"""A log tail this many times that of a test of single values is not put down to uneven values."""


@dataclass(frozen=True)
class Failure:
    """A statistic that failed, with the check that it came from."""

    planned: PlannedCheck
    statistic: Statistic

    @property
    def is_own(self) -> bool:
        """Whether the check is one of rngtest's, rather than a plug-in."""
        return self.planned.kind.__module__.startswith("rngtest.")

    @property
    def log10_tail(self) -> float:
        """The base-10 logarithm of its smaller tail. A failure with no p-value sorts first."""
        return self.statistic.tails.log10_smaller if self.statistic.tails else -1e300

    @property
    def word_size(self) -> int | None:
        """The size of the words that its check read, if that is not the source's own."""
        return other_size(self.planned)

    @property
    def topic(self) -> str:
        """What it is about. Failures on one topic make one finding."""
        return self.statistic.topic or self.planned.kind.test


class _Inquiry:
    """The search for the causes of one run's failures, which `conduct` carries out."""

    def __init__(self, source: Source, saved: SavedValues, failures: Sequence[Failure]) -> None:
        self._source, self._saved, self._units = source, saved, UserUnits.of(source)
        self._failures = sorted(failures, key=lambda failure: failure.log10_tail)
        self._measured = [f for f in self._failures if f.is_own and f.statistic.tails]
        self._retested: Failure | None = None
        self._offered = [c for f in failures if not f.word_size for c in f.statistic.claims]
        self._faults = faults_of(failure.statistic for failure in failures)
        self._streams = len(source.family) if source.family else 0
        self._explained: set[str] = set()
        self.named: list[tuple[Cause, str]] = []
        """Each confirmed cause other than `uneven`, with its claim's remark."""
        self.uneven: Cause | None = None
        """How the distribution of single values departs from uniform, if that is confirmed."""

    def conduct(self) -> None:
        """Test the claims, and put the confirmed causes in `named` and `uneven`."""
        if cause := stuck(self._saved, self._units):
            self.named = [(cause, "")]
            return
        claims = sorted(self._claims(), key=self._rank)
        at_positions = dict.fromkeys(claim for claim in claims if claim.kind == "position")
        faulty = [(cause, "") for claim in at_positions if (cause := confirm(claim, self._saved))]
        if (positions := self._source.positions) and positions.codes:
            self._search([claim for claim in claims if claim.kind != "position"])
            self.named += faulty if self._are_digits_at_fault() else []
            return
        if faulty:
            # Where a token spans several values, its faulty positions pass for a period and more.
            self._try([claim for claim in claims if claim.kind in _BESIDE_POSITIONS])
            # The bits of the words are not those of the user's large integers.
            has_words = self._source.word and not (positions and positions.top)
            self.uneven = unevenness(self._saved, self._units) if has_words else None
        else:
            self._search([claim for claim in claims if claim.kind != "position"])
        self.named[:0] = faulty
        if faulty and self.uneven and self.uneven.kind != "stuck-bit":
            self.uneven = None

    def _are_digits_at_fault(self) -> bool:
        """Return whether uneven digits are more than a trace of a fault of the whole values."""
        if "uneven" in self._explained or any(cause.kind == "change" for cause, _ in self.named):
            return False
        tails = [f.log10_tail for f in self._measured if f.planned.kind.test == "digits"]
        is_strong = bool(tails) and tails[0] < self._measured[0].log10_tail / 2
        return is_strong or not (self.uneven or self.named)

    def _search(self, claims: Sequence[Claim]) -> None:
        self._try([claim for claim in claims if claim.kind in _WHOLE_STREAM])
        local = LocalFaults.among([] if self.named else self._faults, self._saved)
        change = None if self.named else confirmed((f.statistic for f in self._failures), "change")
        if change and not local.explains(change):
            self.named = [(change, "")]
            return
        is_alone = bool(local.faults) and not local.is_widespread
        # Cut out isolated streaks, copies and bursts, which could pass for a fault of all values.
        beside = local.beside(self._saved) if is_alone else self._saved
        if beside and beside.end >= MIN_VALUES:
            self._saved = beside
            self._try([c for c in claims if c.kind not in {*_WHOLE_STREAM, BlockBits.kind}])
            if "uneven" not in self._explained:
                self.uneven = self._unevenness()
            if is_alone or not local.faults:
                self._try_word_sizes()
                self._try_block_bits()
                if not self.named:
                    self._retest()
        if "local" not in self._explained:
            scale = Scale("value", self._units.numbers, self._units.range.bits)
            self.named += [(cause, "") for cause in local.causes(scale)]

    def _try_word_sizes(self) -> None:
        """Test the claims about the bytes as words of other sizes, and keep to the first that fits.

        Almost any fault shows in some form at every size. So such a claim must say more than the
        causes found so far, as a congruential recurrence always does. The size with the most
        evidence per bit goes first, since a relation among narrow words holds in wider ones too.
        """
        solid = {cause.kind for cause, _ in self.named} - _LOOSE
        most = 0 if self.uneven or solid - {"linear"} else _RANKS["linear"] if solid else math.inf
        failed = [(f.log10_tail / bits, bits) for f in self._failures if (bits := f.word_size)]
        for bits in dict.fromkeys(bits for _, bits in sorted(failed)):
            offered = (c for f in self._failures if f.word_size == bits for c in f.statistic.claims)
            claims = [claim for claim in offered if self._rank(claim) < most]
            claims.append(Congruential(UserUnits(ValueRange.of_bits(bits))))
            self._explained.discard("lags")  # The lowest bit of a lagged sum is linear too.
            known = len(self.named)
            self._try(sorted(claims, key=self._rank), bits)
            if self.named[known:]:
                self.named[:known] = [p for p in self.named[:known] if p[0].kind not in _LOOSE]
                self.uneven = None
                return

    def _try_block_bits(self) -> None:
        """Test the claims about bits of a block, the strongest first, if they add anything."""
        offered = (claim for failure in self._failures for claim in failure.statistic.claims)
        claims = [claim for claim in offered if isinstance(claim, BlockBits)]
        if self.named or self.uneven:
            claims = [
                claim for claim in claims[:1] if claim.is_tied_to_block(self._saved.pieces[0])
            ]
        if all(cause.kind in _LOOSE for cause, _ in self.named):
            self._try(claims)

    def _unevenness(self) -> Cause | None:
        """Return how the values are uneven, unless that is only because a few come many times."""
        lags = [cause.parameters["lag"] for cause, _ in self.named if cause.kind == "echo"]
        for lag in lags if "stutter" in self._explained else ():
            each = (piece.values for piece in self._saved.pieces)
            new = SavedValues.whole(np.concatenate([x[lag:][x[lag:] != x[:-lag]] for x in each]))
            if new.end < MIN_VALUES or not unevenness(new, self._units):
                return None
        return unevenness(self._saved, self._units)

    def _try(self, claims: Sequence[Claim], bits: int | None = None) -> None:
        """Test in turn each claim that no confirmed cause explains, and record those that hold.

        `bits` is the word size that they are about, if that is not the source's own.
        """
        for claim in claims:
            if self._explained & {claim.kind, "all"}:
                continue
            if not (cause := confirm_at(bits, claim, self._saved)):
                continue
            if cause.kind == "lags" and self._may_follow_from_pairs(cause):
                continue
            self._explained |= {claim.kind, *_EXPLAINS[claim.kind]}
            if cause.kind == "cycle" and cause.parameters["length"] <= _SHORT_CYCLE:
                self._explained |= _ALGEBRAIC
            self._name(cause, claim.remark, claim.lags, functools.partial(confirm, claim))

    def _may_follow_from_pairs(self, relation: Cause) -> bool:
        """Return whether a relation of three values is loose, and pairs of values are dependent.

        In a narrow range, almost any dependence of pairs favours some sum of three.
        """
        is_loose = relation.parameters["share"] < _NEARLY_EXACT
        are_pairs_related = any(isinstance(f.statistic, LagStatistic) for f in self._failures)
        return bool(is_loose and are_pairs_related and self._units.range.size <= _NARROW)

    def _claims(self) -> list[Claim]:
        """Return the claims that the checks offer, and those that are tried after any failure."""
        saved, units = self._saved, self._units
        lag = strongest_lag(units.in_order(saved).two_segments()[0])
        found = {f.statistic.lag for f in self._failures if isinstance(f.statistic, LagStatistic)}
        lags = {lag, *found, *(c.lags[0] for c in self._offered if c.kind == "correlation")}
        repeats = repetition_claims(saved, units, {lag, *found})
        if saved.end < MIN_VALUES:
            return [claim for claim in repeats if claim.kind == "cycle"]
        return [
            *(LineEnds(units, are_added) for are_added in (True, False)),
            *repeats,
            *(claim for claim in self._offered if claim.kind != "correlation"),
            Congruential(units),
            Counter(units),
            Period(units),
            *(Correlation(lag, units) for lag in sorted({1, *lags}, key=lambda x: x != lag)),
            *(Correlation(lag, units, of_sizes=True) for lag in found),
        ]

    def _rank(self, claim: Claim) -> float:
        """Return a claim's place in the order of trial.

        A linear recurrence goes before the xors of longer lags that it implies.
        """
        degrees = [other.max_lag // 2 for other in self._offered if isinstance(other, Linear)]
        if isinstance(claim, Lags) and claim.is_xor and claim.max_lag > min(degrees, default=2**62):
            return _RANKS["linear"] + 0.5
        return _RANKS[claim.kind]

    def _name(
        self, cause: Cause, remark: str, lags: Sequence[int], again: Callable[[SavedValues], object]
    ) -> None:
        """Record a cause. For interleaved streams, add whether it is within one or between them.

        It is within a stream if all its lags are multiples of the number of streams. If it has no
        lags, it is so if `again` still confirms it once the streams are shifted against each other.
        """
        if self._streams and "streams" not in cause.parameters:
            is_within = (
                not any(lag % self._streams for lag in lags)
                if lags
                else bool(again(retesting.out_of_step(self._saved, self._streams)))
            )
            where = "within a stream" if is_within else "between streams"
            text = f"{cause.text} That is in the interleaved values, and the relation is {where}."
            parameters = cause.parameters | {"streams": where.split()[0]}
            cause = replace(cause, text=text, parameters=parameters)
        self.named.append((cause, remark))

    def _retest(self) -> None:
        """Look for a dependence that no claim describes.

        A few failed tests are run again, on the saved values and on shuffles of them. If that shows
        nothing and the values are uneven, their ranks are tested.
        """
        suited = [
            failure
            for failure in self._failures
            if failure.is_own and failure.planned.kind.can_be_retested
            if failure.statistic.tails and failure.statistic.topic != SINGLE_VALUES
        ]
        for failure in list({f.planned.kind: f for f in suited[::-1]}.values())[::-1][:_RETESTS]:

            def retest(saved: SavedValues, failure: Failure = failure) -> Cause | None:
                return retesting.fails_by_order(
                    failure.planned, failure.statistic, self._source, saved
                )

            if cause := retest(self._saved):
                self._retested = failure
                return self._name(cause, "", (), retest)
        if self.uneven and (cause := retesting.ranks_are_dependent(self._saved)):
            self._name(cause, "", (cause.parameters["lag"],), retesting.ranks_are_dependent)

    def uneven_cause(self) -> list[Cause]:
        """Return any cause of unevenness in a list, noting if the values look independent."""
        if not self.uneven:
            return []
        text, count = self.uneven.text, 0 if self.named else self._count_found_independent()
        parameters = self.uneven.parameters | {"independent": bool(count)}
        if count:
            text += f" Apart from that, a test of {count:,} values found no dependence."
            parameters["tested"] = count
        return [replace(self.uneven, text=text, parameters=parameters)]

    def _count_found_independent(self) -> int:
        """Return how many values pass a search for dependence that holds for uneven ones, or 0.

        The bytes at the ends of words are searched too, as their bits may be one running stream.
        """
        values, units = self._saved.pieces[0].values[:_SEARCHED], self._units
        if len(values) < _LEAST_TO_VOUCH or any(f.planned.kind in CHECKS for f in self._failures):
            return 0
        found = lag_statistics(units.places(values)[:, None], Wording())
        if (octets := units.octets(values)) is not None:
            ends = octets.reshape(len(values), -1)[:, [0, -1]]
            mirrored = np.packbits(np.unpackbits(ends, axis=1), axis=1, bitorder="little")
            found.append(lag_statistics(np.hstack([ends, mirrored]), Wording())[0])
        is_shown = found[0].tails and all(s.tails.log_upper > LOG_EACH for s in found if s.tails)
        return len(values) if is_shown else 0

    def measurements(self) -> list[str]:
        """Return what was measured by the strongest failures, one for each of a few topics.

        Uneven values upset every test. So if a test of single values fails, only one such is
        quoted, after any failure that is far stronger.
        """
        failed = self._measured
        if single := [failure for failure in failed if failure.topic == SINGLE_VALUES]:
            bound = _FAR_STRONGER * single[0].log10_tail
            plainest = next((f for f in single if f.statistic.is_plain), single[0])
            failed = [*(f for f in failed[:1] if f.log10_tail < bound), plainest]
        by_topic: dict[str, str] = {}
        for failure in failed:
            by_topic.setdefault(failure.topic, failure.statistic.symptom)
        return list(by_topic.values())[:_MEASUREMENTS]

    def stronger_than_causes(self) -> list[str]:
        """Return what the strongest failure measured, if the causes only restate weaker ones."""
        if self.uneven or not self.named or not self._measured:
            return []
        strongest = self._measured[0]
        if self._retested:
            is_unexplained = strongest.topic != self._retested.topic
        else:
            are_tendencies = all(cause.kind in _TENDENCIES for cause, _ in self.named)
            is_unexplained = are_tendencies and strongest.topic == SINGLE_VALUES
        return [strongest.statistic.symptom] if is_unexplained else []

    def beyond_reassurance(self, cause: Cause) -> list[str]:
        """Quote the strongest failure that keeps a cause from being called harmless."""
        others = reassurance.beyond(cause.text, (f.planned.kind.test for f in self._measured))
        beyond = [f.statistic.symptom for f in self._measured if f.planned.kind.test in others]
        return [
            f"Other kinds of test fail too, perhaps for that reason. {symptom}"
            for symptom in beyond[:1]
        ]


def _direct_findings(failures: Sequence[Failure], inquiry: _Inquiry) -> list[str]:
    """Return the findings that are printed without being confirmed on the saved values.

    They come from plug-ins, from plain facts such as a value outside its range, and from checks
    that do not read the stream, such as the spectral test. The latter are left out if a confirmed
    cause covers them.
    """
    kinds = {cause.kind for cause, _ in inquiry.named}
    by_test: dict[str, Sequence[str]] = {}
    for failure in failures:
        statistic = failure.statistic
        is_settled = inquiry.uneven or kinds if statistic.tails else "planes" in kinds
        is_fact = statistic.is_plain and not statistic.tails
        if is_fact or not failure.is_own or not (failure.planned.kind.reads_data or is_settled):
            by_test.setdefault(failure.planned.kind.test, statistic.cause or [statistic.symptom])
    return [text for texts in by_test.values() for text in texts if text]


def explain(
    source: Source,
    saved: Callable[[], SavedValues],
    measured: Sequence[tuple[PlannedCheck, Statistic]],
    judgement: Judgement,
) -> Explanation:
    """Return the confirmed causes, the most fundamental first, or else what was measured.

    `saved` gives the run's saved values, and `measured` is in the order of the judgement's
    verdicts.
    """
    judged = zip(measured, judgement.verdicts, strict=True)
    failures = [Failure(*pair) for pair, verdict in judged if verdict == "fail"]
    if not failures:
        return _harmless([pair for pair in measured if pair[1].exact_pass], saved)
    values = saved()
    inquiry = _Inquiry(source, values, failures)
    if values.end >= _LEAST_VALUES:
        inquiry.conduct()
    named = [*(cause for cause, _ in inquiry.named), *inquiry.uneven_cause()]
    failed_tests = {failure.planned.kind.test for failure in failures}
    causes = [reassurance.cause_without_reassurance(cause, failed_tests) for cause in named]
    findings = [cause.text for cause in causes]
    findings[len(inquiry.named) : len(inquiry.named)] = [r for _, r in inquiry.named if r]
    findings += _direct_findings(failures, inquiry)
    if not causes and (measurements := inquiry.measurements()):
        findings = [*dict.fromkeys([*findings, *measurements])]
        findings[-1] += " No cause could be confirmed."
    elif stronger := inquiry.stronger_than_causes():
        findings[:0] = stronger
    elif len(named) == 1 and (beyond := inquiry.beyond_reassurance(named[0])):
        findings[1:1] = beyond
    elif inquiry.named and len(failed_tests) > len(causes) + 1 and causes[0].kind != "stuck":
        findings.append("The other failures may all follow from this, so fix it first.")
    return Explanation(tuple(findings), tuple(causes))


def _harmless(
    passed: Sequence[tuple[PlannedCheck, Statistic]], saved: Callable[[], SavedValues]
) -> Explanation:
    """Return structure that was found and does no harm, such as a very fine lattice."""
    for planned, statistic in passed:
        for claim in statistic.claims:
            if cause := confirm_at(other_size(planned), claim, saved()):
                return Explanation((cause.text,), (cause,))
        if statistic.cause:
            return Explanation(statistic.cause[:1])
    return Explanation()
