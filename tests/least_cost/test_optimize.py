from contextlib import suppress
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import (
    interruptions,
    random_costs,
    random_network,
    with_capacities,
    with_temporary_faults,
)
from scipy import optimize

import reliab
from reliab.optimisers import SEARCHES

BUS2 = reliab.rbts(case="E")
COSTS = random_costs(BUS2)
pytestmark = pytest.mark.filterwarnings("ignore:Values in x were outside")  # older SciPy's SLSQP


def independent_optimum(network, costs, limits, starts=1):
    """SLSQP in logarithms, on indices added up from the brute-force fault analysis."""
    costs = costs.set_index("component")
    table = network.components.loc[costs.index]
    endless = network.with_parameters(repair_h=1e9)
    faults = pd.DataFrame(interruptions(endless), columns=["k", "node", "chance", "switched_h"])
    k, loads = costs.index.get_indexer(faults["k"]), network.nodes.loc[faults["node"]]
    customers = loads["customers"].to_numpy() / network.nodes["customers"].sum()
    kw, chance, switched_h = (
        loads["average_kw"].to_numpy(),
        *faults[["chance", "switched_h"]].to_numpy().T,
    )
    today = np.append(table["failure_rate"], table["repair_h"])
    prevention, repairs, price = (
        costs[["prevention_cost", "repair_cost", "interruption_cost"]].to_numpy().T
    )

    def judge(x):
        rate, repair = np.split(today * np.exp(x), 2)
        often = rate[k] * chance
        hours = often * np.minimum(repair[k], switched_h)
        cost = (
            prevention @ np.exp(-2 * x[: len(rate)])
            + repairs @ np.exp(-x[len(rate) :])
            + hours @ (kw * price[k])
        )
        saifi, saidi = often @ customers, hours @ customers
        indices = {
            "SAIFI": saifi,
            "SAIDI": saidi,
            "CAIDI": saidi / saifi,
            "AENS": hours @ kw / network.nodes["customers"].sum(),
        }
        return cost, np.log([limit / indices[name] for name, limit in limits.items()])

    low, high = (
        np.log(np.append(costs[f"failure_rate_{end}"], costs[f"repair_h_{end}"]) / today)
        for end in ("min", "max")
    )
    found = [
        optimize.minimize(
            lambda x: np.log(judge(x)[0]), np.random.default_rng(start).uniform(low, high),
            method="SLSQP", bounds=list(zip(low, high, strict=True)), tol=1e-13,
            constraints={"type": "ineq", "fun": lambda x: judge(x)[1]}, options={"maxiter": 500},
        ).x
        for start in range(starts)
    ]  # fmt: skip
    return min(judge(x)[0] for x in found if judge(x)[1].min() > -1e-9)


def binding_limits(network, costs, names, momentary_min=5):
    """Limits below the unconstrained optimum, which a plan nearer the lower bounds meets."""
    free = reliab.optimize(network, costs).network.components
    table = free[["failure_rate", "repair_h"]].copy()
    lowest = costs.set_index("component")[["failure_rate_min", "repair_h_min"]]
    table.loc[lowest.index] = (table.loc[lowest.index] + lowest.to_numpy()) / 2
    nearer = network.with_parameters(*table.to_numpy().T)
    return reliab.evaluate(nearer, momentary_min=momentary_min).system[names].to_dict()


def assert_meets(plan, limits, momentary_min=5):
    system = reliab.evaluate(plan.network, momentary_min=momentary_min).system
    assert all(system[name] <= limit for name, limit in limits.items())
    assert plan.spending.filter(like="_cost").sum().sum() == pytest.approx(plan.cost)


@pytest.mark.parametrize("seed", range(16))
def test_convex_problems_are_solved_and_proved(seed):
    network = random_network(seed, size=7, times=(0.02, 0.05))
    costs = random_costs(network, seed)
    costs.loc[: seed % 3 - 1, ["prevention_cost", "repair_cost"][seed % 2]] = 0
    names = [["SAIDI"], ["SAIFI", "SAIDI", "AENS"]][seed % 4 > 0]
    limits = binding_limits(network, costs, names, momentary_min=None)
    plan = reliab.optimize(network, costs, limits, momentary_min=None)
    assert_meets(plan, limits, momentary_min=None)
    assert plan.proved
    assert plan.prices.max() > 0
    assert plan.cost * (1 - 1e-7) <= plan.lower_bound <= plan.cost
    assert plan.cost == pytest.approx(independent_optimum(network, costs, limits, 2), rel=1e-6)


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_holds_with_caidi_and_short_repairs(seed):
    network = random_network(seed, size=7, times=(1.0, 3.0))
    costs = random_costs(network, seed, shortest=0.1)
    names = [["CAIDI"], ["SAIFI", "CAIDI"], ["SAIDI", "AENS"]][seed % 3]
    limits = binding_limits(network, costs, names, momentary_min=None)
    plan = reliab.optimize(network, costs, limits, momentary_min=None)
    assert_meets(plan, limits, momentary_min=None)
    other = independent_optimum(network, costs, limits, 3)
    assert plan.lower_bound <= other * (1 + 1e-8)
    assert plan.cost <= other * 1.01


