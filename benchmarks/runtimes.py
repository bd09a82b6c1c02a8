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
from rngtest.results import Result

PAGE = Path(__file__).parents[1] / "docs/reference/runtimes.md"


@dataclass(frozen=True)
class Row:
    runtime: str
    spec: str
    matters: str
    is_seeded_alike: bool = True


_SHORT_PERIOD = "Yes: the period is about 2^31, which a program can use up in a minute."
_LATTICE = "It can, in a long simulation that takes many values at a time."
_TWISTER = "Seldom: only in work that is linear over GF(2)."
_V8_LINEAR = (
    "It can, in work on the bits: counts of 1 bits in nearby values depend on each other too. "
    "A few outputs give away the state."
)
_NONE = "No flaw was found."
_RANLUX = f"{_NONE} The price is speed: most values are thrown away."

ROWS = [
    Row(
        "C: `rand`, `random` in glibc",
        "glibc",
        "It can, where one result draws on more than 31 values in a row, as a random walk does.",
    ),
    Row("C: `rand` in MSVC", "msvc", "Yes: it has only 32,768 values, and a period of 2^31."),
    Row("C: `drand48`", "drand48", _LATTICE),
    Row("C++: `minstd_rand0`, `default_random_engine` in libstdc++", "minstd", _SHORT_PERIOD),
    Row("C++: `minstd_rand`, `default_random_engine` in libc++", "minstd2", _SHORT_PERIOD),
    Row("C++: `mt19937`, `default_random_engine` in MSVC", "mt19937", _TWISTER),
    Row("C++: `mt19937_64`", "mt19937-64", _TWISTER),
    Row(
        "C++: `knuth_b`",
        "knuth-b",
        "Yes, in long runs: it only reorders `minstd`, so values do not recur as they should.",
    ),
    Row("C++: `ranlux24_base`", "swb", "Yes: it is meant only as a part of `ranlux24`."),
    Row("C++: `ranlux24`", "ranlux24", _RANLUX),
    Row("C++: `ranlux48`", "ranlux48", _RANLUX),
    Row(
        ".NET: `new Random(seed)`",
        "dotnet",
        "It can, where one result draws on more than 55 values in a row.",
    ),
    Row(".NET 6 and later, 64-bit: `new Random()`", "xoshiro256**", _NONE, is_seeded_alike=False),
    Row(
        "Go: `math/rand` with `NewSource(seed)`",
        "go",
        "It can, where one result draws on more than 607 values in a row.",
    ),
    Row("Java: `Random`, which `Math.random` uses", "java", _LATTICE),
    Row(
        "Java: `SplittableRandom`",
        "splitmix64",
        f"{_NONE} No 64-bit value recurs, which takes some 2^32 of them to notice.",
    ),
    Row("JavaScript: `Math.random` in Node 12 to 22", "v8", _V8_LINEAR),
    Row("JavaScript: `Math.random` in Node 24 and 25", "v8:node=24", _V8_LINEAR),
    Row(
        "JavaScript: `Math.random` in Node 26",
        "v8:node=26",
        "Seldom: the dependence is slight, and shows in counts of bits over millions of values.",
    ),
    Row("Julia 1.7 to 1.12: `Xoshiro(seed)`, the algorithm of `rand`", "julia", _NONE),
    Row("Lua 5.4: `math.random`", "lua", _NONE),
    Row("NumPy 2: `default_rng`", "pcg64", _NONE),
    Row("NumPy: `RandomState`, `numpy.random.seed`", "mt19937", _TWISTER),
    Row("Python 3: `random`", "mt19937", _TWISTER, is_seeded_alike=False),
    Row("R: `runif`", "mt19937", _TWISTER, is_seeded_alike=False),
    Row('R: `RNGkind("Wichmann-Hill")`', "wichmann-hill", _LATTICE, is_seeded_alike=False),
]

INTRODUCTION = """\
# What your language gives you

Each row is a [built-in generator](generators.md) that gives the runtime's stream from the same
seed. A † marks the same algorithm with other seeding. To see a row's evidence:

```
rngtest run glibc --battery standard --fail-fast
```

The verdicts are of the generator's integers, from seed {seed}, and not of what a runtime makes of
them, such as a double from two words. A pass does not make a generator fit for secrets: none of
these is. The finding is rngtest's first, from the first battery that fails. The last column is a
judgement.

| runtime | generator | `quick` | `standard` | finding | does it matter? |
| --- | --- | --- | --- | --- | --- |
"""
ENDING = """
From Go 1.22 on, the top-level functions of `math/rand/v2`, and those of `math/rand` if unseeded,
use ChaCha8, which is not built in. To test that or any other runtime, [pipe it in](../how-to/generators.md).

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


def finding(result: Result) -> str:
    """The first finding, less any advice. One with no confirmed cause keeps its caveat."""
    text = result.findings[0]
    if result.causes and result.causes[0].kind != "dependence":
        return re.split(r"(?<=\.) (?=[A-Z])", text)[0]
    return text


def table_line(row: Row, folder: Path) -> str:
    quick = finished_run(row.spec, "quick", folder)
    standard = finished_run(row.spec, "standard", folder, fail_fast=not quick.passed)
    failed = [result for result in (quick, standard) if not result.passed]
    name = f"`{row.spec}`" if row.is_seeded_alike else f"`{row.spec}` †"
    found = finding(failed[0]) if failed else ""
    cells = [row.runtime, name, quick.verdict, standard.verdict, found, row.matters]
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
