"""Test the vectors' support, and run univariate tests on coordinates, radii and projections."""

from collections.abc import Sequence
from dataclasses import replace

from rngtest.checks.base import Statistic
from rngtest.subjects.numbers.battery import TESTS as NUMBER_TESTS
from rngtest.subjects.numbers.tally import Tally
from rngtest.subjects.vectors.tally import TOO_COARSE, VectorTally

SHOWN_VALUES = 9
"""How many of an impossible vector's values a finding gives."""
_LOG10_GROSS = -15
"""The log10 of the tail below which a marginal fails even where rounding is too coarse to pass
it."""


def tested(tally: Tally, tests: Sequence[str], prefix: str) -> list[Statistic]:
    """Return the statistics of the named univariate tests on a tally, with prefixed names.

    Those with no p-value are left out. If none has one, the first is kept to say why.
    """
    found = [s for test in tests for s in NUMBER_TESTS[test](tally)]
    return [
        replace(s, name=f"{prefix}-{s.name}") for s in [s for s in found if s.tails] or found[:1]
    ]


def support(tally: VectorTally) -> list[Statistic]:
    """Is every vector one that the target can give?

    Catches: NaN, infinity, a coordinate outside its support, a vector outside the ball or off the
    simplex, the sphere or the subspace of a singular covariance, counts with a wrong total, and a
    matrix that is not a rotation.

    Statistic: the number of such vectors. It is exact: a single one fails the test.

    Holds: always, with an allowance for rounding.

    Source: the target's definition.
    """
    found = tally.impossible
    if not tally.n + found.count:
        return [Statistic("support", note="there were no vectors")]
    shown = ", ".join(str(x) for x in tally.first_impossible.ravel()[:SHOWN_VALUES].tolist())
    shown += ", ..." * (tally.target.width > SHOWN_VALUES)
    others = f" In all, {found.count:,} vectors are impossible." * (found.count > 1)
    flaw = tally.flaw
    symptom = (
        f"Vector {found.position + 1:,.0f} is ({shown})"
        + (f": {flaw[1]}." if flaw else f", which {tally.target.name} cannot give.")
        + others
    )
    total = tally.n + found.count
    return [Statistic("support", found.count, total, exact_pass=not found.count, symptom=symptom)]


def marginals(tally: VectorTally) -> list[Statistic]:
    """Does each coordinate follow its own distribution?

    Catches: a wrong location, scale or shape in one coordinate, which it names.

    Statistic: for each, those of `chi-square`, `ks`, `moments` and `extremes`.

    Holds: as for those tests.

    Source: as for those tests.
    """
    tests = ("chi-square", "ks", "moments", "extremes")
    found = [
        statistic
        for j, marginal in tally.marginals.items()
        for statistic in tested(marginal, tests, f"x{j + 1}")
    ]
    if (
        tally.may_hide_constant
    ):  # They can still show that vectors are wrong, but not that they are right.
        gross = [s for s in found if s.tails and s.tails.log10_smaller < _LOG10_GROSS]
        return gross or [Statistic("marginals", note=TOO_COARSE)]
    return found


def radii(tally: VectorTally) -> list[Statistic]:
    """Are the vectors as far from the centre as they should be?

    Catches: coordinates that are large together too often or too seldom, whatever their covariance.

    Statistic: those of `chi-square`, `ks`, `moments` and `tails`, on the squared Mahalanobis radii.
    They follow the chi-square law with the target's rank.

    Holds: from 100 vectors.

    Source: Mahalanobis (1936).
    """
    if tally.obstacle or not tally.target.has_radius:
        return [Statistic("radii", note=tally.obstacle or "the vectors all have one length")]
    tests = ("chi-square", "ks", "moments", "tails")
    return tested(tally.radii, tests, "radius")


def projections(tally: VectorTally) -> list[Statistic]:
    """Do the vectors look right from a random direction?

    Catches: a wrong joint law behind right marginals and a right covariance.

    Statistic: those of `chi-square` and `moments`, on 8 fixed random projections of the vectors
    once they are made standard normal. Each is standard normal too.

    Holds: from 1,000 vectors of rank 2 or more.

    Source: Cramer and Wold (1936); Cuesta-Albertos, Fraiman and Ransford (2006).
    """
    if tally.obstacle or not tally.projections:
        return [Statistic("projections", note=tally.obstacle or "there is only one direction")]
    tests = ("chi-square", "moments")
    return [
        statistic
        for number, along in enumerate(tally.projections, start=1)
        for statistic in tested(along, tests, f"projection{number}")
    ]
