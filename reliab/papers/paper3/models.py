"""Paper 3's neural network (ANN) on rows that it has not seen: alone, and against its rivals."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations, product

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats, Ints
from reliab.errors import check_number
from reliab.gra_ann import ann_training, key_factors
from reliab.gra_ann.validation import FOLDS, Split, group_folds, ridge_path
from reliab.methods import grey_relational

STRETCHES = (0.1, 0.3, 1, 3, 10)  # five lengths of training, as multiples of `epochs`
PENALTIES = (10, 1, 0.1, 0.01, 0.001)  # on the squared weights, with inputs scaled by Eq. 7
# A penalty takes some 10,000 plain epochs to have its effect. These do as much.
_PENALISED_EPOCHS, _MOMENTUM = 350, 0.97

# Gives each task's answers (settings, asked rows).
_Model = Callable[[list[ann_training.Task]], Sequence[Floats]]


def leave_one_out(
    table: pd.DataFrame, factors: list[str], seeds: range, epochs: int
) -> pd.DataFrame:
    """The ANN's forecast of each row's I0, when it has learnt from all the other rows.

    Parameters
    ----------
    table : DataFrame
        I0 and the factors, as from `paper3.read_table1`.
    factors : list of str
        The inputs.
    seeds : range
        An ANN is trained from each, for each row.
    epochs : int
        How long.

    Returns
    -------
    DataFrame
        The table's rows, and a column a seed.

    Examples
    --------
    >>> table = pd.DataFrame({"I0": [2.0, 4, 6, 8, 10], "F1": [1.0, 2, 3, 4, 5]})
    >>> print(leave_one_out(table, ["F1"], range(1), 1000).iloc[2, 0].round())
    6.0
    """
    _check_training(seeds, epochs)
    x, y = table[factors].to_numpy(), table["I0"].to_numpy()
    tasks = [
        ann_training.Task(x[~left_out], y[~left_out], x[left_out], seed)
        for left_out in np.eye(len(table), dtype=bool)
        for seed in seeds
    ]
    forecasts = np.reshape(ann_training.predict(tasks, epochs), (len(table), len(seeds)))
    return pd.DataFrame(forecasts, table.index, pd.Index(seeds, name="seed"))


def sweep(
    table: pd.DataFrame, choices: Sequence[list[str] | float], seeds: range, epochs: int
) -> pd.DataFrame:
    """The ANN's MAPE (%) out of sample, for each seed and each choice of inputs.

    Parameters
    ----------
    table : DataFrame
        I0 and the factors, as from `paper3.read_table1`.
    choices : sequence
        Each is a list of factors, or a threshold by which each fold selects its own.
    seeds : range
        An ANN is trained from each, in each fold.
    epochs : int
        How long.

    Returns
    -------
    DataFrame
        A row a seed, and a column a choice.
    """
    _check_training(seeds, epochs)
    folds = _folds(table, seeds)
    factors, y = table.drop(columns="I0"), table["I0"].to_numpy()
    x = factors.to_numpy()

    def inputs(choice: list[str] | float, train: Ints) -> tuple[int, ...]:
        if isinstance(choice, list):
            return tuple(factors.columns.get_loc(name) for name in choice)
        return tuple(key_factors.select(x[train], y[train], (choice,))[0])

    wanted = [[(i, inputs(c, train)) for i, (train, _) in enumerate(folds)] for c in choices]
    tasks = {}  # many thresholds select the same factors, and one ANN serves them all
    for i, used in sorted({case for cases in wanted for case in cases}):
        train, test = folds[i]
        for seed in seeds:
            tasks[i, used, seed] = ann_training.Task(
                x[train][:, used], y[train], x[test][:, used], seed
            )
    answers = dict(zip(tasks, ann_training.predict(list(tasks.values()), epochs), strict=True))
    forecasts = [
        [np.hstack([answers[i, used, seed] for i, used in cases]) for cases in wanted]
        for seed in seeds
    ]
    actual = np.hstack([y[test] for _, test in folds])
    names = [", ".join(c) if isinstance(c, list) else c for c in choices]
    mape = _errors(np.array(forecasts), actual).mean(axis=2)
    return pd.DataFrame(mape, pd.Index(seeds, name="seed"), names)


def like_for_like(
    table: pd.DataFrame, factors: list[str], seeds: range, epochs: int, *, quick: bool = False
) -> pd.DataFrame:
    """Forecast each row from the others: by the paper's ANN, ridge regression and two yardsticks.

    The ANN and ridge get the same factors, as raw values and as logarithms, scaled by Eq. 7. Each
    has five settings, and takes the one of least MAPE when each other fold is left out as well.
    Ridge's are penalties. The ANN has no penalty here, and its settings are lengths of training:
    `with_penalties` treats the two alike.

    Parameters
    ----------
    table, seeds, epochs
        As for `sweep`. The ANN's settings run from a tenth of `epochs` to ten times as many.
    factors : list of str
        The inputs of every model.
    quick : bool
        Cover the last and longest stretch of training with momentum, in a fifth of its epochs. The
        weights move so slowly by then that they take nearly the same path.

    Returns
    -------
    DataFrame
        A row a forecast: its `model` (the ANN is called "network"), the `row` of the table (from
        1), any `seed` and `setting` (epochs or penalty), whether the tuning has `chosen` that
        setting, its `error` (%), and the `forecast` itself.
    """
    _check_training(seeds, epochs)
    folds, scales = _folds(table, seeds), ["raw values", "logarithms"]
    x, y = table[factors].to_numpy(), table["I0"].to_numpy()
    stops = [max(1, round(epochs * stretch)) for stretch in STRETCHES]
    ann = partial(_predict_after, stops=stops)
    if quick:
        *plain, last = stops
        sooner = plain[-1] + round((last - plain[-1]) / 5)
        ann = partial(ann, stops=[*plain, sooner], momentum=[0] * len(plain) + [0.8])
    runs = _tuned_runs("network", ann, stops, seeds, x, y, scales, folds)
    runs += _tuned_runs("ridge", _ridge, PENALTIES, [None], x, y, scales, folds)
    return _as_table(runs + _yardsticks(x, y, folds), y)


def with_penalties(table: pd.DataFrame, factors: list[str], seeds: range) -> pd.DataFrame:
    """Forecast each row from the others, by an ANN and ridge regression that are treated alike.

    Both lower Eq. 11's error plus a penalty on their squared weights. Both choose among the same
    five penalties, by leaving out further rows. And both get the factors as raw values, with
    reciprocals of those that fall as I0 rises, and with factors and I0 in logarithms.

    Parameters
    ----------
    table, factors, seeds
        As for `like_for_like`.

    Returns
    -------
    DataFrame
        As from `like_for_like`, with its two yardsticks. Every `setting` is a penalty.

    Examples
    --------
    >>> table = pd.DataFrame({"I0": 12 / np.arange(1, 7), "F1": np.arange(1.0, 7)})
    >>> mape = with_penalties(table, ["F1"], range(1)).query("chosen").groupby("model")["error"]
    >>> print(mape.mean()["ridge, logarithms"] < 1 < mape.mean()["ridge, raw values"])
    True
    """
    check_number("runs", len(seeds), 1)
    folds, scales = _folds(table, seeds), ["raw values", "reciprocals", "logarithms"]
    x, y = table[factors].to_numpy(), table["I0"].to_numpy()
    runs = _tuned_runs("ANN with a penalty", _penalised_ann, PENALTIES, seeds, x, y, scales, folds)
    runs += _tuned_runs("ridge", _ridge, PENALTIES, [None], x, y, scales, folds)
    return _as_table(runs + _yardsticks(x, y, folds), y)


def mape_by_scale(runs: pd.DataFrame) -> pd.DataFrame:
    """The MAPE (%) of the two models of `with_penalties`, each with the penalties that it chose.

    Parameters
    ----------
    runs : DataFrame
        From `with_penalties`.

    Returns
    -------
    DataFrame
        A row for each way of preparing the numbers, and a column a model.

    Examples
    --------
    >>> table = pd.DataFrame({"I0": 12 / np.arange(1, 7), "F1": np.arange(1.0, 7)})
    >>> mape_by_scale(with_penalties(table, ["F1"], range(1))).shape
    (3, 2)
    """
    mape = runs[runs["chosen"]].groupby("model")["error"].mean()
    scales = {
        "raw values": "unchanged values",
        "reciprocals": "reciprocals of falling factors",
        "logarithms": "logarithms of factors and target",
    }
    models = {"ANN with a penalty": "neural network with a penalty", "ridge": "ridge regression"}
    rows = [[mape[f"{model}, {scale}"] for model in models] for scale in scales]
    return pd.DataFrame(rows, list(scales.values()), list(models.values()))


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


def _predict_after(tasks, stops, momentum=0):
    return [network.answers for network in ann_training.train(tasks, stops, momentum)]


def _check_training(seeds: range, epochs: int) -> None:
    check_number("runs", len(seeds), 1)
    check_number("epochs", epochs, 1, whole=True)


def _folds(table: pd.DataFrame, seeds: range) -> list[Split]:
    return group_folds(np.arange(len(table)), FOLDS, seeds[0])


def _tuned_runs(
    name: str,
    model: _Model,
    settings: Sequence[float],
    seeds: Sequence[int | None],
    x: Floats,
    y: Floats,
    scales: list[str],
    folds: list[Split],
) -> list[tuple[object, ...]]:
    """A model's forecast of each row, on each scale, from each seed and with each setting."""
    # One fit without two folds serves the tuning of both.
    pairs = list(combinations(range(len(folds)), 2))
    fits = [
        (np.intersect1d(folds[i][0], folds[j][0]), seeds[n % len(seeds)])
        for n, (i, j) in enumerate(pairs)
    ]
    fits += [(train, seed) for train, _ in folds for seed in seeds]
    tasks = []
    for scale, (train, seed) in product(scales, fits):
        inputs, target = _on_scale(scale, x, y, train)
        tasks.append(ann_training.Task(inputs[train], target[train], inputs, seed or 0))

    runs: list[tuple[object, ...]] = []
    for scale, answers in zip(scales, np.split(np.array(model(tasks)), len(scales)), strict=True):
        forecasts = np.exp(answers) if scale == "logarithms" else answers  # (fits, settings, rows)
        chosen = _tuned(_errors(forecasts[: len(pairs)], y), pairs, folds)
        by_fold = np.split(forecasts[len(pairs) :], len(folds))
        for (_, test), best, values in zip(folds, chosen, by_fold, strict=True):
            runs += [
                (f"{name}, {scale}", row, seeds[s], settings[k], k == best, values[s, k, row])
                for s, k, row in product(range(len(seeds)), range(len(settings)), test)
            ]
    return runs


