"""From a power-flow model's branches to a radial network: one branch between two buses, no loop."""

import math
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import replace

import numpy as np
import scipy

from reliab.errors import listed
from reliab.methods.indices import HOURS_A_YEAR
from reliab.network import tree
from reliab.network.loops import open_points, suitability

from .model import LINES, Branch, PowerFlowModel

HIGH_VOLTAGE_KV = 40  # distribution goes up to 36 kV, so a transformer above is a substation's
Supply = dict[str, Branch | None]  # the branch that feeds each bus, sources first; None at a source


def closed_branches(model: PowerFlowModel) -> list[Branch]:
    """All branches but the ties."""
    return [branch for branch in model.branches if not branch.is_tie]


def _tree(sources: list[str], branches: list[Branch]) -> tree.Tree:
    from_nodes, to_nodes = [b.ends[0] for b in branches], [b.ends[1] for b in branches]
    return tree.trace(from_nodes, to_nodes, np.zeros(len(branches), bool), sources)


def _as_supply(traced: tree.Tree, branches: list[Branch]) -> Supply:
    feeds = [branches[k] if k >= 0 else None for k in traced.feed.tolist()]
    return dict(zip(traced.names[: len(traced)].tolist(), feeds, strict=True))


def trace(sources: list[str], branches: list[Branch]) -> Supply:
    """The buses that the sources reach through some branches, each after the one that feeds it."""
    return _as_supply(_tree(sources, branches), branches)


def merge_redundant_transformers(model: PowerFlowModel) -> None:
    """Make one of the transformers between two busbars, which closed switches may couple."""
    closed = closed_branches(model)
    transformers = [branch for branch in closed if branch.can_stand_in]
    switches = [branch for branch in closed if branch.kind == "switch"]
    buses = (bus for branch in transformers + switches for bus in branch.ends)
    busbars = scipy.cluster.hierarchy.DisjointSet(buses)
    for switch in switches:
        busbars.merge(*switch.ends)
    groups: dict[frozenset[str], list[Branch]] = defaultdict(list)
    for branch in transformers:
        groups[frozenset(busbars[bus] for bus in branch.ends)] += [branch] * branch.units
    redundant = [group for group in groups.values() if len(group) > 1]
    for group in redundant:
        group[0].failure_rate, group[0].repair_h = _overlapping_outage(group)
        group[0].temporary_rate = 0.0  # the others carry the load meanwhile
    names = [group[0].name for group in redundant]
    model.doubt("Of transformers in parallel, each is assumed to carry the load alone", names)
    spare = {branch for group in redundant for branch in group if branch is not group[0]}
    model.branches = [branch for branch in model.branches if branch not in spare]


def _overlapping_outage(units: list[Branch]) -> tuple[float, float]:
    """The rate (a year) and duration (h) of outages that overlap on all units, if independent."""
    if not all(unit.repair_h for unit in units):
        return 0.0, 0.0
    unavailability = math.prod(unit.failure_rate * unit.repair_h / HOURS_A_YEAR for unit in units)
    hours = 1 / sum(1 / unit.repair_h for unit in units)
    return unavailability * HOURS_A_YEAR / hours, hours


def merge_parallel(model: PowerFlowModel) -> None:
    """Make one branch of the closed ones between two buses: a fault on any takes out all."""
    groups = defaultdict(list)
    for branch in model.branches:
        groups[branch if branch.is_tie else frozenset(branch.ends)].append(branch)
    model.branches = [_equivalent(group) for group in groups.values()]
    parallel = {" + ".join(b.name for b in g): g for g in groups.values() if len(g) > 1}
    model.note("Elements between the same buses are merged, and their rates added", parallel, 2)
    bypassed = [name for name, group in parallel.items() if len(set(map(_has_device, group))) > 1]
    model.doubt("A protective device is bypassed, and so clears nothing, in", bypassed)


def _has_device(branch: Branch) -> bool:
    return bool(branch.protection or branch.devices)


