"""Describe how the distribution of one column differs from the reference's."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import LOG_EACH
from rngtest.charts.counts import side_by_side
from rngtest.core.ranges import Array
from rngtest.results import Cause
from rngtest.stats.two_samples import deviates, log_fisher_exact
from rngtest.subjects.draws.findings import Finding, text_of
from rngtest.subjects.two_samples.columns import NON_FINITE
from rngtest.subjects.two_samples.location_scale import halves, shift_or_scale
from rngtest.subjects.two_samples.pairing import Difference, Pairing, log_tail
from rngtest.subjects.two_samples.streams import LabelKeys
from rngtest.subjects.two_samples.thinning import Thinning
from rngtest.subjects.two_samples.values import compared_values, remainders

_LISTED = 3
_FEW = 100


def _stored(value: Any) -> Any:
    """Return a value as strict JSON can hold it."""
    is_wide = isinstance(value, int) and abs(value) > 2**53
    return (
        str(value) if is_wide or (isinstance(value, float) and not math.isfinite(value)) else value
    )


def _shares(a: int, b: int, n: int, m: int, draws: str) -> str:
    """Return the words for a count of a in n `draws`, against b in m of the reference."""
    return (
        f"{a:,} of {draws} ({100 * a / n:.4g}%), against {b:,} of {m:,} "
        f"({100 * b / m:.4g}%) in the reference"
    )


@dataclass(frozen=True)
class ColumnComparison:
    """Puts in words how the two samples differ in one column, and confirms the causes."""

    pairing: Pairing
    thinning: Thinning
    labels: LabelKeys | None

    def findings(self, failed: dict[str, Difference]) -> list[Finding]:
        """Return the findings. `failed` has this column's failures by name, strongest first."""
        found = [self._non_finite(failed.pop("non-finite"))] if "non-finite" in failed else []
        if not failed:
            return found
        if not self.pairing.view.is_ordered and not self.labels:
            return [*found, self._unnamed()]
        if {"shift", "scale"} & set(failed) and (
            moved := shift_or_scale(self.pairing.view, self.thinning, self._finite())
        ):
            return [*found, self.pairing.of_first(moved, self.pairing.kept)]
        if len(self.pairing.tied[0]) <= _FEW:  # Then each value says more than their groups do.
            failed.pop("rare-values", None)
            failed.pop("commonness", None)
        if "rare-values" in failed and not self._is_body_wrong(failed):
            found += filter(None, [self._few_values()])
            if found and isinstance(found[-1], Cause) and found[-1].kind == "few-values":
                return found
        if "digits" in failed and not self._is_body_wrong(failed):
            return [*found, self._digits(failed["digits"])]
        ranges = [one for one in failed.values() if "low" in one.where]
        if single := failed.get("atom") or failed.get("value"):
            is_whole_story = not ranges or log_tail(single) < 0.7 * log_tail(ranges[0])
            if is_whole_story:
                found, ranges = [*found, *self._values(single)], []
        # The strongest excess and the strongest shortfall together say where the draws went.
        directions = {(one.value or 0) > 0: one for one in ranges[::-1]}
        found += [self._range(one) for one in ranges if one in directions.values()]
        if "rare-values" in failed and (self.labels or not found):
            found.append(self._rare(failed["rare-values"]))
        if (
            ranges
            and next(iter(failed)) not in ("kurtosis", "skew")
            and self._is_body_wrong(failed)
        ):
            found += filter(None, [self._quartiles()])
        return found or [self._measured(failed)]

    def _draws(self, n: int) -> str:
        """Return the words for a number of draws, which leaves out any that are not finite."""
        has_others = self.pairing.a.non_finite.any() or self.pairing.b.non_finite.any()
        return f"{n:,} {'finite ' * bool(has_others)}draws"

    def _is_body_wrong(self, failed: dict[str, Difference]) -> bool:
        return bool({"shift", "scale", "cells-16"} & set(failed))

    def _shown(self, value: Any) -> str:
        """Return a value or a label as text, with enough digits for the column's spread."""
        if self.labels:
            return repr(self.labels.name(value))
        value *= self.pairing.view.unit
        if isinstance(value, int):
            return str(value)
        edges = self.pairing.cells.edges * self.pairing.view.unit
        spread = float(np.median(np.diff(edges * 1.0))) * edges.size if edges.size > 1 else 0
        extra = math.log10(max(abs(value) / spread, 1)) if spread > 0 else 2
        return f"{value:.{int(min(5 + extra, 15))}g}"

    def _bias(self, text: str, has: Callable[[Array], Array], **parameters: Any) -> Finding:
        """Return a cause if the difference shows in each half of the samples, or else the text.

        `has` marks the draws that the text is about. Each half must fail Fisher's exact test, in
        the direction that the parameter `is_excess` gives.
        """
        directions = set()
        for x, y in zip(halves(self.pairing.a.kept), halves(self.pairing.b.kept), strict=True):
            counts = (np.array([np.count_nonzero(has(z)), z.size]) for z in (x, y))
            (a, n), (b, m) = (pair.tolist() for pair in self.thinning.thinned(*counts))
            directions.add(a * m > b * n if log_fisher_exact(a, b, n, m) < LOG_EACH else None)
        if directions != {parameters.pop("is_excess")}:
            return text
        shares = {"draws": parameters["share"], "reference": parameters["reference_share"]}
        caption = "The share of each sample that the finding names."
        return kinds.BIAS.cause(
            text,
            {name: _stored(value) for name, value in parameters.items()},
            lambda: side_by_side("the values at fault", caption, "share", shares),
        )

    def _counted(
        self, subject: str, counts: tuple[int, ...], has: Callable[[Array], Array], **where: Any
    ) -> Finding:
        """Return a finding that some values come too often or too seldom.

        `counts` holds their count in the draws and in the reference, and then the two samples'
        sizes.
        """
        a, b, n, m = map(int, counts)
        is_finite = not isinstance(value := where.get("value"), float) or math.isfinite(value)
        shares = _shares(a, b, n, m, self._draws(n) if is_finite else f"{n:,} draws")
        text = f"{subject} too {'often' if a * m > b * n else 'seldom'}: {shares}."
        where |= {"observed": a, "among": n, "reference": b, "reference_among": m}
        where |= {"share": a / n, "reference_share": b / m}
        return self._bias(text, has, is_excess=a * m > b * n, **where)

    def _non_finite(self, found: Difference) -> Finding:
        a, b, value = self.pairing.a, self.pairing.b, found.where["value"]
        index = [str(float(name)) for name in NON_FINITE].index(str(value))
        counts = a.non_finite[index], b.non_finite[index], a.n, b.n
        has = np.isnan if math.isnan(value) else lambda x: x == value
        return self._counted(f"The value {NON_FINITE[index]} comes", counts, has, value=value)

    def _values(self, found: Difference) -> Iterator[Finding]:
        """Name the values that differ most."""
        one, other, view = self.pairing.a, self.pairing.b, self.pairing.view
        if found.name.endswith("atom"):
            values, a, b = self.pairing.cells.watched, one.watched, other.watched
            (n, m), sizes = (one.finite, other.finite), (one.n, other.n)
        else:
            values, a, b = compared_values(self.pairing, self.thinning)
            (n, m), sizes = (one.value_counts.n, other.value_counts.n), self.pairing.counted
        z = np.abs(deviates(a, b, n, m)) / math.sqrt(self.thinning.factor)
        clear = max(int((z > math.sqrt(2 * math.log(z.size * 1e6))).sum()), 1)
        for i in np.argsort(-z)[: min(clear, _LISTED)]:
            low, high = view.below(values[i]), view.above(view.above(values[i]))
            value = values[i].item()

            def has(x: Array, low: Array = low, high: Array = high) -> Array:
                return (x >= low) & (x <= high)

            named = self.labels.name(value) if self.labels else value * view.unit
            counts = a[i], b[i], n, m
            finding = self._counted(f"{self._shown(value)} comes", counts, has, value=named)
            yield self.pairing.of_first(finding, sizes)
        if clear > _LISTED:
            yield f"In all, {clear:,} values come clearly more or less often than in the reference."

    def _range(self, found: Difference) -> Finding:
        cumulative, low, high = self.pairing.cumulative, found.where["low"], found.where["high"]
        start = 0 if low is None else cumulative.edges.tolist().index(low) + 1
        stop = cumulative.a.size if high is None else cumulative.edges.tolist().index(high) + 1
        a, b = (counts[start:stop].sum() for counts in cumulative.counts)
        bounds = {"above": low, "up to": high}
        span = " and ".join(f"{k} {self._shown(v)}" for k, v in bounds.items() if v is not None)

        def has(x: Array) -> Array:
            return np.asarray(
                np.isfinite(x) & (low is None or x > low) & (high is None or x <= high)
            )

        ends = [None if end is None else end * self.pairing.view.unit for end in (low, high)]
        counts = a, b, cumulative.a[-1], cumulative.b[-1]
        return self._counted(f"Values {span} come", counts, has, low=ends[0], high=ends[1])

    def _finite(self) -> list[Array]:
        return [side.kept[np.isfinite(side.kept)] for side in (self.pairing.a, self.pairing.b)]

    def _quartiles(self) -> str:
        if not all(x.size for x in self._finite()):
            return ""
        own, known = (
            ", ".join(map(self._shown, np.quantile(x, [0.25, 0.5, 0.75], method="lower").tolist()))
            for x in self._finite()
        )
        text = f"The quartiles are {own}, against {known} in the reference."
        return text_of(self.pairing.of_first(text, self.pairing.kept))

    def _few_values(self) -> Finding | None:
        """Return a finding if the numbers of distinct values differ clearly in each half."""
        size = min(x.size for x in self._finite())
        own, known = (np.unique(x[:size]).size for x in self._finite())
        parts = [[np.unique(half).size for half in halves(x[:size])] for x in self._finite()]
        gaps = np.subtract(parts[0], parts[1]) * np.sign(own - known)
        lost = size - min(own, known)
        if gaps.min() < 5 * math.sqrt(min(lost, max(own, known)) / 2 + 1):
            return None
        text = (
            f"Of the first {self._draws(size)}, {own:,} are distinct, against {known:,} of as many "
            "in the reference."
        )
        commonest = np.sort(np.diff(self.pairing.a.value_counts.counts_below))[-_LISTED:].sum()
        # Where the reference ties too, or a few atoms do it all, no small set is the cause.
        if size - known > lost / 2 or commonest * size > lost * self.pairing.a.value_counts.n / 2:
            return text
        details = {"distinct": own, "reference": known, "among": size}
        caption = f"How many different values each sample has, among {size:,}."
        counts = {"draws": float(own), "reference": known}
        return kinds.FEW_VALUES.cause(
            text,
            details,
            lambda: side_by_side("different values", caption, "count", counts),
        )

    def _rare(self, found: Difference) -> Finding:
        (a, b), (n, m) = found.where["counts"], found.where["sizes"]
        text = (
            f"Rare values, which the two samples together give under {found.where['below']:,} "
            f"times, are {_shares(a, b, n, m, self._draws(n))}."
        )
        return self.pairing.of_first(text, self.pairing.counted)

    def _digits(self, found: Difference) -> Finding:
        divisor, modulus = found.where["divisor"], found.where["modulus"]
        a, b = (np.bincount(remainders(x, divisor, modulus), None, modulus) for x in self._finite())
        worst = int(np.abs(deviates(a, b, a.sum(), b.sum())).argmax())
        subject = f"Values that are {worst} modulo {modulus:,}"
        subject += f", once divided by {divisor:,}, come" if divisor > 1 else " come"
        finding = self._counted(
            subject,
            (a[worst], b[worst], a.sum(), b.sum()),
            lambda x: remainders(x, divisor, modulus) == worst,
            divisor=divisor,
            modulus=modulus,
            remainder=worst,
        )
        return self.pairing.of_first(finding, self.pairing.kept)

    def _unnamed(self) -> str:
        """Return the finding for a column of codes that mean nothing to a user, such as hashes."""
        size = min(x.size for x in self._finite())
        own, known = (np.unique(x[:size]).size for x in self._finite())
        text = "Some outcomes come more often than in the reference"
        counts = f": the first {size:,} rows give {own:,} distinct ones, against {known:,}"
        return f"{text}{counts if own != known else ''}."

    def _leaders(self) -> str:
        """Return a clause that lists the values whose shares differ most."""
        values, a, b = compared_values(self.pairing, self.thinning)
        n, m = self.pairing.a.value_counts.n, self.pairing.b.value_counts.n
        leaders = [
            f"{self._shown(values[i].item())} ({100 * a[i] / n:.3g}% against {100 * b[i] / m:.3g}%)"
            for i in np.argsort(-np.abs(deviates(a, b, n, m)))[:_LISTED]
        ]
        return f", in this sample most at {', '.join(leaders)}" if leaders else ""

    def _measured(self, failed: dict[str, Difference]) -> str:
        """Return what the failed tests measured, for when no more exact finding applies."""
        pairs = {
            "shift": ("lie higher than", "lie lower than"),
            "scale": ("spread more widely than", "spread less widely than"),
            "skew": ("are more skewed to the right than", "are more skewed to the left than"),
            "kurtosis": ("have heavier tails than", "have lighter tails than"),
            "commonness": ("favour common values more than", "favour rare values more than"),
        }
        if not (name := next((name for name in failed if name in pairs), "")):
            text = f"The values' frequencies differ from those in the reference{self._leaders()}."
            return text_of(self.pairing.of_first(text, self.pairing.counted))
        text = f"The draws {pairs[name][(failed[name].value or 0) < 0]} the reference's."
        return f"{text} {self._quartiles()}".strip() if name in ("shift", "scale") else text
