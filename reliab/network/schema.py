"""What a network's two tables hold: each column's name, type, unit and default."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask, Result
from reliab.tables import Table, key

PROTECTION = ("breaker", "recloser", "fuse")
SWITCHES = ("from", "to", "both")


class Column(NamedTuple):
    """One column of `components` or `nodes`. No number in either may be negative."""

    name: str
    type: Literal["name", "label", "keyword", "yes/no", "number"]
    unit: str = ""
    default: float = np.nan  # what a blank number means, where it has a meaning
    words: tuple[str, ...] = ()  # of a keyword
    most: float = np.inf
    percent: bool = False  # whether 0.9 may be typed as 90%
    never: bool = False  # whether that word may stand for infinity
    optional: bool = False  # whether a network has the column only if it was given one

    def read(self, table: Table, **options: Any) -> np.ndarray:
        """The column's typed cells. A blank is NaN, "" or False. Problems are noted in `table`."""
        if self.type == "number":
            options = {"most": self.most, "percent": self.percent, "never": self.never} | options
            return table.number(self.name, **options)
        if self.type == "keyword":
            return table.keyword(self.name, self.words)
        if self.type == "yes/no":
            return table.flag(self.name)
        return table.text(self.name, **options)

    def holds(self, cells: pd.Series) -> bool:
        """Whether some cells are as `read` leaves them."""
        if self.type == "number" and np.asarray(cells).dtype.kind in "fiu":
            values = np.asarray(cells)
            is_endless = np.isinf(values) & (self.name != "switching_h")
            return not ((values < 0) | (values > self.most) | is_endless).any()
        if self.type == "keyword":
            return set(np.asarray(cells).tolist()) <= {"", *self.words}
        return cells.dtype == bool if self.type == "yes/no" else self.type != "number"


def _by_name(*columns: Column) -> dict[str, Column]:
    return {column.name: column for column in columns}


COMPONENTS = _by_name(
    Column("from_node", "name"),
    Column("to_node", "name"),
    Column("kind", "label"),
    Column("length_km", "number", "km"),
    Column("failure_rate", "number", "a year", percent=True),
    Column("failure_rate_per_km", "number", "a km and year", percent=True),
    Column("repair_h", "number", "h"),
    Column("protection", "keyword", words=PROTECTION),
    Column("protection_success", "number", "0 to 1", default=1, most=1, percent=True),
    Column("switch", "keyword", words=SWITCHES),
    Column("switching_h", "number", "h", default=np.inf, never=True),
    Column("normally_open", "yes/no"),
    Column("feeder_head", "yes/no", optional=True),
    Column("capacity_kw", "number", "kW", default=np.inf, never=True, optional=True),
    Column("temporary_rate", "number", "a year", default=0, percent=True, optional=True),
    Column("temporary_rate_per_km", "number", "a km and year", percent=True, optional=True),
    Column("temporary_h", "number", "h", default=0, optional=True),
    Column("fuse_saving", "yes/no", optional=True),
)
NODES = _by_name(
    Column("source", "yes/no"),
    Column("customers", "number", "count"),
    Column("average_kw", "number", "kW"),
    Column("peak_kw", "number", "kW"),
    Column("sector", "label"),
)
COLUMNS = COMPONENTS | NODES
SCHEMA = {"components": COMPONENTS, "nodes": NODES}
# The columns that a file must have. The first holds the rows' names, and becomes the index.
REQUIRED = {"components": ("component", "from_node", "to_node"), "nodes": ("node", "source")}
# A rate may be given by the km. A network holds it as faults a year.
PER_KM = {"failure_rate": "failure_rate_per_km", "temporary_rate": "temporary_rate_per_km"}


def yearly_rate(rate: Floats, per_km: Floats, length_km: Floats) -> Floats:
    """Faults a year: `rate` where it is not NaN, and else `per_km` times the length."""
    by_length = np.where(per_km == 0, 0, per_km * length_km)
    return np.where(np.isnan(rate), by_length, rate)


def columns_in_use(of: str, own_columns: tuple[str, ...] = ()) -> dict[str, Column]:
    """The schema of "components" or "nodes", less the names to which a user gave another use."""
    return {name: column for name, column in SCHEMA[of].items() if name not in own_columns}


@dataclass(frozen=True, repr=False, eq=False)
class NetworkTables(Result):
    """A network's two typed tables. `Network` adds the methods that change and save them."""

    components: pd.DataFrame
    nodes: pd.DataFrame
    # Only a stored network has these two: see `files.migrated`.
    _own_columns: tuple[str, ...] = ()  # named like an optional column, but not used as one
    _as_saved: bool = False  # whether its labels and its own columns are taken on trust

    @property
    def load_points(self) -> pd.DataFrame:
        """The rows of `nodes` that take supply; a source counts if it has a load of its own."""
        return self.nodes[self.is_load_point]

    @property
    def is_load_point(self) -> Mask:
        """Which rows of `nodes` are load points, and not sources or junctions on the map."""
        loads = np.array([self.nodes["customers"], self.nodes["average_kw"]], float)
        is_source = self.nodes["source"].to_numpy(bool)
        is_junction = np.isnan(loads).all(axis=0) & ~is_source
        if is_junction.any():
            is_junction &= self.coordinates.notna().all(axis=1).to_numpy()
        return np.where(is_source, (loads > 0).any(axis=0), ~is_junction)

    @property
    def coordinates(self) -> pd.DataFrame:
        """`x` and `y` of each row of `nodes`: NaN where they are blank, or are not numbers."""
        found = pd.DataFrame(np.nan, self.nodes.index, ["x", "y"])
        for title, column in self.nodes.items():
            if key(title) in found and pd.api.types.is_numeric_dtype(column):
                found[key(title)] = column.to_numpy(float, na_value=np.nan)
        return found

    def column(self, name: str) -> np.ndarray:
        """A column of `components` as a new array, with its default for a blank or if absent."""
        column = COMPONENTS[name]
        is_absent = name not in self.components or name in self._own_columns
        if column.type == "number":
            if is_absent:
                return np.full(len(self.components), float(column.default))
            values = self.components[name].to_numpy(float)
            return np.where(np.isnan(values), column.default, values)
        if is_absent:
            return np.zeros(len(self.components), bool)
        return np.array(self.components[name], bool if column.type == "yes/no" else object)
