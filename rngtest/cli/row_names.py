"""The names of the rows that each test gives, with the meaning of each part of a name.

`row_patterns` explains the notation. A row may also have just the name of its test, so a test that
gives no other row needs no entry.
"""

from rngtest.cli.row_patterns import Pattern, optional


def _of(table: dict[str, Pattern], *tests: str) -> list[Pattern]:
    """Return the rows of any of these tests."""
    return [[table.get(test, {}), {test: f"the test {test}"}] for test in tests]


_END = optional({"-low": "on the low bits of each value, in place of the high bits"})
_BITS = _END | {
    "-upper-middle": "on the 16 bits that follow each value's highest 16",
    "-lower-middle": "on the 16 bits above each value's lowest 16",
}
_LOW = optional({"-low": "on the low 32 bits of each value", "-low{}": "on its low {0} bits"})
_COARSER = optional({"-{}bit": "in a coarser grid, with 2^{0} cells on each side"})
_PEAK = optional({"-peak": "the one strongest pattern, in place of all the patterns together"})
_WEIGHTS = optional(
    {
        "-variance": "the variance of the number of 1 bits",
        "-extremes": "how often there are very few 1 bits, or very many",
    }
)
_PROBLEM = dict.fromkeys(
    (
        *("pi", "triple", "euler", "oscillating", "oscillating-far", "oscillating-beats"),
        *("gaussian", "importance", "normal", "logistic", "weibull", "f", "ball-{}d"),
    ),
    "the name of the problem, whose exact answer is known",
)
_STATE = {"+{}": "the random walk's state +{0}", "-{}": "the random walk's state -{0}"}

