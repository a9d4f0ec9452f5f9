"""What looks wrong in a history: refused if it would spoil the forecast, and otherwise named."""

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import DoubtfulIndicesWarning, InputError, listed, warn
from reliab.gra_ann.district_table import where
from reliab.gra_ann.outcomes import is_outcome, words
from reliab.tables import Table

from . import measures
from .outliers import UNIT_RATIO, level_shifts, outliers
from .panel import Panel

ZERO = "a rare 0"
WILD = "far from the others"
UNIT = "perhaps in another unit"

_FAR = 20  # a last year that is so many times off in every district is in another unit
_MOST_SHIFTED = 0.1  # of the districts
_MOST_AT_STAKE = 0.02  # of the system's total


def checked_history(panel: Panel) -> pd.DataFrame:
    """Each row's labels and target, whether it is an outlier (`suspect`), and any `doubt`."""
    rows = panel.rows
    is_outlier = outliers(rows, np.arange(len(rows.y)))
    history = panel.labels().assign(actual=rows.y, suspect=is_outlier)
    doubt = np.select([is_outlier & (rows.y == 0), is_outlier], [ZERO, WILD], "").astype(object)
    if panel.is_record:  # its values were counted from a log, and so are no slips
        return history.assign(doubt=np.where(doubt == WILD, WILD, ""))

    if panel.year:
        _check_years(panel, history)
        doubt[_check_units(panel, history)] = UNIT
    if panel.year and panel.plan is None:
        _check_last_districts(panel)
    if is_outlier.any():
        warn(
            f"{panel.table.label}: {panel.target} is a rare 0, or far from the others, in "
            f"{_places(history[is_outlier])}; it may be a slip or a storm, and steers no fit"
        )
    return history.assign(doubt=doubt.astype(str))


def _places(rows: pd.DataFrame) -> str:
    """Some rows of a history, for a message: "row 5 (Alder, 2021, 3e+07)"."""
    places = []
    for number, row in zip(rows.index, rows.to_dict("records"), strict=True):
        labels = [str(row[label]) for label in ("district", "year") if label in row]
        places.append(f"row {number} ({', '.join([*labels, format(row['actual'], 'g')])})")
    return listed(places, 10)


def _check_units(panel: Panel, history: pd.DataFrame) -> Ints:
    """Refuse values in another unit that would spoil the forecast. Returns where levels shift.

    A large published table has a few such districts. A shift towards the other districts is a unit
    that was put right, and the forecast follows the later values.
    """
    rows, start = panel.rows, f"{panel.table.label}: {panel.target}"
    weight = pd.Series(np.ones(len(rows.y)))
    if "SAI" in (measures.measure_named(panel.target) or "") and panel.customers.any():
        weight = panel.customers.fillna(panel.customers.median())
    parts = (weight * rows.y).groupby(rows.district).median()  # of the system's total

    shifts = level_shifts(rows)
    # Two unlike outliers are storms. If they were not, they would still steer no fit.
    shifts = shifts[~(shifts.pop("unlike") & history["suspect"].to_numpy()[shifts.index])]
    distance = np.log(shifts / np.median(rows.y[rows.y > 0])).abs()
    away = shifts[distance["after"] > distance["before"]]
    moved = weight[away.index] * (away["after"] - away["before"]).abs()
    at_stake = moved.groupby(rows.district[away.index]).max().sum()
    are_many = len(set(rows.district[shifts.index])) > _MOST_SHIFTED * len(panel.names)
    shifted = f"{start} moves 30-fold, and stays there, from"
    if are_many or at_stake > _MOST_AT_STAKE * parts.sum():
        places = _places(history.iloc[(shifts if are_many else away).index])
        raise InputError(f"{shifted} {places}. Convert its unit; if storms did it, leave it blank")
    if len(shifts):
        warn(f"{shifted} {_places(history.iloc[shifts.index])}; check the unit")

    usual = pd.Series(rows.y).groupby(rows.district).median()
    is_high = (usual > UNIT_RATIO * usual.median()) & (usual.median() > 0)
    if is_high.any() and "saidi" in words(panel.target):
        high = f"{start} is usually 30 times the others' in {listed(panel.names[is_high], 10)}"
        if parts[is_high].sum() > parts.sum() / 2:
            raise InputError(f"{high}. Convert its unit, or forecast it apart")
        warn(f"{high}; check the unit")
    return shifts.index.to_numpy()


