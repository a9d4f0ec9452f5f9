"""`invest`: the best choice among priced options, with a bound that says how good it is."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Result, progress
from reliab.errors import InputError, check_choice, check_number, listed, warn
from reliab.network import Network, evaluate
from reliab.network.evaluation import Evaluation
from reliab.tables import Source

from .goal import Goal
from .greedy import Greedy
from .limits import Limits, index_of, read_limits
from .options import Built, Measure, Options, Parts, read_options
from .search import PROVED, Search

INDICES = ["SAIFI", "SAIDI", "ENS"]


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
    momentary_min: float | None = None,
) -> Investment:
    """Choose which of some priced options to build, and prove that no other choice is better.

    With a `budget`, the plan has the least `objective`. With `limits` alone, it is the cheapest
    that meets them. With an `energy_price`, it has the least cost + price × ENS. A budget and
    limits always hold if they are given. docs/investing.md explains the method.

    Parameters
    ----------
    network : Network
    options : path or DataFrame
        A table of changes, as for `Network.with_changes`, with the columns `option` and `cost`. The
        rows of one option are built together, and its cost stands in one of them, or in each.
        Options that set the same cell exclude each other.
    budget : float, optional
        The most that the chosen options may cost together.
    limits : str, dict, path or DataFrame, optional
        Upper limits on SAIFI, SAIDI (h), ENS or AENS (kWh). "SAIDI=-20%, SAIFI[S1]=0.3" asks for a
        fifth less SAIDI than today, and limits SAIFI on the feeder S1. A table has the columns
        `index`, `value` and, for feeders, `scope`.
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
    doi:10.11591/ijeecs.v14.i3.pp1057-1064, asked of things that can be built. `docs/investing.md`
    derives the bound, which SciPy's `milp` computes.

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
    started = time.monotonic()
    _check(budget, objective, energy_price, time_limit_s, curve_steps)
    model: dict[str, Any] = {"transfer_probability": transfer_probability}
    model["momentary_min"] = momentary_min
    today = evaluate(network, **model)
    limited = read_limits(limits, today)
    if budget is None and energy_price is None and not len(limited):
        raise InputError("give a budget, limits or an energy_price, to say what the plan is for")
    if energy_price is not None or (budget is None and np.isnan(today.system[objective])):
        objective = "ENS"
    if np.isnan(today.system[objective]):
        lacking = "average_kw" if objective == "ENS" else 'customers; pass objective="ENS"'
        raise InputError(f"{objective} is not known, for the network has no {lacking}")
    offered = read_options(today.network, options, **model)

    # The terms cover the first measures, which the goal needs. The rest are only reported.
    on = [
        Measure(name, scope if scope in today.feeders.index else None)
        for scope, name in zip(limited["scope"], limited["index"], strict=True)
    ]
    needed = list(dict.fromkeys([Measure(objective), *on]))
    measures = list(dict.fromkeys([*needed, *map(Measure, INDICES)]))
    money, index, *_ = unit = np.eye(1 + len(measures))
    weights = money if budget is None else index
    goal = Goal(
        weights=weights if energy_price is None else money + energy_price * index,
        limited=unit[[1 + measures.index(measure) for measure in on]],
        limits=limited["limit"].to_numpy(float),
        budget=math.inf if budget is None else budget,
    )
    with progress(math.ceil(time_limit_s), "invest") as bar:
        run = _Run(
            Search(Parts(offered.variants, measures), offered.costs, started, bar),
            goal,
            time_limit_s,
        )
        try:
            run.find_plan(len(needed))
            run.try_each_option((run.search.seconds + time_limit_s) / 2)
            run.find_curve(curve_steps)
            run.try_each_option(time_limit_s)  # the rest of them, or of a plan that is better still
        except KeyboardInterrupt:
            run.stopped_by = "Ctrl-C"
            run.settle_limits()
    return _report(run, offered, today, limited, model)


def _check(
    budget: float | None, objective: str, price: float | None, seconds: float, steps: int
) -> None:
    check_choice("objective", objective, INDICES)
    for name, value in ("budget", budget), ("energy_price", price):
        if value is not None:
            check_number(name, value)
    check_number("time_limit_s", seconds)
    check_number("curve_steps", steps, whole=True)


