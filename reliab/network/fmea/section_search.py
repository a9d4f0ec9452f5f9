"""Which sections should each tie take, so that the most kW come back and no tie is overloaded?

This is a knapsack problem on a tree, and it is solved from the leaves upward. A section and all
behind it meet the rest of the tree at one switch, where one of three things happens:

- The switch is open. Only the best result behind it matters.
- A tie behind it supplies through it, and has so many kW to spare for the sections above.
- A tie elsewhere supplies through it, and so many kW are drawn through the switch.

For the last two, each section keeps a list of *choices*. A choice is dropped if another restores as
much with no more kW. The lists do not depend on where above the fault is, so all faults share them.

Sets of sections, and of ends of ties, are held as the bits of an integer.
"""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

# The kW that a choice draws, or minus those that it has to spare; what it is worth; and its trail.
# A trail records how it was made. It is None, a pair of trails, the number of a section that is
# left out, ~e for the end e of the tie that supplies, or a finished `Transfer` of another tie.
Choice = tuple[int, int, Any]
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
    def most_choices(self) -> int:
        """How long a list may grow. The more sections need lists, the shorter they must be."""
        return min(max(2**20 // len(self.end) ** 2, 8), 4096)


class Transfer:
    """The sections that one tie takes: `first` and all behind it, but for the branches `left`."""

    def __init__(self, sections: Sections, first: int, trail: Any) -> None:
        self._sections, self.first, self._trail = sections, first, trail

    @cached_property
    def _steps(self) -> list[Any]:
        return list(_unpacked(self._trail))

    @cached_property
    def tie_end(self) -> int:
        return next(~step for step in self._steps if isinstance(step, int) and step < 0)

    @cached_property
    def left(self) -> list[int]:
        return [step for step in self._steps if isinstance(step, int) and step >= 0]

    @cached_property
    def beyond(self) -> list["Transfer"]:
        """What other ties take of the branches that are left."""
        return [step for step in self._steps if isinstance(step, Transfer)]

    @cached_property
    def load(self) -> int:
        behind = self._sections.load_behind
        return behind[self.first] - sum(behind[section] for section in self.left)

    @cached_property
    def members(self) -> int:
        return self._sections.behind(self.first) - sum(map(self._sections.behind, self.left))


class _Best(NamedTuple):
    """The best for a section and all behind it, with no supply from above."""

    if_out: tuple[int, Any]  # worth and trail, if the section itself stays out
    if_open: tuple[int, Any]  # the same, if the switch above it is open
    supplies: list[Choice]  # if a tie at or behind it supplies it


class Search:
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
        self._known_demands: dict[tuple[int, int, int], tuple[int, list[Choice]]] = {}

    def transfers(self, branch: int, ends: int, favoured: int = 0) -> list[Transfer]:
        """What the ties at `ends` take of a branch. The sections `favoured` come first."""
        ends &= self._sections.ends_behind[branch]
        if not ends:
            return []
        found = list(_unpacked(_run(self._best(branch, ends, favoured)).if_open[1]))
        for transfer in found:  # the list grows as it is read
            found += transfer.beyond
        return found

    def _best(self, section: int, ends: int, favoured: int) -> Recursion:
        sections = self._sections
        key = section, ends, favoured and favoured & sections.behind(section)
        if key in self._known:
            return self._known[key]

        # If the section stays out, each branch on it does what it can alone.
        worth, trail, own_ends, origins = 0, None, ends, []
        for child in sections.children[section]:
            if behind := ends & sections.ends_behind[child]:
                below = yield self._best(child, behind, favoured)
                more, how = below.if_open if self._can_open[child] else below.if_out
                worth, trail, own_ends = worth + more, _joined(trail, how), own_ends - behind
                origins.append((child, below.supplies))
        if own_ends:
            end = max(bits(own_ends), key=self._capacity.__getitem__)
            origins.append((section, [(-self._capacity[end], 0, ~end)]))

        # Or a tie supplies it, its own or one in a branch, and may go on into the other branches.
        supplies = []
        for origin, choices in origins:
            if choices:
                choices = self._combined(choices, self._alone(section, favoured), 0)
            for child in sections.children[section]:
                if choices and child != origin:
                    demands = yield self._demands(child, ends, favoured, -choices[0][0])
                    choices = self._combined(choices, demands, 0)
            supplies += choices
        if len(origins) > 1:
            supplies = self._pruned(supplies)

        if_out = if_open = worth, trail
        if supplies and supplies[-1][1] > worth:
            if_open = supplies[-1][1], Transfer(sections, section, supplies[-1][2])
        self._known[key] = _Best(if_out, if_open, supplies)
        return self._known[key]

    def _demands(self, section: int, ends: int, favoured: int, spare: int) -> Recursion:
        """The choices for a branch whose parent is supplied by a tie with so much to `spare`."""
        sections = self._sections
        ends &= sections.ends_behind[section]
        key = section, ends, favoured and favoured & sections.behind(section)
        known_up_to, choices = self._known_demands.get(key, (-1, []))
        if spare <= known_up_to:
            return choices

        choices = self._alone(section, favoured) if sections.load[section] <= spare else []
        for child in sections.children[section]:
            if choices:
                demands = yield self._demands(child, ends, favoured, spare - choices[0][0])
                choices = self._combined(choices, demands, spare)
        if self._can_open[section]:
            worth, trail = (
                (yield self._best(section, ends, favoured)).if_open if ends else (0, None)
            )
            choices = self._pruned([(0, worth, _joined(section, trail)), *choices])
        self._known_demands[key] = spare, choices
        return choices

    def _alone(self, section: int, favoured: int) -> list[Choice]:
        """The choice of taking one section, if it is to be had."""
        if self._taken >> section & 1:
            return []
        bonus = self._sections.total_worth if favoured >> section & 1 else 0
        return [(self._sections.load[section], self._sections.worth[section] + bonus, None)]

    def _combined(self, first: list[Choice], second: list[Choice], most: int) -> list[Choice]:
        """Each choice of one list with each of the other, where they draw at `most` so much."""
        pairs = [
            (load + more_load, worth + more_worth, trail if more is None else (trail, more))
            for more_load, more_worth, more in second
            for load, worth, trail in first
            if load + more_load <= most
        ]
        return pairs if min(len(first), len(second)) == 1 else self._pruned(pairs)

    def _pruned(self, choices: list[Choice]) -> list[Choice]:
        """The choices that no other beats, by rising load and worth. Too many are thinned out."""
        kept: list[Choice] = []
        best = -1
        for choice in sorted(choices, key=lambda choice: choice[0]):
            if choice[1] > best:
                if kept and kept[-1][0] == choice[0]:
                    kept.pop()
                kept.append(choice)
                best = choice[1]
        if len(kept) <= (most := self._sections.most_choices):
            return kept
        # Keep the lightest, and the best in each of so many equal ranges of load.
        lightest, width = kept[0][0], (kept[-1][0] - kept[0][0]) // (most - 1) + 1
        return [kept[0], *{(choice[0] - lightest) // width: choice for choice in kept[1:]}.values()]


def bits(members: int) -> Iterator[int]:
    """The members of a set that is held as the bits of an integer, the lowest first."""
    while members:
        lowest = members & -members
        yield lowest.bit_length() - 1
        members -= lowest


def _joined(first: Any, second: Any) -> Any:
    return first if second is None else second if first is None else (first, second)


def _unpacked(trail: Any) -> Iterator[Any]:
    waiting = [trail]
    while waiting:
        if isinstance(step := waiting.pop(), tuple):
            waiting += step
        elif step is not None:
            yield step


def _run(call: Recursion) -> Any:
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
