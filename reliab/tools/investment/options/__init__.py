"""A network with options: changes that may each be built or not, in any combination.

`parts` evaluates combinations with the fault analysis. `terms` writes the indices of all
combinations as one formula, which a solver can search. docs/investing.md has an example by hand.
"""

from .parts import Measure, Parts
from .reading import Options, read_options
from .terms import Terms, lower_bound_terms
from .variants import Built

__all__ = ["Built", "Measure", "Options", "Parts", "Terms", "lower_bound_terms", "read_options"]
