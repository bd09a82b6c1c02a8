"""Words a second of each generator that NumPy also has, as a ratio to NumPy's `random_raw`.

The last column is the speed of `numpy.random.Generator` on ours, as a ratio to that on NumPy's own.
"""

from functools import partial
from typing import Any

import numpy as np
from timing import best_seconds

import rngtest

WORDS = 2**20
PEERS = {
    "mt19937": np.random.MT19937,
    "pcg64": np.random.PCG64,
    "pcg64dxsm": np.random.PCG64DXSM,
    "sfc64": np.random.SFC64,
    "philox": np.random.Philox,
}


def main() -> None:
    print("| generator | million words/s | NumPy's | ratio | ratio for normals |")
    print("| --- | --- | --- | --- | --- |")
    for name, peer in PEERS.items():
        ours, theirs = best_seconds(
            partial(rngtest.generator(name).random_raw, WORDS), partial(peer(1).random_raw, WORDS)
        )
        rates = f"{WORDS / ours / 1e6:,.0f} | {WORDS / theirs / 1e6:,.0f}"
        bits: Any = rngtest.generator(name)
        driven, native = best_seconds(
            partial(np.random.Generator(bits).standard_normal, WORDS),
            partial(np.random.Generator(peer(1)).standard_normal, WORDS),
        )
        print(f"| `{name}` | {rates} | {theirs / ours:.1f} | {native / driven:.1f} |")


if __name__ == "__main__":
    main()
