"""List the tests of a posterior sampler.

Each is a function of one quantity's name and its records, and its docstring is shown to users.
"""

from collections.abc import Callable

from rngtest.checks.base import Statistic
from rngtest.core.ranges import Array
from rngtest.stats.betting import mean_zero_tails


def _statistic(name: str, terms: Array, value: float, symptom: str) -> Statistic:
    """Test that the terms have mean 0, against both sides."""
    bounds = mean_zero_tails(terms)
    p_value = min(2 * 10**bounds.log10_smaller, 1.0)
    return Statistic(name, value, terms.size, p_value, bounds, symptom=symptom)


def location(name: str, records: Array) -> list[Statistic]:
    """Is the true value as often above the draws as below them?

    Catches: draws that tend to lie on one side of the true value.

    The statistic is the share of the draws that are below the true value, averaged over the runs.
    A tie counts as a half. The true value and any one draw are exchangeable, so its mean is 1/2
    however the draws depend on each other. The p-value is a martingale bound for independent,
    bounded terms, which holds for any number of runs and is often 1.
    """
    share = float(1 + records["location"].mean()) / 2
    symptom = f"The true {name} is above {share:.1%} of its draws, where 50% is expected."
    return [_statistic(f"location of {name}", records["location"], share, symptom)]


def spread(name: str, records: Array) -> list[Statistic]:
    """Are the posterior's intervals as wide as they should be?

    Catches: a posterior whose intervals hold the true value too seldom or too often.

    The statistic is the share of one fit's draws that are nearer than the true value to the other
    fit's median, averaged over both fits and all runs. That median is independent of both, given
    the data, so the mean is 1/2. Ties and the p-value are as for posterior-location.
    """
    share = float(1 + records["spread"].mean()) / 2
    symptom = (
        f"The true {name} is farther from the posterior median than {share:.1%} of its draws, "
        "where 50% is expected."
    )
    return [_statistic(f"spread of {name}", records["spread"], share, symptom)]


def tails(name: str, records: Array) -> list[Statistic]:
    """Do the posterior's tails reach as far as they should?

    Catches: a posterior with a tail that is too light or too heavy.

    A value whose rank in one fit is the fraction u scores min(-log(u) / 4, 1) for the lower tail,
    and likewise with 1 - u for the upper. The statistic is the true value's score less the mean
    score of the other fit's draws, averaged over both fits and all runs. Its mean is 0. The p-value
    is as for posterior-location.
    """
    found = []
    for side in ("lower", "upper"):
        excess = float(records[side].mean())
        often = "often" if excess > 0 else "seldom"
        symptom = f"The true {name} is too {often} in the {side} tail of its draws."
        found.append(_statistic(f"{side} tail of {name}", records[side], excess, symptom))
    return found


TESTS: dict[str, Callable[[str, Array], list[Statistic]]] = {
    "posterior-location": location,
    "posterior-spread": spread,
    "posterior-tails": tails,
}
