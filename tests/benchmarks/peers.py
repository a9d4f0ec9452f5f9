"""Other libraries, set up on our problems with our budgets. Each returns its answers."""

import contextlib
import tempfile
import warnings

import numpy as np
from scipy import optimize

import reliab
from reliab.forecasting import ann, grey


class OpenDSS:
    """A network with breakers and fuses only. Transformers are lines: only their faults matter."""

    def __init__(self, network):
        import opendssdirect

        self.dss, self.names = opendssdirect, network.components.index
        customers = network.load_points["customers"]
        feeders = customers.groupby(
            reliab.evaluate(network).load_points["feeder"], sort=False
        ).sum()
        self.shares = feeders.to_numpy() / customers.sum()
        source = network.nodes.index[network.nodes["source"]][0]
        commands = ["clear", f"new circuit.bench basekv=11 bus1={source}"]
        for c in network.components.itertuples():
            commands.append(
                f"new line.{c.Index} bus1={c.from_node} bus2={c.to_node} length=1 pctperm=100"
            )
            if c.protection == "fuse":
                commands.append(f"new fuse.{c.Index} monitoredobj=line.{c.Index} ratedcurrent=1e6")
            elif c.protection:
                commands.append(f"new relay.{c.Index} monitoredobj=line.{c.Index}")
                commands.append(f"new energymeter.{c.Index} element=line.{c.Index}")
        for n in network.load_points.itertuples():
            commands.append(
                f"new load.{n.Index} bus1={n.Index} kv=11 kw=1 numcust={n.customers:.0f}"
            )
        self.dss.Text.Commands([*commands, "solve"])

    def indices(self, rates, repairs):
        """SAIFI and SAIDI for each candidate."""
        dss, answers = self.dss, []
        for rate, repair in zip(rates.tolist(), repairs.tolist(), strict=True):
            for name, a_year, hours in zip(self.names, rate, repair, strict=True):
                dss.PDElements.Name(f"line.{name}")
                dss.PDElements.FaultRate(a_year)
                dss.PDElements.RepairTime(hours)
            dss.Text.Command("relcalc")
            answers.append(self.shares @ [(meter.SAIFI(), meter.SAIDI()) for meter in dss.Meters])
        return np.array(answers)


def scipy_de(objective, lower, upper, runs):
    answers = []
    for seed in range(runs):
        start = np.random.default_rng(seed).uniform(lower, upper, (20, len(lower)))
        found = optimize.differential_evolution(
            lambda x: objective(x.T), optimize.Bounds(lower, upper), strategy="rand1bin",
            maxiter=1000, init=start, mutation=0.8, recombination=0.7, tol=0, polish=False,
            vectorized=True, updating="deferred", rng=seed,
        )  # fmt: skip
        answers.append(found.fun)
    return answers


def _pygmo(algorithm, members, objective, lower, upper, runs):
    import pygmo

    class Problem:
        def fitness(self, x):
            return [objective(x)]

        def get_bounds(self):
            return lower, upper

    populations = (pygmo.population(Problem(), members, seed=seed) for seed in range(runs))
    return [
        pygmo.algorithm(algorithm(pygmo, s)).evolve(p).champion_f[0]
        for s, p in enumerate(populations)
    ]


def pygmo_de(*problem):
    return _pygmo(
        lambda pg, s: pg.de(1000, 0.8, 0.7, variant=7, ftol=0, xtol=0, seed=s), 20, *problem
    )


def pygmo_pso(*problem):
    return _pygmo(
        lambda pg, s: pg.pso(500, 0.6721, 1, 1, 1, variant=1, neighb_type=1, seed=s), 22, *problem
    )


def pyswarms_pso(objective, lower, upper, runs):
    answers = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it writes a log file
        import pyswarms

        for seed in range(runs):
            np.random.seed(seed)  # noqa: NPY002 - pyswarms draws from the global stream
            options = {"c1": 1, "c2": 1, "w": 0.6721}
            swarm = pyswarms.single.GlobalBestPSO(
                22, len(lower), options, (lower, upper), bh_strategy="nearest"
            )
            answers.append(swarm.optimize(objective, 500, verbose=False)[0])
    return answers


def niapy_fp(objective, lower, upper, runs):
    from niapy.algorithms.basic import FlowerPollinationAlgorithm
    from niapy.problems import Problem
    from niapy.task import Task

    class Ours(Problem):
        def _evaluate(self, x):
            return objective(x)

    # niapy's p is the chance of a local step.
    methods = (FlowerPollinationAlgorithm(20, p=0.2, seed=seed) for seed in range(runs))
    return [m.run(Task(Ours(len(lower), lower, upper), max_iters=1000))[1] for m in methods]


def mlp_regressor(tasks):
    from sklearn.neural_network import MLPRegressor

    answers = []
    for task in tasks:
        rows, inputs = task.x.shape
        size = ann.hidden_size(inputs, rows)
        network = MLPRegressor(
            hidden_layer_sizes=size, activation="tanh", solver="sgd", alpha=0, momentum=0,
            learning_rate_init=2 / (inputs + size + 2), max_iter=ann.EPOCHS,
            n_iter_no_change=ann.EPOCHS, shuffle=False, random_state=task.seed,
        )  # fmt: skip
        with warnings.catch_warnings(action="ignore"):  # that it ran all its epochs
            network.fit(grey.standardise(task.x), grey.standardise(task.d))
        answers.append(
            task.d.min() + np.ptp(task.d) * network.predict(grey.standardise(task.asked, task.x))
        )
    return answers
