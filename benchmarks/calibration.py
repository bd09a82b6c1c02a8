"""`calibrate` at full size, on short inputs, and on ranges that are no powers of two."""

import argparse
import functools
import math
from pathlib import Path

import rngtest
from rngtest.core.notation import format_size
from rngtest.results.calibration import Calibration

STUDIES = {
    "1KB": ("quick", "1KB", None),
    "100KB": ("quick", "100KB", None),
    "10MB": ("quick", "10MB", None),
    "die": ("quick", "100KB", "1:6"),
    "decimal": ("quick", "1MB", "0:999999"),
    "prime": ("quick", "1MB", "1:2^31-2"),
    "wide": ("quick", "1MB", "0:10^19"),
    "classic": ("classic", None, None),
    "quick": ("quick", None, None),
    "standard-10MB": ("standard", "10MB", None),
    "deep-10MB": ("deep", "10MB", None),
    "montecarlo-32MB": ("montecarlo", "32MB", None),
    "nist-1KB": ("nist", "1KB", None),
    "nist-1": ("nist:sequences=1", None, None),
    "nist": ("nist", None, None),
    "montecarlo": ("montecarlo", None, None),
    "standard": ("standard", None, None),
}


def row(name: str, found: Calibration) -> str:
    battery, size, span = STUDIES[name]
    bad = [s.name for s in found.statistics if s.verdict == "anti-conservative"]
    cells = [battery, size or format_size(found.bytes_read), span or "32 bits"]
    cells += [f"{found.seeds:,}", str(len(found.statistics)), ", ".join(bad) or "none"]
    cells.append(f"{found.false_alarms[-1].runs / max(found.seeds, 1):.1%}")
    return f"| {' | '.join(cells)} |"


def save(folder: Path | None, name: str, found: Calibration) -> None:
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        found.save(folder / f"{name}.json")
        (folder / f"{name}.md").write_text(row(name, found) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--seeds", type=int, default=1000, help="the most for a study")
    parser.add_argument("--minutes", type=float, default=math.inf, help="shared evenly")
    parser.add_argument("--out", type=Path, help="a folder for each study's result so far")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--scheduler")
    options = parser.parse_args()
    if options.scheduler and options.minutes < math.inf:
        parser.error("--minutes cannot limit a cluster, which is sent its runs at the start")
    names = options.studies or list(STUDIES)
    print("| battery | input | range | seeds | statistics | anti-conservative | failed at 0.05 |")
    print("| --- " * 7 + "|")
    for name in names:
        battery, size, span = STUDIES[name]
        found = rngtest.calibrate(
            battery,
            seeds=options.seeds,
            max_bytes=size,
            range=span,
            jobs=options.jobs,
            scheduler=options.scheduler,
            max_seconds=60 * options.minutes / len(names),
            interim=functools.partial(save, options.out, name),
        )
        save(options.out, name, found)
        print(row(name, found), flush=True)


if __name__ == "__main__":
    main()
