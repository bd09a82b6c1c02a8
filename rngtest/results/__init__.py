"""What a command found, as immutable records that save to JSON and load again."""

from rngtest.results.record import Record
from rngtest.results.run import Comparison, Outcome, Result, SourceInfo
from rngtest.results.spectrum import Dimension, Spectrum
from rngtest.results.storage import load

__all__ = [
    "Comparison",
    "Dimension",
    "Outcome",
    "Record",
    "Result",
    "SourceInfo",
    "Spectrum",
    "load",
]
