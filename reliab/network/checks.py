"""What is wrong with a network as a whole, and what a user should be warned of."""

import difflib
import re
from collections.abc import Container

import numpy as np
import pandas as pd

from reliab._base import Mask
from reliab.errors import MOST_PROBLEMS, NO, YES, DoubtfulIndicesWarning, listed, warn
from reliab.methods.indices import HOURS_A_YEAR
from reliab.tables import Table, key

from .coefficients import IndexCoefficients
from .model import LATER_COLUMNS, Network, later_column
from .tree import Tree, grow, stranded

_ONLY_CAPACITY = "only capacity_kw, on a tie, limits a load"
# Headers that a user may expect to count, as patterns of their `key`, and why they do not.
_LEFT_OUT = {
    "capacity": _ONLY_CAPACITY,
    "temporary|transient|momentary|^temp(fail|fault|rate|h$)|(lambda|rate|^r)temp": (
        "temporary faults are given by the components' temporary_rate and temporary_h"
    ),
    "fuse(sav|blow)": "a recloser is marked by yes under fuse_saving",
    "^(maintenance|planned|scheduled).*(rate|outage|h$)": "it has no planned outages",
    "^transfer(prob|chance|success)|^(tie|switch|switching)(prob|success|reliability)": (
        "the chance that ties work is the argument transfer_probability, one for all ties"
    ),
    "^(dg|der|pv|bess|ups|backup|solar|wind)(kw|mw|kva|mva|kwh|mwh)?$|^(backup)?generat|^storage"
    "|^battery": "write a backup generator as a source behind a tie with capacity_kw",
}
_LEFT_OUT_OF_TIES = {
    "rating|rated|^rate[abc]$|ampacity|limit|^max|(kw|mw|kva|mva)$": _ONLY_CAPACITY
}
_LEFT_OUT_OF_COMPONENTS = _LEFT_OUT | {
    "^(customers|averagekw|peakkw)$": "loads belong in the table of nodes",
    "^(has|is)?(fused?|(circuit)?breaker|recloser)$": "write the device under protection",
    "^(has|is)?(disconnect(or)?|isolator|sectionali[sz]er)$": "write from, to or both under switch",
    "^(switch(ing)?|isolation|sectionali[sz]ing)(time|duration)": "the column is switching_h",
    "^(protection|fuse|breaker)fail": "give the chance that it works, as protection_success",
    "^replace(ment)?(time|h$)": "write the time that applies, to repair or replace, as repair_h",
}
# Headers that may say that a row is out of use, and the cells that say so.
_OUT_OF_USE = {
    "(is)?(inservice|enabled|active|energi[sz]ed|(normally)?closed)": NO,
    "(is)?(outofservice|disabled|open|tie)": YES,
    "(normal|switch|service)?(status|state)": ("open", "normallyopen", "off", "outofservice"),
}
# Words for a device, and the column in which the device is given.
_DEVICE_WORDS = {
    "breaker": "protection",
    "recloser": "protection",
    "fuse": "protection",
    "switch": "switch",
    "disconnector": "switch",
    "tie": "normally_open",
}
_LEFT_OUT_OF_NODES = _LEFT_OUT | {
    "^(failure|fault|outage)rate|^repair|^switch|^protection$": (
        "only components fail or switch, so give a busbar or a source a row among them"
    ),
}


