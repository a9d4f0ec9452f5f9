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

# Headers, as patterns of their `key`, and the column of `components` that is meant.
_MEANT = {
    "capacity|rating|rated|^rate[abc]$|ampacity|^limit|(kw|mw|kva|mva)$": "capacity_kw",
    "(temporary|transient|momentary|^temp).*(fail|fault|rate)|(lambda|rate)temp": "temporary_rate",
    "fuse(sav|blow)": "fuse_saving",
    "^(has|is)?(fused?|(circuit)?breaker|recloser)$": "protection",
    "^(has|is)?(disconnect(or)?|isolator|sectionali[sz]er)$": "switch",
    "^(switch(ing)?|isolation|sectionali[sz]ing)(time|duration)": "switching_h",
    "^(protection|fuse|breaker)fail": "protection_success",
}
_ABOUT_A_VALUE = "(date|source|note|comment)s?$"  # as rating_date is
_OF_COMPONENTS = "^(failure|fault|outage)rate|^switch$|^protection$"
_LEFT_OUT = {
    "^transfer(prob|chance|success)|^(tie|switch|switching)(prob|success|reliability)": (
        "the chance that ties work is the argument transfer_probability, one for all ties"
    ),
    "^(maintenance|planned|scheduled).*(rate|outage|h$)": "it has no planned outages",
    "^(dg|der|pv|bess|ups|backup|solar|wind)(kw|mw|kva|mva|kwh|mwh)?$|^(backup)?generat|^storage"
    "|^battery": "write a backup generator as a source behind a tie with capacity_kw",
}
# Headers, and the cells under them that say that a row is out of service, or that it stands open.
_OUT_OF_SERVICE = {
    "(is)?(inservice|enabled|active)": NO,
    "(is)?(outofservice|disabled)": YES,
    "(service)?(status|state)": ("outofservice", "retired", "removed", "decommissioned", "planned"),
}
_OPEN = {
    "(is)?(energi[sz]ed|connected|(normally)?closed)": NO,
    "(is)?(open|tie)": YES,
    "(normal|switch|service)?(status|state)": ("open", "normallyopen", "off"),
}
_LABELS = "kind|device|equipment|(device|component|equipment|element|asset)?type"
# Each device, and the labels that name it.
_DEVICES = {
    "breaker": "(circuit)?breakers?|cb",
    "recloser": "(auto|automatic)?(circuit)?reclosers?",
    "fuse": "fuses?|(fuse|fused)?cutout",
    "switch": "(loadbreak|disconnect)?switch|disconnect(or)?|isolator|sectionali[sz]er",
}


def misplaced_facts(network: NetworkTables) -> Iterator[tuple[str, Mask, str]]:
    """A table, its rows whose own columns say what the model's columns do not, and the cause."""
    for title, column in network.components.items():
        if re.fullmatch(_LABELS, key(title)):
            yield from _devices_in_labels(network, column)
    for of in SCHEMA:
        for title, column in _own(network, of).items():
            for rows, advice in _unused(network, of, column):
                cause = f"the column {title} is not used. {advice}. If it means something else, "
                yield of, rows, cause + "rename it"


def _own(network: NetworkTables, of: str) -> dict[str, pd.Series]:
    table = getattr(network, of)
    return {title: table[title] for title in table if title not in SCHEMA[of]}


def _unused(network: NetworkTables, of: str, column: pd.Series) -> Iterator[tuple[Mask, str]]:
    """The rows for which one own column would matter, and what to do instead."""
    title = key(column.name)
    if of == "nodes":
        yield _marked(column, _OUT_OF_SERVICE), "Delete a node that is out of service"
        if re.search(_OF_COMPONENTS, title):
            yield _is_filled(column), "Only components fail or switch: give a busbar a row there"
        return

    is_tie = network.column("normally_open")
    can_close = is_tie & np.isfinite(network.column("switching_h"))
    advice = "Delete a row that is out of service, or make it a tie whose switching_h is never"
    yield _marked(column, _OUT_OF_SERVICE) & (~is_tie | can_close), advice
    yield _marked(column, _OPEN) & ~is_tie, "Write yes under normally_open for a row that is open"
    for pattern, meant in _MEANT.items():
        if re.search(pattern, title) and not re.search(_ABOUT_A_VALUE, title):
            rows = _is_filled(column) & _could_take(network, meant, can_close)
            unit = SCHEMA[of][meant].unit
            yield rows, f"Give this under {meant}" + (f" ({unit})" if unit else "")


