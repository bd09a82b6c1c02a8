"""Samplers with a known fault, most of which a real library has shipped."""

from functools import partial

import numpy as np

from rngtest.samplers.ziggurat import solve


def ziggurat(rng, size, is_normal=True, layers=128, fault=None):
    """A whole ziggurat on arrays, which is correct unless `fault` names a mistake."""
    widths, heights = solve(layers, is_normal)
    count = int(1.1 * size) + 100
    layer = rng.integers(0, layers, count)
    x = rng.random(count) * widths[layer]
    outside = x >= widths[layer + 1]
    to_tail = outside & (layer == (layers - 1 if fault == "top-to-tail" else 0))
    floor = np.minimum(layer + 1, layers - 1) if fault == "next-heights" else layer
    y = heights[floor] + rng.random(count) * (heights[floor + 1] - heights[floor])
    under = y < np.exp(-x * x / 2 if is_normal else -x)
    if fault == "no-wedges":
        under &= rng.random(count) < 0.02
    u, r = 1 - rng.random(to_tail.sum()), widths[1]
    if is_normal:
        from scipy.special import ndtr, ndtri

        x[to_tail] = -ndtri(u * ndtr(-r))
    else:
        x[to_tail] = r - np.log(u)
    x = x[~outside | to_tail | under][:size]
    return x * rng.choice([-1, 1], size) if is_normal else x


def modulo(rng, size, modulus=3_000_000_000):
    return rng.integers(0, 2**32, size) % modulus


def clamped_beta(rng, size, shape=0.001):
    x, y = np.maximum(rng.gamma(shape, size=(2, size)), np.finfo(float).tiny)
    return x / (x + y)


def wild_normal(rng, size, rate=1e-7, wild=2000.0):
    x = rng.standard_normal(size)
    x[rng.integers(0, size, rng.binomial(size, rate))] = wild
    return x


def sum_of_uniforms(rng, size, terms=12):
    return (sum(rng.random(size) for _ in range(terms)) - terms / 2) * (12 / terms) ** 0.5


def doubled_box_muller(rng, size):
    u, v = rng.random((2, size // 2 + 1))
    return np.repeat(np.sqrt(-2 * np.log1p(-u)) * np.cos(2 * np.pi * v), 2)[:size]


def cancelling_poisson(rng, size, mean=1e16):
    """Rejection on a log mass that has drowned in rounding, as in NumPy 2.4."""
    from scipy.special import gammaln

    z = rng.logistic(scale=0.7, size=8 * size + 100)
    k = np.floor(mean + z * mean**0.5)
    log_envelope = -z / 0.7 - 2 * np.log1p(np.exp(-z / 0.7)) + np.log(1.8 / mean**0.5)
    kept = np.log(rng.random(z.size)) + log_envelope <= k * np.log(mean) - mean - gammaln(k + 1)
    return k[kept][:size].astype(np.int64)


# Each with the distribution that it claims.
FAULTS = {
    "ziggurat: top layer to the tail": (partial(ziggurat, fault="top-to-tail"), "norm"),
    "ziggurat: wedges rejected": (partial(ziggurat, layers=256, fault="no-wedges"), "norm"),
    "ziggurat: next layer's heights": (
        partial(ziggurat, is_normal=False, layers=256, fault="next-heights"),
        "expon",
    ),
    "Poisson for a binomial": (lambda rng, size: rng.poisson(0.99, size), "binom:n=25,p=0.0396"),
    "a word modulo 3e9": (modulo, "randint:low=0,high=3e9"),
    "beta from clamped gammas": (clamped_beta, "beta:a=0.001,b=0.001"),
    "one in 1e7 at 2000 sigma": (wild_normal, "norm"),
    "sum of 12 uniforms": (sum_of_uniforms, "norm"),
    "Box-Muller value twice": (doubled_box_muller, "norm"),
    "Poisson(1e16) by rounded masses": (cancelling_poisson, "poisson:mu=1e16"),
}
