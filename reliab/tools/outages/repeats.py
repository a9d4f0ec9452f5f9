"""Outages that a log has twice: within a file, or in two files that overlap."""

import re

import numpy as np
import pandas as pd
from pandas.util import hash_pandas_object

from reliab._base import Ints, Mask
from reliab.errors import InputError
from reliab.tables import key

from .dates import MINUTE
from .headers import LENGTHS, TEXTS, as_names
from .log import COPIED, Log

_OUTAGE = ["start", "minutes", "customers"]
# Such a column tells records apart, and not customers.
_BOOKKEEPING = re.compile(r"export|extract|update|modif|revis|version|status")


def leave_out_duplicates(log: Log) -> None:
    """Two like rows of a file may be one typed twice, or two groups of customers.

    Nothing tells which, so the second is a bad row. A recloser's shots do look alike in a log
    without seconds, and count.
    """
    has_versions = any(_BOOKKEEPING.search(key(t)) for file in log.files for t in file.table.cells)
    same = ["start", "customers"] if has_versions else _OUTAGE
    hashes = hash_pandas_object(log.rows[same], index=False)
    alike = np.flatnonzero(hashes.duplicated(keep=False) & log.kept)  # worth a closer look
    found = [_repeats(cells, file.headers) for file, cells in log.as_typed(alike)]
    is_copy, is_version = np.concatenate(found, axis=1)
    rows = log.rows.iloc[alike]
    is_shot = (rows["minutes"] < 1) & (rows["start"].dt.second == 0)
    log.leave_out(alike[is_copy & ~is_shot], "duplicate of an earlier row")
    is_large = rows["customers"] >= 20  # small steps are often equal
    log.leave_out(alike[is_version & is_large & ~is_shot], "a later row seems to revise it")


def _repeats(cells: pd.DataFrame, headers: dict[str, list[str]]) -> Mask:
    """Which rows copy an earlier one, and which have a later version, with another end."""
    books = [title for title in cells if _BOOKKEEPING.search(key(title))]
    is_named = as_names(cells[headers["event"][0]]) != "" if "event" in headers else False
    cells.loc[np.full(len(cells), is_named), headers.get("cause", [])] = ""  # it may be corrected
    lengths = {title for name in LENGTHS for title in headers.get(name, [])} - {*headers["start"]}
    # Rows that differ in their ends alone are steps of one restoration.
    is_copy = cells.drop(columns=books).duplicated()
    others = cells[~is_copy].drop(columns=list(lengths))
    is_version = others.drop(columns=books).duplicated(keep="last")
    is_version &= ~others.duplicated(keep="last")
    return np.array([is_copy, is_version.reindex(cells.index, fill_value=False) & is_named], bool)


def leave_out_overlap(log: Log) -> None:
    """Count an outage that several files have once, as the last of them has it.

    If they may differ in what the indices need, the earlier row is a bad one, unless it was only
    waiting for its end.
    """
    is_open = log.rows["minutes"].isna().to_numpy() & ~np.isnat(log.day)  # with no end yet
    chosen = np.flatnonzero(log.kept | is_open)
    day = log.day[chosen].view(np.int64)
    files = pd.Series(log.file_number[chosen])
    is_shared = np.zeros(len(chosen), bool)
    for shift in 0, 1:  # a start may have been corrected over midnight, so days go in pairs
        by_days = files.groupby((day + shift) // 2)
        is_shared |= (by_days.transform("min") != by_days.transform("max")).to_numpy()
    shared = chosen[is_shared]
    if not len(shared):
        return
    rows = _comparable(log, shared)
    counting_file = rows["file"].where(log.kept[shared], -1)

    def is_later_too(*names: str) -> pd.Series:
        groups = counting_file.groupby([rows[name] for name in names], dropna=False)
        return rows["file"] < groups.transform("max")

    is_named = rows["event"] != ""
    is_copy = is_later_too(*_OUTAGE, "planned", *TEXTS, "unused")
    is_copy |= is_named & is_later_too("event", "whole event", "planned")
    log.leave_out(shared[is_copy], COPIED)

    # Files of separate regions can share a minute by chance, so it takes a second sign.
    place = "minute", "district", "feeder"
    is_revised = is_later_too(*place, "customers") | is_later_too(*place, "minutes")
    has_sign = (rows["feeder"] != "") | is_copy.any()
    is_revised |= is_later_too(*place) & has_sign
    is_same_event = is_later_too("event", "district", "day")
    for shift in 0, 1:
        rows["days"] = (day[is_shared] + shift) // 2
        is_same_event |= is_later_too("event", "district", "days", "customers")
    is_revised = is_revised.mask(is_named, is_same_event)
    log.leave_out(shared[is_revised & is_open[shared]], COPIED, overrule=True)
    log.leave_out(shared[is_revised], "a later file seems to revise it")


def _comparable(log: Log, positions: Ints) -> pd.DataFrame:
    """Some rows in the columns that all their files have. Groups of columns become one hash."""
    rows = log.rows.iloc[positions].reset_index(drop=True)
    rows = rows.assign(file=log.file_number[positions], day=log.day[positions])
    rows["minute"] = rows["start"].dt.floor("min")
    for name in TEXTS:
        is_shared = all(name in log.files[number].headers for number in rows["file"].unique())
        rows[name] = [text.casefold() for text in as_names(rows[name])] if is_shared else ""

    steps = rows.groupby(["file", "event", "day"])
    whole = steps[["customers", "customer_minutes"]].transform("sum").round()
    whole["start"] = steps["minute"].transform("min")
    rows["whole event"] = hash_pandas_object(whole, index=False)

    is_alike = rows.duplicated(_OUTAGE, keep=False).to_numpy()  # only these need all their cells
    unused = []
    for file, cells in log.as_typed(positions[is_alike]):
        used = [header for headers in file.headers.values() for header in headers]
        unused += [cells.drop(columns=used).rename(columns=key)] * (len(cells) > 0)
    rows["unused"] = np.uint64(0)
    if unused:
        cells = pd.concat(unused, join="inner").assign(never_empty=0)
        rows.loc[is_alike, "unused"] = hash_pandas_object(cells, index=False).to_numpy()
    return rows


def check_no_slices(log: Log) -> None:
    """Refuse a log that lists the customers still out in each slice of time: they count in each.

    It shows in its events of several rows, whose later rows start just as another ends.
    """
    rows = log.rows[["event", *_OUTAGE]][:2000][log.kept[:2000]]
    rows = rows.assign(event=as_names(rows["event"])).query("event != '' and minutes > 5")
    later = rows[rows["start"] > rows.groupby("event")["start"].transform("min")]
    ends = rows.assign(start=(rows["start"] + rows["minutes"] * MINUTE).dt.round("s"))
    pairs = later.reset_index().merge(ends, on=["event", "start"], suffixes=("", " before"))
    slices = pairs.loc[pairs["customers"] < pairs["customers before"], "index"].unique()
    if len(slices) > 0.8 * (len(rows) - rows["event"].nunique()):
        raise InputError(
            f"{log.label}, {log.where(slices[0])}: an event's rows start as others end, with fewer "
            "customers, so those still out would count again. Give each group one row, from its "
            "own start to its own end; if these are other customers, give them another event"
        )
