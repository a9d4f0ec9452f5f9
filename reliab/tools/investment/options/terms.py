"""The indices of every combination of options, as a sum of terms that the options can prevent."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from reliab._base import Floats, Ints
from reliab.network.model import feeder_heads
from reliab.network.tree import Tree, grow
from reliab.network.tree_sums import groups

from .conditions import ALWAYS, Choice, Conditions, Harm, add, incidence, product, unless
from .limited import LimitedStage
from .parts import Measure, Parts
from .restoration import Part
from .temporary import temporary_harm
from .variants import Built, Row, Variants

_MOST_WIRINGS = 256  # of one part. The others get no terms, and so the bound 0
_MOST_TERMS = 300_000
_MOST_NODES_IN_STAGES = 60_000  # past this, switching times are rounded down


@dataclass(frozen=True)
class Terms:
    """A term adds its `amount` to a measure, less the shares that its conditions prevent.

    For any options, the terms add up to no more than the fault analysis gives, and on most networks
    to exactly that: `restoration` and `limited` list the exceptions.
    """

    conditions: Conditions
    amount: Floats
    measure: Ints
    part: Ints
    prevented_by: Any  # sparse: (terms, conditions)
    required: list[int]  # conditions that must hold, or else the network has a loop or an island


def lower_bound_terms(parts: Parts, measures: int, must_stop: Callable[[], bool]) -> Terms:
    """The terms of the first few `measures`. Once it `must_stop`, the rest are left out."""
    conditions, required = Conditions(parts.variants), list[int]()
    found: dict[tuple[int, int], Harm] = defaultdict(dict)
    count = 0
    for part, measure, harm in _pieces(conditions, parts, measures, required):
        count -= len(found[part, measure])
        count += len(add(found[part, measure], harm))
        if count > _MOST_TERMS or must_stop():
            break
    sizes = [len(harm) for harm in found.values()]
    part_, measure_ = np.repeat(np.array([*found], np.intp).reshape(-1, 2), sizes, axis=0).T
    amount = np.array([amount for harm in found.values() for amount in harm.values()])
    prevented_by = incidence([c for harm in found.values() for c in harm], len(conditions))
    return Terms(conditions, amount, measure_, part_, prevented_by, required)


def _pieces(
    conditions: Conditions, parts: Parts, measures: int, required: list[int]
) -> Iterator[tuple[int, int, Harm]]:
    """Harm by part and measure. Each way in which options can rewire a part has its own."""
    variants = conditions.variants
    today = _Wiring(conditions, parts, measures, Built())
    for number, options in enumerate(parts.options):
        rewiring = sorted(variants.rewiring & options)
        for built in islice(_combinations(variants, rewiring), _MOST_WIRINGS):
            is_other = conditions.any_of(conditions.differs(option, built) for option in rewiring)
            wiring = _Wiring(conditions, parts, measures, built) if built else today
            if not wiring.is_radial:
                required.append(is_other)
                continue
            for measure, harm in wiring.harm(number, Built(rewiring)):
                yield number, measure, product(harm, unless(is_other))


def _combinations(variants: Variants, options: list[int]) -> Iterator[Built]:
    """The sets of some options that can be built together, the smallest first."""
    queue = [Built()]
    for built in queue:
        yield built
        larger = (
            (built | {option}, option) for option in options if option > max(built, default=-1)
        )
        queue += [more for more, option in larger if variants.fits(more, option)]


class _Wiring:
    """The supply tree with some options that rewire, and with all that the others would add."""

    def __init__(self, conditions: Conditions, parts: Parts, measures: int, built: Built) -> None:
        self.measures = parts.measures[:measures]
        self.conditions, self.variants, self.built = conditions, conditions.variants, built
        network = self.variants.variant(built, extended=True)
        self.tree = tree = grow(network)
        self.names = network.components.index.tolist()
        nodes = tree.rows[network.is_load_point]
        amounts = np.nan_to_num(network.load_points[["customers", "average_kw"]].to_numpy(float))
        self.is_radial = not (tree.closes_loop().any() or amounts[nodes >= len(tree)].any())

        head = tree.feed[tree.nearest(tree.leaves_source() | feeder_heads(network))]
        feeder = np.array([*self.names, None], object)[head[np.minimum(nodes, len(tree) - 1)]]
        self.kw, self.weights = np.bincount(nodes, amounts[:, 1], len(tree.names)), []
        for measure in self.measures:
            weights = measure.weights(amounts, feeder, amounts[measure.covers(feeder), 0].sum())
            self.weights.append(np.bincount(nodes, weights, len(tree.names)))
        self.part_of_node = parts.of_node[self.variants.nodes.get_indexer(tree.names[: len(tree)])]
        self.today = dict(zip(self.variants.names, self.variants.rows, strict=False))
        self.ties = list(_ties(tree))

    def _choice(self, component: int, rewiring: Built) -> Choice:
        name = self.names[component]
        if name not in self.variants.forms:
            return Choice(self.conditions, {ALWAYS: self.today[name]})
        settled = self.built & self.variants.options_on[name]
        forms = self.conditions.of_component[name]
        rows = {n: self.variants.rows[f.row] for n, f in forms if f.built & rewiring == settled}
        return Choice(self.conditions, rows)

    def harm(self, number: int, rewiring: Built) -> Iterator[tuple[int, Harm]]:
        """Pieces of the harm in one part, each with the number of its measure."""
        tree, variants = self.tree, self.variants
        nodes = np.flatnonzero(self.part_of_node == number)
        nodes = np.union1d(nodes, tree.parent[nodes])  # with a source that it shares
        place = {node: place for place, node in enumerate(nodes.tolist())}
        is_own = self.part_of_node[nodes] == number
        source = Choice(self.conditions, {ALWAYS: Row()})
        own = set(nodes[is_own].tolist())
        part = Part(
            parent=[place[tree.parent[v]] if tree.feed[v] >= 0 else -1 for v in place],
            feed=[self._choice(k, rewiring) if k >= 0 else source for k in tree.feed[nodes]],
            near_end=np.where(tree.ends[1, tree.feed[nodes]] == nodes, "from", "to").tolist(),
            kw=self.kw[nodes].astype(float),
            ties=[
                (
                    place[near],
                    place[far] if far in own else -1,
                    [self._choice(k, rewiring) for k in ks],
                )
                for near, far, ks in self.ties
                if near in own
            ],
        )
        stage = cache(partial(LimitedStage, part, self.conditions))
        for m, measure in enumerate(self.measures):
            if not (weight := self.weights[m][nodes] * is_own).any():
                continue
            limit_h = variants.momentary_h if measure.name in ("SAIFI", "SAIDI") else -math.inf
            for hours, fault in _stages(part, measure, limit_h):
                for harm in stage(hours).harm(fault, weight, variants.transfer_probability):
                    yield m, harm
            yield m, temporary_harm(part, measure, weight, limit_h)


def _ties(tree: Tree) -> Iterator[tuple[int, int, list[int]]]:
    """From each live end of a tie: that end, a live node that it leads to, and the ties between."""
    ends = [
        (near, far, k)
        for k in np.flatnonzero(tree.is_tie).tolist()
        for near, far in (tree.ends[:, k].tolist(), tree.ends[::-1, k].tolist())
        if near < len(tree)
    ]
    stub = groups(tree.ends[:, (tree.ends >= len(tree)).all(axis=0)], len(tree.names))
    into_stubs = [end for end in ends if end[1] >= len(tree)]
    yield from ((near, far, [k]) for near, far, k in ends if far < len(tree))
    for near, far, k in into_stubs:
        yield from ((near, a, [k, j]) for a, b, j in into_stubs if j != k and stub[b] == stub[far])


def _stages(
    part: Part, measure: Measure, limit_h: float
) -> Iterator[tuple[float, Callable[[Row], float]]]:
    """The times at which to look who is out, each with what a component's faults count for then.

    An interruption counts only if it lasts beyond `limit_h`, but then from its start.
    """
    if measure.name == "SAIFI":
        yield limit_h, lambda row: row.failure_rate * (row.repair_h > limit_h)
        return
    choices = [*part.feed, *(switch for *_, switches in part.ties for switch in switches)]
    every = {row.switching_h for choice in choices for row in choice.rows.values()}
    first = max(limit_h, 0)
    times = [first, *sorted(hours for hours in every if first < hours < math.inf), math.inf]

    def hours_a_year(start: float, stop: float, row: Row) -> float:
        return row.failure_rate * (row.repair_h > limit_h) * max(min(row.repair_h, stop) - start, 0)

    # Stages that are taken together all get the switching of the last of them.
    last = len(times) - 1
    step = math.ceil(last / max(_MOST_NODES_IN_STAGES // len(part.feed), 2))
    for i in range(0, last, step):
        j = min(i + step, last)
        yield times[j - 1], partial(hours_a_year, times[i] if i else 0, times[j])
