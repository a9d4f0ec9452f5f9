"""The parameters nearest to the database, in logarithms, that meet observed indices.

With x = log(parameter / database) a priori normal, this is the most probable x given the
observations: the maximum a posteriori (MAP) estimate. It is found by Gauss-Newton steps. Its
intervals come from linearising the indices at that point (the Laplace approximation).
"""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Z90, Floats, Ints
from reliab.errors import listed, refuse, warn
from reliab.network import Network
from reliab.tables import Source

from .gaussian import Linearised, Prior, independent
from .observations import Observations
from .result import WIDEST, Calibration, Database, prior_table, within_error

_USUAL_SPREAD = 0.13  # assumed: about that of factors from 0.8 to 1.25, which are paper 1's bounds
_CONTRADICTS = 3.0  # a gain in log-likelihood that chance gives less than once in 20 times
_LONGEST_STEP = 0.7
_FURTHEST = 20  # an index that is off by more than this factor points to a wrong unit


def fit_indices(
    network: Network,
    observed: Source,
    spread: float | None = None,
    kind_correlation: float | None = None,
    transfer_probability: float = 1.0,
    momentary_min: float | None = 5.0,
) -> Calibration:
    """The most probable failure rates and repair times, given a table of observed indices.

    This is `reliab.calibrate` with its default method, which explains the arguments.
    """
    database = Database(network, transfer_probability, momentary_min)
    observations = Observations(database, observed)
    kind = database.kinds(kind_correlation)
    group = np.append(kind, kind + kind.max() + 1)  # a kind shares one error in λ, and one in r
    gap = observations.gap(database.values)
    if spread is None:
        # An estimated spread would grow to fit anything, minutes in the place of hours too.
        _refuse_far(observations, gap, np.log(_FURTHEST))
        prior = _likeliest_prior(observations, database.values, group, kind_correlation)
    else:
        prior = Prior(spread, kind_correlation or 0.0, group)
    calibrated = _most_probable(observations, database.values, prior)
    if spread is not None:  # an observation with a large error may lie far off, and move little
        moved = gap - observations.gap(calibrated)
        _refuse_far(observations, moved, max(np.log(_FURTHEST), 6 * spread))
    indices = observations.compare(database.values, calibrated)
    _check_fit(observations, indices, database.values, prior)
    margin = np.exp(Z90 * _deviations(observations, observations.slopes(calibrated), prior))
    return Calibration(
        database.with_values(calibrated),
        indices,
        database.table(calibrated, calibrated / margin, calibrated * margin),
        observations.rank(calibrated),
        prior=prior_table(prior.spread, prior.correlation),
    )


def _likeliest_prior(
    observations: Observations, database: Floats, group: Ints, correlation: float | None
) -> Prior:
    """The usual prior, or a wider one if the observations contradict it (empirical Bayes)."""
    slopes, gap = observations.slopes(database), observations.gap(database)
    error = np.hypot(observations.error, 0.02 * np.abs(gap).max())  # the slopes are approximate

    def log_posterior(prior: Prior) -> float:
        """The marginal likelihood, under an exponential hyperprior that prefers a small spread."""
        linear = Linearised(slopes, prior, error, observations.is_system)
        needed = linear.minimum_norm(gap)
        return -(needed @ needed + np.log(np.abs(linear.pivots())).sum()) / 2 - prior.spread

    def meets_all(prior: Prior) -> bool:
        fitted = _most_probable(observations, database, prior)
        return bool(within_error(observations.gap(fitted), observations.error).all())

    usual = Prior(_USUAL_SPREAD, correlation or 0.0, group)
    spreads = np.geomspace(_USUAL_SPREAD, WIDEST, 10)
    correlations = (0.0, 0.5, 0.9) if correlation is None else (correlation,)
    priors = [Prior(*pair, group) for pair in itertools.product(spreads, correlations)]
    best = max(priors, key=log_posterior)
    if log_posterior(best) - log_posterior(usual) < _CONTRADICTS:
        best = usual
    if not observations.error.any():
        return best
    # One odd feeder among many hardly moves the likelihood, but it must be met too.
    wider = [Prior(spread, best.correlation, group) for spread in spreads if spread >= best.spread]
    return next(filter(meets_all, wider), best)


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
    exact = ~keep
    if exact.any():
        keep[exact] = independent(slopes[exact], is_system[exact])
    linear = Linearised(slopes[keep], prior, error[keep], is_system[keep])
    return np.sqrt(linear.posterior_variance())


def _refuse_far(observations: Observations, distance: Floats, most: float) -> None:
    """Refuse the observations whose `distance` from the database, in logarithms, is absurd."""
    advice = "Check its unit. If it is right, state a wide spread, such as spread=2"
    far = observations.where[np.abs(distance) > most]
    refuse([f"{one} is over {_FURTHEST} times off the database's. {advice}" for one in far])


def _check_fit(
    observations: Observations, table: pd.DataFrame, database: Floats, prior: Prior
) -> None:
    """Refuse a fit that misses an exact observation, and warn of a strained one."""
    missed = ~table["met"].to_numpy()
    fits = " (the database gives {database:.4g}, and the closest fit {calibrated:.4g})"
    each = table.apply(fits.format_map, axis=1).radd(observations.where.astype(object))
    cause = " contradicts other observations or cannot be reached. Correct it, or give it an error"
    refuse(list(each[missed & (observations.error == 0)] + cause))

    gap = np.abs(observations.gap(database))
    slopes = observations.slopes(database)
    linear = Linearised(slopes, prior, observations.error, observations.is_system)
    deviation = np.sqrt(linear.variance + 1e-12)
    is_odd = missed | (gap > np.log(_FURTHEST / 4)) | (gap > 5 * deviation)
    if is_odd.any():
        warn(
            f"{listed(each[is_odd], 20)}: far from the database or from the fit, under "
            f"spread={prior.spread:.2g}. Check its unit, and that it agrees with the others"
        )
