"""`calibrate` at full size, on short inputs, and on ranges that are no powers of two."""

import argparse

import rngtest
from rngtest.notation import format_size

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
    "standard": ("standard", None, None),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", help=f"of {', '.join(STUDIES)}; all by default")
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--scheduler")
    options = parser.parse_args()
    print("| battery | input | range | seeds | statistics | anti-conservative | failed at 0.05 |")
    print("| --- " * 7 + "|")
    for name in options.studies or STUDIES:
        battery, size, span = STUDIES[name]
        found = rngtest.calibrate(
            battery, seeds=options.seeds, max_bytes=size, range=span, scheduler=options.scheduler
        )
        bad = [s.name for s in found.statistics if s.verdict == "anti-conservative"]
        cells = [battery, size or format_size(found.bytes_read), span or "32 bits"]
        cells += [f"{found.seeds:,}", str(len(found.statistics)), ", ".join(bad) or "none"]
        print(
            "|",
            " | ".join(cells),
            f"| {found.false_alarms[-1].runs / found.seeds:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
