"""The flower pollination algorithm, as paper 2 uses it to find the plan of least cost.

A *flower* is one guess at all the variables: here, each component's failure rate and repair time.
The search starts from a random `first_population`. In each generation, every flower makes a trial:

- with the switch probability p = 0.8, by `global_pollination`: a flight along the way to the best
  flower, whose length is a `levy_step`;
- otherwise by `local_pollination`: a small step along the line between two other flowers.

The trial takes the flower's place if it `is_better`. Arrays of flowers are (flowers, variables).

References
----------
Paper 2: K. B. Kela, B. N. Suthar and L. D. Arya, "Reliability optimization of electrical
distribution systems considering expenditures on maintenance and customer interruptions", Indonesian
Journal of Electrical Engineering and Computer Science 14(3), 1057–1064, 2019.
doi:10.11591/ijeecs.v14.i3.pp1057-1064. It credits the algorithm to Xin-She Yang, 2012.
"""

from math import gamma, pi, sin

import numpy as np
from numpy import ndarray


def first_population(lower: ndarray, upper: ndarray, rand: ndarray) -> ndarray:
    r"""Eq. 13 to 15: flowers anywhere between the bounds. `rand` is uniform, from 0 to 1.

    .. math:: x = x_{\min} + \text{rand} \cdot (x_{\max} - x_{\min})
    """
    return lower + rand * (upper - lower)


def global_pollination(x: ndarray, best: ndarray, levy: ndarray, step: float = 0.01) -> ndarray:
    r"""Eq. 16, first line: fly a random share of the way to the best flower, or away from it.

    .. math:: x' = x + \text{step} \cdot L \cdot (\text{best} - x)

    `levy` holds a Lévy step L for each flower and variable, and `step` scales them (Eq. 17).
    """
    return x + step * levy * (best - x)


def local_pollination(x: ndarray, x_j: ndarray, x_k: ndarray, epsilon: ndarray) -> ndarray:
    r"""Eq. 16, second line: step by a share ε of the difference between two other flowers.

    .. math:: x' = x + \varepsilon (x_j - x_k)

    `epsilon` is one uniform random number from 0 to 1 for each flower: (flowers, 1).
    """
    return x + epsilon * (x_j - x_k)


def levy_step(u: ndarray, v: ndarray, beta: float = 1.5) -> ndarray:
    r"""Eq. 17 to 20, Mantegna's method: steps that are mostly short, and now and then very long.

    .. math::

        L = \frac{\sigma u}{|v|^{1 / \beta}}, \qquad
        \sigma^\beta = \frac{\Gamma(1 + \beta) \sin(\pi \beta / 2)}
                            {\Gamma((1 + \beta) / 2) \, \beta \, 2^{(\beta - 1) / 2}}

    The long ones come from dividing by a number that happens to be near 0.

    Parameters
    ----------
    u, v : array
        Independent random numbers from the standard normal distribution.
    beta : float
        The exponent, from 0.3 to 1.99. The lower it is, the more frequent are long steps.

    Examples
    --------
    >>> levy_step(u=np.array([1.0, 1.0]), v=np.array([1.0, 0.001])).round(2).tolist()
    [0.7, 69.66]
    """
    above = gamma(1 + beta) * sin(pi * beta / 2)
    below = gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2)
    sigma = (above / below) ** (1 / beta)  # Eq. 19; v's own is 1, by Eq. 20
    return sigma * u / np.abs(v) ** (1 / beta)  # Eq. 18


def is_better(
    trial_cost: ndarray,
    cost: ndarray,
    trial_violation: ndarray | float = 0.0,
    violation: ndarray | float = 0.0,
) -> ndarray:
    r"""Eq. 21: whether each trial takes its flower's place, which it does if it costs less.

    .. math:: x \leftarrow x' \quad \text{if} \quad J(x') < J(x)

    A violation is how far a vector breaks the limits, and is 0 if it meets them. The paper's step 6
    only says that the best vector is chosen among those that meet them. Our reading: the smaller
    violation wins, and cost decides between equal ones.
    """
    return np.where(trial_violation == violation, trial_cost < cost, trial_violation < violation)
