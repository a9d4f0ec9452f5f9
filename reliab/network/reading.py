"""From the cells of two tables to a network's typed tables, with every problem noted at its row."""

from collections.abc import Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError
from reliab.tables import Source, Table, key

from .checks import note_problems, problems
from .schema import NODES, PER_KM, REQUIRED, SCHEMA, NetworkTables, columns_in_use, yearly_rate

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_PACKED = (".tsv.gz", ".txt.gz", ".csv.bz2", ".csv.xz", ".csv.zip", ".zip")

AnyNetwork = TypeVar("AnyNetwork", bound=NetworkTables)


class NetworkTable(Table):
    """The table of "components" or of "nodes", with the headers that the schema knows."""

    def __init__(
        self,
        source: Source,
        of: str,
        own_columns: tuple[str, ...] = (),
        label: str = "",
        required: tuple[str, ...] = (),
        **options: Any,
    ) -> None:
        known = columns_in_use(of, own_columns)
        later = [name for name, column in known.items() if column.optional]
        required = required or REQUIRED[of]
        super().__init__(source, label or of, list(known), required, later=later, **options)


class EditedTable(NetworkTable):
    """A network's table after edits or changes. A row is known by its `origins`, if it has one."""

    def __init__(
        self, network: NetworkTables, of: str, frame: pd.DataFrame, origins: Mapping | None = None
    ) -> None:
        self._origins = origins or {}
        if REQUIRED[of][0] not in frame:  # `concat` can lose the index's name
            frame = frame.rename_axis(REQUIRED[of][0])
        titles = [str(title) for title in getattr(network, of)]
        super().__init__(frame, of, network._own_columns, named=titles)

    def where(self, row: int) -> str:
        return self._origins.get(self.name(row)) or super().where(row)


def find_table(folder: Path, name: str) -> Path | None:
    """The file in a folder that holds the table "components" or "nodes", if there is one."""
    # Old kinds of workbook and packed files come last: a copy beside today's file does no harm.
    for suffixes in (".csv", ".tsv", ".txt", ".xlsx"), WORKBOOKS, (".csv.gz",), _PACKED:
        allowed = [name + suffix for suffix in suffixes]
        found = sorted(file.name for file in folder.iterdir() if file.name.lower() in allowed)
        if len(found) > 1:
            raise InputError(f"{folder}: both {found[0]} and {found[1]} are there; keep one")
        if found:
            return folder / found[0]
    return None


def checked(network: AnyNetwork) -> AnyNetwork:
    """The network itself if its tables are as the reader leaves them, or else read anew.

    They may be edited in place. So `None` for a fuse, or `FROM` for a switch, means what it would
    mean in a file, and what a file may not hold is refused with its row. `tree.supply_tree` checks
    that the network is radial.
    """
    if not isinstance(network, NetworkTables):
        given = type(network).__name__
        raise InputError(f"network is a {given}; get one from read_network or rbts")
    if all(_is_typed(network, of) for of in SCHEMA) and not any(problems(network)):
        return network
    components, nodes = (EditedTable(network, of, getattr(network, of)) for of in SCHEMA)
    return read_again(network, components, nodes)


def _is_typed(network: NetworkTables, of: str) -> bool:
    frame = getattr(network, of)
    for name, column in columns_in_use(of, network._own_columns).items():
        is_by_km = name in PER_KM.values()
        if name in frame and (is_by_km or not column.holds(frame[name])):
            return False
        if name not in frame and not (is_by_km or column.optional):
            return False
    return frame.index.is_unique


def read_again(
    network: AnyNetwork, component_table: Table, node_table: Table, rewired: Container[str] = ()
) -> AnyNetwork:
    """A network with other tables, typed and checked.

    A loop is reported at a component in `rewired`, if it runs through one.
    """
    components, nodes = typed_tables(component_table, node_table, network._own_columns)
    network = replace(network, components=components, nodes=nodes)
    note_problems(network, component_table, node_table, rewired)
    component_table.check(node_table)
    return network


def typed_tables(
    component_table: Table, node_table: Table, own_columns: tuple[str, ...] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`components` and `nodes`. Only the problems of single cells are noted."""
    node_table.match_names(component_table.text("from_node"), component_table.text("to_node"))
    return typed_components(component_table, own_columns), _typed_nodes(node_table)


def typed_components(table: Table, own_columns: tuple[str, ...] = ()) -> pd.DataFrame:
    """The table of components, with its rates as faults a year."""
    columns = {}
    for name, column in columns_in_use("components", own_columns).items():
        if column.type == "name":
            columns[name] = column.read(table, required=True)
        elif name in table.cells or not column.optional:
            columns[name] = column.read(table)

    is_closed = ~columns["normally_open"]
    table.complain(
        is_closed & ~table.given("failure_rate") & ~table.given("failure_rate_per_km"),
        "failure_rate is missing; give it (0 for never), or failure_rate_per_km with length_km",
    )
    for name, per_km in PER_KM.items():
        if per_km in columns:
            columns[name] = _rate(table, name, columns)
    can_fail = (columns["failure_rate"] > 0) | (columns.get("temporary_rate", 0) > 0)
    table.complain(is_closed & can_fail & ~table.given("repair_h"), "repair_h is missing")

    for name, blank in ("failure_rate", 0), ("repair_h", 0), ("protection_success", 1):
        columns[name] = np.nan_to_num(columns[name], nan=blank)
    if "capacity_kw" in columns:
        columns["capacity_kw"][np.isinf(columns["capacity_kw"])] = np.nan
    return _frame(table, "components", columns, own_columns)


def _rate(table: Table, name: str, columns: dict[str, Any]) -> Floats:
    """Faults a year, from the column `name` or its twin by the km, which leaves `columns`."""
    twin = PER_KM[name]
    per_km, rate = columns.pop(twin), columns.get(name, np.nan)
    both = ~np.isnan(rate + per_km)
    table.complain(both, f"both {name} and {twin} are given; keep one")
    table.complain(
        (per_km > 0) & ~both & ~table.given("length_km"),
        f"length_km is missing, and {twin} needs it",
    )
    return yearly_rate(rate, per_km, columns["length_km"])


def _typed_nodes(table: Table) -> pd.DataFrame:
    columns = {name: column.read(table) for name, column in NODES.items()}
    frame = _frame(table, "nodes", columns)
    axes = [title for title in table.cells if key(title) in ("x", "y")]
    is_placed = np.sum([table.given(title) for title in axes], axis=0) == 2
    has_data = np.any([table.given(name) for name in NODES if name != "source"], axis=0)
    is_junction = is_placed & ~columns["source"] & ~has_data
    if is_junction.any():  # otherwise x and y may be a user's own columns, with anything in them
        frame[axes] = np.column_stack([table.number(title, least=-np.inf) for title in axes])
    return frame


def _frame(
    table: Table, of: str, columns: dict[str, Any], own_columns: tuple[str, ...] = ()
) -> pd.DataFrame:
    """The typed columns in the schema's order, and then the user's own, by the rows' names."""
    known, name_column = columns_in_use(of, own_columns), REQUIRED[of][0]
    ordered = {name: columns[name] for name in known if name in columns}
    for title in table.cells:
        if title not in known and title != name_column:
            ordered[title] = table.inferred(title)
    names = table.text(name_column, required=True, unique=True)
    return pd.DataFrame(ordered, pd.Index(names, name=name_column))
