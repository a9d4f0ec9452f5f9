"""The indices of many plans, found a feeder at a time and many feeders at once."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.network.effects import FaultEffects
from reliab.network.model import Network, parameters
from reliab.network.tree_sums import groups

from .variants import Built, Variants

_ROWS_AT_ONCE = 20_000


class Measure(NamedTuple):
    """An index that is a sum over the faults, for the system or for one feeder."""

    name: str  # SAIFI, SAIDI, ENS or AENS
    feeder: str | None = None

    def weights(self, amounts: Floats, feeders: np.ndarray, served: Floats | float) -> Floats:
        """What one interruption, or one hour, at each load point adds to the measure.

        `amounts` are their customers and kW, and `served` the customers that the measure covers.
        """
        customers, kw = amounts.T * self.covers(feeders)
        if self.name == "ENS":
            return kw
        return (kw if self.name == "AENS" else customers) / np.where(served, served, np.inf)

    def covers(self, feeders: np.ndarray) -> Mask:
        """Which load points count, given the feeder of each."""
        return np.full(len(feeders), True) if self.feeder is None else feeders == self.feeder


class Parts:
    """A network in *parts*, usually its feeders, whose outages do not depend on each other's.

    A part's outages depend only on the options that touch it. So it is analysed once for each
    combination of those, however many plans have that combination.

    Attributes
    ----------
    of_node : array
        The part of each of `variants.nodes`, or -1 where there is no load to interrupt.
    options : list of sets
        The options that touch each part. `touches` says the same as a matrix (options, parts).
    """

    def __init__(self, variants: Variants, measures: Sequence[Measure]) -> None:
        self.variants, self.measures = variants, measures
        nodes = variants.network.nodes.reindex(variants.nodes)
        self._amounts = np.nan_to_num(nodes[["customers", "average_kw"]].to_numpy(float))
        self._is_source = nodes["source"].eq(True).to_numpy(bool)
        self._name_of_row = variants.names.get_indexer(variants.table.index)
        self.of_node = self._divide()

        at_ends = self.of_node[variants.ends]
        self._names = [
            np.unique(self._name_of_row[(at_ends == part).any(axis=0)])
            for part in range(self.of_node.max() + 1)
        ]
        self.options = [
            Built().union(*(variants.options_on.get(name, ()) for name in variants.names[places]))
            for places in self._names
        ]
        self.touches = np.zeros((variants.count, len(self.options)), bool)
        for part, options in enumerate(self.options):
            self.touches[list(options), part] = True
        self._known: dict[tuple[int, Built], Floats] = {}

    def __len__(self) -> int:
        return len(self.options)

    def _divide(self) -> Ints:
        """Join all that a fault, a dead stub or an option that rewires can join."""
        variants, size = self.variants, len(self.variants.nodes)
        ends, is_tie, is_loaded = variants.ends, variants.is_tie, self._amounts.any(axis=1)

        # A source keeps its feeders apart if the protection of each is certain to open.
        is_sure = [row.protection != "" and row.protection_success == 1 for row in variants.rows]
        keeps_apart = self._is_source.copy()
        keeps_apart[ends[:, ~is_tie & ~np.array(is_sure[:-1])]] = False
        # A tie keeps its two sides apart if each has supply whatever is built.
        rewired = [name for option in variants.rewiring for name in variants.components[option]]
        stays = ~variants.table.index.isin(rewired)
        island = groups(ends[:, ~is_tie & stays], size)
        is_supplied = np.isin(island, island[self._is_source | is_loaded])
        joins = ~keeps_apart[ends] & ~(is_tie & stays & is_supplied[ends].all(axis=0))

        # In this graph, the components are numbered after the nodes.
        edges = [np.stack([ends[joins], size + np.tile(self._name_of_row, (2, 1))[joins]])]
        for option in variants.rewiring:
            items = size + variants.names.get_indexer(variants.components[option])
            edges.append(np.stack([items, np.roll(items, 1)]))
        group = groups(np.hstack(edges), size + len(variants.names))[:size]
        return pd.Index(np.unique(group[is_loaded & ~keeps_apart])).get_indexer(group)

    def _keys(self, built: Built) -> list[tuple[int, Built]]:
        return [(part, built & options) for part, options in enumerate(self.options)]

    def shares(self, built: Built) -> Floats:
        """Each part's share of the measures, for a plan that can be built: (parts, measures)."""
        if not all(key in self._known for key in self._keys(built)):
            self.analyse([built])
        return np.reshape([self._known[key] for key in self._keys(built)], (-1, len(self.measures)))

    def analyse(self, plans: Sequence[Built]) -> None:
        """Work out what `shares` needs for several plans. That is quicker than one at a time."""
        copies: dict[tuple[int, Built], Ints] = {}
        for count, built in enumerate(plans, 1):
            new = [key for key in self._keys(built) if not (key in self._known or key in copies)]
            if new:
                rows = self.variants.rows_with(built)
                copies |= {key: (own := rows[self._names[key[0]]])[own >= 0] for key in new}
            if copies and (count == len(plans) or sum(map(len, copies.values())) > _ROWS_AT_ONCE):
                found = self._side_by_side([part for part, _ in copies], list(copies.values()))
                self._known.update(zip(copies, found, strict=True))
                copies = {}

    def _side_by_side(self, parts: list[int], rows: list[Ints]) -> Floats:
        """The measures of some copies of parts, analysed as one network: (copies, measures).

        Where a tie leads out of a part, the copy has a source.
        """
        variants, size, every = self.variants, len(self.variants.nodes), np.concatenate(rows)
        ends = variants.ends[:, every] + size * np.repeat(range(len(rows)), [*map(len, rows)])
        names = np.unique(ends)
        copy, node = np.divmod(names, size)
        is_inside = self.of_node[node] == np.array(parts)[copy]
        amounts = self._amounts[node] * is_inside[:, None]
        nodes = pd.DataFrame(amounts, names, ["customers", "average_kw"])
        nodes["source"] = self._is_source[node] | ~is_inside
        components = variants.table.take(every).reset_index(drop=True)
        components = components.assign(from_node=ends[0], to_node=ends[1])
        is_load = amounts.any(axis=1)
        network = replace(
            variants.network, components=components, nodes=nodes[is_load | nodes["source"]]
        )
        outages, head = self._outages(network)

        copy, amounts, columns = copy[is_load], amounts[is_load], []
        feeders = np.where(head >= 0, variants.table.index[every[head]].to_numpy(object), "")
        for measure in self.measures:
            served = self._amounts[:, 0].sum()
            if measure.feeder is not None:
                served = np.bincount(copy, amounts[:, 0] * measure.covers(feeders))[copy]
            weights = measure.weights(amounts, feeders, served)
            columns.append(np.bincount(copy, weights * outages[measure.name], len(rows)))
        return np.transpose(columns)

    def _outages(self, network: Network) -> tuple[dict[str, Floats], Ints]:
        """By load point: what each index counts there, and the row that starts its feeder."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # those of the chosen plan come later
            effects = FaultEffects(network, **self.variants.model)
        rate, repair = parameters(network)
        found = np.array([*effects.as_given, effects.permanent.load_points(rate, repair)[1]])
        if effects.temporary:
            found += effects.temporary.load_points(repair)[:3]
        outages = dict(zip(("SAIFI", "SAIDI", "ENS", "AENS"), found[[0, 1, 2, 2]], strict=True))
        return outages, effects.feeder.fillna(-1).to_numpy(np.intp)