def check_topology(
    network: Network, component_table: Table, node_table: Table, reconnected: Container[str] = ()
) -> None:
    """Note each unknown node, loop and island with the table that holds it.

    A loop is reported at a component that a change has `reconnected`, if it runs through one.
    """
    tree = grow(network)
    mentions = np.bincount(tree.ends.ravel(), minlength=len(tree.names))
    is_blank = np.asarray(tree.names == "")
    unknown = ((mentions == 0) & ~is_blank)[tree.rows]
    node_table.complain(unknown, "unknown node: no component starts or ends there")
    if not len(tree) or is_blank[tree.ends].any():
        return  # every component beyond the gap would be reported as an island
    names = network.components.index
    for count, k in enumerate(np.flatnonzero(tree.closes_loop()).tolist()):
        if count < MOST_PROBLEMS:
            component_table.complain(*_describe_loop(tree, names, k, reconnected))
        else:
            component_table.complain(k, "closes a loop")

    lost = stranded(network, tree)
    if lost.any():
        row, side = np.nonzero(lost[tree.ends.T])
        node = tree.ends[side, row]
        members = pd.DataFrame({"row": row, "node": tree.names[node]})
        for _, part in members.groupby(tree.islands()[node]):
            component_table.complain(
                int(part["row"].iloc[0]),
                "an island: with the ties open, no source reaches "
                f"{listed(part['node'].unique(), 10)} "
                f"(components {listed(names[part['row'].unique()], 10)})",
            )

    # A dead stub is allowed, but one that is a bare name may be a slip of the pen.
    is_bare = (mentions == 1) & ~lost
    is_bare[: len(tree)] = is_bare[tree.rows] = False
    cause = "this tie supplies nothing, for no other row names one of its ends. Is that misspelt?"
    _warn(component_table, tree.is_tie & is_bare[tree.ends].any(axis=0), cause)


def _describe_loop(
    tree: Tree, names: pd.Index, k: int, reconnected: Container[str]
) -> tuple[int, str]:
    """The row at which to report the loop that component `k` closes, and what to say."""
    a, b = tree.ends[:, k]
    if a == b:
        return k, f"closes a loop: it starts and ends at {tree.names[a]}"
    path, top_a, top_b = tree.path(a, b)
    loop = [k, *path]
    row = next((int(member) for member in loop if names[member] in reconnected), k)
    if top_a == top_b and len(loop) == 2:
        other = path[0] if row == k else k
        return row, (
            f"is parallel to {names[other]}, between {tree.names[a]} and {tree.names[b]}. Write "
            "the two as one row. If a fault on either takes out both, add their failure rates. If "
            "either carries the load alone, use failure_rate λ1 λ2 (r1 + r2) / 8760 and repair_h "
            "r1 r2 / (r1 + r2). Only a spare that stands open is a tie"
        )
    what = "closes a loop"
    if top_a != top_b:
        what = f"joins the sources {tree.names[top_a]} and {tree.names[top_b]}"
    return row, (
        f"{what} through {listed(names[loop])}; make one of them a tie (normally_open = yes), "
        "or read the network with open_loops=True"
    )


def warn_of_unused(network: Network, component_table: Table, node_table: Table) -> None:
    """Warn of values that look as if they would change the indices, and do not."""
    components = network.components
    is_tie = components["normally_open"].to_numpy()
    has_temporary = later_column(network, "temporary_rate") > 0
    _warn(
        component_table,
        is_tie & ((components["failure_rate"].to_numpy() > 0) | has_temporary),
        "a tie does not fail, so the rates of ties are not used. A line that is "
        "live up to its open switch takes two rows: the line, then a tie",
    )
    has_time = later_column(network, "temporary_h") > 0
    if not (has_time & has_temporary).any():
        cause = "temporary_h is not used. It belongs on the rows that have a temporary_rate"
        _warn(component_table, has_time & has_temporary.any(), cause)
    for title in components:
        if title in LATER_COLUMNS:
            continue
        if cause := _cause(title, _LEFT_OUT_OF_COMPONENTS):
            _warn(component_table, _is_filled(components[title]), cause)
        elif cause := _cause(title, _LEFT_OUT_OF_TIES):
            _warn(component_table, _is_filled(components[title]) & is_tie, cause)
        elif 0.85 <= difflib.SequenceMatcher(None, key(title), "feederhead").ratio() < 1:
            cause = f"the column {title!r} is not used. Is it a misspelling of feeder_head?"
            _warn(component_table, _is_filled(components[title]), cause)
    for title in network.nodes:
        if cause := _cause(title, _LEFT_OUT_OF_NODES):
            _warn(node_table, _is_filled(network.nodes[title]), cause)
    _warn_of_states(components, component_table, ~is_tie, "delete it, or make it a tie")
    _warn_of_states(network.nodes, node_table, True, "delete it")
    _warn_of_devices_in_labels(components, component_table)


