"""Each piece of work beside its peer, in one run: `make bench`, or name some, as in `bench.py de`.

A row fails if the answers disagree. A missed target is printed, and is no failure.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import oracles
import peers

import reliab
from reliab.forecasting import ann
from reliab.papers import paper1, paper2, paper3
from reliab.papers.scorecard import printed

PEER_RUNS = 10  # peers run one after another, so their time for a run does not depend on the count


def timed(work, repeats=1):
    """The least of some timings in seconds, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def duration(seconds):
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= s)
    return f"{seconds / (scale or 1e-6):.3g} {unit}"


def row(work, ours, peer, theirs, check, *, faster=None, at_most=None, also=True):
    ratio = theirs / ours if faster else ours / theirs
    met = also and (ratio >= faster if faster else ratio <= at_most)
    target = f"{faster} × faster" if faster else f"at most {at_most} ×"
    cells = (
        work,
        duration(ours),
        f"{peer}: {duration(theirs)}",
        f"{ratio:.1f} ×",
        target,
        "met" if met else "MISSED",
        check,
    )
    print("|", " | ".join(cells), "|", flush=True)


def indices():
    network = reliab.rbts(case="C")
    values = network.components[["failure_rate", "repair_h"]].to_numpy().T[:, None]
    rates, repairs = values * np.random.default_rng(0).uniform(0.5, 1.5, (2, 2000, values.shape[2]))
    effects, dss = reliab.fault_effects(network), peers.OpenDSS(network)
    ours, answer = timed(lambda: effects.indices(rates, repairs), 5)
    theirs, expected = timed(lambda: dss.indices(rates, repairs))
    np.testing.assert_allclose(np.column_stack([answer["SAIFI"], answer["SAIDI"]]), expected, 1e-9)
    row(
        "Bus 2's indices, a candidate",
        ours / 2000,
        "OpenDSS",
        theirs / 2000,
        "equal to 1e-9",
        faster=20,
    )


def fastest(candidates, *problem):
    """The name, time for a run and median answer of the fastest peer, and every peer's median."""
    results = {
        name: timed(lambda p=peer: p(*problem, PEER_RUNS)) for name, peer in candidates.items()
    }
    name = min(results, key=lambda name: results[name][0])
    return (
        name,
        results[name][0] / PEER_RUNS,
        [np.median(answers) for _, answers in results.values()],
    )


def least_cost(work, method, bounds, candidates):
    table3 = printed(2, "table3")
    current = table3["current"].rename("value").reset_index().assign(scope="system")
    network = reliab.calibrate(paper2.series_network(), current, spread=0.5).network
    costs, limits = paper2.cost_table(network, 0.5, 0.5, 0.3), table3["limit"].to_numpy()
    ours, plan = timed(
        lambda: reliab.optimize(
            network, costs, table3["limit"], method, 100, settings={"bounds": bounds}
        ),
        2,
    )

    # The peers get J written out as lean arrays, with a penalty that ranks like our rule.
    rate, repair = network.components[["failure_rate", "repair_h"]].to_numpy().T
    alpha, beta = (
        costs["prevention_cost"].to_numpy() * rate**2,
        costs["repair_cost"].to_numpy() * repair,
    )
    unit = reliab.fault_effects(network).indices(np.eye(len(rate)), np.ones(len(rate)))
    share, aens, kwh_cost = (
        unit["SAIFI"],
        unit["AENS"],
        unit["ENS"] * costs["interruption_cost"].to_numpy(),
    )

    def objective(x):
        rate, repair = x[..., :56], x[..., 56:]
        hours = rate * repair
        saifi, saidi = rate @ share, hours @ share
        over = np.maximum(np.array([saifi, saidi, saidi / saifi, hours @ aens]).T / limits - 1, 0)
        return (
            1 / (rate * rate) @ alpha
            + 1 / repair @ beta
            + hours @ kwh_cost
            + 1e12 * over.sum(axis=-1)
        )

    lower, upper = (costs.filter(like=end).to_numpy().T.ravel() for end in ("_min", "_max"))
    peer, theirs, medians = fastest(candidates, objective, lower, upper)
    gap = np.abs(np.array(medians) / plan.runs["cost"].median() - 1).max()
    assert gap < 0.02, medians
    row(work, ours / 100, peer, theirs, f"median J within {gap:.1%}", faster=5)


def de():
    least_cost(
        "DE, a run of 100", "de", "redraw", {"SciPy": peers.scipy_de, "pygmo": peers.pygmo_de}
    )


def fp():
    least_cost("flower pollination, a run of 100", "fp", "clip", {"niapy": peers.niapy_fp})


def pso():
    feeder = paper1.series_feeder()
    actual, start = reliab.evaluate(feeder).system, paper1.with_database(feeder)
    observed = paper1.of_system(actual)
    # The peers' inertia is constant, so ours is too.
    ours, fit = timed(
        lambda: reliab.calibrate(start, observed, "pso", runs=100, settings={"damping": 1}), 3
    )
    target, kw = observed["value"].to_numpy(), actual["AENS"] / actual["SAIDI"]

    def objective(x):
        saifi, saidi = x[..., :11].sum(axis=-1), (x[..., :11] * x[..., 11:]).sum(axis=-1)
        return np.abs(
            np.array([saifi, saidi, saidi / saifi, saidi * kw, 1 - saidi / 8760]).T / target - 1
        ).sum(axis=-1)

    database = printed(1, "table2")["database"].to_numpy()
    candidates = {"pyswarms": peers.pyswarms_pso, "pygmo": peers.pygmo_pso}
    peer, theirs, medians = fastest(candidates, objective, 0.75 * database, 1.25 * database)
    assert max(*medians, fit.runs["objective"].median()) < 1e-6, medians
    row("PSO, a run of 100", ours / 100, peer, theirs, "median misfits below 1e-6", faster=5)


