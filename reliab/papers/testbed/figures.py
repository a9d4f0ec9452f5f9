"""Figures of a benchmark: the final gaps, the way to them, and the share of targets hit."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reliab.errors import check_choice
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, INK, WIDTH, canvas, plain_ticks, styled, text

from .measures import PAIR, Standings, quantiles, shared_problems, spaced_counts

_LINEAR_BELOW = 0.1  # percent: a logarithmic axis alone has no place for a gap of 0
_GAP = "above the optimum (%)"


@styled
def gaps(result: Standings) -> Figure:
    """A panel a problem, with a box plot of each method's gaps and a dot for each run."""
    styles = _styles(result)
    title = f"Gap to the proved optimum, in {_size(result)}"
    keys = {
        "a run": Line2D([], [], color=INK, alpha=0.5, marker="o", markersize=3, linestyle=""),
        "the middle half": Line2D([], [], color=INK, alpha=0.25, lw=9, solid_capstyle="butt"),
        "the median": Line2D([], [], color=INK, marker="|", markersize=11, mew=1.8, linestyle=""),
    }
    largest = result.runs["gap"][result.runs["feasible"]].to_numpy().max(initial=0.01)
    figure, panels = _panels(result, title, 0.5 + 0.24 * len(styles), _GAP, keys)
    for problem, axes in panels.items():
        runs = result.runs[result.runs["problem"] == problem]
        labels = []
        for row, (method, style) in enumerate(styles.items()):
            percent = 100 * runs["gap"][runs["method"] == method].to_numpy()
            _box(axes, row, percent, style["color"])
            labels.append(text(method, 24) + _left_out(percent, result.settings["runs"]))
        axes.set_yticks(range(len(labels)), labels)
        axes.set_ylim(len(labels) - 0.45, -0.55)
        axes.grid(axis="y", visible=False)
        axes.set_xscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.7)
        axes.set_xlim(-0.3 * _LINEAR_BELOW, 160 * largest)
        plain_ticks(axes.xaxis)
    return figure


@styled
def convergence(result: Standings) -> Figure:
    """A panel a problem, with each method's median gap and middle half as evaluations go by."""
    styles, counts = _styles(result), spaced_counts(result.evaluations)
    title = f"The median gap and the middle half, in {_size(result)}"
    figure, panels = _panels(result, title, 2.0, "evaluations", _keys(styles))
    for (problem, method), runs in result.gaps_at(counts).groupby(PAIR, sort=False):
        axes, style = panels[problem], styles[method]
        band = 100 * quantiles(runs.to_numpy(), [0.25, 0.5, 0.75])
        low, median, high = np.where(np.isfinite(band), band, np.nan)  # not yet feasible
        axes.fill_between(counts, low, high, step="post", color=style["color"], alpha=0.15, lw=0)
        axes.plot(counts, median, drawstyle="steps-post", **style)
    for axes in panels.values():
        lowest, highest = axes.dataLim.intervaly
        if _LINEAR_BELOW < lowest < np.inf:
            axes.set(yscale="log", ylim=(lowest / 1.3, 1.3 * highest))
        else:
            axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.7)
            axes.set_ylim(-0.3 * _LINEAR_BELOW, 1.6 * max(highest, 1))
        axes.set(ylabel=_GAP, xscale="log", xlim=(1, max(result.evaluations, 2)))
        plain_ticks(axes.xaxis)
        plain_ticks(axes.yaxis)
    return figure


@styled
def ecdf(result: Standings) -> Figure:
    """The share of the default targets that each method has hit, over all problems and runs."""
    styles, problems = _styles(result), len(shared_problems(result.runs))
    where = "1 problem" if problems == 1 else f"{problems} problems"
    figure, axes = canvas(f"Gaps from 100% to 0.0001% reached on {where}, in {_size(result)}", 4.2)
    for method, shares in result.ecdf().items():
        axes.plot(100 * shares, drawstyle="steps-post", **styles[method])
    axes.set(xlabel="evaluations", xscale="log", xlim=(1, max(result.evaluations, 2)))
    axes.set(ylabel="targets hit (%)", ylim=(0, None))
    plain_ticks(axes.xaxis)
    _legend_below(figure, _keys(styles))
    return figure


KINDS = {"gaps": gaps, "convergence": convergence, "ecdf": ecdf}


@figure_of.register
def _figure(result: Standings, kind: str = "gaps") -> Figure:
    check_choice("kind", kind, KINDS)
    return KINDS[kind](result)


def _size(result: Standings) -> str:
    runs = result.settings["runs"]
    count = "1 run" if runs == 1 else f"{runs:,} runs"
    missing = f" ({len(result.missing):,} missing)" if len(result.missing) else ""
    return f"{count} of {result.evaluations:,} evaluations{missing}"


def _styles(result: Standings) -> dict[Any, dict[str, Any]]:
    """A line for each method. Dashes tell them apart in print, and when the colours run out."""
    colours, dashes = (*COLOURS, INK), ("-", "--", "-.", ":")
    return {
        method: {"color": colours[i % len(colours)], "linestyle": dashes[i % len(dashes)]}
        for i, method in enumerate(result.runs["method"].unique())
    }


def _keys(styles: dict[Any, dict[str, Any]]) -> dict[str, Line2D]:
    # Matplotlib hides a label that begins with an underscore.
    return {f" {text(method, 24)}": Line2D([], [], **style) for method, style in styles.items()}


def _panels(
    result: Standings, title: str, height: float, xlabel: str, keys: dict[str, Line2D]
) -> tuple[Figure, dict[Any, Axes]]:
    """A titled panel for each problem that has a run, in one or two columns, and the legend."""
    problems = result.runs["problem"].unique()
    columns = 1 if len(problems) < 4 else 2
    rows = math.ceil(len(problems) / columns)
    figure = Figure((WIDTH, 1.2 + rows * height), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5, fontweight="bold")
    grid = figure.subplots(rows, columns, sharex=True, squeeze=False)
    spare, panels = np.split(grid.ravel("F"), [grid.size - len(problems)])
    for problem, axes in zip(problems, panels, strict=True):
        axes.set_title(text(problem, 44), loc="left", fontsize=9.5)
    for axes in grid[-1]:
        axes.set_xlabel(xlabel)
    if spare.size:
        spare[0].set_axis_off()
        spare[0].legend(keys.values(), keys.keys(), loc="center", handlelength=3)
    else:
        _legend_below(figure, keys)
    return figure, dict(zip(problems, panels, strict=True))


def _legend_below(figure: Figure, keys: dict[str, Line2D]) -> None:
    figure.legend(keys.values(), keys.keys(), loc="outside lower center", ncols=4, handlelength=3)


def _box(axes: Axes, row: int, percent: np.ndarray, colour: str) -> None:
    if not len(percent):
        return
    low, median, high = quantiles(percent, [0.25, 0.5, 0.75])
    if math.isfinite(high):
        axes.barh(row, high - low, 0.72, low, color=colour, alpha=0.25, linewidth=0)
    if math.isfinite(median):
        axes.vlines(median, row - 0.36, row + 0.36, INK, linewidth=1.8, zorder=3)
    feasible = percent[np.isfinite(percent)]
    offsets = (np.arange(len(feasible)) * 0.618 % 1 - 0.5) * 0.5
    axes.scatter(feasible, row + offsets, 9, colour, alpha=0.7, lw=0)


def _left_out(percent: np.ndarray, runs: int) -> str:
    """The runs that have no gap to draw, counted."""
    counts = {"not feasible": np.isinf(percent).sum(), "missing": runs - len(percent)}
    return "".join(f" ({count} {why})" for why, count in counts.items() if count)
