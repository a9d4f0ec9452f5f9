"""Greedy plans: keep adding the option that gains most, or most for its cost, while any gains."""

import numpy as np

from reliab._base import Floats

from .goal import ROUNDING, Goal
from .options import Built
from .search import Search

_LIMITS_FIRST = 1e6  # what a missed limit weighs against the value
_LEAST_GAIN = 1e-12


class Greedy:
    """One rule for one goal. The plans that it evaluates go to the search."""

    def __init__(self, search: Search, goal: Goal, *, per_cost: bool = True) -> None:
        self.search, self.goal, costs = search, goal, search.costs
        self.typical = max(search.value(goal), costs.max() * goal.weights[0]) or 1
        self.prices = np.ones(len(costs))
        if per_cost and costs.any():
            self.prices = np.maximum(costs, 1e-12 * costs.max())

    def _merit(self, totals: Floats) -> Floats:
        return self.goal.value(totals) / self.typical + _LIMITS_FIRST * self.goal.violation(totals)

    def _hopes(
        self, built: Built, totals: Floats, beyond: Floats | None = None
    ) -> list[tuple[int, float, Floats]]:
        """The options that gain by the terms, the best first, with their scores and new totals.

        With what the analysis found `beyond` the terms, a score is the most that it can be.
        """
        search = self.search
        options = [option for option in range(len(self.prices)) if option not in built]
        options = [option for option in options if search.variants.fits(built | {option}, option)]
        changes = search.programme.changes(built, [built | {option} for option in options])
        if beyond is not None:
            changes -= search.parts.touches[options] @ beyond
        hoped = np.tile(totals, (len(options), 1))
        hoped[:, : 1 + changes.shape[1]] += np.column_stack([search.costs[options], changes])
        gains = (self._merit(totals) - self._merit(hoped)) * self.goal.affords(hoped)
        scores = gains / self.prices[options]
        order = np.argsort(-scores, kind="stable")
        return [(options[i], scores[i], hoped[i]) for i in order if gains[i] > _LEAST_GAIN]

    def by_the_terms(self, until: float) -> list[tuple[Built, float]]:
        """A quick run that trusts the terms. It gives the plans on its way, and their costs."""
        search, path = self.search, [(Built(), 0.0)]
        built, totals = Built(), search.totals[Built()]
        while search.has_time(until):
            steps = ((built | {option}, hoped) for option, _, hoped in self._hopes(built, totals))
            if not (step := next((s for s in steps if search.variants.can_build(s[0])), None)):
                break
            built, totals = step
            path.append((built, totals[0]))
            if len(path) % 10 == 2:  # so that Ctrl-C finds a plan
                search.evaluate(built)
        search.evaluate(built)
        return path

    def by_the_analysis(self, until: float) -> bool:
        """A run that evaluates each option that could be the best. False if time ran out."""
        search, built = self.search, Built()
        while True:
            totals, chosen, most = search.totals[built], None, 0.0
            hopes = self._hopes(built, totals, search.beyond_terms(built))
            plans = [built | {option} for option, _, _ in hopes]
            for place, (option, hope, _) in enumerate(hopes):
                if hope <= most * (1 + ROUNDING):
                    break
                if not search.has_time(until):
                    return False
                if place and plans[place] not in search.totals:
                    search.evaluate_all(plans[place : 2 * place + 8], until)
                if (found := search.evaluate(plans[place])) is not None:
                    gain = float(self._merit(totals) - self._merit(found))
                    if gain > _LEAST_GAIN and gain / self.prices[option] > most:
                        chosen, most = plans[place], gain / self.prices[option]
            if chosen is None:
                return True
            built = chosen
