"""Explain why draws that each have their own law failed, with the root cause first."""

from collections.abc import Sequence
from dataclasses import replace

from rngtest.checks.local.base import faults_of
from rngtest.checks.order.lags import LagStatistic
from rngtest.results.cause import Cause
from rngtest.subjects.draws import searches
from rngtest.subjects.draws.findings import Failed, Finding, reworded, strongest_first
from rngtest.subjects.draws.shared_findings import Searched, with_shared
from rngtest.subjects.per_draw import item_tests
from rngtest.subjects.per_draw.battery import Battery
from rngtest.subjects.per_draw.cause_kinds import TRUNCATION
from rngtest.subjects.per_draw.fitting import fitted_causes
from rngtest.subjects.per_draw.regions import region_cause
from rngtest.subjects.per_draw.sequences import ITEMS, Items
from rngtest.subjects.per_draw.shared_noise import shared_noise
from rngtest.subjects.per_draw.tally import Percentiles

_ONLY_ORDER = (
    "The items are neither sorted nor in a random order, as after reservoir sampling, storing in a "
    "set or sorting as text. Only their order fails, so sort each row if it does not matter."
)


def explain(battery: Battery, failed: Failed) -> list[Finding]:
    """Return the findings: impossible draws, then the likeliest cause or else a measurement.

    A wrong law can make percentiles depend on each other, so the laws are fitted before any cause
    of dependence is sought, apart from shared noise, which is checked pair by pair.
    """
    tally, failed = battery.tally, strongest_first(failed)
    impossible: list[Finding] = [s.symptom for s, _ in failed if not s.tails]
    failed = [pair for pair in failed if pair[0].tails]
    adapter = tally.adapter
    if adapter.width > 1 and adapter.impossible.count > adapter.position / 100:
        return impossible  # The rows that are left are no fair sample of anything.
    if failed and _is_only_order(battery, failed):
        return [*impossible, _ONLY_ORDER]
    if causes := adapter.causes() if failed else []:
        return [*impossible, *causes]
    lags = [1] * any(o.test == "recent-classes" for _, o in failed)
    lags += [s.lag for s, _ in failed if isinstance(s, LagStatistic)]
    lags += [fault.lag for fault in faults_of(s for s, _ in failed) if fault.lag]
    if adapter.width == 1 and (noise := shared_noise(tally, [*dict.fromkeys(lags)][:4])):
        return [*impossible, noise]
    causes, is_whole = fitted_causes(adapter)
    chart = next(
        (s.evidence for s, o in failed if s.evidence and o.test not in searches.TESTS), None
    )
    causes = [cause if cause.evidence else replace(cause, evidence=chart) for cause in causes]
    if is_whole:
        return [*causes, *impossible]
    rest: list[Finding] = ["That does not account for all of the failure."] if causes else []
    rest = rest or (_unexplained(battery, failed) if failed else [])
    is_cut = impossible or any(cause.kind == TRUNCATION.kind for cause in causes)
    return [
        *impossible,
        *causes,
        *rest,
        *filter(None, [adapter.advice() if is_cut else None]),
    ]


def _is_only_order(battery: Battery, failed: Failed) -> bool:
    """Return whether these are samples, and all that fails is the order of their items."""
    adapter = battery.tally.adapter
    if not (isinstance(adapter, Items) and adapter.width < adapter.kinds):
        return False
    sources = ((s.name, battery.sources[s.name]) for s, _ in failed)
    return all(
        of.order is ITEMS if of else name in ("fixed-items", "successions") for name, of in sources
    )


def _unexplained(battery: Battery, failed: Failed) -> list[Finding]:
    """Return where or when the draws stray from their laws, or else the worst measurement."""
    own = [s for s, o in failed if o.test not in searches.TESTS]
    # A count of items says more than their percentiles do.
    counted = [s.symptom for s, o in failed if o.test in item_tests.TESTS][:1]
    found: list[Finding] = [] if counted else [s.symptom for s in own[:1]]
    if own and (regions := [*filter(None, map(region_cause, battery.tally.orders.values()))]):
        found = [max(regions, key=lambda region: region[0])[1]]
    if counted:
        return [*counted, *found]
    shared = [pair for pair in failed if pair[1].test in searches.TESTS]
    # A burst that fills much of the run is only a wrong law.
    bursts = faults_of(s for s, o in shared if o.test == "burst")
    if own and any(4 * (fault.stop - fault.start) > (own[0].n or 0) for fault in bursts):
        shared = [pair for pair in shared if pair[1].test != "burst"]
    if not shared or (
        own and failed[0][0] is own[0] and 2 * shared[0][1].sort_key > failed[0][1].sort_key
    ):
        return found
    of = battery.sources[shared[0][0].name]
    assert of
    return [
        *_of_searches(of, [pair for pair in shared if battery.sources[pair[0].name] is of]),
        *found,
    ]


def _of_searches(of: Percentiles, failed: Failed) -> Sequence[Finding]:
    """Return what the shared searches found in one order's percentiles."""
    suffix, found = f"-{of.order.name}", of.searches
    failed = [(replace(s, name=s.name.removesuffix(suffix)), o) for s, o in failed]
    data = Searched(found.rows, found.saver.saved(), found.wording, found.scale())
    findings = with_shared([], failed, data)
    lead = f"With each {of.order.noun} taken as a percentile of its own law"
    if of.width > 1:  # Items that are not replaced can have equal percentiles, but never recur.
        findings = [f for f in findings if getattr(f, "kind", "") != "echo"] or [
            failed[0][0].symptom
        ]
    kept = [f for f in findings if isinstance(f, Cause)] or findings[:1]
    return [reworded(finding, lead=lead) for finding in kept]
