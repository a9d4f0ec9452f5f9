"""A network's tables may be edited in place. The analysis must not misread such an edit."""

import numpy as np
import pandas as pd

from reliab.errors import InputError

from .model import Network, later_columns
from .reading import PROTECTION, SWITCHES, from_tables, open_table

_KEPT = {
    "components": {"from_node", "to_node", "kind", "failure_rate", "repair_h", "protection"}
    | {"protection_success", "switch", "switching_h", "normally_open"},
    "nodes": {"source", "customers", "average_kw"},
}


def checked(network: Network) -> Network:
    """The network itself if its tables are as the reader leaves them, or else read anew.

    So `None` for a fuse, or `FROM` for a switch, means what it would mean in a file, and what a
    file may not hold is refused with its row.
    """
    if not isinstance(network, Network):
        raise InputError(
            f"network is a {type(network).__name__}; get one from read_network or rbts"
        )
    tables = {"components": network.components, "nodes": network.nodes}
    is_whole = all(
        _KEPT[name] <= set(t.columns) and t.index.is_unique for name, t in tables.items()
    )
    if is_whole and _devices_are_as_read(network) and _loads_are_as_read(network):
        return network
    components, nodes = (open_table(_with_names(t, name), name) for name, t in tables.items())
    return from_tables(components, nodes, network._own_columns)


def _with_names(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The table with its index called component or node, a name that `concat` can lose."""
    title = name.removesuffix("s")
    return table if title in table else table.rename_axis(title)


def _devices_are_as_read(network: Network) -> bool:
    table = network.components
    later = later_columns(network)
    if "failure_rate_per_km" in table or "temporary_rate_per_km" in later:
        return False
    names = "protection", "switch", "normally_open", "protection_success", "switching_h"
    column = {
        name: np.asarray(table[name]) for name in (*names, "failure_rate", "repair_h", *later)
    }
    protection, switch = column.pop("protection"), column.pop("switch")
    is_tie = column.pop("normally_open")
    saves = column.pop("fuse_saving", np.zeros(len(table), bool))
    has_right_types = (
        set(protection.tolist()) <= {"", *PROTECTION}
        and set(switch.tolist()) <= {"", *SWITCHES}
        and is_tie.dtype == saves.dtype == bool
        and all(values.dtype.kind in "fiu" for values in column.values())
    )
    if not has_right_types:
        return False
    del column["failure_rate"], column["repair_h"]  # `parameters` checks their values
    is_untimed = np.isnan(column["switching_h"])
    is_limited = ~np.isnan(column.get("capacity_kw", np.full(len(table), np.nan)))
    return not (
        any((values < 0).any() for values in column.values())
        or any(np.isinf(column[name]).any() for name in later if name in column)
        or not (column["protection_success"] <= 1).all()
        or (is_tie[is_untimed].any() or (switch[is_untimed] != "").any())
        or (is_limited & ~is_tie).any()
        or (is_limited.any() and network.nodes["average_kw"].isna().all())
        or (protection[saves] != "recloser").any()
    )


def _loads_are_as_read(network: Network) -> bool:
    is_source = np.asarray(network.nodes["source"])
    amounts = [np.asarray(network.nodes[name]) for name in ("customers", "average_kw")]
    if is_source.dtype != bool or not all(values.dtype.kind in "fiu" for values in amounts):
        return False
    if not is_source.any() or any(((values < 0) | np.isinf(values)).any() for values in amounts):
        return False
    is_load = ~is_source
    if np.isnan(amounts)[:, is_load].all(axis=0).any():  # they may be junctions on a map
        is_load &= network.is_load_point
    blanks = np.isnan(amounts)[:, is_load]
    return bool((blanks.any(axis=1) == blanks.all(axis=1)).all() or not is_load.any())
