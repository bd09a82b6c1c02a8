"""Name the generator behind some values, and predict the next ones."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from rngtest.api.options import reading_of
from rngtest.core.notation import plural, shown_name
from rngtest.core.public import public
from rngtest.core.ranges import Array
from rngtest.core.shell import command_line
from rngtest.errors import InputError, about, require_between
from rngtest.generators import DEFAULT_SEED
from rngtest.identification.runtimes import candidates
from rngtest.identification.search import Found, search
from rngtest.identification.sequences import Values, cuts, hex_tokens, writer
from rngtest.readers import Reader, Reading, open_reader
from rngtest.readers.byte_input import FileBytes
from rngtest.results import Identification, SourceInfo
from rngtest.results.identification import Attempt, Match
from rngtest.results.record import versions
from rngtest.sources import Seed, Source, SourceLike, choose_seed, is_data, open_source

MOST_VALUES, GENERATED_VALUES, MOST_NEXT = 2**18, 4096, 10**5
_TEXT_BYTES = 4096


@public
def identify(
    source: SourceLike,
    *,
    next: int = 0,
    seed: Seed = DEFAULT_SEED,
    format: str | None = None,
    bits: int | None = None,
    range: str | tuple[int, int] | None = None,
    column: str | int | None = None,
    pattern: str | None = None,
    sheet: str | int | None = None,
    take_bits: str | tuple[int, int] | None = None,
) -> Identification:
    """Find whether successive values come from a known, predictable generator.

    A state is fitted to the first values. The generator is named only if the later values confirm
    it, so surely that chance would do it less than once in 2^64. No match is no proof of security.

    Parameters
    ----------
    source : str, path, array or generator
        Successive values, as a program shows them: words, fractions, dice or hex tokens.
    next : int
        Predict up to so many further values.
    seed, format, bits, range, column, pattern, sheet, take_bits
        As for `run`.

    Returns
    -------
    Identification
        `match` is None, or has the `generator`, the `form` of its output and the `next` values.

    Examples
    --------
    >>> import random, rngtest
    >>> source = random.Random(1)
    >>> found = rngtest.identify([source.getrandbits(32) for _ in range(700)], next=1)
    >>> found.match.generator, found.match.next == (str(source.getrandbits(32)),)
    ('mt19937', True)
    """
    reading = reading_of(locals())
    require_between("--next", next, 0, MOST_NEXT)
    opened, text = _open(source, choose_seed(seed, [source]), reading)
    with opened:
        most = MOST_VALUES if is_data(source) else GENERATED_VALUES
        numbers = opened.read_fully(most)
        is_cut = is_data(source) and numbers.size == most and opened.read_fully(1).size > 0
    with about(shown_name(opened.spec)):
        values, width, is_last_lost = _values(numbers, opened, reading)
    span = reading.declared or (
        opened.stated_range if opened.labels and isinstance(opened, Reader) else None
    )
    sequences = cuts(values, width) if width else [Values(values, span)]
    found, report = search(sequences, 0 if is_cut or not next else next + is_last_lost)

    match, notes = None, [f"Only the first {plural(len(values), 'value')} were read."] * is_cut
    if found:
        write = (
            opened.labels.__getitem__
            if opened.labels
            else writer(values, text, width // 4, found.candidate.name)
        )
        match = _match(found, [write(value) for value in found.following[is_last_lost:]])
        if twin := found.candidate.twin:
            notes.append(f"{twin} has the same recurrence, and can give the same values.")
        if len(match.next) < next:
            notes.append(_why_fewer(found, len(match.next), is_cut))
    attempts = tuple(
        Attempt(
            c.name, c.model.method, report[c.name].tried, min(report[c.name].needs, default=None)
        )
        for c in candidates()
        if c.name in report
    )
    asked = ["--next", str(next)] if next else []
    return Identification(
        match,
        tuple(
            a.generator for a in attempts if a.forms or (match and a.generator == match.generator)
        ),
        SourceInfo(
            opened.spec, opened.seed, (span.lo, span.hi) if span else (), opened.description
        ),
        len(values) + is_last_lost,
        attempts,
        tuple(notes),
        tuple(opened.warnings),
        command_line(["identify", *opened.arguments, *asked]) if opened.arguments else None,
        versions(),
    )


def _open(source: SourceLike, seed: int, reading: Reading) -> tuple[Reader | Source, str]:
    """Open a source. For a file, also return its first text, which shows how values are written."""
    if not is_data(source):
        return open_source(source, seed, reading), ""
    if not isinstance(source, str | os.PathLike):
        return open_reader(source, reading), ""
    with about(shown_name(path := os.fspath(source))):
        file = FileBytes(path, reading.patience)
        text = bytes(file.peek(_TEXT_BYTES)).decode(errors="replace")
    return open_reader(file, reading), text


def _values(
    numbers: Array, opened: Reader | Source, reading: Reading
) -> tuple[list[Any], int, bool]:
    """Return the values, their width if they are hex tokens, and whether a last one was lost."""
    if tokens := hex_tokens(numbers, opened.positions):
        return tokens
    if not numbers.size:
        raise InputError("it holds no values")
    if isinstance(opened, Source) and opened.fraction_grid:
        first, steps = opened.fraction_grid
        return [(value + first) / steps for value in numbers.tolist()], 0, False
    if numbers.dtype.kind == "f":
        if not np.isfinite(numbers).all():
            raise InputError(f"value {np.argmin(np.isfinite(numbers)) + 1:,} is not a number")
        if (numbers % 1).any():
            return numbers.tolist(), 0, False
    values, span = list(map(int, numbers.tolist())), reading.declared
    if span and not span.lo <= min(values) <= max(values) <= span.hi:
        stray = min(values) if min(values) < span.lo else max(values)
        raise InputError(f"{stray} is outside the range {span}")
    is_hex = isinstance(opened, Reader) and opened.description.startswith("hex")
    widest = opened.widest_range if isinstance(opened, Reader) and is_hex and not span else None
    return values, widest.bits if widest else 0, False


def _match(found: Found, following: Sequence[str]) -> Match:
    candidate = found.candidate
    counts = found.fitted, found.confirmed
    return Match(
        candidate.name,
        found.form,
        *counts,
        tuple(following),
        found.has_state,
        candidate.used_by,
        candidate.secure,
    )


def _why_fewer(found: Found, count: int, is_cut: bool) -> str:
    """Say why fewer values are predicted than were asked for."""
    start = (
        f"Only {count:,} of the next values can be predicted"
        if count
        else "No next value is certain"
    )
    if is_cut:
        return f"{start}: give the end of the input to predict what follows it."
    if found.candidate.name == "v8" and found.fitted + found.confirmed <= 64:
        return (
            f"{start}: V8 makes 64 values at a time, so give 65 or more to show where a batch ends."
        )
    return (
        f"{start}, since these values do not determine the whole state or the form of the output."
    )
