"""Driving the other suites, given the paths of your own builds."""

import argparse
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Suite:
    command: Callable[[int], list[str]]
    """What tests words of so many bits on standard input."""
    failure: re.Pattern[str]
    """What it prints for a source that fails."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--smokerand", type=Path, help="a SmokeRand checkout, with bin/ built")
    parser.add_argument("--practrand", help="PractRand's RNG_test")
    parser.add_argument(
        "--smallcrush",
        help="a program that runs TestU01's SmallCrush on a fast generator or, given the argument "
        "stdin32, on standard input",
    )


def program(path: str | Path | None, flag: str) -> str | None:
    found = shutil.which(path) if path else None
    if found is None:
        print(f"Not measured: what needs {flag}, since it names no program.")
    return found


def smokerand(options: argparse.Namespace) -> str | None:
    return program(options.smokerand and options.smokerand / "bin/smokerand", "--smokerand")


def plug_in(options: argparse.Namespace, name: str) -> Path:
    return Path(options.smokerand, "bin/generators", f"{name}.so")


def smokerand_stream(options: argparse.Namespace, name: str, seed: str) -> tuple[list[str], int]:
    """Return the command that writes a plug-in's words, and their width."""
    path, library = str(smokerand(options)), str(plug_in(options, name))
    # SmokeRand's table has the wrong width for a few.
    described = subprocess.run([path, "help", library], capture_output=True)
    bits = int(re.findall(rb"bits: (\d+)", described.stdout + described.stderr)[0])
    return [path, "stdout", library, f"--seed={seed}"], bits


def stream(name: str, seed: str, options: argparse.Namespace) -> tuple[list[str], int]:
    """Return the command that writes a peer's generator's words, and their width.

    The name is PractRand's or, after `smokerand:`, that of a plug-in.
    """
    if name.startswith("smokerand:"):
        return smokerand_stream(options, name.removeprefix("smokerand:"), seed)
    described = subprocess.run([options.practrand, name, "-tlmax", "1KB"], capture_output=True)
    if not (width := re.search(rb"\((\d+) bit\)", described.stdout)):
        sys.exit(f"PractRand has no generator {name}")
    writer = Path(options.practrand).with_name("RNG_output")
    return [str(writer), name, "inf", seed], int(width[1])


def on_pipe(name: str, options: argparse.Namespace) -> Suite | None:
    if name == "smallcrush":
        path = program(options.smallcrush, "--smallcrush")
        extreme = re.compile(r"^ +\d+ +\w.*(eps|e-[1-9]\d)", re.M)
        return Suite(lambda bits: [str(path), "stdin32"], extreme) if path else None
    if name == "practrand":
        path, limits = (
            program(options.practrand, "--practrand"),
            ["-tlmax", "4GB", "-multithreaded"],
        )
        suite = Suite(lambda bits: [str(path), f"stdin{bits}", *limits], re.compile("FAIL"))
        return suite if path else None
    path = smokerand(options)
    failed = re.compile(r"^Failed: +[1-9]", re.M)
    return Suite(lambda bits: [str(path), name, f"stdin{bits}"], failed) if path else None