def _could_take(network: NetworkTables, name: str, can_close: Mask) -> Mask:
    """Which rows have a use for a value in one of the schema's columns, and have none."""
    values, protection = network.column(name), network.column("protection")
    match name:
        case "capacity_kw":
            return can_close & np.isinf(values)
        case "fuse_saving":
            return (protection == "recloser") & (name not in network.components)
        case "protection_success":
            return (protection != "") & (values == 1)
        case "switching_h":
            return network.components[name].isna().to_numpy()
        case "temporary_rate":
            return ~network.column("normally_open") & (values == 0)
    return ~network.column("normally_open") & (values == "")


def named_devices(labels: pd.Series) -> np.ndarray:
    """The device that each label names, such as "breaker" for Circuit breaker, or else ""."""
    codes, distinct = pd.factorize(labels)
    devices = np.full(len(distinct) + 1, "", object)  # the last is for a blank
    for device, pattern in _DEVICES.items():
        devices[:-1][[bool(re.fullmatch(pattern, key(label))) for label in distinct]] = device
    return devices[codes]


def _devices_in_labels(
    network: NetworkTables, labels: pd.Series
) -> Iterator[tuple[str, Mask, str]]:
    device = named_devices(labels)
    if not device.any():
        return
    is_bare = (device != "") & (network.column("protection") == "")
    is_bare &= ~network.column("normally_open")
    cause = f"{labels.name} names a device that the row does not have; "
    yield "components", is_bare & (device != "switch"), cause + "write it under protection"
    is_bare &= (device == "switch") & (network.column("switch") == "")
    yield "components", is_bare, cause + "write from, to or both under switch"


def _marked(column: pd.Series, marks: dict[str, tuple[str, ...]]) -> Mask:
    for pattern, words in marks.items():
        if re.fullmatch(pattern, key(column.name)):
            cells = [cell for cell in column.dropna().unique() if key(cell) in words]
            return column.isin(cells).to_numpy(bool)
    return np.zeros(len(column), bool)


def _is_filled(column: pd.Series) -> Mask:
    blanks = [cell for cell in column.dropna().unique() if key(cell) in ("", "none", *NO)]
    return (column.notna() & ~column.isin(blanks)).to_numpy(bool)


def warn_of_unused(network: NetworkTables, component_table: Table, node_table: Table) -> None:
    """Warn of values that are taken as stated, and by the model's rules change no index."""
    has_temporary = network.column("temporary_rate") > 0
    can_fail = (network.column("failure_rate") > 0) | has_temporary
    _warn(
        component_table,
        network.column("normally_open") & can_fail,
        "a tie does not fail, so the rates of ties are not used. A line that is "
        "live up to its open switch takes two rows: the line, then a tie",
    )
    has_time = network.column("temporary_h") > 0
    if has_temporary.any() and not (has_time & has_temporary).any():
        cause = "temporary_h is not used. It belongs on the rows that have a temporary_rate"
        _warn(component_table, has_time, cause)
    for of, table in ("components", component_table), ("nodes", node_table):
        for title, column in _own(network, of).items():
            for pattern, cause in _LEFT_OUT.items():
                if re.search(pattern, key(title)):
                    _warn(table, _is_filled(column), f"the model leaves out {title}: {cause}")


def _warn(table: Table, rows: Mask, cause: str) -> None:
    if rows.any():
        warn(f"{table.where(int(rows.argmax()))}: {cause}")
