"""The faults of token samplers and Markov chains, each as a change to the rows of weights."""

import functools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rngtest.charts.counts import named, observed_vs_expected
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.subjects.per_draw import cause_kinds as kinds
from rngtest.subjects.per_draw import cut_offs, penalties
from rngtest.subjects.per_draw.adapter import Alternative, estimate
from rngtest.subjects.per_draw.class_tests import furthest_counts
from rngtest.subjects.per_draw.tokens import Change, Tokens

_LOG_CLEAR = math.log(1e-4)


def alternatives(tokens: Tokens, count: int) -> Iterator[Alternative]:
    """Yield the faults that are worth fitting to the first draws, which have been placed."""
    yield from cut_offs.alternatives(tokens, count)
    yield Alternative(
        lambda x: tokens.changed(lambda w, _: w ** math.exp(-x)), _temperature, (-2, 5)
    )
    for change, cause in ((_faded, _coarse_noise), (_overrun, _infinite_noise)):
        yield Alternative(partial(_with_bits, tokens, change), cause, (4, 24), is_descriptive=True)
    yield from _misplaced(tokens)
    yield from _biased_classes(tokens)
    yield from penalties.alternatives(tokens, count)
    yield from _reversed(tokens, count)
    if tokens.law.rival:
        yield from _speculative(tokens)


def _normalised(weights: Array) -> Array:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True).clip(1e-37))


def _temperature(log: float, error: float) -> Cause:
    if log > 4.5:
        return kinds.ROW_TEMPERATURE.cause("The draws fit classes that are equally likely.")
    words, figures = estimate(math.exp(log), math.exp(log) * error)
    text = (
        f"The draws fit a temperature of {words}: the likely classes come too "
        f"{'seldom' if log > 0 else 'often'}."
    )
    return kinds.ROW_TEMPERATURE.cause(text, figures)


def _with_bits(tokens: Tokens, change: Callable[[float, Array], Array], bits: float) -> Tokens:
    return tokens.changed(lambda weights, _: change(2**-bits, weights))


def _faded(step: float, weights: Array) -> Array:
    """Return the chances of winning by Gumbel noise, if its uniforms come in steps of this size.

    The winner has the least E / p, for exponential noise E. Near 0, E is then a multiple of the
    step, and class i wins at the j-th multiple with a chance of about exp(-j step / p_i).
    """
    return np.asarray(1 / np.expm1(np.float32(step) / _normalised(weights)))


def _coarse_noise(bits: float, error: float) -> Cause:
    text = (
        f"Classes with a probability below about {2**-bits:.1g} come too seldom, and the lightest "
        f"hardly ever, as with Gumbel noise from uniforms of about {bits:.0f} bits"
    )
    figures = {"bits": bits, "probability": 2**-bits, "fault": "steps"}
    return kinds.COARSE_NOISE.cause(text + ", such as bfloat16" * (7 < bits < 9.5) + ".", figures)


def _overrun(chance: float, weights: Array) -> Array:
    """Return the chances of winning, if each class's noise is infinite with this chance."""
    is_open = weights > 0
    none_before = np.exp(math.log1p(-chance) * is_open.cumsum(axis=1, dtype=np.float32))
    finite = _normalised(_faded(min(2 * chance, 2**-7), weights))
    return np.asarray(chance * none_before * is_open + none_before[:, -1:] * finite)


def _infinite_noise(bits: float, error: float) -> Cause:
    text = (
        f"Some draws ignore the weights: each class has a chance of about {2**-bits:.1g} of "
        "winning outright, as when a uniform is rounded to 1 and its Gumbel noise is infinite."
    )
    return kinds.COARSE_NOISE.cause(
        text, {"bits": bits, "probability": 2**-bits, "fault": "infinite"}
    )


def _misplaced(tokens: Tokens) -> Iterator[Alternative]:
    """Yield the alternatives that each draw belongs to a neighbouring row, or is off by one."""

    def from_row(offset: int, weights: Array, part: slice) -> Array:
        rows = np.arange(part.start + offset, part.stop + offset)
        inside = rows.clip(0, tokens.law.count - 1)
        found = tokens.weights(slice(inside[0], inside[-1] + 1))[inside - inside[0]]
        return np.where((rows == inside)[:, None], found, 1)

    for offset, which in ((-1, "before"), (1, "after")):
        text = f"Each draw fits the row of weights {which} its own."
        cause = kinds.STALE.cause(text, {"offset": offset})
        yield Alternative.fixed(
            tokens.changed(partial(from_row, offset)), cause, looks_ahead=offset > 0
        )
        text = f"The draws are off by one: each fits its row if it is read as the class {which} it."
        moved = Tokens(tokens.law, tokens.given.astype(float) + offset, tokens.weights)
        yield Alternative.fixed(moved, kinds.OFF_BY_ONE.cause(text, {"shift": -offset}))


def _times(factors: Array) -> Change:
    return lambda weights, _: weights * factors.astype(np.float32)


