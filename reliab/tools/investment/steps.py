"""The steps of a search, in order: greedy plans, the solver, each single option, and the curve.

Each step may take a share of the time that is left, and most need far less.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliab._base import Floats

from .goal import ROUNDING, Goal
from .options import Selection
from .search import PlanSearch

_LIMITS_FIRST = 1e6  # what a missed limit weighs against the value
_LEAST_GAIN = 1e-12


def find_plan(search: PlanSearch, goal: Goal) -> None:
    """Most problems are proved at the first try. The others get both greedy plans, too."""
    clock = search.clock
    Greedy(search, goal).by_the_terms(clock.after(0.5))
    improve(search, goal, 0.2)
    if not search.is_proved(goal):
        until = clock.after(0.5)
        for per_cost in True, False:
            Greedy(search, goal, per_cost=per_cost).by_the_analysis(until)
        improve(search, goal, 0.7)


def improve(search: PlanSearch, goal: Goal, share: float) -> None:
    """Come as near to the limits as can be, and find the best plan that comes as near."""
    clock = search.clock
    search.solve(goal.nearest(search.today), clock.after(share))
    reachable = search.reachable(goal)
    search.solve(reachable, clock.after(share))
    search.prune(reachable, clock.after(share))
    if search.is_proved(goal) and not goal.weights[0]:  # of equally good plans, the cheapest
        search.solve(reachable.cheapest_at(search.value(reachable)), clock.after(share))


def try_each_option(search: PlanSearch, goal: Goal, until: float) -> None:
    """Evaluate the plan with each option dropped or added, and again if that improves it."""
    tried, built = None, search.best(search.reachable(goal))
    while built != tried:
        options = sorted(range(len(search.costs)), key=lambda option: option not in built)
        search.evaluate_all([built ^ {option} for option in options], until)
        tried, built = built, search.best(search.reachable(goal))


def find_curve(search: PlanSearch, goals: Sequence[Goal], until: float) -> None:
    """Search for goals that differ only in their rising budgets, from the largest down."""
    if not goals:
        return
    clock = search.clock
    path, costs = Greedy(search, goals[-1]).by_the_terms(clock.after(0.5, until))
    last_steps = np.searchsorted(costs, [goal.budget for goal in goals], "right") - 1
    search.evaluate_all([path[step] for step in np.unique(last_steps)], until)

    settled = np.inf  # a plan that is proved for one budget is so for all down to its cost
    for below, goal in reversed(list(enumerate(goals))):
        if goal.budget < settled and search.may_go_on(until):
            search.solve(goal, clock.after(1 / min(below + 1, 10), until))
            search.prune(goal, until)
            if search.is_proved(goal):
                settled = search.totals[search.best(goal)][0]


class _Estimate(NamedTuple):
    """What the terms say of adding one option to a plan."""

    option: int
    score: float  # its gain, or its gain for its cost
    totals: Floats


class Greedy:
    """Keep adding the option that gains most, or most `per_cost`, while any gains.

    The plans that it evaluates go to the search.
    """

    def __init__(self, search: PlanSearch, goal: Goal, *, per_cost: bool = True) -> None:
        self.search, self.goal, costs = search, goal, search.costs
        self.typical = max(search.value(goal), costs.max(initial=0) * goal.weights[0]) or 1
        self.prices = np.ones(len(costs))
        if per_cost and costs.any():
            self.prices = np.maximum(costs, 1e-12 * costs.max())

    def _merit(self, totals: Floats) -> Floats:
        return self.goal.value(totals) / self.typical + _LIMITS_FIRST * self.goal.violation(totals)

    def _estimated_gains(
        self, built: Selection, totals: Floats, beyond: Floats | None = None
    ) -> list[_Estimate]:
        """The options that gain by the terms, the best first.

        With what the analysis found `beyond` the terms, a score is the most that it can be.
        """
        search = self.search
        options = [option for option in range(len(self.prices)) if option not in built]
        options = [option for option in options if search.variants.fits(built | {option}, option)]
        changes = search.programme.changes(built, [built | {option} for option in options])
        if beyond is not None:
            changes -= search.groups.touches[options] @ beyond
        after = np.tile(totals, (len(options), 1))
        after[:, : 1 + search.bounded] += np.column_stack([search.costs[options], changes])
        gains = (self._merit(totals) - self._merit(after)) * self.goal.affords(after)
        scores = gains / self.prices[options]
        order = np.argsort(-scores, kind="stable")
        return [_Estimate(options[i], scores[i], after[i]) for i in order if gains[i] > _LEAST_GAIN]

    def by_the_terms(self, until: float) -> tuple[list[Selection], list[float]]:
        """A quick run that trusts the terms. It gives the plans on its way, and their costs."""
        search, built, totals = self.search, Selection(), self.search.today
        path, costs = [built], [0.0]
        while search.may_go_on(until):
            for estimate in self._estimated_gains(built, totals):
                if search.variants.can_build(built | {estimate.option}):
                    break
            else:
                break
            built, totals = built | {estimate.option}, estimate.totals
            path.append(built)
            costs.append(totals[0])
            if len(path) % 10 == 2:  # so that Ctrl-C finds a plan
                search.evaluate(built)
        search.evaluate(built)
        return path, costs

    def by_the_analysis(self, until: float) -> None:
        """A run that evaluates each option that could be the best."""
        search, built = self.search, Selection()
        while search.may_go_on(until):
            totals, chosen, most = search.totals[built], None, 0.0
            estimates = self._estimated_gains(built, totals, search.beyond_terms(built))
            plans = [built | {estimate.option} for estimate in estimates]
            for place, (option, score, _) in enumerate(estimates):
                if score <= most * (1 + ROUNDING) or not search.may_go_on(until):
                    break
                if place and plans[place] not in search.totals:  # several at once are quicker
                    search.evaluate_all(plans[place : 2 * place + 8], until)
                found = search.evaluate(plans[place])
                gain = 0.0 if found is None else float(self._merit(totals) - self._merit(found))
                if gain > _LEAST_GAIN and gain / self.prices[option] > most:
                    chosen, most = plans[place], gain / self.prices[option]
            if chosen is None:
                return
            built = chosen
