"""Assertions about randomness, distributions and entropy, for use in test suites.

They use a fixed seed by default. Given enough data, a correct source fails `assert_random` or
`assert_distribution` with probability at most `alpha`.
"""

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from rngtest.core.files import PathLike
from rngtest.core.public import public
from rngtest.errors import InputError

if TYPE_CHECKING:
    from rngtest.results import Entropy, Record, Result, Sweep

__all__ = [
    "RandomnessError",
    "assert_distribution",
    "assert_entropy",
    "assert_posterior",
    "assert_random",
]

_LISTED_FAILURES = 12

failure_listeners: list[Callable[["Record"], str]] = []
"""Callbacks that get the result of each failed assertion, and return a line for its message."""


class RandomnessError(AssertionError):
    """A failed assertion. `result` is the whole `Result`, the `Sweep` or the `Entropy`."""

    result: Any


@public
def assert_random(
    source: Any,
    battery: PathLike = "quick",
    *,
    seed: int | Literal["random"] = 1,
    alpha: float = 1e-6,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    sheet: str | int | None = None,
    take_bits: str | tuple[int, int] | None = None,
    tally: bool = False,
    streams: int | None = None,
    split: str | None = None,
    stride: int | str | None = None,
    progress: Callable[[str, int, int], None] | None = None,
    on_step: Callable[["Result"], None] | None = None,
) -> "Result":
    """Raise `RandomnessError` unless the source passes the battery.

    Parameters
    ----------
    source, battery, seed, alpha, max_bytes, max_time, fail_fast, jobs, progress, on_step
        As for `rngtest.run`. Too little data is a failure.
    format, bits, range, column, pattern, sheet, take_bits, tally, streams, split, stride
        As for `rngtest.run`.

    Returns
    -------
    Result
        The run that passed.

    Examples
    --------
    >>> import numpy as np
    >>> from rngtest.testing import assert_random
    >>> result = assert_random(np.random.PCG64(7), "classic", max_bytes="1MiB")
    """
    arguments, __tracebackhide__ = dict(locals()), True
    from rngtest.api import run

    return _require_pass(run(**arguments))


@public
def assert_distribution(
    sampler: Any,
    dist: Any = None,
    n: int | float | str | None = None,
    *,
    over: Any = None,
    points: int | None = None,
    generator: Any = None,
    steps: int | None = None,
    against: Any = None,
    trace: bool = False,
    support: str | None = None,
    logits: Any = None,
    rival: Any = None,
    extremes: bool = False,
    seed: int | Literal["random"] = 1,
    alpha: float = 1e-6,
    max_bytes: int | str | None = None,
    max_time: float | str | None = None,
    fail_fast: bool = False,
    jobs: int | None = None,
    format: str | None = None,
    bits: int | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    sheet: str | int | None = None,
    take_bits: str | tuple[int, int] | None = None,
    tally: bool = False,
    progress: Callable[[str, int, int], None] | None = None,
) -> Any:
    """Raise `RandomnessError` unless the draws are independent and follow `dist`.

    Parameters
    ----------
    sampler, dist, n, generator, steps, against, trace, support, logits, rival, extremes, bits
        As for `rngtest.run_sampler`. Too little data is a failure.
    over, points
        As for `rngtest.sweep`. With `over`, the sampler must pass a sweep of its parameters.
    seed, alpha, max_bytes, max_time, fail_fast, jobs, progress
        As for `rngtest.run`.
    format, column, pattern, sheet, take_bits, tally
        As for `rngtest.run`.

    Returns
    -------
    Result or Sweep
        The run or the sweep that passed.

    Examples
    --------
    >>> from rngtest.testing import assert_distribution
    >>> result = assert_distribution(lambda rng, size: rng.gamma(2, size=size), "gamma:a=2", 10**4)
    """
    arguments, __tracebackhide__ = dict(locals()), True
    from rngtest.api import run_sampler

    if over is not None:
        return _require_sweep(arguments)
    if arguments.pop("points") is not None:
        raise InputError("points needs over, which names the parameters to sweep")
    del arguments["over"]
    return _require_pass(run_sampler(**arguments))


def _require_sweep(arguments: dict[str, Any]) -> "Sweep":
    __tracebackhide__ = True
    from rngtest.api.sweeps import sweep
    from rngtest.report.sweeps import summary

    given = {key: value for key, value in arguments.items() if value is not None}
    given = {key: value for key, value in given.items() if value is not False}
    if stray := [key for key in given if key not in inspect.signature(sweep).parameters]:
        raise InputError(f"{stray[0]} does not go with over")
    if (found := sweep(**given)).passed:
        return found
    words = summary(found)
    lines = [f"  - {text}" for text in (*found.findings, *found.warnings)]
    repeat = found.command or f"make the same call with seed={found.seed}."
    _fail(found, [words.headline, *lines, words.facts[0], f"To repeat it: {repeat}"])


