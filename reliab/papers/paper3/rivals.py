"""Paper 3's neural network against a straight line, with both treated alike.

They get the same folds, key factors and scales. Each chooses among five settings, by forecasting
some of a fold's training rows from the others. So no tested row has a say in the choice.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats, Ints
from reliab.gra_ann import ann_training
from reliab.gra_ann.ann_training import Hyperparameters, Task
from reliab.gra_ann.key_factors import falling
from reliab.gra_ann.validation import Split, ridge_path
from reliab.methods.grey_relational import standardise

from .experiment import Fold, Settings, percent_off

SCALES = ("raw values", "reciprocals", "logarithms")
PENALTIES = (10, 1, 0.1, 0.01, 0.001)  # on the squared weights, with inputs scaled by Eq. 7
# A penalty takes some 10,000 plain epochs to have its effect. These do as much.
_PENALISED_EPOCHS, _MOMENTUM = 350, 0.97

# Gives each task's answers (choices, asked rows).
Learner = Callable[[list[Task]], Sequence[Floats]]


def with_penalties(settings: Settings) -> pd.DataFrame:
    """Forecast the tested rows by a neural network and by ridge regression.

    Both lower Eq. 11's error plus a penalty on their squared weights, and choose among the same
    five penalties. The neural network has the settings' neurons and activation. It is trained
    until the penalty has had its effect, whatever their `epochs` and `learning_rate`.

    Returns
    -------
    DataFrame
        A row a forecast: its `model`, `scale`, `run`, `choice` (the penalty), the table's `row`
        (from 0), the `forecast`, whether the tuning has `chosen` it, and its `error` (%).
    """
    network = partial(_penalised, chosen=settings.hyperparameters._replace(learning_rate=None))
    return pd.concat(
        [
            tuned(settings, "neural network", network, PENALTIES, settings.seeds),
            tuned(settings, "ridge regression", _ridge, PENALTIES, [0]),
        ],
        ignore_index=True,
    )


def tuned(
    settings: Settings, name: str, learner: Learner, choices: Sequence[float], seeds: Sequence[int]
) -> pd.DataFrame:
    """One model's part of `with_penalties`: on each scale, from each seed and with each choice."""
    x, y = settings.districts.factors.to_numpy(), settings.districts.target.to_numpy()
    folds = settings.folds()
    inner = [_inner_splits(settings, fold, folds) for fold in folds]
    trials: dict[tuple[bytes, ...], tuple[Ints, Ints, int]] = {}
    for fold, splits in zip(folds, inner, strict=True):
        for train, _ in splits:  # one fit without two folds serves the tuning of both
            seed = seeds[len(trials) % len(seeds)]
            trials.setdefault((train.tobytes(), fold.used.tobytes()), (train, fold.used, seed))
    fits = [*trials.values(), *((fold.train, fold.used, seed) for fold in folds for seed in seeds)]

    parts = []
    for scale in SCALES:
        is_log = scale == "logarithms" and (y > 0).all()
        target = np.log(y) if is_log else y
        tasks = []
        for train, used, seed in fits:
            inputs = _on_scale(scale, x[:, used], y, train)
            tasks.append(Task(inputs[train], target[train], inputs, seed))
        answers = np.exp(learner(tasks)) if is_log else np.array(learner(tasks))
        tried = dict(zip(trials, answers, strict=False))
        by_fold = np.split(answers[len(trials) :], len(folds))
        for fold, splits, forecasts in zip(folds, inner, by_fold, strict=True):
            total = np.zeros(len(choices))
            for train, test in splits:
                trial, scored = tried[train.tobytes(), fold.used.tobytes()], test[y[test] > 0]
                total += percent_off(trial[:, scored], y[scored]).sum(axis=1)
            levels = [name], [scale], range(len(seeds)), choices, fold.test
            part = pd.MultiIndex.from_product(
                levels, names=["model", "scale", "run", "choice", "row"]
            )
            rows = part.to_frame(index=False).assign(forecast=forecasts[..., fold.test].ravel())
            parts.append(rows.assign(chosen=rows["choice"] == choices[int(total.argmin())]))
    runs = pd.concat(parts, ignore_index=True)
    return runs.assign(error=percent_off(runs["forecast"].to_numpy(), y[runs["row"]]))