def network():
    table = paper3.read_table1()
    x, y = table[paper3.printed_key_factors()].to_numpy(), table["I0"].to_numpy()
    tasks = [
        ann.Task(np.delete(x, i, 0), np.delete(y, i), x[[i]], seed)
        for seed in range(20)
        for i in range(10)
    ]
    ours, answers = timed(lambda: ann.predict(tasks), 2)
    theirs, expected = timed(lambda: peers.mlp_regressor(tasks))
    gap = np.abs(
        np.reshape(answers, (20, 10)).mean(axis=0) / np.reshape(expected, (20, 10)).mean(axis=0) - 1
    )
    assert np.median(gap) < 0.05, gap
    row(
        "the network, 10 folds × 20 seeds",
        ours,
        "MLPRegressor",
        theirs,
        f"mean forecasts within {np.median(gap):.1%} (median)",
        faster=20,
    )


def simulation():
    bus2, rng = reliab.rbts(), np.random.default_rng(0)
    rate = bus2.components["failure_rate"]
    ours, result = timed(lambda: reliab.simulate(bus2, 10**6), 3)
    theirs, _ = timed(lambda: rng.random(2 * int(rate.sum() * 10**6)), 5)
    summary = result.summary
    assert (
        abs(summary["mean"] - reliab.evaluate(bus2).system[summary.index])
        < 4 * summary["standard_error"]
    ).all()
    peaks = []
    for factor in 1, 10:
        tracemalloc.start()
        reliab.simulate(bus2.with_parameters(rate * factor), 10**6)
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    check = "means within 4 standard errors; {:.0f} MiB, and {:.0f} with 10 × the faults".format(
        *peaks
    )
    row(
        "a million years of Bus 2",
        ours,
        "two random numbers a fault",
        theirs,
        check,
        at_most=25,
        also=peaks[1] < 1.2 * peaks[0],
    )


_READ_AND_EVALUATE = """
import resource, sys, time, reliab
reliab.evaluate(reliab.rbts())
start = time.perf_counter()
network = reliab.read_network(sys.argv[1])
result = reliab.evaluate(network)
seconds = time.perf_counter() - start
by_load_point = result.load_points["unavailability_h"] @ network.load_points["average_kw"]
assert abs(by_load_point / result.system["ENS"] - 1) < 1e-9
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak / 1024 ** (1 + (sys.platform == "darwin")))
"""


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True
    ).stdout


def size():
    for shape in "deep", "bushy":
        results = []
        for count in 10_000, 100_000:
            with tempfile.TemporaryDirectory() as folder:
                for name, table in zip(
                    ("components", "nodes"), oracles.large_tables(count, shape), strict=True
                ):
                    table.to_csv(Path(folder, f"{name}.csv"), index=False)
                results.append(
                    min(
                        [float(x) for x in python("-c", _READ_AND_EVALUATE, folder).split()]
                        for _ in range(3)
                    )
                )
        (small, _), (large, memory) = results
        check = f"ENS equal by component and load point; {memory:.0f} MiB"
        row(
            f"read and evaluate 100,000, {shape}",
            large,
            "10,000",
            small,
            check,
            at_most=15,
            also=large < 5 and memory < 1000,
        )


def studies():
    times = {"optimize": [], "calibrate": []}
    for count in 1000, 10_000:
        grid = reliab.read_network(*oracles.large_tables(count, "feeders"))
        costs = oracles.random_costs(grid)
        limits = 0.9 * reliab.optimize(grid, costs).indices[["SAIFI", "SAIDI"]]
        seconds, plan = timed(lambda: reliab.optimize(grid, costs, limits), 3)  # noqa: B023
        assert plan.cost / plan.lower_bound - 1 < 1e-6 and plan.prices.max() > 0
        times["optimize"].append(seconds)
        factors = np.random.default_rng(0).lognormal(0, 0.13, (2, len(grid.components)))
        truth = grid.with_parameters(
            *(grid.components[["failure_rate", "repair_h"]].to_numpy().T * factors)
        )
        observed = oracles.observe(truth, "feeders")
        seconds, fit = timed(lambda: reliab.calibrate(grid, observed), 3)  # noqa: B023
        np.testing.assert_allclose(
            oracles.observe(fit.network, "feeders")["value"], observed["value"], 1e-6
        )
        times["calibrate"].append(seconds)
    for (name, (small, large)), check in zip(
        times.items(), ("limits bind; gap below 1e-6", "600 observations met to 1e-6"), strict=True
    ):
        row(
            f"`{name}`, 10,000 components",
            large,
            "1,000",
            small,
            check,
            at_most=15,
            also=large < 10,
        )


def notebooks():
    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = timed(lambda: python("-m", "reliab", "run", "--out", folder))
    row(
        "all six notebooks",
        seconds,
        "paper 1's one calibration",
        printed(1, "text")["value"]["seconds"],
        "all ran",
        at_most=1.1,
    )


def importing():
    ours, theirs = (
        timed(lambda n=name: python("-c", f"import {n}"), 7)[0] for name in ("reliab", "pandas")
    )
    row("`import reliab`", ours, "`import pandas`", theirs, "", at_most=2)


if __name__ == "__main__":
    print(
        "| Work | reliab | Peer or baseline | Ratio | Target | Result | Check |\n"
        + "|---" * 7
        + "|"
    )
    rows = {
        f.__name__: f
        for f in (indices, de, fp, pso, network, simulation, size, studies, notebooks, importing)
    }
    for name in sys.argv[1:] or rows:
        rows[name]()
