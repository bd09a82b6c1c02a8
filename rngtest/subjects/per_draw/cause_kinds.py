"""The causes that only draws with their own laws can have."""

from rngtest.causes.cause_kind import CauseKind

_WRONG_TOKENS = "The output does not follow the model, so scores and rewards from it are biased."
_WRONG_PROCESS = "The simulation is of another process, so what is estimated from it is biased."
_UNFAIR = "Estimates from the sample are biased, or far less precise than its size suggests."
_FITS = (
    "It must be the likeliest of the faults that were fitted, each half of the draws must favour "
    "it, and the draws must pass every test once it is allowed for."
)
_DESCRIBES = (
    "It must be the likeliest of the faults that were fitted, each half of the draws must favour "
    "it, and it must account for most of the failure. The findings say so if some is left."
)
_ESTIMATE = {"estimate": "the fitted value", "margin": "twice its standard error"}
_COUNTED = {"observed": "how many there are", "expected": "how many there should be"}

ROW_TEMPERATURE = CauseKind(
    "row-temperature",
    phrase="fits another temperature",
    harm=_WRONG_TOKENS,
    remedy="Look for a temperature that is applied twice, or to the sampler's logits alone.",
    confirmed_by=_FITS,
    parameters={},
    optional=_ESTIMATE,
)
TRUNCATION = CauseKind(
    "truncation",
    phrase="the tail is cut off",
    harm="Unlikely tokens are never drawn, so the output is less varied than the model's.",
    remedy="Look for a default top-k, top-p or min-p. Check that top-p keeps the token that "
    "crosses it, and whether it comes before or after the temperature.",
    confirmed_by=_DESCRIBES,
    parameters={
        "rule": "`top-k`, `top-p`, `top-p-less-one`, `min-p`, or `lightest` for each row's "
        "lightest",
        "expected": "how many draws should have been beyond the cut",
    },
    optional={"setting": "the tightest k or p that allows every draw"},
)
COARSE_NOISE = CauseKind(
    "coarse-noise",
    phrase="fits noise of few bits",
    harm="Unlikely tokens come far too seldom, or far too often.",
    remedy="Draw the uniforms and compute the Gumbel noise in float32, or in float64.",
    confirmed_by=_DESCRIBES,
    parameters={
        "fault": "`steps` if light classes cannot win, or `infinite` if any class can win outright",
        "probability": "the fitted step of the uniforms, or their chance of being 1",
        "bits": "minus its logarithm to the base 2",
    },
)
REPETITION_PENALTY = CauseKind(
    "repetition-penalty",
    phrase="recent classes have other weights",
    harm=_WRONG_TOKENS,
    remedy="Look for a repetition or presence penalty, and give the weights after it.",
    confirmed_by=_DESCRIBES,
    parameters={
        "window": "how many earlier draws count as recent, by the best fit",
        "divides_logits": "whether the estimate divides the logits, or else multiplies the weights",
        "per_repeat": "whether it applies once for each time that the class came",
        **_COUNTED,
        **_ESTIMATE,
    },
    optional={
        "batch": "if the rows form sequences of `window` draws, how many of those take turns"
    },
)
BIASED_CLASSES = CauseKind(
    "biased-classes",
    phrase="some classes have other weights",
    harm=_WRONG_TOKENS,
    remedy="Look for suppressed tokens, a logit bias, or an index that misses an end.",
    confirmed_by=_DESCRIBES,
    parameters={"classes": "each one's `value`, and its `observed` and `expected` count"},
)
OFF_BY_ONE = CauseKind(
    "off-by-one",
    phrase="classes are off by one",
    harm=_WRONG_TOKENS,
    remedy="Count the classes from 0, and check the search in the cumulative weights.",
    confirmed_by=_FITS,
    parameters={"shift": "what has been added to each draw"},
)
SPECULATIVE = CauseKind(
    "speculative",
    phrase="biased towards the rival",
    harm="The output is partly the draft model's, and not the target's.",
    remedy="Accept with the chance min(1, target / draft), and resample from max(target - draft, "
    "0).",
    confirmed_by=_FITS,
    parameters={"fault": "`resampling`, `acceptance` or `mixture`"},
    optional=_ESTIMATE,
)
REVERSED = CauseKind(
    "reversed",
    phrase="the chain runs backwards",
    harm="Paths and flows are wrong, even where the time spent in each state is right.",
    remedy="Check whether the rows or the columns of the matrix are the present state.",
    confirmed_by=_FITS,
    parameters={"transposed": "whether it is the transposed matrix, and not the time reversal"},
)
STALE = CauseKind(
    "stale",
    phrase="fits a neighbouring step's law",
    harm=_WRONG_PROCESS,
    remedy="Compute the rates or weights again after each step, and check that the log lines up.",
    confirmed_by=_FITS,
    parameters={"offset": "the step whose law each draw fits, counted from its own"},
    optional={"parameters": "the parameters that come from that step"},
)
PARAMETER = CauseKind(
    "parameter",
    phrase="fits another {parameter}",
    harm=_WRONG_PROCESS,
    remedy="Check how that parameter is computed. A first-order scheme, such as Euler's, is off by "
    "about the step times the rate.",
    confirmed_by=_FITS,
    parameters={
        "parameter": "its name in SciPy",
        "fault": "`factor`, `shift`, `cap`, `floor`, `power`, or `drift` for the step from the "
        "previous draw",
    },
    optional=_ESTIMATE,
)
REGION = CauseKind(
    "region",
    phrase="off where {covariate} is high or low",
    harm=_WRONG_PROCESS,
    remedy="Look at what the sampler does in that range, such as a change of algorithm or a bound.",
    confirmed_by="Those draws must differ from their laws, and from the other draws, by six "
    "standard errors, and each half of them must show it.",
    parameters={
        "covariate": "the parameter, or other quantity, that marks the draws out",
        "measure": "`location` for the mean percentile, or `spread` for the share in the outer "
        "half",
        "among": "how many draws are in the range",
        "mean": "the measure for those",
        "elsewhere": "the measure for the rest",
        "expected": "what both should be",
    },
    optional={"from": "the least value in the range", "up_to": "the greatest"},
)
SHARED_NOISE = CauseKind(
    "shared-noise",
    phrase="noise is used again",
    harm="The draws are far less varied than independent ones, so error bars are too narrow.",
    remedy="Give each row and each step fresh noise. Look for broadcasting, a key that is used "
    "twice, or a seed that is set again.",
    confirmed_by="The pairs must match by eight standard errors more than chance, and in a way "
    "that a mere correlation or a bonus for recent classes would not give.",
    parameters={
        "lag": "how far apart the draws of a pair are",
        "match": "`uniform` if one uniform could give both, or `class` if they are equal",
        "pairs": "how many pairs were compared",
        **_COUNTED,
    },
    optional={"batch": "the size of the batches within which the pairs lie"},
)
SHUFFLE_BUFFER = CauseKind(
    "shuffle-buffer",
    phrase="only nearby items are shuffled",
    harm="Most of the starting order is kept, so batches are not representative of the data.",
    remedy="Shuffle the indices of the whole data set, or make the buffer as large as it.",
    confirmed_by="No item may break the limit, which chance must allow less than once in a "
    "million. A method is named only if the ranks among the items that it offers are uniform.",
    parameters={
        "size": "the size of the buffer or of the blocks",
        "method": "`buffer`, `blocks`, `none` or `unknown`",
    },
    optional={"overtaken": "the most items that any one overtakes"},
)
SAME_ORDER = CauseKind(
    "same-order",
    phrase="a row comes again",
    harm="Each epoch sees the same batches, or each sample the same items.",
    remedy="Look for a seed that is set again for each epoch, or an epoch number that is never "
    "set.",
    confirmed_by="Every item that was compared must match.",
    parameters={"rows": "the two rows, counted from 0", "items": "how many items were compared"},
)
PAGES = CauseKind(
    "pages",
    phrase="whole runs of items",
    harm=_UNFAIR,
    remedy="Sample rows and not pages, as SQL's BERNOULLI does and its SYSTEM does not.",
    confirmed_by="Of the items that by chance would not follow the one before, over a third must "
    "do so. A size is named only if all but two of the runs are multiples of it.",
    parameters={"runs": "how many runs the first row has", **_COUNTED},
    optional={"size": "the items in a page"},
)
FAVOURED_RANGE = CauseKind(
    "favoured-range",
    phrase="uneven over the range",
    harm=_UNFAIR,
    remedy="Look for a scan that stops when it has enough, or a chance that depends on the place.",
    confirmed_by="Its p-value must be below one in a million, allowing for all the ranges and for "
    "any clustering of the items.",
    parameters={"low": "the first item of the range", "high": "the last", **_COUNTED},
)
PLACE_BIAS = CauseKind(
    "place-bias",
    phrase="a place favours some items",
    harm="The odds of a deal or a weighted draw are not those stated.",
    remedy="Shuffle by Fisher and Yates's method. For weights, take the least of -log(u) / weight.",
    confirmed_by="Each half of the first rows must show it, and together their p-value must be "
    "below one in a million, allowing for all the places and items.",
    parameters={
        "place": "the place in the row, counted from 0",
        "item": "the item that is furthest off there",
        "among": "how many rows were counted",
        **_COUNTED,
    },
)
