"""The parameters nearest to the database, in logarithms, that meet the observations.

With x = log(parameter / database) a priori normal, this is the most probable x given the
observations. It is found by Gauss-Newton steps on sparse matrices.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from .._base import Floats, Ints, Mask
from .observations import Observations

_JITTER = 1e-10  # lets observations repeat each other, as CAIDI repeats SAIDI / SAIFI
_LONGEST_STEP = 0.7


@dataclass(frozen=True)
class Prior:
    """x = own · z + shared · u[group], with all z and u independent standard normal."""

    own: float
    shared: float
    group: Ints

    @property
    def groups(self) -> int:
        return int(self.group.max()) + 1 if self.shared else 0

    def expand(self, z: Floats, u: Floats) -> Floats:
        return self.own * z + (self.shared * u[self.group] if self.shared else 0)


class Linearised:
    """The observations as linear in x around one point, factorised once."""

    def __init__(
        self, slopes: Any, prior: Prior, error: Floats, is_system: Mask, jitter: float = _JITTER
    ) -> None:
        self._slopes, self._prior, self._error = slopes, prior, error
        m, n = slopes.shape
        matrix = prior.own**2 * (slopes @ slopes.T)
        self.variance = matrix.diagonal() + error**2  # of each observation, before the fit
        if prior.shared:
            self._loads = scipy.sparse.csr_array(
                (np.full(n, prior.shared), (np.arange(n), prior.group))
            )
            cross = slopes @ self._loads
            self.variance += (cross * cross).sum(axis=1)
            matrix = scipy.sparse.block_array([[matrix, cross], [cross.T, None]])
        diagonal = np.append(error**2 + jitter * self.variance + 1e-30, -np.ones(prior.groups))
        matrix = (matrix + scipy.sparse.diags_array(diagonal)).tocsr()
        # Rows that touch the whole network go last, or they would fill the factors.
        self._order = np.argsort(np.append(is_system, np.ones(prior.groups)), kind="stable")
        self._matrix = matrix[self._order][:, self._order].T
        self._factors = scipy.sparse.linalg.splu(
            self._matrix, permc_spec="NATURAL", diag_pivot_thresh=0
        )

    def shortest(self, gap: Floats) -> Floats:
        """The shortest (z, u, observation errors) that moves the observations by `gap`."""
        solution = np.append(gap, np.zeros(self._prior.groups))
        solution[self._order] = self._factors.solve(solution[self._order])
        pull, u = np.split(solution, [len(gap)])
        return np.concatenate([self._prior.own * (self._slopes.T @ pull), u, self._error * pull])

    def pivots(self) -> Floats:
        """The variance of each observation that those before it leave."""
        return self._factors.U.diagonal()[np.argsort(self._order)]

    def parameter_variance(self) -> Floats:
        """The variance of each x that the observations leave."""
        own, shared = self._prior.own, self._prior.shared
        reach = own**2 * self._slopes
        if shared:
            reach = scipy.sparse.vstack([reach, self._loads.T])
        reach = reach.tocsr()[self._order]
        # hᵀ M⁻¹ h for each column h needs M⁻¹ only where two rows share a parameter.
        pattern = scipy.sparse.tril(abs(reach) @ abs(reach).T, format="csc").astype(float)
        size = pattern.shape[0]
        for start in range(0, size, 64):
            stop = min(start + 64, size)
            inverse = self._factors.solve(np.eye(size, stop - start, -start))
            span = slice(pattern.indptr[start], pattern.indptr[stop])
            rows = pattern.indices[span]
            columns = np.repeat(np.arange(stop - start), np.diff(pattern.indptr[start : stop + 1]))
            pattern.data[span] = inverse[rows, columns] * np.where(rows == start + columns, 1, 2)
        explained = (reach * (pattern.tocsr() @ reach)).sum(axis=0)
        return np.maximum(own**2 - explained, 0)  # M's −I block adds shared² back


def independent(slopes: Any, is_system: Mask) -> Mask:
    """The observations that say something new. The pivot of any other is all jitter."""
    m, n = slopes.shape
    unit = Prior(1, 0, np.zeros(n, np.intp))
    coarse, fine = (
        Linearised(slopes, unit, np.zeros(m), is_system, j).pivots() for j in (1e-9, 1e-11)
    )
    return (coarse < 10 * fine) & (fine > 1e-25)


def deviations(slopes: Any, prior: Prior, error: Floats, is_system: Mask) -> Floats:
    """The standard deviation that the observations leave to each x."""
    keep = error > 1e-4  # exact observations that repeat others would swamp the sums with rounding
    if (exact := ~keep).any():
        keep[exact] = independent(slopes[exact], is_system[exact])
    return np.sqrt(
        Linearised(slopes[keep], prior, error[keep], is_system[keep]).parameter_variance()
    )


def nearest(observations: Observations, database: Floats, prior: Prior, error: Floats) -> Floats:
    """The calibrated parameters (λ then r). They miss observations that cannot be met."""
    n, m = len(database), len(error)
    state = np.zeros(n + prior.groups + m)  # z, u, and each observation's error in its own units

    def logs(state: Floats) -> Floats:
        return prior.expand(state[:n], state[n:-m])

    relaxation, previous = 1.0, state
    for iteration in range(200):
        x = logs(state)
        rate, repair = np.split(database * np.exp(x), 2)
        slopes = observations.slopes(rate, repair)
        linear = Linearised(slopes, prior, error, observations.is_system)
        gap = np.log(observations.target / observations.compute(rate, repair)) - error * state[-m:]
        # One part of the step closes the gap; the other slides along the fit towards the database.
        closing = linear.shortest(gap)
        sliding = linear.shortest(slopes @ x + error * state[-m:]) - state
        if sliding @ previous < -0.5 * (previous @ previous) or iteration > 150:
            relaxation /= 2  # curvature, or the kink where r meets a switching time
        step, previous = closing + relaxation * sliding, sliding
        length = np.abs(logs(step)).max()
        if length < 1e-7 or np.abs(x).max() > 20:
            return database * np.exp(logs(state + step * (length < 1)))
        state = state + step * min(1, _LONGEST_STEP / length)
    return database * np.exp(logs(state))
