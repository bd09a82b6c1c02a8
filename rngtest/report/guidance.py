"""For each kind of cause: which uses it harms, what to do next, and which picture shows it."""

from typing import NamedTuple


class Guidance(NamedTuple):
    harm: str
    remedy: str
    pictures: tuple[str, ...] = ()
    """Those that show it where it has no chart of its own, the best first."""


_REPLACE = "Use a generator with no such structure, such as PCG64, SFC64 or ChaCha20."
_SECRETS = "keys, tokens and anything else that must not be guessed"
_SEEDING = "a generator that is seeded again, or whose state is copied"
_FISHER_YATES = "Use Fisher-Yates: swap each place i with a place drawn evenly from 0 to i."
_UNFAIR_ORDERS = "Card games, random assignments and permutation tests favour some orders."
_UNFAIR_ITEMS = "Lotteries, surveys and held-out sets include some items more often than others."
_UNFAIR_GROUPS = "Any estimate or draw that depends on which items come together is biased."
_PARTIAL_SHUFFLE = "Take the first k items of a fair shuffle, or use a library's own sampler."
_WRONG_LAW = "Means, variances and tail risks that are estimated from the draws can be wrong."
_WRONG_WEIGHTS = "Classes are not chosen as the weights say, so any result over them is biased."
_WRONG_DIRECTIONS = "Averages over directions or orientations weigh some of them too heavily."
_ERROR_BARS = "Error bars and any method that takes the values to be independent can be wrong."
_CHAIN_LAW = "Every average over the chain estimates the wrong law, however long it runs."
_NOT_POSSIBLE = "Code that relies on this condition can fail, or silently go wrong."
_TABLE_SHAPE = "Draw every value of the table on its own, at the table's full shape."
_SHARED_MASK = "Masks and noise that should be independent act together across the table."
_DIRECTIONS = ("directions", "circle", "axis-3", "marginal")
_RANKS = ("ranks", "classes")

_OF_VALUES = {
    "planes": Guidance(
        "Work that takes several values as one point, such as integration in several dimensions, "
        "samples only the planes.",
        _REPLACE,
    ),
    "near-planes": Guidance(
        "Work that takes several values as one point samples little but the layers around the "
        "planes.",
        _REPLACE,
    ),
    "recurrence": Guidance(
        f"One value gives away all the later ones, which rules out {_SECRETS}.", _REPLACE
    ),
    "lags": Guidance(
        "Random walks, cluster updates and other work that combines values at those lags can be "
        "biased.",
        _REPLACE,
    ),
    "linear": Guidance(
        f"Those bits can be foretold, which rules out {_SECRETS}, and work with random bits over "
        "GF(2).",
        "Where that matters, use a generator that is not linear, such as PCG64 or ChaCha20.",
    ),
    "cycle": Guidance(
        "A run longer than one cycle uses the same values again, so its error bars are too narrow.",
        f"Look for too small a state, a buffer that is replayed, or {_SEEDING}.",
    ),
    "streak": Guidance(
        f"Whatever used that stretch got no fresh randomness, which is worst for {_SECRETS}.",
        "Look at that place for a stall, a failed read or an unfilled buffer.",
    ),
    "copy": Guidance(
        "Whatever used both stretches got the same values twice: equal keys, or runs that only "
        "seem independent.",
        f"Look at those places for a buffer that is read twice, or {_SEEDING}.",
    ),
    "burst": Guidance(
        "Whatever used that stretch got biased values, even if the whole looks even.",
        "Find what happened at that place, and watch for it with a test that runs all the time.",
    ),
    "echo": Guidance(
        f"The values carry less information than their number suggests. {_ERROR_BARS}",
        f"Look for a cached value, a source that is read faster than it changes, or {_SEEDING}.",
    ),
    "avoidance": Guidance(
        "Games and draws can be played to advantage, since one value says what the next is not.",
        "Look for a rule, or a person, that avoids repeats. Independent values do repeat.",
    ),
    "correlation": Guidance(
        _ERROR_BARS,
        "Look for state that carries over at that lag, such as a filter or a reused value.",
    ),
    "period": Guidance(
        "Work that samples in step with the period is biased, and values can be partly foretold.",
        "Look for something with that period: interference, a block size, or a header.",
    ),
    "dependence": Guidance(
        "Work that combines nearby values, such as points, pairs or walks, can be biased.",
        "Look for state that carries over between values, or try another generator.",
    ),
    "text-mode": Guidance(
        "The capture is not what the source gave, so no verdict on it is one on the source.",
        "Capture it again in binary mode, and test that.",
    ),
    "stuck": Guidance(
        "Every use: values that never change are no sample of anything.",
        f"Check that the state is updated at each step, and look for {_SEEDING} each time.",
    ),
    "stuck-bit": Guidance(
        "Anything that uses those bits, as a remainder or a mask does, and each value holds less "
        "entropy than its width.",
        "If the bits are unused by design, leave them out with --bits or --take-bits. If not, find "
        "where they are lost.",
    ),
    "bias": Guidance(
        "Whatever depends on how often those values come: a game's odds, an estimate, or the work "
        "of guessing a secret.",
        "Check the declared range or law, and then the step that maps raw output to these values.",
        ("tally", "classes", "residuals"),
    ),
    "position": Guidance(
        "A token is easier to guess than its length suggests.",
        "If the format fixes those positions, count only the others as random. If not, check how "
        "bytes become characters.",
    ),
    "duplicate": Guidance(
        "Two users, sessions or records can get the same token.",
        f"Look for {_SEEDING}, as after a fork, and draw tokens from the system's generator.",
    ),
    "stream-correlation": Guidance(
        "Parallel runs on these streams are not independent, so their pooled error bars are wrong.",
        "Derive the streams with a seed sequence or a jump, and not from nearby seeds.",
    ),
    "stream-overlap": Guidance(
        "Parallel runs on these streams use the same values, so their pooled error bars are wrong.",
        "Give each stream its own seed from a seed sequence, or jump further than a run reads.",
    ),
}

