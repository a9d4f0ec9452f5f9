"""Simulated faults as an outage log: a row for each step of restoration and feeder."""

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints

from .effects import FaultEffects
from .fmea.draws import FailureMode

FIRST_YEAR = 2001


def log_rows(
    effects: FaultEffects,
    mode: FailureMode,
    rng: np.random.Generator,
    year: Ints,
    component: Ints,
    stretch: Floats,
    *outcome: np.ndarray,
) -> pd.DataFrame:
    """The rows of some drawn faults. The time of year is drawn last, so no other draw changes."""
    new_year = (FIRST_YEAR - 1970 + np.stack([year, year + 1])).astype("datetime64[Y]")
    first, after = new_year.astype("datetime64[s]")
    start = first + rng.integers((after - first).astype(np.int64)).astype("timedelta64[s]")

    # A fault can reach several feeders of its circuit. Each gets a column, and its own rows.
    circuit = effects.node_circuit[effects.loads.nodes]
    loads = pd.DataFrame({"circuit": circuit, "feeder": effects.feeder.fillna("").array})
    feeders = loads.drop_duplicates()
    feeders = feeders.assign(column=feeders.groupby("circuit").cumcount())
    columns = loads.merge(feeders, how="left")["column"].to_numpy()
    customers = np.eye(columns.max() + 1)[columns] * effects.loads.amounts[:, :1]

    steps = []
    for fault, back, hours in mode.restorations(customers, component, stretch, *outcome):
        row, column = np.nonzero(back > 1e-9)
        steps.append((fault[row], column, back[row, column], hours[row]))
    fault, column, back, hours = map(np.concatenate, zip(*steps, strict=True))

    names = np.append(effects.components.to_numpy(object), "")  # -1 is a source
    opened = effects.tree.feed[mode.opened(component, *outcome)]
    circuit = effects.component_circuit()[component[fault]]
    place = pd.DataFrame({"circuit": circuit, "column": column})
    return pd.DataFrame({
        "event": fault,
        "start": start[fault].astype("datetime64[us]"),
        "end": start[fault] + np.rint(hours * 3.6e9).astype("timedelta64[us]"),
        "customers": back,
        "district": place.merge(feeders, how="left")["feeder"],
        "component": names[component[fault]],
        "device": names[opened[fault]],
    })  # fmt: skip


def as_one_log(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The rows of all failure modes in order of time, with the events numbered from 1."""
    parts = [part.assign(event=len(parts) * part["event"] + i) for i, part in enumerate(parts)]
    rows = pd.concat([part for part in parts if len(part)] or parts[:1])
    rows = rows.sort_values(["start", "event", "end"], ignore_index=True)
    return rows.assign(event=pd.factorize(rows["event"])[0] + 1)
