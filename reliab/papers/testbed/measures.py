"""What is measured on a benchmark's runs: final gaps, tests, and COCO's running times."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab._base import Floats, Ints, Result
from reliab.errors import check_number
from reliab.optimisers.statistics import SIGNIFICANCE, mann_whitney

SOLVED = 1e-6  # a run with a smaller gap has found the optimum
TARGETS = tuple(float(f"{10 ** (-k / 5):.15g}") for k in range(31))  # five a decade, 1 to 1e-6
PAIR = ["problem", "method"]
RUN = [*PAIR, "run"]


@dataclass(frozen=True, repr=False, eq=False)
class Standings(Result):
    """The tables and measures of a `Benchmark`, which describes them. Figures are drawn of this."""

    summary: pd.DataFrame
    ranks: pd.Series
    tests: pd.DataFrame
    runs: pd.DataFrame
    problems: pd.DataFrame
    evaluations: int
    history: pd.DataFrame
    best: pd.Series
    missing: pd.DataFrame
    settings: dict[str, Any]
    provenance: dict[str, Any]

    def ert(self, targets: ArrayLike | None = None) -> pd.DataFrame:
        """The expected running time: the evaluations that it takes to reach a gap, with restarts.

        That is the evaluations to the first hit in the runs that hit, plus all evaluations of
        those that do not, over the number that hit. It is infinite if none does.

        Parameters
        ----------
        targets : float or list, optional
            Gaps, such as 0.01 for 1%. By default five a decade, from 1 to 1e-6.

        Returns
        -------
        DataFrame
            A row for each problem and method, and a column for each target.
        """
        hits = self.first_hits(targets)
        has_hit = hits < np.inf
        spent = hits.where(has_hit, self.runs.set_index(RUN)["evaluations"], axis="index")
        return spent.groupby(PAIR, sort=False).sum() / has_hit.groupby(PAIR, sort=False).sum()

    def ecdf(self, targets: ArrayLike | None = None) -> pd.DataFrame:
        """The share of all (problem, target, run) that a method has hit, as evaluations go by.

        If runs are missing, each problem still weighs the same, and one that some method has no
        run on is left out.

        Parameters
        ----------
        targets : float or list, optional
            As for `ert`.

        Returns
        -------
        DataFrame
            A row for each count of evaluations, from 1 to the budget, and a column for each method.
        """
        counts = pd.RangeIndex(1, self.evaluations + 1, name="evaluations")
        problems = shared_problems(self.runs)
        methods = pd.Index(self.runs["method"].unique(), name="method")
        shares = pd.DataFrame(0.0 if problems else np.nan, counts, methods)
        for (problem, method), hits in self.first_hits(targets).groupby(PAIR, sort=False):
            if problem in problems:
                hit_by_then = np.sort(hits.to_numpy(), axis=None).searchsorted(counts, "right")
                shares[method] += hit_by_then / hits.size
        return shares / len(problems)

    def first_hits(self, targets: ArrayLike | None = None) -> pd.DataFrame:
        """The evaluation at which each run (a row) first reached each target; infinite if never."""
        aims = np.ravel(TARGETS if targets is None else targets).tolist()
        check_number("the number of targets", len(aims), 1)
        for aim in aims:
            check_number("a gap in targets", aim)
        rows = []
        for evaluations, gaps in self._improvements():
            still_above = np.searchsorted(-gaps, np.negative(aims))
            rows.append(np.append(evaluations, np.inf)[still_above])
        return pd.DataFrame(rows, self.best.index, pd.Index(aims, name="target"))

    def gaps_at(self, counts: ArrayLike) -> pd.DataFrame:
        """The gap of each run (a row) after so many evaluations; infinite until it is feasible."""
        columns = pd.Index(np.ravel(counts), name="evaluations")
        for count in columns.tolist():
            check_number("a count of evaluations", count, 1, self.evaluations)
        rows = []
        for evaluations, gaps in self._improvements():
            rows.append(np.append(np.inf, gaps)[evaluations.searchsorted(columns, "right")])
        return pd.DataFrame(rows, self.best.index, columns)

    def _shown(self) -> dict[str, Any]:
        too_long = "best", "provenance"
        return {name: value for name, value in super()._shown().items() if name not in too_long}

    def _improvements(self) -> Iterator[tuple[Ints, Floats]]:
        places = self.history.groupby(RUN, sort=False).indices
        evaluations, gaps = self.history["evaluations"].to_numpy(), self.history["gap"].to_numpy()
        for run in self.best.index:
            rows = places.get(run, [])
            yield evaluations[rows], gaps[rows]


def spaced_counts(budget: int) -> Ints:
    """Counts of evaluations from 1 to the budget, fifty a decade."""
    return np.unique(np.geomspace(1, budget, int(50 * np.log10(budget)) + 2).round().astype(int))


def shared_problems(runs: pd.DataFrame) -> list[Any]:
    """The problems on which every method has a run. Only over these is a mean fair."""
    methods = runs.groupby("problem", sort=False)["method"].nunique()
    return methods.index[methods == runs["method"].nunique()].tolist()


def pairwise_tests(runs: pd.DataFrame) -> pd.DataFrame:
    """The Mann-Whitney test of each pair of methods on each problem."""
    rows = []
    for problem, table in runs.groupby("problem", sort=False):
        gaps = dict(list(table.groupby("method", sort=False)["gap"]))
        for method, rival in combinations(gaps, 2):
            rows.append((problem, method, rival, *mann_whitney(gaps[method], gaps[rival])))
    tests = pd.DataFrame(rows, columns=[*PAIR, "rival", "wins", "p"])
    tests["p_holm"] = holm(tests["p"].to_numpy(float))
    return tests.set_index([*PAIR, "rival"])


def holm(p: Floats) -> Floats:
    """Holm's correction: the smallest of n p-values times n, the next times n − 1, and so on.

    Examples
    --------
    >>> holm(np.array([0.04, 0.01, 0.03])).round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    order, corrected = np.argsort(p), np.empty(len(p))
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)


