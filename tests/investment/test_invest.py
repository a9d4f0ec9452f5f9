"""`invest` against every subset of the options, and against a feeder worked by hand."""

import warnings

import numpy as np
import oracles
import pandas as pd
import pytest
from random_options import DEVICES, KINDS, LATER, every_plan, random_options

import reliab
from reliab.tools.investment import invest, programme, search
from reliab.tools.investment.goal import Goal
from reliab.tools.investment.options import Built, Measure, Parts, lower_bound_terms, read_options

MODELS = [{}, {"momentary_min": 5}, {"transfer_probability": 0.7, "momentary_min": 40}]
pytestmark = pytest.mark.filterwarnings("ignore:some interruptions last", "ignore:.*a tie does not")


def feeder():
    """The feeder of docs/investing.md, and its options."""
    components = pd.DataFrame({
        "component": ["a", "b", "spare"], "from_node": ["G", "A", "H"], "to_node": ["A", "B", "C"],
        "failure_rate": [0.2, 0.3, 0], "repair_h": 5, "protection": ["breaker", None, "breaker"],
    })  # fmt: skip
    nodes = pd.DataFrame({
        "node": list("GHAB"), "source": [1, 1, 0, 0], "customers": [0, 0, 50, 50],
        "average_kw": [0, 0, 100, 300],
    })  # fmt: skip
    options = pd.DataFrame([
        {"option": "switch", "cost": 2, "component": "b", "switch": "from", "switching_h": 1},
        {"option": "tie", "cost": 3, "component": "t", "from_node": "B", "to_node": "C",
         "normally_open": "yes", "switching_h": 1},
        {"option": "trim", "cost": 3, "component": "b", "failure_rate": 0.2},
    ])  # fmt: skip
    return reliab.read_network(components, nodes), options


def case(seed, count=6):
    """A network with all that the model knows, and options of all kinds."""
    components, nodes = oracles.random_tables(seed, size=9, stubs=seed % 4 == 3)
    kinds, rng = KINDS, np.random.default_rng(seed)
    if seed % 2:
        is_tie, size = components.get("normally_open", components["kind"]) == "yes", len(components)
        components["capacity_kw"] = np.where(is_tie, rng.uniform(100, 1200, size), np.nan)
        components["temporary_rate"] = np.where(is_tie, np.nan, rng.uniform(0, 0.5, size))
        components["temporary_h"] = np.where(is_tie, np.nan, 0.05)
        kinds = KINDS + 2 * LATER
    network = reliab.read_network(components, nodes)
    return network, random_options(network, count, seed, kinds), MODELS[seed % 3]


def test_the_feeder_of_the_docs_by_hand():
    network, options = feeder()
    plan = invest(network, options, budget=5, curve_steps=8)
    assert (plan.chosen, plan.cost, plan.proved) == (["switch", "tie"], 5, True)
    assert plan.value == plan.lower_bound == pytest.approx(1.5)
    assert plan.curve["SAIDI"].tolist() == pytest.approx(
        [2.5, 2.5, 1.9, 1.9, 1.9, 1.5, 1.5, 1.5, 1.2]
    )
    assert plan.options["SAIDI_saved"].tolist() == pytest.approx([1, 0.4, 0.3])
    assert plan.value == reliab.evaluate(network.with_changes(plan.changes)).system["SAIDI"]
    assert invest(network, plan.changes, budget=5, curve_steps=0).chosen == plan.chosen


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_the_best_of_all_subsets_in_each_mode(seed):
    network, options, model = case(seed, 5)
    plans = every_plan(network, options, **model)
    today, budget = plans.loc[""], plans["cost"].median()

    def check(values, **goal):
        plan = invest(network, options, **{"curve_steps": 0} | goal | model)
        assert plan.proved and plan.feasible
        assert plan.value == plan.lower_bound == pytest.approx(values.min(), rel=1e-6)
        assert values[", ".join(plan.chosen)] == pytest.approx(plan.value, rel=1e-12)
        return plan

    index = ["SAIDI", "SAIFI", "ENS"][seed % 3]
    affordable = plans[plans["cost"] <= budget]
    plan = check(affordable[index], budget=budget, objective=index, curve_steps=3)
    assert plan.cost == affordable["cost"][affordable[index] <= plan.value * (1 + 1e-10)].min()
    for money, value in plan.curve[index].items():
        assert value == pytest.approx(plans[index][plans["cost"] <= money].min())
    price = budget / today["ENS"] * 10
    check(plans["cost"] + price * plans["ENS"], energy_price=price)

    target = affordable.loc[affordable["ENS"].idxmin()]
    on_feeder = today.filter(like="SAIDI[").idxmax()
    change = 100 * (target["ENS"] / today["ENS"] - 1) + 1e-3
    limits = f"ENS={change:+.6f}%, {on_feeder}={target[on_feeder] + 1e-5:.8f}"
    meeting = plans[plans["ENS"] <= today["ENS"] * (1 + change / 100)]
    meeting = meeting[meeting[on_feeder] <= target[on_feeder] + 1e-5]
    check(meeting["cost"], limits=limits)
    check(
        meeting["SAIFI"][meeting["cost"] <= budget], limits=limits, budget=budget, objective="SAIFI"
    )


