"""The causes that only shuffles and subsets can have."""

from rngtest.causes.cause_kind import EXACTLY, CauseKind
from rngtest.causes.kinds import RESEEDING

_FISHER_YATES = "Use Fisher-Yates: swap each place i with a place drawn evenly from 0 to i."
_UNFAIR_ORDERS = "Card games, random assignments and permutation tests favour some orders."
_UNFAIR_ITEMS = "Lotteries, surveys and held-out sets include some items more often than others."
_UNFAIR_GROUPS = "Any estimate or draw that depends on which items come together is biased."
_PARTIAL_SHUFFLE = "Take the first k items of a fair shuffle, or use a library's own sampler."
_NOT_POSSIBLE = "Code that relies on this condition can fail, or silently go wrong."

_IN_EVERY_ROW = "Every permutation must show it, and there must be too many for that to be chance."
_FITS_SIMULATION = (
    "The counts of all the permutations together must fit a simulation of the method, and differ "
    "far more from those of a fair shuffle. No method of another kind may fit, except that the "
    "nearer of keys and riffles is named."
)
_IMPOSSIBLE_ROW = {
    "row": "the first impossible row, counted from 0",
    "item": "the item at fault in it",
    "rows": "how many rows are impossible, for any reason",
    "positions": "up to the first 20 of them, counted from 0",
    "range": "the lowest and the highest item",
    "rivals": "the rows that say whether items count from 0 or 1, if they are few and almost "
    "as many disagree; counted from 0",
}
_QUOTED = {
    "counted": "what the quoted figure is of: the `statistic`, and any `low` and `high` value, "
    "`places`, `items` or `rows`, counted from 0, or the number of triples that it is `among`",
    "observed": "that count, or that mean over the rows",
    "expected": "its expected value",
}
_PERMUTATIONS = {"rows": "how many permutations were counted"}
_OF_STEPS = {"of": "`steps` if it is about the shuffle from each row to the next, and not the rows"}
_EXPECTED = {"expected": "how many would be expected"}

