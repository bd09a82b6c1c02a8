"""Lay out results as text, for a terminal or a log."""

import io
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rngtest.core.notation import plural, printable
from rngtest.core.wrapping import wrap, wrap_message
from rngtest.report import brief, guidance, nist, wording
from rngtest.report.printer import STYLES, Printer
from rngtest.report.record_types import summarise
from rngtest.report.summaries import Summary
from rngtest.results import Comparison, Outcome, Record, Result

_PASS_LINES, _FAIL_LINES, _MEASURED_WIDTH = 12, 24, 80
_N, _NOTE = (wording.OUTCOME_COLUMNS.index(name) for name in ("n", "note"))
_GIST_WIDTH = 120


class _Room(NamedTuple):
    """How much a brief result shows: findings, kinds of cause to advise on, and tests."""

    findings: int
    kinds: int
    tests: int
    is_spaced: bool = False


class Terminal(Printer):
    """A `Printer` that can show any type of record."""

    def show(self, record: Record, all_rows: bool = False) -> None:
        """Print a record. `all_rows` asks for tables in full, as `--all` does."""
        if isinstance(record, Result):
            self._result(record, all_rows)
        elif isinstance(record, Comparison):
            self._comparison(record, all_rows)
        else:
            self._summary(summarise(record, all_rows))

    def _result(self, result: Result, all_rows: bool) -> None:
        if all_rows:
            return self._whole(result)
        most = _FAIL_LINES if result.verdict == "fail" else _PASS_LINES
        # It is measured at one width, so that every terminal shows the same words.
        for room in _rooms(result):
            Terminal(text := io.StringIO(), _MEASURED_WIDTH, colour=False)._brief(result, room)
            if text.getvalue().count("\n") <= most:
                break
        self._brief(result, room)

    def _opening(self, result: Result, findings: Sequence[str]) -> None:
        label = (f"{result.verdict.upper()}:", f"bold {STYLES[result.verdict]}")
        self.line(label, " ", wording.headline(result), indent=2)
        for finding in findings:
            self.bullet(finding)

    def _advice(self, result: Result, kinds: int | None = None) -> None:
        """Print what a failure harms and what to do, unless the input may just be misread."""
        if result.failures and not result.advice:
            harms, remedies = zip(*guidance.of_failure(result)[:kinds], strict=True)
            for label, texts in (("What it harms:", harms), ("What to do:", remedies)):
                self.line((label, "bold"), " ", " ".join(dict.fromkeys(texts)), indent=2)

    def _brief(self, result: Result, room: _Room) -> None:
        def gap() -> None:
            if room.is_spaced:
                self.line()

        findings = wording.further_findings(result)
        self._opening(result, findings[: room.findings])
        more = plural(len(findings) - room.findings, "more finding")
        shows = f"--all shows {f'{more} and ' * (len(findings) > room.findings)}every test"
        if result.verdict == "fail":
            if not result.advice:
                gap()
            self._advice(result, room.kinds)
            gap()
            self._worst(result, room.tests)
            shows += "; `rngtest list NAME` explains one"
        elif result.verdict == "inconclusive":
            notes = Counter(o.note for o in result.results if o.verdict == "skipped" and o.note)
            for note, count in notes.most_common(min(room.tests, 2)):
                self.bullet(f"Skipped {plural(count, 'test')}: {note}.")
        gap()
        self.line(wording.run_details(result), indent=2)
        if result.passed:
            self.line(brief.looked_at(result), indent=2)
            if result.nist and room.tests:
                self.line(nist.marks(result), indent=2)
            self.line(brief.could_pass(result), indent=2)
            shows += f"; {brief.next_step(result)}"
        self.line(("Next:", "bold"), f" {shows}.", indent=2)

    def _worst(self, result: Result, count: int) -> None:
        """Print the worst failure of each of the worst few tests."""
        columns = ["worst tests", "p-value", ""]
        rows = [
            [outcome.name, wording.smaller_tail(outcome), outcome.note or ""]
            for outcome in wording.worst_failures(result)[:count]
        ]
        for row in rows:  # A note that would wrap is left to `--all`.
            row[2] *= self.fits(columns, ([*other[:2], row[2]] for other in rows))
        if rows:
            self.table(columns, rows, [1])

    def _whole(self, result: Result) -> None:
        self._opening(result, wording.further_findings(result))
        self._advice(result)
        if result.nist:
            self.line(nist.marks(result))
        self.line()
        if summary := nist.table(result):
            self._nist_table(summary)
        if not summary or not all(o.test.startswith("nist-") for o in result.results):
            self._outcomes(result.results)
        self.line((wording.run_details(result), "dim"))

    def _nist_table(self, summary: Summary) -> None:
        is_whole = self.fits(summary.columns, summary.rows)
        for part in [summary] if is_whole else nist.split_table(summary):
            self.table(part.columns, part.rows, part.numeric)
            self.line()
        for fact in summary.facts:
            self.line((fact, "dim"))

    def _outcomes(self, outcomes: Sequence[Outcome]) -> None:
        """Print the table of statistics. If it is too wide, n moves into the note."""
        columns, rows = list(wording.OUTCOME_COLUMNS), list(map(wording.outcome_cells, outcomes))
        if not self.fits(columns, rows):
            del columns[_N]
            for row in rows:
                row[_NOTE] = "; ".join(filter(None, [row[_N] and f"n = {row[_N]}", row[_NOTE]]))
                del row[_N]
        self.table(columns, rows, range(1, len(columns) - 2))
        self.line()

    def _comparison(self, comparison: Comparison, all_rows: bool) -> None:
        self.line((wording.comparison_headline(comparison), "bold"), indent=2)
        self.line()
        headings, rows = wording.verdict_table(comparison)
        # The matrix shows every sampler on every generator, so list only the runs that do not pass.
        if of_samplers := wording.is_of_samplers(comparison):
            self._matrix(comparison)
            self.line()
            headings[0], rows = "run", [row for row in rows if all_rows or row[1] != "pass"]
        if rows:
            self.table(headings, rows, numeric=[2])
            self.line()
        if comparison.combined:
            self.line(("Each row pools the evidence of its runs, one for each seed.", "dim"))
        if not all_rows:
            self.line(("--all gives the findings, and every test.", "dim"))
            return
        if not of_samplers:
            self._matrix(comparison)
            self.line()
        for index, run in enumerate(comparison.rows):
            if index:
                self.line()
            self._result(run, all_rows)

    def _matrix(self, comparison: Comparison) -> None:
        """Print the matrix of verdicts, transposed if it is too wide and has fewer rows."""
        headings, rows = wording.matrix(comparison)
        table = [headings, *([name, *(words for _, words in cells)] for name, _, cells in rows)]
        if not self.fits(table[0], table[1:]) and len(table) < len(headings):
            table = [list(column) for column in zip(*table, strict=True)]
        self.table(table[0], table[1:])

    def _summary(self, summary: Summary) -> None:
        self.line((summary.headline, "bold"), indent=2)
        for finding in summary.findings:
            self.bullet(finding)
        if summary.rows:
            self.line()
            self.table(summary.columns, summary.rows, summary.numeric)
        if summary.facts:
            self.line()
        for fact in summary.facts:
            self.line(fact)
        for part in summary.further:
            if part.rows:
                self.line()
                self._summary(part)


