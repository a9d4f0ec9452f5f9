"""Read a table of districts: the target, and the columns that may explain it."""

import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError, listed, warn
from reliab.tables import Source, Table
from reliab.tables.totals import find_totals

Names = str | Sequence[str] | None

_LABEL = re.compile(r"(.*[\s_])?(id|no|nr|number|index|code|district|year)\.?", re.IGNORECASE)


class DistrictTable:
    """A user's table, and the use that is made of each of its columns.

    Attributes
    ----------
    table : Table
        The cells, and the problems that have been found in them.
    target, district, year : str
        The headers as the table spells them, or "" where there is no such column.
    named_factors : list of str, or None
        The factors that the user named. None leaves the choice to `read_factors`.
    uses : dict
        By header, "target", "district", "year", "factor", or why the column is left out.
    """

    def __init__(
        self,
        source: Source,
        label: str,
        target: str,
        factors: Names,
        district: str | None = None,
        year: str | None = None,
    ) -> None:
        target = as_header("target", target)
        district, year = as_header("district", district), as_header("year", year)
        names = [] if factors is None else split_names("factors", factors)
        typed = [name for name in (target, district, year, *names) if name]
        self.table = table = Table(source, label, named=typed)
        if not target:
            raise InputError(
                f"{table.label}: name the target; the columns are {listed(table.cells)}"
            )
        if isinstance(factors, str) and factors in table.cells:  # one header, with a comma in it
            names = [factors]

        self.uses: dict[str, str] = {}
        self.target = self.assign(self.find_target(target), "target")
        self.district = self.assign(district, "district") if district else ""
        self.year = self.assign(year, "year") if year else ""
        self.named_factors: list[str] | None = [self.assign(name, "factor") for name in names]
        if not names and isinstance(factors, str | None):  # a form's blank field; [] means none
            self.named_factors = None

    def find_target(self, name: str) -> str:
        """The header of the column that a user means by the target's name."""
        return self.table.find(name)

    def assign(self, name: str, role: str) -> str:
        """Give a column its role, and return its header."""
        header = self.table.find(name)
        if self.uses.setdefault(header, role) != role:
            raise InputError(f"{self.table.label}: {header} cannot have two roles")
        return header

    def leave_out(self, rows: Mask) -> None:
        """Drop rows before the columns are read, so that nothing in them can refuse the table."""
        if rows.any():
            self.table.cells.drop(np.flatnonzero(rows))

    def leave_out_blank_targets(self) -> None:
        """Drop the rows that have nothing to learn from."""
        table = self.table
        blank = ~table.given(self.target)
        if blank.all():
            raise InputError(f"{table.label}: {self.target} is blank in every row")
        if blank.any():
            warn(f"{table.label}: {self.target} is blank in {where(table.rows[blank])}; left out")
        self.leave_out(blank)

    def read_factors(self, objection: Callable[[str], str] = lambda header: "") -> pd.DataFrame:
        """The factors that vary, with NaN for a blank. Every column gets its entry in `uses`.

        Unless factors were named, each column of numbers is one, but for labels and those to which
        there is an `objection`.
        """
        table = self.table
        for header in table.cells:
            if header in self.uses:
                continue
            if self.named_factors is None:
                reason = self._why_no_factor(header) or objection(header)
            else:
                reason = "not among the factors"
            self.uses[header] = f"left out: {reason}" if reason else "factor"

        factors = pd.DataFrame(index=range(len(table)))
        for header in [header for header, use in self.uses.items() if use == "factor"]:
            values = pd.Series(table.number(header, least=-np.inf, percent=True))
            if values.nunique() > 1:
                factors[header] = values
            else:
                self.uses[header] = "left out: constant"
        return factors

    def check_variation(self, target: pd.Series, lacks_factors: bool) -> None:
        """Refuse a table in which there is nothing to explain, or nothing to explain it by."""
        label = self.table.label
        if lacks_factors and self.named_factors is None:
            raise InputError(f"{label}: no column of numbers that vary can serve as a factor")
        if target.nunique() < 2:
            raise InputError(f"{label}: {self.target} does not vary, so nothing explains it")

    def _why_no_factor(self, header: str) -> str:
        table = self.table
        if table.given(header).mean() < 0.5:
            return "mostly blank"
        if not table.looks_numeric(header):
            return "text"
        return "a label" if self.is_label(header) else ""

    def is_label(self, header: str) -> bool:
        """Whether a column only numbers things: by its header, or as a first one that counts up."""
        is_first = header == next(iter(self.table.cells))
        return bool(_LABEL.fullmatch(header)) or (is_first and self._numbers_the_rows(header))

    def _numbers_the_rows(self, header: str) -> bool:
        values = pd.to_numeric(pd.Series(self.table.text(header)), errors="coerce")
        rises = (values.diff()[1:] >= 1).all()
        return values[0] in (0, 1) and rises and (values % 1 == 0).all()


def total_rows(names: np.ndarray, years: Floats, amounts: pd.Series) -> Mask:
    """The rows of a district that is the total of others, and would count them again."""
    by_year = amounts.groupby([names, years]).first().unstack().reindex(pd.unique(names))
    is_total = find_totals(by_year.index.tolist(), by_year.to_numpy())
    return pd.Index(names).isin(by_year.index[is_total])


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