_UNIFORM: dict[str, Pattern] = {
    "after-zeros": {"after-zeros-peak": "the most biased xor of the bits that follow"},
    "autocorrelation": ({"autocorrelation-{}": "in blocks of {0} values"}, _END),
    "birthday-spacings": (
        {"birthday-{}d": "tuples of {0} values"},
        {"-{}bit": "in 2^{0} cells"},
        _BITS,
        optional({"-step{}": "taking one value in every {0}"}),
    ),
    "bit-pairs": {"bit-pairs-{}": "in blocks of {0} bits"},
    "chi-square": (
        {"chi-square": ""},
        {
            "-high": "on the high bits of each value",
            "-low": "on the low bits of each value",
            **{part: meaning for part, meaning in _BITS.items() if part.endswith("middle")},
        },
        {"-{}bit": "{0} of those bits, which make 2^{0} cells"},
    ),
    "coupon-collector": ({"coupon-{}": "collecting {0} symbols"}, _BITS),
    "digits": {
        "digit-excess": "the digits that are most in excess at any one place",
        "digit-spread": "the place whose digits are least even",
        "digits-excess": "the digits that are most in excess at all places together",
        "digits-spread": "how even the digits of all places are together",
    },
    "echo": {"echo-{}": "on {0} pairs of equal values"},
    "estimate": _PROBLEM,
    "far-bits": {"far-bits-stride{}": "on values that are {0} apart"},
    "fourier": ({"fourier-{}": "in blocks of {0} values"}, _END),
    "gap": ({"gap-{}bit": "the cell holds one value in 2^{0}"}, _END),
    "gap16": (
        {
            "gap16-whole": "on every 16-bit piece of each value",
            "gap16-high": "on the high 16 bits of each value",
            "gap16-low": "on the low 16 bits of each value",
        },
        optional({"-{}": "the waits, in {0} cells", "-spike": "the one most extreme wait"}),
    ),
    "hamming-dependence": (
        {"hamming-block{}": "in blocks of {0} values"},
        optional({"-low{}": "counting only the low {0} bits of each value"}),
        _PEAK,
    ),
    "hamming-scales": {
        "hamming-scales-peak": "the one strongest pattern, at any size of block",
        "hamming-scales-spread": "many weak patterns together",
    },
    "hamming-weight": ({"hamming-weight": ""}, _WEIGHTS),
    "hamming-xor": ({"hamming-xor-lag{}": "on the xor of values that are {0} apart"}, _WEIGHTS),
    "hyperplane": (
        {"hyperplane": ""},
        _LOW,
        optional({"-stride{}": "the members of a tuple are {0} values apart"}),
    ),
    "ising": (
        {"ising-{}": "on a torus of {0} by {0} spins"},
        {"-energy": "its energy", "-heat": "its specific heat"},
    ),
    "ks": {"ks-blocks": "whether the p-values of successive blocks are uniform"},
    "ktuple": (
        {"ktuple-{}d": "tuples of {0} successive values"},
        optional({"-sparse": "counting collisions in a grid with far more cells than tuples"}),
        _BITS,
    ),
    "lag-relation": (
        {"lag-relation": ""},
        _LOW,
        optional({"-narrow": "the search for a narrow range, such as that of rand() % 100"}),
    ),
    "linear-complexity": (
        {"linear-complexity-{}": "on up to {0} values"},
        optional({"-plateau": "the longest stretch that one recurrence predicts"}),
    ),
    "matrix-rank": (
        {"matrix-rank-{}": "matrices of {0} by {0} bits"},
        optional({"-low{}": "filled from the low {0} of each 32 bits"}),
        optional({"-counts": "how often each rank comes, in place of the lowest rank"}),
    ),
    "maximum": {"maximum-of-{}": "the greatest of {0} values"},
    "modular": ({"mod{}": "on remainders after division by {0}"}, _PEAK),
    "overlapping-collisions": ({"overlap-{}d": "overlapping tuples of {0} values"}, _BITS),
    "permutation": {"permutation-{}": "the order of {0} successive values"},
    "poker": ({"poker-{}": "hands of {0} values, on {0} symbols"}, _BITS),
    "position": {
        "position-excess": "the characters that are most in excess at any one position",
        "position-spread": "the position whose characters are least even",
    },
    "repeats": {"repeats-commonest": "the count of the commonest value"},
    "replications": (
        {
            "coverage-": "how often the 95% intervals hold the answer",
            "normality-": "whether the estimates are normally distributed",
        },
        _PROBLEM,
    ),
    "serial": ({"serial-lag{}": "pairs of values that are {0} apart"}, _BITS, _COARSER),
    "spectral": {"spectral-{}d": "in {0} dimensions"},
    "stream-pairs": {
        "stream-pairs-high": "the correlation of two streams' high 8 bits",
        "stream-pairs-low": "the correlation of two streams' low 8 bits",
        "stream-pairs-bits": "the number of bits on which two streams agree",
    },
    "top-bits": {
        "in-range": "whether every integer is in the range",
        "top-bit": "the most biased of the top 40 bits",
        "top-interval": "the interval whose count is furthest from its expected value",
        "top-modulo": "the integers that modulo bias would favour",
    },
    "walsh": ({"walsh-{}bit": "on {0} bits of each value"}, _BITS, _PEAK),
    **{
        f"nist-{name}": {name: ""}
        for name in (
            *("frequency", "block-frequency", "runs", "longest-run", "rank", "fourier"),
            *("overlapping-template", "universal", "approximate-entropy", "linear-complexity"),
        )
    },
    "nist-cumulative-sums": {
        "cumulative-sums-forward": "summing from the first bit",
        "cumulative-sums-reverse": "summing from the last bit",
    },
    "nist-non-overlapping-template": {"non-overlapping-template-{}": "the pattern of bits {0}"},
    "nist-random-excursions": ({"random-excursions": ""}, _STATE),
    "nist-random-excursions-variant": ({"random-excursions-variant": ""}, _STATE),
    "nist-serial": {
        "serial-1": "NIST's first statistic, a first difference",
        "serial-2": "NIST's second statistic, a second difference",
    },
}
_UNIFORM["first-outputs"] = (
    {"first-": "on the sequence made of each stream's first output"},
    _of(_UNIFORM, "hyperplane", "lag-relation", "linear-complexity", "bit-frequency", "repeats")
    + _of(_UNIFORM, "chi-square", "ks", "serial", "hamming-xor"),
)
_DERIVED = (
    optional({"-packed": "with the bits of the values joined or split into 32-bit words"}),
    optional({"-packed-low{}": "on 32-bit words made of the low {0} bits of successive values"}),
    optional({"-xor{}": "with each value first xored with the one {0} before it"}),
    optional({"-minus{}": "with the value {0} before first subtracted from each value"}),
)
_WORD_SIZE = optional({"-as-u{}": "with the raw bytes read as {0}-bit words"})

