"""What the failures of two samples show, with the root cause first."""

from collections.abc import Sequence

import numpy as np

from rngtest.causes.draws.order import apart
from rngtest.checks.two_samples.pairing import Difference, Pairing
from rngtest.checks.two_samples.tally import Tally
from rngtest.core.ranges import Array
from rngtest.engine.draws.findings.shared import Failed, Finding, reworded, strongest_first
from rngtest.engine.draws.findings.two_laws import TwoLaws, halves
from rngtest.engine.draws.two_streams import LabelKeys
from rngtest.results import Cause

_SURE = 3.3
"""The standard deviations by which a difference must show in each half."""


def explain(tally: Tally, failed: Failed, labels: LabelKeys | None) -> list[Finding]:
    by_test: dict[str, list[Difference]] = {"same-order": [], "same-joint": [], "law": []}
    findings: list[Finding] = []
    for statistic, outcome in strongest_first(failed):
        if isinstance(statistic, Difference):
            by_test.get(outcome.test, by_test["law"]).append(statistic)
        else:
            findings.append(statistic.symptom)
    order, joint, law = by_test.values()
    if order:
        findings.append(_order(tally, [f for f in order if f.column < tally.width] or order))
    # Coordinates with other laws make for another joint law too, and so say more.
    if own := [found for found in law if found.column < tally.width]:
        has_echo = any(isinstance(found, Cause) and found.kind == "echo" for found in findings)
        found = _law(tally, own, labels)
        findings += [f for f in found if not (has_echo and getattr(f, "kind", "") == "few-values")]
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


def _is_plain(pairing: Pairing) -> bool:
    """Return whether a user could work out this function of a row."""
    return pairing.view.is_ordered and "ranks" not in pairing.view.name


def _placed(finding: Finding, pairing: Pairing) -> Finding:
    view = pairing.view
    if not view.name:
        return finding
    if isinstance(finding, Cause):
        place = (
            {"summary": view.name} if view.coordinate is None else {"coordinate": view.coordinate}
        )
        finding = Cause(finding.kind, finding.text, finding.parameters | place)
    return reworded(finding, lead=f"In {view.name}")


def _law(tally: Tally, failed: Sequence[Difference], labels: LabelKeys | None) -> list[Finding]:
    column = failed[0].column
    own = {found.name.removeprefix("row-"): found for found in failed if found.column == column}
    pairing = tally.pairings[column]
    laws = TwoLaws(pairing, tally.allowance, labels)
    return [_placed(finding, pairing) for finding in laws.findings(own)]


def _ranks(x: Array) -> Array:
    _, places, counts = np.unique(x, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[places]
    return np.asarray((ranks - ranks.mean()) / (ranks.std() or np.inf))


def _products(x: Array, y: Array, of_sizes: bool) -> Array:
    """Return the terms whose mean is the rank correlation."""
    x, y = _ranks(x), _ranks(y)
    return np.asarray(_ranks(np.abs(x)) * _ranks(np.abs(y)) if of_sizes else x * y)


def _holds(a: Array, b: Array, factor: float) -> bool:
    """Return whether the means of these terms differ in the same way in each half."""
    z = [
        (x.mean() - y.mean()) / np.sqrt(factor * max(x.var(), y.var()) * (1 / x.size + 1 / y.size))
        for x, y in zip(halves(a), halves(b), strict=True)
    ]
    return bool(min(z) > _SURE or max(z) < -_SURE)


def _order(tally: Tally, failed: Sequence[Difference]) -> Finding:
    in_order = tally.allowance.is_sorted
    if any(in_order):
        text = "The draws are" if in_order[0] else "The reference is"
        text += " sorted, and the other sample is not. Shuffle it to compare the laws alone."
        return Cause("sorted", text, {"sample": "draws" if in_order[0] else "reference"})
    named = {found.name.removeprefix("row-"): found for found in failed[::-1]}
    simple = ("repeats", "correlation", "far-correlation", "size-correlation")
    name = next((name for name in simple if name in named), "")
    found = named.get(name, failed[0])
    if "size" in found.where:
        own, known = found.where["ratios"]
        text = (
            f"The means of batches of {found.where['size']:,} draws vary {own:.2g} times as much "
            f"as those of independent draws, against {known:.2g} times in the reference."
        )
        return _placed(text, tally.pairings[found.column])
    pairing, lag = tally.pairings[found.column], found.where["lag"]
    columns, factor = (pairing.a.kept, pairing.b.kept), min(tally.allowance.factors)
    if not name or (name != "repeats" and not pairing.view.is_ordered):
        unit = "three draws in a row" if "triples" in found.name else f"draws {apart(lag)}"
        text = f"The two samples differ in how {unit} depend on each other."
        return _placed(text, pairing)
    echoes = [x[lag:] == x[:-lag] for x in columns]
    chances = [np.mean(x == np.roll(x, int(0.382 * x.size))) for x in columns]
    terms = [echo - chance for echo, chance in zip(echoes, chances, strict=True)]
    # Draws that are correlated also coincide more often, where they have few values.
    is_echo = max(chances) < 0.01 or "correlation" not in named
    if name == "repeats" and not is_echo:
        name, found = "correlation", named["correlation"]
        pairing, lag = tally.pairings[found.column], found.where["lag"]
        columns = pairing.a.kept, pairing.b.kept
    if name == "repeats" or (is_echo and _holds(terms[0], terms[1], factor)):
        share, known = (float(echo.mean()) for echo in echoes)
        text = (
            f"Of the draws, {100 * share:.3g}% equal the one {lag:,} before, against "
            f"{100 * known:.3g}% in the reference."
        )
        cause = Cause("echo", text, {"lag": lag, "share": share, "reference": known})
        return _placed(cause if _holds(terms[0], terms[1], factor) else text, pairing)
    of_sizes = name == "size-correlation"
    subject = f"{'The sizes of draws' if of_sizes else 'Draws'} {apart(lag)}"
    terms = [_products(x[:-lag], x[lag:], of_sizes) for x in columns]
    is_confirmed = _holds(terms[0], terms[1], factor)
    own, known = (float(t.mean()) for t in terms) if is_confirmed else found.where["means"]
    text = f"{subject} have rank correlation {own:.2g}, against {known:.2g} in the reference."
    measured = {"correlation": own, "reference": known, "of": "sizes" if of_sizes else "values"}
    cause = Cause("correlation", text, {"lag": lag, **measured})
    return _placed(cause if is_confirmed else text, pairing)


def _joint(tally: Tally, failed: Sequence[Difference]) -> Finding:
    named = {found.name: found for found in failed}
    for name, of in (("pair-ranks", "values"), ("pair-sizes", "sizes")):
        if name in named and not tally.form.are_labels:
            i, j = named[name].where["pair"]
            one, other = tally.pairings[i], tally.pairings[j]
            a = _products(one.a.kept, other.a.kept, of == "sizes")
            b = _products(one.b.kept, other.b.kept, of == "sizes")
            if _holds(a, b, tally.allowance.factor):
                own, known = float(a.mean()), float(b.mean())
                subject = "The sizes of coordinates" if of == "sizes" else "Coordinates"
                text = (
                    f"{subject} {i + 1} and {j + 1} have rank correlation {own:.3f}, against "
                    f"{known:.3f} in the reference."
                )
                measured = {"correlation": own, "reference": known, "of": of}
                return Cause("pair-correlation", text, {"coordinates": [i, j], **measured})
    i, j = failed[0].where["pair"]
    return f"Coordinates {i + 1} and {j + 1} go together otherwise than in the reference."
