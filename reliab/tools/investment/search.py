"""The search for the best plan: solve the programme and mend it, until its bound is met.

Only the fault analysis ever says how good a plan is. The programme proposes plans and gives bounds.
Its terms may make a plan look better than it is, but never worse. So each plan that it proposes is
evaluated in full. If that turns out worse, the difference is charged to every plan with the same
options on that feeder, and the solver runs again.
"""

import math
import time
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np

from reliab._base import Floats, progress

from .goal import ROUNDING, Goal
from .options import FeederGroups, Selection, lower_bound_terms
from .programme import Programme

PROVED = 1e-6  # a plan within this share of the bound is the best, as far as a solver can tell
_ROWS_BETWEEN_LOOKS = 20_000  # at the clock
_MOST_FLIPS = 4


class Clock:
    """A time limit. Within `with`, it shows a progress bar, and Ctrl-C ends the block quietly."""

    def __init__(self, seconds: float, label: str) -> None:
        self.start = time.monotonic()
        self.end = self.start + seconds
        self.stopped_by = f"the time limit of {seconds:g} s"
        self._label = label

    def __enter__(self) -> Self:
        self.bar = progress(math.ceil(self.end - self.start), self._label)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> bool:
        self.bar.close()
        if kind is KeyboardInterrupt:
            self.stopped_by = "Ctrl-C"
        return kind is KeyboardInterrupt

    def after(self, share: float, end: float | None = None) -> float:
        """The deadline for a step that may take a share of the time left, up to some `end`."""
        now = time.monotonic()
        return now + share * ((self.end if end is None else end) - now)

    def seconds_to(self, deadline: float) -> float:
        """How long it is until a deadline. Asking also moves the progress bar."""
        now = time.monotonic()
        self.bar.update(min(now - self.start, self.bar.total) - self.bar.n)
        return deadline - now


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

    def may_go_on(self, until: float) -> bool:
        """Whether there is time before a deadline, and more plans may be evaluated."""
        return self.clock.seconds_to(until) > 0 and len(self.totals) < self.most_plans

    @cached_property
    def programme(self) -> Programme:
        """The programme, with as many terms as can be found in a third of the time."""
        until = self.clock.after(1 / 3)
        terms = lower_bound_terms(self.groups, self.bounded, lambda: not self.may_go_on(until))
        today = self.today[1 : 1 + self.bounded]
        return Programme(terms, self.groups, self.costs, np.where(today > 0, today, 1))

    def evaluate(self, built: Selection) -> Floats | None:
        """The totals of a plan, or None if its options cannot be built together."""
        if built not in self.totals and self.variants.can_build(built):
            indices = self.groups.shares(built).sum(axis=0)
            self.totals[built] = np.append(self.costs[sorted(built)].sum(), indices)
        return self.totals.get(built)

    def evaluate_all(self, plans: Sequence[Selection], until: float) -> list[Selection]:
        """Evaluate several plans while there is time. Give those that were, and can be built."""
        step = max(_ROWS_BETWEEN_LOOKS // len(self.variants.names), 8)
        for start in range(0, len(plans), step):
            if self.may_go_on(until):
                some = [built for built in plans[start : start + step] if built not in self.totals]
                self.groups.analyse([built for built in some if self.variants.can_build(built)])
                for built in some:
                    self.evaluate(built)
        return [built for built in plans if built in self.totals]

    def beyond_terms(self, built: Selection) -> Floats:
        """What the analysis finds beyond the terms, for a plan that can be built."""
        beyond = self.groups.shares(built)[:, : self.bounded] - self.programme.by_group(built)
        self.terms_are_wrong |= bool((beyond < -PROVED * self.programme.units).any())
        return beyond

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

    def curve(self, goals: Sequence[Goal]) -> tuple[list[Selection], list[float]]:
        """The best plans and the bounds, for goals that differ only in their rising budgets."""
        plans: list[Selection] = []
        bounds, bound = [], 0.0
        for goal in reversed(goals):
            can_stay = plans and goal.affords(self.totals[plans[-1]])
            plans.append(plans[-1] if can_stay else self.best(goal))
            # What more money cannot beat, less cannot either.
            bound = max(bound, self.bounds.get(goal.key, 0.0))
            bounds.append(self._trusted(bound, float(self.totals[plans[-1]] @ goal.weights)))
        return plans[::-1], bounds[::-1]

    def solve(self, goal: Goal, until: float) -> None:
        """Improve the plan and the bound until they meet. Some known plan must meet the limits."""
        excluded: list[Selection] = []
        # First with fractions of options, which finds most of the rows that are missing quickly.
        # The solver's presolve gains nothing here, and makes it print, so it is a second opinion.
        whole, presolve, relaxed = False, False, 0.0
        halfway = self.clock.after(0.5, until)
        while self.bound(goal) < self.value(goal) and self.may_go_on(until):
            programme, best, value = self.programme, self.best(goal), self.value(goal)
            if self.terms_are_wrong:
                return
            bound, solution = programme.solve(
                goal,
                value,
                excluded,
                lambda: self.clock.seconds_to(until),
                whole=whole,
                presolve=presolve,
            )
            if bound > value * (1 + 10 * PROVED) and best not in excluded:
                # The solver has overlooked a plan that we know, so this bound is not to be trusted.
                if presolve:
                    return
                presolve = True
                continue
            self.bounds[goal.key] = max(self.bounds.get(goal.key, 0.0), min(bound, value))
            self.clock.bar.set_description(f"best {value:.5g}, bound {bound:.5g}", refresh=False)
            if solution is None:
                if whole:
                    return
                whole = True
            elif not whole:
                has_risen = bound > relaxed * (1 + 1e-4) or not bound
                is_tighter = programme.tighten(solution)
                whole, relaxed = not (is_tighter and has_risen and self.may_go_on(halfway)), bound
            elif not self._learn(solution, until):
                excluded.append(programme.plan(solution))  # it differs only by rounding

    def _learn(self, solution: Floats, until: float) -> bool:
        """Evaluate a solution's plan, and mend the programme where it was too hopeful, if so."""
        programme, built = self.programme, self.programme.plan(solution)
        if self.evaluate(built) is None:
            programme.forbid(built)
            return True
        is_tighter = programme.tighten(programme.point(built, solution))

        # Where the terms fall short, they do for similar plans too, which would be proposed next.
        is_short = (self.beyond_terms(built) > ROUNDING * programme.units).any(axis=1)
        similar: list[Selection] = []
        for group in np.flatnonzero(is_short):
            options = sorted(self.groups.options[group])
            for flips in range(1, 1 + max(_MOST_FLIPS - len(options) // 4, 1)):
                similar += [built ^ Selection(some) for some in combinations(options, flips)]
        plans = [built, *self.evaluate_all(similar, until)]
        return programme.correct({plan: self.beyond_terms(plan) for plan in plans}) or is_tighter

    def prune(self, goal: Goal, until: float) -> None:
        """Try the best plan without each of its options that seems to do nothing."""
        built = self.best(goal)
        if not (built and self.may_go_on(until)):
            return
        options = sorted(built, key=lambda option: -self.costs[option])
        changes = self.programme.changes(built, [built - {option} for option in options])
        losses = changes @ goal.weights[1 : 1 + self.bounded]
        for option, loss in zip(options, losses, strict=True):
            if loss <= ROUNDING * self.value(goal) and self.may_go_on(until):
                self.evaluate(self.best(goal) - {option})
