"""What the three optimisers share: many independent runs that propose, compare and keep."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints
from reliab.methods.flower_pollination import first_population, is_better

from .random_numbers import RandomNumbers


@dataclass(frozen=True)
class Problem:
    """Minimise `objective` between `lower` and `upper`, which may have a row for each run.

    It maps vectors (runs, members, variables) to values (runs, members). With constraints it
    returns a pair: the values, and how far each vector violates them (0 where it is feasible).
    Where the runs differ in other inputs too, it gets their rows of `given` under that keyword.
    """

    objective: Callable[..., Floats | tuple[Floats, Floats]]
    lower: Floats
    upper: Floats
    given: Floats | None = None

    def of_runs(self, runs: int | Ints) -> "Problem":
        """The problem of these runs only."""
        lower, upper = (b[runs] if b.ndim > 1 else b for b in (self.lower, self.upper))
        if self.given is None:
            return Problem(self.objective, lower, upper)
        return Problem(partial(self.objective, given=self.given[runs]), lower, upper)

    def score(self, x: Floats) -> tuple[Floats, Floats]:
        """Values and violations, both infinite where the objective is undefined."""
        result = self.objective(x)
        value, violation = result if isinstance(result, tuple) else (result, np.zeros_like(result))
        undefined = np.isnan(value + violation)
        return np.where(undefined, np.inf, value), np.where(undefined, np.inf, violation)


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


def best_of(value: Floats, violation: Floats) -> Ints:
    """The place of the best along the last axis: the least violation, and then the least value."""
    least = violation == violation.min(axis=-1, keepdims=True)
    return np.where(least, value, np.inf).argmin(axis=-1)


class Population:
    """The best vector `x` that each member has found: (runs, members, variables)."""

    def __init__(self, problem: Problem, members: int, seed: int, runs: Ints, budget: int) -> None:
        self._problem, self._left = problem.of_runs(runs), budget
        self.draw = RandomNumbers(members, seed, runs)
        self._run = np.arange(len(runs))[:, None]
        self.members, self.variables = members, problem.lower.shape[-1]
        lower, upper = self._problem.lower[..., None, :], self._problem.upper[..., None, :]
        self.x = first_population(lower, upper, self.draw.uniform(self.variables))
        self.value, self.violation = self._evaluate(self.x)
        # Full-size bounds are several times faster than broadcasting a short row.
        self._lower, self._upper = (np.zeros_like(self.x) + b for b in (lower, upper))

    def others(self, count: int) -> Ints:
        """For each member, `count` different others of its run: (count, runs, members)."""
        return self.draw.others(count) + self._run * self.members

    def vectors(self, picks: Ints) -> Floats:
        """Copies of the vectors of members that `others` picked."""
        return self.x.reshape(-1, self.variables).take(picks, axis=0)

    def leader(self) -> tuple[Ints, Ints]:
        """The index of each run's best member, shaped to broadcast over the members."""
        return self._run, best_of(self.value, self.violation)[:, None]

    def confine(self, x: Floats, bounds: str) -> Floats:
        """Bring stray variables back, in place: "clip" to the bound, or "redraw" between them."""
        if bounds == "clip":
            return np.minimum(np.maximum(x, self._lower, out=x), self._upper, out=x)
        places = np.flatnonzero((x < self._lower) | (x > self._upper))
        counts = np.bincount(places // x[0].size, minlength=len(x)).tolist()
        lower, upper = self._lower.take(places), self._upper.take(places)
        x.put(places, first_population(lower, upper, self.draw.for_each_run(counts)))
        return x

    def keep_better(self, trial: Floats) -> None:
        """Let each trial take its member's place, if it is better."""
        value, violation = self._evaluate(trial)
        better = is_better(value, self.value, violation, self.violation)
        self.x[better] = trial[better]
        self.value = np.where(better, value, self.value)
        self.violation = np.where(better, violation, self.violation)

    def _evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """Score as many members as the budget has room for. The rest can win nothing."""
        count = min(self.members, self._left)
        self._left -= count
        value, violation = np.full((2, *x.shape[:2]), np.inf)
        value[:, :count], violation[:, :count] = self._problem.score(x[:, :count])
        return value, violation
