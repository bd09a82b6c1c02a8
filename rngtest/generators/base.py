"""What every built-in generator is."""

import copy
import operator
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rngtest.core.ranges import Array, ValueRange
from rngtest.core.recurrence import Recurrence
from rngtest.errors import InputError, require_between

if TYPE_CHECKING:
    from rngtest.generators._numpy_bridge import Bridge

DEFAULT_SEED = 1

Fill = Callable[[Array, Array], None]
"""A kernel `fill(out, words)`. It writes the next outputs and moves the state in `words` on."""


class Generator:
    """A seeded stream of integers. It is the same stream however it is cut into calls.

    It also serves as a bit generator: `numpy.random.Generator(generator)` draws from it.
    """

    range: ValueRange
    seed_limit: int = 2**64
    """Every seed is below this."""
    period: int | None = None
    """The period, where it is known without working it out."""
    longest_period: int | None = None
    """A bound on the period, where a run could pass it."""
    spec: str = ""
    seed: int | None = None
    """With `spec`, what makes this stream again from its start."""
    used: bool = False
    """Whether the stream has moved since it was seeded."""

    def __init__(self, fill: Fill, words: Array, limits: Sequence[int]) -> None:
        """`words` holds the state, one word below each of `limits`, and then any constants."""
        self._fill, self._words, self._limits = fill, words, list(limits)
        self._bridge: Bridge | None = None
        self._family: np.random.SeedSequence | None = None
        self.lock = threading.RLock()

    def _require_seed(self, seed: int, lowest: int = 0) -> None:
        require_between("the seed", seed, lowest, self.seed_limit - 1)

    def random_raw(self, count: int) -> Array:
        """The next `count` outputs."""
        out = np.empty(count, self.range.dtype)
        with self.lock:
            self._settle()
            self._fill(out, self._words)
        self.used = True
        return out

    @property
    def recurrence(self) -> Recurrence | None:
        """The linear recurrence behind the outputs, where there is one."""
        return None

    @property
    def state(self) -> dict[str, Any]:
        """Plain values that JSON can hold. Assign them back to return to this point."""
        spare = self._bridge.spare if self._bridge else None
        return {"generator": self.spec, "words": self._state_words(), "spare": spare}

    @state.setter
    def state(self, state: Mapping[str, Any]) -> None:
        try:
            name, words = state["generator"], [operator.index(word) for word in state["words"]]
        except (KeyError, TypeError):
            raise InputError("a state holds `generator` and a list of integers, `words`") from None
        if name != self.spec or len(words) != len(self._limits):
            raise InputError(
                f"{self.spec} has a state of {len(self._limits)} words, "
                f"and this is {len(words)} from {name}"
            )
        for index, (word, limit) in enumerate(zip(words, self._limits, strict=True)):
            require_between(f"word {index} of the state", word, 0, limit - 1)
        if self._bridge or state.get("spare") is not None:
            self._bridged().spare = state.get("spare")
        self._set_state_words(words)

    def _state_words(self) -> list[int]:
        with self.lock:
            self._settle()
            words: list[int] = self._words[: len(self._limits)].tolist()
        return words

    def _set_state_words(self, words: Sequence[int]) -> None:
        with self.lock:
            self._settle()
            self._words[: len(words)] = np.array(words, self._words.dtype)
        self.used = True

    @property
    def can_jump(self) -> bool:
        return type(self)._jumped is not Generator._jumped

    def jump(self, steps: int) -> Self:
        """Pass over `steps` outputs, in time logarithmic in `steps`."""
        if (steps := operator.index(steps)) < 0:
            raise InputError(f"a jump goes forward, not by {steps}")
        self._set_state_words(self._jumped(steps))
        return self

    def _jumped(self, steps: int) -> Sequence[int]:
        raise InputError(f"{self.spec} cannot jump ahead: use spawn for separate streams")

    def spawn(self, count: int) -> list[Self]:
        """New streams whose whole states come from NumPy's `SeedSequence`, as NumPy's own do.

        They follow from the seed and from how many were spawned before, and leave this stream be.
        """
        require_between("the number of streams", count, 0, 2**32)
        self._family = self._family or np.random.SeedSequence(self.seed)
        children = []
        for sequence in self._family.spawn(count):
            child, rng = copy.copy(self), np.random.default_rng(sequence)
            child._family, child._bridge, child.seed = sequence, None, None
            child._set_state_words(self._random_state(rng))
            children.append(child)
        return children

    def _random_state(self, rng: np.random.Generator) -> list[int]:
        """Any state but all zeros. A family with other bad states narrows this."""
        greatest = np.array([limit - 1 for limit in self._limits], np.uint64)
        while True:
            words: list[int] = rng.integers(0, greatest, dtype=np.uint64, endpoint=True).tolist()
            if any(words):
                return words

    @property
    def capsule(self) -> Any:
        """NumPy's C interface to a bit generator."""
        return self._bridged().capsule

    def _bridged(self) -> "Bridge":
        from rngtest.generators._numpy_bridge import Bridge

        self._bridge = self._bridge or Bridge(self._fill, self._words, self.range)
        self.used = True
        return self._bridge

    def _settle(self) -> None:
        if self._bridge:
            self._bridge.settle()

    def __getstate__(self) -> dict[str, Any]:
        self._settle()
        own = {"_words": self._words.copy(), "_family": copy.deepcopy(self._family)}
        spare = self._bridge.spare if self._bridge else None
        return self.__dict__ | own | {"lock": None, "_bridge": spare}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        self.__dict__ = attributes | {"lock": threading.RLock(), "_bridge": None}
        if attributes["_bridge"] is not None:
            self._bridged().spare = attributes["_bridge"]

    def __repr__(self) -> str:
        return f"<generator {self.spec}, seed {self.seed}>"


Parser = Callable[[str], Any]


@dataclass(frozen=True)
class Entry:
    """A generator's name, with how to make it and what `rngtest list` says of it."""

    name: str
    make: Callable[..., Generator]
    """Called with the seed and the parsed parameters."""
    outputs: str
    period: str
    known_for: str
    required: Mapping[str, Parser] = field(default_factory=dict)
    optional: Mapping[str, Parser] = field(default_factory=dict)
    """Each parameter's parser. A key such as `a<i>` stands for a1, a2 and so on."""
    aliases: tuple[str, ...] = ()
    recurrence: Callable[..., Recurrence] | None = None
    """Called like `make`, and also serves parameters too large to run."""

    @property
    def usage(self) -> str:
        required = ",".join(f"{key}=" for key in self.required)
        return f"{self.name}:{required}" if required else self.name


def words(*values: int) -> Array:
    return np.array(values, np.uint64)


def split(value: int, count: int = 2, bits: int = 64) -> list[int]:
    """The low `count` words of a value, most significant first."""
    return [value >> bits * i & (1 << bits) - 1 for i in reversed(range(count))]


def join(parts: Sequence[int], bits: int = 64) -> int:
    return sum(int(part) << bits * i for i, part in enumerate(reversed(parts)))


def numpy_seed_words(seed: int, count: int) -> list[int]:
    """The words that NumPy makes of a seed."""
    require_between("the seed", seed, 0, 2**128 - 1)
    state: list[int] = np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist()
    return state
