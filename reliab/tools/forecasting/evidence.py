"""Which factors go with the target: their grey degrees, and a test against shuffled targets.

A degree proves little: two skewed columns both crowd near 0 under Eq. 7, and so have a high
degree in any order. The verdict therefore rests on ranks, which have no skew.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.gra_ann import key_factors
from reliab.methods import grey_relational

from .folds import Rows

LEVEL = 0.05  # the share of tables of pure noise that may have a supported factor
SHUFFLES = 999
_FOLD_SHUFFLES = 199
_NUMBERS_AT_ONCE = 100_000  # shuffles are made in parts, to bound the memory
_DEGREE_SHUFFLES = 20  # only their mean is shown


def evidence(
    x: Floats,
    y: Floats,
    names: Sequence[str],
    district: Ints | None = None,
    year: Floats | None = None,
    seed: int = 0,
) -> pd.DataFrame:
    """Test each factor against shuffled targets.

    A factor's rank correlation is set against the largest that any factor gets in each shuffle,
    which allows for their number (Westfall and Young's method). It is first discounted for what
    the rows of one district repeat. Districts are ranked and shuffled within each year, so a
    common trend counts for nothing, and nor does a factor that all districts share.

    Parameters
    ----------
    x : array (rows, factors)
        The factors, with NaN for a blank.
    y : array (rows)
        The target.
    names : sequence of str
        The factors' names.
    district, year : array (rows), optional
        Each row's district and year. Without districts, the years are one series. Without either,
        the rows are independent.
    seed : int
        Seeds the shuffles.

    Returns
    -------
    DataFrame
        By factor: the grey `degree` (Eq. 9, with reciprocals of falling factors), its mean with
        the target `shuffled`, the rank `correlation`, the `p_value` (how often noise does as
        well with some factor), and whether it is `supported`, at 5%. Support is no proof of cause.

    References
    ----------
    P. H. Westfall and S. S. Young, Resampling-Based Multiple Testing: Examples and Methods for
    p-Value Adjustment, Wiley, 1993.

    Examples
    --------
    >>> row = np.arange(1.0, 21)
    >>> x = np.column_stack([1 / row, row % 2])
    >>> evidence(x, row**3, ["falls", "alternates"])["supported"].tolist()
    [True, False]
    """
    rng = np.random.default_rng(seed)
    correlation, p_value = _permutation_test(x, y, district, year, SHUFFLES, rng)
    degree, shuffled = _degrees(x, y, rng) if len(names) else (correlation, correlation)
    found = {"degree": degree, "shuffled": shuffled, "correlation": correlation, "p_value": p_value}
    return pd.DataFrame(found, pd.Index(names, name="factor")).assign(supported=p_value <= LEVEL)


def supported_in(rows: Rows, train: Ints, seed: int) -> Mask:
    """Which factors some training rows support. There are many folds, so it shuffles less."""
    if not rows.x.shape[1]:
        return np.zeros(0, bool)
    year = None if rows.year is None else rows.year[train]
    sample = rows.x[train], rows.y[train], rows.district[train], year
    _, p_value = _permutation_test(*sample, _FOLD_SHUFFLES, np.random.default_rng(seed))
    return p_value <= LEVEL


def _permutation_test(
    x: Floats,
    y: Floats,
    district: Ints | None,
    year: Floats | None,
    shuffles: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Each factor's rank correlation with the target, and its p-value."""
    if district is None:
        district = np.arange(len(y)) if year is None else np.zeros(len(y), int)
    year = np.zeros(len(y)) if year is None else year
    order = np.lexsort([year, district])
    x, y, district, year = x[order], y[order], district[order], year[order]
    # Where most years have a single row, there is nothing to compare within a year.
    group = year if len(y) >= 1.5 * len(np.unique(year)) else np.zeros(len(y))

    ranks, target = _ranks(x, group), _ranks(y[:, None], group)[:, 0]
    spread = np.sqrt((ranks**2).sum(axis=0) * (target**2 @ ~np.isnan(x)))
    unit = ranks / np.where(spread > 0, spread, np.inf)
    correlation = target @ unit
    # A factor with many blanks has a noisier correlation: weigh it by its rows.
    weighted = unit * np.sqrt((~np.isnan(x)).sum(axis=0))
    observed = np.abs(target @ weighted) / np.sqrt(_repetition(ranks, target, district, group))
    by_chance = np.zeros((shuffles, x.shape[1]))
    for rows in (np.flatnonzero(group == g) for g in np.unique(group)):
        factors, values = weighted[rows], target[rows]
        for part in np.array_split(by_chance, 1 + shuffles * len(rows) // _NUMBERS_AT_ONCE):
            part += rng.permuted(np.tile(values, (len(part), 1)), axis=1) @ factors
    largest = np.abs(by_chance).max(axis=1, initial=0)
    p_value = (1 + (largest[:, None] >= observed - 1e-9).sum(axis=0)) / (1 + shuffles)
    return correlation, p_value


def _degrees(x: Floats, y: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The grey degrees, and their mean with the target shuffled. A blank counts as the median."""
    table = pd.DataFrame(x)
    x, x0 = key_factors.aligned(table.fillna(table.median()).fillna(0).to_numpy(), y, "reciprocal")
    shuffled = [grey_relational.degrees(x, rng.permutation(x0)) for _ in range(_DEGREE_SHUFFLES)]
    return grey_relational.degrees(x, x0), np.mean(shuffled, axis=0)


def _ranks(columns: Floats, group: Floats) -> Floats:
    """Each column's ranks within each group, between −1/2 and 1/2. A blank is 0, the middle."""
    groups = pd.DataFrame(columns).groupby(group)
    centred = (groups.rank() - 0.5) / groups.transform("count") - 0.5
    return centred.fillna(0).to_numpy(float)


def _repetition(x: Floats, y: Floats, district: Ints, year: Floats) -> Floats:
    """How many rows are worth one independent row, for each factor: Bartlett's formula.

    It is 1 if the factor or the target is drawn afresh in each row, and a district's number of
    rows if both stay the same. Rows are sorted by district, then by year.
    """
    # Some years repeat each other more than others, but it takes several districts to see that.
    period = year if len(np.unique(district)) >= 5 else np.zeros(len(y))
    table = np.column_stack([x, y])
    by_lag = []  # what the pairs of rows at each distance add to the variance of Σ x y
    first, lag = np.arange(len(y)), 0
    while len(first):
        member = period[first] == np.unique(period[first])[:, None]
        sums = member @ (table[first] * table[first + lag])
        by_lag.append(sums[:, -1] / member.sum(axis=1) @ sums[:, :-1])
        lag += 1
        first = first[first + lag < len(y)]
        first = first[district[first] == district[first + lag]]
    independent, *repeated = by_lag
    return np.maximum(1, 1 + 2 * sum(repeated) / np.where(independent > 0, independent, np.inf))
