"""Summarise spectral tests, equidistribution and calibrations, each in sentences and a table.

The terminal and the HTML page show the same summaries. Each function here takes `all_rows`, which
asks for the whole of a table that would be abridged.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from rngtest.core.notation import (
    format_count,
    format_integer,
    format_reciprocal,
    format_size,
    plural,
    shown_name,
)
from rngtest.results import (
    Calibration,
    Dimension,
    Equidistribution,
    Spectrum,
    SpectrumComparison,
)
from rngtest.results.calibration import TAIL_LEVELS

_RANKED_ROWS = 10
_MERIT_COLUMNS = 10


@dataclass(frozen=True)
class Summary:
    """A result in words and a table: a headline, the findings, and background `facts`."""

    headline: str
    findings: list[str] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    numeric: Sequence[int] = ()
    """The indices of the columns to align on the right."""
    further: Sequence["Summary"] = ()
    """More tables, each under its own headline."""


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


def spectrum(found: Spectrum, all_rows: bool = False) -> Summary:
    """Summarise one generator's spectral test and period."""
    name = shown_name(found.generator)
    facts = [" ".join([f"Period: {_period(found)}.", *found.period_reasons])]
    if not found.dimensions:
        headline = f"The exact spectral test does not apply to {name}: {found.note}."
        return Summary(headline, facts=facts)
    if not found.is_exact:
        return _planes_in_output(found)
    if found.seed is not None:
        facts[0] = facts[0].replace("Period", f"Period from seed {found.seed}", 1)
    if found.recovered:
        facts.insert(0, f"Its output is that of {found.recovered}.")
    if found.modulus and found.tested_modulus != found.modulus:
        facts.append(
            f"Tested modulo {format_integer(found.modulus // 4)}: a multiplicative generator "
            f"reaches at most a quarter of {format_integer(found.modulus)} values."
        )
    if found.lags:
        facts.append(f"Tuples are taken at lags {', '.join(map(str, found.lags))}.")
    least = min(found.dimensions, key=lambda dimension: dimension.known_merit)
    headline = f"{name} has its least merit, {_merit(least.known_merit)}, in dimension {least.t}."
    if failing := [str(dimension.t) for dimension in found.dimensions if dimension.fails]:
        headline = f"{name} fails the spectral test: mu is under 0.1 for t = {', '.join(failing)}."
    columns = ("t", "nu^2", "distance", "planes", "merit", "mu", "shortest dual vector")
    rows = [_dimension_cells(dimension) for dimension in found.dimensions]
    return Summary(headline, found.findings, facts, columns, rows, range(6))


def _planes_in_output(spectrum: Spectrum) -> Summary:
    """Summarise planes that were found in a source's output, with no known recurrence."""
    coarsest = min(spectrum.dimensions, key=lambda dimension: dimension.points_bits)
    weight = "coarse enough to fail" if coarsest.fails else "too fine to affect a simulation"
    headline = (
        f"{shown_name(spectrum.generator)} lies on a lattice of about "
        f"2^{coarsest.points_bits:.0f} points, which is {weight}."
    )
    facts = [
        "The planes were found in its output, and confirmed on other values. Merits need the "
        "modulus, and a shorter vector may exist."
    ]
    rows = [cells[:4] + cells[6:] for cells in map(_dimension_cells, spectrum.dimensions)]
    columns = ("t", "nu^2", "distance", "planes", "dual vector")
    return Summary(headline, spectrum.findings, facts, columns, rows, range(4))


def _dimension_cells(dimension: Dimension) -> list[str]:
    return [
        str(dimension.t),
        str(dimension.nu2) if dimension.nu2 < 10**20 else format_count(dimension.nu2),
        format_reciprocal(dimension.nu2, root=2),
        format_count(dimension.planes),
        _merit(dimension.known_merit),
        f"{dimension.mu or 0:.3g}",
        f"({', '.join(map(str, dimension.vector))})",
    ]


def _merit_table(
    labels: list[str], rows: list[tuple[list[str], Sequence[float]]], dimensions: list[int]
) -> tuple[list[str], list[list[str]], range]:
    """Return the headings, the cells and the numeric columns of a table of merits.

    Each row has its labels, its least merit and that merit's dimension, and then every merit if
    there are few enough dimensions.
    """
    shown = dimensions if len(dimensions) <= _MERIT_COLUMNS else []
    columns = [*labels, "least merit", "at t", *(f"t={t}" for t in shown)]
    cells = []
    for names, merits in rows:
        least, t = min(zip(merits, dimensions, strict=True))
        cells.append([*names, _merit(least), str(t), *(f"{m:.2f}" for m in merits[: len(shown)])])
    return columns, cells, range(labels[0] == "generator", len(columns))


