"""What the pages and the figures hold, short of a browser."""

import base64
import io
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from markupsafe import escape
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats
from support import PROGRAM, ROOT, good_words

import rngtest
from rngtest import report
from rngtest.charts.canvas import Picture
from rngtest.core.cores import available_cores
from rngtest.report import groups, html, lattices
from rngtest.report.draw_process import DrawProcess, DrawRequest, Reports
from rngtest.report.p_values import curve_of
from rngtest.results import Outcome

SAVED = ROOT / "tests" / "schema-1"


@pytest.fixture(scope="module")
def randu():
    return rngtest.run("randu", "classic", max_bytes="1MiB")


@pytest.fixture
def draws(monkeypatch):
    """Has an entry for each time that a figure is drawn."""
    drawn, draw = [], Figure.draw
    monkeypatch.setattr(Figure, "draw", lambda *given: drawn.append(draw(*given)))
    return drawn


def images(page):
    return {base64.b64decode(data) for data in re.findall(r'png;base64,([^"]+)"', page)}


def test_results_are_grouped_with_failures_first_and_each_description_once(randu):
    page, found = html.render(randu), groups.by_test([randu])
    verdicts = [group.verdict for group in found]
    assert {"fail", "pass"} <= set(verdicts)
    assert verdicts == sorted(verdicts, key=["fail", "suspect", "pass", "skipped"].index)
    assert page.count('<details class="test">') == len(randu.by_test())
    for question, catches, *_ in randu.descriptions.values():
        assert page.count(escape(question)) == page.count(escape(catches.partition(":")[2])) == 1
    assert all(f">{outcome.name}</th>" in page for outcome in randu.results)


@pytest.mark.parametrize(
    "line", ["run randu", pytest.param("compare randu pcg64", marks=pytest.mark.slow)]
)
def test_the_page_and_the_files_share_one_drawing_of_each_figure(cli, draws, line):
    cli(*line.split(), "--battery", "classic", "--max-bytes", "1MiB", "--html", "r", "--png", "f")
    # The lattices side by side are pasted together from the others.
    files = [path.read_bytes() for path in Path("f").iterdir() if path.stem != "lattices"]
    assert len(draws) == len(files) > 3
    assert images(Path("r").read_text()) == set(files)


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.stem)
def test_a_released_result_still_makes_its_page_and_figures(path):
    record = rngtest.load(path)
    assert images(html.render(record))
    assert "Repeat this" in report.notebook_html(record)
    assert all(report.figure(record, name).axes for name in report.figure_names(record))


def test_a_notebook_gets_the_evidence_and_no_script_or_page(randu):
    fragment = report.notebook_html(replace(randu, findings=("<script>$x$</script>",)))
    assert not re.search(r"<(script|html|body|iframe)|\bid=", re.sub("base64,[^>]*", "", fragment))
    assert len(images(fragment)) == len(randu.causes) > 0
    assert len(fragment) < 150_000


def test_a_figure_is_the_callers_own(randu):
    import matplotlib

    before = dict(matplotlib.rcParams.items())
    figure = report.figure(randu, "triples")
    assert "15 planes" in figure.axes[0].get_title()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.canvas.manager is None
    assert dict(matplotlib.rcParams.items()) == before
    with pytest.raises(rngtest.InputError, match=r"no figure 'cube'.*pairs, triples"):
        report.figure(randu, "cube")


def test_words_far_outside_the_axes_are_not_cut_off():
    picture = Picture("", "", [[lambda axes: axes.set_xlabel("line\n" * 30 + "end")]])
    assert Image.open(io.BytesIO(picture.image())).height > 150 * (3.3 + 30 * 10 / 72)


@pytest.mark.parametrize("name", ["pairs", "triples"])
def test_a_good_die_shows_no_grid(name):
    plot = rngtest.run(np.random.default_rng(0).integers(1, 21, 3000), "classic").plots[name]
    shown = lattices.shown_points(plot)
    assert (np.floor(shown * 20) == np.rint(np.array(plot["points"]) * 20)).all()
    assert stats.kstest(shown[1] * 20 % 1, "uniform").pvalue > 1e-6


def test_a_lattice_is_not_blurred():
    plots = rngtest.run("lcg:a=5,c=1,m=64", "classic", max_bytes=4000).plots
    for name in ("pairs", "triples"):
        assert lattices.shown_points(plots[name]).tolist() == plots[name]["points"]


def outcome(test, lower, upper):
    tails = np.log10([lower, upper])
    return Outcome(test, test, 0, 1, upper, tails.min(), "pass", None, tuple(tails))


def test_counts_and_searches_do_not_bend_the_q_q_plot():
    law = stats.poisson(2)
    counts = law.rvs(400, random_state=0)
    found = [outcome(f"t{i}", law.cdf(k), law.sf(k - 1)) for i, k in enumerate(counts) if k < 9]
    curve = curve_of([*found, *[outcome("search", 1, 0.9)] * 100])
    assert curve.p_values.size == len(found)
    assert stats.kstest([each.p_value for each in found], "uniform").pvalue < 1e-6
    assert stats.kstest(curve.p_values, "uniform").pvalue > 1e-3


@pytest.mark.slow
def test_a_good_source_seldom_leaves_the_band_and_a_bad_one_does():
    runs = [rngtest.run(good_words(2**16, seed)) for seed in range(30)]
    assert sum(curve_of(run.results).leaves_band for run in runs) <= 3
    assert curve_of(rngtest.run("randu", max_bytes="1MiB").results).leaves_band


@pytest.mark.slow
def test_the_second_process_makes_the_same_reports(randu):
    made = DrawProcess().reports(DrawRequest(randu, True, True, 2))
    assert made.page == html.render(randu)
    assert set(made.pngs.values()) == images(made.page)
    assert (
        DrawProcess().reports(DrawRequest(replace(randu, plots={"pairs": 3}), True, True, 2))
        == Reports()
    )


@pytest.mark.slow
@pytest.mark.skipif(available_cores() < 2, reason="it needs a second core")
def test_a_command_leaves_matplotlib_to_the_second_process(tmp_path):
    line = ["run", "pcg64", "--battery", "classic", "--html", tmp_path / "r.html"]
    command = [PROGRAM[0], "-X", "importtime", *PROGRAM[1:], *line]
    imported = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    assert "llvmlite" in imported
    assert "matplotlib" not in imported
    assert images((tmp_path / "r.html").read_text())