def _rooms(result: Result) -> Iterator[_Room]:
    """Yield ever shorter layouts. The findings are the last to go, and the first always stays."""
    findings = len(wording.further_findings(result))
    for kinds in (3, 2, 1):
        yield _Room(findings, kinds, 3, is_spaced=True)
    for tests in (3, 2, 1):
        yield _Room(findings, 1, tests)
    for fewer in range(findings - 1, 0, -1):
        yield _Room(fewer, 1, 1)
    yield _Room(min(findings, 1), 1, 0)


def as_text(record: Record, all_rows: bool, width: int) -> str:
    """Return what a command would print for a record, followed by its warnings and errors."""
    Terminal(text := io.StringIO(), width, colour=False).show(record, all_rows)
    lines = [text.getvalue().rstrip("\n")]
    for notice in wording.notices(record):
        lines += wrap_message(map(printable, notice), width)
    return "\n".join(lines)


def one_line_summary(record: Record) -> str:
    """Return a record's conclusion in one short line, for its `repr`."""
    if isinstance(record, Result):
        name = wording.subject(record) + ", in a partial run," * record.partial
        words = f"{record.verdict.upper()}: {name} fails {wording.failure_count(record)} tests"
        if record.verdict == "inconclusive":
            words = f"INCONCLUSIVE: {name} cannot be judged"
        elif cause := wording.main_cause(record):
            words += f"; {cause}"
    elif isinstance(record, Comparison):
        words = wording.comparison_headline(record)
    else:
        words = summarise(record).headline.removeprefix(f"{type(record).__name__}: ")
    first, *rest = wrap(printable(words), _GIST_WIDTH)
    return f"{first} ..." if rest else first.removesuffix(".")
