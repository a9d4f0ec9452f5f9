"""Tables of changes.

A blank cell changes nothing, `none` removes, -40% is relative, and a new name adds a row.
"""

import difflib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, warn
from reliab.tables import Source, Table, key

from .checks import LOOSE_TIE, loose_ties
from .own_columns import DEVICE_LABELS, says, warn_of_unused
from .reading import AnyNetwork, EditedTable, NetworkTable, find_table, read_again
from .schema import COLUMNS, PER_KM, REQUIRED, Column, NetworkTables, columns_in_use
from .tree import grow

NONE = "none"

_REMARKS = ("note", "notes", "comment", "description", "option", "cost")  # not changes
_PERCENTAGE = re.compile(r"([+\-−–]?) ?(\d*[.,]?\d+)\s?%")


def changed(network: AnyNetwork, changes: Source | None, nodes: Source | None = None) -> AnyNetwork:
    """What `Network.with_changes` returns. A problem is reported at the row that made it."""
    if isinstance(changes, str | os.PathLike) and os.path.isdir(changes) and nodes is None:
        folder = Path(changes)
        changes, nodes = (find_table(folder, name) for name in REQUIRED)
        if not (changes or nodes):
            raise InputError(f"{folder}: a folder of changes has components.csv, nodes.csv or both")
    rows, component_table = _after_changes(network, changes, "components")
    _, node_table = _after_changes(network, nodes, "nodes")
    variant = read_again(network, component_table, node_table, _rewired(rows))
    is_changed = variant.components.index.isin(rows.index)
    component_table.complain(loose_ties(variant, grow(variant)) & is_changed, LOOSE_TIE)
    component_table.check()
    warn_of_unused(variant, component_table, node_table)
    return variant


def with_rows(network: AnyNetwork, rows: pd.DataFrame, origins: Mapping[str, str]) -> AnyNetwork:
    """The same for typed changes, with no warning. A problem is reported at its name's origin."""
    components = EditedTable(network, "components", applied(network.components, rows), origins)
    nodes = EditedTable(network, "nodes", network.nodes)
    return read_again(network, components, nodes, _rewired(rows))


def _rewired(rows: pd.DataFrame) -> pd.Index:
    return rows.filter(["from_node", "to_node", "normally_open"]).dropna(how="all").index


def _after_changes(
    network: NetworkTables, source: Source | None, of: str
) -> tuple[pd.DataFrame, Table]:
    """The typed cells of a table of changes, and the network's table with them in it."""
    today = getattr(network, of)
    if source is None or (isinstance(source, pd.DataFrame) and not len(source)):
        return pd.DataFrame(), EditedTable(network, of, today)
    table, rows = read_changes(network, source, of)
    for column, is_clash in clashes(claims(rows), rows.index).items():
        table.complain(is_clash.to_numpy(), f"an earlier row changes its {column} too")
    table.check()
    origins = {name: table.where(row) for row, name in enumerate(rows.index)}
    return rows, EditedTable(network, of, applied(today, rows), origins)


def read_changes(
    network: NetworkTables, source: Source, of: str = "components", extra: Sequence[str] = ()
) -> tuple[Table, pd.DataFrame]:
    """A table of changes to `of`, with its problems noted and not yet raised, and its typed cells.

    These are by name, with NaN for no change, `NONE` for a removal, and text such as "-40%" for a
    relative change. A name may have several rows. The `extra` columns are required too, and are
    left to the caller.
    """
    today, name_column = getattr(network, of), REQUIRED[of][0]
    known = columns_in_use(of, network._own_columns)
    own = {key(title): str(title) for title in today if title not in known}
    label = "options" if extra else "changes" if of == "components" else "changes to nodes"
    required = (name_column, *extra)
    table = NetworkTable(source, of, network._own_columns, label, required, named=[*own.values()])
    table.match_names(today.index.to_numpy(object))
    names = pd.Index(table.text(name_column, required=True), name=name_column)

    columns: dict[str, Any] = {}
    for title in table.cells:
        if title in known:
            columns[title] = _typed(table, known[title], today.reindex(names))
        elif title not in required and key(title) not in _REMARKS:
            columns[own.get(key(title), title)] = np.asarray(table.inferred(title), object)
    rows = pd.DataFrame(columns, names, dtype=object)

    is_new_column = [title not in known and key(title) not in (*own, "x", "y") for title in rows]
    is_filled = rows.notna().to_numpy(bool)
    is_idle = is_filled.any(axis=1) & (is_filled <= is_new_column).all(axis=1)
    if is_idle.any() and not table.misspelt:
        row = int(is_idle.argmax())
        title = rows.columns[is_filled[row].argmax()]
        warn(f"{table.where(row)}: the network has no column {title}, so this changes no index")
    if of == "components":
        _check_components(table, rows, today)
    return table, rows


