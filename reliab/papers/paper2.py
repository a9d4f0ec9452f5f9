"""Paper 2: least cost on RBTS Bus 2, by flower pollination (FP) and differential evolution (DE)."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scipy

from .._base import progress
from ..network import Network, evaluate, rbts
from ..network.rbts import CASES
from ..planning import optimize
from ..planning.plan import Plan
from ..tables import InputError, check_number
from .scorecard import Scorecard, last_digit, printed

SIGNIFICANCE = 0.05


def series_network(transformer_h: float = 10) -> Network:
    """Bus 2 under the series law: a load point is out when something on its own path has failed.

    That is the network with a fuse on every component, and no switch or tie.
    """
    check_number("transformer_h", transformer_h, 0.01)
    bus2 = rbts(case="B")
    table = bus2.components.assign(protection="fuse", switching_h=np.nan)
    table.loc[table["kind"] == "transformer", "repair_h"] = transformer_h
    return Network(table, bus2.nodes)


def cost_table(
    network: Network, prevention_share: Any, rate_floor: Any, repair_floor: Any, weight: Any = 1
) -> pd.DataFrame:
    """Costs that give Table 2's current values, with bounds from a floor up to today's λ and r.

    Maintenance is split among the components by `weight`. Each argument may differ by component.
    """
    current, table = printed(2, "table2")["current"], network.components
    weights = np.broadcast_to(weight, len(table))
    maintenance = current["maintenance"] * weights / weights.sum()
    return pd.DataFrame(
        {
            "prevention_cost": prevention_share * maintenance,
            "repair_cost": (1 - prevention_share) * maintenance,
            "interruption_cost": current["interruption"] / evaluate(network).system["ENS"],
            "failure_rate_min": rate_floor * table["failure_rate"],
            "failure_rate_max": table["failure_rate"],
            "repair_h_min": repair_floor * table["repair_h"],
            "repair_h_max": table["repair_h"],
        }
    )


def totals(spending: pd.DataFrame) -> pd.Series:
    """A plan's spending as the rows of Table 2."""
    prevention, repair, interruption = spending[
        ["prevention_cost", "repair_cost", "interruption_cost"]
    ].sum()
    return pd.Series(
        {
            "maintenance": prevention + repair,
            "interruption": interruption,
            "J": prevention + repair + interruption,
        }
    )


def excess(plan: Plan) -> pd.Series:
    """Each run's cost over the lower bound, in percent; infinite where it missed the limits."""
    return (100 * (plan.runs["cost"] / plan.lower_bound - 1)).where(plan.runs["feasible"], np.inf)


def contest(first: pd.Series, second: pd.Series) -> tuple[float, float]:
    """How often a run of `first` is cheaper than one of `second`, and Mann-Whitney's p-value."""
    test = scipy.stats.mannwhitneyu(second, first)
    return test.statistic / (len(first) * len(second)), test.pvalue


