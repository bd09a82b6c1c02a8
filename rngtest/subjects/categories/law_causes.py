"""Propose causes for wrong class counts: a shift, a temperature, a cut-off or a few wrong weights.

A simple fault is proposed only if the counts of all the draws fit the distribution that it gives.
Each proposal is a claim, which the caller must still confirm on the saved draws.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import Claim, ClaimScore
from rngtest.causes.segments import Segment
from rngtest.core.notation import format_expected, format_share
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.stats.binomial import count_tails
from rngtest.stats.multinomial import deviance
from rngtest.subjects.categories import cause_kinds, ranks
from rngtest.subjects.categories.frequencies import fit_statistics, outliers
from rngtest.subjects.categories.tally import ClassCounts, ClassTally
from rngtest.subjects.numbers.values import compared

_LOG_FITS = math.log(1e-3)
"""Counts fit a distribution unless a p-value is below about this."""
_LOG_CUT_OFF = math.log(1e-6)
"""A tail counts as cut off only if the chance that it gets no draw is below this."""
_LISTED = 6
_EDGE_DRAWS = 30
_LEAST_FOR_SHIFT = 5000
"""The least product of classes and draws at which the counts alone can show a shift."""


class ScoreClaim(Claim):
    """The claim that the draws' mean score is above the target's, given a score for each class.

    The scores are log-likelihood ratios of a fault's distribution to the target, or booleans that
    pick out the favoured classes. `found` is the cause to name once the claim is confirmed.
    """

    is_dependence = False
    is_complete = True
    """Whether the counts fit but for what the cause names."""

    def __init__(self, tally: ClassTally, scores: Array, cause: Cause, tries: float = 8) -> None:
        self.tries, self.found = tries, cause
        self._scores, self._chance = scores, float(tally.law.masses @ scores)

    def cases(self, segment: Segment) -> Array:
        return np.asarray(self._scores[segment.values])

    def chance(self, segment: Segment) -> float:
        is_share = self._scores.dtype == bool
        return min(max(self._chance, 1e-15), 1 - 1e-15) if is_share else self._chance

    def cause(self, score: ClaimScore) -> Cause:
        return self.found


def _fits(tally: ClassTally, masses: Array) -> bool:
    """Return whether the counts fit these masses, in the classes that have any."""
    class_counts = tally.class_counts_of(masses)
    if class_counts.masses.size < 2 or not class_counts.n:
        return True
    if min(outliers(class_counts, sign)[0][0] for sign in (1, -1)) < _LOG_FITS:
        return False
    if any(s.tails and s.tails.log_upper < _LOG_FITS - 1 for s in fit_statistics(class_counts)):
        return False
    tails = [s.tails for s in ranks.tail_counts(class_counts) if s.tails]
    return all(min(t.log_lower, t.log_upper) > _LOG_FITS - 2 for t in tails)


def _log_ratios(tally: ClassTally, masses: Array) -> Array:
    """Return each class's log ratio of these masses to the target's, clipped to keep it bounded."""
    return np.asarray(np.log((masses / tally.law.masses.clip(1e-300)).clip(0.01, 100)))


def mechanism_claims(tally: ClassTally, strays: set[float]) -> Iterator[Claim]:
    """Yield a claim for each simple fault that fits the counts: a shift, temperature or cut-off.

    Equal weights count as a temperature. `strays` are some of the draws that are no class.
    """
    yield from _shifts(tally, strays)
    if not tally.impossible:
        yield from _cut_or_tempered(tally)


def _shifts(tally: ClassTally, strays: set[float]) -> Iterator[Claim]:
    """Yield the claims that each draw is one class too high or too low.

    The class at the end may fall off the table, wrap round to the other end, or be clipped.
    """
    law, counts, total = tally.law, tally.counts, int(tally.counts.sum())
    for shift, end in ((1, -1), (-1, 0)):
        wrapped = np.roll(law.masses, shift)
        lost, clipped = wrapped.copy(), wrapped.copy()
        lost[-1 - end] = clipped[-1 - end] = 0
        clipped[end] += law.masses[end]
        laws = [lost, wrapped, clipped]
        if counts[-1]:
            off_end = count_tails(int(counts[-1]), total, law.masses[end])
            is_next = not law.has_labels and strays == {law.values[end].item() + shift}
            laws = [lost] if is_next and off_end.log10_smaller > -4 else []
        elif total * law.masses[end] > -_LOG_FITS:
            laws = laws[1:]
        # With few classes or draws, or equal weights, other faults give the same counts.
        is_long = law.masses.size > 3 and law.masses.size * total >= _LEAST_FOR_SHIFT
        is_identifiable = counts[-1] or (is_long and ranks.has_ranks(tally.class_counts))
        for masses in laws if is_identifiable else ():
            if masses.any() and not counts[:-1][masses == 0].any() and _fits(tally, masses):
                text = (
                    "The draws are off by one: their counts fit the weights if each draw is "
                    f"read as the class {'before' if shift > 0 else 'after'} it."
                )
                cause = kinds.SHIFT.cause(text, {"shift": shift, "scale": 1.0})
                yield ScoreClaim(tally, _log_ratios(tally, masses / masses.sum()), cause)


def _temperature(tally: ClassTally, class_counts: ClassCounts) -> tuple[Array, Cause] | None:
    """Return the tempered masses and their cause, if they fit the counts.

    They must also fit better than two simple rivals: one wrong weight, and a mixture with equal
    weights. A power near 0 is named as equal weights.
    """
    levels = np.unique(np.log(class_counts.masses[class_counts.counts > 0]).round(3))
    if levels.size < 3:
        return None
    found, masses = ranks.tempering(class_counts), np.zeros_like(tally.law.masses)
    masses[class_counts.classes] = ranks.tempered(class_counts.masses, found.power)
    expected, n = class_counts.n * class_counts.masses, class_counts.n
    alone = deviance(class_counts.counts, expected) + deviance(
        n - class_counts.counts, n - expected
    )
    rival = max(alone.max(), _smoothing(class_counts) - 1 if found.power > 0.1 else 0)
    if found.log_ratio < max(rival, -_LOG_FITS) or not _fits(tally, masses):
        return None
    if abs(found.power) < 4 * found.error < 0.2:
        text = "The weights seem to be ignored: the counts fit classes that are equally likely."
        return masses, cause_kinds.EQUAL_WEIGHTS.cause(text)
    if found.power < 4 * found.error:
        return None
    temperature, error = 1 / found.power, found.error / found.power**2
    places = max(math.ceil(-math.log10(2 * error)), 1)
    is_cut = class_counts.masses.size < tally.class_counts.masses.size
    text = (
        f"The counts{' of the other classes' * is_cut} "
        f"fit a temperature of {temperature:.{places}f}, "
        f"give or take {2 * error:.{places}f}: "
        f"the weights raised to the power {found.power:.{places + 1}g}, so that classes of high "
        f"weight come too {'often' if temperature < 1 else 'seldom'}."
    )
    figures = {"temperature": temperature, "error": error, "margin": 2 * error}
    return masses, cause_kinds.TEMPERATURE.cause(text, figures | {"power": found.power})


def _smoothing(class_counts: ClassCounts) -> float:
    """Return the log likelihood ratio of the best mixture with equal weights."""
    from scipy.optimize import minimize_scalar

    counts = class_counts.counts[class_counts.counts > 0]
    gains = 1 / (class_counts.masses.size * class_counts.masses[class_counts.counts > 0]) - 1

    def loss(log_share: float) -> float:
        return -float(counts @ np.log1p(math.exp(log_share) * gains))

    return -float(minimize_scalar(loss, bounds=(-25, 0), method="bounded").fun)


def _cut_or_tempered(tally: ClassTally) -> Iterator[Claim]:
    """Yield the claims of a temperature, or of a cut-off and any fault in the remaining classes."""
    class_counts = tally.class_counts
    if whole := _temperature(tally, class_counts):
        yield ScoreClaim(tally, _log_ratios(tally, whole[0]), whole[1])
    kept, ordered = class_counts.reached, class_counts.masses[class_counts.ranked]
    if whole or ranks.log_never_beyond(class_counts, kept) > _LOG_CUT_OFF:
        return
    if kept == ordered.size - 1 and ordered[-1] == ordered[-2]:  # One class is no tail.
        return
    is_kept = np.zeros(tally.law.masses.size, bool)
    is_kept[class_counts.classes[class_counts.ranked[:kept]]] = True
    cause, head = _cut(tally), tally.law.masses * is_kept
    if _fits(tally, head):
        yield ScoreClaim(tally, is_kept, _with_rules(cause, class_counts), ordered.size)
    elif rest := _temperature(tally, tally.class_counts_of(head)):
        yield ScoreClaim(tally, is_kept, cause, ordered.size)
        yield ScoreClaim(tally, _within(tally, is_kept, _log_ratios(tally, rest[0])), rest[1])
    elif _is_sharp(tally):
        yield ScoreClaim(tally, is_kept, cause, ordered.size)
        yield from bias_claims(tally, head)


def _within(tally: ClassTally, is_kept: Array, scores: Array) -> Array:
    """Return the scores centred on the kept classes, so that a cut-off alone gives a mean of 0."""
    head = tally.law.masses * is_kept
    return np.asarray((scores - head @ scores / head.sum()) * is_kept)


def _is_sharp(tally: ClassTally) -> bool:
    """Return whether the classes end abruptly, and do not fade out as at a low temperature."""
    class_counts = tally.class_counts
    cooled = ranks.tempered(class_counts.masses, max(ranks.tempering(class_counts).power, 1))
    if class_counts.n * cooled[class_counts.ranked[class_counts.reached :]].sum() < -_LOG_FITS:
        return False
    # Leave out the last class that came, which may have been given all the mass that was cut off.
    left, kept = class_counts.n * class_counts.tail_masses, class_counts.reached - 1
    start = max(int(np.searchsorted(-left, -left[kept] - _EDGE_DRAWS)) - 1, 0)
    return bool(
        class_counts.counts[class_counts.ranked[start:kept]].sum() > (left[start] - left[kept]) / 2
    )


def _cut(tally: ClassTally) -> Cause:
    class_counts = tally.class_counts
    kept, masses = class_counts.reached, class_counts.tail_masses
    text = (
        f"The tail is cut off: no draw is of {ranks.lightest(class_counts, kept)}, "
        f"where {format_expected(class_counts.n * masses[kept])} are expected."
    )
    weights = class_counts.masses[class_counts.ranked[[0, kept - 1]]]
    shares = {"mass": 1 - float(masses[kept]), "least_ratio": float(weights[1] / weights[0])}
    missing = {
        "missing": class_counts.masses.size - kept,
        "first_missing": tally.law.stored(class_counts.classes[class_counts.ranked[kept]]),
        "expected": float(class_counts.n * masses[kept]),
    }
    return cause_kinds.CUT_OFF.cause(text, {"kept": kept, **shares, **missing})


def _with_rules(cause: Cause, class_counts: ClassCounts) -> Cause:
    """Add to the text of a cut-off the values of top-k, top-p and min-p that would give it."""
    if not ranks.has_ranks(class_counts):
        return cause
    kept, mass, ratio = (cause.parameters[key] for key in ("kept", "mass", "least_ratio"))
    if kept == 1:
        greedy = "Every draw is the heaviest class, as with top-k at k = 1 or a temperature near 0."
        return replace(cause, text=f"{cause.text} {greedy}")
    # A few more classes may have been kept, and not have come.
    unseen = -_LOG_FITS * mass / class_counts.n
    most = int(np.searchsorted(-class_counts.tail_masses, mass - 1 + unseen)) - 1
    where = f"{kept:,}" if most <= kept else f"{kept:,} to {most:,}"
    text = (
        f"{cause.text} The rest fit their weights, as with top-k at k = {where}, top-p near "
        f"{format_share(mass, mass + (1 - mass) / 5)} or min-p near {ratio:.2g}."
    )
    return replace(cause, text=text, parameters=cause.parameters | {"most_kept": max(most, kept)})


def bias_claims(tally: ClassTally, masses: Array) -> Iterator[ScoreClaim]:
    """Yield the claim that some classes' counts do not fit these masses, if any is an outlier."""
    class_counts = tally.class_counts_of(masses)
    clear = sorted(o for sign in (1, -1) for o in outliers(class_counts, sign) if o[0] < _LOG_FITS)
    places, is_complete = [place for _, place in clear], False
    # One wrong weight moves all the other counts a little, so name only as many classes as must be
    # left out for the rest to have no outlier.
    rest = masses.copy()
    for count, place in enumerate(places[: min(_LISTED, class_counts.masses.size - 2)], 1):
        rest[class_counts.classes[place]] = 0
        others = tally.class_counts_of(rest)
        if others.n and not any(outliers(others, sign)[0][0] < _LOG_FITS for sign in (1, -1)):
            places, is_complete = places[:count], _fits(tally, rest)
            break
    if not places:
        return
    counts, expected = class_counts.counts, class_counts.n * tally.law.masses[class_counts.classes]
    named, is_over = places[:_LISTED], counts > expected
    sentences = [
        f"Too {word}: {compared(group, counts, expected, class_counts.name)}."
        for word, side in (("often", True), ("seldom", False))
        if (group := [place for place in named if is_over[place] == side])
    ]
    rows: list[dict[str, Any]] = [
        {
            "value": tally.law.stored(class_counts.classes[place]),
            "observed": int(counts[place]),
            "expected": float(expected[place]),
        }
        for place in places
    ]
    if places[_LISTED:]:
        sentences.append("More classes are off too.")
    elif is_complete:
        is_cut = class_counts.masses.size < tally.class_counts.masses.size
        sentences.append(
            f"The other classes{' that come' * is_cut} have the right proportions among themselves."
        )
    cause = kinds.BIAS.cause(" ".join(sentences), {**rows[0], "classes": rows})
    side = bool(is_over[places[0]])
    scores = np.full(rest.size, not side)
    scores[class_counts.classes[[place for place in places if is_over[place] == side]]] = side
    claim = ScoreClaim(tally, scores, cause, rest.size)
    claim.is_complete = is_complete
    yield claim
