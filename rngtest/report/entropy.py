"""Describe a min-entropy assessment (NIST SP 800-90B) in sentences and tables."""

import math
from decimal import ROUND_DOWN, Decimal

from rngtest.core.notation import plural, shown_name
from rngtest.report.summaries import Summary
from rngtest.results.entropy import Entropy, Estimate, HealthTest, IidTest

_SUGGESTS = {
    "bias": "suggests bias",
    "memory": "suggests memory",
    "period": "suggests a period",
    "constant": "it is constant",
}
"""The headline's words for each value of `Entropy.suggests`."""
_CAVEAT = (
    "This is an estimate, not a certification. The estimators see only simple patterns, so even a "
    "deterministic generator can get the highest figure."
)


def figure(bits: float) -> str:
    """Format a number of bits of entropy. It is rounded down, since a reader may claim it."""
    places = 3 if bits >= 0.1 or not bits else 2 - math.floor(math.log10(bits))
    exact = Decimal(bits + 1e-12).quantize(Decimal(10) ** -places, ROUND_DOWN)
    return f"{exact:f}" if bits else "0"


def headline(found: Entropy) -> str:
    """Return a sentence with the assessed entropy and what limits it, or why there is none."""
    if found.min_entropy is None:
        return f"INCONCLUSIVE: {plural(found.values_read, 'sample')} cannot be assessed."
    if found.restart and not found.restart.passed:
        return "FAIL: the restart test fails, so no entropy can be claimed."
    label = "FAIL" if found.verdict == "fail" else "Entropy"
    amount = f"{label}: {figure(found.min_entropy)} bits a sample"
    if not found.limited_by:
        return f"{amount}, by the initial estimate, which the restart test confirms."
    meaning = _SUGGESTS.get(found.suggests or "", "")
    meaning = meaning or ("no clear cause" if found.findings else "no flaw shows")
    return f"{amount}, by {found.limited_by.name}; {meaning}."


def _caution(found: Entropy) -> list[str]:
    """Explain why the assessed entropy is lower than the source's flaws account for, if it is."""
    limit, commonest = found.limited_by, found.estimates[0]
    if not limit or found.suggests not in (None, "bias") or limit.of == "columns":
        return []
    said = []
    if limit.of == "bits":
        said.append(
            f"The figure is {found.bits} times that of the bit string, which the standard takes "
            "where it is the lower."
        )
    if limit.of == "bits" and found.possible < 2**found.bits:
        said.append(
            f"{found.possible} values do not fill {found.bits} bits, so that string has patterns "
            "even if the source is perfect."
        )
    elif not found.suggests:
        said.append("The estimators are cautious: even perfect samples often lose a tenth or more.")
    if limit != commonest and not found.iid and found.is_orderless:
        said.append(
            "If the source's design makes its samples independent, --iid tests that claim and may "
            f"give up to {figure(commonest.min_entropy or 0)}."
        )
    return [" ".join(said)] if said else []


def _test_name(test: IidTest) -> str:
    return f"{test.name} of the columns" if test.of == "columns" else test.name


def _iid(found: Entropy) -> list[str]:
    if not found.iid:
        return []
    if found.track == "iid":
        ran = sum(test.verdict == "pass" for test in found.iid)
        return [f"The samples pass {ran} tests of independence, so the IID track applies."]
    failed = ", ".join(_test_name(test) for test in found.iid if test.verdict == "fail")
    text = f"The claim of independence fails {failed}, so the non-IID track applies."
    if found.is_orderless:
        text += " The standard's levels reject about 2 in 100 captures of an independent source."
    return [text]


def _restart(found: Entropy) -> list[str]:
    if not (test := found.restart):
        return []
    is_crowded, half = test.highest > test.cutoff, test.initial / 2
    return [
        f"Restarts: one value comes {test.highest:,} times in {test.place}, which is "
        f"{'over' if is_crowded else 'within'} the limit of {test.cutoff:,} for an initial "
        f"estimate of {figure(test.initial)}.",
        f"The rows hold {figure(test.rows)} bits a sample and the columns {figure(test.columns)}; "
        f"each needs half of that estimate, {figure(half)}.",
    ]


