"""Pictures that explain grey relational analysis and a neural network."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from reliab.plots.charts import convergence
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, GREY, INK, canvas, legend, plain_ticks, styled, text

from .experiment import Forecasting

BLUE, ORANGE, GREEN = COLOURS[:3]


@figure_of.register
def _training(result: Forecasting) -> Figure:
    runs = {"the median run, and the middle 90% of the runs": result.history}
    title = "The neural network's error on its training rows, by epoch"
    return convergence(runs, title, "epoch", "total error, Eq. 11 (log scale)", log=True)


@styled
def feeder() -> Figure:
    """A feeder of three sections with a tie line, and what a fault in the middle does to each."""
    figure, axes = canvas("Switches and a tie line shorten the outage that a fault causes", 2.3)
    axes.set(xlim=(-0.55, 4.05), ylim=(-1, 0.75))
    axes.axis("off")
    axes.plot([-0.3, 3], [0, 0], color=INK)
    axes.plot([3, 3.7], [0, 0], color=GREY, linestyle="--")
    axes.vlines([-0.3, 3.7], -0.15, 0.15, INK, linewidth=4)
    axes.scatter([0], [0], 90, INK, marker="s", zorder=3)
    axes.scatter([1, 2], [0, 0], 70, "white", edgecolors=INK, zorder=3)
    axes.scatter([1.5], [0], 170, ORANGE, marker="X", zorder=3)
    above = {0: "breaker", 1: "switch", 1.5: "fault", 2: "switch", 3.3: "tie line\n(normally off)"}
    for place, name in above.items():
        axes.text(place, 0.17, name, ha="center", va="bottom")
    axes.text(-0.3, -0.25, "sub-\nstation", ha="center", va="top")
    axes.text(3.7, -0.25, "another\nfeeder", ha="center", va="top")
    fates = (
        ("back after switching,\nfrom the substation", BLUE),
        ("waits for\nthe repair", ORANGE),
        ("back after switching,\nthrough the tie line", BLUE),
    )
    for i, (fate, colour) in enumerate(fates):
        axes.text(i + 0.5, -0.25, f"section {i + 1}", ha="center", va="top", fontweight="bold")
        axes.text(i + 0.5, -0.48, fate, ha="center", va="top", color=colour)
    return figure


@styled
def against_factors(
    target: pd.Series,
    factors: pd.DataFrame,
    title: str = "Outage hours fall along a curve as each factor rises (a dot is a district)",
) -> Figure:
    """The outage hours against each factor: a panel for each column, and a dot for each row."""
    figure, panels = canvas(title, 2.9, factors.shape[1], sharey=True, squeeze=False)
    for (name, values), axes in zip(factors.items(), panels[0], strict=True):
        axes.scatter(values, target, 24, BLUE, linewidths=0)
        axes.set_xlabel(textwrap.fill(text(name, 60), 88 // factors.shape[1]))
    panels[0, 0].set(ylabel="outage hours", ylim=(0, 1.08 * target.max()))
    panels[0, 0].locator_params(axis="y", nbins=4)
    return figure


@styled
def gaps(x: pd.DataFrame, x0: pd.Series, grades: pd.DataFrame, degrees: pd.Series) -> Figure:
    """Each scaled factor beside the scaled target, with the grade of every gap and their mean."""
    title = "The smaller its gaps to the outage hours, the higher a factor's degree"
    figure, panels = canvas(title, 3.5, x.shape[1], sharey=True, squeeze=False)
    places = np.arange(len(x))
    for (name, values), axes in zip(x.items(), panels[0], strict=True):
        axes.plot(places, x0, color=INK, marker="o", label=text(x0.name))
        axes.plot(places, values, "--s", color=BLUE, markersize=5, label="the factor")
        axes.vlines(places, x0, values, ORANGE, linewidth=3, label="gap")
        names = [f"{text(row)}\ngrade {grade:.2f}" for row, grade in grades[name].items()]
        axes.set_xticks(places, names)
        axes.set(title=f"{text(name)}: degree {degrees[name]:.2f}", xlim=(-0.4, len(x) - 0.6))
    panels[0, 0].set(ylabel="value, scaled from 0 to 1", yticks=np.linspace(0, 1, 5))
    legend(figure, panels[0, 0])
    return figure


@styled
def leading_factors(degrees: pd.DataFrame, is_key: pd.DataFrame, threshold: float) -> Figure:
    """A panel for each column of degrees, in the first one's order, with its key factors marked."""
    title = "Our ten districts put the same four factors on top as the paper's 33"
    figure, panels = canvas(title, 4.0, degrees.shape[1], sharey=True, squeeze=False)
    ranked = degrees.sort_values(degrees.columns[0], ascending=False)
    rows = np.arange(len(ranked))
    for (name, values), axes in zip(ranked.items(), panels[0], strict=True):
        key = is_key.loc[ranked.index, name].to_numpy()
        repeat = ~key & (values > threshold).to_numpy()
        axes.barh(rows[key], values[key], color=BLUE, label="key factor")
        axes.barh(
            rows[repeat], values[repeat], color=ORANGE, hatch="//", label="skipped as a repeat"
        )
        axes.barh(rows[~key & ~repeat], values[~key & ~repeat], color="#cccccc")
        axes.axvline(threshold, color=INK, linestyle="--", linewidth=1, label="threshold")
        axes.set(title=text(name, 40), xlabel="degree", xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6))
        axes.grid(axis="y", visible=False)
    panels[0, 0].set_yticks(rows, [text(name, 44) for name in ranked.index])
    legend(figure, panels[0, 0])
    return figure


