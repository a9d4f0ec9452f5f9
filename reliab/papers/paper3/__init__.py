"""Paper 3: grey relational analysis and a neural network, on 33 distribution systems."""

import numpy as np
import pandas as pd

from reliab._base import DATA
from reliab.errors import InputError
from reliab.gra_ann.district_table import DistrictTable
from reliab.gra_ann.key_factors import select
from reliab.methods import grey_relational
from reliab.papers.scorecard import printed
from reliab.tables import Source

FACTORS = [f"F{i}" for i in range(1, 13)]
SYSTEMS = 33
TABLE1 = DATA / "paper3" / "table1.csv"
_FEWEST_ROWS = 5


def read_table1(source: Source | None = None) -> pd.DataFrame:
    """The paper's Table 1: the ten printed rows, or a user's table.

    Parameters
    ----------
    source : path or DataFrame, optional
        It has the columns I0 and F1 to F12, complete and above 0. A first column may name the rows.

    Returns
    -------
    DataFrame
        Those columns, by system.

    Examples
    --------
    >>> read_table1().shape
    (10, 13)
    """
    if source is None or (isinstance(source, str) and not source):
        source = DATA / "paper3" / "table1.csv"
    table = DistrictTable(source, "table", "I0", FACTORS).table
    columns = {
        name: table.number(table.find(name), required=True, least=1e-9) for name in ("I0", *FACTORS)
    }
    table.check()
    if len(table) < _FEWEST_ROWS:
        raise InputError(
            f"{table.label}: {len(table)} rows are too few; scores need {_FEWEST_ROWS}"
        )
    first = next(iter(table.cells))
    labels = np.arange(1, len(table) + 1) if first.upper() in columns else table.text(first)
    return pd.DataFrame(columns, pd.Index(labels, name="system"))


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


def key_factors(table: pd.DataFrame, threshold: float) -> list[str]:
    """The key factors of a table, strongest first."""
    x, y = table[FACTORS].to_numpy(), table["I0"].to_numpy()
    return [FACTORS[i] for i in select(x, y, (threshold,))[0]]
