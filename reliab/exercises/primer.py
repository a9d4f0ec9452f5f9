"""The checks of exercises 00: a feeder's indices."""

from functools import partial

import numpy as np

from reliab._base import Floats
from reliab.methods.indices import system_indices

from .checking import Check

_INDICES = "SAIFI", "SAIDI", "CAIDI", "ASAI", "ENS"
_rng = np.random.default_rng(0)


def _load_points(rate: Floats, hours: Floats) -> tuple[Floats, Floats]:
    return rate @ (hours > 0), rate @ hours


def _indices(λ: Floats, U: Floats, N: Floats, L: Floats, hours: float = 8760) -> list[float]:
    found = system_indices(λ @ N, U @ N, U @ L, N.sum(), hours)
    return [found[name] for name in _INDICES]


load_points = Check(
    "load_points",
    _load_points,
    cases=[
        {"rate": np.array([0.2, 0.1]), "hours": np.array([[4.0, 4, 4], [2, 0, 0.5]])},
        {"rate": _rng.random(4).round(2), "hours": _rng.choice([0, 0.5, 1, 5], (4, 2))},
        {"rate": _rng.random(3).round(2), "hours": _rng.choice([0, 0.5, 1, 5], (3, 3))},
    ],
    mistakes={
        "λ counts only the faults that reach a load point, whose hours are above 0.": (
            lambda rate, hours: (np.full(hours.shape[1], rate.sum()), rate @ hours)
        ),
        "In U, each fault's hours are multiplied by its rate.": (
            lambda rate, hours: (rate @ (hours > 0), hours.sum(axis=0))
        ),
        "Return λ first, and then U.": lambda rate, hours: _load_points(rate, hours)[::-1],
    },
    returns=("λ", "U"),
)

indices = Check(
    "indices",
    _indices,
    cases=[
        dict(zip("λUNL", np.array(rows, float), strict=True))
        for rows in (
            [[1, 2], [2, 8], [300, 100], [600, 400]],
            [[0.5], [1.5], [40], [90]],
            [[0.2, 0.9, 0.4], [3.5, 1.2, 0.7], [210, 1, 10], [535, 1000, 454]],
        )
    ],
    mistakes={
        "The averages are over customers, so weight each load point by N.": (
            lambda λ, U, N, L: _indices(λ, U, np.ones_like(N), L)
        ),
        "ENS weights the hours by the load L, and not by the customers.": (
            lambda λ, U, N, L: _indices(λ, U, N, N)
        ),
        "L is the load of a whole load point, so ENS needs no N.": (
            lambda λ, U, N, L: _indices(λ, U, N, N * L)
        ),
        "SAIDI is in hours, so ASAI needs the year's hours, and not its days.": (
            partial(_indices, hours=365)
        ),
    },
    returns=_INDICES,
)
