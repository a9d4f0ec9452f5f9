"""The parameters nearest to the database, in logarithms, that meet observed indices.

With x = log(parameter / database) a priori normal, this is the most probable x given the
observations: the maximum a posteriori (MAP) estimate. It is found by Gauss-Newton steps. Its
intervals come from linearising the indices at that point (the Laplace approximation).
"""

from typing import Any

import numpy as np

from reliab._base import Floats
from reliab.errors import listed, refuse, warn

from .gaussian import Linearised, Prior, independent, kinds
from .observations import Observations
from .result import Calibration, Database

_LONGEST_STEP = 0.7
_FURTHEST = 20  # a parameter that must move by more than this factor points to a wrong input
_ADVICE = "Check its unit, or raise spread or kind_correlation"


def fit_nearest(
    database: Database, observations: Observations, spread: float, kind_correlation: float
) -> Calibration:
    """The most probable parameters, with intervals from the slopes there."""
    prior = Prior(
        spread, kind_correlation, kinds(database.network, kind_correlation)
    ).of_rates_and_repairs()
    calibrated = _most_probable(observations, database.values, prior)
    _check_fit(observations, database, prior, calibrated)
    slopes = observations.slopes(calibrated)
    return Calibration(
        database.with_values(calibrated),
        observations.compare(database.values, calibrated),
        database.table(calibrated, _deviations(observations, slopes, prior)),
        observations.rank(calibrated),
    )


def _most_probable(observations: Observations, database: Floats, prior: Prior) -> Floats:
    """The calibrated parameters (λ then r). They miss observations that cannot be met."""
    error = observations.error
    n, m = len(database), len(error)
    state = np.zeros(n + prior.loadings.shape[1] + m)  # z, u, and the errors in their own units

    def logs(state: Floats) -> Floats:
        return prior.expand(state[:n], state[n:-m])

    relaxation, previous = 1.0, state
    for iteration in range(200):
        x = logs(state)
        values = database * np.exp(x)
        slopes = observations.slopes(values)
        linear = Linearised(slopes, prior, error, observations.is_system)
        # One part of the step closes the gap; the other slides along the fit towards the database.
        closing = linear.minimum_norm(observations.gap(values) - error * state[-m:])
        sliding = linear.minimum_norm(slopes @ x + error * state[-m:]) - state
        if sliding @ previous < -0.5 * (previous @ previous) or iteration > 150:
            relaxation /= 2  # curvature, or the kink where r meets a switching time
        step, previous = closing + relaxation * sliding, sliding
        length = np.abs(logs(step)).max()
        if length < 1e-7 or np.abs(x).max() > 20:
            break
        state = state + step * min(1, _LONGEST_STEP / length)
    return database * np.exp(logs(state))


def _deviations(observations: Observations, slopes: Any, prior: Prior) -> Floats:
    """The posterior standard deviation of each x."""
    error, is_system = observations.error, observations.is_system
    keep = error > 1e-4  # exact observations that repeat others would swamp the sums with rounding
    if (exact := ~keep).any():
        keep[exact] = independent(slopes[exact], is_system[exact])
    return np.sqrt(Linearised(slopes[keep], prior, error[keep], is_system[keep]).variance_of())


def _check_fit(
    observations: Observations, database: Database, prior: Prior, calibrated: Floats
) -> None:
    """Refuse a fit that misses an exact observation or is absurd, and warn of a strained one."""
    where, table = observations.where, observations.compare(database.values, calibrated)
    before, after, missed = table["database"], table["calibrated"], ~table["met"].to_numpy()
    refuse(
        [
            f"{where[i]} contradicts other observations or cannot be reached; "
            f"the closest fit gives {after[i]:.6g}. Correct it, or give it a larger error"
            for i in np.flatnonzero(missed & (observations.error == 0))
        ]
    )

    slopes = observations.slopes(database.values)
    linear = Linearised(slopes, prior, observations.error, observations.is_system)
    distance = np.abs(observations.gap(database.values)) / np.sqrt(linear.variance + 1e-12)
    moved = np.abs(np.log(calibrated[database.free] / database.values[database.free])).max()
    if moved > max(np.log(_FURTHEST), 6 * prior.spread):
        refuse(
            [
                f"{where[i]} cannot be reached from the database's {before[i]:.6g} "
                f"without moving a parameter by a factor of {np.exp(moved):.3g}. {_ADVICE}"
                for i in np.flatnonzero(distance >= min(5, distance.max() / 2))
            ]
        )

    if missed.any():
        names = listed(
            (f"{where[i]} (the fit gives {after[i]:.4g})" for i in np.flatnonzero(missed)), 20
        )
        warn(
            f"{names}: not met within its error, as the database or other observations "
            f"outweigh it. {_ADVICE}"
        )
    if (far := distance > 5).any():
        warn(
            f"{listed(where[far], 20)}: more than 5 standard deviations from the database, so "
            f"the intervals are too narrow. {_ADVICE}"
        )
