"""Conditions on what is built, such as "this switch is there, and one of these ties"."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy

from reliab._base import Floats

from .variants import Equipment, Selection, Variants

NEVER, ALWAYS = -2, -1  # all other conditions are numbered from 0

# A loss that the options may prevent: each amount comes about unless one of its conditions holds.
LossTerms: TypeAlias = dict[frozenset[int], float]
UNCONDITIONAL: frozenset[int] = frozenset()


class Condition(NamedTuple):
    """It holds if `needed` of the conditions `of` do. It then prevents a `share` of the loss."""

    of: frozenset[int]
    needed: int = 1
    share: float = 1.0


class Conditions:
    """A numbered list of conditions. The first say that one component has one variant."""

    def __init__(self, variants: Variants) -> None:
        self.variants = variants
        # By component, and by the options that make a variant of it: the number of its condition.
        self.of_variant: dict[str, dict[Selection, int]] = {}
        self._singles = 0
        for name, rows in variants.row_of.items():
            self.of_variant[name] = {built: n for n, built in enumerate(rows, self._singles)}
            self._singles += len(rows)
        self.compound: dict[Condition, int] = {}

    def __len__(self) -> int:
        return self._singles + len(self.compound)

    def _number(self, condition: Condition) -> int:
        if len(condition.of) == 1 and condition.share == 1:
            return min(condition.of)
        return self.compound.setdefault(condition, len(self))

    def any_of(self, conditions: Iterable[int]) -> int:
        """The condition that at least one of some others holds."""
        possible = frozenset(conditions) - {NEVER}
        if ALWAYS in possible:
            return ALWAYS
        return self._number(Condition(possible)) if possible else NEVER

    def all_of(self, conditions: Iterable[int]) -> int:
        """The condition that all of some others hold."""
        open_ = frozenset(conditions) - {ALWAYS}
        if NEVER in open_:
            return NEVER
        return self._number(Condition(open_, len(open_))) if open_ else ALWAYS

    def partly(self, condition: int, share: float) -> int:
        """The same condition, but preventing only a share of the loss."""
        return self._number(Condition(frozenset([condition]), 1, share))

    def differs(self, option: int, built: Selection) -> int:
        """The condition that an option is built if it is not in `built`, and the reverse."""
        variants = self.of_variant[self.variants.components[option][0]]
        return self.any_of(n for some, n in variants.items() if option in some ^ built)

    @cached_property
    def shares(self) -> Floats:
        """The share of each condition. Read it only once the list is complete."""
        return np.array([1.0] * self._singles + [c.share for c in self.compound])

    @cached_property
    def _links(self) -> tuple[Any, Floats]:
        needed = np.array([condition.needed for condition in self.compound])
        return incidence([condition.of for condition in self.compound], len(self)), needed

    def hold(self, built: Selection) -> Floats:
        """1 for each condition that a plan meets, and 0 for the others."""
        values = np.zeros(len(self))
        for name, options in self.variants.options_on.items():
            values[self.of_variant[name][built & options]] = 1
        (links, needed), compound = self._links, values[self._singles :]
        while True:  # each round settles the conditions that are made of settled ones
            further = links @ values >= needed
            if np.array_equal(compound, further):
                return values
            compound[:] = further


class Alternatives:
    """The variants that one component may take, as the conditions that they meet."""

    def __init__(self, conditions: Conditions, rows: dict[int, Equipment]) -> None:
        self.conditions, self.rows = conditions, rows  # by the number of the variant's condition

    def where(self, test: Callable[[Equipment], Any]) -> int:
        """The condition that the component's row passes a test."""
        passing = [number for number, row in self.rows.items() if test(row)]
        if len(passing) == len(self.rows):
            return ALWAYS
        return self.conditions.any_of(passing) if passing else NEVER

    def _levels(self, value: Callable[[Equipment], float]) -> list[tuple[float, int]]:
        """The values that the variants have, rising, each with the condition for a lower one."""
        values = {number: value(row) for number, row in self.rows.items()}
        return [
            (level, self.conditions.any_of(n for n in values if values[n] < level))
            for level in sorted(set(values.values()))
        ]

    def loss(self, value: Callable[[Equipment], float]) -> LossTerms:
        """A value as a sum of steps: the least of any variant, and what others have above it."""
        steps, below = {}, 0.0
        for level, is_lower in self._levels(value):
            if level > below:
                steps[frozenset([is_lower]) - {NEVER}] = level - below
            below = level
        return steps

    def chance(self, value: Callable[[Equipment], float]) -> LossTerms:
        """A chance as one product: the greatest of any variant, and the shares others prevent."""
        levels = self._levels(value)
        factors = [
            self.conditions.partly(is_lower, 1 - below / level)
            for (below, _), (level, is_lower) in zip(levels, levels[1:], strict=False)
        ]
        return {frozenset(factors): levels[-1][0]} if levels[-1][0] else {}


def unless(*conditions: int) -> LossTerms:
    """A loss of 1 that any of the conditions prevents."""
    return {} if ALWAYS in conditions else {frozenset(conditions) - {NEVER}: 1.0}


def add(into: LossTerms, loss: LossTerms, factor: float = 1.0) -> LossTerms:
    """Add `factor` × `loss` to a sum, in place."""
    if factor:
        for conditions, amount in loss.items():
            into[conditions] = into.get(conditions, 0.0) + factor * amount
    return into


def total(losses: Iterable[LossTerms]) -> LossTerms:
    """The sum of some losses."""
    return reduce(add, losses, {})


def product(first: LossTerms, second: LossTerms) -> LossTerms:
    """The product of two sums of terms. A term is prevented by the conditions of either factor."""
    terms: LossTerms = {}
    for these, amount in first.items():
        for those, other in second.items():
            terms[these | those] = terms.get(these | those, 0.0) + amount * other
    return terms


def incidence(sets: Sequence[Iterable[int]], size: int) -> Any:
    """A sparse matrix with a row for each set, and a 1 for each of its members."""
    members = [sorted(some) for some in sets]
    starts = np.cumsum([0, *map(len, members)], dtype=np.int32)
    columns = np.fromiter((n for some in members for n in some), np.int32, starts[-1])
    return scipy.sparse.csr_array((np.ones(len(columns)), columns, starts), (len(members), size))
