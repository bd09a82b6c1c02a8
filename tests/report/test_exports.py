import csv
from pathlib import Path
from xml.etree import ElementTree

from support import good_words

import rngtest


def test_csv_has_a_row_for_each_statistic_and_no_formula(cli):
    good_words(5000).tofile("=cmd()")
    assert (
        cli("run", "=cmd()", "--battery", "classic", "--csv", "r.csv", "--json", "r.json").status
        == 0
    )
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    outcomes = rngtest.load("r.json").results
    assert [row["name"] for row in rows] == [outcome.name for outcome in outcomes]
    assert {row["source"] for row in rows} == {"'=cmd()"}
    assert float(rows[0]["log10_tail"]) == outcomes[0].log10_tail < 0


def test_junit_counts_failures_and_skips(cli):
    assert cli("run", "randu", "--battery", "classic", "--junit", "r.xml").status == 1
    (suite,) = ElementTree.parse("r.xml").getroot()
    result = rngtest.run("randu", "classic")
    assert int(suite.get("tests")) == len(suite) == len(result.results)
    assert int(suite.get("failures")) == len(suite.findall("*/failure")) == len(result.failures)
    assert "15 planes" in suite.find("*/failure").text


def test_junit_does_not_pass_too_little_data(cli):
    name = "<a>&\x07"
    good_words(10).tofile(name)
    assert cli("run", name, "--junit", "r.xml").status == 3
    (suite,) = ElementTree.parse("r.xml").getroot()
    assert suite.get("errors") == "1"
    assert suite.get("name").startswith("<a>&")