def too_few_runs(runs: int, tests: int) -> str:
    """A sentence, if not even a clean sweep of so many runs would be significant; otherwise ""."""
    needed = 1
    while tests * mann_whitney(np.zeros(needed), np.ones(needed))[1] >= SIGNIFICANCE:
        needed += 1
    if runs >= needed:
        return ""
    return (
        f"With runs={runs}, no difference can be significant after Holm's correction for "
        f"{tests} {'test' if tests == 1 else 'tests'}. That takes at least {needed} runs."
    )


def summarise(runs: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """The `summary` of a `Benchmark`."""
    groups = runs.assign(solved=runs["gap"] < SOLVED).groupby(PAIR, sort=False)
    shares = groups[["feasible", "solved"]].mean()
    rows = [quantiles(gaps.to_numpy(), [0.5, 0.25, 0.75, 0, 1]) for _, gaps in groups["gap"]]
    summary = pd.DataFrame(rows, shares.index, ["median", "q1", "q3", "best", "worst"]).join(shares)
    summary["rank"] = summary["median"].groupby("problem", sort=False).rank()

    leader = summary["rank"].groupby("problem", sort=False).idxmin().to_dict()
    p = tests["p_holm"].to_dict()
    p |= {(problem, rival, method): value for (problem, method, rival), value in p.items()}
    summary["p_holm"] = [
        p.get((*leader[problem], method), np.nan) for problem, method in summary.index
    ]
    return summary


def quantiles(gaps: Floats, shares: list[float]) -> Floats:
    """The usual quantiles over the first axis, infinite where they rest on an infinite gap."""
    rests_on_infinity = np.isinf(np.quantile(gaps, shares, axis=0, method="higher"))
    return np.where(rests_on_infinity, np.inf, np.quantile(np.nan_to_num(gaps), shares, axis=0))
