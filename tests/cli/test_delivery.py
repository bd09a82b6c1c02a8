"""Printing costs no report, and changes no exit status."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import rngtest
from rngtest.cli.outputs import Outputs

BATTERY = 'values = 4096\n[[tests]]\ntest = "chi-square"\n'


def test_reports_are_saved_before_printing(cli, monkeypatch):
    Path("one.toml").write_text(BATTERY)
    seen = []
    monkeypatch.setattr(Outputs, "_print", lambda *_: seen.extend(sorted(os.listdir())))
    reports = ("--json", "r.json", "--junit", "r.xml", "--csv", "r.csv")
    assert cli("run", "numpy.random:SFC64", "--battery", "one.toml", *reports).status == 0
    assert seen == ["one.toml", "r.csv", "r.json", "r.xml"]


def test_a_character_that_cannot_be_shown_is_escaped(tmp_path):
    (tmp_path / "one.toml").write_text(BATTERY)
    data = tmp_path / "würfel.bin"
    data.write_bytes(np.random.default_rng(1).bytes(2**14))
    rngtest.run(data, tmp_path / "one.toml").save(tmp_path / "r.json")
    done = subprocess.run(
        [sys.executable, "-m", "rngtest", "report", tmp_path / "r.json"],
        env=os.environ | {"PYTHONIOENCODING": "ascii", "COLUMNS": "1000"},
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert rb"w\xfcrfel" in done.stdout
