"""What notebook 03 needs beside its two loops: checks, and tables to draw."""

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.gra_ann import grey_degrees
from reliab.methods import grey_relational
from reliab.papers.scorecard import printed


def grey_steps(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series, pd.DataFrame, pd.Series]:
    """Every step of grey relational analysis (Eq. 7 to 9), to check a small case by hand.

    Parameters
    ----------
    table : DataFrame
        A row a district. The first column is the target, and the others are factors.

    Returns
    -------
    tuple
        The scaled factors, the scaled target, the grade of each gap, and each factor's degree.

    Examples
    --------
    >>> *_, grades, degrees = grey_steps(pd.DataFrame({"I0": [1, 2, 3], "F1": [3, 2, 1]}))
    >>> grades["F1"].round(2).tolist()
    [0.33, 1.0, 0.33]
    """
    scaled = pd.DataFrame(grey_relational.standardise(table.to_numpy()), table.index, table.columns)
    x, x0 = scaled.iloc[:, 1:], scaled.iloc[:, 0]
    gaps = x.sub(x0, axis=0).abs().to_numpy()
    coefficients = grey_relational.coefficients(gaps, gaps.min(), gaps.max())
    grades = pd.DataFrame(coefficients, x.index, x.columns)
    return x, x0, grades, grades.mean()


def check_degrees(table: pd.DataFrame, degrees: Floats, resolution: float) -> str:
    """Sentences that set a reader's degrees beside the paper's and the package's.

    Parameters
    ----------
    table : DataFrame
        From `read_table1`.
    degrees : array
        The reader's degree for each factor.
    resolution : float
        For the package's degrees, which take reciprocals of falling factors.

    Returns
    -------
    str
    """
    ours = grey_degrees(table, "I0", direction="reciprocal", resolution=resolution)
    found, stated = (
        set(each.nlargest(4).index)
        for each in (pd.Series(degrees, ours.index), printed(3, "table2")["degree"])
    )
    return (
        f"These degrees {'agree with' if np.allclose(degrees, ours) else 'differ from'} those of "
        f"our package, reliab. The leading factors {'are' if found == stated else 'are not'} "
        "the same as the paper's."
    )


def beside_table2(
    table: pd.DataFrame, degrees: Floats, kept: list[int], key_factors: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper's degrees and key factors beside those found for a table.

    Parameters
    ----------
    table, degrees
        As for `check_degrees`.
    kept : list of int
        The places of the key factors among those degrees.
    key_factors : list of str
        The paper's.

    Returns
    -------
    tuple of DataFrame
        Each factor's two degrees, and whether it is a key factor by each.
    """
    paper = printed(3, "table2")
    rows = paper.index + ": " + paper["meaning"].to_numpy()
    columns = ["the paper's 33 districts", f"our {len(table)}"]
    is_key = [paper.index.isin(names) for names in (key_factors, paper.index[kept])]
    return (
        pd.DataFrame(np.column_stack([paper["degree"], degrees]), rows, columns),
        pd.DataFrame(np.column_stack(is_key), rows, columns),
    )


def check_forecast(forecast: float, actual: pd.Series, held_out: pd.DataFrame) -> str:
    """Sentences that say whether a reader's neural network forecasts as the package's does.

    Parameters
    ----------
    forecast : float
        The reader's forecast of the last district's outage hours, from all the other districts.
    actual : Series
        Each district's outage hours.
    held_out : DataFrame
        From `paper3_models.leave_one_out`. Its first seed is compared.

    Returns
    -------
    str
    """
    found = f"This forecasts {forecast:.2f} hours, and the true value is {actual.iloc[-1]:.2f}."
    if np.isclose(forecast, ours := held_out.iloc[-1, 0], rtol=1e-3):
        return f"{found} The forecast agrees with our package's."
    return f"{found} The forecast differs from our package's {ours:.2f}."


def beside_the_mean(actual: pd.Series, held_out: pd.DataFrame) -> pd.Series:
    """The MAPE (%) of guessing the other districts' mean, and of `paper3_models.leave_one_out`.

    Examples
    --------
    >>> held_out = pd.DataFrame([[0.9, 1.1], [2.2, 1.8]])
    >>> beside_the_mean(pd.Series([1.0, 2.0]), held_out).round().to_dict()
    {'mean': 75.0, 'ANN': 10.0}
    """
    others = (actual.sum() - actual) / (len(actual) - 1)
    errors = {
        "mean": abs(others / actual - 1).mean(),
        "ANN": abs(held_out.div(actual, axis=0) - 1).mean(axis=None),
    }
    return 100 * pd.Series(errors, name="MAPE")


def before_and_after(held_out: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Each district's forecast by the paper's method, and by ridge regression on logarithms.

    Parameters
    ----------
    held_out : DataFrame
        From `paper3_models.leave_one_out`. The median over its seeds is taken.
    runs : DataFrame
        From `paper3_models.with_penalties`.

    Returns
    -------
    DataFrame
        A row a district, and a column a method.
    """
    ridge = runs.query("chosen and model == 'ridge, logarithms'").sort_values("row")
    return pd.DataFrame(
        {
            "the neural network": held_out.median(axis=1),
            "the weighted sum of logarithms": ridge["forecast"].to_numpy(),
        }
    )
