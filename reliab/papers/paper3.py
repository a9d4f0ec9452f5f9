"""Paper 3: grey relational analysis and a neural network, on 33 distribution systems."""

import numpy as np
import pandas as pd

from .._base import DATA, Floats, Ints
from ..forecasting import ann, grey
from ..forecasting.districts import Districts
from ..forecasting.folds import Rows
from ..forecasting.outlook import FOLDS
from ..tables import Source, check_number
from .scorecard import Scorecard, printed

FACTORS = [f"F{i}" for i in range(1, 13)]
SYSTEMS = 33


def read_table1(source: Source | None = None) -> pd.DataFrame:
    """I0 and F1 to F12, complete and above 0: the ten printed rows, or a user's table."""
    table = Districts(source or DATA / "paper3" / "table1.csv", "table", "I0", FACTORS).table
    columns = {
        name: table.number(table.find(name), required=True, least=1e-9) for name in ("I0", *FACTORS)
    }
    table.check()
    first = next(iter(table.cells))
    labels = np.arange(1, len(table) + 1) if first.upper() in columns else table.text(first)
    return pd.DataFrame(columns, pd.Index(labels, name="system"))


def printed_key_factors(threshold: float = 0.75) -> list[str]:
    """The key factors by Table 2's degrees, and the two redundant pairs that the text names."""
    table = printed(3, "table2")
    pairs = np.equal.outer(table["redundant_with"].to_numpy(object), table.index.to_numpy(object))
    return table.index[
        grey.key_factors(table["degree"].to_numpy(), 1.0 * (pairs | pairs.T), threshold)
    ].tolist()


def key_factors(table: pd.DataFrame, threshold: float) -> list[str]:
    """The key factors of a table, strongest first."""
    x, y = table[FACTORS].to_numpy(), table["I0"].to_numpy()
    return [FACTORS[i] for i in grey.select(x, y, (threshold,))[0]]


def network_errors(
    table: pd.DataFrame, choice: list[str] | float, seeds: range, epochs: int
) -> Floats:
    """The network's MAPE (%) out of sample, for each seed.

    `choice` is a list of factors, or a threshold by which each fold selects its own.
    """
    check_number("runs", len(seeds), 1)
    check_number("epochs", epochs, 1, whole=True)
    y, every = table["I0"].to_numpy(), np.arange(len(table))
    splits = Rows(table.to_numpy(), y, every).splits(every, FOLDS, seeds[0])
    tasks = []
    for train, test in splits:
        x = table[
            choice if isinstance(choice, list) else key_factors(table.iloc[train], choice)
        ].to_numpy()
        tasks += [ann.Task(x[train], y[train], x[test], seed) for seed in seeds]
    answers = ann.predict(tasks, epochs)
    misses = [
        abs(np.array(answers[i * len(seeds) :][: len(seeds)]) / y[test] - 1)
        for i, (_, test) in enumerate(splits)
    ]
    return 100 * np.hstack(misses).mean(axis=1)


def gradient_check(table: pd.DataFrame, factors: list[str], seed: int) -> pd.Series:
    """How far the step for v is from central differences of Eq. 11, relative to their size."""
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.ones(len(table)), grey.standardise(table[factors].to_numpy())])[None]
    d = grey.standardise(table[["I0"]].to_numpy())[None]
    size = ann.hidden_size(len(factors), len(table))
    v, w, alpha = (
        rng.uniform(-1, 1, (1, *shape)) for shape in ((x.shape[2], size), (size, 1), (1, 1))
    )
    nudges = 1e-5 * np.eye(v.size).reshape(-1, *v.shape[1:])
    below, above = (
        ((d - ann.forward(v + s * nudges, w, alpha, x)[1]) ** 2).sum(axis=(1, 2)) / 2
        for s in (-1, 1)
    )
    numerical = ((below - above) / 2e-5).reshape(v.shape)[:, 1:]
    steps = {
        "chain rule": ann.descent(v, w, alpha, x, d)[0],
        "Eq. 16 as printed": x.mT @ (d - ann.forward(v, w, alpha, x)[1]),
    }
    return pd.Series(
        {
            name: np.linalg.norm(step[:, 1:] - numerical) / np.linalg.norm(numerical)
            for name, step in steps.items()
        }
    )


