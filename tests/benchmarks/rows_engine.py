"""What capacities of ties cost the fault analysis, and what they cost a network that has none."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
from harness import LAST_RELEASE, python, row, timed

import reliab

SIZE = 4880  # the components of IEEE 8500

_PLAIN = """
import reliab, time
bus4, times = reliab.rbts(4), []
for _ in range(100):
    start = time.perf_counter()
    energy = reliab.evaluate(bus4).system["ENS"]
    times.append(time.perf_counter() - start)
print(min(times), energy)
"""


def long_feeder(size, switched=0.02, ties=20, seed=0):
    """One feeder with fused loads. Half of its ties lead to other sources, and half close loops.

    `switched` is the share of the lines with a switch, a fifth of them remote-controlled.
    """
    rng, lines = np.random.default_rng(seed), size // 2
    i = np.arange(1, lines + 1)
    above = np.maximum(i - np.where(rng.random(lines) < 0.02, rng.integers(1, 300, lines), 1), 1)
    has_switch = rng.random(lines) < switched
    trunk = pd.DataFrame({
        "component": [f"L{k}" for k in i],
        "from_node": [f"N{k}" for k in np.where(i == 1, 0, above)],
        "to_node": [f"N{k}" for k in i],
        "protection": np.where(i == 1, "breaker", ""),
        "switch": np.where(has_switch, "from", ""),
        "switching_h": np.where(has_switch, rng.choice([0.1, 1], lines, p=[0.2, 0.8]), np.nan),
    })  # fmt: skip
    spurs = pd.DataFrame({"component": [f"S{k}" for k in i], "to_node": [f"H{k}" for k in i]})
    spurs = spurs.assign(from_node=trunk["to_node"], protection="fuse")
    reserves = [f"R{k}" for k in range(ties // 2)]
    links = pd.DataFrame({
        "component": [f"T{k}" for k in range(ties)],
        "from_node": reserves + [f"N{k}" for k in rng.choice(i, ties - len(reserves))],
        "to_node": [f"N{k}" for k in rng.choice(i, ties)],
        "normally_open": "yes", "switching_h": 1.0,
    })  # fmt: skip
    closed = pd.concat([trunk, spurs]).assign(failure_rate=2 / size, repair_h=4.0)
    sources = pd.DataFrame({"node": ["N0", *reserves], "source": "yes"})
    loads = pd.DataFrame({"node": spurs["to_node"], "average_kw": rng.uniform(1, 8, lines)})
    nodes = pd.concat([sources, loads.assign(customers=1)])
    return reliab.read_network(pd.concat([closed, links]), nodes)


def limited(network, share):
    """The network with ties that each carry a share of its load."""
    table, capacity = network.components, share * network.nodes["average_kw"].sum()
    table = table.assign(capacity_kw=np.where(table["normally_open"], capacity, np.nan))
    return reliab.Network(table, network.nodes)


def _energy(network):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return reliab.evaluate(network).system["ENS"]


def _peak_mib(network):
    tracemalloc.start()
    _energy(network)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _beside_no_limit(work, network, share, repeats, at_most):
    with_limits = limited(network, share)
    ours, more = timed(lambda: _energy(with_limits), repeats)
    free, least = timed(lambda: _energy(network), repeats)
    assert more > least
    check = f"the limits raise ENS by {more / least - 1:.0%}"
    row(work, ours, "no limits", free, check, at_most=at_most)


def capacity():
    _beside_no_limit("Bus 4 with capacities", reliab.rbts(4), 0.08, 50, at_most=3)
    for switched in 0.02, 0.5:
        work = f"{SIZE:,} components, 20 ties with capacities, a switch on {switched:.0%} of lines"
        _beside_no_limit(work, long_feeder(SIZE, switched), 0.05, 5, at_most=10)


def capacity_at_ten_times():
    small, large = (limited(long_feeder(size), 0.05) for size in (SIZE, 10 * SIZE))
    ours, theirs = (timed(lambda n=network: _energy(n), 3)[0] for network in (large, small))
    memory = _peak_mib(large), _peak_mib(small)
    check = f"{memory[0]:.0f} MiB against {memory[1]:.1f}"
    work, is_linear = f"{10 * SIZE:,} components with capacities", memory[0] <= 15 * memory[1]
    row(work, ours, "a tenth of the size", theirs, check, at_most=15, also=is_linear)


def tied_feeders(feeders, lines, ties):
    """Straight feeders with a switch on every line, and on each some ties that carry 300 kW."""
    feeder, place = np.divmod(np.arange(feeders * lines), lines)
    names = np.array([f"{f}.{p}" for f, p in zip(feeder, place, strict=True)])
    closed = pd.DataFrame({
        "component": names, "from_node": np.where(place, np.roll(names, 1), "G"), "to_node": names,
        "protection": np.where(place, "", "breaker"), "switch": "from",
        "failure_rate": 1 / lines, "repair_h": 4,
    })  # fmt: skip
    ends = names[lines // ties - 1 :: lines // ties]
    links = pd.DataFrame({"component": [f"tie {end}" for end in ends], "from_node": ends})
    links = links.assign(to_node="H", normally_open="yes", capacity_kw=300)
    kw = np.random.default_rng(0).integers(5, 15, len(names))
    loads = pd.DataFrame({"node": names, "customers": 5, "average_kw": kw})
    sources = pd.DataFrame({"node": ["G", "H"], "source": "yes"})
    components = pd.concat([closed, links]).assign(switching_h=1)
    return reliab.read_network(components, pd.concat([loads, sources]))


def deep_feeder_at_ten_times():
    small, large = (tied_feeders(1, lines, lines // 100) for lines in (3000, 30_000))
    theirs, _ = timed(lambda: _energy(small), 3)
    ours, energy = timed(lambda: _energy(large), 3)
    assert energy > _energy(limited(large, 1))
    work = "one feeder, 30,000 switched lines deep, with 300 limited ties"
    row(work, ours, "a tenth of the size", theirs, "the limits raise ENS", at_most=15)


def tie_limits_at_ten_times():
    small, large = (reliab.evaluate(tied_feeders(feeders, 50, 1)) for feeders in (60, 600))
    theirs, _ = timed(small.tie_limits, 3)
    ours, table = timed(large.tie_limits, 3)
    larger = pd.DataFrame({"component": table.index[:1], "capacity_kw": 1300})
    saved = large.system["ENS"] - _energy(large.network.with_changes(larger))
    assert abs(table["ENS_saved"].iloc[0] / saved - 1) < 1e-6
    work, check = (
        "tie_limits, 30,000 components with 600 ties",
        "the best tie's saving is evaluate's",
    )
    row(work, ours, "a tenth of the size", theirs, check, at_most=15)


def neither_feature():
    runs = {False: [], True: []}
    for _ in range(3):  # in turn, so that both meet the same load on the machine
        for released, found in runs.items():
            found.append([float(x) for x in python("-c", _PLAIN, released=released).split()])
    (ours, energy), (theirs, their_energy) = map(min, runs.values())
    assert abs(energy / their_energy - 1) < 1e-12
    work = "Bus 4 with no capacity and no temporary fault"
    row(work, ours, LAST_RELEASE, theirs, "ENS equal to 1e-12", at_most=1.1)


ROWS = [
    capacity,
    capacity_at_ten_times,
    deep_feeder_at_ten_times,
    tie_limits_at_ten_times,
    neither_feature,
]
