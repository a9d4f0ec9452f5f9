"""What a log says about a network: what it covers, where each fault was, and how long it took."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats, Ints, Mask
from reliab.calibration.result import Database
from reliab.errors import InputError, listed, warn
from reliab.tables import key
from reliab.tools.outages import OutageRecord

from .clearing import clearing_chances, temporary_clearings, waits_for_repair

# What each column of a log names, finest first.
_COLUMNS = {"component": "component", "device": "device", "feeder": "feeder", "district": "feeder"}
_MINUTE = 1 / 60
_MOST_LOST = 0.05  # the share of faults that may lose their place to an unknown name
_SAME_CUSTOMERS = 0.2  # by how much the log's and the network's customers may differ


@dataclass(frozen=True)
class Evidence:
    """The events that a calibration uses.

    A *place* is a component, a device, a feeder or all that the log covers. `places` holds the
    chance that a permanent fault on each component is logged and fits the place. Where temporary
    faults reach the log too, it has as many columns again, with how many a year fit the place.
    """

    years: float
    indices: Floats  # SAIFI and SAIDI a year, of the customers whom the log serves on this network
    share: float  # of the network's customers, those on the feeders that the log covers
    covered: Mask  # by component: whether the log covers its feeder
    logged: Floats  # by component: the chance that its fault is logged at all
    places: Any  # (places with events, components or twice as many)
    place: Ints  # by event
    repair_h: Floats  # by event: how long its repair took; NaN where the log does not say
    losses: Floats  # by event: customers interrupted, and their hours
    tally: pd.Series  # of all the log's events, how many met each fate
    unknown: pd.DataFrame


def evidence(database: Database, record: OutageRecord, major_days: bool) -> Evidence:
    """Choose the events that are faults, and place each by the finest name that it has."""
    effects, n = database.effects, len(database.rate)
    faults, left_out = _faults(record.events, major_days)
    trips = clearing_chances(effects, database.repair).multiply(database.fails).tocsr()
    temporary, temporary_waits = temporary_clearings(effects, database.repair)
    if temporary.count_nonzero():
        trips = scipy.sparse.hstack([trips, temporary], "csr")
    feeder = effects.components.get_indexer(effects.component_table()["feeder"])
    places, place, fate, strange = _locate(database, faults, trips, feeder)

    served, elsewhere, listed_feeders = _districts(database, record, feeder, faults, place >= 0)
    named = np.append(feeder[place[place >= 0] % n], listed_feeders)
    covered, share = _coverage(database, served, feeder, named)
    logged = trips.sum(axis=0) * np.resize(covered, trips.shape[1])
    if not logged.any():
        raise InputError("by the network, no fault interrupts a customer. Are its failure_rate 0?")
    unknown = _unknown_names(faults[~elsewhere], strange[~elsewhere], place[~elsewhere] < 0)
    fate[elsewhere] = "left out: in a district outside the network"
    place[place < 0] = places.shape[0]
    places = scipy.sparse.vstack([places, scipy.sparse.csr_array(logged[None])], "csr")
    faults, place = faults[~elsewhere], place[~elsewhere]

    duration_h = faults["duration_h"].to_numpy() * (1 if record.has_durations else np.nan)
    tally = pd.Series(np.append(np.sort(fate), left_out)).value_counts(sort=False)
    with_events, numbers = np.unique(place, return_inverse=True)
    years = (~record.days["major"] | major_days).sum() / 365.25
    losses = faults[["TCO", "TCOH"]].to_numpy(float)
    return Evidence(
        years,
        losses.sum(axis=0) / years / served,
        share,
        covered,
        logged[:n],
        places[with_events],
        numbers,
        _repairs(database, places, place, duration_h, temporary_waits),
        losses,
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


def _numbers(components: pd.Index, names: Any) -> Ints:
    """Each name's component, or -1. Case and spacing count only where they tell two apart."""
    codes, distinct = pd.factorize(names)
    number = components.get_indexer(distinct)
    missing = (number < 0) & (distinct != "")
    if missing.any():
        keys = pd.Series(np.arange(len(components)), components.map(key))
        keys = keys[~keys.index.duplicated(keep=False)]
        number[missing] = keys.reindex(distinct[missing].map(key), fill_value=-1)
    return number[codes]


