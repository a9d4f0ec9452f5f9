"""`optimize`: solve the least-cost problem exactly or by a search, and report the plan."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from reliab._base import Result
from reliab.errors import InputError, check_choice, warn
from reliab.network import FaultEffects, Network
from reliab.optimisers import SEARCHES, Method, OwnSearch, SearchFunction, choose_search, minimise
from reliab.tables import Source

from .exact import PROVED, Solution, solve
from .feasibility import require_feasible
from .limits import LIMITED, Limits
from .problem import CostProblem


@dataclass(frozen=True, repr=False, eq=False)
class CostPlan(Result):
    """Failure rates and repair times, with what they cost. Money is in the costs' own currency.

    Attributes
    ----------
    network : Network
        The network with the plan's λ and r.
    cost : float
        J, a year. For a search, that of its best run.
    lower_bound : float
        No plan that meets the limits costs less.
    feasible : bool
        Whether the plan meets the limits.
    indices, limits : Series
        The plan's system indices, and the limits as they were read.
    prices : Series
        The yearly saving per unit by which each limit is loosened: the lower bound's slope.
    spending, spending_today : DataFrame
        λ, r and the three terms of J for each listed component, with the plan and without it.
    runs : DataFrame
        Each run's `cost` and whether it is `feasible`; for a search, its `evaluations` too.
    history : DataFrame or None
        For a search, each run's best feasible cost (a column a run) by generation. For a function,
        a generation is 20 evaluations.
    indices_today : Series
        The system indices without the plan. The cheapest plan may make some worse: see `worse`.
    """

    network: Network
    cost: float
    lower_bound: float
    feasible: bool
    indices: pd.Series
    indices_today: pd.Series
    limits: pd.Series
    prices: pd.Series
    spending: pd.DataFrame
    spending_today: pd.DataFrame
    runs: pd.DataFrame
    history: pd.DataFrame | None

    @property
    def proved(self) -> bool:
        """Whether the plan meets the limits, and costs the lower bound to one part in a million."""
        return self.feasible and self.cost <= self.lower_bound * (1 + PROVED)

    @property
    def worse(self) -> pd.DataFrame:
        """The indices that the plan raises, `today` and with the `plan`.

        To forbid that, give today's value as the index's limit.
        """
        both = pd.DataFrame({"today": self.indices_today, "plan": self.indices})
        both = both.reindex(pd.Index(LIMITED, name="index"))
        return both[both["plan"] > both["today"] * (1 + 1e-6)]


def optimize(
    network: Network,
    costs: Source,
    limits: Limits = None,
    method: str | SearchFunction = "exact",
    runs: int = 1,
    seed: int = 0,
    *,
    settings: Mapping[str, Any] | None = None,
    transfer_probability: float = 1.0,
    momentary_min: float | None = 5,
) -> CostPlan:
    """The failure rates λ and repair times r that cost least in maintenance and interruptions.

    It minimises paper 2's Eq. 1 and 2, J = Σ α / λ² + Σ β / r + Σ Cp · energy not supplied.
    Temporary faults keep their rates. They count in the limits, and their energy in J.

    Parameters
    ----------
    network : Network
    costs : path or DataFrame
        A row for each `component` that may change: `prevention_cost` and `repair_cost` (today's
        spending a year) or `alpha` and `beta`, `interruption_cost` (Cp, per kWh),
        `failure_rate_min` and `failure_rate_max` (a year), `repair_h_min` and `repair_h_max`.
        A bound may be a change from the network's value, such as -50%.
    limits : dict, str, path or DataFrame, optional
        Upper limits on SAIFI, SAIDI (h), CAIDI (h), AENS or ENS (kWh), such as "SAIDI=0.4",
        or as a change from today, "SAIDI=-20%". Limits that cannot be met are refused.
    method : {"exact", "fp", "de", "pso"} or function
        "exact" solves the problem. "fp" and "de" are paper 2's flower pollination and differential
        evolution, and "pso" is paper 1's swarm. A function `(problem, rng)` is called once a run,
        and scored by the best vector that it evaluates: see `reliab.optimisers.Run`.
    runs, seed : int
        How often a search is run. Run k depends on `seed` and k alone.
    settings : dict, optional
        For any search, `evaluations`: a run's budget, by default 20,020. For a built-in one, also
        the fields of `FlowerPollination`, `DifferentialEvolution` or `ParticleSwarm` in
        `reliab.optimisers`.
    transfer_probability : float
        The chance that a tie can take the load.
    momentary_min : float or None
        Interruptions up to this many minutes are in neither SAIFI nor SAIDI. Their energy counts.
        None counts every interruption.

    Returns
    -------
    CostPlan
        If no run of a search is feasible, there is a warning, and `feasible` is False.

    References
    ----------
    K. B. Kela, B. N. Suthar and L. D. Arya, "Reliability optimization of electrical distribution
    systems considering expenditures on maintenance and customer interruptions", Indonesian Journal
    of Electrical Engineering and Computer Science 14(3), 1057–1064, 2019 (paper 2).
    doi:10.11591/ijeecs.v14.i3.pp1057-1064

    Examples
    --------
    >>> import reliab
    >>> from reliab.papers import paper2
    >>> network, costs, limits = paper2.case()
    >>> plan = reliab.optimize(network, costs, limits)
    >>> round(plan.cost), round(plan.lower_bound)
    (596604, 596604)

    A method of your own, here a blind one:

    >>> def guess(problem, rng):
    ...     while True:
    ...         problem.evaluate(rng.uniform(problem.lower, problem.upper))
    >>> plan = reliab.optimize(network, costs, limits, guess, 3, settings={"evaluations": 100})
    >>> plan.runs["evaluations"].tolist(), plan.cost > plan.lower_bound
    ([100, 100, 100], True)
    """
    search = _search(method, runs, settings)
    effects = FaultEffects(network, transfer_probability, momentary_min)
    problem = CostProblem(effects, costs, limits)
    plan = plan_of(problem, solve(problem, require_feasible(problem)), search, runs, seed)
    if not plan.feasible:
        warn('no run found a plan within the bounds and limits; method="exact" does')
    return plan


def plan_of(
    problem: CostProblem,
    exact: Solution,
    search: Method | OwnSearch | None = None,
    runs: int = 1,
    seed: int = 0,
) -> CostPlan:
    """The `exact` solution as a plan, or the best run of a `search` beside its lower bound."""
    if search is None:
        x, best, history = exact.x, 0, None
        by_run = pd.DataFrame({"cost": [exact.cost], "feasible": [True]})
    else:
        found = minimise(problem.for_search(), search, runs, seed)
        x, best, history = found.x[found.best], found.best, found.history_table
        feasible = found.violation == 0
        by_run = pd.DataFrame(
            {"cost": found.value, "feasible": feasible, "evaluations": found.evaluations}
        )
    return CostPlan(
        network=problem.effects.network.with_parameters(*problem.split(x)),
        cost=float(by_run["cost"][best]),
        lower_bound=exact.lower_bound,
        feasible=bool(by_run["feasible"][best]),
        indices=_by_index(problem.indices(x)),
        indices_today=_by_index(problem.indices(problem.today)),
        limits=_by_index(problem.limits),
        prices=_by_index(problem.prices(exact.multipliers, exact.x)),
        spending=problem.spending(x),
        spending_today=problem.spending(problem.today),
        runs=by_run.rename_axis("run"),
        history=history,
    )


def _by_index(values: Mapping[str, Any] | pd.Series) -> pd.Series:
    return pd.Series(values, dtype=float).rename_axis("index")


def _search(
    method: str | SearchFunction, runs: int, settings: Mapping[str, Any] | None
) -> Method | OwnSearch | None:
    """The search that was asked for, or None for the exact method."""
    if not callable(method):
        check_choice("method", method, ("exact", *SEARCHES))
    if method != "exact":
        return choose_search(method, settings)
    if settings:
        raise InputError('settings belong to a search, and method is "exact"')
    if runs != 1:
        warn(f'method="exact" is not random: it runs once, not {runs} times')
    return None
