"""The indices of many plans, found a feeder at a time and many feeders at once."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints
from reliab.network.effects import FaultEffects
from reliab.network.evaluation import Evaluation
from reliab.network.model import Network
from reliab.network.tree_sums import groups as connected

from .variants import NOTHING, Selection, Variants


class ScopedIndex(NamedTuple):
    """An index that is a sum over the faults, for the system or for one feeder."""

    name: str  # SAIFI, SAIDI, ENS or AENS
    feeder: str = ""  # it stands for the load points that it has today, whatever is built


def _outages(network: Network, model: dict[str, Any]) -> dict[str, Floats]:
    """What each index counts at each load point: interruptions or hours, a year."""
    sustained, sustained_h, all_h, _ = FaultEffects(network, **model, check=False).by_load_point()
    return {"SAIFI": sustained, "SAIDI": sustained_h, "ENS": all_h, "AENS": all_h}


def feeder_indices(today: Evaluation, planned: Network, model: dict[str, Any]) -> pd.DataFrame:
    """A planned network's indices for the load points that each feeder has today.

    A plan may rename a feeder, or move load off it. That does not help those who were on it.
    """
    feeder = today.load_points["feeder"]
    customers, kw = (today.network.load_points[name] for name in ("customers", "average_kw"))
    outages = pd.DataFrame(_outages(planned, model), feeder.index)
    amounts = pd.DataFrame({"SAIFI": customers, "SAIDI": customers, "ENS": kw, "AENS": kw})
    totals = (outages * amounts).groupby(feeder).sum()
    indices = totals.div(customers.groupby(feeder).sum(), axis=0).assign(ENS=totals["ENS"])
    return indices.reindex(today.feeders.index).where(today.feeders.notna())


class FeederGroups:
    """A network in *groups*, usually its feeders, whose outages do not depend on each other's.

    A group's outages depend only on the options that touch it. So it is analysed once for each
    combination of those, however many plans have that combination.

    Attributes
    ----------
    of_node : array
        The group of each of `variants.nodes`, or -1 where there is no load to interrupt.
    weights : array (indices, nodes)
        Those of each index, for the same nodes.
    options : list of sets
        The options that touch each group.
    """

    def __init__(self, variants: Variants, indices: Sequence[ScopedIndex]) -> None:
        self.variants, self.indices = variants, indices
        nodes = variants.network.nodes.assign(feeder=variants.today.feeder).reindex(variants.nodes)
        self._amounts = np.nan_to_num(nodes[["customers", "average_kw"]].to_numpy(float))
        self._is_source = nodes["source"].eq(True).to_numpy(bool)
        self._name_of_row = variants.names.get_indexer(variants.table.index)
        self.of_node = self._divide()
        self.weights = np.array([self._weights(index, nodes["feeder"]) for index in indices])

        at_ends = self.of_node[variants.ends]
        self._names: list[Ints] = []  # of each group's components, as places in `variants.names`
        self.options: list[Selection] = []
        for group in range(self.of_node.max() + 1):
            self._names.append(np.unique(self._name_of_row[(at_ends == group).any(axis=0)]))
            names = variants.options_on.keys() & variants.names[self._names[-1]].tolist()
            self.options.append(NOTHING.union(*map(variants.options_on.__getitem__, names)))
        self._known: dict[tuple[int, Selection], Floats] = {}

    def __len__(self) -> int:
        return len(self.options)

    def _weights(self, index: ScopedIndex, feeder: pd.Series) -> Floats:
        """What one interruption, or one hour, at each node adds to an index."""
        counts = (feeder == index.feeder).to_numpy(bool) if index.feeder else True
        customers, kw = self._amounts.T * counts
        if index.name == "ENS":
            return kw
        return (kw if index.name == "AENS" else customers) / (customers.sum() or np.inf)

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
        island = connected(ends[:, ~is_tie & stays], size)
        is_supplied = np.isin(island, island[self._is_source | is_loaded])
        joins = ~keeps_apart[ends] & ~(is_tie & stays & is_supplied[ends].all(axis=0))

        # In this graph, the components are numbered after the nodes.
        edges = [np.stack([ends[joins], size + np.tile(self._name_of_row, (2, 1))[joins]])]
        for option in variants.rewiring:
            items = size + variants.names.get_indexer(variants.components[option])
            edges.append(np.stack([items, np.roll(items, 1)]))
        label = connected(np.hstack(edges), size + len(variants.names))[:size]
        return pd.Index(np.unique(label[is_loaded & ~keeps_apart])).get_indexer(label)

    def shares(self, plans: Sequence[Selection]) -> list[Floats]:
        """For plans that can be built, each group's share of the indices: (groups, indices).

        Several plans at once are much quicker than one at a time.
        """
        keys = [list(enumerate(built & options for options in self.options)) for built in plans]
        copies: dict[tuple[int, Selection], Ints] = {}  # the rows that each group then has
        for built, some in zip(plans, keys, strict=True):
            new = [key for key in some if key not in self._known]
            if new:
                rows = self.variants.rows_with(built)
                copies |= {key: rows[self._names[key[0]]] for key in new}
        if copies:
            present = [rows[rows >= 0] for rows in copies.values()]
            found = self._side_by_side([group for group, _ in copies], present)
            self._known.update(zip(copies, found, strict=True))
        shape = len(self), len(self.indices)
        return [np.reshape([self._known[key] for key in some], shape) for some in keys]

    def _side_by_side(self, groups: list[int], rows: list[Ints]) -> Floats:
        """The indices of some copies of groups, analysed as one network: (copies, indices).

        Where a tie leads out of a group, the copy has a source.
        """
        variants, size, every = self.variants, len(self.variants.nodes), np.concatenate(rows)
        ends = variants.ends[:, every] + size * np.repeat(range(len(rows)), [*map(len, rows)])
        names = np.unique(ends)
        copy, node = np.divmod(names, size)
        is_inside = self.of_node[node] == np.array(groups)[copy]
        amounts = self._amounts[node] * is_inside[:, None]
        nodes = pd.DataFrame(amounts, names, ["customers", "average_kw"])
        nodes["source"] = self._is_source[node] | ~is_inside
        components = variants.table.take(every).reset_index(drop=True)
        components = components.assign(from_node=ends[0], to_node=ends[1])
        is_load = amounts.any(axis=1)
        network = replace(
            variants.network, components=components, nodes=nodes[is_load | nodes["source"]]
        )

        outages, columns = _outages(network, variants.model), []
        for index, weights in zip(self.indices, self.weights[:, node[is_load]], strict=True):
            columns.append(np.bincount(copy[is_load], weights * outages[index.name], len(rows)))
        return np.transpose(columns)
