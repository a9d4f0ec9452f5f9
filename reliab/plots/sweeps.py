"""The runs of a sweep: lines for one setting, and a heat map for two."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from reliab.errors import check_choice

from .style import COLOURS, INK, MARKERS, canvas, legend, plain_ticks, styled, text

_MOST_LABELLED = 10  # cells in a row of a heat map, beyond which their numbers would collide


@styled
def sweep_figure(
    runs: pd.DataFrame,
    grid: Mapping[str, list[Any]],
    measures: Mapping[str, str],
    kind: str | None = None,
) -> Figure:
    """The column `kind` of `runs`, by default the first of `measures`, over the grid.

    Each of a paper's methods has its own line or panel. With more than two settings, the map is
    of the first two, and its medians are taken over the others too.
    """
    kind = kind or next(iter(measures))
    check_choice("kind", kind, measures)
    varied = {name: values for name, values in grid.items() if len(values) > 1} or dict(grid)
    has_methods = "method" in runs and "method" not in grid
    methods = dict(list(runs.groupby("method", sort=False))) if has_methods else {"": runs}
    if len(varied) == 1:
        return _lines(methods, varied, kind, measures[kind])
    return _heat_maps(methods, varied, kind, measures[kind])


def _lines(
    methods: dict[str, pd.DataFrame], grid: dict[str, list[Any]], kind: str, label: str
) -> Figure:
    [(name, values)] = grid.items()
    figure, axes = canvas(f"The median run and the middle half of the runs, by {name}")
    is_numeric = all(isinstance(value, int | float) for value in values)
    values = sorted(values) if is_numeric else values
    places = values if is_numeric else list(range(len(values)))
    medians = []
    for (method, runs), colour, marker in zip(methods.items(), COLOURS, MARKERS, strict=False):
        by_value = runs.groupby(name, sort=False)[kind]
        low, high = (by_value.quantile(q, "nearest").reindex(values) for q in (0.25, 0.75))
        medians.append(by_value.median().reindex(values).to_numpy())
        line = "-" if is_numeric else ""  # nothing lies between two names
        axes.vlines(places, low, high, colour, linewidth=6, alpha=0.3)
        axes.plot(places, medians[-1], color=colour, marker=marker, linestyle=line, label=method)
    axes.set(xlabel=name, ylabel=label, yscale="log" if _is_wide(medians) else "linear")
    if not is_numeric:
        axes.set_xticks(places, [text(value, 110 // len(values)) for value in values])
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif _is_wide(values):
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
    legend(figure, axes)
    return figure


def _heat_maps(
    methods: dict[str, pd.DataFrame], grid: dict[str, list[Any]], kind: str, label: str
) -> Figure:
    across, up, *others = grid
    pooled = f", over all values of {', '.join(others)}" if others else ""
    title = f"The median run, by {across} and {up}{pooled}"
    figure, panels = canvas(title, 3.9, len(methods), sharey=True, squeeze=False)
    maps = []
    for runs in methods.values():
        medians = runs.groupby([up, across], sort=False)[kind].median().unstack()
        maps.append(medians.reindex(index=grid[up], columns=grid[across]).to_numpy(float))
    finite = np.ma.masked_invalid(maps)
    scale = (LogNorm if _is_wide(maps) else Normalize)(*_ends(finite))
    for method, values, axes in zip(methods, maps, panels[0], strict=True):
        image = axes.pcolormesh(np.ma.masked_invalid(values), cmap="viridis", norm=scale)
        axes.set(xlabel=across, title=method)
        axes.grid(visible=False)
        for axis, name in (axes.xaxis, across), (axes.yaxis, up):
            step = 1 + len(grid[name]) // 12
            names = [f"{x:.4g}" if isinstance(x, float) else text(x, 22) for x in grid[name]]
            axis.set_ticks(np.arange(len(names))[::step] + 0.5, names[::step])
        if len(grid[across]) * len(methods) <= _MOST_LABELLED and len(grid[up]) <= 12:
            _label_cells(axes, values, scale)
    panels[0, 0].set_ylabel(up)
    plain_ticks(figure.colorbar(image, ax=panels, label=label).ax.yaxis)
    return figure


def _label_cells(axes: Any, values: Any, scale: Normalize) -> None:
    for (row, column), value in np.ndenumerate(values):
        is_finite = np.isfinite(value)
        colour = "white" if is_finite and scale(value) < 0.6 else INK
        words = f"{value:.2g}" if is_finite else "none"
        axes.text(column + 0.5, row + 0.5, words, color=colour, ha="center", va="center")


def _ends(values: np.ma.MaskedArray) -> tuple[float, float]:
    return (values.min(), values.max()) if values.count() else (0, 1)


def _is_wide(values: Any) -> bool:
    """Whether values are positive, and so far apart that they need a logarithmic axis."""
    low, high = _ends(np.ma.masked_invalid(values))
    return bool(low > 0 and high > 30 * low)
