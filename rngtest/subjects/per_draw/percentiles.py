"""The tests that the draws' percentiles are uniform, whatever was known before each draw."""

import functools
import itertools
import math
from collections.abc import Iterator

import numpy as np

from rngtest.charts.counts import observed_vs_expected
from rngtest.charts.order import some
from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.results.cause import Chart
from rngtest.stats.binomial import count_tails
from rngtest.stats.combining import combined_log_tail
from rngtest.stats.martingales import log_p_of_sum
from rngtest.stats.pearson import draws_needed, pearson_statistic, pearson_tails
from rngtest.stats.tails import Tails, absolute_normal_tails, chi_square_tails, log_sidak
from rngtest.subjects.per_draw import regions
from rngtest.subjects.per_draw.tally import BINS, PLACE_BINS, Percentiles

_TAIL_BINS = (BINS // 16, BINS // 128, BINS // 1024, 1)
_LEAST_IN_A_PLACE = 2000
_CUTS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SCALES = (0.0, 1.0, 1 / 3)
"""The scale in Bernstein's condition for the three scores: z, (z^2 - 1) / 2 and an event."""


def histogram(tally: Percentiles) -> Chart:
    """Chart the counts of the percentiles."""
    order, bars = tally.order, 8 if tally.n < 640 else 16 if tally.n < 10**5 else 32
    counts, mean = tally.counts.reshape(bars, -1).sum(axis=1), tally.n / bars
    caption = f"Where each {order.noun} falls in its own law. Correct ones fall evenly."
    axes = f"percentile, from {order.low} to {order.high}", f"{order.noun}s"
    names = [[bars * quarter / 4 - 0.5, f"{quarter / 4:.0%}"] for quarter in range(5)]
    title = f"each {order.noun} in its own law"
    return observed_vs_expected(title, caption, axes, counts, mean, math.sqrt(mean), names=names)


def percentiles(tally: Percentiles) -> list[Statistic]:
    """Do the draws fall evenly in their own laws?

    Catches: a wrong temperature, location, scale or shape, and an order that is partly kept.

    Statistic: a draw x has the percentile P(X < x) + w P(X = x), where w is a trusted uniform. For
    correct draws these are independent and uniform. Their normal scores give a mean, which is
    normal, and a sum of squares, which is chi-square. Their counts in 16 and in up to 1,024 cells
    give Pearson's statistic. Classes are ordered by number, by weight and by any rival's weights.

    Holds: at any size, and also where a law depends on the earlier draws. The normal scores are
    those of the first 2^19 draws. Rounding of the laws is allowed for.

    Source: Rosenblatt (1952); Brockwell (2007).
    """
    z, order = tally.kept.normal_scores, tally.order
    mean, squares, nouns = float(z.mean()), float(z @ z), f"{order.noun}s"
    shifted = f"The {nouns} are too {order.high if mean > 0 else order.low} for their own laws."
    spread = f"The {nouns} lie too {'far out' if squares > z.size else 'near the middle'} in their "
    found = [
        ("mean", mean, z.size, _two_sided(mean * math.sqrt(z.size)), shifted),
        (
            "spread",
            squares / z.size,
            z.size,
            chi_square_tails(squares, z.size),
            spread + "own laws.",
        ),
    ]
    allowed = [
        cells for cells in (16, 128, 1024) if tally.n >= max(draws_needed(cells), 10 * cells)
    ]
    for cells in sorted({*allowed[:1], *allowed[-1:]}):
        value = pearson_statistic(tally.counts.reshape(cells, -1).sum(axis=1))
        tails = pearson_tails(value, tally.n, cells)
        words = f"The {nouns} fall {'too ' if tails.is_low else 'un'}evenly in their own laws."
        found.append((f"cells{cells}", value, tally.n, tails, words))
    evidence = functools.partial(histogram, tally)
    return [
        Statistic.of(f"percentile-{name}", value, n, tails, symptom=words, evidence=evidence)
        for name, value, n, tails, words in found
    ]


def _two_sided(z: float) -> Tails:
    """Return the tails of a standard normal variable."""
    log_tail = absolute_normal_tails(abs(z)).log_upper - math.log(2)
    return Tails.from_upper(log_tail) if z > 0 else Tails.from_lower(log_tail)


def percentile_tails(tally: Percentiles) -> list[Statistic]:
    """Do the draws reach into the tails of their own laws as often as they should?

    Catches: a tail that is cut off or too heavy, and a single outlier.

    Statistic: the least likely of the counts in the outer 1/16, 1/128, 1/1,024 and 1/16,384 of each
    side, and the least tail probability of any one draw.

    Holds: at any size. The binomial tails are multiplied by their number.

    Source: Bonferroni's inequality.
    """
    order, n = tally.order, tally.n
    counted = [
        (count_tails(count := int(side[:bins].sum()), n, bins / BINS), count, bins / BINS, word)
        for side, word in ((tally.counts, order.low), (tally.counts[::-1], order.high))
        for bins in _TAIL_BINS
    ]
    tails, count, share, word = min(counted, key=lambda each: each[0].log10_smaller)
    log_p = min(tails.log_lower, tails.log_upper) + math.log(2 * len(counted))
    words = (
        f"Of the {n:,} {order.noun}s, {count:,} are in the outer {share:.2%} of their own laws on "
        f"the {word} side, where {format_expected(n * share)} are expected."
    )
    least, index = tally.furthest
    wild = f"{order.noun.capitalize()} {index + 1:,} is so far out in its own law that the chance "
    wild += f"of one like it is {least:.1g}." if least > 1e-15 else "of one like it is below 1e-15."
    furthest = Tails.upper_only(log_sidak(math.log(min(max(2 * least, 1e-300), 1)), n))
    evidence = functools.partial(histogram, tally)
    return [
        Statistic.of(
            "percentile-tails", count, n, Tails.upper_only(log_p), symptom=words, evidence=evidence
        ),
        Statistic.of("percentile-furthest", least, n, furthest, symptom=wild),
    ]


def percentile_places(tally: Percentiles) -> list[Statistic]:
    """Do the draws fall evenly in their own laws at every place in a row?

    Catches: a shuffle or a sample that is biased one way at its start and another at its end.

    Statistic: Pearson's statistic of the percentiles in 8 cells, for each of up to 64 places or
    ranges of places. Their p-values are independent, and are combined by their product and by their
    least.

    Holds: for rows, with 2,000 draws in each range.

    Source: Fisher's and Tippett's methods.
    """
    if tally.width == 1:
        return []
    if (groups := min(tally.n // _LEAST_IN_A_PLACE, len(tally.by_place))) < 2:
        return [Statistic.too_little("percentile-places", 2 * _LEAST_IN_A_PLACE)]
    table = np.add.reduceat(tally.by_place, np.arange(groups) * len(tally.by_place) // groups)
    values = [pearson_statistic(row) for row in table]
    logs = [
        pearson_tails(value, int(row.sum()), PLACE_BINS).log_upper
        for value, row in zip(values, table, strict=True)
    ]
    words = f"How the {tally.order.noun}s fall in their own laws is uneven at some places in a row."
    tails, chart = Tails.upper_only(combined_log_tail(logs)), functools.partial(_by_place, table)
    return [
        Statistic.of(
            "percentile-places", sum(values), tally.n, tails, symptom=words, evidence=chart
        )
    ]


def _by_place(table: Array) -> Chart:
    from rngtest.charts.data import cells, chart

    expected = table.mean(axis=1, keepdims=True)
    caption = "Where the draws at each place fall in their own laws. + is too many, and - too few."
    axes = "place in the row, or range of places", "eighth of the law"
    return chart("by place", caption, axes, cells((table - expected) / np.sqrt(expected)))


def scores(tally: Percentiles) -> list[Statistic]:
    """Does where a draw falls in its law depend on anything that was known before it?

    Catches: a fault in one range of a parameter, a wrong drift, and a parameter that is out of
    date.

    Statistic: the normal score z of each percentile, z^2 - 1 and, for a discrete law, whether the
    draw is above its mean, are each summed with weights. The weights are a covariate, or mark its
    lowest or highest quarter or twentieth. The covariates are each parameter, its last change and
    the previous draw. Their centres and ranges come from earlier draws alone.

    Holds: at any size, for the first 2^19 draws, and on the safe side. Each sum is a martingale, so
    its likelihood ratio, averaged over sizes of the effect, has a mean of at most 1.

    Source: Rao's score test; Ville's inequality.
    """
    kept, found = tally.kept, []
    z = kept.normal_scores
    values, variances = [z, (z * z - 1) / 2], [np.ones(z.size), np.full(z.size, 0.5)]
    if kept.event:
        happened, chance = kept.event
        values, variances = [*values, happened - chance], [*variances, chance * (1 - chance)]
    terms, spreads = np.array(values, np.float32).T, np.array(variances, np.float32).T
    for words, covariate in kept.covariates.items():
        totals, sums = np.zeros((2, len(_CUTS) + 1, len(values)))
        for part, weights in _weights(covariate):
            totals += weights @ terms[part]
            sums += np.square(weights) @ spreads[part]
        logs = np.array(
            [log_p_of_sum(*each) for each in zip(totals.T, sums.T, _SCALES, strict=False)]
        )
        deviate = np.abs(totals / np.sqrt(sums.clip(1e-30))).T.flat[logs.argmin()]
        name = f"score-{'-'.join(word for word in words.split() if word not in ('the', 'in'))}"
        found.append(
            Statistic.of(
                name,
                float(deviate),
                z.size,
                Tails.upper_only(float(logs.min()) + math.log(logs.size)),
                symptom=f"The {tally.order.noun}s do not follow their own laws for some values of "
                f"{words}.",
                evidence=functools.partial(regions.by_covariate, tally, words),
            )
        )
    return found


def _weights(covariate: Array) -> Iterator[tuple[slice, Array]]:
    """Yield blocks of draws with their weights, which lie in [-1, 1] and use no later draw."""
    x = np.nan_to_num(covariate).clip(-1e100, 1e100)
    edges = [int(16 * 1.3**step) for step in range(64) if 16 * 1.3**step < x.size]
    for start, stop in itertools.pairwise([*edges, x.size]):
        past, own = np.sort(some(x[:start], 1024)), x[start:stop]
        lowest, low, middle, high, highest = (past[int(cut * past.size)] for cut in _CUTS)
        linear = ((own - middle) / (4 * past.std() + 1e-200)).clip(-1, 1)
        ranges = own <= lowest, own <= low, own >= high, own >= highest
        yield slice(start, stop), np.array([np.ones(own.size), linear, *ranges], np.float32)
