"""`invest` against every subset of the options, and against a feeder worked by hand."""

import io
import itertools
import subprocess
import sys
import types
import warnings

import numpy as np
import oracles
import pandas as pd
import pytest
import scipy.optimize
from random_options import DEVICES, KINDS, LATER, built, every_plan, random_options

import reliab
from reliab.tables import write_csv
from reliab.tools.investment import invest, programme, search
from reliab.tools.investment.goal import Goal
from reliab.tools.investment.options.feeder_groups import FeederGroups, ScopedIndex
from reliab.tools.investment.options.reading import read_options
from reliab.tools.investment.options.terms import lower_bound_terms
from reliab.tools.investment.options.variants import Selection

MODELS = [{"momentary_min": None}, {}, {"transfer_probability": 0.7, "momentary_min": 40}]


def feeder():
    """The feeder that `options.terms` works by hand, and its options."""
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
        components["temporary_h"] = np.where(is_tie, np.nan, rng.uniform(0, 0.2, size))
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


@pytest.mark.parametrize("seed", range(3))
def test_options_that_need_the_same_change_can_be_built_together(seed):
    network, options, model = case(seed, 3)
    # Two more options each need all of another's changes, and a repair crew of their own.
    crews = random_options(network, 2, seed + 1, ["repair"])
    names = options["option"].unique()[:2]
    for name, (_, crew) in zip(names, crews.iterrows(), strict=True):
        both = pd.concat([options[options["option"] == name], crew.to_frame().T])
        if built(network, both) is not None:
            options = pd.concat([options, both.assign(option=f"{name} and crew", cost=4)])
    plans = every_plan(network, options, **model)
    for budget in plans["cost"].quantile([0.3, 0.7, 1]):
        plan = invest(network, options, budget=budget, curve_steps=0, **model)
        assert plan.proved
        assert plan.value == pytest.approx(plans["SAIDI"][plans["cost"] <= budget].min(), rel=1e-6)


def test_a_switch_that_two_options_share_is_no_reason_to_choose_between_them():
    network, options = feeder()
    switch = options.iloc[[0]].drop(columns="cost")
    needs = [switch.assign(option=name) for name in ("tie", "trim")]
    plan = invest(network, pd.concat([options[1:], *needs]), budget=6)
    assert (plan.chosen, plan.value, plan.proved) == (["tie", "trim"], pytest.approx(1.2), True)
    assert reliab.evaluate(network.with_changes(plan.changes)).system["SAIDI"] == plan.value


def shortfalls(network, options, model, seed):
    """What the fault analysis finds beyond the terms, for random plans."""
    variants = read_options(network, options, **model).variants
    head = reliab.evaluate(network).feeders.index[0]
    groups = FeederGroups(
        variants, [*map(ScopedIndex, ["SAIFI", "SAIDI", "ENS"]), ScopedIndex("AENS", head)]
    )
    terms = lower_bound_terms(groups, 4, lambda: True)
    sums = programme.Programme(terms, groups, np.ones(len(variants.components)), np.ones(4))
    draws = np.random.default_rng(seed).random((60, len(variants.components))) < 0.35
    plans = [Selection(np.flatnonzero(draw).tolist()) for draw in draws] + [Selection()]
    plans = [built for built in plans if variants.can_build(built)]
    return np.array(groups.shares(plans)) - [sums.by_group(built) for built in plans]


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


def test_thirty_options_on_one_feeder_are_proved_also_with_terms_in_bundles(monkeypatch):
    bus4 = reliab.rbts(4)
    options = random_options(bus4, 30, 1, DEVICES, among=[f"S{i}" for i in range(1, 13)])
    plan = invest(bus4, options, budget=60, curve_steps=0)
    monkeypatch.setattr(programme, "_MOST_SINGLE_TERMS", 0)
    monkeypatch.setattr(programme, "_BUNDLES", 20)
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
    with pytest.warns(UserWarning, match=r"SAIFI.*0\.4.*0\.1"):
        plan = invest(*feeder(), limits="SAIFI=0.1", curve_steps=0)
    assert (plan.chosen, plan.feasible, plan.proved) == (["trim"], False, True)
    with pytest.warns(UserWarning, match="budget"):
        assert invest(*feeder(), limits="SAIDI=1", budget=4, curve_steps=0).chosen == ["switch"]


def test_the_nearest_plan_keeps_a_limit_that_is_met_today():
    network, _ = feeder()
    bare = {"option": "bare", "cost": 1, "component": "a", "failure_rate": 0.21, "repair_h": 1}
    with pytest.warns(UserWarning, match="SAIDI"):
        plan = invest(network, pd.DataFrame([bare]), limits="SAIDI=1, SAIFI=0%", curve_steps=0)
    assert plan.chosen == [] and plan.limits["met"].tolist() == [False, True]


