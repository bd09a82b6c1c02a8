"""Each kind of cause in a few words, for a table's cell. The finding has the whole claim."""

from rngtest.core.notation import tuple_noun
from rngtest.results import Cause

_PHRASES = {
    "avoidance": "too few repeats at lag {lag:,}",
    "bias": "biased values",
    "burst": "a passing bias",
    "column-rate": "a column with another rate",
    "column-sums": "column sums vary wrongly",
    "concentration": "the wrong concentration",
    "copy": "a stretch comes again",
    "correlation": "correlation at lag {lag:,}",
    "counter": "a counter",
    "covariance": "the wrong covariance",
    "cut-off": "the lightest classes never come",
    "cycle": "a cycle of length {length:,}",
    "dependence": "dependence between values",
    "determinant": "only one determinant",
    "disagreement": "a chain unlike the rest",
    "dispersion": "the wrong variances",
    "dropped-rejections": "fits dropping rejected steps",
    "duplicate": "duplicate tokens",
    "echo": "an echo at lag {lag:,}",
    "equal-weights": "fits equal weights",
    "favoured-items": "uneven items",
    "few-keys": "fits a sort on keys that tie",
    "few-rows": "too few distinct rows",
    "few-values": "too few distinct values",
    "generator": "the generator is at fault",
    "grid": "values on a grid",
    "jacobian": "fits a wrong Jacobian factor",
    "lags": "a relation at lags {lags[0]:,} and {lags[1]:,}",
    "linear": "a linear recurrence over GF(2)",
    "missing-end": "an end item never comes",
    "neighbours": "neighbouring items are related",
    "normalised-cube": "fits a normalised cube",
    "normalised-uniforms": "fits normalised uniforms",
    "not-counts": "a vector that is not counts",
    "not-orthogonal": "a matrix that is not orthogonal",
    "off-simplex": "a vector off the simplex",
    "off-sphere": "a vector off the sphere",
    "one-cycle": "every shuffle is one cycle",
    "order": "rows in a biased order",
    "pair": "two items are related",
    "pair-correlation": "coordinates correlate differently",
    "parity": "only one parity",
    "period": "a periodic pattern",
    "position": "a faulty position in the tokens",
    "previous-row": "rows depend on the one before",
    "random-comparison": "fits a sort by coin tosses",
    "recency": "recent draws affect the next",
    "recurrence": "a congruential recurrence",
    "reservoir": "fits a reservoir off by one",
    "riffles": "fits too few riffles",
    "row-lag": "rows depend on the one before",
    "row-rate": "a row with another rate",
    "row-sums": "row sums vary wrongly",
    "sampler": "the sampler is at fault",
    "scale": "fits another scale",
    "shift": "fits a shift",
    "sorted": "one sample is sorted",
    "streak": "a streak",
    "stream-correlation": "correlated streams",
    "stream-overlap": "overlapping streams",
    "stuck": "stuck at one value",
    "stuck-bit": "a stuck bit",
    "successor": "one class affects a later one",
    "swap-any": "fits swapping with any place",
    "systematic": "evenly spaced items",
    "temperature": "fits another temperature",
    "text-mode": "line ends were converted",
    "uniform-euler-angles": "fits uniform Euler angles",
    "uniform-polar-angles": "fits uniform polar angles",
    "uniform-rotation-angle": "fits a uniform rotation angle",
    "unmoved": "some items never move",
}
_BESIDE_A_REFERENCE = {
    "bias": "other shares than the reference",
    "correlation": "correlation differs at lag {lag:,}",
    "echo": "repeats differ at lag {lag:,}",
    "few-values": "fewer values than the reference",
}
"""There the reference may be the odd one, so these say only that the two differ."""


def phrase(cause: Cause) -> str:
    """A kind that is not listed, or that lacks its parameters, goes by its name."""
    phrases = _PHRASES | _BESIDE_A_REFERENCE if "reference" in cause.parameters else _PHRASES
    try:
        if cause.kind in ("planes", "near-planes"):
            return _planes(cause)
        return phrases[cause.kind].format_map(cause.parameters)
    except (LookupError, TypeError, ValueError):
        return cause.kind.replace("-", " ")


def _planes(cause: Cause) -> str:
    found = cause.parameters
    if found["bits"] != "high":
        return "a lattice in the low bits"
    size = len(found["vector"])
    is_of_all = found["stride"] == found["every"] == 1
    tuples = tuple_noun(size) if is_of_all else f"some {tuple_noun(size)}"
    flats = {2: "lines", 3: "planes"}.get(size, "hyperplanes")
    return f"{tuples} lie {'on' if cause.kind == 'planes' else 'near'} {flats}"
