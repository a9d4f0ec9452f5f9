"""Random networks, and the rules for faults applied one fault at a time by graph search."""

import itertools

import numpy as np
import pandas as pd

import reliab


def random_tables(seed, size=12, times=(0.1, 0.5, 1.0, 3.0, 7.0), stubs=0):
    """Components and nodes with every feature: rows shuffled and turned, several sources, ties.

    `stubs` is the number of lines with no load that only ties reach.
    """
    rng = np.random.default_rng(seed)
    sources = [f"G{i}" for i in range(rng.integers(1, 4))]
    names, rows = list(sources), []
    for i in range(size):
        above = sources[i] if i < len(sources) else rng.choice(names[-rng.integers(1, 9) :])
        ends = [above, f"N{i}"][:: rng.choice([1, -1])]
        protection = rng.choice(
            ["", "breaker", "fuse"], p=[0.2, 0.7, 0.1] if above in sources else [0.7, 0.1, 0.2]
        )
        switch = rng.choice(["", "from", "to", "both"], p=[0.4, 0.2, 0.2, 0.2])
        rows.append({
            "component": f"C{i}", "from_node": ends[0], "to_node": ends[1],
            "kind": rng.choice(["line", "cable"]),
            "failure_rate": rng.uniform(0.02, 0.3), "repair_h": rng.uniform(0.3, 10),
            "protection": protection,
            "protection_success": rng.choice([1, 1, 1, 0.8, 0]) if protection else 1,
            "switch": switch,
            "switching_h": rng.choice(times) if switch or rng.random() < 0.6 else np.nan,
        })  # fmt: skip
        names.append(f"N{i}")
    for i in range(rng.integers(0, size // 2)):
        a, b = rng.choice(names, 2, replace=False)
        tie = {"component": f"T{i}", "from_node": a, "to_node": b, "normally_open": "yes"}
        rows.append(tie | {"switching_h": rng.choice(times)})
    loads = [name for name in names[len(sources) : -1] if rng.random() < 0.7] + names[-1:]
    nodes = [{"node": name, "source": "yes"} for name in sources] + [
        {"node": name, "customers": rng.integers(1, 200), "average_kw": rng.uniform(5, 500)}
        for name in loads
    ]
    for i in range(stubs):
        line = {"component": f"D{i}", "from_node": f"A{i}", "to_node": f"B{i}"}
        rows.append(line | {"failure_rate": 0.1, "repair_h": 4})
        for j, near in enumerate(rng.choice(names, rng.integers(1, 4))):
            tie = {"component": f"D{i}T{j}", "from_node": near, "to_node": f"{'AB'[j % 2]}{i}"}
            rows.append(tie | {"normally_open": "yes", "switching_h": rng.choice(times)})
        names += [f"A{i}", f"B{i}"]
    return pd.DataFrame(rows).sample(frac=1, random_state=seed), pd.DataFrame(nodes)


def random_network(seed, **options):
    return reliab.read_network(*random_tables(seed, **options))


def _reach(starts, edges, avoid=()):
    found = set(starts) - set(avoid)
    while (
        new := {y for a, b in edges for x, y in ((a, b), (b, a)) if x in found} - found - set(avoid)
    ):
        found |= new
    return found


def interruptions(network, use_ties=True):
    """Yield (component, load point, chance, hours) for each fault and device that may trip."""
    rows = list(network.components.itertuples())
    sources = set(network.nodes.index[network.nodes["source"]])
    ties = {(c.from_node, c.to_node): 0 for c in rows if c.normally_open and use_ties}
    for pair in ties:
        ties[pair] = min(
            c.switching_h for c in rows if c.normally_open and (c.from_node, c.to_node) == pair
        )
    closed = [c for c in rows if not c.normally_open]
    joints = [(c.Index, node) for c in closed for node in (c.from_node, c.to_node)]
    supplied = _reach(sources, joints)
    closed = [c for c in closed if c.Index in supplied]
    supply, feeding, opens = {}, {}, {}
    for c in closed:
        live = _reach(sources, joints, [c.Index])
        near, far = (c.from_node, c.to_node) if c.from_node in live else (c.to_node, c.from_node)
        supply[c.Index], feeding[far] = near, c
        for end, node in ("from", c.from_node), ("to", c.to_node):
            if c.switch in (end, "both") or (c.protection and node == near):
                opens[c.Index, node] = c.switching_h
    times = sorted({0.0, *network.components["switching_h"].dropna()})

    for fault in closed:
        trips, chance, c = [], 1.0, fault
        while c is not None:
            if c.protection:
                trips.append(((c.Index, supply[c.Index]), chance * c.protection_success))
                chance *= 1 - c.protection_success
            c = feeding.get(supply[c.Index])
        for tripped, p in [*trips, (None, chance)]:
            intact = [joint for joint in joints if joint != tripped]
            back = {}
            for t in times:
                zone = _reach([fault.Index], [j for j in intact if not opens.get(j, np.inf) <= t])
                usable = [pair for pair, hours in ties.items() if hours <= t]
                for node in _reach(sources, joints + usable, zone):
                    back.setdefault(node, t)
            for node in _reach([fault.Index], intact) & set(network.load_points.index):
                yield fault.Index, node, p, min(back.get(node, np.inf), fault.repair_h)


def first_devices(network):
    """For each component that has supply, the last protected one on its path from a source."""
    closed = list(network.components[~network.components["normally_open"]].itertuples())
    device = {node: f"source {node}" for node in network.nodes.index[network.nodes["source"]]}
    found = {}
    for c in closed * len(closed):
        for near, far in (c.from_node, c.to_node), (c.to_node, c.from_node):
            if near in device and far not in device:
                device[far] = found[c.Index] = c.Index if c.protection else device[near]
    return found


def load_point_indices(network, transfer_probability=1.0, momentary_min=5):
    """λ, U and the momentary events of each load point, from permanent faults."""
    totals = {node: np.zeros(3) for node in network.load_points.index}
    rates = network.components["failure_rate"].to_dict()
    for share, use_ties in (transfer_probability, True), (1 - transfer_probability, False):
        for component, node, chance, hours in interruptions(network, use_ties) if share else ():
            is_sustained = momentary_min is None or hours * 60 > momentary_min
            one = [1, hours, 0] if is_sustained else [0, 0, 1]
            totals[node] += share * chance * rates[component] * np.array(one)
    for component, node, chance in _blinks_before_a_fuse(network):
        totals[node][2] += chance * rates[component]
    return pd.DataFrame(totals, ["failure_rate", "unavailability_h", "MAIFI_E"]).T


def _devices_above(network):
    """Yield each component that has supply, the devices above it from the nearest on, and a dict
    of all that is behind each component."""
    closed = [c for c in network.components.itertuples() if not c.normally_open]
    sources = set(network.nodes.index[network.nodes["source"]])
    joints = [(c.Index, node) for c in closed for node in (c.from_node, c.to_node)]
    supplied = _reach(sources, joints)
    behind = {c.Index: supplied - _reach(sources, joints, [c.Index]) for c in closed}
    for fault in closed:
        if fault.Index in supplied:
            above = [c for c in closed if c.protection and fault.Index in behind[c.Index]]
            yield fault, sorted(above, key=lambda c: len(behind[c.Index])), behind


def _blinks_before_a_fuse(network):
    """Yield (component, load point, chance) for who only sees a recloser try to save a fuse."""
    if "fuse_saving" not in network.components:
        return
    for fault, above, behind in _devices_above(network):
        reached = 1.0
        for place, device in enumerate(above):
            main = next((c for c in above[place:] if c.protection != "fuse"), None)
            if device.protection == "fuse" and main and main.fuse_saving:
                chance = reached * device.protection_success * main.protection_success
                others = behind[main.Index] - behind[device.Index]
                for node in others & set(network.load_points.index):
                    yield fault.Index, node, chance
            reached *= 1 - device.protection_success


def with_capacities(network, seed, most=1500):
    """The network with a random capacity on most of its ties."""
    rng, table = np.random.default_rng(seed), network.components
    is_limited = table["normally_open"] & (rng.random(len(table)) < 0.85)
    capacity = np.where(is_limited, rng.uniform(0, most, len(table)), np.nan)
    return reliab.read_network(table.assign(capacity_kw=capacity), network.nodes)


def with_temporary_faults(network, seed):
    """The network with temporary faults, and most of its breakers as reclosers."""
    rng, table = np.random.default_rng(seed), network.components.copy()
    table.loc[(table["protection"] == "breaker") & (rng.random(len(table)) < 0.7), "protection"] = (
        "recloser"
    )
    table["fuse_saving"] = (table["protection"] == "recloser") & (rng.random(len(table)) < 0.6)
    table["temporary_rate"] = rng.uniform(0, 0.6, len(table)) * ~table["normally_open"]
    table["temporary_h"] = rng.uniform(0, 0.02, len(table))
    return reliab.read_network(table, network.nodes)


def with_competing_ties(seed, size=9):
    """One switching time, protection that works, and 2 to 4 limited ties to other sources."""
    rng, (table, nodes) = np.random.default_rng(seed), random_tables(seed, size, times=(0.25,))
    table = table[table["component"].str.startswith("C")].assign(protection_success=1)
    at = rng.integers(size // 3, size, rng.integers(2, 5))
    reserves = [f"R{i}" for i in range(len(at))]
    ties = pd.DataFrame({"component": [f"T{i}" for i in range(len(at))], "from_node": reserves})
    ties = ties.assign(to_node=[f"N{i}" for i in at], normally_open="yes", switching_h=0.25)
    ties["capacity_kw"] = rng.uniform(100, 800, len(ties))
    sources = pd.DataFrame({"node": reserves, "source": "yes"})
    return reliab.read_network(pd.concat([table, ties]), pd.concat([nodes, sources]))


def most_kw_transferred(network):
    """By faulted component, for `with_competing_ties`: try every way of giving sections to ties."""
    rows = list(network.components.itertuples())
    ties, closed = [c for c in rows if c.normally_open], [c for c in rows if not c.normally_open]
    sources, kw = set(network.nodes.index[network.nodes["source"]]), network.nodes["average_kw"]
    kw = kw.dropna().to_dict()
    joints = [(c.Index, node) for c in closed for node in (c.from_node, c.to_node)]
    isolating, shedding = set(), set()
    for c in closed:
        live = _reach(sources, joints, [c.Index])
        for end, node in ("from", c.from_node), ("to", c.to_node):
            has_device = c.protection if node in live else ""
            if c.switch in (end, "both") or has_device:
                isolating.add((c.Index, node))
            if c.switch in (end, "both") or (has_device == "breaker" and c.switching_h > 0):
                shedding.add((c.Index, node))
    operable = {j for j in isolating if network.components.at[j[0], "switching_h"] > 0}

    found = {}
    for fault in closed:
        upward = {j for j in isolating if fault.Index not in _reach(sources, set(joints) - {j})}
        dead = _reach([fault.Index], set(joints) - operable - upward)
        cut_off = {x for j in joints for x in j} - dead - _reach(sources, joints, dead)
        inside = {j for j in joints if set(j) <= cut_off}
        sections = list({frozenset(_reach([x], inside - shedding)) for x in cut_off})
        options = []
        for tie in ties:
            fits = [set()]
            for count in range(1, len(sections) + 1):
                for chosen in itertools.combinations(sections, count):
                    members = set().union(*chosen)
                    if tie.to_node not in members:
                        continue
                    if sum(kw.get(x, 0) for x in members) > tie.capacity_kw:
                        continue
                    if _reach([tie.to_node], inside, cut_off - members) == members:
                        fits.append(members)
            options.append(fits)
        unions = {frozenset()}
        for fits in options:
            unions = {
                taken | members for taken in unions for members in fits if not taken & members
            }
        found[fault.Index] = max(sum(kw.get(x, 0) for x in taken) for taken in unions)
    return found


def temporary_interruptions(network):
    """Yield (component, load point, faults a year, hours, the kind of device that opened)."""
    closed = [c for c in network.components.itertuples() if not c.normally_open]
    joints = [(c.Index, node) for c in closed for node in (c.from_node, c.to_node)]
    for fault, untried, behind in _devices_above(network):
        rate = fault.temporary_rate
        cleared, failed = [], set()
        while untried:
            main = next((c for c in untried if c.protection != "fuse"), None)
            if main and main.Index in failed:  # the fuses behind it have had their turn by now
                if untried[0] is main:
                    untried.pop(0)
                    continue
                device = untried.pop(0)
            elif untried[0].protection == "fuse" and main and main.fuse_saving:
                device = main
                failed.add(main.Index)
            else:
                device = untried.pop(0)
            hours = device.switching_h if device.switching_h < np.inf else fault.repair_h
            hours = fault.temporary_h if device.protection == "recloser" else hours
            share = rate * device.protection_success
            cleared.append((behind[device.Index], share, hours, device.protection))
            rate -= share
        cleared.append((_reach([fault.Index], joints), rate, fault.repair_h, "source"))
        for nodes, share, hours, kind in cleared:
            for node in nodes & set(network.load_points.index):
                yield fault.Index, node, share, hours, kind


def large_tables(size, shape, seed=0):
    """A "deep" or "bushy" tree on one breaker, or "feeders" of 50 components; 1% are ties."""
    rng = np.random.default_rng(seed)
    i = np.arange(1, size + 1)
    above = {
        "deep": np.maximum(i - rng.integers(1, 3, size), 1),
        "bushy": (rng.random(size) * (i - 1)).astype(int) + 1,
        "feeders": np.maximum(i - rng.integers(1, 4, size), (i - 1) // 50 * 50 + 1),
    }[shape]
    head = above == i
    # On one breaker, rates that are usual would leave a load point out for more than a year.
    share = 1 if shape == "feeders" else min(1, 10_000 / size)
    components = pd.DataFrame({
        "component": [f"C{k}" for k in i],
        "from_node": [f"N{k}" for k in np.where(head, 0, above)],
        "to_node": [f"N{k}" for k in i],
        "kind": rng.choice(["line", "cable"], size),
        "failure_rate": (rng.uniform(0.01, 0.1, size).round(5) * share).round(9),
        "repair_h": rng.uniform(5, 12, size).round(2),
        "protection": np.where(head, "breaker", np.where(rng.random(size) < 0.05, "fuse", "")),
        "switch": rng.choice(["", "from", "both"], size, p=[0.7, 0.2, 0.1]),
        "switching_h": rng.choice([0.1, 0.5, 1], size),
    })  # fmt: skip
    ties = pd.DataFrame({
        "component": [f"T{k}" for k in range(size // 100)],
        "from_node": [f"N{k}" for k in rng.choice(i, size // 100)],
        "to_node": [f"N{k}" for k in rng.choice(i, size // 100)],
        "switching_h": 1.0, "normally_open": "yes",
    })  # fmt: skip
    loads = pd.DataFrame({
        "node": [f"N{k}" for k in i[1::2]],
        "customers": rng.integers(1, 200, size // 2),
        "average_kw": rng.uniform(5, 500, size // 2).round(1),
    })  # fmt: skip
    return pd.concat([components, ties]), pd.concat(
        [pd.DataFrame([{"node": "N0", "source": "yes"}]), loads]
    )


def random_costs(network, seed=0, shortest=0.3):
    """A cost table whose optimum lies partly inside its bounds."""
    rng = np.random.default_rng(seed)
    table = network.components[network.components["failure_rate"] > 0]
    rate, repair = table["failure_rate"], table["repair_h"]
    return pd.DataFrame({
        "prevention_cost": rng.uniform(200, 3000, len(table)),
        "repair_cost": rng.uniform(200, 3000, len(table)),
        "interruption_cost": rng.uniform(1, 5, len(table)),
        "failure_rate_min": 0.4 * rate, "failure_rate_max": 1.5 * rate,
        "repair_h_min": shortest * repair, "repair_h_max": 1.5 * repair,
    }).reset_index()  # fmt: skip


def observe(network, scope="system", indices=("SAIFI", "SAIDI", "ENS")):
    """The exact indices of a network's "system", "feeders" or "load_points", as observations."""
    result = reliab.evaluate(network)
    table = {
        "system": result.system.to_frame("system").T,
        "feeders": result.feeders,
        "load_points": result.load_points.rename(
            columns={"failure_rate": "SAIFI", "unavailability_h": "SAIDI"}
        ),
    }[scope].filter(indices)
    rows = table.rename_axis("scope").reset_index().melt("scope", var_name="index")
    return rows[rows["value"] > 1e-9].reset_index(drop=True)
