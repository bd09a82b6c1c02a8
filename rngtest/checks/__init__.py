"""The statistical tests, one module a subject. A module lists its own in `CHECKS`."""

import functools

from rngtest.checks.base import Check, Statistic
from rngtest.discovery import collect

__all__ = ["Check", "Statistic", "catalogue"]


@functools.cache
def catalogue() -> dict[str, type[Check]]:
    return {check.test: check for check in collect(__name__, "CHECKS")}
