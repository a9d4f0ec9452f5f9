"""Radial networks: reading them, their failure mode and effect analysis, and simulation."""

from typing import Any

from reliab.methods.indices import HOURS_A_YEAR, system_indices

from .effects import FaultEffects, fault_effects
from .evaluation import evaluate
from .files import read_network
from .model import Network
from .rbts import rbts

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


def __getattr__(name: str) -> Any:
    if name != "simulate":  # which is loaded on first use, since `evaluate` needs none of it
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .simulation import simulate

    return simulate
