"""Paper 2's verdicts: FP's runs against DE's, and the scorecard."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy

from reliab.least_cost.plan import CostPlan
from reliab.optimisers.statistics import SIGNIFICANCE, mann_whitney
from reliab.papers.scorecard import Scorecard, last_digit, printed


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


def beside_printed(fp: CostPlan, de: CostPlan) -> pd.DataFrame:
    """The costs of Table 2 and the indices of Table 3, beside those of our best runs."""
    paper = pd.concat([printed(2, "table2"), printed(2, "table3")])
    columns = {"today, printed": paper["current"]}
    columns |= {f"{name}, printed": paper[name] for name in ("FP", "DE")}
    for name, plan in ("FP", fp), ("DE", de):
        columns[f"{name}, ours"] = pd.concat([totals(plan.spending), plan.indices])[paper.index]
    return pd.DataFrame(columns).rename_axis("quantity")


def typical_lead(fp: CostPlan, de: CostPlan) -> str:
    """Two sentences that set FP's lead in Table 2 beside that of our median runs."""
    paper = printed(2, "table2").loc["J"]
    lead = 1 - fp.runs["cost"].median() / de.runs["cost"].median()
    return (
        f"In the paper, FP's best plan is {1 - paper['FP'] / paper['DE']:.2%} cheaper than DE's. "
        f"Here its median run is {abs(lead):.2%} {'cheaper' if lead > 0 else 'dearer'} than the "
        "weak DE's."
    )


def generations_ahead(first: pd.DataFrame, second: pd.DataFrame) -> int:
    """In how many generations the median run of the `first` history is the cheaper."""
    ours, theirs = (history.fillna(np.inf).median(axis=1) for history in (first, second))
    return int((ours < theirs).iloc[1:].sum())  # row 0 is the start, before any generation


def excess(plan: CostPlan) -> pd.Series:
    """Each run's cost over the lower bound, in percent; infinite where it missed the limits."""
    return (100 * (plan.runs["cost"] / plan.lower_bound - 1)).where(plan.runs["feasible"], np.inf)


def p_text(p: float) -> str:
    """A p-value, without digits that mean nothing."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def contests(excesses: Mapping[str, pd.Series], rival: str = "FP") -> pd.DataFrame:
    """Each "DE ..., bounds" against the "`rival`, bounds" with the same rule, by `excess`."""
    rows = {}
    for name, de in excesses.items():
        if not name.startswith("DE"):
            continue
        fp = excesses[_rival(name, rival)]
        share, p = mann_whitney(fp, de)
        winner = "FP" if share > 0.5 else "DE"
        met = [runs[np.isfinite(runs)] for runs in (fp, de)]
        spread_p = scipy.stats.levene(*met).pvalue if min(map(len, met)) > 2 else np.nan
        is_steadier = spread_p < SIGNIFICANCE and met[0].std() < met[1].std()
        rows[name] = {
            "FP cheaper (% of pairs)": round(100 * share),
            "test": p_text(p),
            "winner": winner if p < SIGNIFICANCE else "neither",
            "FP steadier": bool(is_steadier),
            "test of spread": "too few runs" if np.isnan(spread_p) else p_text(spread_p),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("against")


def tally(excesses: Mapping[str, pd.Series], long_step: float) -> str:
    """Two sentences on how many `contests` FP wins, with the paper's step and with a long one."""
    short, long = (list(contests(excesses, rival)["winner"]) for rival in ("FP", "FP long step"))
    return (
        f"FP beats {short.count('FP')} of the six versions, and loses to {short.count('DE')}. "
        f"If its step size is {long_step:g}, it beats {long.count('FP')}."
    )


def wins(excesses: pd.DataFrame, fp: str = "FP") -> pd.DataFrame:
    """In how many rows "`fp`, bounds" is cheaper than each "DE ..., bounds", and dearer."""
    rows = {}
    for name, de in excesses.filter(regex="^DE").items():
        rival = excesses[_rival(name, fp)]
        rows[name] = {f"{fp} cheaper": (rival < de).sum(), f"{fp} dearer": (rival > de).sum()}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("against")


