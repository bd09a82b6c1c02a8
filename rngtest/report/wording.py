"""Phrases, table cells and number formats that the terminal and the HTML page share."""

import re
import textwrap
from collections.abc import Sequence

from rngtest.core.notation import (
    format_count,
    format_integer,
    format_size,
    plural,
    printable,
    shown_name,
)
from rngtest.report import guidance
from rngtest.results import Comparison, Outcome, Record, Result, RunError

_SEVERITY = {"skipped": 0, "pass": 1, "suspect": 2, "fail": 3}
_NO_GENERATOR = "(none used)"

OUTCOME_COLUMNS = ("name", "statistic", "n", "p-value", "log10 tail", "verdict", "note")


def subject(result: Result) -> str:
    """Return the name of what a run tested, with its number of streams or its generator."""
    name, generator = shown_name(result.source.spec), result.source.generator
    if result.source.streams:
        return f"{name} in {result.source.streams:,} streams"
    return f"{name} on {generator}" if generator else name


def headline(result: Result) -> str:
    """Return the sentences that follow a run's verdict, and say why it was given."""
    name = printable(subject(result)) + ", in a partial run," * result.partial
    ran = [outcome for outcome in result.results if outcome.verdict != "skipped"]
    if result.verdict == "fail":
        sentence = f"{name} fails {len(result.failures)} of {plural(len(ran), 'test')}."
        return f"{sentence} {result.advice}" if result.advice else sentence
    if result.verdict == "suspect":
        names = ", ".join(outcome.name for outcome in ran if outcome.verdict == "suspect")
        return (
            f"{name} fails no test, but does worse on {names} than a perfect source would once in "
            "1,000 runs. Try another seed or more data."
        )
    if result.verdict == "pass":
        return f"{name} shows no flaw in {plural(len(ran), 'test')}."
    values = plural(result.values_read, "value")
    if (result.battery == "sampler" or result.partial) and result.warnings:  # They say why.
        return f"{name} cannot be judged."
    return f"no test of the data applies to {values} from {name}."


def further_findings(result: Result) -> list[str]:
    """Return the findings that the headline has not already given."""
    return [finding for finding in result.findings if finding != result.advice]


def main_cause(result: Result) -> str:
    """Return a few words, in lower case, on why a run did not pass, or "" if it did.

    They name a cause only where the first finding does. Otherwise they name the worst test.
    """
    if result.verdict == "pass":
        return ""
    if result.verdict == "inconclusive":
        return "cannot be judged"
    if result.advice:
        return "the input may be misread"
    leading = result.findings[0] if result.findings and result.verdict == "fail" else None
    if cause := next((cause for cause in result.causes if cause.text == leading), None):
        return guidance.phrase(cause)
    flagged = [outcome for outcome in result.results if outcome.verdict == result.verdict]
    worst = min(flagged, key=lambda outcome: outcome.sort_key, default=None)
    return f"worst test: {worst.name}" if worst else ""


def run_details(result: Result) -> str:
    """Return sentences on what was run: the battery or target, alpha, the data and its source."""
    source = result.source
    origin = source.description + ("" if source.seed is None else f", seed {source.seed}")
    if source.distribution:
        draws = f"{plural(result.values_read, 'draw')} from {origin}"
        against = f"Against {source.distribution}, alpha {result.alpha:g}"
        return printable(f"{against}. {draws}.{_acceptance(result)}{_mixing(result)}")
    amount = plural(result.values_read, "value")
    if len(source.range) == 2:
        amount += " in " + "..".join(map(format_integer, source.range))
    if result.bytes_read is not None:
        amount += f" ({format_size(result.bytes_read)})"
    return printable(f"Battery {result.battery}, alpha {result.alpha:g}. {amount} from {origin}.")


def _acceptance(result: Result) -> str:
    if not (found := result.acceptance):
        return ""
    against = f", where 1/c is {found.expected:.2%}" if found.expected else ""
    return f" It accepted {found.rate:.2%} of its proposals{against}."


def _mixing(result: Result) -> str:
    if not (found := result.mixing):
        return ""
    r_hat = "infinite" if found.r_hat is None else f"{found.r_hat:.3f}"
    return (
        f" Acceptance rate {found.acceptance:.1%}, lag-1 autocorrelation "
        f"{found.autocorrelation:.2f}, effective sample size {found.effective_sample_size:,.0f} of "
        f"{found.draws:,}, R-hat {r_hat}."
    )