def p_text(p: float) -> str:
    """A p-value, without digits that mean nothing."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def other_assumptions(
    network: Network,
    limits: pd.Series,
    methods: Mapping[str, tuple[str, Mapping[str, Any]]],
    draws: int,
    runs: int,
    seed: int,
) -> pd.DataFrame:
    """Each method's median `excess`, a row for each random draw of the assumed inputs.

    Maintenance is split unevenly (log deviation 0.5) and 20 to 80% of it is prevention. The floors
    are 0.3 to 0.7 of today's λ, and 0.15 to 0.45 of r. A draw that cannot meet the limits is NaN.
    """
    check_number("draws", draws, 1, whole=True)
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(np.nan, range(draws), list(methods))
    with progress(draws, "draws") as bar:
        for draw in range(draws):
            share, rate_floor, repair_floor = rng.uniform([0.2, 0.3, 0.15], [0.8, 0.7, 0.45])
            weight = rng.lognormal(0, 0.5, len(network.components))
            costs = cost_table(network, share, rate_floor, repair_floor, weight)
            try:
                optimize(network, costs, limits)
            except InputError:
                continue
            for name, (method, settings) in methods.items():
                plan = optimize(
                    network, costs, limits, method, runs, seed + 1 + draw, settings=settings
                )
                table.loc[draw, name] = excess(plan).median()
            bar.update()
    return table


def scorecard(plans: Mapping[str, Plan], exact: Plan) -> Scorecard:
    """Judge the paper by `plans` named "FP, clip", "DE, redraw" and so on, and the `exact` one."""
    card, ours = Scorecard(), "our inputs"
    text2, text3 = (printed(2, table, True) for table in ("table2", "table3"))
    table2, table3 = text2.astype(float), text3.astype(float)
    for column in table2:
        parts = ["maintenance", "interruption"]
        tolerance = text2[column].map(last_digit).sum()
        card.equals(
            "Table 2",
            f"{column}: J is the sum of its terms",
            text2[column]["J"],
            table2[column][parts].sum(),
            tolerance=tolerance,
        )
    for column in table2:
        ratio = table3[column]["SAIDI"] / table3[column]["SAIFI"]
        card.equals(
            "Table 3, Eq. 10",
            f"{column}: CAIDI is SAIDI / SAIFI",
            text3[column]["CAIDI"],
            ratio,
            tolerance=0.001,
        )
    within = table3[["FP", "DE"]].le(table3["limit"], axis=0).to_numpy()
    card.holds(
        "Table 3",
        "the printed plans meet the limits",
        f"{within.size} values",
        f"{within.sum()} values",
        "all",
        within.all(),
    )
    cases = [rbts(2, *case) for case in product(CASES, ("lines", "cables"))] + [series_network()]
    closest = min(
        abs(evaluate(case).system[table3.index] / table3["current"] - 1).max() for case in cases
    )
    card.holds(
        "Section 5",
        "the current indices are RBTS Bus 2's",
        "yes",
        f"the nearest of {len(cases)} variants is {closest:.0%} off",
        "1%",
        closest <= 0.01,
    )

    unprinted = "α, β, Cp and the bounds are not printed"
    card.out_of_reach(
        "Table 2", "current costs", text2["current"]["J"], "the reconstruction is fitted to them"
    )
    for method in "FP", "DE":
        plan = plans[f"{method}, clip"]
        card.out_of_reach(
            "Table 2",
            f"{method}: least J and its terms",
            text2[method]["J"],
            unprinted,
            f"{plan.cost:.0f}",
        )
        card.out_of_reach(
            "Table 3",
            f"{method}: SAIDI and the other indices",
            text3[method]["SAIDI"],
            unprinted,
            f"{plan.indices['SAIDI']:.3f}",
        )
    feasible = pd.concat([plan.runs["feasible"] for plan in plans.values()])
    card.holds(
        "Section 4",
        "FP and DE meet the limits",
        "yes",
        f"{feasible.mean():.0%} of runs",
        "half of the runs",
        feasible.mean() >= 0.5,
        ours,
    )
    today, best = totals(exact.spending_today), totals(exact.spending)
    card.holds(
        "Table 2",
        "optimising lowers J",
        f"by {1 - table2['FP']['J'] / table2['current']['J']:.0%}",
        f"by {1 - best['J'] / today['J']:.0%}",
        "lower",
        best["J"] < today["J"],
        ours,
    )
    theirs = abs(table3["FP"] / table3["DE"] - 1).max()
    gap = abs(plans["FP, clip"].indices / plans["DE, clip"].indices - 1)[table3.index].max()
    card.holds(
        "Section 5.1",
        "FP and DE end at much the same indices",
        f"up to {theirs:.0%} apart",
        f"up to {gap:.0%} apart",
        "the paper's own gap",
        gap <= theirs,
        ours,
    )
    margin = 100 * (table2["DE"]["J"] / table2["FP"]["J"] - 1)
    for bounds in "clip", "redraw":
        fp, de = (excess(plans[f"{method}, {bounds}"]) for method in ("FP", "DE"))
        chance, p = contest(fp, de)
        card.holds(
            "Section 5.1, Fig. 2",
            f"FP is cheaper than DE ({bounds})",
            f"by {margin:.3f}%",
            f"in {chance:.0%} of pairs, {p_text(p)}",
            f"p < {SIGNIFICANCE}",
            chance > 0.5 and p < SIGNIFICANCE,
            ours,
        )
        fp, de = fp[np.isfinite(fp)], de[np.isfinite(de)]
        p = scipy.stats.levene(fp, de).pvalue if min(len(fp), len(de)) > 2 else 1
        card.holds(
            "Conclusions, Fig. 3, 4",
            f"FP varies less than DE ({bounds})",
            "yes",
            f"deviation {fp.std():.2f}% against {de.std():.2f}%, {p_text(p)}",
            f"Levene's p < {SIGNIFICANCE}",
            fp.std() < de.std() and p < SIGNIFICANCE,
            ours,
        )
    card.out_of_reach(
        "Eq. 1, 2, 16 to 20", "the symbols", "", "our copy lost them; they are read from the text"
    )
    card.out_of_reach("Fig. 1 to 4", "the pictures", "", "our copy has only their captions")
    return card
