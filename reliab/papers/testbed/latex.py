"""A benchmark's tables for a paper. They need the LaTeX package booktabs, and no other."""

import math
import unicodedata

import numpy as np
import pandas as pd

from reliab.optimisers.statistics import SIGNIFICANCE

from .measures import PAIR, Standings, too_few_runs

_SYMBOL_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega "
    "epsilon mu leq geq pm times to infty"
)
_SYMBOLS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩϵµ≤≥±×→∞"
_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[*`"},  # or they would join with what stands before them
    **{sign: f"$\\{name}$" for sign, name in zip(_SYMBOLS, _SYMBOL_NAMES.split(), strict=True)},
    "\\": r"\textbackslash{}",
    "$": r"$\$$",  # the dollar of text may come from a Type 3 font
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "−": "$-$",
}


def escape(name: object) -> str:
    r"""A name as LaTeX that prints it as it is.

    Examples
    --------
    >>> print(escape("my_DE 50% & #1"))
    my\_DE 50\% \& \#1
    """
    line = unicodedata.normalize("NFC", " ".join(str(name).split()))
    return line.translate(str.maketrans(_ESCAPES)).replace("--", "-{}-")


def gaps_table(result: Standings) -> str:
    """Each method's median gap on each problem, with the best in bold and the tests marked."""
    summary = result.summary
    cells = _best_in_bold(100 * summary["median"], "not feasible")
    cells += np.where(summary["p_holm"] < SIGNIFICANCE, r"\rlap{$^\dagger$}", "")
    runs = result.runs.groupby(PAIR, sort=False).size()
    cells = cells.mask(runs < result.settings["runs"], "($n$ = " + runs.astype(str) + ") " + cells)
    caption = (
        r"Median gap to the proved optimum (\%), with the least in bold. A dagger marks runs that "
        f"differ from those of the best method. {_test(result)}"
    )
    return _table(result, _by_method(result, cells), caption, "gaps")


def ert_table(result: Standings, target: float) -> str:
    """The expected running times to one target, with how many runs hit it."""
    has_hit = (result.first_hits(target)[target] < np.inf).groupby(PAIR, sort=False)
    hits = " (" + has_hit.sum().astype(str) + "/" + has_hit.size().astype(str) + ")"
    cells = _best_in_bold(result.ert(target)[target], r"$\infty$") + hits
    caption = (
        rf"Expected running time, in evaluations, to within {100 * target:g}\% of the proved "
        "optimum, with the least in bold. In brackets are the runs that got there."
    )
    return _table(result, _by_method(result, cells), caption, "ert")


def tests_table(result: Standings) -> str:
    """For each pair of methods, on how many problems the one beats the other, and loses to it."""
    methods = result.runs["method"].unique()
    won = pd.DataFrame(0, methods, methods)
    significant = result.tests[result.tests["p_holm"] < SIGNIFICANCE]
    for (_, method, rival), wins in significant["wins"].items():
        winner, loser = (method, rival) if wins > 0.5 else (rival, method)
        won.loc[winner, loser] += 1
    cells = (won.astype(str) + " : " + won.T.astype(str)).mask(np.eye(len(won), dtype=bool), "")
    cells.columns = [f"({number + 1})" for number in range(len(methods))]
    cells.insert(0, "Rank", result.ranks.reindex(methods).map("{:.2f}".format, "ignore"))
    cells.index = [f"({number + 1}) {method}" for number, method in enumerate(methods)]
    caption = (
        "Mean rank by median gap, and the number of problems on which the row's method beats the "
        f"column's, and loses to it. {_test(result)}"
    )
    return _table(result, cells.fillna(""), caption, "tests", fit=8)


def _test(result: Standings) -> str:
    rule = f"The test is Mann-Whitney's, two-sided, with Holm's correction and $p<{SIGNIFICANCE}$."
    return f"{rule} {too_few_runs(result.settings['runs'], len(result.tests))}".strip()


def _best_in_bold(values: pd.Series, infinite: str) -> pd.Series:
    """Numbers by problem and method as text, with three digits or all before the point."""

    def digits(x: float) -> str:
        if 0 < x < 1e-4:
            return "$<$0.0001"
        return f"{x:,.{max(0, 2 - math.floor(math.log10(x)))}f}" if x > 0 else "0"

    is_best = (values == values.groupby("problem").transform("min")) & (values < np.inf)
    texts = values.map(lambda x: digits(x) if x < np.inf else infinite)
    return texts.mask(is_best, r"\textbf{" + texts + "}")


def _by_method(result: Standings, cells: pd.Series) -> pd.DataFrame:
    order = {"index": result.runs["method"].unique(), "columns": result.problems.index}
    return cells.unstack("problem").reindex(**order).fillna("no run")


def _table(result: Standings, cells: pd.DataFrame, caption: str, label: str, fit: int = 4) -> str:
    """A row a method. `fit` columns fit across a page, and the others go on in a block below."""
    runs = result.settings["runs"]
    caption += f" Runs per method and problem: {runs:,}, of {result.evaluations:,} evaluations."
    if len(result.missing):
        caption += f" Runs that did not finish, and are left out: {len(result.missing):,} in all."

    blocks = np.array_split(range(cells.shape[1]), math.ceil(cells.shape[1] / fit))
    width = len(blocks[0])
    lines = [
        r"\begin{table}",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{caption}}}",
    ]
    lines += [rf"\label{{tab:{label}}}", r"\smallskip", rf"\begin{{tabular}}{{l{'r' * width}}}"]
    for number, columns in enumerate(blocks):
        block = cells.iloc[:, columns]
        lines.append(r"\midrule" if number else r"\toprule")
        lines += [_row(["Method", *map(_heading, block.columns)]), r"\midrule"]
        lines += [_row([escape(method), *row]) for method, *row in block.itertuples()]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", r"\end{table}", ""])


def _heading(name: object) -> str:
    """A column's name, on a new line after each comma."""
    lines = escape(name).replace(", ", r",\\ ")
    return rf"\begin{{tabular}}[b]{{@{{}}r@{{}}}}{lines}\end{{tabular}}"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
