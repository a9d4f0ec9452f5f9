"""Read a network, and list everything that is wrong with it."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..tables import InputError, Source, Table, listed
from ..tables.errors import MOST_PROBLEMS
from .model import Network
from .tree import Tree, grow

_REQUIRED = {"components": ("component", "from_node", "to_node"), "nodes": ("node", "source")}
_OPTIONAL = {
    "components": (
        *("kind", "length_km", "failure_rate_per_km", "failure_rate", "repair_h"),
        *("protection", "protection_success", "switch", "switching_h", "normally_open"),
    ),
    "nodes": ("customers", "average_kw", "peak_kw", "sector"),
}


def read_network(
    path: Source, nodes: Source | None = None, *, encoding: str | None = None
) -> Network:
    """Read a folder with `components.csv` and `nodes.csv`, or a workbook with those two sheets.

    With `nodes`, `path` is the components table, and either may be a DataFrame.
    """
    tables, problems = [], []
    for name, given in ("components", path), ("nodes", nodes):
        source, sheet = _locate(path, name) if nodes is None else (given, None)
        try:
            tables.append(
                Table(
                    source, name, _OPTIONAL[name], _REQUIRED[name], sheet=sheet, encoding=encoding
                )
            )
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    component_table, node_table = tables
    network = Network(_components(component_table), _nodes(node_table))
    _check_topology(network, component_table, node_table)
    component_table.check(node_table)
    return network


def _locate(path: Source, name: str) -> tuple[Path, str | None]:
    if isinstance(path, pd.DataFrame):
        raise InputError("a network needs two tables: read_network(components, nodes)")
    place = Path(path).expanduser()
    if place.suffix.lower() in (".xlsx", ".xlsm") and not place.is_dir():
        return place, name
    if not place.is_dir():
        cause = "not a folder" if place.exists() else "no such folder"
        raise InputError(
            f"{place}: {cause}; "
            "a network is a folder with components.csv and nodes.csv, or one .xlsx"
        )
    allowed = [f"{name}.{suffix}" for suffix in ("csv", "tsv", "txt", "xlsx")]
    found = sorted(file for file in place.iterdir() if file.name.lower() in allowed)
    if len(found) > 1:
        raise InputError(f"{place}: both {found[0].name} and {found[1].name} are there; keep one")
    return found[0] if found else place / allowed[0], None


def _components(table: Table) -> pd.DataFrame:
    tie = table.flag("normally_open")
    direct, by_length = table.given("failure_rate"), table.given("failure_rate_per_km")
    table.complain(
        direct & by_length, "both failure_rate and failure_rate_per_km are given; keep one"
    )
    table.complain(
        ~(direct | by_length | tie),
        "failure_rate is missing; give it (0 for never), or failure_rate_per_km with length_km",
    )
    length = table.number("length_km", required=by_length & ~direct)
    per_km = table.number("failure_rate_per_km", percent=True)
    rate = np.nan_to_num(
        np.where(direct, table.number("failure_rate", percent=True), per_km * length)
    )
    if (failing := tie & (rate > 0)).any():
        where = table.where(int(failing.argmax()))
        warnings.warn(
            f"{where}: a tie does not fail, so the rates of ties are not used. A line that is "
            "live up to its open switch takes two rows: the line, then a tie",
            stacklevel=3,
        )
    protection = table.keyword("protection", ("breaker", "recloser", "fuse"))
    success = np.nan_to_num(table.number("protection_success", most=1, percent=True), nan=1)
    table.complain(
        (success < 1) & ~table.given("protection"), "protection_success is given, but no protection"
    )
    switch = table.keyword("switch", ("from", "to", "both"))
    table.complain(
        (tie | (switch != "")) & ~table.given("switching_h"),
        "switching_h is missing; a switch or a tie needs a time",
    )
    columns = {
        "from_node": table.text("from_node", required=True),
        "to_node": table.text("to_node", required=True),
        "kind": table.text("kind"),
        "length_km": length,
        "failure_rate": rate,
        "repair_h": np.nan_to_num(table.number("repair_h", required=(rate > 0) & ~tie)),
        "protection": protection,
        "protection_success": success,
        "switch": switch,
        "switching_h": table.number("switching_h"),
        "normally_open": tie,
    }
    return _frame(table, "components", columns)


def _nodes(table: Table) -> pd.DataFrame:
    source = table.flag("source")
    columns: dict[str, Any] = {"source": source}
    for name in "customers", "average_kw":
        # A column may be left out, but a gap in one would silently lower the indices.
        columns[name] = table.number(name, required=~source & table.given(name)[~source].any())
    if not (table.given("customers") | table.given("average_kw")).any():
        table.complain(None, "no load point has customers or average_kw")
    if not source.any():
        table.complain(None, "no source; write yes under source for each supply point")
    columns |= {"peak_kw": table.number("peak_kw"), "sector": table.text("sector")}
    return _frame(table, "nodes", columns)


def _frame(table: Table, name: str, columns: dict[str, Any]) -> pd.DataFrame:
    known = _REQUIRED[name] + _OPTIONAL[name]
    columns |= {title: table.inferred(title) for title in table.cells if title not in known}
    index = pd.Index(table.text(known[0], required=True, unique=True), name=known[0])
    return pd.DataFrame(columns, index)


def _check_topology(network: Network, component_table: Table, node_table: Table) -> None:
    components, nodes = network.components, network.nodes
    ends = components[["from_node", "to_node"]].to_numpy(object)
    mentioned = set(ends.ravel())
    unknown = np.array([bool(node) and node not in mentioned for node in nodes.index])
    node_table.complain(unknown, "unknown node: no component starts or ends there")
    if not nodes["source"].any() or (ends == "").any():
        return  # every component beyond the gap would be reported as an island
    tree = grow(components, nodes.index[nodes["source"]].unique())
    for count, k in enumerate(tree.extra):
        cause = _describe_loop(tree, components, k) if count < MOST_PROBLEMS else "closes a loop"
        component_table.complain(k, cause)

    unsupplied = (tree.nodes.get_indexer(ends.ravel()) < 0).reshape(-1, 2)
    if (rows := np.flatnonzero(unsupplied.any(axis=1))).size:
        codes, names = pd.factorize(ends[rows].ravel())
        a, b = codes.reshape(-1, 2).T
        closed = ~components["normally_open"].to_numpy()[rows]
        links = scipy.sparse.coo_array(
            (np.ones(closed.sum()), (a[closed], b[closed])), (len(names),) * 2
        )
        island = scipy.sparse.csgraph.connected_components(links, directed=False)[1][codes]
        members = pd.DataFrame({"row": rows.repeat(2), "node": names[codes], "island": island})
        for _, part in members[unsupplied[rows].ravel()].groupby("island"):
            component_table.complain(
                int(part["row"].iloc[0]),
                "an island: with the ties open, no source reaches "
                f"{listed(part['node'].unique(), 10)} "
                f"(components {listed(components.index[part['row'].unique()], 10)})",
            )


def _describe_loop(tree: Tree, components: pd.DataFrame, k: int) -> str:
    a, b = tree.nodes.get_indexer(components.iloc[k][["from_node", "to_node"]])
    path, top_a, top_b = tree.path(a, b)
    what = (
        "closes a loop"
        if top_a == top_b
        else f"joins the sources {tree.nodes[top_a]} and {tree.nodes[top_b]}"
    )
    names = listed(components.index[[k, *path]])
    return f"{what} through {names}; make one of them a tie (normally_open = yes)"
