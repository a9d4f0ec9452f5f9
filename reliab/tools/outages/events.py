"""Events: the rows of a log that are steps of one restoration, or shots of one recloser."""

import numpy as np
import pandas as pd

from reliab._base import Ints

from .dates import DAY_MIN, MINUTE
from .headers import TEXTS, as_names


def join_steps(rows: pd.DataFrame) -> pd.DataFrame:
    """A row an event. It takes each text from its earliest step that has one, the largest first."""
    rows = rows.assign(event=as_names(rows["event"]))
    rows = rows.sort_values(["start", "customers"], ascending=[True, False], ignore_index=True)
    texts = rows[list(TEXTS)].astype(object)
    start = (rows["start"] - rows["start"].min()) / MINUTE
    end = start + rows["minutes"]
    name = _numbered(texts["event"].to_numpy())

    # Some systems number their events afresh each year, so a name alone does not make an event.
    back_on = end.groupby(name).cummax().groupby(name).shift()
    reused = start > back_on + DAY_MIN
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


def _numbered(names: np.ndarray) -> Ints:
    """A number for each event's name. A row with none is an event of its own, below 0."""
    return np.where(names == "", -1 - np.arange(len(names)), pd.factorize(names)[0])


def momentary_events(rows: pd.DataFrame, within_min: float | None) -> pd.Series:
    """By year: the customers of momentary interruption events, which MAIFI_E counts.

    A recloser may open several times for one fault. Its interruptions `within_min` of the first are
    one event. If it then stays open, those customers have a sustained interruption, and no event.
    """
    if within_min is None or not rows["momentary"].any():
        return pd.Series(dtype=float)
    microseconds = rows["start"].to_numpy().view(np.int64)
    has_seconds = (microseconds % 60_000_000).any()
    # Only the rows soon after a momentary one matter, and in its district if all rows name theirs.
    # That spares reading a long log's names.
    area = rows["district"].cat.codes.to_numpy(np.int64) * (rows["district"] != "").all()
    slot = pd.Index(microseconds // int(60e6 * max(within_min, 1)) + (area << 32))
    slots = slot[rows["momentary"].to_numpy()]
    rows = rows[slot.isin(slots.append(slots + 1))]
    rows = rows.iloc[np.lexsort([~rows["momentary"], rows["start"]])]
    rows["place"] = _places(rows)
    rows = rows[rows["place"].isin(rows.loc[rows["momentary"], "place"])]
    rows = rows.sort_values("place", kind="stable")
    rows["sequence"] = _sequences(rows, within_min)
    rows = rows[rows["sequence"] > 0]
    brief, sustained = rows[rows["momentary"]], rows[~rows["momentary"]]

    # Rows that start together are different customers. Those that start later are the same again.
    # Without seconds, a shot and what follows share a start, but show by their equal customers.
    is_shot = (brief["minutes"] <= 1) & (brief["customers"] > 1) & (not has_seconds)
    same = ["sequence", "start", "customers", "district", "feeder", "device"]
    distinct = brief[~(is_shot & brief[same].assign(is_shot=is_shot).duplicated())]
    customers = distinct.groupby(["sequence", "start"])["customers"].sum().groupby("sequence").max()

    first = brief.groupby("sequence")[["start", "year"]].first()
    is_later = sustained["start"] > first["start"].reindex(sustained["sequence"]).to_numpy()
    later = sustained[is_later].groupby("sequence")["customers"].sum()
    at_once = sustained[~is_later].groupby("sequence")["customers"].sum()
    is_lockout = at_once.reindex(customers.index) == customers
    is_lockout &= is_shot.groupby(brief["sequence"]).any()
    customers = customers.mask(is_lockout, 0).sub(later, fill_value=0).clip(lower=0)
    return customers.groupby(first["year"]).sum()


def _places(rows: pd.DataFrame) -> Ints:
    """A number that the rows of one fault share. The rows are in order of time.

    A row is placed by its device, or else by its feeder and the customers cut off. An event takes
    its first device, or else its first row's place. So a shot is joined to others, and to a
    lockout, that have other names. Events that tell nothing of their place stay apart.
    """
    event = _numbered(as_names(rows["event"]))
    has_device = rows["device"] != ""
    where = [rows[name] for name in ("district", "feeder", "component")]
    sustained = rows["customers"].mask(rows["momentary"], 0)
    steps = sustained.groupby([*where, rows["start"]], observed=True).transform("sum")
    customers = rows["customers"].where(rows["momentary"], steps)
    is_placed = (rows["feeder"] != "") | (rows["component"] != "") | (event < 0)
    by_size = rows.groupby([*where, customers, np.where(is_placed, -1, event)], observed=True)
    by_device = rows.groupby(["district", "feeder", "device"], observed=True)

    own_event = [event, rows["start"].dt.normalize()]
    for name in "district", "feeder":  # each has its own customers, if all the rows name theirs
        are_named = (rows[name] != "").groupby(event).transform("all")
        own_event.append(rows[name].cat.codes * are_named)
    device = by_device.ngroup().where(has_device).groupby(own_event).transform("first")
    other = len(rows) + by_size.ngroup().groupby(own_event).transform("first")
    return device.fillna(other).to_numpy(int)


def _sequences(rows: pd.DataFrame, within_min: float) -> list[int]:
    """For rows by place and time: the number of the reclosing sequence of each, or 0 for none."""
    minutes = (rows["start"] - rows["start"].min()) / MINUTE
    numbers, count = [], 0
    open_place, opened = -1, 0.0
    for place, minute, is_momentary in zip(rows["place"], minutes, rows["momentary"], strict=True):
        goes_on = place == open_place and minute - opened <= within_min + 1e-6
        if is_momentary and not goes_on:
            count += 1
            open_place, opened = place, minute
        numbers.append(count if goes_on or is_momentary else 0)
    return numbers
