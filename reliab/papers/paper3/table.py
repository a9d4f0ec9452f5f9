"""The table that paper 3's steps work on, printed or a user's own, and a plan to forecast."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints
from reliab.errors import InputError, listed, warn
from reliab.gra_ann.district_table import DistrictTable, Names, total_rows, where
from reliab.gra_ann.outcomes import is_outcome
from reliab.gra_ann.validation import FOLDS, Split, group_folds
from reliab.tables import Source, Table, key

FEWEST_ROWS, MOST_ROWS, MOST_FACTORS = 5, 10_000, 200


@dataclass(frozen=True, eq=False)
class Districts:
    """A checked table, under its own headers.

    Attributes
    ----------
    factors, target : DataFrame and Series
        Their index is each row's name, or else its number in the file, and then any year.
    groups : array
        A number for each row. The rows of one district share it, and are held out together.
    years : array
        Each row's year, or all 0.
    uses : Series
        By header: "target", "year", "factor", or why the column is left out.
    """

    factors: pd.DataFrame
    target: pd.Series
    groups: Ints
    years: Floats
    uses: pd.Series

    @property
    def known(self) -> Ints:
        """The rows that a forecast learns from: those before the last year, or else all."""
        is_early = self.years < self.years.max()
        return np.flatnonzero(is_early | ~is_early.any())

    def splits(self, seed: int, among: Ints | None = None) -> list[Split]:
        """Step 4, of all rows or `among` some: the last year is tested, or else each fold."""
        rows = np.arange(len(self.years)) if among is None else among
        is_early = self.years[rows] < self.years[rows].max()
        if is_early.any():
            return [(rows[is_early], rows[~is_early])]
        return [(rows[a], rows[b]) for a, b in group_folds(self.groups[rows], FOLDS, seed)]

    def read_plan(self, source: Source, used: Ints) -> pd.DataFrame:
        """Step 8: a plan's values of the factors in the columns `used`. It needs no others."""
        past = self.factors.iloc[self.known, used]
        plan = Table(source, "plan", named=list(past))
        headers = [name for name in past.index.names if plan.has(name)]
        names = {name: plan.text(plan.find(name)) for name in headers}
        values = pd.DataFrame(index=_index(plan, names))
        for name in past:
            values[name] = plan.number(plan.find(name), required=True, least=-np.inf, percent=True)
        plan.check()
        outside = (values < past.min()) | (values > past.max())
        if outside.any(axis=None):
            warn(
                f"{plan.label}, {where(plan.rows[outside.any(axis=1)])}: outside the range that "
                f"the neural network learnt from, in {listed(past.columns[outside.any()])}"
            )
        return values


def read_districts(source: Source, target: str, factors: Names, year: str | None) -> Districts:
    """Read a table. Unless `factors` are named, labels and other measures of outages are none."""
    columns = DistrictTable(source, "table", target, factors, year=year)
    table = columns.table
    columns.leave_out_blank_targets()
    x = columns.read_factors(lambda header: "an outcome" if is_outcome(header) else "")
    y = pd.Series(table.number(columns.target, percent=True), name=columns.target)
    years = table.years(columns.year, required=True) if columns.year else np.zeros(len(table))
    names = _names(columns)
    own = next(iter(names.values()), table.rows)
    is_last = years == years.max()
    for name in x:
        table.complain(~table.given(name), f"{name} is missing; fill it in, or name other factors")
    table.complain(
        is_last & (y == 0).to_numpy(),
        f"{y.name} is 0, which has no percentage error; blank the cell to leave the row out",
    )
    table.check()
    table.complain(total_rows(own, years, y), "this is a total of other rows; delete it")
    table.check()

    groups, distinct = pd.factorize(own)
    if len(distinct) < FEWEST_ROWS:  # such a column holds kinds of district, and no names
        groups = np.arange(len(table))
    if columns.year:
        names[columns.year] = pd.to_numeric(years, downcast="integer")
        if is_last.all():
            raise InputError(f"{table.label}: {columns.year} has one value; a test needs two years")
    index = _index(table, names)
    uses = pd.Series(columns.uses, name="use").reindex(list(table.cells)).rename_axis("column")
    districts = Districts(x.set_axis(index), y.set_axis(index), groups, years, uses)

    known = districts.known
    if len(known) < FEWEST_ROWS or len(x) > MOST_ROWS or not 0 < x.shape[1] <= MOST_FACTORS:
        raise InputError(
            f"{table.label}: {len(known):,} rows to learn from, and {x.shape[1]} varying factors; "
            f"give {FEWEST_ROWS} to {MOST_ROWS:,} rows, and 1 to {MOST_FACTORS} factors"
        )
    columns.check_variation(y[known], lacks_factors=False)
    return districts


def _names(columns: DistrictTable) -> dict[str, np.ndarray]:
    """The column that names the districts, if any: text before labels, then the most varied."""
    ranks = {}
    for header, use in columns.uses.items():
        if not use.startswith("left out") or key(header) == "year":
            continue
        is_text = not columns.table.looks_numeric(header)
        if is_text or columns.is_label(header):
            count = len(set(columns.table.text(header)))
            ranks[header] = (is_text and count >= FEWEST_ROWS, count)
    best = sorted(ranks, key=ranks.__getitem__, reverse=True)[:1]
    return {header: columns.table.text(header) for header in best}


def _index(table: Table, labels: dict[str, np.ndarray]) -> pd.Index:
    """Rows by their labels, or else by their numbers in the file."""
    labels = labels or {"row": table.rows}
    return pd.DataFrame(labels).set_index(list(labels)).index
