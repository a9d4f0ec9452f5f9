"""What a neural network is judged by: folds of unseen rows, and ridge regression as its rival."""

import numpy as np

from reliab._base import Floats, Ints

Split = tuple[Ints, Ints]  # the rows to learn from, and the rows to forecast

FOLDS = 10


def group_folds(groups: Ints, most: int, seed: int) -> list[Split]:
    """Up to `most` splits of the rows, each of which holds out whole groups, such as districts.

    >>> [test.tolist() for _, test in group_folds(np.array([7, 7, 9]), most=10, seed=0)]
    [[2], [0, 1]]
    """
    shuffled = np.random.RandomState(seed % 2**32).permutation(np.unique(groups))
    if len(shuffled) < 2:
        return []
    parts = np.array_split(shuffled, min(most, len(shuffled)))
    held_out = [np.isin(groups, part) for part in parts]
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in held_out]


def ridge_path(x: Floats, y: Floats, asked: Floats, penalties: Floats) -> Floats:
    """Ridge forecasts (asked, penalties) with no intercept. One decomposition serves them all.

    The slopes b have the least Σ (y − x b)² + penalty × Σ b².
    """
    variances, axes = np.linalg.eigh(x.T @ x)
    slopes = (y @ x @ axes)[:, None] / (variances[:, None] + penalties)
    return asked @ axes @ slopes
