"""`place` against every choice of places, on small networks, and by hand."""

import doctest
from itertools import combinations

import numpy as np
import oracles
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab._base import ROOT
from reliab.tools.investment.dynamic_programme import best_plans
from reliab.tools.investment.figures import placement_curve
from reliab.tools.investment.recloser_savings import savings_of

OBJECTIVES = "ENS", "SAIDI", "SAIFI"
TIMES = 0.0, 0.5, 1.0, 3.0, 7.0
quiet = pytest.mark.filterwarnings("ignore::UserWarning")


def built(network, names):
    table = network.components.copy()
    table.loc[list(names), ["protection", "protection_success"]] = "recloser", 1.0
    return reliab.Network(table, network.nodes)


def index_of(network, names, objective, **settings):
    variant = built(network, names)
    effects = reliab.fault_effects(variant, **settings)
    return effects.indices(*variant.components[["failure_rate", "repair_h"]].to_numpy().T)[
        objective
    ]


def random_case(seed, size, *, temporary=False, capacities=False, can_be_opened=True):
    """A network with every feature, and random settings of `evaluate`."""
    rng = np.random.default_rng(seed)
    table, nodes = oracles.random_tables(seed, size, TIMES, stubs=seed % 2)
    is_tie = (table.get("normally_open", pd.Series("", table.index)) == "yes").to_numpy()
    if not can_be_opened:  # each row that takes a recloser has a switch there already, or no time
        table.loc[table["switch"].isin(["from", "to"]), "switch"] = "both"
        table.loc[(table["protection"] == "") & (table["switch"] == ""), "switching_h"] = np.nan
        if capacities:  # and no switch is slower than a tie
            table.loc[is_tie, "switching_h"] = rng.choice([3.0, 7.0], is_tie.sum())
            table.loc[~is_tie, "switching_h"] = table["switching_h"].clip(upper=3)
    if temporary:
        is_recloser = (table["protection"] == "breaker") & (rng.random(len(table)) < 0.7)
        table.loc[is_recloser, "protection"] = "recloser"
        table["fuse_saving"] = np.where(is_recloser & (rng.random(len(table)) < 0.8), "yes", "")
        table["temporary_rate"] = np.where(is_tie, np.nan, rng.uniform(0, 1, len(table)))
        table["temporary_h"] = np.where(is_tie, np.nan, rng.uniform(0, 0.2, len(table)))
    if capacities:
        table["capacity_kw"] = np.where(is_tie, rng.uniform(50, 900, len(table)), np.nan)
    settings = {
        "transfer_probability": rng.choice([1, 1, 0.6]),
        "momentary_min": rng.choice([None, 5, 40]),
    }
    return reliab.read_network(table, nodes), OBJECTIVES[seed % 3], settings


def chain(size, **columns):
    """Equal lines in a row from the source n0, with 1 kW and a customer at the end of each."""
    components = pd.DataFrame({
        "component": [f"c{i}" for i in range(size)],
        "from_node": [f"n{i}" for i in range(size)],
        "to_node": [f"n{i + 1}" for i in range(size)],
        "failure_rate": 0.001, "repair_h": 5} | columns)  # fmt: skip
    nodes = pd.DataFrame({"node": [f"n{i}" for i in range(size + 1)], "source": [1] + [0] * size})
    loads = [0] + [1] * size
    return components, nodes.assign(customers=loads, average_kw=loads)


@quiet
@pytest.mark.parametrize("seed", range(8))
def test_every_plan_and_bound_of_the_curve_against_all_choices(seed):
    features = {"temporary": seed % 4 == 1, "capacities": seed % 4 == 2}
    network, objective, settings = random_case(seed, 9, **features)
    table = network.components
    candidates = table.index[~table["normally_open"] & (table["protection"] != "recloser")][:5]
    every = [combinations(candidates, k) for k in range(4)]
    true = [[index_of(network, names, objective, **settings) for names in plans] for plans in every]
    least = np.minimum.accumulate([min(values) for values in true])
    sites = reliab.place(network, 3, objective, candidates=candidates, **settings)
    assert sites.proved and sites.lower_bound == sites.value == sites.curve.loc[3, objective]
    assert_allclose(sites.curve, np.transpose([least, least]))
    assert sites.value == reliab.evaluate(sites.network, **settings).system[objective]
    for count, names in sites.plans.items():
        assert len(names) <= count and set(names) <= set(candidates)
        assert index_of(network, names, objective, **settings) == pytest.approx(least[count])


