"""Paper 3's network beside scikit-learn's, with the same size, learning rate and epochs."""

import warnings
from unittest import mock

import numpy as np
from harness import row, timed
from sklearn.neural_network import MLPRegressor

import reliab
from reliab.gra_ann import ann_training
from reliab.methods import grey_relational
from reliab.methods.neural_network import hidden_size
from reliab.papers import paper3


def mlp_regressor(task):
    rows, inputs = task.x.shape
    size = hidden_size(inputs, rows)
    network = MLPRegressor(
        hidden_layer_sizes=size, activation="tanh", solver="sgd", alpha=0, momentum=0,
        learning_rate_init=2 / (inputs + size + 2), max_iter=ann_training.EPOCHS,
        n_iter_no_change=ann_training.EPOCHS, shuffle=False, random_state=task.seed,
    )  # fmt: skip
    with warnings.catch_warnings(action="ignore"):  # that it ran all its epochs
        network.fit(grey_relational.standardise(task.x), grey_relational.standardise(task.d))
    return task.d.min() + np.ptp(task.d) * network.predict(
        grey_relational.standardise(task.asked, task.x)
    )


def neural_network(seeds=20):
    table = paper3.read_table1()
    x, y = table[paper3.printed_key_factors()].to_numpy(), table["I0"].to_numpy()
    tasks = [
        ann_training.Task(np.delete(x, i, 0), np.delete(y, i), x[[i]], seed)
        for seed in range(seeds)
        for i in range(len(y))
    ]
    ours, answers = timed(lambda: ann_training.predict(tasks), 2)
    theirs, expected = timed(lambda: [mlp_regressor(task) for task in tasks])
    mine, peers = (np.reshape(a, (seeds, -1)).mean(axis=0) for a in (answers, expected))
    gap = np.median(np.abs(mine / peers - 1))
    assert gap < 0.05, gap
    check = f"mean forecasts within {gap:.1%} (median)"
    row(
        f"the neural network, 10 folds × {seeds} seeds",
        ours,
        "MLPRegressor",
        theirs,
        check,
        faster=20,
    )


def reproducing():
    with mock.patch.object(ann_training, "train", wraps=ann_training.train) as train:
        reliab.reproduce(3)
    tasks = train.call_args.args[0]
    ours, result = timed(lambda: reliab.reproduce(3), 5)
    training, _ = timed(lambda: ann_training.predict(tasks), 5)
    check = f"{len(tasks)} networks; MAPE {result.summary['mean_mape']:.1f}%"
    row("`reproduce(3)`", ours, "its training alone", training, check, at_most=1.2)


ROWS = [neural_network, reproducing]