@styled
def layers(inputs: int, hidden: int) -> Figure:
    """The neural network's three layers, with one neuron's weights picked out, and its tanh."""
    title = "The neural network: every connection has a weight that training adjusts"
    figure, (axes, bend) = canvas(title, 3.9, 2, width_ratios=[3, 1.15])
    left, middle = (np.linspace(1, 0, n + 2)[1:-1] for n in (inputs, hidden))
    for j, height in enumerate(middle):
        colour, order = (ORANGE, 2) if j == 0 else ("#cccccc", 1)
        lines = [[(0, start), (1, height)] for start in left] + [[(1, height), (2, 0.5)]]
        axes.add_collection(LineCollection(lines, linewidth=1.1, color=colour, zorder=order))
    for place, heights in enumerate((left, middle, np.array([0.5]))):
        colour = (BLUE, GREEN, INK)[place]
        axes.scatter([place] * len(heights), heights, 230, "white", edgecolors=colour, zorder=3)
    axes.text(0.45, (left[0] + middle[0]) / 2 + 0.04, "weights v", color=ORANGE, ha="center")
    axes.text(1.5, (middle[0] + 0.5) / 2 + 0.04, "weight w", color=ORANGE)
    for place, name in enumerate(("key factors x", "hidden neurons h", "output y")):
        axes.text(place, 0, name, ha="center", fontweight="bold")
    axes.set(xlim=(-0.45, 2.4), ylim=(-0.03, 1))
    axes.axis("off")
    _tanh(bend)
    return figure


def _tanh(axes: Any) -> None:
    sums = np.linspace(-3, 3, 60)
    axes.plot(sums, np.tanh(sums), color=GREEN)
    axes.set(title="inside a hidden neuron", xlabel="weighted sum", ylabel="tanh of that sum")
    axes.set(yticks=[-1, 0, 1], box_aspect=1)


@styled
def training(errors: Sequence[float]) -> Figure:
    """The total error in each epoch."""
    figure, axes = canvas("The total error falls as the neural network is trained", 2.8)
    axes.loglog(np.arange(1, len(errors) + 1), errors, color=BLUE)
    axes.minorticks_off()
    axes.set(xlabel="epoch (log scale)", ylabel="total error (log scale)")
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    return figure


@styled
def errors_by_model(errors: pd.DataFrame, title: str, xlabel: str) -> Figure:
    """A row of dots for each column, with a bar at its mean."""
    figure, axes = canvas(title, 1.5 + 0.38 * errors.shape[1])
    rows = np.arange(errors.shape[1])
    for row, (_, values) in enumerate(errors.items()):
        axes.scatter(values, np.full(len(values), row), 24, BLUE, alpha=0.6, linewidths=0)
    axes.vlines(errors.mean(), rows - 0.36, rows + 0.36, ORANGE, linewidth=2.2, label="mean")
    axes.set_yticks(rows, [text(name, 44) for name in errors])
    axes.set(xscale="log", xlabel=xlabel, ylim=(len(rows) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    axes.minorticks_off()
    plain_ticks(axes.xaxis)
    legend(figure, axes)
    return figure


@styled
def causes_found(effects: pd.Series, shares: pd.DataFrame, title: str) -> Figure:
    """Each factor's true effect (%), beside how often (%) it was chosen: a panel a column."""
    figure, (truth, *panels) = canvas(title, 4.2, 1 + shares.shape[1], sharey=True)
    rows = np.arange(len(effects))
    is_cause = (effects != 0).to_numpy()
    truth.barh(rows, effects, color=BLUE)
    truth.axvline(0, color=GREY, linewidth=1)
    truth.set_yticks(rows, [text(name, 44) for name in effects.index])
    reach = 1.15 * effects.abs().max()
    truth.set(title="the truth", xlim=(-reach, reach), ylim=(len(rows) - 0.4, -0.6))
    truth.set_xlabel("change in SAIDI (%)\nif raised by a tenth")
    for (name, values), axes in zip(shares.loc[effects.index].items(), panels, strict=True):
        axes.barh(rows[is_cause], values[is_cause], color=BLUE, label="a cause")
        axes.barh(rows[~is_cause], values[~is_cause], color=ORANGE, hatch="//", label="no effect")
        axes.set(title=text(name), xlabel="chosen as a key factor\n(% of tables)", xlim=(0, 100))
    for axes in figure.axes:
        axes.grid(axis="y", visible=False)
    legend(figure, panels[0])
    return figure
