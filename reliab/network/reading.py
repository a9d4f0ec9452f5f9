"""Read a network, and list everything that is wrong with it."""

import os
from collections.abc import Container
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask
from reliab.errors import NO, YES, InputError, listed, warn
from reliab.tables import Source, Table, key, split_options

from .checks import check_topology, warn_of_unused
from .later_columns import later_titles, with_later_columns
from .loops import with_open_loops
from .model import Network

REQUIRED = {"components": ("component", "from_node", "to_node"), "nodes": ("node", "source")}
OPTIONAL = {
    "components": (
        *("kind", "length_km", "failure_rate_per_km", "failure_rate", "repair_h"),
        *("protection", "protection_success", "switch", "switching_h", "normally_open"),
    ),
    "nodes": ("customers", "average_kw", "peak_kw", "sector"),
}
PROTECTION, SWITCHES = ("breaker", "recloser", "fuse"), ("from", "to", "both")
_EARLIER_HEADER = (
    "component,from_node,to_node,kind,length_km,failure_rate,repair_h,protection,"
    "protection_success,switch,switching_h,normally_open,"
).encode("utf-8-sig")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_PACKED = (".tsv.gz", ".txt.gz", ".csv.bz2", ".csv.xz", ".csv.zip", ".zip")


def read_network(
    path: Source,
    nodes: Source | None = None,
    *,
    encoding: str | None = None,
    open_loops: bool = False,
) -> Network:
    """Read a folder with `components.csv` and `nodes.csv`, or a workbook with those two sheets.

    With `nodes`, `path` is the components table, and either may be a DataFrame.
    `reliab.read_network` has the full description, and opens other tools' models too.
    """
    if nodes is None and not isinstance(path, pd.DataFrame):
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path must be a folder or a file, not {type(path).__name__}")
        path, options = split_options(path)
        if "sheet" in options:
            raise InputError(
                f"{path}: a network is two sheets, named components and nodes. For other names, "
                'give both: read_network("book.xlsx#sheet=Lines", "book.xlsx#sheet=Buses")'
            )
        if others := options.keys() - {"encoding"}:
            raise InputError(
                f"{path}: the option {listed(sorted(others))} belongs to one table. Give both "
                'tables: read_network("lines.csv#header=3", "buses.csv")'
            )
        encoding = options.get("encoding", encoding)
    sources = [
        _locate(path, name) if nodes is None else (given, None)
        for name, given in (("components", path), ("nodes", nodes))
    ]
    tables = _open_both(sources, encoding)
    later = tuple(later_titles(tables[0]))
    if not (later and _has_earlier_layout(sources[0][0])):
        return from_tables(*tables, open_loops=open_loops)

    # Earlier releases kept a column of such a name as the user's own, and their files must open.
    try:
        network = from_tables(*tables, open_loops=open_loops)
    except InputError as error:
        network = from_tables(*_open_both(sources, encoding), later, open_loops=open_loops)
        first = str(error).split("\n- ")[:2][-1]  # of a list of problems
        warn(
            f"{tables[0].label} is laid out as releases before 0.3 saved it, so {listed(later)} is "
            f"kept as your own column, and not used. To have it count, start here: {first}"
        )
    else:
        warn(
            f"{tables[0].label}: {listed(later)} counts in the indices. Releases before 0.3 kept "
            "such a column without using it: rename it if you meant something else"
        )
    return network


