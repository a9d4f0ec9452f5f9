"""The search for the best plan: solve the programme and mend it, until its bound is met.

Only the fault analysis ever says how good a plan is. The programme proposes plans and gives bounds.
Its terms may make a plan look better than it is, but never worse. So each plan that it proposes is
evaluated in full. If that turns out worse, the difference is charged to every plan with the same
options on that feeder, and the solver runs again.
"""

import math
import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import combinations

import numpy as np

from reliab._base import Floats, progress

from .goal import ROUNDING, Goal
from .options.feeder_groups import FeederGroups
from .options.terms import lower_bound_terms
from .options.variants import Selection
from .programme import Programme

PROVED = 1e-6  # a plan within this share of the bound is the best, as far as a solver can tell
_ROWS_BETWEEN_LOOKS = 20_000  # at the clock
_MOST_FLIPS = 4


class Clock:
    """A time limit, of which each step of a search gets a share."""

    def __init__(self, seconds: float) -> None:
        self._start = time.monotonic()
        self._deadline = self._start + seconds  # of the step that is running
        self.stopped_by = f"The time limit of {seconds:g} s"

    @contextmanager
    def running(self, label: str) -> Iterator[None]:
        """A block with a progress bar, which Ctrl-C ends quietly."""
        with progress(math.ceil(self._deadline - self._start), label) as self.bar:
            try:
                yield
            except KeyboardInterrupt:
                self.stopped_by = "Ctrl-C"

    @contextmanager
    def step(self, share: float = 0.5) -> Iterator[None]:
        """A block that may take a share of the time that is left. Most need far less."""
        deadline = self._deadline
        self._deadline -= (1 - share) * max(self.seconds_left(), 0)
        yield
        self._deadline = deadline

    def seconds_left(self) -> float:
        """For the step that is running. Asking also moves the progress bar."""
        now = time.monotonic()
        self.bar.update(min(now - self._start, self.bar.total) - self.bar.n)
        return self._deadline - now


