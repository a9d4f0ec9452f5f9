"""The Roy Billinton Test System beside its published results."""

import pandas as pd

from reliab._base import DATA
from reliab.network import evaluate, rbts
from reliab.network.rbts import CASES

DAMAGE_FUNCTIONS = DATA / "rbts" / "damage_functions.csv"


def beside_published() -> tuple[pd.DataFrame, float]:
    """Bus 2's cases with lines, and the largest relative gap to any published system index."""
    published = pd.read_csv(DATA / "rbts" / "published_system.csv")
    published = published.set_index(["bus", "case", "construction"]).sort_index()
    published["ENS_MWh"] *= 1000
    published.columns = published.columns.str.partition("_").get_level_values(0)
    gap = max(
        (evaluate(rbts(*case)).system / row - 1).abs().max() for case, row in published.iterrows()
    )

    table = pd.DataFrame(CASES, ["disconnectors", "fuses", "ties", "transformer (h)"]).T
    ours = pd.DataFrame({case: evaluate(rbts(2, case)).system for case in CASES}).T
    for name in "SAIFI", "SAIDI", "ENS":
        table[name] = ours[name]
        table[f"{name}, published"] = published[name][2, :, "lines"]
    return table.infer_objects().rename_axis("case"), gap
