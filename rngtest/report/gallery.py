"""Choose the pictures for each type of record, and give them unique names."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from rngtest.charts.canvas import Picture
from rngtest.charts.draw import chart_picture
from rngtest.report import (
    charts,
    entropy_charts,
    evidence,
    lattices,
    p_values,
    source_figures,
    sweep_maps,
    wording,
)
from rngtest.report.exhibits import FAILURES, Exhibit, exhibits
from rngtest.results import (
    Comparison,
    Dimension,
    Equidistribution,
    Result,
    Spectrum,
    SpectrumComparison,
    Sweep,
)
from rngtest.results.cause import chart_name, failure_chart_name
from rngtest.subjects import KINDS

_SIDE_BY_SIDE = 4
"""The most columns in a joined picture."""
_LATTICES = {
    "pairs": lattices.pairs_picture,
    "gap": lattices.gap_picture,
    "triples": lattices.triples_picture,
}

calibration_pictures = evidence.calibration_pictures
entropy_pictures = entropy_charts.pictures


@dataclass(frozen=True)
class RunGallery:
    """A run's pictures, the data behind them, and the exhibits that pair some with its flaws.

    The keys of `pictures` are the names that they have in a report of this run alone. In a
    comparison each picture's own `name` also has a prefix.
    """

    result: Result
    plots: dict[str, Any]
    pictures: dict[str, Picture]
    exhibits: Sequence[Exhibit]

    @property
    def lattices(self) -> list[Picture]:
        """The scatter plots of pairs and triples."""
        return [picture for name, picture in self.pictures.items() if name in _LATTICES]

    def others(self, with_lattices: bool = True) -> list[Picture]:
        """Return the pictures that no exhibit shows."""
        shown = {exhibit.picture for exhibit in self.exhibits}
        shown |= set() if with_lattices else set(_LATTICES)
        return [picture for name, picture in self.pictures.items() if name not in shown]


def lattice_pictures(subject: str, plots: dict[str, Any]) -> list[Picture]:
    """Return the scatter plots of pairs and triples for which `plots` has points."""
    return [
        make(subject, plots[name])
        for name, make in _LATTICES.items()
        if name in plots and plots[name]["points"][0]
    ]


def _usual_pictures(result: Result, plots: dict[str, Any]) -> list[Picture]:
    """Return the pictures that a run has whether or not it fails."""
    subject = wording.subject(result)
    found = source_figures.pictures(subject, plots)
    # A result does not record its kind of data, but each kind draws only the plots that it knows.
    for kind in KINDS[::-1]:
        found += kind.module("figures").pictures(subject, plots)
    found += lattice_pictures(subject, plots)
    if len(result.steps) > 1:
        found.insert(0, evidence.evidence_picture(subject, result.steps))
    found += p_values.p_values_pictures(subject, result.results)
    if "histogram" in plots and any(plots["histogram"]["counts"]):
        found.append(charts.histogram_picture(subject, plots["histogram"]))
    if "spectral" in plots:
        dimensions = [Dimension.from_dict(stored) for stored in plots["spectral"]]
        found.append(charts.merits_picture(subject, dimensions))
    return found


def run_gallery(result: Result, prefix: str = "") -> RunGallery:
    """Return a run's pictures and exhibits. `prefix` goes before each picture's name."""
    subject, failures = wording.subject(result), wording.worst_failures(result)
    plots = lattices.with_levels(result.plots, result.source.range)
    names = [chart_name(index) for index in range(len(result.causes))]
    names += [failure_chart_name(outcome.test) for outcome in failures]
    found = [chart_picture(name, subject, plots[name]) for name in names if name in plots]
    by_name = {picture.name: picture for picture in found + _usual_pictures(result, plots)}
    shown = exhibits(result, by_name)
    if any(exhibit.picture == FAILURES for exhibit in shown):
        limit = result.log10_fail_below
        by_name[FAILURES] = evidence.failures_picture(FAILURES, subject, failures, limit)
    renamed = {name: replace(picture, name=prefix + name) for name, picture in by_name.items()}
    return RunGallery(result, plots, renamed, shown)


def run_pictures(result: Result) -> list[Picture]:
    """Return all of a run's pictures."""
    return list(run_gallery(result).pictures.values())


def worst_gallery(sweep: Sweep) -> RunGallery | None:
    """Return the gallery of a sweep's worst point, if it has one."""
    return run_gallery(sweep.worst, "worst-") if sweep.worst else None


def sweep_pictures(sweep: Sweep) -> list[Picture]:
    """Return the maps of a sweep's parameters, and then the pictures of its worst point."""
    worst = worst_gallery(sweep)
    return [*sweep_maps.pictures(sweep), *(worst.pictures.values() if worst else ())]


def spectrum_pictures(spectrum: Spectrum) -> list[Picture]:
    """Return a spectral test's scatter plots, after the chart of its merits if it has any."""
    if not spectrum.is_exact:
        return lattice_pictures(spectrum.generator, spectrum.plots)
    merits = charts.merits_picture(spectrum.generator, spectrum.dimensions)
    return [merits, *lattice_pictures(spectrum.generator, spectrum.plots)]


def merit_curves(comparison: SpectrumComparison) -> list[Picture]:
    """Return a list with the plot of the generators' merits, or an empty one if none has merits."""
    tested = [spectrum for spectrum in comparison.spectra if spectrum.is_exact]
    return [charts.merit_curves_picture(tested)] if tested else []


def equidistribution_pictures(found: Equidistribution) -> list[Picture]:
    """Return a list with the plot of k(v), or an empty one if no linear recurrence was found."""
    return [charts.equidistribution_picture(found)] if found.degree else []


def _side_by_side(columns: list[list[Picture]]) -> list[Picture]:
    """Join the pictures into one, with a column for each list, wrapping after a few columns."""
    columns = [column for column in columns if column]
    rows = [
        row
        for start in range(0, len(columns), _SIDE_BY_SIDE)
        for row in itertools.zip_longest(*columns[start : start + _SIDE_BY_SIDE])
    ]
    return [Picture.joined("lattices", "The lattices side by side.", rows)] if rows else []


def _prefix(number: int, subject: str) -> str:
    """Return the start of the picture names for one source of several, safe as a file name."""
    slug = re.sub(r"[^A-Za-z0-9]+", "-", subject).strip("-")[-40:] or "stdin"
    return f"{number}-{slug}-"


def spectra_lattices(comparison: SpectrumComparison) -> list[list[Picture]]:
    """Return a list of scatter plots for each generator in a comparison of spectral tests."""
    return [
        [
            replace(picture, name=_prefix(number, spectrum.generator) + picture.name)
            for picture in lattice_pictures(spectrum.generator, spectrum.plots)
        ]
        for number, spectrum in enumerate(comparison.spectra, start=1)
    ]


def spectra_pictures(comparison: SpectrumComparison) -> list[Picture]:
    """Return the generators' merit curves, and their scatter plots side by side."""
    return merit_curves(comparison) + _side_by_side(spectra_lattices(comparison))


def run_galleries(record: Comparison) -> list[RunGallery]:
    """Return a gallery for each row of a comparison."""
    return [
        run_gallery(run, _prefix(number, wording.subject(run)))
        for number, run in enumerate(record.rows, start=1)
    ]


def comparison_pictures(record: Comparison) -> list[Picture]:
    """Return the sources' scatter plots side by side, and then each source's own pictures."""
    galleries = run_galleries(record)
    together = _side_by_side([gallery.lattices for gallery in galleries])
    return together + [picture for each in galleries for picture in each.pictures.values()]
