"""Which of SmokeRand's generators each suite fails, on the same streams.

Each verdict is added to a log, so the study can be stopped and taken up again. A peer that is not
run is scored by SmokeRand's published table. SmallCrush runs only where that table has no result.
"""

import argparse
import csv
import json
import re
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import peers
from timing import RNGTEST

from rngtest.core.notation import parse_size

OURS = ("quick", "standard")
PEERS = ("express", "smallcrush", "brief", "practrand")
MUST_CATCH = {"quick": ("express", "smallcrush"), "standard": ("brief", "practrand")}

Log = dict[tuple[str, str, str], dict[str, Any]]
"""By suite, generator and seed."""


@dataclass(frozen=True)
class Row:
    name: str
    published: set[str]
    """The peers that fail it."""
    is_known_bad: bool
    """Whether any peer fails it, at any length."""
    is_control: bool
    has_testu01: bool
    """Whether the table gives a result for TestU01."""


def read_table(options: argparse.Namespace) -> list[Row]:
    rows = []
    for line in (options.smokerand / "docs/results.md").read_text().splitlines():
        cells = [cell.strip() for cell in line.split("|")]
        if len(cells) != 11 or cells[1] not in ("u32", "u64"):
            continue
        name, _, express, brief, default, full, _, collisions, grade, testu01, practrand = cells
        size = re.fullmatch(r"(\d+)(?:-\d+)? ([KMGT]iB)", practrand)
        own = [bool(re.match(r"[1-9>-]", cell)) for cell in (express, brief, default, full)]
        within = bool(size) and parse_size(re.sub(r"\d+-", "", practrand)) <= 2**32
        verdicts = (own[0], testu01.startswith("-"), own[1], within)
        failed = {peer for peer, fails in zip(PEERS, verdicts, strict=True) if fails}
        is_bad = any([*own, size, failed, "-" in collisions, testu01[:1] in ("S", "C")])
        if peers.plug_in(options, name).exists():
            is_control = grade in ("4.5", "5") and not is_bad
            rows.append(Row(name, failed, is_bad, is_control, testu01.strip("?") != ""))
    return rows


def suite_named(name: str, options: argparse.Namespace) -> peers.Suite | None:
    if name in PEERS:
        return peers.on_pipe(name, options)
    command = [*RNGTEST, "run", "-", "--battery", name, "--fail-fast", "--format"]
    return peers.Suite(lambda bits: [*command, f"u{bits}"], re.compile("^FAIL"))


def trial(suite: peers.Suite, row: Row, seed: str, options: argparse.Namespace) -> dict[str, Any]:
    writer, bits = peers.smokerand_stream(options, row.name, seed)
    started = time.perf_counter()
    with subprocess.Popen(writer, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as pipe:
        done = subprocess.run(suite.command(bits), stdin=pipe.stdout, capture_output=True)
        pipe.kill()
    text = done.stdout.decode(errors="replace")
    fails = bool(suite.failure.search(text))
    if not text or (done.returncode and not fails):
        sys.exit(f"{row.name}: {done.args} exited {done.returncode}: {done.stderr.decode()}")
    findings = re.findall(r"^  - (.*)", text, re.M)
    return {"fails": fails, "seconds": round(time.perf_counter() - started, 2), "why": findings[:1]}


def study(rows: list[Row], log: Log, options: argparse.Namespace) -> None:
    def fails(name: str, suite: peers.Suite, row: Row, seed: str) -> bool:
        if (key := (name, row.name, seed)) not in log:
            log[key] = trial(suite, row, seed, options)
            with options.log.open("a") as file:
                print(json.dumps([key, log[key]]), file=file)
        return bool(log[key]["fails"])

    for name in options.suites:
        if (suite := suite_named(name, options)) is None:
            continue
        for row in rows:
            if name == "standard" and is_caught("quick", row, log):  # It includes quick.
                continue
            if name == "smallcrush" and row.has_testu01 and not options.only:
                continue
            if fails(name, suite, row, "1") and name in OURS and not row.is_known_bad:
                fails(name, suite, row, "2")


def is_caught(suite: str, row: Row, log: Log) -> bool:
    """A failure that no peer shares counts only if it repeats on a fresh seed."""
    if suite in PEERS:
        measured = log.get((suite, row.name, "1"))
        return bool(measured["fails"]) if measured else suite in row.published
    seeds = "1" if row.is_known_bad or row.is_control else "12"
    own = all(log.get((suite, row.name, seed), {}).get("fails") for seed in seeds)
    return own or (suite == "standard" and is_caught("quick", row, log))


def report(rows: list[Row], log: Log) -> None:
    caught = {s: {row.name for row in rows if is_caught(s, row, log)} for s in OURS + PEERS}
    print("| suite | run here | caught | false alarms | median seconds: pass, fail |")
    print("| --- " * 5 + "|")
    for suite in OURS + PEERS:
        runs = [(row, log[key]) for row in rows if (key := (suite, row.name, "1")) in log]
        controls = [run["fails"] for row, run in runs if row.is_control]
        seconds = [[run["seconds"] for _, run in runs if run["fails"] == f] for f in (False, True)]
        medians = ", ".join(f"{statistics.median(s):.1f}" if s else "-" for s in seconds)
        alarms, done = f"{sum(controls)} of {len(controls)}", f"{len(runs)} of {len(rows)}"
        print(f"| {suite} | {done} | {len(caught[suite])} | {alarms} | {medians} |")
    for suite, rivals in MUST_CATCH.items():
        for rival in rivals:
            print(f"{suite} misses, of {rival}'s:", *sorted(caught[rival] - caught[suite]))
    new = [row.name for row in rows if not row.is_known_bad and row.name in caught["standard"]]
    print("Caught although every peer passes them:", *new)


def write_verdicts(rows: list[Row], log: Log, path: Path) -> None:
    def verdict(suite: str, row: Row) -> str:
        if is_caught(suite, row, log):
            return "fail"
        return "pass" if suite in PEERS or (suite, row.name, "1") in log else "not run"

    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["generator", *OURS, *PEERS, "any peer at any length"])
        for row in rows:
            at_all = "fail" if row.is_known_bad else "pass"
            writer.writerow([row.name, *(verdict(suite, row) for suite in OURS + PEERS), at_all])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    peers.add_arguments(parser)
    parser.add_argument("--suites", nargs="*", choices=OURS + PEERS, default=["quick", "express"])
    parser.add_argument("--only", nargs="+", metavar="NAME", help="run only these generators")
    parser.add_argument("--log", type=Path, default=Path("corpus.jsonl"))
    parser.add_argument("--verdicts", type=Path, help="write each one's verdicts, as in corpus.csv")
    options = parser.parse_args()
    if peers.smokerand(options):
        lines = options.log.read_text().splitlines() if options.log.exists() else []
        log = {tuple(key): run for key, run in map(json.loads, lines)}
        rows = read_table(options)
        study([row for row in rows if row.name in (options.only or [row.name])], log, options)
        report(rows, log)
        if options.verdicts:
            write_verdicts(rows, log, options.verdicts)


if __name__ == "__main__":
    main()
