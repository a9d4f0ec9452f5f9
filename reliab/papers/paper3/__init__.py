"""Paper 3: grey relational analysis and a neural network, on 33 distribution systems."""

import numpy as np
import pandas as pd

from reliab._base import DATA
from reliab.methods import grey_relational
from reliab.papers.scorecard import printed

FACTORS = [f"F{i}" for i in range(1, 13)]
TABLE1 = DATA / "paper3" / "table1.csv"


def read_table1() -> pd.DataFrame:
    """The ten rows that the paper's Table 1 prints: I0 and F1 to F12, by system.

    Examples
    --------
    >>> read_table1().shape
    (10, 13)
    """
    return printed(3, "table1").rename_axis("system")


def labels() -> dict[str, str]:
    """A label for each column of Table 1, with the paper's symbol and its meaning.

    Examples
    --------
    >>> labels()["F11"]
    'F11: sections per feeder'
    """
    meanings = {"I0": "outage hours", **printed(3, "table2")["meaning"]}
    return {name: f"{name}: {meaning}" for name, meaning in meanings.items()}


def printed_key_factors(threshold: float = 0.75) -> list[str]:
    """The key factors by Table 2's degrees, and the two redundant pairs that the text names.

    Examples
    --------
    >>> printed_key_factors(threshold=0.85)
    ['F1', 'F11']
    """
    table = printed(3, "table2")
    pairs = np.equal.outer(table["redundant_with"].to_numpy(object), table.index.to_numpy(object))
    between = np.where(pairs | pairs.T, 1.0, 0.0)
    return table.index[
        grey_relational.key_factors(table["degree"].to_numpy(), between, threshold)
    ].tolist()
