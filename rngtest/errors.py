"""The exceptions for faults in a user's input or code, and helpers that word their messages."""

import contextlib
import difflib
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """A name, parameter, option or file is wrong. The message says how, in a line or two."""


class UserCodeError(InputError):
    """A user's generator, sampler or plug-in failed. Any exception it raised is the `__cause__`."""


class LongError(InputError):
    """An InputError whose message has several lines, which are printed as separate lines."""


class OutsideError(UserCodeError, LongError):
    """Native code, its compiler or a program failed. Lines after the first quote what it said."""


class SamplerError(InputError):
    """A sampler cannot go on: its envelope is wrong, or its generator never lets it accept."""


@contextlib.contextmanager
def about(subject: str) -> Iterator[None]:
    """Prefix the message of any InputError raised in the block with `subject`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{subject}: {error}") from error.__cause__


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return 'Did you mean ...?' with the nearest known names, or '' where none is near."""
    spelled = {other.lower(): other for other in known}
    nearest = [spelled[match] for match in difflib.get_close_matches(name.lower(), spelled, n=3)]
    return f"Did you mean {' or '.join(nearest)}?" if nearest else ""


def unknown_name(kind: str, name: str, known: Iterable[str], otherwise: str = "") -> InputError:
    """Return an error for an unknown name, which suggests the nearest known ones.

    Where none is near it says `otherwise`, or by default lists them all.
    """
    names = list(known)
    hint = suggestion(name, names) or otherwise or f"Allowed: {', '.join(names) or 'none'}."
    return InputError(f"unknown {kind} {name!r}. {hint}")


def require_between(name: str, value: int, lowest: int, highest: int, bound: str = "") -> None:
    """Refuse a value outside lowest..highest. `bound` says where the upper end comes from."""
    if not lowest <= value <= highest:
        upper = f"{bound} = {highest}" if bound else highest
        raise InputError(f"{name} must be between {lowest} and {upper}, not {value}")
