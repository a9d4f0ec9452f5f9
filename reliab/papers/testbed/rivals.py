"""Other people's searches, as rivals. Each is a function `(problem, rng)`, just as a user's is.

None was tuned on the testbed. One that has converged starts afresh, until its budget is used.
"""

from collections import ChainMap, deque
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats
from reliab.optimisers import Run


def random_search(problem: Run, rng: np.random.Generator) -> None:
    """Blind guesses between the bounds: what a method must beat to have searched at all."""
    while True:
        problem.evaluate(rng.uniform(problem.lower, problem.upper, (200, len(problem.lower))))


def scipy_de(
    problem: Run,
    rng: np.random.Generator,
    members: int = 20,
    strategy: str = "best1bin",
    mutation: float | tuple[float, float] = (0.5, 1),
    recombination: float = 0.7,
) -> None:
    """SciPy's `differential_evolution`, with its own defaults and its own rule for constraints.

    The population has paper 2's size, and is renewed at once. SciPy's default of 15 members a
    variable would use up the default budget in 5 to 25 generations.
    """
    scores = _remembering(problem)
    meets_limits = scipy.optimize.NonlinearConstraint(lambda x: scores(x.T)[1:], -np.inf, 0)
    while True:
        scipy.optimize.differential_evolution(
            lambda x: scores(x.T)[0],
            scipy.optimize.Bounds(problem.lower, problem.upper),
            constraints=meets_limits,
            init=rng.uniform(problem.lower, problem.upper, (members, len(problem.lower))),
            strategy=strategy,
            mutation=mutation,
            recombination=recombination,
            maxiter=problem.budget,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            seed=rng,
        )


def _remembering(problem: Run) -> Callable[[Floats], Floats]:
    """`problem.evaluate`, free of charge for a vector that one of the last calls held.

    SciPy asks for a vector's violation and then for its value. While no member is feasible, it
    also asks about all of them again in each generation.
    """
    recent: deque[dict[bytes, Any]] = deque(maxlen=4)

    def scores(x: Floats) -> Floats:
        rows = np.atleast_2d(x).clip(problem.lower, problem.upper)  # SciPy's scaling can round out
        keys, known = [row.tobytes() for row in rows], dict(ChainMap(*recent))
        new = {key: row for key, row in zip(keys, rows, strict=True) if key not in known}
        if new:
            known.update(zip(new, np.transpose(problem.evaluate(list(new.values()))), strict=True))
        recent.append({key: known[key] for key in keys})
        return np.reshape([known[key] for key in keys], (*x.shape[:-1], 2)).T

    return scores


def cma_es(
    problem: Run, rng: np.random.Generator, members: int | None = None, sigma: float = 0.3
) -> None:
    """CMA-ES, from the package `cma`. It learns the shape of the valley from its best samples.

    `members` is by default the package's choice, and `sigma` is the size of the first steps.
    """
    import cma

    options: dict[str, Any] = {"verbose": -9, "signals_filename": ""}
    options |= {"seed": np.nan, "randn": lambda *shape: rng.standard_normal(shape)}
    if members is not None:
        options["popsize"] = members
    while True:
        strategy = cma.CMAEvolutionStrategy(rng.random(len(problem.lower)), sigma, options)
        while not strategy.stop():
            samples = strategy.ask()
            shares = (1 - np.cos(np.pi * np.array(samples))) / 2  # folds any number into 0 to 1
            x = problem.lower + shares * (problem.upper - problem.lower)
            value, violation = problem.evaluate(x.clip(problem.lower, problem.upper))
            # A vector that breaks a limit ranks behind all that do not.
            strategy.tell(samples, np.where(violation > 0, value.max() + violation, value).tolist())


RIVALS: dict[str, Callable[..., None]] = {
    "random": random_search,
    "scipy-de": scipy_de,
    "cma": cma_es,
}
