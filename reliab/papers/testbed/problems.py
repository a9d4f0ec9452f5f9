"""`benchmark`: test problems with proved optima, for anyone's search. See docs/testbed.md."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np

from reliab._base import Floats
from reliab.errors import InputError, check_number, listed
from reliab.least_cost.exact import solve
from reliab.least_cost.feasibility import require_feasible
from reliab.least_cost.limits import Limits
from reliab.least_cost.problem import CostProblem
from reliab.network import FaultEffects, Network, evaluate, rbts
from reliab.network.edited import checked
from reliab.optimisers import Method, OwnSearch, Problem, SearchFunction, choose_search
from reliab.papers import paper2
from reliab.papers.scorecard import printed
from reliab.tables import Source
from reliab.tools.investment.dynamic_programme import best_plans
from reliab.tools.investment.placement import savings_of
from reliab.tools.investment.recloser_savings import Objective

from .benchmarking import Benchmark, SolvedProblem, compete

Entry = str | SearchFunction | tuple[str, Mapping[str, Any]]


def least_cost(network: Network, costs: Source, limits: Limits = None) -> SolvedProblem:
    """Paper 2's problem as one for `benchmark`. The arguments are those of `optimize`."""
    problem = CostProblem(FaultEffects(network), costs, limits)
    optimum = solve(problem, require_feasible(problem)).lower_bound
    return SolvedProblem(problem.for_search(), optimum, "yearly cost")


def placement(
    network: Network, count: int, objective: str = "ENS", *, candidates: Iterable[str] | None = None
) -> SolvedProblem:
    """The problem of `place` as one for `benchmark`.

    A vector has a number from 0 to 1 for each candidate, in the order of the network's components.
    The `count` largest get a recloser, and of equal ones the first.
    """
    network = checked(network)
    savings = savings_of(network, Objective(objective), candidates)
    check_number("count", count, 1, len(savings.names), whole=True)
    if not savings.is_exact:
        raise InputError(
            "the optimum cannot be proved, because a crew can open some of the new reclosers to "
            "use a tie. Leave out the candidates that have a switching_h and no switch"
        )
    place_of = np.argsort(network.components.index.get_indexer(savings.names))

    def index(x: Floats) -> Floats:
        left, largest = x.reshape(-1, len(place_of)).copy(), []
        for _ in range(count):  # quicker than sorting, and every machine breaks ties alike
            largest.append(left.argmax(axis=1))
            left[np.arange(len(left)), largest[-1]] = -np.inf
        return savings.values(place_of[np.transpose(largest)]).reshape(x.shape[:-1])

    bounds = np.zeros(len(place_of)), np.ones(len(place_of))
    return SolvedProblem(Problem(index, *bounds), best_plans(savings, count)[0][-1], objective)


def _paper2_on(bus: int) -> SolvedProblem:
    """Paper 2's assumed costs on another bus, with limits that ask for the same relative gains."""
    plain, table3 = rbts(bus, "E"), printed(2, "table3")
    closed = plain.components[~plain.components["normally_open"]]
    # The paper's series law: a fuse on every component, and no switch or tie.
    network = Network(closed.assign(protection="fuse", switch="", switching_h=np.nan), plain.nodes)
    limits = table3["limit"] / table3["current"] * evaluate(network).system[table3.index]
    can_fail = closed["failure_rate"] > 0  # some of Bus 6's laterals have no length
    costs = paper2.cost_table(network, 0.5, 0.5, 0.3, can_fail.to_numpy(float))
    return least_cost(network, costs[can_fail], limits)


_PROBLEMS: dict[str, Callable[[], SolvedProblem]] = {
    "Bus 2, least cost": lambda: least_cost(*paper2.case()),
    "Bus 4, least cost": lambda: _paper2_on(4),
    "Bus 6, least cost": lambda: _paper2_on(6),
    "Bus 2, 8 reclosers": lambda: placement(rbts(2, "B"), 8, "ENS"),
    "Bus 4, 15 reclosers": lambda: placement(rbts(4, "F"), 15, "SAIDI"),
    "Bus 6, 5 reclosers": lambda: placement(rbts(6, "A"), 5, "SAIFI"),
    "Bus 6, 20 reclosers": lambda: placement(rbts(6, "B"), 20, "ENS"),
}


