"""The searches beside other libraries', with our budgets; `optimize` by size; the testbed."""

import contextlib
import tempfile
import tracemalloc
from functools import partial

import numpy as np
import oracles
from harness import python, row, timed
from scipy import optimize

import reliab
from reliab.papers import paper1, paper2
from reliab.papers.scorecard import printed
from reliab.papers.testbed.problems import chosen_problems

RUNS = 100
PEER_RUNS = 10  # peers run one after another, so their time for a run does not depend on the count


def scipy_de(objective, lower, upper, runs):
    answers = []
    for seed in range(runs):
        start = np.random.default_rng(seed).uniform(lower, upper, (20, len(lower)))
        found = optimize.differential_evolution(
            lambda x: objective(x.T), optimize.Bounds(lower, upper), strategy="rand1bin",
            maxiter=1000, init=start, mutation=0.8, recombination=0.7, tol=0, polish=False,
            vectorized=True, updating="deferred", seed=seed,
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


def evosax(kind, objective, lower, upper):
    """Its time for a run and its median: jitted, mapped over the runs, in double precision.

    Compiling is not timed. `objective` takes the module of arrays as its second argument.
    """
    import jax
    import jax.numpy as jnp
    from evosax.algorithms import PSO, DifferentialEvolution

    class PapersSwarm(PSO):
        """evosax draws one pair of random numbers a particle, and paper 1 a pair a variable."""

        def _ask(self, key, state, params):
            x, own = state.population, state.population_best
            r1, r2 = jax.random.uniform(key, (2, *x.shape))
            best = own[jnp.argmin(state.fitness_best)]
            v = params.inertia_coeff * state.velocity + r1 * (own - x) + r2 * (best - x)
            return x + v, state.replace(velocity=v)

    jax.config.update("jax_enable_x64", True)
    if kind == "de":
        search, generations = DifferentialEvolution(20, jnp.zeros(len(lower))), 1000
        settings = {"elitism": False, "crossover_rate": 0.7, "differential_weight": 0.8}
    else:
        swarm = PSO if kind == "its own swarm" else PapersSwarm
        search, generations = swarm(22, jnp.zeros(len(lower))), 500
        settings = {"inertia_coeff": 0.6721, "cognitive_coeff": 1.0, "social_coeff": 1.0}
    params = search.default_params.replace(**settings)

    def generation(state, key):
        ask, tell = jax.random.split(key)
        x, state = search.ask(ask, state, params)
        x = x.clip(lower, upper)
        return search.tell(tell, x, objective(x, jnp), state, params)[0], None

    def run(key):
        first, start, rest = jax.random.split(key, 3)
        shape = search.population_size, len(lower)
        x = jax.random.uniform(first, shape, minval=lower, maxval=upper)
        state = search.init(start, x, objective(x, jnp), params)
        return jax.lax.scan(generation, state, jax.random.split(rest, generations))[0].best_fitness

    keys = jax.random.split(jax.random.key(0), RUNS)
    compiled = jax.jit(jax.vmap(run)).lower(keys).compile()
    seconds, answers = timed(lambda: np.asarray(compiled(keys)), 2)
    assert answers.dtype == np.float64
    return seconds / RUNS, np.median(answers)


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


def a_run(work, seconds, peer, theirs, check):
    faster = 2 if peer == "evosax" else 5
    row(f"{work}, a run of {RUNS}", seconds / RUNS, peer, theirs, check, faster=faster)


def least_cost(work, method, bounds, candidates):
    network, costs, limits = paper2.case()
    seconds, plan = timed(
        lambda: reliab.optimize(network, costs, limits, method, RUNS, settings={"bounds": bounds}),
        3,
    )
    limits = limits.to_numpy()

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

    def objective(x, np=np):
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
    if candidates == "evosax":
        peer, (theirs, medians) = candidates, evosax(method, objective, lower, upper)
    else:
        peer, theirs, medians = fastest(candidates, objective, lower, upper)
    gap = np.abs(np.array(medians) / plan.runs["cost"].median() - 1).max()
    assert gap < 0.02, medians
    a_run(work, seconds, peer, theirs, f"median J within {gap:.1%}")


def de():
    least_cost("DE", "de", "redraw", {"SciPy": scipy_de, "pygmo": pygmo_de})
    least_cost("DE", "de", "clip", "evosax")


def fp():
    least_cost("flower pollination", "fp", "clip", {"niapy": niapy_fp})


def pso():
    feeder = paper1.series_feeder()
    actual, start = reliab.evaluate(feeder).system, paper1.with_database(feeder)
    observed = paper1.of_system(actual)
    # The peers' inertia is constant, so ours is too.
    seconds, fit = timed(
        lambda: reliab.calibrate(start, observed, "pso", runs=RUNS, settings={"damping": 1}),
        3,
    )
    target, kw = observed["value"].to_numpy(), actual["AENS"] / actual["SAIDI"]

    def objective(x, np=np):
        saifi, saidi = x[..., :11].sum(axis=-1), (x[..., :11] * x[..., 11:]).sum(axis=-1)
        return np.abs(
            np.array([saifi, saidi, saidi / saifi, saidi * kw, 1 - saidi / 8760]).T / target - 1
        ).sum(axis=-1)

    database = printed(1, "table2")["database"].to_numpy()
    candidates = {"pyswarms": pyswarms_pso, "pygmo": pygmo_pso}
    peer, theirs, medians = fastest(candidates, objective, 0.75 * database, 1.25 * database)
    assert max(*medians, fit.runs["objective"].median()) < 1e-6, medians
    a_run("PSO", seconds, peer, theirs, "median misfits below 1e-6")
    for swarm in "paper 1's swarm", "its own swarm":
        theirs, median = evosax(swarm, objective, 0.75 * database, 1.25 * database)
        assert median < 1e-6, median
        a_run("PSO", seconds, "evosax", theirs, f"evosax runs {swarm}; misfits below 1e-6")


def planning():
    times = []
    for count in 1000, 10_000:
        grid = reliab.read_network(*oracles.large_tables(count, "feeders"))
        costs = oracles.random_costs(grid)
        limits = 0.9 * reliab.optimize(grid, costs).indices[["SAIFI", "SAIDI"]]
        seconds, plan = timed(partial(reliab.optimize, grid, costs, limits), 3)
        assert plan.cost / plan.lower_bound - 1 < 1e-6 and plan.prices.max() > 0
        times.append(seconds)
    small, large = times
    check = "limits bind; gap below 1e-6"
    row("`optimize`, 10,000 components", large, "1,000", small, check, at_most=15, also=large < 10)


_TESTBED = """
import time, warnings, reliab
def in_batches(problem, rng):
    while True:
        problem.evaluate(rng.uniform(problem.lower, problem.upper, (20, len(problem.lower))))
warnings.simplefilter("ignore")
reliab.benchmark({"FP": "fp"}, runs=1, evaluations=1)  # builds the problems
start = time.process_time()
result = reliab.benchmark({"m": %s}, runs=%d)
print(time.process_time() - start, result.runs["gap"].median())
"""


def histories():
    for method, runs in ('"fp"', 30), ('"de"', 30), ("in_batches", 3):
        script = _TESTBED % (method, runs)
        ours, gap = map(float, python("-c", script).split())
        theirs, their_gap = map(float, python("-c", script, released=True).split())
        assert abs(gap - their_gap) < 0.005
        work = f"`benchmark` with histories, {runs} runs of {method} on 7 problems"
        row(work, ours, "the last release", theirs, "same median gap", at_most=1.2)


def one_vector():
    for name, solved in chosen_problems(["Bus 2, least cost", "Bus 2, 8 reclosers"]).items():
        problem = solved.problem
        shape = 20_020, len(problem.lower)
        vectors = np.random.default_rng(0).uniform(problem.lower, problem.upper, shape)

        def one_by_one(run, rng, vectors=vectors):
            for x in vectors:
                run.evaluate(x)

        def bare(problem=problem, vectors=vectors):
            for x in vectors[:, None, None]:
                problem.objective(x)

        ours, result = timed(partial(reliab.benchmark, {"mine": one_by_one}, [name], 1), 3)
        assert result.runs["evaluations"].item() == len(vectors)
        theirs, _ = timed(bare, 3)
        work, calls = f"a call with one vector, {name}", len(vectors)
        row(work, ours / calls, "the objective", theirs / calls, "all are counted", at_most=2)


def testbed_cores():
    work = partial(reliab.benchmark, {"DE": "de", "FP": "fp", "SciPy": "scipy-de"}, runs=10)
    theirs, one = timed(work)
    ours, two = timed(partial(work, n_jobs=2))
    assert one.history.equals(two.history)
    row("`benchmark` on two cores", ours, "one core", theirs, "the same histories", faster=1.7)


def testbed_memory():
    work = partial(reliab.benchmark, {"DE": "de", "random": "random"}, ["Bus 2, 8 reclosers"], 5)
    work(evaluations=1)
    peaks, times = [], []
    for evaluations in 20_000, 200_000:
        tracemalloc.start()
        times.append(timed(partial(work, evaluations=evaluations))[0])
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    check = f"peak memory {peaks[1]:.2f} MB, against {peaks[0]:.2f}"
    label, is_flat = "`benchmark`, 200,000 evaluations", peaks[1] < 1.2 * peaks[0]
    row(label, times[1], "20,000", times[0], check, at_most=15, also=is_flat)


ROWS = [de, fp, pso, planning, histories, one_vector, testbed_cores, testbed_memory]
