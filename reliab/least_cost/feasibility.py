"""Can the limits be met at all? Shorter repairs never raise an index, so only λ is in question."""

from typing import Any

import numpy as np
import scipy

from reliab._base import Floats
from reliab.errors import InputError

from .problem import CostProblem

ROUNDING = 1e-12  # a limit set at exactly the best value counts as met


def linear_program(cost: Floats, **constraints: Any) -> Any:
    """SciPy's `linprog` at its tightest tolerances."""
    options = {
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-10,
        "presolve": False,
    }
    return scipy.optimize.linprog(cost, method="highs-ds", options=options, **constraints)


def safest_plan(problem: CostProblem, lower: Floats) -> Floats | None:
    """A plan above `lower` that meets the limits, if possible with room to spare; or None."""
    excess = problem.evaluate(lower)[1]
    if excess.max(initial=-1) < -ROUNDING or "CAIDI" not in problem.limits:
        return lower if excess.max(initial=-1) <= ROUNDING else None
    # More short faults lower CAIDI and raise the rest: find the largest common margin.
    rate_min, repair = problem.split(lower)
    room = problem.split(problem.upper)[0] - rate_min
    a_fault = np.column_stack([problem.outages, problem.coefficients.hours_a_fault(repair)])
    slopes = problem.rows @ a_fault.T * room
    helps = np.flatnonzero(slopes.min(axis=0) < 0)
    solved = linear_program(
        np.append(np.zeros(len(helps)), -1),
        A_ub=np.column_stack([slopes[:, helps], np.ones(len(excess))]),
        b_ub=-excess,
        bounds=[(0, 1)] * len(helps) + [(None, None)],
    )
    plan = lower.copy()
    plan[helps] += room[helps] * solved.x[:-1]
    plan = np.clip(plan, lower, problem.upper)
    return plan if problem.evaluate(plan)[1].max() <= ROUNDING else None


def best_values(problem: CostProblem) -> dict[str, float]:
    """The lowest value that each limited index can reach on its own."""
    rate_min, repair = problem.split(problem.lower)
    best = problem.indices(problem.lower)
    hours = problem.coefficients.hours_a_fault(repair)[:, 0]
    for _ in range(100):  # Dinkelbach: let every fault that is shorter than the average be frequent
        rate = np.where(
            hours < best["CAIDI"] * problem.outages, problem.split(problem.upper)[0], rate_min
        )
        if not (caidi := problem.effects.indices(rate, repair)["CAIDI"]) < best["CAIDI"]:
            break
        best["CAIDI"] = caidi
    return {name: float(best[name]) for name in problem.limits}


def require_feasible(problem: CostProblem) -> Floats:
    """A plan that meets the limits, or an error that says how low each index can go."""
    if (plan := safest_plan(problem, problem.lower)) is not None:
        return plan
    best = best_values(problem)
    out_of_reach = [name for name, limit in problem.limits.items() if best[name] > limit]
    lines = []
    for name, limit in problem.limits.items():
        note = " (out of reach)" if name in out_of_reach else ""
        lines.append(f"- {name}: limit {limit:g}, best reachable {best[name]:.6g}{note}")
    how = "within the bounds" if out_of_reach else "together, though each can be alone"
    raise InputError("\n".join([f"the limits cannot be met {how}:", *lines]))