class _Run:
    """The steps of one call, each with its share of the time."""

    def __init__(self, search: Search, goal: Goal, seconds: float) -> None:
        self.search, self.asked, self.seconds = search, goal, seconds
        self.goal = goal  # with the limits loosened, if they cannot be met
        self.nearest = goal.nearest(search.totals[Built()])
        self.curve: dict[float, Goal] = {}
        self.stopped_by = f"the time limit of {seconds:g} s"
        self.has_beaten_greedy = False

    def find_plan(self, measures: int) -> None:
        """Most problems are proved at the first try. The others get both greedy plans, too."""
        search, goal, seconds = self.search, self.goal, self.seconds
        search.prepare(measures, 0.3 * seconds)
        Greedy(search, goal).by_the_terms(0.5 * seconds)
        first_try = search.seconds + 0.15 * seconds
        search.solve(self.nearest, first_try)
        if search.meets_limits(goal):
            search.solve(goal, first_try)
        self.has_beaten_greedy = (search.meets_limits(goal) and search.is_proved(goal)) or all(
            Greedy(search, goal, per_cost=rule).by_the_analysis(0.7 * seconds)
            for rule in (True, False)
        )
        search.solve(self.nearest, 0.75 * seconds)
        goal = self.settle_limits()
        search.solve(goal, 0.8 * seconds)
        search.prune(goal, 0.85 * seconds)
        if search.is_proved(goal) and not goal.weights[0]:  # of equally good plans, the cheapest
            search.solve(goal.cheapest_at(search.value(goal)), 0.85 * seconds)

    def settle_limits(self) -> Goal:
        """If no known plan meets the limits, loosen them as far as the nearest plan needs."""
        if not self.search.meets_limits(self.goal):
            self.goal = self.goal.loosened(self.search.totals[self.search.best(self.nearest)])
        return self.goal

    def find_curve(self, steps: int) -> None:
        """The least objective for several budgets, in equal shares of the time that is left."""
        search, end = self.search, 0.95 * self.seconds
        spent = search.totals[search.best(self.goal)][0]
        middle = self.goal.budget if math.isfinite(self.goal.budget) else spent
        top = min(2 * middle or math.inf, search.costs.sum())
        budgets = {float(f"{top * step / steps:.12g}") for step in range(1, steps + 1)}
        unit = np.eye(len(self.goal.weights))
        for budget in sorted({0.0, middle, *budgets} if steps else ()):
            self.curve[budget] = Goal(unit[1], unit[:0], np.zeros(0), budget)
        if self.goal.budget in self.curve and not (self.goal.weights[0] or len(self.goal.limits)):
            self.curve[self.goal.budget] = self.goal
        goals = [goal for goal in self.curve.values() if goal is not self.goal]
        path = Greedy(search, goals[-1]).by_the_terms(end) if goals else []
        starts = [[built for built, cost in path if cost <= goal.budget][-1] for goal in goals]
        search.evaluate_all(starts, end)
        for done, goal in enumerate(goals):
            now = search.seconds
            search.solve(goal, now + (end - now) / (len(goals) - done))
            search.prune(goal, end)

    def try_each_option(self, until: float) -> None:
        """Evaluate the plan with each option dropped or added, and again if that improves it."""
        search, built = self.search, None
        while built != (built := search.best(self.goal)):
            options = sorted(range(len(search.costs)), key=lambda option: option not in built)
            search.evaluate_all([built ^ {option} for option in options], until)


