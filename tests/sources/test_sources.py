import json
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PROGRAM, good_words

import rngtest
from rngtest.core.ranges import ValueRange
from rngtest.readers.formats import WORD_FORMATS
from rngtest.sources import open_source
from rngtest.sources.chunks import to_chunk


@pytest.mark.parametrize("name", WORD_FORMATS)
def test_a_file_gives_the_statistics_of_its_values(name, tmp_path):
    word = WORD_FORMATS[name]
    values = good_words(50_000, dtype=word.newbyteorder("="))
    values.astype(word).tofile(tmp_path / "words")
    result = rngtest.run(tmp_path / "words", "classic", format=name)
    assert result.results == rngtest.run(values, "classic").results
    assert (result.verdict, result.values_read) == ("pass", 50_000)


def test_a_pipe_in_odd_pieces_gives_what_a_file_does():
    words = good_words(100_000)
    command = [*PROGRAM, "run", "-", "--battery", "classic", "--json", "-"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as process:
        data = words.tobytes() + b"xy"
        for start in range(0, len(data), 1021):
            process.stdin.write(data[start : start + 1021])
        stored = json.loads(process.communicate()[0])
    assert stored["results"] == rngtest.run(words, "classic").to_dict()["results"]
    assert "2 bytes at the end" in stored["warnings"][0]


def test_a_stalled_pipe_honours_the_time_limit():
    command = [*PROGRAM, "run", "-", "--battery", "classic", "--max-time", "1s", "--json", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(good_words(1000).tobytes())
        process.stdin.flush()
        stored = json.loads(process.stdout.read())
    assert stored["values_read"] == 1000
    assert stored["command"].endswith("--max-bytes 4000")


def test_a_device_is_read():
    result = rngtest.run("/dev/zero", "classic")
    assert (result.verdict, result.values_read) == ("fail", 2**20)


@pytest.mark.parametrize("name", ["MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"])
def test_numpys_bit_generators_give_their_raw_words(name):
    raw = getattr(np.random, name)(7).random_raw(1001)
    source = open_source(f"numpy.random:{name}", 7)
    assert np.array_equal(np.concatenate([source.read(1), source.read(1000)]), raw)
    assert rngtest.run(getattr(np.random, name)(7), "classic").passed


def test_a_long_file_says_how_much_was_tested(tmp_path):
    good_words(2**18).tofile(tmp_path / "words")
    assert not rngtest.run(tmp_path / "words", max_bytes="1MiB").warnings
    assert "first 512 KiB of 1 MiB" in rngtest.run(tmp_path / "words", max_bytes="512K").warnings[0]


def test_unused_high_bits_are_named_first():
    words = good_words(50_000) >> 8
    assert "give --bits 24" in rngtest.run(words, "classic").findings[0]
    assert rngtest.run(words, "classic", bits=24).passed


def test_a_value_outside_the_range_is_named():
    values = np.full(5000, 3, np.uint8)
    values[4321] = 7
    with pytest.raises(rngtest.InputError, match=r"value 4,322: 7 is outside .* 1\.\.6"):
        rngtest.run(values, range=(1, 6))


def test_an_array_is_left_as_it_was():
    values = good_words(5000) % 6 + 1
    before = values.copy()
    rngtest.run(values, range="1:6")
    assert np.array_equal(values, before)


@given(st.integers(2, 2**64), st.randoms(use_true_random=False))
def test_words_keep_each_values_place_and_its_even_low_bits(size, random):
    span = ValueRange(0, size - 1)
    values = [0, size - 1, *(random.randrange(size) for _ in range(20))]
    chunk = to_chunk(np.array(values, span.dtype), span, random.getrandbits(64))
    for value, high, low in zip(values, chunk.high.tolist(), chunk.low.tolist(), strict=True):
        assert max((value << 32) // size - 1, 0) <= high <= ((value + 1) << 32) // size
        assert (low - value) % 2 ** min((value ^ size).bit_length() - 1, 32) == 0
