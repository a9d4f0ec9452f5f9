"""The least-cost plan with a proof, by Lagrangian duality.

Put a price on each limit, and the problem falls apart into one small problem a component, which is
solved exactly. For any prices their sum is a lower bound on J. A small linear program over the
plans found so far proposes the next prices, and a mix of those plans meets the limits.

J and the limits are convex in log λ and log r, so plan and bound meet, but for two cases: the CAIDI
limit, and a repair time that can fall below a switching time or become momentary. The bound holds
even then. Capacities of ties only change coefficients, and temporary faults add terms in r alone,
so neither harms this.
"""

from dataclasses import dataclass

import numpy as np

from reliab._base import Floats

from .feasibility import ROUNDING, linear_program, safest_plan
from .problem import MARGIN, TINY, CostProblem

_GAP = 1e-9
PROVED = 1e-6  # a plan whose cost is within this share of the lower bound is the best


@dataclass(frozen=True)
class Solution:
    """A feasible plan, a cost that no feasible plan is below, and the multipliers that prove it."""

    x: Floats
    cost: float
    lower_bound: float
    multipliers: Floats
    mixed: list[Floats]  # the plans that were mixed


class _Pieces:
    """Each component's range of r, cut where a fault's losses change their formula.

    That is at its switching times, and where the repair becomes momentary.
    """

    def __init__(self, problem: CostProblem, lower: Floats, upper: Floats) -> None:
        losses, n = problem.coefficients, problem.size
        (rate_min, repair_min), (rate_max, repair_max) = problem.split(lower), problem.split(upper)
        k, stop_h = losses.component, losses.stop_h
        momentary_h = problem.effects.momentary_h
        owner = np.append(k, np.arange(n))
        cut = np.append(stop_h, np.full(n, momentary_h * (1 - 1e-9)))  # clear of rounding
        within = (repair_min[owner] < cut) & (cut < repair_max[owner])
        component = np.append(np.arange(n), owner[within])
        start = np.append(repair_min, cut[within])
        order = np.lexsort((start, component))
        self.component, self.repair_min = component[order], start[order]
        self.first = np.searchsorted(self.component, np.arange(n))
        last = np.searchsorted(self.component, np.arange(n), side="right") - 1
        self.repair_max = np.roll(self.repair_min, -1)  # a piece ends where the next one starts
        self.repair_max[last] = repair_max
        self.rate_min, self.rate_max = rate_min[self.component], rate_max[self.component]
        self.alpha, self.beta = problem.alpha[self.component], problem.beta[self.component]

        self.temporary = problem.per_hour[self.component]  # times r, whatever λ is

        # One permanent fault adds `fixed + r × per_hour` to the four totals.
        self.fixed, self.per_hour = np.zeros((2, len(order), 4))
        self.fixed[:, 0] = problem.outages[self.component]
        count = np.bincount(self.component)
        for rank in range(count.max()):
            effect = np.flatnonzero(count[k] > rank)
            piece = self.first[k[effect]] + rank
            switched = stop_h[effect] <= self.repair_min[piece]
            hours = stop_h[effect[switched], None]
            np.add.at(self.fixed[:, 1:], piece[switched], losses.restored[effect[switched]] * hours)
            np.add.at(self.per_hour[:, 1:], piece[~switched], losses.restored[effect[~switched]])

        lasts = self.repair_max > momentary_h  # otherwise the customers' totals leave it out
        for losses_of_piece in self.fixed, self.per_hour, self.temporary:
            losses_of_piece[~lasts, :2] = 0
        self.waiting_outages = problem.waiting_outages[self.component] * lasts

    def cheapest(self, worth: Floats) -> Floats:
        """Minimise α / λ² + β / r + λ (a + b r) + c r, with the totals priced at `worth`."""
        alpha, beta, a, b = self.alpha, self.beta, self.fixed @ worth, self.per_hour @ worth
        c = self.temporary @ worth

        def best_repair(rate: Floats) -> Floats:
            return np.clip(np.sqrt(beta / (rate * b + c + TINY)), self.repair_min, self.repair_max)

        def best_rate(repair: Floats) -> Floats:
            slope = a + b * repair
            rate = np.where(slope > 0, np.cbrt(2 * alpha / np.maximum(slope, TINY)), np.inf)
            return np.clip(rate, self.rate_min, self.rate_max)

        # The minimum is on one of the four edges of the box, or where both derivatives vanish.
        inside = np.clip(
            _stationary_rate(alpha, np.sqrt(beta * b), a, c / (b + TINY)),
            self.rate_min,
            self.rate_max,
        )
        rate = np.array(
            [
                inside,
                self.rate_min,
                self.rate_max,
                best_rate(self.repair_min),
                best_rate(self.repair_max),
            ]
        )
        repair = best_repair(rate)
        value = alpha / (rate + TINY) ** 2 + beta / (repair + TINY) + rate * (a + b * repair)
        value += c * repair + worth[0] * self.waiting_outages
        candidate, least = value.argmin(axis=0), value.min(axis=0)
        winners = np.flatnonzero(least == np.minimum.reduceat(least, self.first)[self.component])
        piece = winners[np.searchsorted(winners, self.first)]
        return np.append(rate[candidate[piece], piece], repair[candidate[piece], piece])


