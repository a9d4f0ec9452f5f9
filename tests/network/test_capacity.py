import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import (
    most_kw_transferred,
    random_network,
    with_capacities,
    with_competing_ties,
)

import reliab
from reliab.network.fmea.section_search import Sections


def limited(network, capacity_kw):
    table = network.components
    capacity = np.where(table["normally_open"], capacity_kw, np.nan)
    return reliab.Network(table.assign(capacity_kw=capacity), network.nodes)


def feeder(lines, ties, kw, customers=1):
    """Only the line from G to F fails, once a year for 10 h. All other lines have a 1 h switch.

    Lines are (from, to), and ties (from, to, kW, hours). H is another source.
    """
    rows = [{"component": "GF", "from_node": "G", "to_node": "F", "protection": "breaker"}]
    rows[0] |= {"failure_rate": 1, "repair_h": 10}
    for a, b, *more in lines:
        line = {"component": a + b, "from_node": a, "to_node": b, "failure_rate": 0}
        rows.append(line | {"switch": "from", "switching_h": 1} | dict(*more))
    for a, b, capacity, hours in ties:
        tie = {"component": a + b, "from_node": a, "to_node": b, "normally_open": "yes"}
        rows.append(tie | {"capacity_kw": capacity, "switching_h": hours})
    loads = pd.DataFrame({"node": list(kw), "average_kw": kw.values(), "customers": customers})
    sources = pd.DataFrame({"node": ["G", "H"], "source": "yes"})
    return reliab.read_network(pd.DataFrame(rows), pd.concat([sources, loads]))


def hours_out(network):
    hours = reliab.evaluate(network).load_points["unavailability_h"].round(9)
    detail = reliab.fault_effects(network).restoration("GF")["outage_h"]
    assert detail.to_dict() == hours.to_dict()
    return hours.tolist()


@pytest.mark.parametrize(
    ("case", "reference"),
    [
        ("A", [37.745679, 38.152449, 38.339649, 39.023943, 40.255953]),
        ("D", [67.286071, 77.760460, 83.636560, 102.253433, 132.810963]),
    ],
)
def test_bus_2_has_the_energy_of_extended_relrad(case, reference):
    networks = [limited(reliab.rbts(2, case), kw) for kw in (np.nan, 2500, 2000, 1500, 1000)]
    found = [reliab.evaluate(network).system["ENS"] / 1000 for network in networks]
    assert_allclose(found, reference, rtol=0, atol=0.501e-6)  # half of the last digit