def spectra(comparison: SpectrumComparison, all_rows: bool) -> Summary:
    """Summarise the spectral tests of several generators, or a search for multipliers."""
    if comparison.ranking:
        return _ranking(comparison, all_rows)
    tested = [s for s in comparison.spectra if s.is_exact]
    others = [spectrum(s).headline for s in comparison.spectra if not s.is_exact]
    if not tested:
        return Summary("The exact spectral test applies to none of these.", facts=others)
    best = max(tested, key=lambda spectrum: min(d.known_merit for d in spectrum.dimensions))
    rows = [([s.generator], [d.known_merit for d in s.dimensions]) for s in tested]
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
    facts += ["The search was interrupted, so this ranking is partial."] * search.partial
    if len(shown) < len(ranking):
        median = _merit(ranking[len(ranking) // 2].merit)
        facts.append(f"The median candidate's least merit is {median}. The JSON has them all.")
    return Summary(
        f"Of {plural(len(ranking), 'full-period multiplier')}, the best gives {best.generator}.",
        [],
        facts,
        *_merit_table(["rank", "a"], [*rows], [d.t for d in best.dimensions]),
    )


def equidistribution(found: Equidistribution, all_rows: bool) -> Summary:
    """Summarise the dimensions of equidistribution k(v), or say why they do not apply."""
    name = shown_name(found.source.spec)
    if found.degree is None:
        return Summary(
            f"{name} is not linear over GF(2), so k(v) does not apply.", facts=[found.note or ""]
        )
    quality = f"total defect {found.defect}" if found.defect else "no defect"
    rows = [list(map(str, row.values())) for row in found.to_rows()]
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


def calibration(found: Calibration, all_rows: bool) -> Summary:
    """Summarise a calibration, listing first the statistics with the most excess in a tail."""
    runs = (
        f"{plural(found.seeds, 'run')} of {format_size(found.bytes_read)} from {found.source.spec}"
    )
    if found.verdict == "inconclusive":
        return Summary(f"{runs} are too few or too short to calibrate {found.battery}.")
    ordered = sorted(found.statistics, key=lambda statistic: statistic.log10_excess)
    bad = [s.name for s in ordered if s.verdict == "anti-conservative"]
    safe = sum(s.verdict == "safe" for s in ordered)
    alarms = " ".join(
        f"At alpha {a.alpha:g}, {a.runs:,} failed ({a.runs / found.seeds:.1%})"
        f"{', which chance explains' * (a.runs > a.alpha * found.seeds and a.p_value > 0.01)}."
        for a in found.false_alarms
    )
    headline, findings = f"The p-values of {found.battery} are valid over {runs}.", []
    if found.verdict == "fail":
        headline = f"The p-values of {found.battery} are too small over {runs}."
        findings = [f"Anti-conservative: {', '.join(bad)}." if bad else "Runs fail too often."]
    shown = ordered if all_rows else ordered[:_RANKED_ROWS]
    *expected, last_expected = (f"{level * found.seeds:.4g}" for level in TAIL_LEVELS)
    facts = [
        "The column under each percentage counts the runs with a p-value that low or lower, where "
        f"{', '.join(expected)} and {last_expected} are expected.",
        f"Of {plural(len(ordered), 'statistic')}, {len(ordered) - safe - len(bad)} are uniform, "
        f"and {safe} are discrete or err on the safe side.",
        alarms,
        *["It was interrupted, so this result is partial."] * found.partial,
        *["These have the heaviest tails; --all shows every one."] * (len(shown) < len(ordered)),
    ]
    levels = [f"{100 * level:g}%" for level in TAIL_LEVELS]
    rows = [
        [
            s.name,
            f"{s.uniformity:.2g}",
            *map(str, s.tail_counts),
            f"{10**s.log10_excess:.2g}",
            s.verdict,
        ]
        for s in shown
    ]
    columns = ("name", "KS p-value", *levels, "tail p-value", "verdict")
    return Summary(headline, findings, facts, columns, rows, range(1, 6))
