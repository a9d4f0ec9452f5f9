"""What we add to paper 3's choice of key factors: falling ones are turned, and twins checked.

The paper's own steps are in `reliab.methods.grey_relational`.
"""

import numpy as np

from reliab._base import Floats, Ints, Mask
from reliab.methods.grey_relational import (
    THRESHOLDS,
    degrees,
    degrees_between,
    key_factors,
    standardise,
)

DIRECTIONS = ("ignore", "mirror", "reciprocal", "reciprocal_target")


def falling(factors: Floats, target: Floats) -> Mask:
    """Which factors fall as the target rises."""
    return (target - target.mean()) @ standardise(factors) < -1e-12


def aligned(factors: Floats, target: Floats, direction: str) -> tuple[Floats, Floats]:
    """The standardised series x_i (rows, factors) and x_0 (rows), turned as `direction` says."""
    if direction == "reciprocal_target":
        target = 1 / target
    elif direction != "ignore":
        falls = falling(factors, target)
        turned = -factors.astype(float)
        if direction == "reciprocal":  # a factor that is not always positive stays mirrored
            positive = falls & (factors > 0).all(axis=0)
            turned[:, positive] = 1 / factors[:, positive]
        factors = np.where(falls, turned, factors)
    return standardise(factors), standardise(target)


def correlations(columns: Floats) -> Floats:
    """Pearson's correlation of every two columns; 0 with a constant one."""
    centred = columns - columns.mean(axis=0)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    return unit.T @ unit


def select(
    factors: Floats, target: Floats, thresholds: tuple[float, ...] = THRESHOLDS
) -> list[Ints]:
    """The key factors of a table under each threshold, by the reciprocals of falling factors."""
    x, x0 = aligned(factors, target, "reciprocal")
    degree = np.where(np.ptp(x, axis=0) > 0, degrees(x, x0), 0)
    # Independent but skewed factors can have a high degree: ask for a high correlation as well.
    between = np.minimum(degrees_between(x, x0), np.abs(correlations(x)))
    return [key_factors(degree, between, threshold) for threshold in thresholds]
