"""Format the summary table of NIST SP 800-22, for the terminal and the HTML page alike.

A mark is the asterisk that NIST puts on a statistic when the proportion of sequences that pass, or
the uniformity of their p-values, misses its criterion.
"""

from dataclasses import replace

from rngtest.core.notation import plural
from rngtest.report.summaries import Summary
from rngtest.results import Result
from rngtest.results.nist import NistRow

_NAMED_MARKS = 4


def marks(result: Result) -> str:
    """Return sentences on which statistics are marked, and how many marks chance explains."""
    assert result.nist
    table = result.nist
    names = [row.name for row in table.rows if row.is_marked]
    listed = ", ".join(names[:_NAMED_MARKS]) + ", ..." * (len(names) > _NAMED_MARKS)
    rule = "for p under 0.01" if table.sequences == 1 else "for proportion or uniformity"
    return (
        f"NIST marks {len(names)} of {plural(len(table.rows), 'statistic')} {rule}"
        f"{f' ({listed})' * bool(names)}. Chance explains {table.expected_marks:.1f} on average, "
        f"and up to about {table.most_marks}. The verdict does not count marks."
    )


def _cells(row: NistRow, verdict: str) -> list[str]:
    uniformity = "" if row.uniformity is None else f"{row.uniformity:.6f}"
    return [
        row.name,
        *map(str, row.histogram),
        uniformity + " *" * row.misses_uniformity,
        f"{row.passed}/{row.sequences}" + " *" * row.misses_proportion,
        f"{row.least}-{row.most}",
        verdict,
    ]


def split_table(whole: Summary) -> list[Summary]:
    """Split the table in two for a narrow terminal: the criteria, and the p-values' histogram."""
    counts = range(1, 11)
    marks = [i for i in range(len(whole.columns)) if i not in counts]
    return [
        replace(
            whole,
            columns=[whole.columns[i] for i in kept],
            rows=[[row[i] for i in kept] for row in whole.rows],
            numeric=[place for place, i in enumerate(kept) if i in whole.numeric],
        )
        for kept in (marks, [0, *counts])
    ]


def table(result: Result) -> Summary | None:
    """Return NIST's table, or None unless several sequences were tested."""
    if not result.nist or result.nist.sequences == 1:
        return None
    measured = [outcome for outcome in result.results if outcome.test.startswith("nist-")]
    outcomes = [outcome for outcome in measured if outcome.verdict != "skipped"]
    rows = [_cells(row, o.verdict) for row, o in zip(result.nist.rows, outcomes, strict=True)]
    seen = {o.test for o in outcomes}
    key = "C1 to C10 count the p-values by tenths, and * is NIST's mark."
    skipped = {o.test: f"Skipped {o.test}: it {o.note}." for o in measured if o.test not in seen}
    columns = ["name", *(f"C{i}" for i in range(1, 11)), "uniformity", "passed", "range", "verdict"]
    return Summary("NIST's table", [], [key, *skipped.values()], columns, rows, range(1, 14))
