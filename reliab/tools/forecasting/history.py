"""The `history` model: a robust weighted mean of a district's past, in logarithms.

1. Past values move along the trend that all districts share.
2. Their mean favours recent years, and discounts a value far from the district's others, or far
   from all districts'.
3. It is drawn a little towards the median of all districts.
4. Ridge regression on the factors, and on their change, corrects what is left.

No setting is picked. The forecast is an average over them, weighted by how each did a year ahead
within the training rows. A small table cannot tell them apart, and so gets nearly a plain average.
"""

import numpy as np

from reliab._base import Floats, Ints, Mask
from reliab.gra_ann.validation import Split, ridge_path

from .folds import Rows
from .outliers import log_target, spread
from .ridge import by_factors, log_factors

_MEMORIES = np.array([0.1, 0.3, 0.5, 0.7, 0.85, 1.0])  # how much a value counts against the next
_PULLS = np.array([0, 0.1, 0.3])  # the weight of all districts' median, in values
_PENALTIES = np.array([1e12, 10, 1, 0.1, 0.01])  # per row; the first is no correction
_FACTOR_MEMORY = 0.6  # for the mean of past factors, from which their change is measured
_MOST_EVIDENCE = 200  # rows of one year share their weather, so more of them prove little more


def by_history(rows: Rows, split: Split, seed: int) -> Floats:
    """Forecast the rows of a split. A district with no past gets the forecast of `ridge`."""
    train, test = split
    y = log_target(rows, train)
    earlier, filled = rows.past(train)
    known, asked = train[filled[train, 0]], test[filled[test, 0]]
    used = np.append(known, asked)  # in the arrays below, the known rows come first
    earlier, filled, n = earlier[used], filled[used], len(known)

    changes = y[known] - y[earlier[:n, 0]]
    noise = max(spread(changes), 0.01) if n else 0.5
    steps = rows.step[known] - rows.step[earlier[:n, 0]]
    trend = _trend(changes / steps, rows.step[known], noise) * rows.step
    level = y - trend
    candidates = _means(level[earlier], filled, level[train], noise) + trend[used, None]
    logs = candidates @ _weights(candidates[:n], y[known])

    if rows.x.shape[1] and len(np.unique(rows.step[known])) > 1:
        x = log_factors(rows, train)
        recency = (filled * _FACTOR_MEMORY ** np.arange(filled.shape[1]))[..., None]
        past_x = (recency * x[earlier]).sum(axis=1) / recency.sum(axis=1)
        features = np.hstack([x[used] - past_x, x[used] - x[known].mean(axis=0)])
        logs[n:] += _correction(features, y[known] - logs[:n], rows.step[known], noise)

    has_past = np.isin(test, asked)
    forecasts = np.zeros(len(test)) if has_past.all() else by_factors(rows, split, seed)
    # Where a district is usually at 0, its logarithms show only the floor: take the plain mean.
    past = np.where(filled[n:], rows.y[earlier[n:]], np.nan)
    usually_zero = (past[:, 0] == 0) & (2 * (past == 0).sum(axis=1) > filled[n:].sum(axis=1))
    forecasts[has_past] = np.where(usually_zero, np.nanmean(past, axis=1), np.exp(logs[n:]))
    return forecasts


def _trend(changes: Floats, step: Ints, noise: float) -> float:
    """The common change a year, over up to ten years, as far as it stands out from chance."""
    yearly = np.array([np.median(changes[step == s]) for s in np.unique(step)[-10:]])
    if not len(yearly):
        return 0.0
    # Two more years of ordinary scatter, lest a few that agree by chance pass for a trend.
    variance = (np.sum((yearly - yearly.mean()) ** 2) + 2 * (noise / 2) ** 2) / (len(yearly) + 1)
    t = yearly.mean() / np.sqrt(variance / len(yearly))
    return yearly.mean() * t**4 / (t**4 + 8)  # a tenth at one standard error, two thirds at two


def _means(past: Floats, filled: Mask, everyone: Floats, noise: float) -> Floats:
    """The forecasts (rows, each memory with each pull) from `past` (rows, places)."""
    centre = float(np.median(everyone))
    reach = 3 * max(spread(everyone - centre), noise)
    # Values far from the table's median are doubted, unless the last three are all out there.
    recent = np.where(filled[:, :3], past[:, :3], centre)
    expected = np.clip(centre, recent.min(axis=1), recent.max(axis=1))
    plausible = 1 / (1 + ((past - expected[:, None]) / reach) ** 4)
    recency = filled[:, None] * _MEMORIES[:, None] ** np.arange(past.shape[1])
    mean = huber_mean(past[:, None], recency * plausible[:, None], 1.5 * noise)
    # The pull is bounded: a district that has always been far from the others stays there.
    towards = np.clip(centre - mean, -reach, reach)[..., None]
    pulled = mean[..., None] + towards * _PULLS / (_PULLS + recency.sum(axis=2, keepdims=True))
    return pulled.reshape(len(past), len(_MEMORIES) * len(_PULLS))


def huber_mean(values: Floats, weights: Floats, scale: float) -> Floats:
    """A weighted mean along the last axis, in which values further off than `scale` count less.

    It takes three steps from the plain mean towards the m that has the least smooth Huber loss,
    Σ weight √(1 + ((value − m) / scale)²). Each step damps the given weights afresh.
    """
    mean = (weights * values).sum(axis=-1) / weights.sum(axis=-1)
    for _ in range(3):
        damped = weights / np.sqrt(1 + ((values - mean[..., None]) / scale) ** 2)
        mean = (damped * values).sum(axis=-1) / damped.sum(axis=-1)
    return mean


def _weights(candidates: Floats, actual: Floats) -> Floats:
    """Weights for the columns of `candidates`, which fall as their error rises above the least."""
    errors = np.abs(candidates - actual[:, None]).sum(axis=0) + 1e-9
    weights = np.exp(-0.5 * min(len(actual), _MOST_EVIDENCE) * (errors / errors.min() - 1))
    return weights / weights.sum()


def _correction(features: Floats, misses: Floats, step: Ints, noise: float) -> Floats:
    """What the factors add, for the rows of `features` after those that have `misses`."""
    n = len(misses)
    size = np.sqrt(np.mean(features[:n] ** 2, axis=0))
    scaled = features / np.where(size > 1e-9, size, np.inf)
    x, asked = np.split(np.clip(scaled, -6, 6), [n])
    y = np.clip(misses, -1.5 * noise, 1.5 * noise)
    tried = np.empty((n, len(_PENALTIES)))
    for left_out in (step == s for s in np.unique(step)):
        penalties = 1 + _PENALTIES * (~left_out).sum()
        tried[left_out] = ridge_path(x[~left_out], y[~left_out], x[left_out], penalties)
    return ridge_path(x, y, asked, 1 + _PENALTIES * n) @ _weights(tried, misses)