_OF_NUMBERS = {
    "sampler": Guidance(
        "Every use of this sampler: a trusted generator does not mend it.",
        "Check the sampler's code, and that the target and its parameters are the ones meant.",
    ),
    "generator": Guidance(
        "This sampler on this generator, and perhaps other work that the generator drives.",
        "Change the generator. Testing it alone, with the run command, may name its flaw.",
    ),
    "shift": Guidance(
        "Every draw is off, and so is whatever is estimated from their size or their class.",
        "Check the location parameter, and any index that counts from 0 or from 1.",
        ("both-quantiles", "trace-fit", "classes"),
    ),
    "scale": Guidance(
        "Variances, intervals and tail risks come out too large or too small.",
        "Check the scale parameter: a variance for a standard deviation, or a rate for a scale.",
        ("both-quantiles", "trace-fit"),
    ),
    "grid": Guidance(
        "Values between the steps never come, which harms ties, small differences and thresholds.",
        "Look for rounding, a narrow type, or uniforms with few bits.",
    ),
    "few-values": Guidance(
        "A long run meets the same values again, and never those between them.",
        "Look for a table of values, a short seed for each draw, or uniforms with few bits.",
    ),
    "sorted": Guidance(
        "Any part of a sorted sample, such as its first half, is no fair sample.",
        "Shuffle the sorted sample, and compare again.",
    ),
    "pair-correlation": Guidance(
        "Whatever depends on both coordinates, such as their sum, differs from the reference's.",
        "Compare how the two samplers tie those coordinates together.",
        ("both-pairs",),
    ),
}

_OF_CLASSES = {
    "cut-off": Guidance(
        "The lightest classes are never drawn, so rare outcomes are missing from every result.",
        "Look for top-k, top-p or min-p, or for weights that underflow.",
        _RANKS,
    ),
    "temperature": Guidance(
        _WRONG_WEIGHTS, "Look for a temperature, or a power that the weights are raised to.", _RANKS
    ),
    "equal-weights": Guidance(_WRONG_WEIGHTS, "Check that the weights reach the sampler.", _RANKS),
    "recency": Guidance(
        "Runs and repeats come at the wrong rate, even where each class's total is right.",
        "Look for a repetition penalty, a cache, or drawing without replacement.",
    ),
    "successor": Guidance(
        "One draw helps to foretell a later one, and sequences of classes are biased.",
        "Look for state that carries over between draws, or try another generator.",
    ),
}

