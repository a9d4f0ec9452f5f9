"""The tables of a pandapower net, from the object or from its JSON file.

pandapower's own reader imports and builds whatever a file names. Here a file is data alone, so
reading one needs no pandapower.
"""

import json
import math
import os
from collections.abc import Hashable, Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from reliab.errors import NO, YES, InputError, listed
from reliab.tables import key

# Columns that users add to a net, in any letter case.
RATE_COLUMNS = ("failure_rate", "failure_rate_per_km", "repair_h")
_OWN_COLUMNS = {key(name): name for name in (*RATE_COLUMNS, "customers")}


class Row(dict[str, Any]):
    """The cells of a row that are not blank. Asking for another one is an `InputError`."""

    def __init__(self, where: str, cells: dict[str, Any]) -> None:
        super().__init__({column: cell for column, cell in cells.items() if cell is not None})
        self.where = where

    def __missing__(self, column: str) -> None:
        raise InputError(f"{self.where}: {column} is missing")

    def number(self, column: str, default: float | None = None) -> float:
        """A cell that must be a finite number."""
        value = self[column] if default is None else self.get(column, default)
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"{self.where}: {column} is {value!r}, which is no finite number")
        return float(value)

    def flag(self, column: str, default: bool | None = None) -> bool:
        """A cell that is true or false, also as text, which a table from a spreadsheet may hold."""
        value = self[column] if default is None else self.get(column, default)
        word = str(value).strip().lower()
        if word not in (*YES, *NO):
            raise InputError(f"{self.where}: {column} is {value!r}; it must be True or False")
        return word in YES

    def index(self, column: str) -> Hashable:
        """A cell that points to a row of another table."""
        if not isinstance(self[column], Hashable):
            raise InputError(f"{self.where}: {column} is {self[column]!r}, which is no index")
        return self[column]


def protective_device(row: Row) -> tuple[str, Any]:
    """The class and the switch's index of a row of `protection`, from the object or its JSON."""
    device = row["object"]
    if not isinstance(device, Mapping):
        return type(device).__name__, getattr(device, "switch_index", None)
    try:
        fields = device["_object"]
        index = (json.loads(fields) if isinstance(fields, str) else fields).get("switch_index")
        if isinstance(index, Mapping):  # one of NumPy's integers
            index = index["_object"]
        return str(device["_class"]), None if index is None else int(index)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{row.where}: object is no device as pandapower saves it") from None


def _stored_table(stored: dict[str, Any]) -> pd.DataFrame:
    """A DataFrame as pandapower saves it, or a GeoDataFrame, which it saves as GeoJSON."""
    if "features" not in stored:
        return pd.DataFrame(**stored, dtype=object)
    rows = {int(feature["id"]): feature["properties"] for feature in stored["features"]}
    return pd.DataFrame.from_dict(rows, orient="index", dtype=object)


class NetTables:
    """Gives a net's tables as plain rows, and never changes the net."""

    def __init__(self, net: Any) -> None:
        self._rows: dict[str, dict[Any, Row]] = {}
        is_file = isinstance(net, str | os.PathLike)
        self.label = Path(net).name if is_file else f"The {type(net).__name__}"
        try:
            if is_file:
                net = json.loads(Path(net).expanduser().read_bytes())["_object"]
            self._net = json.loads(net) if isinstance(net, str) else net
        except OSError as error:
            raise InputError(f"{Path(net).absolute()}: {error.strerror}") from None
        except json.JSONDecodeError as error:
            raise InputError(f"{self.label}: this is no valid JSON ({error})") from None
        except (KeyError, TypeError, ValueError):
            raise self._unreadable() from None
        if not isinstance(self._net, Mapping) or "bus" not in self._net:
            raise self._unreadable()

    def _unreadable(self) -> InputError:
        return InputError(
            f"{self.label} is not a net as pandapower 2 or later keeps it. To convert an older "
            "file, pip install pandapower, open it with from_json and save it with to_json"
        )

    def rows(self, name: str) -> dict[Any, Row]:
        """A table by its index; empty if the net has none."""
        if name not in self._rows:
            self._rows[name] = self._read(name)
        return self._rows[name]

    def _read(self, name: str) -> dict[Any, Row]:
        table = self._net.get(name)
        if table is None:
            return {}
        try:
            if not isinstance(table, pd.DataFrame):
                table = _stored_table(json.loads(table["_object"]))
        except (KeyError, TypeError, ValueError):
            raise self._unreadable() from None
        table = table.rename(columns=lambda title: _OWN_COLUMNS.get(key(title), title))
        for what, labels in ("rows", table.index), ("columns", table.columns):
            if not labels.is_unique:
                repeated = listed(labels[labels.duplicated()].unique(), 5)
                raise InputError(f"{self.label}: several {what} of {name} are labelled {repeated}")
        cells = table.astype(object).where(table.notna(), None).to_dict("index")
        return {i: Row(f"{self.label}, {name} {i}", row) for i, row in cells.items()}

    def in_service(self, name: str) -> dict[Any, Row]:
        """The rows of a table that are in service."""
        return {i: row for i, row in self.rows(name).items() if row.flag("in_service", True)}

    def coordinates(self) -> dict[Any, tuple[float, float]]:
        """x and y by bus: a table of their own in pandapower 2, and GeoJSON from version 3."""
        coordinates = {}
        for index, row in (self.rows("bus") | self.rows("bus_geodata")).items():
            with suppress(KeyError, TypeError, ValueError):  # a bus with no point is off the map
                x, y, *_ = (
                    json.loads(row["geo"])["coordinates"] if "geo" in row else (row["x"], row["y"])
                )
                coordinates[index] = (float(x), float(y))
        return coordinates
