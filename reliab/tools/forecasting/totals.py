"""From forecasts to system indices: paper 3's Eq. 18, then Eq. 3 to 6."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reliab.errors import InputError, check_choice, listed, warn
from reliab.network import system_indices

from .planned import PlannedOutages

if TYPE_CHECKING:
    from .forecasts import Forecast

MEASURES = {
    "TCOH": "customer outage hours",
    "TCOH_min": "customer outage minutes",
    "TCO": "customer outages",
    "SAIDI": "hours per customer",
    "SAIDI_min": "minutes per customer",
    "SAIFI": "outages per customer",
}
_MINUTES = re.compile(r"m|mn|mins?|minut.*|minuut|мин.*|分.*|분")


def _words(target: str) -> list[str]:
    """The words of a header in small letters, also where they run together, as in SAIDImin."""
    spaced = re.sub("saidi|tcoh", r" \g<0> ", target, flags=re.IGNORECASE)
    return re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", spaced).lower())


def _in_minutes(target: str) -> bool:
    return any(map(_MINUTES.fullmatch, _words(target)))


def measure_named(target: str) -> str | None:
    """What a column's name says that it measures, if it says."""
    measure = next((name for name in MEASURES if name.lower() in _words(target)), None)
    return f"{measure}_min" if measure in ("TCOH", "SAIDI") and _in_minutes(target) else measure


def measure_of(result: "Forecast", stated: str | None = None) -> str | None:
    """What the target measures: as `stated`, or as its name says. None if that takes a guess."""
    name = f"{result.target} {result.unit}"
    if stated:
        check_choice("measure", stated, MEASURES)
        if stated in ("TCOH", "SAIDI") and _in_minutes(name):
            raise InputError(
                f"measure is {stated}, in hours, but {result.target} is named in minutes; "
                f"use {stated}_min"
            )
        return stated
    named = measure_named(name)
    in_hours = {"h", "hr", "hrs", "hour", "hours"} & set(_words(name))
    if named == "SAIDI" and not in_hours and result.history["actual"].median() > 24:
        warn(f"{result.target} names no unit and is usually above 24, so it may be in minutes")
        return None
    return named


def forecast_indices(
    predictions: pd.DataFrame, customers: np.ndarray, measure: str, planned: PlannedOutages | None
) -> pd.DataFrame:
    """Indices for each row of the plan's first year, and in a last row for all of them together.

    Planned outages that name no district count in the last row alone.
    """
    check_choice("measure", measure, MEASURES)
    total = "TCO" if measure in ("TCO", "SAIFI") else "TCOH"
    scale = customers if measure.startswith("SAI") else np.ones(len(customers))
    if measure.endswith("_min"):
        scale = scale / 60
    names = (
        predictions["district"] if "district" in predictions else np.arange(1, len(customers) + 1)
    )
    rows = pd.DataFrame(
        {"customers": customers, "failures": predictions["forecast"].to_numpy() * scale},
        pd.Index(names),
    )
    if "year" in predictions:
        rows = rows[(predictions["year"] == predictions["year"].min()).to_numpy()]
    if rows.index.has_duplicates:
        twice = listed(rows.index[rows.index.duplicated()].unique())
        raise InputError(
            f"plan: system indices need one row a district; there are more for {twice}"
        )
    rows["planned"] = np.nan
    counted = rows["customers"] > 0
    if not counted.all():
        lacking = listed(rows.index[~counted], 10)
        warn(f"left out of the system's indices, as no customers are given: {lacking}")
    together = rows[counted].sum(min_count=1)
    if planned is not None and total not in planned.total:
        warn("the past projects give no TCO, so planned work is not in SAIFI")
    if planned is not None and total in planned.total:
        together["planned"] = planned.total[total]
        if "district" in planned.projects and "district" in predictions:
            by_district = planned.projects.groupby("district")[total].sum()
            if len(unknown := by_district.index.difference(rows.index)):
                raise InputError(f"planned projects: the plan has no district {listed(unknown)}")
            rows["planned"] = by_district.reindex(rows.index, fill_value=0)
            together["planned"] = rows["planned"][counted].sum()
    rows = pd.concat([rows[counted], together.to_frame("all together").T]).rename_axis("district")
    rows[total] = rows["failures"] + rows["planned"].fillna(0)  # Eq. 18
    sums = rows[total].to_numpy()
    indices = system_indices(sums, sums, np.nan, rows["customers"].to_numpy())
    wanted = ["SAIFI"] if total == "TCO" else ["SAIDI", "ASAI", "ASUI"]
    return rows.assign(**{name: indices[name] for name in wanted}).dropna(axis=1, how="all")
