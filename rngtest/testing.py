"""Assertions for test suites. They are seeded, and a correct source fails `alpha` at most."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rngtest.results import Result

__all__ = ["RandomnessError", "assert_distribution", "assert_random"]

_LISTED_FAILURES = 12

failure_listeners: list[Callable[["Result"], str]] = []
"""Each is told of a failed assertion, and gives a line for its message."""


class RandomnessError(AssertionError):
    """A failed assertion. `result` is the whole run."""

    result: "Result"


def assert_random(source: Any, battery: Any = "quick", **options: Any) -> "Result":
    """Fail unless the source passes the battery. The arguments are those of `rngtest.run`."""
    __tracebackhide__ = True
    from rngtest.api import run

    return _require_pass(run(source, battery, **options))


def assert_distribution(sampler: Any, dist: Any = None, n: Any = None, **options: Any) -> "Result":
    """Fail unless the draws follow `dist`. The arguments are those of `rngtest.run_sampler`."""
    __tracebackhide__ = True
    from rngtest.api import run_sampler

    return _require_pass(run_sampler(sampler, dist, n, **options))


def _require_pass(result: "Result") -> "Result":
    __tracebackhide__ = True
    if result.passed:
        return result
    notes = [listener(result) for listener in failure_listeners]
    error = RandomnessError("\n".join([*_explanation(result), *notes]))
    error.result = result
    raise error


def _explanation(result: "Result") -> list[str]:
    from rngtest.report import wording

    lines = [f"{result.verdict.upper()}: {wording.headline(result)}"]
    lines += [f"  - {text}" for text in (*wording.further_findings(result), *result.warnings)]
    if failures := wording.worst_first(result.failures):
        lines += ["Failing tests:"]
        lines += [f"  {wording.outcome_line(outcome)}" for outcome in failures[:_LISTED_FAILURES]]
        lines += [f"  and {len(failures) - _LISTED_FAILURES} more"] * (
            len(failures) > _LISTED_FAILURES
        )
    else:
        skipped = [outcome for outcome in result.results if outcome.verdict == "skipped"]
        least_needed = sorted(skipped, key=lambda outcome: len(outcome.note or ""))[:3]
        lines += [f"  {outcome.name}: {outcome.note}" for outcome in least_needed]
    lines.append(wording.circumstances(result))
    if result.command:
        return [*lines, f"To repeat it: {result.command}"]
    if result.source.seed is None:
        return [*lines, "To repeat it, pass the same data, or an object in the same state."]
    return [*lines, f"To repeat it, make the same call with seed={result.source.seed}."]
