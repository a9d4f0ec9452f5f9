"""The networks that a list of options can make."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from reliab._base import Ints
from reliab.network.effects import FaultEffects
from reliab.network.model import Network
from reliab.network.tree import grow, stranded

Selection: TypeAlias = frozenset[int]  # options, by number


@dataclass(frozen=True)
class Variant:
    """What one component is like if, of the options that name it, exactly `built` are built."""

    built: Selection
    row: int  # in the table of all variants; -1 if the component does not exist then


class Equipment(NamedTuple):
    """The cells that the fault analysis reads. The defaults are those of an absent component."""

    failure_rate: float = 0.0
    repair_h: float = 0.0
    protection: str = ""
    protection_success: float = 1.0
    switch: str = ""
    switching_h: float = np.nan
    capacity_kw: float = np.nan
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
    variants : dict
        For each component that an option names, all its variants, today's first. Options that share
        a component, and are together in none of its variants, exclude each other.
    model
        `transfer_probability` and `momentary_min`, as for `evaluate`.
    """

    def __init__(
        self,
        network: Network,
        table: pd.DataFrame,
        variants: dict[str, list[Variant]],
        **model: Any,
    ) -> None:
        self.network, self.table, self.model = network, table, model
        self.of_component = variants
        today = FaultEffects(network, **model, check=False)
        self.momentary_h, self.loads = today.momentary_h, today.load_point_table()
        self.transfer_probability = model.get("transfer_probability", 1.0)
        self.names = table.index.unique()
        used = table.drop(columns=list(network._own_columns), errors="ignore")
        cells = {}
        for name, blank in Equipment._field_defaults.items():
            cells[name] = used[name].fillna(blank) if name in used else blank
        rows = pd.DataFrame(cells).to_numpy(object).tolist()
        self.rows = [*map(Equipment._make, rows), Equipment()]

        self.components: dict[int, list[str]] = defaultdict(list)  # that each option names
        self.options_on = {
            c: Selection().union(*(f.built for f in fs)) for c, fs in variants.items()
        }
        for name, options in self.options_on.items():
            for option in options:
                self.components[option].append(name)
        self.count = len(self.components)
        self._row_of = {(name, f.built): f.row for name, some in variants.items() for f in some}
        self._places = self.names.get_indexer(list(variants))

        ends = [np.asarray(table[end], object) for end in ("from_node", "to_node")]
        codes, self.nodes = pd.Index(np.concatenate(ends), dtype=object).factorize()
        self.ends, self.is_tie = codes.reshape(2, -1), table["normally_open"].to_numpy(bool)
        self.extending, self.rewiring = self._sort_options()
        self._is_radial: dict[Selection, bool] = {}

    def _sort_options(self) -> tuple[Selection, Selection]:
        """Which options only add components with no load behind them, and which do more.

        The first kind leaves every load point's path to its source alone, whatever else is built.
        """
        tree = grow(self.network)
        self._is_old = is_old = self.nodes.isin(tree.names)
        is_live = self.nodes.isin(tree.names[: len(tree)])
        wiring = list(zip(*self.ends.tolist(), self.is_tie, strict=True))

        rewiring, added, claims = set[int](), defaultdict(set), defaultdict(set)
        for name, (today, *others) in self.of_component.items():
            for variant in (variant for variant in others if len(variant.built) == 1):
                (option,), ends = variant.built, self.ends[:, variant.row]
                if today.row >= 0:
                    if wiring[variant.row] != wiring[today.row]:
                        rewiring.add(option)
                    continue
                if not self.is_tie[variant.row] and (is_old[ends] & ~is_live[ends]).any():
                    rewiring.add(option)  # it may bring a dead stub to life
                added[option].add((name, wiring[variant.row]))
                for new in name, *ends[~is_old[ends]].tolist():
                    claims[new].add(option)
        for options in claims.values():  # a new name or node must mean the same in all of them
            if len({frozenset(added[option]) for option in options}) > 1 or options & rewiring:
                rewiring |= options
        return Selection(added) - rewiring, Selection(rewiring)

    def adds_only_ties(self, option: int) -> bool:
        """Whether all that an option adds to the wiring is ties between nodes that are there."""
        rows = [
            self._row_of[c, Selection([option])]
            for c in self.components[option]
            if self.of_component[c][0].row < 0
        ]
        are_ties = self.is_tie[rows].all() and self._is_old[self.ends[:, rows]].all()
        return option in self.extending and bool(are_ties)

    def fits(self, built: Selection, option: int) -> bool:
        """Whether the components of `option` can take the variants that `built` gives them."""
        return all((c, built & self.options_on[c]) in self._row_of for c in self.components[option])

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
        rows[self._places] = [self._row_of[c, built & on] for c, on in self.options_on.items()]
        return rows

    def network_with(self, built: Selection, *, extended: bool = False) -> Network:
        """The network with some options built.

        With `extended`, it also has the components that the options in `extending` would add.
        """
        rows = self.rows_with(built)
        for place, (name, variants) in zip(self._places, self.of_component.items(), strict=True):
            if extended and rows[place] < 0 and self.options_on[name] <= self.extending:
                rows[place] = variants[1].row
        return replace(self.network, components=self.table.take(rows[rows >= 0]))
