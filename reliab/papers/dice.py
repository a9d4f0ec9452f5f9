"""The random choices of the searches, dealt out one member at a time for the notebooks' loops."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reliab._base import Floats
from reliab.methods.flower_pollination import first_population
from reliab.optimisers import RandomNumbers

Hands = Iterator[tuple[Any, ...]]  # each member, with what is drawn for it


class Dice:
    """A loop that takes its random choices from here makes the package's run for this `seed`.

    `low` and `high` are the least and the most that each variable may be. A coin, ε, u₁ and u₂ are
    uniform random numbers from 0 to 1.
    """

    def __init__(self, members: int, low: Floats, high: Floats, seed: int) -> None:
        self._random, self._low, self._high = RandomNumbers(members, seed), low, high
        self._variables = len(low)

    def scatter(self) -> list[Floats]:
        """A place for each member, anywhere between `low` and `high`."""
        return list(first_population(self._low, self._high, self._random.uniform(self._variables)))

    def for_swarm(self, swarm: Sequence[Any]) -> Hands:
        """Each particle, with a u₁ and a u₂ for each variable."""
        u1, u2 = self._random.uniform(self._variables), self._random.uniform(self._variables)
        return zip(swarm, u1, u2, strict=True)

    def for_pollination(self, plans: Sequence[Floats], levy_exponent: float) -> Hands:
        """Each member, with two others, a coin, an ε, and a Lévy step for each variable."""
        a, b = np.array(plans)[self._random.others(2)]
        coin, epsilon = self._random.uniform(2).T
        levy = self._random.levy(self._variables, levy_exponent)
        return zip(plans, a, b, coin, epsilon, levy, strict=True)

    def for_evolution(self, plans: Sequence[Floats]) -> Hands:
        """Each member, with three others, a coin for each variable, and one variable's number."""
        a, b, c = np.array(plans)[self._random.others(3)]
        coins = self._random.uniform(self._variables)
        return zip(plans, a, b, c, coins, self._random.whole(self._variables), strict=True)