@pytest.mark.parametrize(
    ("name", "limit"),
    [("SAIFI", 0.15), ("SAIDI", 0.4), ("CAIDI", 2.2), ("AENS", 2.5), ("ENS", 5000)],
)
def test_a_price_is_the_slope_of_the_cost(name, limit):
    low, plan, high = (reliab.optimize(BUS2, COSTS, {name: limit * f}) for f in (0.998, 1, 1.002))
    assert plan.prices[name] > 0
    assert plan.prices[name] == pytest.approx((low.cost - high.cost) / (0.004 * limit), rel=0.01)


def test_unreachable_limits_are_refused_with_the_best_values():
    best = 0.4 * reliab.evaluate(BUS2).system["SAIFI"]
    with pytest.raises(reliab.InputError, match=rf"(?s)SAIFI.*0.01.*{best:.6g}.*SAIDI"):
        reliab.optimize(BUS2, COSTS, {"SAIFI": 0.01, "SAIDI": 9})
    plan = reliab.optimize(BUS2, COSTS, {"SAIFI": best})
    assert plan.lower_bound == pytest.approx(plan.cost, rel=1e-6)


def test_the_best_caidi_is_reachable_but_not_with_the_best_saifi():
    with pytest.raises(reliab.InputError) as caught:
        reliab.optimize(BUS2, COSTS, {"CAIDI": 0.1})
    best = float(str(caught.value).split("reachable ")[1].split()[0])
    assert reliab.optimize(BUS2, COSTS, {"CAIDI": best * 1.0001}).feasible
    with pytest.raises(reliab.InputError, match="out of reach"):
        reliab.optimize(BUS2, COSTS, {"CAIDI": best * 0.9999})
    with pytest.raises(reliab.InputError, match="together"):
        reliab.optimize(BUS2, COSTS, {"CAIDI": best * 1.0001, "SAIFI": 0.1})


def test_unlisted_components_keep_their_values_and_coefficients_equal_costs():
    costs, today = COSTS[:5], BUS2.components[:5]
    plan = reliab.optimize(BUS2, costs)
    assert plan.network.components[5:].equals(BUS2.components[5:])
    assert_allclose(plan.spending_today["prevention_cost"], costs["prevention_cost"])
    direct = costs.drop(columns=["prevention_cost", "repair_cost"]).assign(
        alpha=costs["prevention_cost"] * today["failure_rate"].to_numpy() ** 2,
        beta=costs["repair_cost"] * today["repair_h"].to_numpy(),
    )
    assert reliab.optimize(BUS2, direct).cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("method", SEARCHES)
def test_searches_stay_above_the_bound_and_runs_are_independent(method):
    limits, settings = {"SAIDI": 0.6}, {"generations": 150}
    one, many = (
        reliab.optimize(BUS2, COSTS, limits, method, runs, settings=settings) for runs in (1, 30)
    )
    assert_meets(many, limits)
    assert not many.proved
    assert many.lower_bound < many.cost == many.runs["cost"].min()
    assert one.runs["cost"][0] == many.runs["cost"][0]


@pytest.mark.parametrize("method", SEARCHES)
def test_a_search_that_misses_the_limits_says_so(method):
    with pytest.warns(UserWarning, match="exact"):
        plan = reliab.optimize(BUS2, COSTS, {"SAIFI": 0.1}, method, 2, settings={"generations": 3})
    assert plan.indices["SAIFI"] > 0.1
    assert not plan.feasible
    assert not plan.runs["feasible"].any()


@pytest.mark.parametrize(
    "limits", ["SAIDI=0.4, saifi=0.2", '{"SAIDI": 0.4, "SAIFI": 0.2}', "SAIDI <= 0,4; SAIFI <= 0,2"]
)
def test_limits_may_be_typed(limits):
    assert reliab.optimize(BUS2, COSTS, limits).limits.to_dict() == {"SAIDI": 0.4, "SAIFI": 0.2}


def test_a_file_is_read_though_its_name_looks_like_a_limit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "SAIDI=2.csv").write_text("index,value\nSAIDI,0.4\n")
    for name in "SAIDI=2.csv", "SAIDI=2.csv#encoding=utf-8":
        assert reliab.optimize(BUS2, COSTS, name).limits.to_dict() == {"SAIDI": 0.4}


