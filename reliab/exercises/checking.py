"""Run a student's function beside the right one, and say how they differ.

A method that draws random numbers can be written in many right ways, each of which gives other
numbers from the same seed. So such a function is called thousands of times, and what is compared
is the distribution of its answers.
"""

import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from copy import copy
from dataclasses import dataclass, field
from io import StringIO
from typing import Any

import numpy as np
import scipy

from reliab._base import Floats
from reliab.page import listed, noting, say

Function = Callable[..., Any]
Case = Mapping[str, Any]  # a function's arguments, in their order
Answer = list[Floats]  # each thing that it returns; if it is random, a row for each call

_FALSE_ALARM = 1e-7  # the chance that one test of a distribution rejects a right function


class _NoAnswer(Exception):
    """A function returned something that cannot be compared."""


@dataclass
class Check:
    """The check of one task. Call it with the student's function.

    Attributes
    ----------
    name : str
        The function's name in the notebook.
    right : function
        The task, solved with `reliab.methods`.
    cases : list of dict
        The arguments to try, the simplest first.
    mistakes : dict
        For each usual mistake, the advice to give, and a function that makes it.
    returns : tuple of str
        The names of what the function returns, if that is several things.
    calls : int
        How often to call a random function on each case. Its last argument is then `rng`.
    variant : function, optional
        Another reading of the task that is right too.
    otherwise : str
        The advice for a mistake that is none of the usual ones.
    """

    name: str
    right: Function
    cases: Sequence[Case]
    mistakes: Mapping[str, Any]
    returns: tuple[str, ...] = ()
    calls: int = 0
    variant: Function | None = None
    otherwise: str = "Go through the task's steps again, with this case."
    passed: bool = field(default=False, init=False)

    def __call__(self, function: Function) -> None:
        """Put the verdict on the page."""
        self.passed, answers = False, []
        for case in self.cases:
            try:
                answers.append(self._answer(function, case, seed=0))
            except NotImplementedError:
                say(f"Write {self.name}, and what it calls. Then run this cell again.", "To do.")
                return
            except Exception as error:
                self._reject(_stopped(error, function), case, None, self._answer(self.right, case))
                return

        difference = self._first_difference(answers, self.right)
        if difference is None or (self.variant and self._behaves_like(answers, self.variant)):
            self.passed = True
            say(f"{self.name} agrees with reliab in all {len(self.cases)} cases.", "Right.")
            return
        case, yours, right = difference
        self._reject(self._advice(answers, yours, right), case, yours, right)

    def _answer(self, function: Function, case: Case, seed: int = 1) -> Answer:
        rng = [np.random.default_rng(seed)] if self.calls else []

        def call() -> Answer:
            result = function(*map(copy, case.values()), *rng)  # it may change its arguments
            if result is None:
                raise _NoAnswer("Your function returns nothing. Does it end with return?")
            parts = list(result) if self.returns and np.iterable(result) else [result]
            if self.returns and len(parts) != len(self.returns):
                raise _NoAnswer(f"Your function must return {listed(self.returns)}, in this order.")
            return [np.array(part, float) for part in parts]

        first = call()
        if not self.calls:
            return first
        with redirect_stdout(StringIO()):  # a student's print() is seen once a case
            return [np.array([call()[0] for _ in range(self.calls)])]

    def _first_difference(
        self, answers: list[Answer], model: Function
    ) -> tuple[Case, Answer, Answer] | None:
        agree = _same_distribution if self.calls else _same_numbers
        for case, yours in zip(self.cases, answers, strict=True):
            theirs = self._answer(model, case)
            if _shapes(yours) != _shapes(theirs) or not all(map(agree, yours, theirs)):
                return case, yours, theirs
        return None

    def _behaves_like(self, answers: list[Answer], model: Function) -> bool:
        return self._first_difference(answers, model) is None

    def _advice(self, answers: list[Answer], yours: Answer, right: Answer) -> str:
        parts = list(zip(self.returns or ["answer"], yours, right, strict=True))
        for name, part, model in parts:
            if part.shape != model.shape:
                first = 1 if self.calls else 0  # a random answer has a row for each call
                has, needs = part.shape[first:], model.shape[first:]
                return f"Your {name} has the shape {has}, and should have {needs}."
        if not all(np.isfinite(part).all() for part in yours):
            return "Your answer holds nan or inf: look for a division by 0, or a root below 0."
        for advice, mistake in self.mistakes.items():
            if self._behaves_like(answers, mistake):
                return f"This looks like a usual mistake. {advice}"
        if self.calls and not np.ptp(yours[0], axis=0).any() and np.ptp(right[0], axis=0).any():
            return "Your answer is the same each time. Draw from the rng that you are given."
        if self.returns:
            wrong = [name for name, part, model in parts if not _same_numbers(part, model)]
            return f"The answers differ in {listed(wrong)}. {self.otherwise}"
        return f"The answers differ. {self.otherwise}"

    def _text(self, answer: Answer) -> str:
        if self.calls:
            first, second = map(_written, answer[0][:2].round(3))
            with np.errstate(invalid="ignore"):
                low, high = map(_written, np.quantile(answer[0], [0.1, 0.9], axis=0).round(3))
            return f"{first}, then {second}. Of {self.calls:,} calls, 80% give {low} to {high}"
        return _named(dict(zip(self.returns, answer, strict=False))) or _written(answer[0])

    def _reject(self, advice: str, case: Case, yours: Answer | None, right: Answer) -> None:
        both = f"Yours: {self._text(yours) if yours else 'no answer'}\nreliab: {self._text(right)}"
        say(f"{advice}\nInput: {_named(case)}\n{both}", "Not yet.")


