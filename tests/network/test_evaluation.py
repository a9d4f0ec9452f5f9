import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import first_devices, interruptions, large_tables, load_point_indices, random_network

import reliab
from reliab._base import DATA
from reliab.network.fmea import failure_effects

RBTS = DATA / "rbts"
TIMES = (0.0, 0.5, 1.0, 3.0, 7.0)


@pytest.mark.parametrize("row", list(pd.read_csv(RBTS / "computed_system.csv").itertuples()))
def test_rbts_meets_the_separate_analysis(row):
    system = reliab.evaluate(reliab.rbts(row.bus, row.case, row.construction)).system
    assert_allclose(system[["SAIFI", "SAIDI"]], [row.SAIFI, row.SAIDI_h], atol=6e-8)
    assert_allclose(system["ENS"] / 1000, row.ENS_MWh, atol=6e-8)


@pytest.mark.parametrize(
    "row", pd.read_csv(RBTS / "published_system.csv", dtype=str).to_dict("records")
)
def test_rbts_meets_every_published_digit(row):
    system = reliab.evaluate(reliab.rbts(int(row["bus"]), row["case"], row["construction"])).system
    system["ENS"] /= 1000
    for column, printed in list(row.items())[3:]:
        if isinstance(printed, str):
            last_digit = 10.0 ** -len(printed.split(".")[1])
            assert abs(system[column.split("_")[0]] - float(printed)) <= last_digit / 2, column


@pytest.mark.parametrize("construction", ["lines", "cables"])
def test_bus2_meets_the_published_load_points(construction):
    printed = pd.read_csv(RBTS / "published_bus2_load_points.csv", index_col="load_point")
    printed = printed[printed["construction"] == construction]
    ours = reliab.evaluate(reliab.rbts(construction=construction)).load_points.loc[printed.index]
    assert_allclose(ours["failure_rate"], printed["lambda_per_yr"], atol=0.0011)
    assert_allclose(ours["unavailability_h"], printed["U_h_per_yr"], atol=0.007)
    assert_allclose(ours["outage_h"], printed["r_h"], atol=0.05)


@pytest.mark.parametrize("seed", range(36))
def test_random_networks_agree_with_brute_force(seed):
    network = random_network(seed, size=6 + seed % 14, times=TIMES)
    q = [1, 0.6, 1][seed % 3]
    expected = load_point_indices(network, q, None).drop(columns="MAIFI_E")
    result = reliab.evaluate(network, q, momentary_min=None)
    assert "MAIFI_E" not in result.system
    assert_allclose(result.load_points[expected.columns], expected, atol=1e-12)
    customers, kw = network.load_points[["customers", "average_kw"]].to_numpy().T
    totals = [*(customers @ expected), kw @ expected["unavailability_h"]]
    assert_allclose(result.system[["TCO", "TCOH", "ENS"]], totals, atol=1e-9)
    assert_allclose(result.feeders[["TCO", "TCOH", "ENS"]].sum(), totals, atol=1e-9)
    assert_allclose(result.components.sum(), result.system[result.components.columns], atol=1e-9)


def test_a_population_gives_what_each_member_gives():
    network = random_network(3)
    rng = np.random.default_rng(0)
    rate, repair = rng.uniform(0.1, 8, (2, 2, 3, len(network.components)))
    batch = reliab.fault_effects(network).indices(rate, repair)
    one = reliab.evaluate(network.with_parameters(rate[1, 2], repair[1, 2])).system
    assert_allclose([batch[name][1, 2] for name in one.index], one)
    with pytest.raises(reliab.InputError, match="failure_rate"):
        reliab.fault_effects(network).indices(rate[..., 1:], repair)


def test_one_fault_names_who_is_out_and_for_how_long():
    hours = reliab.fault_effects(reliab.rbts()).one_fault("S4")
    assert hours.to_dict() == {"LP1": 1, "LP2": 1, "LP3": 5, "LP4": 5, "LP5": 1, "LP6": 1, "LP7": 1}


@pytest.mark.parametrize("shape", ["deep", "bushy", "feeders"])
def test_a_large_network_needs_no_recursion_and_little_memory(shape):
    network = reliab.read_network(*large_tables(10_000, shape))
    tracemalloc.start()
    result = reliab.evaluate(network)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6  # components × load points would take 400 MB
    assert_allclose(result.feeders["TCOH"].sum(), result.system["TCOH"])


def test_too_many_switching_times_are_refused(monkeypatch):
    monkeypatch.setattr(failure_effects, "MOST_EFFECTS", 50)
    with pytest.raises(reliab.InputError, match="switching_h"):
        reliab.evaluate(reliab.rbts())


def test_energy_indices_work_without_customers():
    bus2 = reliab.rbts()
    system = reliab.evaluate(
        reliab.read_network(bus2.components, bus2.nodes.drop(columns="customers"))
    ).system
    assert system["ENS"] == pytest.approx(37745.679)
    assert system[["SAIFI", "SAIDI", "CAIDI", "ASAI", "AENS"]].isna().all()


