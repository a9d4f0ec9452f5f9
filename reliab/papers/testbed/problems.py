"""The testbed's problems, each with a proved optimum."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask
from reliab._provenance import checksums
from reliab.errors import InputError, check_number, listed
from reliab.least_cost.exact import PROVED, solve
from reliab.least_cost.feasibility import require_feasible
from reliab.least_cost.limits import Limits
from reliab.least_cost.problem import CostProblem
from reliab.network import FaultEffects, Network, rbts
from reliab.network.reading import checked
from reliab.optimisers import Problem
from reliab.papers import paper2
from reliab.tables import Source
from reliab.tools.investment.dynamic_programme import best_plans
from reliab.tools.investment.recloser_savings import savings_of


class SolvedProblem(NamedTuple):
    """A problem as the searches take it, its least value, and what that value measures."""

    problem: Problem
    optimum: float
    objective: str
    inputs: Mapping[str, str] = {}  # checksums

    @property
    def is_variable(self) -> Mask:
        """Which entries of a whole vector a search may change."""
        return self.problem.lower < self.problem.upper


def least_cost(
    network: Network, costs: Source, limits: Limits = None, *, momentary_min: float | None = 5
) -> SolvedProblem:
    """Paper 2's problem as one for `benchmark`. The arguments are those of `optimize`."""
    problem = CostProblem(FaultEffects(network, momentary_min=momentary_min), costs, limits)
    exact = solve(problem, require_feasible(problem))
    if exact.cost > exact.lower_bound * (1 + PROVED):
        raise InputError(
            f"the optimum cannot be proved: it lies between {exact.lower_bound:,.7g} and "
            f"{exact.cost:,.7g}. Leave out a limit on CAIDI, and keep repair_h_min above the "
            "switching times and momentary_min"
        )
    as_read = pd.DataFrame([problem.limits])
    inputs = checksums({"network": network, "costs": costs, "limits": as_read})
    return SolvedProblem(problem.for_search(), exact.lower_bound, "yearly cost", inputs)


def placement(
    network: Network,
    count: int,
    objective: str = "ENS",
    *,
    candidates: Iterable[str] | None = None,
    momentary_min: float | None = 5,
) -> SolvedProblem:
    """The problem of `place` as one for `benchmark`.

    A vector has a number from 0 to 1 for each candidate, in the order of the network's components.
    The `count` largest get a recloser, and of equal ones the first.
    """
    network = checked(network)
    savings = savings_of(network, objective, candidates, momentary_min=momentary_min)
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
    optimum, inputs = best_plans(savings, count)[0][-1], checksums({"network": network})
    return SolvedProblem(Problem(index, *bounds), optimum, objective, inputs)


_PROBLEMS: dict[str, Callable[[], SolvedProblem]] = {
    "Bus 2, least cost": lambda: least_cost(*paper2.case()),
    "Bus 4, least cost": lambda: least_cost(*paper2.case(bus=4)),
    "Bus 6, least cost": lambda: least_cost(*paper2.case(bus=6)),
    "Bus 2, 8 reclosers": lambda: placement(rbts(2, "B"), 8, "ENS"),
    "Bus 4, 15 reclosers": lambda: placement(rbts(4, "F"), 15, "SAIDI"),
    "Bus 6, 5 reclosers": lambda: placement(rbts(6, "A"), 5, "SAIFI"),
    "Bus 6, 20 reclosers": lambda: placement(rbts(6, "B"), 20, "ENS"),
}


def chosen_problems(
    problems: Iterable[str] | Mapping[str, SolvedProblem] | None,
) -> Mapping[str, SolvedProblem]:
    """The `problems` of `benchmark`, checked, by name."""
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
    if name not in _PROBLEMS:  # quoted, since the names hold commas
        raise InputError(f"no problem {name!r}; choose from {listed(map(repr, _PROBLEMS))}")
    return _PROBLEMS[name]()
