"""A log's rows added up, and the sums turned into the indices of `methods.indices`."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.methods.indices import system_indices

HEADLINE = "_unplanned_without_med"  # what regulators usually ask for
_PARTS = ("_without_med", "_planned", "_unplanned", HEADLINE)


def split_momentary(rows: pd.DataFrame, momentary_min: float | None) -> pd.DataFrame:
    """Mark the momentary rows, and give the others their part of TCO and TCOH."""
    momentary = rows["minutes"].to_numpy() <= (-1 if momentary_min is None else momentary_min)
    return rows.assign(
        momentary=momentary,
        TCO=np.where(momentary, 0, rows["customers"]),
        TCOH=np.where(momentary, 0, rows["customer_minutes"]) / 60,
    )


def add_up(rows: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """Customer interruptions (TCO), their hours (TCOH), and the parts of each.

    They are by `labels`: columns of categories, or of whole numbers from 0 up.
    """
    # A million rows are first added up by one number, which is quicker than pandas' groupby.
    number = 2 * rows["major"].to_numpy() + rows["planned"].to_numpy()
    for label in labels:
        column = rows[label]
        codes = (column.cat.codes if column.dtype == "category" else column).to_numpy()
        number = number * (int(codes.max()) + 1) + codes
    group, distinct = pd.factorize(number, size_hint=4096)
    example = np.empty(len(distinct), int)
    example[group] = np.arange(len(rows))
    added = {name: np.bincount(group, rows[name]) for name in ("customers", "TCO", "TCOH")}
    sums = rows.iloc[example][[*labels, "major", "planned"]].assign(**added)
    sums = sums.astype(dict.fromkeys(sums.select_dtypes("category"), str))
    sums["momentary"] = sums.pop("customers") - sums["TCO"]
    major, planned = sums.pop("major"), sums.pop("planned")
    for part, counted in zip(_PARTS, (~major, planned, ~planned, ~major & ~planned), strict=True):
        for name in "TCO", "TCOH":
            sums[name + part] = sums[name].where(counted, 0)
    return sums.groupby(labels).sum()


def indices(sums: pd.DataFrame, customers: pd.Series, days: pd.Series | float) -> pd.DataFrame:
    """The indices from sums of `add_up`, for each row's customers served and days."""

    served, hours = customers.to_numpy(), 24 * np.asarray(days)

    def of(part: str) -> dict[str, Floats]:
        tco, tcoh = sums[f"TCO{part}"].to_numpy(), sums[f"TCOH{part}"].to_numpy()
        return system_indices(tco, tcoh, np.nan, served, hours)

    whole = of("")
    table = {name: whole[name] for name in ("SAIFI", "SAIDI", "CAIDI", "ASAI")}
    table["MAIFI"] = sums["momentary"].to_numpy() / served
    for part in _PARTS:
        found = of(part)
        table |= {name + part: found[name] for name in ("SAIFI", "SAIDI")}
    totals = {"TCO": whole["TCO"], "TCOH": whole["TCOH"], "customers": served}
    return pd.DataFrame(table | totals, sums.index)