def _equivalent(group: list[Branch]) -> Branch:
    """One branch that fails when any does, and can be opened only where all can."""
    if len(group) == 1:
        return group[0]
    main = max(group, key=lambda b: (b.kind == "transformer", b.kind != "switch", b.failure_rate))
    rate = sum(branch.failure_rate for branch in group)
    hours = sum(branch.failure_rate * branch.repair_h for branch in group)
    temporary = sum(branch.temporary_rate for branch in group)
    temporary_hours = sum(branch.temporary_rate * branch.temporary_h for branch in group)
    protected = group if all(map(_has_device, group)) else []
    return replace(
        main,
        failure_rate=rate,
        repair_h=hours / rate if rate else main.repair_h,
        temporary_rate=temporary,
        temporary_h=temporary_hours / temporary if temporary else 0.0,
        protection=max((branch.protection for branch in protected), default=""),
        switches=frozenset.intersection(*(branch.switches for branch in group)),
        devices={bus: device for branch in protected for bus, device in branch.devices.items()},
    )


def open_rings_of_switches(model: PowerFlowModel) -> None:
    """Open one switch of each ring that has nothing else, as a substation's ring bus."""
    switches = [branch for branch in closed_branches(model) if branch.kind == "switch"]
    busbars = scipy.cluster.hierarchy.DisjointSet(bus for b in switches for bus in b.ends)
    for switch in sorted(switches, key=_has_device):  # a bypass defeats a breaker
        switch.is_tie = not busbars.merge(*switch.ends)
    opened = [switch.name for switch in switches if switch.is_tie]
    model.note("These close a ring of switches, and are taken as open", opened)


def make_radial(model: PowerFlowModel) -> None:
    """Make a tie in each loop. A line with a switch stays live up to it."""
    closed = closed_branches(model)
    suitable = [suitability(b.kind, bool(b.switches), _has_device(b)) for b in closed]
    ties = []
    for place in open_points(_tree(model.sources, closed), suitable):
        tie = closed[place]
        if tie.switches and tie.kind != "switch":
            unprotected = tie.switches.difference(tie.devices)
            tie = model.insert_switch(tie, min(unprotected or tie.switches), "tie")
        tie.is_tie = True
        ties.append(tie.name)
    model.doubt("To open the loops, these are made ties, which do not fail", ties, len(ties))


def radial_supply(model: PowerFlowModel) -> Supply:
    """The buses that are supplied with the ties open. A closed loop is refused."""
    closed = closed_branches(model)
    traced = _tree(model.sources, closed)
    closing = np.flatnonzero(traced.closes_loop())
    if not len(closing):
        return _as_supply(traced, closed)
    loop = [closing[0], *traced.path(*traced.ends[:, closing[0]])[0]]
    raise model.refusal(
        f"the model is meshed: {listed(closed[k].name for k in loop)} form a loop, or join two "
        f"sources. Open each loop ({len(closing)} in all), or pass open_loops=True to have it done"
    )


def locate_devices(model: PowerFlowModel, supply: Supply) -> Supply:
    """A device at the far end of an element protects what lies beyond, but not the element."""
    located: Supply = {}
    for bus, branch in supply.items():
        if branch and branch.devices:
            branch.protection = branch.devices.get(branch.other_end(bus), branch.protection)
            if device := branch.devices.get(bus):
                switch = model.insert_switch(branch, bus, device)
                switch.protection = device
                located[switch.other_end(bus)] = branch
                branch = switch
        located[bus] = branch
    return located


def drop_dead_sections(model: PowerFlowModel, supply: Supply) -> None:
    """Leave out the de-energised branches, except those between ties, which can carry a load."""
    degree = Counter(bus for branch in model.branches for bus in branch.ends)
    if degree.keys() <= supply.keys():
        return
    reached = trace(list(supply), model.branches)
    dead = {branch for branch in model.branches if branch.ends[0] not in reached}
    for bus, branch in reversed(reached.items()):  # dead ends, from their tips inwards
        if branch and degree[bus] == 1:
            dead.add(branch)
            degree[branch.other_end(bus)] -= 1
    names = [branch.name for branch in model.branches if branch in dead]
    model.note("These have no supply and lead to none, and are left out", names)
    model.branches = [branch for branch in model.branches if branch not in dead]


def feeder_heads(model: PowerFlowModel, supply: Supply, loaded: Container[str]) -> set[Branch]:
    """The first lines downstream of each source, and of each substation's transformer."""
    downstream = defaultdict(list)
    busbars = []
    for bus, branch in supply.items():
        if branch:
            upstream = branch.other_end(bus)
            downstream[upstream].append(branch)
            if branch.kind == "transformer" and model.kv.get(upstream, 0) > HIGH_VOLTAGE_KV:
                busbars.append(bus)
    busbars += [_busbar(source, downstream, loaded) for source in model.sources]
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
