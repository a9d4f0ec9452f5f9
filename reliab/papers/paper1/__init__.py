"""Paper 1: calibration of feeder R1 of RBTS Bus 2 by particle swarm."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from reliab.network import Network, evaluate, rbts
from reliab.optimisers import Runs
from reliab.papers.scorecard import Scorecard, last_digit, printed

from .known_truth import INDICES

_MAINS = ["S1", "S4", "S7", "S10"]
_LATERALS = ["S2", "S3", "S5", "S6", "S8", "S9", "S11"]


def fused_feeder() -> Network:
    """R1 as the text describes it: RBTS's 11 lines with their fuses and disconnectors, no tie."""
    bus2 = rbts()
    lines = bus2.components.loc[_MAINS + _LATERALS]  # Table 2's order, read from its two values
    lines["to_node"] = lines["to_node"].str.removesuffix("_hv")  # the paper has no transformers
    return Network(lines, bus2.nodes[bus2.nodes.index.isin(["SP", *lines["to_node"]])])


def series_feeder() -> Network:
    """The model that gives Table 3's "actual" indices: a breaker and nothing else.

    The mains have the text's λ and r, and the laterals those of Table 2.
    """
    feeder, text = with_database(fused_feeder()), printed(1, "text")["value"]
    lines = feeder.components.assign(
        switch="", protection=feeder.components["protection"].replace("fuse", "")
    )
    lines.loc[_MAINS, ["failure_rate", "repair_h"]] = text[
        ["line_failure_rate", "line_repair_h"]
    ].tolist()
    return Network(lines, feeder.nodes)


def with_database(feeder: Network) -> Network:
    """A feeder with the λ and r of Table 2's database."""
    return feeder.with_parameters(*np.split(printed(1, "table2")["database"].to_numpy(), 2))


def of_system(indices: pd.Series) -> pd.DataFrame:
    """The paper's five system indices, as a table of observations."""
    return pd.DataFrame({"scope": "system", "index": INDICES, "value": indices[INDICES].to_numpy()})


def of_load_points(network: Network) -> pd.DataFrame:
    """λ and U of each load point, as a table of observations."""
    points = evaluate(network).load_points.rename(
        columns={"failure_rate": "SAIFI", "unavailability_h": "SAIDI"}
    )
    return points[["SAIFI", "SAIDI"]].reset_index(names="scope").melt("scope", var_name="index")


def scorecard(
    runs: Runs,
    floor: float,
    errors: Mapping[str, float],
    remark: str = "",
    predictions: pd.DataFrame | None = None,
) -> Scorecard:
    """The paper's claims, judged.

    Parameters
    ----------
    runs : Runs
        The swarm's, against the actual indices with all their digits.
    floor : float
        The least misfit against those indices as printed.
    errors : mapping
        The mean parameter error of simulated databases: "database" before, and "PSO" after.
    remark : str
        What else a reader should know of those errors.
    predictions : DataFrame, optional
        The mean miss, in a row for each question, of the "database" and of the "swarm".
    """
    card, text = Scorecard(), printed(1, "text", as_text=True)["value"]
    _arithmetic(card)

    actual, table3 = evaluate(series_feeder()).system[INDICES], printed(1, "table3", as_text=True)
    agree = abs(actual - table3["actual"].astype(float)) <= table3["actual"].map(last_digit)
    highest = 1.25 * evaluate(with_database(fused_feeder())).system["SAIFI"]
    card.holds(
        "Table 3", "the actual indices are R1's", f"SAIFI {table3['actual']['SAIFI']}, and 4 more",
        f"{agree.sum()} of 5 agree; with fuses, SAIFI is at most {highest:.2f}",
        "the last digit", agree.all(), "no fuses",
    )  # fmt: skip

    level, limit = float(text["final_objective"]), int(text["iterations_in_conclusion"])
    share = (runs.history[:, : limit + 1] <= level).any(axis=1).mean()
    card.holds(
        "Fig. 4, Conclusion", "the swarm converges",
        f"{text['final_objective']}; under {limit} iterations",
        f"{share:.0%} of runs do both; against the targets as printed, {floor:.1e} at best",
        "half of the runs", share >= 0.5, "no fuses, and unrounded targets",
    )  # fmt: skip

    ours = f"simulated error {errors['database']:.3f} becomes {errors['PSO']:.3f}. {remark}"
    card.holds(
        "Section 4.4", "the fit makes the parameters accurate", "yes", ours.strip(),
        "the error falls", errors["PSO"] < errors["database"], "bounds around the database",
    )  # fmt: skip
    if predictions is not None:
        _judge_predictions(card, predictions["swarm"] < predictions["database"])

    bus2 = rbts()
    rate = bus2.components["failure_rate"].where(bus2.components["kind"] == "line", 0)
    tied, alone = (evaluate(bus2.with_parameters(rate), q).feeders["SAIDI"]["S1"] for q in (1, 0))
    card.holds(
        "Section 4.3", "leaving out the tie matters little", "yes",
        f"SAIDI rises by {alone / tied - 1:.0%}", "5%", alone / tied < 1.05, "RBTS's fuses",
    )  # fmt: skip
    card.out_of_reach(
        "Abstract", "it is faster than earlier methods", f"{text['seconds']} s", "it times no other"
    )
    return card


def _judge_predictions(card: Scorecard, improved: pd.Series) -> None:
    row = (
        "Conclusion", "calibrated data give planners more accurate answers", "yes",
        f"better for {improved.sum()} of our {len(improved)} questions", "the mean miss falls",
    )  # fmt: skip
    if improved.any() and not improved.all():
        card.depends(*row, "the question")
    else:
        card.holds(*row, improved.all(), "our questions")


def _arithmetic(card: Scorecard) -> None:
    table2, table3 = printed(1, "table2"), printed(1, "table3")
    moved = (table2["calibrated"] / table2["database"] - 1).abs().max()
    card.adds_up(
        "Table 2", "the parameters keep to their bounds", "±25%",
        f"at most {moved:.1%}", "25%", moved <= 0.25,
    )  # fmt: skip
    gap = (table3["calibrated"] / table3["actual"] - 1).abs().max()
    card.adds_up(
        "Table 3", "the calibrated indices are the actual ones", "yes",
        f"within {gap:.1%}", "1%", gap < 0.01,
    )  # fmt: skip
    saifi, saidi, caidi = table3["database"][INDICES[:3]]
    card.adds_up(
        "Table 3", "the database's CAIDI is SAIDI / SAIFI", f"{caidi}",
        f"{saidi / saifi:.1f}", "SAIFI's last digit", abs(saidi / caidi - saifi) <= 0.1,
    )  # fmt: skip