def _biased_classes(tokens: Tokens) -> Iterator[Alternative]:
    """Yield the alternative that a few classes have other weights, and the rival that all have."""
    observed, expected = tokens.counts.observed.sum(0), tokens.counts.expected.sum(0)
    every = tokens.changed(_times((observed + 0.5) / (expected + 0.5)))
    # This much of the fit comes from each draw's own part in the weight of its class.
    drawn = observed[observed > 0]
    optimism = float(drawn @ np.log((drawn + 0.5) / (drawn - 0.5)))
    yield Alternative.fixed(every, None, log_choices=optimism)
    places, logs = furthest_counts(observed, expected, tokens.slack)
    if not (places := places[logs < min(_LOG_CLEAR, logs[0] / 20)]).size:
        return
    factors, rest = np.ones(tokens.classes), np.isin(np.arange(tokens.classes), places, invert=True)
    others = (observed[rest].sum() + 1) / (expected[rest].sum() + 1)
    factors[places] = observed[places] / expected[places].clip(1e-30) / others
    rows = [
        {"value": int(i), "observed": int(observed[i]), "expected": float(expected[i])}
        for i in places
    ]
    text = " ".join(
        f"Class {i} {f'comes {observed[i]:,.0f} times' if observed[i] else 'is never drawn'}, "
        f"where {format_expected(expected[i])} are expected."
        for i in places
    )
    shown = np.union1d(places, np.arange(places[0] - 4, places[0] + 5).clip(0, tokens.classes - 1))
    chart = functools.partial(
        observed_vs_expected,
        "the classes that are off",
        "How often each came, beside the sum of its probabilities.",
        ("class", "draws"),
        observed[shown],
        expected[shown],
        np.sqrt(expected[shown]),
        names=named([str(place) for place in shown]),
    )
    cause = kinds.BIASED_CLASSES.cause(text, {"classes": rows}, chart)
    choices = places.size * math.log(10 * tokens.classes)
    changed = tokens.changed(_times(factors))
    yield Alternative.fixed(changed, cause, log_choices=choices, is_descriptive=True)


def _reversed(tokens: Tokens, count: int) -> Iterator[Alternative]:
    """Yield the time reversal of a Markov chain, if each row depends on the last draw alone."""
    if tokens.classes > 2**11 or count < 2:
        return
    matrix, states = np.zeros((tokens.classes,) * 2, np.float32), np.roll(tokens.draws, 1)
    for part in tokens.parts(count, 1):
        weights, known = _normalised(tokens.weights(part)), matrix[states[part]]
        matrix[states[part]] = weights
        if not np.allclose(
            np.where(known.any(1, keepdims=True), known, matrix[states[part]]), weights
        ):
            return
    system = np.vstack([matrix.T - np.eye(len(matrix)), np.ones(len(matrix))])
    seen = matrix.any(axis=1)
    stationary = np.zeros(len(matrix))
    stationary[seen] = np.linalg.lstsq(
        system[np.append(seen, True)][:, seen], np.eye(seen.sum() + 1)[-1]
    )[0]
    for table, how in (
        (matrix.T * stationary.clip(0), "run backwards in time"),
        (matrix.T, "with its matrix transposed"),
    ):
        is_close = "transposed" in how and np.allclose(stationary[seen], 1 / seen.sum(), 1e-3)
        if not is_close:  # With an even stationary law, the two are the same.

            def change(weights: Array, part: slice, table: Array = table) -> Array:
                return np.where(
                    (np.arange(part.start, part.stop) > 0)[:, None], table[states[part]], 1
                )

            figures = {"transposed": "transposed" in how}
            cause = kinds.REVERSED.cause(f"The draws fit the Markov chain {how}.", figures)
            yield Alternative.fixed(tokens.changed(change), cause)


def _speculative(tokens: Tokens) -> Iterator[Alternative]:
    """Yield the faults of speculative decoding, where the rival drafts and the target accepts."""

    def decoded(leniency: float, from_target: bool, weights: Array, part: slice) -> Array:
        target, draft = _normalised(weights), _normalised(tokens.rival(part))
        accepted = np.minimum(draft, np.float32(leniency) * target)
        again = target if from_target else _normalised((target - draft).clip(0))
        return np.asarray(accepted + (1 - accepted.sum(axis=1, keepdims=True)).clip(0) * again)

    def mixed(share: float, weights: Array, part: slice) -> Array:
        return (1 - share) * _normalised(weights) + share * _normalised(tokens.rival(part))

    def lenient(log: float, error: float) -> Cause:
        words, figures = estimate(math.exp(log), math.exp(log) * error)
        text = (
            "The draws fit speculative decoding that accepts too "
            f"{'readily' if log > 0 else 'seldom'}: the ratio of the target's probability to the "
            f"draft's is multiplied by {words}."
        )
        return kinds.SPECULATIVE.cause(text, {"fault": "acceptance", **figures})

    def mixture(share: float, error: float) -> Cause:
        words, figures = estimate(share, error)
        text = (
            "The draws fit speculative decoding that accepts too readily: the share that comes "
            f"straight from the rival is {words}."
        )
        return kinds.SPECULATIVE.cause(text, {"fault": "mixture", **figures})

    text = (
        "The draws fit speculative decoding that resamples from the target after a rejection. It "
        "should resample from the target minus the draft, wherever that is positive."
    )
    cause = kinds.SPECULATIVE.cause(text, {"fault": "resampling"})
    yield Alternative.fixed(tokens.changed(partial(decoded, 1, True)), cause)
    yield Alternative(
        lambda x: tokens.changed(partial(decoded, math.exp(x), False)), lenient, (-2, 3)
    )
    yield Alternative(lambda share: tokens.changed(partial(mixed, share)), mixture, (0, 1))
