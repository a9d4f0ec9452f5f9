"""Pictures that explain grey relational analysis and a neural network."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from reliab.methods.grey_relational import coefficients, standardise
from reliab.methods.neural_network import bend
from reliab.plots.charts import convergence
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, INK, canvas, legend, plain_ticks, styled, text

from .experiment import Forecasting

BLUE, ORANGE, GREEN = COLOURS[:3]
_MOST_FACTORS, _MOST_NEURONS = 20, 12  # that a figure has room for


@styled
def against_factors(target: pd.Series, factors: pd.DataFrame, title: str) -> Figure:
    """The target against each factor: a panel for each column, and a dot for each row."""
    figure, panels = canvas(title, 2.9, factors.shape[1], sharey=True, squeeze=False)
    for (name, values), axes in zip(factors.items(), panels[0], strict=True):
        axes.scatter(values, target, 24, BLUE, linewidths=0)
        axes.set_xlabel(textwrap.fill(text(name, 60), 88 // factors.shape[1]))
    panels[0, 0].set(ylabel=text(target.name), ylim=(0, 1.08 * target.max()))
    panels[0, 0].locator_params(axis="y", nbins=4)
    return figure


@styled
def gaps(table: pd.DataFrame) -> Figure:
    """Eq. 7 to 9 for a few rows: each later column beside the first, and every gap's grade."""
    scaled = pd.DataFrame(standardise(table.to_numpy()), table.index, table.columns)
    x, x0 = scaled.iloc[:, 1:], scaled.iloc[:, 0]
    gap = x.sub(x0, axis=0).abs()
    grades = coefficients(gap, gap.min(axis=None), gap.max(axis=None))
    title = "The smaller its gaps to the outage hours, the higher a factor's degree"
    figure, panels = canvas(title, 3.5, x.shape[1], sharey=True, squeeze=False)
    places = np.arange(len(x))
    for (name, values), axes in zip(x.items(), panels[0], strict=True):
        axes.plot(places, x0, color=INK, marker="o", label=text(x0.name))
        axes.plot(places, values, "--s", color=BLUE, markersize=5, label="the factor")
        axes.vlines(places, x0, values, ORANGE, linewidth=3, label="gap")
        names = [f"{text(row)}\ngrade {grade:.2f}" for row, grade in grades[name].items()]
        axes.set_xticks(places, names)
        axes.set_title(f"{text(name)}: degree {grades[name].mean():.3f}")
        axes.set_xlim(-0.4, len(x) - 0.6)
    panels[0, 0].set(ylabel="value, scaled from 0 to 1", yticks=np.linspace(0, 1, 5))
    legend(figure, panels[0, 0])
    return figure


@styled
def leading_factors(degrees: pd.DataFrame, is_key: pd.DataFrame, threshold: float) -> Figure:
    """A panel for each column of degrees, in the first one's order, with its key factors marked."""
    ranked = degrees.nlargest(_MOST_FACTORS, degrees.columns[0])
    title = "The factors of highest degree, and which of them are kept as key factors"
    height = 1.6 + 0.2 * len(ranked)
    figure, panels = canvas(title, height, degrees.shape[1], sharey=True, squeeze=False)
    rows = np.arange(len(ranked))
    for (name, values), axes in zip(ranked.items(), panels[0], strict=True):
        key = is_key.loc[ranked.index, name].to_numpy()
        repeat = ~key & (values > threshold).to_numpy()
        axes.bar_label(axes.barh(rows, values, color="#cccccc"), fmt="%.2f", label_type="center")
        axes.barh(rows[key], values[key], color=COLOURS[5], label="key factor")
        if repeat.any():
            axes.barh(rows[repeat], values[repeat], color=ORANGE, label="skipped as a repeat")
        axes.axvline(threshold, color=INK, linestyle="--", linewidth=1, label="threshold")
        axes.set(title=text(name, 40), xlabel="degree", xlim=(0, 1), ylim=(len(rows) - 0.4, -0.6))
        axes.grid(axis="y", visible=False)
    panels[0, 0].set_yticks(rows, [text(name, 44) for name in ranked.index])
    legend(figure, panels[0, 0])
    return figure


@styled
def layers(inputs: int, hidden: int, activation: str) -> Figure:
    """The neural network's three layers, with one neuron's weights picked out, and its bend."""
    title = f"A {inputs}–{hidden}–1 neural network: each connection has a weight to be trained"
    figure, (axes, inside) = canvas(title, 3.9, 2, width_ratios=[3, 1.15])
    left, middle = (np.linspace(1, 0, min(n, _MOST_NEURONS) + 2)[1:-1] for n in (inputs, hidden))
    for j, height in enumerate(middle):
        colour, order = (ORANGE, 2) if j == 0 else ("#cccccc", 1)
        lines = [[(0, start), (1, height)] for start in left] + [[(1, height), (2, 0.5)]]
        axes.add_collection(LineCollection(lines, linewidth=1.1, color=colour, zorder=order))
    for place, heights in enumerate((left, middle, np.array([0.5]))):
        colour = (BLUE, GREEN, INK)[place]
        axes.scatter([place] * len(heights), heights, 230, "white", edgecolors=colour, zorder=3)
    axes.text(0.5, (left[0] + middle[0]) / 2 + 0.03, "weights v", color=ORANGE, ha="right")
    axes.text(1.5, (middle[0] + 0.5) / 2 + 0.04, "weight w", color=ORANGE)
    for place, name in enumerate(("key factors x", "hidden neurons h", "output y")):
        axes.text(place, 0, name, ha="center", fontweight="bold")
    axes.set(xlim=(-0.45, 2.4), ylim=(-0.03, 1))
    axes.axis("off")
    sums = np.linspace(-4, 4, 60)
    inside.plot(sums, bend(sums, activation), color=GREEN)
    inside.set(title="inside a hidden neuron", xlabel="weighted sum", ylabel=f"{activation} of it")
    inside.set(yticks=[-1, 0, 1], box_aspect=1)
    return figure


@styled
def training(errors: pd.DataFrame) -> Figure:
    """Eq. 11's error by epoch. With a column for each of several runs, their median and spread."""
    label = "the median run, and the middle 90% of the runs" if errors.shape[1] > 1 else ""
    title = "The neural network's error on the rows that it learns from, by epoch"
    labels = "epoch (log scale)", "total error (log scale)"
    figure = convergence({label: errors}, title, *labels, log=True)
    figure.axes[0].set_xscale("log")
    plain_ticks(figure.axes[0].xaxis)
    return figure


@figure_of.register
def _history(result: Forecasting) -> Figure:
    return training(result.history)