def _warn_of_states(frame: pd.DataFrame, table: Table, in_use: Mask | bool, advice: str) -> None:
    """Warn of a row that is in use, though a column such as in_service says that it is not."""
    for title, column in frame.items():
        for pattern, words in _OUT_OF_USE.items():
            if re.fullmatch(pattern, key(title)):
                marks = [cell for cell in column.dropna().unique() if key(cell) in words]
                cause = f"the column {title} is not used, so this row counts. If it should not, "
                _warn(table, column.isin(marks).to_numpy(bool) & in_use, cause + advice)


def _warn_of_devices_in_labels(components: pd.DataFrame, table: Table) -> None:
    """Warn if a label, such as the kind, is "fuse", and yet the network has no fuse at all."""
    present = set(components["protection"].unique())
    if components["switching_h"].notna().any():
        present |= {"switch", "disconnector"}
    if components["normally_open"].any():
        present.add("tie")
    absent = [word for word in _DEVICE_WORDS if word not in present]
    spellings = [spell(word) for word in absent for spell in (str.lower, str.title, str.upper)]
    for title in components.columns.drop(["from_node", "to_node", "protection", "switch"]):
        column = components[title]
        if column.dtype.kind == "O" and (is_device := column.isin(spellings).to_numpy(bool)).any():
            word = column.iloc[int(is_device.argmax())].lower()
            cause = (
                f"{title} is {word}, but that is only a label, and the network has no {word}. "
                f"To add one, fill in {_DEVICE_WORDS[word]}"
            )
            _warn(table, is_device, cause)


def _cause(title: str, patterns: dict[str, str]) -> str:
    found = [why for pattern, why in patterns.items() if re.search(pattern, key(title))]
    return f"the model leaves out {title}: {found[0]}" if found else ""


def _is_filled(column: pd.Series) -> Mask:
    return (column.notna() & ~column.isin([0, "no", "No", "NO"])).to_numpy(bool)


def warn_of_long_outages(components: pd.DataFrame, can_fail: Mask, hours: pd.Series) -> None:
    """Warn if some load point is out for more `hours` than a year has."""
    if not hours.max() > HOURS_A_YEAR:
        return
    failing = components[["failure_rate", "repair_h"]][can_fail]
    rates = failing["failure_rate"].nlargest(3)
    repairs = failing["repair_h"][failing["failure_rate"] > 0]
    message = (
        f"load point {hours.idxmax()} is out for {hours.max():,.0f} h a year, and a year has "
        f"{HOURS_A_YEAR:,}, so the indices mean nothing. The largest failure rates are "
        f"{listed(f'{rate:.4g} ({name})' for name, rate in rates.items())}, and the longest "
        f"repair is {repairs.max():.4g} ({repairs.idxmax()}). Check their units: rates are "
        "faults a year, lengths are km, and times are hours"
    )
    warn(DoubtfulIndicesWarning(message))


def warn_of_short_outages(components: pd.DataFrame, system: IndexCoefficients) -> None:
    """Warn if customers have interruptions that IEEE 1366 calls momentary."""
    rate, repair_h = components[["failure_rate", "repair_h"]].to_numpy(float)[system.component].T
    minutes = 60 * np.minimum(repair_h, system.stop_h)
    is_short = (minutes <= 5 + 1e-9) & (rate * system.restored[:, 0] > 0)
    if is_short.any():
        warn(
            "some interruptions last 5 minutes or less, as after a fault on "
            f"{components.index[system.component[is_short.argmax()]]}, and they count in SAIFI "
            "and SAIDI. IEEE 1366 leaves them out: to do so, pass momentary_min=5, or your "
            "country's limit"
        )


def _warn(table: Table, rows: Mask, cause: str) -> None:
    if rows.any():
        warn(f"{table.where(int(rows.argmax()))}: {cause}")
