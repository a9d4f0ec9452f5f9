"""Paper 2: least cost on RBTS Bus 2, by flower pollination (FP) and differential evolution (DE)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, check_number
from reliab.least_cost.exact import solve
from reliab.least_cost.feasibility import safest_plan
from reliab.least_cost.problem import CostProblem, violation
from reliab.network import FaultEffects, Network
from reliab.optimisers import Problem, choose_search, minimise

from .fitted import fitted_costs  # noqa: F401
from .inputs import Case, case, cost_table, series_network  # noqa: F401
from .lesson import (  # noqa: F401
    compare_loop,
    cost_map,
    costs_by_rate,
    sample_moves,
    sample_mutation,
    sample_steps,
    with_fines,
)
from .verdicts import (  # noqa: F401
    beside_printed,
    contests,
    excess,
    generations_ahead,
    p_text,
    scorecard,
    tally,
    totals,
    typical_lead,
    wins,
)

Methods = Mapping[str, tuple[str, Mapping[str, Any]]]  # by label: `method` and `settings`


def searches(
    members: int,
    generations: int,
    step: float,
    levy_exponent: float,
    switch_probability: float,
    scale: float,
    crossover: float,
    long_step: float,
) -> Methods:
    """The ten searches of notebook 02 by name, each as a `method` and `settings` for `optimize`.

    For each rule at the bounds, they are FP with `step` and with `long_step`, and DE with each of
    three bases. The other arguments are the settings of Table 1.
    """
    named: dict[str, tuple[str, dict[str, Any]]] = {}
    for rule in "clip", "redraw":
        shared = {"members": members, "generations": generations, "bounds": rule}
        fp = shared | {"levy_exponent": levy_exponent, "switch_probability": switch_probability}
        de = shared | {"scale": scale, "crossover": crossover}
        named[f"FP, {rule}"] = "fp", fp | {"step": step}
        named[f"FP long step, {rule}"] = "fp", fp | {"step": long_step}
        for base in "rand", "best", "current-to-best":
            named[f"DE {base}, {rule}"] = "de", de | {"scheme": f"{base}/1/bin"}
    return named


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


def other_runs(
    network: Network, limits: pd.Series, methods: Methods, draws: int, runs: int, seed: int
) -> pd.DataFrame:
    """The `excess` of each method (a column) in `runs` runs on each of `drawn_costs`.

    A draw that cannot meet the limits is left out. All draws are searched in one go, for speed.
    """
    check_number("runs_a_draw", runs, 1, whole=True)
    tables = drawn_costs(network, draws, seed)
    return runs_on(network, tables, limits, methods, runs, seed).rename_axis(["draw", "run"])


def runs_on(
    network: Network,
    tables: Sequence[pd.DataFrame],
    limits: pd.Series,
    methods: Methods,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """The `excess` of each method (a column) in `runs` runs on each case, given by its cost table.

    A case that cannot meet the limits is left out. All cases are searched in one go, for speed.
    """
    check_number("runs_a_case", runs, 1, whole=True)
    effects = FaultEffects(network)
    problems = [CostProblem(effects, table, limits) for table in tables]
    least = np.full(len(problems), np.nan)
    for place, problem in enumerate(problems):
        if (safe := safest_plan(problem, problem.lower)) is not None:
            least[place] = solve(problem, safe).lower_bound

    # A case's J is the first case's cost of interruptions, plus terms with its own coefficients.
    an_hour = np.array([p.coefficients.hours_a_fault(np.ones(p.size))[:, 2] for p in problems])
    dearer = an_hour - an_hour[0]
    if dearer.any() and network.components["switching_h"].notna().any():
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
    table = pd.DataFrame(index=index)
    for name, (method, settings) in methods.items():
        found = minimise(together, choose_search(method, settings), len(index), seed + 1)
        table[name] = np.where(found.violation == 0, 100 * (found.value / least - 1), np.inf)
    return table[~np.isnan(least)]