_SIDE = {"-lower": "on the side of the low values", "-upper": "on the side of the high values"}
_MOMENTS = ("mean", "variance", "skewness", "kurtosis")
_NUMBERS: dict[str, Pattern] = {
    "chi-square": {"chi-square-{}": "in up to {0} cells of about equal probability"},
    "moments": {name: f"the {name} of the draws" for name in _MOMENTS},
    "tails": ({"tail": ""}, _SIDE, {"-2^-{}": "the tail that holds about one draw in 2^{0}"}),
    "extremes": [
        ({"extreme": "the furthest draw", "overflow": "the number of infinite draws"}, _SIDE),
        {"underflow": "the number of draws that are exactly 0"},
    ],
    "spikes": {
        "spike": "the narrow cell whose count is furthest above its expected value",
        "hole": "the narrow cell whose count is furthest below its expected value",
    },
    "ties": {"commonest-value": "the count of the commonest value"},
    "residues": (
        {"parity": "odd against even", "mod-{}": "the remainders after division by {0}"},
        optional({"-by-part": "within each eighth of the distribution"}),
    ),
    "independence": (
        optional({"size-": "on the draws' distances from the median"}),
        {"lag{}": "pairs of draws that are {0} apart", "{}d": "tuples of {0} successive draws"},
        optional({"-odd": "starting at the second draw, so that other draws are paired"}),
        _COARSER | {"-correlation": "their correlation, in place of their counts in a grid"},
    ),
}

_COORDINATE = {"x{}-": "of coordinate {0}, counted from 1"}
_VECTORS: dict[str, Pattern] = {
    "vector-support": {"support": ""},
    "marginals": (_COORDINATE, _of(_NUMBERS, "chi-square", "ks", "moments", "extremes")),
    "mean-covariance": {
        "mean": "the mean vector",
        "variances": "the most extreme variance",
        "correlations": "the greatest correlation that the target does not explain",
    },
    "radii": (
        {"radius-": "of the squared Mahalanobis distances from the centre"},
        _of(_NUMBERS, "chi-square", "ks", "moments", "tails"),
    ),
    "projections": (
        {"projection{}-": "along random direction number {0}"},
        _of(_NUMBERS, "chi-square", "moments"),
    ),
    "cells": {
        "cells-{}-{}": "the standardised coordinates {0} and {1}, in a grid",
        "orthants": "the signs of the first standardised coordinates",
    },
    "rows": [
        {"rows-lag{}": "the greatest correlation between vectors that are {0} apart"},
        ({"rows-radius-": "of the distances from the centre"}, _of(_NUMBERS, "independence")),
    ],
}

