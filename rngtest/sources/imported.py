"""Sources that the user names as `module:object`."""

import importlib
import re

import numpy as np

from rngtest.errors import InputError, suggestion
from rngtest.sources.base import Source
from rngtest.sources.generated import NumPySource

_OBJECT_NAME = re.compile(r"([^\W\d]\w*(?:\.\w+)*):([^\W\d]\w*)")


def names_object(spec: str) -> bool:
    return bool(_OBJECT_NAME.fullmatch(spec))


def import_source(spec: str, seed: int) -> Source:
    module_name, _, attribute = spec.partition(":")
    try:
        module = importlib.import_module(module_name)
    except ImportError as error:
        raise InputError(f"cannot import {module_name}: {error}") from None
    if not hasattr(module, attribute):
        hint = suggestion(attribute, dir(module))
        raise InputError(f"{module_name} has no {attribute!r}. {hint}".strip())
    try:
        made = getattr(module, attribute)(seed)
    except Exception as error:
        raise InputError(f"{spec}({seed}) raised {type(error).__name__}: {error}") from error
    if isinstance(made, np.random.Generator):
        made = made.bit_generator
    if not isinstance(made, np.random.BitGenerator):
        raise InputError(
            f"{spec} gave a {type(made).__name__}, not a NumPy BitGenerator or Generator"
        )
    return NumPySource(made, spec, seed)
