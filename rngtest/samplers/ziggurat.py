"""The ziggurat samplers of the normal and exponential (Marsaglia and Tsang, 2000).

The density is covered by horizontal layers of equal area. A word picks a layer and a position in
it, from separate bits so that the two are independent. Most positions lie under the layer above,
and are accepted at once. The others need a test against the density, or a draw from the tail.
"""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy import int64, uint64

from rngtest.core.jit import Word, kernel, scratch
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.samplers.base import TRACED, Ledger, Method, Outline, Sampler
from rngtest.samplers.uniforms import Uniforms

Step = Callable[[Array, Array, Array], tuple[int, int, int, int]]
"""A kernel: (words, out, trace) -> draws made, words used, proposals rejected, points traced."""


@kernel
def fraction(word: Word) -> float:
    """Return a uniform strictly between 0 and 1 from a word's leading 52 bits."""
    return float((int64(word >> uint64(12)) + 0.5) * 2.0**-52)


@kernel
def normal_tail(words: Array, i: int, start: float) -> tuple[float, int]:
    """Draw from the normal tail beyond `start` (Marsaglia, 1964), using the words from index i.

    Return the draw, or 0 if the words run out, and the index of the next unused word.
    """
    while i + 2 <= words.size:
        beyond = -math.log(fraction(words[i])) / start
        i += 2
        if beyond * beyond < -2 * math.log(fraction(words[i - 1])):
            return start + beyond, i
    return 0.0, i


@kernel
def trace_proposal(trace: Array, traced: int, x: float, y: float, accepted: bool) -> int:
    """Store a proposal in `trace` for the plot if there is room, and return how many it holds."""
    if traced == trace.shape[1]:
        return traced
    trace[0, traced], trace[1, traced], trace[2, traced] = x, y, accepted
    return traced + 1


def kernel_blocks(step: Step, uniforms: Uniforms, ledger: Ledger) -> Iterator[Array]:
    """Yield the draws that a kernel makes from each block of words, and count its proposals.

    The kernel stops before a draw that it cannot finish. Its unused words begin the next block.
    """
    rest = np.empty(0, np.uint64)
    while True:
        words = uniforms.words()
        words = np.concatenate([rest, words]) if rest.size else words
        out, trace = np.empty(words.size), np.empty((3, TRACED * ledger.is_tracing))
        made, used, rejected, traced = step(words, out, trace)
        if traced:
            ledger.note(*trace[:, :traced])
        ledger.proposed += made + rejected
        ledger.accepted += made
        rest = words[used:]
        yield out[:made]


@kernel
def _draw(
    widths: Array, heights: Array, is_normal: bool, words: Array, out: Array, trace: Array
) -> tuple[int, int, int, int]:
    """Fill `out` with draws. Return (draws made, words used, proposals rejected, points traced)."""
    down = uint64(56) if widths.size == 257 else uint64(57)
    # A signed position gives the normal its sign. The exponential takes the absolute value.
    steps = scratch(widths.size, np.float64)
    for index in range(widths.size):
        steps[index] = widths[index] * 2.0**-52
    i = made = rejected = traced = 0
    while i < words.size:
        word = words[uint64(i)]
        layer = word >> down
        x = ((int64(word << uint64(8)) >> 11) + 0.5) * steps[layer]
        if abs(x) < widths[layer + uint64(1)]:
            i += 1
        elif i + 1 == words.size:
            break
        elif layer:
            y = heights[layer] + fraction(words[i + 1]) * (
                heights[layer + uint64(1)] - heights[layer]
            )
            accepted = y < math.exp(-x * x / 2 if is_normal else -abs(x))
            i, traced = i + 2, trace_proposal(trace, traced, abs(x), y, accepted)
            if not accepted:
                rejected += 1
                continue
        elif is_normal:
            size, following = normal_tail(words, i + 1, widths[1])
            if not size:
                break
            i, x = following, math.copysign(size, x)
        else:
            i, x = i + 2, widths[1] - math.log(fraction(words[i + 1]))
        out[uint64(made)] = x if is_normal else abs(x)
        made += 1
    return made, i, rejected, traced


def _density(x: float, is_normal: bool) -> float:
    return math.exp(-x * x / 2 if is_normal else -x)


def _layer_widths(start: float, layers: int, is_normal: bool) -> list[float]:
    """Return the widths of layers of equal area, from the base up, while they fit under the peak.

    The tail begins at `start`.
    """
    tail = (
        math.sqrt(math.pi / 2) * math.erfc(start / math.sqrt(2)) if is_normal else math.exp(-start)
    )
    area = start * _density(start, is_normal) + tail
    widths = [area / _density(start, is_normal), start]
    while len(widths) <= layers and (y := _density(widths[-1], is_normal) + area / widths[-1]) < 1:
        widths.append(math.sqrt(-2 * math.log(y)) if is_normal else -math.log(y))
    return widths


@functools.cache
def solve(layers: int, is_normal: bool) -> tuple[Array, Array]:
    """Return each layer's width and the height of its floor. Layer 0 holds the tail.

    Bisection finds the start of the tail for which the top layer just reaches the peak.
    """
    low, high = 2.0, 10.0
    while low < (start := (low + high) / 2) < high:
        low, high = (
            (low, start) if len(_layer_widths(start, layers, is_normal)) > layers else (start, high)
        )
    widths = np.array([*_layer_widths(high, layers, is_normal)[:layers], 0.0])
    return widths, np.array([0.0, *(_density(x, is_normal) for x in widths[1:])])


class Ziggurat(Sampler):
    """A ziggurat sampler of the standard normal or exponential, with 128 or 256 layers."""

    def __init__(self, is_normal: bool, layers: float = 256) -> None:
        if layers not in (128, 256):
            raise InputError(f"layers must be 128 or 256, not {layers:g}")
        self._is_normal = is_normal
        self._widths, self._heights = solve(int(layers), is_normal)
        under_curve = math.sqrt(math.pi / 2) if is_normal else 1.0
        self.acceptance = under_curve / (layers * self._widths[0] * self._heights[1])

    def blocks(self, uniforms: Uniforms, ledger: Ledger) -> Iterator[Array]:
        step = functools.partial(_draw, self._widths, self._heights, self._is_normal)
        return kernel_blocks(step, uniforms, ledger)

    def outline(self) -> Outline:
        x = np.linspace(0, 1.1 * self._widths[1], 300)
        stairs = np.repeat(self._widths[1:], 2)[:-1], np.repeat(self._heights[1:], 2)[1:]
        curve = np.array([_density(at, self._is_normal) for at in x])
        return Outline(
            stairs, (x, curve), ("|x|; only proposals in a wedge have a height", "density")
        )


def normal(layers: float = 256) -> Sampler:
    """Return the default sampler of the standard normal, which is the ziggurat."""
    return Ziggurat(True, layers)


METHODS = [
    Method("norm", "ziggurat", normal, options={"layers": 256}, is_default=True),
    Method(
        "expon",
        "ziggurat",
        functools.partial(Ziggurat, False),
        options={"layers": 256},
        is_default=True,
    ),
]
