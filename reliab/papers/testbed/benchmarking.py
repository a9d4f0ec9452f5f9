"""`benchmark`: searches against each other, with equal budgets. See docs/testbed.md."""

import inspect
import math
import os
from collections.abc import Iterable, Mapping
from functools import partial, update_wrapper
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import cores
from reliab._provenance import provenance
from reliab.errors import InputError, check_choice, check_number, listed, warn
from reliab.optimisers import SEARCHES, Method, OwnSearch, SearchFunction, choose_search
from reliab.optimisers.population import Outcome
from reliab.optimisers.running import batches, run_batch
from reliab.papers.parallel import run_each
from reliab.papers.saving import save_results

from . import latex, measures
from .measures import PAIR, RUN, Standings
from .problems import SolvedProblem, chosen_problems
from .rivals import RIVALS

Entry = str | SearchFunction | tuple[str, Mapping[str, Any]]
RunKey = tuple[str, str, int]  # problem, method, run


class Benchmark(Standings):
    """How near each search came to the proved optima. A gap of 0.01 is 1% above the optimum.

    Attributes
    ----------
    summary : DataFrame
        By problem and method: the `median` gap, its quartiles `q1` and `q3`, the `best` and the
        `worst`; the shares of runs that were `feasible`, and that `solved` the problem; the `rank`
        by median gap; and `p_holm` from `tests`, against the first of the methods ranked best.
    ranks : Series
        Each method's mean rank over the problems that all have run on, the best first.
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
    history : DataFrame
        A row for each feasible vector that lowered its run's `gap`: `problem`, `method`, `run`,
        and the number of the evaluation, from 1, in `evaluations`. Gaps have twelve decimals.
    best : Series
        By problem, method and run: the best vector, as `problem.evaluate` takes it.
    missing : DataFrame
        The `problem`, `method` and `run` of each run that did not finish, and the `cause`.
    settings, provenance : dict
        The arguments, with each method's settings; the versions, and checksums of the inputs.
    """

    def save(self, folder: str | os.PathLike[str], target: float = 0.01) -> None:
        """Write CSV files, LaTeX tables, PDF figures and the provenance, all or none.

        Parameters
        ----------
        folder : path
            A different file that is already there is kept as `.bak`.
        target : float
            The gap whose expected running times make the table ert.tex.
        """
        from .figures import KINDS  # so that running a benchmark loads no Matplotlib

        check_number("target", target)
        names = "summary", "ranks", "tests", "runs", "problems", "history", "missing"
        files = {f"{name}.csv": getattr(self, name) for name in names}
        shares = self.ecdf()
        is_step = shares.diff().ne(0).any(axis="columns") | (shares.index == self.evaluations)
        files["ecdf.csv"] = _tidy(shares[is_step], "share")
        files["ert.csv"] = _tidy(self.ert(), "ert")
        files["best.csv"] = pd.DataFrame(self.best.tolist(), self.best.index).add_prefix("x")
        files["iohanalyzer.csv"] = self._for_iohanalyzer()
        files["gaps.tex"] = latex.gaps_table(self)
        files["ert.tex"] = latex.ert_table(self, target)
        files["tests.tex"] = latex.tests_table(self)
        files |= {f"{kind}.pdf": draw(self) for kind, draw in KINDS.items()}
        save_results(folder, files, self.provenance, self.settings)

    def _for_iohanalyzer(self) -> pd.DataFrame:
        """Every run's gap at the same counts, in the order in which IOHanalyzer asks for columns.

        Its reader of CSV loses a run's later gaps after a count at which only others have a row.
        """
        table = _tidy(self.gaps_at(measures.spaced_counts(self.evaluations)), "gap")
        table["variables"] = table["problem"].map(self.problems["variables"])
        return table[["evaluations", "gap", *PAIR, "variables", "run"]]


