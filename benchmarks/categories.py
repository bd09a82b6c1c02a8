"""The battery for categories, beside the time that NumPy takes to draw them."""

import argparse
import sys

from timing import median_usage

SETUP = """
import numpy as np
p = np.exp(np.random.default_rng(1).standard_normal({k}))
p /= p.sum()
classes = np.array([f"token{{i}}" for i in range({k})]) if {labels} else {k}
def draw(rng, size):
    return rng.choice(classes, size, p=p)
"""
OURS = """
import rngtest
law = dict(zip(classes.tolist(), p.tolist())) if {labels} else p
assert rngtest.run_sampler(draw, law, {n}).passed
"""
THEIRS = "draw(np.random.default_rng(1), {n})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("classes", type=int, nargs="*", default=[20, 1000, 50_000, 10**6])
    parser.add_argument("-n", type=float, default=1e8)
    parser.add_argument("--labels", action="store_true")
    options = parser.parse_args()
    print("| classes | drawn and tested, s | NumPy's `choice` alone, s | ratio | our MB |")
    print("| --- | --- | --- | --- | --- |")
    for k in options.classes:
        given = {"k": k, "n": int(options.n), "labels": options.labels}
        programs = [[sys.executable, "-c", (SETUP + end).format(**given)] for end in (OURS, THEIRS)]
        ours, theirs = median_usage(*programs, rounds=3)
        times = f"{ours.seconds:.1f} | {theirs.seconds:.1f} | {ours.seconds / theirs.seconds:.2f}"
        print(f"| {k:,} | {times} | {ours.megabytes:,.0f} |")


if __name__ == "__main__":
    main()
