"""Open a table of recorded counts (`--tally`) as the subject of a run."""

import os
from typing import Any

from rngtest import generators
from rngtest.core.ranges import ValueRange
from rngtest.engine.settings import Settings
from rngtest.errors import InputError, about
from rngtest.readers import Reading
from rngtest.readers.counts.entries import Counts
from rngtest.readers.counts.reading import read_counts
from rngtest.results import SourceInfo
from rngtest.subjects.counts.equal_cells import equal_cells
from rngtest.subjects.counts.subject import Tallied
from rngtest.subjects.draws.options import DrawOptions
from rngtest.usercode.loading import names_object


def _counts(given: Any, reading: Reading) -> Counts:
    if isinstance(given, str) and given != "-":
        is_code = names_object(given) or given.partition(":")[0].isidentifier()
        if generators.is_built_in(given) or (is_code and not os.path.exists(given)):
            raise InputError(f"{given} is not a file: --tally is for counts that were recorded")
    return read_counts(given, reading)


def of_uniform_values(given: Any, reading: Reading, settings: Settings) -> Tallied:
    """Return the subject for counts of values that should be equally likely."""
    counts, declared = _counts(given, reading), reading.declared
    if reading.take_bits and not declared:
        declared = ValueRange.of_bits(reading.take_bits[1] - reading.take_bits[0] + 1)
    with about(counts.name):
        cells, ends = equal_cells(counts, declared)
    info = SourceInfo(counts.spec, None, ends, counts.description)
    return Tallied(counts, cells, info, settings, ["run"])


def of_draws(given: Any, reading: Reading, options: DrawOptions, settings: Settings) -> Tallied:
    """Return the subject for counts of draws that should follow the distribution in `options`."""
    from rngtest.jobs.open_draws import find_law, required_law, with_dist
    from rngtest.subjects.counts.law_cells import law_cells
    from rngtest.targets.laws import time_limited
    from rngtest.targets.time_limit import TimeLimit

    refused = {
        "--against": (options.against, "give the law that both should follow as --dist"),
        "--trace": (options.trace or None, "a tally has no order"),
        "--steps": (options.steps, "the draws are recorded"),
        "--support": (options.support, "the law says which values are possible"),
        "-n": (options.n, "a tally is tested whole"),
    }
    for flag, (value, reason) in refused.items():
        if value is not None:
            raise InputError(f"{flag} does not go with --tally: {reason}")
    counts = _counts(given, reading)
    limit = TimeLimit(settings.max_seconds) if settings.max_seconds else None
    law = required_law(find_law(options.dist, limit), counts.name)
    try:
        with about(counts.name):
            cells = law_cells(counts, time_limited(law, limit) if limit else law, options.bits)
    finally:
        if limit and limit.refusals:
            raise InputError(f"the functions of {law.name} are slow: give a longer --max-time")
    counts.arguments = with_dist(counts.arguments, options.dist, law)
    info = SourceInfo(counts.spec, None, (), counts.description, distribution=law.name)
    return Tallied(counts, cells, info, settings, ["sampler", *options.arguments()])
