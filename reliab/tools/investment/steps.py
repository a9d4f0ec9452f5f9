"""The steps of a search: the solver, greedy plans, each single option, and the curve.

A step may take half of the time that is left, so that a slow one starves none of the others.
"""

from collections.abc import Sequence

import numpy as np

from .goal import ROUNDING, Goal
from .options.variants import Selection
from .search import PlanSearch

_LIMITS_FIRST = 1e6  # what a missed limit weighs against the value


def find_plan(search: PlanSearch, goal: Goal) -> None:
    """The solver proves most problems. The others get both greedy plans, too."""
    with search.clock.step():
        prove(search, goal)
    if search.costs.size and not search.is_proved(goal):
        with search.clock.step():
            add_greedily(search, goal, np.maximum(search.costs, 1e-12 * search.costs.max() or 1))
            add_greedily(search, goal, np.ones(len(search.costs)))


def prove(search: PlanSearch, goal: Goal) -> None:
    """Come as near to the limits as can be, and find the best plan that comes as near."""
    with search.clock.step():
        search.solve(goal.nearest(search.today))
    reachable = search.reachable(goal)
    search.solve(reachable)
    if search.is_proved(goal) and not goal.weights[0]:  # of equally good plans, the cheapest
        with search.clock.step():
            search.solve(reachable.cheapest_at(search.value(reachable)))


def add_greedily(search: PlanSearch, goal: Goal, prices: np.ndarray) -> None:
    """Keep adding the option that gains most for its price, while any gains."""
    typical = max(search.value(goal), search.costs.max() * goal.weights[0]) or 1

    def merit(plan: Selection) -> float:
        totals = search.totals[plan]
        return float(goal.value(totals) / typical + _LIMITS_FIRST * goal.violation(totals))

    built = Selection()
    while True:
        costs = search.totals[built][0] + search.costs
        affordable = set(np.flatnonzero(goal.affords(costs[:, None])).tolist())
        added = {built | {option}: option for option in sorted(affordable - built)}
        plans = search.evaluate_in_time(list(added))
        gains = {plan: (merit(built) - merit(plan)) / prices[added[plan]] for plan in plans}
        if max(gains.values(), default=0) <= 0:
            return
        built = max(gains, key=gains.__getitem__)


def try_each_option(search: PlanSearch, goal: Goal) -> None:
    """Evaluate the plan with each option dropped or added, and again if that improves it."""
    tried, built = None, search.answer(goal)
    while built != tried:
        options = sorted(range(len(search.costs)), key=lambda option: option not in built)
        search.evaluate_in_time([built ^ {option} for option in options])
        tried, built = built, search.answer(goal)


def drop_idle_options(search: PlanSearch, goal: Goal) -> None:
    """Try the best plan without each option that does nothing, as far as the terms can tell."""
    for option in sorted(search.best(goal), key=lambda option: -search.costs[option]):
        if search.may_go_on():
            built, terms = search.best(goal), search.programme.by_group
            if terms(built - {option})[:, 0].sum() <= terms(built)[:, 0].sum() * (1 + ROUNDING):
                search.evaluate(built - {option})


def find_curve(search: PlanSearch, goals: Sequence[Goal]) -> None:
    """Search for goals that differ only in their rising budgets, from the largest down."""
    settled = np.inf  # a plan that is proved for one budget is so for all down to its cost
    for below, goal in reversed(list(enumerate(goals))):
        if goal.budget < settled and search.may_go_on():
            if not search.is_proved(goal):
                with search.clock.step(1 / min(below + 1, 10)):
                    search.solve(goal)
                drop_idle_options(search, goal)
            if search.is_proved(goal):
                settled = search.totals[search.best(goal)][0]
