"""Diagnose why the min-entropy is low: bias, memory (serial dependence) or a period.

The estimators are conservative, and one of them is lowest even on perfect samples. So a flaw is
named only where a separate test shows it, at a significance level of 10^-9.

With both bias and a flaw in the order, the entropy is estimated again on shuffled samples, and the
flaw that costs more is named. The order is also named if it takes half of what the bias leaves.
Neither is named if they explain under a tenth of the loss.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rngtest.core.notation import format_share
from rngtest.noise import independence
from rngtest.noise.bounds import bits_of
from rngtest.noise.counting import counts_of
from rngtest.noise.estimators import MOST_COMMON, Estimation, estimate
from rngtest.noise.periods import periodic_part
from rngtest.noise.permutation import shuffled
from rngtest.noise.samples import Samples
from rngtest.noise.task_pool import TaskPool
from rngtest.results.entropy import Estimate, Suggestion

_LEVEL = 1e-9
_LEAST_OTHERS = 500
"""How many samples must differ from the commonest value for a chi-square test to be trusted."""
_SLIGHT = 0.1
"""The share of the lost entropy, or of the variance, below which a flaw explains too little."""


@dataclass(frozen=True)
class Flaw:
    """A defect that was shown in the samples, with the sentence that reports it."""

    kind: Suggestion
    text: str
    period: int | None = None
    is_slight: bool = False
    """Whether it is too small to explain the estimate, although it is significant."""


def _is_beyond_chance(count: int, trials: int, chance: float, tries: int = 1) -> bool:
    """Return whether a binomial count is significantly far from its mean, on either side.

    Chernoff's bound on the tail is exp(-trials * D), where D is the Kullback-Leibler divergence of
    the observed share from `chance`. It is multiplied by `tries`, the number of counts from which
    this one was picked.
    """
    share = count / trials
    sides = ((share, chance), (1 - share, 1 - chance))
    divergence = sum(seen * math.log(seen / expected) for seen, expected in sides if seen)
    return trials * divergence > math.log(tries / _LEVEL)


def _bias(samples: Samples, names: Sequence[str], is_independent: bool) -> Flaw | None:
    """Report the commonest value, if it is too frequent for all values to be equally likely."""
    size, possible, most = len(samples), samples.possible, int(samples.counts.max())
    if not _is_beyond_chance(most, size, 1 / possible, possible):
        return None
    # Dependence alone spreads the counts, so the excess must then show in 28 of 32 parts.
    value = int(samples.counts.argmax())
    parts = np.array_split(samples.values == value, 32)
    if not is_independent and sum(part.mean() > 1 / possible for part in parts if part.size) < 28:
        return None
    share, even = format_share(most / size, 1 / possible), format_share(1 / possible, most / size)
    return Flaw(
        "bias",
        f"The commonest value, {names[value]}, is {share} of the samples. Among {possible} equally "
        f"likely values it would be {even}.",
    )


def _most_correct_guesses(found: Estimation) -> int:
    """Return the number of correct guesses that the best predictor made."""
    return max((int(np.count_nonzero(p.correct)) for p in found.predictions.values()), default=0)


def _repeat(samples: Samples, found: Estimation, names: Sequence[str]) -> Flaw | None:
    """Report the longest repeated substring, if chance would hardly give one so long.

    With probability c that two samples match, n samples are expected to hold about n^2 c^L / 2
    pairs of equal substrings of length L, and that bounds the probability of any.
    """
    assert found.repeats
    length, first, second = found.repeats.length, found.repeats.first, found.repeats.second
    # Memory and bias make long repeats by themselves. The second term is for a substring that
    # overlaps its copy.
    chance = samples.collision_chance
    if length < len(samples) // 2:
        chance = max(chance, _most_correct_guesses(found) / len(samples))
    half = len(samples) * chance ** (length / 2)
    if half**2 / 2 + length * half > _LEVEL:
        return None
    distance, span = second - first, f"From sample {first:,}, counted from 0,"
    if distance == 1:
        value = names[samples.values[first]]
        return Flaw("memory", f"{span} the value {value} comes {length + 1:,} times in a row.")
    if distance > length:
        return Flaw("memory", f"{span} {length:,} samples come again at sample {second:,}.")
    text = f"{span} {length + distance:,} samples repeat with period {distance:,}."
    return Flaw("period", text, distance)


def _matches_at_lag(samples: Samples, found: Estimation) -> Flaw | None:
    """Report a lag at which samples are equal more often than independent ones would be.

    The lag tested is the shortest whose excess of matches is at least 80% of the greatest.
    """
    scores = found.predictions["lag"].scores if "lag" in found.predictions else None
    if scores is None or len(samples) < 2 * scores.size:
        return None
    trials, chance = len(samples) - np.arange(1, scores.size + 1), samples.collision_chance
    excess = scores / trials - chance
    at = int(np.argmax(excess >= 0.8 * excess.max()))
    if excess[at] <= 0 or not _is_beyond_chance(scores[at], trials[at], chance, scores.size):
        return None
    share = scores[at] / trials[at]
    text = (
        f"{format_share(share, chance)} of the samples equal the one {f'{at + 1} ' * (at > 0)}"
        f"before, where independent ones would give {format_share(chance, share)}."
    )
    # With a period the excess returns at each multiple of the lag. With memory it fades.
    multiples = excess[at :: at + 1]
    is_period = at > 0 and multiples.size > 2 and multiples.min() > 0.5 * excess[at]
    if is_period and excess[:at].min() < 0.5 * excess[at]:
        return Flaw("period", text, at + 1)
    return Flaw("memory", text)


def _spectral_peaks(samples: Samples) -> Flaw | None:
    """Report a period that shows as sharp peaks in the spectrum."""
    if not (found := periodic_part(samples.values)):
        return None
    period, share = found
    text = (
        f"A periodic component with {share:.1%} of the variance repeats about every {period:,} "
        "samples."
    )
    return Flaw("period", text, period, is_slight=share < _SLIGHT)


def _predictability(samples: Samples, found: Estimation, excused: int = 0) -> Flaw | None:
    """Report a predictor that does significantly better than guessing the commonest value.

    `excused` correct guesses are not counted, because another flaw accounts for them.
    """
    size, chance = len(samples), int(samples.counts.max()) / len(samples)
    hits = _most_correct_guesses(found)
    if hits - excused <= size * chance or not _is_beyond_chance(hits - excused, size, chance, 4):
        return None
    return Flaw(
        "memory",
        f"Earlier samples predict {format_share(hits / size, chance)} of the samples, against "
        f"{format_share(chance, hits / size)} for always guessing the commonest value.",
    )


def _by_chi_square(samples: Samples) -> tuple[Flaw | None, Flaw | None]:
    """Return two flaws, either of which may be None: dependence of neighbours, and drift.

    The chi-square approximation is rough so far out in the tail, so the level is squared.
    """
    if (commonest := int(samples.counts.max())) > len(samples) - _LEAST_OTHERS:
        return None, None
    pairs, tenths = (
        independence.chi_square_independence(samples),
        independence.chi_square_fit(samples),
    )
    paired = drift = None
    if pairs.p_value is not None and pairs.p_value < _LEVEL**2:
        paired = Flaw("memory", "Neighbouring samples depend on each other.")
    if tenths.p_value is not None and tenths.p_value < _LEVEL**2:
        shares = [counts_of(part).max() / part.size for part in np.array_split(samples.values, 10)]
        low, high = bits_of(max(shares)), bits_of(min(shares))
        text = "The values' shares change along the capture"
        if is_large := low < (1 - _SLIGHT) * high:
            text += f": by the commonest value, its tenths hold from {low:.2f} to {high:.2f} bits"
        elif is_large := high < (1 - _SLIGHT) * (whole := bits_of(commonest / len(samples))):
            text += f": by the commonest value, it holds {whole:.2f} bits, "
            text += f"and each tenth at most {high:.2f}"
        drift = Flaw("memory", f"{text}.", is_slight=not is_large)
    return paired, drift


def _dependence(samples: Samples, found: Estimation, names: Sequence[str]) -> list[Flaw]:
    """Return the flaws in the samples' order, the main one first, omitting its consequences."""
    assert found.repeats
    repeat = _repeat(samples, found, names)
    if repeat and found.repeats.length >= len(samples) // 2:
        return [repeat]
    paired, drift = _by_chi_square(samples)
    signs = [
        _matches_at_lag(samples, found),
        _spectral_peaks(samples),
        _predictability(samples, found),
        paired,
    ]
    ranked = sorted(filter(None, signs), key=lambda f: (f.is_slight, f.kind != "period"))
    leading = ranked[:1]
    if repeat:
        # The repeat itself makes some samples predictable. Only more than that is another flaw.
        beside = _predictability(samples, found, excused=2 * found.repeats.length)
        return [repeat, *leading] if beside else [repeat]
    if drift and not (drift.is_slight and leading):
        leading.append(drift)
    return leading + [f for f in ranked[1:] if f.is_slight and ranked[0].kind != "period"]