def benchmark(
    methods: Mapping[str, Entry],
    problems: Iterable[str] | Mapping[str, SolvedProblem] | None = None,
    runs: int = 30,
    seed: int = 0,
    *,
    evaluations: int = 20_020,
) -> Benchmark:
    """Compare searches on problems whose optimum is proved, with equal budgets of evaluations.

    Parameters
    ----------
    methods : dict
        By a label of your choice: a function `(problem, rng)` as for `optimize`; "fp", "de" or
        "pso"; or one of these three with its settings, as in `("de", {"scale": 0.5})`.
    problems : list of str or dict, optional
        By default all seven. Three are paper 2's problem: "Bus 2, least cost", and so for Bus 4 and
        Bus 6. Four place devices: "Bus 2, 8 reclosers", "Bus 4, 15 reclosers", "Bus 6, 5 reclosers"
        and "Bus 6, 20 reclosers". There a vector has a number from 0 to 1 for each place, and the
        largest get a recloser. A dict names problems of your own, which `least_cost` and
        `placement` in `reliab.papers.testbed` make.
    runs, seed : int
        How often each method is run on each problem. Run k depends on `seed` and k alone.
    evaluations : int
        How many vectors a run may evaluate. The default is paper 2's: 20 × (1,000 + 1).

    Returns
    -------
    Benchmark

    References
    ----------
    The problems of least cost are those of K. B. Kela, B. N. Suthar and L. D. Arya, 2019,
    doi:10.11591/ijeecs.v14.i3.pp1057-1064, with costs that we assumed. `rbts` gives the sources of
    the networks, and `place` that of the problems of placement.

    Examples
    --------
    >>> import reliab
    >>> def guess(problem, rng):
    ...     shape = problem.budget, len(problem.lower)
    ...     problem.evaluate(rng.uniform(problem.lower, problem.upper, shape))
    >>> methods = {"guessing": guess, "DE": "de"}
    >>> result = reliab.benchmark(methods, ["Bus 2, 8 reclosers"], runs=10, evaluations=2000)
    >>> result.ranks.to_dict()
    {'DE': 1.0, 'guessing': 2.0}
    """
    check_number("runs", runs, 1, whole=True)
    check_number("seed", seed, whole=True)
    check_number("evaluations", evaluations, 1, whole=True)
    if not isinstance(methods, Mapping) or not methods:
        raise InputError(f'methods is {methods!r}; give a dict, such as {{"DE": "de"}}')
    searches = {label: _search(label, entry, evaluations) for label, entry in methods.items()}
    return compete(searches, _chosen(problems), runs, seed, evaluations)


def _search(label: str, entry: Entry, evaluations: int) -> Method | OwnSearch:
    method, settings = entry if isinstance(entry, tuple) and len(entry) == 2 else (entry, {})
    try:
        if not isinstance(settings, Mapping):
            raise InputError(
                f'its settings are {settings!r}; give a dict, such as {{"members": 50}}'
            )
        if own_budget := {"evaluations", "generations"} & set(settings):
            raise InputError(
                f"all methods get the same budget, so leave out {listed(sorted(own_budget))}, "
                "and pass evaluations to benchmark itself"
            )
        return choose_search(method, {**settings, "evaluations": evaluations})
    except InputError as error:
        raise InputError(f"methods[{label!r}]: {error}") from None


def _chosen(
    problems: Iterable[str] | Mapping[str, SolvedProblem] | None,
) -> Mapping[str, SolvedProblem]:
    if problems is None:
        problems = list(_PROBLEMS)
    if isinstance(problems, str) or not isinstance(problems, Iterable):
        problems = [problems]
    if not isinstance(problems, Mapping):
        problems = {name: _shipped(str(name)) for name in problems}
    if not problems:
        raise InputError("problems is empty; leave it out for all that are shipped")
    for name, problem in problems.items():
        if not isinstance(problem, SolvedProblem):
            raise InputError(
                f"problems[{name!r}] is a {type(problem).__name__}; make it with least_cost or "
                "placement from reliab.papers.testbed"
            )
        if not problem.optimum > 0:
            raise InputError(f"problems[{name!r}] has the optimum 0, so a gap is no share of it")
    return problems


@cache
def _shipped(name: str) -> SolvedProblem:
    if name not in _PROBLEMS:
        raise InputError(
            f"there is no problem {name!r}; choose from {listed(map(repr, _PROBLEMS))}"
        )
    return _PROBLEMS[name]()