_GROUPED = {
    "by-weight-{}": "in up to {0} groups, by weight",
    "by-place-{}": "in up to {0} groups, by place in the table",
    "by-place-mod-{}": "grouped by the place in the table modulo {0}",
    "light-repeats": "how often the rarest ones come a second time",
}
_CATEGORIES: dict[str, Pattern] = {
    "frequencies": {"each-class": "the counts of all the classes", **_GROUPED},
    "single-classes": {
        "class-excess": "the class that is furthest above its expected count",
        "class-shortfall": "the class that is furthest below its expected count",
    },
    "rare-classes": {
        "lightest-drawn": "the rank of the lightest class that was drawn",
        "lightest-2^-{}": "the lightest classes, which together expect one draw in 2^{0}",
    },
    "temperature": {"weight-power": "the power of the weights that fits the draws best"},
    "recency": {"recent-{}": "draws whose class is among the {0} before"},
    "next-class": {"successor": "the most extreme count of one class after another"},
}

_COUNTS = optional({"-counts": "its most extreme frequency among the rows, in place of its mean"})
_PERMUTATIONS: dict[str, Pattern] = {
    "item-places": {
        "place": "the most extreme count of one item in one place",
        "places": "the counts of all items in all places",
        "places-{}x{}": "with the items and the places each in {0} ranges",
    },
    "successors": [
        ({"successions": "the number of items that directly follow the item below"}, _COUNTS),
        {
            "successor": "the most extreme count of one item after another",
            "successors": "the counts of all items after all others",
        },
    ],
    "cycle-structure": [
        (
            {"cycles": "a row's number of cycles", "fixed-points": "its number of unmoved items"},
            _COUNTS,
        ),
        {"parity": "the number of rows that are odd permutations"},
    ],
    "rising-sequences": (
        {
            "rising-sequences": "the number of stretches of consecutive items still in order",
            "ascending-runs": "the number of runs in which the items increase",
        },
        _COUNTS,
    ),
}
_SHUFFLES: dict[str, Pattern] = {
    **_PERMUTATIONS,
    "previous-row": [
        (
            {"step-": "of the permutation that leads from each row to the next"},
            _of(_PERMUTATIONS, *_PERMUTATIONS),
        ),
        ({"overlap": "the number of items shared with the row before"}, _COUNTS),
        {"drift": "how often a row is nearer to the last row than to the one before that"},
    ],
    "distinct-rows": {
        "repeats": "the number of rows that equal an earlier one",
        "commonest-row": "the count of the commonest row",
        "orders": "the counts of all possible orders",
        "subsets": "the counts of all possible subsets",
    },
    "item-counts": {
        "item": "the most extreme count of one item",
        "end-items": "the count of the first few items, or of the last few",
        "items": "the counts of all the items",
        "items-{}-ranges": "the counts of {0} ranges of items",
        "item-remainders": "the counts of the items' remainders after division by 48",
    },
    "neighbours": [
        ({"neighbours": "the number of items in a row that differ by 1"}, _COUNTS),
        {
            "pair": "the most extreme count of two items in one row",
            "gaps": "the lengths of the gaps between a row's items",
        },
    ],
    "drawn-order": (
        {"order-": "of the order in which a row's items were drawn"},
        _of(_PERMUTATIONS, *_PERMUTATIONS),
    ),
}

_COUNTED = {
    "-upper": "counting the values in the upper half",
    "-outer": "counting the outer quarter of the values",
    "-value{}": "counting one of the commonest values, number {0} of those chosen",
}
_LINES = ({"row": "by row", "column": "by column"}, _COUNTED)
_TABLES: dict[str, Pattern] = {
    "table-rates": (_LINES, {"-rate": "the most extreme count"}),
    "table-sums": (_LINES, {"-sums": "the variance of the counts"}),
    "table-pairs": (_LINES, {"-pairs": "the two that are most related"}),
    "table-lag": ({"row": ""}, _COUNTED, {"-lag": "the dependence on the value above"}),
}

_TRACES: dict[str, Pattern] = {
    "trace-support": {"support": ""},
    "trace-shape": {
        f"trace-{name}": f"the {name} of the states"
        for name in ("location", "scale", "skew", "kurtosis")
    },
    "trace-regions": {
        "trace-cells": "the most extreme share of the steps in one cell",
        "trace-tails": "the greatest excess of steps in a tail",
    },
}

