"""How fast text is read, beside `numpy.loadtxt`, and how time and memory grow with its size."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_seconds, run_once

from rngtest.readers import Reading, open_reader

VALUES = 2**21


def forms() -> dict[str, tuple[bytes, str | None]]:
    """Each form's text, and its column."""
    rng = np.random.default_rng(1)
    words, floats = rng.integers(0, 2**32, VALUES).tolist(), rng.random(VALUES).tolist()
    texts = {
        "32-bit integers": "".join(f"{word}\n" for word in words),
        "floats in full": "".join(f"{x}\n" for x in floats),
        "floats to 6 places": "".join(f"{x:.6f}\r\n" for x in floats),
        "hex": "".join(f"0x{word:08x}\n" for word in words),
        "CSV": "".join(f"{i},{x}\n" for i, x in enumerate(floats)),
    }
    return {name: (text.encode(), "2" if name == "CSV" else None) for name, text in texts.items()}


def read_through(path: Path | str, column: str | None) -> None:
    with open_reader(path, Reading(column=column)) as reader:
        while reader.read(2**20) is not None:
            pass


def main() -> None:
    print("| form | MB/s | ratio to `loadtxt` | at 10 times the size: time, peak memory |")
    print("| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        small, large = Path(scratch, "small"), Path(scratch, "large")
        for name, (text, column) in forms().items():
            small.write_bytes(text)
            large.write_bytes(text * 10)
            converters = partial(int, base=16) if name == "hex" else None
            once, tenfold, peer = best_seconds(
                partial(read_through, small, column),
                partial(read_through, large, column),
                partial(np.loadtxt, small, delimiter=",", converters=converters),
                rounds=3,
            )
            peaks = [
                run_once([sys.executable, __file__, str(path), column or ""]).megabytes
                for path in (small, large)
            ]
            growth = f"x {tenfold / once:.1f}, x {peaks[1] / peaks[0]:.2f}"
            print(f"| {name} | {len(text) / once / 1e6:.0f} | {peer / once:.1f} | {growth} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        read_through(sys.argv[1], sys.argv[2] or None)
    else:
        main()
