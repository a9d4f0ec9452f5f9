"""Paper 2's ideas, drawn: one line's costs, two searches and their race, and a lower bound.

A plan is a point (λ, r). A `landscape` holds plans' costs, with λ in columns and r in rows.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reliab._base import Floats
from reliab.plots.charts import convergence
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, GREY, INK, canvas, legend, plain_ticks, styled

from .experiment import Contest

_RATE, _REPAIR = "failure rate λ (faults a year)", "repair time r (hours)"
_COST = "cost (Rs a year)"
_BLUE, _RED, _GREEN = COLOURS[:3]


@figure_of.register
def _race(result: Contest) -> Figure:
    """Our version of the paper's Figure 2. A curve starts once all its runs are feasible."""
    scheme, bounds = result.settings.loc[["scheme", "bounds"], "value"]
    return convergence(
        {"FP": result.history["FP"] / 1000, f"DE, {scheme}": result.history["DE"] / 1000},
        f"The cheapest feasible plan so far, with the rule “{bounds}”",
        "generation",
        "J (thousand Rs a year)",
        {"the optimum": result.summary["optimum"] / 1000},
    )


@styled
def trade_off(terms: pd.DataFrame, repair: float) -> Figure:
    """The terms of the cost, and their total, against the failure rate, for one `repair` time."""
    figure, axes = canvas(
        f"Preventing faults costs money, and so does having them (r = {repair:g})"
    )
    total = terms.sum(axis=1)
    for (label, values), colour, dashes in zip(
        terms.items(), COLOURS, ("--", ":", "-."), strict=False
    ):
        axes.plot(values, color=colour, linestyle=dashes, label=label)
    axes.plot(total, color=INK, linewidth=2.2, label="total J")
    _point(axes, (total.idxmin(), total.min()), "the optimum", INK)
    axes.set(xlabel=_RATE, ylabel=_COST, ylim=(0, None))
    axes.margins(x=0)
    plain_ticks(axes.yaxis)
    legend(figure, axes)
    return figure


@styled
def steps(drawn: Mapping[str, Floats]) -> Figure:
    """Random steps in the order in which they were drawn, a panel for each kind, on one scale."""
    title = "Normal steps beside Lévy steps"
    figure, panels = canvas(title, 3.0, len(drawn), sharey=True, squeeze=False)
    for (label, sizes), axes, colour in zip(drawn.items(), panels[0], COLOURS, strict=False):
        axes.vlines(np.arange(len(sizes)) + 1, 0, sizes, colour, linewidth=0.9)
        axes.set(title=label, xlabel="number of the draw")
    panels[0, 0].set_ylabel("step (no unit)")
    return figure


@styled
def pollination(
    landscape: pd.DataFrame, flowers: Mapping[str, Any], trials: Mapping[str, Floats]
) -> Figure:
    """The global and then the local `trials` of the flower "x", with "best", "a" and "b"."""
    title = "Flower pollination's two moves, on a map of all plans"
    figure, (left, right) = _maps(landscape, title, list(trials))
    for axes, dots, others in zip((left, right), trials.values(), (["best"], "ab"), strict=True):
        axes.scatter(*dots.T, 9, _RED, alpha=0.6, linewidths=0, label="possible trials")
        for name in "x", *others:
            _point(axes, flowers[name], name, _BLUE)
    _arrow(right, flowers["b"], flowers["a"], "a − b")
    legend(figure, left)
    return figure


@styled
def evolution(landscape: pd.DataFrame, members: Mapping[str, Floats], mutant: Floats) -> Figure:
    """How the `members` "a", "b" and "c" make a mutant, and the trials that "x" can make of it."""
    title = "Differential evolution builds a mutant, and mixes it with x"
    figure, (left, right) = _maps(landscape, title, ["first mutation", "then crossover"])
    for name in "a", "b", "c":
        _point(left, members[name], name, _BLUE)
    _arrow(left, members["c"], members["b"], "b − c")
    _arrow(left, members["a"], mutant, "F (b − c)")
    _point(right, members["x"], "x", _BLUE)
    for axes in left, right:
        _point(axes, mutant, "mutant", _GREEN)
    (x0, y0), (x1, y1) = members["x"], mutant
    right.plot([x0, x1, x1, x0, x0], [y0, y0, y1, y1, y0], color=INK, linestyle=":", linewidth=1)
    corners = [x1, x1, x0], [y1, y0, y1]
    right.scatter(*corners, 130, "none", edgecolors=_RED, linewidths=1.6, label="possible trials")
    legend(figure, right)
    return figure


