"""An exact answer in words and one table, for the terminal and the HTML page alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from rngtest.notation import format_count, format_integer, format_reciprocal, plural
from rngtest.results import Dimension, Equidistribution, Record, Spectrum, SpectrumComparison

_RANKED_ROWS = 10
_MERIT_COLUMNS = 10


@dataclass(frozen=True)
class Summary:
    headline: str
    findings: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    numeric: Sequence[int] = ()
    """The columns to align on the right."""


def summarise(record: Record, all_rows: bool = False) -> Summary:
    if isinstance(record, Spectrum):
        return _spectrum(record)
    if isinstance(record, SpectrumComparison):
        return _ranking(record, all_rows) if record.ranking else _spectra(record)
    assert isinstance(record, Equidistribution)
    return _equidistribution(record)


def _merit(merit: float) -> str:
    return f"{merit:.4f}" if merit >= 1e-3 else f"{merit:.1e}"


def _period(spectrum: Spectrum) -> str:
    if not spectrum.period.isdecimal():
        return spectrum.period
    length = int(Decimal(spectrum.period))
    short = format_integer(length)
    if len(spectrum.period) <= 80:
        return spectrum.period + ("" if short == spectrum.period else f" = {short}")
    return short if "^" in short else f"about {format_count(length)}"


def _spectrum(spectrum: Spectrum) -> Summary:
    name = spectrum.generator
    facts = [" ".join([f"Period: {_period(spectrum)}.", *spectrum.period_reasons])]
    if not spectrum.dimensions:
        headline = f"The spectral test does not apply to {name}: {spectrum.note}."
        return Summary(headline, facts=facts)
    facts[0] = facts[0].replace("Period", f"Period from seed {spectrum.seed}", 1)
    if spectrum.modulus and spectrum.tested_modulus != spectrum.modulus:
        facts.append(
            f"Tested modulo {format_integer(spectrum.modulus // 4)}: a multiplicative generator "
            f"reaches at most a quarter of {format_integer(spectrum.modulus)} values."
        )
    if spectrum.lags:
        facts.append(f"Tuples are taken at lags {', '.join(map(str, spectrum.lags))}.")
    least = min(spectrum.dimensions, key=lambda dimension: dimension.merit)
    headline = f"{name} has its least merit, {_merit(least.merit)}, in dimension {least.t}."
    if failing := [str(dimension.t) for dimension in spectrum.dimensions if dimension.fails]:
        headline = f"{name} fails the spectral test: mu is under 0.1 for t = {', '.join(failing)}."
    columns = ("t", "nu^2", "distance", "planes", "merit", "mu", "shortest dual vector")
    rows = [_dimension_cells(dimension) for dimension in spectrum.dimensions]
    return Summary(headline, spectrum.findings, facts, columns, rows, range(6))


def _dimension_cells(dimension: Dimension) -> list[str]:
    return [
        str(dimension.t),
        str(dimension.nu2) if dimension.nu2 < 10**20 else format_count(dimension.nu2),
        format_reciprocal(dimension.nu2, root=2),
        format_count(dimension.planes),
        _merit(dimension.merit),
        f"{dimension.mu:.3g}",
        f"({', '.join(map(str, dimension.vector))})",
    ]


def _merit_table(
    labels: list[str], rows: list[tuple[list[str], Sequence[float]]], dimensions: list[int]
) -> tuple[list[str], list[list[str]], range]:
    """Each row's least merit and its dimension, then every merit where they fit."""
    shown = dimensions if len(dimensions) <= _MERIT_COLUMNS else []
    columns = [*labels, "least merit", "at t", *(f"t={t}" for t in shown)]
    cells = []
    for names, merits in rows:
        least, t = min(zip(merits, dimensions, strict=True))
        cells.append([*names, _merit(least), str(t), *(f"{m:.2f}" for m in merits[: len(shown)])])
    return columns, cells, range(labels[0] == "generator", len(columns))


def _spectra(comparison: SpectrumComparison) -> Summary:
    tested = [spectrum for spectrum in comparison.spectra if spectrum.dimensions]
    others = [_spectrum(s).headline for s in comparison.spectra if not s.dimensions]
    if not tested:
        return Summary("The spectral test applies to none of these.", facts=others)
    best = max(tested, key=lambda spectrum: min(d.merit for d in spectrum.dimensions))
    rows = [([s.generator], [d.merit for d in s.dimensions]) for s in tested]
    return Summary(
        f"Of {plural(len(tested), 'generator')}, {best.generator} has the highest least merit.",
        [f"{s.generator}: {finding}" for s in tested for finding in s.findings],
        [f"The period of {s.generator} is {_period(s)}." for s in tested] + others,
        *_merit_table(["generator"], [*rows], [d.t for d in best.dimensions]),
    )


def _ranking(search: SpectrumComparison, all_rows: bool) -> Summary:
    best, ranking = search.spectra[0], search.ranking
    shown = ranking if all_rows else ranking[:_RANKED_ROWS]
    rows = [([str(place), str(c.a)], c.merits) for place, c in enumerate(shown, start=1)]
    facts = [f"Each has period {_period(best)}."]
    if len(shown) < len(ranking):
        median = _merit(ranking[len(ranking) // 2].merit)
        facts.append(f"The median candidate's least merit is {median}. The JSON has them all.")
    return Summary(
        f"Of {plural(len(ranking), 'full-period multiplier')}, the best gives {best.generator}.",
        [],
        facts,
        *_merit_table(["rank", "a"], [*rows], [d.t for d in best.dimensions]),
    )


def _equidistribution(found: Equidistribution) -> Summary:
    name = found.source.spec
    if found.degree is None:
        return Summary(
            f"{name} is not linear over GF(2), so k(v) does not apply.", facts=[found.note or ""]
        )
    quality = f"total defect {found.defect}" if found.defect else "no defect"
    rows = [
        [str(v), str(k), str(bound), str(bound - k)]
        for v, (k, bound) in enumerate(zip(found.k, found.bounds, strict=True), start=1)
    ]
    return Summary(
        f"{name} is linear over GF(2) with degree {found.degree}, and has {quality}.",
        facts=[
            "k(v) is how many successive outputs are jointly uniform in their leading v bits, over "
            f"the whole period. It was worked out from {plural(found.values_read, 'output')}."
        ],
        columns=("v", "k(v)", "bound", "defect"),
        rows=rows,
        numeric=range(4),
    )