def _report(
    run: _Run, offered: Options, today: Evaluation, limits: pd.DataFrame, model: dict
) -> Investment:
    """The result, with each figure of the plan taken afresh from `evaluate`."""
    search, built = run.search, run.search.best(run.goal)
    changes, measures = offered.changes(built), search.parts.measures
    result = evaluate(today.network.with_changes(changes), **model)
    found = [index_of(result, feeder or "system", name) for name, feeder in measures]
    totals = np.nan_to_num([search.totals[built][0], *found])
    if not np.allclose(totals, search.totals[built], rtol=PROVED, atol=1e-12):
        search.terms_are_wrong = True

    limits = limits.assign(plan=run.asked.limited @ totals).set_index(["scope", "index"])
    limits["met"] = run.asked.excesses(totals) == 0
    value, is_feasible = float(run.goal.value(totals)), bool(limits["met"].all())
    is_proved = search.is_proved(run.goal) and search.is_proved(run.nearest)
    bound = value if search.is_proved(run.goal) else min(search.bound(run.goal), value)
    if not is_feasible:
        _warn_of_limits(run, limits)
    if not is_proved:
        _warn_of_gap(run, value, bound)

    indices = pd.DataFrame({"today": today.system, "plan": result.system}).rename_axis("index")
    columns = {
        name: 1 + measures.index(Measure(name)) for name in INDICES if today.system.notna()[name]
    }
    return Investment(
        chosen=offered.named(built),
        cost=float(totals[0]),
        value=value,
        lower_bound=bound,
        proved=is_proved,
        feasible=is_feasible,
        objective=measures[0].name,
        indices=indices.drop(["ASUI", "TCO", "TCOH"]),
        limits=limits,
        options=_savings(search, offered, built, columns),
        curve=_curve(run, offered, columns),
        changes=changes,
        network=result.network,
    )


def _savings(
    search: Search, offered: Options, built: Built, columns: dict[str, int]
) -> pd.DataFrame:
    unknown = np.full_like(search.totals[built], np.nan)
    rows = []
    for option, cost in enumerate(offered.costs):
        without, with_it = (
            search.totals.get(b, unknown) for b in (built - {option}, built | {option})
        )
        saved = np.where(np.isclose(without, with_it, rtol=1e-11, atol=0), 0, without - with_it)
        rivals = [
            other
            for other in built - {option}
            if not offered.variants.fits(Built({option, other}), option)
        ]
        rows.append(
            [cost, option in built, *saved[list(columns.values())], listed(offered.named(rivals))]
        )
    titles = ["cost", "chosen", *(f"{name}_saved" for name in columns), "excluded_by"]
    return pd.DataFrame(rows, offered.names, titles)


def _curve(run: _Run, offered: Options, columns: dict[str, int]) -> pd.DataFrame:
    search, rows = run.search, []
    # What more money cannot beat, less cannot either.
    bounds = np.maximum.accumulate([search.bound(goal) for goal in run.curve.values()][::-1])[::-1]
    for goal, bound in zip(run.curve.values(), bounds, strict=True):
        built = search.best(goal)
        rows.append([*search.totals[built][[0, *columns.values()]], bound, offered.named(built)])
    budgets = pd.Index(list(run.curve), float, name="budget")
    return pd.DataFrame(rows, budgets, ["cost", *columns, "lower_bound", "chosen"])


def _warn_of_limits(run: _Run, limits: pd.DataFrame) -> None:
    missed = [
        f"{name} of {'the system' if scope == 'system' else scope} is {row['plan']:.4g}, "
        f"against a limit of {row['limit']:.4g}"
        for (scope, name), row in limits[~limits["met"]].iterrows()
    ]
    within = " within the budget" if math.isfinite(run.goal.budget) else ""
    if run.search.bound(run.nearest) > 0:
        verdict = f"no choice of the options meets the limits{within}"
    else:
        verdict = f"no plan that meets the limits{within} was found, though there may be one"
    warn(f"{verdict}. This is the nearest that was found: {'; '.join(missed)}")


def _warn_of_gap(run: _Run, value: float, bound: float) -> None:
    if run.search.terms_are_wrong:
        warn("the bound disagrees with the fault analysis here, so none is given; please report it")
        return
    message = (
        f"the search was stopped by {run.stopped_by}, so the plan is not proved to be the best"
    )
    if bound < value:
        message += f". Its value is {value:.6g}, and no plan has less than {bound:.6g}"
    if not run.has_beaten_greedy:
        message += ". Even the greedy search, which adds one option at a time, had not ended"
    warn(message)
