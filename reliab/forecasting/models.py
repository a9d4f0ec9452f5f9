"""The forecasting models. Each answers a list of splits, and sees only their training targets.

Thresholds, penalties and weights are chosen by splitting the training rows again.
"""

from collections.abc import Callable

import numpy as np

from .._base import Floats, Ints
from . import ann, grey
from .folds import Rows, Split, smallest_positive

_PENALTIES = np.append(1e12, np.logspace(2, -4, 13))  # per row; the first switches the factors off
_MEMORIES = (1.0, 0.8, 0.6, 0.4, 0.2)  # how much a year counts against the next
_MOST_ANN_ROWS = 500

Model = Callable[[Rows, list[Split], int], list[Floats]]


def mean(rows: Rows, splits: list[Split], seed: int) -> list[Floats]:
    """The mean of the training rows: what any model must beat."""
    return [np.full(len(test), rows.y[train].mean()) for train, test in splits]


def last_year(rows: Rows, splits: list[Split], seed: int) -> list[Floats]:
    """The district's latest value, or the mean for a district with no past."""
    latest = (_past(rows, train, rows.y[:, None], 0)[test, 0] for train, test in splits)
    return [
        np.where(np.isnan(a), b, a) for a, b in zip(latest, mean(rows, splits, seed), strict=True)
    ]


def gra_ann(rows: Rows, splits: list[Split], seed: int) -> list[Floats]:
    """Paper 3's model: a network on the key factors, at the threshold that does best inside."""
    return networks(rows, splits, chosen_factors(rows, [train for train, _ in splits], seed), seed)


def chosen_factors(rows: Rows, trainings: list[Ints], seed: int) -> list[Ints]:
    """For each set of training rows, its key factors at the threshold of least error within it."""
    inner = [
        (i, split) for i, train in enumerate(trainings) for split in rows.splits(train, 3, seed)
    ]
    options = [_key_factors(rows, train) for _, (train, _) in inner]
    # Many thresholds give the same factors, and one network serves them all.
    trials = list({(j, tuple(f)): None for j, found in enumerate(options) for f in found})
    answers = networks(
        rows, [inner[j][1] for j, _ in trials], [np.array(f) for _, f in trials], seed
    )
    answer = dict(zip(trials, answers, strict=True))
    errors = np.zeros((len(trainings), len(grey.THRESHOLDS)))
    for j, (i, (_, test)) in enumerate(inner):
        errors[i] += [np.abs(answer[j, tuple(f)] - rows.y[test]).sum() for f in options[j]]
    return [
        _key_factors(rows, train)[e.argmin()] for train, e in zip(trainings, errors, strict=True)
    ]


def networks(rows: Rows, splits: list[Split], factors: list[Ints], seed: int) -> list[Floats]:
    """The forecasts of one network for each split, on that split's factors."""
    tasks = []
    for (train, test), used in zip(splits, factors, strict=True):
        x = rows.filled(train)[:, used]
        if len(train) > _MOST_ANN_ROWS:
            train = np.random.default_rng(seed).choice(train, _MOST_ANN_ROWS, replace=False)
        tasks.append(ann.Task(x[train], rows.y[train], x[test], seed))
    return [np.maximum(y, 0) for y in ann.predict(tasks)] if tasks else []


def _key_factors(rows: Rows, train: Ints) -> list[Ints]:
    return grey.select(rows.filled(train)[train], rows.y[train])


def ridge(rows: Rows, splits: list[Split], seed: int) -> list[Floats]:
    """Ridge regression of log target on log factors: a product of powers."""
    return [_best_inside(_by_factors, rows, split, seed) for split in splits]


def history(rows: Rows, splits: list[Split], seed: int) -> list[Floats]:
    """A weighted mean of the district's past, in logarithms, corrected by ridge on the factors."""
    return [_best_inside(_by_history, rows, split, seed) for split in splits]


