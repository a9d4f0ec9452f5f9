"""Paper 2's experiment: many runs of FP and of DE, each set against the proved optimum."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from reliab.errors import check_choice, check_number
from reliab.least_cost.exact import solve
from reliab.least_cost.feasibility import require_feasible
from reliab.least_cost.plan import plan_of
from reliab.least_cost.problem import CostProblem
from reliab.network import FaultEffects
from reliab.optimisers import DifferentialEvolution, FlowerPollination, Method
from reliab.optimisers.statistics import mann_whitney
from reliab.papers.experiment import PaperSettings, Reproduction, as_in_paper, assumed

from .inputs import Case, case


@dataclass(frozen=True, eq=False)
class Settings(PaperSettings):
    """The settings of paper 2. The first seven are its Table 1.

    Attributes
    ----------
    members, generations : int
        The size of both searches' population, and how often it is renewed.
    step, levy_exponent, switch_probability : float
        FP's: the scale of a global move; the exponent of its Lévy steps, from 0.3 to 1.99, which
        gives more huge ones the lower it is; and the chance that a move is global.
    scale, crossover : float
        DE's: F, and the chance Cr that a variable comes from the mutant.
    scheme : {"rand/1/bin", "best/1/bin", "current-to-best/1/bin"}
        Where DE starts its mutant. The paper does not say.
    bounds : {"clip", "redraw"}
        How both searches bring a stray variable back: to its bound, or anywhere between the two.
        The paper does not say.
    bus : 2, 4 or 6
        The network of the Roy Billinton Test System.
    transformer_h, prevention_share, rate_floor, repair_floor : float
        The assumed costs: the hours to replace a transformer; the part of today's maintenance that
        prevents faults; and the lowest λ and r, as shares of today's. See `paper2.case`.
    runs, seed : int
        How often each search is run. Run k depends on `seed` and k alone.
    """

    members: int = as_in_paper(20)
    generations: int = as_in_paper(1000)
    step: float = as_in_paper(0.01)
    levy_exponent: float = as_in_paper(1.5)
    switch_probability: float = as_in_paper(0.8)
    scale: float = as_in_paper(0.8)
    crossover: float = as_in_paper(0.7)
    scheme: str = assumed("rand/1/bin")
    bounds: str = assumed("clip")
    bus: int = as_in_paper(2)
    transformer_h: float = assumed(10.0)
    prevention_share: float = assumed(0.5)
    rate_floor: float = assumed(0.5)
    repair_floor: float = assumed(0.3)
    runs: int = 30
    seed: int = 0

    def __post_init__(self) -> None:
        self.searches()  # each checks its own settings
        check_choice("bus", self.bus, (2, 4, 6))
        check_number("transformer_h", self.transformer_h, 1, 1000)
        check_number("prevention_share", self.prevention_share, 0, 1)
        check_number("rate_floor", self.rate_floor, 0.01, 1)
        check_number("repair_floor", self.repair_floor, 0.1, 1)  # no repair becomes momentary
        check_number("runs", self.runs, 1, whole=True)
        check_number("seed", self.seed, whole=True)

    def searches(self) -> dict[str, Method]:
        """The two searches, by name."""
        both = self.members, self.generations, self.bounds
        return {
            "FP": FlowerPollination(*both, self.step, self.levy_exponent, self.switch_probability),
            "DE": DifferentialEvolution(*both, self.scale, self.crossover, self.scheme),
        }

    def case(self) -> Case:
        """The network, its costs and the limits."""
        assumptions = self.transformer_h, self.prevention_share, self.rate_floor, self.repair_floor
        return case(*assumptions, bus=self.bus)


@dataclass(frozen=True, repr=False, eq=False)
class Contest(Reproduction):
    """FP against DE. Costs are J, in Rs a year.

    Attributes
    ----------
    summary : Series
        The proved `optimum`; each search's `median gap` and `feasible runs`; the share of pairs of
        runs with `FP cheaper`, and the Mann-Whitney `p` of that share.
    runs : DataFrame
        For each `method` and `run`: the `cost`, whether it is `feasible`, and the `gap`, which is
        cost / optimum − 1. The gap is infinite for a run that misses the limits.
    history : DataFrame
        The cheapest feasible cost by generation, with a column for each (method, run).
    best : DataFrame
        The rows of Tables 2 and 3: `today`, the best run of `FP` and of `DE`, and the `optimum`.
        A search with no feasible run has an empty column.
    """

    MEASURES: ClassVar = {"gap": "cost above the optimum (share of it)", "cost": "J (Rs a year)"}
    TABLES: ClassVar = ("best",)

    best: pd.DataFrame

    @property
    def gaps(self) -> pd.DataFrame:
        """The gaps, with a row for each run and a column for each search."""
        return self.runs.pivot(index="run", columns="method", values="gap")[["FP", "DE"]]


def run(settings: Settings) -> Contest:
    """Prove the optimum, and run both searches from the same first populations."""
    network, costs, limits = settings.case()
    problem = CostProblem(FaultEffects(network, momentary_min=5), costs, limits)
    exact = solve(problem, require_feasible(problem))
    optimum = plan_of(problem, exact)

    summary, runs, histories = {"optimum": optimum.cost}, {}, {}
    best = {"today": table_rows(optimum.spending_today, optimum.indices_today)}
    for name, search in settings.searches().items():
        plan = plan_of(problem, exact, search, settings.runs, settings.seed)
        cost, feasible = plan.runs["cost"], plan.runs["feasible"]
        gap = (cost / plan.lower_bound - 1).where(feasible, np.inf)
        runs[name] = pd.DataFrame({"cost": cost, "gap": gap, "feasible": feasible})
        histories[name] = plan.history
        best[name] = table_rows(plan.spending, plan.indices) if plan.feasible else np.nan
        summary[f"{name} median gap"] = gap.median()
        summary[f"{name} feasible runs"] = feasible.sum()
    best["optimum"] = table_rows(optimum.spending, optimum.indices)
    summary["FP cheaper"], summary["p"] = mann_whitney(runs["FP"]["gap"], runs["DE"]["gap"])
    return Contest(
        summary=pd.Series(summary),
        runs=pd.concat(runs, names=["method"]).reset_index(),
        history=pd.concat(histories, axis=1, names=["method"]),
        _settings=settings,
        best=pd.DataFrame(best).rename_axis("quantity"),
    )


def table_rows(spending: pd.DataFrame, indices: pd.Series) -> pd.Series:
    """A plan's costs and indices, as the rows of Tables 2 and 3."""
    maintenance = spending["prevention_cost"].sum() + spending["repair_cost"].sum()
    interruption = spending["interruption_cost"].sum()
    costs = {"maintenance": maintenance, "interruption": interruption}
    costs["J"] = maintenance + interruption
    return pd.concat([pd.Series(costs), indices[["SAIFI", "SAIDI", "CAIDI", "AENS"]]])