@public
def assert_posterior(
    prior: Callable[..., Any],
    simulate: Callable[..., Any],
    fit: Callable[..., Any],
    log_likelihood: Callable[..., Any] | None = None,
    runs: int | float | str = 1000,
    *,
    seed: int | Literal["random"] = 1,
    alpha: float = 1e-6,
    max_time: float | str | None = None,
    jobs: int | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> "Result":
    """Raise `RandomnessError` unless `fit` draws from the posterior of the model.

    Parameters
    ----------
    prior, simulate, fit, log_likelihood, runs, seed, alpha, max_time, jobs, progress
        As for `rngtest.run_posterior`. Too few runs, or fits that have not converged, are a
        failure.

    Returns
    -------
    Result
        The run that passed.

    Examples
    --------
    >>> from rngtest.testing import assert_posterior
    >>> result = assert_posterior(
    ...     prior=lambda rng: rng.normal(),
    ...     simulate=lambda rng, mu: rng.normal(mu),
    ...     fit=lambda rng, y: rng.normal(y / 2, 0.5**0.5, 100),
    ...     runs=200,
    ... )
    """
    arguments, __tracebackhide__ = dict(locals()), True
    from rngtest.api.posteriors import run_posterior

    return _require_pass(run_posterior(**arguments))


@public
def assert_entropy(
    source: Any,
    at_least: float,
    *,
    iid: bool = False,
    restart: bool = False,
    initial: float | None = None,
    n: int | float | str | None = None,
    max_bytes: int | str | None = None,
    seed: int | Literal["random"] = 1,
    jobs: int | None = None,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    sheet: str | int | None = None,
    take_bits: str | tuple[int, int] | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> "Entropy":
    """Raise `RandomnessError` unless SP 800-90B finds so many bits of entropy in a sample.

    Parameters
    ----------
    source, at_least, iid, restart, initial, n, max_bytes, seed, jobs, progress
        As for `rngtest.entropy`. Too little data is a failure.
    format, bits, range, column, pattern, sheet, take_bits
        As for `rngtest.run`.

    Returns
    -------
    Entropy
        The assessment that passed.

    Examples
    --------
    >>> from rngtest.testing import assert_entropy
    >>> found = assert_entropy("pcg64", at_least=0.5, take_bits="0:0", n=100_000)
    """
    arguments, __tracebackhide__ = dict(locals()), True
    from rngtest.api.entropy import entropy
    from rngtest.report.entropy import summary

    if (found := entropy(**arguments)).passed:
        return found
    words = summary(found)
    lines = [words.headline, *(f"  - {text}" for text in (*words.findings, *found.warnings))]
    _fail(found, [*lines, f"To repeat it: {found.command}"] if found.command else lines)


def _require_pass(result: "Result") -> "Result":
    __tracebackhide__ = True
    if not result.passed:
        _fail(result, _explanation(result))
    return result


def _fail(result: "Record", lines: list[str]) -> NoReturn:
    __tracebackhide__ = True
    notes = [listener(result) for listener in failure_listeners]
    error = RandomnessError("\n".join([*lines, *notes]))
    error.result = result
    raise error


def _explanation(result: "Result") -> list[str]:
    """Return the lines of the message for a run that did not pass."""
    from rngtest.report import wording

    lines = [f"{result.verdict.upper()}: {wording.headline(result)}"]
    lines += [f"  - {text}" for text in (*wording.further_findings(result), *result.warnings)]
    if failures := wording.worst_first(result.failures):
        lines += ["Failing tests:"]
        lines += [f"  {wording.outcome_line(outcome)}" for outcome in failures[:_LISTED_FAILURES]]
        if len(failures) > _LISTED_FAILURES:
            lines.append(f"  and {len(failures) - _LISTED_FAILURES} more")
    else:
        skipped = [outcome for outcome in result.results if outcome.verdict == "skipped"]
        least_needed = sorted(skipped, key=lambda outcome: len(outcome.note or ""))[:3]
        lines += [f"  {outcome.name}: {outcome.note}" for outcome in least_needed]
    lines.append(wording.run_details(result))
    if result.ignored_seed:  # A warning says that nothing repeats it.
        return [*lines, f"To test it again: {result.command}"] if result.command else lines
    if result.command:
        return [*lines, f"To repeat it: {result.command}"]
    if result.source.seed is None:
        return [*lines, "To repeat it, pass the same data, or an object in the same state."]
    return [*lines, f"To repeat it, make the same call with seed={result.source.seed}."]
