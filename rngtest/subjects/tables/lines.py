"""Test whether flagged values fall at random over a table's rows and columns, its lines.

The tests' docstrings are shown to users, who know a flagged value as a mark.
"""

import math
from collections.abc import Callable

from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected, format_share
from rngtest.stats.hypergeometric import log_overlap_tail
from rngtest.stats.tails import Tails
from rngtest.subjects.tables.nulls import log_spread_bound
from rngtest.subjects.tables.tally import Lines, TableTally

_UNVARIED = "needs two rows, and values that differ"
_TOO_SHORT = "the lines are too short"


def _each(
    table: TableTally, suffix: str, test: Callable[[Lines, str], Statistic]
) -> list[Statistic]:
    """Apply a test to the rows and to the columns under each flag, unless they cannot vary."""
    names = {f"{name}-{suffix}": lines for name, lines in table.lines().items()}
    return [
        test(lines, name) if lines.is_varied else Statistic(name, note=_UNVARIED)
        for name, lines in names.items()
    ]


def rates(table: TableTally) -> list[Statistic]:
    """Does one row or column of a table have another rate than the rest?

    Catches: a dead unit, and a row or a column with another probability, location or spread.

    Statistic: values are marked in up to six ways: each common value, the upper half, and the outer
    quarter. Given their total, a line's marks are hypergeometric. Bonferroni's bound allows for
    taking the line with most or fewest.

    Holds: always; it is exact.

    Source: Fisher (1935).
    """
    return _each(table, "rate", _rate)


def _rate(lines: Lines, name: str) -> Statistic:
    size = lines.n * lines.length
    tail, count, line = min(
        (
            log_overlap_tail(int(lines.sums[end]), lines.length, lines.total, size),
            lines.sums[end],
            lines.firsts[end],
        )
        for end in (0, -1)
    )
    share, rest = count / lines.length, (lines.total - count) / (size - lines.length)
    symptom = (
        f"In {lines.noun} {line + 1:,}, {format_share(share, rest)} of the values are "
        f"{lines.flag.words}, against {format_share(rest, share)} in the rest of the table."
    )
    tails = Tails.upper_only(tail + math.log(lines.n))
    return Statistic.of(name, float(share), size, tails, symptom=symptom)


def sums(table: TableTally) -> list[Statistic]:
    """Do the sums of a table's rows, and of its columns, vary as much as they should?

    Catches: exactly k ones in each row, balanced or stratified lines, and a rate that changes from
    line to line.

    Statistic: the deviance of the lines' counts of marks from their common rate. Either tail is
    bounded by Chernoff's method, given the total. The value is the ratio of their variance to that
    of independent draws.

    Holds: always, for rare marks too. The bound is loose, so most p-values are 1.

    Source: Chernoff (1952).
    """
    return _each(table, "sums", _spread)


def _spread(lines: Lines, name: str) -> Statistic:
    size, (seen, expected) = lines.n * lines.length, lines.variances
    tail, is_wide = log_spread_bound(lines.sums, lines.counts, lines.length)
    symptom = (
        f"The number of values that are {lines.flag.words} varies too "
        f"{'much' if is_wide else 'little'} from {lines.noun} to {lines.noun}: its standard "
        f"deviation is {math.sqrt(seen):.4g}, "
        f"where independent draws give {math.sqrt(expected):.4g}."
    )
    if is_wide != (seen > expected):
        symptom = (
            f"The {lines.noun}s' counts of values that are {lines.flag.words} are not binomial."
        )
    if lines.sums.size == 1:
        symptom = (
            f"In every {lines.noun}, exactly {lines.sums[0]:,} of the {lines.length:,} values are "
            f"{lines.flag.words}. With independent draws that number would vary."
        )
    return Statistic.of(
        name, seen / expected, size, Tails.upper_only(tail + math.log(2)), symptom=symptom
    )


def pairs(table: TableTally) -> list[Statistic]:
    """Are any two rows of a table related, or any two columns?

    Catches: one mask that is broadcast over a batch, repeated rows, and columns that are copies,
    opposites or correlated.

    Statistic: Fisher's exact test on the marks of the most related pair, with Bonferroni's bound
    over all pairs. In the first 2^22 values, it compares 1,024 lines and seeks copies among all.

    Holds: always; it is exact.

    Source: Fisher (1935).
    """
    return _each(table, "pairs", _pair)


def _pair(lines: Lines, name: str) -> Statistic:
    if not (pair := lines.pair):
        return Statistic(name, note=_TOO_SHORT)
    places = lines.kept.shape[1]
    symptom = (
        f"{lines.noun.capitalize()}s {pair.first + 1:,} and {pair.second + 1:,} are related: both "
        f"are {lines.flag.words} in {pair.both:,} of {'the first ' * (places < lines.length)}"
        f"{places:,} places, where {format_expected(pair.expected)} are expected."
    )
    tails = Tails.upper_only(pair.log_tail)
    return Statistic.of(name, pair.both, lines.kept.size, tails, symptom=symptom)


def lag(table: TableTally) -> list[Statistic]:
    """Is a value of a table independent of the one above it?

    Catches: rows that keep a part of the row before, or avoid it.

    Statistic: the number of runs of marks, when the table is read column after column. Given the
    number of marks it is hypergeometric. The value is the share of marks with another just below.

    Holds: always; it is exact.

    Source: Wald and Wolfowitz (1940).
    """
    found = []
    for counts in table.flags:
        name, total, size = (
            f"row-{counts.flag.name}-lag",
            counts.rows.total,
            table.rows * table.width,
        )
        if not counts.rows.is_varied:
            found.append(Statistic(name, note=_UNVARIED))
            continue
        tail = log_overlap_tail(counts.neighbours, total - 1, total, size)
        share, usual = counts.share_stacked, total / size
        symptom = (
            f"Where a value is {counts.flag.words}, so is the one in the next row "
            f"{format_share(share, usual)} of the time, against "
            f"{format_share(usual, share)} of all values."
        )
        found.append(Statistic.of(name, share, size, Tails.upper_only(tail), symptom=symptom))
    return found
