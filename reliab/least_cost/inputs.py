"""Read the tables of a least-cost problem: costs and limits."""

import os
import re
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from reliab.errors import warn
from reliab.network import Network
from reliab.network.model import parameters
from reliab.tables import Source, Table, split_options

LIMITED = ("SAIFI", "SAIDI", "CAIDI", "AENS", "ENS")
BOUNDS = ("failure_rate_min", "failure_rate_max", "repair_h_min", "repair_h_max")
_TYPED_LIMITS = re.compile(r"""[{\s"']*[A-Za-z]{3,}["'\s]*(<?=|:)[^\\/]*$""")  # and so no path

Limits: TypeAlias = Mapping[str, float] | pd.Series | Source | None


def read_costs(network: Network, costs: Source, momentary_h: float = -np.inf) -> pd.DataFrame:
    """α, β, cost per kWh and bounds for every component. One not listed is fixed, at no cost.

    No range of r may reach across `momentary_h`, where the customers' indices jump.
    """
    optional = ("alpha", "beta", "prevention_cost", "repair_cost")
    table = Table(costs, "costs", optional, ("component", "interruption_cost", *BOUNDS))
    table.match_names(network.components.index.to_numpy(object))
    names = table.text("component", required=True, unique=True)
    place = network.components.index.get_indexer(names)
    table.complain((place < 0) & (names != ""), "the network has no such component")
    rate, repair = parameters(network)

    columns = {name: table.number(name, required=True) for name in ("interruption_cost", *BOUNDS)}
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
        f"repair_h may lie on either side of momentary_min ({momentary_h:.4g} h), where the "
        "limited indices jump; keep repair_h_min above it",
    )
    table.check()

    fixed = dict(zip(BOUNDS, (rate, rate, repair, repair), strict=True))
    full = pd.DataFrame(dict.fromkeys(columns, 0.0) | fixed, network.components.index)
    full.iloc[place] = pd.DataFrame(columns).to_numpy()
    return full.assign(listed=full.index.isin(names))


def read_limits(limits: Limits) -> dict[str, float]:
    """Upper limits by index, from a mapping, a table of `index` and `value`, or "SAIDI=0.4"."""
    if limits is None or (isinstance(limits, Mapping | pd.Series) and not len(limits)):
        return {}
    if isinstance(limits, Mapping | pd.Series):
        limits = pd.DataFrame(list(limits.items()), columns=["index", "value"])
    elif isinstance(limits, str) and _TYPED_LIMITS.match(limits) and not _is_file(limits):
        items = re.split(r"[,;\s]+(?=[A-Za-z]{3})", re.sub(r"""[{}"']""", "", limits).strip())
        parts = [re.sub("<?=|:", "=", item, count=1).partition("=") for item in items]
        limits = pd.DataFrame([{"index": name, "value": value} for name, _, value in parts])
    table = Table(limits, "limits", ("value", "limit"), ("index",))
    names = table.keyword("index", LIMITED, required=True)
    if "limit" in table.cells and "value" in table.cells:
        warn("limits: the column limit is used, and value is left out")
    values = table.number("limit" if "limit" in table.cells else "value", required=True)
    table.complain(pd.Index(names).duplicated() & (names != ""), "this index already has a limit")
    table.complain(values == 0, "a limit must be above 0")
    table.check()
    return dict(zip(names, values.tolist(), strict=True))


def _is_file(name: str) -> bool:
    return os.path.isfile(split_options(name)[0])
