"""Failure mode and effect analysis (FMEA): who is without supply after each fault, hour by hour.

An FMEA takes each way in which the network can fail, one at a time, and lists its effects on the
load points. Here a failure mode is a permanent fault on one component. The other failure mode,
a temporary fault, is simpler: see `temporary`.

Five components by hand
-----------------------
Lines a, b and c run from the source G to the loads A, B and C. The spur d has a fuse. A crew needs
1 h to open a switch (/), and 2 h to close the tie t to another source, H::

    G ──breaker── a ── A ──/── b ── B ──/── c ── C ┄┄ t ┄┄ H
                       └──fuse── d ── D

Let line b fail. Things change only at 1 h and at 2 h, so the restoration has three *steps*:

====== =============================================== ====================== ==========
Hours  What has happened                               Out                    That is
====== =============================================== ====================== ==========
0 to 1 the breaker has tripped                         all from A on          A, B, C, D
1 to 2 b's switch is open, the breaker is closed again all from B on          B, C
2 on   c's switch is open, the tie is closed           all from B on, but C   B
====== =============================================== ====================== ==========

Each row of that table is a *failure effect*, and all have the same form. The *isolating device* is
the nearest one above the fault that has tripped or can have been opened. The *interrupted area* is
all that lies behind it, but for the load that is *transferred* to ties. An area is stored as its
device and a few branches, never as a list of load points, which keeps memory linear in the network.

The repair plays no part yet. Whenever it ends, it cuts the table short. So the effects are worked
out once, and serve any failure rates and repair times.

The same by `analyse`
---------------------
>>> import pandas as pd
>>> from reliab.network import fault_effects, read_network
>>> components = pd.DataFrame({
...     "component":     ["a",       "b",    "c",    "d",    "t"],
...     "from_node":     ["G",       "A",    "B",    "A",    "C"],
...     "to_node":       ["A",       "B",    "C",    "D",    "H"],
...     "protection":    ["breaker", "",     "",     "fuse", ""],
...     "switch":        ["",        "from", "from", "",     ""],
...     "switching_h":   [None,      1,      1,      None,   2],
...     "normally_open": ["",        "",     "",     "",     "yes"],
...     "failure_rate":  [0.1,       0.1,    0.1,    0.1,    0],
...     "repair_h": 5})
>>> nodes = pd.DataFrame({"node": list("GHABCD"), "source": [1, 1, 0, 0, 0, 0]})
>>> nodes["customers"] = [0, 0, 10, 10, 10, 10]
>>> effects = fault_effects(read_network(components, nodes))
>>> tree, fmea = effects.tree, analyse(effects.locations)
>>> for k, start, stop, area in zip(fmea.component, fmea.start_h, fmea.stop_h, fmea.area):
...     first = tree.names[fmea.first_node[area]]
...     moved = tree.names[fmea.transfer_node[fmea.transfer_area == area]].tolist()
...     print(f"{'abcdt'[k]}: {start:g} to {stop:g} h, out from {first} on, transferred {moved}")
a: 0 to 1 h, out from A on, transferred []
a: 1 to 2 h, out from A on, transferred []
a: 2 to inf h, out from A on, transferred ['B']
b: 0 to 1 h, out from A on, transferred []
b: 1 to 2 h, out from B on, transferred []
b: 2 to inf h, out from B on, transferred ['C']
c: 0 to 1 h, out from A on, transferred []
c: 1 to 2 h, out from C on, transferred []
c: 2 to inf h, out from C on, transferred []
d: 0 to 1 h, out from D on, transferred []
d: 1 to 2 h, out from D on, transferred []
d: 2 to inf h, out from D on, transferred []

The code takes the steps in turn, and in each all faults at once. Its comments follow the example's
last step. `arrays` says where the devices sit, and `transfer` finds the transferred
branches. Three things are missing from the example:

- A tie may have a capacity, and then take only a part of a branch: see `capacity`.
- Protection may fail to trip. Had the fuse a 90% chance of success, the area from D on would be
  interrupted with that chance, and otherwise that of its *backup* protection, from A on.
- A switching time on one feeder makes no step on another. So each *circuit*, a part of the network
  that no fault leaves, has a clock of its own. One pass handles the first step of every circuit,
  the next pass the second.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reliab._base import Floats, Ints
from reliab.errors import InputError

from ..tree_sums import nearest
from .arrays import DeviceLocations
from .transfer import transferred_branches

MOST_EFFECTS = 30_000_000


@dataclass(frozen=True)
class LimitedTransfers:
    """Sets of nodes that ties with a capacity take out of interrupted areas.

    A set is a sum of branches with signs, and of earlier sets. The faults along a feeder leave the
    ties much the same to do, so their sets share most of their parts, and memory stays linear.
    """

    sets: int
    # By pair of an area and a set that it loses:
    area: Ints
    area_set: Ints
    # By branch of a set:
    branch_set: Ints
    node: Ints  # its first node
    sign: Ints
    subsets: list[tuple[int, int]]  # a set, and an earlier one that is part of it; in rising order
    # The first node of each branch that was shared out, and of one whose ties bear on its own.
    coupled: list[tuple[int, int]]

    def by_area(self, behind: Floats, areas: int) -> Floats:
        """This part of `FmeaTable.transferred`."""
        in_set = np.bincount(self.branch_set, self.sign * behind[self.node], self.sets).tolist()
        for whole, part in self.subsets:
            in_set[whole] += in_set[part]
        return np.bincount(self.area, np.array(in_set)[self.area_set], areas).astype(float)

    def by_node(self, by_area: Floats, nodes: int) -> Floats:
        """This part of `FmeaTable.transferred_from`."""
        by_set = np.bincount(self.area_set, by_area[self.area], self.sets).tolist()
        for whole, part in reversed(self.subsets):
            by_set[part] += by_set[whole]
        by_branch = self.sign * np.array(by_set)[self.branch_set]
        return np.bincount(self.node, by_branch, nodes).astype(float)


@dataclass(frozen=True)
class FmeaTable:
    """The failure effects, sorted by component and time, and the areas that they interrupt."""

    # By failure effect:
    component: Ints
    start_h: Floats
    stop_h: Floats  # infinite in a component's last step
    area: Ints
    # By interrupted area:
    first_node: Ints  # the node behind its isolating device
    success: Floats  # the chance that the device confines the fault
    backup: Ints  # the area that is interrupted if it does not
    # By transferred branch:
    transfer_area: Ints
    transfer_node: Ints  # its first node
    limited: LimitedTransfers | None  # in their place, where ties have a capacity

    def transferred(self, behind: Floats) -> Floats:
        """What ties take out of each area, of an amount that is given `behind` each node."""
        whole = np.bincount(self.transfer_area, behind[self.transfer_node], len(self.backup))
        limited = self.limited.by_area(behind, len(whole)) if self.limited else 0.0
        return np.asarray(whole + limited, float)

    def transferred_from(self, by_area: Floats, nodes: int) -> Floats:
        """The reverse: values by node whose sum along a path is that over the areas it leaves."""
        whole = np.bincount(self.transfer_node, by_area[self.transfer_area], nodes)
        limited = self.limited.by_node(by_area, nodes) if self.limited else 0.0
        return np.asarray(whole + limited, float)


def analyse(locations: DeviceLocations, share_out: Callable | None = None) -> FmeaTable:
    """Apply the rules of protection and switching to every component.

    `share_out` is that of `capacity.LimitedTies`, if some tie has a capacity.
    """
    steps, areas = [], 0
    for now, until in clocks(locations):
        steps.append(_one_step(locations, share_out, now, until, areas))
        areas += len(steps[-1]["first_node"])

    found = {name: np.concatenate([step[name] for step in steps]) for name in steps[0]}
    by_component = np.argsort(found["component"], kind="stable")
    for name in "component", "start_h", "stop_h", "area":
        found[name] = found[name][by_component]
    return FmeaTable(**found, limited=None)


def _one_step(
    locations: DeviceLocations, share_out: Callable | None, now: Floats, until: Floats, areas: int
) -> dict[str, np.ndarray]:
    """The fields of `FmeaTable` for the step from `now` to `until`, which are given by location.

    The earlier steps have had so many `areas`.
    """
    is_running = ~np.isnan(now)  # elsewhere, the circuit has had its last step

    # 1. Which devices can isolate a fault? Those that a crew can have opened, and all protection.
    #    At 2 h: the switches of b and c, the breaker and the fuse.
    is_open = (locations.opens_h <= now) | locations.starts_circuit
    isolates = is_open | ~np.isnan(locations.success)

    # 2. Each has one interrupted area, which all faults down to the next such devices share.
    #    They give the areas from B, C, A and D on.
    devices = np.flatnonzero(isolates & is_running)
    isolator_of = nearest(locations.parent, isolates)
    area_of = np.full(len(now), -1)
    area_of[devices] = areas + np.arange(len(devices))

    # 3. An open device isolates for certain. Protection may fail, and leave it to the next device.
    #    Here none fails, so each area is its own backup.
    success = np.where(is_open[devices], 1, locations.success[devices])
    backup = np.where(success == 1, devices, isolator_of[locations.parent[devices]])

    # 4. Ties take branches out of the areas.
    #    The tie t takes B and C out of the area from A on, and C out of that from B on.
    device, branch = transferred_branches(locations, now, is_open & is_running, isolator_of)
    if share_out:
        device, branch = share_out(now, device, branch, isolator_of, area_of)

    # 5. Each component gets a failure effect, with the area of the nearest device above it.
    #    Line b's is the area from B on.
    faults = np.flatnonzero((locations.component >= 0) & is_running)
    return {
        "component": locations.component[faults],
        "start_h": np.maximum(now[faults], 0),
        "stop_h": until[faults],
        "area": area_of[isolator_of[faults]],
        "first_node": locations.node[devices],
        "success": success,
        "backup": area_of[backup],
        "transfer_area": area_of[device],
        "transfer_node": locations.node[branch],
    }


def clocks(locations: DeviceLocations) -> Iterator[tuple[Floats, Floats]]:
    """When the first, second, ... step of restoration starts and stops, by location.

    A step starts whenever a switch or a tie of the circuit can have been operated. The first starts
    at −∞, so that it comes before even a switch that takes no time. After the last, both are NaN.
    """
    heads = np.flatnonzero(locations.starts_circuit)
    is_switch = np.isfinite(locations.opens_h) & ~locations.starts_circuit
    circuit = np.concatenate(
        [heads, locations.circuit[is_switch], locations.circuit[locations.tie_near]]
    )
    start = np.concatenate(
        [np.full(len(heads), -np.inf), locations.opens_h[is_switch], locations.tie_h]
    )
    order = np.lexsort((start, circuit))
    circuit, start = circuit[order], start[order]
    is_new = np.append(True, (circuit[1:] != circuit[:-1]) | (start[1:] != start[:-1]))
    circuit, start = circuit[is_new], start[is_new]
    step = np.arange(len(circuit)) - np.searchsorted(circuit, circuit)
    stop = np.where(np.roll(step, -1) > 0, np.roll(start, -1), np.inf)

    components = np.bincount(
        locations.circuit[locations.component >= 0], minlength=len(locations.circuit)
    )
    effects = components[circuit].sum()
    if effects > MOST_EFFECTS:
        raise InputError(
            f"too many different switching times on one feeder ({step.max():,}, which "
            f"make {effects:,} failure effects; the limit is {MOST_EFFECTS:,}). "
            "Round switching_h, say to 0.1 h"
        )
    for number in range(step.max() + 1):
        now, until = np.full((2, len(locations.circuit)), np.nan)
        at = step == number
        now[circuit[at]], until[circuit[at]] = start[at], stop[at]
        yield now[locations.circuit], until[locations.circuit]
