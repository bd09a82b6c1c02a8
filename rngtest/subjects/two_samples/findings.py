"""Explain how two samples differ, with the root cause first."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.correlation import apart
from rngtest.charts.data import chart, dots
from rngtest.charts.order import both_by_lag, equal_shares, some
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.results import Cause
from rngtest.results.cause import Chart
from rngtest.subjects.draws.findings import (
    Failed,
    Finding,
    failures_of_dependence,
    reworded,
    strongest_first,
)
from rngtest.subjects.two_samples import cause_kinds
from rngtest.subjects.two_samples.columns import LAGS
from rngtest.subjects.two_samples.law_causes import ColumnComparison
from rngtest.subjects.two_samples.location_scale import halves
from rngtest.subjects.two_samples.pairing import Difference, Pairing, log_tail
from rngtest.subjects.two_samples.streams import LabelKeys
from rngtest.subjects.two_samples.tally import TwoSampleTally

_MANY_REPEATS = 16
_SURE = 3.3
"""The standard deviations by which a difference must show in each half."""


def explain(tally: TwoSampleTally, failed: Failed, labels: LabelKeys | None) -> list[Finding]:
    """Return the findings. The first says so if the samples were rounded to be compared."""
    found = _findings(tally, failed, labels)
    if any(storage.is_rounded for storage in tally.storages):
        found[:1] = [reworded(one, "Both samples were first rounded alike.") for one in found[:1]]
    return found


def _findings(tally: TwoSampleTally, failed: Failed, labels: LabelKeys | None) -> list[Finding]:
    """Return the findings: on order, then on single coordinates, or else on whole rows."""
    by_test: dict[str, list[Difference]] = {"same-order": [], "same-joint": [], "law": []}
    findings: list[Finding] = []
    for statistic, outcome in strongest_first(failed):
        if isinstance(statistic, Difference):
            by_test.get(outcome.test, by_test["law"]).append(statistic)
        else:
            findings.append(statistic.symptom)
    order, joint, law = by_test.values()
    # The tests of order and of rows compare like labels, so they mean nothing without any.
    if labels and (
        disjoint := next(filter(None, map(_disjoint, tally.pairings[: tally.width])), None)
    ):
        return [
            *findings,
            disjoint,
            *(_law(tally, law, labels) if law and tally.width == 1 else []),
        ]
    if order:
        findings.append(_order(tally, [f for f in order if f.column < tally.width] or order))
        # The thinning does not allow for repeats from so far back, so they can fail other tests.
        last = findings[-1]
        if isinstance(last, Cause) and last.kind == "echo" and last.parameters["lag"] > LAGS:
            return [*findings, *failures_of_dependence(failed, ["same-order"])]
    # A different marginal changes the joint distribution too, so it is the better explanation.
    if own := [found for found in law if found.column < tally.width]:
        findings += _law(tally, own, labels)
        if len(columns := sorted({one.column + 1 for one in own})) > 1:
            findings.append(f"Coordinates that differ include {', '.join(map(str, columns))}.")
        return findings
    if joint:
        findings.append(_joint(tally, joint))
    plain = [found for found in law if _is_plain(tally.pairings[found.column])]
    if plain or (law and not joint):
        findings += _law(tally, plain or law, None)[:1]
    if joint or law:
        findings.append("Each coordinate alone shows no difference.")
    return findings


def _disjoint(pairing: Pairing) -> Finding | None:
    """Return a finding if two samples of labels have none in common, though many labels repeat."""
    _, a, b = pairing.tied
    if ((a > 0) & (b > 0)).any() or (a + b - 1).sum() < _MANY_REPEATS:
        return None
    own, known = (side.value_counts.values.size for side in (pairing.a, pairing.b))
    text = (
        f"The samples have no label in common. The draws have {plural(own, 'different label')}, "
        f"against {known:,} in the reference."
    )
    return _placed(pairing.of_first(text, pairing.counted), pairing)


def _is_plain(pairing: Pairing) -> bool:
    """Return whether a user could work out this function of a row."""
    return pairing.view.is_ordered and "ranks" not in pairing.view.name


def _placed(finding: Finding, pairing: Pairing) -> Finding:
    """Return the finding with the name of its column, in its text and in its parameters."""
    view = pairing.view
    if view.is_of_classes:
        finding = reworded(
            finding, "For that, each coordinate is put in one of up to sixteen classes by its rank."
        )
    if not view.name:
        return finding
    if isinstance(finding, Cause):
        place = (
            {"summary": view.name} if view.coordinate is None else {"coordinate": view.coordinate}
        )
        finding = replace(finding, parameters=finding.parameters | place)
    return reworded(finding, lead=f"In {view.name}")


def _law(
    tally: TwoSampleTally, failed: Sequence[Difference], labels: LabelKeys | None
) -> list[Finding]:
    """Return the findings on the distribution of the column with the strongest failure."""
    column = failed[0].column
    own = {found.name.removeprefix("row-"): found for found in failed if found.column == column}
    pairing = tally.pairings[column]
    laws = ColumnComparison(pairing, tally.thinning, labels)
    return [_placed(finding, pairing) for finding in laws.findings(own)]


def _ranks(x: Array) -> Array:
    """Return the mid-ranks, scaled to mean 0 and variance 1, or all 0 for a constant."""
    _, places, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[places]
    return np.asarray((ranks - ranks.mean()) / (ranks.std() or np.inf))


def _products(x: Array, y: Array, of_sizes: bool) -> Array:
    """Return the terms whose mean is the rank correlation, of values or of their sizes.

    A value's size is its distance from the middle rank.
    """
    x, y = _ranks(x), _ranks(y)
    return np.asarray(_ranks(np.abs(x)) * _ranks(np.abs(y)) if of_sizes else x * y)


def _holds(a: Array, b: Array, factor: float) -> bool:
    """Return whether the means of two sets of terms differ clearly, and alike, in each half.

    `factor` is how many draws count as one independent draw.
    """
    z = []
    for x, y in zip(halves(a), halves(b), strict=True):
        inverse_sizes = 1 / x.size + 1 / y.size
        z.append(
            (x.mean() - y.mean())
            / np.sqrt(factor * max(x.var(), y.var(), inverse_sizes) * inverse_sizes)
        )
    return bool(min(z) > _SURE or max(z) < -_SURE)


def _order(tally: TwoSampleTally, failed: Sequence[Difference]) -> Finding:
    """Return the finding on order: a sorted sample, repeats, correlation or another dependence."""
    in_order = tally.thinning.is_sorted
    if any(in_order):
        return _sorted(tally.pairings[0], in_order[0])
    named = {found.name.removeprefix("row-"): found for found in failed[::-1]}
    factor = min(tally.thinning.factors)
    first = named.get("repeats", failed[0])
    pairing = tally.pairings[first.column]
    columns = pairing.a.kept, pairing.b.kept
    has_many_values = max(map(_chance_of_tie, columns)) < 0.01
    lags = [first.where["lag"]] if "lag" in first.where else []
    if has_many_values:
        lags = [*filter(None, map(_commonest_gap, columns)), *lags]
    # Correlated draws also coincide more often, where they have few values.
    is_stronger = log_tail(first) < log_tail(named.get("correlation", Difference("")))
    if has_many_values or (first is named.get("repeats") and is_stronger):
        echoes = [_echo(pairing, lag, factor) for lag in lags]
        if causes := [echo for echo in echoes if isinstance(echo, Cause)]:
            return _placed(causes[0], pairing)
        if first is named.get("repeats"):
            return _placed(echoes[-1], pairing)
    for name in ("correlation", "far-correlation", "size-correlation"):
        if name in named and (pairing := tally.pairings[named[name].column]).view.is_ordered:
            return _placed(_correlation(pairing, named[name], factor), pairing)
    pairing = tally.pairings[failed[0].column]
    return _placed(_pattern(pairing, failed[0]), pairing)


def _sorted(pairing: Pairing, is_of_draws: bool) -> Finding:
    text = (
        "The draws are sorted, unlike the reference. Shuffle them to compare the laws alone."
        if is_of_draws
        else "Unlike the draws, the reference is sorted. Shuffle it to compare the laws alone."
    )
    details = {"sample": "draws" if is_of_draws else "reference"}
    cause = cause_kinds.SORTED.cause(text, details, lambda: _in_order(pairing))
    return pairing.of_first(cause, pairing.kept)


def _in_order(pairing: Pairing) -> Chart:
    own, known = (some(x) for x in (pairing.a.kept, pairing.b.kept))
    layers = (
        dots(np.linspace(0, 1, known.size), known, "reference", "other"),
        dots(np.linspace(0, 1, own.size), own, "draws"),
    )
    caption = "Each sample in the order that it came. A sorted sample makes a curve."
    return chart("the samples in order", caption, ("share of the way through", "value"), *layers)


def _correlations(of_sizes: bool, x: Array, lags: range) -> list[float]:
    x = _ranks(np.abs(_ranks(x))) if of_sizes else _ranks(x)
    return [float(x[lag:] @ x[:-lag]) / (x.size - lag) for lag in lags]


def _chance_of_tie(x: Array) -> float:
    """Return the chance that two of the values, picked at random, are equal."""
    counts = np.unique(x, return_counts=True)[1]
    return float(counts @ (counts - 1)) / (x.size * (x.size - 1))


def _commonest_gap(x: Array) -> int:
    """Return the commonest distance between equal values, or 0 if none are equal."""
    order = np.argsort(x, kind="stable")
    return int(np.bincount(np.diff(order)[x[order[1:]] == x[order[:-1]]], minlength=1).argmax())


def _echo(pairing: Pairing, lag: int, factor: float) -> Finding:
    """Return a finding on the draws that equal the one `lag` before, or "" for too long a lag."""
    columns = pairing.a.kept, pairing.b.kept
    if lag > min(x.size for x in columns) - 16:
        return ""
    echoes = [x[lag:] == x[:-lag] for x in columns]
    share, known = (float(echo.mean()) for echo in echoes)
    text = (
        f"Of the draws, {100 * share:.3g}% equal the one {lag:,} before, against "
        f"{100 * known:.3g}% in the reference."
    )
    a, b = (echo - _chance_of_tie(x) for echo, x in zip(echoes, columns, strict=True))
    if not _holds(a, b, factor):
        if pairing.kept == (pairing.a.n, pairing.b.n):
            return text
        # The test read more draws than are kept, and may have seen it only in the later ones.
        return f"The two samples differ in how often a draw equals the one {lag:,} before."
    evidence = functools.partial(both_by_lag, "share of repeats", lag, columns, equal_shares)
    cause = kinds.ECHO.cause(text, {"lag": lag, "share": share, "reference": known}, evidence)
    return pairing.of_first(cause, pairing.kept)


def _correlation(pairing: Pairing, found: Difference, factor: float) -> Finding:
    lag, of_sizes = found.where["lag"], "size" in found.name
    a, b = (_products(x[:-lag], x[lag:], of_sizes) for x in (pairing.a.kept, pairing.b.kept))
    own, known = float(a.mean()), float(b.mean())
    subject = f"{'The sizes of draws' if of_sizes else 'Draws'} {apart(lag)}"
    if not _holds(a, b, factor):
        # The test read more draws than are kept, and may have seen it only in the later ones.
        way = "higher" if (found.value or 0) > 0 else "lower"
        return f"{subject} have a {way} rank correlation than in the reference."
    text = f"{subject} have rank correlation {own:.2g}, against {known:.2g} in the reference."
    measured = {"correlation": own, "reference": known, "of": "sizes" if of_sizes else "values"}
    noun, samples = f"rank correlation{' of sizes' * of_sizes}", (pairing.a.kept, pairing.b.kept)
    measure = functools.partial(_correlations, of_sizes)
    evidence = functools.partial(both_by_lag, noun, lag, samples, measure)
    cause = kinds.CORRELATION.cause(text, {"lag": lag, **measured}, evidence)
    return pairing.of_first(cause, pairing.kept)


def _pattern(pairing: Pairing, found: Difference) -> Finding:
    if "size" in found.where:
        own, known = found.where["ratios"]
        text = (
            f"The mean ranks of batches of {found.where['size']:,} draws have about {own:,.1f} "
            f"times the variance for independent draws, against {known:,.1f} in the reference."
        )
        return pairing.of_first(text, pairing.kept)
    is_triple = "triples" in found.name
    unit = "three draws in a row" if is_triple else f"draws {apart(found.where['lag'])}"
    return f"The two samples differ in how {unit} depend on each other."


def _joint(tally: TwoSampleTally, failed: Sequence[Difference]) -> Finding:
    """Return a confirmed difference in a pair's rank correlation, or else just name the pair."""
    named = {found.name: found for found in failed}
    for name, of in (("pair-ranks", "values"), ("pair-sizes", "sizes")):
        if name in named and not tally.form.are_labels:
            i, j = named[name].where["pair"]
            one, other = tally.pairings[int(i)], tally.pairings[int(j)]
            a = _products(one.a.kept, other.a.kept, of == "sizes")
            b = _products(one.b.kept, other.b.kept, of == "sizes")
            if _holds(a, b, tally.thinning.factor):
                own, known = float(a.mean()), float(b.mean())
                subject = "The sizes of coordinates" if of == "sizes" else "Coordinates"
                text = (
                    f"{subject} {i + 1} and {j + 1} have rank correlation {own:.3f}, against "
                    f"{known:.3f} in the reference."
                )
                measured = {"correlation": own, "reference": known, "of": of}
                cause = cause_kinds.PAIR_CORRELATION.cause(
                    text, {"coordinates": [i, j], **measured}
                )
                return one.of_first(cause, one.kept)
    i, j = failed[0].where["pair"]
    return (
        f"Coordinates {i + 1} and {j + 1} depend on each other differently than in the reference."
    )
