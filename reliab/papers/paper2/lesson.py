"""The numbers behind notebook 02's pictures of one power line, and the check of its two loops.

A plan is a pair (λ, r), and a `cost` is a function of one plan, or of a row for each of many.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.methods import differential_evolution as de
from reliab.methods import flower_pollination as fp
from reliab.optimisers import Problem, minimise
from reliab.optimisers.built_in import SCHEMES

from .experiment import Settings

Cost = Callable[[Any], Any]
Plans = dict[str, Floats]

_GENERATIONS = 10  # later, any good search would be at the optimum, and so agree with any other


def costs_by_rate(
    terms: Callable[[Any, Any], Mapping[str, Any]], low: Floats, high: Floats, repair: float
) -> pd.DataFrame:
    """The `terms` of the cost for one repair time: a column a term, and a row a failure rate."""
    rates = np.linspace(low[0], high[0], 131)
    return pd.DataFrame(terms(rates, repair), rates)


def cost_map(cost: Cost, low: Floats, high: Floats) -> pd.DataFrame:
    """The cost of a grid of plans, with λ in columns and r in rows."""
    rates, repairs = np.linspace(low, high, 131).T
    plans = np.dstack(np.meshgrid(rates, repairs)).reshape(-1, 2)
    return pd.DataFrame(cost(plans).reshape(len(repairs), -1), repairs, rates)


def sample_steps(levy_exponent: float, seed: int) -> dict[str, Floats]:
    """300 standard normal numbers, and the Lévy steps that Eq. 17 to 20 make of them."""
    u, v = np.random.default_rng(seed).normal(size=(2, 300))
    return {"300 standard normal steps": u, "300 Lévy steps": fp.levy_step(u, v, levy_exponent)}


def sample_moves(levy_exponent: float, seed: int) -> tuple[Plans, Plans]:
    """Four made-up flowers, and trials of "x" by each move of Eq. 16, with a step size of 0.1."""
    x, best, a, b = np.array([[2.2, 4.2], [1.1, 2.3], [1.7, 1.2], [2.6, 2.4]])
    rng = np.random.default_rng(seed)
    u, v = rng.normal(size=(2, 300, 2))
    levy = fp.levy_step(u, v, levy_exponent)
    trials = {
        "global move, with a step size of 0.1": fp.global_pollination(x, best, levy, 0.1),
        "local move": fp.local_pollination(x, a, b, rng.random((40, 1))),
    }
    return {"x": x, "best": best, "a": a, "b": b}, trials


def sample_mutation(scale: float) -> tuple[Plans, Floats]:
    """Four made-up members, and the mutant that "a", "b" and "c" make."""
    x, a, b, c = np.array([[2.4, 4.6], [2.0, 3.3], [1.6, 1.0], [2.7, 2.2]])
    return {"x": x, "a": a, "b": b, "c": c}, de.mutation(a, b, c, scale)


def with_fines(costs: pd.Series, limit: float, prices: Iterable[float]) -> pd.DataFrame:
    """`costs` by failure rate λ, plus the fine μ (λ − limit): a column for each price μ."""
    return pd.DataFrame({f"price μ = {μ:,}": costs + μ * (costs.index - limit) for μ in prices})


def same_as(
    loop: Callable[[int], Sequence[Floats]],
    settings: Settings,
    cost: Cost,
    low: Floats,
    high: Floats,
) -> str:
    """The name of the package's search that ends where a reader's `loop` does, if there is one.

    The loop takes a number of generations, and returns the last population.
    They agree if they have the same best member, and the same mean cost of all members.
    """
    x = np.array(loop(_GENERATIONS))
    problem = Problem(lambda runs: np.array([cost(plans) for plans in runs]), low, high)
    for scheme in SCHEMES:
        short = replace(settings, generations=_GENERATIONS, bounds="clip", scheme=scheme)
        for name, search in short.searches().items():
            run = minimise(problem, search, seed=settings.seed)
            is_same_best = np.allclose(x[cost(x).argmin()], run.x[0])
            if is_same_best and np.isclose(cost(x).mean(), run.mean_history[0, -1]):
                return f"its DE with the scheme {scheme}" if name == "DE" else "its FP"
    return "none of its searches"
