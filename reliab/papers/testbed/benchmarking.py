"""Searches against each other, on problems whose optimum is proved."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Result
from reliab.errors import InputError
from reliab.optimisers import Method, OwnSearch, Problem, minimise
from reliab.optimisers.statistics import mann_whitney

SOLVED = 1e-6  # a run with a smaller gap has found the optimum


class SolvedProblem(NamedTuple):
    """A problem as the searches take it, its least value, and what that value measures."""

    problem: Problem
    optimum: float
    objective: str


@dataclass(frozen=True, repr=False, eq=False)
class Benchmark(Result):
    """How near each search came to the proved optima. A gap of 0.01 is 1% above the optimum.

    Attributes
    ----------
    summary : DataFrame
        By problem and method: the `median` gap, its quartiles `q1` and `q3`, the `best` and the
        `worst`; the shares of runs that were `feasible`, and that `solved` the problem; the `rank`
        by median gap; and `p_holm` from `tests`, against the first of the methods ranked best.
    ranks : Series
        Each method's mean rank over the problems, the best first.
    tests : DataFrame
        By problem and pair of methods: how often a run of `method` `wins` against one of `rival`,
        with a draw as half; the two-sided Mann-Whitney test's `p`; and `p_holm`, which is `p`
        corrected for the number of rows by Holm's method.
    runs : DataFrame
        A row a run: `problem`, `method`, `run`, the best `value`, whether it is `feasible`, its
        `gap` (infinite if it is not feasible), and the `evaluations` that it used.
    problems : DataFrame
        By problem: the `objective`, the number of `variables`, and the `optimum`.
    evaluations : int
        The budget of each run.
    """

    summary: pd.DataFrame
    ranks: pd.Series
    tests: pd.DataFrame
    runs: pd.DataFrame
    problems: pd.DataFrame
    evaluations: int


def compete(
    searches: Mapping[str, Method | OwnSearch],
    problems: Mapping[str, SolvedProblem],
    runs: int,
    seed: int,
    evaluations: int,
) -> Benchmark:
    """Run every search on every problem. Each search has the budget `evaluations` already."""
    tables = []
    for name, solved in problems.items():
        for label, search in searches.items():
            try:
                table = _runs(solved, search, runs, seed)
            except InputError as error:
                raise InputError(f"{label!r} on {name!r}: {error}") from error.__cause__
            tables.append(pd.DataFrame({"problem": name, "method": label} | table))
    by_run = pd.concat(tables, ignore_index=True)
    tests = _tests(by_run)
    summary = _summary(by_run, tests)
    ranks = summary["rank"].groupby("method", sort=False).mean().sort_values(kind="stable")
    described = pd.DataFrame(
        [
            (p.objective, (p.problem.lower < p.problem.upper).sum(), p.optimum)
            for p in problems.values()
        ],
        pd.Index(problems, name="problem"),
        ["objective", "variables", "optimum"],
    )
    return Benchmark(summary, ranks, tests, by_run, described, evaluations)


def _runs(
    solved: SolvedProblem, search: Method | OwnSearch, runs: int, seed: int
) -> dict[str, Any]:
    found = minimise(solved.problem, search, runs, seed)
    feasible, gap = found.violation == 0, found.value / solved.optimum - 1
    return {
        "run": np.arange(runs),
        "value": found.value,
        "feasible": feasible,
        # Rounded, so that two runs which found the same plan are a draw.
        "gap": np.where(feasible, gap.round(12) + 0.0, np.inf),
        "evaluations": found.evaluations,
    }


def _tests(runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for problem, table in runs.groupby("problem", sort=False):
        gaps = {
            method: gap.to_numpy() for method, gap in table.groupby("method", sort=False)["gap"]
        }
        for method, rival in combinations(gaps, 2):
            rows.append((problem, method, rival, *mann_whitney(gaps[method], gaps[rival])))
    tests = pd.DataFrame(rows, columns=["problem", "method", "rival", "wins", "p"])
    tests["p_holm"] = holm(tests["p"].to_numpy(float))
    return tests.set_index(["problem", "method", "rival"])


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


def _summary(runs: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    groups = runs.assign(solved=runs["gap"] < SOLVED).groupby(["problem", "method"], sort=False)
    summary = groups[["feasible", "solved"]].mean()
    gaps = runs["gap"].to_numpy().reshape(len(summary), -1)
    shares = {"median": 0.5, "q1": 0.25, "q3": 0.75, "best": 0, "worst": 1}
    for column, (name, share) in enumerate(shares.items()):
        summary.insert(column, name, _quantile(gaps, share))
    summary["rank"] = summary["median"].groupby("problem", sort=False).rank()

    leader = summary["rank"].groupby("problem", sort=False).idxmin()
    p = tests["p_holm"].to_dict()
    p |= {(problem, rival, method): value for (problem, method, rival), value in p.items()}
    summary["p_holm"] = [
        p.get((*leader[problem], method), np.nan) for problem, method in summary.index
    ]
    return summary


def _quantile(gaps: Floats, share: float) -> Floats:
    """The usual quantile of each row, which is infinite where it rests on an infinite gap."""
    position = share * (gaps.shape[1] - 1)
    rests_on_infinity = np.isinf(np.sort(gaps)[:, int(np.ceil(position))])
    return np.where(rests_on_infinity, np.inf, np.quantile(np.nan_to_num(gaps), share, axis=1))