@quiet
@pytest.mark.parametrize("seed", range(24))
def test_the_savings_are_exact_where_they_say_so_and_else_a_lower_bound(seed):
    features = {"temporary": seed % 2, "capacities": seed % 8 < 4, "can_be_opened": seed % 4 < 2}
    network, objective, settings = random_case(seed, 16, **features)
    savings = savings_of(network, objective, **settings)
    assert savings.is_exact or features["can_be_opened"]
    rng = np.random.default_rng(seed)
    for size in 0, 1, 3, len(savings.names) - 1:
        plan = rng.choice(len(savings.names), size, replace=False)
        true = index_of(network, savings.names[plan], objective, **settings)
        assert savings.values(plan[None]) <= true * (1 + 1e-9)
        assert not savings.is_exact or savings.values(plan[None]) == pytest.approx(true)


@pytest.mark.parametrize("seed", range(8))
def test_the_dynamic_programme_finds_the_best_of_all_plans_of_every_size(seed):
    network, objective, settings = random_case(seed, 20, temporary=seed % 2)
    savings = savings_of(network, objective, **settings)
    places = len(savings.names)
    every = [np.array(list(combinations(range(places), k)), np.intp) for k in range(places + 1)]
    least = np.minimum.accumulate([savings.values(plans).min() for plans in every])
    values, plans = best_plans(savings, places)
    assert_allclose(values, least)
    assert_allclose([savings.values(plan[None])[0] for plan in plans], least)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_fuse_saving_among_devices_that_fail(objective):
    protection = ["recloser", "", "fuse", "", "fuse", "recloser", "", "fuse", "breaker", ""]
    columns = {
        "protection": protection,
        "protection_success": [0.6 if device else 1 for device in protection],
        "fuse_saving": [device == "recloser" for device in protection],
        "switching_h": [np.nan, np.nan, 1, np.nan, np.nan] * 2,
        "temporary_rate": np.linspace(0.1, 1, 10),
        "temporary_h": np.linspace(0.2, 0.1, 10),
    }
    network = reliab.read_network(*chain(10, **columns))
    savings = savings_of(network, objective, ["c1", "c3", "c4", "c6", "c8", "c9"])
    plans = np.array(list(combinations(range(6), 2)))
    true = [index_of(network, savings.names[plan], objective) for plan in plans]
    assert_allclose(savings.values(plans), true)


def test_a_deep_chain_is_cut_into_equal_parts():
    sites = reliab.place(reliab.read_network(*chain(1500)), 4)
    assert sites.chosen == ["c300", "c600", "c900", "c1200"]
    # With m parts, a fault takes out (m + 1) / 2m of the load on average.
    assert_allclose(sites.curve["ENS"], [1.5 * 5 * 1500 * (m + 1) / (2 * m) for m in range(1, 6)])


def test_a_recloser_that_can_be_opened_for_a_tie_is_proved_on_a_plain_feeder():
    components, nodes = chain(60, switching_h=1, protection=["breaker"] + [""] * 59)
    tie = {
        "component": "t",
        "from_node": "n60",
        "to_node": "H",
        "normally_open": 1,
        "switching_h": 1,
    }
    network = reliab.read_network(
        pd.concat([components, pd.DataFrame([tie])]),
        pd.concat([nodes, pd.DataFrame([{"node": "H", "source": 1}])]),
    )
    sites = reliab.place(network, 2, evaluations=0)
    assert sites.proved and sites.chosen == ["c20", "c40"]
    # Each third waits 5 h for its own faults, and 1 h for those of each third above it.
    assert sites.value == pytest.approx(0.02 * 20 * (3 * 5 + 3 * 1))


def test_a_gap_is_told_and_the_search_narrows_it():
    bus2 = reliab.rbts(2, "D")
    network = reliab.Network(bus2.components.assign(switch=""), bus2.nodes)
    candidates = ["S4", "S7", "S10", "S18", "S21"]  # on main lines with unfused laterals
    with pytest.warns(UserWarning):
        quick = reliab.place(network, 2, candidates=candidates, evaluations=0)
    thorough = reliab.place(network, 2, candidates=candidates)
    assert not quick.proved and thorough.proved
    assert quick.lower_bound < thorough.value <= quick.value
    assert [len(placement_curve(sites).axes[0].lines) for sites in (quick, thorough)] == [2, 1]


