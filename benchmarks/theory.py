"""The time of the exact answers, with the spectral test beside `fplll -a svp`."""

import shutil
import subprocess
from functools import partial

from timing import RNGTEST, best_seconds, median_usage

import rngtest

A, M = 0x2360ED051FC65DA44385DF649FCCF645, 2**128
LCG = f"lcg:a={A},c=1,m={M}"


def fplll(dimensions: range) -> None:
    for t in dimensions:
        rows = [[M] + [0] * (t - 1)]
        rows += [[-pow(A, i, M)] + [int(i == j) for j in range(1, t)] for i in range(1, t)]
        matrix = str(rows).replace(",", "").encode()
        subprocess.run(["fplll", "-a", "svp"], input=matrix, capture_output=True, check=True)


def main() -> None:
    for dimensions in (range(2, 9), range(32, 33), range(2, 33)):
        peers = [partial(fplll, dimensions)] if shutil.which("fplll") else []
        ours, *theirs = best_seconds(partial(rngtest.spectral, LCG, dimensions), *peers, rounds=3)
        beside = f"{ours / theirs[0]:.2f} of fplll's time" if theirs else "fplll is missing"
        print(
            f"128-bit spectral test, t = {dimensions[0]}..{dimensions[-1]}: {ours:.2f} s; {beside}"
        )
    (usage,) = median_usage([*RNGTEST, "equidist", "mt19937"], rounds=3)
    print(f"equidist mt19937, start-up included: {usage.seconds:.1f} s")


if __name__ == "__main__":
    main()
