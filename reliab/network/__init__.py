"""Radial networks: reading them, their failure mode and effect analysis, and simulation."""

from reliab.methods.indices import HOURS_A_YEAR, system_indices

from .effects import FaultEffects, fault_effects
from .evaluation import evaluate
from .files import read_network
from .model import Network
from .rbts import rbts
from .simulation import simulate

__all__ = [
    "HOURS_A_YEAR",
    "FaultEffects",
    "Network",
    "evaluate",
    "fault_effects",
    "rbts",
    "read_network",
    "simulate",
    "system_indices",
]
