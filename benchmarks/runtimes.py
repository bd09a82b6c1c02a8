"""Write docs/reference/runtimes.md: what `quick` and `standard` say of each runtime's generator.

Finished runs are kept in a folder, so the study can be stopped and taken up again. Empty it after
a change to a battery or a generator, and read the new findings against the sentences here.
"""

import argparse
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import rngtest
from rngtest.generators import DEFAULT_SEED
from rngtest.report.wording import main_cause
from rngtest.results import Result

PAGE = Path(__file__).parents[1] / "docs/reference/runtimes.md"


@dataclass(frozen=True)
class Row:
    runtime: str
    spec: str
    is_seeded_alike: bool = True


ROWS = [
    Row("C: `rand`, `random` in glibc", "glibc"),
    Row("C: `rand` in MSVC", "msvc"),
    Row("C: `drand48`", "drand48"),
    Row("C++: `minstd_rand0`, `default_random_engine` in libstdc++", "minstd"),
    Row("C++: `minstd_rand`, `default_random_engine` in libc++", "minstd2"),
    Row("C++: `mt19937`, `default_random_engine` in MSVC", "mt19937"),
    Row("C++: `mt19937_64`", "mt19937-64"),
    Row("C++: `knuth_b`", "knuth-b"),
    Row("C++: `ranlux24_base`", "swb"),
    Row("C++: `ranlux24`", "ranlux24"),
    Row("C++: `ranlux48`", "ranlux48"),
    Row(".NET: `new Random(seed)`", "dotnet"),
    Row(".NET 6 and later, 64-bit: `new Random()`", "xoshiro256**", is_seeded_alike=False),
    Row("Go: `math/rand` with `NewSource(seed)`", "go"),
    Row("Java: `Random`, which `Math.random` uses", "java"),
    Row("Java: `SplittableRandom`", "splitmix64"),
    Row("Node 12 to 22: `Math.random`", "v8"),
    Row("Node 24 and 25: `Math.random`", "v8:node=24"),
    Row("Node 26: `Math.random`", "v8:node=26"),
    Row("Julia 1.7 to 1.12: `Xoshiro(seed)`, as in `rand`", "julia"),
    Row("Lua 5.4: `math.random`", "lua"),
    Row("NumPy 2: `default_rng`", "pcg64"),
    Row("NumPy: `RandomState`, `numpy.random.seed`", "mt19937"),
    Row("Python 3: `random`; R: `runif`", "mt19937", is_seeded_alike=False),
    Row('R: `RNGkind("Wichmann-Hill")`', "wichmann-hill", is_seeded_alike=False),
]

INTRODUCTION = """\
# What your language gives you

Each row is a [built-in generator](generators.md) that gives the runtime's stream from the same
seed. A † marks the same algorithm with other seeding. To see a row's evidence:

<!-- not run: `standard` takes minutes on a generator that passes -->
```sh
rngtest run glibc --battery standard --fail-fast
```

The verdicts are on the generator's integers from seed {seed}, and not on what a runtime makes of
them, such as a double from two words. The cause is from the first battery that fails. None of these
generators is fit for secrets, even if it passes.

| runtime | generator | `quick` | `standard` | main cause |
| --- | --- | --- | --- | --- |
"""
ENDING = """
From Go 1.22 on, the top-level functions of `math/rand/v2`, and those of `math/rand` if unseeded,
use ChaCha8, which is not built in. To test that or any other runtime,
[pipe it in](../how-to/generators.md).

## Does it matter?

These are judgements, and not measurements.

- **Yes** for `msvc`, `minstd` and `minstd2`. A program can use up their period of about 2^31 in a
  minute, and `msvc` has only 32,768 values. `knuth-b` only reorders `minstd`, so in long runs its
  values do not recur as they should. `swb` is meant only as a part of `ranlux24`.
- **It can** for `drand48`, `java` and `wichmann-hill`, in a long simulation that takes many values
  at a time. It can for `glibc`, `dotnet` and `go`, where one result uses more values in a row than
  the longer lag, as a random walk does. It can for Node up to 25, in work on the bits: counts of
  1 bits in nearby values depend on each other, and a few outputs give away the state.
- **Seldom** for the Mersenne Twisters, whose flaw matters only in work that is linear over GF(2),
  or for Node 26, whose slight dependence shows in counts of bits over millions of values.

Of those that pass, `ranlux24` and `ranlux48` are slow because they discard most of their values.
`splitmix64` never repeats a 64-bit value, which takes some 2^32 of them to notice.

`python benchmarks/runtimes.py --runs FOLDER` writes this page.
"""


def finished_run(spec: str, battery: str, folder: Path, fail_fast: bool = False) -> Result:
    path = folder / f"{re.sub(r'[^a-z0-9]', '-', spec)}.{battery}.json"
    if not path.exists():
        print(f"{battery} on {spec}", file=sys.stderr)
        result = rngtest.run(spec, battery, fail_fast=fail_fast)
        if result.partial:
            sys.exit("The run was interrupted.")
        result.save(path)
    saved = rngtest.load(path)
    if not isinstance(saved, Result):
        sys.exit(f"{path} is not the result of one run.")
    return saved


def table_line(row: Row, folder: Path) -> str:
    quick = finished_run(row.spec, "quick", folder)
    standard = finished_run(row.spec, "standard", folder, fail_fast=not quick.passed)
    failed = [result for result in (quick, standard) if not result.passed]
    name = f"`{row.spec}`" if row.is_seeded_alike else f"`{row.spec}` †"
    found = main_cause(failed[0]) if failed else ""
    cells = [row.runtime, name, quick.verdict, standard.verdict, found]
    return f"| {' | '.join(cells)} |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--runs", type=Path, required=True, metavar="FOLDER", help="where finished runs are kept"
    )
    folder = parser.parse_args().runs
    folder.mkdir(parents=True, exist_ok=True)
    table = "".join(table_line(row, folder) for row in ROWS)
    PAGE.write_text(INTRODUCTION.format(seed=DEFAULT_SEED) + table + ENDING, encoding="utf-8")


if __name__ == "__main__":
    main()