def stability(table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """How often (%) each factor is a candidate, and a key factor, when one row is left out."""
    shares = pd.DataFrame(0.0, FACTORS, ["above the threshold", "key factor"])
    for rows in ~np.eye(len(table), dtype=bool):
        shares["above the threshold"] += _degrees(table[rows], "reciprocal") > threshold
        shares.loc[key_factors(table[rows], threshold), "key factor"] += 1
    return 100 * shares / len(table)


def _degrees(table: pd.DataFrame, direction: str) -> pd.Series:
    x, y = table[FACTORS].to_numpy(), table["I0"].to_numpy()
    return pd.Series(grey.degrees(*grey.aligned(x, y, direction)), FACTORS)


def drivers_found(rows: int, tables: int, noise: float, seed: int) -> pd.Series:
    """On simulated tables, the share (%) of three true drivers in the top three of twelve.

    The factors are independent and lognormal (deviation 0.3). The target is F1 / (F2 F3), times
    lognormal `noise`. The largest correlations of logarithms are the yardstick.
    """
    check_number("tables", tables, 1, whole=True)
    check_number("noise", noise)
    rng = np.random.default_rng([seed, rows])
    found: dict[str, list[Ints]] = {}
    for _ in range(tables):
        x = rng.lognormal(0, 0.3, (rows, len(FACTORS)))
        y = x[:, 0] / (x[:, 1] * x[:, 2]) * rng.lognormal(0, noise, rows)
        variants = {"GRA as printed": "ignore", "GRA with reciprocals": "reciprocal"}
        scores = {name: grey.degrees(*grey.aligned(x, y, d)) for name, d in variants.items()}
        scores["Correlation of logarithms"] = abs(np.corrcoef(np.log(x.T), np.log(y))[-1, :-1])
        for name, score in scores.items():
            found.setdefault(name, []).append(np.argsort(-score)[:3])
    return pd.Series({name: 100 * np.mean(np.array(tops) < 3) for name, tops in found.items()})


def scorecard(table: pd.DataFrame, sweep: pd.DataFrame, gradient: pd.Series) -> Scorecard:
    """Judge the paper by a `table`, a `sweep` of MAPE by threshold, and a gradient check."""
    card = Scorecard()
    table2, table3 = printed(3, "table2"), printed(3, "table3")["MAPE"]
    degree, candidates = table2["degree"], table2.index[table2["candidate"].notna()].tolist()
    above = degree.index[degree > 0.75].tolist()
    card.holds(
        "Table 2",
        "factors above 0.75",
        ", ".join(candidates),
        ", ".join(above),
        "equal",
        above == candidates,
    )
    stated = [f for f in candidates if pd.isna(table2["redundant_with"][f])]
    kept = [f for f in FACTORS if f in printed_key_factors()]
    card.holds(
        "Case study, Fig. 1",
        "key factors",
        ", ".join(stated),
        ", ".join(kept),
        "equal",
        kept == stated,
    )

    ours = {direction: _degrees(table, direction) for direction in ("ignore", "reciprocal")}
    rows, mape = f"these {len(table)} rows stand for all", sweep.median()
    gap = f"up to {abs(ours['ignore'] - degree).max():.2f} off"
    if len(table) == SYSTEMS:
        card.holds(
            "Table 2",
            "the twelve degrees",
            "four decimals",
            gap,
            "±0.0001",
            abs(ours["ignore"] - degree).max() <= 1e-4,
        )
    else:
        card.out_of_reach(
            "Table 2", "the twelve degrees", "four decimals", f"they need all {SYSTEMS} rows", gap
        )
    for direction, claim, how in (
        ("ignore", "Eq. 7 as printed", ""),
        ("reciprocal", "Eq. 7 with reciprocals", "; the variant was found by trial"),
    ):
        rho = ours[direction].corr(degree, method="spearman")
        # 0.50 is the one-sided 5% point of Spearman's correlation for twelve pairs.
        card.holds(
            "Table 2, Eq. 7 to 9",
            f"the degrees' order, by {claim}",
            "",
            f"rank correlation {rho:.2f}",
            "above 0.50",
            rho > 0.503,
            rows + how,
        )
    impossible = int((table["F1"] > table["F9"]).sum())
    card.holds(
        "Table 1",
        "F1 (usable ties, %) is part of F9 (ties, %)",
        "by their definitions",
        f"F1 is larger in {impossible} of {len(table)} rows",
        "no such row",
        not impossible,
    )
    card.holds(
        "Eq. 16",
        "the step follows the gradient",
        "yes",
        f"{gradient['Eq. 16 as printed']:.0%} off",
        "0.01%",
        gradient["Eq. 16 as printed"] < 1e-4,
    )
    card.holds(
        "Eq. 11 to 16",
        "the same by the chain rule",
        "yes",
        f"{gradient['chain rule']:.2%} off",
        "0.01%",
        gradient["chain rule"] < 1e-4,
        "Δθ replaces Δα and sums come last",
    )
    card.holds(
        "Table 3",
        "the least printed error is at",
        "0.75",
        f"{table3.idxmin():g}",
        "equal",
        table3.idxmin() == 0.75,
    )
    card.out_of_reach(
        "Table 3",
        "MAPE by threshold; the least",
        f"{table3.min():g}%",
        "the test set, the network's settings and most rows are not printed",
        f"{mape.min():.1f}%",
    )
    missing = "our copy lacks the page"
    card.out_of_reach("Table 4", "degrees between factors", "F2–F3, F10–F11 above 0.75", missing)
    card.out_of_reach("Eq. 10, 17, 18", "hidden size, forecasts, planned outages", "", missing)
    card.out_of_reach(
        "Conclusions", "accurate enough for decisions; the order of measures", "yes", missing
    )
    card.out_of_reach("Fig. 1, 2", "the pictures", "", "our copy has only their captions")
    return card