def shortfalls(network, options, model, seed):
    """What the fault analysis finds beyond the terms, for random plans."""
    variants = read_options(network, options, **model).variants
    head = reliab.evaluate(network).feeders.index[0]
    parts = Parts(variants, [*map(Measure, ["SAIFI", "SAIDI", "ENS"]), Measure("AENS", head)])
    terms = lower_bound_terms(parts, 4, lambda: False)
    sums = programme.Programme(terms, parts, np.ones(variants.count), np.ones(4))
    draws = np.random.default_rng(seed).random((60, variants.count)) < 0.35
    plans = [Built(np.flatnonzero(draw).tolist()) for draw in draws] + [Built()]
    parts.analyse(plans := [built for built in plans if variants.can_build(built)])
    return np.array([parts.shares(built) - sums.by_part(built) for built in plans])


@pytest.mark.parametrize("seed", range(9, 17))
def test_the_terms_never_exceed_the_fault_analysis(seed):
    assert shortfalls(*case(seed, 10), seed).min() > -1e-8


@pytest.mark.parametrize("seed", range(3))
def test_the_terms_are_exact_where_protection_works_and_ties_carry_any_load(seed):
    components, nodes = oracles.random_tables(seed, size=16)
    components = components.assign(protection_success=1)
    components["temporary_rate"] = components["failure_rate"]
    network = reliab.read_network(components, nodes)
    kinds = [kind for kind in KINDS if kind != "fuse"] + ["fuse saving", "temporary"]
    options = random_options(network, 10, seed, kinds)
    assert np.abs(shortfalls(network, options, MODELS[seed % 3], seed)).max() < 1e-8


def test_thirty_options_on_one_feeder_are_proved_also_with_terms_in_groups(monkeypatch):
    bus4 = reliab.rbts(4)
    options = random_options(bus4, 30, 1, DEVICES, among=[f"S{i}" for i in range(1, 13)])
    plan = invest(bus4, options, budget=60, curve_steps=0)
    monkeypatch.setattr(programme, "_MOST_SINGLE_TERMS", 0)
    monkeypatch.setattr(programme, "_GROUPS", 20)
    again = invest(bus4, options, budget=60, curve_steps=0)
    assert plan.proved and again.proved and again.value == pytest.approx(plan.value, rel=1e-6)


@pytest.mark.parametrize(
    "limits",
    ["SAIDI=-30%", "saidi[a] <= 1.75; SAIFI=0%", {"SAIDI": "-30 %"}, {("a", "SAIDI"): 1.75},
     pd.DataFrame({"feeder": ["a", None], "index": ["SAIDI", "ENS"], "limit": ["-30%", 1e4]})],
)  # fmt: skip
def test_limits_in_each_form(limits):
    plan = invest(*feeder(), limits=limits, curve_steps=0)
    assert plan.value == plan.cost == 5 and plan.limits["limit"].iloc[0] == pytest.approx(1.75)


def test_limits_out_of_reach_get_the_nearest_plan_at_the_least_cost():
    with pytest.warns(
        UserWarning, match=r"no choice .* SAIFI of the system is 0.4, against .* 0.1"
    ):
        plan = invest(*feeder(), limits="SAIFI=0.1", curve_steps=0)
    assert (plan.chosen, plan.feasible, plan.proved) == (["trim"], False, True)
    with pytest.warns(UserWarning, match="within the budget"):
        assert invest(*feeder(), limits="SAIDI=1", budget=4, curve_steps=0).chosen == ["switch"]


def test_the_nearest_plan_keeps_a_limit_that_is_met_today():
    network, _ = feeder()
    bare = {"option": "bare", "cost": 1, "component": "a", "failure_rate": 0.21, "repair_h": 1}
    with pytest.warns(UserWarning, match="no choice"):
        plan = invest(network, pd.DataFrame([bare]), limits="SAIDI=1, SAIFI=0%", curve_steps=0)
    assert plan.chosen == [] and plan.limits["met"].tolist() == [False, True]


