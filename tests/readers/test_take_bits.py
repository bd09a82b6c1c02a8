"""--take-bits gives what the same small values would, from any source."""

import json
import shlex

import numpy as np
import pytest
from saved_forms import lines

import rngtest
from rngtest.errors import InputError
from rngtest.snapshots import Snapshots
from rngtest.sources import Reading, open_source
from rngtest.sources.splitting import Splitting, open_streams
from rngtest.subjects.draws.sources import Form, from_data

RNG = np.random.default_rng
OCTETS = RNG(0).integers(0, 256, 500)
TIMINGS = (RNG(1).integers(3, 40, 500) * 256 + OCTETS) * 4 + 3
BYTE = Reading(take_bits=(2, 9))


def taken(source, span="2:9", **options):
    with open_source(source, 1, Reading.from_options(take_bits=span, **options)) as opened:
        return opened.read_fully(500)


@pytest.mark.parametrize(
    "source",
    [
        TIMINGS,
        TIMINGS.tolist(),
        TIMINGS.astype(">u2"),
        TIMINGS.astype(np.float32),
        TIMINGS - 2**20,
        TIMINGS.astype(np.uint64) + 2**63,
        iter(TIMINGS.tolist()),
    ],
)
def test_the_bits_are_those_of_the_value_as_it_was_written(source):
    assert taken(source).tolist() == OCTETS.tolist()


@pytest.mark.parametrize("name", ["minstd", "pcg64"])
def test_a_cut_generator_has_no_recurrence_or_period(name):
    source = open_source(name, 1, BYTE)
    assert (source.read(99) == rngtest.generator(name, 1).random_raw(99) >> 2 & 255).all()
    assert (source.recurrence, source.period, source.longest_period) == (None, None, None)
    assert source.arguments == [name, "--seed", "1", "--take-bits", "2:9"]
    assert source.description.endswith("keeping bits 2 to 9 of each value")


def test_streams_and_their_first_outputs_are_cut():
    splitting = Splitting(4, "seeds", None)
    whole, cut = (open_streams("minstd", 1, how, splitting) for how in (Reading(), BYTE))
    assert (cut.read_fully(99) == whole.read_fully(99) >> 2 & 255).all()
    assert (cut.family.first_outputs == whole.family.first_outputs >> 2 & 255).all()


def test_recorded_draws_and_snapshots_are_cut(tmp_path):
    draws = from_data(TIMINGS.astype(np.uint64) + 2**63, BYTE, Form())
    assert draws.read_fully(500).tolist() == OCTETS.tolist()
    Snapshots(tmp_path, "s", update=True)("minstd", 2, take_bits="0:3")
    assert json.loads((tmp_path / "s.json").read_text())["values"] == [16807 % 16, 282475249 % 16]


def test_the_range_is_never_inferred_narrower():
    assert open_source(OCTETS, 1, Reading(take_bits=(0, 11))).range.size == 2**12


@pytest.mark.parametrize(
    ("source", "span", "options", "message"),
    [
        ("randu", "0:31", {}, "highest bit is bit 30"),
        (OCTETS.astype(np.int16), "8:16", {}, "highest bit is bit 15"),
        (OCTETS, "0:8", {"bits": 8}, "highest bit is bit 7"),
        (TIMINGS, "0:7", {"bits": 8}, "in the range 0..255, and value 1 is"),
        ("lcg:a=21,c=7,m=1000", "0:7", {}, "uneven even for a perfect source"),
        (RNG(0).random(99), "0:7", {}, "needs exact whole numbers, and value 1"),
        (np.full(99, 2.0**60), "0:7", {}, "needs exact whole numbers"),
    ],
)
def test_bits_that_are_not_there_are_refused(source, span, options, message):
    with pytest.raises(InputError, match=message):
        taken(source, span, **options)


@pytest.mark.slow
def test_a_file_gives_the_statistics_of_the_small_values_and_its_command_repeats(cli, tmp_path):
    (tmp_path / "timings").write_text(lines(TIMINGS.tolist()))
    cut, plain = rngtest.run("timings", take_bits=(2, 9)), rngtest.run(OCTETS)
    assert cut.results == plain.results
    again = json.loads(cli(*shlex.split(cut.command)[1:], "--json", "-").out)
    assert [row["statistic"] for row in again["results"]] == [r.statistic for r in cut.results]


@pytest.mark.slow
def test_compare_cuts_every_source():
    found = rngtest.compare(["pcg32", TIMINGS], "classic", take_bits="2:9", max_bytes="4KiB")
    assert [row.source.range for row in found.rows] == [(0, 255)] * 2