def test_every_problem_of_a_cost_table_is_listed():
    costs = COSTS.copy()
    costs.loc[0, "component"] = "S99"
    costs.loc[1, "repair_h_min"] = 99
    costs.loc[2, "failure_rate_min"] = 0
    costs.loc[3, "repair_cost"] = np.nan
    pattern = r"(?s)row 1 \(S99\).*row 2.*repair_h_min.*row 3.*failure_rate_min.*row 4.*repair_cost"
    with pytest.raises(reliab.InputError, match=pattern):
        reliab.optimize(BUS2, costs)


@pytest.mark.parametrize(
    "limits",
    [{"SAIDX": 1}, {"SAIDI": -1}, {"SAIDI": np.nan}, {"SAIDI": "soon"}]
    + [{"SAIDI": text} for text in ("20%", "-100%", "%", "")],
)
def test_bad_limits_are_named(limits):
    with pytest.raises(reliab.InputError, match=r"limits, row 1 \(SAID"):
        reliab.optimize(BUS2, COSTS, limits)


def test_nothing_that_was_stated_is_dropped_in_silence():
    with pytest.warns(UserWarning, match="exact.*30"):
        reliab.optimize(BUS2, COSTS, runs=30)
    both = pd.DataFrame({"index": ["SAIDI"], "value": [0.5], "limit": [0.4]})
    with pytest.raises(reliab.InputError, match="value.*limit"):
        reliab.optimize(BUS2, COSTS, both)
    with pytest.raises(reliab.InputError, match="settings"):
        reliab.optimize(BUS2, COSTS, settings={"evaluations": 100})


def test_a_function_is_scored_by_the_cost_of_its_plan_and_sees_only_what_may_change():
    costs, limits = COSTS[:5], {"SAIDI": 0.76}
    exact = reliab.optimize(BUS2, costs, limits)
    best = exact.spending[["failure_rate", "repair_h"]].to_numpy().T.ravel()

    def knows(problem, rng):
        assert problem.budget == 20_020
        problem.evaluate([problem.upper, best, problem.lower, problem.lower / 2])

    plan = reliab.optimize(BUS2, costs, limits, knows, runs=2)
    assert_meets(plan, limits)
    assert plan.cost == pytest.approx(exact.cost)
    assert plan.runs["evaluations"].tolist() == [4, 4]


def test_a_function_that_stays_outside_the_bounds_has_no_feasible_plan():
    with pytest.warns(UserWarning, match="exact"):
        plan = reliab.optimize(BUS2, COSTS, None, lambda p, rng: p.evaluate(-p.upper))
    assert not plan.feasible


@pytest.mark.parametrize("seed", range(6))
def test_momentary_interruptions_count_for_energy_and_not_for_customers(seed):
    network = random_network(seed, size=9, times=(0, 0.05, 0.15))
    costs = random_costs(network, seed)
    costs.loc[0, ["repair_h_min", "repair_h_max"]] = 0.02, 0.08  # a momentary repair
    free = reliab.optimize(network, costs, momentary_min=5)
    system = reliab.evaluate(free.network, momentary_min=5).system
    assert free.cost == pytest.approx(reliab.optimize(network, costs, momentary_min=0).cost)

    limits = 0.97 * system[["SAIFI", "SAIDI"]]
    plan = reliab.optimize(network, costs, limits)
    system = reliab.evaluate(plan.network, momentary_min=5).system
    assert_allclose(plan.indices, system[plan.indices.index])
    assert (system[limits.index] / limits).max() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(6))
def test_a_repair_may_be_momentary_or_not(seed):
    """Against the best of the problems in which each such repair keeps to one side."""
    network = with_temporary_faults(random_network(seed, size=6, times=(0.02, 1.0)), seed)
    costs = random_costs(network, seed)
    costs.loc[:1, "repair_h_min"] = 0.03
    costs.loc[:1, "repair_cost"] *= [0.01, 0.1][seed % 2]
    names = [["SAIFI"], ["SAIDI"], ["SAIFI", "SAIDI"]][seed % 3]
    limits = binding_limits(network, costs, names)
    plan = reliab.optimize(network, costs, limits)
    assert_meets(plan, plan.limits)

    sides = []
    for is_short in product([True, False], repeat=2):
        part = costs.copy()
        for row, short in enumerate(is_short):
            part.loc[row, "repair_h_max" if short else "repair_h_min"] = 5 / 60 if short else 0.0834
        with suppress(reliab.InputError):  # the limits need a momentary repair
            sides.append(reliab.optimize(network, part, limits).cost)
    assert plan.lower_bound <= min(sides) * (1 + 1e-8)
    assert plan.cost == pytest.approx(min(sides), rel=1e-6 if plan.proved else 0.01)


