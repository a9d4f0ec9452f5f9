"""The forecasting models. Each answers a list of fits, and sees only their training targets.

A fitted model gives some weight even to noise, so the built-in ones get only supported factors.
Thresholds, penalties and weights are chosen by splitting the training rows again.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError
from reliab.gra_ann import ann_training, key_factors
from reliab.gra_ann.validation import Split
from reliab.methods import grey_relational

from .folds import Rows
from .history import by_history
from .ridge import by_factors

_MOST_ANN_ROWS = 500
_MOST_TRIAL_ROWS = 200  # for the many neural networks that only choose a threshold


class Fit(NamedTuple):
    """The rows to learn from, the rows to forecast, and the factors that the former support."""

    train: Ints
    test: Ints
    supported: Mask


Model = Callable[[Rows, list[Fit], int], list[Floats]]


def mean(rows: Rows, split: Split, seed: int) -> Floats:
    """The mean of the training rows."""
    train, test = split
    return np.full(len(test), rows.y[train].mean())


def last_year(rows: Rows, split: Split, seed: int) -> Floats:
    """The district's latest value, outlier or not; or the mean for a district with no past."""
    _, test = split
    earlier, filled = rows.past(np.flatnonzero(~np.isnan(rows.y)))
    return np.where(filled[test, 0], rows.y[earlier[test, 0]], mean(rows, split, seed))


def gra_ann(rows: Rows, fits: list[Fit], seed: int) -> list[Floats]:
    """Paper 3's model: a neural network on the key factors. With no factor, it is the mean."""
    with_inputs = [fit for fit in fits if fit.supported.any()]
    tasks = [
        _task(rows, (fit.train, fit.test), factors, seed, _MOST_ANN_ROWS)
        for fit, factors in zip(with_inputs, chosen_factors(rows, with_inputs, seed), strict=True)
    ]
    answers = iter(_answers(tasks))
    return [
        next(answers) if supported.any() else mean(rows, (train, test), seed)
        for train, test, supported in fits
    ]


def chosen_factors(rows: Rows, fits: list[Fit], seed: int) -> list[Ints]:
    """Each fit's key factors, at the threshold of least error within its training rows."""
    trials = {}  # many thresholds give the same factors, so train once for them all
    cases = []
    for i, fit in enumerate(fits):
        for fold, split in enumerate(rows.splits(fit.train, 3, seed)):
            for threshold, factors in enumerate(_key_factors(rows, split[0], fit.supported)):
                trial = i, fold, tuple(factors)
                if trial not in trials:
                    trials[trial] = _task(rows, split, factors, seed, _MOST_TRIAL_ROWS)
                cases.append((i, threshold, trial, rows.y[split[1]]))
    answers = dict(zip(trials, _answers(list(trials.values())), strict=True))
    errors = np.zeros((len(fits), len(grey_relational.THRESHOLDS)))
    for i, threshold, trial, actual in cases:
        errors[i, threshold] += np.abs(answers[trial] - actual).sum()
    best = errors.argmin(axis=1)
    return [_key_factors(rows, fit.train, fit.supported)[best[i]] for i, fit in enumerate(fits)]


def _key_factors(rows: Rows, train: Ints, among: Mask) -> list[Ints]:
    """The key factors under each threshold, as columns of all the factors."""
    columns = np.flatnonzero(among)
    selections = key_factors.select(rows.filled(train)[train][:, among], rows.y[train])
    return [columns[selected] for selected in selections]


def _task(rows: Rows, split: Split, factors: Ints, seed: int, most: int) -> ann_training.Task:
    """A neural network's task on some factors, and a sample of at most `most` training rows."""
    train, test = split
    x = rows.filled(train)[:, factors]
    if len(train) > most:
        train = np.random.default_rng(seed).choice(train, most, replace=False)
    return ann_training.Task(x[train], rows.y[train], x[test], seed)


def _answers(tasks: list[ann_training.Task]) -> list[Floats]:
    return [np.maximum(y, 0) for y in ann_training.predict(tasks)] if tasks else []


def as_model(regressor: Any, factors: list[str]) -> Model:
    """A model that fits a clone of `regressor` each time, on all the factors as they are given."""
    from sklearn.base import BaseEstimator, clone, is_classifier

    if isinstance(regressor, type):
        raise InputError(f"model is a class; make one of it, as in {regressor.__name__}()")
    name = type(regressor).__name__
    if not (hasattr(regressor, "fit") and hasattr(regressor, "predict")):
        raise InputError(f"model is a {name}; give a name, or a regressor with fit and predict")
    with suppress(AttributeError):  # only scikit-learn's own models can tell what they are
        if is_classifier(regressor):
            raise InputError(f"model {name} is a classifier; a forecast needs a regressor")
    if not factors:
        raise InputError(f"model {name} needs factors, and there are none")

    def forecasts(rows: Rows, train: Ints, test: Ints, seed: int) -> Floats:
        x = pd.DataFrame(rows.filled(train), columns=factors)
        try:
            # Another's get_params need not give all that makes it anew, so that is copied whole.
            fresh = (clone if isinstance(regressor, BaseEstimator) else deepcopy)(regressor)
            _seed_unseeded(fresh, seed)
            fresh.fit(x.iloc[train], rows.y[train])
            values = np.asarray(fresh.predict(x.iloc[test]), float)
        except Exception as error:
            failure = f"{len(train)} training rows: {type(error).__name__}: {error}"
            raise InputError(f"model {name} failed on {failure}") from error
        if values.shape not in ((len(test),), (len(test), 1)) or not np.isfinite(values).all():
            raise InputError(f"model {name} gave no finite number a row: {values.shape}")
        return values.ravel()

    return lambda rows, fits, seed: [forecasts(rows, fit.train, fit.test, seed) for fit in fits]


def _seed_unseeded(regressor: Any, seed: int) -> None:
    """Make a run repeatable. A `random_state` that the user has set stays."""
    if hasattr(regressor, "get_params") and hasattr(regressor, "set_params"):
        for name, value in regressor.get_params().items():
            if name.split("__")[-1] == "random_state" and value is None:
                regressor.set_params(**{name: seed % 2**32})


def each_split(forecaster: Callable[[Rows, Split, int], Floats]) -> Model:
    """A model that takes its fits one at a time, each with its supported factors."""
    return lambda rows, fits, seed: [
        forecaster(rows.with_factors(fit.supported), (fit.train, fit.test), seed) for fit in fits
    ]


MODELS: dict[str, Model] = {
    "mean": each_split(mean),
    "ann": gra_ann,
    "ridge": each_split(by_factors),
    "last_year": each_split(last_year),
    "history": each_split(by_history),
}