def _check_years(panel: Panel, history: pd.DataFrame) -> None:
    """A mistyped year would pass for the latest one, and an unfinished year for a good one."""
    label, y = panel.table.label, pd.Series(panel.rows.y)
    years = np.unique(history["year"])
    gaps = np.diff(years)
    for year, gap in (years[0], gaps[0]), (years[-1], gaps[-1]):
        if gap > max(10, 3 * gaps.min()):
            places = f"{label}, {where(panel.numbers[history['year'] == year])}"
            raise InputError(f"{places}: {panel.year} is {year}, far from any other; correct it")
    is_last = (history["year"] == years[-1]).to_numpy()
    if is_last.sum() < 2 or (y[~is_last] == 0).mean() >= 0.1:
        return
    is_recent = ~is_last & (panel.rows.step >= len(years) - 4)
    ratio = (y / y.where(is_recent).groupby(panel.rows.district).transform("median"))[is_last]
    last = f"{label}, {where(panel.numbers[is_last])}: in {years[-1]}, {panel.target} is"
    if ratio.max() < 1 / _FAR or ratio.min() > _FAR:
        size = f"{ratio.median():.3g} times the usual"
        raise InputError(f"{last} {size}. Convert its unit, or leave it blank if it is not known")
    if ratio.count() >= 5 and ratio.max() < 0.6:
        warn(f"{last} far below the usual throughout. If that year is not over, leave it blank")


def _check_last_districts(panel: Panel) -> None:
    """With no plan, the last years must show which districts there are, and each of them once."""
    rows, last = panel.rows, panel.rows.step.max()
    start = f"{panel.table.label}: in the last year"
    counts = np.bincount(rows.step)[-3:]
    if 2 * counts[-1] < counts.max():
        places = where(panel.numbers[rows.step == last])
        raise InputError(f"{start} few districts have a value: {places}. Delete it, or give a plan")
    steps = pd.Series(rows.step).groupby(rows.district)
    went, came = steps.max() == last - 1, steps.min() == last
    if not (went.any() and came.any()):
        return
    changes = f"{start} {listed(panel.names[came], 5)} came and {listed(panel.names[went], 5)} went"
    size = panel.customers.groupby(rows.district).median()
    are_as_large = abs(size[came].sum() - size[went].sum()) < 0.1 * size[went].sum()
    if went.sum() + came.sum() == 2 or (are_as_large and size[went].sum() > 0.05 * size.sum()):
        raise InputError(f"{changes}. If renamed, spell them alike; or else give a plan")
    warn(f"{changes}; all are forecast, so one that was renamed would count twice")


def warn_of_factors(panel: Panel, is_used: Mask, supported: Mask) -> None:
    """Warn of factors that are used as the user said, and may mislead."""
    label, factors = panel.table.label, np.array(panel.factors, object)
    warn_of_blanks(panel.table, panel.rows.x[:, is_used], factors[is_used], panel.numbers)
    suspects = [*filter(is_outcome, factors[is_used]), *panel.leaks]
    if suspects:
        warn(
            f"{label}: these factors may be {panel.target} under another name, so use them only "
            f"if they are known in advance: {listed(dict.fromkeys(suspects))}"
        )
    unsupported = factors[is_used & ~supported]
    if panel.plan is not None and len(unsupported):
        doubt = (
            f"Your model gets every factor, but the history gives no evidence that {panel.target} "
            f"goes with {listed(unsupported)}. Count what they change as no effect of the plan."
        )
        warn(DoubtfulIndicesWarning(f"{panel.plan.label}: {doubt}", doubt))


def warn_of_blanks(table: Table, x: Floats, factors: np.ndarray, numbers: Ints) -> None:
    """One warning for all blanks among the factors `x` of these rows of a history or plan."""
    blank = np.isnan(x)
    if blank.any():
        warn(
            f"{table.label}, {where(numbers[blank.any(axis=1)])}: a blank in "
            f"{listed(factors[blank.any(axis=0)])}; the latest value or else the median stands in"
        )
