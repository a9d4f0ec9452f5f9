"""Read a table of districts and its plan, and say what was made of each column."""

import re
from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError, listed, warn
from reliab.tables import Source, Table, key
from reliab.tables.totals import is_total_label

from .folds import Rows

Names = str | Sequence[str] | None

OUTCOME = re.compile(
    r"(?<![a-z])((sai[df]i|cai[df]i|maifi)(mins?|minutes)?|asai|asui|tcoh?|a?ens|cm[il])(?![a-z])",
    re.IGNORECASE,
)
_LABEL = re.compile(r"(.*[\s_])?(id|no|nr|number|index|code|district|year)\.?", re.IGNORECASE)


def split_names(argument: str, names: str | Sequence[str]) -> list[str]:
    """Names as a list, also if they come as one text with commas."""
    if isinstance(names, str):
        return [name.strip() for name in names.split(",") if name.strip()]
    if not isinstance(names, Iterable):
        raise InputError(f"{argument} is {names!r}; give a list of names, or one text with commas")
    return [as_header(f"a name in {argument}", name) for name in names]


def as_header(argument: str, name: object) -> str:
    """A column's name as `Table` has it: also a DataFrame's number, or its tuple of levels."""
    if isinstance(name, tuple):
        return " ".join(map(str, name)).strip()
    if not isinstance(name, str | Real | None):
        raise InputError(f"{argument} is a {type(name).__name__}; give the name of one column")
    return "" if name is None else str(name)


def where(numbers: Ints) -> str:
    """A file's row numbers, for a message."""
    return ("rows " if len(numbers) > 1 else "row ") + listed(numbers, 10)


