"""Whether one search's runs beat another's by more than luck."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

SIGNIFICANCE = 0.05


def mann_whitney(first: ArrayLike, second: ArrayLike) -> tuple[float, float]:
    """The share of pairs of runs in which `first` is the lower, and the two-sided p-value.

    A draw counts as half. An infinite value, as of a run that is not feasible, loses to any other.

    Examples
    --------
    >>> wins, p = mann_whitney([1, 2, 3, 6], [4, 5, 7, 8])
    >>> wins, round(p, 3)
    (0.875, 0.114)
    """
    n, m = np.size(first), np.size(second)
    distinct = len(np.unique(np.append(first, second)))
    if distinct == 1:  # the test is undefined
        return 0.5, 1.0
    # By itself SciPy approximates from 9 runs on, where a clean sweep would count for less than 8.
    is_exact = distinct == n + m and max(n, m) <= 20
    test = scipy.stats.mannwhitneyu(second, first, method="exact" if is_exact else "auto")
    # With ties SciPy approximates, and for few runs goes below the chance of a clean sweep.
    least_p = 2 / math.comb(n + m, n)
    return float(test.statistic) / (n * m), max(float(test.pvalue), least_p)


def is_uneven(count: int, runs: int) -> bool:
    """The sign test: whether tosses of a coin give so uneven a count in under 5% of tries."""
    return bool(2 * scipy.special.bdtr(min(count, runs - count), runs, 0.5) < 0.05)
