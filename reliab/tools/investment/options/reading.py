"""Read a table of options: changes, each with the name of its option and that option's cost."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.errors import InputError
from reliab.network.changes import NONE, applied, claims, clashes, read_changes, with_rows
from reliab.network.checks import LOOSE_TIE, loose_ties, problems
from reliab.network.model import Network
from reliab.network.reading import NetworkTable, typed_components
from reliab.network.schema import PER_KM
from reliab.network.tree import grow
from reliab.tables import Source, Table

from .variants import NOTHING, Selection, Variants

_MOST_VARIANTS = 1000  # of one component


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

    def rivals(self, option: int, built: Selection) -> list[str]:
        """Those of some options that rule out another one, by what they change on a component."""
        fits = self.variants.fits
        return self.named(other for other in built if not fits(Selection({option, other}), option))

    def rows_of(self, built: Selection) -> pd.DataFrame:
        """The typed changes that some options make."""
        return self.rows[np.isin(self.option, list(built))].dropna(axis=1, how="all")

    def changes(self, built: Selection) -> pd.DataFrame:
        """The rows of some options, as `with_changes` and `invest` read them."""
        rows = self.rows_of(built).map(_in_words).reset_index()
        option = self.option[np.isin(self.option, list(built))]
        rows.insert(0, "option", self.names[option])
        rows.insert(1, "cost", np.where(rows["option"].duplicated(), np.nan, self.costs[option]))
        return rows


def _in_words(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return "never" if cell == np.inf else cell


def read_options(network: Network, source: Source, **model: Any) -> Options:
    """The options for a network. Each must make a sound network when it is built alone."""
    table, rows = read_changes(network, source, extra=("option", "cost"))
    option, names = pd.factorize(table.text("option", required=True))
    costs = _costs(table, option, names)
    rows = _without_restated(network.components, rows)
    claimed = claims(rows)
    for column, is_clash in clashes(claimed, [rows.index, option]).items():
        table.complain(is_clash.to_numpy(), f"its option has changed this {column} already")
    table.check()

    drafts = _drafts(table, rows, option, claimed.to_numpy(object))
    cells, causes = _typed(network, rows, drafts)
    for number, cause in causes.items():
        if len(drafts[number].built) == 1:  # if it takes several, they just exclude each other
            _refuse_option(table, drafts[number].places[0], cause)
    table.check()

    sound = [number for number in range(len(drafts)) if number not in causes]
    variants = _variants(network, [drafts[number] for number in sound], cells.iloc[sound], model)
    for number in sorted(variants.rewiring | variants.extending):
        if not variants.adds_only_ties(number):
            _check_wiring(network, table, rows, np.flatnonzero(option == number).tolist())
    table.check()
    return Options(pd.Index(names, name="option"), costs, rows, option, variants)


def _refuse_option(table: Table, row: int, cause: object) -> None:
    name = table.text("option")[row]
    table.complain(row, f"the option {name!r} cannot be built by itself: {cause}")


def _check_wiring(network: Network, table: Table, rows: pd.DataFrame, places: list[int]) -> None:
    """Build the rows of one option, to find any loop, island or tie that leads nowhere."""
    origins = {rows.index[place]: table.where(place) for place in places}
    try:
        alone = with_rows(network, rows.iloc[places], origins)
    except InputError as error:
        _refuse_option(table, places[0], error)
        return
    loose = alone.components.index[loose_ties(alone, grow(alone))]
    for place in places:
        if rows.index[place] in loose:
            table.complain(place, LOOSE_TIE)


def _without_restated(today: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Blank the cells that repeat the network's own, so that they make no options alternatives."""
    before = today.reindex(rows.index, columns=rows.columns).to_numpy(object)
    is_same = rows.to_numpy(object) == np.where(before == "", NONE, before)
    if "length_km" in rows:  # beside a new length, a rate says that it is not to be scaled
        is_new = rows["length_km"].notna() & ~is_same[:, rows.columns.get_loc("length_km")]
        is_same[np.ix_(rows.index.isin(rows.index[is_new]), rows.columns.isin(PER_KM))] = False
    return rows.mask(is_same)


