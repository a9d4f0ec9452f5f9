"""`sweep`: a paper's experiment at each point of a grid of settings."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from reliab._base import Result
from reliab._provenance import provenance
from reliab.errors import InputError, listed, warn

from .experiment import PaperSettings, as_json, plain
from .parallel import INTERRUPTED, run_each
from .reproducing import checked_settings, experiment_of
from .saving import save_results

MOST_POINTS = 10_000


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Result):
    """A paper's experiment over a grid, as `sweep` returns it.

    Attributes
    ----------
    summary : DataFrame
        A row for each finished point: the grid's columns, then the headline numbers.
    runs : DataFrame
        A row for each run: the grid's columns, then those of a `Reproduction`'s `runs`.
    missing : DataFrame
        The points that failed or were interrupted, each with its `cause`.
    settings : DataFrame
        As a `Reproduction`'s. The value of a setting of the grid is the list of its values.
    provenance : dict
        The versions in use, the commit where it is known, and a checksum of each input.
    """

    summary: pd.DataFrame
    runs: pd.DataFrame
    missing: pd.DataFrame
    settings: pd.DataFrame
    provenance: dict[str, Any]
    _values: dict[str, Any]
    _grid: dict[str, list[Any]]
    _measures: dict[str, str]

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the four tables as CSV, the figure as PNG, PDF and SVG, and provenance.json.

        A different file that is already there is kept, with `.bak` after its name.
        """
        from reliab.plots.sweeps import sweep_figure  # a sweep's processes need no Matplotlib

        names = "runs", "summary", "missing", "settings"
        files = {f"{name}.csv": getattr(self, name) for name in names}
        figure = sweep_figure(self.runs, self._grid, self._measures)
        files |= {f"sweep.{suffix}": figure for suffix in ("png", "pdf", "svg")}
        save_results(folder, files, self.provenance, self._values)


def sweep(
    paper: int, grid: Mapping[str, Iterable[Any]], *, n_jobs: int = 1, **settings: Any
) -> Sweep:
    """Run a paper's experiment for every combination of some settings' values.

    Every point starts from the same `seed`, so it gives what `reproduce` gives with its settings.
    After Ctrl-C, or if a point fails, the finished ones are returned, and a warning says so.

    Parameters
    ----------
    paper : 1, 2 or 3
    grid : dict
        The values of each setting to vary, as in ``{"scale": [0.4, 0.8]}``. At most 10,000 points.
    n_jobs : int
        How many processes share the points, or -1 for one a core. It changes no result. It is
        joblib's, so ``joblib.parallel_config(backend="dask")`` puts the sweep on a cluster.
    settings
        Those that all points share, as in `reproduce`.

    Returns
    -------
    Sweep

    Raises
    ------
    InputError
        For a bad setting at any point, before anything runs; or if every point fails.

    Examples
    --------
    >>> import reliab
    >>> study = reliab.sweep(2, {"scale": [0.4, 0.8]}, generations=20, runs=3)
    >>> study.runs.columns.tolist()[:3], len(study.runs)
    (['scale', 'method', 'run'], 12)
    """
    values = _checked_grid(grid, settings)
    labels = {name: _labels(name, each) for name, each in values.items()}
    points = [
        checked_settings(paper, settings | dict(zip(values, point, strict=True)))
        for point in itertools.product(*values.values())
    ]
    places = pd.DataFrame(itertools.product(*labels.values()), columns=list(labels))
    record = provenance(settings | values)

    finished, missing = run_each(_run, [(paper, point) for point in points], n_jobs, "points")
    if not finished and INTERRUPTED in missing.values():
        raise KeyboardInterrupt
    if not finished:
        raise InputError(f"every point failed, the first with: {missing[0]}")
    if missing:
        causes = listed(dict.fromkeys(missing.values()), 3)
        warn(f"{len(missing)} of {len(points)} points are listed in `missing`: {causes}")

    runs, summaries, measures = zip(*finished.values(), strict=True)
    table = points[0].as_table()
    for name, each in labels.items():
        table.at[name, "value"] = each
    return Sweep(
        summary=_beside(places, pd.DataFrame(summaries).set_axis(list(finished))),
        runs=_beside(places, pd.concat(runs, keys=finished).droplevel(1)),
        missing=_beside(places, pd.DataFrame({"cause": missing})),
        settings=table,
        provenance=record,
        _values=as_json(points[0].values() | values),
        _grid=labels,
        _measures=measures[0],
    )


def _run(paper: int, settings: PaperSettings) -> tuple[pd.DataFrame, pd.Series, dict[str, str]]:
    result = experiment_of(paper).run(settings)
    return result.runs, result.summary, result.MEASURES


def _checked_grid(grid: Any, settings: Mapping[str, Any]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping) or not grid:
        raise InputError('grid must list the values of a setting, as in {"scale": [0.4, 0.8]}')
    values = {}
    for name, each in grid.items():
        if name in settings:
            raise InputError(f"{name} is in the grid, and is given a value of its own too")
        if isinstance(each, str | Mapping | pd.DataFrame) or not isinstance(each, Iterable):
            raise InputError(f"grid: {name} needs a list of values, and has {plain(each)!r}")
        values[name] = list(itertools.islice(each, MOST_POINTS + 1))
        if not values[name]:
            raise InputError(f"grid: {name} has no values")
    if math.prod(map(len, values.values())) > MOST_POINTS:
        raise InputError(f"the grid has more than {MOST_POINTS:,} points")
    return values


def _labels(name: str, values: list[Any]) -> list[Any]:
    """A setting's values as the table has them. Two tables or functions alike are numbered."""
    labels = ["default" if value is None else plain(value) for value in values]
    if len(set(labels)) == len(labels):
        return labels
    if all(isinstance(label, int | float) for label in labels):
        raise InputError(f"grid: {name} has a value twice, in {listed(labels)}")
    return [f"{label} ({place})" for place, label in enumerate(labels, 1)]


def _beside(places: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """A table whose index is the number of a point, with the grid's columns in front."""
    own = table.drop(columns=places.columns, errors="ignore").reset_index(drop=True)
    return pd.concat([places.loc[table.index].reset_index(drop=True), own], axis=1)
