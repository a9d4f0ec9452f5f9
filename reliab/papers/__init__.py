"""Each paper's case, its experiments over many seeds, and its scorecard."""

from .dice import Dice
from .scorecard import printed

__all__ = ["Dice", "printed"]
