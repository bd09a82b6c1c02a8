"""Claims that values obey a recurrence: congruential, lagged Fibonacci, or linear over GF(2)."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import Claim, ClaimScore
from rngtest.causes.reassurance import MERE_LINEARITY
from rngtest.causes.segments import SavedValues, Segment
from rngtest.causes.user_units import UserUnits
from rngtest.charts import order
from rngtest.charts.data import chart, line
from rngtest.core.notation import format_integer, format_share, listed_spans
from rngtest.core.ranges import Array
from rngtest.core.recurrence import Recurrence
from rngtest.results.cause import Cause, Chart
from rngtest.theory import congruence, gf2

_NEARLY_ALL = 0.995
_PREDICTED_BITS, _LEAST_CHANGES = 2048, 12
_NARROW_BITS, _WORD_BITS = 16, 24

HARM_OF_LAGS = "A simulation that combines values at those lags is biased."

FORMS = ("sum", "difference", "negated-sum", "xor")
"""The operations that may combine two earlier values. A `form` is an index into this."""
_FORMULAS = ("x[n-{}] + x[n-{}]", "x[n-{}] - x[n-{}]", "-x[n-{}] - x[n-{}]", "x[n-{}] xor x[n-{}]")


def _commonest(numbers: Array) -> int:
    """Return the mode of a few hundred of the numbers, evenly spaced."""
    found, counts = np.unique(numbers[:: max(numbers.size // 256, 1)], return_counts=True)
    return int(found[np.argmax(counts)])


class Congruential(Claim):
    """The claim that each value is a * x + c modulo m, where x is the one before.

    The constants are recovered from the last values of the first segment. Fractions in the middle
    of their grid's steps may be (x + 1/2) / m, or an odd x over twice that m. The reading with the
    smaller increment is taken.
    """

    kind, least_share, max_lag, lags = "recurrence", _NEARLY_ALL, 1, (1,)

    def __init__(self, units: UserUnits) -> None:
        self._units, self._a, self._c, self._m = units, 1, 0, units.range.size
        self._least, self._scale = max(units.least, 0), 1

    def _numbers(self, values: Array) -> Array:
        return np.asarray((values.astype(object) + self._least) * self._scale + self._scale - 1)

    def fit(self, segment: Segment) -> bool:
        fits = []
        for scale in (1, 2) if self._units.grid_offset else (1,):
            self._scale = scale
            x = self._numbers(segment.values[-congruence.VALUES - 3 :]).tolist()
            # It needs a first step that is prime to the modulus.
            if found := next(filter(None, (congruence.recover(x[i:]) for i in range(4))), None):
                fits.append((found.increment, scale, found.multipliers[0], found.modulus))
        if fits:
            self._c, self._scale, self._a, self._m = min(fits)
        return bool(fits)

    def of_all(self, values: Array) -> Recurrence | None:
        """Return the recurrence that these values obey, if its modulus is about their range's."""
        segment = Segment(values)
        if not (self.fit(segment) and self.cases(segment).all()):
            return None
        if abs(self._m / self._scale / self._units.range.size - 1) > 0.01:
            return None
        return Recurrence((self._a,), self._c, self._m, (self._numbers(values[:1])[0],))

    def _residuals(self, segment: Segment) -> Array:
        starts = segment.some_starts(1)
        before, after = (self._numbers(segment.values[starts + i]) for i in (0, 1))
        return np.asarray((after - self._a * before - self._c) % self._m)

    def cases(self, segment: Segment) -> Array:
        return np.asarray(self._residuals(segment) == 0, bool)

    def chart(self, segment: Segment) -> Chart:
        real, mixed = (self._residuals(each) / self._m for each in (segment, segment.shuffled()))
        formula = f"x[n] - {f'{self._a} ' * (self._a != 1)}x[n-1]{f' - {self._c}' * bool(self._c)}"
        return order.residuals(f"{formula}, modulo {format_integer(self._m)}", real, mixed)

    def cause(self, score: ClaimScore) -> Cause:
        parameters = {"a": str(self._a), "c": str(self._c), "m": str(self._m)}
        cause = kinds.RECURRENCE.cause(self._worded(), parameters)
        return self._units.of_integers(cause, self._least, self._scale)

    def _worded(self) -> str:
        m = format_integer(self._m)
        return f"It is congruential, with a = {self._a}, c = {self._c} and m = {m}."


class Counter(Congruential):
    """The claim that each value is the one before plus a constant, modulo the size of the range."""

    kind = "counter"

    def fit(self, segment: Segment) -> bool:
        self._c = _commonest(np.diff(self._numbers(segment.values[-256:])) % self._m)
        return self._c > 0

    def _worded(self) -> str:
        m = format_integer(self._m)
        return f"It is a counter: each value is the one before plus {self._c}, modulo {m}."


