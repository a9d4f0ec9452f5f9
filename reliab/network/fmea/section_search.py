"""Which sections should each tie take, so that the most kW come back and no tie is overloaded?

This is a knapsack problem on a tree, and it is solved from the leaves upward. A section and all
behind it meet the rest of the tree at one switch, where one of three things happens:

- The switch is open. Only the best result behind it matters.
- A tie behind it supplies through it, and has so many kW to spare for the sections above.
- A tie elsewhere supplies through it, and so many kW are drawn through the switch.

For the last two, each section keeps a list of *candidates*. A candidate is dropped if another
restores as much with no more kW. The lists do not depend on where above the fault is, so all faults
share them. Say that B (60 kW) and C (45 kW) hang on A (10 kW), and a tie at A can carry 100 kW:

========================= ========================================================================
list                      kW drawn, or with a minus to spare, and what is restored
========================= ========================================================================
demands of B              0 (B is left out), 60 (B)
demands of C              0 (C is left out), 45 (C)
supplies of A             −90 (A)
the same, combined with B −90 (A), −30 (A, B)
and then with C           −90 (A), −45 (A, C), −30 (A, B). All three would draw 15 kW too much
========================= ========================================================================

The last of a list restores most, so the tie takes A and B.

Sets of sections, and of ends of ties, are held as the bits of an integer.
"""

import operator
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

# A trail records how a candidate was made. It is a tuple of trails, or else one step: None, the
# number of a section that is left out, ~e for the end e of the tie that supplies, or a finished
# `Transfer` of another tie. Candidates share most of their trails.
Trail = Any
# The load that is drawn (or minus the load to spare), the worth of what is restored, and the trail.
# Millions are made, so this is a plain tuple.
Candidate = tuple[int, int, Trail]
Recursion = Generator[Any, Any, Any]


