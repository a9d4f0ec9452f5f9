"""What a plan must meet, and what it should make least."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from reliab._base import Floats, Mask

ROUNDING = 1e-9  # a total that is over its limit by no more than this share meets it


@dataclass(frozen=True, eq=False)
class Goal:
    """A goal in terms of a plan's *totals*: its cost, and then each index.

    The value is `weights` · totals. Each row of `limited`, times the totals, has one of the
    `limits`. Those that are marked as `soft` may be missed, and how far adds to the value.
    """

    weights: Floats
    limited: Floats
    limits: Floats
    budget: float = math.inf
    soft: Mask | np.bool_ = np.False_

    @classmethod
    def within(cls, budget: float, indices: int) -> "Goal":
        """The goal to make the first of some indices least, with no limits but a budget."""
        unit = np.eye(1 + indices)
        return cls(unit[1], unit[:0], np.zeros(0), budget)

    @property
    def key(self) -> Hashable:
        """What equal goals have in common."""
        arrays = self.weights, self.limited, self.limits, self.soft
        return self.budget, *(array.tobytes() for array in arrays)

    @property
    def scales(self) -> Floats:
        """What an excess over each limit is a share of."""
        return np.where(self.limits > 0, self.limits, 1)

    def affords(self, totals: Floats) -> np.ndarray:
        """Whether totals (..., 1 + indices) are within the budget."""
        return totals[..., 0] <= self.budget * (1 + ROUNDING)

    def excesses(self, totals: Floats) -> Floats:
        """The share by which totals are over each limit, or 0."""
        shares = (totals @ self.limited.T - self.limits) / self.scales
        return np.where(shares > ROUNDING, shares, 0)

    def violation(self, totals: Floats) -> Floats:
        """The sum of the shares by which totals are over the limits that they must meet."""
        return (self.excesses(totals) * ~self.soft).sum(axis=-1)

    def value(self, totals: Floats) -> Floats:
        """What is to be least."""
        return totals @ self.weights + (self.excesses(totals) * self.soft).sum(axis=-1)

    def nearest(self, today: Floats) -> "Goal":
        """The goal to come near the limits, without breaking any that `today`'s totals meet."""
        return replace(self, weights=0 * self.weights, soft=self.excesses(today) > 0)

    def loosened(self, totals: Floats) -> "Goal":
        """The same, with each limit raised as far as some totals need."""
        return replace(self, limits=np.maximum(self.limits, self.limited @ totals))

    def cheapest_at(self, value: float) -> "Goal":
        """The goal to reach a value of this one for the least money."""
        limited, limits = np.vstack([self.limited, self.weights]), np.append(self.limits, value)
        return Goal(np.eye(len(self.weights))[0], limited, limits, self.budget)
