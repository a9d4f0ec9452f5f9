"""Read upper limits on the indices: of the system or of a feeder, as values or as changes."""

import os
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, listed
from reliab.network.changes import relative_factor
from reliab.tables import Source, Table, split_options

LIMITED = ("SAIFI", "SAIDI", "CAIDI", "AENS", "ENS")
SYSTEM = "system"
_NAME = r"([A-Za-z]{3,})\s*(?:\[(.+?)\])?"  # SAIDI, or SAIDI[feeder]
_ITEM = re.compile(rf"""[{{\s,;"']*{_NAME}["'\s]*(?:<?=|:)""")  # all that precedes a value

Limits: TypeAlias = Mapping[Any, Any] | pd.Series | Source | None


def read_limits(
    limits: Limits,
    system: Mapping[str, Any] | pd.Series,
    feeders: pd.DataFrame | None = None,
    *,
    refused: Mapping[str, str] | None = None,
) -> pd.DataFrame:
    """A row for each limit: its `feeder` ("" for the system), `index`, `today` and `limit`.

    Parameters
    ----------
    limits : str, dict, path or DataFrame
        Text such as "SAIDI=-20%, SAIFI[S1]=0.3", a mapping with the same names, or a table of
        `index`, `value` and, for feeders, `scope`. A percentage is a change from today.
    system, feeders
        Today's indices, as in an `Evaluation`. Without `feeders`, only the system takes limits.
    refused : dict, optional
        The indices that the caller cannot limit, each with the reason.
    """
    source = _as_table(limits)
    if source is None or (isinstance(source, pd.DataFrame) and not len(source)):
        return pd.DataFrame({"feeder": [], "index": [], "today": [], "limit": []})
    table = Table(source, "limits", ("value", "limit", "scope", "feeder"), ("index",))
    for first, second in ("value", "limit"), ("scope", "feeder"):
        if table.has(first) and table.has(second):
            table.complain(None, f"both {first} and {second} are columns; keep one")
    names = table.keyword("index", LIMITED, required=True)
    for name, reason in (refused or {}).items():
        table.complain(names == name, f"{name} cannot be limited here: {reason}")
    scopes = _feeders(table, feeders)
    table.check()

    table.complain(pd.MultiIndex.from_arrays([scopes, names]).duplicated(), "this is limited twice")
    today = np.empty(len(table))
    for row, (feeder, name) in enumerate(zip(scopes, names, strict=True)):
        today[row] = feeders.loc[feeder, name] if feeder and feeders is not None else system[name]
    table.complain(
        np.isnan(today), "this index is not known today: it needs customers, average_kw or outages"
    )
    values = _values(table, "limit" if table.has("limit") else "value", today)
    table.check()
    return pd.DataFrame({"feeder": scopes, "index": names, "today": today, "limit": values})


def _feeders(table: Table, feeders: pd.DataFrame | None) -> np.ndarray:
    """The feeder of each limit, or "" for the system."""
    scopes = pd.Index(table.text("feeder" if table.has("feeder") else "scope"), object)
    is_feeder = scopes.isin([] if feeders is None else feeders.index)
    is_system = scopes.str.lower().isin(["", SYSTEM])
    if feeders is None:
        cause = "only the whole system's indices can be limited here"
    else:
        cause = f"no such feeder; each has the name of its first component: {listed(feeders.index)}"
    table.complain(~is_feeder & ~is_system, cause)
    return np.where(is_feeder, scopes, "")


def _values(table: Table, column: str, today: Floats) -> Floats:
    """The limits in each index's unit. One in percent is a change from `today`."""
    texts = pd.Index(table.text(column), object).str.lstrip("'")  # a spreadsheet's mark of text
    is_change = np.array(texts.str.endswith("%"), bool)
    factors = np.array([relative_factor(text) for text in texts])
    factors[texts.str.fullmatch(r"0+([.,]0+)?\s?%")] = 1  # no change needs no sign
    table.complain(is_change & np.isnan(factors), "a change in percent needs its sign, as in -20%")
    table.complain(factors <= 0, "an index cannot fall by 100% or more")
    values = table.number(column, required=True, least=-np.inf, skip=is_change)
    table.complain(values <= 0, "a limit must be above 0, or a change such as -20%")
    return np.where(is_change, today * factors, values)


def _as_table(limits: Limits) -> Source | None:
    """Limits that are typed as text or given as a mapping, in the form of a table."""
    if isinstance(limits, Mapping | pd.Series):
        rows = [(*_scope_and_index(name), value) for name, value in limits.items()]
    elif not isinstance(limits, str) or os.path.isfile(split_options(limits)[0]):
        return limits
    elif _ITEM.match(limits):
        _, *pieces = _ITEM.split(limits)
        names, scopes = pieces[::3], pieces[1::3]
        values = [value.strip("{}\"',; ") for value in pieces[2::3]]
        rows = list(zip(scopes, names, values, strict=True))
    else:
        return limits if limits.strip() else None
    return pd.DataFrame(rows, columns=["scope", "index", "value"])


def _scope_and_index(name: object) -> tuple[Any, Any]:
    if isinstance(name, tuple) and len(name) == 2:
        return name[::-1] if str(name[0]).upper() in LIMITED else name
    if found := re.fullmatch(_NAME, str(name).strip()):
        return found[2], found[1]
    raise InputError(f'limits: {name!r} is no index; write "SAIDI", or "SAIDI[feeder]"')
