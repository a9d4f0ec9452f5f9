"""The choice of options as a mixed-integer linear programme, whose optimum is a lower bound.

Take the formula that `options.terms` works out by hand, and a budget of 4. If we could buy a
fraction of an option, finding its least would be a linear programme, which is quick to solve. That
buys the switch and two thirds of the tie, for a SAIDI of 1.63 h. Every real plan was among its
choices, so none is below 1.63 h: a *lower bound*.

The switch alone gives 1.9 h. A real plan has the whole tie or none of it. With the whole tie, the
best use of what is left is half a switch, for 2.0 h, so all plans with the tie are ruled out at
once. The others are split in the same way, until no case is left that could beat 1.9 h. This is
*branch and bound*, and SciPy's `milp` does it.

The variables, in order:

- for each condition, how far it holds;
- for each option, 1 if it is built. Only these must be whole numbers;
- for each bundle of terms, the share of their amount that is not prevented;
- for each group and index, what the fault analysis has found beyond the terms;
- for each limit, the share by which it is missed.

A term is at least 1 less the conditions that prevent it, and at least 0. On a small problem each
term is a bundle of its own, and that is all. Else the rows are added as solutions break them.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats

from .goal import ROUNDING, Goal
from .options.feeder_groups import FeederGroups
from .options.terms import BoundTerms
from .options.variants import Selection

_MOST_SINGLE_TERMS, _BUNDLES = 3000, 400
_PREVENTED = -200.0  # stands for the logarithm of 0
_SCALE = 1e4  # of the objective, since the solver's tolerances are absolute
_MARGIN = 1e-4  # off each scaled bound: one far below the typical value is too rough for a proof
_SOLVED, _TIMED_OUT, _INFEASIBLE = range(3)  # the statuses of milp

_Row = tuple[dict[int, float], float, float]  # coefficients by variable, least and most


class Programme:
    """The rows that hold for any goal. They only ever grow."""

    def __init__(
        self, terms: BoundTerms, groups: FeederGroups, costs: Floats, units: Floats
    ) -> None:
        """`units` has a typical size of each index that the terms cover."""
        self.terms, self.conditions, self.costs, self.units = terms, terms.conditions, costs, units
        self.groups, self.variants = groups, groups.variants
        shares = self.conditions.shares
        self._logs = np.log1p(-shares, out=np.full(len(shares), _PREVENTED), where=shares < 1)
        self._by_index = terms.amount * (terms.index == np.arange(len(units))[:, None])

        bundle = _bundles(terms)
        amounts = np.bincount(bundle, terms.amount)
        entries = terms.amount / amounts[bundle], (bundle, np.arange(len(bundle)))
        self._bundled = scipy.sparse.csr_array(entries, (len(amounts), len(bundle)))
        sizes = len(shares), len(costs), len(amounts), len(groups) * len(units)
        self._option, self._bundle, self._beyond, self.size = np.cumsum(sizes).tolist()

        self._totals = np.zeros((1 + len(units), self.size))
        self._totals[0, self._option : self._bundle] = costs
        self._totals[1 + terms.index, self._bundle + bundle] = amounts[bundle]
        self._totals[1:, self._beyond :] = np.tile(np.diag(units), len(groups))

        self._rows = [self._matrix(self._definitions())]
        self._corrected: set[tuple[int, int, Selection]] = set()
        self.tighten(np.zeros(self.size))

    def _definitions(self) -> list[_Row]:
        """Each component has one variant, as its options say. A condition needs its parts."""
        rows: list[_Row] = []
        for name, variants in self.conditions.of_variant.items():
            rows.append((dict.fromkeys(variants.values(), 1), 1, 1))
            for option in sorted(self.variants.options_on[name]):
                having = {number: 1.0 for built, number in variants.items() if option in built}
                rows.append((having | {self._option + option: -1}, 0, 0))
        for condition, number in self.conditions.compound.items():
            needs = [condition.of] if condition.needed == 1 else [{n} for n in condition.of]
            rows += [(dict.fromkeys(some, 1.0) | {number: -1}, 0, np.inf) for some in needs]
        for number in self.terms.required:
            rows.append(({number: 1}, 1, np.inf))
        return rows

    def _matrix(self, rows: Sequence[_Row]) -> tuple[Any, Floats, Floats]:
        entries = [(i, j, value) for i, (row, _, _) in enumerate(rows) for j, value in row.items()]
        i, j, values = np.reshape(entries, (-1, 3)).T
        matrix = scipy.sparse.csr_array(
            (values, (i.astype(int), j.astype(int))), (len(rows), self.size)
        )
        return matrix, np.array([row[1] for row in rows]), np.array([row[2] for row in rows])

    def by_group(self, built: Selection) -> Floats:
        """The sum of the terms for one plan: (groups, indices)."""
        left = np.exp(self.terms.prevented_by @ (self._logs * self.conditions.hold(built)))
        count = len(self.groups)
        return np.transpose(
            [np.bincount(self.terms.group, row * left, count) for row in self._by_index]
        )

    def point(self, built: Selection, solution: Floats) -> Floats:
        """A solution, with its conditions set to just those that its plan meets."""
        return np.append(self.conditions.hold(built), solution[self._option :])

    def tighten(self, solution: Floats) -> bool:
        """Add a row for each bundle that a solution puts too low, and say whether there was any.

        A term is a product of factors (1 − share × condition). Take some factors as given. The
        product of the rest is at least 1 less the sum of their shares × conditions.
        """
        shares, holds, terms = self.conditions.shares, solution[: self._option], self.terms
        is_given = (shares < 1) & (holds > 0.5)
        slopes = np.where(is_given, 0, shares)
        given = np.exp(terms.prevented_by @ (self._logs * is_given))
        left = 1 - terms.prevented_by @ (slopes * holds)
        counted = self._bundled.multiply(given * (left > 1e-9)).tocsr()
        low = np.flatnonzero(counted @ left > solution[self._bundle : self._beyond] + 1e-7)
        if low.size:
            counted = counted[low]
            own = self._matrix([({self._bundle + bundle: 1}, 0, 0) for bundle in low.tolist()])[0]
            matrix = (counted @ terms.prevented_by).multiply(slopes).tocsr()
            matrix.resize(own.shape)
            self._rows.append((matrix + own, counted.sum(axis=1), np.full(len(low), np.inf)))
        return bool(low.size)

    def correct(self, beyond: Mapping[Selection, Floats]) -> bool:
        """Charge what the analysis found `beyond` the terms to all plans alike in a group."""
        rows: list[_Row] = []
        for built, amounts in beyond.items():
            for group, index in np.argwhere(amounts > ROUNDING * self.units).tolist():
                options = self.groups.options[group]
                share = amounts[group, index] / self.units[index]
                if (group, index, built & options) not in self._corrected:
                    self._corrected.add((group, index, built & options))
                    differences, least, _ = self._differing(built, options)
                    row = {number: share * sign for number, sign in differences.items()}
                    row[self._beyond + group * len(self.units) + index] = 1
                    rows.append((row, share * least, np.inf))
        if rows:
            self._rows.append(self._matrix(rows))
        return bool(rows)

    def forbid(self, built: Selection) -> None:
        """Rule out a wiring that makes a loop or an island."""
        options = self.variants.rewiring | self.variants.extending
        self._rows.append(self._matrix([self._differing(built, options)]))

    def _differing(self, built: Selection, options: Iterable[int]) -> _Row:
        """The row that says: at least one of some options is not as in `built`."""
        signs = {
            self._option + option: -1.0 if option in built else 1.0 for option in sorted(options)
        }
        return signs, 1 - sum(sign < 0 for sign in signs.values()), np.inf

    def _constraints(self, goal: Goal, excluded: Sequence[Selection]) -> tuple[Any, Floats, Floats]:
        """All rows for one goal: the matrix, and the least and the most of each row."""
        every_option = range(len(self.costs))
        exclusions = self._matrix([self._differing(built, every_option) for built in excluded])

        # The limits come last but for the budget, and each has a variable for how far it is missed.
        spending = self._totals[0] * goal.affords(self._totals[0, :, None])
        money = spending.max(initial=0) or 1
        limited = goal.limited[:, : len(self._totals)] @ self._totals / goal.scales[:, None]
        totals = scipy.sparse.csr_array(np.vstack([limited, spending / money]))
        most = np.append(goal.limits / goal.scales, goal.budget / money) * (1 + ROUNDING)
        rows = [*self._rows, exclusions, (totals, np.full(len(most), -np.inf), most)]
        matrices, lower, upper = zip(*rows, strict=True)
        matrix, count = scipy.sparse.vstack(matrices), len(goal.limits)
        missed = -scipy.sparse.eye(matrix.shape[0], count, k=count + 1 - matrix.shape[0])
        matrix = scipy.sparse.csc_array(scipy.sparse.hstack([matrix, missed]))
        matrix.indices = matrix.indices.astype(np.int32)  # older SciPy takes no other type
        matrix.indptr = matrix.indptr.astype(np.int32)
        return matrix, np.concatenate(lower), np.concatenate(upper)

    def solve(
        self,
        goal: Goal,
        typical: float,
        excluded: Sequence[Selection],
        seconds_left: Callable[[], float],
        *,
        whole: bool,
        presolve: bool,
    ) -> tuple[float, Floats | None]:
        """A lower bound on the value of all plans but the `excluded`, and the best solution found.

        The bound is infinite if there is no such plan. `typical` is the value's size. Without
        `whole`, fractions of options may be built.
        """
        weights = goal.weights[: len(self._totals)] @ self._totals
        objective = np.append(weights, np.ones(len(goal.limits)))
        upper, integrality = np.ones(len(objective)), np.zeros(len(objective))
        upper[self._option : self._bundle] = goal.affords(self.costs[:, None])
        upper[self._beyond :] = np.inf
        upper[self.size :] = np.where(goal.soft, np.inf, 0)
        integrality[self._option : self._bundle] = whole
        constraints = self._constraints(goal, excluded)
        seconds = max(seconds_left(), 0.01)

        # The solver cannot be interrupted, but waiting for its thread can. Python joins that thread
        # before it exits: killing it inside the solver would abort the process.
        pool = ThreadPoolExecutor(1)
        running = pool.submit(
            scipy.optimize.milp,
            objective * _SCALE / typical,
            integrality=integrality,
            bounds=(0, upper),
            constraints=constraints,
            options={"time_limit": seconds, "mip_rel_gap": 1e-8, "presolve": presolve},
        )
        pool.shutdown(wait=False)
        while not wait([running], 0.2).done:
            if seconds_left() < -1:  # it has overrun its own limit
                return 0.0, None

        result = running.result()
        if result.status == _INFEASIBLE:
            return np.inf, None
        if result.status == _TIMED_OUT and whole:
            bound = result.mip_dual_bound
        elif result.status == _SOLVED:
            bound = result.mip_dual_bound if integrality.any() else result.fun
        else:
            return 0.0, None
        return max((bound or 0) - _MARGIN, 0) * typical / _SCALE, result.x

    def plan(self, solution: Floats) -> Selection:
        """The options that a solution builds, without those of which it has only a fraction."""
        return Selection(np.flatnonzero(solution[self._option : self._bundle] > 0.99).tolist())


def _bundles(terms: BoundTerms) -> np.ndarray:
    """A number for each term. Neighbours are alike, and small ones share a number if need be."""
    bundle = np.arange(len(terms.amount))
    is_linear = np.diff(terms.prevented_by.indptr) <= 1  # one row gives the sum of these exactly
    if (~is_linear).sum() > _MOST_SINGLE_TERMS:
        amount = np.where(is_linear, 0, terms.amount)
        share = np.sqrt(amount / np.bincount(terms.index, terms.amount)[terms.index])
        bundle = (_BUNDLES * np.cumsum(share) / share.sum()).astype(np.intp)
    keys = np.stack([terms.index, np.where(is_linear, -1, bundle)])
    return np.unique(keys, axis=1, return_inverse=True)[1].ravel()
