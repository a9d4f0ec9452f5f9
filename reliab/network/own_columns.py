"""A user's own columns are kept, and not used. Some of them say what would move the indices.

Where the model has a place for such a fact, and that place is blank, the row is refused. What the
model has no place for gets a warning.
"""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from reliab._base import Mask
from reliab.errors import NO, YES, warn
from reliab.tables import Table, key

from .schema import SCHEMA, NetworkTables

# All are patterns of a header's or a cell's `key`. A cell must match in full.
_YES, _NO = "|".join(map(re.escape, YES)), "|".join(map(re.escape, NO))
_FILLED = f"(?!(none|{_NO})$).+"
_LABELS = "^(kind|device|equipment|(device|component|equipment|element|asset)?type)$"
_ABOUT_A_VALUE = "(date|source|note|comment)s?$"  # as rating_date is
PROTECTION_LABELS = {
    "breaker": "(circuit)?breakers?|cb",
    "recloser": "(auto|automatic)?(circuit)?reclosers?",
    "fuse": "fuses?|(fuse|fused)?cutout",
}
_SWITCH_LABELS = "(loadbreak|disconnect)?switch|disconnect(or)?|isolator|sectionali[sz]er"
DEVICE_LABELS = "|".join([*PROTECTION_LABELS.values(), _SWITCH_LABELS])

# A header, the cells under it that state a fact, and the column of `components` that holds such a
# fact. Neither table has a column for `_OUT_OF_SERVICE`.
_OUT_OF_SERVICE = [
    ("^(is)?(inservice|enabled|active)$", _NO, ""),
    ("^(is)?(outofservice|disabled)$", _YES, ""),
    ("^(service)?(status|state)$", "outofservice|retired|removed|decommissioned|planned", ""),
]
_OF_COMPONENTS = [
    ("^(is)?(energi[sz]ed|connected|(normally)?closed)$", _NO, "normally_open"),
    ("^(is)?(open|tie)$", _YES, "normally_open"),
    ("^(normal|switch|service)?(status|state)$", "open|normallyopen|off", "normally_open"),
    ("capacity|rating|rated|^rate[abc]$|ampacity|^limit|(kw|mw|kva|mva)$", _FILLED, "capacity_kw"),
    ("(temporary|transient|momentary|^temp).*(fail|fault|rate)", _FILLED, "temporary_rate"),
    ("(lambda|rate)temp", _FILLED, "temporary_rate"),
    ("fuse(sav|blow)", _FILLED, "fuse_saving"),
    ("^(has|is)?(fused?|(circuit)?breaker|recloser)$", _FILLED, "protection"),
    (_LABELS, "|".join(PROTECTION_LABELS.values()), "protection"),
    ("^(has|is)?(disconnect(or)?|isolator|sectionali[sz]er)$", _FILLED, "switch"),
    (_LABELS, _SWITCH_LABELS, "switch"),
    ("^(switch(ing)?|isolation|sectionali[sz]ing)(time|duration)", _FILLED, "switching_h"),
    ("^(protection|fuse|breaker)fail", _FILLED, "protection_success"),
]
_OF_NODES = [("^(failure|fault|outage)rate|^switch$|^protection$", _FILLED, "a row of its own")]
_DELETE = "Delete a row that is out of service"
_LEFT_OUT = {
    "^transfer(prob|chance|success)|^(tie|switch|switching)(prob|success|reliability)": (
        "the chance that ties work is the argument transfer_probability, one for all ties"
    ),
    "^(maintenance|planned|scheduled).*(rate|outage|h$)": "it has no planned outages",
    "^(dg|der|pv|bess|ups|backup|solar|wind)(kw|mw|kva|mva|kwh|mwh)?$|^(backup)?generat|^storage"
    "|^battery": "write a backup generator as a source behind a tie with capacity_kw",
}


def says(column: pd.Series, pattern: str) -> Mask:
    """Which cells match a pattern, whatever their case and spaces. A blank matches none."""
    codes, cells = pd.factorize(column)
    matches = [bool(re.fullmatch(pattern, key(cell))) for cell in cells]
    return np.array([*matches, False])[codes]


def _own_columns(table: pd.DataFrame, of: str) -> Iterator[tuple[str, pd.Series]]:
    """The columns that the analysis does not read."""
    return ((title, table[title]) for title in table if title not in SCHEMA[of] or title == "kind")


def misplaced_facts(network: NetworkTables) -> Iterator[tuple[str, Mask, str]]:
    """A table, its rows whose own columns say what the model's columns do not, and the cause."""
    for of, facts in ("components", _OF_COMPONENTS), ("nodes", _OF_NODES):
        for title, column in _own_columns(getattr(network, of), of):
            for header, cells, meant in _OUT_OF_SERVICE + facts:
                if not re.search(header, key(title)) or re.search(_ABOUT_A_VALUE, key(title)):
                    continue
                rows = says(column, cells)
                if of == "components" and rows.any():
                    rows &= _would_change(network, meant, is_label=header == _LABELS)
                advice = f"Give this as {meant} in components" if meant else _DELETE
                yield of, rows, f"{title} is not used. {advice}, or else rename the column"


def _would_change(network: NetworkTables, meant: str, is_label: bool) -> Mask:
    """Which components have a use for a value in the column that is meant, and have none."""
    is_closed, protection = ~network.column("normally_open"), network.column("protection")
    can_close = ~is_closed & np.isfinite(network.column("switching_h"))
    if is_label:  # any protection will do: a breaker may well be called a switch
        is_closed &= protection == ""
    return {
        "": is_closed | can_close,
        "normally_open": is_closed,
        "capacity_kw": can_close & np.isinf(network.column("capacity_kw")),
        "temporary_rate": is_closed & (network.column("temporary_rate") == 0),
        "fuse_saving": (protection == "recloser") & ("fuse_saving" not in network.components),
        "protection": is_closed & (protection == ""),
        "switch": is_closed & (network.column("switch") == ""),
        "switching_h": network.components["switching_h"].isna().to_numpy(),
        "protection_success": (protection != "") & (network.column("protection_success") == 1),
    }[meant]


def warn_of_unused(network: NetworkTables, component_table: Table, node_table: Table) -> None:
    """Warn of values that are taken as stated, and by the model's rules change no index."""
    has_temporary = network.column("temporary_rate") > 0
    can_fail = (network.column("failure_rate") > 0) | has_temporary
    cause = "a tie does not fail, so its rates are not used. A live line takes a row of its own"
    _warn(component_table, network.column("normally_open") & can_fail, cause)
    has_time = network.column("temporary_h") > 0
    if has_temporary.any() and not (has_time & has_temporary).any():
        cause = "temporary_h is not used. It belongs on the rows that have a temporary_rate"
        _warn(component_table, has_time, cause)
    for of, table in ("components", component_table), ("nodes", node_table):
        for title, column in _own_columns(getattr(network, of), of):
            for pattern, cause in _LEFT_OUT.items():
                if re.search(pattern, key(title)):
                    _warn(table, says(column, _FILLED), f"the model leaves out {title}: {cause}")


def _warn(table: Table, rows: Mask, cause: str) -> None:
    if rows.any():
        warn(f"{table.where(int(rows.argmax()))}: {cause}")
