"""Read the columns that came with version 0.3: capacities of ties, and temporary faults.

The table reader is not told their names, even as `later`. It would call an older file's own
capacity_kva a misspelling, and rename its Capacity (kW), which must be kept as it is.
"""

from typing import Any

import numpy as np
import pandas as pd

from reliab.tables import Table, key
from reliab.tables.units import agrees, split_title, unit_named

from .model import LATER_COLUMNS

_UNITS = {
    "capacity_kw": "kW",
    "temporary_rate": "/year",
    "temporary_rate_per_km": "/km/year",
    "temporary_h": "h",
}


def later_titles(table: Table) -> dict[str, str]:
    """The header of each such column that the table has. Capacity (kW) is capacity_kw."""
    names, found = {key(name): name for name in LATER_COLUMNS}, dict[str, str]()
    for title in table.cells:
        bare, unit = _split(table, title)
        if name := names.get(key(bare)) or names.get(key(f"{bare} {unit}")):
            if name in found:
                table.complain(None, f"two columns are headed {name}")
            found[name] = title
    return found


def _split(table: Table, title: str) -> tuple[str, str]:
    """A header without its unit, and the unit that it or the row of units states."""
    bare, bracketed = split_title(title)
    if unit := unit_named(bracketed):
        return bare, unit
    return title, unit_named(table.cells.units.get(title, ""))


def with_later_columns(
    components: pd.DataFrame, titles: dict[str, str], table: Table, node_table: Table
) -> pd.DataFrame:
    """The components with the capacities of ties and the temporary faults, as far as given."""
    found: dict[str, Any] = {}
    for name, unit in _UNITS.items():
        title = titles.get(name, "")
        found[name] = table.number(title, percent="rate" in name, never=name == "capacity_kw")
        if (stated := _split(table, title)[1]) and not agrees(stated, unit):
            table.complain(None, f"{title} is given in {stated!r}; convert it to {unit}")
    is_tie = components["normally_open"].to_numpy()

    is_limited = np.isfinite(found["capacity_kw"])
    found["capacity_kw"][~is_limited] = np.nan
    table.complain(
        is_limited & ~is_tie,
        "capacity_kw is given, but this is no tie (normally_open). A closed line carries any load",
    )
    table.complain(
        is_limited & is_tie & ~node_table.given("average_kw").any(),
        "capacity_kw limits the average_kw that a tie takes over, and no node has average_kw",
    )

    rate, per_km = found["temporary_rate"], found.pop("temporary_rate_per_km")
    table.complain(
        ~np.isnan(rate + per_km),
        "both temporary_rate and temporary_rate_per_km are given; keep one",
    )
    table.complain(
        (per_km > 0) & ~table.given("length_km"),
        "length_km is missing, and temporary_rate_per_km needs it",
    )
    by_length = np.where(per_km == 0, 0, per_km * components["length_km"].to_numpy())
    found["temporary_rate"] = rate = np.where(np.isnan(rate), by_length, rate)
    table.complain(
        (rate > 0) & ~is_tie & (components["failure_rate"] == 0) & ~table.given("repair_h"),
        "repair_h is missing; a temporary fault that opens a fuse or a breaker may last that long",
    )

    found["fuse_saving"] = table.flag(titles.get("fuse_saving", ""))
    table.complain(
        found["fuse_saving"] & (components["protection"] != "recloser").to_numpy(),
        "fuse_saving is given, but protection is not recloser. Mark the recloser that opens first",
    )

    given = {name.removesuffix("_per_km") for name in titles}
    components = components.drop(columns=list(titles.values()))
    return components.assign(**{name: values for name, values in found.items() if name in given})