_FURTHEST = optional({"-furthest": "the one most extreme count, in place of all the counts"})
_PER_DRAW: dict[str, Pattern] = {
    "percentiles": {
        "percentile-mean": "the mean of the percentiles' normal scores",
        "percentile-spread": "the mean square of the percentiles' normal scores",
        "percentile-cells{}": "the counts of the percentiles in {0} cells",
    },
    "percentile-tails": {"percentile-furthest": "the draw that is furthest out in its own law"},
    "scores": {"score-*": "how the percentiles depend on this, known before each draw: {0}"},
    "class-counts": [
        ({"class-counts": ""}, _FURTHEST),
        {"zero-weights": "the draws of classes whose weight was rounded to 0"},
    ],
    "transitions": ({"transitions": ""}, _FURTHEST),
    "lightest-classes": {
        "lightest-class": "the draws of their own row's lightest class",
        "classes-reached": "the tightest top-k, top-p or min-p that allows every draw",
    },
    "kept-order": {
        "fixed-items": "the items that are in their starting place",
        "successions": "the items that directly follow the item below",
        "same-places": "the items that are where they were in an earlier row",
        "same-start": "the items that are in the first half of two successive rows",
        "same-items": "the items that an earlier row had too",
    },
}
_ORDER = optional(
    {
        "-by-number": "on percentiles, with the classes in the order of their numbers",
        "-by-weight": "on percentiles, with the classes in the order of their weights",
        "-by-rival": "on percentiles, with the classes ordered by the weights of --rival",
        "-items": "on each item's percentile among the items that were left",
        "-gaps": "on the percentiles of the gaps between a sample's items",
    }
)

_TWO_SAMPLES: dict[str, Pattern] = {
    "same-body": {
        "shift": "a difference in location",
        **{name: f"a difference in {name}" for name in ("scale", "skew", "kurtosis")},
        "cells-{}": "the two samples' counts in up to {0} cells",
        "range": "the range of values that the samples split most unevenly",
    },
    "same-tails": {"lower-tail": "the lowest values", "upper-tail": "the highest values"},
    "same-values": {
        "identical": "the two samples are the same, value for value",
        "non-finite": "the counts of NaN and of the infinities",
        "value": "the value that the samples split most unevenly",
        "values": "the counts of all the values that come more than once",
        "atom": "the counts of the commonest values",
        "rare-values": "each sample's share of the rarer values",
        "commonness": "whether one sample tends to have the commoner values",
    },
    "same-digits": {"digits": "the remainders of the numbers"},
    "same-joint": {
        "pair-ranks": "the correlation of two coordinates' ranks",
        "pair-sizes": "the correlation of two coordinates' distances from the median",
        "pair-table": "two coordinates' counts in a grid",
    },
    "same-order": {
        "correlation": "the correlation at lags 1 to 4",
        "size-correlation": "the correlation of distances from the median",
        "pairs": "the dependence within pairs of draws",
        "triples": "the dependence within triples of draws",
        "repeats": "how often a draw equals one just before it",
        "far-correlation": "the correlation at a longer lag",
        "batches": "the variance of the mean rank in batches of draws",
    },
}

_TALLIES: dict[str, Pattern] = {
    "tally-support": {"support": ""},
    "tally-fit": {"each-value": "the counts of all the values", **_GROUPED},
    "tally-extremes": {
        "extremes": "",
        "value-excess": "the value that is furthest above its expected count",
        "value-shortfall": "the value that is furthest below its expected count",
        "least-value": "how far out the least value is",
        "greatest-value": "how far out the greatest value is",
    },
    "tally-repeats": {"repeats": ""},
}

