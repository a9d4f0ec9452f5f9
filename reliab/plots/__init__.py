"""Figures in one style. Each function draws what it is given, and returns its Figure."""

from .charts import agreement, bars, convergence, curves, histograms, intervals, strips
from .diagram import draw_network, one_line

__all__ = [
    "agreement",
    "bars",
    "convergence",
    "curves",
    "draw_network",
    "histograms",
    "intervals",
    "one_line",
    "strips",
]