def _tidy(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table.stack(future_stack=True).rename(name).reset_index()


def benchmark(
    methods: Mapping[str, Entry],
    problems: Iterable[str] | Mapping[str, SolvedProblem] | None = None,
    runs: int = 30,
    seed: int = 0,
    *,
    evaluations: int = 20_020,
    n_jobs: int = 1,
) -> Benchmark:
    """Compare searches on problems whose optimum is proved, with equal budgets of evaluations.

    Parameters
    ----------
    methods : dict
        By a label of your choice: a function `(problem, rng)` as for `optimize`; the papers' "fp",
        "de" or "pso"; the rivals "random", "scipy-de" or "cma"; or a name with its settings, as in
        `("de", {"scale": 0.5})`.
    problems : list of str or dict, optional
        By default all seven. Three are paper 2's problem: "Bus 2, least cost", and so for Bus 4 and
        Bus 6. Four place devices: "Bus 2, 8 reclosers", "Bus 4, 15 reclosers", "Bus 6, 5 reclosers"
        and "Bus 6, 20 reclosers". There a vector has a number from 0 to 1 for each place, and the
        largest get a recloser. A dict names problems of your own, which `least_cost` and
        `placement` in `reliab.papers.testbed` make.
    runs, seed : int
        How often each method is run on each problem. Run k depends on `seed` and k alone.
    evaluations : int
        How many vectors a run may evaluate. The default is paper 2's: 20 × (1,000 + 1).
    n_jobs : int
        As in joblib: the number of processes, or -1 for one a core. It changes no result.

    Returns
    -------
    Benchmark
        After Ctrl-C, or where a method raises, it holds the runs that finished, and lists the rest.

    References
    ----------
    The problems of least cost are those of K. B. Kela, B. N. Suthar and L. D. Arya, 2019,
    doi:10.11591/ijeecs.v14.i3.pp1057-1064, with costs that we assumed. `rbts` gives the sources of
    the networks, and `place` that of the problems of placement.

    Examples
    --------
    >>> import reliab
    >>> def guess(problem, rng):
    ...     shape = problem.budget, len(problem.lower)
    ...     problem.evaluate(rng.uniform(problem.lower, problem.upper, shape))
    >>> methods = {"guessing": guess, "DE": "de"}
    >>> result = reliab.benchmark(methods, ["Bus 2, 8 reclosers"], runs=10, evaluations=2000)
    >>> result.ranks.to_dict()
    {'DE': 1.0, 'guessing': 2.0}
    """
    check_number("runs", runs, 1, whole=True)
    check_number("seed", seed, whole=True)
    check_number("evaluations", evaluations, 1, whole=True)
    if not isinstance(methods, Mapping) or not methods:
        raise InputError(f'methods is {methods!r}; give a dict, such as {{"DE": "de"}}')
    searches, versions = {}, {}
    for label, entry in methods.items():
        method, given = entry if isinstance(entry, tuple) and len(entry) == 2 else (entry, {})
        try:
            searches[label] = _search(method, given, evaluations)
        except InputError as error:
            raise InputError(f"methods[{label!r}]: {error}") from None
        if isinstance(method, str) and method == "cma":
            versions["cma"] = _cma_version()
    chosen = chosen_problems(problems)
    if doubt := measures.too_few_runs(runs, len(chosen) * math.comb(len(searches), 2)):
        warn(doubt)

    settings = {"runs": int(runs), "seed": int(seed), "evaluations": int(evaluations)}
    described = {str(label): _described(search) for label, search in searches.items()}
    inputs = {
        f"{name}, {part}": value
        for name, solved in chosen.items()
        for part, value in solved.inputs.items()
    }
    outcomes, missing = _compete(searches, chosen, runs, seed, n_jobs)
    record = provenance() | versions | {"inputs": inputs}
    return _tabulate(outcomes, missing, chosen, settings | {"methods": described}, record)


def _search(method: Any, settings: Any, evaluations: int) -> Method | OwnSearch:
    if not isinstance(settings, Mapping):
        raise InputError(f'its settings are {settings!r}; give a dict, such as {{"members": 50}}')
    if own_budget := {"evaluations", "generations"} & set(settings):
        raise InputError(
            f"all methods get the same budget, so leave out {listed(sorted(own_budget))}, "
            "and pass evaluations to benchmark itself"
        )
    if not callable(method):
        check_choice("method", method, [*SEARCHES, *RIVALS])
        if method in RIVALS:
            rival = RIVALS[method]
            for name in settings:
                check_choice("a setting", name, list(inspect.signature(rival).parameters)[2:])
            method, settings = update_wrapper(partial(rival, **settings), rival), {}
    return choose_search(method, {**settings, "evaluations": evaluations})


def _cma_version() -> str:
    try:
        return metadata.version("cma")
    except metadata.PackageNotFoundError:
        raise InputError('the method "cma" needs a package: pip install cma') from None


def _described(search: Method | OwnSearch) -> str:
    """A built-in search's settings, or a function's name and the keywords that were bound to it."""
    if isinstance(search, Method):
        return repr(search)
    function = getattr(search.function, "func", search.function)
    name = getattr(function, "__name__", type(function).__name__)
    keywords = getattr(search.function, "keywords", {})
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in keywords.items())})"


