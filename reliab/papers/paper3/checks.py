"""Tests of paper 3's claims and of our own choices. The lesson loads none of this."""

import numpy as np
import pandas as pd

from reliab.errors import check_number
from reliab.gra_ann.key_factors import DIRECTIONS, aligned
from reliab.methods import grey_relational, neural_network
from reliab.papers.scorecard import Scorecard, printed
from reliab.tools.forecasting.evidence import evidence

from . import FACTORS, SYSTEMS, printed_key_factors, read_table1


def shuffle_test(table: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Whether each factor goes with I0 more closely than with a shuffled I0.

    Parameters
    ----------
    table : DataFrame
        From `read_table1`.
    seed : int
        Seeds the shuffles.

    Returns
    -------
    DataFrame
        By factor, the columns of `reliab.forecast(...).evidence`.

    Examples
    --------
    >>> shuffle_test(read_table1()).query("supported").index.tolist()
    ['F1', 'F9', 'F10', 'F11']
    """
    return evidence(table[FACTORS].to_numpy(), table["I0"].to_numpy(), FACTORS, seed=seed)


def gradient_check(table: pd.DataFrame, factors: list[str], seed: int) -> pd.Series:
    """How far the step for v is from central differences of Eq. 11, relative to their size."""
    rng = np.random.default_rng(seed)
    x = grey_relational.standardise(table[factors].to_numpy())
    d = grey_relational.standardise(table[["I0"]].to_numpy())
    size = neural_network.hidden_size(len(factors), len(table))
    theta, v = np.split(rng.uniform(-1, 1, (1 + len(factors), size)), [1])
    rest = theta, rng.uniform(-1, 1, (size, 1)), rng.uniform(-1, 1, (1, 1))
    nudges = 1e-5 * np.eye(v.size).reshape(-1, *v.shape)
    below, above = (
        neural_network.error(d, neural_network.forward(x, v + s * nudges, *rest)[1])
        for s in (-1, 1)
    )
    numerical = ((below - above) / 2e-5).reshape(v.shape)
    steps = {
        "chain rule": neural_network.back_propagation(x, d, v, *rest, eta=1)[0] - v,
        "Eq. 16 as printed": x.T @ (d - neural_network.forward(x, v, *rest)[1]),
    }
    return pd.Series(
        {
            name: np.linalg.norm(step - numerical) / np.linalg.norm(numerical)
            for name, step in steps.items()
        }
    )


def _degrees(table: pd.DataFrame, direction: str) -> pd.Series:
    x, y = table[FACTORS].to_numpy(), table["I0"].to_numpy()
    return pd.Series(grey_relational.degrees(*aligned(x, y, direction)), FACTORS)


def driver_runs(rows: int, tables: int, noise: float, seed: int) -> pd.DataFrame:
    """On simulated tables, how many of three true drivers each method ranks in its top three.

    Parameters
    ----------
    rows, tables : int
        Each table has twelve independent lognormal factors (deviation 0.3).
    noise : float
        The target is F1 / (F2 F3), times lognormal noise of this deviation.
    seed : int
        Seeds the tables.

    Returns
    -------
    DataFrame
        A row a table, and a column a method. Correlation of logarithms is the yardstick.
    """
    check_number("tables", tables, 1, whole=True)
    check_number("noise", noise)
    rng = np.random.default_rng([seed, rows])
    found = []
    for _ in range(tables):
        x = rng.lognormal(0, 0.3, (rows, len(FACTORS)))
        y = x[:, 0] / (x[:, 1] * x[:, 2]) * rng.lognormal(0, noise, rows)
        scores = {
            "GRA as printed": grey_relational.degrees(*aligned(x, y, "ignore")),
            "GRA with reciprocals": grey_relational.degrees(*aligned(x, y, "reciprocal")),
            "Correlation of logarithms": abs(np.corrcoef(np.log(x.T), np.log(y))[-1, :-1]),
        }
        found.append({name: (np.argsort(-score)[:3] < 3).sum() for name, score in scores.items()})
    return pd.DataFrame(found).rename_axis("table")


def scorecard(
    table: pd.DataFrame, sweep: pd.DataFrame, gradient: pd.Series, tuned: pd.Series | None = None
) -> Scorecard:
    """Judge the paper's claims.

    Parameters
    ----------
    table : DataFrame
        From `read_table1`.
    sweep : DataFrame
        MAPE (%) by seed and threshold, from `paper3_models.sweep`.
    gradient : Series
        From `gradient_check`.
    tuned : Series, optional
        MAPE (%) by model, from `paper3_models.like_for_like` and perhaps `with_penalties`. It is
        shown in place of the sweep's.

    Returns
    -------
    Scorecard
    """
    card = Scorecard()
    _judge_arithmetic(card, gradient["Eq. 16 as printed"])
    _judge_degrees(card, table)
    ours = f"{sweep.median().min():.1f}% of I0"
    if tuned is not None:
        raw, logs = tuned[["network, raw values", "network, logarithms"]]
        ours = f"{raw:.1f}% of I0 on raw values, {logs:.1f}% on logarithms"
        if (favoured := tuned.get("ANN with a penalty, reciprocals")) is not None:
            ours += f", {favoured:.1f}% on reciprocals with a penalty"
    card.out_of_reach(
        "Table 3",
        "the neural network's error",
        f"{printed(3, 'table3')['MAPE'].min():g}% of SAIDI",
        "the test set and the neural network's settings are not printed",
        f"{ours} ({len(table)} rows)",
    )
    card.out_of_reach(
        "Table 4 onward",
        "forecasts, planned outages, the order of measures",
        "accurate enough for decisions",
        "our copy lacks the page",
    )
    return card


def _judge_arithmetic(card: Scorecard, off_gradient: float) -> None:
    table1, table2 = read_table1(), printed(3, "table2")
    named = table2["candidate"].notna()
    stated = table2.index[named & table2["redundant_with"].isna()].tolist()
    kept = [factor for factor in FACTORS if factor in printed_key_factors()]
    follows = kept == stated and (named == (table2["degree"] > 0.75)).all()
    claim = "the key factors follow from the degrees"
    card.adds_up("Table 2", claim, ", ".join(stated), ", ".join(kept), "equal", follows)

    larger = (table1["F1"] > table1["F9"]).sum()
    ours = f"F1 is larger in {larger} of {len(table1)} rows; F9's unit may be misprinted"
    claim = "feeders with a usable tie are among those with a tie"
    card.adds_up("Table 1", claim, "F1 and F9, both in %", ours, "no such row", larger == 0)

    ours = f"{off_gradient:.0%} off at random weights; likely a misprint"
    claim = "the step follows the gradient"
    card.adds_up("Eq. 16", claim, "Δv = Δα x", ours, "0.01%", off_gradient < 1e-4)


def _judge_degrees(card: Scorecard, table: pd.DataFrame) -> None:
    degree = printed(3, "table2")["degree"]
    ours = pd.DataFrame({direction: _degrees(table, direction) for direction in DIRECTIONS})
    if len(table) == SYSTEMS:
        claim, paper, tolerance = "Eq. 7 to 9 give the degrees", "four decimals", "±0.0001"
        gap = ours.sub(degree, axis=0).abs().max()
        agrees = gap <= 1e-4
        found = f"up to {gap['ignore']:.4f} off as printed, {gap.min():.4f} at best"
    else:
        # 0.503 is the one-sided 5% point of Spearman's correlation for twelve pairs.
        claim, paper, tolerance = "Eq. 7 to 9 give the degrees' order", "33 rows", "above 0.503"
        rho = ours.corrwith(degree, method="spearman")
        agrees = rho > 0.503
        found = f"rank correlation {rho['ignore']:.2f} as printed, {rho.max():.2f} at best"
    if agrees.any() and not agrees["ignore"]:
        card.depends("Table 2", claim, paper, found, tolerance, "how falling factors are scaled")
    else:
        card.holds("Table 2", claim, paper, found, tolerance, agrees["ignore"])

    strongest = degree.nlargest(4).index
    supported = shuffle_test(table)["supported"]
    beat = [factor for factor in degree.sort_values(ascending=False).index if supported[factor]]
    card.holds(
        "Table 2",
        "the factors of highest degree go with outages",
        f"{', '.join(strongest)} lead",
        f"{', '.join(beat) or 'none'} beat shuffling",
        "most of those four do",
        supported[strongest].mean() > 0.5,
    )
