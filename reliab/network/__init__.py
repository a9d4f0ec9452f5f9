"""Radial networks: reading them, their failure mode and effect analysis, and simulation."""

from .effects import FaultEffects, fault_effects
from .evaluation import evaluate
from .files import read_network
from .model import Network
from .rbts import rbts

__all__ = ["FaultEffects", "Network", "evaluate", "fault_effects", "rbts", "read_network"]
