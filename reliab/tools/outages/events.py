"""Events: the rows of a log that are steps of one restoration, or tries of one recloser."""

import numpy as np
import pandas as pd

from reliab._base import Ints

from .dates import MINUTE
from .headers import TEXTS
from .log import Names
from .names import as_names

_PAUSE_MIN = 24 * 60  # after this long with everyone back on, an event's name means a new event


def with_names(rows: pd.DataFrame, names: Names) -> pd.DataFrame:
    """Rows with all their texts. Their index is their position in the log."""
    found = {name: as_names(column.take(rows.index)) for name, column in names.items()}
    return rows.assign(**{name: "" for name in TEXTS if name not in rows} | found)


def join_steps(rows: pd.DataFrame, names: Names) -> pd.DataFrame:
    """A row an event. It takes each text from its earliest step that has one, the largest first."""
    rows = with_names(rows, names)
    rows = rows.sort_values(["start", "customers"], ascending=[True, False], ignore_index=True)
    texts = rows[list(TEXTS)].astype(object)
    start = (rows["start"] - rows["start"].min()) / MINUTE
    end = start + rows["minutes"]
    # A row with no name is an event of its own.
    name = np.where(texts["event"] == "", -1 - rows.index, pd.factorize(texts["event"])[0])

    # Some systems number their events afresh each year, so a name alone does not make an event.
    back_on = end.groupby(name).cummax().groupby(name).shift()
    reused = start > back_on + _PAUSE_MIN
    event = rows.groupby([name, reused.groupby(name).cumsum()], sort=False).ngroup()

    steps = rows.groupby(event)
    minutes = end.groupby(event).max() - start.groupby(event).min()
    parts = [
        steps["start"].first(),
        (minutes.round(6) / 60).rename("duration_h"),
        steps[["customers", "TCO", "TCOH"]].sum(),
        texts.where(texts != "").groupby(event).first().fillna(""),
        steps["planned"].all(),
        steps["major"].first(),
        steps["momentary"].all(),
    ]
    return pd.concat(parts, axis=1).reset_index(drop=True)


def momentary_events(rows: pd.DataFrame, names: Names, within_min: float | None) -> pd.Series:
    """By year: the customers of momentary interruption events, which MAIFI_E counts.

    A recloser may open several times for one fault. Its interruptions `within_min` of the first are
    one event. If it then stays open, those customers have a sustained interruption, and no event.
    """
    if within_min is None or not rows["momentary"].any():
        return pd.Series(dtype=float)
    rows = _at_or_after_momentary(rows, within_min)
    rows = rows.assign(place=_places(rows, names))
    rows = rows[rows["place"].isin(rows.loc[rows["momentary"], "place"])]
    rows = rows.sort_values(["place", "start"])
    minutes = (rows["start"] - rows["start"].min()) / MINUTE

    number, after_first, count = [], [], 0
    open_place, opened = -1, 0.0
    for place, minute, is_momentary in zip(rows["place"], minutes, rows["momentary"], strict=True):
        goes_on = place == open_place and minute - opened <= within_min + 1e-6
        if is_momentary and not goes_on:
            count, open_place, opened, goes_on = count + 1, place, minute, True
        number.append(count)
        after_first.append(goes_on and minute > opened)
    rows["number"] = number

    # Rows that start together are different customers. Those that start later are the same again.
    brief = rows[rows["momentary"]]
    customers = brief.groupby(["number", "start"])["customers"].sum().groupby("number").max()
    locked_out = rows[np.array(after_first) & ~rows["momentary"]].groupby("number")["customers"]
    customers = customers.sub(locked_out.sum(), fill_value=0).clip(lower=0)
    return customers.groupby(brief.groupby("number")["year"].first()).sum()


def _at_or_after_momentary(rows: pd.DataFrame, within_min: float) -> pd.DataFrame:
    """The momentary rows and those soon after one, so that a long log's names need no reading."""
    start, momentary = rows["start"].to_numpy().view(np.int64), rows["momentary"].to_numpy()
    slot = start // int(60e6 * max(within_min, 1))
    near = np.flatnonzero(pd.Index(slot).isin(np.append(slot[momentary], slot[momentary] + 1)))
    columns = ["start", "year", "district", "customers", "momentary"]
    return rows[columns].iloc[near]


def _places(rows: pd.DataFrame, names: Names) -> Ints:
    """A number that the rows of one fault share.

    That is their event, or else their device, or else their district, component and customers.
    Some logs give each opening an event's name of its own: there the device goes first.
    """

    def codes(name: str) -> Ints:  # -1 for a blank
        if name not in names:
            return np.full(len(rows), -1)
        texts = as_names(names[name].take(rows.index))
        return np.where(texts == "", -1, pd.factorize(texts)[0])

    event, device = codes("event"), codes("device")
    by_event = (event >= 0) & (pd.Index(event).duplicated(keep=False) | (device < 0))
    by_device = ~by_event & (device >= 0)
    by_rest = ~by_event & ~by_device
    keys = {
        "event": np.where(by_event, event, -1),
        "device": np.where(by_device, device, -1),
        "district": np.where(by_event, -1, rows["district"].cat.codes),
        "component": np.where(by_rest, codes("component"), -1),
        "customers": np.where(by_rest, rows["customers"], -1),
    }
    return pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup().to_numpy()
