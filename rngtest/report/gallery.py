"""Which pictures each kind of result has."""

import itertools
import re
from dataclasses import replace
from typing import Any

from rngtest.report import (
    arrangements,
    categories,
    charts,
    draws,
    entropy_charts,
    estimates,
    evidence,
    joint,
    lattices,
    simulations,
    tables,
    tallies,
    traces,
    two_samples,
    wording,
)
from rngtest.report.canvas import Axes, Picture, pictures_of
from rngtest.results import (
    Comparison,
    Dimension,
    Equidistribution,
    Result,
    Spectrum,
    SpectrumComparison,
)

_SIDE_BY_SIDE = 4

calibration_pictures = evidence.calibration_pictures
entropy_pictures = entropy_charts.pictures


def lattice_pictures(subject: str, plots: dict[str, Any]) -> list[Picture]:
    makers = {
        "pairs": lattices.pairs_picture,
        "gap": lattices.gap_picture,
        "triples": lattices.triples_picture,
    }
    return [
        make(subject, plots[name])
        for name, make in makers.items()
        if name in plots and plots[name]["points"][0]
    ]


def run_pictures(result: Result) -> list[Picture]:
    subject, plots = wording.subject(result), result.plots
    found = simulations.simulation_pictures(subject, plots)
    found += estimates.estimate_pictures(subject, plots)
    found += tallies.tally_pictures(subject, plots)
    for kind in (categories, arrangements, joint, traces, tables, two_samples):
        found += pictures_of(subject, kind.PAINTERS, plots)
    found += lattice_pictures(subject, plots) + draws.draw_pictures(subject, plots)
    if len(result.steps) > 1:
        found.insert(0, evidence.evidence_picture(subject, result.steps))
    if any(map(charts.has_spread_p_value, result.results)):
        found.append(charts.p_values_picture(subject, result.results))
    if "histogram" in plots and any(plots["histogram"]["counts"]):
        found.append(charts.histogram_picture(subject, plots["histogram"]))
    if "spectral" in plots:
        dimensions = [Dimension.from_dict(stored) for stored in plots["spectral"]]
        found.append(charts.merits_picture(subject, dimensions))
    return found


def spectrum_pictures(spectrum: Spectrum) -> list[Picture]:
    if not spectrum.is_exact:
        return lattice_pictures(spectrum.generator, spectrum.plots)
    merits = charts.merits_picture(spectrum.generator, spectrum.dimensions)
    return [merits, *lattice_pictures(spectrum.generator, spectrum.plots)]


def merit_curves(comparison: SpectrumComparison) -> list[Picture]:
    tested = [spectrum for spectrum in comparison.spectra if spectrum.is_exact]
    return [charts.merit_curves_picture(tested)] if tested else []


def equidistribution_pictures(found: Equidistribution) -> list[Picture]:
    return [charts.equidistribution_picture(found)] if found.degree else []


def _side_by_side(columns: list[list[Picture]]) -> list[Picture]:
    """One picture with a column for each list, wrapped after every few columns."""
    columns = [column for column in columns if column]
    rows = [
        [picture.panels[0][0] if picture else Axes.set_axis_off for picture in row]
        for start in range(0, len(columns), _SIDE_BY_SIDE)
        for row in itertools.zip_longest(*columns[start : start + _SIDE_BY_SIDE])
    ]
    return [Picture("lattices", "The lattices side by side.", rows)] if rows else []


def _named_apart(groups: list[tuple[str, list[Picture]]]) -> list[Picture]:
    return [
        replace(picture, name=f"{number}-{_slug(subject)}-{picture.name}")
        for number, (subject, group) in enumerate(groups, start=1)
        for picture in group
    ]


def _slug(subject: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "-", subject).strip("-")[-40:] or "stdin"


def spectra_pictures(comparison: SpectrumComparison) -> list[Picture]:
    columns = [lattice_pictures(s.generator, s.plots) for s in comparison.spectra]
    return merit_curves(comparison) + _side_by_side(columns)


def comparison_pictures(record: Comparison) -> list[Picture]:
    together = _side_by_side([lattice_pictures(run.source.spec, run.plots) for run in record.rows])
    return together + _named_apart(
        [(wording.subject(run), run_pictures(run)) for run in record.rows]
    )
