"""Warn where a plan moves a forecast through a factor for which there is no evidence.

Every fitted model gives some weight to noise. A planner who changes such a factor would take the
change in the forecast for an effect of the plan. So each of them is put back in turn to what it is
today, and the same fitted model is asked again.
"""

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import DoubtfulIndicesWarning, listed, warn

from .folds import Rows
from .models import Model
from .panel import Panel

_ROUNDING = 1e-5  # a smaller share of a forecast is the neural network's single precision


def checked_forecasts(
    model: Model, panel: Panel, joined: Rows, train: Ints, supported: Mask, seed: int
) -> Floats:
    """Forecast the rows of `joined` that follow the history's, and warn of unsupported factors."""
    known = len(panel.rows.y)
    x, district = joined.filled(train)[known:], joined.district[known:]
    year = np.zeros(len(x)) if joined.year is None else joined.year[known:]
    today = _factors_today(panel.rows, train, district, year)
    row, factor = np.nonzero((x != today) & ~supported)
    put_back = x[row]
    put_back[np.arange(len(row)), factor] = today[row, factor]

    each = np.append(np.arange(len(x)), row)
    rows = panel.rows.extended(np.vstack([x, put_back]), district[each], year[each])
    answers = model(rows, [(train, np.arange(known, len(rows.y)))], seed)[0]
    forecasts, without = np.split(answers, [len(x)])

    after, before = np.maximum(forecasts[row], 0), np.maximum(without, 0)
    moved = np.abs(after - before) > _ROUNDING * before
    if moved.any():
        with np.errstate(divide="ignore"):
            shares = pd.Series(np.abs(after[moved] / before[moved] - 1))
        _warn(panel, shares.groupby(np.array(panel.factors)[factor[moved]]).max())
    return forecasts


def _factors_today(rows: Rows, train: Ints, district: Ints, year: Floats) -> Floats:
    """The factors if nothing changes: each district's latest, or else the training median."""
    x = np.full((len(district), rows.x.shape[1]), np.nan)  # with years, a blank is the latest
    if rows.year is None:
        x = pd.DataFrame(rows.x).groupby(rows.district).last().reindex(district).to_numpy(float)
    return rows.extended(x, district, year).filled(train)[len(rows.y) :]


def _warn(panel: Panel, shares: pd.Series) -> None:
    """`shares` has, by factor, the largest share of a forecast by which it moves one."""
    assert panel.plan is not None
    ordered = shares.sort_values(ascending=False, kind="stable")
    names = listed((f"{name} ({_how_far(x)})" for name, x in ordered.items()), len(ordered))
    which = "this factor goes" if len(ordered) == 1 else "these factors go"
    doubt = (
        f"The forecasts move with the plan's {names}. Count that as no effect of the plan: "
        f"the history gives no evidence that {which} with {panel.target}."
    )
    warn(DoubtfulIndicesWarning(f"{panel.plan.label}: {doubt}", doubt))


def _how_far(share: float) -> str:
    if share == np.inf:
        return "up from 0"
    return "by less than 1%" if share < 0.01 else f"by up to {share:.0%}"
