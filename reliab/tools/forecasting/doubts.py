"""What looks wrong in a history: refused if it would spoil the forecast, and otherwise named."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import DoubtfulIndicesWarning, InputError, listed, warn
from reliab.gra_ann.district_table import where
from reliab.tables import Table

from . import measures
from .outliers import UNIT_RATIO, level_shifts, outliers
from .panel import Panel

ZERO = "a rare 0"
WILD = "far from the others"
UNIT = "perhaps in another unit"

_MOST_SHIFTED = 0.1  # of the districts
_MOST_AT_STAKE = 0.01  # of the system's total


def checked_history(panel: Panel) -> pd.DataFrame:
    """Each row's labels and target, whether it is an outlier (`suspect`), and any `doubt`."""
    rows = panel.rows
    is_outlier = outliers(rows, np.arange(len(rows.y)))
    history = panel.labels().assign(actual=rows.y, suspect=is_outlier)
    doubt = np.select([is_outlier & (rows.y == 0), is_outlier], [ZERO, WILD], "").astype(object)
    if panel.is_record:  # its values were counted from a log, and so are no slips
        return history.assign(doubt=np.where(doubt == WILD, WILD, ""))

    start = f"{panel.table.label}: {panel.target}"
    if panel.year:
        _check_years(panel, history)
        _check_renamed(panel)
        shifts = level_shifts(rows)
        places = _places(history.iloc[shifts.index])
        shifted = f"{start} moves by a factor of 30 or more, and stays there, from {places}"
        if _spoil_the_forecast(shifts, panel):
            raise InputError(
                f"{shifted}. If the unit changed, convert the values; if the district did, "
                "delete its earlier ones"
            )
        if len(shifts):
            warn(f"{shifted}; that may be a change of unit, and nothing is converted")
        doubt[shifts.index] = UNIT
        usual = pd.Series(rows.y).groupby(rows.district).median()
        high = panel.names[(usual > UNIT_RATIO * usual.median()) & (usual.median() > 0)]
        if len(high) and "saidi" in measures.words(panel.target):
            warn(f"{start} is usually 30 times the others' in {listed(high, 10)}; check the unit")
    if is_outlier.any():
        warn(
            f"{start} is a rare 0, or far from the others, in {_places(history[is_outlier])}; "
            "that may be a slip or a storm, and the forecast is of an ordinary year"
        )
    return history.assign(doubt=doubt.astype(str))


def _places(rows: pd.DataFrame) -> str:
    """Some rows of a history, for a message: "row 5 (Alder, 2021, 3e+07)"."""
    places = []
    for number, row in zip(rows.index, rows.to_dict("records"), strict=True):
        labels = [str(row[label]) for label in ("district", "year") if label in row]
        places.append(f"row {number} ({', '.join([*labels, format(row['actual'], 'g')])})")
    return listed(places, 10)


def _spoil_the_forecast(shifts: pd.DataFrame, panel: Panel) -> bool:
    """Whether shifts of level are many, or lead away from the other districts and weigh much.

    A large published table has some of either kind. One towards the other districts is a unit
    that was put right, and the forecast follows the later values.
    """
    rows = panel.rows
    if len(np.unique(rows.district[shifts.index])) > _MOST_SHIFTED * len(panel.names):
        return True
    weight = pd.Series(np.ones(len(rows.y)))
    if "SAI" in (measures.measure_named(panel.target) or "") and panel.customers.any():
        weight = panel.customers.fillna(panel.customers.median())
    distance = np.log(shifts / np.median(rows.y[rows.y > 0])).abs()
    away = shifts[distance["after"] > distance["before"]]
    at_stake = weight[away.index] @ (away["after"] - away["before"]).abs()
    return at_stake > _MOST_AT_STAKE * (weight * rows.y).groupby(rows.district).median().sum()


def _check_years(panel: Panel, history: pd.DataFrame) -> None:
    """A mistyped year would pass for the latest one, and an unfilled year for a good one."""
    label = panel.table.label
    years = np.unique(history["year"])
    if len(years) > 2:
        gaps = np.diff(years)
        for year, gap in (years[0], gaps[0]), (years[-1], gaps[-1]):
            if gap > max(10, 3 * gaps.min()):
                raise InputError(
                    f"{label}, {where(panel.numbers[history['year'] == year])}: {panel.year} is "
                    f"{year}, {gap} years from any other; correct it, or delete the row"
                )
    is_last = (history["year"] == years[-1]).to_numpy()
    is_zero = panel.rows.y == 0
    if is_last.sum() > 1 and is_zero[is_last].all() and is_zero[~is_last].mean() < 0.1:
        raise InputError(
            f"{label}, {where(panel.numbers[is_last])}: {panel.target} is 0 throughout "
            f"{years[-1]}; if that year is not known yet, leave it blank"
        )


def _check_renamed(panel: Panel) -> None:
    """A district that has a new name in the last year would be forecast under both."""
    rows, last = panel.rows, panel.rows.step.max()
    steps = pd.Series(rows.step).groupby(rows.district)
    ended, begun = panel.names[steps.max() == last - 1], panel.names[steps.min() == last]
    if panel.plan is not None or not (len(ended) and len(begun)):
        return
    changes = f"{listed(begun, 5)} came and {listed(ended, 5)} went"
    message = f"{panel.table.label}: in the last year, {changes}"
    if len(ended) + len(begun) == 2:
        raise InputError(
            f"{message}. If they are one district, spell them alike; "
            "otherwise give a plan with the districts to forecast"
        )
    warn(f"{message}; all are forecast, so one that was renamed would count twice")


def warn_of_factors(panel: Panel, is_used: Mask, supported: Mask) -> None:
    """Warn of factors that are used as the user said, and may mislead."""
    label, factors = panel.table.label, np.array(panel.factors, object)
    warn_of_blanks(panel, panel.table, panel.rows.x[:, is_used], factors[is_used], panel.numbers)
    suspects = [*filter(measures.is_outcome, factors[is_used]), *panel.leaks]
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


def warn_of_blanks(
    panel: Panel, table: Table, x: Floats, factors: Sequence[str] | np.ndarray, numbers: Ints
) -> None:
    """One warning for all blanks among the factors `x` of these rows of a history or plan."""
    blank = np.isnan(x)
    if blank.any():
        names = listed(np.array(factors)[blank.any(axis=0)])
        latest = "the district's latest value or else " if panel.year else ""
        warn(
            f"{table.label}, {where(numbers[blank.any(axis=1)])}: a blank in {names}; "
            f"{latest}the median stands in"
        )
