"""Opening a saved result."""

import json
from pathlib import Path
from typing import Any

from rngtest.core.files import PathLike
from rngtest.core.public import public
from rngtest.errors import InputError
from rngtest.results.calibration import Calibration
from rngtest.results.equidistribution import Equidistribution
from rngtest.results.record import SCHEMA, Record
from rngtest.results.run import Comparison, Result
from rngtest.results.spectrum import Spectrum, SpectrumComparison

_KIND_BY_KEY: dict[str, type[Record]] = {
    "runs": Comparison,
    "results": Result,
    "dimensions": Spectrum,
    "spectra": SpectrumComparison,
    "false_alarms": Calibration,
    "defect": Equidistribution,
}


@public
def load(path: PathLike) -> Record:
    """Read a result that `--json` or `save` wrote.

    Parameters
    ----------
    path : str or path
        The JSON file.

    Returns
    -------
    Result, Comparison, Spectrum, SpectrumComparison, Calibration or Equidistribution
        Whichever was saved.

    Examples
    --------
    >>> import rngtest
    >>> rngtest.spectral("randu").save("randu.json")
    >>> type(rngtest.load("randu.json")).__name__
    'Spectrum'
    """
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not content.strip():
        raise InputError(f"{path} is empty")
    try:
        stored = json.loads(content, parse_constant=_refuse_constant)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}") from None
    keys = stored if isinstance(stored, dict) else {}
    kind = next((kind for key, kind in _KIND_BY_KEY.items() if key in keys), None)
    if kind is None or "schema" not in keys:
        raise InputError(f"{path} is not a result of rngtest")
    if keys["schema"] != SCHEMA:
        raise InputError(
            f"{path} has schema {keys['schema']!r}, and this rngtest reads {SCHEMA}. Upgrade it."
        )
    try:
        return kind.from_dict(stored)
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _refuse_constant(name: str) -> Any:
    raise ValueError(f"{name} is not a number")
