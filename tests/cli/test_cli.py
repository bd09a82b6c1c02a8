import json
import os
import pty
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import PROGRAM, good_words

CLASSIC = ("--battery", "classic")


def test_the_verdict_leads_and_sets_the_status(cli):
    failed, passed = cli("run", "randu", *CLASSIC), cli("run", "mt19937", *CLASSIC)
    assert (failed.status, passed.status) == (1, 0)
    assert failed.out.startswith("FAIL: randu")
    assert "15 planes" in failed.out.splitlines()[1]
    assert passed.out.startswith("PASS: mt19937")


def test_a_long_table_is_cut_unless_all_is_asked_for(cli):
    brief, whole = (
        cli("run", "mt19937", "--max-bytes", "1M", *more).out for more in ([], ["--all"])
    )
    assert len(brief.splitlines()) < 40 < len(whole.splitlines())


def test_json_on_stdout_stands_alone(cli):
    stored = json.loads(cli("run", "randu", *CLASSIC, "--json", "-", "--html", "r.html").out)
    assert (stored["schema"], stored["verdict"], stored["battery"]) == (1, "fail", "classic")
    assert (stored["source"]["spec"], stored["source"]["seed"], stored["alpha"]) == (
        "randu",
        1,
        1e-6,
    )
    keys = ["name", "test", "statistic", "n", "p_value", "log10_tail", "verdict", "note"]
    assert all(list(outcome)[:8] == keys for outcome in stored["results"])


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "lcg:a=5,c=3,m=2^10", "--seed", "random", "--alpha", "0.01", *CLASSIC],
        ["run", "pcg64", "--seed", "2^100", "--max-bytes", "1M", "--fail-fast"],
        ["run", "my words", "--format", "u8", "--bits", "8", *CLASSIC],
        ["compare", "my words", "minstd", "--seed", "random", "--format", "u16", *CLASSIC],
        ["spectral", "randu", "--dims", "2-3,5", "--seed", "3"],
        ["spectral", "randu", "mcg:a=3,m=2^255-19", "--lags", "0,7,2^40", "--seed", "random"],
        ["spectral", "lcg:m=2^32", "--search", "9", "--seed", "random"],
        ["equidist", "well512a", "--seed", "random"],
        ["identify", "java", "--next", "2", "--seed", "random"],
    ],
)
def test_the_recorded_command_repeats_the_run(cli, arguments):
    good_words(20_000).tofile("my words")
    first = json.loads(cli(*arguments, "--json", "-").out)
    assert json.loads(cli(*shlex.split(first["command"])[1:], "--json", "-").out) == first


def test_compare_and_spectral_exit_zero_whatever_they_find(cli):
    compared = cli("compare", "randu", "mt19937", *CLASSIC, "--json", "c.json")
    assert compared.status == 0
    runs = json.loads(Path("c.json").read_text())["runs"]
    assert [run["verdict"] for run in runs] == ["fail", "pass"]
    spectral = cli("spectral", "randu", "--json", "-")
    stored = json.loads(spectral.out)
    assert (spectral.status, stored["period"]) == (0, str(2**29))
    assert (
        stored["dimensions"][1].items()
        >= {"t": 3, "nu2": "118", "vector": ["9", "-6", "1"]}.items()
    )


