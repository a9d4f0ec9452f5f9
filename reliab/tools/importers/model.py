"""What an importer finds in another tool's model.

OpenDSS's process imports this file too, and starts sooner because it needs no pandas.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any

from reliab.errors import listed

from .branches import Branch, SupplyTree, as_row, equivalent_branch, trace


@dataclass
class Model:
    """The branches, sources and loads of another tool's model.

    `notes` are the sentences of the import's one warning.
    """

    label: str
    branches: list[Branch] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    loads: list[tuple[str, float, float]] = field(default_factory=list)  # bus, customers, kW
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)  # x and y by bus
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # notes that put the indices in doubt

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the branches as rows, which are quicker on their way from OpenDSS's process."""
        return vars(self) | {"branches": list(map(as_row, self.branches))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, branches=list(starmap(Branch, state["branches"])))

    def note(self, text: str, names: Iterable[str], most: int = 5) -> None:
        """Add a sentence about some names, if there are any."""
        if shown := listed(names, most):
            self.notes.append(f"{text}: {shown}.")

    def merge_parallel(self) -> None:
        """Make one branch of the closed ones between two buses: a fault on any takes out all."""
        groups = defaultdict(list)
        for branch in self.branches:
            groups[branch if branch.is_tie else frozenset(branch.ends)].append(branch)
        self.branches = [equivalent_branch(group) for group in groups.values()]
        parallel = {" + ".join(b.name for b in g): g for g in groups.values() if len(g) > 1}
        self.note("Elements between the same buses are merged, and their rates added", parallel, 2)
        bypassed = [
            name
            for name, group in parallel.items()
            if len({bool(branch.protection or branch.devices) for branch in group}) == 2
        ]
        if bypassed:
            self.doubts.append(
                "Of these parallel elements only some have a protective device, and it is taken "
                f"to protect all. If it is bypassed, remove it: {listed(bypassed, 5)}."
            )

    def supply(self) -> SupplyTree:
        """The buses that the sources reach with the ties open."""
        return trace(self.sources, (branch for branch in self.branches if not branch.is_tie))

    def insert_switch(self, branch: Branch, bus: str, what: str) -> Branch:
        """Put a switch of its own between a branch and one of its buses."""
        end = f"{branch.name} at {bus}"
        branch.ends = (end, branch.ends[1]) if bus == branch.ends[0] else (branch.ends[0], end)
        branch.switches -= {bus}
        branch.devices.pop(bus, None)
        if bus in self.coordinates:
            self.coordinates[end] = self.coordinates[bus]
        switch = Branch(f"{branch.name} {what} at {bus}", (end, bus), "switch")
        self.branches.append(switch)
        return switch
