import json
import os
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from support import good_words

import rngtest
from rngtest.api.lattice import sketch_lattice
from rngtest.report import lattices
from rngtest.sources import open_source

CLASSIC = ("--battery", "classic")


def clusters(positions, gap):
    return 1 + int(np.sum(np.diff(np.sort(positions)) > gap))


def on_screen(plot):
    return np.array(plot["points"]).T @ lattices._projection(*lattices.viewpoint(plot))


def count_lines(points):
    """The fewest separate lines that the points make, in any direction."""
    angles = np.linspace(0, np.pi, 3000, endpoint=False)
    positions = np.sort(points @ [np.cos(angles), np.sin(angles)], axis=0)
    gaps = np.diff(positions, axis=0) > 0.02
    best = (np.diff(positions, axis=0) * gaps).sum(axis=0).argmax()
    return 1 + int(gaps[:, best].sum())


def test_randus_planes_can_be_counted_and_mt19937_has_none():
    assert count_lines(on_screen(sketch_lattice(open_source("randu"), 3)["triples"])) == 15
    points = np.array(sketch_lattice(open_source("mt19937"), 3)["triples"]["points"]).T
    assert np.histogramdd(points, bins=7)[0].all()


@pytest.mark.parametrize(
    "spec", ["minstd", "lcg:a=6364136223846793005,c=1,m=2^64", "mcg:a=0xda942042e4dd58b5,m=2^128"]
)
def test_fine_lattices_are_magnified_until_they_show(spec):
    plot = sketch_lattice(open_source(spec), 3)["triples"]
    assert plot["exact"]
    assert 5 <= count_lines(on_screen(plot)) <= 40


@pytest.mark.parametrize(("spec", "a"), [("randu", 65539), ("minstd", 16807)])
def test_the_strip_resolves_the_lines(spec, a):
    plot = rngtest.run(spec, max_bytes="32MiB").plots["pairs"]
    x, y = np.array(plot["points"])
    assert not plot["exact"]
    assert clusters(a * plot["width"] * x - y, 0.5) in (12, 13)


@pytest.mark.parametrize(
    "line",
    [
        "run randu --battery classic",
        "compare randu pcg64 --battery classic",
        "spectral minstd",
        "spectral randu mrg32k3a pcg32",
        "equidist xorshift32",
    ],
)
@pytest.mark.slow
def test_a_saved_result_gives_the_same_reports(cli, line):
    first = cli(*line.split(), "--json", "a.json", "--html", "a.html", "--png", "a")
    again = cli("report", "a.json", "--json", "b.json", "--html", "b.html", "--png", "b")
    assert (again.status, again.out) == (0, first.out)
    figures = [f"a/{name}" for name in os.listdir("a")]
    assert figures
    for path in ["a.json", "a.html", *figures]:
        assert Path(path).read_bytes() == Path("b" + path[1:]).read_bytes()


def test_save_and_load(tmp_path):
    result = rngtest.run("pcg64", "classic", seed=2**100)
    result.save(tmp_path / "r.json")
    result.save(tmp_path / "r.html")
    assert rngtest.load(tmp_path / "r.json") == result
    assert json.loads((tmp_path / "r.json").read_text())["source"]["seed"] == str(2**100)
    assert "shows no flaw" in (tmp_path / "r.html").read_text()
    with pytest.raises(rngtest.InputError, match=r"\.json, \.html"):
        result.save(tmp_path / "r.txt")


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"schema": 2}, "schema 2"),
        ({"verdict": "fine"}, "verdict: cannot be 'fine'"),
        ({"results": [{"name": "x"}]}, "test is missing"),
        ({"alpha": float("nan")}, "NaN"),
        ({"plots": {"pairs": {"points": 3}}}, "damaged"),
    ],
)
def test_a_damaged_result_is_refused(cli, change, phrase):
    stored = rngtest.run(good_words(500), "classic").to_dict()
    Path("r.json").write_text(json.dumps(stored | change))
    finished = cli("report", "r.json", "--html", "r.html")
    assert (finished.status, os.listdir()) == (2, ["r.json"])
    assert phrase in finished.err


@pytest.mark.parametrize("dim", [2, 3])
def test_the_lattice_command_draws(cli, dim):
    assert cli("lattice", "randu", "--dim", dim, "-o", "l.png").status == 0
    assert 0.01 < (imread("l.png")[..., 0] < 0.5).mean() < 0.3


def test_a_name_stays_text_in_the_terminal_and_in_plots(cli):
    name = "[red]$\\frac{$\x1b[2J\udcff\u4e71.bin"
    good_words(1000).tofile(name)
    finished = cli(
        "run", name, *CLASSIC, "--png", "figures", "--json", "r.json", "--html", "r.html"
    )
    assert finished.status == 0
    assert "[red]$\\frac{$\\x1b[2J\\udcff\u4e71.bin" in finished.out
    assert rngtest.load("r.json").source.spec == name
