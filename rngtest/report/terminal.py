"""Results as text. Everything goes through `Text`, so that no name is taken for markup."""

from collections.abc import Iterable, Sequence
from typing import TextIO

from rich.console import Console
from rich.table import Table
from rich.text import Text

from rngtest.core.notation import printable
from rngtest.report import nist, wording
from rngtest.report.kinds import summarise
from rngtest.report.summaries import Summary
from rngtest.results import Comparison, Outcome, Record, Result

_STYLES = {"pass": "green", "suspect": "yellow", "fail": "red", "inconclusive": "yellow"}
_STYLES["error"] = "magenta"
_FULL_TABLE_ROWS = 25
_BRIEF_TABLE_ROWS = 16
_NOTES_FROM_WIDTH = 110


class Terminal:
    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream, width=None if stream.isatty() else 500)
        # Rich would end the process with status 1, which here means that a source failed.
        self._console.on_broken_pipe = _raise_broken_pipe  # type: ignore[method-assign]

    def line(self, *parts: str | tuple[str, str]) -> None:
        pairs = [(part, "") if isinstance(part, str) else part for part in parts]
        text = Text.assemble(*((printable(words), style) for words, style in pairs))
        self._console.print(text, soft_wrap=not self._console.is_terminal)

    def table(
        self, columns: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int] = ()
    ) -> None:
        table = Table(box=None, pad_edge=False)
        for index, column in enumerate(columns):
            justify = "right" if index in numeric else "left"
            table.add_column(Text(printable(column)), justify=justify, overflow="fold")  # type: ignore[arg-type]
        for row in rows:
            table.add_row(*(Text(printable(c), _STYLES.get(c.partition(" ")[0], "")) for c in row))
        for segments in self._console.render_lines(table, pad=False):
            text = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
            text.rstrip()
            self._console.print(text, soft_wrap=True)

    def show(self, record: Record, all_rows: bool = False) -> None:
        if isinstance(record, Result):
            self._result(record, all_rows)
        elif isinstance(record, Comparison):
            self._comparison(record, all_rows)
        else:
            self._summary(summarise(record, all_rows))

    def _verdict(self, result: Result) -> None:
        label = (f"{result.verdict.upper()}:", f"bold {_STYLES[result.verdict]}")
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
        narrow = self._console.width < _NOTES_FROM_WIDTH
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
        chosen = next(
            (rows for rows in layouts if _width(rows) <= self._console.width), layouts[-1]
        )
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


def _width(rows: Sequence[Sequence[str]]) -> int:
    return sum(max(map(len, column)) + 2 for column in zip(*rows, strict=True))


def _most_telling(outcomes: Sequence[Outcome], rows: int) -> list[Outcome]:
    worst = wording.worst_first(outcomes)[:rows]
    return [outcome for outcome in outcomes if outcome in worst]


def _raise_broken_pipe() -> None:
    raise BrokenPipeError
