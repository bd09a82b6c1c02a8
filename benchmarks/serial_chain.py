"""The longest serial chain in each battery, and the bound on the gain from more cores that follows.

A battery runs on one thread, and every task is timed. Chunks are read in order, a check takes them
in order, only so many are held at once, and a look waits for all before it. The chain is the
longest path under those rules. The bound leaves out start-up, Python's lock and the bandwidth of
memory.
"""

import argparse
import time
from dataclasses import dataclass, field
from typing import Any

from rngtest.checks import Check
from rngtest.engine.feeder import CHUNK_VALUES, Feeder, Outlet, chunks_held
from rngtest.engine.run import early_looks
from rngtest.sources import Source, open_source
from rngtest.sources.chunks import Stream
from rngtest.subjects.uniform.battery import Battery, load_battery
from rngtest.subjects.uniform.plugin_guard import start_check

MANY_THREADS = 64


@dataclass
class TimedOutlet(Outlet):
    times: dict[int, float] = field(default_factory=dict)
    """The seconds that the chunk at each position took."""

    def feed(self, chunk: Any, position: int) -> None:
        super().feed(chunk, position)
        self.times[position] = self.seconds


class TimedStream(Stream):
    def next_chunk(self, count: int) -> Any:
        started, position = time.perf_counter(), self.position
        if chunk := super().next_chunk(count):
            self.times.append((position, time.perf_counter() - started))
        return chunk

    times: list[tuple[int, float]]


def start_timed(battery: Battery, source: Source) -> tuple[list[Check], list[TimedOutlet]]:
    """Start a battery's checks, and return them with an outlet for each that times it."""
    checks = [start_check(planned, source) for planned in battery.checks]
    return checks, [
        TimedOutlet(c, p.values_taken(source.range) * p.kind.reads_data, battery.thinning_of(p), i)
        for i, (p, c) in enumerate(zip(battery.checks, checks, strict=True))
    ]


def measure(name: str, generator: str, most_bytes: int) -> tuple[float, float, float]:
    """Return the seconds of all the work, of the slowest check or reader, and of the chain."""
    battery, source = load_battery(name), open_source(generator)
    checks, outlets = start_timed(battery, source)
    stream = TimedStream(
        source, min(battery.values_from(source.range), most_bytes // source.word_bytes)
    )
    own, free_at, fed = ([0.0] * len(checks) for _ in range(3))
    reading = clock = 0.0
    with Feeder(stream, outlets, 1, CHUNK_VALUES) as feeder:
        for until in [*early_looks(stream.limit, battery.open_ended, False), stream.limit]:
            stream.times, released = [], [clock] * chunks_held(MANY_THREADS)
            while feeder.step(until):
                pass
            for position, seconds in stream.times:
                clock, reading = (
                    max(clock, released[-chunks_held(MANY_THREADS)]) + seconds,
                    reading + seconds,
                )
                released.append(released[-1])
                for i, outlet in enumerate(outlets):
                    if (taken := outlet.times.get(position)) is not None:
                        free_at[i], own[i] = max(free_at[i], clock) + taken, own[i] + taken
                        released[-1] = max(released[-1], free_at[i])
            clock = max(clock, *free_at)
            for i, outlet in enumerate(outlets):
                if outlet.fed != fed[i]:
                    started, fed[i] = time.perf_counter(), outlet.fed
                    checks[i].statistics()
                    taken = time.perf_counter() - started
                    is_early = not outlet.thinning and outlet.fed == outlet.max_values
                    free_at[i], own[i] = (free_at[i] if is_early else clock) + taken, own[i] + taken
            clock = max(clock, *free_at)
    return reading + sum(own), max(reading, *own), clock


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generator", default="sfc64")
    generator = parser.parse_args().generator
    measure("deep", generator, 2**28)  # Compiling is not counted.
    print("| battery | all the work | slowest check or reader | longest chain | bound |")
    print("| --- " * 5 + "|")
    for name, gibibytes in [("quick", 16), ("standard", 16), ("deep", 4), ("deep", 32)]:
        work, slowest, chain = measure(name, generator, gibibytes << 30)
        name += f", {gibibytes} GiB" * (name == "deep")
        shares = f"{slowest / work:.1%} | {chain / work:.1%}"
        print(f"| {name} | {work:.1f} s | {shares} | {work / chain:.1f} |", flush=True)


if __name__ == "__main__":
    main()
