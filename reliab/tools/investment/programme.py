"""The choice of options as a mixed-integer linear programme, whose optimum is a lower bound.

Its variables, in order:

- for each condition, how far it holds;
- for each option, 1 if it is built. Only these must be whole numbers;
- for each group of terms, the share of their amount that is not prevented;
- for each part and measure, what the fault analysis has found beyond the terms;
- for each limit, the share by which it is missed.

A term is at least 1 less the conditions that prevent it, and at least 0. On a small problem each
term is a group of its own, and that is all. Else the rows are added as solutions break them.
"""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats

from .goal import ROUNDING, Goal
from .options import Built, Parts, Terms

_MOST_SINGLE_TERMS, _GROUPS = 3000, 400
_PREVENTED = -200.0  # stands for the logarithm of 0
_SCALE = 1e4  # of the objective, since the solver's tolerances are absolute

_Row = tuple[dict[int, float], float, float]  # coefficients by variable, least and most


class Programme:
    """The rows that hold for any goal. They only ever grow."""

    def __init__(self, terms: Terms, parts: Parts, costs: Floats, units: Floats) -> None:
        """`units` has a typical size of each measure that the terms cover."""
        self.terms, self.conditions, self.costs, self.units = terms, terms.conditions, costs, units
        self.parts, self.variants = parts, parts.variants
        shares = self.conditions.shares
        self._logs = np.log1p(-shares, out=np.full(len(shares), _PREVENTED), where=shares < 1)
        self._by_measure = terms.amount * (terms.measure == np.arange(len(units))[:, None])

        group = _groups(terms)
        amounts = np.bincount(group, terms.amount)
        entries = terms.amount / amounts[group], (group, np.arange(len(group)))
        self._grouped = scipy.sparse.csr_array(entries, (len(amounts), len(group)))
        sizes = len(shares), len(costs), len(amounts), len(parts) * len(units)
        self._option, self._group, self._beyond, self.size = np.cumsum(sizes).tolist()

        self._totals = np.zeros((1 + len(units), self.size))
        self._totals[0, self._option : self._group] = costs
        self._totals[1 + terms.measure, self._group + group] = amounts[group]
        self._totals[1:, self._beyond :] = np.tile(np.diag(units), len(parts))

        self._rows = [self._matrix(self._definitions())]
        self._corrected: set[tuple[int, int, Built]] = set()
        self.tighten(np.zeros(self.size))

    def _definitions(self) -> list[_Row]:
        """Each component has one form, as its options say. A condition needs its parts."""
        rows: list[_Row] = []
        for name, forms in self.conditions.of_component.items():
            rows.append(({number: 1 for number, _ in forms}, 1, 1))
            for option in sorted(self.variants.options_on[name]):
                having = {number: 1.0 for number, form in forms if option in form.built}
                rows.append((having | {self._option + option: -1}, 0, 0))
        for condition, number in self.conditions.compound.items():
            parts = [condition.of] if condition.needed == 1 else [{n} for n in condition.of]
            rows += [(dict.fromkeys(some, 1.0) | {number: -1}, 0, np.inf) for some in parts]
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

    def by_part(self, built: Built) -> Floats:
        """The sum of the terms for one plan: (parts, measures)."""
        left = np.exp(self.terms.prevented_by @ (self._logs * self.conditions.hold([built])[:, 0]))
        parts = len(self.parts)
        return np.transpose(
            [np.bincount(self.terms.part, row * left, parts) for row in self._by_measure]
        )

    def changes(self, built: Built, others: Sequence[Built]) -> Floats:
        """By how much the terms of some similar plans differ from one's: (others, measures)."""
        logs = self._logs[:, None] * self.conditions.hold([built, *others])
        here = self.terms.prevented_by @ logs[:, 0]
        steps = (
            self.terms.prevented_by @ scipy.sparse.csr_array(logs[:, 1:] - logs[:, :1])
        ).tocoo()
        steps.data = np.exp(here[steps.row] + steps.data) - np.exp(here)[steps.row]
        return steps.T @ self._by_measure.T

    def point(self, built: Built, solution: Floats) -> Floats:
        """A solution, with its conditions set to just those that its plan meets."""
        return np.append(self.conditions.hold([built])[:, 0], solution[self._option :])

    def tighten(self, solution: Floats) -> bool:
        """Add a row for each group that a solution puts too low, and say whether there was any.

        A term is a product of factors (1 − share × condition). Take some factors as given. The
        product of the rest is at least 1 less the sum of their shares × conditions.
        """
        shares, holds, terms = self.conditions.shares, solution[: self._option], self.terms
        is_given = (shares < 1) & (holds > 0.5)
        slopes = np.where(is_given, 0, shares)
        given = np.exp(terms.prevented_by @ (self._logs * is_given))
        left = 1 - terms.prevented_by @ (slopes * holds)
        counted = self._grouped.multiply(given * (left > 1e-9)).tocsr()
        low = np.flatnonzero(counted @ left > solution[self._group : self._beyond] + 1e-7)
        if low.size:
            counted = counted[low]
            own = self._matrix([({self._group + group: 1}, 0, 0) for group in low.tolist()])[0]
            matrix = (counted @ terms.prevented_by).multiply(slopes).tocsr()
            matrix.resize(own.shape)
            self._rows.append((matrix + own, counted.sum(axis=1), np.full(len(low), np.inf)))
        return bool(low.size)

    def correct(self, beyond: Mapping[Built, Floats]) -> bool:
        """Charge what the analysis found `beyond` the terms to all plans alike in a part."""
        rows: list[_Row] = []
        for built, amounts in beyond.items():
            for part, measure in np.argwhere(amounts > ROUNDING * self.units).tolist():
                options, share = (
                    self.parts.options[part],
                    amounts[part, measure] / self.units[measure],
                )
                if (part, measure, built & options) not in self._corrected:
                    self._corrected.add((part, measure, built & options))
                    differences, least, _ = self._differing(built, options)
                    row = {number: share * sign for number, sign in differences.items()}
                    row[self._beyond + part * len(self.units) + measure] = 1
                    rows.append((row, share * least, np.inf))
        if rows:
            self._rows.append(self._matrix(rows))
        return bool(rows)

    def forbid(self, built: Built) -> None:
        """Rule out a wiring that makes a loop or an island."""
        options = self.variants.rewiring | self.variants.extending
        self._rows.append(self._matrix([self._differing(built, options)]))

    def _differing(self, built: Built, options: Iterable[int]) -> _Row:
        """The row that says: at least one of some options is not as in `built`."""
        signs = {
            self._option + option: -1.0 if option in built else 1.0 for option in sorted(options)
        }
        return signs, 1 - sum(sign < 0 for sign in signs.values()), np.inf

    def solve(
        self,
        goal: Goal,
        typical: float,
        excluded: Sequence[Built],
        seconds: float,
        wait: Callable[[], bool],
        *,
        whole: bool,
        presolve: bool,
    ) -> tuple[float, Floats | None]:
        """A lower bound on the value of all plans but the `excluded`, and the best solution found.

        The bound is infinite if there is no such plan. `typical` is the value's size. Without
        `whole`, parts of options may be built. It gives up once `wait` returns false.
        """
        count, known = len(goal.limits), len(self._totals)
        rows = [
            *self._rows,
            self._matrix([self._differing(b, range(len(self.costs))) for b in excluded]),
        ]
        limited = goal.limited[:, :known] @ self._totals / goal.scales[:, None]
        spent = self._totals[:1] / (unit := self.costs.max() or 1)
        most = np.append(goal.limits / goal.scales, goal.budget / unit) * (1 + ROUNDING)
        rows.append(
            (scipy.sparse.csr_array(np.vstack([limited, spent])), np.full(len(most), -np.inf), most)
        )
        matrix = scipy.sparse.vstack([matrix for matrix, _, _ in rows])
        missed = -scipy.sparse.eye(matrix.shape[0], count, k=count + 1 - matrix.shape[0])
        matrix = scipy.sparse.csc_array(scipy.sparse.hstack([matrix, missed]))
        matrix.indices, matrix.indptr = (
            matrix.indices.astype(np.int32),
            matrix.indptr.astype(np.int32),
        )

        objective = np.append(goal.weights[:known] @ self._totals, np.ones(count))
        upper, integrality = np.ones(len(objective)), np.zeros(len(objective))
        upper[self._beyond :] = np.inf
        upper[self.size :] = np.where(goal.soft, np.inf, 0)
        integrality[self._option : self._group] = whole
        result = _in_background(
            lambda: scipy.optimize.milp(
                objective * _SCALE / typical,
                integrality=integrality,
                bounds=(0, upper),
                constraints=(
                    matrix,
                    *(np.concatenate([row[side] for row in rows]) for side in (1, 2)),
                ),
                options={"time_limit": seconds, "mip_rel_gap": 1e-8, "presolve": presolve},
            ),
            wait,
        )
        if result is None or result.status not in (0, 1, 2):
            return 0.0, None
        if result.status == 2:
            return np.inf, None
        bound = result.mip_dual_bound if whole else result.fun if result.status == 0 else None
        return max(bound or 0, 0) * typical / _SCALE, result.x

    def plan(self, solution: Floats) -> Built:
        """The options that a solution builds."""
        return Built(np.flatnonzero(solution[self._option : self._group] > 0.5).tolist())


def _groups(terms: Terms) -> np.ndarray:
    """A number for each term. Neighbours are alike, and small ones share a number if need be."""
    group = np.arange(len(terms.amount))
    is_linear = np.diff(terms.prevented_by.indptr) <= 1  # one row gives the sum of these exactly
    if (~is_linear).sum() > _MOST_SINGLE_TERMS:
        amount = np.where(is_linear, 0, terms.amount)
        share = np.sqrt(amount / np.bincount(terms.measure, terms.amount)[terms.measure])
        group = (_GROUPS * np.cumsum(share) / share.sum()).astype(np.intp)
    keys = np.stack([terms.measure, np.where(is_linear, -1, group)])
    return np.unique(keys, axis=1, return_inverse=True)[1].ravel()


def _in_background(work: Callable[[], Any], wait: Callable[[], bool]) -> Any:
    """What `work` returns, or None. The solver cannot be interrupted, but waiting for it can."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while not outcome.done() and wait():
        thread.join(0.2)
    return outcome.result() if outcome.done() else None
