"""Grey relational analysis (GRA): which factors follow the outages most closely, as in paper 3.

A table has a row for each district, a column for each factor, and a target such as the outage
hours.

1. `standardise` scales every column to run from 0 to 1, so that units drop out.
2. In each row, the gap between a factor and the target becomes a grade, its `coefficients`: 1 for
   the smallest gap in the table, and less for wider ones.
3. A factor's mean grade is its grey relational degree (`degrees`).
4. The `key_factors` are those of a high degree, less any that only repeats a stronger one.

Here x is the standardised factors (rows, factors), and x0 the standardised target (rows). Eq. 7
ignores direction: a factor that falls exactly as the target rises gets a low degree.

References
----------
Paper 3: K. Xie, H. Zhang and C. Singh, "Reliability forecasting models for electrical distribution
systems considering component failures and planned outages", Electrical Power and Energy Systems,
2016.
"""

import numpy as np
from numpy import ndarray

THRESHOLDS = (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85)  # those that the paper's Table 3 tries


def standardise(f: ndarray, like: ndarray | None = None) -> ndarray:
    r"""Eq. 7: each column from 0 at its least value to 1 at its largest. A constant one becomes 0.

    .. math:: x = \frac{f - \min f}{\max f - \min f}

    With `like`, the least and the largest are taken from that table instead. This is how new rows
    get the scale of those that a model learnt from.

    >>> standardise(np.array([10, 20, 50])).tolist()
    [0.0, 0.25, 1.0]
    """
    like = f if like is None else like
    least, span = like.min(axis=0), np.ptp(like, axis=0)
    return (f - least) / np.where(span > 0, span, np.inf)


def coefficients(delta: ndarray, delta_min: float, delta_max: float, xi: float = 0.5) -> ndarray:
    r"""Eq. 8: the grey relational coefficient γ of each gap :math:`Δ = |x_0 - x|`.

    .. math:: γ = \frac{Δ_{\min} + ξ Δ_{\max}}{Δ + ξ Δ_{\max}}

    ξ is the resolution factor, from 0 to 1. The smaller it is, the more a wide gap is punished.
    """
    if delta_max < 1e-12:  # all the series are one, but for rounding
        return np.ones_like(delta)
    return (delta_min + xi * delta_max) / (delta + xi * delta_max)


def degrees(x: ndarray, x0: ndarray, xi: float = 0.5) -> ndarray:
    r"""Eq. 9: each factor's degree, the mean of its coefficients over the N rows.

    .. math:: r = \frac{1}{N} \sum_j γ_j

    >>> x0 = np.array([0.0, 0.5, 1.0])
    >>> degrees(np.column_stack([x0, 1 - x0]), x0).round(2).tolist()  # a copy, and a mirror image
    [1.0, 0.56]
    """
    delta = np.abs(x0[:, None] - x)
    return coefficients(delta, delta.min(), delta.max(), xi).mean(axis=0)


def degrees_between(x: ndarray, x0: ndarray, xi: float = 0.5) -> ndarray:
    """Eq. 8 and 9 for every two factors: (factors, factors).

    The paper asks for these, and does not say over what Δmin and Δmax are taken. We take them over
    every two series, the target included, so that a's degree with b is also b's with a.
    """
    delta_max = np.ptp(np.column_stack([x, x0]), axis=1).max()
    gaps = (np.abs(factor[:, None] - x) for factor in x.T)
    return np.array([coefficients(delta, 0, delta_max, xi).mean(axis=0) for delta in gaps])


def key_factors(
    degree: ndarray, between: ndarray, threshold: float, redundancy: float = 0.75
) -> ndarray:
    """Fig. 1: the column numbers of the key factors, the strongest first.

    A factor is kept if its `degree` is above the `threshold`, unless its degree with a factor that
    is already kept (in `between`) is above `redundancy`. The strongest is always kept, since the
    neural network needs an input.
    """
    strongest, *others = np.argsort(-degree.round(12), kind="stable")  # ties keep their order
    kept = [strongest]
    for factor in others:
        if degree[factor] > threshold and (between[factor, kept] <= redundancy).all():
            kept.append(factor)
    return np.array(kept)