_OF_ROWS = {
    "repeated-item": Guidance(
        "An item is dealt or counted twice.",
        "Look for drawing with replacement, or a swap that overwrites an item.",
    ),
    "impossible-item": Guidance(
        _NOT_POSSIBLE, "Check the range, and whether items count from 0 or from 1."
    ),
    "previous-row": Guidance(
        "One deal helps to foretell the next.",
        f"Shuffle fully for each row, and look for {_SEEDING}.",
        ("step-places", "row-overlap"),
    ),
    "few-rows": Guidance(
        "Many rows never come, and the rest can be listed and guessed.",
        "Seed the generator once, with a long seed, and not for each row.",
    ),
    "one-cycle": Guidance(_UNFAIR_ORDERS, _FISHER_YATES, ("cycles",)),
    "parity": Guidance(_UNFAIR_ORDERS, _FISHER_YATES),
    "unmoved": Guidance(
        "Whoever knows the starting order knows the items in those places.",
        "Check the bounds of the shuffle's loop.",
        ("item-places",),
    ),
    "swap-any": Guidance(_UNFAIR_ORDERS, _FISHER_YATES, ("item-places",)),
    "few-keys": Guidance(_UNFAIR_ORDERS, _FISHER_YATES, ("item-places",)),
    "riffles": Guidance(
        _UNFAIR_ORDERS, f"Riffle more often. {_FISHER_YATES}", ("rising-sequences",)
    ),
    "random-comparison": Guidance(_UNFAIR_ORDERS, _FISHER_YATES, ("item-places",)),
    "favoured-items": Guidance(_UNFAIR_ITEMS, _PARTIAL_SHUFFLE, ("item-counts",)),
    "missing-end": Guidance(
        _UNFAIR_ITEMS, "Check whether the range includes its ends.", ("item-counts",)
    ),
    "reservoir": Guidance(
        _UNFAIR_ITEMS,
        "For item i, counted from 1, draw the index evenly from i places.",
        ("item-counts",),
    ),
    "neighbours": Guidance(_UNFAIR_GROUPS, _PARTIAL_SHUFFLE),
    "pair": Guidance(_UNFAIR_GROUPS, _PARTIAL_SHUFFLE),
    "systematic": Guidance(_UNFAIR_GROUPS, _PARTIAL_SHUFFLE, ("item-gaps",)),
    "order": Guidance(
        "Only uses of the order within a row, such as taking its first item.",
        "Shuffle each row, or sort it if its order does not matter.",
        ("rank-places",),
    ),
}

_OF_VECTORS = {
    "covariance": Guidance(
        "Sums, portfolios and anything else that combines the coordinates have the wrong spread.",
        "Check the covariance's factor: its transpose, or the matrix in place of its root.",
        ("covariance",),
    ),
    "concentration": Guidance(
        _WRONG_LAW, "Check whether alpha is scaled or normalised.", ("simplex", "marginal")
    ),
    "dispersion": Guidance(
        _WRONG_LAW,
        "Check that each row's trials are independent, with the same probabilities.",
        ("simplex", "marginal"),
    ),
    "normalised-uniforms": Guidance(
        _WRONG_LAW, "Normalise gamma draws, and not uniform ones.", ("simplex", "marginal")
    ),
    "normalised-cube": Guidance(
        _WRONG_DIRECTIONS, "Normalise normal draws, and not uniform ones.", _DIRECTIONS
    ),
    "uniform-polar-angles": Guidance(
        _WRONG_DIRECTIONS, "Normalise a vector of normal draws.", _DIRECTIONS
    ),
    "uniform-euler-angles": Guidance(
        _WRONG_DIRECTIONS,
        "Make each rotation from a normalised quaternion of four normal draws.",
        _DIRECTIONS,
    ),
    "uniform-rotation-angle": Guidance(
        _WRONG_DIRECTIONS,
        "Make each rotation from a normalised quaternion of four normal draws.",
        ("rotation-angle",),
    ),
    "determinant": Guidance(
        "Half of the orthogonal matrices never come.",
        "After a QR step, multiply each column by the sign of R's diagonal. For rotations alone, "
        "test against special_ortho_group.",
    ),
    "off-simplex": Guidance(_NOT_POSSIBLE, "Check the signs, and the division by the sum."),
    "not-counts": Guidance(_NOT_POSSIBLE, "Return counts, and not shares."),
    "impossible-class": Guidance(_NOT_POSSIBLE, "Check how a probability of 0 is handled."),
    "wrong-total": Guidance(_NOT_POSSIBLE, "Draw each count from the trials that are left."),
    "off-sphere": Guidance(_NOT_POSSIBLE, "Divide each vector by its length."),
    "not-orthogonal": Guidance(_NOT_POSSIBLE, "Check the step that builds the matrix."),
    "reflection": Guidance(_NOT_POSSIBLE, "Negate one column where the determinant is -1."),
}