class Panel:
    """A checked table.

    `rows` holds the rows that are `kept`, `numbers` their rows in the file, `names` the districts
    by their codes, and `columns` each column's use. `plan` holds the cells of a plan, if any.
    `row_labels` are the district and year of every row of the table, kept or not.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        target: str,
        factors: Names,
        district: str | None = None,
        year: str | None = None,
        plan: Source | None = None,
    ) -> None:
        target = as_header("target", target)
        district, year = as_header("district", district), as_header("year", year)
        chosen = [] if factors is None else split_names("factors", factors)
        if isinstance(factors, str):
            factors = factors if chosen else None  # a form's blank field; only [] means none
        elif factors is not None:
            factors = chosen
        typed = [target, district, year, *chosen]
        self.table = table = Table(source, label, named=[name for name in typed if name])
        if not target:
            raise InputError(
                f"{table.label}: name the target; the columns are {listed(table.cells)}"
            )
        self.target = table.find(target)
        self.district, self.year = (table.find(name) if name else None for name in (district, year))
        self.plan = None if plan is None else Table(plan, "plan", named=list(table.cells))
        roles = self._roles(factors)
        table.name_column = self.district
        y = table.number(self.target, percent=True)
        self.row_labels = names, years = self.read_labels(table)
        is_part = table.flag(table.find("part_year") if table.has("part_year") else "part_year")
        self.kept = kept = table.given(self.target) & ~is_part
        if is_part.all():
            raise InputError(f"{table.label}: every row is a part of a year; a whole one is needed")

        values = self._read_factors(roles, choose=factors is None)
        if self.year:
            twice = pd.MultiIndex.from_arrays([names, years]).duplicated()
            if district:
                table.complain(twice, "this district and year is given twice")
            else:
                table.complain(twice, "this year is given twice; name the district column")
        table.check()

        self.factors = list(values)
        self.numbers = table.rows[kept]
        uses = {title: roles[title] for title in table.cells}
        self.columns = pd.Series(uses, name="use").rename_axis("column")
        codes, self.names = pd.factorize(names[kept])
        x = np.array(list(values.values())).reshape(len(values), kept.sum()).T
        self.rows = Rows(x, y[kept], codes, years[kept] if self.year else None)
        if not self.factors and not self.year and factors is None:
            raise InputError(f"{table.label}: no column of numbers that vary can serve as a factor")
        if len(set(self.rows.y)) < 2:
            raise InputError(f"{table.label}: {self.target} does not vary, so nothing explains it")
        self._warn_of_left_out(is_part)

    def _roles(self, factors: Names) -> dict[str, str]:
        """The role of each column that was named."""
        if isinstance(factors, str):
            factors = [factors] if factors in self.table.cells else split_names("factors", factors)
        named = [(self.target, "target"), (self.district, "district"), (self.year, "year")]
        if factors is not None:
            named += [(self.table.find(name), "factor") for name in factors]
        roles: dict[str, str] = {}
        for name, role in named:
            if name and roles.setdefault(name, role) != role:
                raise InputError(f"{self.table.label}: {name} cannot have two roles")
        return roles

    def _read_factors(self, roles: dict[str, str], choose: bool) -> dict[str, Floats]:
        """The factors that vary, perhaps chosen here. Each column gets its entry in `roles`."""
        for name in self.table.cells:
            if name not in roles:
                reason = self._unfit(name) if choose else "not among the factors"
                roles[name] = f"left out: {reason}" if reason else "factor"
        values = {}
        for name in [name for name, role in roles.items() if role == "factor"]:
            column = self.table.number(name, least=-np.inf, percent=True)[self.kept]
            if pd.Series(column).nunique() > 1:
                values[name] = column
            else:
                roles[name] = "left out: constant"
        return values

    def _warn_of_left_out(self, is_part: Mask) -> None:
        label, numbers = self.table.label, self.table.rows
        if constant := listed(self.columns.index[self.columns == "left out: constant"]):
            warn(f"{label}: left out as constant: {constant}")
        if is_part.any():
            warn(f"{label}: left out as only a part of a year: {where(numbers[is_part])}")
        if (blank := ~self.kept & ~is_part).any():
            warn(f"{label}: {self.target} is blank in {where(numbers[blank])}; left out")

    def read_labels(self, table: Table, next_year: float = 0) -> tuple[np.ndarray, Floats]:
        """Each row's district and year. With no district, years are one series."""
        names = np.full(len(table), "") if self.year else np.arange(len(table)).astype(str)
        if self.district and (self.year or table.has(self.district)):
            names = table.text(table.find(self.district), required=True)
            if not table.cells.is_file:  # the reader has skipped a file's totals
                _warn_of_totals(table.label, pd.unique(names))
        years = np.full(len(table), float(next_year))
        if self.year and table.has(self.year):
            years = table.years(table.find(self.year), required=True)
        return names, years

    def _unfit(self, name: str) -> str:
        """Why a column that nobody named is no factor."""
        table = self.table
        if key(name) in ("partyear", "days") and table.has("part_year"):
            return "a label"
        if 2 * table.given(name)[self.kept].sum() < self.kept.sum():
            return "mostly blank"
        if not table.looks_numeric(name):
            return "text"
        is_foreseen = not self.year if self.plan is None else self.plan.has(name)
        if OUTCOME.search(name) and not is_foreseen:
            return "an outcome"
        if _LABEL.fullmatch(name):
            return "a label"
        if name != next(iter(table.cells)):
            return ""
        first = pd.to_numeric(pd.Series(table.text(name)), errors="coerce")
        counts = first[0] in (0, 1) and (first.diff()[1:] >= 1).all() and (first % 1 == 0).all()
        return "a label" if counts else ""

    def labels(self) -> pd.DataFrame:
        """The district and year of `rows`, as far as they are named, by the file's row number."""
        labels = label_columns(
            self.names[self.rows.district] if self.district else None, self.rows.year
        )
        return pd.DataFrame(labels, pd.Index(self.numbers, name="row"))

    def warn_of_blanks(self, table: Table, x: Floats, numbers: Ints) -> None:
        """One warning for all blanks among the factors `x` of these rows of a history or plan."""
        blanks = dict(zip(self.factors, np.isnan(x).T, strict=True))
        found = {name: numbers[blank] for name, blank in blanks.items() if blank.any()}
        if not found:
            return
        if len(found) <= 3:
            places = "; ".join(f"{n} is blank in {where(b)}" for n, b in found.items())
        else:
            counts = listed(f"{name} ({len(rows)})" for name, rows in found.items())
            places = f"cells are blank in {counts}"
        latest = "the district's latest value or else " if self.year else ""
        warn(f"{table.label}: {places}; {latest}the training median stands in")


def _warn_of_totals(label: str, districts: np.ndarray) -> None:
    totals = [name for name in districts if is_total_label(name)]
    if totals and len(districts) > 1:
        warn(
            f"{label}: {listed(totals)} is taken as a district. If it is the total of the others, "
            "drop it, or it counts twice in the system's indices"
        )


def label_columns(names: np.ndarray | None, years: Floats | None) -> dict[str, np.ndarray]:
    """The columns `district` and `year` of a result, as far as there are any."""
    labels = {} if names is None else {"district": names}
    if years is not None:
        labels["year"] = years.astype(int) if (years % 1 == 0).all() else years
    return labels