@pytest.mark.parametrize("seed", range(5))
def test_interruption_cost_agrees_with_brute_force(seed):
    network = random_network(seed)
    nodes = network.nodes.assign(peak_kw=1.6 * network.nodes["average_kw"])
    nodes["sector"] = np.resize(["Homes", "shops"], len(nodes))
    damage = pd.DataFrame({"sector": ["homes", "shops"], "30min": [1, 5], "4 h": [8, 6]})
    curves = {"Homes": [0, 1, 8, 8 + 2 * 96], "shops": [0, 5, 6, 6 + 96 / 3.5]}
    expected = sum(
        network.components.at[k, "failure_rate"] * chance * nodes.at[node, "peak_kw"]
        * np.interp(hours, [0, 0.5, 4, 100], curves[nodes.at[node, "sector"]])
        for k, node, chance, hours in interruptions(network)
    )  # fmt: skip
    result = reliab.evaluate(
        reliab.read_network(network.components, nodes), damage_functions=damage
    )
    assert result.system["ECOST"] == pytest.approx(expected)


def test_a_sector_without_a_damage_function_is_named():
    damage = reliab.read_table(RBTS / "damage_functions.csv")
    with pytest.raises(reliab.InputError, match=r"LP8.*industrial"):
        reliab.evaluate(reliab.rbts(), damage_functions=damage[damage["sector"] != "industrial"])


def test_an_edited_network_is_checked_again():
    network = reliab.rbts()
    network.components.loc["BS1", "normally_open"] = False
    with pytest.raises(reliab.InputError, match="BS1|S1"):
        reliab.evaluate(network)
    with pytest.raises(reliab.InputError, match="S1"):
        reliab.rbts().with_parameters(failure_rate=-1)


def test_results_display_names_as_text():
    bus2 = reliab.rbts()
    result = reliab.evaluate(reliab.read_network(bus2.components.rename({"S1": "<b>"}), bus2.nodes))
    assert "&lt;b&gt;" in result._repr_html_()
    assert "SAIFI" in repr(result)


@pytest.mark.parametrize("seed", range(25))
def test_momentary_interruptions_and_dead_stubs_agree_with_brute_force(seed):
    network = random_network(seed, size=6 + seed % 9, times=TIMES, stubs=seed % 4)
    q, minutes = [1, 0.6][seed % 2], [0, 5, 30, 60, 200][seed % 5]  # many repairs are shorter
    expected = load_point_indices(network, q, minutes)
    result = reliab.evaluate(network, q, momentary_min=minutes)
    events = expected.pop("MAIFI_E")
    assert_allclose(result.load_points.get("MAIFI_E", 0 * events), events, atol=1e-12)
    served = network.load_points["customers"]
    assert result.system.get("MAIFI_E", 0) == pytest.approx(served @ events / served.sum())
    assert_allclose(result.load_points[expected.columns], expected, atol=1e-12)
    assert result.load_points["outage_h"].isna().equals(expected["failure_rate"] == 0)
    customers, kw = network.load_points[["customers", "average_kw"]].to_numpy().T
    totals = [
        *(customers @ expected),
        kw @ load_point_indices(network, q, None)["unavailability_h"],
    ]
    assert_allclose(result.system[["TCO", "TCOH", "ENS"]], totals, atol=1e-9)
    assert_allclose(result.feeders[["TCO", "TCOH", "ENS"]].sum(), totals, atol=1e-9)
    indices = ["SAIFI", "SAIDI", "ENS"]
    for parts in result.components, result.zones:
        assert_allclose(parts[indices].sum(), result.system[indices], atol=1e-9)


def two_lines(switching_h=2 / 60, repair_h=4.0, failure_rate=0.5):
    components = pd.DataFrame({
        "component": ["a", "b"], "from_node": ["G", "A"], "to_node": ["A", "B"],
        "failure_rate": failure_rate, "repair_h": repair_h,
        "switch": ["", "from"], "switching_h": switching_h,
    })  # fmt: skip
    nodes = pd.DataFrame({
        "node": ["G", "A", "B"], "source": ["yes", "", ""],
        "customers": [0, 10, 10], "average_kw": [0, 30, 30], "peak_kw": 50, "sector": "homes",
    })  # fmt: skip
    return reliab.read_network(components, nodes)


@pytest.mark.parametrize("minutes", [2, 5])
def test_a_momentary_interruption_leaves_saifi_for_maifi_e(minutes):
    network = two_lines(minutes / 60)
    damage = pd.DataFrame({"sector": ["homes"], "1h": [3]})
    counted = reliab.evaluate(network, damage_functions=damage, momentary_min=None).system
    system = reliab.evaluate(network, damage_functions=damage).system
    assert system["MAIFI_E"] == 0.25
    assert (counted["SAIFI"], system["SAIFI"], system["SAIDI"]) == (1, 0.75, 3)
    assert system["ENS"] == counted["ENS"] == pytest.approx(30 * (6 + 0.5 * minutes / 60))
    assert system["ECOST"] == counted["ECOST"]
    assert reliab.evaluate(two_lines(5.01 / 60)).system["SAIFI"] == 1


