"""Tables of changes: a blank cell changes nothing, `none` removes, and a new name adds a row."""

import difflib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliab.errors import InputError, warn
from reliab.tables import Source, Table, key

from .model import LATER_COLUMNS, Network
from .reading import OPTIONAL, PROTECTION, REQUIRED, SWITCHES, find_table, from_tables

NONE = "none"

_FLAGS = ("normally_open", "fuse_saving", "feeder_head", "source")
_KEYWORDS = {"protection": PROTECTION, "switch": SWITCHES}
_TEXTS = ("from_node", "to_node", "kind", "sector")
_SHARES = ("protection_success", "failure_rate", "failure_rate_per_km")  # may be typed as 90%
_PER_KM = {"failure_rate_per_km": "failure_rate", "temporary_rate_per_km": "temporary_rate"}
_REMARKS = ("note", "notes", "comment", "description", "option", "cost")  # not changes


def changed(network: Network, changes: Source | None, nodes: Source | None = None) -> Network:
    """What `Network.with_changes` returns. A problem is reported at the row that made it."""
    if isinstance(changes, str | os.PathLike) and os.path.isdir(changes) and nodes is None:
        folder = Path(changes)
        changes, nodes = (find_table(folder, name) for name in REQUIRED)
        if not (changes or nodes):
            raise InputError(
                f"{folder}: a folder of changes holds components.csv, nodes.csv or both"
            )
    rows, origins = _checked_changes(network, changes, "components")
    return with_rows(network, rows, origins, nodes)


def with_rows(
    network: Network, rows: pd.DataFrame, origins: Mapping[str, str], nodes: Source | None = None
) -> Network:
    """The same for typed changes to components. A problem is reported at its name's origin."""
    components = _ChangedTable(network, "components", rows, origins)
    node_table = _ChangedTable(network, "nodes", *_checked_changes(network, nodes, "nodes"))
    is_reconnected = rows.filter(["from_node", "to_node", "normally_open"]).notna().any(axis=1)
    reconnected = set(rows.index[is_reconnected.to_numpy(bool)])
    return from_tables(components, node_table, network._own_columns, reconnected=reconnected)


