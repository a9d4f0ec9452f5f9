"""What an importer finds in another tool's model.

OpenDSS's process imports this file too, and starts sooner because it needs no pandas.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from itertools import starmap
from operator import attrgetter
from typing import Any

from reliab.errors import InputError, listed

LINES = ("line", "cable")


@dataclass(eq=False, slots=True)
class Branch:
    """An element between buses. Its rate (a year) and repair time (h) are NaN until known.

    `switches` holds the buses at which it can be opened, and `open_at` those at which it is.
    `protection` is at the end nearer the source; until that end is known, `devices` holds the
    protective device at each bus. It stands for `units` alike in parallel. A three-phase
    transformer `can_stand_in` for one beside it, which one phase of a bank cannot.
    """

    name: str
    ends: tuple[str, ...]
    kind: str
    length_km: float = math.nan
    failure_rate: float = math.nan
    repair_h: float = math.nan
    temporary_rate: float = 0.0
    temporary_h: float = 0.0
    protection: str = ""
    switches: frozenset[str] = frozenset()
    open_at: frozenset[str] = frozenset()
    devices: dict[str, str] = field(default_factory=dict)
    is_tie: bool = False
    units: int = 1
    can_stand_in: bool = False

    def other_end(self, bus: str) -> str:
        """The bus at the other end."""
        return self.ends[1] if bus == self.ends[0] else self.ends[0]


_as_row = attrgetter(*(column.name for column in fields(Branch)))


@dataclass
class PowerFlowModel:
    """The branches, sources and loads of another tool's model.

    `doubts` and `notes` are the sentences of the import's warning. The indices rest on the doubts,
    so a report puts those beside its answer. None of them may hold a folder's name.
    """

    label: str
    branches: list[Branch] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    loads: list[tuple[str, float, float]] = field(default_factory=list)  # bus, customers, kW
    has_load_shapes: bool = False  # for every load, so that its kW is known to be an average
    kv: dict[str, float] = field(default_factory=dict)  # by bus, at least at the transformers
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)  # x and y by bus
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the branches as rows, which are quicker on their way from OpenDSS's process."""
        return vars(self) | {"branches": list(map(_as_row, self.branches))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, branches=list(starmap(Branch, state["branches"])))

    def note(self, text: str, names: Iterable[str], most: int = 5) -> None:
        """Add a sentence about some names, if there are any."""
        if shown := listed(names, most):
            self.notes.append(f"{text}: {shown}.")

    def doubt(self, text: str, names: Iterable[str], most: int = 5) -> None:
        """The same, for something on which the indices rest."""
        if shown := listed(names, most):
            self.doubts.append(f"{text}: {shown}.")

    def refusal(self, cause: str) -> InputError:
        """The error to raise. It has the doubts too, since one of them may explain the cause."""
        return InputError("\n- ".join([f"{self.label}: {cause}", *self.doubts]))

    def add(self, branch: Branch) -> None:
        """Add an element. Open at one end, it is live up to there, and a tie follows."""
        if len(branch.ends) > 2:
            self._add_star(branch)
            return
        self.branches.append(branch)
        if branch.open_at and not branch.is_tie:
            opened = branch.open_at.intersection(branch.ends)
            if len(opened) == 1 and branch.kind != "switch":
                self.insert_switch(branch, min(opened), "tie").is_tie = True
            else:
                branch.is_tie = bool(opened)

    def _add_star(self, transformer: Branch) -> None:
        """Add a transformer with three buses or more: it ends at a star point, and fails as one."""
        first, *others = transformer.ends
        # Units that are closed on the same buses share a star point, and so are merged.
        star = "+".join(sorted(transformer.ends))
        if transformer.open_at:
            star = f"{transformer.name} star"
        self.kv[star] = max(self.kv.get(bus, math.nan) for bus in others)
        self.add(replace(transformer, ends=(first, star)))
        for bus in others:
            winding = Branch(f"{transformer.name} to {bus}", (star, bus), "winding")
            winding.switches, winding.open_at = transformer.switches, transformer.open_at
            winding.devices = dict(transformer.devices)
            self.add(winding)

    def insert_switch(self, branch: Branch, bus: str, what: str) -> Branch:
        """Put a switch of its own between a branch and one of its buses."""
        end = f"{branch.name} at {bus}"
        branch.ends = tuple(end if old == bus else old for old in branch.ends)
        branch.switches -= {bus}
        branch.devices.pop(bus, None)
        self.kv[end] = self.kv.get(bus, math.nan)
        if bus in self.coordinates:
            self.coordinates[end] = self.coordinates[bus]
        name = f"{branch.name} {what} at {bus}"
        switch = Branch(name, (end, bus), "switch", failure_rate=0.0, repair_h=0.0)
        self.branches.append(switch)
        return switch
