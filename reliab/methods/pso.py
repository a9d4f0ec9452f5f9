"""Particle swarm optimisation (PSO), and the misfit that paper 1 minimises with it.

A *particle* is one guess at all the unknowns: here, each line's failure rate and repair time. Every
particle remembers the best place where it has been, and the swarm remembers the best place of all.
In each iteration:

1. every particle gets a new `velocity`, pulled towards those two places;
2. it makes its `move`, and is held within the `bounds`;
3. its `misfit` is computed, and the two memories are brought up to date.

Arrays of positions are (particles, unknowns).

References
----------
Paper 1 is an open-access article of 2021 on the calibration of reliability data by particle swarm.
Our copy has no title, authors or journal.
"""

import numpy as np
from numpy import ndarray


def velocity(
    v: ndarray,
    x: ndarray,
    own_best: ndarray,
    swarm_best: ndarray,
    r1: ndarray,
    r2: ndarray,
    w: float,
    c1: float = 1.0,
    c2: float = 1.0,
) -> ndarray:
    r"""Eq. 2: keep a share w of the last velocity, and add a random pull towards each memory.

    .. math:: V(t+1) = w\,V(t) + r_1 c_1 (P - X) + r_2 c_2 (G - X)

    Parameters
    ----------
    v, x : array
        The particles' velocities V and positions X.
    own_best, swarm_best : array
        P, each particle's best position so far, and G, the best of those.
    r1, r2 : array
        Uniform random numbers from 0 to 1, one for each particle and unknown.
    w : float
        The inertia. The paper starts at 0.6721, and multiplies it by 0.8 after each iteration.
    c1, c2 : float
        The strengths of the two pulls. The paper only says that they lie from 0 to 1.
    """
    return w * v + r1 * c1 * (own_best - x) + r2 * c2 * (swarm_best - x)


def move(x: ndarray, v: ndarray) -> ndarray:
    """Eq. 1: the next position is the last one plus the new velocity.

    .. math:: X(t+1) = X(t) + V(t+1)
    """
    return x + v


def misfit(actual: ndarray, calculated: ndarray, alpha: ndarray | float = 1.0) -> ndarray:
    r"""Eq. 8: how far the model's indices are from the recorded ones, as a sum of relative errors.

    .. math:: \sum_i W_i \, |\text{actual}_i - \text{calculated}_i|,
        \qquad W_i = \alpha_i / \text{actual}_i

    Eq. 8 prints no absolute value, but the text asks for one. Without it, an index that is too
    high would make up for one that is too low.

    Parameters
    ----------
    actual : array (indices)
        What the utility recorded. The paper has SAIFI, SAIDI, CAIDI, AENS and ASAI.
    calculated : array (particles, indices)
        What the model gives at each particle's position, in the same units.
    alpha : array (indices) or float
        How much each index matters. The paper has 1 for all.

    Examples
    --------
    >>> print(misfit(np.array([2.0, 20.0]), np.array([2.5, 15.0])))  # 25% over and 25% under
    0.5
    """
    weights = alpha / actual  # Eq. 3 to 7
    return (weights * np.abs(actual - calculated)).sum(axis=-1)


def bounds(centre: ndarray, within: float = 0.25) -> tuple[ndarray, ndarray]:
    r"""Eq. 9 and 10: the least and the most that each failure rate and repair time may be.

    .. math:: (1 - \text{within}) \, \text{centre} \le X \le (1 + \text{within}) \, \text{centre}

    The paper's text puts the `centre` at the database's values. Its equations seem to put it at
    the true ones, which a utility would not know.
    """
    return centre * (1 - within), centre * (1 + within)
