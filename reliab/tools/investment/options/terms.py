"""The indices of every combination of options, as a sum of terms that the options can prevent.

A feeder by hand
----------------
Lines a and b supply 50 customers at A and 50 at B. They fail 0.2 and 0.3 times a year, and a repair
takes 5 h. Every fault puts everyone out, so SAIDI is 0.5 × 5 = 2.5 h. We may buy a switch for 2 and
a tie for 3, which each take 1 h to operate, and for 3 trim the trees so that b fails 0.2 times::

    G ──breaker── a ── A ──(switch)── b ── B ┄┄(tie)┄┄ C, on another feeder

Alone, the switch saves 0.6 h, the trimming 0.5 h, and the tie nothing. With 5 to spend, that
suggests the switch and the trimming, which give 1.6 h. But the switch and the tie give 1.5 h. To
see that, take each fault and each group of customers, and ask what would spare them:

=============== =========================== ================= ==========================
Faults          Customers                   Hours of SAIDI    Unless we build
=============== =========================== ================= ==========================
a               A, and B for the first hour 0.2 × 6 × ½ = 0.6
a               B, for the other four       0.2 × 4 × ½ = 0.4 the switch and the tie
0.2 of b's      B, and A for the first hour 0.2 × 6 × ½ = 0.6
the same        A, for the other four       0.2 × 4 × ½ = 0.4 the switch
the rest of b's B, and A for the first hour 0.1 × 6 × ½ = 0.3 the trimming
the same        A, for the other four       0.1 × 4 × ½ = 0.2 the switch or the trimming
=============== =========================== ================= ==========================

Let s, t and m be 1 if the switch, the tie and the trimming are built, and else 0. All eight plans
then have

    SAIDI = 1.2 + 0.4 (1 − min(s, t)) + 0.4 (1 − s) + 0.3 (1 − m) + 0.2 max(0, 1 − s − m).

A term depends only on the options between one fault and one load, and on the ties behind them. So
the formula grows with the square of the options on a feeder, while the number of plans doubles with
each option. `programme` finds its least.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from reliab._base import Floats, Ints
from reliab.network.effects import as_arrays
from reliab.network.tree import Tree, grow
from reliab.network.tree_sums import groups as connected

from .blocks import GroupTree, TiePath
from .conditions import ALWAYS, Alternatives, Conditions, LossTerms, add, incidence, product, unless
from .feeder_groups import FeederGroups, ScopedIndex
from .limited import LimitedTimeStep
from .temporary import temporary_losses
from .variants import Equipment, Selection, Variants

_MOST_WIRINGS = 256  # of one group. The others get no terms, and so the bound 0
_MOST_TERMS = 300_000
_MOST_NODES_IN_STEPS = 60_000  # past this, switching times are rounded down


@dataclass(frozen=True)
class BoundTerms:
    """A term adds its `amount` to an index, less the shares that its conditions prevent.

    For any options, the terms add up to no more than the fault analysis gives, and on most networks
    to exactly that: `supply` and `limited` list the exceptions.
    """

    conditions: Conditions
    amount: Floats
    index: Ints
    group: Ints
    prevented_by: Any  # sparse: (terms, conditions)
    required: list[int]  # conditions that must hold, or else the network has a loop or an island


def lower_bound_terms(
    groups: FeederGroups, indices: int, may_go_on: Callable[[], bool]
) -> BoundTerms:
    """The terms of the first few `indices`. Those that time does not allow are left out."""
    conditions, required = Conditions(groups.variants), list[int]()
    found: dict[tuple[int, int], LossTerms] = defaultdict(dict)
    count = 0
    for group, index, loss in _pieces(conditions, groups, indices, required):
        count -= len(found[group, index])
        count += len(add(found[group, index], loss))
        if count > _MOST_TERMS or not may_go_on():
            break
    sizes = [len(loss) for loss in found.values()]
    groups_of, indices_of = np.repeat(np.array([*found], np.intp).reshape(-1, 2), sizes, axis=0).T
    amount = np.array([amount for loss in found.values() for amount in loss.values()])
    prevented_by = incidence([c for loss in found.values() for c in loss], len(conditions))
    return BoundTerms(conditions, amount, indices_of, groups_of, prevented_by, required)


def _pieces(
    conditions: Conditions, groups: FeederGroups, indices: int, required: list[int]
) -> Iterator[tuple[int, int, LossTerms]]:
    """The loss by group and index. Each way in which options can rewire a group has its own."""
    variants = conditions.variants
    today = _Wiring(conditions, groups, indices, Selection())
    for number, options in enumerate(groups.options):
        rewiring = sorted(variants.rewiring & options)
        for built in islice(_combinations(variants, rewiring), _MOST_WIRINGS):
            is_other = conditions.any_of(conditions.differs(option, built) for option in rewiring)
            wiring = _Wiring(conditions, groups, indices, built) if built else today
            if not wiring.is_radial:
                required.append(is_other)
                continue
            for index, loss in wiring.loss(number, Selection(rewiring)):
                yield number, index, product(loss, unless(is_other))


def _combinations(variants: Variants, options: list[int]) -> Iterator[Selection]:
    """The sets of some options that can be built together, the smallest first."""
    queue = [Selection()]
    for built in queue:
        yield built
        larger = (
            (built | {option}, option) for option in options if option > max(built, default=-1)
        )
        queue += [more for more, option in larger if variants.fits(more, option)]


class _Wiring:
    """The supply tree with some options that rewire, and with all that the others would add."""

    def __init__(
        self, conditions: Conditions, groups: FeederGroups, indices: int, built: Selection
    ) -> None:
        self.indices = groups.indices[:indices]
        self.conditions, self.variants, self.built = conditions, conditions.variants, built
        network = self.variants.network_with(built, extended=True)
        self.tree = tree = grow(network)
        self.names = network.components.index.tolist()
        loads = as_arrays(network, tree).loads
        self.is_radial = not (tree.closes_loop().any() or loads.amounts[~loads.is_live].any())

        self.kw = loads.at_nodes(loads.amounts[:, 1])
        live = self.variants.nodes.get_indexer(tree.names[: len(tree)])
        self.group_of_node, self.weights = groups.of_node[live], groups.weights[:, live]
        self.today = dict(zip(self.variants.names, self.variants.rows, strict=False))
        self.ties = list(_ties(tree))

    def _alternatives(self, component: int, rewiring: Selection) -> Alternatives:
        name = self.names[component]
        if name not in self.variants.row_of:
            return Alternatives(self.conditions, {ALWAYS: self.today[name]})
        settled, rows = self.built & self.variants.options_on[name], {}
        for built, number in self.conditions.of_variant[name].items():
            if built & rewiring == settled:
                rows[number] = self.variants.rows[self.variants.row_of[name][built]]
        return Alternatives(self.conditions, rows)

    def _group_tree(self, nodes: Ints, own: set[int], rewiring: Selection) -> GroupTree:
        """The tree of some nodes: a group's `own`, and any source that it shares."""
        tree, alternatives = self.tree, partial(self._alternatives, rewiring=rewiring)
        place = {node: place for place, node in enumerate(nodes.tolist())}
        source = Alternatives(self.conditions, {ALWAYS: Equipment()})
        ties = [
            TiePath(place[near], place[far] if far in own else -1, [*map(alternatives, switches)])
            for near, far, switches in self.ties
            if near in own
        ]
        return GroupTree(
            parent=[place[tree.parent[v]] if tree.feed[v] >= 0 else -1 for v in place],
            feed=[alternatives(k) if k >= 0 else source for k in tree.feed[nodes]],
            near_end=np.where(tree.ends[1, tree.feed[nodes]] == nodes, "from", "to").tolist(),
            kw=self.kw[nodes],
            ties=ties,
        )

    def loss(self, number: int, rewiring: Selection) -> Iterator[tuple[int, LossTerms]]:
        """Pieces of the loss in one group, each with the number of its index."""
        today, own = self.variants.today, np.flatnonzero(self.group_of_node == number)
        nodes = np.union1d(own, self.tree.parent[own])
        group = self._group_tree(nodes, set(own.tolist()), rewiring)
        step_at = cache(partial(LimitedTimeStep, group, self.conditions))
        for m, index in enumerate(self.indices):
            weight = self.weights[m][nodes] * (self.group_of_node[nodes] == number)
            if not weight.any():
                continue
            limit_h = today.momentary_h if index.name in ("SAIFI", "SAIDI") else -math.inf
            for hours, fault in _time_steps(group, index, limit_h):
                for loss in step_at(hours).loss(fault, weight, today.transfer_probability):
                    yield m, loss
            yield m, temporary_losses(group, index, weight, limit_h)


