"""Warnings about a history: values that are doubted, stand-ins, and what flatters the scores."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import listed, warn
from reliab.gra_ann import key_factors
from reliab.tables import key

from .outliers import outliers, unit_changes
from .panel import OUTCOME, Panel

ZERO = "a rare 0"
WILD = "far from the others"
UNIT = "perhaps in another unit"


def doubts(panel: Panel) -> pd.DataFrame:
    """Each row's labels and target, whether it is an outlier (`suspect`), and any `doubt`."""
    rows, label = panel.rows, panel.table.label
    left_out = outliers(rows, np.arange(len(rows.y)))
    changes = unit_changes(rows, left_out) if panel.year else np.zeros_like(left_out)
    doubt = np.select([left_out & (rows.y == 0), changes, left_out], [ZERO, UNIT, WILD], "")
    history = panel.labels().assign(actual=rows.y, suspect=left_out, doubt=doubt)

    start = f"{label}: {panel.target}"
    if len(zeros := history[doubt == ZERO]):
        warn(
            f"{start} is 0 in {_named(zeros)}; a rare 0 may be a slip, "
            "so it steers no fit, and of the scores only MAE counts it"
        )
    if len(wild := history[left_out & (rows.y > 0)]):
        others = "the district's other values" if panel.year else "the other values"
        warn(
            f"{start} is far from {others} in {_named(wild)}; "
            "that may be a slip or a storm, so it is scored but steers no fit"
        )
    if len(changed := history[doubt == UNIT]):
        if panel.district:
            changed = changed.sort_values("year").drop_duplicates("district").sort_index()
        warn(
            f"{start} seems to change unit, by a factor near 60 as between hours and minutes, "
            f"in {_named(changed)}; nothing is converted"
        )
    return history


def _named(rows: pd.DataFrame) -> str:
    """Some rows of a history, for a message: "row 5 (Alder, 2021, 3e+07)"."""
    places = []
    for number, row in zip(rows.index, rows.to_dict("records"), strict=True):
        words = [str(row[label]) for label in ("district", "year") if label in row]
        if row["actual"]:
            words.append(f"{row['actual']:g}")
        places.append(f"row {number} ({', '.join(words)})" if words else f"row {number}")
    return listed(places, 10)


def warn_of_table(panel: Panel) -> None:
    """Warn of what makes scores look better than they are, or rests on a stand-in value."""
    table, rows, factors = panel.table, panel.rows, panel.factors
    warn_of_twins(table.label, "districts", panel.names)
    panel.warn_of_blanks(table, rows.x, panel.numbers)
    for title, use in panel.columns.items():
        role = key(title)
        if role in ("district", "year") and not getattr(panel, role) and use != "target":
            cells = table.text(title)
            if len(set(cells)) > 1 and (role == "year" or len(set(cells)) < len(cells)):
                warn(f"{table.label}: name {title!r} as the {role} column, or the folds may leak")
    exact = _disguises(rows.filled(np.arange(len(rows.y))), rows.y)
    for found in exact:
        warn(
            f"{table.label}: {' with '.join(factors[i] for i in found)} gives {panel.target} "
            "almost exactly, and may be the target in disguise; if so, name other factors"
        )
    outcomes = f"{table.label}: by name, these measure outages and may be the target in disguise"
    if used := [name for name in factors if OUTCOME.search(name)]:
        warn(f"{outcomes}; use them only if they are known in advance: {listed(used)}")
    unused = panel.columns.index[panel.columns == "left out: an outcome"]
    if len(unused) and not table.has("part_year"):  # an outage record is expected to have them
        warn(f"{outcomes}, so they are no factors unless you name them: {listed(unused)}")
    if panel.year:
        _warn_of_years(panel)


def _warn_of_years(panel: Panel) -> None:
    """A mistyped year would pass for the latest one, and an unfilled year for a good one."""
    label, history = panel.table.label, panel.labels()
    years = np.unique(history["year"])
    gaps = np.diff(years)
    for i in np.flatnonzero(gaps > max(10, 3 * gaps.min())):
        warn(f"{label}: the years jump from {years[i]} to {years[i + 1]}; is one mistyped?")
    if panel.district and not panel.rows.y[history["year"] == years[-1]].any():
        warn(
            f"{label}: {panel.target} is 0 throughout {years[-1]}; "
            "if that year is not known yet, leave it blank"
        )


def warn_of_twins(label: str, what: str, names: Iterable[str]) -> None:
    """Names stay as typed, so a slip such as ALDER for Alder would split a group unnoticed."""
    first: dict[str, str] = {}
    for name in names:
        twin = first.setdefault(key(name).rstrip("."), name)
        if twin != name:
            warn(
                f"{label}: {twin!r} and {name!r} count as two {what}; "
                "if they are one, spell them alike"
            )


def _disguises(x: Floats, y: Floats) -> list[tuple[int, ...]]:
    """Factors, alone or in pairs, of which the target is almost exactly a sum or a product."""
    found: list[tuple[int, ...]] = []
    table = np.column_stack([x, y])
    logs = np.log(np.where(table > 0, table, 1))[y > 0]
    correlations = key_factors.correlations(table), key_factors.correlations(logs)
    for i in range(x.shape[1]):
        if max(r[i, -1] ** 2 for r in correlations) > 0.995:
            found.append((i,))
    others = [i for i in range(x.shape[1]) if (i,) not in found]
    for i, j in combinations(others if len(y) >= 8 else [], 2):
        for r in correlations:
            explained = r[i, -1] ** 2 + r[j, -1] ** 2 - 2 * r[i, -1] * r[j, -1] * r[i, j]
            if r[i, j] ** 2 < 1 - 1e-9 and explained > 0.9999 * (1 - r[i, j] ** 2):
                found.append((i, j))
                break
    return found
