"""The Python interface, with one module for each command."""

from rngtest.api.batteries import compare, run
from rngtest.api.samplers import compare_samplers, run_sampler

__all__ = ["compare", "compare_samplers", "run", "run_sampler"]
