"""Ridge regression on the factors' logarithms."""

import numpy as np

from reliab._base import Floats, Ints
from reliab.gra_ann.validation import Split, ridge_path

from .folds import Rows
from .outliers import log_target

_PENALTIES = np.append(1e12, np.logspace(2, -4, 13))  # per row; the first switches the factors off


def by_factors(rows: Rows, split: Split, seed: int) -> Floats:
    """A product of powers of the factors, under the penalty that does best in training."""
    train, test = split
    forecasts, log_y = _log_forecasts(rows, train, test), log_target(rows, train)
    inner = rows.splits(train, 5, seed)
    if not inner:
        return np.exp(forecasts[:, 0])
    misses = np.concatenate([log_y[b, None] - _log_forecasts(rows, a, b) for a, b in inner])
    best, variance = np.abs(misses).mean(axis=0).argmin(), log_y[train].var()
    # Logarithms forecast a median, which on skewed noise would flatter a model against the mean.
    # So the factor that turns a median into a mean is applied as far as the model explains nothing.
    unexplained = min(1, np.mean(misses[:, best] ** 2) / variance) if variance > 0 else 0
    shift = np.log(np.exp(log_y[train]).mean()) - log_y[train].mean()
    # A slip in a factor that has no logarithm could give any forecast at all, hence the ceiling.
    return np.exp(np.minimum(forecasts[:, best] + unexplained**2 * shift, log_y[train].max() + 5))


def _log_forecasts(rows: Rows, train: Ints, test: Ints) -> Floats:
    x, y = log_factors(rows, train), log_target(rows, train)[train]
    varies = np.ptp(x[train], axis=0) > 1e-12
    x = (x - x[train].mean(axis=0)) / np.where(varies, x[train].std(axis=0), np.inf)
    return y.mean() + ridge_path(x[train], y - y.mean(), x[test], _PENALTIES * len(y))


def log_factors(rows: Rows, train: Ints) -> Floats:
    """Logarithms of the factors that are positive in training; others stay as they are."""
    x = rows.filled(train)
    least = x[train].min(axis=0)
    positive = least > 0
    # A later 0 has no logarithm: it counts as half the least value seen.
    return np.where(positive, np.log(np.where(x > 0, x, np.where(positive, least / 2, 1))), x)