class PlanSearch:
    """All plans that have been evaluated, and a bound for each goal. Both hold at any moment.

    A plan's `totals` are its cost, and then the `groups`' indices. Goals may use the first
    `bounded` of those indices. The rest are only reported.
    """

    def __init__(self, groups: FeederGroups, costs: Floats, bounded: int, clock: Clock) -> None:
        self.groups, self.variants, self.costs = groups, groups.variants, costs
        self.bounded, self.clock = bounded, clock
        self.most_plans = math.inf  # to evaluate
        self.totals: dict[Selection, Floats] = {}
        self.bounds: dict[Hashable, float] = {}  # by a goal's key
        self.terms_are_wrong = False  # above the analysis: a fault of ours, which voids the bounds
        self.evaluate(Selection())
        self.today = self.totals[Selection()]

    def may_go_on(self) -> bool:
        """Whether there is time left, and more plans may be evaluated."""
        return self.clock.seconds_left() > 0 and len(self.totals) < self.most_plans

    @cached_property
    def programme(self) -> Programme:
        """The programme, with as many terms as can be found in half of the time."""
        with self.clock.step():
            terms = lower_bound_terms(self.groups, self.bounded, self.may_go_on)
        today = self.today[1 : 1 + self.bounded]
        return Programme(terms, self.groups, self.costs, np.where(today > 0, today, 1))

    def evaluate(self, *plans: Selection) -> None:
        """Add some plans to `totals`, but none whose options cannot be built together."""
        new = [plan for plan in plans if plan not in self.totals and self.variants.can_build(plan)]
        for plan, shares in zip(new, self.groups.shares(new), strict=True):
            self.totals[plan] = np.append(self.costs[sorted(plan)].sum(), shares.sum(axis=0))

    def evaluate_in_time(self, plans: Sequence[Selection]) -> list[Selection]:
        """Evaluate plans while there is time. Give those that were, and can be built."""
        step = max(_ROWS_BETWEEN_LOOKS // len(self.variants.names), 8)
        for start in range(0, len(plans), step):
            if self.may_go_on():
                self.evaluate(*plans[start : start + step])
        return [plan for plan in plans if plan in self.totals]

    def best(self, goal: Goal) -> Selection:
        """The best plan so far: nearest to the limits, then of least value, then the cheapest."""
        plans, totals = list(self.totals), np.array(list(self.totals.values()))
        is_left = goal.affords(totals)
        for score in goal.violation(totals), goal.value(totals), totals[:, 0]:
            is_left &= score <= score[is_left].min() * (1 + 1e-11)
        return min((plans[i] for i in np.flatnonzero(is_left)), key=lambda b: (len(b), sorted(b)))

    def reachable(self, goal: Goal) -> Goal:
        """The goal itself if a known plan meets its limits, or else loosened to the nearest plan.

        Ask anew after each step: a plan that meets the limits may turn up at any time.
        """
        nearest = self.totals[self.best(goal.nearest(self.today))]
        return goal.loosened(nearest) if goal.violation(nearest) else goal

    def answer(self, goal: Goal) -> Selection:
        """The best plan so far for a goal whose limits may be out of reach."""
        return self.best(self.reachable(goal))

    def value(self, goal: Goal) -> float:
        """That of the best plan so far."""
        return float(goal.value(self.totals[self.best(goal)]))

    def bound(self, goal: Goal) -> float:
        """No plan that meets the goal's limits has a lower value. If proved, it is the value."""
        return self._trusted(self.bounds.get(goal.key, 0.0), self.value(goal))

    def _trusted(self, bound: float, value: float) -> float:
        """A bound, held against the value of a known plan. One that the plan refutes is void."""
        if self.terms_are_wrong or bound > value * (1 + 10 * PROVED):
            return 0.0
        return value if bound >= value * (1 - PROVED) else bound

    def is_proved(self, goal: Goal) -> bool:
        """Whether no plan comes nearer to the limits than the best so far, or as near for less."""
        goals = goal.nearest(self.today), self.reachable(goal)
        return all(self.bound(each) == self.value(each) for each in goals)

    def curve(self, goals: Sequence[Goal]) -> tuple[list[Selection], Floats]:
        """The best plans and the bounds, for goals that differ only in their rising budgets."""
        plans: list[Selection] = []
        bounds, bound = [], 0.0
        for goal in reversed(goals):
            can_stay = plans and goal.affords(self.totals[plans[-1]])
            plans.append(plans[-1] if can_stay else self.best(goal))
            # What more money cannot beat, less cannot either.
            bound = max(bound, self.bounds.get(goal.key, 0.0))
            bounds.append(self._trusted(bound, float(self.totals[plans[-1]] @ goal.weights)))
        return plans[::-1], np.array(bounds[::-1])

    def solve(self, goal: Goal) -> None:
        """Improve the plan and the bound until they meet. Some known plan must meet the limits."""
        with self.clock.step():
            self._solve_with_fractions(goal)
        excluded: list[Selection] = []
        while self._is_open(goal):
            solution = self._run_solver(goal, excluded, whole=True)
            if solution is None:
                return
            if not self._mend(solution):
                excluded.append(self.programme.plan(solution))  # it differs only by rounding

    def _is_open(self, goal: Goal) -> bool:
        return self.bound(goal) < self.value(goal) and self.may_go_on() and not self.terms_are_wrong

    def _solve_with_fractions(self, goal: Goal) -> None:
        """This quickly finds most of the rows that are missing, and a first plan."""
        before = 0.0
        while self._is_open(goal):
            solution = self._run_solver(goal, [], whole=False)
            if solution is None:
                return
            self.evaluate(self.programme.plan(solution))
            self._beyond_terms(self.best(goal))  # only to check the terms
            bound = self.bound(goal)
            if not self.programme.tighten(solution) or 0 < bound <= before * (1 + 1e-4):
                return
            before = bound

    def _run_solver(self, goal: Goal, excluded: list[Selection], *, whole: bool) -> Floats | None:
        """Note the solver's bound, and give its solution if it has one that can be trusted."""
        value = self.value(goal)
        # The solver's presolve gains nothing here, and makes it print, so it is a second opinion.
        for presolve in False, True:
            bound, solution = self.programme.solve(
                goal, value, excluded, self.clock.seconds_left, whole=whole, presolve=presolve
            )
            overlooks_best = bound > value * (1 + 10 * PROVED) and self.best(goal) not in excluded
            if not overlooks_best:
                self.bounds[goal.key] = max(self.bounds.get(goal.key, 0.0), min(bound, value))
                self.clock.bar.set_description(f"best {value:.5g}, bound {bound:.5g}", False)
                return solution
        return None

    def _mend(self, solution: Floats) -> bool:
        """Evaluate a solution's plan. Mend the programme if it was too hopeful, and say so."""
        programme, built = self.programme, self.programme.plan(solution)
        self.evaluate(built)
        if built not in self.totals:
            programme.forbid(built)
            return True
        is_tighter = programme.tighten(programme.point(built, solution))

        # Where the terms fall short, they do for similar plans too, which would be proposed next.
        is_short = (self._beyond_terms(built) > ROUNDING * programme.units).any(axis=1)
        similar: list[Selection] = []
        for group in np.flatnonzero(is_short):
            options = sorted(self.groups.options[group])
            for flips in range(1, 1 + max(_MOST_FLIPS - len(options) // 4, 1)):
                similar += [built ^ Selection(some) for some in combinations(options, flips)]
        plans = [built, *self.evaluate_in_time(similar)]
        return programme.correct({plan: self._beyond_terms(plan) for plan in plans}) or is_tighter

    def _beyond_terms(self, built: Selection) -> Floats:
        """What the analysis finds beyond the terms: (groups, indices)."""
        beyond = self.groups.shares([built])[0][:, : self.bounded] - self.programme.by_group(built)
        self.terms_are_wrong |= bool((beyond < -PROVED * self.programme.units).any())
        return beyond