@pytest.mark.parametrize("seed", range(30))
def test_competing_ties_take_the_most_that_any_choice_could(seed):
    network = with_competing_ties(seed)
    table = network.components[~network.components["normally_open"]]
    with_ties, without = (reliab.evaluate(network, q).components["ENS"] for q in (1, 0))
    kw = (without - with_ties)[table.index] / table["failure_rate"] / (table["repair_h"] - 0.25)
    assert kw.to_dict() == pytest.approx(most_kw_transferred(network), abs=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_any_network_lies_between_free_ties_and_none(seed):
    network = random_network(seed, size=16, stubs=seed % 3)
    free, none = (reliab.evaluate(network, q).load_points["unavailability_h"] for q in (1, 0))
    ample = reliab.evaluate(limited(network, network.nodes["average_kw"].sum()))
    assert_allclose(ample.load_points["unavailability_h"], free, atol=1e-12)
    result = reliab.evaluate(with_capacities(network, seed))
    hours = result.load_points["unavailability_h"]
    assert hours.between(free - 1e-9, none + 1e-9).all()
    assert hours @ network.load_points["average_kw"] == pytest.approx(result.system["ENS"])


@pytest.mark.parametrize("seed", range(6))
def test_no_tie_is_overloaded_and_nobody_is_dropped_again(seed):
    drawn = random_network(seed, size=16)
    table = drawn.components.assign(protection_success=1.0, repair_h=20.0)
    network = with_capacities(reliab.Network(table, drawn.nodes), seed, most=900)
    effects, capacity = reliab.fault_effects(network), network.components["capacity_kw"]
    for fault in table.index:
        detail = effects.restoration(fault)
        assert detail["outage_h"].to_dict() == pytest.approx(effects.one_fault(fault).to_dict())
        for (tie, _), kw in detail.groupby(["restored_by", "outage_h"])["average_kw"].sum().items():
            assert not kw > capacity.get(tie, np.inf)


def test_a_tie_takes_the_best_branches_and_not_the_first():
    star = [("F", "A"), ("A", "B"), ("A", "C"), ("A", "D")]
    network = feeder(star, [("H", "A", 100, 1)], {"A": 10, "B": 60, "C": 45, "D": 45})
    assert hours_out(network) == [1, 10, 1, 1]


def test_a_load_that_equals_the_capacity_fits_and_customers_settle_a_draw():
    star = [("F", "A"), ("A", "B"), ("A", "C")]
    for customers, expected in ([1, 5, 9], [1, 10, 1]), ([1, 9, 5], [1, 1, 10]):
        network = feeder(star, [("H", "A", 0.3, 1)], {"A": 0.1, "B": 0.2, "C": 0.2}, customers)
        assert hours_out(network) == expected


@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ({"protection": "fuse", "switch": ""}, [10, 10]),
        ({"protection": "fuse"}, [1, 10]),
        ({"protection": "recloser", "switch": ""}, [1, 10]),
        ({"protection": "breaker", "switch": "", "switching_h": None}, [10, 10]),
    ],
)
def test_load_is_shed_at_what_a_crew_can_open_but_not_at_a_fuse(device, expected):
    network = feeder([("F", "A"), ("A", "B", device)], [("H", "A", 50, 1)], {"A": 40, "B": 40})
    assert hours_out(network) == expected


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [(100, 60, [1, 1, 1]), (99, 60, [1, 1, 10]), (100, 59, [1, 1, 10]), (39, 60, [10, 10, 10])],
)
def test_a_chain_loads_every_tie_in_it(first, second, expected):
    lines, ties = (
        [("F", "A"), ("F", "B"), ("B", "C")],
        [("H", "A", first, 1), ("A", "B", second, 1)],
    )
    assert hours_out(feeder(lines, ties, {"A": 40, "B": 30, "C": 30})) == expected


def test_ties_that_meet_in_a_stub_share_the_capacity_of_its_supply():
    ties = [("H", "S", 60, 1), ("S", "A", None, 1), ("S", "B", None, 1)]
    network = feeder([("F", "A"), ("F", "B")], ties, {"A": 40, "B": 40})
    assert sorted(hours_out(network)) == [1, 10]


def test_who_is_back_stays_on_though_a_later_switch_offers_more():
    lines = [("F", "A"), ("A", "B"), ("A", "C"), ("C", "D", {"switching_h": 3})]
    network = feeder(lines, [("H", "A", 100, 1)], {"A": 10, "B": 50, "C": 80, "D": 80})
    assert hours_out(network) == [1, 1, 10, 10]


def test_a_slower_tie_relieves_a_quick_one():
    lines, ties = [("F", "A"), ("A", "B"), ("B", "C")], [("H", "B", 100, 1), ("H", "C", 60, 2)]
    assert hours_out(feeder(lines, ties, {"A": 45, "B": 50, "C": 50})) == [2, 1, 1]


@pytest.mark.parametrize(
    ("hours", "expected"), [((2, "never"), 2), (("never", 1), 1), (("never", "never"), 10)]
)
def test_a_limited_tie_may_be_out_of_use(hours, expected):
    ties = [("H", "A", 50, hours[0]), ("G", "A", 50, hours[1])]
    network = feeder([("F", "A")], ties, {"A": 40})
    assert hours_out(network) == [expected]
    assert not reliab.evaluate(network).tie_limits()["limits"].any()


