"""The figure of a `Forecast`: districts' histories, and where they are forecast to go."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reliab.plots.charts import agreement, bars, intervals
from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, INK, WIDTH, plain_ticks, styled, text

from .forecasts import Forecast
from .planned import PlannedOutages

_MOST_PANELS = 12
_MOST_ROWS = 25


def forecast_figure(result: Forecast) -> Figure:
    """Draw a forecast.

    With years, these are the histories of the districts that need a look, or of all if they are
    few, each with its forecast. Without, the forecasts for the plan, or else those held out.
    """
    forecasts = result.forecasts
    if "year" in result.history:
        return _histories(result, forecasts)
    if not len(forecasts):
        held_out, title = result.held_out, "Forecasts of rows that the model did not see"
        return agreement(held_out["actual"], held_out[[result.model]], title, result.target)
    names = forecasts.get("district", [f"row {i + 1}" for i in range(len(forecasts))])
    table = forecasts[["forecast", "low", "high"]].set_axis(names)
    title = "Forecasts" if len(table) <= _MOST_ROWS else f"The {_MOST_ROWS} highest forecasts"
    return intervals(table.nlargest(_MOST_ROWS, "forecast"), title, result.target)


@styled
def _histories(result: Forecast, forecasts: pd.DataFrame) -> Figure:
    history = result.history.sort_values("year", kind="stable")
    if "district" not in history:
        history, forecasts = history.assign(district=""), forecasts.assign(district="")
    names, title = list(result.watch.index), "the districts that need a look"
    if forecasts["district"].nunique() <= _MOST_PANELS:
        names, title = list(dict.fromkeys([*names, *forecasts["district"]])), "history and forecast"
    across = min(len(names), 4 if len(names) in (4, 7, 8, 10, 11, 12) else 3)
    down = math.ceil(len(names) / across)
    figure = Figure((WIDTH, max(3, 0.8 + 1.7 * down)), layout="constrained")
    title = f"{text(result.target, 50)}: {title}"
    figure.suptitle(title, x=0.01, ha="left", fontsize=10.5, fontweight="bold")
    years = np.append(history["year"], forecasts["year"])
    margin = 0.05 * np.ptp(years)
    labelled: dict[str, Any] = {}
    for place, name in enumerate(names, 1):
        axes = figure.add_subplot(down, across, place)
        _district(axes, history.query("district == @name"), forecasts.query("district == @name"))
        axes.set_title(text(name, 80 // across), fontsize=9.5)
        axes.set_xlim(years.min() - margin, years.max() + margin)
        handles, labels = axes.get_legend_handles_labels()
        labelled |= dict(zip(labels, handles, strict=True))
    figure.legend(list(labelled.values()), list(labelled), loc="outside lower center", ncols=4)
    return figure


def _district(axes: Any, past: pd.DataFrame, future: pd.DataFrame) -> None:
    axes.plot(past["year"], past["actual"], color=COLOURS[0], marker="o", ms=3.5, label="actual")
    doubted = past[past["doubt"] != ""]
    if len(doubted):
        ring = {"facecolors": "none", "edgecolors": COLOURS[1], "lw": 1.4, "clip_on": False}
        axes.scatter(doubted["year"], doubted["actual"], 70, label="doubted", zorder=3, **ring)
    axes.vlines("year", "low", "high", COLOURS[5], lw=5, label="90% interval", data=future)
    axes.scatter(future["year"], future["forecast"], 22, INK, zorder=3, label="forecast")
    values = np.concatenate([past["actual"], future["low"], future["high"]])
    if values.min() > 0 and values.max() > 20 * values.min():
        axes.set(yscale="log", ylim=(values.min() / 1.7, values.max() * 1.7))
        axes.set_ylabel("log scale", fontsize=8)
    else:
        axes.set_ylim(0, 1.1 * values.max())
        axes.yaxis.set_major_locator(MaxNLocator(4))
    plain_ticks(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:g}"))
    axes.tick_params(labelsize=8.5)


def planned_figure(planned: PlannedOutages) -> Figure:
    """The planned outages of the twenty types of project that cause most."""
    hours = planned.projects.groupby("type")["TCOH"].sum().nlargest(20)
    return bars(hours, "Planned outages by type of project", "TCOH (customer hours)")


figure_of.register(Forecast, forecast_figure)
figure_of.register(PlannedOutages, planned_figure)
