"""The networks that a list of options can make."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.network.effects import FaultEffects
from reliab.network.model import Network
from reliab.network.tree import grow, stranded

Selection: TypeAlias = frozenset[int]  # options, by number
NOTHING: Selection = frozenset()


class Equipment(NamedTuple):
    """The cells that the fault analysis reads. The defaults are those of an absent component."""

    failure_rate: float = 0.0
    repair_h: float = 0.0
    protection: str = ""
    protection_success: float = 1.0
    switch: str = ""
    switching_h: float = np.inf
    capacity_kw: float = np.inf
    temporary_rate: float = 0.0
    temporary_h: float = 0.0
    fuse_saving: bool = False


class Variants:
    """A network, and the variants that options give its components.

    Parameters
    ----------
    network : Network
    table : DataFrame
        Rows of components: today's, and then one for each other variant.
    row_of : dict
        By component, and by the set of its options that is built: the row of `table`, or -1 if the
        component is not there. Options that are together in none of these sets exclude each other.
    model
        `transfer_probability` and `momentary_min`, as for `evaluate`.
    """

    def __init__(
        self,
        network: Network,
        table: pd.DataFrame,
        row_of: dict[str, dict[Selection, int]],
        **model: Any,
    ) -> None:
        self.network, self.table, self.row_of, self.model = network, table, row_of, model
        self.today = FaultEffects(network, **model, check=False)
        self.names = table.index.unique()
        self._places = self.names.get_indexer(list(row_of))
        columns = map(replace(network, components=table).column, Equipment._fields)
        cells = zip(*(column.tolist() for column in columns), strict=True)
        self.rows = [*map(Equipment._make, cells), Equipment()]

        self.options_on = {name: NOTHING.union(*rows) for name, rows in row_of.items()}
        self.components: dict[int, list[str]] = defaultdict(list)  # that each option names
        for name, options in self.options_on.items():
            for option in options:
                self.components[option].append(name)

        ends = [np.asarray(table[end], object) for end in ("from_node", "to_node")]
        codes, self.nodes = pd.Index(np.concatenate(ends), dtype=object).factorize()
        self.ends, self.is_tie = codes.reshape(2, -1), table["normally_open"].to_numpy(bool)
        self._is_old = self.nodes.isin(self.today.tree.names)
        self.extending, self.rewiring = self._sort_options()
        self._is_radial: dict[Selection, bool] = {}

    def _rows_of(self, option: int) -> Iterator[tuple[str, int, int]]:
        """Each component of an option, with its row today and its row with that option alone."""
        for name in self.components[option]:
            yield name, self.row_of[name][NOTHING], self.row_of[name][Selection([option])]

    def _sort_options(self) -> tuple[Selection, Selection]:
        """Which options only add components with no load behind them, and which do more.

        The first kind leaves every load point's path to its source alone, whatever else is built.
        """
        tree = self.today.tree
        is_dead = self.nodes.isin(tree.names[len(tree) :])
        wiring = list(zip(*self.ends.tolist(), self.is_tie, strict=True))
        rewiring, added, claims = set[int](), defaultdict(set), defaultdict(set)
        for option in self.components:
            for name, today, row in self._rows_of(option):
                ends = self.ends[:, row]
                if today >= 0:
                    if wiring[row] != wiring[today]:
                        rewiring.add(option)
                    continue
                if is_dead[ends].any() and not self.is_tie[row]:
                    rewiring.add(option)  # it may bring a dead stub to life
                added[option].add((name, wiring[row]))
                for new in name, *ends[~self._is_old[ends]].tolist():
                    claims[new].add(option)
        for options in claims.values():  # a new name or node must mean the same in all of them
            if len({frozenset(added[option]) for option in options}) > 1 or options & rewiring:
                rewiring |= options
        return Selection(added) - rewiring, Selection(rewiring)

    def adds_only_ties(self, option: int) -> bool:
        """Whether all that an option adds to the wiring is ties between nodes that are there."""
        new = [row for _, today, row in self._rows_of(option) if today < 0]
        are_ties = self.is_tie[new].all() and self._is_old[self.ends[:, new]].all()
        return option in self.extending and bool(are_ties)

    def fits(self, built: Selection, option: int) -> bool:
        """Whether the components of `option` can take the variants that `built` gives them."""
        return all(built & self.options_on[c] in self.row_of[c] for c in self.components[option])

    def can_build(self, built: Selection) -> bool:
        """Whether some options make a network that its reader would accept."""
        if not all(self.fits(built, option) for option in built):
            return False
        wiring = built & (self.rewiring | self.extending)
        if built & self.rewiring and wiring not in self._is_radial:
            network = self.network_with(built)
            tree = grow(network)
            has_every_node = np.isin(tree.rows, tree.ends).all()
            is_broken = tree.closes_loop().any() or stranded(network, tree).any()
            self._is_radial[wiring] = bool(has_every_node and not is_broken)
        return self._is_radial.get(wiring, True)

    def rows_with(self, built: Selection) -> Ints:
        """The row of `table` that each of `names` has with some options built; -1 for none."""
        rows = np.arange(len(self.names))
        rows[self._places] = [self.row_of[c][built & on] for c, on in self.options_on.items()]
        return rows

    def network_with(self, built: Selection, *, extended: bool = False) -> Network:
        """The network with some options built.

        With `extended`, it also has the components that the options in `extending` would add.
        """
        rows = self.rows_with(built)
        for place, (name, variants) in zip(self._places, self.row_of.items(), strict=True):
            if extended and rows[place] < 0 and self.options_on[name] <= self.extending:
                rows[place] = max(variants.values())  # all are wired alike
        return replace(self.network, components=self.table.take(rows[rows >= 0]))
