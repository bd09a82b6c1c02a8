"""The causes that uniform values can have, and those that several kinds of data share."""

from collections.abc import Mapping
from typing import Any

from rngtest.causes.cause_kind import EXACTLY, IN_TWO_SEGMENTS, CauseKind
from rngtest.core.notation import tuple_noun

_REPLACE = "Use a generator with no such structure, such as PCG64, SFC64 or ChaCha20."
_SECRETS = "keys, tokens and anything else that must not be guessed"
RESEEDING = "a generator that is seeded again, or whose state is copied"
_ERROR_BARS = "Error bars and any method that takes the values to be independent can be wrong."

_BETTER_THAN_SHUFFLED = (
    "It must hold in each of two separate segments of the data, and better than in a random order."
)
_NEARLY_EXACT = "It must hold in 99.5% of its cases, in each of two separate segments of the data."
_OR_UNLIKE_THE_REFERENCE = (
    "It must hold in each of two separate segments of the data, and better than in a random "
    "order. Beside a reference, the two samples must differ in it in both of their halves."
)
_IN_ONE_PLACE = (
    "A search finds it at one place, and it must be unlikely even for values like the rest of the "
    "stream."
)
_FITS_WHEN_UNDONE = "With it undone, the draws must fit the target or the reference."

_LAG = {"lag": "how far apart the related values are"}
_PAIRS = {
    "count": "how many pairs that share stands for",
    "among": "how many pairs were compared",
    "chance": "the share that the same values give in a random order",
}
_PLACE = {"start": "its first value, counted from 0", "length": "how many values it has"}
_IN_BYTES = {
    "start_byte": "its first byte, counted from 0, where it is not in whole words",
    "bytes": "how many bytes it has",
}
_OTHERS = {"others": "where further faults of this kind start", "more": "how many those are"}
_OF_PLANES = {
    "vector": "the normal h: with u = x / `modulus`, h . u is near an offset, modulo 1",
    "offsets": "those offsets",
    "tolerance": "how near it is",
    "stride": "how far apart the members of a tuple are",
    "bits": "whether x is a value's `high` or its `low` bits",
    "modulus": "the number that scales x to [0, 1)",
    "every": "it holds for one tuple in this many",
    "phase": "the first index of those tuples, modulo `every`",
    "dimension": "how many values make a tuple",
    "planes": "how many of the planes cross the unit cube",
    "points": "about how many points a lattice with such planes has",
    "gap": "the greatest distance between neighbouring planes",
}
_OF_RERUNS = {
    "generator": "the generator that was chosen",
    "trusted": "the generator of the second run",
    "draws": "how many draws the second run read",
}
_LOCATION_SCALE = {
    "shift": "the draws are shift + scale * x, where x fits; for classes, a number of places",
    "scale": "the factor in that",
}
_MOVED_PAST_AN_END = {
    "impossible": "the `count` of impossible draws, and the `start` and `value` of the first"
}


def _planes_phrase(found: Mapping[str, Any], where: str) -> str:
    if found["bits"] != "high":
        return "a lattice in the low bits"
    size = len(found["vector"])
    is_of_all = found["stride"] == found["every"] == 1
    tuples = tuple_noun(size) if is_of_all else f"some {tuple_noun(size)}"
    flats = {2: "lines", 3: "planes"}.get(size, "hyperplanes")
    return f"{tuples} lie {where} {flats}"


