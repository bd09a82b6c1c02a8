"""What each entry of a battery costs, and which generators it alone catches, or catches first.

Each generator goes through the whole battery, with a look at every eightfold of the data. A name is
one of PractRand's own generators or, after `smokerand:`, one of SmokeRand's plug-ins. Each result
is added to a log, so the study can be stopped and taken up again.
"""

import argparse
import json
import shlex
import time
from collections import Counter, defaultdict
from pathlib import Path

import peers
from serial_chain import start_timed

from rngtest.checks import Statistic
from rngtest.engine.feeder import CHUNK_VALUES, Feeder
from rngtest.engine.judge import judge
from rngtest.sources import Reading, open_source
from rngtest.sources.chunks import Stream
from rngtest.stats.verdict import DEFAULT_ALPHA
from rngtest.subjects.uniform.battery import Battery, PlannedCheck, load_battery


def label(planned: PlannedCheck) -> str:
    defaults = {option.key: option.default for option in planned.kind.options}
    own = [(key, value) for key, value in planned.settings.items() if value != defaults[key]]
    keys = (f"{key}={value}" for key, value in (*own, *planned.derivations))
    return " ".join([planned.kind.test, *keys])


def trial(battery: Battery, spec: str, reading: Reading) -> tuple[dict[str, int], Counter[str]]:
    """Return the look at which each entry first fails a source, and each entry's microseconds.

    The time is that of feeding it, and of its statistics at the last look that changed them.
    """
    source = open_source(spec, reading=reading)
    checks, outlets = start_timed(battery, source)
    limit, failures = battery.values_from(source.range), dict[str, int]()
    latest: dict[int, tuple[int, list[Statistic]]] = {}
    seconds = [0.0] * len(checks)
    with source, Feeder(Stream(source, limit), outlets, 1, CHUNK_VALUES) as feeder:
        for until in [2**k for k in range(16, 62, 3) if 2**k < limit] + [limit]:
            while feeder.step(until):
                pass
            for i, (outlet, check) in enumerate(zip(outlets, checks, strict=True)):
                if i not in latest or latest[i][0] != outlet.fed:
                    started = time.perf_counter()
                    latest[i] = outlet.fed, check.statistics()
                    seconds[i] = time.perf_counter() - started
            measured = [(label(battery.checks[i]), s) for i in latest for s in latest[i][1]]
            for _, outcome in judge(measured, DEFAULT_ALPHA, 1.0).failed:
                failures.setdefault(outcome.test, until)
    costs = Counter[str]()
    for planned, outlet, last in zip(battery.checks, outlets, seconds, strict=True):
        costs[label(planned)] += int(1e6 * (sum(outlet.times.values()) + last))
    return failures, costs


def study(battery: Battery, options: argparse.Namespace) -> dict[str, dict[str, int]]:
    lines = options.log.read_text().splitlines() if options.log.exists() else []
    log = {name: found for which, name, found in map(json.loads, lines) if which == battery.name}
    for name in (name for name in options.names if name not in log):
        writer, bits = peers.stream(name, "1", options)
        log[name] = trial(battery, f"exec:{shlex.join(writer)}", Reading(f"u{bits}"))[0]
        with options.log.open("a") as file:
            print(json.dumps([battery.name, name, log[name]]), file=file)
    return log


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    peers.add_arguments(parser)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--battery", default="quick")
    parser.add_argument("--log", type=Path, default=Path("worth.jsonl"))
    parser.add_argument("--cost-on", default="sfc64", help="the generator that is timed")
    options = parser.parse_args()
    battery = load_battery(options.battery)
    alone, first = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    caught = Counter[str]()
    for name, failures in study(battery, options).items():
        caught.update(failures.keys())
        earliest = [entry for entry, look in failures.items() if look == min(failures.values())]
        if len(earliest) == 1:
            (alone if len(failures) == 1 else first)[earliest[0]].append(name.rpartition(":")[2])
    trial(load_battery("quick"), options.cost_on, Reading())  # Compiling is not counted.
    costs = trial(battery, options.cost_on, Reading())[1]
    print("entry\tshare of the time\tcatches\talone\tfirst")
    for entry, cost in costs.most_common():
        share, names = f"{cost / costs.total():.1%}", (" ".join(n[entry]) for n in (alone, first))
        print(entry, share, caught[entry], *names, sep="\t")


if __name__ == "__main__":
    main()
