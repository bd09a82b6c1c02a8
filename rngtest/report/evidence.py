"""Plot the strength of the tests' evidence, and the p-values of a calibration.

Evidence is -log10 of a statistic's smaller tail probability.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.special import betaincinv

from rngtest.charts.canvas import (
    BAND,
    DASHES,
    FAINT,
    INK,
    RED,
    VERDICT_COLOURS,
    Axes,
    Picture,
    plain_log_labels,
    title,
)
from rngtest.core.notation import format_size, printable
from rngtest.results import Calibration, Outcome, Step

_NAMED_TESTS, _DRAWN_FAILURES = 4, 12
_COLOURS = ("#c0262d", "#b36b00", "#6a3d9a", "#1d4e89")
_CALIBRATION_COLOURS = {"uniform": INK, "safe": FAINT, "anti-conservative": VERDICT_COLOURS["fail"]}


def evidence_picture(subject: str, steps: Sequence[Step]) -> Picture:
    """Return a plot of each test's strongest evidence against the amount of data read."""
    caption = (
        "Each test's strongest evidence as the data grows. A flaw climbs steadily, "
        "and chance wanders near the bottom."
    )
    return Picture("evidence", caption, [[partial(_paint_evidence, subject=subject, steps=steps)]])


def _paint_evidence(axes: Axes, subject: str, steps: Sequence[Step]) -> None:
    read, last = [step.bytes_read for step in steps], steps[-1].log10_tails
    for place, test in enumerate(sorted(last, key=last.__getitem__)):
        evidence = [-step.log10_tails.get(test, np.nan) for step in steps]
        if place < _NAMED_TESTS:
            axes.plot(
                read,
                evidence,
                "os^D"[place] + "-",
                ms=3.5,
                color=_COLOURS[place],
                label=test,
                zorder=9 - place,
            )
        else:
            axes.plot(read, evidence, color=FAINT, linewidth=0.6, alpha=0.6)
    limits = [-step.log10_fail_below for step in steps]
    axes.plot(read, limits, "--", color="black", linewidth=0.9, label="fails above this")
    axes.set_xscale("log", base=2)
    ticks = read[:: -(-len(read) // 5)]
    axes.set_xticks(ticks, [format_size(size) for size in ticks])
    axes.minorticks_off()
    if (top := -min(last.values(), default=0)) > 40:
        axes.set_yscale("symlog", linthresh=10)
        plain_log_labels(axes.yaxis)
    axes.set(
        ylim=(0, 1.6 * max(top, *limits)), xlabel="data read", ylabel="-log10 of the smaller tail"
    )
    axes.legend(loc="upper left", ncols=2, fontsize=8)
    title(axes, subject, "evidence against data read")


def failures_picture(
    name: str, subject: str, failures: Sequence[Outcome], log10_limit: float | None
) -> Picture:
    """Return a bar chart of the evidence in `failures`, which should have the worst first.

    `log10_limit` is the log10 of the tail probability at which a statistic fails.
    """
    caption = (
        "How unlikely each failed test's result is from a good source. At 20, chance gives it once "
        "in 10^20. An exact test has no p-value."
    )

    def paint(axes: Axes) -> None:
        shown, limit = failures[:_DRAWN_FAILURES], -(log10_limit or -1)
        strengths = [-(outcome.log10_tail or 0) for outcome in shown]
        top, rows = 3 * max(*strengths, limit), np.arange(len(shown))
        bars = axes.barh(rows, [strength or top for strength in strengths], 0.6, color=RED)
        texts = [f"{strength:.3g}" if strength else "exact" for strength in strengths]
        axes.bar_label(bars, texts, padding=2, fontsize=8)
        axes.axvline(limit, color="black", linestyle="--", linewidth=0.9, label="fails beyond this")
        axes.set_yticks(rows, [printable(outcome.test)[:24] for outcome in shown], fontsize=8)
        axes.set(xscale="log", xlim=(min(1, limit / 2), 2 * top), ylim=(max(len(shown), 4), -1))
        plain_log_labels(axes.xaxis)
        axes.set_xlabel("-log10 of the smaller tail")
        axes.legend(loc="upper center", bbox_to_anchor=(0.45, -0.15))
        title(axes, subject, "the failed tests" if shown == failures else "the worst failed tests")

    return Picture(name, caption, [[paint]])


def calibration_pictures(found: Calibration) -> list[Picture]:
    """Return two Q-Q plots of each statistic's p-values over the seeds: linear and logarithmic."""
    if not found.statistics:
        return []
    body = "A line for each statistic: its p-values over the seeds, against uniform ones."
    tails = (
        "The same in the tails, on log scales. A line above the band has too many small p-values; "
        "one below is conservative."
    )
    return [
        Picture("calibration", body, [[partial(_paint_body, found=found)]]),
        Picture("calibration-tails", tails, [[partial(_paint_tails, found=found)]]),
    ]


def _draw_lines(axes: Axes, found: Calibration, lines: list[tuple[np.ndarray, np.ndarray]]) -> None:
    """Draw each statistic's (x, y) line in the style of its verdict."""
    for (verdict, colour), dashes in zip(_CALIBRATION_COLOURS.items(), DASHES, strict=False):
        chosen = [xy for s, xy in zip(found.statistics, lines, strict=True) if s.verdict == verdict]
        for index, (x, y) in enumerate(chosen):
            label = None if index else f"{verdict} ({len(chosen)})"
            is_bad = verdict == "anti-conservative"
            axes.plot(x, y, dashes, c=colour, lw=1.2 if is_bad else 0.5, alpha=0.6, label=label)
    axes.legend(loc="best")


def _paint_body(axes: Axes, found: Calibration) -> None:
    quantiles = [np.array(curve["quantiles"]) for curve in found.plots["calibration"]["curves"]]
    _draw_lines(axes, found, [(np.linspace(0, 1, q.size), q) for q in quantiles])
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="uniform quantile", ylabel="p-value")
    title(axes, found.battery, f"p-values over {found.seeds:,} seeds")


def _paint_tails(axes: Axes, found: Calibration) -> None:
    """Draw the Q-Q plot on log scales, with a band for uniform p-values.

    The k-th smallest of n independent uniform values is Beta(k, n + 1 - k). The band leaves out
    0.5% of that on each side, divided among the statistics by Bonferroni's bound. It holds for one
    rank at a time.
    """
    n, curves = found.seeds, found.plots["calibration"]["curves"]
    ranks, level = np.unique(np.geomspace(1, n, 60).round()), 0.005 / len(curves)
    low, high = (-np.log10(betaincinv(ranks, n + 1 - ranks, q)) for q in (1 - level, level))
    axes.fill_between(-np.log10(ranks / (n + 1)), low, high, color=BAND, label="honest range")
    lines = [
        (
            -np.log10(np.array(curve["ranks"]) / (statistic.runs + 1)),
            -np.array(curve["log10_tails"]),
        )
        for statistic, curve in zip(found.statistics, curves, strict=True)
    ]
    _draw_lines(axes, found, lines)
    axes.set(xlim=(0, np.log10(n + 1)), ylim=(0, 1.3 * high[0]))
    axes.set(xlabel="-log10 share of runs", ylabel="-log10 p-value")
    title(axes, found.battery, f"tails over {n:,} seeds")
