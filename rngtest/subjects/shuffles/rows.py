"""The tests that shuffles and subsets share: impossible, dependent and repeated rows."""

import math

import numpy as np

from rngtest.causes.cause_kind import CauseKind
from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected, plural, sentence_case
from rngtest.stats.binomial import log_at_least
from rngtest.stats.tails import Tails, poisson_tails
from rngtest.subjects.shuffles import bounds, cause_kinds, nulls
from rngtest.subjects.shuffles.distinct import CAPACITY, expected_repeats, hashes_of
from rngtest.subjects.shuffles.odd_rows import FEW, are_few, named_rows
from rngtest.subjects.shuffles.permutations import all_statistics, given_enough_rows
from rngtest.subjects.shuffles.tally import RowCount, RowTally, ShuffleTally, SubsetTally

_HASHES = 2.0**63
"""The number of hash values that is assumed: half of the true number, to be safe."""
_SHOWN_ITEMS = 12
_LOG_NAMED = math.log(1e-3)
"""Rows are looked up for a symptom only if its log tail is below this."""


def impossible_rows(tally: RowTally) -> RowCount:
    """Return the number of impossible rows, with the first of them and the first positions.

    A row is impossible in itself, or because it counts from 0 where most count from 1, or the
    reverse.
    """
    kinds = [tally.impossible, tally.ends[1 - tally.base]]
    first = min(kinds, key=lambda kind: kind.positions[0] if kind.count else math.inf)
    positions = sorted(position for kind in kinds for position in kind.positions)
    return RowCount(sum(kind.count for kind in kinds), positions[:FEW], first.row)


def rival_rows(tally: RowTally) -> list[int]:
    """Return the rows that settle the base, if they are few and almost as many show the other."""
    own, other = tally.ends[tally.base], tally.ends[1 - tally.base]
    is_close = own.count <= min(2 * other.count, FEW) and not tally.impossible.count
    return own.positions if is_close else []


def flaw_of(tally: RowTally, row: list[float]) -> tuple[CauseKind, float]:
    """Return the kind of cause that an impossible row shows, and the first item at fault."""
    met = set()
    for item in row:
        if not tally.base <= item < tally.base + tally.law.n or item % 1:
            return cause_kinds.IMPOSSIBLE_ITEM, item
        if item in met:
            break
        met.add(item)
    return cause_kinds.REPEATED_ITEM, item


def row_support(tally: RowTally) -> list[Statistic]:
    """Is every row made of different items, all within the range?

    Catches: a repeated or lost item, drawing with replacement, and a range that is too wide by one.

    Statistic: the number of impossible rows. It is exact: a single one fails the test.

    Holds: always. Items count from 0 or from 1, whichever more of the rows show.

    Source: the target's definition.
    """
    if not tally.read:
        return [Statistic("row-support", note="there were no whole rows")]
    found, symptom = impossible_rows(tally), ""
    count = found.count
    if found.row is not None:
        kind, item = flaw_of(tally, found.row.tolist())
        flaw = f", which is not one of the items {tally.base} to {tally.base + tally.law.n - 1}"
        symptom = f"Row {found.positions[0] + 1:,} holds {str(item).removesuffix('.0')}"
        symptom += " more than once." if kind is cause_kinds.REPEATED_ITEM else f"{flaw}."
        if count > 1:
            which = f": {named_rows(found.positions)}" if count <= FEW else ""
            symptom += f" In all, {count:,} rows are impossible{which}."
        if rivals := rival_rows(tally):
            symptom += f" Only {named_rows(rivals)} {'show' if rivals[1:] else 'shows'} that items"
            symptom += f" count from {tally.base}, and the fault may be there instead."
    return [Statistic("row-support", count, tally.read, exact_pass=not count, symptom=symptom)]


@given_enough_rows
def previous_row(tally: RowTally) -> list[Statistic]:
    """Is a row independent of the one before?

    Catches: one deck that is shuffled too little between deals, and items that stay in, or stay out
    of, the next subset.

    Statistic: the permutation that leads from each shuffle to the next gets every test of a shuffle
    but `distinct-rows`. The overlap of successive subsets is set against its hypergeometric law.
    For fair rows both are independent from one step to the next. A sign test also asks whether a
    sorted subset lies nearer to the row before than to the one before that.

    Holds: from 10 rows. Rows that are independent but unfair can fail it too.

    Source: Chernoff (1952).
    """
    if isinstance(tally, ShuffleTally):
        return all_statistics(tally.steps, "step", "Taken as a shuffle of the row before, ")
    assert isinstance(tally, SubsetTally)
    law = nulls.hypergeometric(tally.law.n, tally.law.width, tally.law.width)
    counts, rare = tally.overlaps, tally.rare_overlaps
    found = bounds.histogram_statistics("overlap", counts, rare, law, "items of the row before")
    if triples := tally.nearer + tally.further:
        words = (
            f"In {triples:,} separate triples of sorted rows, with ties left out, the last row "
            "lies nearer to the middle one than to the first"
        )
        nearer, event = bounds.outliers(np.array([tally.nearer]), triples, 0.5), {"among": triples}
        found.append(bounds.outlier_statistic("drift", nearer, triples, lambda _: (words, event)))
    return found


