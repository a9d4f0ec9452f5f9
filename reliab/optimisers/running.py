"""From a user's `method` and `settings` to its runs, for built-in searches and functions alike."""

import math
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from reliab._base import Floats, Ints, progress
from reliab.errors import InputError, check_choice, check_number, listed

from .built_in import Method
from .own import OwnSearch, Search
from .population import Population, Problem, Runs

_NUMBERS_AT_ONCE = 250_000  # runs advance in groups, so that a large problem fits in memory


def searcher(
    method: str | Search, built_in: Mapping[str, Any], settings: Mapping[str, Any] | None = None
) -> Method | OwnSearch:
    """What `minimise` runs for a user's choice of method.

    Parameters
    ----------
    method : str or function
        A name in `built_in`, or a function `(problem, rng)`: see `Run`.
    built_in : mapping
        The classes of the searches on offer, by name. A function gets the first one's budget.
    settings : mapping, optional
        Fields of the search's class. A function has one setting, `evaluations`.

    Examples
    --------
    >>> from reliab.optimisers import ParticleSwarm
    >>> searcher(lambda problem, rng: None, {"pso": ParticleSwarm}).evaluations
    11022
    """
    if not isinstance(settings or {}, Mapping):
        raise InputError(f'settings is {settings!r}; give a dict, such as {{"evaluations": 2000}}')
    if not callable(method):
        check_choice("method", method, built_in)
        return configure(built_in[method], settings)
    if unknown := set(settings or {}) - {"evaluations"}:
        raise InputError(
            f"a function's only setting is evaluations, not {listed(sorted(map(str, unknown)))}; "
            "give it its own with functools.partial"
        )
    rival = configure(next(iter(built_in.values())), settings)
    return OwnSearch(method, rival.budget, rival.members)


def configure(method: type[Method], settings: Mapping[str, Any] | None) -> Method:
    """A built-in search with a user's settings. Unknown or conflicting ones are refused."""
    given = settings or {}
    for name in given:
        check_choice("a setting", name, [field.name for field in fields(method)])
    chosen = method(**given)
    if given.get("generations", chosen.generations) != chosen.generations:
        raise InputError(
            f"{chosen.evaluations} evaluations are {chosen.generations} generations of "
            f"{chosen.members} members, not {given['generations']}; give only one of the two"
        )
    return chosen


def minimise(problem: Problem, method: Method | OwnSearch, runs: int = 1, seed: int = 0) -> Runs:
    """Run an optimiser `runs` times. Run k depends on `seed` and k alone.

    Examples
    --------
    >>> import numpy as np
    >>> from reliab.optimisers import DifferentialEvolution
    >>> bowl = Problem(lambda x: ((x - 1) ** 2).sum(axis=-1), np.zeros(2), np.full(2, 3.0))
    >>> found = minimise(bowl, DifferentialEvolution(generations=100), runs=5)
    >>> found.x[found.best].round(3).tolist()
    [1.0, 1.0]
    """
    check_number("runs", runs, 1, whole=True)
    check_number("seed", seed, whole=True)
    if isinstance(method, OwnSearch):
        return method.minimise(problem, runs, seed)
    needed = math.ceil(runs * method.members * problem.lower.shape[-1] / _NUMBERS_AT_ONCE)
    groups = np.array_split(np.arange(runs), min(runs, needed))
    with progress(runs * method.generations, "optimising") as bar:
        parts = [_evolve(problem, method, group, seed, bar) for group in groups]
    x, value, violation, history, mean_history = map(np.concatenate, zip(*parts, strict=True))
    return Runs(x, value, violation, history, mean_history, np.full(runs, method.budget))


def _evolve(
    problem: Problem, method: Method, runs: Ints, seed: int, bar: Any
) -> tuple[Floats, ...]:
    """Advance some runs of a built-in search together. Gives the first five fields of `Runs`."""
    population = Population(problem, method.members, seed, runs, method.budget)
    trials = method.trials(population)
    history, mean_history = np.empty((2, len(runs), method.generations + 1))
    for generation in range(method.generations + 1):
        if generation:
            population.keep_better(next(trials))
            bar.update(len(runs))
        feasible_value = np.where(population.violation == 0, population.value, np.nan)
        history[:, generation] = np.fmin.reduce(feasible_value, axis=1)
        mean_history[:, generation] = feasible_value.sum(axis=1) / method.members
    best = population.leader()
    found = population.x[best], population.value[best], population.violation[best]
    return *(part[:, 0] for part in found), history, mean_history
