"""Monte Carlo estimates on any generator, in flat memory, with their errors."""

from rngtest.montecarlo.estimators import expectation, importance, integrate, probability
from rngtest.montecarlo.summary import Estimate, EstimateWarning

__all__ = ["Estimate", "EstimateWarning", "expectation", "importance", "integrate", "probability"]
