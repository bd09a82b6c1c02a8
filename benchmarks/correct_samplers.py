"""Every built-in method across its parameters on ChaCha20. None should fail."""

import argparse
from collections import Counter
from collections.abc import Iterator

import rngtest
from rngtest import samplers
from rngtest.core.notation import parse_integer

VALUES = {
    "a": (0.001, 0.5, 1, 2.3, 1e4, 1e12),
    "b": (0.001, 3),
    "beta": (1, 2.5, 1000),
    "c": (0.05, 1.7, 200),
    "df": (0.1, 1, 5, 1e6),
    "dfd": (0.5, 9),
    "dfn": (0.5, 4),
    "mu": (1e-6, 0.99, 12.5, 1e6, 1e16),
    "n": (1, 25, 10**9, 3, 7),
    "p": (1e-6, 0.3, 0.999),
    "p0": (1e-4, 0.9),
}
MAX_COST = 30
"""Methods that take more uniforms a draw than this are left out at those parameters."""


def specs() -> Iterator[str]:
    for name, methods in samplers.catalogue().items():
        for method in methods.values():
            ranges = [VALUES[key] for key in method.shapes]
            for i in range(max(map(len, ranges), default=1)):
                values = [choices[i % len(choices)] for choices in ranges]
                listed = "".join(f",{k}={v:g}" for k, v in zip(method.shapes, values, strict=True))
                yield f"{name}:method={method.name}{listed}"
    yield from ("norm:layers=128", "expon:layers=128", "norm:method=numeric")
    yield from ("laplace", "vonmises:kappa=2", "logser:p=0.9", "hypergeom:M=50,n=20,N=9")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=parse_integer, default=10**8)
    n = parser.parse_args().n
    verdicts: Counter[str] = Counter()
    for seed, spec in enumerate(specs()):
        try:
            if rngtest.sampler(spec).cost > MAX_COST:
                continue
        except rngtest.InputError:  # Outside the method's range.
            continue
        result = rngtest.run_sampler(spec, n=n, generator="chacha20", seed=seed)
        verdicts[result.verdict] += 1
        print(result.verdict, spec, *result.findings, *result.warnings, flush=True)
    print(dict(verdicts))


if __name__ == "__main__":
    main()
