"""Read a history: a row for each district, or for each district and year."""

import re
from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd

from reliab._base import Floats, Mask
from reliab.errors import InputError, listed
from reliab.gra_ann.district_table import DistrictTable, Names, as_header, total_rows
from reliab.gra_ann.key_factors import correlations
from reliab.gra_ann.outcomes import is_outcome, words
from reliab.tables import Source, Table, key
from reliab.tools.names import spelt_alike

from . import measures
from .folds import Rows

_FEWEST_ROWS = 5
_WHOLE_YEAR_DAYS = 350  # as in the annual report
_HEADLINE = "_unplanned_without_med"
_SCOPES = {  # what an outage record's columns count, by the end of their names
    _HEADLINE: "faults alone, without planned work and major event days: report 06's headline",
    "_unplanned": "faults alone, also those on major event days",
    "_without_med": "faults and planned work, without major event days",
    "_planned": "planned work alone",
    "": "all interruptions, with planned work and major event days",
}
_CUSTOMERS = re.compile(
    r"(n|num|total|(no|.*number)(of)?)?(customer|consumer|icp)s?(served|count)?"
)


class Panel(DistrictTable):
    """A checked history, and the cells of its plan.

    Attributes
    ----------
    rows : Rows
        The numbers. Their districts are places in `names`, and their columns those of `factors`.
    numbers : array
        Each row's number in the file.
    customers : Series
        Each row's customers, or NaN, under the name of their column.
    leaks : list of str
        The factors that give the target almost exactly, and that the user vouches for.
    planned_column : str
        A column which shows that the target may hold planned work, or "".
    """

    def __init__(
        self,
        source: Source,
        target: str,
        factors: Names,
        district: str | None,
        year: str | None,
        plan: Source | None,
        customers: str | None,
    ) -> None:
        super().__init__(source, "history", target, factors, district, year)
        table = self.table
        self.plan = None if plan is None else Table(plan, "plan", named=list(table.cells))
        self.customers_header = as_header("customers", customers)

        self.leave_out_blank_targets()
        self._leave_out_part_years()
        self._find_unnamed_labels()
        table.name_column = self.district or None

        values = self.read_factors(self._objection)
        target_values = pd.Series(table.number(self.target, percent=True))
        names, years = self.read_labels(table)
        counts = self.read_customers(table)
        is_copy = self._copies(names, years, values.assign(**{self.target: target_values}))
        self.check_variation(target_values, lacks_factors=values.empty and not self.year)

        kept = ~is_copy & ~np.isin(list(map(key, names)), ["average", "mean", "median"])
        if self.district:
            kept &= ~total_rows(names, years, counts if counts.notna().any() else target_values)
        codes, self.names = pd.factorize(names[kept])
        self.numbers = table.rows[kept]
        self.customers = counts[kept].reset_index(drop=True)
        self.factors = list(values.columns)
        x, y = values.to_numpy(float)[kept], target_values.to_numpy()[kept]
        self.rows = Rows(x, y, codes, years[kept] if self.year else None)
        if len(y) < _FEWEST_ROWS:
            raise InputError(f"{table.label}: {len(y)} rows are too few; give {_FEWEST_ROWS}")
        role, groups = ("year", self.rows.step) if self.year else ("district", codes)
        if not groups.any():
            raise InputError(f"{table.label}: there is only one {role}; leave it unnamed")
        self._leave_out_leaks()
        self.planned_column = self._planned_column()

    @property
    def is_record(self) -> bool:
        """Whether the table has the columns of an outage record, whose meaning is known."""
        return self.table.has("part_year") and self.table.has("SAIDI_unplanned")

    def find_target(self, name: str) -> str:
        """In an outage record, SAIDI and SAIFI mean the headline, and SAIDI_all means all."""
        if self.is_record and self.table.has(name + _HEADLINE):
            name += _HEADLINE
        elif self.is_record and key(name) in ("saidiall", "saifiall"):
            name = key(name).removesuffix("all")
        return self.table.find(name)

    @property
    def scope(self) -> str:
        """Which interruptions the target counts, in words. Only an outage record tells."""
        if not (self.is_record and measures.measure_named(self.target)):
            return ""
        return next(words for end, words in _SCOPES.items() if self.target.endswith(end))

    def labels(self) -> pd.DataFrame:
        """The district and year of `rows`, as far as they are named, by the file's row number."""
        names = self.names[self.rows.district] if self.district else None
        labels = label_columns(names, self.rows.year)
        return pd.DataFrame(labels, pd.Index(self.numbers, name="row"))

    def read_labels(
        self, table: Table, known: Collection[str] = (), next_year: float = 0
    ) -> tuple[np.ndarray, Floats]:
        """Each row's district, spelt as among the `known` ones, and its year.

        With no column of districts, years are one series, and other rows are a district each.
        """
        names = np.full(len(table), "") if self.year else np.arange(len(table)).astype(str)
        if self.district and (self.year or table.has(self.district)):
            names = spelt_alike(table.text(table.find(self.district), required=True), known)
        years = np.full(len(table), float(next_year))
        if self.year and table.has(self.year):
            years = table.years(table.find(self.year), required=True)
        return names, years

    def read_customers(self, table: Table) -> pd.Series:
        """The customers in each row of the history or the plan, or NaN, named for their column."""
        header = self.customers_header
        if header and not (self.plan is not None and self.plan.has(header)):
            self.table.find(header)  # a column that was named must be in one of the tables
        if not header:
            alike = [title for title in table.cells if _CUSTOMERS.fullmatch(key(title))]
            header = "customers" if table.has("customers") or not alike else alike[0]
        if not table.has(header):
            return pd.Series(np.full(len(table), np.nan))
        return pd.Series(table.number(table.find(header)), name=table.find(header))

    def _find_unnamed_labels(self) -> None:
        """Take the columns `district` and `year` for what they say, where districts repeat.

        Otherwise a district's years would pass for so many districts, and flatter the scores.
        """
        table = self.table
        unused = {key(header): header for header in table.cells if header not in self.uses}
        if not self.district and "district" in unused:
            names = pd.Series(table.text(unused["district"]))
            if names.duplicated().any() and (names != "").all():
                self.district = self.assign(unused["district"], "district")
        if self.year or "year" not in unused:
            return
        years = table.text(unused["year"])
        texts = (header for header in table.cells if not table.looks_numeric(header))
        for header in [self.district] if self.district else texts:
            pairs = pd.DataFrame({"name": table.text(header), "year": years})
            if pairs["name"].duplicated().any() and not pairs.duplicated().any():
                if not self.district and pairs["name"].nunique() > 1:
                    raise InputError(
                        f"{table.label}: each {header} has a row for each {unused['year']}; "
                        "name these columns as district and year"
                    )
                self.year = self.assign(unused["year"], "year")

    def _leave_out_part_years(self) -> None:
        table = self.table
        if not table.has("part_year"):
            return
        is_part = table.flag(table.find("part_year"))
        if table.has("days"):
            days = pd.to_numeric(table.text(table.find("days")), errors="coerce")
            is_part = is_part & ~(days >= _WHOLE_YEAR_DAYS)
        if is_part.all():
            raise InputError(f"{table.label}: every row is a part of a year; a whole one is needed")
        self.leave_out(is_part)

    def _objection(self, header: str) -> str:
        """Why a column of numbers that nobody named is no factor."""
        if key(header) in ("partyear", "days", "thresholdyears") and self.table.has("part_year"):
            return "a label"
        return "an outcome" if is_outcome(header) else ""

    def _copies(self, names: np.ndarray, years: Floats, values: pd.DataFrame) -> Mask:
        """The rows that only repeat their district, as in a table with a row for each town.

        Any other row that repeats a district's year, or without years its target, is refused.
        """
        table = self.table
        is_repeat = pd.MultiIndex.from_arrays([names, years]).duplicated()
        is_copy = values.set_axis(names).reset_index(allow_duplicates=True).duplicated().to_numpy()
        if self.year:
            cause = "this district and year is given twice"
            table.complain(is_repeat, cause + "; name the district column" * (not self.district))
        else:
            has_one_value = values[self.target].groupby(names).transform("nunique") == 1
            cause = "this district is here twice; keep one row of it, or name the year column"
            table.complain(is_repeat & has_one_value.to_numpy() & ~is_copy, cause)
        table.check()
        return is_copy & is_repeat

    def _leave_out_leaks(self) -> None:
        """Drop factors that are the target under another name, unless the user vouches for them.

        To name a factor, or to give it in the plan, is to say that it is known in advance.
        """
        self.leaks: list[str] = []
        for places in _leaks(self.rows.filled(np.arange(len(self.rows.y))), self.rows.y):
            headers = [self.factors[place] for place in places]
            is_in_plan = self.plan is not None and all(map(self.plan.has, headers))
            if self.named_factors is not None or is_in_plan:
                self.leaks.append(listed(headers))
            else:
                self.uses |= dict.fromkeys(headers, "left out: gives the target exactly")
        is_kept = np.array([self.uses[header] == "factor" for header in self.factors], bool)
        self.factors = [header for header in self.factors if self.uses[header] == "factor"]
        self.rows = self.rows.with_factors(is_kept)

    def _planned_column(self) -> str:
        if measures.is_planned(self.target):
            return self.target
        if words(self.target) & measures.UNPLANNED:
            return ""
        for header in filter(measures.is_planned, self.table.cells):
            if self.table.looks_numeric(header) and (self.table.number(header) > 0).any():
                return header
        return ""


def label_columns(names: np.ndarray | None, years: Floats | None) -> dict[str, np.ndarray]:
    """The columns `district` and `year` of a result, as far as there are any."""
    labels = {} if names is None else {"district": names}
    if years is not None:
        labels["year"] = years.astype(int) if (years % 1 == 0).all() else years
    return labels


def _leaks(x: Floats, y: Floats) -> list[tuple[int, ...]]:
    """Factors, alone or in pairs, of which the target is almost exactly a sum or a product."""
    table = np.column_stack([x, y])
    logs = np.log(np.where(table > 0, table, 1))[y > 0]
    r = np.array([correlations(table), correlations(logs)])
    is_leak = (r[:, :-1, -1] ** 2).max(axis=0) > 0.995
    found: list[tuple[int, ...]] = [(i,) for i in np.flatnonzero(is_leak).tolist()]
    for i, j in combinations(np.flatnonzero(~is_leak).tolist() if len(y) >= 8 else [], 2):
        first, second, between = r[:, i, -1], r[:, j, -1], r[:, i, j]
        explained = first**2 + second**2 - 2 * first * second * between
        if any((between**2 < 1 - 1e-9) & (explained > 0.9999 * (1 - between**2))):
            found.append((i, j))
    return found
