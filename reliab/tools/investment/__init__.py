"""What to build on a network: where to place reclosers, and which investments pay."""

from .investing import invest
from .placement import place

__all__ = ["invest", "place"]