def diagnose(
    samples: Samples, names: Sequence[str], found: Estimation, pool: TaskPool, seed: int
) -> tuple[Suggestion | None, list[Flaw]]:
    """Return the kind of flaw that explains most of the missing entropy, and all flaws shown.

    The kind is None if no flaw explains more than a tenth of it. `names` has each value's label.
    """
    if samples.alphabet < 2:
        return "constant", [Flaw("constant", f"Every sample is {names[samples.values[0]]}.")]
    order = _dependence(samples, found, names) if found.repeats else []
    bias = _bias(samples, names, is_independent=not order)
    figure, limit = found.least(samples.bits)
    full = math.log2(samples.possible)
    by_bias = full + math.log2(samples.counts.max() / len(samples)) if bias else 0
    by_order = _shuffled_figure(samples, limit, pool, seed) - figure if order else 0.0
    flaws = [*order, *filter(None, [bias])]
    # Dependence comes first if it costs more than the bias, or over half of what the bias leaves.
    if bias and by_order <= min(by_bias, figure):
        flaws = [bias, *order]
    is_explained = flaws and max(by_bias, by_order) > _SLIGHT * (full - figure)
    return flaws[0].kind if is_explained else None, flaws


def _shuffled_figure(samples: Samples, limit: Estimate, pool: TaskPool, seed: int) -> float:
    """Return the estimate for the shuffled samples, which keep their bias but lose their order.

    Only the estimator that was lowest, `limit`, and the most common value estimator are run.
    """
    mixed = samples.reordered(shuffled(samples.values, seed))
    found = estimate(mixed, pool, {limit.name, MOST_COMMON}, {limit.of})
    found.estimates += estimate(mixed, pool, {MOST_COMMON}, {"symbols"}).estimates
    return found.least(samples.bits)[0]
