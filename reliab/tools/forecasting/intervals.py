"""90% intervals from the misses out of sample, wider where a district is harder to forecast."""

import math

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats, Ints, Mask
from reliab.errors import warn

from .folds import Rows
from .outliers import floor, log_target
from .ridge import log_factors

_FEWEST_MISSES = 9  # with fewer, even the largest is exceeded more than one time in ten
_MEMORY = 0.6  # how much a district's jump counts against its next: calm and unrest both pass
_WIDEST = 6  # times the usual width in logarithms: powers do not hold far beyond the misses seen


def bounds(
    forecasts: Floats, rows: Rows, customers: Floats, misses: pd.Series, is_outlier: Mask
) -> tuple[Floats, Floats]:
    """A factor either side of the `forecasts` of the last `rows`, set by the ranks of the misses.

    `misses` are in logarithms, by the position of their row. Those of outliers do not count.
    Such values will come again and fall outside, so the others must be held a little more often.
    """
    ordinary = misses[~is_outlier[misses.index] | is_outlier[misses.index].all()]
    train, tested, n = np.flatnonzero(~is_outlier), ordinary.index.to_numpy(), len(ordinary)
    scale = _scale(rows, train, customers, tested, ordinary.to_numpy())
    scaled, level = np.sort(ordinary / scale[tested]), min(0.92, 0.9 * len(misses) / n)
    if n >= _FEWEST_MISSES:
        width = scaled[min(n, math.ceil(level * (n + 1))) - 1]
    else:
        few = f"{n} forecasts" if n > 1 else "one forecast"
        warn(f"the intervals rest on only {few} out of sample, and tend to be too narrow")
        width = scipy.special.stdtrit(n, 0.95) * np.sqrt(np.mean(scaled**2))
    factor, least = np.exp(width * scale[-len(forecasts) :]), floor(rows.y[train])
    low = forecasts / factor
    if not rows.y[train].all():
        low[low <= least] = 0
    return low, np.maximum(forecasts, least) * factor


def _scale(rows: Rows, train: Ints, customers: Floats, tested: Ints, misses: Floats) -> Floats:
    """The relative size of each row's miss: a product of powers of what is known beforehand.

    The powers start from what utilities usually show, and move as far as the misses bear it out.
    """
    x = log_factors(rows, train)
    x = np.clip((x - x[train].mean(axis=0)) / (x[train].std(axis=0) + 1e-9), -3, 3)
    # Each clue is a column, the power that is expected of it, and how far that may be off.
    clues = [(np.ones(len(rows.y)), 0.0, 100.0), *((column, 0.0, 0.04) for column in x.T)]
    size = rows.carried(np.log(np.where(customers > 0, customers, np.nan)))
    if not np.isnan(size[tested]).all():
        clues.append((np.nan_to_num(size - np.nanmedian(size[tested])), -0.15, 0.1))
    if rows.year is not None:
        earlier, filled = rows.past(train)
        weight = filled[:, 1:] * _MEMORY ** np.arange(filled.shape[1] - 1)
        jumps = np.abs(np.diff(log_target(rows, train)[earlier], axis=1)) * weight
        count = weight.sum(axis=1)
        usual = jumps.sum() / max(1, count.sum()) + 1e-9
        unrest = (jumps.sum(axis=1) / usual + 2) / (count + 2)  # as if after two usual jumps
        has_no_past = np.where(filled[:, 0], 0.0, 1.0)
        clues += [(np.log(unrest), 0.5, 0.3), (has_no_past, 0.5, 0.5)]
    columns, expected, doubt = (np.array(part) for part in zip(*clues, strict=True))

    x, powers = columns.T[tested], expected.copy()
    relative = (misses + 1e-9) / (misses.mean() + 1e-9)
    curvature = x.T @ x + np.diag(doubt**-2)
    for _ in range(20):  # Fisher's scoring for misses that are exponential, with huge ones capped
        excess = np.minimum(relative / np.exp(x @ powers), 6) - 1
        powers += np.linalg.solve(curvature, x.T @ excess - (powers - expected) / doubt**2)
    scale = np.exp(powers @ columns)
    return np.minimum(scale, _WIDEST * np.median(scale[tested]))
