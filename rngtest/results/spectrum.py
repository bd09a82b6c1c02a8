"""The result of the spectral test."""

import math
from dataclasses import dataclass, field
from typing import Any

from rngtest.core.notation import plural, tuple_noun
from rngtest.results.record import BigInteger, Record, Stored, rows_of

MAX_DIMENSION = 32
KNUTH_LEAST_MU = 0.1
KNUTH_LAST_DIMENSION = 6
REACHABLE_BITS = 112
"""Birthday spacings feel a lattice of m points after a few m^(1/3) draws: one machine's work."""


@dataclass(frozen=True)
class Dimension(Stored):
    t: int
    nu2: BigInteger
    """The squared length of `vector`, a shortest vector of the dual lattice."""
    vector: tuple[BigInteger, ...]
    merit: float | None
    """Its length, as a share of the most that a lattice with as many points can reach."""
    mu: float | None
    """Both are None for planes that were found in output alone: they need the modulus."""
    distance: float
    planes: BigInteger
    """How many planes cross the unit cube."""
    offsets: tuple[str, ...]
    """The fractions that vector . u equals, modulo 1."""

    @property
    def known_merit(self) -> float:
        return math.nan if self.merit is None else self.merit

    @property
    def points_bits(self) -> float:
        """A lattice whose planes are this far apart has about 2^this points."""
        return self.t * math.log2(self.nu2) / 2

    @property
    def fails(self) -> bool:
        if self.mu is None:
            return self.points_bits <= REACHABLE_BITS
        return self.t <= KNUTH_LAST_DIMENSION and self.mu < KNUTH_LEAST_MU

    @property
    def flat(self) -> str:
        return {2: "line", 3: "plane"}.get(self.t, "hyperplane")

    def equation(self) -> str:
        names = "xyz" if self.t <= 3 else [f"x{i + 1}" for i in range(self.t)]
        terms = [
            f"{'-' if h < 0 else '+'} {abs(h) if abs(h) > 1 else ''}{name}"
            for h, name in zip(self.vector, names, strict=False)
            if h
        ]
        return f"{' '.join(terms).removeprefix('+ ')} = {' or '.join(self.offsets)} (mod 1)"

    def sentence(self) -> str:
        subject = tuple_noun(self.t).capitalize()
        return f"{subject} lie on {plural(self.planes, self.flat)}: {self.equation()}."


@dataclass(frozen=True)
class Spectrum(Record):
    """A generator's period, and its lattice in each of the `dimensions`."""

    generator: str
    seed: int | None
    period: str
    """A decimal integer, or "unknown"."""
    period_reasons: tuple[str, ...]
    dimensions: tuple[Dimension, ...]
    """Empty where the test does not apply, and `note` says why."""
    command: str
    note: str | None = None
    modulus: BigInteger | None = None
    tested_modulus: BigInteger | None = None
    recovered: str | None = None
    """The generator, where its parameters were worked out from its output."""
    lags: tuple[BigInteger, ...] = ()
    """The places in the stream of a tuple's members, where they are not successive."""
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    plots: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def is_exact(self) -> bool:
        """Whether it has merits, which planes found in output alone do not."""
        return self.modulus is not None

    @property
    def findings(self) -> list[str]:
        return [dimension.sentence() for dimension in self.dimensions if dimension.fails][:1]


@dataclass(frozen=True)
class Candidate(Stored):
    a: BigInteger
    merit: float
    """The least of `merits`, which has one for each dimension."""
    merits: tuple[float, ...]


@dataclass(frozen=True)
class SpectrumComparison(Record):
    """Several generators' spectra. After a search they are its best, and `ranking` has all."""

    spectra: tuple[Spectrum, ...]
    command: str
    ranking: tuple[Candidate, ...] = field(default=(), repr=False)
    partial: bool = False

    def to_rows(self) -> list[dict[str, Any]]:
        """Return a row for each multiplier of a search, or else for each generator's dimensions."""
        if self.ranking:
            return rows_of(self.ranking)
        return [row for s in self.spectra for row in rows_of(s.dimensions, generator=s.generator)]
