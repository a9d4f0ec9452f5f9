"""Better plans and bounds by the full fault analysis, where the savings are only a bound.

The savings give a lower bound for each single plan, for thousands of plans at once. So the slow,
full analysis is spent only on plans that could beat the best so far, the most promising first.
"""

import math
from collections.abc import Callable
from itertools import combinations

import numpy as np

from reliab._base import Floats, Ints, progress

from .recloser_savings import RecloserSavings

ROUNDING = 1e-9  # the share by which two sums of the same index may differ
_MOST_PLANS = 100_000  # that are bounded at once


def improve(
    savings: RecloserSavings,
    true_value: Callable[[Ints], float],
    bounds: Floats,
    starts: list[tuple[Ints, Ints]],
    evaluations: int,
) -> tuple[Floats, Floats, list[Ints]]:
    """The true values, bounds and plans by number of reclosers, from some plans to start with.

    The largest number gets half of the `evaluations`, and whatever the others leave.
    """
    search, count = _Search(savings, true_value), len(starts) - 1
    found = [(search.value, search.value, search.plan)]
    favourites = np.unique(np.concatenate([plan for plans in starts for plan in plans]))
    with progress(count, "improving the plans") as bar:
        for size in range(1, count + 1):
            search.allowed = evaluations if size == count else evaluations * size // (2 * count)
            bound = bounds[size]
            for plan in starts[size]:
                if search.can_be_beaten_by(bound):
                    search.consider(plan)
            while search.can_be_beaten_by(bound) and search.move_one(size, favourites):
                pass
            if search.can_be_beaten_by(bound):
                bound = max(bound, min(found[-1][1], search.try_all(size)))
            bound = bound if search.can_be_beaten_by(bound) else search.value
            found.append((search.value, bound, search.plan))
            bar.update()
    values, lower, best = zip(*found, strict=True)
    return np.array(values), np.array(lower), list(best)


class _Search:
    """The best plan so far, and the plans that have had the full analysis."""

    def __init__(self, savings: RecloserSavings, true_value: Callable[[Ints], float]) -> None:
        self._savings, self._true_value = savings, true_value
        self._tried: set[frozenset[int]] = set()
        self.allowed, self.plan = 0, np.empty(0, np.intp)
        self.value = true_value(self.plan)

    def can_be_beaten_by(self, value: float) -> bool:
        return value < self.value * (1 - ROUNDING)

    def consider(self, plan: Ints) -> bool:
        """Keep a plan if it is better."""
        if (places := frozenset(plan.tolist())) in self._tried:
            return False
        self._tried.add(places)
        if is_better := self.can_be_beaten_by(value := self._true_value(plan)):
            self.plan, self.value = np.sort(plan), value
        return is_better

    def move_one(self, size: int, favourites: Ints) -> bool:
        """Look for a better plan that has one recloser more, or one somewhere else."""
        if len(self._tried) >= self.allowed:
            return False
        plan, parent = self.plan, self._savings.parent
        kept = [plan] if len(plan) < size else [np.delete(plan, i) for i in range(size)]
        places = np.arange(len(parent))
        most = _MOST_PLANS // (size * len(kept))
        if len(places) > most:  # then only next to this plan's places, and those of other plans
            is_near = np.isin(places, parent[plan]) | np.isin(parent, plan)
            places = np.append(places[is_near], favourites)[:most]
        places = np.setdiff1d(places, plan)
        moves = np.column_stack([np.repeat(kept, len(places), axis=0), np.tile(places, len(kept))])
        for move, bound in zip(*self._most_promising_first(moves), strict=True):
            if self._is_done(bound):
                break
            if self.consider(move):
                return True
        return False

    def try_all(self, size: int) -> float:
        """Go through all plans of a size, if they are few. Gives a bound for those not tried."""
        places = len(self._savings.names)
        if math.comb(places, size) * size > 4 * _MOST_PLANS:
            return -math.inf
        plans = np.array(list(combinations(range(places), size)))
        for plan, bound in zip(*self._most_promising_first(plans), strict=True):
            if self._is_done(bound):
                return bound
            self.consider(plan)
        return math.inf

    def _is_done(self, bound: float) -> bool:
        return not self.can_be_beaten_by(bound) or len(self._tried) >= self.allowed

    def _most_promising_first(self, plans: Ints) -> tuple[Ints, Floats]:
        bounds = self._savings.values(plans)
        order = np.argsort(bounds.astype(np.float32), kind="stable")  # rounding changes no order
        return plans[order], np.minimum.accumulate(bounds[order][::-1])[::-1]