def test_a_repair_that_may_be_momentary_or_not_is_refused_with_a_limit_on_caidi():
    costs = COSTS.copy()
    costs.loc[2, "repair_h_min"] = 0.05
    assert reliab.optimize(BUS2, costs, {"CAIDI": 3}, momentary_min=None).feasible
    with pytest.raises(reliab.InputError, match=r"row 3 .*momentary_min.*repair_h_min"):
        reliab.optimize(BUS2, costs, {"CAIDI": 3})


@pytest.mark.parametrize("seed", range(9))
def test_the_proof_holds_with_capacities_and_temporary_faults(seed):
    network = random_network(seed, size=6, times=(0.02, 0.05))
    network = with_capacities(with_temporary_faults(network, seed), seed, most=500)
    costs = random_costs(network, seed).assign(interruption_cost=2.0)
    names = [["SAIDI"], ["SAIFI", "SAIDI", "AENS"], ["SAIFI", "CAIDI"]][seed % 3]
    limits = binding_limits(network, costs, names)
    plan = reliab.optimize(network, costs, limits)
    assert_meets(plan, limits)

    # SLSQP, on the indices that other tests hold to a brute force.
    effects, table = reliab.fault_effects(network, momentary_min=5), costs.set_index("component")
    k, today = network.components.index.get_indexer(table.index), network.components
    today = today[["failure_rate", "repair_h"]].to_numpy().T

    def judge(x):
        values = today.copy()
        values[:, k] *= np.exp(x.reshape(2, -1))
        found, (rate, repair) = effects.indices(*values), x.reshape(2, -1)
        spent = table["prevention_cost"].to_numpy() @ np.exp(-2 * rate)
        spent += table["repair_cost"].to_numpy() @ np.exp(-repair)
        return np.log(spent + 2 * found["ENS"]), np.log([limits[n] / found[n] for n in limits])

    bounds = np.log([(0.4, 1.5)] * len(k) + [(0.3, 1.5)] * len(k))
    other = optimize.minimize(
        lambda x: judge(x)[0], bounds[:, 0], method="SLSQP", bounds=bounds, tol=1e-12,
        constraints={"type": "ineq", "fun": lambda x: judge(x)[1]}, options={"maxiter": 300},
    )  # fmt: skip
    assert plan.lower_bound <= np.exp(other.fun) * (1 + 1e-7)
    assert plan.cost == pytest.approx(np.exp(other.fun), rel=1e-2 if "CAIDI" in names else 1e-6)
    assert "CAIDI" in names or plan.cost <= plan.lower_bound * (1 + 1e-6)


def test_a_plan_shows_the_indices_that_it_makes_worse():
    costs = COSTS.assign(interruption_cost=0.01)  # so that it pays to let things fail
    plan, today = reliab.optimize(BUS2, costs), reliab.evaluate(BUS2).system
    assert_allclose(plan.indices_today, today)
    assert plan.worse.loc["SAIFI"].tolist() == pytest.approx([today["SAIFI"], 1.5 * today["SAIFI"]])
    assert reliab.optimize(BUS2, costs, plan.worse["today"]).worse.empty


def test_a_limit_may_be_a_change_from_today():
    plan, today = reliab.optimize(BUS2, COSTS, "SAIFI=-40%"), reliab.evaluate(BUS2).system
    assert plan.indices["SAIFI"] == pytest.approx(0.6 * today["SAIFI"])


@pytest.mark.parametrize(
    ("text", "factor"),
    [("0%", 1), ("0,0 %", 1), ("-12,5%", 0.875), ("−20 %", 0.8), ("+5%", 1.05), ("'+5%", 1.05)],
)
def test_changes_and_values_may_share_a_column(text, factor):
    limits = reliab.optimize(BUS2, COSTS, {"SAIFI": text, "SAIDI": 0.6}).limits
    assert_allclose(limits, [factor * reliab.evaluate(BUS2).system["SAIFI"], 0.6])


def test_bounds_may_be_changes_from_the_networks_values():
    relative = COSTS.assign(failure_rate_min="-60%", failure_rate_max="+50%", repair_h_min="-70%")
    assert reliab.optimize(BUS2, relative).cost == pytest.approx(reliab.optimize(BUS2, COSTS).cost)
    fixed = reliab.optimize(BUS2, COSTS.assign(repair_h_min="+0%", repair_h_max="+0%"))
    assert_allclose(fixed.spending["repair_h"], fixed.spending_today["repair_h"])
    for wrong in "30%", "-1", "", "-120%":
        relative.loc[1, "repair_h_min"] = wrong
        with pytest.raises(reliab.InputError, match="row 2.*repair_h_min"):
            reliab.optimize(BUS2, relative)