_OF_TABLES = {
    kind: guidance
    for line in ("row", "column")
    for kind, guidance in {
        f"copied-{line}s": Guidance(_SHARED_MASK, f"Look for a broadcast. {_TABLE_SHAPE}"),
        f"related-{line}s": Guidance(_SHARED_MASK, f"Look for {_SEEDING}. {_TABLE_SHAPE}"),
        f"{line}-rate": Guidance(
            f"Whatever that {line} stands for, such as a unit or a sample, is treated unlike the "
            "rest.",
            f"Check the index range and the rate of that {line}.",
            (f"table-{line}s",),
        ),
        f"{line}-sums": Guidance(
            f"Totals over a {line} do not vary as those of independent values would.",
            f"Look for a fixed count, or a rate that is shared within a {line}.",
            (f"table-{line}s",),
        ),
    }.items()
} | {"row-lag": Guidance(_SHARED_MASK, _TABLE_SHAPE, ("table-marks",))}

_OF_TRACES = {
    "disagreement": Guidance(
        "An estimate depends on which chain it comes from.",
        "Run for longer, and look for modes that the chains cannot cross between.",
    ),
    "jacobian": Guidance(
        _CHAIN_LAW, "Check the Jacobian and the Hastings correction.", ("trace-fit",)
    ),
    "dropped-rejections": Guidance(
        _CHAIN_LAW, "Record the old state again after each rejection.", ("trace-fit",)
    ),
}

BY_KIND = _OF_VALUES | _OF_NUMBERS | _OF_CLASSES | _OF_ROWS | _OF_VECTORS | _OF_TABLES | _OF_TRACES

HARMLESS = Guidance(
    f"No simulation of a practical size, but structure counts against it for {_SECRETS}.",
    "Nothing, for simulation. For secrets, use the system's generator.",
)
STUCK_CHAIN = Guidance(
    "Every average that includes the chain leans towards the value where it stopped.",
    "Try smaller steps, and check the density for NaN or infinity near that value.",
)
UNKNOWN = Guidance(
    "Work that is like the test is most at risk. A failed test does not say which uses are safe.",
    "If the findings name no cause, run it again with more data: a real flaw grows, and may then "
    "be named.",
)
_IMPOSSIBLE = Guidance(
    "Code that relies on the target's range, such as a logarithm or an index, can fail.",
    "Follow the first such draw through the sampler, and check that the target is the one meant.",
)


def of_test(test: str) -> Guidance:
    """Return what can be said of a failed test, with no cause to go by."""
    if test.endswith("support"):
        return _IMPOSSIBLE
    return BY_KIND["planes"] if test == "spectral" else UNKNOWN


_RESIDUALS = ("residuals", "histogram")
PICTURES_OF_TESTS = {
    **dict.fromkeys(("chi-square", "each-value", "ks", "anderson-darling", "spikes"), _RESIDUALS),
    **dict.fromkeys(("frequencies", "single-classes"), ("classes",)),
    **dict.fromkeys(("rare-classes", "temperature"), _RANKS),
    **dict.fromkeys(("tally-fit", "tally-extremes"), ("tally",)),
    **dict.fromkeys(("trace-shape", "trace-regions"), ("trace-fit",)),
    **dict.fromkeys(("trace-movement", "trace-agreement"), ("trace-path",)),
    "spectral": ("spectral",),
    "replications": ("bias-variance",),
    "moments": ("residuals",),
    "extremes": ("quantiles",),
    "marginals": ("marginal",),
    "mean-covariance": ("covariance",),
    "radii": ("radii",),
    "projections": ("projection",),
    "rival-laws": ("simplex", *_DIRECTIONS),
    "item-places": ("item-places",),
    "cycle-structure": ("cycles",),
    "rising-sequences": ("rising-sequences",),
    "previous-row": ("step-places", "row-overlap"),
    "item-counts": ("item-counts",),
    "neighbours": ("item-gaps",),
    "drawn-order": ("rank-places",),
    "table-lag": ("table-marks",),
    "same-body": ("both-residuals",),
    "same-tails": ("both-quantiles",),
    "same-values": ("both-values",),
    "same-joint": ("both-pairs",),
    "same-order": ("both-lags",),
    "movement": ("trace",),
}
"""For a failed test with no chart of its own."""