_QUANTITY = {" of *": "of {0}, a parameter or a function of the parameters"}
_POSTERIORS: dict[str, Pattern] = {
    "posterior-location": ({"location": ""}, _QUANTITY),
    "posterior-spread": ({"spread": ""}, _QUANTITY),
    "posterior-tails": ({"lower tail": "the low end", "upper tail": "the high end"}, _QUANTITY),
}

_SEARCHES: dict[str, Pattern] = {
    "lags": {
        "lag-products": "the greatest correlation of functions of the ranks, at any lag",
        "lag-repeats": "the most extreme count of equal values, at any lag",
        "sorted-run": "the longest run that only rises or only falls",
    },
    "burst": {"burst-columns": "a burst within one column of the rows"},
}

_ENTROPY: dict[str, Pattern] = {
    "entropy-estimates": {
        "most-common-value": "from an upper bound on the commonest value's probability",
        "collision": "from the mean number of bits that are read until one repeats",
        "markov": "from the likeliest 128 bits under a fitted Markov chain",
        "compression": "from the distances between repeats of 6-bit blocks",
        "t-tuple": "from the commonest tuple of each length",
        "longest-repeated-substring": "from how often the longer, rarer tuples repeat",
        "multi-mcw": "from guessing the commonest value in a recent window",
        "lag": "from guessing that the value 1 to 128 places back comes again",
        "multi-mmc": "from guessing with Markov models of orders 1 to 16",
        "lz78y": "from guessing with a dictionary of the strings seen so far",
    },
    "iid-tests": (
        {
            "excursion": "how far the running sum strays from its mean",
            "directional-runs": "the number of runs of rises or of falls",
            "longest-directional-run": "the longest run of rises or of falls",
            "increases-or-decreases": "the number of rises or of falls, whichever is greater",
            "median-runs": "the number of runs above or below the median",
            "longest-median-run": "the longest run above or below the median",
            "average-collision": "the mean number of samples until one repeats",
            "maximum-collision": "the greatest number of samples until one repeats",
            "periodicity-{}": "the number of samples that equal the one {0} before",
            "covariance-{}": "the sum of the products of samples that are {0} apart",
            "compression": "the size of the samples when bzip2 compresses them",
            "chi-square-independence": "whether neighbouring samples are independent",
            "chi-square-goodness-of-fit": "whether each tenth of the samples has the same law",
            "longest-repeated-substring": "the length of the longest string that comes twice",
        },
        optional({" of the columns": "with the restart matrix read down its columns"}),
    ),
    "health-tests": {
        "repetition-count": "the longest run of equal samples",
        "adaptive-proportion": "the greatest count of a window's first value in that window",
    },
}

_BY_KIND: dict[str, tuple[Pattern, dict[str, Pattern], Pattern]] = {
    "uniform": ((), _UNIFORM, (_DERIVED, _WORD_SIZE)),
    "searches": (optional(_COORDINATE), _SEARCHES, (_DERIVED, _ORDER)),
    "numbers": ((), _NUMBERS, ()),
    "vectors": ((), _VECTORS, ()),
    "categories": ((), _CATEGORIES, ()),
    "shuffles": ((), _SHUFFLES, ()),
    "tables": ((), _TABLES, ()),
    "traces": (optional(_COORDINATE), _TRACES, ()),
    "per_draw": ((), _PER_DRAW, _ORDER),
    "two_samples": (optional({"row-": "of a function of the whole row"}), _TWO_SAMPLES, ()),
    "counts": ((), _TALLIES, ()),
    "posteriors": ((), _POSTERIORS, ()),
    "entropy": ((), _ENTROPY, ()),
}
"""For each kind of data: what may come before any of its rows, the rows, and what may follow."""

_REPEATED = optional({"#{}": "row number {0} of this name in the run"})


def rows_of(kind: str, test: str) -> Pattern:
    """Return the pattern of the rows that one test of a kind of data can give."""
    before, rows, after = _BY_KIND.get(kind, ((), {}, ()))
    return before, [{test: ""}, rows.get(test, {})], after, _REPEATED