def run_when_solved(experiment: Callable[[], None], *checks: Check) -> None:
    """Run the last task, if the functions that it needs have passed their `checks`."""
    if unsolved := [check.name for check in checks if not check.passed]:
        say(f"This runs once these have passed their checks: {listed(unsolved)}.", "To do.")
        return
    try:
        with noting():
            experiment()
    except Exception as error:
        say(_stopped(error, experiment), "Not yet.")


class SharedDraws:
    """A generator that makes a usual mistake: it fills a whole array with one random number."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def __getattr__(self, name: str) -> Function:
        return lambda size: np.full(size, getattr(self._rng, name)())


def _same_numbers(a: Floats, b: Floats) -> bool:
    return np.allclose(a, b, rtol=1e-6, atol=1e-12)


def _same_distribution(a: Floats, b: Floats) -> bool:
    """Whether two samples (calls, variables) agree in each variable, and in each pair of them."""
    if not np.isfinite(a).all():
        return False
    # The distance from the middle shows a wrong spread sooner than the values themselves do.
    middle = np.median(b, axis=0)
    a, b = (np.c_[x, abs(x - middle), abs(x - middle).sum(axis=1)].round(9) for x in (a, b))
    if scipy.stats.ks_2samp(a, b, method="asymp").pvalue.min() < _FALSE_ALARM:
        return False
    # Rank correlations, but 0 for a constant. Each has a standard error of about 1 / √calls.
    first, second = (12 * np.cov(scipy.stats.rankdata(x, axis=0).T / len(x)) for x in (a, b))
    return abs(first - second).max() < scipy.stats.norm.isf(_FALSE_ALARM) * np.sqrt(2 / len(a))


def _shapes(answer: Answer) -> list[tuple[int, ...]]:
    return [part.shape for part in answer]


def _stopped(error: Exception, function: Function) -> str:
    """An exception in a sentence, with the last line of the student's own that led to it."""
    if isinstance(error, _NoAnswer):
        return str(error)
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_globals is getattr(function, "__globals__", None):
            place = f" in {frame.f_code.co_name}, at line {line} of its cell,"
    return f"Your code stopped{place} with {type(error).__name__}: {error}"


def _named(values: Case) -> str:
    return "; ".join(f"{name} = {_written(value)}" for name, value in values.items())


def _written(value: Any) -> str:
    if callable(value):
        return str(value.__doc__).removesuffix(".")
    return f"[{', '.join(map(_written, value))}]" if np.ndim(value) else f"{value:z.7g}"
