"""Values of the target that may be a slip or a storm, and must not steer a fit."""

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask

from .folds import Rows

UNIT_RATIO = 30  # half of the least ratio of two units, that of hours to minutes
_RARE = 0.1  # zeros are rare up to this share of the rows
_WILD_RATIO = 10  # a wild value is off its district's usual one by this factor,
_WILD_SPREADS = 5  # and by this many standard deviations of such differences


def spread(deviations: Floats) -> float:
    """A standard deviation that outliers do not move: from the median absolute deviation."""
    return 1.4826 * float(np.median(np.abs(deviations)))


def floor(y: Floats) -> float:
    """What stands in for 0 under a logarithm: half of a low value, which no one tiny value sets."""
    if not (y > 0).any():
        return 1e-300
    if y.all():
        return float(y.min()) / 2
    return float(np.quantile(y[y > 0], min(_RARE, (y == 0).mean()))) / 2


def log_target(rows: Rows, train: Ints) -> Floats:
    """The logarithm of every row's target, with the floor of the training rows."""
    return np.log(np.maximum(rows.y, floor(rows.y[train])))


def outliers(rows: Rows, among: Ints) -> Mask:
    """Which of some rows hold a rare zero or a wild value, as judged by those rows alone."""
    y, district = rows.y[among], rows.district[among]
    found = np.zeros(len(y), bool)
    zero = y == 0
    if zero.sum() <= max(1, _RARE * len(y)) and not zero.all():
        zeros, count = np.bincount(district, zero)[district], np.bincount(district)[district]
        is_habit = (zeros >= 2) & (zeros >= count / 3)
        found = zero & ~is_habit
    if not zero.all():
        found[~zero] = _wild(np.log(y[~zero]), district[~zero], rows.step[among][~zero])
    return found


def trusted(rows: Rows, train: Ints) -> Ints:
    """The training rows that a model may learn from."""
    return train[~outliers(rows, train)]


def _wild(logs: Floats, district: Ints, step: Ints) -> Mask:
    """Far from the district's usual value, and further from the table's than that is."""
    logs = logs - np.median(logs)
    # The table's median, 0, counts as one more value of each district. It decides which of two
    # values is the odd one, and it serves a district that has a single row.
    districts = np.arange(district.max() + 1)
    values = pd.Series(np.append(logs, np.zeros(len(districts))))
    usual = values.groupby(np.append(district, districts)).median().to_numpy()[district]
    off = np.abs(logs - usual)
    deviation = np.quantile(off, 0.68)  # the standard one, were they normal
    limit = max(np.log(_WILD_RATIO), _WILD_SPREADS * deviation)
    far = (off > limit) & (np.abs(logs) > np.abs(usual))
    # A level that the district has kept for its last three values is its new level.
    last_ordinary = np.full(len(districts), -1)
    np.maximum.at(last_ordinary, district[~far], step[~far])
    since = step > last_ordinary[district]
    return far & ~(since & (np.bincount(district, since)[district] >= 3))


def level_shifts(rows: Rows) -> pd.DataFrame:
    """Where a district's level moves by a factor of 30 or more and stays, as when a unit changes.

    A level is the median of two or three values, and those on one side are all ten times those on
    the other. By the position of the first new row, the table has the level `before`, and the value
    `after` that is nearest to it: a unit moves every value, where a storm moves one. Two new
    values are `unlike` if one is over three times the other, as those of two storms often are.
    """
    positive = np.flatnonzero(rows.y > 0)
    order = positive[np.lexsort([rows.step[positive], rows.district[positive]])]
    values = pd.Series(rows.y[order], order).groupby(rows.district[order])
    before = pd.concat([values.shift(n) for n in (1, 2, 3)], axis=1).dropna(thresh=2)
    after = pd.concat([values.shift(-n) for n in (0, 1, 2)], axis=1).dropna(thresh=2)
    before, after = before.align(after, "inner", axis=0)
    rises = after.min(axis=1) > _WILD_RATIO * before.max(axis=1)
    falls = before.min(axis=1) > _WILD_RATIO * after.max(axis=1)
    level = before.median(axis=1)
    is_far = np.log(after.median(axis=1) / level).abs() >= np.log(UNIT_RATIO) - 1e-12
    nearest = after.min(axis=1).where(rises, after.max(axis=1))
    unlike = (after.count(axis=1) == 2) & (after.max(axis=1) > 3 * after.min(axis=1))
    shifts = pd.DataFrame({"before": level, "after": nearest, "unlike": unlike})
    return shifts[(rises | falls) & is_far]
