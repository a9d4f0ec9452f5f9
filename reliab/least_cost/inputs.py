"""Read the table of costs and bounds."""

import numpy as np
import pandas as pd

from reliab.network import Network
from reliab.network.changes import numbers_or_factors
from reliab.network.model import parameters
from reliab.tables import Source, Table

BOUNDS = ("failure_rate_min", "failure_rate_max", "repair_h_min", "repair_h_max")


def read_costs(network: Network, costs: Source, momentary_h: float = -np.inf) -> pd.DataFrame:
    """α, β, cost per kWh and bounds for every component. One not listed is fixed, at no cost.

    No range of r may reach across `momentary_h`, which is given where CAIDI has a limit.
    """
    optional = ("alpha", "beta", "prevention_cost", "repair_cost")
    table = Table(costs, "costs", optional, ("component", "interruption_cost", *BOUNDS))
    table.match_names(network.components.index.to_numpy(object))
    names = table.text("component", required=True, unique=True)
    place = network.components.index.get_indexer(names)
    table.complain((place < 0) & (names != ""), "the network has no such component")
    rate, repair = parameters(network)
    fixed = dict(zip(BOUNDS, (rate, rate, repair, repair), strict=True))

    columns = {"interruption_cost": table.number("interruption_cost", required=True)}
    for bound, values in fixed.items():
        numbers, factors = numbers_or_factors(table, bound)
        table.complain(~table.given(bound), f"{bound} is missing")
        table.complain(numbers < 0, f"{bound} is negative")
        columns[bound] = np.where(np.isnan(factors), numbers, factors * values[place])
    for coefficient, cost, parameter, today in (
        ("alpha", "prevention_cost", "failure_rate", rate[place] ** 2),
        ("beta", "repair_cost", "repair_h", repair[place]),
    ):
        direct = table.given(coefficient)
        table.complain(
            direct & table.given(cost), f"both {coefficient} and {cost} are given; keep one"
        )
        table.complain(~direct & ~table.given(cost), f"{coefficient} or {cost} is missing")
        spent = table.number(cost)
        table.complain(
            (spent > 0) & (today == 0) & (place >= 0),
            f"{cost} is given, but today's {parameter} is 0",
        )
        columns[coefficient] = np.where(direct, table.number(coefficient), spent * today)
        low, high = columns[f"{parameter}_min"], columns[f"{parameter}_max"]
        table.complain(low > high, f"{parameter}_min is above {parameter}_max")
        table.complain(
            (low == 0) & (columns[coefficient] > 0),
            f"{parameter}_min is 0, which would cost without limit",
        )
    table.complain(
        (columns["repair_h_min"] <= momentary_h) & (momentary_h < columns["repair_h_max"]),
        f"repair_h may lie on either side of momentary_min ({momentary_h:.4g} h), where a "
        "shorter repair can raise CAIDI, which has a limit; keep repair_h_min above it",
    )
    table.check()

    full = pd.DataFrame(dict.fromkeys(columns, 0.0) | fixed, network.components.index)
    full.iloc[place] = pd.DataFrame(columns).to_numpy()
    return full.assign(listed=full.index.isin(names))
