"""Targets: the distributions that draws should follow, built from names or from objects.

This module builds distributions of single numbers (`Target`). `laws.as_law` also builds those of
vectors, categories and permutations. Importing this package does not import SciPy.
"""

import contextlib
import statistics
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.core.notation import parse_integer, parse_real, parse_spec
from rngtest.errors import InputError, about, suggestion, unknown_name
from rngtest.targets.base import Target, mixture, table
from rngtest.usercode.loading import foreign_code, is_user_module, users_code

__all__ = ["Target", "as_target", "frozen", "mixture", "named", "table"]

ZERO_INFLATED_EXPONENTIAL = "zero-inflated-expon"


def as_target(distribution: Any) -> Target:
    """Return the target for a name such as `gamma:a=2.3`, a SciPy law or an object with `cdf`."""
    if isinstance(distribution, Target):
        return _guarded(distribution)
    if isinstance(distribution, str):
        name, texts = parse_spec(distribution)
        with about(name):
            parameters = {key: _parameter(text) for key, text in texts.items()}
        return named(name, parameters)
    with foreign_code("the distribution"):
        return _from_object(distribution)


def _parameter(text: str) -> float:
    """Parse a parameter as a float, or as an int if it is whole and a float might round it."""
    value = parse_real(text)
    if 2**53 <= abs(value) <= 2**65:
        with contextlib.suppress(InputError):
            return parse_integer(text)
    return value


def _guarded(target: Target) -> Target:
    """Wrap a target's user-written functions, so that their errors are reported as the user's."""
    own: dict[str, Any] = {
        key: users_code("the distribution")(function)
        for key in ("cdf", "sf", "density", "log_density")
        if is_user_module(getattr(function := getattr(target, key), "__module__", None))
    }
    return replace(target, **own) if own else target


def _from_object(distribution: Any) -> Target:
    from scipy import stats

    from rngtest.targets.from_objects import from_methods
    from rngtest.targets.from_scipy import from_frozen
    from rngtest.targets.from_torch import from_torch, is_torch

    if is_torch(distribution):
        return from_torch(distribution)
    if isinstance(distribution, statistics.NormalDist):  # Its own cdf loses the lower tail.
        distribution = stats.norm(distribution.mean, distribution.stdev)
    if isinstance(distribution, stats.rv_continuous | stats.rv_discrete):
        if distribution.numargs:
            raise InputError(f"{distribution.name} needs its parameters: {distribution.shapes}")
        distribution = distribution()
    if isinstance(getattr(distribution, "dist", None), stats.rv_continuous | stats.rv_discrete):
        return from_frozen(distribution)
    if isinstance(distribution, type) and (
        not is_user_module(distribution.__module__) or distribution.__module__.startswith("torch.")
    ):
        raise InputError(f"{distribution.__name__} is a class: call it with its parameters")
    if not callable(getattr(distribution, "cdf", None)):
        raise InputError(
            f"a {type(distribution).__name__} is not a distribution: give a name such as "
            "gamma:a=2.3, a SciPy distribution, or an object with a cdf method"
        )
    return from_methods(distribution)


def frozen(name: str, parameters: Mapping[str, float]) -> Any:
    """Return SciPy's distribution with these parameters, or raise an error that names the fault."""
    from rngtest.targets import from_scipy

    family = from_scipy.family(name)
    if family is None:
        hint = suggestion(name, [*from_scipy.family_names(), ZERO_INFLATED_EXPONENTIAL])
        raise InputError(f"unknown distribution {name!r}. {hint or 'Use a name from scipy.stats.'}")
    shapes = from_scipy.shape_names(family)
    allowed = [*shapes, "loc", *["scale"] * hasattr(family, "pdf")]
    with about(name):
        require_parameters(parameters, shapes, allowed)
    return family(**parameters)


def require_parameters(given: Mapping[str, Any], needed: list[str], allowed: list[str]) -> None:
    """Raise InputError if a given parameter is not allowed, or a needed one is missing."""
    if stray := [key for key in given if key not in allowed]:
        raise unknown_name("parameter", stray[0], allowed)
    if missing := [key for key in needed if key not in given]:
        raise InputError(f"missing {' and '.join(f'{key}=' for key in missing)}")


def named(name: str, parameters: Mapping[str, float]) -> Target:
    """Return the target for a name from `scipy.stats`, or for the zero-inflated exponential."""
    from rngtest.targets.from_scipy import from_frozen

    if name != ZERO_INFLATED_EXPONENTIAL:
        return from_frozen(frozen(name, parameters))
    with about(name):
        require_parameters(parameters, ["p0"], ["p0", "loc", "scale"])
        if not 0 <= (p0 := parameters["p0"]) <= 1:
            raise InputError(f"p0 must be between 0 and 1, not {p0:g}")
    rest = named("expon", {key: value for key, value in parameters.items() if key != "p0"})
    atom = table(np.array([rest.loc]), np.ones(1))
    listed = ",".join(f"{key}={value:.15g}" for key, value in parameters.items())
    return replace(mixture([atom, rest], [p0, 1 - p0], f"{name}:{listed}"), is_named=True)
