"""Inversion from a characteristic function, by Fourier series (Gil-Pelaez, 1951; Davies, 1973)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rngtest.core.public import public
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.samplers.base import LawLike, Sampler
from rngtest.samplers.functions import WHOLE_LINE, Support
from rngtest.samplers.inverse import Inversion, with_target
from rngtest.samplers.tables import from_masses
from rngtest.targets.base import Function, Target
from rngtest.usercode.functions import vectorised

_POINTS = 2**20
_MAX_ERROR = 1e-4


@public
def from_characteristic(
    function: Callable[[Any], Any],
    support: Support = WHOLE_LINE,
    *,
    discrete: bool = False,
    target: LawLike | None = None,
) -> Sampler:
    """Make a sampler that inverts a characteristic function.

    Parameters
    ----------
    function : callable
        E[exp(i t X)], as a function of t.
    support : (float, float)
        The least and greatest value.
    discrete : bool
        Whether the draws are integers.
    target : str or distribution
        What `run_sampler` tests the draws against, in place of the inversion's own table.

    Returns
    -------
    Sampler
        Its own target records the error of the inversion: about 1e-10 for a smooth density with
        light tails, and more for corners or heavy tails. Past 1e-4 it is refused.

    Examples
    --------
    >>> import numpy as np
    >>> from rngtest import samplers
    >>> coin = samplers.from_characteristic(lambda t: (1 + np.exp(1j * t)) / 2, discrete=True)
    >>> coin.transform([0.4, 0.6]).tolist()
    [0, 1]
    """
    phi = vectorised(function, "characteristic function", complex)
    if abs(phi(np.array([1e-12]))[0] - 1) > 1e-3:
        raise InputError("a characteristic function must tend to 1 at t = 0")
    centre, spread = _centre_and_spread(phi)
    if discrete:
        return with_target(_integers(phi, centre), "from_characteristic", target)
    tries = [_tabulate(phi, centre, spread * 4.0**power, support) for power in range(2, 9)]
    error, x, levels = min(tries, key=lambda attempt: attempt[0])
    if error > _MAX_ERROR:
        raise InputError(
            f"the inversion does not converge (error {error:.1g}). For integers, give discrete=True"
        )
    own = Target(
        "its characteristic function",
        lambda at: np.interp(at, x, levels),
        support,
        centre=centre,
        spread=spread,
        accuracy=error,
    )
    made = Inversion(lambda u: np.interp(u, levels, x).clip(*support))
    return with_target(made, "from_characteristic", own if target is None else target)


def _centre_and_spread(phi: Function) -> tuple[float, float]:
    """Estimate the distribution's centre and spread from its characteristic function.

    The phase near t = 0 gives the centre, and the t at which the modulus first falls below 0.95
    gives the spread.
    """
    t = 2.0 ** np.arange(-40, 40, 0.25)
    values = phi(t)
    fallen = int(np.argmax(np.abs(values) < 0.95)) or int(np.searchsorted(t, 1))
    centre = 0.0
    for at, value in zip(t[: fallen + 1], values, strict=False):
        centre += float(np.angle(value * np.exp(-1j * at * centre))) / at
    return centre, 0.3 / t[fallen]


def _series(phi: Function, centre: float, width: float, points: int) -> Array:
    """Return the CDF at `points` equal steps across a window. Mass outside it folds back in."""
    halves = np.arange(points) + 0.5
    t = 2 * math.pi / width * halves
    # A smooth taper keeps a corner in the density from ringing across the whole window.
    terms = phi(t) * np.exp(-1j * t * (centre - width / 2) - 36 * (halves / points) ** 8) / halves
    turned = np.fft.fft(terms) * np.exp(-1j * math.pi * np.arange(points) / points)
    return np.asarray(0.5 - turned.imag / math.pi)


def _tabulate(
    phi: Function, centre: float, width: float, support: Support
) -> tuple[float, Array, Array]:
    """Tabulate the CDF across a window, and return (estimated error, x, CDF at x).

    The error is the greatest of: the difference from a table twice as wide and half as fine, the
    mass outside the window, and the error of linear interpolation.
    """
    levels, wider = (_series(phi, centre, width * times, _POINTS) for times in (1, 2))
    x = centre + width * (np.arange(_POINTS) / _POINTS - 0.5)
    check = wider[_POINTS // 4 : 3 * _POINTS // 4]
    error = max(np.abs(levels[::2] - check).max(), abs(check[0]), abs(1 - check[-1]))
    error = max(error, np.abs(np.diff(levels, 2)).max() / 8, 1e-10)
    levels = np.where(x < support[0], 0, np.where(x > support[1], 1, levels))
    return float(error), x, np.maximum.accumulate(levels.clip(0, 1))


def _integers(phi: Function, centre: float) -> Sampler:
    """Return a sampler of the masses that a discrete Fourier transform of `phi` gives.

    The window of integers grows until its outer quarters hold no mass.
    """
    for size in 4 ** np.arange(4, 12):
        first, t = round(centre) - size // 2, 2 * math.pi * np.arange(1, size) / size
        t[t > math.pi] -= 2 * math.pi
        masses = np.fft.fft(np.append(1, phi(t) * np.exp(-1j * t * first))).real / size
        if max(np.abs(masses[: size // 4]).max(), np.abs(masses[-size // 4 :]).max()) < 1e-14:
            kept = masses > 1e-14
            return from_masses(masses[kept], first + np.flatnonzero(kept))
    raise InputError(
        "the inversion does not converge: the law is too wide, or is not on the integers"
    )