def _on_scale(scale: str, x: Floats, y: Floats, train: Ints) -> tuple[Floats, Floats]:
    if scale == "logarithms":
        return np.log(x), np.log(y)
    if scale == "reciprocals":
        return np.where(key_factors.falling(x[train], y[train]), 1 / x, x), y
    return x, y


def _yardsticks(x: Floats, y: Floats, folds: list[Split]) -> list[tuple[object, ...]]:
    runs: list[tuple[object, ...]] = []
    for train, test in folds:
        by_one_factor = _one_factor(x, y, train)
        runs += [("one factor", i, None, None, True, by_one_factor[i]) for i in test]
        runs += [("the mean", i, None, None, True, y[train].mean()) for i in test]
    return runs


def _as_table(runs: list[tuple[object, ...]], y: Floats) -> pd.DataFrame:
    columns = ["model", "row", "seed", "setting", "chosen", "forecast"]
    table = pd.DataFrame(runs, columns=columns).astype({"seed": "Int64"})
    table.insert(5, "error", _errors(table["forecast"].to_numpy(), y[table["row"]]))
    table["row"] += 1
    return table.sort_values(columns[:4], ignore_index=True)


def _errors(forecasts: Floats, actual: Floats) -> Floats:
    return 100 * np.abs(forecasts / actual - 1)


