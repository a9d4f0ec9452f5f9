"""Paper 2's verdicts: FP's runs against DE's, and the scorecard."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import scipy

from reliab.optimisers.statistics import SIGNIFICANCE, mann_whitney
from reliab.papers.scorecard import Scorecard, last_digit, printed

from .experiment import Contest

TOO_FEW = "too few runs to tell"


def percent(gap: float) -> str:
    """A gap, for a table or a sentence. That of a run which misses the limits is infinite."""
    if not np.isfinite(gap):
        return "infinite"
    return f"{gap:.2%}" if gap >= 1e-4 else "under 0.01%"


def compare(contests: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each contest, which is a table of gaps with the columns "FP" and "DE".

    The `cheaper` search is named by the Mann-Whitney test, and the `steadier` by Levene's test on
    the feasible runs, but only where p is below 0.05.
    """
    rows = {}
    for name, gaps in contests.items():
        share, p = mann_whitney(gaps["FP"], gaps["DE"])
        fp, de = (gaps[method][np.isfinite(gaps[method])] for method in ("FP", "DE"))
        can_test = min(fp.nunique(), de.nunique()) > 2
        spread_p = scipy.stats.levene(fp, de).pvalue if can_test else 1.0
        rows[name] = {
            "median gap of FP": percent(gaps["FP"].median()),
            "median gap of DE": percent(gaps["DE"].median()),
            "runs": len(gaps),
            "pairs won by FP": f"{share:.0%}",
            "p": "< 0.001" if p < 0.001 else f"{p:.3f}",
            "cheaper": _winner(share > 0.5, p) if len(fp) + len(de) else "no run is feasible",
            "steadier": _winner(fp.std() < de.std(), spread_p),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _winner(is_fp: bool, p: float) -> str:
    if p >= SIGNIFICANCE:
        return TOO_FEW
    return "FP" if is_fp else "DE"


def judge(card: Scorecard, where: str, claim: str, winners: pd.Series) -> None:
    """Add a claim that FP wins, given a column of `compare` with a row for each reading."""
    counts = winners.value_counts().sort_index()
    ours = "; ".join(f"{name}: {count}" for name, count in counts.items())
    rule = f"p < {SIGNIFICANCE}"
    if {"FP", "DE"} <= set(winners):
        card.depends(where, claim, "yes", ours, rule, "the reading, assuming our inputs")
    elif set(winners) in ({"FP"}, {"DE"}):
        card.holds(where, claim, "yes", ours, rule, "FP" in counts, "our inputs")
    else:
        card.out_of_reach(where, claim, "yes", "too few runs", ours)


def scorecard(result: Contest, compared: pd.DataFrame) -> Scorecard:
    """Each table, figure and claim of the paper, under the headings of notebook 02.

    `compared` is what `compare` makes of the contest under each rule at the bounds.
    """
    card, best = Scorecard(result.as_printed), result.best
    table2, table3 = printed(2, "table2"), printed(2, "table3")
    card.under("Figure 1 and our inputs")
    card.out_of_reach("Fig. 1", "the network", "RBTS Bus 2", "our copy lacks the figure")
    today = f"SAIFI {table3['current']['SAIFI']:.4f}"
    card.out_of_reach("Table 3", "the current indices", today, "we lack its reference 29")
    card.under("Table 1")
    card.out_of_reach("Table 1", "the searches' settings", "seven values", "they are inputs")

    card.under("Tables 2 and 3")
    _arithmetic(card)
    paper, ours = f"{table2['FP']['J']:,.0f} Rs", f"{best['optimum']['J']:,.0f} Rs"
    card.out_of_reach("Tables 2, 3", "the least J", paper, "no costs or bounds are printed", ours)
    improved = (result.runs["feasible"] & (result.runs["cost"] < best["today"]["J"])).mean()
    claim, ours = "both searches meet the limits and lower J", f"in {improved:.0%} of runs"
    card.holds("Section 5", claim, "yes", ours, "half of the runs", improved >= 0.5, "our inputs")
    # The paper's own gap is no fair limit: an exact repeat would exceed it every other time.
    claim = "their best plans have much the same indices"
    card.out_of_reach("Section 5.1", claim, _apart(table3), "it sets no limit", _apart(best))

    rival = f"DE {result.settings.loc['scheme', 'value']}"
    card.under("Figure 2")
    card.out_of_reach("Fig. 2", "J by generation", "two curves", "our copy lacks the figure")
    judge(card, "Section 5.1", f"FP is cheaper than {rival}", compared["cheaper"])
    card.under("Figures 3 and 4")
    judge(card, "Fig. 3, 4", f"FP varies less than {rival}", compared["steadier"])
    return card


def _apart(plans: pd.DataFrame) -> str:
    """The widest gap between FP's indices and DE's. CAIDI follows from two of these."""
    gap = abs(plans["FP"] / plans["DE"] - 1)[["SAIFI", "SAIDI", "AENS"]].max()
    return f"{gap:.1%} apart" if np.isfinite(gap) else ""


def _arithmetic(card: Scorecard) -> None:
    """Add what Tables 2 and 3 say of themselves."""
    text2, table3 = printed(2, "table2", as_text=True)[["FP", "DE"]], printed(2, "table3")
    table2, indices = text2.astype(float), table3[["FP", "DE"]]

    def pair(values: pd.Series, layout: str) -> str:
        return "; ".join(f"{name} {value:{layout}}" for name, value in values.items())

    J, terms = table2.loc["J"], table2.drop("J").sum()
    adds_up = (abs(terms - J) <= text2.map(last_digit).sum()).all()
    paper, ours = pair(J, ",.0f"), pair(terms, ",.0f")
    card.adds_up("Table 2", "J is the sum of its terms", paper, ours, "rounding", adds_up)

    lead = terms["DE"] - terms["FP"]
    paper, ours = f"by {J['DE'] - J['FP']:.0f} Rs", f"by {lead:.0f} Rs, from the terms"
    card.adds_up("Table 2", "FP's plan is the cheaper", paper, ours, "cheaper", lead > 0)

    caidi, ratio = indices.loc["CAIDI"], indices.loc["SAIDI"] / indices.loc["SAIFI"]
    agrees = (abs(ratio - caidi) <= 0.001).all()
    paper, ours = pair(caidi, ".3f"), pair(ratio, ".3f")
    card.adds_up("Table 3", "CAIDI is SAIDI / SAIFI", paper, ours, "±0.001", agrees)

    within = indices.le(table3["limit"], axis=0).to_numpy()
    counted = f"{within.sum()} of {within.size} indices"
    card.adds_up("Table 3", "the plans meet the limits", "yes", counted, "all", within.all())
