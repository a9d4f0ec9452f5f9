"""The tables of a pandapower net, from the object or from its JSON file.

pandapower's own reader imports and builds whatever a file names. Here a file is data alone, so
reading one needs no pandapower.
"""

import json
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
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

    def number(self, column: str, default: float | None = None, above: float = -math.inf) -> float:
        """A cell that must be a finite number, as is an index into another table."""
        value = self[column] if default is None else self.get(column, default)
        if not (isinstance(value, Real) and above < float(value) < math.inf):
            wanted = f"number above {above}" if math.isfinite(above) else "finite number"
            raise InputError(f"{self.where}: {column} is {value!r}, which is no {wanted}")
        return float(value)

    def flag(self, column: str, default: bool | None = None) -> bool:
        """A cell that is true or false, also as text, which a table from a spreadsheet may hold."""
        value = self[column] if default is None else self.get(column, default)
        word = str(value).strip().lower()
        if word not in (*YES, *NO):
            raise InputError(f"{self.where}: {column} is {value!r}; it must be True or False")
        return word in YES


def protective_device(row: Row) -> tuple[str, Any]:
    """The class and the switch's index of a row of `protection`, from the object or its JSON."""
    device = row["object"]
    if not isinstance(device, Mapping):
        return type(device).__name__, getattr(device, "switch_index", None)
    try:
        index = _decoded(device).get("switch_index")
        if isinstance(index, Mapping):  # one of NumPy's integers
            index = index["_object"]
        return str(device["_class"]), None if index is None else int(index)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{row.where}: object is no device as pandapower saves it") from None


def _decoded(stored: Any) -> Any:
    """What pandapower has saved under "_object", which it may have made JSON once more."""
    inner = stored["_object"]
    return json.loads(inner) if isinstance(inner, str) else inner


def _frame(table: Any) -> pd.DataFrame:
    """A DataFrame, also as pandapower saves one. It saves a GeoDataFrame as GeoJSON."""
    if isinstance(table, pd.DataFrame):
        return table
    stored = _decoded(table)
    if "features" not in stored:
        return pd.DataFrame(**stored, dtype=object)
    rows = {int(feature["id"]): feature["properties"] for feature in stored["features"]}
    return pd.DataFrame.from_dict(rows, orient="index", dtype=object)


class NetTables:
    """Some tables of a net, each as `rows` by their index. The net is never changed."""

    def __init__(self, net: Any, names: Iterable[str]) -> None:
        is_file = isinstance(net, str | os.PathLike)
        self.label = Path(net).name if is_file else f"The {type(net).__name__}"
        try:
            if is_file:
                net = _decoded(json.loads(Path(net).expanduser().read_bytes()))
            tables = {name: _frame(net[name]) for name in names if name in net or name == "bus"}
        except OSError as error:
            raise InputError(f"{Path(net).absolute()}: {error.strerror}") from None
        except json.JSONDecodeError as error:
            raise InputError(f"{self.label}: this is no valid JSON ({error})") from None
        except (KeyError, TypeError, ValueError):
            raise InputError(
                f"{self.label} is not a net as pandapower 2 or later keeps it. To convert an older "
                "file, pip install pandapower, open it with from_json and save it with to_json"
            ) from None
        self.rows = defaultdict(dict, {name: self._read(name, tables[name]) for name in tables})

    def _read(self, name: str, table: pd.DataFrame) -> dict[Any, Row]:
        table = table.rename(columns=lambda title: _OWN_COLUMNS.get(key(title), title))
        for what, labels in ("rows", table.index), ("columns", table.columns):
            if not labels.is_unique:
                repeated = listed(labels[labels.duplicated()].unique(), 5)
                raise InputError(f"{self.label}: several {what} of {name} are labelled {repeated}")
        cells = table.astype(object).where(table.notna(), None).to_dict("index")
        return {i: Row(f"{self.label}, {name} {i}", row) for i, row in cells.items()}

    def in_service(self, name: str) -> dict[Any, Row]:
        """The rows of a table that are in service."""
        return {i: row for i, row in self.rows[name].items() if row.flag("in_service", True)}

    def coordinates(self) -> dict[Any, tuple[float, float]]:
        """x and y by bus: a table of their own in pandapower 2, and GeoJSON from version 3."""
        coordinates = {}
        for index, row in (self.rows["bus"] | self.rows["bus_geodata"]).items():
            with suppress(KeyError, TypeError, ValueError):  # a bus with no point is off the map
                if "geo" in row:
                    row["x"], row["y"], *_ = json.loads(row["geo"])["coordinates"]
                coordinates[index] = (float(row["x"]), float(row["y"]))
        return coordinates
