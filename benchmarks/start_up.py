"""Time a first run and short later ones, in this checkout and in another given by its path.

Both use this interpreter and its libraries, and keep their bytecode as an installed package does.
"""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

import numpy as np
from timing import RNGTEST, run_once


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout of the version to compare with")
    options = parser.parse_args()
    checkouts = [Path(__file__).resolve().parents[1], options.other.resolve()]
    if not (checkouts[1] / "rngtest").is_dir():
        parser.error(f"{options.other} is no checkout of rngtest")
    with tempfile.TemporaryDirectory() as scratch:
        # Without a safe path, both would run the package in the working directory.
        os.environ |= {"PYTHONSAFEPATH": "1", "PYTHONPYCACHEPREFIX": scratch}
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        (file := Path(scratch, "random.bin")).write_bytes(np.random.default_rng(1).bytes(100_000))

        def seconds(source: str, checkout: Path, is_first: bool) -> float:
            cache = tempfile.mkdtemp(dir=scratch) if is_first else scratch
            settings = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": cache}
            return run_once([*RNGTEST, "run", source], **settings).seconds

        for name, source, is_first, pairs in [
            ("a later run on 100 KB", str(file), False, 11),
            ("a later `run mt19937`", "mt19937", False, 11),
            ("the first `run mt19937`", "mt19937", True, 3),
        ]:
            times = [
                [seconds(source, checkout, is_first) for checkout in checkouts]
                for _ in range(pairs + (not is_first))
            ]
            ours, theirs = map(statistics.median, zip(*times[-pairs:], strict=True))
            print(f"{name}: {ours:.2f} s, the other {theirs:.2f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
