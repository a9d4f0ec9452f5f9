"""The checks of exercises 02: how flower pollination and differential evolution make a trial."""

from functools import partial
from typing import Any

import numpy as np

from reliab._base import Floats
from reliab.methods import differential_evolution as de
from reliab.methods import flower_pollination as fp

from .checking import Check, SharedDraws

_PLANS = np.array([[1.0, 2], [2, 7], [5, 3], [11, 15]])
_ONE_FOR_ALL = "One random number serves all the variables. Draw one for each."
_PICKS = {
    "itself": "The members that you pick must not include member i itself.",
    "twice": "The members that you pick must differ from each other.",
    "itself, twice": "The members that you pick must differ from each other, and from member i.",
}


def _levy_steps(count: int, rng: Any) -> Floats:
    return fp.levy_step(rng.normal(size=count), rng.normal(size=count))


def _global_move(x: Floats, best: Floats, step: float, rng: Any) -> Floats:
    return fp.global_pollination(x, best, _levy_steps(len(x), rng), step)


def _others(plans: Floats, i: int, count: int, rng: Any, allow: str) -> Floats:
    """Different members other than i, unless a mistake is to `allow` "itself" or one "twice"."""
    pool = plans if "itself" in allow else np.delete(plans, i, axis=0)
    return rng.choice(pool, count, replace="twice" in allow)


def _local_move(plans: Floats, i: int, rng: Any, allow: str = "", draws: int = 1) -> Floats:
    a, b = _others(plans, i, 2, rng, allow)
    return fp.local_pollination(plans[i], a, b, rng.random(draws))


def _mutation(plans: Floats, i: int, F: float, rng: Any, allow: str = "") -> Floats:
    a, b, c = _others(plans, i, 3, rng, allow)
    return de.mutation(a, b, c, F)


def _from_itself(plans: Floats, i: int, F: float, rng: Any) -> Floats:
    b, c = _others(plans, i, 2, rng, allow="")
    return de.mutation(plans[i], b, c, F)


def _crossover(x: Floats, mutant: Floats, Cr: float, rng: Any, shared: bool = False) -> Floats:
    coins = (SharedDraws(rng) if shared else rng).random(len(x))
    return de.crossover(x, mutant, coins, rng.integers(len(x), size=1), Cr)


levy_steps = Check(
    "levy_steps",
    _levy_steps,
    cases=[{"count": 2}, {"count": 3}],
    mistakes={
        _ONE_FOR_ALL: lambda n, rng: _levy_steps(n, SharedDraws(rng)),
        "The factor 0.70 is missing.": lambda n, rng: (
            _levy_steps(n, rng) / fp.levy_step(*np.ones(2))
        ),
        "u and v are normal, and not uniform: use rng.normal.": (
            lambda n, rng: fp.levy_step(rng.random(n), rng.random(n))
        ),
        "The power of |v| is 2/3, and not 1.5.": (
            lambda n, rng: 0.7 * rng.normal(size=n) / abs(rng.normal(size=n)) ** 1.5
        ),
        "Python reads ** 2/3 as a square, divided by 3. Write ** (2 / 3).": (
            lambda n, rng: 0.7 * rng.normal(size=n) / rng.normal(size=n) ** 2 / 3
        ),
    },
    calls=15_000,
)

global_move = Check(
    "global_move",
    _global_move,
    cases=[
        {"x": _PLANS[0], "best": best, "step": step}
        for best, step in [(_PLANS[1], 1), (_PLANS[3], 0.01), (_PLANS[0], 0.5)]
    ],
    mistakes={
        _ONE_FOR_ALL: lambda x, best, step, rng: _global_move(x, best, step, SharedDraws(rng)),
        "The step size is missing.": lambda x, best, step, rng: _global_move(x, best, 1, rng),
        "The move starts at x, and not at the best member.": (
            lambda x, best, *rest: _global_move(best, x, *rest)
        ),
    },
    calls=3000,
)

local_move = Check(
    "local_move",
    _local_move,
    cases=[{"plans": _PLANS[:3], "i": 0}, {"plans": _PLANS, "i": 2}],
    mistakes={advice: partial(_local_move, allow=allow) for allow, advice in _PICKS.items()}
    | {"Here one ε serves all the variables.": partial(_local_move, draws=2)},
    calls=3000,
)

mutation = Check(
    "mutation",
    _mutation,
    cases=[{"plans": _PLANS, "i": i, "F": F} for i, F in [(0, 0.5), (3, 0.8), (1, 0)]],
    mistakes={advice: partial(_mutation, allow=allow) for allow, advice in _PICKS.items()}
    | {"The mutant starts at a third member a, and not at member i.": _from_itself},
    calls=3000,
)

crossover = Check(
    "crossover",
    _crossover,
    cases=[
        {"x": np.array([1.0, 2, 3]), "mutant": np.array([10.0, 20, 30]), "Cr": Cr}
        for Cr in (1, 0, 0.7)
    ],
    mistakes={
        _ONE_FOR_ALL: partial(_crossover, shared=True),
        "One variable, picked at random, must always come from the mutant.": (
            lambda x, mutant, Cr, rng: np.where(rng.random(len(x)) < Cr, mutant, x)
        ),
        "Cr is the chance of the mutant's variable, and not of x's.": (
            lambda x, mutant, Cr, rng: _crossover(x, mutant, 1 - Cr, rng)
        ),
    },
    calls=3000,
)