def _costs(table: Table, option: Ints, names: np.ndarray) -> Floats:
    """One cost for each option. It stands in one of the option's rows, or in each."""
    cost = pd.Series(table.number("cost"))
    prices = np.bincount(option, table.given("cost"))
    is_unclear = (prices != 1) & (prices != np.bincount(option))
    is_unclear |= cost.groupby(option).nunique().to_numpy() > 1
    for number in np.flatnonzero(is_unclear):
        rows = np.flatnonzero(option == number)
        table.complain(
            int(rows[-1]),
            f"give the whole cost of the option {names[number]!r} in row {table.rows[rows[0]]}, "
            "and leave its other rows blank. Write 0 if it is free",
        )
    return cost.groupby(option).first().to_numpy()


class _Draft(NamedTuple):
    """A variant of a component, before it is typed and checked."""

    component: str
    built: Selection
    places: list[int]  # the rows of the options that make it


def _drafts(table: Table, rows: pd.DataFrame, option: Ints, claimed: np.ndarray) -> list[_Draft]:
    """For each component, every set of its options in which no two disagree on a cell."""
    drafts = []
    for name, places in rows.groupby(level=0, sort=False).indices.items():
        found: list[tuple[Selection, dict[int, str]]] = [(Selection(), {})]  # with its claims
        for number in np.unique(option[places]).tolist():
            own = claimed[places[option[places] == number]]
            cells = {k: text for (_, k), text in np.ndenumerate(own) if pd.notna(text)}
            found += [
                (built | {number}, used | cells)
                for built, used in found
                if all(used.get(k, text) == text for k, text in cells.items())
            ]
            if len(found) > 1 + _MOST_VARIANTS:
                cause = f"its options combine in over {_MOST_VARIANTS:,} ways"
                table.complain(int(places[0]), cause)
                table.check()
        for built, _ in found[1:]:
            drafts.append(_Draft(name, built, [int(p) for p in places if option[p] in built]))
    return sorted(drafts, key=lambda draft: draft.places[0])


class _DraftTable(NetworkTable):
    """A table of components that keeps each row's first problem, and raises none."""

    def __init__(self, frame: pd.DataFrame, own_columns: tuple[str, ...]) -> None:
        self.causes: dict[int, str] = {}
        super().__init__(frame, "components", own_columns, named=[*map(str, frame.columns)])

    def complain(self, rows: Mask | int | None, cause: str) -> None:
        if rows is not None:
            for row in np.flatnonzero(rows).tolist() if np.ndim(rows) else [int(rows)]:
                self.causes.setdefault(row, cause)


def _typed(
    network: Network, rows: pd.DataFrame, drafts: list[_Draft]
) -> tuple[pd.DataFrame, dict[int, str]]:
    """A row for each draft, as the network's reader would type it, and why it would refuse some."""
    today, names = network.components, pd.Index([draft.component for draft in drafts])
    labels = pd.Index([f"variant {number}" for number in range(len(drafts))], name="component")
    is_old = names.isin(today.index)
    before = today.loc[names[is_old]].set_axis(labels[is_old])
    changes = rows.iloc[[place for draft in drafts for place in draft.places]]
    changes = changes.set_axis(labels.repeat([len(draft.places) for draft in drafts]))

    table = _DraftTable(applied(before, changes).reindex(labels), network._own_columns)
    cells = typed_components(table, network._own_columns)
    for problem in problems(replace(network, components=cells)):
        if problem.of == "components":
            table.complain(problem.rows, problem.cause)
    return cells.set_axis(names.rename("component")), table.causes


def _variants(
    network: Network, drafts: list[_Draft], cells: pd.DataFrame, model: dict[str, Any]
) -> Variants:
    today = network.components
    row_of = {}
    for name, row in zip(cells.index, today.index.get_indexer(cells.index).tolist(), strict=True):
        row_of[name] = {NOTHING: row}
    for row, draft in enumerate(drafts, len(today)):
        row_of[draft.component][draft.built] = row
    table = pd.concat([today, cells])
    for flag in cells.select_dtypes(bool).columns.difference(today.columns):
        table[flag] = table[flag].eq(True)
    return Variants(network, table, row_of, **model)
