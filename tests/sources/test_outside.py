"""Generators in C, C++ and other programs."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import PROGRAM, ROOT, program_or_skip, wait_for

import rngtest
from rngtest.sources import open_source
from rngtest.sources.outside import children
from rngtest.testing import assert_random

SHORT = ("--battery", "classic", "--max-bytes", "64KiB")
XORSHIFT = """
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
typedef struct { uint32_t x; uint64_t seed, calls; } State;
#ifdef __cplusplus
extern "C" {
#endif
void *g_new(uint64_t seed) {
    State *s = (State *)calloc(1, sizeof(State));
    s->x = s->seed = seed;
    NEW;
    return s;
}
uint32_t g_next32(void *state) {
    State *s = (State *)state;
    if (++s->calls == 5000) { LATER; }
    s->x ^= s->x << 13; s->x ^= s->x >> 17; s->x ^= s->x << 5;
    return s->x;
}
void g_free(void *state) { FREE; free(state); }
#ifdef __cplusplus
}
#endif
"""
WRITER = """
import os, random, subprocess, sys, time
out, rng = sys.stdout.buffer, random.Random(int(sys.argv[1]))
"""
ENDLESS = "while True: out.write(rng.randbytes(4096))"


@pytest.fixture(autouse=True)
def apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(children, "MIN_HANG_SECONDS", 1.0)


def native(name="g.c", new="", later="", free=""):
    program_or_skip("cc" if name.endswith(".c") else "c++")
    code = XORSHIFT.replace("NEW", new).replace("LATER", later).replace("FREE", free)
    Path(name).write_text(code)
    return f"{name}:g"


def program(code=ENDLESS, seed="{seed}"):
    Path("the writer.py").write_text(WRITER + code)
    return f"exec:{shlex.quote(sys.executable)} -S 'the writer.py' {seed}"


def example(name):
    page = (ROOT / "docs/how-to/generators.md").read_text()
    Path(name).write_text(page.split(f'title="{name}"\n')[1].split("```")[0])


def values(spec, seed, count):
    with open_source(spec, seed) as source:
        return source.read_fully(count)


def assert_no_verdict(done, *phrases):
    assert (done.status, done.out) == (2, ""), done.err
    assert [phrase for phrase in phrases if phrase not in done.err] == [], done.err


def is_running(pid):
    status = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return status.stdout.strip()[:1] not in ("", "Z")


def test_the_manuals_c_is_numpys_sfc64():
    program_or_skip("cc")
    example("sfc.c")
    reference, seed = np.random.SFC64(), 2**64 - 5
    reference.state = reference.state | {"state": {"state": np.array([seed] * 3 + [1], np.uint64)}}
    assert np.array_equal(values("sfc.c:sfc", seed, 300_000), reference.random_raw(300_012)[12:])
    assert_random("sfc.c:sfc", "classic", max_bytes="1MB")


def test_the_manuals_node_program_passes_on_each_seed(cli):
    program_or_skip("node")
    example("gen.js")
    done = cli("compare", "exec:node gen.js {seed}", "--seeds", 2, *SHORT, "--json", "-")
    first, second = json.loads(done.out)["runs"]
    assert done.status == 0
    assert first["results"] != second["results"]


@pytest.mark.parametrize("name", ["g.c", "g.cpp", "-a b.c"])
def test_a_file_gives_its_stream_whatever_it_prints(name):
    spec = native(name, new='puts("made"); fflush(stdout); getchar()')
    assert np.array_equal(
        values(spec, 7, 9000), rngtest.generator("xorshift32", 7).random_raw(9000)
    )


def test_a_library_calls_its_own_functions_before_those_of_c():
    Path("own.c").write_text(
        "long random(void) { return 4; }\nvoid *g_new(long seed) { return (void *)8; }\n"
        "unsigned g_next32(void *s) { return random(); }\n"
    )
    subprocess.run([program_or_skip("cc"), "-shared", "-fPIC", "-olibg.so", "own.c"], check=True)
    assert values("libg.so:g", 1, 3).tolist() == [4] * 3


def test_streams_and_equidistribution_are_those_of_the_built_in():
    ours, built_in = (
        rngtest.run(spec, "classic", streams=3, seed=5, max_bytes="64KiB")
        for spec in (native(), "xorshift32")
    )
    assert ours.results == built_in.results
    assert ours.command.startswith("rngtest run g.c:g --seed 5 --streams 3")
    assert rngtest.equidist("g.c:g", max_degree=200).degree == 32


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parts", "phrases"),
    [
        ({"later": "raise(SIGSEGV)"}, ["in g_next32", "SIGSEGV"]),
        ({"later": "exit(0)"}, ["exited with status 0"]),
        ({"later": 'fputs("no\\033more\\n", stderr); exit(1)'}, ["status 1", "\n  no\\x1bmore"]),
        ({"later": "for (;;) pause()"}, ["in g_next32", "hung"]),
        ({"new": "abort()"}, ["in g_new", "SIGABRT"]),
        ({"new": "return 0"}, ["returned NULL for seed 1"]),
        ({"free": "abort()"}, ["in g_free"]),
        ({"new": "nonsense"}, ["g.c:14", "nonsense"]),
        ({"new": "extern int absent; s->x = absent"}, ["undefined symbol: absent"]),
    ],
)
def test_a_fault_in_native_code_is_no_verdict(cli, parts, phrases):
    assert_no_verdict(cli("run", native(**parts), *SHORT, "--max-time", 1), "g.c:g", *phrases)


def test_what_is_missing_is_named(cli, monkeypatch):
    assert_no_verdict(cli("run", native().replace(":g", ":h")), "no h_new", 'extern "C"')
    cli("run", "absent.c:g").assert_refused("no such file: absent.c")
    cli("run", "g.c:g", "--seed", 2**64).assert_refused("the seed must be")
    cli("run", "g.c:g", "--format", "u8").assert_refused("is not a file")
    monkeypatch.setenv("CC", "no-such-cc")
    cli("run", "g.c:g").assert_refused("no compiler no-such-cc", "$CC")
    cli("run", "exec:./absent").assert_refused("no such program")
    cli("run", "exec:").assert_refused("name a program")
    cli("run", "exec:sh 'open").assert_refused("quotation")


def test_streams_that_share_a_state_are_refused(cli):
    spec = native(new="static State one; one = *s; return &one")
    cli("run", spec, "--streams", 2, *SHORT).assert_refused("one state twice")


def test_a_python_module_named_c_is_still_imported(monkeypatch):
    Path("mine").mkdir()
    Path("mine/__init__.py").touch()  # Else a mine.py that another test left on the path wins.
    Path("mine/c.py").write_text("from numpy.random import SFC64 as make")
    monkeypatch.syspath_prepend(".")
    monkeypatch.delitem(sys.modules, "mine", raising=False)  # Other tests load a mine.py.
    assert np.array_equal(values("mine.c:make", 3, 5), np.random.SFC64(3).random_raw(5))


def test_a_crash_costs_a_campaign_only_its_run(cli):
    done = cli(
        "compare", native(later="if (s->seed == 2) abort()"), "--seeds", 3, *SHORT, "--json", "-"
    )
    found = json.loads(done.out)
    assert (done.status, len(found["runs"])) == (2, 2)
    assert [error["seed"] for error in found["errors"]] == [2]


@pytest.mark.slow
def test_saved_runs_are_used_until_the_code_changes(cli, caplog):
    Path("imported.py").write_text("SKIP = 0")
    spec = program(f"import imported; rng.randbytes(imported.SKIP)\n{ENDLESS}")
    arguments = ("compare", native(), spec, "--out", "runs", *SHORT)

    def reused():
        caplog.clear()
        cli(*arguments)
        return re.findall(r"(\d) of 2 runs are already", caplog.text)

    assert (reused(), reused()) == ([], ["2"])
    Path("imported.py").write_text("SKIP = 40")
    assert reused() == ["1"]
    native(later="s->x++")
    assert reused() == ["1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "phrases"),
    [
        ("sys.exit('bad seed')", ["status 1 after 0 bytes", "\n  bad seed"]),
        ("pass", ["status 0 after 0 bytes"]),
        ("out.write(rng.randbytes(9000))", ["status 0 after 9,000 bytes", "--max-bytes"]),
        ("for _ in range(900): print(rng.randrange(6))", ["status 0 after 1,800 bytes"]),
        ("out.write(rng.randbytes(9000)); out.flush(); os.abort()", ["SIGABRT"]),
        ("out.write(rng.randbytes(9000)); out.flush(); time.sleep(99)", ["hung"]),
        ("subprocess.Popen(['sleep', '99']); sys.exit(3)", ["status 3"]),
    ],
)
def test_a_program_that_fails_or_ends_early_gives_no_verdict(cli, code, phrases):
    assert_no_verdict(cli("run", program(code), *SHORT, "--max-time", 1), *phrases)


def test_a_program_is_read_as_a_file_of_its_output_is(cli):
    spec = program("for _ in range(5000): print(rng.randint(1, 6))")
    with open("rolls.txt", "wb") as file:
        subprocess.run([sys.executable, "the writer.py", "4"], stdout=file, check=True)
    ours = rngtest.run(spec, "classic", seed=4, max_bytes=20_000)
    assert ours.results == rngtest.run("rolls.txt", "classic").results
    assert json.loads(cli(*shlex.split(ours.command)[1:], "--json", "-").out)["source"]["seed"] == 4


def test_a_programs_draws_and_streams_are_tested(cli):
    normals = program("while True: print(rng.gauss())")
    assert rngtest.run_sampler(normals, "norm", 3000).passed
    cli("run", program(seed="1"), "--streams", 2).assert_refused("takes no seed", "{seed}")


@pytest.mark.slow
def test_streams_of_a_program_that_ignores_its_seed_overlap():
    result = rngtest.run(program(f"rng.seed(1)\n{ENDLESS}"), "classic", streams=2, max_bytes="1MB")
    assert result.causes[0].kind == "stream-overlap"


STUBBORN = """
import signal
signal.signal(signal.SIGTERM, signal.SIG_IGN)
own = subprocess.Popen(["sleep", "99"])
print(os.getpid(), own.pid, file=open("next", "w"), flush=True)
os.rename("next", "pids")
out.write(rng.randbytes(2**17)); out.flush(); time.sleep(99)
"""


def test_no_child_outlives_the_run(cli):
    assert cli("run", program(STUBBORN), *SHORT).status == 0
    wait_for(lambda: not any(map(is_running, Path("pids").read_text().split())), 10)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_no_child_outlives_a_signal(number):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen([*PROGRAM, "run", program(STUBBORN)], env=environment) as run:
        wait_for(Path("pids").exists)
        run.send_signal(number)
    assert run.returncode in (-number, 128 + number)
    wait_for(lambda: not any(map(is_running, Path("pids").read_text().split())), 10)
