"""The searches that the paper may have run, on the costs that it may have had."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_number
from reliab.least_cost.exact import solve
from reliab.least_cost.feasibility import safest_plan
from reliab.least_cost.problem import CostProblem, violation
from reliab.network import FaultEffects, Network
from reliab.optimisers import DifferentialEvolution, FlowerPollination, Method, Problem, minimise
from reliab.papers.paper2.inputs import Case, cost_table


def readings(long_step: float) -> dict[str, Method]:
    """Ten searches with Table 1's settings, each named "search, rule at the bounds".

    For each rule, they are FP with the paper's step and with `long_step`, and DE with three bases.
    """
    named: dict[str, Method] = {}
    for rule in "clip", "redraw":
        named[f"FP, {rule}"] = FlowerPollination(bounds=rule)
        named[f"FP long step, {rule}"] = FlowerPollination(bounds=rule, step=long_step)
        for base in "rand", "best", "current-to-best":
            named[f"DE {base}, {rule}"] = DifferentialEvolution(bounds=rule, scheme=f"{base}/1/bin")
    return named


def contests(gaps: pd.DataFrame, fp: str = "FP") -> dict[str, pd.DataFrame]:
    """For each DE of `readings`, its gaps beside those of the `fp` that has the same rule."""
    pairs = {}
    for name, de in gaps.filter(regex="^DE").items():
        rule = name.rpartition(", ")[2]
        pairs[name] = pd.DataFrame({"FP": gaps[f"{fp}, {rule}"], "DE": de}).dropna()
    return pairs


def drawn_costs(network: Network, draws: int, seed: int) -> list[pd.DataFrame]:
    """Cost tables with the assumed inputs drawn at random.

    Maintenance is split unevenly (log deviation 0.5) and 20 to 80% of it is prevention. The floors
    are 0.3 to 0.7 of today's λ, and 0.15 to 0.45 of r.
    """
    check_number("draws", draws, 1, whole=True)
    rng, tables = np.random.default_rng(seed), []
    for _ in range(draws):
        share, rate_floor, repair_floor = rng.uniform([0.2, 0.3, 0.15], [0.8, 0.7, 0.45])
        weight = rng.lognormal(0, 0.5, len(network.components))
        tables.append(cost_table(network, share, rate_floor, repair_floor, weight))
    return tables


def gaps_on(
    case: Case, tables: Sequence[pd.DataFrame], searches: Mapping[str, Method], runs: int, seed: int
) -> pd.DataFrame:
    """The gap of each search (a column) in `runs` runs, with each of `tables` as the case's costs.

    A table that cannot meet the limits is left out. All are searched in one go, which is several
    times as fast as `optimize` on each.
    """
    check_number("runs", runs, 1, whole=True)
    effects = FaultEffects(case.network)
    problems = [CostProblem(effects, table, case.limits) for table in tables]
    least = np.full(len(problems), np.nan)
    for place, problem in enumerate(problems):
        if (safe := safest_plan(problem, problem.lower)) is not None:
            least[place] = solve(problem, safe).lower_bound

    # A table's J is the first one's cost of interruptions, plus terms with its own coefficients.
    an_hour = np.array([p.coefficients.hours_a_fault(np.ones(p.size))[:, 2] for p in problems])
    dearer = an_hour - an_hour[0]
    if dearer.any() and case.network.components["switching_h"].notna().any():
        raise InputError("cases that differ in interruption_cost need a network without switching")

    def objective(x: Floats, given: Floats) -> tuple[Floats, Floats]:
        interruptions, overshoot = problems[0].interruptions(x)
        alpha, beta, extra = given.swapaxes(0, 1)[..., None]
        inverse_rate, inverse_repair = problems[0].split(1 / x)
        own = inverse_rate**2 @ alpha + inverse_repair @ beta
        if extra.any():
            own += np.multiply(*problems[0].split(x)) @ extra
        return interruptions + own[..., 0], violation(overshoot)

    given = np.stack([[p.alpha for p in problems], [p.beta for p in problems], dearer], axis=1)
    lower, upper = np.array([(p.lower, p.upper) for p in problems]).swapaxes(0, 1)
    together = Problem(objective, *(part.repeat(runs, axis=0) for part in (lower, upper, given)))
    least = least.repeat(runs)
    index = pd.MultiIndex.from_product([range(len(problems)), range(runs)], names=["case", "run"])
    gaps = pd.DataFrame(index=index)
    for name, search in searches.items():
        found = minimise(together, search, len(index), seed)
        gaps[name] = np.where(found.violation == 0, found.value / least - 1, np.inf)
    return gaps[~np.isnan(least)]
