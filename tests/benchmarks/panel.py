"""Score forecasts a year ahead on any panel: the figures in docs/forecasts.md.

Each year of the later half is forecast from the years before it alone, so `auto` and the shrunk
mean choose anew each year. All are scored on the same rows: those whose value is above 0, and
whose district had one above 0 in the year before. A forecast counts as at least half the least of
those values. The interval is tried on every row with a value.
"""

import argparse
import warnings
from unittest import mock

import numpy as np
import pandas as pd
from scipy.optimize import nnls

import reliab
from reliab.tables import Table
from reliab.tools.forecasting import evidence


def read(path, district, year, columns):
    table = Table(path, "panel", named=[district, year, *columns])
    panel = pd.DataFrame({name: table.number(table.find(name), least=-np.inf) for name in columns})
    panel["district"] = table.text(table.find(district), required=True)
    panel["year"] = table.years(table.find(year), required=True)
    table.check()
    return panel


def shrunk_mean(past, target):
    """By district, a weighted mean of its logarithms that is shrunk to the mean of all. Memory and
    shrinkage are those that would have done best a year ahead within `past`."""
    values = past.pivot(index="year", columns="district", values=target)
    logs = np.log(values.where(values > 0))
    centre, tried = logs.stack().mean(), []
    for memory in 0.01, 0.2, 0.35, 0.5, 0.65, 0.8, 0.999:
        weighted = logs.ewm(alpha=1 - memory, ignore_na=True)
        mean, weight = weighted.mean(), (1 - memory ** logs.notna().cumsum()) / (1 - memory)
        for pull in 0, 0.05, 0.1, 0.2, 0.35, 0.5, 1:
            guess = (weight * mean + pull * centre) / (weight + pull)
            tried.append(((guess.shift() - logs).abs().stack().mean(), guess.iloc[-1]))
    return np.exp(min(tried, key=lambda pair: pair[0])[1])


def models(past, now, target, factors, ann=True):
    def forecast(**options):
        return reliab.forecast(
            past, target, now, factors, "district", "year", **options
        ).predictions

    auto = forecast(models="all" if ann else "quick")
    shrunk = now["district"].map(shrunk_mean(past, target))
    found = {"shrunk mean": shrunk, "geometric mean": np.sqrt(shrunk * auto["forecast"])}
    if ann and factors:
        with mock.patch.object(evidence, "LEVEL", 1):  # the paper chooses among all the factors
            found["ann"] = forecast(model="ann", models=[])["forecast"]
    return found | {"auto": auto["forecast"], "low": auto["low"], "high": auto["high"]}


def equation_17(past, now, target, investment, by_type):
    """Panels do not give outage hours by type of work. So h is a district's own for all its
    spending, or one for each type, fitted to all districts by non-negative least squares."""
    names = {"district": "type", investment: "investment", target: "TCOH"}
    before = past[list(names)].rename(columns=names).dropna()
    planned = now[["district", investment]].rename(columns=names).dropna()
    planned = planned[planned["type"].isin(before["type"])]
    own = reliab.planned_outages(before, planned).projects["TCOH"].set_axis(planned.index)
    found = {"Eq. 17, own h": own}
    if by_type:
        known = past.dropna(subset=[*by_type, target])
        found["Eq. 17, h by type"] = now[by_type] @ nnls(known[by_type], known[target])[0]
    return found


def walk_forward(panel, target, forecasts, *settings):
    """The rows of the later years, with last year's value and what `forecasts` gives for them."""
    panel = panel.dropna(subset=target)
    years, parts = np.unique(panel["year"]), []
    for i in range(max(2, len(years) // 2), len(years)):
        past, now = panel[panel["year"] < years[i]], panel[panel["year"] == years[i]]
        before = past[past["year"] == years[i - 1]].set_index("district")[target]
        known = {"actual": now[target], "last year": now["district"].map(before)}
        parts.append(
            pd.DataFrame(known | forecasts(past, now.drop(columns=target), target, *settings))
        )
    return pd.concat(parts)


def errors(rows):
    """Each method's errors, and the standard error of its difference from last year's value."""
    rows = rows.drop(columns=["low", "high"], errors="ignore").dropna()
    guesses = rows[(rows[["actual", "last year"]] > 0).all(axis=1)]
    actual = guesses.pop("actual")
    logs = np.log(guesses.clip(lower=actual.min() / 2).div(actual, axis=0)).abs()
    return pd.DataFrame(
        {
            "forecasts": len(actual),
            "MAE": guesses.sub(actual, axis=0).abs().mean(),
            "log error": logs.mean(),
            "± against last year": logs.sub(logs["last year"], axis=0).sem(),
        }
    )


def coverage(rows, customers=None):
    """The share of values inside the interval: of all, and of each third by customers."""
    inside = rows["actual"].between(rows["low"], rows["high"])
    shares = {"all": inside.mean()}
    if customers is not None:
        thirds = pd.qcut(customers[rows.index].rank(), 3, ["small", "middle", "large"])
        shares |= inside.groupby(thirds, observed=True).mean().to_dict()
    return pd.Series(shares)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", help="a row for each district and year")
    parser.add_argument("targets", nargs="+", help="the columns to forecast")
    parser.add_argument("--district", default="district")
    parser.add_argument("--year", default="year")
    parser.add_argument("--factors", nargs="+", default=[])
    parser.add_argument("--customers", help="the column of customer counts")
    parser.add_argument("--no-ann", action="store_true", help="leave out paper 3's neural network")
    parser.add_argument("--investment", help="score Eq. 17 instead, on this column of spending")
    parser.add_argument("--by-type", nargs="+", default=[], help="spending by type, for Eq. 17")
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # of blanks, zeros, and plans out of range
    columns = [*given.targets, *given.factors, *given.by_type, given.customers, given.investment]
    panel = read(given.table, given.district, given.year, [name for name in columns if name])
    if given.customers:
        panel["customers"] = panel[given.customers]
    for target in given.targets:
        if given.investment:
            rows = walk_forward(panel, target, equation_17, given.investment, given.by_type)
        else:
            rows = walk_forward(panel, target, models, given.factors, not given.no_ann)
        years = panel["year"][rows.index]
        print(f"\n{target}, {years.min():g} to {years.max():g}\n{errors(rows).round(3)}")
        if "low" in rows:
            shares = coverage(rows, panel.get("customers"))
            print("inside the interval:", ", ".join(f"{k} {v:.1%}" for k, v in shares.items()))


if __name__ == "__main__":
    main()