PLANES = CauseKind(
    "planes",
    phrase=lambda found: _planes_phrase(found, "on"),
    harm="Work that takes several values as one point, such as integration in several dimensions, "
    "samples only the planes.",
    remedy=_REPLACE,
    confirmed_by=_NEARLY_EXACT,
    parameters=_OF_PLANES,
    optional={"low_bits": "how many low bits make x"},
)
NEAR_PLANES = CauseKind(
    "near-planes",
    phrase=lambda found: _planes_phrase(found, "near"),
    harm="Work that takes several values as one point samples little except thin layers "
    "around the planes.",
    remedy=_REPLACE,
    confirmed_by=_BETTER_THAN_SHUFFLED,
    parameters=_OF_PLANES,
    optional={"low_bits": "how many low bits make x"},
)
RECURRENCE = CauseKind(
    "recurrence",
    phrase="a congruential recurrence",
    harm=f"One value reveals all the later ones, which rules out {_SECRETS}.",
    remedy=_REPLACE,
    confirmed_by=_NEARLY_EXACT,
    parameters={
        "a": "the multiplier in x[n] = a x[n-1] + c modulo m",
        "c": "the increment",
        "m": "the modulus",
    },
)
LAGS = CauseKind(
    "lags",
    phrase="a relation at lags {lags[0]:,} and {lags[1]:,}",
    harm="Random walks, cluster updates and other work that combines values at those lags can be "
    "biased.",
    remedy=_REPLACE,
    confirmed_by=_BETTER_THAN_SHUFFLED,
    parameters={
        "lags": "how far back the two earlier values are",
        "operation": "how they combine: `sum`, `difference`, `negated-sum` or `xor`",
        "shift": "how many low bits of each value are left out",
        "modulus": "the modulus of the relation",
        "constant": "a constant that is added",
        "step": "a multiple of the value's index that is added",
        "slack": "how far the relation may be off, as by a carry",
        "share": "the share of cases in which it holds",
    },
    optional={
        "width": "how many leading or low bits obey it, if not all",
        "constants": "in a narrow range, the constants of which any one may be added",
        "possible": "how many those are",
        "due": "the share of cases in which uniform values would fit one of them",
    },
)
LINEAR = CauseKind(
    "linear",
    phrase="a linear recurrence over GF(2)",
    harm=f"Those bits can be predicted, which rules out {_SECRETS}. Linear algebra on random bits "
    "can also go wrong.",
    remedy="Where that matters, use a generator that is not linear, such as PCG64 or ChaCha20.",
    confirmed_by="The recurrence must hold in every case, in each of two separate segments.",
    parameters={
        "degree": "the linear complexity",
        "bits": "the bits that have it, counted from the lowest, which is 0",
    },
    optional={
        "possible": "in a narrow range, the most values that can come next, given those bits",
        "size": "how many values the range has",
    },
)
CYCLE = CauseKind(
    "cycle",
    phrase="a cycle of length {length:,}",
    harm="A run longer than one cycle uses the same values again, so its error bars are "
    "too narrow.",
    remedy=f"Look for too small a state, a buffer that is replayed, or {RESEEDING}.",
    confirmed_by="It is checked value by value, and must last to the end of the values that were "
    "compared.",
    parameters={"length": "how many values make one cycle"},
    optional={
        "start": "from where, at the latest, the values repeat, counted from 0",
        "stop": "how many draws were compared",
    },
)
STREAK = CauseKind(
    "streak",
    phrase="a streak",
    harm=f"Whatever used that stretch got no fresh randomness, which is worst for {_SECRETS}.",
    remedy="Look at that place for a stall, a failed read or an unfilled buffer.",
    confirmed_by=_IN_ONE_PLACE,
    parameters=_PLACE,
    optional={
        "value": "the value that is repeated",
        "period": "the length of the pattern that is repeated",
        "chain": "the chain of a trace that has it, counted from 0",
        "byte": "the byte that is repeated, in raw words",
        **_IN_BYTES,
        **_OTHERS,
    },
)
COPY = CauseKind(
    "copy",
    phrase="a stretch comes again",
    harm="Whatever used both stretches got the same values twice: equal keys, or runs that only "
    "seem independent.",
    remedy=f"Look at those places for a buffer that is read twice, or {RESEEDING}.",
    confirmed_by=_IN_ONE_PLACE,
    parameters={**_PLACE, "origin": "the first value of the original, counted from 0"},
    optional={
        **_IN_BYTES,
        "origin_byte": "the first byte of the original, counted from 0",
        "within": "by how many values its ends may be off",
        "chain": "the chain of a trace that has the copy, counted from 0",
        "origin_chain": "the chain that has the original",
        **_OTHERS,
    },
)
BURST = CauseKind(
    "burst",
    phrase="a passing bias",
    harm="Whatever used that stretch got biased values, even if the whole looks even.",
    remedy="Find what happened at that place, and watch for it with a test that runs all the time.",
    confirmed_by=_IN_ONE_PLACE,
    parameters={
        **_PLACE,
        "share": "the share of those values in which the event occurs",
        "due": "the event's probability, or its share of the sample where the sentence says so",
    },
    optional={
        "bit": "the event is that this bit is 1",
        "binary_place": "the event is that this binary digit of a fraction is 1",
        "of": "`ones`, if the share is of all the bits together",
        "value": "the event is this value",
        "low": "the event is a value or class from this one to `high`",
        "high": "the last value or class of the event",
        "above": "the event is a draw above this",
        "up_to": "the event is a draw up to this",
        "column": "for rows, the column that the event is of, counted from 0",
        **_OTHERS,
    },
)
_EVENT = {
    "value": "the event is this value",
    "low": "the event is a value or class from this one on",
    "high": "the event is a value or class up to this one",
}
CHANGE = CauseKind(
    "change",
    phrase="a change of law",
    harm="Any summary of the whole mixes two laws, and describes neither.",
    remedy="Find what changed at that place, and test the parts on each side of it separately.",
    confirmed_by="Each part must show no further change and no drift, and the parts must differ "
    "by more than any dependence within them explains.",
    parameters={
        "start": "the likeliest first value or row after the change, counted from 0",
        "counts": "how often the event that changes most holds before `start`, and from there on, "
        "as far as any other change",
        "among": "how many values or rows were counted on each side",
        "every": "one value or row in this many was counted",
    },
    optional={
        **_EVENT,
        "column": "for rows, the column that the event is of, counted from 0; a subset's items "
        "are sorted first",
        "minus": "a column that is first subtracted from that one",
        "others": "where the law changes again",
    },
)
COINCIDENCE = CauseKind(
    "coincidence",
    phrase="rare events come together",
    harm="The chance of several rare outcomes at once, such as a jackpot or a joint failure, is "
    "wrong.",
    remedy="Look for one random number that decides several columns, and give each its own.",
    confirmed_by="The rows are counted, and each column that is named must add to the evidence "
    "by more than chance allows.",
    parameters={
        "columns": "the columns, counted from 0",
        "events": "for each column, its event: a `value`, or the values from `low` to `high`",
        "counts": "how many rows have each event",
        "observed": "how many rows have all of them",
        "expected": "how many would, if the columns were independent",
        "among": "how many rows were searched, from the first",
    },
)
ECHO = CauseKind(
    "echo",
    phrase="an echo at lag {lag:,}",
    harm=f"The values carry less information than their number suggests. {_ERROR_BARS}",
    remedy=(
        f"Look for a cached value, a source that is read faster than it changes, or {RESEEDING}."
    ),
    confirmed_by=_OR_UNLIKE_THE_REFERENCE,
    parameters={**_LAG, "share": "the share of values that equal the one `lag` before"},
    optional={
        **_PAIRS,
        "length": "the length of the batches that are repeated whole",
        "times": "how many times in a row each batch comes",
        "repeats": "how many of the `searched` draws equal any earlier one, where that is far more",
        "searched": "how many draws, from the first, were searched for those",
        "within": "if given, `share` is of the pairs of equal values for which those `lag` later "
        "are this close, as a share of the range",
        "reference": "the same share in the reference",
    },
    variants={"reference": {"phrase": "repeats differ at lag {lag:,}"}},
)
AVOIDANCE = CauseKind(
    "avoidance",
    phrase="too few repeats at lag {lag:,}",
    harm="A player can exploit a game or a lottery, since one value makes the same value less "
    "likely to follow.",
    remedy="Look for a rule, or a person, that avoids repeats. Independent values do repeat.",
    confirmed_by=_BETTER_THAN_SHUFFLED,
    parameters={**_LAG, "share": "the share of values that equal the one `lag` before", **_PAIRS},
)
CORRELATION = CauseKind(
    "correlation",
    phrase="correlation at lag {lag:,}",
    harm=_ERROR_BARS,
    remedy="Look for state that carries over at that lag, such as a filter or a reused value.",
    confirmed_by=_OR_UNLIKE_THE_REFERENCE,
    parameters={
        **_LAG,
        "correlation": "the correlation at that lag",
        "of": "`values`, or `sizes` for their distances from the median",
    },
    optional={
        "by_rank": "whether it is a rank correlation, as it always is beside a reference",
        "reference": "the same correlation in the reference",
    },
    variants={"reference": {"phrase": "correlation differs at lag {lag:,}"}},
)
BLOCK_BITS = CauseKind(
    "block-bits",
    phrase="biased bits in blocks of {block}",
    harm=f"Those bits can be partly predicted, which rules out {_SECRETS}.",
    remedy="Look for what makes blocks of that size: a hash or cipher with too few rounds, or a "
    "record with a field that is not random.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "block": "how many bits make a block",
        "bits": "the one or two places in a block, counted from the lowest bit of its first value",
        "parity": "the commoner value of that bit, or of the xor of the two",
        "share": "the share of blocks that have that value",
        "blocks": "how many blocks were counted",
    },
    optional={
        "values": "how many values make a block, if that is a whole number",
        "in_values": "which of them hold the bits, counted from 0",
        "value_bits": "the place of each bit in its value",
    },
)
PERIOD = CauseKind(
    "period",
    phrase="a periodic pattern",
    harm="Work that samples in step with the period is biased, and values can be partly predicted.",
    remedy="Look for something with that period: interference, a block size, or a header.",
    confirmed_by=_BETTER_THAN_SHUFFLED,
    parameters={"length": "the period, in values"},
    optional={"value": "the one value that comes at that interval"},
)
DEPENDENCE = CauseKind(
    "dependence",
    phrase="dependence between values",
    harm="Work that combines nearby values, such as points, pairs or walks, can be biased.",
    remedy="Look for state that carries over between values, or try another generator.",
    confirmed_by=_BETTER_THAN_SHUFFLED,
    parameters={},
    optional={
        "statistic": "the statistic that fails, and passes after a shuffle",
        "symptom": "what that statistic measured, in words",
        "lag": "how far apart the members of a tuple are",
        "k": "for uniform values, how many make a tuple",
        "length": "for draws, how many make a tuple",
        "of": "`values`, or `sizes` for their distances from the median",
        "low": "the lower ends of the ranges in a combination that comes too often",
        "high": "the upper ends of those ranges",
        "phase": "the index of the first tuple, counted from 0",
        "observed": "how many tuples from `start` on are that combination",
        "expected": "how many would be, if their members were independent",
        "among": "how many tuples were counted",
        "start": "the first draw that was counted, from 0",
    },
)
TEXT_MODE = CauseKind(
    "text-mode",
    phrase="line ends were converted",
    harm="The capture is not what the source gave, so its verdict says nothing about the source.",
    remedy="Capture it again in binary mode, and test that.",
    confirmed_by="It must hold at every line end, in each of two separate segments.",
    parameters={"added": "whether a CR was put before each LF, or else taken away"},
)
STUCK = CauseKind(
    "stuck",
    phrase="stuck at one value",
    harm="Every use: values that never change are not a random sample.",
    remedy=f"Check that the state is updated at each step, and look for {RESEEDING} each time.",
    confirmed_by=EXACTLY,
    parameters={"value": "the value that never changes"},
    optional={
        "chain": "the chain of a trace that is stuck, counted from 0",
        "start": "the step from which it is stuck, counted from 0",
        "time": "for a log of events, the time of that step",
        "stuck": "how many chains are stuck, if several are",
        "chains": "how many chains there are, if several are stuck",
    },
    variants={
        "chain": {
            "harm": "Every average that includes the chain is biased towards the value where it "
            "stopped.",
            "remedy": "Try smaller steps, and check the density for NaN or infinity near that "
            "value.",
        }
    },
)
STUCK_BIT = CauseKind(
    "stuck-bit",
    phrase="a stuck bit",
    harm="Anything that uses those bits, such as a remainder or a mask, is biased. Each value "
    "holds less entropy than its width.",
    remedy="If the bits are unused by design, leave them out with --bits or --take-bits. If not, "
    "find where they are lost.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "bits": "the bits that are stuck or biased, counted from the lowest, which is 0",
        "shares": "the share of values in which each is 1",
        "chances": "the share expected of each",
    },
    optional={
        "n": "for integers of over 64 bits, how many were counted",
        "independent": "whether the values passed a test of independence that allows for it",
        "tested": "how many values that test saw",
    },
)
BIAS = CauseKind(
    "bias",
    phrase="biased values",
    harm="Whatever depends on how often those values come: a game's odds, an estimate, or the work "
    "of guessing a secret.",
    remedy="Check the declared range or law, and then the step that maps raw output to "
    "these values.",
    confirmed_by="It must hold in each of two separate segments of the data. A tally has no "
    "order, so there it rests on the counts alone.",
    parameters={},
    optional={
        "value": "the value or class that comes too often or too seldom",
        "low": "the lower end of an interval that does; it is excluded for a sampler's draws, and "
        "null for no end",
        "high": "the upper end of that interval, which is included; null for no end",
        "word_bits": "the width of a random word whose remainders favour just that interval",
        "byte": "the byte of raw words that does",
        "remainder": "the remainder by `modulus` that does",
        "modulus": "the divisor of that remainder",
        "divisor": "beside a reference, what each draw is first divided by",
        "bits": "the bits that are biased or, with `count`, two that agree too often or too seldom",
        "shares": "the share of values in which each of those bits is 1",
        "chances": "the share expected of each",
        "distinct": "how many different values came, where that is too few",
        "size": "how many values the range has",
        "step": "for fractions, the step of the grid that `modulus` stands for",
        "excess": "that ratio minus 1",
        "count": "for uniform values, how often it came among `n`",
        "n": "how many uniform values were counted",
        "due": "for uniform values, its probability",
        "others": "for uniform values, the parameters of further values that are off",
        "independent": "for uniform values, whether they passed a test of independence",
        "tested": "how many values that test saw",
        "observed": "for draws and tallies, how often it came",
        "expected": "how often it should have come",
        "among": "how many draws were counted",
        "at_most": "for one value of a sampler, the greatest expected count that rounding allows",
        "ratio": "`observed` divided by `expected`, or the same for `count`",
        "error": "that ratio minus 1, where it is near 1",
        "span": "the `least`, `median` and `greatest` of the draws in a range with far too many",
        "moment": "the `name` of the lowest moment that is off, its `observed` and `expected` "
        "values, and for a variance their `ratio` or `error`",
        "first": "how many draws `span` and `moment` are of, if they are not of all",
        "classes": "each class that is off, with its `value`, `observed` and `expected`",
        "reference": "how often it came in the reference",
        "reference_among": "how many draws of the reference were counted",
        "share": "`observed` as a share of the draws or steps that were counted",
        "expected_share": "the share that it should have",
        "reference_share": "its share in the reference",
    },
    pictures=("tally", "classes", "residuals"),
    variants={"reference": {"phrase": "other shares than the reference"}},
)
POSITION = CauseKind(
    "position",
    phrase="a faulty position in the tokens",
    harm="A token is easier to guess than its length suggests.",
    remedy="If the format fixes those positions, count only the others as random. "
    "If not, check how "
    "bytes become characters.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "positions": "the faulty positions in a token, counted from 1",
        "characters": "for each of them, the characters that it favours",
        "share": "the share of tokens that have one of those there",
        "due": "the share expected at the first of them",
        "n": "how many tokens were counted",
        "favoured": "the characters as the sentence writes them",
    },
    optional={"digits": "for integers, how many digits they have with any leading zeros"},
    variants={
        "digits": {
            "phrase": "uneven digits",
            "harm": "A code is easier to guess than its length suggests.",
            "remedy": "Check the range. Draw each code as one integer, by rejection sampling"
            ", and not digit by digit from bytes.",
        }
    },
)
DUPLICATE = CauseKind(
    "duplicate",
    phrase="duplicate tokens",
    harm="Two users, sessions or records can get the same token.",
    remedy=f"Look for {RESEEDING}, as after a fork, and draw tokens from the system's generator.",
    confirmed_by="Two tokens are compared character by character, and chance must not explain so "
    "many equal ones.",
    parameters={
        "tokens": "two tokens that are the same, counted from 1",
        "count": "how many tokens equal an earlier one",
        "expected": "how many should",
        "n": "how many tokens were compared",
    },
)
STREAM_CORRELATION = CauseKind(
    "stream-correlation",
    phrase="correlated streams",
    harm="Parallel runs on these streams are not independent, so their pooled error "
    "bars are wrong.",
    remedy="Derive the streams with a seed sequence or a jump, and not from nearby seeds.",
    confirmed_by=_BETTER_THAN_SHUFFLED,
    parameters={
        "pair": "the two streams, counted from 0",
        "bits": "which part of their values correlates",
        "correlation": "the correlation between them",
        "labels": "what tells each of the two apart, such as its seed",
    },
)
STREAM_OVERLAP = CauseKind(
    "stream-overlap",
    phrase="overlapping streams",
    harm="Parallel runs on these streams use the same values, so their pooled error "
    "bars are wrong.",
    remedy="Give each stream its own seed from a seed sequence, or jump further than a run reads.",
    confirmed_by="The two streams must agree in every value that is compared.",
    parameters={
        "pair": "a stream and the one that it runs into, counted from 0",
        "distance": "after how many values the first repeats the second",
        "labels": "what tells each of the two apart, such as its seed",
        "count": "how many streams there are",
        "distinct": "how many of them begin differently",
    },
)
SAMPLER = CauseKind(
    "sampler",
    phrase="the sampler is at fault",
    harm="Every use of this sampler: a trusted generator does not fix it.",
    remedy="Check the sampler's code, and that the target and its parameters are the ones meant.",
    confirmed_by="The same sampler must fail on a trusted generator too.",
    parameters=_OF_RERUNS,
)
GENERATOR = CauseKind(
    "generator",
    phrase="the generator is at fault",
    harm="This sampler on this generator, and perhaps other work that the generator drives.",
    remedy="Change the generator. Testing it alone, with the run command, may name its flaw.",
    confirmed_by="The same sampler must pass on a trusted generator, with as many draws, and the "
    "worst failure must leave no trace there.",
    parameters=_OF_RERUNS,
)
SHIFT = CauseKind(
    "shift",
    phrase="fits a shift",
    harm="Every draw is off, and so is whatever is estimated from their size or their class.",
    remedy="Check the location parameter, and any index that counts from 0 or from 1.",
    confirmed_by=_FITS_WHEN_UNDONE,
    parameters=_LOCATION_SCALE,
    optional=_MOVED_PAST_AN_END,
    pictures=("both-quantiles", "trace-fit", "classes"),
)
SCALE = CauseKind(
    "scale",
    phrase="fits another scale",
    harm="Variances, intervals and tail risks come out too large or too small.",
    remedy="Check the scale parameter. Look for a variance in place of a standard deviation, or a "
    "rate in place of a scale.",
    confirmed_by=_FITS_WHEN_UNDONE,
    parameters=_LOCATION_SCALE,
    optional={
        **_MOVED_PAST_AN_END,
        "centre": "for a target far from 0, its middle, around which the draws are scaled",
        "centre_shift": "how far that middle is moved",
        "median_shift": "for a trace or two samples, how far that moves the median",
    },
    pictures=("both-quantiles", "trace-fit"),
)
FEW_VALUES = CauseKind(
    "few-values",
    phrase="too few distinct values",
    harm="A long run meets the same values again, and never those between them.",
    remedy="Look for a table of values, a short seed for each draw, or uniforms with few bits.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "distinct": "how many different values came",
        "among": "how many draws were counted",
    },
    optional={
        "size": "two draws are equal once in this many times",
        "reference": "how many different values came among as many draws of the reference",
    },
    variants={"reference": {"phrase": "fewer values than the reference"}},
)
EXTREME_UNIFORM = CauseKind(
    "extreme-uniform",
    phrase="breaks on an extreme uniform",
    harm="A long job will sooner or later meet such a word, and then stop or go on with a bad "
    "draw.",
    remedy="Keep the uniform away from that value: take the logarithm of 1 - u, draw again, or "
    "stop a search at the last class of positive weight.",
    confirmed_by="The call must fail again with that one word planted, and succeed without it.",
    parameters={
        "word": "the planted 64-bit word, in hexadecimal",
        "place": "how many numbers the sampler had taken from `rng` before it",
        "size": "how many draws the call was for",
        "fault": "`draw` for an impossible draw, `error`, `hang` or `crash`",
        "detail": "the draw, the exception or the wait, in words",
        "chance": "the estimated share of all words that break the sampler at that place",
    },
)