REPEATED_ITEM = CauseKind(
    "repeated-item",
    phrase="repeated item",
    harm="An item is dealt or counted twice.",
    remedy="Look for drawing with replacement, or a swap that overwrites an item.",
    confirmed_by=EXACTLY,
    parameters=_IMPOSSIBLE_ROW,
)
IMPOSSIBLE_ITEM = CauseKind(
    "impossible-item",
    phrase="impossible item",
    harm=_NOT_POSSIBLE,
    remedy="Check the range, and whether items count from 0 or from 1.",
    confirmed_by=EXACTLY,
    parameters=_IMPOSSIBLE_ROW,
)
PREVIOUS_ROW = CauseKind(
    "previous-row",
    phrase="rows depend on the one before",
    harm="One deal helps to predict the next.",
    remedy=f"Shuffle fully for each row, and look for {RESEEDING}.",
    confirmed_by="The failure must show in each half of the first rows, or in each quarter if "
    "whole rows repeat, and far more strongly than when those rows are put in a random order.",
    parameters={"statistic": "the name of the strongest statistic that was confirmed"},
    optional={
        **_QUOTED,
        "equal": "how many rows equal the row before, if that is far too many",
        "rows": "how many rows that is out of",
    },
    pictures=("step-places", "row-overlap"),
)
FEW_ROWS = CauseKind(
    "few-rows",
    phrase="too few distinct rows",
    harm="Many rows never come, and the rest can be listed and guessed.",
    remedy="Seed the generator once, with a long seed, and not for each row.",
    confirmed_by="Either all rows are the same, or at least three repeat and the number of "
    "distinct rows fits the size that the equal pairs give. That size must be at most about half "
    "the number of possible rows, and a few repeats must not be mostly at one distance.",
    parameters={
        "size": "the estimated number of rows that the sampler can give",
        "distinct": "how many of the compared rows are distinct",
        "among": "how many rows were compared",
    },
    optional={
        "about": "that size to two digits",
        "bits": "the length of a seed that would give it, if one would",
        "positions": "the rows that repeat an earlier one, if they are few; counted from 0",
    },
)
ONE_CYCLE = CauseKind(
    "one-cycle",
    phrase="every shuffle is one cycle",
    harm=_UNFAIR_ORDERS,
    remedy=_FISHER_YATES,
    confirmed_by=_IN_EVERY_ROW,
    parameters={**_PERMUTATIONS, "length": "the length of the cycle, which is that of a row"},
    optional=_OF_STEPS,
    pictures=("cycles",),
    variants={"of": {"pictures": ("step-places",)}},
)
PARITY = CauseKind(
    "parity",
    phrase="only one parity",
    harm=_UNFAIR_ORDERS,
    remedy=_FISHER_YATES,
    confirmed_by=_IN_EVERY_ROW,
    parameters={"parity": "`odd` or `even`", **_PERMUTATIONS},
    optional=_OF_STEPS,
    variants={"of": {"pictures": ("step-places",)}},
)
UNMOVED = CauseKind(
    "unmoved",
    phrase="some items never move",
    harm="Whoever knows the starting order knows the items in those places.",
    remedy="Check the bounds of the shuffle's loop.",
    confirmed_by="Each such place must hold the same item in every row. At least 30 rows must be "
    "distinct, or fewer for a tiny deck.",
    parameters={
        "places": "up to five places that never change, counted from 0",
        "items": "the item in each of them",
        "count": "how many places never change",
        "last": "the last of them, counted from 0",
    },
    pictures=("item-places",),
)
SWAP_ANY = CauseKind(
    "swap-any",
    phrase="fits swapping with any place",
    harm=_UNFAIR_ORDERS,
    remedy=_FISHER_YATES,
    confirmed_by=_FITS_SIMULATION,
    parameters={
        "first": "the place at which the fitted loop starts, counted from 0",
        "last": "the place at which it ends, counted from 0",
    },
    optional=_OF_STEPS,
    pictures=("item-places",),
    variants={"of": {"pictures": ("step-places",)}},
)
FEW_KEYS = CauseKind(
    "few-keys",
    phrase="fits a sort on keys that tie",
    harm=_UNFAIR_ORDERS,
    remedy=_FISHER_YATES,
    confirmed_by=_FITS_SIMULATION,
    parameters={"keys": "about how many values a key can take"},
    optional={
        "reversed": "for a stable sort, whether ties come in the reverse of the starting order",
        "dtype": "for NumPy's argsort, the type of the keys that fitted",
        "ranks": "true if the rows are the keys' ranks, and not the order that sorts them",
        **_OF_STEPS,
    },
    pictures=("ascending-runs", "item-places"),
    variants={
        "dtype": {"pictures": ("item-places",)},
        "ranks": {"pictures": ("rising-sequences", "item-places")},
        "of": {"pictures": ("step-places",)},
    },
)
RIFFLES = CauseKind(
    "riffles",
    phrase="fits too few riffles",
    harm=_UNFAIR_ORDERS,
    remedy=f"Riffle more often. {_FISHER_YATES}",
    confirmed_by=_FITS_SIMULATION,
    parameters={
        "riffles": "the number of riffles",
        "keys": "how many values of a key would give the same",
    },
    optional=_OF_STEPS,
    pictures=("rising-sequences",),
    variants={"of": {"pictures": ("step-sequences",)}},
)
RANDOM_COMPARISON = CauseKind(
    "random-comparison",
    phrase="fits a sort by coin tosses",
    harm=_UNFAIR_ORDERS,
    remedy=_FISHER_YATES,
    confirmed_by=_FITS_SIMULATION,
    parameters={"sort": "the name of the sorting algorithm that fits"},
    optional=_OF_STEPS,
    pictures=("item-places",),
    variants={"of": {"pictures": ("step-places",)}},
)
FAVOURED_ITEMS = CauseKind(
    "favoured-items",
    phrase="uneven items",
    harm=_UNFAIR_ITEMS,
    remedy=_PARTIAL_SHUFFLE,
    confirmed_by="Each item or range that is named must have a p-value below one in a million, "
    "allowing for all that were compared.",
    parameters={
        "items": "a list of ranges of items, each with its `low` and `high` item and its "
        "`observed` and `expected` count"
    },
    pictures=("item-counts",),
)
MISSING_END = CauseKind(
    "missing-end",
    phrase="an end item never comes",
    harm=_UNFAIR_ITEMS,
    remedy="Check whether the range includes its ends.",
    confirmed_by="Every item but the first or the last must be drawn, in so many rows that an "
    "item has a chance below one in a million of being missed.",
    parameters={"item": "the item that is never drawn", "expected": "its expected count"},
    optional={"other": "the item that it would be from the other base, if the base is unknown"},
    pictures=("item-counts",),
)
RESERVOIR = CauseKind(
    "reservoir",
    phrase="fits a reservoir off by one",
    harm=_UNFAIR_ITEMS,
    remedy="For item i, counted from 1, draw the index evenly from i places.",
    confirmed_by="The items' counts must change level after the first k, and fit the two levels "
    "that this mistake gives far better than they fit one level.",
    parameters={
        "first": "the lowest item, 0 or 1",
        "items": "how many items start in the reservoir, which is k",
        "share": "the mean share of the rows that hold one of those items",
        "expected": "what that share should be",
        "error": "-1 if the index is drawn from one place too few, and 1 if from one too many",
    },
    pictures=("item-counts",),
)
NEIGHBOURS = CauseKind(
    "neighbours",
    phrase="neighbouring items are related",
    harm=_UNFAIR_GROUPS,
    remedy=_PARTIAL_SHUFFLE,
    confirmed_by="Nothing beyond the failed test confirms it. The mean number of neighbours "
    "must fail more strongly than the count of any item or pair.",
    parameters={"observed": "how many pairs of neighbours the rows hold", **_EXPECTED},
)
PAIR = CauseKind(
    "pair",
    phrase="two items are related",
    harm=_UNFAIR_GROUPS,
    remedy=_PARTIAL_SHUFFLE,
    confirmed_by="The pair's count must fail its test, and must also be far from what the "
    "counts of its two items would give.",
    parameters={"items": "the two items", "observed": "how many rows hold both", **_EXPECTED},
)
SYSTEMATIC = CauseKind(
    "systematic",
    phrase="evenly spaced items",
    harm=_UNFAIR_GROUPS,
    remedy=_PARTIAL_SHUFFLE,
    confirmed_by="Each of the first rows must have that spacing in all but at most one of its "
    "gaps, and a fair gap must have it less than half of the time.",
    parameters={
        "low": "the least gap between successive items",
        "high": "the greatest gap, which is the same or one more",
        "rows": "how many rows were checked",
    },
    pictures=("item-gaps",),
)
ORDER = CauseKind(
    "order",
    phrase="rows in a biased order",
    harm="Only uses of the order within a row, such as taking its first item.",
    remedy="Shuffle each row, or sort it if its order does not matter.",
    confirmed_by="Nothing beyond the failed test of the order confirms it. No statistical test "
    "of the subsets themselves may fail.",
    parameters={
        "ascending": "how many rows are in ascending order",
        "descending": "how many are in descending order",
    },
    optional={
        **_QUOTED,
        "rows": "how many rows there are, if far too many of them are sorted",
        "positions": "if most are sorted, up to the first 20 that are not, counted from 0",
    },
    pictures=("rank-places",),
)
