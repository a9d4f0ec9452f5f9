"""A district table as arrays, and the ways of splitting it that never leak."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.gra_ann.validation import Split, group_folds

_LONGEST_PAST = 12  # values of a district that a forecast looks back on


@dataclass(frozen=True)
class Rows:
    """Factors `x` with NaN for a blank, the target `y`, and each row's district and year."""

    x: Floats
    y: Floats
    district: Ints
    year: Floats | None = None

    @cached_property
    def step(self) -> Ints:
        """Each row's year, counted from 0."""
        if self.year is None:
            return np.zeros(len(self.y), np.intp)
        return np.unique(self.year, return_inverse=True)[1]

    def extended(self, x: Floats, district: Ints, year: Floats) -> "Rows":
        """These rows, and after them some whose target is not known."""
        return Rows(
            np.vstack([self.x, x]),
            np.append(self.y, np.full(len(x), np.nan)),
            np.append(self.district, district),
            None if self.year is None else np.append(self.year, year),
        )

    def with_factors(self, chosen: Mask) -> "Rows":
        """The same rows with only some of the factors."""
        return self if chosen.all() else replace(self, x=self.x[:, chosen])

    def carried(self, values: Floats) -> Floats:
        """`values` (a row for each row), with the district's latest earlier value for a blank."""
        if self.year is None:
            return values
        return np.where(np.isnan(values), self._earlier(values), values)

    def a_year_late(self) -> "Rows":
        """The rows with their factors as last known before their year, if they were known."""
        earlier = self._earlier(self.x)
        return replace(self, x=np.where(np.isnan(earlier), self.x, earlier))

    def _earlier(self, values: Floats) -> Floats:
        place = [self.district, self.step]
        by_year = pd.DataFrame(values).groupby(place).last()
        earlier = by_year.groupby(level=0).ffill().groupby(level=0).shift()
        earlier = earlier.reindex(pd.MultiIndex.from_arrays(place))
        return earlier.to_numpy(float).reshape(values.shape)

    @cached_property
    def _carried_x(self) -> Floats:
        return self.carried(self.x)

    def filled(self, train: Ints) -> Floats:
        """All rows' factors. A blank is the district's latest value, or the training median."""
        if not np.isnan(self.x).any():
            return self.x
        blank = np.isnan(self._carried_x)
        x = np.where(blank[train].all(axis=0), 0, self._carried_x)
        return np.where(np.isnan(x), np.nanmedian(x[train], axis=0), x)

    def past(self, among: Ints) -> tuple[Ints, Mask]:
        """For every row, its district's earlier rows `among` those given, the latest first.

        Both arrays are (rows, places). The mask says which places are filled.
        """
        steps = self.step.max() + 1
        place = self.district * steps + self.step
        in_order = among[np.argsort(place[among])]
        back = np.arange(1, min(steps, _LONGEST_PAST) + 1)
        before = np.searchsorted(place[in_order], place)[:, None] - back
        earlier = in_order[np.maximum(before, 0)]
        return earlier, (before >= 0) & (self.district[earlier] == self.district[:, None])

    def splits(self, among: Ints, most: int, seed: int) -> list[Split]:
        """Each of the later years from all before it; without years, groups of whole districts."""
        step = self.step[among]
        if len(steps := np.unique(step)) > 1:
            later = steps[len(steps) // 2 :]
            return [(among[step < s], among[step == s]) for s in later[-most:]]
        folds = group_folds(self.district[among], most, seed)
        return [(among[train], among[test]) for train, test in folds]
