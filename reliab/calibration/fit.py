"""`calibrate`: run a method, judge the fit, and report it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._base import Z90, Floats, Mask, Result
from ..network import FaultEffects, Network
from ..network.model import parameters
from ..optimisers import ParticleSwarm, Problem, Runs, configure, minimise
from ..tables import InputError, Source, check_choice, check_number, listed, refuse
from .nearest import Linearised, Prior, deviations, independent, nearest
from .observations import INDICES, Observations

_ROUNDING = 1e-3  # an exact observation is met within the rounding of three or four digits
_FURTHEST = 20  # a parameter that must move by more than this factor points to a wrong input


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Result):
    """A calibrated network.

    `indices` has a row an observation. `parameters` has a row for each λ and r that is not 0, with
    a 90% interval under "nearest". `rank` is how many directions the observations determine.
    Under "pso", `runs` has each run's objective and `history` its best by iteration.
    """

    network: Network
    indices: pd.DataFrame
    parameters: pd.DataFrame
    rank: int
    runs: pd.DataFrame | None = None
    history: pd.DataFrame | None = None


def calibrate(
    network: Network,
    observed: Source,
    method: str = "nearest",
    spread: float = 0.13,
    seed: int = 0,
    *,
    kind_correlation: float = 0.0,
    weights: Mapping[str, float] | None = None,
    within: float = 0.25,
    runs: int = 1,
    settings: Mapping[str, Any] | None = None,
    transfer_probability: float = 1.0,
) -> Calibration:
    """Adjust failure rates and repair times so that the network gives the observed indices.

    "nearest" stays closest to the database, whose log standard deviation is `spread`. Errors of
    one `kind` of component have the correlation `kind_correlation`. It refuses what it cannot meet.

    "pso" is paper 1's method: Eq. 8 with `weights` by index, each parameter `within` a fraction of
    the database, the best of `runs`, and the swarm's `settings`. It warns of what it does not meet.
    """
    check_choice("method", method, ("nearest", "pso"))
    check_number("spread", spread, 1e-6, 3)
    check_number("kind_correlation", kind_correlation, 0, 1)
    if method == "nearest" and (weights or settings):
        raise InputError('weights and settings belong to method="pso"; "nearest" weighs by error')
    effects = FaultEffects(network, transfer_probability)
    observations = Observations(effects, observed)
    rate, repair = parameters(network)
    database = np.append(rate, repair)
    free = np.tile((rate > 0) & (effects.component_area >= 0), 2) & (database > 0)
    before = observations.compute(rate, repair)
    refuse(
        [
            f"{where} cannot be reached: no fault of the network adds to it"
            for where, value in zip(observations.where, before, strict=True)
            if not value > 0
        ]
    )

    deviation, extra = np.full(len(database), np.nan), {}
    if method == "nearest":
        prior = _prior(network, spread, kind_correlation)
        calibrated = _fit_nearest(observations, database, prior, before)
    else:
        found = swarm_runs(
            observations, database, weights, within, configure(ParticleSwarm, settings), runs, seed
        )
        calibrated = found.x[found.best]
        extra = {
            "runs": pd.DataFrame({"objective": found.value}).rename_axis("run"),
            "history": found.history_table,
        }
    calibrated = np.where(free, calibrated, database)
    after = observations.compute(*np.split(calibrated, 2))
    slopes = observations.slopes(*np.split(calibrated, 2))
    met = _met(observations, after)
    if method == "nearest":
        deviation = deviations(slopes, prior, observations.error, observations.is_system)
    elif not met.all():
        missed = listed(np.array(observations.where)[~met], 20)
        warnings.warn(f"PSO did not meet these observations: {missed}", stacklevel=2)

    table = pd.DataFrame(
        {
            "component": np.tile(effects.components, 2),
            "parameter": np.repeat(["failure_rate", "repair_h"], len(rate)),
            "database": database,
            "calibrated": calibrated,
            "low": calibrated * np.exp(-Z90 * deviation),
            "high": calibrated * np.exp(Z90 * deviation),
        }
    )
    return Calibration(
        network.with_parameters(*np.split(calibrated, 2)),
        observations.table.assign(
            database=observations.as_observed(before),
            calibrated=observations.as_observed(after),
            met=met,
        ),
        table[free].reset_index(drop=True),
        int(independent(slopes, observations.is_system).sum()),
        **extra,
    )


def swarm_runs(
    observations: Observations,
    database: Floats,
    weights: Mapping[str, float] | None,
    within: float,
    swarm: ParticleSwarm,
    runs: int,
    seed: int,
) -> Runs:
    """Minimise paper 1's Eq. 8, Σ weight · |actual − calculated| / actual, under Eq. 9 and 10.

    `database` is λ and then r, for all runs or in a row for each.
    """
    check_number("within", within, 0, 0.99)
    for name, weight in (weights or {}).items():
        check_choice("a weight's index", name, INDICES)
        check_number(f"the weight of {name}", weight)
    actual = observations.table["observed"].to_numpy()
    given = np.array([(weights or {}).get(name, 1) for name in observations.table["index"]])
    w, n = given / actual, database.shape[-1] // 2  # Eq. 3 to 7

    def objective(x: Floats) -> Floats:
        return np.abs(observations.target - observations.compute(x[..., :n], x[..., n:])) @ w

    return minimise(
        Problem(objective, database * (1 - within), database * (1 + within)), swarm, runs, seed
    )


def _prior(network: Network, spread: float, kind_correlation: float) -> Prior:
    kind = network.components["kind"].str.casefold()
    if (
        kind_correlation
        and (blank := (kind == "") & (network.components["failure_rate"] > 0)).any()
    ):
        raise InputError(f"kind_correlation needs a kind for {listed(kind.index[blank])}")
    group = pd.factorize(kind)[0]
    own, shared = spread * np.sqrt([1 - kind_correlation, kind_correlation])
    return Prior(own, shared, np.append(group, group + group.max() + 1))  # λ and r err separately


def _met(observations: Observations, values: Floats) -> Mask:
    # Wide enough that a thousand honest tables raise about one false alarm, however long they are.
    errors = max(3.0, -scipy.special.ndtri(0.0005 / len(values)))
    return np.abs(np.log(values / observations.target)) <= _ROUNDING + errors * observations.error


def _fit_nearest(
    observations: Observations, database: Floats, prior: Prior, before: Floats
) -> Floats:
    # If the database holds the fit outside an observation's error, the observation comes first.
    for trust in 1, 0.3, 0.1, 0.01:
        calibrated = nearest(observations, database, prior, trust * observations.error)
        after = observations.compute(*np.split(calibrated, 2))
        if (met := _met(observations, after)).all() or not observations.error.any():
            break
    slopes = observations.slopes(*np.split(database, 2))
    linear = Linearised(slopes, prior, observations.error, observations.is_system)
    distance = np.abs(np.log(observations.target / before)) / np.sqrt(linear.variance + 1e-12)
    moved = np.abs(np.log(calibrated[database > 0] / database[database > 0])).max()
    too_far = moved > max(np.log(_FURTHEST), 6 * np.hypot(prior.own, prior.shared))
    shown_before, shown_after = observations.as_observed(before), observations.as_observed(after)
    advice = "Check its unit, or raise spread or kind_correlation"

    refuse(
        [
            f"{observations.where[i]} contradicts other observations or cannot be reached; "
            f"the closest fit gives {shown_after[i]:.6g}. Correct it, or give it a larger error"
            for i in np.flatnonzero(~met)
        ]
    )
    refuse(
        [
            f"{observations.where[i]} cannot be reached from the database's {shown_before[i]:.6g} "
            f"without moving a parameter by a factor of {np.exp(moved):.3g}. {advice}"
            for i in np.flatnonzero(too_far & (distance >= min(5, distance.max() / 2)))
        ]
    )
    if (distance > 5).any():
        far = listed(np.array(observations.where)[distance > 5], 20)
        warnings.warn(
            f"{far}: more than 5 standard deviations from the database, so the intervals are "
            f"too narrow. {advice}",
            stacklevel=3,
        )
    return calibrated
