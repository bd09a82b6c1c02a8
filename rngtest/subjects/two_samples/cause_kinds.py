"""The causes that only a comparison of two samples can have."""

from rngtest.causes.cause_kind import CauseKind

SORTED = CauseKind(
    "sorted",
    phrase="one sample is sorted",
    harm="Any part of a sorted sample, such as its first half, is not a fair sample.",
    remedy="Shuffle the sorted sample, and compare again.",
    confirmed_by="The test of order must fail, and one sample's first column must only rise or "
    "only fall. That is checked value by value, in up to about a million values.",
    parameters={"sample": "which one is sorted, `draws` or `reference`"},
)
PAIR_CORRELATION = CauseKind(
    "pair-correlation",
    phrase="coordinates correlate differently",
    harm="Whatever depends on both coordinates, such as their sum, differs from the reference's.",
    remedy="Compare how the two samplers tie those coordinates together.",
    confirmed_by="The two rank correlations must differ in the same direction, by 3.3 standard "
    "errors, in each half of the samples.",
    parameters={
        "coordinates": "the two coordinates, counted from 0",
        "correlation": "their rank correlation in the draws",
        "reference": "their rank correlation in the reference",
        "of": "`values`, or `sizes` for their distances from the middle rank",
    },
    pictures=("both-pairs",),
)