def _stationary_rate(alpha: Floats, g: Floats, a: Floats, t: Floats) -> Floats:
    """Where α / λ² + 2 g √(λ + t) + a λ has its local minimum; some other λ where it has none.

    With u = 1 / √λ that is the largest root of the convex 2 α u⁶ − g u / √(1 + t u²) − a. Newton's
    method reaches it from above.
    """
    alpha = np.where(alpha > 0, alpha, 1)
    u = np.maximum((g / alpha) ** (1 / 5), (np.maximum(a, 0) / alpha) ** (1 / 6))
    for _ in range(60):
        fifth = alpha * u * (u * u) ** 2
        damping = 1 + t * u * u
        pull = g / np.sqrt(damping)
        slope = 12 * fifth - pull / damping
        step = np.clip(
            (2 * fifth * u - pull * u - a) / np.where(slope > 0, slope, np.inf), 0, u / 2
        )
        u = u - step
        if (step <= 1e-10 * u).all():
            break
    return 1 / (u * u + TINY)


def solve(problem: CostProblem, safe: Floats) -> Solution:
    """The best plan found and the best bound. `safe` is any plan that meets the limits."""
    whole = _solve_within(problem, problem.lower, problem.upper, safe)
    best = whole
    pieces = _Pieces(problem, problem.lower, problem.upper)
    tried = {problem.lower.tobytes() + problem.upper.tobytes()}
    # A gap remains where plans on either side of a cut were mixed: try each one's side.
    for plan in whole.x, *whole.mixed:
        if best.cost - whole.lower_bound <= 100 * _GAP * best.cost:
            break
        below = pieces.repair_min < problem.split(plan)[1][pieces.component]
        piece = pieces.first + np.maximum(np.add.reduceat(below.astype(int), pieces.first) - 1, 0)
        lower = np.append(pieces.rate_min[piece], pieces.repair_min[piece])
        upper = np.append(pieces.rate_max[piece], pieces.repair_max[piece])
        box = lower.tobytes() + upper.tobytes()
        start = None if box in tried else safest_plan(problem, lower)
        tried.add(box)
        if start is not None:
            best = min(best, _solve_within(problem, lower, upper, start), key=lambda s: s.cost)
    return Solution(best.x, best.cost, min(whole.lower_bound, best.cost), whole.multipliers, [])


def _solve_within(problem: CostProblem, lower: Floats, upper: Floats, safe: Floats) -> Solution:
    pieces = _Pieces(problem, lower, upper)
    plans, results = [safe], [problem.evaluate(safe)]
    allowed = np.maximum(results[0][1], 0)  # nothing, or rounding
    multipliers = proof = np.zeros(len(problem.limits))
    bound, shares = -np.inf, np.array([1.0])
    for _ in range(300):
        plan = pieces.cheapest(multipliers @ problem.rows + [0, 0, 0, 1])
        cost, excess = problem.evaluate(plan)
        if not multipliers.any() and (excess <= -ROUNDING).all():
            return Solution(plan, float(cost), float(cost), multipliers, [])  # no limit binds
        if (value := float(cost + multipliers @ excess)) > bound:
            bound, proof = value, multipliers
        plans.append(plan)
        results.append((cost, excess))
        costs, excesses = map(np.array, zip(*results, strict=True))
        scale = abs(bound) or 1.0
        mix = linear_program(
            (costs - bound) / scale * 1e3,
            A_ub=excesses.T * 1e3,
            b_ub=allowed * 1e3,
            A_eq=np.ones((1, len(plans))),
            b_eq=[1],
        )
        if not mix.success:
            break
        shares, previous = np.maximum(mix.x, 0), multipliers
        multipliers = np.maximum(-mix.ineqlin.marginals, 0) * scale
        if mix.fun < _GAP * 1e3 or np.array_equal(multipliers, previous):
            break

    mixed = [plans[i] for i in np.flatnonzero(shares)]
    options = [
        _mix(problem, mixed, shares[shares > 0] / shares.sum(), in_logs)
        for in_logs in (True, False)
    ]
    options += [
        plan for plan, (_, excess) in zip(plans, results, strict=True) if (excess <= allowed).all()
    ]
    options = [_made_feasible(problem, np.clip(x, lower, upper), safe) for x in options]
    x = min(options, key=lambda x: float(problem.evaluate(x)[0]))
    return Solution(x, float(problem.evaluate(x)[0]), bound, proof, mixed)


def _mix(problem: CostProblem, plans: list[Floats], shares: Floats, in_logs: bool) -> Floats:
    """Average plans in logarithms, where J is convex, or in λ and λ r, where limits are linear."""
    if in_logs:
        return np.prod(np.array(plans) ** shares[:, None], axis=0)
    rate, repair = problem.split(np.array(plans))
    return np.append(shares @ rate, shares @ ((rate + TINY) * repair) / (shares @ rate + TINY))


def _made_feasible(problem: CostProblem, x: Floats, safe: Floats) -> Floats:
    """Move a plan towards the safe one until it is inside the limits, clear of rounding."""
    # Twice the searches' margin, so that they too find the exact plan feasible.
    allowed = np.maximum(problem.evaluate(safe)[1] + 1e-15, -2 * MARGIN)

    def moved(share: float) -> Floats:
        mixed = _mix(problem, [x, safe], np.array([1 - share, share]), in_logs=False)
        return np.clip(mixed, np.minimum(x, safe), np.maximum(x, safe))

    def is_feasible(plan: Floats) -> bool:
        return bool((problem.evaluate(plan)[1] <= allowed).all())

    if is_feasible(x):
        return x
    low, high = -14.0, 0.0  # the share's logarithm: often it need only undo rounding
    for _ in range(16):
        middle = (low + high) / 2
        low, high = (low, middle) if is_feasible(moved(10**middle)) else (middle, high)
    return moved(10**high)
