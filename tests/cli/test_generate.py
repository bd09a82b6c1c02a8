import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import PROGRAM

import rngtest

COUNT = 70_001


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("text", lambda path: [int(line) for line in path.read_text().split()]),
        ("hex", lambda path: [int(line, 16) for line in path.read_text().split()]),
        ("bits", lambda path: [int(line, 2) for line in path.read_text().split()]),
        ("u32", lambda path: np.fromfile(path, "<u4")),
        ("u64be", lambda path: np.fromfile(path, ">u8")),
        ("f64", lambda path: np.fromfile(path, "<f8") * 2**31),
        ("npy", np.load),
    ],
)
def test_each_format_reads_back(cli, name, read):
    assert cli("generate", "randu", "-n", COUNT, "--format", name, "-o", "out").status == 0
    assert np.array_equal(read(Path("out")), rngtest.generator("randu").random_raw(COUNT))


def test_text_is_the_default(cli):
    assert cli("generate", "minstd", "-n", "2e0").out == "16807\n282475249\n"


@pytest.mark.parametrize(("name", "kind"), [("f32", "<f4"), ("f64", "<f8")])
def test_floats_never_reach_one(cli, name, kind):
    cli(
        "generate", "lcg:a=1,c=1,m=2^64", "--seed", "2^64-2", "-n", 1, "--format", name, "-o", "out"
    )
    assert 0.9999 < np.fromfile("out", kind)[0] < 1


@pytest.mark.parametrize(("spec", "bits"), [("randu", 31), ("pcg64", 64), ("lcg:a=5,c=1,m=8", 3)])
@pytest.mark.parametrize(("name", "kind"), [("u8", "u1"), ("u32", "<u4"), ("u64be", ">u8")])
def test_pack_joins_the_used_bits(cli, spec, bits, name, kind):
    cli("generate", spec, "-n", COUNT, "--pack", "--format", name, "-o", "out")
    joined = "".join(f"{x:0{bits}b}" for x in rngtest.generator(spec).random_raw(COUNT).tolist())
    width = 8 * np.dtype(kind).itemsize
    packed = "".join(f"{word:0{width}b}" for word in np.fromfile("out", kind).tolist())
    assert packed == joined[: len(joined) // width * width]


def test_it_ends_quietly_when_the_pipe_closes():
    command = [*PROGRAM, "generate", "mt19937", "--format", "u32"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(10**6)) == 10**6
        process.stdout.close()
        complaints = [line for line in process.stderr if not line.startswith(b"Compiling")]
    assert (process.returncode, complaints) == (0, [])


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("pcg64 -n 1 --format u32", "does not fit"),
        ("randu --format npy", "needs -n"),
        ("randu -o out", "needs -n"),
        ("randu -n -1", "at least 0"),
        ("randu -n 1 --pack", "raw words"),
        ("mcg:a=2,m=11 -n 1 --pack --format u8", "no whole number of bits"),
    ],
)
def test_what_would_lose_data_is_refused(cli, line, phrase):
    cli("generate", *line.split()).assert_refused(phrase)