def scorecard(plans: Mapping[str, CostPlan], exact: CostPlan) -> Scorecard:
    """Judge the paper by `plans` named as for `contests`, and by the `exact` one."""
    card = _arithmetic()
    table2, table3 = printed(2, "table2"), printed(2, "table3")
    card.out_of_reach(
        "Table 3",
        "the current indices",
        f"SAIFI {table3['current']['SAIFI']:.4f}",
        "some data come from its reference 29, which we lack",
    )
    card.out_of_reach(
        "Tables 2, 3",
        "the least J, and its indices",
        f"{table2['FP']['J']:,.0f} Rs",
        "no costs or bounds are printed",
        f"{exact.cost:,.0f} Rs",
    )
    runs = pd.concat([plan.runs for plan in plans.values()])
    improved = (runs["feasible"] & (runs["cost"] < totals(exact.spending_today)["J"])).mean()
    card.holds(
        "Section 5",
        "FP and DE meet the limits and lower J",
        "yes",
        f"in {improved:.0%} of runs",
        "half of the runs",
        improved >= 0.5,
        "our inputs",
    )

    judged = contests({name: excess(plan) for name, plan in plans.items()})
    margin = table2["DE"]["J"] / table2["FP"]["J"] - 1
    wins, level = judged["winner"] == "FP", f"p < {SIGNIFICANCE}"
    _by_reading(card, "Section 5.1", "FP is cheaper than DE", f"by {margin:.3%}", level, wins)
    _by_reading(card, "Fig. 3, 4", "FP varies less than DE", "yes", level, judged["FP steadier"])

    # The paper's own gap is no fair limit: an exact repeat would exceed it every other time.
    gaps = [_apart(plans[_rival(name)].indices, plans[name].indices) for name in judged.index]
    card.out_of_reach(
        "Section 5.1",
        "their best plans have much the same indices",
        f"{_apart(table3['FP'], table3['DE']):.1%} apart",
        "the paper sets no limit. Our gaps change with the runs",
        f"{min(gaps):.1%} to {max(gaps):.1%} apart, by reading",
    )
    return card


def _rival(name: str, fp: str = "FP") -> str:
    return f"{fp}, {name.rpartition(', ')[2]}"


def _apart(fp: pd.Series, de: pd.Series) -> float:
    """The widest gap between two plans' indices. CAIDI follows from two of these."""
    return abs(fp / de - 1)[["SAIFI", "SAIDI", "AENS"]].max()


def _by_reading(card: Scorecard, where: str, claim: str, paper: str, rule: str, true: Any) -> None:
    """Judge a claim that is `true` or not under each reading of scheme and bounds."""
    ours = f"in {true.sum()} of {len(true)} readings"
    if true.any() and not true.all():
        card.depends(where, claim, paper, ours, rule, "scheme and bounds, assuming our inputs")
    else:
        card.holds(where, claim, paper, ours, rule, true.all(), "our inputs")


def _arithmetic() -> Scorecard:
    """What Tables 2 and 3 say of themselves."""
    card, both = Scorecard(), ["FP", "DE"]
    text2, table3 = printed(2, "table2", as_text=True)[both], printed(2, "table3")
    table2, indices = text2.astype(float), table3[both]

    def pair(values: pd.Series, layout: str) -> str:
        return "; ".join(f"{name} {value:{layout}}" for name, value in values.items())

    J, terms = table2.loc["J"], table2.drop("J").sum()
    adds_up = (abs(terms - J) <= text2.map(last_digit).sum()).all()
    card.adds_up(
        "Table 2",
        "J is the sum of its terms",
        pair(J, ",.0f"),
        pair(terms, ",.0f"),
        "rounding",
        adds_up,
    )
    card.adds_up(
        "Table 2",
        "FP's plan is the cheaper",
        f"by {J['DE'] - J['FP']:.0f} Rs",
        f"by {terms['DE'] - terms['FP']:.0f} Rs, from the terms",
        "cheaper",
        terms["FP"] < terms["DE"],
    )
    caidi, ratio = indices.loc["CAIDI"], indices.loc["SAIDI"] / indices.loc["SAIFI"]
    agrees = (abs(ratio - caidi) <= 0.001).all()
    card.adds_up(
        "Table 3",
        "CAIDI is SAIDI / SAIFI",
        pair(caidi, ".3f"),
        pair(ratio, ".3f"),
        "±0.001",
        agrees,
    )
    within = indices.le(table3["limit"], axis=0).to_numpy()
    counted = f"{within.sum()} of {within.size} indices"
    card.adds_up("Table 3", "the plans meet the limits", "yes", counted, "all", within.all())
    return card