@dataclass(frozen=True)
class _Rule:
    """The rule x[n] = formula + constant + step * n, modulo `modulus` and to within `slack`.

    x is a value shifted right by `shift` bits. The formula combines the two x that are `lags`
    before.
    """

    lags: tuple[int, int]
    form: int
    shift: int
    modulus: int
    slack: int = 0
    constant: int = 0
    step: int = 0

    def residuals(
        self, segment: Segment, units: UserUnits, is_sample: bool = True
    ) -> tuple[Array, Array]:
        """Return some or all indices n, and what the formula alone leaves over of each x[n]."""
        reach = max(self.lags)
        places = segment.some_starts(reach) + reach if is_sample else np.arange(reach, len(segment))
        x, first, second = (
            (units.residues(segment.values[places - lag]).astype(object) >> self.shift)
            % self.modulus
            for lag in (0, *self.lags)
        )
        expected = (first + second, first - second, -first - second, first ^ second)[self.form]
        indices = (places + segment.start).astype(object)
        return indices, x ^ expected if FORMS[self.form] == "xor" else (x - expected) % self.modulus

    def holds(self, indices: Array, residuals: Array) -> Array:
        errors = (residuals - self.constant - self.step * indices + self.slack) % self.modulus
        return np.asarray(errors <= 2 * self.slack, bool)


class Lags(Claim):
    """The claim that each value is the sum, difference or xor of two earlier ones.

    The rule may be of the whole values or of their leading or low bits, and may allow for a
    constant, a counter or a carry. It may hold in only a share of the cases, which the finding then
    states.
    """

    kind = "lags"

    def __init__(
        self, lags: tuple[int, int], form: int, units: UserUnits, view: str, bits: int, unused: int
    ) -> None:
        """Take the lags and the form that a search found.

        The search saw `bits` bits at the end of the word that `view` names, below `unused` top bits
        that are never set.
        """
        self.lags, self.max_lag, self._units = lags, max(lags), units
        self.is_xor, whole = FORMS[form] == "xor", units.modulus >> unused
        self._rule = _Rule(lags, form, 0, whole)
        self._plain = [self._rule, replace(self._rule, modulus=units.range.size >> unused)]
        if view != "high":
            self._plain.append(replace(self._rule, modulus=2**bits))
        elif units.range.is_whole_bits and whole > 2**bits:
            self._plain.append(_Rule(lags, form, units.range.bits - unused - bits, 2**bits))

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        self._segments = saved.two_segments(self.max_lag)
        return self._segments

    def _variants(self, segment: Segment) -> list[tuple[float, _Rule]]:
        """Return each variant of the rule, the simplest first, after the share of cases it fits."""
        found = []
        for plain in dict.fromkeys(self._plain):
            indices, residuals = plain.residuals(segment, self._units)
            step = _commonest(np.diff(residuals) % plain.modulus)
            rules = [
                replace(
                    plain, constant=_commonest((residuals - s * indices) % plain.modulus), step=s
                )
                for s in (0, step)
            ]
            slacks = (0,) if FORMS[plain.form] == "xor" else (0, 1, 3)
            for rule, slack in itertools.product([plain, *rules], slacks):
                loose = replace(rule, slack=slack)
                found.append((float(loose.holds(indices, residuals).mean()), loose))
        return found

    def fit(self, segment: Segment) -> bool:
        if len(segment) < self.max_lag + 16:
            return False
        variants = self._variants(segment)
        best = max(share for share, _ in variants)
        enough = _NEARLY_ALL if best >= _NEARLY_ALL else 0.9 * best
        share, self._rule = next(found for found in variants if found[0] >= enough)
        self.least_share, self.tries = _NEARLY_ALL if share >= _NEARLY_ALL else share / 2, 100
        # Values that stick, drift or come in clumps suit other lags just as well.
        r, s = self._rule.lags
        for lags in ((r + 3, s), (r, s + 3)):
            other = replace(self._rule, lags=lags)
            if share < 2 * other.holds(*other.residuals(segment, self._units)).mean() + 0.01:
                return False
        return True

    def cases(self, segment: Segment) -> Array:
        return self._rule.holds(*self._rule.residuals(segment, self._units))

    def chart(self, segment: Segment) -> Chart:
        rule = self._rule
        real, mixed = (
            (left - rule.constant - rule.step * indices) % rule.modulus / rule.modulus
            for indices, left in (
                rule.residuals(each, self._units) for each in (segment, segment.shuffled())
            )
        )
        formula = f"how far x[n] is from {_FORMULAS[rule.form].format(*rule.lags)}"
        formula += ", minus its constant or counter" * bool(rule.step or rule.constant)
        return order.residuals(f"{formula}, modulo {format_integer(rule.modulus)}", real, mixed)

    def cause(self, score: ClaimScore) -> Cause:
        rule, units, subject, share = self._rule, self._units, "Values", score.share
        width = {}
        if rule not in [replace(rule, modulus=plain.modulus, shift=0) for plain in self._plain[:2]]:
            width = {"width": rule.modulus.bit_length() - 1}
            subject = f"The {'leading' if rule.shift else 'low'} {width['width']} bits"
        if share < 1:  # The score is of a sample.
            held = [rule.holds(*rule.residuals(each, units, False)) for each in self._segments]
            share = float(np.concatenate(held).mean())
        asides = []
        if rule.step or rule.constant:
            asides.append("a counter" if rule.step else "a constant")
        if rule.slack:
            asides.append("a carry" if rule.slack == 1 else f"an error of up to {rule.slack}")
        text = f"{subject} obey x[n] = {_FORMULAS[rule.form].format(*rule.lags)}"
        if asides:
            text += f", but for {' and '.join(asides)}"
        if share < _NEARLY_ALL:
            text += f", in {format_share(share, score.chance)} of cases"
        parameters = {
            "lags": list(rule.lags),
            "operation": FORMS[rule.form],
            "shift": rule.shift,
            "modulus": str(rule.modulus),
            "constant": str(rule.constant),
            "step": str(rule.step),
            "slack": rule.slack,
            "share": share,
        }
        cause = kinds.LAGS.cause(f"{text}.", parameters | width)
        if share < _NEARLY_ALL:
            cause = cause.measured_on((s.start, s.start + len(s)) for s in self._segments)
        cause = units.of_integers(cause, units.modulus - units.range.size)
        return replace(cause, text=f"{cause.text} {HARM_OF_LAGS}")