def test_a_repair_within_the_limit_is_momentary_in_each_member_of_a_population():
    effects = reliab.fault_effects(two_lines(1.0), momentary_min=5)
    indices = effects.indices([0.5, 0.5], [[4, 4], [0.05, 4], [0.05, 0.05]])
    assert_allclose(indices["SAIFI"], [1, 0.5, 0])
    assert_allclose(indices["SAIDI"], [3.25, 1.25, 0])
    assert_allclose(indices["ENS"], [195, 76.5, 3])
    quick = reliab.fault_effects(two_lines()).indices([0.5, 0.5], [[4, 4], [0.05, 4]])
    assert_allclose([quick["SAIFI"], quick["MAIFI_E"]], [[0.75, 0.25], [0.25, 0.75]])
    with pytest.raises(reliab.InputError, match="momentary_min"):
        reliab.evaluate(two_lines(), momentary_min=-1)


def test_more_hours_than_a_year_has_are_refused():
    for analyse in reliab.evaluate, reliab.fault_effects, reliab.simulate:
        with pytest.raises(reliab.InputError, match=r"B .*12,400.* b \(failure_rate 3000"):
            analyse(two_lines(1.0, failure_rate=[100, 3000]))
    network = two_lines(1.0)
    network.components["temporary_rate"] = 3000.0
    with pytest.raises(reliab.InputError, match="8,760"):
        reliab.evaluate(network)
    assert reliab.evaluate(two_lines(1.0, failure_rate=1000)).system["SAIDI"] == 6500


@pytest.mark.parametrize("seed", range(6))
def test_a_zone_holds_the_components_that_its_device_clears(seed):
    network = random_network(seed, stubs=1)
    devices = first_devices(network)
    assert reliab.fault_effects(network).component_table()["zone"].dropna().to_dict() == {
        name: device for name, device in devices.items() if not device.startswith("source")
    }
    result = reliab.evaluate(network)
    expected = result.components.groupby(devices).sum()
    assert_allclose(result.zones.loc[expected.index, expected.columns], expected)
    assert len(result.zones) == len(expected)
    assert result.zones["SAIDI"].is_monotonic_decreasing


def test_a_zone_of_bus_2_by_hand():
    zone = reliab.evaluate(reliab.rbts()).zones.loc["S1"]
    assert zone[["protection", "feeder", "customers", "components"]].tolist() == [
        "breaker", "S1", 652, 4,
    ]  # fmt: skip
    assert zone[["length_km", "SAIFI"]].tolist() == pytest.approx([2.85, 2.85 * 0.065 * 652 / 1908])


def test_feeder_heads_part_the_feeders_below_a_transformer_and_change_no_index():
    bus2 = reliab.rbts()
    transformer = {"from_node": "grid", "to_node": "SP", "failure_rate": 0.01, "repair_h": 15}
    components = pd.concat([bus2.components, pd.DataFrame(transformer, ["T0"])])
    components = components.rename_axis("component")
    nodes = bus2.nodes.rename({"SP": "grid"})
    heads = np.where(components["protection"] == "breaker", "Yes", "")
    merged = reliab.evaluate(reliab.read_network(components, nodes))
    parted = reliab.evaluate(reliab.read_network(components.assign(feeder_head=heads), nodes))
    assert merged.feeders.index.tolist() == ["T0"]
    assert_allclose(parted.system, merged.system)
    alone = reliab.evaluate(bus2).feeders["SAIDI"]
    assert parted.feeders["SAIDI"].to_dict() == pytest.approx((alone + 0.15).to_dict())


def test_each_measure_saves_what_the_changed_network_shows():
    savings = reliab.evaluate(two_lines(1.0)).measures("SAIDI")
    assert savings.to_dict() == pytest.approx({
        "halve the faults in zone source G": 3.25 / 2,
        "halve the repair times in zone source G": 1.5,
        "add a recloser on b": 0.25,
        "halve every switching time": 0.125,
    })  # fmt: skip
    assert savings.is_monotonic_decreasing
    assert reliab.evaluate(two_lines(1.0, failure_rate=0)).measures("SAIDI").empty


@pytest.mark.parametrize("seed", range(4))
def test_a_tie_that_is_never_closed_is_as_good_as_none(seed):
    network = random_network(seed, size=25)
    table, is_tie = network.components, network.components["normally_open"]
    times = table["switching_h"].astype(object).mask(is_tie, "Never")
    never = reliab.read_network(table.assign(switching_h=times), network.nodes)
    expected = reliab.evaluate(network, transfer_probability=0).system
    assert is_tie.any()
    assert reliab.evaluate(never).system.to_numpy() == pytest.approx(expected.to_numpy())
