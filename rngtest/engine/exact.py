"""Exact answers about a generator, gathered into results."""

import shlex
from collections.abc import Iterable

from rngtest import generators
from rngtest.engine.lattice import sketch_lattice
from rngtest.errors import InputError, require_between
from rngtest.results import Spectrum
from rngtest.results.record import versions
from rngtest.sources import Seed, choose_seed, open_source
from rngtest.theory.lattice import tested_modulus
from rngtest.theory.period import period
from rngtest.theory.spectral import analyse

MAX_DIMENSION = 8


def spectral(
    generator: str, dims: Iterable[int] = range(2, 9), seed: Seed = generators.DEFAULT_SEED
) -> Spectrum:
    """The spectral test and period of a congruential generator."""
    dimensions = sorted(set(dims))
    for t in dimensions:
        require_between("a dimension", t, 2, MAX_DIMENSION)
    seed = choose_seed(seed, [generator])
    source = open_source(generator, seed)
    recurrence = source.recurrence
    if recurrence is None:
        source.close()
        raise InputError(
            f"the spectral test does not apply to {generator}: "
            "it needs the multiplier and modulus of a congruential generator"
        )
    cycle = period(recurrence)
    dims_text = ",".join(map(str, dimensions))
    return Spectrum(
        generator=generator,
        seed=seed,
        period=str(cycle.length or "unknown"),
        period_reasons=cycle.reasons,
        modulus=recurrence.modulus,
        tested_modulus=tested_modulus(recurrence),
        dimensions=tuple(analyse(recurrence, range(t)) for t in dimensions),
        command=shlex.join(
            ["rngtest", "spectral", generator, "--seed", str(seed), "--dims", dims_text]
        ),
        versions=versions(),
        plots=sketch_lattice(source, 2) | sketch_lattice(source, 3),
    )
