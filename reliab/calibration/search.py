"""Paper 1's calibration: search within bounds for the least misfit to observed indices."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_choice, check_number, listed, warn
from reliab.methods import pso
from reliab.optimisers import Method, OwnSearch, Problem, minimise

from .observations import Observations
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
    weights = check_weights(weights, observations.table["index"].unique().tolist())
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


def check_weights(weights: Mapping[str, float] | None, indices: list[str]) -> dict[str, float]:
    """The weights of some of the observed `indices`, or an `InputError`."""
    weights = {} if weights is None else weights
    if not isinstance(weights, Mapping):
        raise InputError(f'weights is {weights!r}; give a dict by index, such as {{"SAIDI": 2}}')
    for name, weight in weights.items():
        check_choice("an index in weights", name, indices)
        check_number(f"weights: {name}", weight)
    if not any(weights.get(name, 1) for name in indices):
        raise InputError("weights are all 0, so every guess would fit")
    return dict(weights)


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
    given = np.array([(weights or {}).get(name, 1) for name in observations.table["index"]])
    # ASAI is computed as 1 − ASAI, which keeps its digits. Its error is still relative to ASAI.
    alpha = given * observations.target / observations.table["observed"].to_numpy()

    def objective(x: Floats) -> Floats:
        return pso.misfit(observations.target, observations.compute(x), alpha)

    return Problem(objective, *pso.bounds(centre, within))
