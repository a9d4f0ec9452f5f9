"""Read a table of options: changes, each with the name of its option and that option's cost."""

import warnings
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError
from reliab.network.changes import applied, cells_set, read_changes, with_rows
from reliab.network.model import Network
from reliab.network.reading import OPTIONAL, REQUIRED, from_tables, open_table
from reliab.tables import Source, Table

from .variants import Built, Form, Variants

_MOST_FORMS = 1000  # of one component


@dataclass(frozen=True)
class Options:
    """Options, numbered in the order in which they first appear."""

    names: pd.Index
    costs: Floats
    rows: pd.DataFrame  # the changes, by component
    option: Ints  # of each row
    variants: Variants

    def named(self, built: Iterable[int]) -> list[str]:
        """The names of some options, in the table's order."""
        return self.names[sorted(built)].tolist()

    def changes(self, built: Built) -> pd.DataFrame:
        """The rows of some options, as `with_changes` and `invest` read them."""
        rows = self.rows.map(_in_words).reset_index()
        rows.insert(0, "option", self.names[self.option])
        rows.insert(
            1, "cost", np.where(rows["option"].duplicated(), np.nan, self.costs[self.option])
        )
        chosen = rows[np.isin(self.option, list(built))].reset_index(drop=True)
        return chosen.dropna(axis=1, how="all") if built else chosen.iloc[:, :3]


def _in_words(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "never" if cell == np.inf else cell


def read_options(network: Network, source: Source, **model: Any) -> Options:
    """The options for a network. Each must make a sound network when it is built alone."""
    table, rows = read_changes(network, source, extra=("option", "cost"))
    option, names = pd.factorize(table.text("option", required=True))
    costs = _costs(table, option, names)
    is_set = cells_set(rows)
    again = is_set & (is_set.groupby([rows.index, option]).cumsum() > 1)
    for column in again:
        table.complain(again[column].to_numpy(), f"its option has changed this {column} already")
    table.check()

    forms, cells = _forms(network, table, rows, option, is_set.to_numpy(bool))
    table.check()
    variants = Variants(network, cells, forms, **model)
    for number in sorted(variants.rewiring | variants.extending):
        places = np.flatnonzero(option == number)
        if not variants.adds_only_ties(number):
            origins = {rows.index[place]: table.where(place) for place in places.tolist()}
            try:
                with_rows(network, rows.iloc[places], origins)
            except InputError as error:
                cause = f"the option {names[number]!r} cannot be built by itself: {error}"
                table.complain(int(places[0]), cause)
    table.check()
    return Options(pd.Index(names, name="option"), costs, rows, option, variants)


def _costs(table: Table, option: Ints, names: np.ndarray) -> Floats:
    """One cost for each option. It may stand in any of the option's rows."""
    cost, is_given = table.number("cost"), table.given("cost")
    costs = np.zeros(len(names))
    for number, name in enumerate(names):
        rows = np.flatnonzero(option == number)
        if not is_given[rows].any():
            table.complain(int(rows[0]), f"the option {name!r} has no cost; write 0 if it is free")
        elif (priced := rows[~np.isnan(cost[rows])]).size:
            costs[number] = cost[priced[0]]
            for row in priced[cost[priced] != costs[number]].tolist():
                table.complain(
                    row,
                    f"the option {name!r} has two costs, {cost[row]:,.10g} here and "
                    f"{costs[number]:,.10g} in row {table.rows[priced[0]]}; give its whole cost",
                )
    return costs


def _forms(
    network: Network, table: Table, rows: pd.DataFrame, option: Ints, is_set: Mask
) -> tuple[dict[str, list[Form]], pd.DataFrame]:
    """Each component's forms, and the table of their cells, which starts with today's network."""
    today = network.components
    drafts: list[tuple[str, Built, list[int]]] = []  # component, options, and their rows
    for name, places in rows.groupby(level=0, sort=False).indices.items():
        sets = _together(places, option, is_set)
        if len(sets) > _MOST_FORMS:
            table.complain(int(places[0]), f"its options combine in over {_MOST_FORMS:,} ways")
            table.check()
        drafts += [(name, built, [p for p in places if option[p] in built]) for built in sets]
    drafts.sort(key=lambda draft: draft[2][0])

    names = [name for name, *_ in drafts]
    cells, problems = _read_forms(network, names, [rows.iloc[places] for *_, places in drafts])
    row_today = dict(zip(today.index, range(len(today)), strict=True))
    forms = {name: [Form(Built(), row_today.get(name, -1))] for name in names}
    is_sound = np.array([i not in problems for i in range(len(drafts))])
    for i, row in enumerate((len(today) + np.cumsum(is_sound) - 1).tolist()):
        name, built, places = drafts[i]
        if is_sound[i]:
            forms[name].append(Form(built, row))
        elif len(built) == 1:  # if it takes several options, they just exclude each other
            table.complain(int(places[0]), problems[i][0])
    together = pd.concat([today, cells[is_sound]])
    flags = cells.select_dtypes(bool).columns.difference(today.columns)
    return forms, together.assign(**{flag: together[flag].eq(True) for flag in flags})


def _read_forms(
    network: Network, names: list[str], changes: list[pd.DataFrame]
) -> tuple[pd.DataFrame, dict[int, list[str]]]:
    """Components, each with its own changes, as the reader types them, and their problems.

    They are read all at once, as a star of components whose names are their numbers.
    """
    today, labels = network.components, pd.Index([f"form {i}" for i in range(len(names))])
    is_old = pd.Index(names).isin(today.index)
    old = today.loc[pd.Index(names)[is_old]].set_axis(labels[is_old])
    rows = pd.concat(changes).set_axis(labels.repeat([len(some) for some in changes]))
    forms = applied(old, rows).reindex(labels).rename_axis("component")
    star = _FormTable(forms.assign(from_node="centre", to_node=labels))
    for end in "from_node", "to_node":
        star.complain(forms[end].isna().to_numpy(), f"the component is new, so it needs {end}")
    kw = network.nodes["average_kw"].max()
    centre = pd.DataFrame([{"node": "centre", "source": "yes", "customers": 1, "average_kw": kw}])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would be about the star
        cells = from_tables(star, open_table(centre, "nodes"), network._own_columns).components
    cells = cells.assign(from_node=forms["from_node"], to_node=forms["to_node"])
    return cells.set_axis(pd.Index(names, name="component")), star.problems


def _together(places: Ints, option: Ints, is_set: Mask) -> list[Built]:
    """The sets of one component's options in which no two set the same cell."""
    found: list[tuple[Built, set[int]]] = [(Built(), set())]
    for number in np.unique(option[places]).tolist():
        cells = set(np.flatnonzero(is_set[places[option[places] == number]].any(axis=0)).tolist())
        found += [(built | {number}, used | cells) for built, used in found if not used & cells]
        del found[_MOST_FORMS + 2 :]
    return [built for built, _ in found[1:]]


class _FormTable(Table):
    """Keeps the problems of each row, and does not raise them."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.problems: dict[int, list[str]] = defaultdict(list)
        super().__init__(frame, "options", OPTIONAL["components"], REQUIRED["components"])

    def complain(self, rows: Mask | int | None, cause: str) -> None:
        if rows is not None:
            for row in np.flatnonzero(rows).tolist() if np.ndim(rows) else [int(rows)]:
                self.problems[row].append(cause)
