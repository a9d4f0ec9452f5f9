"""The figure of a sweep, for `plot`."""

from matplotlib.figure import Figure

from reliab.plots.results import figure_of
from reliab.plots.sweeps import sweep_figure

from .sweeping import Sweep


@figure_of.register
def _sweep(study: Sweep, kind: str | None = None) -> Figure:
    return sweep_figure(study.runs, study._grid, study._measures, kind)
