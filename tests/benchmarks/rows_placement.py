"""`place` beside adding the best recloser one at a time and beside DE, and the testbed's time."""

import numpy as np
import pandas as pd
from harness import row, timed

import reliab
from reliab.optimisers import DifferentialEvolution, minimise
from reliab.papers.testbed import problems as testbed
from reliab.tools.investment.recloser_savings import savings_of

COUNT = 30


def _feeder(size=4880):
    """A simulated feeder of IEEE 8500's size: runs of lines that fork now and then."""
    rng, i = np.random.default_rng(0), np.arange(1, size + 1)
    above = np.where(rng.random(size) < 0.9, i - 1, rng.integers(i // 2, i))
    components = pd.DataFrame({
        "component": [f"C{k}" for k in i],
        "from_node": [f"N{k}" for k in above],
        "to_node": [f"N{k}" for k in i],
        "failure_rate": rng.uniform(0, 0.002, size), "repair_h": 3,
    })  # fmt: skip
    customers = np.append(0, rng.random(size) < 0.25)
    nodes = {"node": [f"N{k}" for k in range(size + 1)], "source": [1] + [0] * size}
    return reliab.read_network(components, pd.DataFrame(nodes | {"customers": customers}))


def _greedy(network):
    """It gets the quick evaluation of many plans that the testbed has, as DE does."""
    savings, plan = savings_of(network, "SAIDI"), np.empty(0, np.intp)
    for _ in range(COUNT):
        free = np.setdiff1d(np.arange(len(savings.names)), plan)
        plans = np.column_stack([np.tile(plan, (len(free), 1)), free])
        values = savings.values(plans)
        plan = plans[values.argmin()]
    return values.min()


def place():
    network = _feeder()
    ours, sites = timed(lambda: reliab.place(network, COUNT, "SAIDI"), 2)
    work = f"`place`, {COUNT} reclosers among {len(network.components):,} places"
    assert sites.proved
    row(work, ours, "the limit", 5, f"SAIDI {sites.value:.4f}, proved", at_most=1)

    theirs, greedy = timed(lambda: _greedy(network))
    assert greedy >= sites.value * (1 - 1e-9)
    row(work, ours, "greedy", theirs, f"greedy is {greedy / sites.value - 1:.1%} above the optimum")

    problem = testbed.placement(network, COUNT, "SAIDI").problem
    trial, _ = timed(lambda: minimise(problem, DifferentialEvolution(generations=50)), 2)
    method = DifferentialEvolution(generations=round(50 * ours / trial))
    runs = [timed(lambda seed=seed: minimise(problem, method, seed=seed)) for seed in range(5)]
    gaps = np.array([found.value[0] for _, found in runs]) / sites.value - 1
    assert gaps.min() >= -1e-9
    check = f"5 runs of {method.budget:,} plans are {gaps.min():.0%} to {gaps.max():.0%} above it"
    row(work, ours, "DE at equal time", np.median([seconds for seconds, _ in runs]), check)


def benchmark():
    ours, result = timed(lambda: reliab.benchmark({"DE": "de"}))
    assert (result.runs["gap"] >= 0).all()
    work = f"`benchmark`, 30 runs of DE on {len(result.problems)} problems"
    row(work, ours, "the limit", 60, "no run is below a proved optimum", at_most=1)


ROWS = [place, benchmark]