def test_fractions_of_options_give_the_bound_of_the_docs():
    offered = read_options(*feeder())
    groups = FeederGroups(offered.variants, [ScopedIndex("SAIDI")])
    terms = lower_bound_terms(groups, 1, lambda: True)
    assert sorted(terms.amount) == pytest.approx([0.2, 0.3, 0.4, 0.4, 1.2])
    relaxed = programme.Programme(terms, groups, offered.costs, np.ones(1))
    goal = Goal.within(4, 1)
    bound, _ = relaxed.solve(goal, 1, [], lambda: 60, whole=False, presolve=False)
    assert bound == pytest.approx(1.9 - 0.4 * 2 / 3)


@pytest.mark.parametrize("seed", [12, 13])
def test_one_option_at_a_prohibitive_cost_blurs_no_proof(seed):
    rng, names = np.random.default_rng(seed), list("abcdefghij")
    rates = rng.uniform(0.1, 1, 10)
    lines = {"component": names, "from_node": "G", "to_node": names, "failure_rate": rates}
    nodes = {"node": ["G", *names], "source": [1] + [0] * 10, "customers": [0] + [1] * 10}
    lines = pd.DataFrame(lines).assign(repair_h=1, protection="breaker")
    network = reliab.read_network(lines, pd.DataFrame(nodes))
    costs = np.append(1e11, rng.uniform(1, 2, 10)[1:])
    options = pd.DataFrame({"option": names, "cost": costs, "component": names})
    options["failure_rate"] = "-50%"
    subsets = np.array(list(itertools.product([0, 1], repeat=10)))
    saidi, cost = (rates * (1 - subsets / 2)).mean(axis=1), subsets @ costs

    plan = invest(network, options, limits="SAIDI=-20%", curve_steps=0)
    assert plan.proved and plan.value == pytest.approx(cost[saidi <= 0.8 * saidi[0]].min())
    plan = invest(network, options, budget=6, curve_steps=0)
    assert plan.proved and plan.value == pytest.approx(saidi[cost <= 6].min())


def test_options_that_set_the_same_cell_exclude_each_other():
    network, options = feeder()
    cable = pd.DataFrame([{"option": "cable", "cost": 1, "component": "b", "failure_rate": 0.1}])
    plan = invest(network, pd.concat([options, cable]), budget=99, curve_steps=0)
    assert plan.chosen == ["switch", "tie", "cable"]
    assert plan.options.loc["trim", "excluded_by"] == "cable"


def test_without_time_there_is_a_plan_and_no_claim():
    with pytest.warns(UserWarning, match="0 s"):
        plan = invest(*feeder(), budget=5, time_limit_s=0)
    assert (plan.chosen, plan.proved, plan.lower_bound) == ([], False, 0)


def test_ctrl_c_keeps_the_best_plan_so_far(monkeypatch):
    answers = [scipy.optimize.milp]

    def answer_once(*arguments, **options):
        if not answers:
            raise KeyboardInterrupt
        return answers.pop()(*arguments, **options)

    monkeypatch.setattr(scipy.optimize, "milp", answer_once)
    with pytest.warns(UserWarning, match="Ctrl-C"):
        plan = invest(*feeder(), budget=4)
    assert not plan.proved and 0 < plan.lower_bound < plan.value == pytest.approx(1.9)


def test_terms_above_the_fault_analysis_void_the_proof(monkeypatch):
    def too_high(*arguments):
        terms = lower_bound_terms(*arguments)
        terms.amount[:] *= 1.1
        return terms

    monkeypatch.setattr(search, "lower_bound_terms", too_high)
    with pytest.warns(UserWarning, match="bound"):
        plan = invest(*feeder(), budget=5, curve_steps=0)
    assert not plan.proved and plan.lower_bound == 0


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("new,1,bb,,,0.1,", r"row 3 \(bb\).*component"),
        ("new,-1,a,,,0.1,", r"row 3 \(a\).*cost"),
        ("trim,4,a,,,0.1,", r"row 3 \(a\).*'trim'.*row 2"),
        ("new,,a,,,0.1,", r"row 3 \(a\).*cost.*'new'"),
        ("trim,,a,,,0.1,\ntrim,3,spare,,,0.1,", r"row 4 \(spare\).*'trim'.*row 2"),
        (",1,a,,,0.1,", r"row 3 \(a\).*option"),
        ("trim,,b,,,0.1,", r"row 3 \(b\).*failure_rate"),
        ("new,1,a,,,,from", r"row 3 \(a\).*switching_h"),
        ("new,1,c,A,C,0,", r"row 3 \(c\).*'new'"),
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
        ({}, "budget.*limits.*energy_price"),
        ({"budget": -1}, "budget"),
        ({"budget": 1, "objective": "CAIDI"}, "objective"),
        ({"budget": 1, "curve_steps": 10**9}, "curve_steps"),
        ({"limits": "SAIDI=80%"}, "limits, row 1"),
        ({"limits": "SAIDI=-0.2"}, "limits, row 1"),
        ({"limits": "SAIDI[b]=1"}, "limits, row 1.*feeder"),
        ({"limits": "SAIDI=1, SAIDI=2"}, "limits, row 2"),
        ({"limits": "CAIDI=1"}, "limits, row 1.*CAIDI"),
    ],
)
def test_a_bad_goal_is_refused(goal, cause):
    with pytest.raises(reliab.InputError, match=cause):
        invest(*feeder(), **goal)


