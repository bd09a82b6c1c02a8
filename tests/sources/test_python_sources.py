"""A user's own generator, in each of its forms, and what other packages register."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import PROGRAM, ROOT

import rngtest
from rngtest.sources import open_source
from rngtest.usercode.loading import import_object

MINE = """\
import random, sys, time
import numpy as np
import rngtest

def bit_generator(seed): return np.random.SFC64(seed)
def generator(seed): return np.random.default_rng(seed)
def legacy(seed): return np.random.RandomState(seed)
def standard(seed): return random.Random(seed)
def function(seed):
    rng = np.random.default_rng(seed)
    return lambda n: rng.integers(0, 2**32, n, np.uint32)
def integers(seed):
    rng = random.Random(seed)
    while True:
        yield rng.getrandbits(64)
def fractions(seed): return iter(random.Random(seed).random, None)
class Own(random.Random):
    def random(self): return int(super().random() * 2**24) / 2**24

MASK = 2**64 - 1
def mix(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & MASK
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31
def splitmix(state):
    state = (state + 0x9E3779B97F4A7C15) & MASK
    return state, mix(state)
@rngtest.step(bits=64, start=lambda seed: (seed, 0))
def paired(state):
    key, counter = state
    return (key, counter + 1), mix(mix(key) + counter * 0x9E3779B97F4A7C15 & MASK)
@rngtest.step(bits=64)
def wide(state):
    state = (state * 0xDA942042E4DD58B5 + 1) % 2**128
    return state, mix(state >> 64)

def raises(seed):
    yield from range(100)
    yield {}[seed]
def exits(seed): sys.exit(1)
def shaped(seed): return lambda n: np.zeros((n, 2))
def short(seed): return lambda n: np.zeros(3, np.uint8)
def worded(seed): return iter(lambda: "7", None)
def huge(seed): return iter(lambda: 2**70, None)
def normals(seed): return np.random.default_rng(seed).standard_normal
def nothing(seed): pass
def slow(seed):
    rng = random.Random(seed)
    while not time.sleep(0.0002):
        yield rng.getrandbits(32)
def chatty(seed):
    print("hello")
    return np.random.SFC64(seed)
"""
FORMS = "bit_generator generator legacy standard function integers fractions Own splitmix paired"


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", list(sys.path))
    Path("mine.py").write_text(MINE)


@pytest.mark.parametrize("name", [*FORMS.split(), "wide"])
def test_each_form_passes_and_follows_its_seed(cli, name):
    def run(seed):
        options = ["--battery", "classic", "--max-bytes", "400kB", "--json", "-", "--seed", seed]
        return json.loads(cli("run", f"mine.py:{name}", *options).out)

    stored = run(3)
    assert stored["verdict"] == "pass"
    assert stored["results"] != run(4)["results"]
    found = import_object(f"mine.py:{name}")
    from_python = rngtest.run(found, "classic", seed=3, max_bytes="400kB")
    assert from_python.to_dict()["results"] == stored["results"]


def test_objects_are_tested_from_their_present_state():
    twin = random.Random(5)
    assert open_source(random.Random(5)).read(9).tolist() == [
        twin.getrandbits(32) for _ in range(9)
    ]
    assert rngtest.run(iter(range(5000)), "classic", range=(0, 4999)).verdict == "fail"


def test_a_step_function_runs_compiled_and_exactly():
    source = open_source("mine.py:splitmix", 7)
    assert "compiled" in source.description
    assert np.array_equal(
        source.read_fully(10**6), rngtest.generator("splitmix64", 7).random_raw(10**6)
    )
    assert "compiled" in open_source("mine.py:paired").description
    wide = open_source("mine.py:wide")
    assert "interpreted" in wide.description
    assert "plain Python" in wide.warnings[0]


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("raises", ["KeyError", "mine.py, line 39", "yield {}[seed]"]),
        ("exits", ["SystemExit", "line 40"]),
        ("shaped", ["shape (64, 2)"]),
        ("short", ["gave 3 values"]),
        ("worded", ["gave str"]),
        ("huge", ["64 bits"]),
        ("normals", ["outside [0, 1]", "rngtest sampler"]),
        ("nothing", ["NoneType", "not a source"]),
        ("integer", ["Did you mean integers"]),
    ],
)
def test_a_fault_in_user_code_is_shown_as_theirs(cli, name, phrases):
    cli("run", f"mine.py:{name}").assert_refused(*phrases)


def test_output_outside_the_declared_range_is_refused(cli):
    cli("run", "mine.py:function", "--bits", 31).assert_refused("outside the range 0..2^31-1")


def test_a_slow_source_gets_a_verdict_on_what_it_gave(monkeypatch):
    monkeypatch.setattr("rngtest.engine.run.PATIENT_SECONDS", 0.5)
    monkeypatch.setattr("rngtest.core.number_source._FIRST_VALUES_SECONDS", 0.5)
    result = rngtest.run("mine.py:slow")
    assert result.passed
    assert f"time limit, after {result.values_read:,} values" in result.warnings[0]


def test_what_user_code_prints_stays_out_of_the_json(cli):
    finished = cli("run", "mine.py:chatty", "--battery", "classic", "--json", "-")
    assert json.loads(finished.out)["verdict"] == "pass"
    assert "hello" in finished.err


@pytest.mark.slow
def test_the_manuals_plug_in_package_works():
    page = (ROOT / "docs/how-to/generators.md").read_text()
    for name in ("myrng.py", "plugins.py", "pyproject.toml"):
        Path(name).write_text(page.split(f'title="{name}"\n')[1].split("```")[0])
    entries = Path("pyproject.toml").read_text()
    Path("myrng-1.dist-info").mkdir()
    Path("myrng-1.dist-info/METADATA").write_text("Name: myrng\nVersion: 1\n")
    Path("myrng-1.dist-info/entry_points.txt").write_text(
        entries.replace("project.entry-points.", "").replace('"', "") + "\nbroken = myrng:gone\n"
    )
    Path("own.toml").write_text('values = 100000\n[[tests]]\ntest = "odd-values"\n')

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": os.getcwd()}
        return subprocess.run(
            [*PROGRAM, *arguments], env=environment, capture_output=True, text=True
        )

    passed = run("run", "mixer", "--battery", "own.toml", "--all")
    assert (passed.returncode, "odd-values" in passed.stdout) == (0, True)
    assert "left out" in passed.stderr
    assert run("run", "randu", "--battery", "own.toml").returncode == 1
    assert run("sampler", "rayleigh-inverse", "--dist", "rayleigh", "-n", "1e4").returncode == 0
    listing = run("list").stdout
    assert all(name in listing for name in ("mixer", "rayleigh-inverse", "odd-values"))
