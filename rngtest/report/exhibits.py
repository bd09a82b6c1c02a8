"""Pair each cause of a failure, or each unexplained failure, with a picture and advice."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from rngtest.core.notation import sentence_case
from rngtest.report import guidance, source_figures, wording
from rngtest.report.guidance import Guidance
from rngtest.results import Cause, Outcome, Result
from rngtest.results.cause import chart_name, failure_chart_name
from rngtest.subjects import KINDS

FAILURES = "failures"
"""The name of the bar chart of the failed tests, which is shown where no other picture fits."""

_FAILED_TESTS = 2
"""The most exhibits for a run whose failures have no known cause."""


@dataclass(frozen=True)
class Exhibit:
    """One item of a page's evidence: a cause or a failed test, its picture's name, and advice."""

    title: str
    text: str
    picture: str | None
    guidance: Guidance | None


def exhibits(result: Result, names: Collection[str]) -> list[Exhibit]:
    """Return a run's exhibits: its flaws, and then whether its sampler or generator is at fault.

    `names` are the names of the pictures that the run has.
    """
    found = [_of_cause(result, index, names) for index in range(len(result.causes))]
    blame = [each for each, c in zip(found, result.causes, strict=True) if c.kind in guidance.BLAME]
    flaws = [each for each in found if each not in blame]
    if flaws:
        charted = {
            failure_chart_name(outcome.test): outcome for outcome in wording.worst_failures(result)
        }
        flaws += [_of_failure(result, *pair) for pair in charted.items() if pair[0] in names]
    elif result.failures:
        flaws = _of_failures(result, names)
    return [
        replace(each, guidance=each.guidance and guidance.with_blame(each.guidance, result))
        for each in flaws
    ] + blame


def _of_cause(result: Result, index: int, names: Collection[str]) -> Exhibit:
    """Return the exhibit of the cause at `index`, with the best picture among `names`."""
    cause = result.causes[index]
    kind = guidance.kind_of(cause)
    wanted = [*_better_than_chart(cause, result), chart_name(index)]
    wanted += [name for name in kind.pictures if _is_about(cause, result, name)] if kind else []
    last_resort = FAILURES if result.failures else None
    picture = next((name for name in wanted if name in names), last_resort)
    advice = Guidance(kind.harm, kind.remedy) if kind else None
    advice = advice if result.verdict == "fail" else guidance.HARMLESS
    return Exhibit(sentence_case(guidance.phrase(cause)), cause.text, picture, advice)


def _better_than_chart(cause: Cause, result: Result) -> list[str]:
    """Return the name of the plot of triples, if it shows this cause's own planes edge-on."""
    found, plot = cause.parameters, result.plots.get("triples", {})
    is_plain = (found.get("stride"), found.get("bits"), found.get("every")) == (1, "high", 1)
    is_shown = is_plain and plot.get("planes", {}).get("vector") == found.get("vector")
    return ["triples"] if is_shown and cause.kind == "planes" else []


def _is_about(cause: Cause, result: Result, name: str) -> bool:
    """Return False if a picture shows other coordinates or flagged values than the cause names."""
    plot, found = result.plots.get(name, {}), cause.parameters
    if name == "both-pairs":
        return bool(plot.get("names") == [f"coordinate {j + 1}" for j in found["coordinates"]])
    if name.startswith("table-") and "marked" in found:
        return bool(plot.get("words") == found["marked"])
    if "coordinate" in found:
        shown = str(plot.get("label") or plot.get("of"))
        return shown.removeprefix("coordinate ").removeprefix("x") == str(found["coordinate"] + 1)
    return True


def _picture_of(outcome: Outcome, names: Collection[str]) -> str | None:
    """Return the name of the picture among `names` that best shows a failure, if any does."""
    wanted = [failure_chart_name(outcome.test)]
    for module in (source_figures, *(kind.module("figures") for kind in KINDS)):
        wanted += module.PICTURES_OF_TESTS.get(outcome.test, ())
    if outcome.test == "tails":
        wanted.append("lower-tail" if "lower" in outcome.name else "upper-tail")
    elif outcome.test in ("table-rates", "table-sums"):
        wanted.append("table-rows" if "row" in outcome.name else "table-columns")
    return next(
        (name for name in (*wanted, outcome.name, f"estimate-{outcome.name}") if name in names),
        None,
    )


def _of_failures(result: Result, names: Collection[str]) -> list[Exhibit]:
    """Return exhibits for the worst failed tests. Only the first of them carries advice."""
    failures, shown = wording.worst_failures(result), dict[str, Outcome]()
    for outcome in failures:
        picture = _picture_of(outcome, names) or (FAILURES if outcome is failures[0] else None)
        if picture and len(shown) < _FAILED_TESTS:
            shown.setdefault(picture, outcome)
    found = [_of_failure(result, picture, outcome) for picture, outcome in shown.items()]
    return [replace(found[0], guidance=guidance.of_test(failures[0].test)), *found[1:]]


def _of_failure(result: Result, picture: str, outcome: Outcome) -> Exhibit:
    if picture == failure_chart_name(outcome.test):  # It may be of another of the test's failures.
        charted = result.plots[picture]["statistic"]
        outcome = next((each for each in result.failures if each.name == charted), outcome)
    text = f"{wording.outcome_line(outcome)}."
    return Exhibit(f"Failed test: {outcome.test}", text, picture, None)