def _checked_changes(
    network: Network, source: Source | None, of: str
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The typed cells of a table of changes, and the file and row of each name."""
    if source is None or (isinstance(source, pd.DataFrame) and not len(source)):
        return pd.DataFrame(), {}
    table, rows = read_changes(network, source, of)
    _refuse_conflicts(table, rows)
    table.check()
    return rows, {name: table.where(row) for row, name in enumerate(rows.index)}


def read_changes(
    network: Network, source: Source, of: str = "components", extra: Sequence[str] = ()
) -> tuple[Table, pd.DataFrame]:
    """A table of changes to `of`, with its problems noted and not yet raised, and its typed cells.

    These are by name, with NaN for no change and `NONE` for a removal. A name may have several
    rows. The `extra` columns are required too, and are left to the caller.
    """
    today, name_column = getattr(network, of), REQUIRED[of][0]
    known = [*REQUIRED[of][1:], *OPTIONAL[of]]
    if of == "components":
        known += ["feeder_head", *(n for n in LATER_COLUMNS if n not in network._own_columns)]
    label = "changes" if of == "components" else "changes to nodes"
    own = [str(title) for title in today if title not in known]
    table = Table(source, "options" if extra else label, known, (name_column, *extra), named=own)
    table.match_names(today.index.to_numpy(object))
    names = pd.Index(table.text(name_column, required=True), name=name_column)

    columns: dict[str, Any] = {}
    spelling = {key(title): title for title in own}
    for title in table.cells:
        if title in known:
            columns[title] = _typed(table, title)
        elif title not in (name_column, *extra) and (
            key(title) in spelling or key(title) not in _REMARKS
        ):
            columns[spelling.get(key(title), title)] = np.asarray(table.inferred(title), object)
    rows = pd.DataFrame(columns, names, dtype=object)

    for title in rows.columns.difference([*known, *own]):
        if key(title) not in ("x", "y") and title not in table.misspelt:
            warn(f"{table.label}: the network has no column {title}, so it has no effect")
    if of == "components":
        _check_components(table, rows, today)
    return table, rows


def _typed(table: Table, column: str) -> np.ndarray:
    if column in _FLAGS:
        values = table.flag(column)
    elif column in _KEYWORDS:
        words = table.keyword(column, _KEYWORDS[column])
        values = np.where(words == "", NONE, words)
    elif column in _TEXTS:
        values = table.text(column)
    else:
        never, percent = column == "switching_h", column in _SHARES
        numbers = table.number(column, percent=percent, never=never, none=True)
        values = np.where(np.isnan(numbers), NONE, numbers.astype(object))
    return np.where(table.given(column), values.astype(object), np.nan)


def _check_components(table: Table, rows: pd.DataFrame, today: pd.DataFrame) -> None:
    watched = ["from_node", "to_node", "length_km", *_PER_KM, *_PER_KM.values()]
    is_stated = rows.reindex(columns=watched).notna()
    in_some_row = is_stated.groupby(level=0).transform("any")
    is_new = ~rows.index.isin(today.index) & (rows.index != "")
    has_ends = (in_some_row["from_node"] & in_some_row["to_node"]).to_numpy()
    for count, row in enumerate(np.flatnonzero(is_new & ~has_ends).tolist()):
        close = difflib.get_close_matches(rows.index[row], today.index, 1) if count < 5 else []
        hint = f" Is it {close[0]}?" if close else ""
        cause = "the network has no such component, and a new one needs from_node and to_node."
        table.complain(row, cause + hint)
    for per_km, rate in _PER_KM.items():
        both = (is_stated[per_km] & is_stated[rate]).to_numpy()
        table.complain(both, f"both {rate} and {per_km} are given; keep one")
    has_rate = in_some_row["failure_rate"] | in_some_row["failure_rate_per_km"]
    if (only_length := (is_stated["length_km"] & ~has_rate).to_numpy() & ~is_new).any():
        warn(
            f"{table.where(int(only_length.argmax()))}: a new length_km leaves the failure rate as "
            "it is. To change that too, give failure_rate_per_km"
        )


def cells_set(rows: pd.DataFrame) -> pd.DataFrame:
    """Which cells of the network each row sets. A rate a km sets the rate."""
    is_set = rows.notna()
    for per_km, rate in _PER_KM.items():
        if per_km in is_set:
            is_set[rate] = is_set.pop(per_km) | is_set.get(rate, False)
    return is_set


def _refuse_conflicts(table: Table, rows: pd.DataFrame) -> None:
    is_set = cells_set(rows)
    again = is_set & (is_set.groupby(level=0).cumsum() > 1)
    for column in again:
        table.complain(again[column].to_numpy(), f"an earlier row changes its {column} too")


def applied(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A copy of a network's table with typed changes in it, and not yet checked. Blank is NaN."""
    rows = rows.groupby(level=0, sort=False).last()  # of each column, the last cell that is filled
    index = frame.index.append(rows.index.difference(frame.index, sort=False))
    result = frame.astype(object).reindex(index, columns=frame.columns.union(rows.columns, False))
    result = result.astype(object)

    if "protection" in rows:  # what described the old device goes with it
        device = rows["protection"].dropna()
        result.loc[device.index[device == NONE], "protection_success"] = np.nan
        if "fuse_saving" in result:
            result.loc[device.index[device != "recloser"], "fuse_saving"] = np.nan
    for column, cells in rows.items():
        cells = cells.dropna()
        is_removal = (cells == NONE) & (column not in ("from_node", "to_node"))
        result.loc[cells.index, column] = cells.mask(is_removal)

    for per_km, rate in _PER_KM.items():
        if per_km in rows:  # the reader multiplies it by the length
            result.loc[rows.index[rows[per_km].notna()], rate] = np.nan
    return result.rename_axis(frame.index.name)


class _ChangedTable(Table):
    """A network's table after its changes. A changed row is known by the row that changed it."""

    def __init__(
        self, network: Network, name: str, rows: pd.DataFrame, origins: Mapping[str, str]
    ) -> None:
        self._origins = origins
        frame = applied(getattr(network, name), rows) if len(rows) else getattr(network, name)
        super().__init__(frame, f"{name}, as changed", OPTIONAL[name], REQUIRED[name])

    def where(self, row: int) -> str:
        name = self.name(row)
        return self._origins.get(name, f"{self.label} ({name[:60]})")
