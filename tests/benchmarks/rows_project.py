"""The project as a whole: the notebooks beside the last release's, a sweep, and the import."""

import tempfile
from functools import partial

from harness import LAST_RELEASE, python, row, timed

import reliab


def _run(number, released):
    with tempfile.TemporaryDirectory() as folder:
        words = "-m", "reliab", "run", number, "--out", folder
        return timed(partial(python, *words, released=released))[0]


def notebooks():
    for number in "01", "02", "03":
        turns = [(_run(number, False), _run(number, True)) for _ in range(2)]
        ours, theirs = (min(side) for side in zip(*turns, strict=True))
        row(f"`reliab run {number}`", ours, LAST_RELEASE, theirs, "", at_most=0.5)


def sweep():
    grid = {"scale": [0.2, 0.4, 0.6, 0.8], "crossover": [0.3, 0.5, 0.7, 0.9]}
    theirs, alone = timed(partial(reliab.sweep, 2, grid, runs=20))
    ours, shared = timed(partial(reliab.sweep, 2, grid, runs=20, n_jobs=2))
    assert shared.runs.equals(alone.runs)
    check = "the same runs; with the processes' start"
    row("a sweep of 16 points on two cores", ours, "one core", theirs, check, faster=1.7)


def start_up():
    names = ", ".join(name for name in reliab.__all__ if name != "plot")  # that loads Matplotlib
    ours, _ = timed(lambda: python("-c", f"from reliab import {names}"), 7)
    theirs, _ = timed(lambda: python("-c", "import pandas"), 7)
    row("importing every function but `plot`", ours, "`import pandas`", theirs, "", at_most=2)


ROWS = [notebooks, sweep, start_up]