def _typed(table: Table, column: Column, today: pd.DataFrame) -> np.ndarray:
    """One column of changes. `today` has the network's row for each row of the table."""
    if column.type == "number":
        numbers, factors = numbers_or_factors(table, column.name, column)
        values = np.where(np.isnan(numbers), NONE, numbers.astype(object))
        is_relative = ~np.isnan(factors)
        values[is_relative] = [f"{100 * (factor - 1):+.12g}%" for factor in factors[is_relative]]
        table.complain(
            is_relative & ~np.isfinite(_present_values(today, column.name)),
            f"{column.name} is relative, but the network has no such value here; give a number",
        )
    else:
        values = column.read(table).astype(object)
        if column.type == "keyword":
            values[values == ""] = NONE
    return np.where(table.given(column.name), values, np.nan)


def numbers_or_factors(
    table: Table, title: str, column: Column | None = None
) -> tuple[Floats, Floats]:
    """A column's plain numbers, and the factors of its relative cells: 0.6 for -40%.

    Each is NaN where the other is given. A percentage with no sign could be a share of today's
    value or a rise, so it is refused, unless the schema's `column` is itself a chance.
    """
    texts = table.text(title)
    factors = np.array([relative_factor(text) for text in texts])
    is_unsigned = np.array([bool(_PERCENTAGE.fullmatch(text)) for text in texts], bool)
    is_unsigned &= np.isnan(factors) & (column is None or column.most != 1)
    table.complain(
        is_unsigned,
        f"{title} is a percentage with no sign. Write a number, or a change such as -40% or +20% "
        "(in a spreadsheet, type '+20% to keep the sign)",
    )
    table.complain(factors < 0, f"{title} falls by more than 100%")
    skip = is_unsigned | ~np.isnan(factors)
    if column is None:
        return table.number(title, skip=skip), factors
    return column.read(table, none=True, skip=skip), factors


def relative_factor(cell: object) -> float:
    """The factor of a percentage with a sign, such as 0.6 for "-40%". NaN for any other cell."""
    found = _PERCENTAGE.fullmatch(cell) if isinstance(cell, str) else None
    if found is None or not found[1]:
        return np.nan
    sign, percent = found[1], float(found[2].replace(",", "."))
    return (100 + percent if sign == "+" else 100 - percent) / 100


def _present_values(frame: pd.DataFrame, name: str) -> Floats:
    """What a relative cell refers to: a column of a network's table, or its rate by the km."""
    for rate, per_km in PER_KM.items():
        if name == per_km:
            length = _present_values(frame, "length_km")
            return _present_values(frame, rate) / np.where(length > 0, length, np.nan)
    if name not in frame:
        return np.full(len(frame), np.nan)
    return frame[name].to_numpy(float, na_value=np.nan)


def _check_components(table: Table, rows: pd.DataFrame, today: pd.DataFrame) -> None:
    watched = ["from_node", "to_node", "length_km", *PER_KM, *PER_KM.values()]
    is_stated = rows.reindex(columns=watched).notna()
    in_some_row = is_stated.groupby(level=0).transform("any")
    is_new = (today.index.get_indexer(rows.index) < 0) & (rows.index != "")
    has_ends = (in_some_row["from_node"] & in_some_row["to_node"]).to_numpy()
    for count, row in enumerate(np.flatnonzero(is_new & ~has_ends).tolist()):
        close = difflib.get_close_matches(rows.index[row], today.index, 1) if count < 5 else []
        hint = f" Is it {close[0]}?" if close else ""
        cause = "the network has no such component, and a new one needs from_node and to_node."
        table.complain(row, cause + hint)

    before = today.reindex(rows.index)
    had_no_length = ~(_present_values(before, "length_km") > 0)
    for rate, per_km in PER_KM.items():
        both = (is_stated[per_km] & is_stated[rate]).to_numpy()
        table.complain(both, f"both {rate} and {per_km} are given; keep one")
        has_rate = _gives_rate(rows, rate).groupby(level=0).transform("any")
        only_length = (is_stated["length_km"] & ~has_rate).to_numpy()
        table.complain(
            only_length & had_no_length & (_present_values(before, rate) > 0),
            f"length_km scales {rate}, but the component had no length; give {rate} too",
        )