def with_interval(values: pd.DataFrame) -> pd.DataFrame:
    """Each column's mean, with a 90% interval by Student's t over the rows.

    Examples
    --------
    >>> with_interval(pd.DataFrame({"gain": [1.0, 2, 3]})).round(2)
          mean   low  high
    gain   2.0  0.31  3.69
    """
    mean, half = values.mean(), scipy.special.stdtrit(len(values) - 1, 0.95) * values.sem()
    return pd.DataFrame({"mean": mean, "low": mean - half, "high": mean + half})


def standings(runs: pd.DataFrame) -> pd.DataFrame:
    """By scale, the MAPE (%) of both models of `with_penalties`, and which is `better`.

    One is called so only if the 90% interval of its gain, row by row, is clear of 0.
    """
    errors = runs.query("chosen").pivot_table("error", ["row", "scale"], "model")
    gain = with_interval((errors["ridge regression"] - errors["neural network"]).unstack())
    better = pd.Series("too few rows to tell", gain.index)
    better[gain["low"] > 0], better[gain["high"] < 0] = "neural network", "ridge regression"
    return errors.groupby("scale").mean().assign(better=better).loc[list(SCALES)]


def _inner_splits(settings: Settings, fold: Fold, folds: list[Fold]) -> list[Split]:
    """How a fold's training rows are tested: each other fold, or the last of their years."""
    if len(folds) == 1:
        return settings.districts.splits(settings.seed, among=fold.train)
    return [(np.intersect1d(fold.train, f.train), f.test) for f in folds if f is not fold]


def _on_scale(scale: str, x: Floats, y: Floats, train: Ints) -> Floats:
    """The factors on a scale. One that is not always above 0 has no other, and stays as it is."""
    is_positive = (x > 0).all(axis=0)
    safe = np.where(is_positive, x, 1)
    if scale == "reciprocals":
        return np.where(is_positive & falling(x[train], y[train]), 1 / safe, x)
    return np.where(is_positive, np.log(safe), x) if scale == "logarithms" else x


def _penalised(tasks: list[Task], chosen: Hyperparameters) -> list[Floats]:
    penalised = [task._replace(penalty=penalty) for task in tasks for penalty in PENALTIES]
    with np.errstate(over="ignore", invalid="ignore"):
        networks = ann_training.train(penalised, [_PENALISED_EPOCHS], _MOMENTUM, chosen)
    # With few factors, momentum can overshoot until the fit is worse than a constant's. That is no
    # fault of the model, so such a network trains again in smaller steps.
    by_the_mean = [len(task.d) * standardise(task.d).var() / 2 for task in tasks]
    limits = 1.05 * np.repeat(by_the_mean, len(PENALTIES))
    failed = np.flatnonzero(~(np.ravel([network.errors for network in networks]) <= limits))
    if len(failed):
        again = [penalised[i] for i in failed]
        slower = chosen._replace(learning_rate=min(chosen.rate(task.x) for task in again) / 4)
        retrained = ann_training.train(again, [4 * _PENALISED_EPOCHS], _MOMENTUM, slower)
        for i, network in zip(failed, retrained, strict=True):
            networks[i] = network
    return np.split(np.vstack([network.answers for network in networks]), len(tasks))


def _ridge(tasks: list[Task]) -> list[Floats]:
    answers = []
    for task in tasks:
        x, asked = standardise(task.x), standardise(task.asked, like=task.x)
        centre, mean = x.mean(axis=0), task.d.mean()  # the constant is not penalised
        path = ridge_path(x - centre, task.d - mean, asked - centre, np.array(PENALTIES))
        answers.append(mean + path.T)
    return answers
