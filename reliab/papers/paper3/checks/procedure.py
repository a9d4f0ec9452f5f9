"""Paper 3's procedure, run on many simulated tables."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints
from reliab.errors import check_number
from reliab.gra_ann import ann_training, key_factors
from reliab.gra_ann.key_factors import aligned
from reliab.methods.grey_relational import THRESHOLDS, degrees
from reliab.papers.paper3.experiment import percent_off
from reliab.tools.forecasting.folds import Rows
from reliab.tools.forecasting.ridge import by_factors

ROWS = 33
TEST_ROWS = 5  # assumed: our copy of the paper does not say how many districts it tested on
TARGETS = ("long run", "one year")
_SPEED_UP = 10  # with momentum, one epoch takes the weights about as far as ten plain ones


class Trials(NamedTuple):
    """What the procedure gave. Both have a row for each `target` and `table`.

    Attributes
    ----------
    ranks : DataFrame
        Each factor's place among the key factors, from 1 for the strongest; 0 if it is not one.
    errors : DataFrame
        MAPE (%) of the procedure on its own test rows, and of it and three rivals on new districts.
    """

    ranks: pd.DataFrame
    errors: pd.DataFrame


def run_procedure(districts: pd.DataFrame, tables: int, seed: int, epochs: int) -> Trials:
    """Draw tables of 33 districts, and on each take Steps 1 to 7 of the paper's algorithm.

    The degrees come from all 33 rows, with reciprocals of falling factors. For each threshold of
    Table 3, a neural network learns from 28 rows. The one that does best on the other five is
    kept, and then forecasts all the districts that are not in the table.

    Parameters
    ----------
    districts : DataFrame
        From `simulate_districts`. It needs more than 33 rows.
    tables : int
        How many. Each is tried with the SAIDI of the `long run`, and with that of `one year`.
    seed : int
        Seeds the choice of districts, and the starting weights.
    epochs : int
        How long each neural network is trained, in epochs of plain gradient descent. A tenth as
        many are run, with momentum: single forecasts then differ, and the mean errors hardly do.

    Returns
    -------
    Trials

    Examples
    --------
    >>> from reliab.papers.paper3.checks.districts import simulate_districts
    >>> run_procedure(simulate_districts(40), tables=3, seed=0, epochs=10).ranks.shape
    (6, 12)
    """
    check_number("the number of districts", len(districts), ROWS + 1)
    check_number("district_tables", tables, 1, whole=True)
    check_number("epochs", epochs, 1, whole=True)
    factors = districts.drop(columns=list(TARGETS))
    x = factors.to_numpy()
    rng = np.random.default_rng(seed)
    orders = [rng.permutation(len(x)) for _ in range(tables)]
    cases = pd.MultiIndex.from_product([TARGETS, range(tables)], names=["target", "table"])

    tasks = {}
    for target, table in cases:
        y, rows = districts[target].to_numpy(), orders[table][:ROWS]
        train = rows[TEST_ROWS:]
        # Many thresholds give the same factors, and one neural network serves them all.
        for used in map(tuple, key_factors.select(x[rows], y[rows], THRESHOLDS)):
            tasks[target, table, used] = ann_training.Task(
                x[train][:, used], y[train], x[:, used], seed * tables + table
            )
    stops = [math.ceil(epochs / _SPEED_UP)]
    trained = ann_training.train(list(tasks.values()), stops, momentum=1 - 1 / _SPEED_UP)
    answers = dict(zip(tasks, [network.answers[0] for network in trained], strict=True))

    ranks, errors = np.zeros((len(cases), x.shape[1]), int), []
    for place, (target, table) in enumerate(cases):
        y = districts[target].to_numpy()
        test, train, new = np.split(orders[table], [TEST_ROWS, ROWS])
        tried = {key[2]: answer for key, answer in answers.items() if key[:2] == (target, table)}
        on_test = {used: _mape(answer[test], y[test]) for used, answer in tried.items()}
        best = min(on_test, key=on_test.__getitem__)
        ranks[place, best] = np.arange(len(best)) + 1
        errors.append(
            {
                "the paper's method, on its test districts": on_test[best],
                "the paper's method": _mape(tried[best][new], y[new]),
                "ridge on logarithms, the same key factors": _ridge(x[:, best], y, train, new),
                "ridge on logarithms, all factors": _ridge(x, y, train, new),
                "the mean": _mape(y[train].mean(), y[new]),
                "the true long-run value": _mape(districts["long run"].to_numpy()[new], y[new]),
            }
        )
    return Trials(pd.DataFrame(ranks, cases, factors.columns), pd.DataFrame(errors, cases))


def driver_runs(rows: int, tables: int, noise: float, seed: int) -> pd.DataFrame:
    """On simulated tables, how many of three true drivers each method ranks in its top three.

    Parameters
    ----------
    rows, tables : int
        Each table has twelve independent lognormal factors (deviation 0.3).
    noise : float
        The target is F1 / (F2 F3), times lognormal noise of this deviation.
    seed : int
        Seeds the tables.

    Returns
    -------
    DataFrame
        A row a table, and a column a method. Correlation of logarithms is the yardstick.
    """
    check_number("tables", tables, 1, whole=True)
    check_number("noise", noise)
    rng = np.random.default_rng([seed, rows])
    found = []
    for _ in range(tables):
        x = rng.lognormal(0, 0.3, (rows, 12))
        y = x[:, 0] / (x[:, 1] * x[:, 2]) * rng.lognormal(0, noise, rows)
        scores = {
            "GRA as printed": degrees(*aligned(x, y, "ignore")),
            "GRA with reciprocals": degrees(*aligned(x, y, "reciprocal")),
            "Correlation of logarithms": abs(np.corrcoef(np.log(x.T), np.log(y))[-1, :-1]),
        }
        found.append({name: (np.argsort(-score)[:3] < 3).sum() for name, score in scores.items()})
    return pd.DataFrame(found).rename_axis("table")


def _ridge(x: Floats, y: Floats, train: Ints, new: Ints) -> float:
    """The MAPE of `reliab.forecast`'s ridge model, which tunes its penalty on the training rows."""
    return _mape(by_factors(Rows(x, y, np.arange(len(y))), (train, new), 0), y[new])


def _mape(forecasts: Floats, actual: Floats) -> float:
    return float(percent_off(forecasts, actual).mean())
