"""The failure mode and effect analysis. It takes arrays that have been checked, and never warns.

Read `failure_effects` first: it works an example by hand. `analysis` adds the effects up.
"""

from .analysis import Analysis
from .arrays import DeviceLocations, Loads, NetworkArrays, locate_devices
from .coefficients import IndexCoefficients, TemporaryCoefficients, Terms, Totals
from .failure_effects import clocks

__all__ = [
    "Analysis",
    "DeviceLocations",
    "IndexCoefficients",
    "Loads",
    "NetworkArrays",
    "TemporaryCoefficients",
    "Terms",
    "Totals",
    "clocks",
    "locate_devices",
]