def outcome_line(outcome: Outcome) -> str:
    """Return one line with an outcome's name, statistic, p-value and log10 tail probability."""
    evidence = (
        "an exact test"
        if outcome.p_value is None
        else f"p {p_value(outcome)}, log10 tail {log_tail(outcome)}"
    )
    return f"{outcome.name}: statistic {number(outcome.statistic)}, {evidence}"


def number(value: float | None) -> str:
    """Format a statistic to four significant digits, or as a whole number from 10^4 to 10^7."""
    if value is None:
        return ""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"


def p_value(outcome: Outcome) -> str:
    """Format an outcome's p-value. An exact test gives "exact", and a skipped one gives ""."""
    p = outcome.p_value
    if p is None:
        return "" if outcome.verdict == "skipped" else "exact"
    if p < 1e-300:
        return "< 1e-300"
    if p > 0.9999:
        return "> 0.9999"
    return f"{p:.4f}" if p >= 1e-3 else f"{p:.1e}"


def smaller_tail(outcome: Outcome) -> str:
    """Format the tail probability that decides an outcome: a fit may also be too good."""
    if outcome.log10_tail is None:
        return "exact"
    return "< 1e-300" if outcome.log10_tail < -300 else f"{10**outcome.log10_tail:.1e}"


def log_tail(outcome: Outcome) -> str:
    """Format the log10 of an outcome's smaller tail probability, or return "" if it has none."""
    tail = outcome.log10_tail
    return f"{tail:z.2f}" if tail is not None and tail > -100 else number(tail)


def outcome_cells(outcome: Outcome) -> list[str]:
    """Return an outcome's row of the table, in the order of `OUTCOME_COLUMNS`."""
    n = "" if outcome.n is None else format_count(outcome.n)
    cells = [outcome.name, number(outcome.statistic), n, p_value(outcome), log_tail(outcome)]
    return [*cells, outcome.verdict, outcome.note or ""]


