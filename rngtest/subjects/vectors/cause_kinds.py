"""The causes that only random vectors can have.

`targets.mistakes` and the conditions of `targets.constrained` give these kinds by name, since they
are in a lower layer and cannot import the records.
"""

from rngtest.causes.cause_kind import EXACTLY, IN_TWO_SEGMENTS, CauseKind

_WRONG_LAW = "Means, variances and tail risks that are estimated from the draws can be wrong."
_WRONG_DIRECTIONS = "Averages over directions or orientations weigh some of them too heavily."
_DIRECTIONS = ("directions", "circle", "axis-3", "marginal")
_FITS_MISTAKE = (
    "The mistake must make each half of the vectors 20 times as likely as the target does, and "
    "both together 10 million times, and must clearly beat any other that fits. Undoing it must "
    "give values that pass as independent uniforms."
)
_VARIANCES_ARE_OFF = (
    "The means must fit, and the variances must be off by one common factor, by 4 standard errors "
    "in each half of the vectors."
)

COVARIANCE = CauseKind(
    "covariance",
    phrase="the wrong covariance",
    harm="Sums, portfolios and anything else that combines the coordinates have the wrong spread.",
    remedy="Check the covariance's factor: its transpose, or the matrix in place of its root.",
    confirmed_by=IN_TWO_SEGMENTS,
    parameters={
        "coordinates": "the entry's row and column, counted from 0 and equal for a variance",
        "observed": "that entry of the vectors' covariance matrix",
        "expected": "that entry of the target's",
    },
    pictures=("covariance",),
)
CONCENTRATION = CauseKind(
    "concentration",
    phrase="the wrong concentration",
    harm=_WRONG_LAW,
    remedy="Check whether alpha is scaled or normalised.",
    confirmed_by=f"{_VARIANCES_ARE_OFF} The vectors must also pass a test of fit to the Dirichlet "
    "distribution with that concentration.",
    parameters={
        "factor": "the fitted sum of alpha, divided by the target's",
        "observed": "the fitted sum of alpha",
        "expected": "the target's sum of alpha",
    },
    pictures=("simplex", "marginal"),
)
DISPERSION = CauseKind(
    "dispersion",
    phrase="the wrong variances",
    harm=_WRONG_LAW,
    remedy="Check that each row's trials are independent, with the same probabilities.",
    confirmed_by=_VARIANCES_ARE_OFF,
    parameters={"factor": "the counts' variances, divided by the target's"},
    pictures=("simplex", "marginal"),
)
NORMALISED_UNIFORMS = CauseKind(
    "normalised-uniforms",
    phrase="fits normalised uniforms",
    harm=_WRONG_LAW,
    remedy="Normalise gamma draws, and not uniform ones.",
    confirmed_by=_FITS_MISTAKE,
    parameters={},
    pictures=("simplex", "marginal"),
)
NORMALISED_CUBE = CauseKind(
    "normalised-cube",
    phrase="fits a normalised cube",
    harm=_WRONG_DIRECTIONS,
    remedy="Normalise normal draws, and not uniform ones.",
    confirmed_by=_FITS_MISTAKE,
    parameters={},
    optional={"view": "`quaternions` if the draws are rotations, whose quaternions fit the cube"},
    pictures=_DIRECTIONS,
)
UNIFORM_POLAR_ANGLES = CauseKind(
    "uniform-polar-angles",
    phrase="fits uniform polar angles",
    harm=_WRONG_DIRECTIONS,
    remedy="Normalise a vector of normal draws.",
    confirmed_by=_FITS_MISTAKE,
    parameters={"coordinates": "a list of the one axis that the poles are on, counted from 0"},
    pictures=_DIRECTIONS,
)
UNIFORM_EULER_ANGLES = CauseKind(
    "uniform-euler-angles",
    phrase="fits uniform Euler angles",
    harm=_WRONG_DIRECTIONS,
    remedy="Make each rotation from a normalised quaternion of four normal draws.",
    confirmed_by=_FITS_MISTAKE,
    parameters={
        "orders": "the orders of the three axes that fit, such as `XYZ`",
        "coordinates": "a list of the one matrix entry that holds the middle angle's sine or "
        "cosine, counted from 0 row by row",
        "entry": "that entry's row and column, counted from 0",
    },
    pictures=_DIRECTIONS,
)
UNIFORM_ROTATION_ANGLE = CauseKind(
    "uniform-rotation-angle",
    phrase="fits a uniform rotation angle",
    harm=_WRONG_DIRECTIONS,
    remedy="Make each rotation from a normalised quaternion of four normal draws.",
    confirmed_by=_FITS_MISTAKE,
    parameters={},
    pictures=("rotation-angle",),
)
DETERMINANT = CauseKind(
    "determinant",
    phrase="only one determinant",
    harm="Half of the orthogonal matrices never come.",
    remedy="After a QR step, multiply each column by the sign of R's diagonal. "
    "For rotations alone, "
    "test against special_ortho_group.",
    confirmed_by="The determinants of the first matrices, at least 100 of them, must all have the "
    "same sign.",
    parameters={
        "determinant": "the determinant that they all have, 1 or -1",
        "among": "how many matrices, from the first on, were looked at",
    },
)


def _impossible(kind: str, phrase: str, remedy: str, **own: str) -> CauseKind:
    """Return the record for a vector that breaks one of the target's exact conditions."""
    harm = "Code that relies on this condition can fail, or silently go wrong."
    parameters = {
        "start": "the index of the first impossible vector, counted from 0",
        "count": "how many vectors are impossible, for this or any other reason",
        "values": "that vector's values, up to the ninth",
    }
    return CauseKind(kind, phrase, harm, remedy, EXACTLY, parameters | own)


OFF_SIMPLEX = _impossible(
    "off-simplex",
    "a vector off the simplex",
    "Check the signs, and the division by the sum.",
    quantity="its least value if that is negative, and otherwise its sum",
)
NOT_COUNTS = _impossible(
    "not-counts",
    "a vector that is not counts",
    "Return counts, and not shares.",
    quantity="its first value that is not a count",
)
IMPOSSIBLE_CLASS = _impossible(
    "impossible-class",
    "impossible class",
    "Check how a probability of 0 is handled.",
    quantity="the coordinate that has a count and no probability, counted from 1",
)
WRONG_TOTAL = _impossible(
    "wrong-total",
    "wrong total",
    "Draw each count from the trials that are left.",
    quantity="the sum of its counts",
    trials="what that sum should be",
)
OFF_SPHERE = _impossible(
    "off-sphere",
    "a vector off the sphere",
    "Divide each vector by its length.",
    quantity="its length",
)
NOT_ORTHOGONAL = _impossible(
    "not-orthogonal",
    "a matrix that is not orthogonal",
    "Check the step that builds the matrix.",
    quantity="the greatest entry, in size, of M'M - I, where M is the matrix",
)
REFLECTION = _impossible(
    "reflection",
    "reflection",
    "Negate one column where the determinant is -1.",
    quantity="its determinant",
)
