"""Figures of a benchmark."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reliab._base import Floats
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, INK, WIDTH, plain_ticks, styled, text

from .benchmarking import Benchmark

_LINEAR_BELOW = 0.1  # percent: a logarithmic axis alone has no place for a gap of 0


@styled
def benchmark_gaps(result: Benchmark) -> Figure:
    """A panel a problem, with a box plot of each method's gaps and a dot for each run."""
    problems, methods = result.problems.index, result.runs["method"].unique()
    columns = 1 if len(problems) < 4 else 2
    rows, runs = math.ceil(len(problems) / columns), result.runs["run"].nunique()
    figure = Figure((WIDTH, 1 + rows * (0.5 + 0.26 * len(methods))), layout="constrained")
    title = f"Gap to the proved optimum, in {runs:,} runs of {result.evaluations:,} evaluations"
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5, fontweight="bold")
    grid = figure.subplots(rows, columns, sharex=True, squeeze=False)
    spare, panels = np.split(grid.ravel("F"), [grid.size - len(problems)])

    gaps = 100 * result.runs["gap"].to_numpy().reshape(len(problems), len(methods), runs)
    for problem, by_method, axes in zip(problems, gaps, panels, strict=True):
        quartiles = 100 * result.summary.loc[problem, ["q1", "median", "q3"]]
        _panel(axes, by_method, quartiles)
        axes.set_title(text(problem, 44), loc="left", fontsize=9.5)
    largest = gaps[np.isfinite(gaps)].max(initial=1)
    panels[0].set_xscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    panels[0].set_xlim(-0.3 * _LINEAR_BELOW, 1.6 * largest)
    plain_ticks(panels[0].xaxis)
    for axes in grid[-1]:
        axes.set_xlabel("above the optimum (%)")

    keys = {
        "a run": Line2D([], [], color=INK, alpha=0.5, marker="o", markersize=3, linestyle=""),
        "the middle half": Line2D(
            [], [], color=INK, alpha=0.25, linewidth=9, solid_capstyle="butt"
        ),
        "the median": Line2D([], [], color=INK, marker="|", markersize=11, mew=1.8, linestyle=""),
    }
    if spare.size:
        spare[0].set_axis_off()
        spare[0].legend(keys.values(), keys.keys(), loc="center")
    else:
        figure.legend(keys.values(), keys.keys(), loc="outside lower center", ncols=3)
    return figure


def _panel(axes: Axes, gaps: Floats, quartiles: pd.DataFrame) -> None:
    """A row a method. Runs that are not feasible have no gap to draw, so they are counted."""
    offsets = (np.arange(gaps.shape[1]) * 0.618 % 1 - 0.5) * 0.5
    labels = []
    for row, (method, low, median, high) in enumerate(quartiles.itertuples()):
        colour, is_feasible = COLOURS[row % len(COLOURS)], np.isfinite(gaps[row])
        if math.isfinite(high):
            axes.barh(row, high - low, 0.72, low, color=colour, alpha=0.25, linewidth=0)
        if math.isfinite(median):
            axes.vlines(median, row - 0.36, row + 0.36, INK, linewidth=1.8, zorder=3)
        axes.scatter(gaps[row][is_feasible], row + offsets[is_feasible], 9, colour, alpha=0.7, lw=0)
        missing = "" if is_feasible.all() else f" ({(~is_feasible).sum()} not feasible)"
        labels.append(text(method, 24) + missing)
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.45, -0.55)
    axes.grid(axis="y", visible=False)


figure_of.register(Benchmark, benchmark_gaps)