def _best_inside(
    candidates: Callable[[Rows, Ints, Ints], Floats], rows: Rows, split: Split, seed: int
) -> Floats:
    """Forecast with the candidate (a column of log forecasts) that does best in training."""
    train, test = split
    forecasts, log_y = candidates(rows, train, test), _log_target(rows, train)
    inner = rows.splits(train, 5, seed)
    if not inner:
        return np.exp(forecasts[:, 0])
    misses = np.concatenate([log_y[b, None] - candidates(rows, a, b) for a, b in inner])
    best, spread = np.abs(misses).mean(axis=0).argmin(), log_y[train].var()
    # Logarithms forecast a median, which on skewed noise would flatter a model against the mean.
    # So the factor that turns a median into a mean is applied as far as the model explains nothing.
    unexplained = min(1, np.mean(misses[:, best] ** 2) / spread) if spread > 0 else 0
    shift = np.log(np.exp(log_y[train]).mean()) - log_y[train].mean()
    return np.exp(np.minimum(forecasts[:, best] + unexplained**2 * shift, log_y[train].max() + 50))


def _by_factors(rows: Rows, train: Ints, test: Ints) -> Floats:
    x = _log_factors(rows, train)
    return _ridge_path(x[train], _log_target(rows, train)[train], x[test])


def _by_history(rows: Rows, train: Ints, test: Ints) -> Floats:
    x, y = _log_factors(rows, train), _log_target(rows, train)
    columns = []
    for memory in _MEMORIES:
        past = _past(rows, train, np.column_stack([y, x]), memory)
        known, new = train[~np.isnan(past[train, 0])], np.isnan(past[test, 0])
        features = np.nan_to_num(np.column_stack([past[:, 0], x - past[:, 1:], x]))
        change = _ridge_path(
            features[known], (y - past[:, 0])[known], features[test], intercept=False
        )
        forecasts = past[test, :1] + change
        if new.any():
            forecasts[new] = _ridge_path(x[train], y[train], x[test[new]])
        columns.append(forecasts)
    return np.hstack(columns)


def _ridge_path(x: Floats, y: Floats, asked: Floats, intercept: bool = True) -> Floats:
    """Forecasts (asked, penalties), with factors scaled by the training rows."""
    from sklearn.linear_model import ridge_regression

    level = y.mean() if intercept else 0.0
    if len(y) < 2 or not x.shape[1]:
        return np.full((len(asked), len(_PENALTIES)), level)
    centre, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 1e-12, x.std(axis=0), np.inf)
    targets = np.tile((y - level)[:, None], len(_PENALTIES))
    slopes = ridge_regression(
        (x - centre) / scale, targets, _PENALTIES * len(y), solver="svd", check_input=False
    )
    return level + (asked - centre) / scale @ slopes.T


def _log_target(rows: Rows, train: Ints) -> Floats:
    return np.log(np.maximum(rows.y, smallest_positive(rows.y[train])))


def _log_factors(rows: Rows, train: Ints) -> Floats:
    """Logarithms of the factors that are positive in training; others stay as they are."""
    x = rows.filled(train)
    least = x[train].min(axis=0)
    positive = least > 0
    # A later 0 has no logarithm: it counts as half the least value seen.
    return np.where(positive, np.log(np.where(x > 0, x, np.where(positive, least / 2, 1))), x)


def _past(rows: Rows, train: Ints, values: Floats, memory: float) -> Floats:
    """For every row, the weighted mean of `values` in its district's earlier training rows."""
    assert rows.year is not None
    total = np.zeros((rows.district.max() + 1, values.shape[1]))
    weight = np.zeros((len(total), 1))
    past = np.empty_like(values)
    for year in np.unique(rows.year):
        now = rows.year == year
        past[now] = (total / np.where(weight > 0, weight, np.nan))[rows.district[now]]
        seen = train[now[train]]
        district = rows.district[seen]
        total[district] = memory * total[district] + values[seen]
        weight[district] = memory * weight[district] + 1
    return past


MODELS: dict[str, Model] = {
    "mean": mean,
    "ann": gra_ann,
    "ridge": ridge,
    "last_year": last_year,
    "history": history,
}
