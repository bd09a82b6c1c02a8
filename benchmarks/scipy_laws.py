"""Every univariate law in scipy.stats against its own draws, moved and scaled.

docs/reference/scipy.md explains those that fail. With --stretch 1.1 the draws are 10% too spread
out.
"""

import argparse
import functools
import multiprocessing
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont, distdiscrete

import rngtest
from rngtest.core.notation import parse_integer

LOC, SCALE, WHOLE_LOC = -3.7, 2.3, -7
CIRCULAR = ("vonmises", "wrapcauchy")  # Their rvs wraps at 2 pi, whatever the scale.
BUILT: dict[str, Callable[[], Any]] = {
    "Normal": lambda: stats.Normal(mu=LOC, sigma=SCALE),
    "Logistic": lambda: stats.Logistic() * SCALE + LOC,
    "Uniform": lambda: stats.Uniform(a=LOC, b=SCALE),
    "Binomial": lambda: stats.Binomial(n=10**6, p=0.3),
    "Mixture": lambda: stats.Mixture(
        [stats.Normal(mu=LOC), stats.Uniform(a=5, b=6)], weights=[0.7, 0.3]
    ),
    "truncate": lambda: stats.truncate(stats.Normal(), 1, 4) * -SCALE + LOC,
    "order_statistic": lambda: stats.order_statistic(stats.Normal(mu=LOC), r=2, n=5),
    "abs": lambda: stats.abs(stats.Normal(mu=1)) + LOC,
    "exp": lambda: stats.exp(stats.Normal(mu=LOC)),
    "log": lambda: stats.log(stats.Uniform(a=0.5, b=SCALE)),
    "power": lambda: stats.Normal(mu=1) ** 2,
    "reciprocal": lambda: 1 / stats.Uniform(a=0.5, b=SCALE),
}


def old(family: Any, shapes: tuple[Any, ...]) -> Any:
    if isinstance(family, stats.rv_discrete):
        return family(*shapes, loc=WHOLE_LOC)
    return family(*shapes, loc=LOC, scale=1 if family.name in CIRCULAR else SCALE)


def new(family: Any, shapes: tuple[Any, ...]) -> Any:
    names = (family.shapes or "").replace(",", " ").split()
    law = stats.make_distribution(family)(**dict(zip(names, shapes, strict=True)))
    return law if isinstance(family, stats.rv_discrete) else law * SCALE + LOC  # SciPy moves none.


def cases() -> Iterator[tuple[str, str, str, Callable[[], Any]]]:
    """Yield each law's kind of class, its name, its shapes, and what makes it."""
    for name, shapes in [*distcont, *distdiscrete]:
        if isinstance(name, str):
            listed = ",".join(str(np.round(shape, 3).tolist()) for shape in shapes)
            for make in (old, new):
                law = functools.partial(make, getattr(stats, name), shapes)
                yield make.__name__, name, listed, law
    histogram = ([3, 0, 1, 5], [0, 1, 2, 4, 5])
    yield "old", "rv_histogram", "", lambda: old(stats.rv_histogram(histogram, density=False), ())
    for name, built in BUILT.items():
        yield "new", name, "", built


def draw(law: Any, n: int, rng: np.random.Generator, seconds: float) -> np.ndarray:
    """Return n draws, or as many as SciPy makes in the time."""
    parts, count, stop = [], 0, time.process_time() + seconds
    while count < n and time.process_time() < stop:
        size = min(n - count, max(count, 100))
        is_old = hasattr(law, "rvs")
        parts.append(law.rvs(size, random_state=rng) if is_old else law.sample(size, rng=rng))
        count += size
    return np.concatenate(parts)


def judge(make: Callable[[], Any], options: argparse.Namespace, seed: int) -> tuple[str, str]:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore"):
        try:
            law = make()
            x = draw(law, options.n, rng, options.seconds / 5)
        except Exception as error:
            return "refused by SciPy", repr(error)
    if options.stretch != 1:
        moved = np.median(x) + (x - np.median(x)) * options.stretch
        x = np.floor(moved + rng.random(x.size)) if (x % 1 == 0).all() else moved
    try:
        result = rngtest.run_sampler(x, law, jobs=1)
    except Exception as error:
        return "crash", repr(error)
    notes = [note for note in result.warnings if not note.startswith("With only")]
    verdict = f"{result.verdict} with a warning" if notes else result.verdict
    return verdict, " ".join([f"n={x.size}", *result.findings, *notes])


def within_time(seconds: float, work: Callable[[], tuple[str, str]]) -> tuple[str, str]:
    """Work in a forked process, since SciPy's compiled loops cannot be interrupted."""
    import resource

    def child(pipe: Connection) -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (round(seconds), round(seconds)))
        outcome, words = work()
        pipe.send((outcome, f"{time.process_time():.1f}s {words}"))

    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=child, args=(theirs,))
    process.start()
    theirs.close()
    try:
        outcome, words = ours.recv()
        return outcome, words
    except EOFError:
        return "too slow", ""
    finally:
        process.join()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these laws")
    parser.add_argument("-n", type=parse_integer, default=20_000)
    parser.add_argument("--seconds", type=int, default=15, help="of CPU for each law")
    parser.add_argument("--classes", choices=["old", "new"], help="only SciPy's old or new ones")
    parser.add_argument("--stretch", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    for name in ("norm", "poisson:mu=4"):  # Load the kernels once, before forking.
        rngtest.run_sampler(name, n=10**4, jobs=1)
    outcomes: Counter[str] = Counter()
    for index, (classes, name, shapes, make) in enumerate(cases()):
        if name in (options.names or [name]) and options.classes in (None, classes):
            work = functools.partial(judge, make, options, 1000 * options.seed + index)
            outcome, words = within_time(options.seconds, work)
            outcomes[outcome] += 1
            print(f"{outcome}: {classes} {name}({shapes}) {words}", flush=True)
    print(dict(outcomes))


if __name__ == "__main__":
    main()
