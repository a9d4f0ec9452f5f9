"""Pictures of a particle swarm, for notebook 01 and for `plot`."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from reliab._base import Floats
from reliab.plots.charts import convergence
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, INK, canvas, legend, styled

from .experiment import FINAL_MISFIT, Repair
from .lesson import Village

_SHADES = LinearSegmentedColormap.from_list("misfit", ["#ffffff", "#8c8c8c"])
_RATE_1, _RATE_2 = "λ₁ (failures a year)", "λ₂ (failures a year)"
_PLACES = (("s", 70, COLOURS[1]), ("*", 260, COLOURS[4]), ("D", 60, COLOURS[2]))


def _landscape(title: str, village: Village, dots: Floats, height: float) -> tuple[Figure, Any]:
    """Dots on a map of the misfit, which is white where that is 0, with a box for the bounds."""
    figure, axes = canvas(title, height)
    extent = np.transpose(village.view).ravel()
    axes.imshow(village.landscape, _SHADES, vmin=0, extent=extent, origin="lower")
    low, high = village.bounds
    axes.add_patch(Rectangle(tuple(low), *(high - low), fill=False, edgecolor=INK, linestyle="--"))
    axes.scatter(*np.transpose(dots), 22, COLOURS[0], alpha=0.7)
    axes.set(xlabel=_RATE_1, ylabel=_RATE_2)
    axes.grid(visible=False)
    return figure, axes


@styled
def swarm(village: Village, particles: Floats, iteration: int) -> Figure:
    """One frame of the swarm's film."""
    title = f"The particles at iteration {iteration}, in their bounds. The lowest ground is white"
    return _landscape(title, village, particles, 3.8)[0]


@styled
def valley(village: Village, ends: Floats) -> Figure:
    """Where runs end, beside the village's three named places."""
    title = "Every point of the white valley fits perfectly, and only one is true"
    figure, axes = _landscape(title, village, ends, 4.6)
    axes.collections[0].set_label("the answer of a run")
    axes.patches[0].set_label("the bounds")
    scale = axes.inset_axes((1.06, 0, 0.05, 1))  # as an inset, it leaves the map in the middle
    figure.colorbar(axes.images[0], scale, label="misfit (0 is a perfect fit)")
    for (name, place), (marker, size, colour) in zip(village.places.items(), _PLACES, strict=True):
        axes.scatter(*place, size, colour, marker=marker, edgecolors=INK, label=name)
    legend(figure, axes, 3)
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


def _label(axes: Any, text: str, place: Floats, offset: tuple[int, int], colour: str = INK) -> None:
    middle = {"ha": "center", "va": "center"}
    axes.annotate(text, place, offset, textcoords="offset points", color=colour, **middle)


@figure_of.register
def _convergence(result: Repair) -> Figure:
    """The best misfit in many runs, beside the paper's final one: its Fig. 4."""
    return convergence(
        {"the median run (the band holds 90% of the runs)": result.history.clip(lower=1e-10)},
        "The best misfit so far, by iteration",
        "iteration",
        "misfit (cut off at 1e-10)",
        {"the paper's final misfit": FINAL_MISFIT},
        log=True,
    )
