"""An inferred range neither hides bad values nor blames good ones, and advice on words is true."""

import re

import numpy as np
import pytest

import rngtest
from rngtest.core.ranges import ValueRange
from rngtest.errors import InputError
from rngtest.readers.binary import ArrayReader
from rngtest.sources import Reading, open_source
from rngtest.sources.chunks import Chunk
from rngtest.sources.values import ValuesSource
from rngtest.subjects.uniform.format_advice import FirstValues, misreading

RNG = np.random.default_rng
N = 80_000


def between(lo, hi, n=N, seed=0):
    return RNG(seed).integers(lo, hi, n, endpoint=True)


def sticky(values):
    return values[np.cumsum(RNG(1).random(values.size) < 0.1)]


def as_text(values, room=None):
    reader = ArrayReader(np.asarray(values))
    reader.length, reader.widest_range, reader.is_padded = None, room, room is not None
    return ValuesSource(reader, None)


@pytest.mark.parametrize(
    "ends",
    [
        *[(1, 8), (1, 20), (0, 36), (1, 49), (1, 52), (1, 60), (10, 99), (-100, 100)],
        *[(1000, 9999), (10**5, 10**6 - 1), (1, 2**31 - 2), (3000, 9999), (-2048, 2047)],
    ],
)
def test_a_good_range_is_found_or_named_closely_enough(ends):
    for seed, n in enumerate([70, 120, 200, 600, 5000, 65536]):
        values = between(*ends, n, seed)
        try:
            source = as_text(values)
            span = source.shown_range or source.range
        except InputError as error:
            span = ValueRange.parse(re.search(r"--range (-?\d+:\d+)", str(error))[1])
        assert span.lo <= values.min() <= values.max() <= span.hi
        assert n * (1 - (ends[1] - ends[0] + 1) / span.size) < 16  # Expected in the unused part.


@pytest.mark.parametrize("n", [70, 3000])
@pytest.mark.parametrize("faces", [(1, 5), (2, 6), (1, 4), (0, 8), (1, 19)])
def test_a_missing_face_is_never_passed_in_silence(faces, n):
    try:
        said = as_text(between(*faces, n)).warnings[0]
    except InputError as error:
        said = str(error)
    assert "--range" in said


@pytest.mark.parametrize(
    ("ends", "room", "tested", "warning"),
    [
        ((0, 2**28 - 1), 2**32, 2**32, None),
        ((0, 2**32 - 1), 2**64, 2**64, None),
        ((0, 2**32 - 1), 2**32, 2**32, None),
        ((0, 2**31 - 1), 2**32, 2**31, "padded to 32 bits"),
        ((0, 2**12 - 1), 2**16, 2**12, "padded to 16 bits"),
        ((1, 6), 2**8, 6, "padded to 8 bits"),
        ((0, 99_999), 10**6, 10**5, "--range 0:999999"),
        ((0, 255), 10**3, 256, None),
    ],
)
def test_padding_shows_unused_top_digits(ends, room, tested, warning):
    source = as_text(between(*ends, 5000), ValueRange(0, room - 1))
    assert source.range.size == tested
    assert [warning in text for text in source.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("values", "said", "unsaid"),
    [
        (np.full(500, 7), "only 7, 500 times", "sampler"),
        (between(1, 6, 900) + between(1, 6, 900, 1), "rngtest sampler", "--take-bits"),
        (RNG(0).normal(9e4, 900, 900).astype(int), "--take-bits 0:7", "uniform on"),
        (np.arange(5000, 9000), "not a usual range", "--take-bits"),
        ([100, *between(1, 6, 300)], "value 1: 100 .* --column 100", "total"),
        ([*between(1, 6, 300), 1023], "value 301: 1023 .* total", "heading"),
    ],
)
def test_a_refusal_says_what_to_try(values, said, unsaid):
    with pytest.raises(InputError, match=said) as raised:
        as_text(values)
    assert unsaid not in str(raised.value)


def advice_on(source):
    first_values = FirstValues()
    with source:
        values = source.read_fully(10**6) - source.range.lo
    first_values.feed(Chunk(values, values, values))
    return misreading(source, first_values)


def advice_on_file(values, folder, **options):
    values.tofile(folder / "capture")
    return advice_on(open_source(folder / "capture", 1, Reading.from_options(**options)))


@pytest.mark.parametrize("spoil", [np.asarray, sticky, lambda x: np.minimum(x, x[::-1])])
@pytest.mark.parametrize(
    ("ends", "shift", "word", "options"),
    [
        ((0, 1), 0, "u1", "--format u8 --bits 1"),
        ((0, 15), 0, "u1", "--format u8 --bits 4"),
        ((1, 6), 0, "u1", "--format u8 --range 1:6"),
        ((0, 1023), 0, "<u2", "--format u16 --bits 10"),
        ((0, 4095), 0, ">u2", "--format u16be --bits 12"),
        ((0, 4095), 4, "<u2", "--format u16 --take-bits 4:15"),
        ((0, 1023), 6, ">u2", "--format u16be --take-bits 6:15"),
        ((0, 2**24 - 1), 8, "<u4", "--format u32 --take-bits 8:31"),
        ((0, 2**20 - 1), 12, "<u4", "--take-bits 12:31"),
        ((0, 1), 0, "<u4", "--bits 1"),
    ],
)
def test_narrow_samples_get_their_options_however_bad(ends, shift, word, options, spoil, tmp_path):
    values = (spoil(between(*ends)) << shift).astype(word)
    assert f"give {options}." in advice_on_file(values, tmp_path)


def test_signed_samples_and_arrays_get_their_options(tmp_path):
    advice = advice_on_file(between(-2048, 2047).astype("<i2"), tmp_path)
    assert "--format i16 --range -2048:2047." in advice
    assert "--bits 1." in advice_on(open_source(sticky(between(0, 1)).astype(np.uint8)))


WORDS = between(0, 2**32 - 1)


@pytest.mark.parametrize(
    "values",
    [
        sticky(WORDS),
        WORDS & WORDS[::-1],
        WORDS & ~(2**13),
        WORDS | 1,
        WORDS | 2**31,
        WORDS & 0xFFFF00FF,
        np.arange(N),
        np.arange(N) * 256,
        np.full(N, 0x01010101),
        np.where(np.arange(N) < 2**15, WORDS >> 8, WORDS),
    ],
)
def test_bad_words_of_full_width_get_no_advice(values, tmp_path):
    assert advice_on_file(values.astype("<u4"), tmp_path) is None


def test_a_long_run_corrects_a_range_that_was_a_little_too_wide():
    values = between(0, 65_529, 10**6)
    assert "--range 0:65529" in advice_on(open_source(values))
    assert advice_on(open_source(rngtest.generator("randu").random_raw(N).astype(int))) is None
