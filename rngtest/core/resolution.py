"""How finely a stream of floats can resolve a distribution."""

from dataclasses import dataclass

import numpy as np

from rngtest.core.ranges import Array

_MAX_DIGITS = 12
_LEAST_EVIDENCE = 8


@dataclass(frozen=True)
class Resolution:
    relative: float = 2.0**-52
    """The gap between neighbouring values, as a share of their size."""
    step: float = 0.0
    """The unit that values were rounded to, if they were."""
    bits: int = 31
    """The width of the uniforms that a draw may have been made from."""
    extent: float = 1e150
    """Beyond this, and within its inverse of zero, a sampler's arithmetic may have overflowed."""
    name: str = ""

    @classmethod
    def of(cls, draws: Array, may_be_printed: bool) -> "Resolution":
        """Judged from the first draws. Only recorded data is forgiven a rounding to decimals."""
        x = np.unique(draws[np.isfinite(draws) & (draws != 0)])
        if draws.dtype.kind != "f" or (x.size < _LEAST_EVIDENCE and draws.itemsize == 8):
            return cls()
        x = x.astype(float)
        if may_be_printed and (places := decimal_places(x)):
            # Ten places or fewer would hide that the values were float32 before they were printed.
            coarse = places <= 10
            name = f"rounded to {places} decimal place{'s' * (places > 1)}"
            return cls(
                2.0**-23 if coarse else cls.relative, 10.0**-places, 23 if coarse else 31, name=name
            )
        with np.errstate(over="ignore"):
            if draws.itemsize <= 4 or (x.astype(np.float32) == x).all():
                kind = np.finfo(draws.dtype if draws.itemsize < 4 else np.float32)
                return cls(
                    float(kind.eps), 0.0, kind.nmant, min(1e18, float(kind.max)), kind.dtype.name
                )
        if may_be_printed and (digits := _significant_digits(x)):
            name = f"rounded to {digits} digits"
            if digits <= 10:
                return cls(max(10.0 ** (1 - digits), 2.0**-23), 0.0, 23, 1e18, name)
            return cls(10.0 ** (1 - digits), name=name)
        return cls()


def _is_whole(scaled: Array) -> bool:
    return bool((np.abs(scaled - np.rint(scaled)) <= 1e-15 * np.abs(scaled)).all())


def decimal_places(x: Array) -> int | None:
    """The fewest places that write every value, if there are few enough to be no accident."""
    for places in range(_MAX_DIGITS + 1):
        if x.size and np.median(np.abs(x)) < 1e13 / 10.0**places and _is_whole(x * 10.0**places):
            return places
    return None


def _significant_digits(x: Array) -> int | None:
    x = x[(np.abs(x) > 1e-290) & (np.abs(x) < 1e290)]
    leading = x / 10.0 ** np.floor(np.log10(np.abs(x)))
    places = decimal_places(leading)
    return None if places is None or _is_whole(x) else places + 1
