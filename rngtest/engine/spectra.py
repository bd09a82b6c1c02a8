"""The spectral test as a command: on one generator, on several, and as a search."""

import itertools
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from rngtest import generators
from rngtest.errors import InputError, require_between
from rngtest.notation import format_integer, to_decimal
from rngtest.recurrence import Recurrence
from rngtest.results import Candidate, Spectrum, SpectrumComparison
from rngtest.results.record import versions
from rngtest.results.spectrum import MAX_DIMENSION
from rngtest.sources import Seed, choose_seed, open_source
from rngtest.theory.lattice import tested_modulus
from rngtest.theory.multipliers import full_period_multipliers
from rngtest.theory.period import period
from rngtest.theory.pictures import lattice_of_pairs, lattice_of_triples
from rngtest.theory.spectral import analyse

MAX_CANDIDATES = 10**6

_DEFAULT_LAST_DIMENSION = 8
_WINNERS = 3


@dataclass(frozen=True)
class _Tuples:
    """Which tuples to test: the first t of `lags`, for each t in `dimensions`."""

    dimensions: list[int]
    lags: list[int]

    @classmethod
    def of(cls, dims: Iterable[int] | None, lags: Iterable[int] | None) -> "_Tuples":
        places = [1] if lags is None else list(lags)
        if len(set(places)) < len(places) or not any(places) or min(places) < 0:
            raise InputError("lags must be different whole numbers from 0 up, such as 0,1,5")
        last = len(places) if len(places) > 1 else _DEFAULT_LAST_DIMENSION
        dimensions = sorted(set(range(2, last + 1) if dims is None else dims))
        for t in dimensions or [0]:
            require_between("a dimension", t, 2, MAX_DIMENSION)
        if len(places) == 1:
            places = [i * places[0] for i in range(dimensions[-1])]
        if dimensions[-1] > len(places):
            raise InputError(f"dimension {dimensions[-1]} needs as many lags, not {len(places)}")
        return cls(dimensions, places[: dimensions[-1]])

    @property
    def are_successive(self) -> bool:
        return self.lags == list(range(len(self.lags)))

    def command(self, seed: int, *arguments: str) -> str:
        options = ["--seed", str(seed), "--dims", ",".join(map(str, self.dimensions))]
        options += [] if self.are_successive else ["--lags", ",".join(map(str, self.lags))]
        return shlex.join(["rngtest", "spectral", *arguments, *options])


def spectral(
    generator: str,
    dims: Iterable[int] | None = None,
    *,
    lags: Iterable[int] | None = None,
    seed: Seed = generators.DEFAULT_SEED,
) -> Spectrum:
    """The spectral test and period of a generator, by default in dimensions 2 to 8.

    `lags` places a tuple's members in the stream. A single lag L stands for 0, L, 2L, ...
    """
    return compare_spectra([generator], dims, lags=lags, seed=seed).spectra[0]


def compare_spectra(
    specs: Sequence[str],
    dims: Iterable[int] | None = None,
    *,
    lags: Iterable[int] | None = None,
    seed: Seed = generators.DEFAULT_SEED,
) -> SpectrumComparison:
    tuples, seed = _Tuples.of(dims, lags), choose_seed(seed, specs)
    spectra = tuple(_spectrum(spec, tuples, seed) for spec in specs)
    return SpectrumComparison(spectra, tuples.command(seed, *specs))


def _spectrum(spec: str, tuples: _Tuples, seed: int) -> Spectrum:
    command = tuples.command(seed, spec)
    recurrence = generators.recurrence(spec, seed) if generators.is_built_in(spec) else None
    if recurrence is None:
        with open_source(spec, seed) as source:
            length = to_decimal(source.period) if source.period else "unknown"
        note = "it needs the parameters of a congruential or multiple recursive generator"
        return Spectrum(spec, source.seed, length, (), (), command, note, versions=versions())
    cycle, lags = period(recurrence), tuples.lags
    plots = {"gap": lattice_of_pairs(recurrence, lags[:2])}
    if len(lags) > 2 and recurrence.order < lags[2] - lags[0] + 1:
        plots["triples"] = lattice_of_triples(recurrence, lags[:3])
    return Spectrum(
        generator=spec,
        seed=seed,
        period=str(cycle.length or "unknown"),
        period_reasons=cycle.reasons,
        dimensions=tuple(analyse(recurrence, lags[:t]) for t in tuples.dimensions),
        command=command,
        modulus=recurrence.modulus,
        tested_modulus=tested_modulus(recurrence),
        lags=() if tuples.are_successive else tuple(lags),
        versions=versions(),
        plots=plots,
    )


def search_multipliers(
    generator: str,
    count: int,
    dims: Iterable[int] | None = None,
    *,
    lags: Iterable[int] | None = None,
    seed: Seed = generators.DEFAULT_SEED,
    progress: Callable[[str, int, int], None] | None = None,
) -> SpectrumComparison:
    """Rank `count` full-period multipliers for a generator's modulus by their least merit.

    The generator may lack its multiplier, as in `mcg:m=2^31-1`. `seed` picks the candidates.
    """
    require_between("the number of candidates", count, 1, MAX_CANDIDATES)
    tuples, seed = _Tuples.of(dims, lags), choose_seed(seed, [])
    c, m = _increment_and_modulus(generator)
    ranking = []
    for a in itertools.islice(full_period_multipliers(m, c, seed), count):
        recurrence = Recurrence((a,), c, m, (1,))
        merits = tuple(analyse(recurrence, tuples.lags[:t]).merit for t in tuples.dimensions)
        ranking.append(Candidate(a, min(merits), merits))
        if progress:
            progress(generator, len(ranking), count)
    if not ranking:
        raise InputError(f"no multiplier above 1 gives {generator} its longest period")
    ranking.sort(key=lambda candidate: (-candidate.merit, candidate.a))
    spec = f"lcg:a={{}},c={c},m={format_integer(m)}" if c else f"mcg:a={{}},m={format_integer(m)}"
    winners = tuple(_spectrum(spec.format(best.a), tuples, 1) for best in ranking[:_WINNERS])
    command = tuples.command(seed, generator, "--search", str(count))
    return SpectrumComparison(winners, command, tuple(ranking))


def _increment_and_modulus(spec: str) -> tuple[int, int]:
    entry, parameters = generators.parse(spec, may_lack=("a", "c"))
    if entry.name in ("lcg", "mcg"):
        c, m = parameters.get("c", int(entry.name == "lcg")), parameters["m"]
        if m < 3:
            raise InputError(f"m must be at least 3, not {m}")
        require_between("c", c, 0, m - 1, "m - 1")
        return c, m
    recurrence = generators.recurrence(spec)
    if recurrence is None or recurrence.order > 1:
        raise InputError("a search needs a congruential generator, such as mcg:m=2^31-1")
    return recurrence.increment, recurrence.modulus
