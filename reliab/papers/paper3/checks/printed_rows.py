"""Other readings of paper 3, and other models, on the ten printed rows."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.gra_ann import ann_training
from reliab.gra_ann.ann_training import Task
from reliab.methods.grey_relational import standardise
from reliab.methods.neural_network import back_propagation, error, forward, hidden_size
from reliab.papers.paper3 import FACTORS, printed_key_factors, read_table1
from reliab.papers.paper3.experiment import Settings, percent_off
from reliab.papers.paper3.rivals import tuned
from reliab.tools.forecasting.evidence import evidence

STRETCHES = (0.1, 0.3, 1, 3, 10)  # five lengths of training, as multiples of `epochs`


def shuffle_test(seed: int = 0) -> pd.DataFrame:
    """Whether each factor goes with I0 more closely than with a shuffled I0.

    The columns are those of `reliab.forecast(...).evidence`.

    Examples
    --------
    >>> shuffle_test().query("supported").index.tolist()
    ['F1', 'F9', 'F10', 'F11']
    """
    table = read_table1()
    return evidence(table[FACTORS].to_numpy(), table["I0"].to_numpy(), FACTORS, seed=seed)


def gradient_check(seed: int = 0) -> pd.Series:
    """How far the step for v is from central differences of Eq. 11, relative to their size."""
    rng, table = np.random.default_rng(seed), read_table1()
    x = standardise(table[printed_key_factors()].to_numpy())
    d = standardise(table[["I0"]].to_numpy())
    size = hidden_size(x.shape[1], len(x))
    theta, v = np.split(rng.uniform(-1, 1, (1 + x.shape[1], size)), [1])
    rest = theta, rng.uniform(-1, 1, (size, 1)), rng.uniform(-1, 1, (1, 1))
    nudges = 1e-5 * np.eye(v.size).reshape(-1, *v.shape)
    below, above = (error(d, forward(x, v + sign * nudges, *rest)[1]) for sign in (-1, 1))
    slope = ((below - above) / 2e-5).reshape(v.shape)
    steps = {
        "chain rule": back_propagation(x, d, v, *rest, eta=1)[0] - v,
        "Eq. 16 as printed": x.T @ (d - forward(x, v, *rest)[1]),
    }
    misses = {name: np.linalg.norm(step - slope) for name, step in steps.items()}
    return pd.Series(misses) / np.linalg.norm(slope)


def without_penalty(settings: Settings) -> pd.DataFrame:
    """As `rivals.with_penalties`, for the paper's own neural network. Its `choice` is of epochs.

    The last and longest stretch is covered with momentum, in a fifth of its epochs. The weights
    move so slowly by then that they take nearly the same path.
    """
    epochs = [round(settings.epochs * stretch) for stretch in STRETCHES]
    *plain, last = epochs
    stops, momentum = [*plain, plain[-1] + round((last - plain[-1]) / 5)], [0] * len(plain) + [0.8]

    def learner(tasks: list[Task]) -> list[Floats]:
        networks = ann_training.train(tasks, stops, momentum, settings.hyperparameters)
        return [network.answers for network in networks]

    return tuned(settings, "ANN without a penalty", learner, epochs, settings.seeds)


def yardsticks(settings: Settings) -> pd.DataFrame:
    """Each row's error (%) by the others' mean, and by c / F or c F with their best key factor."""
    x, y = settings.districts.factors.to_numpy(), settings.districts.target.to_numpy()
    forecasts = np.full((len(y), 2), np.nan)
    for train, test, used in settings.folds():
        shapes = np.column_stack([1 / x[:, used], x[:, used]])
        log_c = np.log(y[train, None] / shapes[train])
        best = log_c.std(axis=0).argmin()
        forecasts[test, 0] = np.exp(log_c[:, best].mean()) * shapes[test, best]
        forecasts[test, 1] = y[train].mean()
    return pd.DataFrame(percent_off(forecasts, y[:, None]), columns=["one factor", "the mean"])
