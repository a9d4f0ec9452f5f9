"""`reliab sweep`: from the command's words to a saved sweep."""

import sys
import warnings
from dataclasses import fields
from pathlib import Path
from typing import Any

from reliab.errors import InputError, literal
from reliab.papers.parallel import INTERRUPTED
from reliab.papers.reproducing import experiment_of
from reliab.papers.sweeping import sweep

from .deliver import check_folder, find_checkout


def run_sweep(paper: int, parameters: list[list[str]], out: Path) -> int:
    """Sweep the parameters that have several values. Returns 1 if a point failed."""
    check_folder(out, find_checkout())
    settings = fields(experiment_of(paper).Settings)
    names = [setting.name for setting in settings if setting.type in (str, str | None)]
    given: dict[str, list[Any]] = {}
    for name, *texts in parameters:
        given.setdefault(name, []).extend(texts if name in names else map(literal, texts))
    grid = {name: values for name, values in given.items() if len(values) > 1}
    shared = {name: values[0] for name, values in given.items() if name not in grid}
    if not grid:
        raise InputError("give a setting two values or more, as in -p scale 0.4 0.8")

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        study = sweep(paper, grid, **shared)
        study.save(out)
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"reliab: {message}", file=sys.stderr)
    print(study.summary.to_string(index=False, max_rows=40, float_format="{:.4g}".format))
    print(f"{out / 'runs.csv'} has every run, and {out / 'sweep.png'} the figure.")
    if (study.missing["cause"] == INTERRUPTED).any():
        raise KeyboardInterrupt
    return int(not study.missing.empty)
