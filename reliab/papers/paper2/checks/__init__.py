"""Tests of our own choices for paper 2: other readings of it, and other costs."""

from .fitted import fitted_costs
from .readings import contests, drawn_costs, gaps_on, readings

__all__ = ["contests", "drawn_costs", "fitted_costs", "gaps_on", "readings"]
