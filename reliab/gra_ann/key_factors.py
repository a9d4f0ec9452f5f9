"""A table's grey degrees and key factors.

We add two things to paper 3: falling factors are turned, and a redundant one must be correlated.
The paper's own steps are in `reliab.methods.grey_relational`.
"""

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import check_choice, check_number
from reliab.methods.grey_relational import (
    THRESHOLDS,
    degrees,
    degrees_between,
    key_factors,
    standardise,
)
from reliab.tables import Source

from .district_table import DistrictTable, Names

DIRECTIONS = ("ignore", "mirror", "reciprocal", "reciprocal_target")


def grey_degrees(
    table: Source,
    target: str = "I0",
    factors: Names = None,
    *,
    direction: str = "ignore",
    resolution: float = 0.5,
) -> pd.Series:
    """The grey relational degree of each factor with the target: paper 3's Eq. 7 to 9.

    Two skewed columns have a high degree even if they are unrelated. `forecast(...).evidence`
    tests for that.

    Parameters
    ----------
    table : path or DataFrame
        A row for each district.
    target : str
        The header of the target.
    factors : list of str, or str with commas, optional
        By default, each column of numbers that is no label.
    direction : {"ignore", "mirror", "reciprocal", "reciprocal_target"}
        As printed ("ignore"), a factor that falls as the target rises scores low. Such factors
        may be mirrored, or replaced by their reciprocal (mirrored, if not always positive). Or the
        target is replaced by its reciprocal.
    resolution : float
        The coefficient ξ of Eq. 8, above 0 and up to 1.

    Returns
    -------
    Series
        By factor, a degree of up to 1.

    References
    ----------
    K. Xie, H. Zhang and C. Singh, "Reliability forecasting models for electrical distribution
    systems considering component failures and planned outages", Electrical Power and Energy
    Systems, 2016 (paper 3).

    Examples
    --------
    >>> table = pd.DataFrame({"I0": [1, 2, 4], "with": [10, 20, 40], "against": [4, 2, 1]})
    >>> grey_degrees(table).round(2).to_dict()
    {'with': 1.0, 'against': 0.56}
    """
    check_choice("direction", direction, DIRECTIONS)
    check_number("resolution", resolution, 1e-6, 1)
    districts = DistrictTable(table, "table", target, factors)
    districts.leave_out_blank_targets()
    cells = districts.table
    x = districts.read_factors()
    y = cells.number(districts.target, percent=True)
    for name in x:
        cells.complain(~cells.given(name), f"{name} is missing")
    if direction == "reciprocal_target":
        cells.complain(y == 0, f"{districts.target} is 0, and has no reciprocal")
    cells.check()
    districts.check_variation(pd.Series(y), lacks_factors=x.empty)
    values = None if x.empty else degrees(*aligned(x.to_numpy(), y, direction), resolution)
    return pd.Series(values, pd.Index(x.columns, name="factor"), float, "degree")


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
    factors: Floats,
    target: Floats,
    thresholds: tuple[float, ...] = THRESHOLDS,
    resolution: float = 0.5,
    redundancy: float = 0.75,
) -> list[Ints]:
    """The key factors of a table under each threshold, by the reciprocals of falling factors."""
    varies = np.ptp(factors, axis=0) > 0  # a constant has no degree, and must not move the others'
    columns = np.flatnonzero(varies | ~varies.any())
    x, x0 = aligned(factors[:, columns], target, "reciprocal")
    degree = degrees(x, x0, resolution)
    # Independent but skewed factors can have a high degree: ask for a high correlation as well.
    between = np.minimum(degrees_between(x, x0, resolution), np.abs(correlations(x)))
    return [
        columns[key_factors(degree, between, threshold, redundancy)] for threshold in thresholds
    ]
