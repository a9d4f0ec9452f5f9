"""A normal prior on the database's errors, and its posterior given linear observations.

Throughout, x = log(parameter / database), so the parameters are lognormal. All matrices are sparse.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats, Ints, Mask

_JITTER = 1e-10  # lets observations repeat each other, as CAIDI repeats SAIDI / SAIFI


@dataclass(frozen=True)
class Prior:
    """A random effects model: each x is an error of its own, plus one that its group shares.

    x = own · z + shared · u[group], with all z and u independent standard normal. `spread` is the
    standard deviation of an x, and `correlation` that between two x of one group.
    """

    spread: float
    correlation: float
    group: Ints

    @property
    def own(self) -> float:
        return self.spread * (1 - self.correlation) ** 0.5

    @property
    def shared(self) -> float:
        return self.spread * self.correlation**0.5

    @cached_property
    def loadings(self) -> Any:
        """How much of each u is in each x: (parameters, groups). No columns if none is shared."""
        n = len(self.group)
        if not self.shared:
            return scipy.sparse.csr_array((n, 0))
        return scipy.sparse.csr_array((np.full(n, self.shared), (np.arange(n), self.group)))

    def expand(self, z: Floats, u: Floats) -> Floats:
        """The x that these standard normal numbers stand for."""
        return self.own * z + self.loadings @ u


class Linearised:
    """The normal posterior of x, given observations of `slopes` @ x with normal errors.

    `slopes` is the Jacobian of the observations. Their covariance matrix is factorised once. It has
    a row for each observation and each u, so its size is not that of the network.
    """

    def __init__(
        self, slopes: Any, prior: Prior, error: Floats, is_system: Mask, jitter: float = _JITTER
    ) -> None:
        self._slopes, self._prior, self._error = slopes, prior, error
        self._groups = groups = prior.loadings.shape[1]
        own, cross = prior.own**2 * (slopes @ slopes.T), slopes @ prior.loadings
        self.variance = own.diagonal() + (cross * cross).sum(axis=1) + error**2  # before the fit
        matrix = scipy.sparse.block_array([[own, cross], [cross.T, None]]) if groups else own
        diagonal = np.append(error**2 + jitter * self.variance + 1e-30, -np.ones(groups))
        matrix = (matrix + scipy.sparse.diags_array(diagonal)).tocsr()
        # Rows that touch the whole network go last, or they would fill the factors.
        self._order = np.argsort(np.append(is_system, np.ones(groups)), kind="stable")
        self._factors = scipy.sparse.linalg.splu(
            matrix[self._order][:, self._order].T, permc_spec="NATURAL", diag_pivot_thresh=0
        )

    def minimum_norm(self, gap: Floats) -> Floats:
        """The shortest vector (z, u, observation errors) that moves the observations by `gap`."""
        solution = np.append(gap, np.zeros(self._groups))
        solution[self._order] = self._factors.solve(solution[self._order])
        pull, u = np.split(solution, [len(gap)])
        return np.concatenate([self._prior.own * (self._slopes.T @ pull), u, self._error * pull])

    def pivots(self) -> Floats:
        """The variance of each observation, conditional on those before it."""
        return self._factors.U.diagonal()[np.argsort(self._order)]

    def posterior_variance(self) -> Floats:
        """The variance of each x, given the observations."""
        prior = self._prior
        reach = scipy.sparse.vstack([prior.own**2 * self._slopes, prior.loadings.T], "csr")
        # The matrix is L D Lᵀ. Its pivots for u are negative, which adds the shared variance.
        whitened = self._inverse_l() @ reach[self._order]
        explained = (whitened * whitened).T @ (1 / self._factors.U.diagonal())
        return np.maximum(prior.own**2 - explained, 0)

    def _inverse_l(self) -> Any:
        """L⁻¹, which is sparse, from the inverses of blocks of 1, 2, 4, ... rows on its diagonal.

        The inverse of [[A, 0], [B, C]] is [[A⁻¹, 0], [−C⁻¹ B A⁻¹, C⁻¹]]. SciPy's `inv` and
        `spsolve_triangular` solve for each column in full, so their time grows with the square of
        the size. At 10,000 rows, they take about a thousand times as long as this.
        """
        lower = self._factors.L.tocoo()
        level = np.frexp(lower.row ^ lower.col)[1]  # an entry is in a B of 2^level rows
        inverse = scipy.sparse.eye_array(lower.shape[0], format="csr")
        for size in np.unique(level[level > 0]):
            at = level == size
            b = scipy.sparse.csr_array(
                (lower.data[at], (lower.row[at], lower.col[at])), lower.shape
            )
            inverse = inverse - inverse @ (b @ inverse)
        return inverse


def independent(slopes: Any, is_system: Mask) -> Mask:
    """The observations that are linearly independent. The pivot of any other is all jitter."""
    m, n = slopes.shape
    unit = Prior(1, 0, np.zeros(n, np.intp))
    coarse, fine = (
        Linearised(slopes, unit, np.zeros(m), is_system, j).pivots() for j in (1e-9, 1e-11)
    )
    return (coarse < 10 * fine) & (fine > 1e-25)