def test_fractions_of_options_give_the_bound_of_the_docs():
    offered = read_options(*feeder())
    parts = Parts(offered.variants, [Measure("SAIDI")])
    terms = lower_bound_terms(parts, 1, lambda: False)
    assert sorted(terms.amount) == pytest.approx([0.2, 0.3, 0.4, 0.4, 1.2])
    relaxed = programme.Programme(terms, parts, offered.costs, np.ones(1))
    goal = Goal(np.array([0, 1.0]), np.zeros((0, 2)), np.zeros(0), budget=4)
    bound, _ = relaxed.solve(goal, 1, [], 60, lambda: True, whole=False, presolve=False)
    assert bound == pytest.approx(1.9 - 0.4 * 2 / 3)


def test_options_that_set_the_same_cell_exclude_each_other():
    network, options = feeder()
    cable = pd.DataFrame([{"option": "cable", "cost": 1, "component": "b", "failure_rate": 0.1}])
    plan = invest(network, pd.concat([options, cable]), budget=99, curve_steps=0)
    assert plan.chosen == ["switch", "tie", "cable"]
    assert plan.options.loc["trim", "excluded_by"] == "cable"


def test_without_time_there_is_a_plan_and_no_claim():
    with pytest.warns(UserWarning, match="time limit of 0 s, so the plan is not proved.*greedy"):
        plan = invest(*feeder(), budget=5, time_limit_s=0)
    assert (plan.chosen, plan.proved, plan.lower_bound) == ([], False, 0)


def test_ctrl_c_keeps_the_best_plan_so_far(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(programme.Programme, "solve", interrupt)
    with pytest.warns(UserWarning, match="stopped by Ctrl-C"):
        plan = invest(*feeder(), budget=5)
    assert not plan.proved and plan.lower_bound <= plan.value == pytest.approx(1.5)


def test_terms_above_the_fault_analysis_void_the_proof(monkeypatch):
    def too_high(*arguments):
        terms = lower_bound_terms(*arguments)
        terms.amount[:] *= 1.1
        return terms

    monkeypatch.setattr(search, "lower_bound_terms", too_high)
    with pytest.warns(UserWarning, match="disagrees with the fault analysis"):
        plan = invest(*feeder(), budget=5, curve_steps=0)
    assert not plan.proved and plan.lower_bound == 0


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("new,1,bb,,,0.1,", r"row 3 \(bb\): the network has no such component"),
        ("new,-1,a,,,0.1,", r"row 3 \(a\): cost is '-1', which is negative"),
        ("trim,4,a,,,0.1,", r"row 3 \(a\): the option 'trim' has two costs, 4 here and 3 in row 2"),
        ("new,,a,,,0.1,", r"row 3 \(a\): the option 'new' has no cost"),
        (",1,a,,,0.1,", r"row 3 \(a\): option is missing"),
        ("trim,,b,,,0.1,", r"row 3 \(b\): its option has changed this failure_rate already"),
        ("new,1,a,,,,from", r"row 3 \(a\): switching_h is missing"),
        ("new,1,c,A,C,0,", r"row 3 \(c\): the option 'new' cannot be built by itself.*sources"),
    ],
)
def test_a_bad_option_is_refused_with_its_row(row, cause, tmp_path):
    header = "option,cost,component,from_node,to_node,failure_rate,switch"
    (tmp_path / "options.csv").write_text(f"{header}\ntrim,3,b,,,0.2,\n{row}\n")
    with pytest.raises(reliab.InputError, match=f"(?s)options.csv, {cause}"):
        invest(feeder()[0], tmp_path / "options.csv", budget=5)


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ({}, "give a budget, limits or an energy_price"),
        ({"budget": -1}, "budget is -1"),
        ({"budget": 1, "objective": "CAIDI"}, "choose one of SAIFI, SAIDI, ENS"),
        ({"limits": "SAIDI=80%"}, "needs its sign"),
        ({"limits": "SAIDI=-0.2"}, "must be above 0"),
        ({"limits": "SAIDI[b]=1"}, "no such feeder"),
        ({"limits": "SAIDI=1, SAIDI=2"}, "limited twice"),
        ({"limits": "CAIDI=1"}, "CAIDI cannot be limited"),
    ],
)
def test_a_bad_goal_is_refused(goal, cause):
    with pytest.raises(reliab.InputError, match=cause):
        invest(*feeder(), **goal)


def test_a_network_without_customers_is_planned_by_its_energy():
    network, options = feeder()
    network = reliab.read_network(network.components, network.nodes.drop(columns="customers"))
    with pytest.raises(reliab.InputError, match='pass objective="ENS"'):
        invest(network, options, budget=5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plan = invest(network, options, limits="ENS=-30%", curve_steps=2)
    assert plan.objective == "ENS" and list(plan.curve) == ["cost", "ENS", "lower_bound", "chosen"]
