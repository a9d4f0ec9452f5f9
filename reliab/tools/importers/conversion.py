"""Make a network of what an importer has found."""

import math

import numpy as np
import pandas as pd

from reliab.errors import DoubtfulIndicesWarning, InputError, check_number, listed, warn
from reliab.network import Network, read_network
from reliab.network.loops import open_points, suitability

from .branches import Branch, SupplyTree, dead_sections, feeder_heads, path_to_source
from .model import Model

_SWITCH = {(False, False): "", (True, False): "from", (False, True): "to", (True, True): "both"}


def make_radial(model: Model, *, at_one_end: bool) -> None:
    """Make a tie in each loop. With `at_one_end`, a line stays live up to its open switch."""
    closed = [branch for branch in model.branches if not branch.is_tie]
    suitable = [
        suitability(b.kind, bool(b.switches), bool(b.protection or b.devices)) for b in closed
    ]
    chosen = [closed[k] for k in open_points([b.ends for b in closed], model.sources, suitable)]
    ties = []
    for tie in chosen:
        if at_one_end and tie.switches and tie.kind != "switch":
            tie = model.insert_switch(
                tie, min(tie.switches.difference(tie.devices) or tie.switches), "tie"
            )
        tie.is_tie = True
        ties.append(tie.name)
    model.note("To open the loops, these are made ties, which do not fail", ties, len(ties))


def to_network(model: Model, switching_h: float | None) -> Network:
    """The network, with one warning of all that was assumed and left out."""
    if switching_h is None:
        switching_h = math.inf
        model.notes.append(
            "Without switching_h, no switch or tie is ever operated: outages last until repair."
        )
    else:
        check_number("switching_h", switching_h)
    joined = {bus for branch in model.branches for bus in branch.ends}
    model.sources = [bus for bus in model.sources if bus in joined]
    supply = model.supply()
    _refuse_mesh(model, supply)
    loads = _supplied_loads(model, supply)
    dead = dead_sections(supply, model.branches)
    names = [branch.name for branch in model.branches if branch in dead]
    model.note("These have no supply and lead to none, and are left out", names)
    model.branches = [branch for branch in model.branches if branch not in dead]
    _note_protection(model)
    heads = feeder_heads(supply, set(loads.index.tolist()))
    network = Network(_components(model.branches, heads, switching_h), _nodes(model, loads))
    if "" in joined or not _has_valid_values(network):
        try:  # the reader of tables names each fault, but is slow beside OpenDSS itself
            network = read_network(network.components, network.nodes)
        except InputError as error:
            raise InputError(f"{model.label}, as imported: {error}") from None
    notes = "".join(f"\n- {note}" for note in model.doubts + model.notes)
    message = f"{model.label} was imported as follows.{notes}"
    warn(DoubtfulIndicesWarning(message, " ".join(model.doubts)) if model.doubts else message)
    return network


def _note_protection(model: Model) -> None:
    if not any(branch.protection for branch in model.branches):
        model.notes.append("There is no protective device, so every fault trips its source.")
        return
    failing = [b for b in model.branches if b.kind == "transformer" and b.failure_rate]
    names = [b.name for b in failing if not (b.protection or b.in_substation)]
    model.note(
        "These transformers have no fuse, so their faults trip the device above (the column "
        "protection of rates gives them one)",
        names,
    )


def _refuse_mesh(model: Model, supply: SupplyTree) -> None:
    feeding = set(supply.values())
    extra = [b for b in model.branches if not b.is_tie and b.ends[0] in supply]
    extra = [branch for branch in extra if branch not in feeding]
    if not extra:
        return
    (one, source), (other, second_source) = (path_to_source(supply, bus) for bus in extra[0].ends)
    shared = set(one) & set(other)
    names = listed(b.name for b in [*reversed(one), extra[0], *other] if b not in shared)
    what = f"a loop runs through {names}"
    if source != second_source:
        what = f"the sources at {source} and {second_source} are joined through {names}"
    raise InputError(
        f"{model.label} is meshed: {what}. "
        f"Only radial networks can be evaluated: open each loop ({len(extra)} in all), "
        "or pass open_loops=True to have one branch of each made a tie"
        + "".join(f"\n- {doubt}" for doubt in model.doubts)
    )


