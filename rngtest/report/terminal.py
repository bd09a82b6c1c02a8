"""Results as text."""

from collections.abc import Sequence

from rngtest.report import nist, wording
from rngtest.report.kinds import summarise
from rngtest.report.printer import STYLES, Printer, table_width
from rngtest.report.summaries import Summary
from rngtest.results import Comparison, Outcome, Record, Result

_FULL_TABLE_ROWS = 25
_BRIEF_TABLE_ROWS = 16
_NOTES_FROM_WIDTH = 110


class Terminal(Printer):
    def show(self, record: Record, all_rows: bool = False) -> None:
        if isinstance(record, Result):
            self._result(record, all_rows)
        elif isinstance(record, Comparison):
            self._comparison(record, all_rows)
        else:
            self._summary(summarise(record, all_rows))

    def _verdict(self, result: Result) -> None:
        label = (f"{result.verdict.upper()}:", f"bold {STYLES[result.verdict]}")
        self.line(label, " ", wording.headline(result))
        for finding in wording.further_findings(result):
            self.line(f"  - {finding}")

    def _result(self, result: Result, all_rows: bool) -> None:
        self._verdict(result)
        if result.nist:
            self.line(nist.marks(result))
        self.line()
        if summary := nist.table(result, all_rows):
            self.table(summary.columns, summary.rows, summary.numeric)
            self.line()
            for fact in summary.facts:
                self.line((fact, "dim"))
        if not summary or not all(o.test.startswith("nist-") for o in result.results):
            self._outcomes(result, all_rows)
        self.line((wording.circumstances(result), "dim"))

    def _outcomes(self, result: Result, all_rows: bool) -> None:
        shown = list(result.results)
        if not all_rows and len(shown) > _FULL_TABLE_ROWS:
            tests = result.by_test().values()
            shown = [
                o
                for outcomes in tests
                for o in _most_telling(outcomes, max(_BRIEF_TABLE_ROWS // len(tests), 1))
            ]
        # On a narrow terminal the notes take the place of n, which matters less.
        narrow = self.width < _NOTES_FROM_WIDTH
        kept = (0, 1, 3, 5, 6) if narrow else range(len(wording.OUTCOME_COLUMNS))
        self.table(
            [wording.OUTCOME_COLUMNS[i] for i in kept],
            ([cells[i] for i in kept] for cells in map(wording.outcome_cells, shown)),
            numeric=(1, 2) if narrow else (1, 2, 3, 4),
        )
        self.line()
        if len(shown) < len(result.results):
            self.line(
                (f"The most extreme of each test; --all shows all {len(result.results)}.", "dim")
            )

    def _comparison(self, comparison: Comparison, all_rows: bool) -> None:
        self.line((wording.comparison_headline(comparison), "bold"))
        self.line()
        headings, rows = wording.matrix(comparison)
        self._matrix(
            [headings, *([name, *(words for _, words in cells)] for name, _, cells in rows)]
        )
        for run in comparison.rows:
            if all_rows:
                self.line()
                self._result(run, all_rows)
            elif run.verdict != "pass":
                self.line()
                self._verdict(run)

    def _matrix(self, table: Sequence[Sequence[str]]) -> None:
        """One too wide for the terminal is turned, or else keeps only the columns that differ."""
        columns = list(zip(*table, strict=True))
        telling = [
            c for i, c in enumerate(columns) if i < 2 or set(c[1:]) - {"pass", "skipped", ""}
        ]
        layouts = (table, columns, list(zip(*telling, strict=True)))
        chosen = next((rows for rows in layouts if table_width(rows) <= self.width), layouts[-1])
        self.table(chosen[0], chosen[1:])

    def _summary(self, summary: Summary) -> None:
        self.line((summary.headline, "bold"))
        for finding in summary.findings:
            self.line(f"  - {finding}")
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


def _most_telling(outcomes: Sequence[Outcome], rows: int) -> list[Outcome]:
    worst = wording.worst_first(outcomes)[:rows]
    return [outcome for outcome in outcomes if outcome in worst]
