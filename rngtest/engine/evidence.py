"""Gathering the charts of a run's causes, and of failures that have none."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rngtest.causes.charts.counts import one_count
from rngtest.checks import Statistic
from rngtest.engine.judge import Judgement
from rngtest.results import Cause
from rngtest.results.cause import Chart, chart_name, failure_chart_name

_FAILED_TESTS = 2


def without_evidence(causes: tuple[Cause, ...]) -> tuple[Cause, ...]:
    """Return the causes as a result keeps them, with no hold on the run's values."""
    return tuple(replace(cause, evidence=None) for cause in causes)


def _chart_of(test: str, statistic: Statistic) -> Chart | None:
    if test.endswith("support") and statistic.value:
        return one_count("impossible draws", statistic.value, 0)
    return statistic.evidence() if statistic.evidence else None


def evidence_plots(causes: tuple[Cause, ...], judgement: Judgement, n: int) -> dict[str, Any]:
    """Return the plots, by name. `n` is how many values or draws the run read."""
    with np.errstate(all="ignore"):  # Faulty draws may be of any size.
        plots = {
            chart_name(index): found | {"n": n} if "places" in found else found
            for index, cause in enumerate(causes)
            if cause.evidence and (found := cause.evidence())
        }
        if plots:
            return plots
        worst_first = sorted(judgement.failed, key=lambda pair: pair[1].log10_tail or -math.inf)
        for statistic, outcome in worst_first:
            name = failure_chart_name(outcome.test)
            is_wanted = len(plots) < _FAILED_TESTS and name not in plots
            if is_wanted and (found := _chart_of(outcome.test, statistic)):
                plots[name] = found | {"statistic": outcome.name}
    return plots
