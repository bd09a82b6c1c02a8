"""Words a second of each generator that NumPy also has, as a ratio to NumPy's `random_raw`."""

from functools import partial

import numpy as np
from timing import best_seconds

import rngtest

WORDS = 2**20
PEERS = {"mt19937": np.random.MT19937, "pcg64": np.random.PCG64}


def main() -> None:
    print("| generator | million words/s | NumPy's | ratio |\n| --- | --- | --- | --- |")
    for name, peer in PEERS.items():
        ours, theirs = best_seconds(
            partial(rngtest.generator(name).random_raw, WORDS), partial(peer(1).random_raw, WORDS)
        )
        rates = f"{WORDS / ours / 1e6:,.0f} | {WORDS / theirs / 1e6:,.0f}"
        print(f"| `{name}` | {rates} | {theirs / ours:.1f} |")


if __name__ == "__main__":
    main()
