"""The search for the best plan: solve the programme and mend it, until its bound is met.

Only the fault analysis ever says how good a plan is. The programme proposes plans and gives bounds.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from reliab._base import Floats

from .goal import ROUNDING, Goal
from .options import Built, Parts, lower_bound_terms
from .programme import Programme

PROVED = 1e-6  # a plan within this share of the bound is the best, as far as a solver can tell
_ROWS_BETWEEN_LOOKS = 20_000  # at the clock
_MOST_FLIPS = 4


class Search:
    """All plans that have been evaluated, and a bound for each goal. Both hold at any moment."""

    programme: Programme

    def __init__(self, parts: Parts, costs: Floats, started: float, bar: Any) -> None:
        self.parts, self.variants, self.costs = parts, parts.variants, costs
        self.started, self.bar = started, bar
        self.totals: dict[Built, Floats] = {}
        self.bounds: dict[Goal, float] = defaultdict(float)
        self.terms_are_wrong = False  # above the analysis: a fault of ours, which voids the bounds
        self.evaluate(Built())

    @property
    def seconds(self) -> float:
        """How long the search has taken so far."""
        return time.monotonic() - self.started

    def has_time(self, until: float) -> bool:
        """Whether fewer than `until` seconds have passed. It also moves the progress bar."""
        seconds = self.seconds
        self.bar.update(min(seconds, self.bar.total) - self.bar.n)
        return seconds < until

    def prepare(self, measures: int, until: float) -> None:
        """Set up the programme for the first few of the measures."""
        terms = lower_bound_terms(self.parts, measures, lambda: not self.has_time(until))
        today = self.totals[Built()][1 : 1 + measures]
        self.programme = Programme(terms, self.parts, self.costs, np.where(today > 0, today, 1))

    def evaluate(self, built: Built) -> Floats | None:
        """The cost and measures of a plan, or None if its options cannot be built together."""
        if built not in self.totals and self.variants.can_build(built):
            measures = self.parts.shares(built).sum(axis=0)
            self.totals[built] = np.append(self.costs[sorted(built)].sum(), measures)
        return self.totals.get(built)

    def evaluate_all(self, plans: Sequence[Built], until: float) -> list[Built]:
        """Evaluate several plans while there is time. Give those that were, and can be built."""
        step = max(_ROWS_BETWEEN_LOOKS // len(self.variants.names), 8)
        for start in range(0, len(plans), step):
            if self.has_time(until):
                some = [built for built in plans[start : start + step] if built not in self.totals]
                self.parts.analyse([built for built in some if self.variants.can_build(built)])
                for built in some:
                    self.evaluate(built)
        return [built for built in plans if built in self.totals]

    def beyond_terms(self, built: Built) -> Floats:
        """What the analysis finds beyond the terms, for a plan that can be built."""
        terms = self.programme.by_part(built)
        beyond = self.parts.shares(built)[:, : terms.shape[1]] - terms
        self.terms_are_wrong |= bool((beyond < -PROVED * self.programme.units).any())
        return beyond

    def best(self, goal: Goal) -> Built:
        """The best plan so far: nearest to the limits, then of least value, then the cheapest."""
        plans, totals = list(self.totals), np.array(list(self.totals.values()))
        is_left = goal.affords(totals)
        for score in goal.violation(totals), goal.value(totals), totals[:, 0]:
            is_left &= score <= score[is_left].min() * (1 + 1e-11)
        return min((plans[i] for i in np.flatnonzero(is_left)), key=lambda b: (len(b), sorted(b)))

    def meets_limits(self, goal: Goal) -> bool:
        """Whether the best plan so far does."""
        return not goal.violation(self.totals[self.best(goal)])

    def value(self, goal: Goal) -> float:
        """That of the best plan so far."""
        return float(goal.value(self.totals[self.best(goal)]))

    def bound(self, goal: Goal) -> float:
        """No plan that meets the goal's limits has a lower value. If proved, it is the value."""
        value, bound = self.value(goal), 0.0 if self.terms_are_wrong else self.bounds[goal]
        return value if bound >= value * (1 - PROVED) else bound

    def is_proved(self, goal: Goal) -> bool:
        """Whether the best plan so far is the best of all."""
        return self.bound(goal) == self.value(goal)

    def solve(self, goal: Goal, until: float) -> None:
        """Improve the plan and the bound until they meet. Some known plan must meet the limits."""
        excluded: list[Built] = []
        # First with fractions of options, which finds most of the rows that are missing quickly.
        # The solver's presolve gains nothing here, and makes it print, so it is a second opinion.
        whole, presolve = False, False
        halfway = (self.seconds + until) / 2
        while not self.is_proved(goal) and self.has_time(until):
            best, value, before = self.best(goal), self.value(goal), self.bounds[goal]
            self.bar.set_description(f"best {value:.5g}, bound {before:.5g}", refresh=False)
            seconds = max(until - self.seconds, 0.01)
            bound, solution = self.programme.solve(
                goal, value, excluded, seconds, lambda: self.has_time(until + 1),
                whole=whole, presolve=presolve,
            )  # fmt: skip
            if bound > value * (1 + 10 * PROVED) and best not in excluded:
                # The solver has overlooked a plan that we know, so this bound is not to be trusted.
                if presolve:
                    return
                presolve = True
                continue
            self.bounds[goal] = max(before, min(bound, value))
            if solution is None:
                if whole:
                    return
                whole = True
            elif not whole:
                has_risen = bound > before * (1 + 1e-4) or not bound
                whole = not (
                    self.programme.tighten(solution) and has_risen and self.has_time(halfway)
                )
            elif not self._learn(solution, until):
                excluded.append(self.programme.plan(solution))  # it differs only by rounding

    def _learn(self, solution: Floats, until: float) -> bool:
        """Evaluate a solution's plan, and mend the programme where it was too hopeful, if so."""
        programme, built = self.programme, self.programme.plan(solution)
        if self.evaluate(built) is None:
            programme.forbid(built)
            return True
        is_tightened = programme.tighten(programme.point(built, solution))
        short = (self.beyond_terms(built) > ROUNDING * programme.units).any(axis=1)
        # Where the terms fall short, they do for similar plans too, which would be proposed next.
        similar = [
            built ^ Built(flipped)
            for options in map(self.parts.options.__getitem__, np.flatnonzero(short))
            for size in range(1, 1 + max(_MOST_FLIPS - len(options) // 4, 1))
            for flipped in combinations(sorted(options), size)
        ]
        plans = [built, *self.evaluate_all(similar, until)]
        return programme.correct({plan: self.beyond_terms(plan) for plan in plans}) or is_tightened

    def prune(self, goal: Goal, until: float) -> None:
        """Try the best plan without each of its options that seems to do nothing."""
        built = self.best(goal)
        options = sorted(built, key=lambda option: -self.costs[option])
        changes = self.programme.changes(built, [built - {option} for option in options])
        weights = goal.weights[1 : 1 + changes.shape[1]]
        for option, loss in zip(options, changes @ weights, strict=True):
            if loss <= ROUNDING * self.value(goal) and self.has_time(until):
                self.evaluate(self.best(goal) - {option})