def test_a_network_without_customers_is_planned_by_its_energy():
    network, options = feeder()
    network = reliab.read_network(network.components, network.nodes.drop(columns="customers"))
    with pytest.raises(reliab.InputError, match="customers"):
        invest(network, options, budget=5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        plan = invest(network, options, limits="ENS=-30%", curve_steps=2)
    assert plan.objective == "ENS" and list(plan.curve) == ["cost", "ENS", "lower_bound", "chosen"]


def table(text):
    return pd.read_csv(io.StringIO("\n".join(line.strip() for line in text.strip().splitlines())))


# Both together give 0.2 × 5 + 0.1 × 5 × ½ = 1.25 h.
TRIM_AND_RECLOSER = table("""
    option,cost,component,failure_rate,protection
    trim,1,b,0.1,
    recloser,1,b,,recloser""")


@pytest.mark.parametrize(
    "columns",
    [{"supplier": ["Acme", "Volt"]}, {"note": ["quoted", "assumed"]}, {"owner": ["us", "them"]},
     {"kind": ["line", "overhead"]}, {"from_node": "A", "to_node": "B", "normally_open": "no"},
     {"repair_h": 5, "switch": "none"}],
)  # fmt: skip
def test_cells_that_change_no_index_make_no_options_alternatives(columns):
    network = feeder()[0]
    own = network.components.assign(note="old", owner="us", cost=[700, 800, 900])
    network = reliab.read_network(own, network.nodes)
    plan = invest(network, TRIM_AND_RECLOSER.assign(**columns), budget=2, curve_steps=0)
    assert plan.proved and plan.lower_bound == pytest.approx(1.25)
    assert plan.network.components["cost"].tolist() == [700, 800, 900]


def test_relative_options_follow_the_network_and_are_saved_as_they_are(tmp_path):
    network = feeder()[0].with_parameters(failure_rate=[0.2, 0.9, 0])
    options = table("""
        option,cost,component,failure_rate,repair_h
        trim,1,b,-40%,
        covered wire,1,b,-50%,
        crew,1,b,,-20%""")
    plan = invest(network, options, budget=9, curve_steps=0)
    assert plan.chosen == ["covered wire", "crew"] and plan.proved
    assert plan.options.loc["trim", "excluded_by"] == "covered wire"
    assert plan.value == pytest.approx(0.2 * 5 + 0.45 * 4)
    write_csv(plan.changes, tmp_path / "changes.csv")
    again = network.with_changes(tmp_path / "changes.csv")
    pd.testing.assert_frame_equal(again.components, plan.network.components)
    other = feeder()[0].with_changes(tmp_path / "changes.csv")
    assert other.components.loc["b", "failure_rate"] == pytest.approx(0.15)


@pytest.mark.parametrize(
    "rows",
    [
        "x,1,h,G,G2,0.1,5,breaker,\nx,,a,G2,,,,,",
        "x,1,b,,,,,,yes",
        "x,1,b,C,,0.9,,,",
    ],
    ids=["a new first line", "split in two", "the worst load moved off"],
)
def test_a_feeder_s_limit_follows_the_load_that_it_has_today(rows):
    header = "option,cost,component,from_node,to_node,failure_rate,repair_h,protection,feeder_head"
    options = table(f"{header}\ntrim,9,b,,,0.1,,,\n{rows}")
    plan = invest(feeder()[0], options, limits="SAIDI[a]=-30%", curve_steps=0)
    assert plan.chosen == ["trim"] and plan.proved
    assert plan.feeders.loc["a", "SAIDI"] == plan.limits["plan"].iloc[0] == pytest.approx(1.5)


def test_a_feeder_named_system_does_not_take_the_system_s_limit():
    components = table("""
        component,from_node,to_node,failure_rate,repair_h,protection
        system,G,A,0.1,5,breaker
        b,G,B,0.9,5,breaker""")
    network = reliab.read_network(components, table("node,source,customers\nG,yes,\nA,,5\nB,,5"))
    plan = invest(network, TRIM_AND_RECLOSER, limits="SAIDI=1", curve_steps=0)
    assert plan.chosen == ["trim"] and plan.limits["today"].tolist() == pytest.approx([2.5])


def test_a_tie_to_a_mistyped_node_is_refused_and_not_just_left_unchosen():
    network, options = feeder()
    with pytest.raises(reliab.InputError, match=r"row 2 \(t\)"):
        invest(network, options.replace("C", "CC"), budget=5)


def test_a_generator_is_offered_beside_a_tie_with_a_capacity():
    components = table("""
        component,from_node,to_node,failure_rate,repair_h,protection,switch,switching_h,normally_open,capacity_kw
        a,G,A,0.2,5,breaker,to,1,,
        tie,A,H,0,,,,2,yes,150
        spare,A,D,0,,,,never,yes,150""")
    nodes = table("node,source,customers,average_kw\nG,yes,,\nH,yes,,\nD,yes,,\nA,,50,100")
    options = table("option,cost,component,switching_h\ngenerator,1,spare,1")
    plan = invest(reliab.read_network(components, nodes), options, budget=1, curve_steps=0)
    assert plan.proved and plan.value == pytest.approx(0.2)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("solver_answers", [True, False])
@pytest.mark.parametrize("seconds", [0, 3, 6, 12, 25, 60])
def test_whenever_time_runs_out_no_claim_is_false(seconds, solver_answers, monkeypatch):
    """Each look at the clock takes a second. The cheapest plan within the limit costs 5."""
    monkeypatch.setattr(search, "time", types.SimpleNamespace(monotonic=itertools.count().__next__))
    if not solver_answers:
        timed_out = scipy.optimize.OptimizeResult(status=1, x=None, fun=None, mip_dual_bound=None)
        monkeypatch.setattr(scipy.optimize, "milp", lambda *_, **__: timed_out)
    plan = invest(*feeder(), limits="SAIDI=1.55", time_limit_s=seconds, curve_steps=2)
    saidi = plan.indices.loc["SAIDI", "plan"]
    assert plan.feasible == (saidi <= 1.55) and plan.lower_bound <= 5
    assert not plan.proved or plan.chosen == ["switch", "tie"]
    next_to_it = saidi - plan.options["SAIDI_saved"][~plan.options["chosen"]]
    assert plan.feasible or not (next_to_it <= 1.55).any()


def test_a_plan_that_meets_the_limits_is_taken_however_late_it_turns_up(monkeypatch):
    monkeypatch.setattr("reliab.tools.investment.investing.find_plan", lambda *_: None)
    monkeypatch.setattr(programme.Programme, "solve", lambda *_, **__: (0.0, None))
    with pytest.warns(UserWarning, match="50 s"):
        plan = invest(*feeder(), limits="SAIDI=2", curve_steps=0)
    assert (plan.chosen, plan.feasible, plan.proved) == (["switch"], True, False)


def test_a_long_curve_takes_a_search_for_each_plan_and_not_for_each_budget(monkeypatch):
    calls, milp = [], scipy.optimize.milp
    monkeypatch.setattr(scipy.optimize, "milp", lambda *a, **k: calls.append(1) or milp(*a, **k))
    curve = invest(*feeder(), budget=4, curve_steps=2000).curve
    by_hand = np.select(
        [curve.index >= 8, curve.index >= 5, curve.index >= 2], [1.2, 1.5, 1.9], 2.5
    )
    assert np.allclose(curve[["SAIDI", "lower_bound"]], by_hand[:, None]) and len(calls) < 30


INTERRUPTED = """
import _thread, signal, time, pandas as pd, scipy.optimize, reliab
signal.signal(signal.SIGINT, signal.default_int_handler)  # it is ignored in the background

def slow_solver(*_, **__):
    time.sleep(0.1)
    _thread.interrupt_main()
    time.sleep(0.7)
    print("the solver ends")

scipy.optimize.milp = slow_solver
options = pd.DataFrame([{"option": "trim", "cost": 1, "component": "S1", "failure_rate": 0}])
print(reliab.invest(reliab.rbts(), options, budget=1).proved)
"""


def test_after_ctrl_c_python_does_not_exit_under_the_running_solver():
    run = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True)
    assert run.returncode == 0
    assert sorted(run.stdout.splitlines()) == ["False", "the solver ends"]