@pytest.mark.parametrize("seed", range(6))
def test_ties_that_are_enlarged_together_each_save_what_they_would_alone(seed):
    network = with_capacities(random_network(seed, size=24, stubs=seed % 3), seed, most=600)
    table, result = network.components, reliab.evaluate(network)
    for tie, row in result.tie_limits(300).iterrows():
        saved = []
        for kw in row["capacity_kw"] + 300, np.nan:
            larger = table.assign(capacity_kw=table["capacity_kw"].mask(table.index == tie, kw))
            saved.append(
                result.system - reliab.evaluate(reliab.Network(larger, network.nodes)).system
            )
        expected = [saved[0]["SAIDI"], saved[0]["ENS"], saved[1]["ENS"]]
        assert row.tolist()[2:] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("switch", "is_coupled"), [("", False), ("to", True)])
def test_ties_of_feeders_behind_one_transformer_share_a_round(monkeypatch, switch, is_coupled):
    """With a switch below the transformer, each tie could feed the others' loads by the busbar."""
    rows = [("T", "G", "bus", "", switch, "", None)]
    for f in "abc":
        rows.append((f"{f}1", "bus", f"{f}1", "breaker", "", "", None))
        rows.append((f"{f}2", f"{f}1", f"{f}2", "", "from", "", None))
        rows.append((f"tie {f}", f"{f}2", "H", "", "", "yes", 150))
    titles = ["component", "from_node", "to_node", "protection", "switch"]
    titles += ["normally_open", "capacity_kw"]
    table = pd.DataFrame(rows, columns=titles).assign(switching_h=1, repair_h=5)
    table["failure_rate"] = np.where(table["normally_open"] == "", 0.1, 0)
    loads = pd.DataFrame({"node": [f + k for f in "abc" for k in "12"], "average_kw": 100})
    nodes = pd.concat([loads, pd.DataFrame({"node": ["G", "H"], "source": "yes"})])
    result = reliab.evaluate(reliab.read_network(table, nodes))
    monkeypatch.setattr("reliab.network.measures.MOST_TRIED", len(table))  # one round
    if is_coupled:
        with pytest.raises(reliab.InputError, match="3"):
            result.tie_limits()
    else:  # after the transformer's fault, 100 kW more are back 4 h sooner
        assert result.tie_limits()["ENS_saved"].tolist() == pytest.approx([0.1 * 100 * 4] * 3)


def test_short_lists_lose_little(monkeypatch):
    rng, trunk = np.random.default_rng(0), ["F", *(f"N{i}" for i in range(14))]
    lines = [*zip(trunk, trunk[1:], strict=False), *((node, f"L{node}") for node in trunk[1:])]
    kw = {f"L{node}": rng.uniform(20, 300) for node in trunk[1:]}
    network = feeder(lines, [("H", "N13", 700, 1), ("H", "N4", 500, 1)], kw)
    without, found = reliab.evaluate(network, 0).system["ENS"], []
    for most in 8, 10**9:
        monkeypatch.setattr(Sections, "most_candidates", most)
        found.append(without - reliab.evaluate(network).system["ENS"])
    assert 0.9 * found[1] < found[0] < found[1]


def test_a_feeder_may_be_deeper_than_the_stack():
    names = ["F", *(f"N{i}" for i in range(1500))]
    lines = list(zip(names, names[1:], strict=False))
    network = feeder(lines, [("H", "N1499", 1200, 1)], dict.fromkeys(names[1:], 1))
    assert reliab.evaluate(network).system["ENS"] == pytest.approx(1200 + 300 * 10)


def test_the_ties_that_limit_restoration_and_what_one_more_mw_saves():
    bus2 = reliab.rbts(2, "D")
    found = reliab.evaluate(limited(bus2, 1000)).tie_limits()
    assert found["limits"].all()
    # The two ties serve different feeders, so their savings add up to the reference's.
    assert found["ENS_saved"].sum() == pytest.approx(132810.963 - 83636.560, abs=2e-3)
    assert found["ENS_at_stake"].sum() == pytest.approx(132810.963 - 67286.071, abs=2e-3)
    assert not reliab.evaluate(limited(bus2, 1000), 0).tie_limits()["limits"].any()
    assert not reliab.evaluate(limited(bus2, 9000)).tie_limits()["limits"].any()
    assert reliab.evaluate(bus2).tie_limits().empty
