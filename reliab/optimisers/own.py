"""A researcher's own function as an optimiser. The package keeps its budget and its score."""

import math
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike

from reliab._base import Floats
from reliab.errors import InputError

from .population import Outcome, Problem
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
        self._problem, self._budget, self._used = problem, budget, 0
        self._free = problem.lower < problem.upper  # several of SciPy's methods refuse equal bounds
        self._lower, self._upper = problem.lower[self._free], problem.upper[self._free]
        # The function may change these three: the score does not read them.
        self.lower, self.upper, self.budget = self._lower.copy(), self._upper.copy(), budget

        self._best_x, self._best = problem.lower, (math.inf, math.inf)  # violation, value
        self._improvements: dict[int, float] = {}  # the value, by the evaluation's number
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
            value, violation = self._score(rows[: self._budget - self._used])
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
        x = inside = np.fmin(np.fmax(rows, self._lower), self._upper)
        if len(self._lower) < len(self._free):
            x = np.repeat(self._problem.lower[None], len(rows), axis=0)
            x[:, self._free] = inside
        values, violations = self._problem.score(x[None])
        value, violation = values[0], violations[0]
        if np.count_nonzero(rows != inside):
            with np.errstate(over="ignore"):
                violation = violation + np.abs(rows - inside) @ (1 / (self._upper - self._lower))
            value, violation = np.where(np.isfinite(violation), [value, violation], np.inf)

        for i, score in enumerate(zip(violation.tolist(), value.tolist(), strict=True)):
            if score < self._best:
                self._best_x, self._best = x[i].copy(), score
                if score[0] == 0:
                    self._improvements[self._used + i + 1] = score[1]
        self._used += len(rows)
        return value, violation


SearchFunction = Callable[[Run, np.random.Generator], object]


@dataclass(frozen=True)
class OwnSearch:
    """A `function(problem, rng)` and its budget. Its history has a step each `members` vectors."""

    function: SearchFunction
    budget: int
    members: int

    def run(self, problem: Problem, seed: int, k: int) -> Outcome:
        """Call the function for run `k`."""
        run = Run(problem.of_runs(k), self.budget)
        name = getattr(self.function, "__name__", type(self.function).__name__)
        where = f"method {name}, run {k}"
        try:
            self.function(run, stream(seed, k))
        except _RunEnded:
            pass
        except Exception as error:
            if not (run._stopped or run._mistake):  # a compiled library may rewrap _RunEnded
                frame = traceback.extract_tb(error.__traceback__)[-1]
                place = f"in {frame.name}, line {frame.lineno}"
                cause = f"it raised {type(error).__name__}: {error} ({place})"
                raise InputError(f"{where}: {cause}") from error
        if run._mistake:
            raise InputError(f"{where}: {run._mistake}")
        if not run._used:
            raise InputError(
                f"{where}: it evaluated nothing. Call problem.evaluate(x): what the function "
                "returns is ignored"
            )
        violation, value = run._best
        if math.isinf(violation):
            raise InputError(f"{where}: every vector that it evaluated held a NaN or an infinity")
        improved_at = np.array(list(run._improvements), np.intp)
        improved_to = np.array(list(run._improvements.values()))
        return Outcome(run._best_x, value, violation, run._used, improved_at, improved_to)