def open_table(
    source: Source, name: str, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """The table of "components" or of "nodes", not yet checked."""
    return Table(source, name, OPTIONAL[name], REQUIRED[name], sheet=sheet, encoding=encoding)


def from_tables(
    component_table: Table,
    node_table: Table,
    own_columns: tuple[str, ...] = (),
    *,
    open_loops: bool = False,
    reconnected: Container[str] = (),
) -> Network:
    """Check two tables, and make a network of them. `own_columns` are kept, but not used.

    A loop is reported at a component in `reconnected`, if it runs through one.
    """
    node_table.match_names(component_table.text("from_node"), component_table.text("to_node"))
    nodes = _nodes(node_table)
    components = _components(component_table)
    titles = later_titles(component_table)
    if later := {name: title for name, title in titles.items() if name not in own_columns}:
        components = with_later_columns(components, later, component_table, node_table)
    network = Network(components, nodes, own_columns)
    if open_loops:
        network = with_open_loops(network, component_table.label)
    check_topology(network, component_table, node_table, reconnected)
    component_table.check(node_table)
    warn_of_unused(network, component_table, node_table)
    return network


def _open_both(sources: list[tuple[Any, str | None]], encoding: str | None) -> tuple[Table, Table]:
    tables, problems = [], []
    for name, (source, sheet) in zip(REQUIRED, sources, strict=True):
        try:
            tables.append(open_table(source, name, sheet, encoding))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    return tables[0], tables[1]


def _has_earlier_layout(source: Source | None) -> bool:
    """Whether a file starts as `Network.save` wrote it before version 0.3."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return False
    with open(source, "rb") as file:
        return file.read(len(_EARLIER_HEADER)) == _EARLIER_HEADER


def _locate(path: Source, name: str) -> tuple[Path, str | None]:
    if isinstance(path, pd.DataFrame):
        raise InputError("a network needs two tables: read_network(components, nodes)")
    place = Path(path)
    if place.suffix.lower() in _WORKBOOKS and not place.is_dir():
        return place, name
    if place.suffix.lower() == ".zip" and place.is_file():
        return Path(f"{place}#file={name}.csv"), None
    if not place.is_dir():
        cause = "not a folder" if place.exists() else "no such folder"
        raise InputError(
            f"{place}: {cause}; "
            "a network is a folder with components.csv and nodes.csv, or one workbook"
        )
    file = find_table(place, name)
    if not file and (scripts := sorted(place.glob("*.[dD][sS][sS]"))):
        raise InputError(
            f"{place} has no {name}.csv. To import an OpenDSS model, give the path of its master "
            f"script; the folder has {listed((script.name for script in scripts), 10)}"
        )
    return file or place / f"{name}.csv", None


def find_table(folder: Path, name: str) -> Path | None:
    """The file in a folder that holds the table "components" or "nodes", if there is one."""
    # Old kinds of workbook and packed files come last: a copy beside today's file does no harm.
    for suffixes in (".csv", ".tsv", ".txt", ".xlsx"), _WORKBOOKS, (".csv.gz",), _PACKED:
        allowed = [name + suffix for suffix in suffixes]
        found = sorted(file for file in folder.iterdir() if file.name.lower() in allowed)
        if len(found) > 1:
            raise InputError(
                f"{folder}: both {found[0].name} and {found[1].name} are there; keep one"
            )
        if found:
            return found[0]
    return None


def _components(table: Table) -> pd.DataFrame:
    tie = table.flag("normally_open")
    length, rate = _lengths_and_rates(table, tie)
    protection = table.keyword("protection", PROTECTION)
    success = np.nan_to_num(table.number("protection_success", most=1, percent=True), nan=1)
    table.complain(
        (success < 1) & ~table.given("protection"), "protection_success is given, but no protection"
    )
    switch = table.keyword("switch", SWITCHES)
    table.complain(
        (tie | (switch != "")) & ~table.given("switching_h"),
        "switching_h is missing; a switch or a tie needs a time, or the word never",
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
        "switching_h": table.number("switching_h", never=True),
        "normally_open": tie,
    }
    frame = _frame(table, "components", columns)
    if title := _feeder_head_column(table):
        frame[title] = table.flag(title)
        frame = frame.rename(columns={title: "feeder_head"})
    return frame


def _lengths_and_rates(table: Table, is_tie: Mask) -> tuple[Floats, Floats]:
    """The km of each component, and its faults a year: as given, or from those of a km."""
    direct, by_length = table.given("failure_rate"), table.given("failure_rate_per_km")
    table.complain(
        direct & by_length, "both failure_rate and failure_rate_per_km are given; keep one"
    )
    table.complain(
        ~(direct | by_length | is_tie),
        "failure_rate is missing; give it (0 for never), or failure_rate_per_km with length_km",
    )
    length = table.number("length_km", required=by_length & ~direct)
    per_km = table.number("failure_rate_per_km", percent=True)
    rate = np.where(direct, table.number("failure_rate", percent=True), per_km * length)
    return length, np.nan_to_num(rate)


def _feeder_head_column(table: Table) -> str | None:
    """The header of `feeder_head`, unless a user's own column of names or numbers has it."""
    if not table.has("feeder_head"):
        return None
    title = table.find("feeder_head")
    words = set(map(key, set(table.text(title)[table.given(title)])))
    if words & {"yes", "true"} or words <= {*YES, *NO}:
        return title
    warn(f"{table.label}: the column {title} marks no row with yes, so it is kept but not used")
    return None


def _nodes(table: Table) -> pd.DataFrame:
    source = table.flag("source")
    columns: dict[str, Any] = {"source": source}
    axes = [title for title in table.cells if key(title) in ("x", "y")]
    placed = np.sum([table.given(title) for title in axes], axis=0) == 2
    has_data = np.any([table.given(name) for name in OPTIONAL["nodes"]], axis=0)
    junction = placed & ~source & ~has_data
    is_load = ~source & ~junction
    for name in "customers", "average_kw":
        # A column may be left out, but a gap in one would silently lower the indices.
        columns[name] = table.number(name, required=is_load & table.given(name)[is_load].any())
    if not (table.given("customers") | table.given("average_kw")).any():
        table.complain(None, "no load point has customers or average_kw")
    if not source.any():
        table.complain(None, "no source; write yes under source for each supply point")
    columns |= {"peak_kw": table.number("peak_kw"), "sector": table.text("sector")}
    frame = _frame(table, "nodes", columns)
    if junction.any():  # otherwise x and y may be a user's own columns, with anything in them
        frame[axes] = np.column_stack([table.number(title, least=-np.inf) for title in axes])
    return frame


def _frame(table: Table, name: str, columns: dict[str, Any]) -> pd.DataFrame:
    known = REQUIRED[name] + OPTIONAL[name]
    columns |= {title: table.inferred(title) for title in table.cells if title not in known}
    index = pd.Index(table.text(known[0], required=True, unique=True), name=known[0])
    return pd.DataFrame(columns, index)