def _compete(
    searches: Mapping[str, Method | OwnSearch],
    problems: Mapping[str, SolvedProblem],
    runs: int,
    seed: int,
    n_jobs: int,
) -> tuple[dict[RunKey, Outcome], pd.DataFrame]:
    """The outcome of each run that finished, and a table of the others."""
    # A built-in search is quickest with all its runs together: split them only to fill the cores.
    pieces = 1 if n_jobs == 1 else math.ceil(2 * cores() / (len(problems) * len(searches)))
    tasks, keys = [], []
    for name, solved in problems.items():
        for label, search in searches.items():
            for batch in batches(solved.problem, search, runs, pieces):
                tasks.append((solved.problem, search, batch, seed))
                keys.append([(name, label, k) for k in batch.tolist()])
    finished, failed = run_each(run_batch, tasks, n_jobs, "benchmark")

    outcomes: dict[RunKey, Outcome] = {}
    for task, found in finished.items():
        outcomes.update(zip(keys[task], found, strict=True))
    rows = [(*key, cause) for task, cause in failed.items() for key in keys[task]]
    missing = pd.DataFrame(rows, columns=[*RUN, "cause"])
    lines = [
        f"- {label!r} on {name!r}, runs {listed(lost['run'], 5)}: {lost['cause'].iloc[0]}"
        for (name, label), lost in missing.groupby(PAIR, sort=False)
    ]
    if not outcomes:
        raise InputError("\n".join(["no run finished:", *lines[:10]]))
    if lines:
        count = f"{len(missing)} of {len(missing) + len(outcomes)} runs"
        warn("\n".join([f"{count} did not finish, and result.missing lists them:", *lines[:10]]))
    return outcomes, missing


def _tabulate(
    outcomes: Mapping[RunKey, Outcome],
    missing: pd.DataFrame,
    problems: Mapping[str, SolvedProblem],
    settings: dict[str, Any],
    record: dict[str, Any],
) -> Benchmark:
    rows, vectors, counts, gaps = [], [], [], []
    for key, outcome in outcomes.items():
        solved = problems[key[0]]
        # Rounded, so that two runs which found the same plan are a draw. Adding 0 turns -0 into 0.
        gap = (outcome.improved_to / solved.optimum - 1).round(12) + 0.0
        is_lower = np.diff(gap, prepend=np.inf) < 0
        counts.append(outcome.improved_at[is_lower])
        gaps.append(gap[is_lower])
        vectors.append(outcome.x[solved.is_variable])
        final = gap.min(initial=np.inf)
        rows.append((*key, outcome.value, outcome.violation == 0, final, outcome.evaluations))
    runs = pd.DataFrame(rows, columns=[*RUN, "value", "feasible", "gap", "evaluations"])
    history = runs.loc[runs.index.repeat(list(map(len, gaps))), RUN].reset_index(drop=True)

    tests = measures.pairwise_tests(runs)
    summary = measures.summarise(runs, tests)
    is_shared = summary.index.isin(measures.shared_problems(runs), level="problem")
    ranks = summary["rank"][is_shared].groupby("method", sort=False).mean()
    described = [(p.objective, p.is_variable.sum(), p.optimum) for p in problems.values()]
    names = pd.Index(problems, name="problem")
    return Benchmark(
        summary=summary,
        ranks=ranks.sort_values(kind="stable"),
        tests=tests,
        runs=runs,
        problems=pd.DataFrame(described, names, ["objective", "variables", "optimum"]),
        evaluations=settings["evaluations"],
        history=history.assign(evaluations=np.concatenate(counts), gap=np.concatenate(gaps)),
        best=pd.Series(vectors, pd.MultiIndex.from_frame(runs[RUN]), name="x"),
        missing=missing,
        settings=settings,
        provenance=record,
    )
