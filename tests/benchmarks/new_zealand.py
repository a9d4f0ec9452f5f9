"""Forecasts of New Zealand's distributors, a year ahead: the figures in docs/model.md.

Usage: new_zealand.py TABLE...  Each table has a row for each utility and year, with the columns
named below, from the Commerce Commission's information disclosure. They are not shipped.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import nnls

import reliab

TARGETS = ["saidi_unplanned_min", "saidi_planned_min", "saifi_unplanned"]
FACTORS = ["underground_pct", "customers_per_km", "mwh_per_customer", "load_factor_pct"]
WORK = ["renewal", "growth", "connection", "relocation", "reliability_safety"]


def walk_forward(table, target, forecasts):
    """Errors over the later half of the years. Each year is forecast from earlier ones alone."""
    years, parts = np.unique(table["year"]), []
    for year in years[len(years) // 2 :]:
        past, now = table[table["year"] < year], table[table["year"] == year]
        last = now["utility"].map(past.sort_values("year").groupby("utility")[target].last())
        parts.append(
            pd.DataFrame({"actual": now[target], "last year": last} | forecasts(past, now))
        )
    guesses = pd.concat(parts).dropna()
    actual = guesses.pop("actual")
    positive = (guesses > 0).all(axis=1) & (actual > 0)
    errors = {
        "MAE": guesses.sub(actual, axis=0).abs().mean(),
        "log error": np.log(guesses[positive].div(actual[positive], axis=0)).abs().mean(),
    }
    print(f"\n{target}, {years[len(years) // 2]:.0f} to {years[-1]:.0f}, {len(actual)} forecasts")
    print(pd.DataFrame(errors).drop(["low", "high"], errors="ignore").round(3))
    if "low" in guesses:
        print(f"inside the interval: {actual.between(guesses['low'], guesses['high']).mean():.0%}")


def models(target):
    def forecasts(past, now):
        plan = now.dropna(subset=FACTORS)
        auto, ann = (
            reliab.forecast(past, target, plan, FACTORS, "utility", "year", model).predictions
            for model in ("auto", "ann")
        )
        return {
            "ann": ann["forecast"],
            "auto": auto["forecast"],
            "low": auto["low"],
            "high": auto["high"],
        }

    return forecasts


def equation_17(past, now):
    """Outage hours are not given by type of work. So h is a utility's own for all its spending,
    or one for each type, fitted to all utilities by non-negative least squares."""
    total = next(column for column in ("capex_total_k2017", "capex_knzd") if column in past)
    names = {"utility": "type", total: "investment", "tcoh_planned_h": "TCOH"}
    before = past[list(names)].rename(columns=names).dropna()
    planned = now[list(names)[:2]].rename(columns=names).dropna()
    planned = planned[planned["type"].isin(before["type"])]
    own = reliab.planned_outages(before, planned).projects["TCOH"].set_axis(planned.index)
    types = [f"capex_{kind}_k2017" for kind in WORK]
    if types[0] not in past:
        return {"Eq. 17, own h": own}
    known = past.dropna(subset=[*types, "tcoh_planned_h"])
    return {
        "Eq. 17, own h": own,
        "Eq. 17, h by type": now[types] @ nnls(known[types], known["tcoh_planned_h"])[0],
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # of blanks, zeros, and plans out of range
    for path in sys.argv[1:]:
        table = reliab.read_table(path)
        for target in table.columns.intersection(TARGETS):
            walk_forward(table, target, models(target))
        walk_forward(table, "tcoh_planned_h", equation_17)