def _locate(
    database: Database, faults: pd.DataFrame, trips: Any, feeder: Ints
) -> tuple[Any, Ints, np.ndarray, pd.DataFrame]:
    """The places; each fault's place, or -1, and how it was found; and which names gave none."""
    n, logged = len(feeder), trips.sum(axis=0)
    columns = np.flatnonzero(logged)

    def grouped(by_component: Ints) -> Any:
        cells = by_component[columns % n], columns
        return scipy.sparse.csr_array((logged[columns], cells), (n, len(logged)))

    # Each level has a row for every component. It is empty unless that is a device, or a feeder.
    levels = {"component": grouped(np.arange(n)), "device": trips[:n], "feeder": grouped(feeder)}
    places = scipy.sparse.vstack(list(levels.values()), "csr")
    places.eliminate_zeros()
    has_faults = np.diff(places.indptr) > 0

    place = np.full(len(faults), -1)
    fate = np.full(len(faults), "anywhere in the network", object)
    strange = pd.DataFrame(index=faults.index)
    for column, level in _COLUMNS.items():
        number = _numbers(database.effects.components, faults[column])
        row = list(levels).index(level) * n + number
        known = (number >= 0) & has_faults[row]
        new = known & (place < 0)
        place[new], fate[new] = row[new], f"by {level}"
        are_names = column != "district" or known.any()  # districts need not be feeders
        strange[column] = ~known & (faults[column] != "") & are_names
    return places, place, fate, strange


def _districts(
    database: Database, record: OutageRecord, feeder: Ints, faults: pd.DataFrame, is_placed: Mask
) -> tuple[float, Mask, Ints]:
    """The log's customers on this network, its faults elsewhere, and its districts' feeders.

    A district that is no feeder, and has no fault on the network, lies outside it if the customers
    then agree better.
    """
    served, surplus = record.customers, record.customers - database.effects.customers
    customers = record.districts["customers"].groupby("district").mean()
    as_feeder = _numbers(database.effects.components, customers.index)
    is_feeder = (as_feeder >= 0) & np.isin(as_feeder, feeder)
    inside = is_feeder | customers.index.isin(faults["district"][is_placed])
    outside = customers[~inside].dropna()
    elsewhere = faults["district"].isin(outside.index).to_numpy()
    if elsewhere.all() or not inside.any() or abs(surplus - outside.sum()) >= surplus:
        return served, np.zeros_like(elsewhere), as_feeder[is_feeder]
    return served - outside.sum(), elsewhere, as_feeder[is_feeder]


def _coverage(database: Database, served: float, feeder: Ints, named: Ints) -> tuple[Mask, float]:
    """`Evidence.covered` and `share`.

    A feeder with no event is reliable if the log covers it, and unknown if not. The customers
    `served` tell which: they are those of the whole network, or those of the `named` feeders.
    """
    loads = database.effects.load_point_table()
    on_network = loads["customers"].sum()
    on_named = loads["customers"][loads["feeder"].isin(database.effects.components[named])].sum()
    is_whole = abs(on_network - served) <= abs(on_named - served)
    customers = on_network if is_whole else on_named
    if abs(customers - served) > _SAME_CUSTOMERS * served:
        raise InputError(
            f"the log serves {served:,.0f} customers, but the network has {on_network:,.0f}, and "
            f"the feeders that the log names {on_named:,.0f}. So it is unclear what the log "
            "covers. Correct the customers, or give them by district, with feeders as districts"
        )
    return np.isin(feeder, named) | is_whole, customers / on_network


def _unknown_names(faults: pd.DataFrame, strange: pd.DataFrame, unplaced: Mask) -> pd.DataFrame:
    """`Calibration.unknown`. Refuse if these names hide where many of the faults were."""
    counts = {name: faults[name][strange[name]].rename("name").value_counts() for name in strange}
    unknown = pd.concat(counts, names=["column"]).reset_index(name="events")
    problem = "; ".join(
        f"the log's column {column} names {listed(names, 10)}, but the network has no such "
        f"{_COLUMNS[column]} whose faults interrupt a customer"
        for column, names in unknown.groupby("column", sort=False)["name"]
    )
    lost = (unplaced & strange.any(axis=1)).sum()
    if lost > max(1, _MOST_LOST * len(faults)) or lost == len(faults):
        raise InputError(
            f"{problem}. That leaves {lost:,} of {len(faults):,} faults with no place. Correct "
            "the names, or a failure_rate of 0; or blank them, if the places are not known"
        )
    if problem:
        warn(f"{problem}. These faults count, and are placed by what else they name")
    return unknown


def _repairs(
    database: Database, places: Any, place: Ints, duration_h: Floats, temporary_waits: Mask
) -> Floats:
    """Each event's duration, if by the model someone waited for the repair wherever it was."""
    waits, switched_h = waits_for_repair(database.effects, database.repair)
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