def claims(rows: pd.DataFrame) -> pd.DataFrame:
    """What each row puts in the cells that bear on the indices, as text; NaN for nothing.

    Two rows agree on a cell if their texts are equal. A rate a km sets the rate. A relative change
    agrees with no other, since two of them may or may not be meant to add up.
    """
    cells = rows[[title for title in rows if title in COLUMNS and title != "kind"]]
    texts = cells.map(str).astype(object)
    numbers = [f" in row {number}" for number in range(len(rows))]
    is_relative = cells.map(relative_factor).notna()
    texts = texts.mask(is_relative, texts.add(numbers, axis=0)).where(cells.notna())
    for rate, per_km in PER_KM.items():
        if per_km in texts:
            by_km = texts.pop(per_km).map("{} a km".format, na_action="ignore")
            texts[rate] = np.where(by_km.notna(), by_km, texts.get(rate, np.nan))
    return texts


def clashes(claimed: pd.DataFrame, groups: Any) -> pd.DataFrame:
    """Which of some `claims` disagree with the first of their group."""
    first = claimed.groupby(groups).transform("first")
    return claimed.notna() & (claimed != first)


def applied(frame: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """A copy of a network's table with typed changes in it, and not yet checked. Blank is NaN."""
    if not len(rows):
        return frame
    rows = rows.groupby(level=0, sort=False).last()  # of each column, the last cell that is filled
    index = frame.index.append(rows.index.difference(frame.index, sort=False))
    result = frame.reindex(index, columns=frame.columns.union(rows.columns, False)).astype(object)
    before = frame.reindex(rows.index)
    _forget_devices(result, rows)

    for title, cells in rows.items():
        cells = cells.dropna().astype(object)
        if title in COLUMNS and COLUMNS[title].type == "number":
            factors = cells.map(relative_factor).dropna()
            if len(factors):
                cells[factors.index] = factors * _present_values(before.loc[factors.index], title)
        is_removal = (cells == NONE) & (title not in ("from_node", "to_node"))
        result.loc[cells.index, title] = cells.mask(is_removal)

    has_length = rows.reindex(columns=["length_km"])["length_km"].notna()
    for rate, per_km in PER_KM.items():
        if per_km in rows:  # the reader multiplies it by the length
            result.loc[rows[per_km].dropna().index, rate] = np.nan
        names = rows.index[has_length & ~_gives_rate(rows, rate)]
        if len(names) and pd.api.types.is_numeric_dtype(frame.get(rate)):
            old_km = _present_values(before.loc[names], "length_km")
            new_km = _present_values(result.loc[names], "length_km")
            growth = pd.Series(new_km / np.where(old_km > 0, old_km, np.nan), names).fillna(1)
            result.loc[names, rate] *= growth
    return result.rename_axis(frame.index.name).infer_objects()  # typed columns are read sooner


def _gives_rate(rows: pd.DataFrame, rate: str) -> pd.Series:
    """Which rows state a rate outright. In the others, a new length scales it."""
    cells = rows.reindex(columns=[rate, PER_KM[rate]])
    is_absolute = cells[rate].notna() & cells[rate].map(relative_factor).isna()
    return is_absolute | cells[PER_KM[rate]].notna()


def _forget_devices(result: pd.DataFrame, rows: pd.DataFrame) -> None:
    """What described a device that is removed or replaced goes with it."""
    if "protection" in rows:
        device = rows["protection"].dropna()
        result.loc[device.index[device == NONE], "protection_success"] = np.nan
        if "fuse_saving" in result:
            result.loc[device.index[device != "recloser"], "fuse_saving"] = np.nan
    removed = rows.index[(rows.filter(["protection", "switch"]) == NONE).any(axis=1)]
    if len(removed):
        result.loc[removed[says(result.loc[removed, "kind"], DEVICE_LABELS)], "kind"] = np.nan
