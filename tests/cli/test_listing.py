"""`rngtest list` explains every row that a result can show, and `--help` groups its options."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from flawed import FLAWS, MODULE_OF, flawed

import rngtest
from rngtest.cli.catalogue import DATA, all_tests
from rngtest.cli.commands import rngtest as group
from rngtest.cli.row_names import rows_of
from rngtest.cli.row_patterns import outlines, parse
from rngtest.montecarlo.problems import PROBLEMS

TESTS = all_tests()
SAVED = sorted(Path(__file__).parents[1].glob("schema-1*/*.json"))


def unexplained(rows):
    """Return the pairs of a test and a row where the row does not lead to that test."""
    assert rows
    return sorted(
        (test, row)
        for test, row in set(rows)
        if all(parse(rows_of(t.kind, test), row) is None for t in TESTS if t.name == test)
    )


def rows_in(result):
    return [(outcome.test, outcome.name) for outcome in result.results]


@pytest.mark.parametrize("module", sorted(set(MODULE_OF.values())))
def test_every_row_of_a_flawed_source_leads_to_its_test(module):
    names = [name for name in FLAWS if MODULE_OF[name] == module]
    assert unexplained([row for name in names for row in rows_in(flawed(name))]) == []


def test_every_row_of_a_saved_result_leads_to_its_test():
    rows = []

    def note(entry):
        if {"test", "name"} <= set(entry):
            rows.append((entry["test"], entry["name"]))
        return entry

    for path in SAVED:
        json.loads(path.read_text(), object_hook=note)
    assert unexplained(rows) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "battery", "options"),
    [
        *(("pcg64", name, {}) for name in ("classic", "standard", "deep", "montecarlo", "nist")),
        ("minstd", "deep", {"max_bytes": "1KiB"}),
        ("pcg32", "classic", {"streams": 4}),
    ],
)
def test_every_row_of_a_battery_leads_to_its_test(source, battery, options):
    result = rngtest.run(source, battery, **{"max_bytes": "1MiB", **options})
    assert unexplained(rows_in(result)) == []


@pytest.mark.parametrize("n", [20, 300, 200_000])
@pytest.mark.parametrize(
    "sampler",
    [
        "norm",
        "poisson:mu=4",
        "randint:low=0,high=1000000000",
        "multivariate_normal",
        "permutation:n=4",
        "subset:n=9,k=3",
    ],
)
def test_every_row_of_a_correct_sampler_leads_to_its_test(sampler, n):
    assert unexplained(rows_in(rngtest.run_sampler(sampler, n=n, jobs=1))) == []


def test_every_row_of_a_derived_stream_leads_to_its_test(tmp_path):
    keys = 'test = "serial"\nbits = "low"\nminus = 3\nxor = "2^16"\npack = [4, "whole"]'
    (path := tmp_path / "mine.toml").write_text(f"schema = 1\n[[tests]]\n{keys}\n")
    assert unexplained(rows_in(rngtest.run("pcg64", path, max_bytes="2MiB", jobs=1))) == []


@pytest.mark.parametrize("options", [{"dist": "multivariate_normal", "trace": True}, {}])
def test_every_row_of_a_trace_or_of_two_samples_of_vectors_leads_to_its_test(options):
    draws, reference = np.random.default_rng(1).normal(size=(2, 3000, 3))
    result = rngtest.run_sampler(draws, jobs=1, **(options or {"against": reference}))
    assert unexplained(rows_in(result)) == []


def test_every_row_of_raw_bytes_leads_to_its_test(tmp_path):
    (path := tmp_path / "raw.bin").write_bytes(np.random.default_rng(1).bytes(2**16))
    rows = rows_in(rngtest.run(path, jobs=1))
    assert any(row.endswith("-as-u64") for _, row in rows)
    assert unexplained(rows) == []


@pytest.mark.slow
def test_every_row_of_an_entropy_estimate_and_every_problem_leads_to_its_test():
    found = rngtest.entropy(np.random.default_rng(1).integers(0, 4, 5000, np.uint8), iid=True)
    tables = {
        "entropy-estimates": found.estimates,
        "iid-tests": found.iid,
        "health-tests": found.health,
    }
    assert all(tables.values())
    rows = [(test, row.name) for test, table in tables.items() for row in table]
    assert unexplained([*rows, *(("estimate", name) for name in PROBLEMS)]) == []


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("hole", ["the test spikes", "furthest below", "Catches:"]),
        ("lag4-correlation", ["lag4: pairs of draws that are 4 apart", "-correlation: their"]),
        ("hamming-scales-peak-packed-low4", ["-packed-low4: on 32-bit words made of the low 4"]),
        (
            "hamming-scales-peak-xor2^16",
            ["-xor2^16: with each value first xored with the one 2^16"],
        ),
        ("first-serial-lag1-low#2", ["test first-outputs", "-low: on the low", "#2: row number 2"]),
        ("score-previous-draw-by-weight", ["draw: previous-draw", "-by-weight: on percentiles"]),
        ("lower tail of mu[0]", ["the test posterior-tails", "of mu[0]"]),
        ("support", ["support, for numbers", "vector-support, for vectors", "tally-support"]),
        ("shift", ["the test same-body", "shift, as a cause"]),
    ],
)
def test_list_explains_a_row_by_its_parts(cli, row, words):
    shown = " ".join(cli("list", *row.split()).out.split())
    assert [each for each in words if each not in shown] == []


def test_a_row_leads_to_no_test_that_cannot_give_it():
    fitting = [t.name for t in TESTS if parse(rows_of(t.kind, t.name), "x2-ks") is not None]
    assert fitting == ["marginals"]


def test_every_name_that_may_be_suggested_can_be_explained():
    for test in TESTS:
        pattern = rows_of(test.kind, test.name)
        assert [name for name in outlines(pattern) if parse(pattern, name) is None] == []
    assert {test.kind for test in TESTS} == set(DATA)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("holle", "Did you mean hole"), ("serial-lagg", "serial-lagN"), ("qqqq", "`rngtest list`")],
)
def test_an_unknown_name_gets_a_short_hint(cli, name, hint):
    finished = cli("list", name)
    assert finished.status == 2
    assert hint in finished.err
    assert len(finished.err.split()) < 20


@pytest.mark.parametrize("name", [k for k, each in group.commands.items() if len(each.params) > 8])
def test_help_shows_each_of_many_options_once_under_a_heading(cli, name):
    def flags(text):
        return re.findall(r"^  (?:-\w, )?(\S+)", text, re.M)

    _, _, listed = str(cli(name, "--help").out).partition("What to test:")
    given = [flag for each in group.commands[name].params if (flag := each.opts[-1])[0] == "-"]
    assert sorted(flags(listed)) == sorted([*given, "--help"])
    others = flags(listed.partition("Other options:")[2])
    assert set(others) <= {"--jobs", "--out", "--scheduler", "--help"}