@styled
def populations(landscape: pd.DataFrame, members: Mapping[str, Floats], generation: int) -> Figure:
    """One frame of the animation: a panel for each search, with its members."""
    figure, panels = _maps(landscape, f"The members in generation {generation}", list(members), 3.6)
    for axes, plans, colour in zip(panels, members.values(), COLOURS, strict=False):
        axes.scatter(*np.transpose(plans), 24, colour, clip_on=False, zorder=3)
    figure.set_layout_engine(None)  # fixed margins hold the frames still, and are quicker
    figure.subplots_adjust(left=0.07, right=0.98, bottom=0.14, top=0.84, wspace=0.08)
    return figure


@styled
def lower_bound(cost: pd.Series, priced: pd.DataFrame, limit: float) -> Figure:
    """The cost against the failure rate, and a panel for each column of `priced` costs."""
    title = "At the right price, the lower bound equals the cost of a feasible plan"
    figure, panels = canvas(title, 3.6, priced.shape[1], sharey=True, squeeze=False)
    for (label, values), axes in zip(priced.items(), panels[0], strict=True):
        axes.axvspan(cost.index[0], limit, color=_GREEN, alpha=0.13, label="feasible plans")
        axes.plot(cost, color=INK, linewidth=2.2, label="cost J")
        axes.plot(values, color=_BLUE, linestyle="--", label="J with fine or reward")
        axes.axhline(values.min(), color=_RED, linestyle=":", label="lower bound")
        axes.scatter(values.idxmin(), values.min(), 30, _RED, zorder=3)
        axes.set(title=label, xlabel=_RATE, xlim=cost.index[[0, -1]])
    panels[0, 0].set(ylabel=_COST, ylim=(0.8 * cost.min(), 1.05 * cost.max()))
    plain_ticks(panels[0, 0].yaxis)
    legend(figure, panels[0, 0])
    return figure


def _maps(
    landscape: pd.DataFrame, title: str, names: list[str], height: float = 3.9
) -> tuple[Figure, Any]:
    """A panel for each name, with lines of equal cost like the contours of a map."""
    figure, panels = canvas(title, height, len(names), sharex=True, sharey=True, squeeze=False)
    levels = landscape.min(axis=None) * np.array([1.02, 1.1, 1.3, 1.6, 2, 2.5, 3.2])
    for axes, name in zip(panels[0], names, strict=True):
        axes.contour(
            landscape.columns, landscape.index, landscape, levels, colors="#cfcfcf", linewidths=0.8
        )
        axes.plot([], [], color="#cfcfcf", label="lines of equal cost")
        axes.set(title=name, xlabel=_RATE, autoscale_on=False)
        axes.grid(visible=False)
    panels[0, 0].set_ylabel(_REPAIR)
    return figure, panels[0]


def _point(axes: Any, place: Any, name: str, colour: str) -> None:
    axes.scatter(*place, 36, colour, zorder=4)
    _label(axes, place, name, (0, 10), ha="center", weight="bold")


def _arrow(axes: Any, start: Any, end: Any, name: str) -> None:
    style = {"arrowstyle": "->", "color": GREY, "shrinkA": 4, "shrinkB": 4, "linewidth": 1.3}
    axes.annotate("", end, start, arrowprops=style)
    _label(axes, np.add(start, end) / 2, name, (6, -13))


def _label(axes: Any, place: Any, name: str, offset: tuple[int, int], **font: str) -> None:
    """A name on a white ground, so that no dot or line runs through it."""
    ground = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.annotate(name, place, offset, textcoords="offset points", bbox=ground, zorder=5, **font)
