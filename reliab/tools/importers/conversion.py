"""Make a network of what an importer has found, and say what had to be assumed."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from reliab.errors import DoubtfulIndicesWarning, InputError, check_number, listed, warn, yes_or_no
from reliab.network import Network
from reliab.network.reading import checked

from . import topology
from .model import Branch, PowerFlowModel
from .rates import apply_protection, apply_rates

SWITCHING_H = 1.0  # the RBTS's
MOST_UNSUPPLIED = 0.01  # of the customers, and of the kW
_SWITCH = {(False, False): "", (True, False): "from", (False, True): "to", (True, True): "both"}


def to_network(
    model: PowerFlowModel, rates: pd.DataFrame, switching_h: float | str | None, open_loops: bool
) -> Network:
    """The network, with one warning of all that was assumed and left out."""
    hours = _switching_hours(switching_h)
    joined = {bus for branch in model.branches for bus in branch.ends}
    model.sources = [bus for bus in dict.fromkeys(model.sources) if bus in joined]
    if not (model.sources and model.loads):
        raise InputError(f"{model.label}: no load is connected to a source that is in service")

    apply_rates(model, rates)
    topology.merge_redundant_transformers(model)
    topology.merge_parallel(model)
    topology.open_rings_of_switches(model)
    if yes_or_no("open_loops", open_loops):
        topology.make_radial(model)
    supply = topology.radial_supply(model)
    loads = _supplied_loads(model, supply)
    supply = topology.locate_devices(model, supply)
    topology.drop_dead_sections(model, supply)
    apply_protection(model, rates["protection"].to_dict(), supply)

    heads = topology.feeder_heads(model, supply, set(loads.index.tolist()))
    try:
        network = checked(Network(_components(model.branches, heads, hours), _nodes(model, loads)))
    except InputError as error:
        raise InputError(f"{model.label}, as imported: {error}") from None
    if switching_h is None and network.components["switching_h"].notna().any():
        model.doubts.append(f"Switching is assumed to take {hours:g} h: pass your switching_h.")
    _warn(model)
    return network


def _switching_hours(switching_h: Any) -> float:
    """It comes as text from the command line, since it may be the word never."""
    if str(switching_h).strip().lower() == "never":
        return math.inf
    with suppress(TypeError, ValueError):
        switching_h = SWITCHING_H if switching_h is None else float(switching_h)
    check_number("switching_h", switching_h)
    return switching_h


def _warn(model: PowerFlowModel) -> None:
    if not model.has_load_shapes:
        sentences = model.doubts or model.notes
        sentences.append("A load's power is taken as its average: a peak makes ENS too high.")
    message = "\n- ".join([f"{model.label} was imported as follows.", *model.doubts, *model.notes])
    if model.doubts:
        warn(DoubtfulIndicesWarning(message, " ".join(model.doubts)))
    elif model.notes:
        warn(message)


def _supplied_loads(model: PowerFlowModel, supply: topology.Supply) -> pd.DataFrame:
    """Customers and kW by bus. It is refused if more than a few have no supply."""
    loads = pd.DataFrame(model.loads, columns=["node", "customers", "average_kw"])
    is_wrong = loads["average_kw"].isna() | (loads["customers"] < 0)
    if is_wrong.any():
        buses = listed(loads["node"][is_wrong].unique(), 5)
        raise InputError(
            f"{model.label}: a load has negative customers, or a kW that is no number, at {buses}"
        )
    model.note("Negative loads count as 0 kW, at the buses", loads["node"][loads["average_kw"] < 0])
    loads["average_kw"] = loads["average_kw"].clip(lower=0)
    loads = loads.groupby("node", sort=False).sum()

    lost = loads[[bus not in supply for bus in loads.index.tolist()]]
    amount = "{:,.0f} customers, {:,.0f} kW".format(*lost.sum())
    if (lost.sum() > MOST_UNSUPPLIED * loads.sum()).any():
        raise model.refusal(
            f"no source reaches the loads at {listed(lost.index, 5)} ({amount}). Connect them, or "
            f"take them out of service.{_where_supply_ends(model, lost.index.tolist())}"
        )
    model.doubt(f"No source reaches these buses, so they are left out ({amount})", lost.index)
    return loads.drop(lost.index)


def _where_supply_ends(model: PowerFlowModel, lost: list[str]) -> str:
    """A sentence on the ties around some buses, or else on the loose ends, one of them mistyped."""
    island = topology.trace(lost, topology.closed_branches(model))
    ties = [b.name for b in model.branches if b.is_tie and island.keys() & b.ends]
    if ties:
        return f" They are behind the open {listed(ties, 5)}."
    inner = {branch.other_end(bus) for bus, branch in island.items() if branch}
    ends = [f"{b.name} at {bus}" for bus, b in island.items() if b and bus not in inner]
    return f" Is a bus mistyped? Their section ends with {listed(ends, 5)}." if ends else ""


def _components(branches: list[Branch], heads: set[Branch], switching_h: float) -> pd.DataFrame:
    """The table of components, as `read_network` would return it."""
    is_tie = np.array([b.is_tie for b in branches])
    is_operated = is_tie | [bool(b.switches or b.protection) for b in branches]
    switch = [_SWITCH[b.ends[0] in b.switches, b.ends[1] in b.switches] for b in branches]
    columns = {
        "from_node": [b.ends[0] for b in branches],
        "to_node": [b.ends[1] for b in branches],
        "kind": [b.kind for b in branches],
        "length_km": np.array([b.length_km for b in branches], float),
        "failure_rate": np.where(is_tie, 0.0, [b.failure_rate for b in branches]),
        "repair_h": np.where(is_tie, 0.0, [b.repair_h for b in branches]),
        "protection": ["" if b.is_tie else b.protection for b in branches],
        "protection_success": 1.0,
        "switch": np.where(is_tie, "", switch).astype(object),
        "switching_h": np.where(is_operated, switching_h, np.nan),
        "normally_open": is_tie,
        "feeder_head": np.array([b in heads for b in branches]),
    }
    if any(b.temporary_rate for b in branches):
        columns["temporary_rate"] = np.where(is_tie, 0.0, [b.temporary_rate for b in branches])
        columns["temporary_h"] = np.where(is_tie, 0.0, [b.temporary_h for b in branches])
    return pd.DataFrame(columns, pd.Index([b.name for b in branches], name="component"))


def _nodes(model: PowerFlowModel, loads: pd.DataFrame) -> pd.DataFrame:
    """The sources, the loads, and the other buses that have coordinates."""
    buses = dict.fromkeys(bus for branch in model.branches for bus in branch.ends)
    points = {bus: xy for bus, xy in model.coordinates.items() if math.isfinite(sum(xy))}
    on_map = [bus for bus in buses if bus in points]
    names = list(dict.fromkeys([*model.sources, *loads.index.tolist(), *on_map]))
    nodes = loads.astype(float).reindex(pd.Index(names, name="node"))
    nodes.insert(0, "source", nodes.index.isin(model.sources))
    nodes = nodes.assign(peak_kw=np.nan, sector="")
    if on_map:
        nodes[["x", "y"]] = np.array([points.get(bus, (np.nan, np.nan)) for bus in names])
    return nodes
