"""Read a table of districts and its plan, and say what was made of each column."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from .._base import Floats, Mask
from ..tables import InputError, Source, Table, key, listed
from . import grey
from .folds import Rows

Names = str | Sequence[str] | None

_LABEL = re.compile(r"(.*[\s_])?(id|no|nr|number|index|code|district|year)\.?", re.IGNORECASE)
_OUTAGE_INDEX = re.compile(
    r"(?<![a-z])(saidi|saifi|caidi|asai|asui|tcoh?|a?ens)(?![a-z])", re.IGNORECASE
)


def warn(message: str) -> None:
    """Warn from the line that called the public function."""
    warnings.warn(message, stacklevel=4)


def warn_of_twins(label: str, what: str, names: Iterable[str]) -> None:
    """Names stay as typed, so a slip such as ALDER for Alder would split a group unnoticed."""
    first: dict[str, str] = {}
    for name in names:
        twin = first.setdefault(key(unicodedata.normalize("NFKC", name)).rstrip("."), name)
        if twin != name:
            warn(
                f"{label}: {twin!r} and {name!r} count as two {what}; "
                "if they are one, spell them alike"
            )


class Districts:
    """A checked table. `rows` holds the rows that have a target, and `columns` each one's use."""

    def __init__(
        self,
        source: Source,
        label: str,
        target: str,
        factors: Names,
        district: str | None = None,
        year: str | None = None,
    ) -> None:
        self.table = table = Table(source, label)
        if not target:
            raise InputError(
                f"{table.label}: name the target; the columns are {listed(table.cells)}"
            )
        self.target = table.find(target)
        self.district, self.year = (table.find(name) if name else None for name in (district, year))
        named = [(self.target, "target"), (self.district, "district"), (self.year, "year")]
        if isinstance(factors, str):
            factors = (
                [factors]
                if factors in table.cells
                else [f for f in factors.split(",") if f.strip()]
            )
        asked = [] if factors is None else [table.find(name) for name in factors]
        named = [pair for pair in named if pair[0]] + [(name, "factor") for name in asked]
        if twice := {name for name, role in named if dict(named)[name] != role}:
            raise InputError(
                f"{table.label}: {listed(sorted(map(str, twice)))} cannot have two roles"
            )
        table.name_column = self.district
        y = table.number(self.target, percent=True)
        names, years = self._labels(table)
        self.kept = kept = table.given(self.target)

        roles, values = dict(named), {}
        for name in asked + [c for c in table.cells if c not in roles]:
            reason = self._unfit(name, bool(asked)) if name not in roles else ""
            if not reason:
                values[name] = table.number(name, least=-np.inf, percent=True)
                if len(set(values[name][kept & table.given(name)])) < 2:
                    reason = "constant"
                    del values[name]
            roles[name] = f"left out: {reason}" if reason else "factor"
        if self.year:
            table.complain(
                pd.MultiIndex.from_arrays([names, years]).duplicated(),
                f"this {'district and ' * bool(district)}year is given twice"
                + "; name the district column" * (not district),
            )
        table.check()

        self.factors = list(values)
        self.columns = pd.Series({c: roles[c] for c in table.cells}, name="use").rename_axis(
            "column"
        )
        codes, self.names = pd.factorize(names[kept])
        x = np.array(list(values.values())).reshape(len(values), len(table)).T
        self.rows = Rows(x[kept], y[kept], codes, years[kept] if self.year else None)
        if not self.factors and not self.year:
            raise InputError(f"{table.label}: no column of numbers that vary can serve as a factor")
        if len(set(self.rows.y)) < 2:
            raise InputError(f"{table.label}: {self.target} does not vary, so nothing explains it")
        if constant := [name for name, role in roles.items() if role.endswith("constant")]:
            warn(f"{table.label}: left out as constant: {listed(constant)}")
        if not kept.all():
            warn(f"{table.label}: {self.target} is blank in {self.where(~kept)}; left out")

    def _labels(self, table: Table, next_year: float | None = None) -> tuple[np.ndarray, Floats]:
        """Each row's district and year. With no district, years are one series."""
        names = np.full(len(table), "") if self.year else np.arange(len(table)).astype(str)
        if self.district and (self.year or table.has(self.district)):
            names = table.text(table.find(self.district), required=True)
        years = np.full(len(table), next_year or 0.0)
        if self.year and table.has(self.year):
            years = table.number(table.find(self.year), required=True)
        return names, years

    def _unfit(self, name: str, others_named: bool) -> str:
        """Why a column that nobody named is no factor."""
        table = self.table
        if others_named:
            return "not among the factors"
        if 2 * table.given(name)[self.kept].sum() < self.kept.sum():
            return "mostly blank"
        if not table.looks_numeric(name):
            return "text"
        first = pd.to_numeric(pd.Series(table.text(name)), errors="coerce")
        counts = first[0] in (0, 1) and (first.diff()[1:] >= 1).all() and (first % 1 == 0).all()
        return (
            "a label"
            if _LABEL.fullmatch(name) or (counts and name == next(iter(table.cells)))
            else ""
        )

    def in_file(self, chosen: Mask) -> Mask:
        """A choice among `rows`, as one among all the file's rows."""
        spread = self.kept.copy()
        spread[self.kept] = chosen
        return spread

    def where(self, rows: Mask) -> str:
        """The file's row numbers, for a message."""
        return "row" + "s" * int(rows.sum() > 1) + " " + listed(np.array(self.table.rows)[rows], 10)

    def caution(self) -> None:
        """Warn of what makes scores look better than they are, or rests on a stand-in value."""
        table, rows = self.table, self.rows
        warn_of_twins(table.label, "districts", self.names)
        for name in self.factors:
            if (blank := self.kept & ~table.given(name)).any():
                warn(
                    f"{table.label}: {name} is blank in {self.where(blank)}; "
                    "the training median stands in"
                )
        if (zero := self.in_file(rows.y == 0)).any():
            warn(
                f"{table.label}: {self.target} is 0 in {self.where(zero)}; MAPE leaves those out, "
                "and logarithms take the smallest value above 0"
            )
        for title, use in self.columns.items():
            role = key(title)
            if role in ("district", "year") and not getattr(self, role) and use != "target":
                cells = table.text(title)
                if len(set(cells)) > 1 and (role == "year" or len(set(cells)) < len(cells)):
                    warn(
                        f"{table.label}: name {title!r} as the {role} column, or the folds may leak"
                    )
        exact = _disguises(rows.filled(np.arange(len(rows.y))), rows.y)
        for found in exact:
            names = " with ".join(self.factors[i] for i in found)
            warn(
                f"{table.label}: {names} gives {self.target} almost exactly, "
                "and may be the target in disguise; if so, name other factors"
            )
        named = {self.factors[i] for found in exact for i in found}
        if suspects := [f for f in self.factors if _OUTAGE_INDEX.search(f) and f not in named]:
            warn(
                f"{table.label}: by name, these measure outages and may be the target in disguise; "
                f"use them only if they are known in advance: {listed(suspects)}"
            )

    def with_plan(self, plan: Source) -> tuple[Rows, pd.DataFrame]:
        """The rows with the plan's after them, and the plan's labels and factors out of range."""
        table, rows = Table(plan, "plan"), self.rows
        if missing := [name for name in self.factors if not table.has(name)]:
            raise InputError(
                f"{table.label}: no column {listed(missing)}; add it, or name other factors"
            )
        if self.district and table.has(self.district):
            table.name_column = table.find(self.district)
        x = np.empty((len(table), len(self.factors)))
        for column, name in zip(x.T, self.factors, strict=True):
            title = table.find(name)
            table.complain(
                ~table.given(title), f"{title} is missing; fill it in, or name other factors"
            )
            column[:] = table.number(title, least=-np.inf, percent=True)
        last = 0.0 if rows.year is None else rows.year.max()
        names, years = self._labels(table, last + 1)
        table.check()

        outside = (x < np.nanmin(rows.x, axis=0)) | (x > np.nanmax(rows.x, axis=0))
        labels = pd.DataFrame(
            {"outside": [", ".join(np.array(self.factors)[row]) for row in outside]}
        )
        if self.year:
            labels.insert(0, "year", years.astype(int) if (years % 1 == 0).all() else years)
        if table.name_column:
            labels.insert(0, "district", names)
        known = pd.Index(self.names).get_indexer(names)
        doubts = [
            (
                outside.any(axis=1),
                "outside the history's range in {}, where the interval may not hold",
            )
        ]
        if rows.year is not None:
            step = np.diff(np.unique(rows.year)).max()
            doubts += [
                (known < 0, "no past of its own, so the interval may not hold"),
                (years > last + step, "further ahead than the one year that the interval is for"),
                (years <= last, "not after the history, so this is no forecast"),
            ]
        for concerned, doubt in doubts:
            if concerned.any():
                places = [
                    table.where(i).removeprefix(f"{table.label}, ")
                    for i in np.flatnonzero(concerned).tolist()
                ]
                cause = doubt.format(listed(np.array(self.factors)[outside.any(axis=0)]))
                warn(f"{table.label}, {listed(places, 10)}: {cause}")
        joined = Rows(
            np.vstack([rows.x, x]),
            np.append(rows.y, np.full(len(x), np.nan)),
            np.append(rows.district, np.where(known < 0, len(self.names), known)),
            None if rows.year is None else np.append(rows.year, years),
        )
        return joined, labels


def _disguises(x: Floats, y: Floats) -> list[tuple[int, ...]]:
    """Factors, alone or in pairs, of which the target is almost exactly a sum or a product."""
    found: list[tuple[int, ...]] = []
    table = np.column_stack([x, y])
    logs = np.log(np.where(table > 0, table, 1))[y > 0]
    correlations = grey.correlations(table), grey.correlations(logs)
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
