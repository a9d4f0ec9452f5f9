"""From a user's `method` and `settings` to its runs, for built-in searches and functions alike."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, progress
from reliab.errors import InputError, check_choice, check_number, listed

from .built_in import SEARCHES, Method
from .own import OwnSearch, SearchFunction
from .population import Outcome, Population, Problem, best_of

_NUMBERS_AT_ONCE = 250_000  # runs advance in batches, so that a large problem fits in memory


@dataclass(frozen=True)
class Runs:
    """The result of each run, a row a run.

    Attributes
    ----------
    x, value, violation : array
        The best vector, and its score.
    history, mean_history : array (runs, generations + 1)
        The best feasible value so far, and the mean of the members' own. NaN until feasible.
    evaluations : array
        How many vectors were evaluated.
    """

    x: Floats
    value: Floats
    violation: Floats
    history: Floats
    mean_history: Floats
    evaluations: Ints

    @property
    def best(self) -> int:
        """The best run."""
        return int(best_of(self.value, self.violation))

    @property
    def history_table(self) -> pd.DataFrame:
        """`history` with a row a generation and a column a run."""
        return pd.DataFrame(self.history.T).rename_axis(index="generation", columns="run")


def choose_search(
    method: str | SearchFunction, settings: Mapping[str, Any] | None = None, *, like: str = "fp"
) -> Method | OwnSearch:
    """What `minimise` runs for a user's choice. Unknown or conflicting settings are refused.

    Parameters
    ----------
    method : "pso", "fp", "de" or function
        A function is `(problem, rng)`: see `Run`.
    settings : mapping, optional
        Fields of the search's class. A function has one setting, `evaluations`.
    like : str
        The search whose budget is the default for all: that of the paper whose problem it is.

    Examples
    --------
    >>> choose_search("de").budget, choose_search("de", like="pso").budget
    (20020, 11022)
    """
    if not isinstance(settings or {}, Mapping):
        raise InputError(f'settings is {settings!r}; give a dict, such as {{"evaluations": 2000}}')
    given, model = dict(settings or {}), SEARCHES[like]
    if callable(method):
        if unknown := given.keys() - {"evaluations"}:
            raise InputError(
                f"a function's only setting is evaluations, not {listed(unknown)}; "
                "give it its own with functools.partial"
            )
        return OwnSearch(method, model(**given).budget, model.members)

    check_choice("method", method, SEARCHES)
    kind = SEARCHES[method]
    for name in given:
        check_choice("a setting", name, [field.name for field in fields(kind)])
    if kind().budget != model().budget and "generations" not in given:
        given.setdefault("evaluations", model().budget)
    chosen = kind(**given)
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
    outcomes: list[Outcome] = []
    means: dict[int, list[Floats]] = {}  # by a batch's first run, then by generation

    def watch(population: Population) -> None:
        feasible_value = np.where(population.violation == 0, population.value, np.nan)
        means.setdefault(len(outcomes), []).append(feasible_value.sum(axis=1) / method.members)
        bar.update(len(feasible_value))

    steps = math.ceil(method.budget / method.members)
    with progress(runs * steps, "optimising") as bar:
        for batch in batches(problem, method, runs):
            outcomes += run_batch(problem, method, batch, seed, watch)
            bar.update(len(outcomes) * steps - bar.n)

    *found, improved_at, improved_to = zip(*outcomes, strict=True)
    x, value, violation, used = map(np.array, found)
    ends = np.arange(method.members, used.max() + method.members, method.members)
    history, mean_history = np.full((2, runs, len(ends)), np.nan)
    for k in range(runs):
        history[k] = np.append(np.nan, improved_to[k])[improved_at[k].searchsorted(ends, "right")]
    if means:
        mean_history = np.hstack(list(means.values())).T
    return Runs(x, value, violation, history, mean_history, used)


def batches(
    problem: Problem, method: Method | OwnSearch, runs: int, at_least: int = 1
) -> list[Ints]:
    """The runs' numbers, in batches that advance together. A function's runs go one by one."""
    needed = math.ceil(runs * method.members * problem.lower.shape[-1] / _NUMBERS_AT_ONCE)
    count = runs if isinstance(method, OwnSearch) else min(runs, max(needed, at_least))
    return np.array_split(np.arange(runs), count)


def run_batch(
    problem: Problem,
    method: Method | OwnSearch,
    runs: Ints,
    seed: int,
    watch: Callable[[Population], None] = lambda population: None,
) -> list[Outcome]:
    """Make these runs. A built-in search shows each generation to `watch`, the first draw too."""
    if isinstance(method, OwnSearch):
        return [method.run(problem, seed, k) for k in runs.tolist()]
    population = Population(problem, method.members, seed, runs, method.budget)
    watch(population)
    trials = method.trials(population)
    for _ in range(method.generations):
        population.keep_better(next(trials))
        watch(population)
    return population.outcomes()
