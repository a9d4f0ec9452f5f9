"""Figures of a plan: where it builds, and what more or less money would buy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reliab.network import Network
from reliab.plots.diagram import has_map, network_map, one_line
from reliab.plots.layout import Map, OneLine
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, GREY, INK, canvas, legend, plain_ticks, styled

from .investing import Investment
from .placement import Placement

UNITS = {"SAIFI": "interruptions a year", "SAIDI": "hours a year", "ENS": "kWh a year"}
_MOST_NUMBERS = 40  # more would hide the network


@styled
def plan_diagram(network: Network, items: Sequence[Sequence[str]]) -> Figure:
    """A network with a plan's `items` marked and numbered from 1. Each is a list of components."""
    draw, lay_out = (network_map, Map) if has_map(network) else (one_line, OneLine)
    figure, layout = draw(network, "Where the plan builds"), lay_out(network)
    axes, tree = figure.axes[0], layout.tree
    stretches: dict[int, list[np.ndarray]] = {}  # by component
    for node in np.flatnonzero(tree.feed >= 0):
        stretches[tree.feed[node]] = [np.array([layout.start[node], layout.at[node]])]
    for tie in layout.ties:
        stretches.setdefault(tie.component, []).append(tie.line)

    marked = [
        [k for k in network.components.index.get_indexer(item) if k in stretches] for item in items
    ]
    lines = [line for k in sorted({k for item in marked for k in item}) for line in stretches[k]]
    look = {"colors": COLOURS[4], "linewidths": 7, "alpha": 0.6, "capstyle": "round", "zorder": 0}
    axes.add_collection(LineCollection(lines, **look), autolim=False)  # type: ignore[arg-type]

    numbers: dict[int, list[str]] = {}  # each item's number stands at its first component
    for number, item in enumerate(marked[:_MOST_NUMBERS], 1):
        if item:
            numbers.setdefault(item[0], []).append(str(number))
    box = {"boxstyle": "round,pad=0.2", "facecolor": COLOURS[4], "edgecolor": INK, "linewidth": 0.6}
    for k, labels in numbers.items():
        at = stretches[k][0][:2].mean(axis=0)
        axes.annotate(
            ", ".join(labels), at, (0, -7), textcoords="offset points", ha="center", va="top",
            fontsize=8, fontweight="bold", bbox=box, zorder=9,
        )  # fmt: skip
    return figure


def _curve(title: str, values: pd.Series, bounds: pd.Series, xlabel: str) -> tuple[Figure, Axes]:
    """An index along a curve, with its lower bound if that is lower anywhere."""
    figure, axes = canvas(title)
    is_proved, marker = np.allclose(values, bounds, rtol=1e-6), "o" if len(values) <= 60 else ""
    label = "the best plan, proved" if is_proved else "the best plan found"
    axes.plot(values, color=COLOURS[0], marker=marker, markersize=4.5, label=label)
    if not is_proved and bounds.notna().any():
        axes.plot(bounds, "--", color=GREY, label="no plan is below this line")
    axes.set(xlabel=xlabel, ylabel=f"{values.name} ({UNITS[str(values.name)]})")
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    return figure, axes


@figure_of.register
@styled
def investment_curve(plan: Investment) -> Figure:
    """The least index that each budget buys, with the plan and any gap to the lower bound."""
    index, curve = plan.objective, plan.curve
    today, reached = plan.indices.loc[index]
    if not len(curve):  # today's value is then all that is known, and no bound
        curve = pd.DataFrame({index: [today], "lower_bound": np.nan})
    title, xlabel = f"The least {index} that each budget buys", "budget (in the options' currency)"
    figure, axes = _curve(title, curve[index], curve["lower_bound"], xlabel)
    axes.plot(plan.cost, reached, "D", color=COLOURS[1], markersize=8, label="the chosen plan")
    legend(figure, axes)
    return figure


@figure_of.register
@styled
def placement_curve(sites: Placement) -> Figure:
    """The index against the number of new reclosers, with the lower bound where it is lower."""
    values, bounds = sites.curve[sites.objective], sites.curve["lower_bound"]
    title = f"{sites.objective} with each number of new reclosers"
    figure, axes = _curve(title, values, bounds, "new reclosers")
    axes.set_ylim(0, 1.05 * values.max() or 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    legend(figure, axes)
    return figure