def worst_first(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Sort outcomes by verdict, the worst first, and then by their smaller tail probability.

    An exact test has no tail, and comes last among those with its verdict.
    """
    return sorted(outcomes, key=lambda o: (-_SEVERITY[o.verdict], o.log10_tail or 0.0))


def worst_failures(result: Result) -> list[Outcome]:
    """Return each test's worst failure, the worst first. An exact failure counts as the worst."""
    worst: dict[str, Outcome] = {}
    for outcome in sorted(result.failures, key=lambda o: o.sort_key):
        worst.setdefault(outcome.test, outcome)
    return list(worst.values())


def test_summary(outcomes: Sequence[Outcome]) -> tuple[str, str]:
    """Return the worst verdict among one test's outcomes, and a label such as "fail 2/9"."""
    verdict = worst_first(outcomes)[0].verdict if outcomes else "skipped"
    if verdict in ("pass", "skipped"):
        return verdict, verdict
    ran = sum(outcome.verdict != "skipped" for outcome in outcomes)
    return verdict, f"{verdict} {sum(outcome.verdict == verdict for outcome in outcomes)}/{ran}"


Cell = tuple[str, str]
"""A cell of the matrix of verdicts: the verdict, which sets its style, and the text to show."""
_ERROR = ("error", "error")


def failure_count(result: Result) -> str:
    """Return how many statistics failed out of those that ran, as in "2 of 90"."""
    ran = sum(outcome.verdict != "skipped" for outcome in result.results)
    return f"{len(result.failures):,} of {ran:,}"


def verdict_table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """Return the headings, and for each source its name, verdict, failures and main cause."""
    broken = {error.subject: error for error in comparison.errors}
    rows, judged = [], set()
    for run in comparison.rows:
        spec, generator = run.source.spec, run.source.generator
        judged.add(name := f"{spec} on {generator}" if generator else spec)
        verdict = run.verdict + ", partial" * run.partial + ", with errors" * (name in broken)
        rows.append([subject(run), verdict, failure_count(run), main_cause(run)])
    for name, error in broken.items():
        if name not in judged:  # The whole message is among the notices.
            short_reason = textwrap.shorten(
                _reason(error).partition("\n")[0], 36, placeholder=" ..."
            )
            rows.append([shown_name(name), "error", "", short_reason])
    return ["source", "verdict", "failures", "main cause"], rows


def is_of_samplers(comparison: Comparison) -> bool:
    """Return whether a comparison is of samplers on generators, and not of uniform sources."""
    return any(run.battery == "sampler" for run in comparison.rows)


def matrix(comparison: Comparison) -> tuple[list[str], list[tuple[str, int | None, list[Cell]]]]:
    """Return the headings and the rows of a comparison's matrix of verdicts.

    It is sources by tests or, where samplers were compared, generators by samplers. A row holds its
    name, the index in `comparison.rows` of its first result (None if it has none), and its cells.
    """
    runs = comparison.rows
    if is_of_samplers(comparison):
        return _sampler_matrix(comparison)
    tests = list(dict.fromkeys(outcome.test for run in runs for outcome in run.results))
    broken = dict.fromkeys(error.source for error in comparison.errors)
    rows: list[tuple[str, int | None, list[Cell]]] = []
    for index, run in enumerate(runs):
        words = (
            run.verdict + ", partial" * run.partial + ", with errors" * (run.source.spec in broken)
        )
        cells = [test_summary(run.by_test().get(test, [])) for test in tests]
        rows.append((run.source.spec, index, [(run.verdict, words), *cells]))
    lost = [name for name in broken if all(name != run.source.spec for run in runs)]
    rows += [(name, None, [_ERROR, *[("skipped", "")] * len(tests)]) for name in lost]
    return ["source", "verdict", *tests], rows


def _sampler_matrix(
    comparison: Comparison,
) -> tuple[list[str], list[tuple[str, int | None, list[Cell]]]]:
    runs = comparison.rows
    outcomes: dict[tuple[str, str], list[Outcome]] = {}
    firsts: dict[str, int] = {}
    for index, run in enumerate(runs):
        firsts.setdefault(generator := run.source.generator or _NO_GENERATOR, index)
        known = outcomes.setdefault((generator, run.source.spec), [])
        if not known or run.failures:  # Runs that no generator drove share a cell.
            known[:] = run.results
    cells = {key: test_summary(found) for key, found in outcomes.items()}
    cells |= {(error.source, error.sampler or ""): _ERROR for error in comparison.errors}
    generators, samplers = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    return ["generator", *samplers], [
        (name, firsts.get(name), [cells.get((name, s), ("skipped", "")) for s in samplers])
        for name in generators
    ]


def comparison_headline(comparison: Comparison) -> str:
    """Return sentences on which sources fail, and on any errors or interruption."""
    runs = comparison.rows
    failed = [printable(subject(run)) for run in runs if run.verdict == "fail"]
    sources = plural(len(runs), "run" if is_of_samplers(comparison) else "source")
    text = f"Of {sources}, none fails."
    if failed:
        verb = "fails" if len(failed) == 1 else "fail"
        text = f"Of {sources}, {len(failed)} {verb}: {', '.join(dict.fromkeys(failed))}."
    if comparison.errors:
        text += f" {plural(len(comparison.errors), 'run')} ended in an error."
    return text + " It was interrupted, so this is partial." * comparison.partial


def _reason(error: RunError) -> str:
    return error.message.removeprefix(f"{error.subject}: ")


def error_lines(comparison: Comparison) -> list[str]:
    """Return one error message for each source, however many of its seeds had an error."""
    grouped: dict[str, list[RunError]] = {}
    for error in comparison.errors:
        grouped.setdefault(error.subject, []).append(error)
    return [
        f"{name}, seed {errors[0].seed}{f' and {len(errors) - 1} more' * (len(errors) > 1)}: "
        f"{_reason(errors[0])}"
        for name, errors in grouped.items()
    ]


def notices(record: Record) -> list[list[str]]:
    """Return a record's warnings and errors, each as a list: its line, and any lines it quotes."""
    if not isinstance(record, Comparison):
        return [[f"warning: {warning}"] for warning in getattr(record, "warnings", ())]
    found = [[f"warning: {subject(run)}: {w}"] for run in record.rows for w in run.warnings]
    found = [line for index, line in enumerate(found) if line not in found[:index]]
    # A quoted line is indented. Any other line break is in a name, and is to be escaped.
    return found + [re.split(r"\n(?=  )", f"error: {error}") for error in error_lines(record)]


def step_line(result: Result) -> str:
    """Return a progress line for an open-ended run: data read, verdict and worst statistic."""
    measured = [outcome for outcome in result.results if outcome.log10_tail is not None]
    worst = worst_first(measured)[:1]
    evidence = "".join(f"; the least p-value is {smaller_tail(o)}, in {o.name}" for o in worst)
    amount = format_size(result.bytes_read or 0)
    return f"{amount}: {result.verdict}, in {plural(len(measured), 'test')}{evidence}"
