"""The inputs of paper 2's problem. It prints none, so they are rebuilt from its current values."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliab.calibration import fit_indices
from reliab.network import Network, evaluate, rbts
from reliab.papers.scorecard import printed


class Case(NamedTuple):
    """The first three arguments of `optimize`."""

    network: Network
    costs: pd.DataFrame
    limits: pd.Series


def case(
    transformer_h: float = 10,
    prevention_share: float = 0.5,
    rate_floor: float = 0.5,
    repair_floor: float = 0.3,
    *,
    bus: int = 2,
) -> Case:
    """Paper 2's problem as notebook 02 rebuilds it: 112 variables, with an optimum that is proved.

    The paper prints no inputs. These give its current indices and costs, and are otherwise assumed.

    Parameters
    ----------
    transformer_h : float
        The hours to replace a transformer, before λ and r are fitted to the current indices.
    prevention_share : float
        The part of today's maintenance that goes to preventing faults.
    rate_floor, repair_floor : float
        The lowest λ and r, as shares of today's.
    bus : 2, 4 or 6
        The network of the Roy Billinton Test System. The paper's is Bus 2. The others keep their
        own λ and r, and get the same yearly costs, with limits that ask for the same gains in %.

    Returns
    -------
    network, costs, limits

    Examples
    --------
    >>> import reliab
    >>> [round(reliab.optimize(*case(bus=bus)).cost) for bus in (2, 4, 6)]
    [596604, 576965, 493518]
    """
    network, table3 = series_network(transformer_h, bus), printed(2, "table3")
    limits = table3["limit"]
    if bus == 2:
        current = table3["current"].rename("value").reset_index().assign(scope="system")
        # The indices are exact, so `spread` does not move the fit. A narrow one would warn of it.
        network = fit_indices(network, current, spread=0.5).network
    else:
        limits = limits / table3["current"] * evaluate(network).system[limits.index]
    can_fail = network.components["failure_rate"] > 0  # some of Bus 6's laterals have no length
    costs = cost_table(network, prevention_share, rate_floor, repair_floor, can_fail)
    return Case(network, costs[can_fail], limits)


def series_network(transformer_h: float = 10, bus: int = 2) -> Network:
    """A bus under the series law: a load point is out when something on its own path has failed.

    That is the network with a fuse on every component, and no switch or tie.
    """
    plain = rbts(bus, "B")
    closed = plain.components[~plain.components["normally_open"]]
    table = closed.assign(protection="fuse", switch="", switching_h=np.nan)
    table.loc[table["kind"] == "transformer", "repair_h"] = transformer_h
    return Network(table, plain.nodes)


def cost_table(
    network: Network, prevention_share: Any, rate_floor: Any, repair_floor: Any, weight: Any = 1
) -> pd.DataFrame:
    """Costs that give Table 2's current values, with bounds from a floor up to today's λ and r.

    Maintenance is split among the components by `weight`. Each argument may differ by component.
    """
    current, table = printed(2, "table2")["current"], network.components
    weights = np.broadcast_to(weight, len(table))
    maintenance = current["maintenance"] * weights / weights.sum()
    return pd.DataFrame(
        {
            "prevention_cost": prevention_share * maintenance,
            "repair_cost": (1 - prevention_share) * maintenance,
            "interruption_cost": current["interruption"] / evaluate(network).system["ENS"],
            "failure_rate_min": rate_floor * table["failure_rate"],
            "failure_rate_max": table["failure_rate"],
            "repair_h_min": repair_floor * table["repair_h"],
            "repair_h_max": table["repair_h"],
        }
    )