class Linear(Claim):
    """The claim that one bit of the values obeys a linear recurrence of this degree over GF(2).

    The bit's linear complexity, which is the degree of its shortest recurrence, must be the same at
    the end of each segment. For random bits it would be about half of their number.
    """

    kind, least_share = "linear", 1.0

    def __init__(self, bit: int, degree: int, units: UserUnits) -> None:
        self._bit, self._degree, self._units, self.max_lag = bit, degree, units, 2 * degree
        self._window = np.empty(0)

    def _complexity(self, values: Array, bit: int) -> int:
        bits = (values >> bit).astype(np.uint8) & 1
        return gf2.linear_profile(gf2.packed(bits), bits.size)[0]

    def fit(self, segment: Segment) -> bool:
        self._window = segment.values[-self.max_lag - 128 :]
        return True

    def cases(self, segment: Segment) -> Array:
        """Return a case for each change of the bit that the recurrence has to predict.

        The first 2 * degree bits determine the recurrence, and the rest test it. The cases all hold
        or all fail. A bit that hardly ever changes is predicted by almost any recurrence, so it has
        none.
        """
        values = segment.values[-self.max_lag - _PREDICTED_BITS :]
        holds = self._complexity(values, self._bit) == self._degree
        changes = np.count_nonzero(np.diff(values[self.max_lag :] >> self._bit & 1))
        return np.full(changes * (changes >= _LEAST_CHANGES), holds)

    def chart(self, segment: Segment) -> Chart:
        values = segment.values[-max(2 * self.max_lag, 64) :]
        n = np.unique([*np.linspace(0, values.size, 7).astype(int), self.max_lag])
        found = [self._complexity(values[:k], self._bit) if k else 0 for k in n]
        caption = (
            f"The length of the shortest recurrence that gives bit {self._bit} so far. For random "
            "bits it stays near half of their number. Where it levels off, the bit is predictable."
        )
        layers = line(n, n / 2, "random bits", "due"), line(n, found, f"bit {self._bit}")
        return chart("linear complexity", caption, ("values read", "linear complexity"), *layers)

    def cause(self, score: ClaimScore) -> Cause:
        degree, span = self._degree, self._units.range
        bits = [b for b in range(span.bits) if self._complexity(self._window, b) == degree]
        subject = f"Bits {listed_spans(bits)} obey" if bits[1:] else f"Bit {self._bit} obeys"
        subject = "Every bit obeys" if len(bits) == span.bits else subject
        parameters: dict[str, Any] = {"degree": degree, "bits": bits or [self._bit]}
        text = f"{subject} a linear recurrence of degree {degree:,} over GF(2)."
        cause = self._units.of_integers(kinds.LINEAR.cause(text, parameters))
        meaning, figures = " Do not use such a bit on its own.", {}
        if span.bits <= _NARROW_BITS:
            mask = sum(1 << bit for bit in parameters["bits"])
            possible = int(np.count_nonzero(np.arange(span.size) & mask == 0))
            figures = {"possible": possible, "size": span.size}
            meaning = (
                f" Given the earlier values, at most {possible:,} of the {span.size:,} "
                "values can come next."
            )
        # Only in a whole word would the other tests have seen a relation that lies behind it.
        elif degree > 32 and span.bits >= _WORD_BITS and span.is_nearly_whole_bits:
            meaning = MERE_LINEARITY
        return replace(cause, text=cause.text + meaning, parameters=cause.parameters | figures)
