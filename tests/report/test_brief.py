"""A result can be read at a glance, and what it says of a pass is true."""

import base64
import re
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, good_words

import rngtest
from rngtest.charts import fonts
from rngtest.cli.catalogue import all_tests
from rngtest.report import brief, html

SAVED = [rngtest.load(path) for path in sorted(ROOT.glob("tests/schema-1*/*.json"))]
RUNS = [record for record in SAVED if isinstance(record, rngtest.Result)]


def lines(result, all_rows=False):
    return replace(result, warnings=()).to_text(all_rows, 80).splitlines()


def as_a_pass(result):
    rows = [
        replace(row, verdict="pass") if row.verdict == "fail" else row for row in result.results
    ]
    return replace(result, verdict="pass", results=tuple(rows), findings=(), advice=None)


@pytest.mark.parametrize("result", RUNS, ids=lambda result: result.source.spec)
def test_every_kind_of_result_is_brief(result):
    assert len(lines(result)) <= 24
    shown = lines(as_a_pass(result))
    assert len(shown) <= 12
    assert {"PASS:", "Looked", "Could", "Next:"} <= {line.partition(" ")[0] for line in shown}


def test_a_failure_gives_its_causes_their_harm_and_the_worst_tests():
    result = rngtest.run("randu", "classic")
    text = " ".join(" ".join(lines(result)).split())
    assert all(finding in text for finding in result.findings)
    assert re.search("What it harms: .*planes.* What to do: .* spectral-3d exact", text)
    assert "log10" not in text


def test_findings_that_do_not_fit_are_counted_and_all_has_them():
    findings = tuple(f"Finding {k} is long. " * 6 for k in range(20))
    result = replace(rngtest.run("randu", "classic"), findings=findings)
    shown = lines(result)
    left = 20 - sum(line.startswith("  - ") for line in shown)
    assert len(shown) <= 24
    assert f"--all shows {left} more findings" in " ".join(shown)
    whole = "\n".join(lines(result, all_rows=True))
    assert [row.name for row in result.results if row.name not in whole] == []
    assert "Finding 19" in whole


def test_every_test_is_in_a_group():
    tests = {test.name for test in all_tests() if test.kind != "entropy"}
    assert tests - set(" ".join(brief.GROUPS.values()).split()) == set()


def test_a_group_is_named_only_if_a_test_of_it_ran():
    result = rngtest.run(good_words(2000))
    assert re.search(r"lattices, linearity.* more tests would need", brief.looked_at(result))
    rows = [replace(o, verdict="skipped") if "linear" in o.test else o for o in result.results]
    assert "linearity" not in brief.looked_at(replace(result, results=tuple(rows)))


@pytest.mark.parametrize(("factor", "passes"), [(0.8, True), (1.3, False)])
def test_the_flaw_that_could_pass_is_near_the_least_that_fails(factor, passes):
    n, rng = 40_000, np.random.default_rng(0)

    def tossed(ones):
        return rngtest.run_sampler(rng.permutation(np.arange(n) < ones) * 1, "bernoulli:p=0.5")

    stated = float(re.search(r"([\d.]+)% of the time", brief.could_pass(tossed(n // 2 + 50)))[1])
    assert tossed(n * (0.5 + factor * (stated / 100 - 0.5))).passed == passes


def test_labels_that_no_font_here_has_are_left_to_the_browser(monkeypatch):
    monkeypatch.setattr(fonts, "families", lambda: ["DejaVu Sans"])

    def images(*labels):
        draws = np.random.default_rng(0).choice(labels, 3000, p=[0.6, 0.4]).tolist()
        page = html.render(rngtest.run_sampler(draws, dict.fromkeys(labels, 1)))
        return re.findall(r'src="data:image/([^;]+);base64,([^"]+)', page)

    assert {kind for kind, _ in images("é", "b")} == {"png"}
    drawings = [
        base64.b64decode(data).decode() for kind, data in images("猫", "<犬>") if kind != "png"
    ]
    assert any(">猫</text>" in svg and "&lt;犬&gt;" in svg for svg in drawings)