@pytest.mark.parametrize("size", [3, 40, 200])
def test_too_little_data_is_inconclusive(cli, size):
    Path("short").write_bytes(good_words(100).tobytes()[:size])
    finished = cli("run", "short", "--html", "r.html")
    assert finished.status == 3
    assert finished.out.startswith("INCONCLUSIVE")
    assert "needs 64 values" in finished.out


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("run mt1993", "Did you mean mt19937"),
        ("run minstd --seed 0", "between 1 and"),
        ("run minstd --seed -1", "from 0 up"),
        ("run minstd --seed x", "--seed"),
        ("run missing.bin", "no such file: missing.bin"),
        ("run empty", "empty: it is empty"),
        ("run .", "directory"),
        ("run numbers.txt", "not a usual range"),
        ("run numbers.txt --format u32 --bits 40", "does not fit"),
        ("run empty --bits 8 --range 1:6", "not both"),
        ("run empty --range 6:1", "LO < HI"),
        ("run empty --format u33", "u32"),
        ("run randu --bits 8", "own range"),
        ("run randu --battery quik", "Did you mean quick"),
        ("run randu --battery none.toml", "cannot read battery"),
        ("run randu --alpha 2", "alpha"),
        ("run randu --alpha nan", "alpha"),
        ("run randu --jobs 0", "--jobs"),
        ("run randu --max-bytes lots", "4GiB"),
        ("run randu --max-time 0", "above 0"),
        ("run randu --htm x", "--html"),
        ("run numpy.random:PCG46", "PCG64"),
        ("run no_such_module:make", "cannot import"),
        ("run", "SOURCE"),
        ("runn", "run"),
        ("compare - -", "only once"),
        ("spectral randu --dims 33", "between 2 and 32"),
        ("spectral randu --lags 0,1,1", "different"),
        ("spectral randu --lags 0,5 --dims 3", "needs as many lags"),
        ("spectral mrg32k3a --search 5", "congruential"),
        ("spectral lcg:m=101 --search 5", "no multiplier"),
        ("spectral lcg:c=2,m=256 --search 5", "shares a factor"),
        ("spectral randu --search 1e9", "between 1 and 1000000"),
        ("equidist mt19937 --max-degree 1e6", "131072"),
        ("spectral randu --dims 1-3", "between 2 and"),
        ("spectral randu --dims 5-2", "2-8"),
        ("lattice randu -o x.txt", ".png"),
        ("lattice randu --dim 4 -o x.png", "--dim"),
        ("list kstest", "Did you mean"),
        ("report numbers.txt", "not JSON"),
        ("report empty", "is empty"),
    ],
)
def test_bad_input_gets_one_clear_line(cli, line, phrase):
    Path("empty").touch()
    Path("numbers.txt").write_text("12345\n" * 100)
    cli(*line.split()).assert_refused(phrase)


@pytest.mark.parametrize(
    "outputs",
    ["--html no/r.html", "--json .", "--png data/figures", "--json data", "--json a --html ./a"],
)
def test_a_bad_output_is_found_before_the_run(cli, monkeypatch, outputs):
    Path("data").write_bytes(b"precious")
    monkeypatch.setattr("rngtest.api.run", None)
    cli("run", "data", *outputs.split()).assert_refused("cannot write")
    assert os.listdir() == ["data"]
    assert Path("data").read_bytes() == b"precious"


def test_a_failed_write_keeps_the_old_report(cli, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    Path("r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    finished = cli("run", "mt19937", *CLASSIC, "--json", "r.json")
    assert (finished.status, Path("r.json").read_text(), os.listdir()) == (2, "old", ["r.json"])
    assert "No space left" in finished.err


def test_a_crash_exits_four(cli, monkeypatch):
    monkeypatch.setattr("rngtest.api.run", lambda *arguments, **settings: 1 / 0)
    finished = cli("run", "randu")
    assert finished.status == 4
    assert "ZeroDivisionError" in finished.err


@pytest.mark.parametrize(("source", "status"), [("mt19937", 0), ("randu", 1)])
def test_a_closed_stdout_changes_no_verdict(source, status, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PROGRAM, "run", source, *CLASSIC, "--json", tmp_path / "r.json"]
    finished = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert finished.returncode == status
    assert b"Error" not in finished.stderr
    assert (tmp_path / "r.json").exists()


def test_the_progress_bar_is_for_terminals_only():
    command = [*PROGRAM, "run", "mt19937", *CLASSIC]
    logged = subprocess.run(command, capture_output=True)
    assert b"\x1b" not in logged.stdout + logged.stderr
    screen, device = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=device, env=environment):
        os.close(device)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):  # noqa: PT012
            while True:
                shown += os.read(screen, 4096)
    os.close(screen)
    assert b"100%" in shown


@pytest.mark.parametrize(
    "arguments", [["--help"], ["list"], ["list", "ks"], ["list", "causes"], ["run", "--help"]]
)
def test_help_and_list_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "rngtest", *arguments]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numba", "matplotlib", "scipy"}


def test_compiling_is_announced_once(tmp_path):
    command = [*PROGRAM, "generate", "randu", "-n", "99"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (subprocess.run(command, env=environment, capture_output=True) for _ in "12")
    assert (first.stderr.count(b"Compiling"), second.stderr) == (1, b"")


def test_list_describes_each_kind(cli):
    assert all(name in cli("list").out for name in ("randu", "ktuple", "classic"))
    assert "Catches:" in cli("list", "serial").out
    assert "stuck-bit" in cli("list", "causes").out
    assert "Remedy:" in cli("list", "stuck-bit").out
    assert all(part in cli("list", "cycle").out for part in ("Catches:", "cycle, as a cause"))
    assert "[[tests]]" in cli("list", "quick").out
    assert "2^19937-1" in cli("list", "mt19937").out
