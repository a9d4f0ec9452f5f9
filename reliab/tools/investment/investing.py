"""`invest`: the best choice among priced options, with a bound that says how good it is."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Result
from reliab.errors import InputError, check_choice, check_number, listed, warn
from reliab.least_cost.limits import SYSTEM, Limits, read_limits
from reliab.network import Network, evaluate
from reliab.network.changes import with_rows
from reliab.tables import Source

from .goal import Goal
from .options.feeder_groups import FeederGroups, ScopedIndex, feeder_indices
from .options.reading import Options, read_options
from .options.variants import Selection
from .search import PROVED, Clock, PlanSearch
from .steps import find_curve, find_plan, prove, try_each_option

INDICES = ["SAIFI", "SAIDI", "ENS"]
_REFUSED = {"CAIDI": "preventing short interruptions raises it. Limit SAIDI"}
_BOUND_IS_VOID = "The bound disagrees with the fault analysis here; please report it"
_MOST_CURVE_STEPS = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class Investment(Result):
    """What to build. Money is in the options' own currency, times in hours and energy in kWh.

    Attributes
    ----------
    chosen : list of str
        The options to build.
    cost : float
        What they cost together.
    value : float
        What was to be least: the `objective`, the cost, or the cost plus the price of ENS.
    lower_bound : float
        No plan within the budget and the limits has a lower value.
    proved : bool
        Whether no plan is better, to one part in a million. `lower_bound` then equals `value`.
    feasible : bool
        Whether the plan meets the limits. If not, it is the one that comes nearest, and
        `lower_bound` holds for the limits as far as it reaches them.
    objective : str
        The index that `curve` makes least.
    indices : DataFrame
        The system's indices, `today` and with the `plan`.
    feeders : DataFrame
        SAIFI, SAIDI, ENS and AENS with the plan, for the load points that each feeder has today.
    limits : DataFrame
        By scope and index: its value `today`, the `limit`, its value with the `plan`, and whether
        it is `met`.
    options : DataFrame
        Each option's `cost`, whether it is `chosen`, and the SAIFI, SAIDI and ENS that it saves
        when all the rest is as in the plan. That is NaN if it cannot be added to the plan or
        dropped from it, or if time ran out. `excluded_by` names chosen options that rule it out.
    curve : DataFrame
        By budget, the plan with the least `objective`, with no regard to the limits: its `cost`,
        its indices, the `lower_bound` on the objective, and the options `chosen`.
    changes : DataFrame
        The chosen rows of the options, for `Network.with_changes`.
    network : Network
        The network with those changes.
    """

    chosen: list[str]
    cost: float
    value: float
    lower_bound: float
    proved: bool
    feasible: bool
    objective: str
    indices: pd.DataFrame
    feeders: pd.DataFrame
    limits: pd.DataFrame
    options: pd.DataFrame
    curve: pd.DataFrame
    changes: pd.DataFrame
    network: Network


def invest(
    network: Network,
    options: Source,
    *,
    budget: float | None = None,
    limits: Limits = None,
    objective: str = "SAIDI",
    energy_price: float | None = None,
    time_limit_s: float = 50,
    curve_steps: int = 10,
    transfer_probability: float = 1.0,
    momentary_min: float | None = 5,
) -> Investment:
    """Choose which of some priced options to build, and prove that no other choice is better.

    With a `budget`, the plan has the least `objective`. With `limits` alone, it is the cheapest
    that meets them. With an `energy_price`, it has the least cost + price × ENS. A budget and
    limits always hold if they are given. docs/investing.md has the details.

    Parameters
    ----------
    network : Network
    options : path or DataFrame
        A table of changes, as for `Network.with_changes`, with the columns `option` and `cost`. The
        rows of one option are built together, and its cost stands in one of them, or in each.
        Options that disagree on a cell exclude each other, unless it only describes the component.
    budget : float, optional
        The most that the chosen options may cost together.
    limits : str, dict, path or DataFrame, optional
        Upper limits on SAIFI, SAIDI (h), ENS or AENS (kWh). "SAIDI=-20%, SAIFI[S1]=0.3" asks for a
        fifth less SAIDI than today, and limits SAIFI on the feeder S1. A table has the columns
        `index`, `value` and, for feeders, `scope`. A feeder's limit is on the load points that it
        has today, whichever feeder a plan puts them on.
    objective : {"SAIDI", "SAIFI", "ENS"}
        The index to make least under a budget, and along `curve`. An `energy_price` makes it ENS.
    energy_price : float, optional
        The cost of a kWh that is not supplied. The options' costs must then be yearly costs.
    time_limit_s : float
        After about this many seconds, or on Ctrl-C, the best plan so far is returned.
    curve_steps : int
        The number of budgets above 0 for `curve`. They reach to twice the budget, or twice the
        plan's cost. Each is a search of its own, so 0 saves time.
    transfer_probability, momentary_min : float, optional
        As for `evaluate`.

    Returns
    -------
    Investment
        There is a warning if the plan is not proved to be the best, or misses a limit.

    References
    ----------
    The question is that of K. B. Kela, B. N. Suthar and L. D. Arya, 2019,
    doi:10.11591/ijeecs.v14.i3.pp1057-1064, asked of things that can be built. The modules
    `options.terms` and `programme` derive the bound, which SciPy's `milp` computes.

    Examples
    --------
    >>> import reliab
    >>> network = reliab.read_network("study/utility/network")
    >>> plan = reliab.invest(network, "study/utility/options.csv", budget=8_000, curve_steps=0)
    >>> plan.chosen, plan.proved
    (['Remote switches on Plain', 'New tie Forest-Ridge'], True)
    >>> plan.indices.loc["SAIDI"].round(2).to_dict()
    {'today': 3.38, 'plan': 2.8}
    """
    check_choice("objective", objective, INDICES)
    check_number("budget", 0 if budget is None else budget)
    check_number("energy_price", 0 if energy_price is None else energy_price)
    check_number("time_limit_s", time_limit_s)
    check_number("curve_steps", curve_steps, 0, _MOST_CURVE_STEPS, whole=True)
    clock = Clock(time_limit_s)
    model: dict[str, Any] = {"transfer_probability": transfer_probability}
    model["momentary_min"] = momentary_min
    today = evaluate(network, **model)
    limited = read_limits(limits, today.system, today.feeders, refused=_REFUSED)
    if budget is None and energy_price is None and not len(limited):
        raise InputError("give a budget, limits or an energy_price, to say what the plan is for")
    if energy_price is not None or (budget is None and np.isnan(today.system[objective])):
        objective = "ENS"
    if np.isnan(today.system[objective]):
        lacking = "average_kw" if objective == "ENS" else "customers; choose the objective ENS"
        raise InputError(f"{objective} is not known, for the network has no {lacking}")
    offered = read_options(today.network, options, **model)

    # The goal needs a bound on the first indices. The rest are only reported.
    on = list(map(ScopedIndex, limited["index"], limited["feeder"]))
    needed = list(dict.fromkeys([ScopedIndex(objective), *on]))
    known = [ScopedIndex(name) for name in today.system[INDICES].dropna().index]
    indices = list(dict.fromkeys([*needed, *known]))
    unit = np.eye(1 + len(indices))
    money, index = unit[:2]
    weights = money if budget is None else index
    goal = Goal(
        weights=weights if energy_price is None else money + energy_price * index,
        limited=unit[[1 + indices.index(each) for each in on]],
        limits=limited["limit"].to_numpy(float),
        budget=math.inf if budget is None else budget,
    )

    search = PlanSearch(FeederGroups(offered.variants, indices), offered.costs, len(needed), clock)
    curve = _run(search, goal, curve_steps)

    # Each figure of the plan is taken afresh from the network that its changes make.
    reachable = search.reachable(goal)
    built = search.best(reachable)
    planned = evaluate(with_rows(today.network, offered.rows_of(built), {}), **model)
    feeders = feeder_indices(today, planned.network, model)
    found = [feeders.at[on, name] if on else planned.system[name] for name, on in indices]
    totals = np.array([search.totals[built][0], *found])
    if not np.allclose(totals, search.totals[built], rtol=PROVED, atol=1e-12):
        search.terms_are_wrong = True

    value, bound = float(goal.value(totals)), search.bound(reachable)
    limited["scope"] = [feeder or SYSTEM for feeder in limited.pop("feeder")]
    limited["plan"] = goal.limited @ totals
    limited["met"] = goal.excesses(totals) == 0
    both = pd.DataFrame({"today": today.system, "plan": planned.system})
    plan = Investment(
        chosen=offered.named(built),
        cost=float(totals[0]),
        value=value,
        lower_bound=value if bound == search.value(reachable) else min(bound, value),
        proved=search.is_proved(goal) and not search.terms_are_wrong,
        feasible=bool(limited["met"].all()),
        objective=objective,
        indices=both.drop(["ASUI", "TCO", "TCOH"]).rename_axis("index"),
        feeders=feeders,
        limits=limited.set_index(["scope", "index"]),
        options=_savings(search, offered, built),
        curve=_curve(search, offered, curve),
        changes=offered.changes(built),
        network=planned.network,
    )
    if not plan.feasible:
        _warn_of_limits(search, goal, plan.limits)
    if not plan.proved:
        cause = _BOUND_IS_VOID if search.terms_are_wrong else f"{clock.stopped_by} ended the search"
        warn_of_gap(plan.value, plan.lower_bound, cause)
    return plan


def _run(search: PlanSearch, goal: Goal, curve_steps: int) -> list[Goal]:
    """Take the steps of the search while time lasts. Give the goals along the curve."""
    clock, curve = search.clock, []
    with clock.running("invest"):
        find_plan(search, goal)
        with clock.step():
            try_each_option(search, goal)
        indices = len(search.groups.indices)
        curve = [Goal.within(budget, indices) for budget in _budgets(search, goal, curve_steps)]
        with clock.step(1 if search.is_proved(goal) else 0.5):
            find_curve(search, curve)
        if not search.is_proved(goal):
            with clock.step(0.9):  # only the next line is left
                prove(search, goal)
        try_each_option(search, goal)  # the rest of them, or those of a better plan
    return curve


def _budgets(search: PlanSearch, goal: Goal, steps: int) -> list[float]:
    """The curve's budgets: up to twice the budget, or twice the plan's cost, which is one too."""
    if not steps:
        return []
    spent = search.totals[search.answer(goal)][0]
    middle = goal.budget if math.isfinite(goal.budget) else spent
    top = min(2 * middle or math.inf, search.costs.sum())
    return sorted({middle, *(float(f"{top * step / steps:.12g}") for step in range(steps + 1))})


def _columns(search: PlanSearch) -> dict[str, int]:
    """Where in a plan's totals each of the system's known indices stands."""
    places = {index: place for place, index in enumerate(search.groups.indices, 1)}
    return {name: places[ScopedIndex(name)] for name in INDICES if ScopedIndex(name) in places}


def _savings(search: PlanSearch, offered: Options, built: Selection) -> pd.DataFrame:
    """`Investment.options`."""
    options, unknown = range(len(offered.costs)), np.full_like(search.today, np.nan)
    without = np.array([search.totals.get(built - {option}, unknown) for option in options])
    with_it = np.array([search.totals.get(built | {option}, unknown) for option in options])
    saved = np.where(np.isclose(without, with_it, rtol=1e-11, atol=0), 0, without - with_it)
    table = pd.DataFrame(
        {"cost": offered.costs, "chosen": np.isin(options, [*built])}, offered.names
    )
    for name, place in _columns(search).items():
        table[f"{name}_saved"] = saved[:, place]
    return table.assign(excluded_by=[listed(offered.rivals(option, built)) for option in options])


def _curve(search: PlanSearch, offered: Options, goals: list[Goal]) -> pd.DataFrame:
    plans, bounds = search.curve(goals)
    totals = np.reshape([search.totals[built] for built in plans], (-1, len(search.today)))
    names = {built: offered.named(built) for built in set(plans)}
    columns = {name: totals[:, place] for name, place in {"cost": 0, **_columns(search)}.items()}
    curve = pd.DataFrame(columns, pd.Index([goal.budget for goal in goals], float, name="budget"))
    chosen = pd.Series([list(names[built]) for built in plans], curve.index, object)
    return curve.assign(lower_bound=bounds, chosen=chosen)


def _warn_of_limits(search: PlanSearch, goal: Goal, limits: pd.DataFrame) -> None:
    missed = [
        f"{name} of {'the system' if scope == SYSTEM else scope} is {row['plan']:.4g}, "
        f"against a limit of {row['limit']:.4g}"
        for (scope, name), row in limits[~limits["met"]].iterrows()
    ]
    within = " within the budget" if math.isfinite(goal.budget) else ""
    if search.bound(goal.nearest(search.today)) > 0:
        verdict = f"no choice of the options meets the limits{within}"
    else:
        verdict = f"no plan that meets the limits{within} was found, though there may be one"
    warn(f"{verdict}. This is the nearest that was found: {'; '.join(missed)}")


def warn_of_gap(value: float, bound: float, cause: str) -> None:
    """Say that a plan is not proved to be the best, and how much better one could be."""
    gap = f": its value is {value:,.6g}, and no plan has less than {bound:,.6g}"
    warn(f"the plan is not proved to be the best{gap if bound < value else ''}. {cause}")
