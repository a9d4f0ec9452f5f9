"""Paper 1: calibration of feeder R1 of RBTS Bus 2 by particle swarm.

This module has the paper's feeder. `experiment` is what `reliab.reproduce(1)` runs, `lesson` and
`known_truth` serve notebook 01, and `checks` its notebook of checks.
"""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.network import Network, rbts
from reliab.papers.scorecard import printed

INDICES = ["SAIFI", "SAIDI", "CAIDI", "AENS", "ASAI"]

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
    breakers = feeder.components["protection"].replace("fuse", "")
    lines = feeder.components.assign(switch="", protection=breakers)
    lines.loc[_MAINS, "failure_rate"] = text["line_failure_rate"]
    lines.loc[_MAINS, "repair_h"] = text["line_repair_h"]
    return Network(lines, feeder.nodes)


def tied_feeder() -> Network:
    """The fused feeder with RBTS's tie at its far end, leading to a supply that never fails."""
    feeder = fused_feeder()
    tie = rbts().components.loc[["BS1"]].assign(to_node="neighbour")
    neighbour = feeder.nodes.loc[["SP"]].rename({"SP": "neighbour"})
    return Network(pd.concat([feeder.components, tie]), pd.concat([feeder.nodes, neighbour]))


def with_database(feeder: Network) -> Network:
    """A feeder with the λ and r of Table 2's database."""
    return feeder.with_parameters(*np.split(printed(1, "table2")["database"].to_numpy(), 2))


def of_system(indices: pd.Series) -> pd.DataFrame:
    """The paper's five system indices, as a table of observations."""
    return pd.DataFrame({"scope": "system", "index": INDICES, "value": indices[INDICES].to_numpy()})


def adoption(database: Floats, calibrated: Floats) -> Floats:
    """Table 2's "Adoption", in percent. The paper gives no formula: this one fits its numbers."""
    return 100 * (1 - np.abs(database - calibrated) / calibrated)