def _tuned(errors: Floats, pairs: list[tuple[int, int]], folds: list[Split]) -> Ints:
    """Each fold's best setting, by the errors (pairs, settings, rows) of fits without two folds."""
    total = np.zeros((len(folds), errors.shape[1]))
    for (i, j), error in zip(pairs, errors, strict=True):
        total[i] += error[:, folds[j][1]].sum(axis=1)
        total[j] += error[:, folds[i][1]].sum(axis=1)
    return total.argmin(axis=1)


def _penalised_ann(tasks: list[ann_training.Task]) -> list[Floats]:
    """Each task's answers (penalties, asked rows)."""
    penalised = [task._replace(penalty=penalty) for task in tasks for penalty in PENALTIES]
    answers = _predict_after(penalised, [_PENALISED_EPOCHS], _MOMENTUM)
    return np.split(np.vstack(answers), len(tasks))


def _ridge(tasks: list[ann_training.Task]) -> list[Floats]:
    """Each task's answers (penalties, asked rows)."""
    answers = []
    for task in tasks:
        x, asked = (grey_relational.standardise(rows, task.x) for rows in (task.x, task.asked))
        centre, mean = x.mean(axis=0), task.d.mean()  # the constant is not penalised
        path = ridge_path(x - centre, task.d - mean, asked - centre, np.array(PENALTIES))
        answers.append(mean + path.T)
    return answers


def _one_factor(x: Floats, y: Floats, train: Ints) -> Floats:
    """c / F or c F for every row, with the factor F and the c that fit the training rows best."""
    shapes = np.column_stack([1 / x, x])
    log_c = np.log(y[train, None] / shapes[train])
    best = log_c.std(axis=0).argmin()
    return np.exp(log_c[:, best].mean()) * shapes[:, best]