@quiet
def test_with_capacities_the_plan_is_no_worse_than_the_best_that_no_crew_opens():
    bus2 = reliab.rbts(2, "D")
    table = bus2.components.copy()
    table.loc[table["normally_open"], "capacity_kw"] = 1000
    sites = reliab.place(reliab.Network(table, bus2.nodes), 3, evaluations=0)
    table.loc[table["to_node"].str.startswith("LP"), "switching_h"] = np.nan  # the laterals
    never_opened = reliab.place(reliab.Network(table, bus2.nodes), 3)
    assert never_opened.proved and sites.lower_bound < sites.value <= never_opened.value


def test_more_reclosers_than_places_leave_a_flat_curve_and_none_that_is_useless():
    sites = reliab.place(reliab.read_network(*chain(3)), 5, "SAIFI")
    assert sites.chosen == ["c1", "c2"]  # the source trips as well as a recloser on c0 would
    assert_allclose(sites.curve["SAIFI"], np.array([9, 7, 6, 6, 6, 6]) / 3000)
    assert sites.plans[5] == sites.chosen and sites.proved


@pytest.mark.parametrize("count, candidates", [(0, None), (2, [])])
def test_with_nothing_to_place_the_network_stays(count, candidates):
    sites = reliab.place(reliab.rbts(), count, candidates=candidates)
    assert sites.chosen == [] and sites.proved and len(sites.curve) == count + 1
    assert sites.value == reliab.evaluate(reliab.rbts()).system["ENS"]


def test_a_network_that_never_fails_needs_none():
    sites = reliab.place(reliab.read_network(*chain(3, failure_rate=0)), 2)
    assert (sites.chosen, sites.value, sites.lower_bound, sites.proved) == ([], 0, 0, True)


def test_a_device_is_replaced_only_where_it_is_named():
    columns = {"protection": ["", "fuse"], "protection_success": [1, 0.5]}
    network = reliab.read_network(*chain(2, **columns))
    assert reliab.place(network, 1).chosen == []
    sites = reliab.place(network, 1, candidates="c1")
    assert sites.chosen == ["c1"] and network.components["protection"]["c1"] == "fuse"
    again = network.with_changes(sites.changes)
    assert reliab.evaluate(again).system["ENS"] == sites.value == pytest.approx(0.015)


@pytest.mark.parametrize(
    "column, objective, other", [("average_kw", "ENS", "SAIDI"), ("customers", "SAIFI", "ENS")]
)
def test_an_objective_needs_its_loads(column, objective, other):
    components, nodes = chain(4)
    network = reliab.read_network(components, nodes.drop(columns=column))
    with pytest.raises(reliab.InputError, match=f"{column}.*{other}"):
        reliab.place(network, 1, objective)
    assert reliab.place(network, 1, other).chosen == ["c2"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"count": -1}, "count"),
        ({"count": 1.5}, "count"),
        ({"objective": "CAIDI"}, "objective"),
        ({"candidates": ["S4", "S99"]}, "S99"),
        ({"candidates": ["BS1"]}, "BS1"),
        ({"candidates": 3}, "candidates"),
        ({"evaluations": -1}, "evaluations"),
        ({"transfer_probability": 2}, "transfer_probability"),
        ({"network": "bus2"}, "network"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.place(**{"network": reliab.rbts(), "count": 2} | arguments)


def test_the_feeder_by_hand_whose_best_two_do_not_contain_the_best_one():
    components, nodes = chain(4, failure_rate=[0.2, 0.6, 0.4, 0.6])
    sites = reliab.place(
        reliab.read_network(components, nodes.assign(average_kw=[0] + [100] * 4)), 2
    )
    assert sites.plans.tolist() == [[], ["c2"], ["c1", "c3"]]
    assert_allclose(sites.curve["ENS"], [3600, 2600, 2200])


def test_what_is_proved_among_a_few_of_the_candidates_is_not_claimed_for_all(monkeypatch):
    bus4 = reliab.rbts(4, "D")
    network = reliab.Network(bus4.components.assign(switch=""), bus4.nodes)
    whole = reliab.place(network, 3)
    monkeypatch.setattr("reliab.tools.investment.placement._MOST_OPTIONS", 0)
    with pytest.warns(UserWarning):
        few = reliab.place(network, 3)
    assert whole.proved and not few.proved and few.lower_bound < whole.value <= few.value


def test_the_docs_example_gives_what_it_shows():
    page = str(ROOT / "docs" / "placing-reclosers.md")
    result = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed
