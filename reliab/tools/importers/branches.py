"""The branches of a model, and the tracing of its feeders from the sources."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, fields, replace
from operator import attrgetter

LINES = ("line", "cable")
HIGH_VOLTAGE_KV = 40  # distribution goes up to 36 kV, so a transformer above is a substation's


@dataclass(eq=False, slots=True)
class Branch:
    """An element between two buses.

    `switches` holds the buses at which it can be opened. `protection` is at the end nearer the
    source; until that end is known, `devices` holds the protective device at each bus.
    """

    name: str
    ends: tuple[str, str]
    kind: str
    length_km: float = math.nan
    failure_rate: float = 0.0
    repair_h: float = 0.0
    temporary_rate: float = 0.0
    temporary_h: float = 0.0
    protection: str = ""
    switches: frozenset[str] = frozenset()
    devices: dict[str, str] = field(default_factory=dict)
    is_tie: bool = False
    in_substation: bool = False
    default_rate_per: str = ""  # the unit of length of a line that has OpenDSS's default rate

    def other_end(self, bus: str) -> str:
        """The bus at the other end."""
        return self.ends[1] if bus == self.ends[0] else self.ends[0]

    def windings(self, star: str, buses: list[str]) -> list["Branch"]:
        """End this transformer at a star point, and return branches from there to its buses."""
        self.ends = (self.ends[0], star)
        return [Branch(f"{self.name} to {bus}", (star, bus), "winding") for bus in buses]


as_row = attrgetter(*(column.name for column in fields(Branch)))  # the arguments of Branch
SupplyTree = dict[str, Branch | None]  # the branch that feeds each bus; None at a source


def equivalent_branch(group: list[Branch]) -> Branch:
    """One branch that fails when any does, named after a transformer or else after the worst."""
    if len(group) == 1:
        return group[0]
    main = max(group, key=lambda branch: (branch.kind == "transformer", branch.failure_rate))
    rate = sum(branch.failure_rate for branch in group)
    hours = sum(branch.failure_rate * branch.repair_h for branch in group)
    temporary = sum(branch.temporary_rate for branch in group)
    temporary_hours = sum(branch.temporary_rate * branch.temporary_h for branch in group)
    return replace(
        main,
        failure_rate=rate,
        repair_h=hours / rate if rate else main.repair_h,
        temporary_rate=temporary,
        temporary_h=temporary_hours / temporary if temporary else 0.0,
        protection=next((branch.protection for branch in group if branch.protection), ""),
        switches=frozenset().union(*(branch.switches for branch in group)),
        devices={bus: device for branch in group for bus, device in branch.devices.items()},
    )


def trace(sources: list[str], branches: Iterable[Branch]) -> SupplyTree:
    """Trace downstream from the sources: the buses that some branches energise, nearest first."""
    at_bus = defaultdict(list)
    for branch in branches:
        for bus in branch.ends:
            at_bus[bus].append(branch)
    supply: SupplyTree = dict.fromkeys(sources)
    queue = list(supply)
    for bus in queue:
        for branch in at_bus[bus]:
            if (far := branch.other_end(bus)) not in supply:
                supply[far] = branch
                queue.append(far)
    return supply


def path_to_source(supply: SupplyTree, bus: str) -> tuple[list[Branch], str]:
    """The branches from a bus to its source, and that source."""
    branches = []
    while branch := supply[bus]:
        branches.append(branch)
        bus = branch.other_end(bus)
    return branches, bus


def dead_sections(supply: SupplyTree, branches: list[Branch]) -> set[Branch]:
    """The de-energised branches, except those between ties, which can carry a load transfer."""
    if all(bus in supply for branch in branches for bus in branch.ends):
        return set()
    reached = trace(list(supply), branches)
    found = {branch for branch in branches if branch.ends[0] not in reached}
    degree = Counter(bus for branch in branches for bus in branch.ends)
    for bus, branch in reversed(reached.items()):  # dead ends, from their tips inwards
        if branch and degree[bus] == 1:
            found.add(branch)
            degree[branch.other_end(bus)] -= 1
    return found


def feeder_heads(supply: SupplyTree, loaded: Container[str]) -> set[Branch]:
    """The first lines downstream of each source, and of each substation's transformer."""
    downstream = defaultdict(list)
    for bus, branch in supply.items():
        if branch:
            downstream[branch.other_end(bus)].append(branch)
    busbars = [bus for bus, branch in supply.items() if branch and branch.in_substation]
    busbars += [_busbar(bus, downstream, loaded) for bus, branch in supply.items() if not branch]
    heads = set()
    for bus in busbars:
        for branch in downstream[bus]:
            if branch.kind in LINES:
                heads.add(branch)
            else:
                busbars.append(branch.other_end(bus))
    return heads


def _busbar(source: str, downstream: dict[str, list[Branch]], loaded: Container[str]) -> str:
    """The far side of the transformer that a source feeds alone, or else the source."""
    bus = source
    while len(downstream[bus]) == 1 and bus not in loaded:
        (branch,) = downstream[bus]
        bus = branch.other_end(bus)
        if branch.kind == "transformer" and downstream[bus]:
            return bus
    return source