@dataclass(frozen=True)
class Sections:
    """The sections of one circuit in depth-first order, so s and all behind it are s to end[s].

    Loads are whole numbers of a tiny unit, so that sums do not depend on their order.
    """

    parent: list[int]
    children: list[list[int]]
    end: list[int]
    load: list[int]
    load_behind: list[int]  # with the section's own
    worth: list[int]  # ranks sets of sections by their load, and then by their customers
    ends_behind: list[int]  # the ends of ties at and behind each section

    def behind(self, section: int) -> int:
        """The set of a section and all behind it."""
        return (1 << self.end[section]) - (1 << section)

    @cached_property
    def total_worth(self) -> int:
        return sum(self.worth)

    @cached_property
    def most_candidates(self) -> int:
        """How long a list may grow. The more sections need lists, the shorter they must be."""
        return min(max(2**20 // len(self.end) ** 2, 8), 4096)


class Transfer:
    """The sections that one tie takes: `first` and all behind it, but for the branches that the
    trail leaves out."""

    def __init__(self, sections: Sections, first: int, trail: Trail) -> None:
        self._sections, self.first, self.trail = sections, first, trail

    @cached_property
    def _steps(self) -> list[Any]:
        return list(_unpacked(self.trail))

    @cached_property
    def tie_end(self) -> int:
        """The end of the tie that supplies it."""
        return next(~step for step in self._steps if isinstance(step, int) and step < 0)

    @cached_property
    def beyond(self) -> list["Transfer"]:
        """What other ties take of the branches that are left out."""
        return [step for step in self._steps if isinstance(step, Transfer)]

    @cached_property
    def alone(self) -> "Transfer":
        """The same, with no other tie's transfer in its trail."""
        own_steps = tuple(step for step in self._steps if isinstance(step, int))
        return Transfer(self._sections, self.first, own_steps)

    @cached_property
    def load(self) -> int:
        behind = self._sections.load_behind
        return behind[self.first] - sum(behind[s] for s in self._steps if is_left_out(s))

    @cached_property
    def members(self) -> int:
        behind = self._sections.behind
        return behind(self.first) - sum(behind(s) for s in self._steps if is_left_out(s))


class _Best(NamedTuple):
    """The best for a section and all behind it, with no supply from above."""

    if_out: tuple[int, Trail]  # worth and trail, if the section itself stays out
    if_open: tuple[int, Trail]  # the same, if the switch above it is open
    supplies: list[Candidate]  # if a tie at or behind it supplies it


class SectionSearch:
    """Finds the best transfers, and remembers what it has worked out.

    `can_open` says by section whether it can be parted from its parent, `capacity` gives the load
    that each end of a tie may take, and the sections `taken` are not to be had.
    """

    def __init__(
        self,
        sections: Sections,
        can_open: Sequence[bool],
        capacity: Sequence[int] | Mapping[int, int],
        taken: int = 0,
    ) -> None:
        self._sections, self._can_open = sections, can_open
        self._capacity, self._taken = capacity, taken
        self._known: dict[tuple[int, int, int], _Best] = {}
        self._known_demands: dict[tuple[int, int, int], tuple[int, list[Candidate]]] = {}

    def best_trail(self, branch: int, ends: int, favoured: int = 0) -> Trail:
        """What the ties at `ends` take of a branch. The sections `favoured` come first."""
        _, trail = run(self._best(branch, ends, favoured)).if_open
        return trail

    def _best(self, section: int, ends: int, favoured: int) -> Recursion:
        """The `_Best` that the ties at `ends` can do for a section and all behind it."""
        sections = self._sections
        key = self._key(section, ends, favoured)
        if key in self._known:
            return self._known[key]

        # If the section stays out, each branch on it does what it can alone.
        worth, trail, own_ends = 0, None, ends
        offers = {}  # the supplies that could reach this section, by where they come from
        for child in sections.children[section]:
            child_ends = ends & sections.ends_behind[child]
            if child_ends:
                below = yield self._best(child, child_ends, favoured)
                child_worth, child_trail = below.if_open if self._can_open[child] else below.if_out
                worth += child_worth
                trail = _joined(trail, child_trail)
                own_ends -= child_ends
                offers[child] = below.supplies
        if own_ends:
            largest = max(bits(own_ends), key=self._capacity.__getitem__)
            offers[section] = [(-self._capacity[largest], 0, ~largest)]

        # Or a tie supplies it, its own or one in a branch, and may go on into the other branches.
        supplies = []
        for origin, candidates in offers.items():
            if candidates:
                candidates = self._combined(candidates, self._alone(section, favoured), 0)
            for child in sections.children[section]:
                if candidates and child != origin:
                    most_to_spare = -_least_load(candidates)
                    demands = yield self._demands(child, ends, favoured, most_to_spare)
                    candidates = self._combined(candidates, demands, 0)
            supplies += candidates
        if len(offers) > 1:
            supplies = self._pruned(supplies)

        if_out = if_open = worth, trail
        if supplies:
            _, supplied_worth, supplied_trail = supplies[-1]
            if supplied_worth > worth:
                if_open = supplied_worth, Transfer(sections, section, supplied_trail)
        self._known[key] = _Best(if_out, if_open, supplies)
        return self._known[key]

    def _key(self, section: int, ends: int, favoured: int) -> tuple[int, int, int]:
        """All that the results for a branch depend on."""
        return section, ends, favoured & self._sections.behind(section) if favoured else 0

    def _demands(self, section: int, ends: int, favoured: int, spare: int) -> Recursion:
        """The candidates for a branch whose parent is supplied by a tie with so much to `spare`."""
        sections = self._sections
        ends &= sections.ends_behind[section]
        key = self._key(section, ends, favoured)
        known_up_to, candidates = self._known_demands.get(key, (-1, []))
        if spare <= known_up_to:
            return candidates

        candidates = self._alone(section, favoured) if sections.load[section] <= spare else []
        for child in sections.children[section]:
            if candidates:
                most_to_spare = spare - _least_load(candidates)
                demands = yield self._demands(child, ends, favoured, most_to_spare)
                candidates = self._combined(candidates, demands, spare)
        if self._can_open[section]:
            worth, trail = 0, None
            if ends:  # with its switch open, the branch has only its own ties
                best = yield self._best(section, ends, favoured)
                worth, trail = best.if_open
            candidates = self._pruned([(0, worth, _joined(section, trail)), *candidates])
        self._known_demands[key] = spare, candidates
        return candidates

    def _alone(self, section: int, favoured: int) -> list[Candidate]:
        """The candidate of taking one section, if it is to be had."""
        if self._taken >> section & 1:
            return []
        bonus = self._sections.total_worth if favoured >> section & 1 else 0
        return [(self._sections.load[section], self._sections.worth[section] + bonus, None)]

    def _combined(
        self, first: list[Candidate], second: list[Candidate], most: int
    ) -> list[Candidate]:
        """Each candidate of one list with each of the other, where they draw at `most` so much."""
        pairs = [
            (load + more_load, worth + more_worth, trail if more is None else (trail, more))
            for more_load, more_worth, more in second
            for load, worth, trail in first
            if load + more_load <= most
        ]
        return pairs if min(len(first), len(second)) == 1 else self._pruned(pairs)

    def _pruned(self, candidates: list[Candidate]) -> list[Candidate]:
        """The candidates that no other beats, by rising load and worth. Too many are thinned."""
        kept: list[Candidate] = []
        kept_load, kept_worth = None, -1
        for candidate in sorted(candidates, key=operator.itemgetter(0)):
            load, worth, _ = candidate
            if worth > kept_worth:
                if load == kept_load:
                    kept.pop()
                kept.append(candidate)
                kept_load, kept_worth = load, worth
        most = self._sections.most_candidates
        if len(kept) <= most:
            return kept
        # Keep the lightest, and the best in each of so many equal ranges of load.
        least, greatest = _least_load(kept), kept[-1][0]
        width = (greatest - least) // (most - 1) + 1
        best_in_range = {(candidate[0] - least) // width: candidate for candidate in kept[1:]}
        return [kept[0], *best_in_range.values()]


def _least_load(candidates: list[Candidate]) -> int:
    return candidates[0][0]  # every list rises in load


def is_left_out(step: Trail) -> bool:
    """Whether a step of a trail is a section that is left out, with all behind it."""
    return isinstance(step, int) and step >= 0


def transfers_in(trail: Trail) -> list[Transfer]:
    """All the transfers of a `best_trail`."""
    found = list(_unpacked(trail))
    for transfer in found:  # the list grows as it is read
        found += transfer.beyond
    return found


def bits(members: int) -> Iterator[int]:
    """The members of a set that is held as the bits of an integer, the lowest first."""
    while members:
        lowest = members & -members
        yield lowest.bit_length() - 1
        members -= lowest


def _joined(first: Trail, second: Trail) -> Trail:
    if first is None or second is None:
        return second if first is None else first
    return first, second


def _unpacked(trail: Trail) -> Iterator[Any]:
    waiting = [trail]
    while waiting:
        step = waiting.pop()
        if isinstance(step, tuple):
            waiting += step
        elif step is not None:
            yield step


def run(call: Recursion) -> Any:
    """Run a function that yields its recursive calls. A feeder may outgrow Python's stack."""
    calls, answer = [call], None
    while calls:
        try:
            calls.append(calls[-1].send(answer))
            answer = None
        except StopIteration as finished:
            calls.pop()
            answer = finished.value
    return answer
