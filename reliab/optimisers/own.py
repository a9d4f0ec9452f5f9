"""A researcher's own function as an optimiser. The package keeps its budget and its score."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike

from reliab._base import Floats, progress
from reliab.errors import InputError

from .population import Problem, Runs, best_of
from .random_numbers import stream


class _RunEnded(BaseException):
    """Unwinds the function. Like Ctrl-C, it passes through `except Exception`."""


class Run:
    """The `problem` that a researcher's function is given, once a run.

    Attributes
    ----------
    lower, upper : array (variables,)
        The bounds: each λ (a year) that may vary, in the order of the components, then each r (h).
    budget : int
        How many vectors the run may evaluate.
    """

    def __init__(self, problem: Problem, budget: int) -> None:
        self._problem, self._left = problem, budget
        self._free = problem.lower < problem.upper  # several of SciPy's methods refuse equal bounds
        self._lower, self._upper = problem.lower[self._free], problem.upper[self._free]
        # The function may change these three: the score does not read them.
        self.lower, self.upper, self.budget = self._lower.copy(), self._upper.copy(), budget

        self._best = problem.lower, math.inf, math.inf  # vector, value, violation
        self._feasible_values: list[Floats] = []  # one for each evaluation, NaN if infeasible
        self._mistake = ""  # kept here, since the function could catch an error
        self._stopped = False
        self._lock = Lock()  # the function may evaluate in threads

    def evaluate(self, x: ArrayLike) -> tuple[Floats, Floats]:
        """Score vectors. Each uses one evaluation, and the run ends at the first one too many.

        Parameters
        ----------
        x : array (..., variables)
            One vector, or any array of them.

        Returns
        -------
        value, violation : arrays (...)
            What is minimised, and how far each vector is from feasible: 0 where it is. A vector
            outside the bounds is scored at the nearest point inside, and the distance is added to
            its violation. With a NaN or an infinity in the vector, both are infinite.
        """
        vectors = self._read(x)
        shape = vectors.shape[:-1]
        rows = vectors.reshape(math.prod(shape), len(self._lower))
        with self._lock:
            value, violation = self._score(rows[: self._left])
        if len(value) < len(rows):
            self._stopped = True
            raise _RunEnded
        return value.reshape(shape)[()], violation.reshape(shape)[()]

    def _read(self, x: ArrayLike) -> Floats:
        try:
            vectors = np.asarray(x).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            given = f"a {type(x).__name__} that is no array of real numbers"
        else:
            if vectors.shape[-1:] == self._lower.shape:
                return vectors
            given = f"the shape {vectors.shape}"
        self._mistake = (
            f"problem.evaluate was given {given}; "
            f"its last axis must hold the {len(self._lower)} variables"
        )
        raise _RunEnded

    def _score(self, rows: Floats) -> tuple[Floats, Floats]:
        if not len(rows):
            return np.empty(0), np.empty(0)
        inside = np.fmin(np.fmax(rows, self._lower), self._upper)
        whole = np.repeat(self._problem.lower[None], len(rows), axis=0)
        whole[:, self._free] = inside
        value, violation = (part[0] for part in self._problem.score(whole[None]))
        with np.errstate(over="ignore"):
            violation = violation + np.abs(rows - inside) @ (1 / (self._upper - self._lower))
        defined = np.isfinite(violation)
        value, violation = np.where(defined, value, np.inf), np.where(defined, violation, np.inf)

        i = int(best_of(value, violation))
        if (violation[i], value[i]) < (self._best[2], self._best[1]):
            self._best = whole[i], value[i], violation[i]
        self._feasible_values.append(np.where(violation == 0, value, np.nan))
        self._left -= len(rows)
        return value, violation


Search = Callable[[Run, np.random.Generator], object]


@dataclass(frozen=True)
class OwnSearch:
    """A `function(problem, rng)` and its budget. Its history has a step each `members` vectors."""

    function: Search
    evaluations: int
    members: int

    def minimise(self, problem: Problem, runs: int, seed: int) -> Runs:
        """Call the function once a run, one run after another: it may keep state of its own."""
        results = []
        with progress(runs, "optimising") as bar:
            for k in range(runs):
                results.append(self._one_run(problem.of_runs(k), seed, k))
                bar.update()
        x, value, violation, values = zip(*results, strict=True)
        used = np.array([len(each) for each in values])
        ends = np.arange(self.members, used.max() + self.members, self.members)
        history = np.array([np.fmin.accumulate(v)[np.minimum(ends, len(v)) - 1] for v in values])
        no_members = np.full_like(history, np.nan)
        return Runs(np.array(x), np.array(value), np.array(violation), history, no_members, used)

    def _one_run(self, problem: Problem, seed: int, k: int) -> tuple[Floats, float, float, Floats]:
        run = Run(problem, self.evaluations)
        where = f"method {getattr(self.function, '__name__', self.function)}, run {k}"
        try:
            self.function(run, stream(seed, k))
        except _RunEnded:
            pass
        except Exception as error:
            if not (run._stopped or run._mistake):  # a compiled library may rewrap _RunEnded
                raise InputError(f"{where}: it raised {type(error).__name__}: {error}") from error
        if run._mistake:
            raise InputError(f"{where}: {run._mistake}")
        if not run._feasible_values:
            raise InputError(
                f"{where}: it evaluated nothing. Call problem.evaluate(x): what the function "
                "returns is ignored"
            )
        if math.isinf(run._best[2]):
            raise InputError(f"{where}: every vector that it evaluated held a NaN or an infinity")
        return *run._best, np.concatenate(run._feasible_values)
