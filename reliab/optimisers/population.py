"""What the three optimisers share: many independent runs that propose, compare and keep."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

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
        value, violation = result if isinstance(result, tuple) else (result, np.zeros(result.shape))
        undefined = np.isnan(value + violation)
        if not np.count_nonzero(undefined):
            return value, violation
        return np.where(undefined, np.inf, value), np.where(undefined, np.inf, violation)


class Outcome(NamedTuple):
    """One run: its best vector and score, the evaluations that it used, and its improvements.

    An improvement is a feasible value below all earlier ones. The first evaluation is number 1.
    """

    x: Floats
    value: float
    violation: float
    evaluations: int
    improved_at: Ints
    improved_to: Floats


def best_of(value: Floats, violation: Floats) -> Ints:
    """The place of the best along the last axis: the least violation, and then the least value."""
    least = violation == violation.min(axis=-1, keepdims=True)
    return np.where(least, value, np.inf).argmin(axis=-1)


class Population:
    """The best vector `x` that each member has found: (runs, members, variables)."""

    def __init__(self, problem: Problem, members: int, seed: int, runs: Ints, budget: int) -> None:
        self._problem, self._budget, self._used = problem.of_runs(runs), budget, 0
        self._record = np.full((len(runs), 1), np.inf)  # the least feasible value so far
        self._improvements: list[Floats] = [np.empty((3, 0))]  # run, evaluation, value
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

    def outcomes(self) -> list[Outcome]:
        """What each run has found."""
        run, evaluation, value = np.hstack(self._improvements)
        order = np.argsort(run, kind="stable")
        by_run = np.split(order, np.searchsorted(run[order], self._run[1:, 0]))
        outcomes = []
        for k, member in enumerate(best_of(self.value, self.violation)):
            best = self.x[k, member].copy(), self.value[k, member], self.violation[k, member]
            improvements = evaluation[by_run[k]].astype(np.intp), value[by_run[k]]
            outcomes.append(Outcome(*best, self._used, *improvements))
        return outcomes

    def _evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """Score as many members as the budget has room for. The rest can win nothing."""
        count = min(self.members, self._budget - self._used)
        value, violation = np.full((2, *x.shape[:2]), np.inf)
        value[:, :count], violation[:, :count] = self._problem.score(x[:, :count])

        feasible_value = np.where(violation == 0, value, np.inf)
        records = np.minimum.accumulate(np.hstack([self._record, feasible_value]), axis=1)
        run, member = np.nonzero(feasible_value < records[:, :-1])
        if len(run):
            self._improvements.append(np.array([run, self._used + member + 1, value[run, member]]))
        self._record = records[:, -1:]
        self._used += count
        return value, violation
