"""What a log says about a network: where each fault may have been, and how long it took."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats, Ints, Mask
from reliab.calibration.result import Database
from reliab.errors import InputError, listed, warn
from reliab.tools.outages import OutageRecord

_COLUMNS = {"component": "component", "device": "device", "district": "feeder"}  # finest first
_MINUTE = 1 / 60


@dataclass(frozen=True)
class Evidence:
    """The events that a calibration uses.

    A *place* is a component, a device, a feeder or the whole network. `places` holds the chance
    that a permanent fault on each component is logged and fits the place. Where temporary faults
    reach the log too, it has as many columns again, with how many of them a year fit the place.
    """

    years: float
    logged: Floats  # by component: the chance that its fault is logged at all
    places: Any  # (places with events, components or twice as many)
    place: Ints  # by event
    repair_h: Floats  # by event: how long its repair took; NaN where the log does not say
    losses: Floats  # by event: customers interrupted, and their hours
    tally: pd.Series  # of all the log's events, how many met each fate
    unknown: pd.DataFrame

    def permanent_counts(self, rate: Floats) -> tuple[Any, Floats]:
        """The places that permanent faults fit, and their share of the events there."""
        events, n = np.bincount(self.place).astype(float), len(rate)
        if self.places.shape[1] == n:
            return self.places, events
        permanent, temporary = self.places[:, :n] @ rate, self.places[:, n:].sum(axis=1)
        events *= permanent / (permanent + temporary)
        return self.places[np.flatnonzero(events)][:, :n], events[events > 0]


def evidence(database: Database, record: OutageRecord, major_days: bool) -> Evidence:
    """Choose the events that are faults, and place each by the finest name that it has."""
    faults, left_out = _faults(record.events, major_days)
    trips = database.effects.clearing_chances(database.repair).multiply(database.fails).tocsr()
    temporary, temporary_waits = database.effects.temporary_clearings(database.repair)
    logged = trips.sum(axis=0)
    if temporary.count_nonzero():
        trips = scipy.sparse.hstack([trips, temporary], "csr")
    places, place, placed, unknown = _place(database, faults, trips)
    impossible = (place >= 0) & (places.sum(axis=1)[place] == 0)
    placed[impossible] = "left out: by the network, no fault there interrupts a customer"
    used = (place >= 0) & ~impossible
    if not used.any():
        raise InputError(
            "no event of the log fits the network: it has no fault that interrupts a customer at "
            + _names(faults)
        )
    for column, names in unknown.groupby("column", sort=False)["name"]:
        warn(
            f"the log's column {column} has names that are no {_COLUMNS[column]} of the network: "
            f"{listed(names, 10)}. Their events are placed by what else they name, or left out"
        )
    if impossible.any():
        warn(
            f"by the network, no fault at {_names(faults[impossible])} interrupts a customer for "
            "long enough to be logged, so the events there are left out. Is a failure_rate 0?"
        )
    duration_h = faults["duration_h"].to_numpy()[used]
    if not record.has_durations:
        warn(
            "the log gives customer minutes but no ends, so it does not say how long a repair "
            "took. Only the failure rates are calibrated"
        )
        duration_h = np.full(len(duration_h), np.nan)
    tally = pd.Series(np.append(np.sort(placed), left_out)).value_counts(sort=False)
    met, numbers = np.unique(place[used], return_inverse=True)
    counted_days = len(record.days) if major_days else (~record.days["major"]).sum()
    return Evidence(
        counted_days / 365.25,
        logged,
        places[met],
        numbers,
        _repairs(database, places, place[used], duration_h, temporary_waits),
        faults[["TCO", "TCOH"]].to_numpy(float)[used],
        tally.rename("events").rename_axis("fate"),
        unknown,
    )


def _faults(events: pd.DataFrame, major_days: bool) -> tuple[pd.DataFrame, np.ndarray]:
    """The events that are faults, and why each of the others is left out."""
    causes = {
        "planned": events["planned"],
        "on a major event day": events["major"] & (not major_days),
        "momentary": events["momentary"],
        "no customers": events["customers"] == 0,
    }
    fate = np.select(list(causes.values()), [f"left out: {cause}" for cause in causes], "")
    if (fate != "").all():
        raise InputError(
            f"no event of the log is a fault to calibrate to ({listed(np.unique(fate))})"
        )
    return events[fate == ""], fate[fate != ""]


def _names(faults: pd.DataFrame) -> str:
    rows = faults[list(_COLUMNS)].drop_duplicates().to_numpy()
    return listed(dict.fromkeys(a or b or c or "any place" for a, b, c in rows), 10)


def _place(
    database: Database, faults: pd.DataFrame, trips: Any
) -> tuple[Any, Ints, np.ndarray, pd.DataFrame]:
    """The places; each fault's place, or -1, and how it was found; and the names not known."""
    effects, n = database.effects, len(database.rate)
    logged, column_of = trips.sum(axis=0), np.arange(trips.shape[1])
    feeder = effects.components.get_indexer(effects.component_table()["feeder"])

    def grouped(by_component: Ints) -> Any:
        places = by_component[column_of % n], column_of
        return scipy.sparse.csr_array((logged, places), (n, len(logged)))

    each = np.arange(n)
    # Each level has a row for every component, but only some components name a device or a feeder.
    levels = {
        "component": (grouped(each), np.ones(n, bool)),
        "device": (trips[:n], (database.network.components["protection"] != "").to_numpy()),
        "district": (grouped(np.where(feeder < 0, each, feeder)), np.isin(each, feeder)),
    }
    places = scipy.sparse.vstack(
        [*(rows for rows, _ in levels.values()), scipy.sparse.csr_array(logged[None])], "csr"
    )
    places.eliminate_zeros()

    place, placed = np.full(len(faults), -1), np.full(len(faults), "left out: unknown name", object)
    foreign, unknown = np.zeros(len(faults), bool), {}
    for level, (column, (_, exists)) in enumerate(levels.items()):
        names = faults[column].to_numpy(object)
        number = effects.components.get_indexer(names)
        known = (number >= 0) & exists[number]
        new = known & (place < 0)
        place[new], placed[new] = level * n + number[new], f"by {_COLUMNS[column]}"
        strange = ~known & (names != "")
        if column == "district" and not known.any():
            strange &= place < 0  # the districts are no feeders, which matters only for these
        else:
            foreign |= strange
        unknown[column] = pd.Series(names[strange], name="name").value_counts()
    anywhere = (place < 0) & ~foreign
    place[anywhere], placed[anywhere] = 3 * n, "anywhere in the network"
    return places, place, placed, pd.concat(unknown, names=["column"]).reset_index(name="events")


def _repairs(
    database: Database, places: Any, place: Ints, duration_h: Floats, temporary_waits: Mask
) -> Floats:
    """Each event's duration, if by the model someone waited for the repair wherever it was."""
    waits, switched_h = database.effects.waits_for_repair(database.repair)
    waits = np.append(waits, temporary_waits)[: places.shape[1]]
    candidates = places.astype(bool)
    informs = candidates @ (~waits).astype(float) == 0
    repair_h = np.where(informs[place], duration_h, np.nan)

    # An event that ends with a switching hides a shorter repair: take the mean of such repairs.
    k = places.indices[places.indptr[place]]
    s, r = np.append(switched_h, 0 * switched_h)[k], np.tile(database.repair, 2)[k]
    hidden = informs[place] & (s > 0) & (np.abs(duration_h - s) < _MINUTE)
    s, r = s[hidden], r[hidden]
    repair_h[hidden] = r - s / np.expm1(s / r)
    return repair_h
