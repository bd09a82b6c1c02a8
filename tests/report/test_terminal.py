"""Every command's text fits 80 columns, and keeps what it has to say."""

import io
import itertools
import logging
import re
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, columns_of, good_words

import rngtest
from rngtest.cli.commands import rngtest as group
from rngtest.report import wording
from rngtest.report.printer import Printer
from rngtest.report.terminal import Terminal
from rngtest.results import Cause, RunError
from rngtest.subjects.uniform.battery import built_in_batteries

CLASSIC = ("--battery", "classic", "--max-bytes", "64KiB")
SAVED = sorted((ROOT / "tests" / "schema-1").glob("*.json"))
LONG_NAME = "乱数の記録" * 9 + "-" + "capture" * 12 + ".bin"


def assert_fits(*texts, width=80):
    assert [line for text in texts for line in text.splitlines() if columns_of(line) > width] == []


def characters(text):
    return Counter("".join(text.split()))


CELL = st.sampled_from(["", "1", "-0.25", "[red]", "needs 1,024 values " * 4, "9" * 39, LONG_NAME])
TABLES = st.integers(1, 9).flatmap(
    lambda n: st.lists(st.lists(CELL, min_size=n, max_size=n), min_size=1, max_size=4)
)


@given(TABLES, st.sets(st.integers(0, 8)), st.integers(40, 120))
def test_any_table_fits_with_nothing_left_out(cells, numeric, width):
    Printer(text := io.StringIO(), width).table(cells[0], cells[1:], numeric)
    assert_fits(text.getvalue(), width=width)
    assert characters("".join(itertools.chain(*cells))) <= characters(text.getvalue())


def test_wide_characters_keep_the_columns_in_line():
    Printer(text := io.StringIO()).table(["name", "n"], [["乱数乱", "1"], ["a", "200"]], [1])
    assert text.getvalue() == "name      n\n乱数乱    1\na       200\n"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        *([name, "--help"] for name in group.commands),
        ["list"],
        *(["list", name] for name in ("ktuple", "gamma", "lehmer128", "multivariate_normal")),
        *(["list", name] for name in built_in_batteries()),
        ["run", "minstd", "--battery", "nist:sequences=2,length=2e4", "--all"],
        ["sampler", "norm:loc=1", "--dist", "norm", "-n", "1000", "--all"],
        ["compare", "randu", "pcg32", "--seeds", "2", *CLASSIC, "--all"],
        ["compare", "randu", "--sampler", "norm:loc=1", "--dist", "norm", "-n", "1000"],
        pytest.param(["compare", "minstd", "--streams", "2", *CLASSIC], marks=pytest.mark.slow),
        ["spectral", "mrg32k3a"],
        ["spectral", "mcg:m=2^127-1", "--search", "3", "--dims", "2-11"],
        ["calibrate", "--seeds", "20", *CLASSIC],
        *(["report", path, *more] for path in SAVED for more in ([], ["--all"])),
    ],
    ids=lambda arguments: " ".join(str(getattr(a, "name", a)) for a in arguments),
)
def test_a_command_fits(cli, arguments):
    done = cli(*arguments)
    assert done.status in (0, 1)
    assert done.out
    assert_fits(done.out, done.err)


def test_a_long_wide_name_fits_and_is_whole(cli):
    good_words(1000).tofile(LONG_NAME)
    for arguments in (["run"], ["compare", "pcg32"], ["compare", "--all", "pcg32"]):
        done = cli(*arguments, LONG_NAME, *CLASSIC)
        assert_fits(done.out, done.err)
        assert LONG_NAME in done.out
        assert "none but gross flaws can show" in done.err
    refused = cli("run", f"no-{LONG_NAME}")
    assert_fits(refused.err)
    refused.assert_refused(LONG_NAME)


def test_a_log_gets_each_message_on_one_line(cli, monkeypatch):
    assert len(cli("run", LONG_NAME).err.splitlines()) > 1
    monkeypatch.delenv("COLUMNS")
    assert len(cli("run", LONG_NAME).err.splitlines()) == 1


def test_what_the_library_logs_fits(cli, monkeypatch):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    good_words(1000).tofile(LONG_NAME)
    done = cli("compare", LONG_NAME, "pcg32", "--seeds", "2", *CLASSIC)
    assert f"rngtest: warning: {LONG_NAME} takes no seed" in done.err
    assert_fits(done.err)


@pytest.fixture(scope="module")
def compared():
    return rngtest.compare(["randu", "pcg32"], "classic")


def test_all_rows_say_in_80_columns_what_they_say_in_500(compared):
    wide, narrow = (compared.rows[0].to_text(True, width) for width in (500, 80))
    assert max(map(len, wide.splitlines())) > 80
    assert Counter(wide.split()) <= Counter(narrow.replace(";", "").split() + narrow.split())


def test_colour_changes_no_layout(compared, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    Terminal(text := io.StringIO()).show(compared, all_rows=True)
    assert "\x1b[31mfail" in text.getvalue()
    assert re.sub(r"\x1b\[[\d;]*m", "", text.getvalue()) == compared.to_text(True) + "\n"


def test_compare_has_a_row_for_each_source_and_all_has_the_rest(compared):
    randu = compared.rows[0]
    rows = [re.split(" {2,}", line) for line in str(compared).splitlines()[2:5]]
    assert rows == [
        ["source", "verdict", "failures", "main cause"],
        ["randu", "fail", f"{len(randu.failures)} of 21", "triples lie on planes"],
        ["pcg32", "pass", "0 of 14"],
    ]
    assert randu.findings[0] not in str(compared)
    assert randu.findings[0] in compared.to_text(all_rows=True)


def test_the_main_cause_says_no_more_than_the_leading_finding(compared):
    randu = compared.rows[0]
    planes = randu.causes[0]

    def led_by(cause):
        return wording.main_cause(replace(randu, causes=(cause,), findings=(cause.text,)))

    def varied(**parameters):
        return led_by(replace(planes, parameters=planes.parameters | parameters))

    assert varied(stride=4096) == varied(every=2) == "some triples lie on planes"
    assert varied(bits="low") == "a lattice in the low bits"
    assert led_by(Cause("echo", "", {"lag": 2048})) == "an echo at lag 2,048"
    assert led_by(Cause("echo", "", {"lag": 1, "reference": 0.5})) == "repeats differ at lag 1"
    assert led_by(Cause("echo", "")) == "echo"
    assert led_by(Cause("new-kind", "")) == "new kind"
    measured = replace(randu, findings=("A measurement.", planes.text))
    assert wording.main_cause(measured) == "worst test: spectral-3d"
    assert wording.main_cause(replace(randu, advice="Give --bits 8.")) == "the input may be misread"


def test_an_error_in_a_campaign_keeps_the_lines_that_it_quotes(cli, compared):
    message = "odd\nname: it failed. Its stderr ended:\n  first\n  second \x1b[31m"
    replace(compared, errors=(RunError("odd\nname", None, 1, message),)).save("saved.json")
    done = cli("report", "saved.json")
    assert re.search(r"^odd\\nname +error +it failed", done.out, re.MULTILINE)
    assert done.err.splitlines() == [
        "rngtest: error: odd\\nname, seed 1: it failed. Its stderr ended:",
        "  first",
        "  second \\x1b[31m",
    ]
