"""Pictures of a particle swarm, for notebook 01.

A `misfit` table covers the bounds of a search for two failure rates. Its columns are values of the
first rate, and its index of the second.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from reliab._base import Floats
from reliab.plots.charts import convergence
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, GREY, INK, canvas, legend, styled

from .experiment import FINAL_MISFIT, Repair

_SHADES = LinearSegmentedColormap.from_list("misfit", ["#ffffff", "#8c8c8c"])
_RATE_1, _RATE_2 = "λ₁ (failures a year)", "λ₂ (failures a year)"
_PLACES = (("s", 70, COLOURS[1]), ("*", 260, COLOURS[4]), ("D", 60, COLOURS[2]))


def _shade(axes: Any, misfit: pd.DataFrame) -> Any:
    """The misfit as shades of grey, white where it is 0."""
    shades = axes.pcolormesh(
        misfit.columns, misfit.index, misfit.to_numpy(), cmap=_SHADES, vmin=0, shading="gouraud"
    )
    axes.set(xlabel=_RATE_1, aspect="equal")
    axes.grid(visible=False)
    return shades


def _label(axes: Any, text: str, place: Floats, offset: tuple[int, int], colour: str = INK) -> None:
    middle = {"ha": "center", "va": "center"}
    axes.annotate(text, place, offset, textcoords="offset points", color=colour, **middle)


@styled
def valley(misfit: pd.DataFrame, places: Mapping[str, Floats], ends: Floats) -> Figure:
    """The misfit of every pair of values, with up to three named `places`, and where runs end."""
    title = "Every point of the valley fits perfectly, and only one is true"
    figure, axes = canvas(title, 4.3)
    scale = axes.inset_axes((1.06, 0, 0.05, 1))  # as an inset, it leaves the map in the middle
    figure.colorbar(_shade(axes, misfit), scale, label="misfit (0 is a perfect fit)")
    axes.set(ylabel=_RATE_2)
    axes.scatter(*ends.T, 22, COLOURS[0], alpha=0.6, clip_on=False, label="the answer of a run")
    for (name, place), (marker, size, colour) in zip(places.items(), _PLACES, strict=False):
        axes.scatter(*place, size, colour, marker, edgecolors=INK, linewidths=0.7, label=name)
    legend(figure, axes)
    return figure


@styled
def snapshots(misfit: pd.DataFrame, trail: Sequence[Sequence[Floats]]) -> Figure:
    """The particles on the map of the misfit. `trail` has their places after each iteration."""
    title = "The swarm closes in on the lowest ground, which is white. Each dot is a particle"
    positions = {
        f"iteration {i}" if i else "start": trail[i] for i in (0, 1, 3, 50) if i < len(trail)
    }
    figure, panels = canvas(title, 3.1, len(positions), sharex=True, sharey=True, squeeze=False)
    for axes, (moment, x) in zip(panels[0], positions.items(), strict=True):
        _shade(axes, misfit)
        axes.scatter(
            *np.transpose(x), 20, COLOURS[0], edgecolors="white", linewidths=0.4, clip_on=False
        )
        axes.set_title(moment, fontsize=9.5)
    panels[0, 0].set_ylabel(_RATE_2)
    return figure


@styled
def one_move() -> Figure:
    """A sketch of a step's three parts, as the paper's Fig. 1. Here w, c₁u₁ and c₂u₂ are 0.5."""
    x, own_best, swarm_best = np.array([[0.40, 0.40], [0.38, 0.50], [0.54, 0.44]])
    parts = 0.5 * np.array([[0.08, -0.02], own_best - x, swarm_best - x])
    figure, axes = canvas("One step of one particle: its three parts, laid end to end", 3.6)
    path = x + np.cumsum([np.zeros(2), *parts], axis=0)
    names = {"keep going": (-8, -13), "half of P − x": (38, -8), "half of G − x": (-28, 13)}
    for start, end, (name, offset), colour in zip(
        path, path[1:], names.items(), COLOURS, strict=False
    ):
        arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 2, "shrinkA": 0, "shrinkB": 3}
        axes.annotate("", end, start, arrowprops=arrow)
        _label(axes, name, (start + end) / 2, offset, colour)
    points = {
        "x: where it is": (x, (-40, 0)),
        "where it lands": (path[-1], (0, 11)),
        "P: its own best": (own_best, (0, 11)),
        "G: the swarm's best": (swarm_best, (0, -12)),
    }
    for name, (place, offset) in points.items():
        axes.scatter(*place, 30, INK, zorder=3)
        _label(axes, name, place, offset)
    axes.set(xlabel=_RATE_1, ylabel=_RATE_2, aspect="equal")
    axes.margins(0.3, 0.28)
    axes.grid(visible=False)
    return figure


@styled
def around_the_truth(groups: Mapping[str, pd.DataFrame]) -> Figure:
    """All the values of `before_and_after`, with a histogram for each column."""
    table = pd.concat(groups)
    title = f"Most of the {len(table)} values were right before calibration, and few are after it"
    figure, panels = canvas(title, 2.7, table.shape[1], sharex=True, sharey=True)
    for axes, (name, values), colour in zip(panels, table.items(), (GREY, *COLOURS), strict=False):
        counts = (4 * (values / 4).round()).value_counts()  # to the nearest 4%
        axes.bar(counts.index, counts, 3.6, color=colour)
        axes.set_title(name, fontsize=9.5)
        axes.set(xlabel="distance from the truth (%)")
    panels[0].set(ylabel="number of values")
    panels[0].locator_params(axis="y", integer=True, nbins=4)
    return figure


@styled
def before_and_after(groups: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each kind of value. A table's first column is before, the others after."""
    title = "Each value before and after calibration"
    figure, panels = canvas(title, 3.9, len(groups), sharey=True)
    for axes, (name, table) in zip(panels, groups.items(), strict=True):
        places, before = np.arange(len(table)), table.iloc[:, 0]
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.scatter(places, before, 130, GREY, "_", linewidths=2.5, label=before.name)
        afters = zip(table.iloc[:, 1:].items(), (-0.17, 0.17), COLOURS, "oD", strict=False)
        for (label, after), shift, colour, marker in afters:
            axes.vlines(places + shift, before, after, colour, linewidth=0.9)
            axes.scatter(places + shift, after, 18, colour, marker, zorder=3, label=label)
        axes.set_xticks(places, table.index)
        axes.set(xlabel="power line", xlim=(-0.6, len(table) - 0.4))
        axes.set_title(name, fontsize=9.5)
        axes.grid(axis="x", visible=False)
    panels[0].set_ylabel("distance from the true value (%)")
    legend(figure, panels[0])
    return figure


@styled
def progress(history: pd.DataFrame, level: float) -> Figure:
    """The misfit of the swarm's best in many runs, and the paper's final `level`: its Fig. 4."""
    figure = convergence(
        {"our median run (the band holds 90% of the runs)": history.clip(lower=1e-12)},
        "The misfit falls to almost nothing, as in the paper",
        "iteration",
        "best misfit (log scale)",
        {"the paper's final misfit": level},
        log=True,
    )
    figure.axes[0].set_ylim(bottom=1e-10)  # further down, rounding takes over
    return figure


@figure_of.register
def _convergence(result: Repair) -> Figure:
    """The best misfit in many runs, beside the paper's final one: its Fig. 4."""
    return convergence(
        {"the median run (the band holds 90% of the runs)": result.history.clip(lower=1e-10)},
        "The best misfit so far, by iteration",
        "iteration",
        "misfit (log scale, drawn down to 1e-10)",
        {"the paper's final misfit": FINAL_MISFIT},
        log=True,
    )
