"""The base class of samplers, the stream of draws that one gives, and their catalogue entries.

A `Sampler` describes a method and holds no random state. Running it on a generator gives `Draws`,
which asks it for a block of draws at a time and hands them out in any amounts.
"""

import functools
import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from rngtest.core.public import public
from rngtest.core.ranges import Array
from rngtest.errors import InputError, SamplerError
from rngtest.generators import DEFAULT_SEED
from rngtest.samplers.uniforms import Exhausted, GivenUniforms, SourceUniforms, Uniforms
from rngtest.sources import SourceLike, open_source
from rngtest.targets.laws import Law
from rngtest.usercode.loading import mixed_code

DEFAULT_GENERATOR = "pcg64"
TRACED = 1500
"""How many proposals of a rejection sampler are kept for its plot."""

_MAX_IDLE_UNIFORMS = 2**20
"""A sampler is stuck once it uses this many uniforms, plus 100 times its `cost`, with no draw."""


@dataclass
class Ledger:
    """The counts of a rejection sampler's proposals, with the first few kept for its plot."""

    proposed: int = 0
    accepted: int = 0
    trace: Array = field(default_factory=lambda: np.empty((3, 0)))
    """Rows of x, y, and whether the point was accepted."""

    @property
    def is_tracing(self) -> bool:
        """Whether there is still room to keep proposals for the plot."""
        return len(self.trace.T) < TRACED

    def note(self, x: Array, y: Array, accepted: Array) -> None:
        """Keep these proposals for the plot, as far as there is room. It does not count them."""
        room = TRACED - self.trace.shape[1]
        self.trace = np.hstack([self.trace, [x[:room], y[:room], accepted[:room]]])


@dataclass(frozen=True)
class Outline:
    """The curves (x, y) that bound a rejection sampler's proposals and its accepted points."""

    envelope: tuple[Array, Array]
    target: tuple[Array, Array]
    labels: tuple[str, str] = ("x", "density")


class Sampler(ABC):
    """A method of drawing from a distribution. `on` runs it on a generator."""

    name = "sampler"
    acceptance: float | None = None
    """The share of proposals that should be accepted, 1 / c, for a rejection method."""
    cost = 1.0
    """About how many uniforms a draw takes."""
    shape: tuple[int, ...] = ()
    """The shape of one draw. A sampler of vectors gives their coordinates row after row."""
    make_target: Callable[[], Law] | None = None
    """Builds `target` when that is first wanted."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if inspect.isfunction(outline := vars(cls).get("outline")):
            cls.outline = mixed_code(cls.__name__)(outline)  # type: ignore[method-assign]

    @property
    def width(self) -> int:
        """How many numbers make one draw."""
        return math.prod(self.shape)

    @functools.cached_property
    @public
    def target(self) -> Law | None:
        """The distribution that the draws should follow, or None if it is not known."""
        with mixed_code(self.name):
            return self.make_target() if self.make_target else None

    @abstractmethod
    def blocks(self, uniforms: Uniforms, ledger: Ledger) -> Iterator[Array]:
        """Yield flat blocks of draws until the uniforms run out. A block may be empty."""

    def outline(self) -> Outline | None:
        """Return the curves for the picture of a rejection method, or None."""
        return None

    @public
    def on(self, generator: SourceLike = DEFAULT_GENERATOR, seed: int = DEFAULT_SEED) -> "Draws":
        """Return the stream of draws on a generator: a name, one of ours, or one of NumPy's."""
        return Draws(self, SourceUniforms(open_source(generator, seed)))

    def __call__(self, rng: SourceLike, size: int) -> Array:
        """Return `size` draws. It takes whole blocks from `rng`, so `on` suits small sizes."""
        return self.on(rng).sample(size)

    @public
    def transform(self, uniforms: "ArrayLike") -> Array:
        """Return the draws that these uniforms give."""
        draws, pieces = Draws(self, GivenUniforms(uniforms)), []
        while (piece := draws.read(2**16)).size:
            pieces.append(piece)
        return np.concatenate(pieces or [piece]).reshape(-1, *self.shape)

    def __repr__(self) -> str:
        return f"<sampler {self.name}>"


class Distribution(Protocol):
    """A SciPy distribution, or any other object with a `cdf` method."""

    def cdf(self, x: Any, /) -> Any: ...


LawLike = str | Law | Distribution | Sequence[str | Law | Distribution]
"""A name such as `gamma:a=2.3`, a distribution, or a list of independent marginals."""
SamplerLike = Sampler | LawLike
Drawable = SamplerLike | Callable[[np.random.Generator, int], ArrayLike]
"""A sampler, a distribution, or a Python function `f(rng, size)` that gives draws."""