def _supplied_loads(model: Model, supply: SupplyTree) -> pd.DataFrame:
    loads = pd.DataFrame(model.loads, columns=["node", "customers", "average_kw"])
    if len(wrong := loads["node"][loads["average_kw"].isna() | (loads["customers"] < 0)]):
        raise InputError(
            f"{model.label}: a load has negative customers, or a kW that is no number, at "
            f"{listed(wrong.unique(), 5)}"
        )
    model.note("Negative loads count as 0 kW, at the buses", loads["node"][loads["average_kw"] < 0])
    loads["average_kw"] = loads["average_kw"].clip(lower=0)
    loads = loads.groupby("node", sort=False).sum()
    supplied = loads.index.isin(supply.keys())
    if not supplied.any():
        raise InputError(f"{model.label}: no load is connected to a source that is in service")
    customers, kw = loads[~supplied].sum()
    model.note(
        f"Loads that no source reaches are left out ({customers:,.0f} customers, {kw:,.0f} kW)",
        loads.index[~supplied],
    )
    return loads[supplied]


def _components(branches: list[Branch], heads: set[Branch], switching_h: float) -> pd.DataFrame:
    """The table of components, as `read_network` would return it."""
    is_tie = np.array([b.is_tie for b in branches])
    is_operated = is_tie | [bool(b.switches or b.protection) for b in branches]
    columns = {
        "from_node": [b.ends[0] for b in branches],
        "to_node": [b.ends[1] for b in branches],
        "kind": [b.kind for b in branches],
        "length_km": np.array([b.length_km for b in branches], float),
        "failure_rate": np.where(is_tie, 0.0, [b.failure_rate for b in branches]),
        "repair_h": np.where(is_tie, 0.0, [b.repair_h for b in branches]),
        "protection": ["" if b.is_tie else b.protection for b in branches],
        "protection_success": 1.0,
        "switch": [_switch(b) if b.switches and not b.is_tie else "" for b in branches],
        "switching_h": np.where(is_operated, float(switching_h), np.nan),
        "normally_open": is_tie,
        "feeder_head": np.array([b in heads for b in branches]),
    }
    if any(b.temporary_rate for b in branches):
        columns["temporary_rate"] = np.where(is_tie, 0.0, [b.temporary_rate for b in branches])
        columns["temporary_h"] = np.where(is_tie, 0.0, [b.temporary_h for b in branches])
    return pd.DataFrame(columns, pd.Index([b.name for b in branches], name="component"))


def _switch(branch: Branch) -> str:
    """The ends at which a branch can be opened, in the words of the column `switch`."""
    return _SWITCH[branch.ends[0] in branch.switches, branch.ends[1] in branch.switches]


def _nodes(model: Model, loads: pd.DataFrame) -> pd.DataFrame:
    """The sources, the loads, and the other buses that have coordinates."""
    buses = dict.fromkeys(bus for branch in model.branches for bus in branch.ends)
    coordinates = {bus: xy for bus, xy in model.coordinates.items() if math.isfinite(xy[0] + xy[1])}
    on_map = [bus for bus in buses if bus in coordinates]
    names = list(dict.fromkeys([*model.sources, *loads.index.tolist(), *on_map]))
    nodes = loads.astype(float).reindex(pd.Index(names, name="node"))
    nodes.insert(0, "source", nodes.index.isin(model.sources))
    nodes = nodes.assign(peak_kw=np.nan, sector="")
    if on_map:
        nowhere = math.nan, math.nan
        nodes["x"], nodes["y"] = np.array([coordinates.get(bus, nowhere) for bus in names]).T
    return nodes


def _has_valid_values(network: Network) -> bool:
    """Whether the names are unique, and the model's numbers are finite and not negative."""
    components, nodes = network.components, network.nodes
    needed = components[["failure_rate", "repair_h"]].to_numpy().ravel()
    optional = np.append(components["length_km"], nodes[["customers", "average_kw"]])
    values = np.append(needed, optional[~np.isnan(optional)])
    return components.index.is_unique and bool(((values >= 0) & (values < np.inf)).all())
