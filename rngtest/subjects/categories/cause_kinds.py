"""The causes that only draws of classes can have."""

from rngtest.causes.cause_kind import IN_TWO_SEGMENTS, CauseKind

_WRONG_WEIGHTS = "Classes are not chosen as the weights say, so any result over them is biased."
_FITS = (
    "The counts of all the draws must fit the changed weights, and better than they fit one wrong "
    "weight. Each half of the first draws must also favour those weights over the target's."
)
_RANKS = ("ranks", "classes")

CUT_OFF = CauseKind(
    "cut-off",
    phrase="the lightest classes never come",
    harm="The lightest classes are never drawn, so rare outcomes are missing from every result.",
    remedy="Look for top-k, top-p or min-p, or for weights that underflow.",
    confirmed_by="The chance that no draw is of those classes must be below one in a million, "
    "and their absence must be significant in each half of the first draws.",
    parameters={
        "kept": "how many of the heaviest classes it takes to hold every draw",
        "mass": "the target's probability of those classes",
        "least_ratio": "the lightest weight among them, divided by the heaviest",
        "missing": "how many classes are beyond them",
        "first_missing": "the heaviest of those",
        "expected": "how many draws those should have had",
    },
    optional={
        "most_kept": "the most classes that may have been kept, since a light one need not come"
    },
    pictures=_RANKS,
)
TEMPERATURE = CauseKind(
    "temperature",
    phrase="fits another temperature",
    harm=_WRONG_WEIGHTS,
    remedy="Look for a temperature, or a power that the weights are raised to.",
    confirmed_by=_FITS,
    parameters={
        "temperature": "the fitted temperature: the weights are raised to one over it",
        "error": "its standard error",
        "margin": "twice that error",
        "power": "one over the temperature",
    },
    pictures=_RANKS,
)
EQUAL_WEIGHTS = CauseKind(
    "equal-weights",
    phrase="fits equal weights",
    harm=_WRONG_WEIGHTS,
    remedy="Check that the weights reach the sampler.",
    confirmed_by=_FITS,
    parameters={},
    pictures=_RANKS,
)
RECENCY = CauseKind(
    "recency",
    phrase="recent draws affect the next",
    harm="Runs and repeats come at the wrong rate, even where each class's total is right.",
    remedy="Look for a repetition penalty, a cache, or drawing without replacement.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "window": "how many earlier draws each draw is compared with",
        "observed": "how many draws repeat one in their window, the heaviest classes aside",
        "expected": "how many would in a random order",
    },
)
SUCCESSOR = CauseKind(
    "successor",
    phrase="one class affects a later one",
    harm="One draw helps to predict a later one, and sequences of classes are biased.",
    remedy="Look for state that carries over between draws, or try another generator.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "lag": "how many draws later the second class comes",
        "pair": "the earlier class and the later one",
        "share": "how often the earlier class is followed by the later one, from 0 to 1",
        "overall": "the later one's share of all the draws",
    },
)