class Draws:
    """A sampler's stream of draws, which does not depend on how many each call asks for."""

    def __init__(self, sampler: Sampler, uniforms: Uniforms) -> None:
        self.sampler, self.ledger, self._uniforms = sampler, Ledger(), uniforms
        with mixed_code(sampler.name):
            self._blocks = sampler.blocks(uniforms, self.ledger)
        self._ready = np.empty(0)
        self._failure: BaseException | None = None

    @property
    def acceptance(self) -> float | None:
        """The share of proposals accepted so far, to set against the sampler's own `acceptance`."""
        return self.ledger.accepted / self.ledger.proposed if self.ledger.proposed else None

    def sample(self, count: int) -> Array:
        """Return the next `count` draws."""
        if not 0 <= count == int(count):
            raise InputError(f"the number of draws must be a whole number from 0 up, not {count}")
        draws = self.rows(int(count))
        if len(draws) < count:
            raise SamplerError(f"the source of uniforms ended after {len(draws):,} more draws")
        return draws

    def rows(self, count: int) -> Array:
        """Return the next `count` draws, or fewer where the source of uniforms ends."""
        return self.read(count * self.sampler.width).reshape(-1, *self.sampler.shape)

    def read(self, count: int) -> Array:
        """Return up to `count` numbers, whatever the shape of a draw."""
        out, filled = None, 0
        while filled < count and (self._ready.size or self._refill()):
            out = np.empty(count, self._ready.dtype) if out is None else out
            piece, self._ready = self._ready[: count - filled], self._ready[count - filled :]
            out[filled : filled + piece.size] = piece
            filled += piece.size
        return self._ready[:0] if out is None else out[:filled]

    @public  # All of the arithmetic is here, once a block, so a small `sample` stays cheap.
    def _refill(self) -> bool:
        """Fetch the next block that is not empty. Return False if the uniforms have run out."""
        if self._failure and not isinstance(self._failure, Exhausted):
            raise SamplerError(f"the stream stopped earlier: {self._failure!r}")
        limit = self._uniforms.used + _MAX_IDLE_UNIFORMS + 100 * self.sampler.cost
        try:
            while not self._failure and not self._ready.size:
                if self._uniforms.used > limit:
                    raise SamplerError(
                        f"{self.sampler.name} made no draw from over {_MAX_IDLE_UNIFORMS:,} "
                        "uniforms: the generator is stuck, or the envelope does not overlap the "
                        "target"
                    )
                with mixed_code(self.sampler.name, Exhausted):
                    self._ready = next(self._blocks)
        except BaseException as error:
            self._failure = error
            if not isinstance(error, Exhausted):
                raise
        return bool(self._ready.size)


class Shifted(Sampler):
    """Another sampler's draws x as loc + scale x. An overflow gives the largest finite float."""

    def __init__(self, inner: Sampler, loc: float, scale: float) -> None:
        self._inner, self._loc, self._scale = inner, loc, scale
        self.acceptance, self.cost = inner.acceptance, inner.cost

    def blocks(self, uniforms: Uniforms, ledger: Ledger) -> Iterator[Array]:
        for block in self._inner.blocks(uniforms, ledger):
            if block.dtype.kind == "i" and self._loc % 1 == 0 and self._scale == 1:
                yield block + int(self._loc)
            else:
                with np.errstate(over="ignore"):
                    shifted = finite(self._loc + self._scale * block)
                yield shifted

    def outline(self) -> Outline | None:
        return self._inner.outline()


def numpy_generator(generator: SourceLike, seed: int) -> np.random.Generator:
    """Return a NumPy generator that draws from `generator`, as the `rng` of a Python sampler."""
    if isinstance(generator, np.random.Generator):
        return generator
    if isinstance(generator, str) and generator == DEFAULT_GENERATOR:
        return np.random.default_rng(seed)  # The same stream as ours, with nothing to compile.
    return np.random.Generator(open_source(generator, seed).bit_generator())


def finite(draws: Array) -> Array:
    """Return the draws with each infinity replaced by the largest finite float of its sign."""
    greatest = np.finfo(float).max
    return draws.clip(-greatest, greatest)


@dataclass(frozen=True)
class Bound:
    """The values that a parameter may take: an interval, and perhaps only whole numbers."""

    lowest: float
    highest: float = math.inf
    above_lowest: bool = False
    whole: bool = False

    def require(self, name: str, value: float) -> None:
        """Raise InputError unless the value is finite and within the bound."""
        inside = self.lowest < value or (value == self.lowest and not self.above_lowest)
        if not (inside and value <= self.highest and math.isfinite(value)) or (
            self.whole and value % 1
        ):
            raise InputError(f"{name} must be {self}, not {value:g}")

    def __str__(self) -> str:
        start = f"above {self.lowest:g}" if self.above_lowest else f"at least {self.lowest:g}"
        end = f" and at most {self.highest:g}" if self.highest < math.inf else ""
        return f"{'a whole number, ' * self.whole}{start}{end}"


POSITIVE = Bound(0, above_lowest=True)
PROBABILITY = Bound(0, 1)


@dataclass(frozen=True)
class Method:
    """One way to sample a distribution. `make` gets its shape parameters, by SciPy's names."""

    distribution: str
    name: str
    make: Callable[..., Sampler]
    shapes: Mapping[str, Bound] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    """Parameters of the method itself, with their defaults."""
    is_discrete: bool = False
    is_default: bool = False


@dataclass(frozen=True)
class Example:
    """A named sampler that is not a `Method` for a distribution of single numbers.

    `parameters` and `summary` describe it in `rngtest list samplers`. `make` gets the whole spec:
    the name with its parameters.
    """

    name: str
    parameters: str
    summary: str
    make: Callable[[str], Sampler]
