"""Paper 2: least cost on RBTS Bus 2, by flower pollination (FP) and differential evolution (DE).

`inputs` rebuilds its problem, `experiment` runs it, and `verdicts` judges its claims. `lesson` and
`figures` serve notebook 02, and `checks` its notebook of checks.
"""

from . import experiment
from .inputs import case, cost_table, series_network

__all__ = ["case", "cost_table", "experiment", "series_network"]
