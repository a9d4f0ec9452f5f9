"""What a planner asks first: is it better than last year's value, and where should I look?"""

import numpy as np
import pandas as pd

from .doubts import UNIT

_EACH = 3  # districts that are named for each reason


def with_past(forecasts: pd.DataFrame, history: pd.DataFrame) -> pd.DataFrame:
    """Forecasts beside each district's `latest` value, and its `usual` one: the median before."""
    past = history.sort_values("year", kind="stable")
    names = _names(past)
    is_latest = ~names.duplicated(keep="last")
    latest = past["actual"][is_latest].set_axis(names[is_latest])
    usual = past["actual"][~is_latest & ~past["suspect"]].groupby(names).median()
    asked = _names(forecasts)
    return forecasts.assign(latest=asked.map(latest), usual=asked.map(usual))


def watch_list(forecasts: pd.DataFrame, history: pd.DataFrame) -> pd.Series:
    """The districts that most need a look, each with its reasons."""
    found: list[tuple[str, str]] = []
    if len(forecasts) and {"district", "year"} <= set(history):
        first = forecasts.sort_values("year", kind="stable").drop_duplicates("district")
        table = with_past(first, history).set_index("district")
        highest = table["forecast"].nlargest(min(_EACH, len(table) // 4))
        found += [(name, "among the highest forecasts") for name in highest.index]

        # A rise counts if it breaks through an interval around the usual value, in the same unit.
        rise = table["latest"] / table["usual"].where(table["usual"] > 0)
        rise = rise[rise > table["high"] / table["forecast"]]
        rise = rise.drop(history["district"][history["doubt"] == UNIT], errors="ignore")
        for name in (table["latest"] - table["usual"])[rise.index].nlargest(_EACH).index:
            found.append((name, f"its latest value is {rise[name]:,.1f} times its usual one"))

        doubted = history[(history["doubt"] != "") & history["district"].isin(table.index)]
        latest = doubted.sort_values("year", ascending=False, kind="stable")
        for row in latest.drop_duplicates("district").head(_EACH).itertuples():
            found.append((row.district, f"its value for {row.year} is {row.doubt}"))
    reasons = pd.DataFrame(found, columns=["district", "why"], dtype=object)
    return reasons.groupby("district", sort=False)["why"].agg("; ".join)


def against_plain(forecasts: pd.Series, history: pd.DataFrame) -> pd.DataFrame:
    """The log misses of held-out `forecasts` and of the plain guess, by year if there are years.

    The plain guess is last year's value, or without years the mean of the other rows. Only rows
    where it exists, and where it and the actual value are above 0, count.
    """
    actual = history["actual"]
    if "year" in history:
        past = history.sort_values("year", kind="stable")
        plain = past["actual"].groupby(_names(past)).shift()
    else:
        trusted = actual.where(~history["suspect"])
        plain = (trusted.sum() - trusted.fillna(0)) / (trusted.count() - trusted.notna())
    rows = history.assign(model=forecasts, plain=plain)
    rows = rows[rows["model"].notna() & (rows[["actual", "plain"]] > 0).all(axis=1)]
    guesses = rows[["model", "plain"]].clip(lower=actual[actual > 0].min() / 2)
    misses = np.log(guesses.div(rows["actual"], axis=0)).abs()
    return misses.set_index(rows["year"]) if "year" in rows else misses


def _names(table: pd.DataFrame) -> pd.Series:
    """Each row's district. With none named, the rows are one series."""
    return table.get("district", pd.Series("", table.index))