def _ties(tree: Tree) -> Iterator[tuple[int, int, list[int]]]:
    """From each live end of a tie: that end, a live node that it leads to, and the ties between."""
    ends = [
        (near, far, k)
        for k in np.flatnonzero(tree.is_tie).tolist()
        for near, far in (tree.ends[:, k].tolist(), tree.ends[::-1, k].tolist())
        if near < len(tree)
    ]
    stub = connected(tree.ends[:, (tree.ends >= len(tree)).all(axis=0)], len(tree.names))
    into_stubs = [end for end in ends if end[1] >= len(tree)]
    yield from ((near, far, [k]) for near, far, k in ends if far < len(tree))
    for near, far, k in into_stubs:
        yield from ((near, a, [k, j]) for a, b, j in into_stubs if j != k and stub[b] == stub[far])


def _time_steps(
    group: GroupTree, index: ScopedIndex, limit_h: float
) -> Iterator[tuple[float, Callable[[Equipment], float]]]:
    """The times at which to look who is out, each with what a component's faults count for then.

    An interruption counts only if it lasts beyond `limit_h`, but then from its start.
    """
    if index.name == "SAIFI":
        yield limit_h, lambda row: row.failure_rate * (row.repair_h > limit_h)
        return
    choices = [*group.feed, *(switch for tie in group.ties for switch in tie.switches)]
    every = {row.switching_h for choice in choices for row in choice.rows.values()}
    first = max(limit_h, 0)
    times = [first, *sorted(hours for hours in every if first < hours < math.inf), math.inf]

    def hours_a_year(start: float, stop: float, row: Equipment) -> float:
        return row.failure_rate * (row.repair_h > limit_h) * max(min(row.repair_h, stop) - start, 0)

    # Steps that are taken together all get the switching of the last of them.
    last = len(times) - 1
    step = math.ceil(last / max(_MOST_NODES_IN_STEPS // len(group.feed), 2))
    for i in range(0, last, step):
        j = min(i + step, last)
        yield times[j - 1], partial(hours_a_year, times[i] if i else 0, times[j])