def _tripped(test: HealthTest) -> str:
    if not test.trips:
        return f"not tripped (at most {test.highest:,})"
    return f"tripped {plural(test.trips, 'time')} ({test.highest:,} from sample {test.start:,})"


def _alpha(test: HealthTest) -> str:
    return f"2^{math.log2(test.alpha):.0f}"


def _health(found: Entropy) -> list[str]:
    if not found.health:
        return ["With no entropy, the health tests have no cut-offs."]
    runs, windows = found.health[:2]
    facts = [
        f"Health tests for this entropy, with a chance of {_alpha(runs)} of a false alarm:",
        f"  repetition count: cut-off {runs.cutoff:,}; {_tripped(runs)}",
        f"  adaptive proportion: cut-off {windows.cutoff:,} of {windows.window:,}; "
        + _tripped(windows),
    ]
    if runs.trips and not found.health[-2].trips:
        expected = found.values_read * runs.alpha
        facts.append(f"At that level, chance alone may trip the first {expected:.2g} times here.")
    return facts


def _cell(estimate: Estimate | None, found: Entropy) -> str:
    """Format an estimate for the table, with a star if it is the one that limits the entropy."""
    if estimate is None:
        return "-"
    if estimate.min_entropy is None:
        return "skipped"
    return f"{'* ' if estimate == found.limited_by else ''}{estimate.min_entropy:.6f}"


def summary(found: Entropy, all_rows: bool = False) -> Summary:
    """Return the assessment's summary. `all_rows` adds the tables of IID tests and health tests."""
    source = found.source
    seed = "" if source.seed is None else f", seed {source.seed}"
    read = (
        f"Read {plural(found.values_read, 'sample')} of {plural(found.bits, 'bit')} from "
        f"{shown_name(source.spec)}{seed}: {source.description}."
    )
    if found.min_entropy is None:
        return Summary(headline(found), facts=[read])
    findings = [*_restart(found), *found.findings, *_iid(found), *_caution(found)]
    if found.at_least is not None:
        side = "below" if found.min_entropy < found.at_least else "at least"
        findings.insert(0, f"That is {side} the {found.at_least:g} asked for.")
    headings = {"symbols": "bits a sample", "bits": "bits a bit", "columns": "down the columns"}
    views = [of for of in headings if any(each.of == of for each in found.estimates)]
    by_key = {(each.name, str(each.of)): each for each in found.estimates}
    rows = [
        [name, *(_cell(by_key.get((name, of)), found) for of in views)]
        for name in dict.fromkeys(each.name for each in found.estimates)
    ]
    skipped = {f"{e.name} is skipped: {e.note}.": None for e in found.estimates if e.note}
    return Summary(
        headline(found),
        findings,
        [*skipped, *_health(found), read, _CAVEAT],
        ["estimator", *(headings[of] for of in views)],
        rows,
        range(1, 1 + len(views)),
        further=[_iid_table(found), _health_table(found)] if all_rows else [],
    )


def _iid_table(found: Entropy) -> Summary:
    def evidence(test: IidTest) -> str:
        if test.shuffles:
            return "{:,} / {:,} / {:,}".format(*test.shuffles)
        return "" if test.p_value is None else f"p = {test.p_value:.3g}"

    rows = [
        [
            _test_name(t),
            "" if t.statistic is None else f"{t.statistic:.10g}",
            evidence(t),
            t.verdict,
        ]
        for t in found.iid
    ]
    facts = [
        "The counts are of shuffles that scored above, the same and below. A test passes with six "
        "on each side, ties included, and fails if 10,000 shuffles do not give that many. It is "
        "left undecided once another has failed."
    ]
    columns = ("test", "statistic", "evidence", "verdict")
    return Summary("Tests of independence", [], facts, columns, rows, (1, 2))


def _health_table(found: Entropy) -> Summary:
    rows = [
        [t.name, _alpha(t), f"{t.cutoff:,}", f"{t.highest:,}", f"{t.start:,}", f"{t.trips:,}"]
        for t in sorted(found.health, key=lambda test: test.window or 0)
    ]
    columns = ("test", "alpha", "cut-off", "highest", "from sample", "trips")
    return Summary("Health tests", [], [], columns, rows, range(1, 6))
