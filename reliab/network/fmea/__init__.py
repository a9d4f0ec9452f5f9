"""The failure mode and effect analysis. It takes arrays that have been checked, and never warns.

Read `failure_effects` first: it works an example by hand. `analysis` adds the effects up.
"""

from .analysis import Analysis
from .coefficients import IndexCoefficients, TemporaryCoefficients
from .failure_effects import clocks

__all__ = ["Analysis", "IndexCoefficients", "TemporaryCoefficients", "clocks"]
