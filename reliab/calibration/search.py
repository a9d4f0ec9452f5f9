"""Paper 1's calibration: search within bounds for the least misfit to observed indices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_choice, check_number, listed, warn
from reliab.methods import pso
from reliab.optimisers import Method, OwnSearch, Problem, minimise

from .observations import INDICES, Observations
from .result import Calibration, Database


def fit_search(
    database: Database,
    observations: Observations,
    search: Method | OwnSearch,
    weights: Mapping[str, float] | None,
    within: float,
    runs: int,
    seed: int,
) -> Calibration:
    """The best of some runs of a search."""
    found = minimise(misfit(observations, database.values, within, weights), search, runs, seed)
    if found.violation[found.best] > 0:
        raise InputError("method evaluated no vector between problem.lower and problem.upper")
    calibrated = found.x[found.best]
    indices = observations.compare(database.values, calibrated)
    if observations.error.any():
        warn(
            "a search takes each observation as exact, as paper 1 does: the column error only "
            'decides what counts as met. method="nearest" weighs by it'
        )
    if not indices["met"].all():
        missed = listed(observations.where[~indices["met"]], 20)
        warn(f"the search did not meet these observations: {missed}")
    scores = pd.DataFrame({"objective": found.value, "evaluations": found.evaluations})
    return Calibration(
        database.with_values(calibrated),
        indices,
        database.table(calibrated, np.nan, np.nan),
        observations.rank(calibrated),
        scores.rename_axis("run"),
        found.history_table,
    )


def misfit(
    observations: Observations,
    centre: Floats,
    within: float,
    weights: Mapping[str, float] | None = None,
) -> Problem:
    """Paper 1's Eq. 8, Σ weight · |actual − calculated| / actual, under Eq. 9 and 10.

    The bounds lie around `centre`, which is λ and then r, for all runs or in a row for each.
    """
    check_number("within", within, 0, 0.99)
    weights, index = weights or {}, observations.table["index"].tolist()
    for name, weight in weights.items():
        check_choice("a weight's index", name, INDICES)
        check_number(f"the weight of {name}", weight)
    unused = [name for name in weights if name not in index]
    if unused:
        warn(f"weights names {listed(unused)}, which is not observed")
    given = np.array([weights.get(name, 1) for name in index])
    # ASAI is computed as 1 − ASAI, which keeps its digits. Its error is still relative to ASAI.
    alpha = given * observations.target / observations.table["observed"].to_numpy()

    def objective(x: Floats) -> Floats:
        return pso.misfit(observations.target, observations.compute(x), alpha)

    return Problem(objective, *pso.bounds(centre, within))
