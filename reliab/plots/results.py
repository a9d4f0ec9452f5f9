"""Which figure belongs to which result."""

from functools import singledispatch
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from reliab.calibration.result import Calibration
from reliab.errors import InputError
from reliab.least_cost.plan import CostPlan
from reliab.network import FaultEffects, Network
from reliab.network.comparison import Comparison
from reliab.network.evaluation import Evaluation
from reliab.network.simulation import Simulation
from reliab.plots.charts import bars, histograms, intervals
from reliab.plots.diagram import draw_network
from reliab.plots.variants import variants

_MOST_ROWS = 20


@singledispatch
def figure_of(result: Any) -> Figure:
    """The figure of a result. Each type of result registers the function that draws it."""
    if isinstance(result, pd.Series) and result.name == "degree":
        return bars(result.sort_values(ascending=False), "Grey relational degrees", "degree")
    raise InputError(f"plot takes a network or a result of reliab, not a {type(result).__name__}")


figure_of.register(Network, draw_network)
figure_of.register(Evaluation, draw_network)
figure_of.register(FaultEffects, lambda effects: draw_network(effects.network))
figure_of.register(Comparison, variants)


@figure_of.register
def _years(simulation: Simulation) -> Figure:
    has_customers = simulation.annual["SAIDI"].notna().any()
    index, unit = ("SAIDI", "h") if has_customers else ("ENS", "kWh")
    years = simulation.annual[[index]]
    title, mean = f"{index} in {len(years):,} simulated years", {"mean": years[index].mean()}
    return histograms(years, title, f"{index} ({unit})", "years (%)", mean)


@figure_of.register
def _changes(fit: Calibration) -> Figure:
    table = fit.parameters
    symbols = table["parameter"].map({"failure_rate": "λ", "repair_h": "r"})
    factors = table[["calibrated", "low", "high"]].div(table["database"], axis=0)
    factors.index = symbols + " of " + table["component"]
    size = pd.concat([factors["calibrated"], 1 / factors["calibrated"]], axis=1).max(axis=1)
    most = factors.loc[size.round(6).nlargest(_MOST_ROWS).index]
    labels = "The parameters that calibration moved most", "calibrated value over the database's"
    if most["low"].isna().all():  # a search gives no intervals
        return bars(most["calibrated"], *labels, {"database": 1})
    return intervals(most, *labels, {"database": 1})


@figure_of.register
def _costs(plan: CostPlan) -> Figure:
    terms = {
        "prevention_cost": "preventing faults",
        "repair_cost": "quick repair",
        "interruption_cost": "interruptions",
    }
    costs = pd.DataFrame({"today": plan.spending_today.sum(), "plan": plan.spending.sum()})
    costs = costs.loc[list(terms)].rename(terms)
    costs.loc["in all"] = costs.sum()
    return bars(costs, "Yearly costs today and under the plan", "money a year")
