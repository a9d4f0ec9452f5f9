"""A network with options: changes that may each be built or not, in any combination.

`feeder_groups` evaluates combinations with the fault analysis. `terms` writes the indices of all
combinations as one formula, which a solver can search, and has an example by hand.
"""

from .feeder_groups import FeederGroups, ScopedIndex
from .reading import Options, read_options
from .terms import lower_bound_terms
from .variants import Selection

__all__ = [
    "FeederGroups",
    "Options",
    "ScopedIndex",
    "Selection",
    "lower_bound_terms",
    "read_options",
]