@given_enough_rows
def distinct_rows(tally: RowTally) -> list[Statistic]:
    """Do whole rows repeat as often as they should, and no more?

    Catches: a 16-bit or 32-bit seed for each row, which reaches few of the orders or subsets; and
    any unfairness at all, where there are rows enough to count every outcome.

    Statistic: the number of rows that equal an earlier one, whose tails the Poisson law bounds, and
    the count of the commonest row. With up to 2^21 outcomes, also the deviance of all their counts.

    Holds: from 10 rows. Rows are compared by a 64-bit hash. Past 2^21 different rows, only those
    with some hashes are followed, still over the whole run.

    Source: Hoeffding (1956); Vatutin and Mikhailov (1982).
    """
    outcomes, counts, rows, noun = (
        tally.law.outcomes,
        tally.distinct.counts,
        tally.rows,
        tally.law.noun,
    )
    if outcomes < 2:
        return []
    found = [_repeats(tally), _commonest(tally)]
    if outcomes <= CAPACITY and counts.size <= outcomes:
        every, what = np.pad(counts, (0, int(outcomes) - counts.size)), f"The {noun}s come"
        found.append(
            bounds.deviance_statistic(f"{noun}s", every, rows, 1 / outcomes, every.size - 1, what)
        )
    return found


def _cells(tally: RowTally) -> float:
    """Return one over the chance that two fair rows have the same hash."""
    outcomes = tally.law.outcomes
    return outcomes if outcomes < 2**40 else 1 / (1 / outcomes + 1 / _HASHES)


def _repeats(tally: RowTally) -> Statistic:
    """Return the statistic for how many rows equal an earlier one, with Poisson tails."""
    counts, level = tally.distinct.counts, tally.distinct.level
    rows, cells = int(counts.sum()), _cells(tally) / 2**level

    def tails_with(cells: float) -> Tails:
        if rows <= cells:
            return poisson_tails(rows - counts.size, expected_repeats(rows, cells))
        # The outcomes that never came are then the smaller count, with the tighter bound.
        unseen = max(cells * math.exp(rows * math.log1p(-1 / cells)), 1e-300)
        return poisson_tails(max(round(cells) - counts.size, 0), unseen)

    # When only some hashes are kept, the number of outcomes that have them is itself random.
    slack = 8 * math.sqrt(cells) if level else 0
    tails = Tails(tails_with(cells + slack).log_lower, tails_with(cells - slack).log_upper)
    expected = expected_repeats(rows, tally.law.outcomes / 2**level)
    repeats = rows - counts.size
    symptom = (
        f"{compared_rows(tally)}, {repeats:,} repeat{'s' * (repeats == 1)} an earlier "
        f"{tally.law.noun}, where {format_expected(expected) if expected > 0.01 else 'none'} would "
        "be expected."
    )
    is_shown = tails.log_upper < _LOG_NAMED and are_few(repeats, rows)
    if copies := tally.distinct.copies() if is_shown else []:
        pairs = "; ".join(f"row {copy + 1:,} repeats row {first + 1:,}" for copy, first in copies)
        symptom += f" {sentence_case(pairs)}."
    odd = sorted({position for pair in copies for position in pair})
    own = {"symptom": symptom, "expected": expected, "counted": {"rows": odd}}
    return bounds.PlainStatistic.of("repeats", repeats, rows, tails, **own)


def compared_rows(tally: RowTally) -> str:
    """Return the start of a sentence on the rows among which repeats were counted."""
    rows = int(tally.distinct.counts.sum())
    if tally.distinct.level:
        return f"In a sample of {rows:,} rows, chosen by their hashes"
    return f"Of {rows:,} rows"


def _commonest(tally: RowTally) -> Statistic:
    """Return the statistic for the commonest row: a binomial tail with Bonferroni's bound."""
    counts, cells = tally.distinct.counts, _cells(tally)
    most, which = int(counts.max()), f"One {tally.law.noun}"
    tails = Tails.upper_only(log_at_least(most, tally.rows, 1 / cells) + math.log(cells))
    if tails.log_upper < _LOG_NAMED:
        kept = tally.kept
        for row in kept[hashes_of(kept) == tally.distinct.hashes[counts.argmax()]][:1]:
            items = row[:_SHOWN_ITEMS] + (tally.base if tally.law.is_permutation else 0)
            rest = " ..." if row.size > _SHOWN_ITEMS else ""
            which = f"The {tally.law.noun} {' '.join(map(str, items))}{rest}"
    symptom = f"{which} comes {plural(most, 'time')} in {tally.rows:,} rows."
    if (expected := tally.rows / cells) > 0.01:
        symptom = f"{symptom[:-1]}, where {format_expected(expected)} would be expected."
    is_plain = most > 3 * counts.mean() or counts.size == cells
    return Statistic.of(
        "commonest-row", most, tally.rows, tails, symptom=symptom, is_plain=is_plain
    )
