"""Read the limits of an investment: on the system or on a feeder, as values or as changes."""

import os
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask
from reliab.errors import InputError, listed
from reliab.network.evaluation import Evaluation
from reliab.tables import Source, Table, key, split_options

LIMITED = ("SAIFI", "SAIDI", "ENS", "AENS")
SYSTEM = "system"
_NAME = r"([A-Za-z]{3,})\s*(?:\[(.+?)\])?"
_ITEM = re.compile(rf"""[{{\s,;"']*{_NAME}["'\s]*(?:<?=|:)""")
_PERCENT = re.compile(r"\s*'?([-+−–]?)\s*(\d+[.,]?\d*|[.,]\d+)\s*%\s*")

Limits: TypeAlias = Mapping[Any, Any] | pd.Series | Source | None


def read_limits(limits: Limits, today: Evaluation) -> pd.DataFrame:
    """A row for each limit: its `scope` (the system or a feeder), `index`, `today` and `limit`."""
    source = _as_table(limits)
    if source is None or (isinstance(source, pd.DataFrame) and not len(source)):
        return pd.DataFrame({"scope": [], "index": [], "today": [], "limit": []})
    table = Table(source, "limits", ("value", "limit", "scope", "feeder"), ("index",))
    for first, second in ("value", "limit"), ("scope", "feeder"):
        if first in table.cells and second in table.cells:
            table.complain(None, f"both {first} and {second} are columns; keep one")
    names = table.keyword("index", (*LIMITED, "CAIDI"), required=True)
    table.complain(
        names == "CAIDI",
        "CAIDI cannot be limited here, since preventing short interruptions raises it; limit SAIDI",
    )

    scopes = table.text("feeder" if "feeder" in table.cells else "scope")
    feeders = today.feeders.index
    is_feeder = pd.Index(scopes).isin(feeders)
    is_system = ~is_feeder & np.array([key(scope) in ("", SYSTEM) for scope in scopes])
    table.complain(
        ~is_feeder & ~is_system,
        f"no such feeder; each has the name of its first component: {listed(feeders)}",
    )
    scopes = np.where(is_system, SYSTEM, scopes)
    table.complain(pd.MultiIndex.from_arrays([scopes, names]).duplicated(), "this is limited twice")
    now = np.array(
        [index_of(today, scope, name) for scope, name in zip(scopes, names, strict=True)]
    )
    table.complain(
        np.isnan(now) & (is_feeder | is_system) & np.isin(names, LIMITED),
        "the network lacks the customers or the average_kw that this index needs",
    )

    values = _values(table, "limit" if "limit" in table.cells else "value", now)
    table.check()
    return pd.DataFrame({"scope": scopes, "index": names, "today": now, "limit": values})


def index_of(result: Evaluation, scope: str, name: str) -> float:
    """An index of a feeder or of the system, or NaN if there is none."""
    if scope in result.feeders.index:
        return result.feeders.loc[scope].get(name, np.nan)
    return result.system.get(name, np.nan) if scope == SYSTEM else np.nan


def _values(table: Table, column: str, today: Floats) -> Floats:
    """The limits in each index's unit. One in percent is a change from `today`."""
    changes = np.full(len(table), np.nan)
    for row, text in enumerate(table.text(column)):
        if found := _PERCENT.fullmatch(text):
            sign, size = found[1], float(found[2].replace(",", ".")) / 100
            changes[row] = size if sign in ("+", "") else -size
            if size and not sign:
                table.complain(row, "a percentage is a change, and needs its sign, as in -20%")
    table.complain(changes <= -1, "an index cannot fall by 100% or more")
    is_absolute = np.isnan(changes)
    plain = table if is_absolute.all() else _SomeCells(table, column, is_absolute)
    values = plain.number(column, required=is_absolute, least=-np.inf)
    table.complain(values <= 0, "a limit must be above 0, or a change such as -20%")
    return np.where(is_absolute, values, today * (1 + changes))


class _SomeCells(Table):
    """Some cells of a column, read apart since a column has one unit. Problems go to the whole."""

    def __init__(self, whole: Table, column: str, chosen: Mask) -> None:
        self.whole = whole
        cells = {"row": whole.rows, column: np.where(chosen, whole.text(column), "")}
        super().__init__(pd.DataFrame(cells), whole.label, [column], ["row"])

    def complain(self, rows: Mask | int | None, cause: str) -> None:
        self.whole.complain(rows, cause)


def _as_table(limits: Limits) -> Source | None:
    """Limits that are typed as text or given as a mapping, in the form of a table."""
    if isinstance(limits, Mapping | pd.Series):
        rows = [(*_scope_and_index(name), value) for name, value in limits.items()]
    elif (
        isinstance(limits, str)
        and _ITEM.match(limits)
        and not os.path.isfile(split_options(limits)[0])
    ):
        _, *parts = _ITEM.split(limits)
        values = [value.strip("{}\"',; ") for value in parts[2::3]]
        rows = list(zip(parts[1::3], parts[::3], values, strict=True))
    else:
        return None if isinstance(limits, str) and not limits.strip() else limits
    return pd.DataFrame(rows, columns=["scope", "index", "value"])


def _scope_and_index(name: object) -> tuple[Any, Any]:
    if isinstance(name, tuple) and len(name) == 2:
        return name[::-1] if str(name[0]).upper() in LIMITED else name
    if found := re.fullmatch(_NAME, str(name).strip()):
        return found[2], found[1]
    raise InputError(f'limits: {name!r} is no index; write "SAIDI", or "SAIDI[feeder]"')
