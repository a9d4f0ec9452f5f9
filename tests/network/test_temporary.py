import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import (
    load_point_indices,
    random_network,
    temporary_interruptions,
    with_capacities,
    with_temporary_faults,
)
from pandas.testing import assert_frame_equal

import reliab


def trunk_and_spur(fuse_saving):
    """The case that fmea/temporary.py works by hand."""
    components = pd.DataFrame({
        "component": ["trunk", "spur"], "from_node": ["G", "A"], "to_node": ["A", "B"],
        "failure_rate": [0.2, 0.1], "repair_h": 4, "temporary_rate": [0.8, 0.4],
        "temporary_h": 0.01, "protection": ["recloser", "fuse"], "switching_h": [None, 1.5],
        "fuse_saving": [fuse_saving, ""],
    })  # fmt: skip
    nodes = pd.DataFrame({"node": ["G", "A", "B"], "source": ["yes", "", ""]})
    nodes = nodes.assign(customers=[None, 75, 25], average_kw=[None, 300, 100])
    return reliab.read_network(components, nodes.assign(peak_kw=[None, 600, 200], sector="homes"))


@pytest.mark.parametrize(
    ("fuse_saving", "expected"),
    [("", [0.325, 1.05, 0.8, 423.2]), ("yes", [0.225, 0.9, 1.275, 364.8])],
)
def test_the_case_worked_by_hand(fuse_saving, expected):
    system = reliab.evaluate(trunk_and_spur(fuse_saving)).system
    assert_allclose(system[["SAIFI", "SAIDI", "MAIFI_E", "ENS"]], expected)


def test_the_cost_of_interruptions_has_each_ones_own_length():
    damage = pd.DataFrame({"sector": ["homes"], "36s": [1], "90min": [3], "4h": [10]})
    found = reliab.evaluate(trunk_and_spur(""), damage_functions=damage).components["ECOST"]
    assert_allclose(found, [800 * (0.2 * 10 + 0.8 * 1), 200 * (0.1 * 10 + 0.4 * 3)])


@pytest.mark.parametrize("seed", range(16))
def test_every_table_agrees_with_a_brute_force(seed):
    network = with_temporary_faults(random_network(seed, stubs=seed % 2), seed)
    limit = [70, None, 0.5][seed % 3]  # some reclosings take over half a minute
    result, loads = reliab.evaluate(network, momentary_min=limit), network.load_points
    events = pd.DataFrame(
        temporary_interruptions(network), columns=["k", "node", "rate", "h", "by"]
    )
    is_momentary = events["by"] == "recloser" if limit is None else events["h"] * 60 <= limit
    counts = ~is_momentary
    parts = pd.DataFrame({"SAIFI": counts, "SAIDI": counts * events["h"], "MAIFI_E": is_momentary})
    parts = parts.mul(events["rate"], axis=0).astype(float)

    expected = parts.groupby(events["node"]).sum().reindex(loads.index, fill_value=0)
    expected += load_point_indices(network, 1, limit).to_numpy()
    found = result.load_points[["failure_rate", "unavailability_h", "MAIFI_E"]]
    assert_allclose(found, expected, atol=1e-12)
    weighted, feeder = expected.mul(loads["customers"], axis=0), result.load_points["feeder"]
    by_feeder = weighted.groupby(feeder).sum().div(loads["customers"].groupby(feeder).sum(), axis=0)
    assert_allclose(result.feeders.loc[by_feeder.index, list(parts)], by_feeder, atol=1e-12)

    system = weighted.sum() / loads["customers"].sum()
    kwh = (events["rate"] * events["h"]) @ loads.loc[events["node"], "average_kw"].to_numpy()
    system["ENS"] = (
        kwh + load_point_indices(network, 1, None)["unavailability_h"] @ loads["average_kw"]
    )
    for totals in result.system, result.components.sum(), result.zones[system.index].sum():
        assert_allclose(totals[system.index].astype(float), system, atol=1e-12)
    assert result.feeders["ENS"].sum() == pytest.approx(system["ENS"])


def test_a_network_with_no_temporary_faults_has_no_new_rows_or_columns():
    bus2 = reliab.rbts()
    blank = reliab.read_network(
        bus2.components.assign(temporary_rate=0, fuse_saving=""), bus2.nodes
    )
    before, after = reliab.evaluate(bus2), reliab.evaluate(blank)
    assert "MAIFI_E" not in after.system
    for name in "feeders", "load_points", "components", "zones":
        assert_frame_equal(getattr(after, name), getattr(before, name))
    assert list(reliab.simulate(blank, 10).annual) == ["SAIFI", "SAIDI", "ENS"]


def test_a_saved_fuse_makes_the_others_blink_even_with_no_temporary_faults():
    network = trunk_and_spur("yes")
    network.components["temporary_rate"] = 0.0
    assert reliab.evaluate(network).load_points["MAIFI_E"].to_dict() == {"A": 0.1, "B": 0}
    log = reliab.simulate(network, 200, log=True).log.query("component == 'spur'")
    blinks = log[log["start"] == log["end"]]
    assert blinks["customers"].tolist() == [75] * log["event"].nunique()


def test_many_parameters_at_once_keep_the_temporary_rates():
    effects = reliab.fault_effects(trunk_and_spur(""))
    found = effects.indices([[0.2, 0.1], [0, 0]], [4, 4])
    assert_allclose([found["SAIFI"], found["MAIFI_E"]], [[0.325, 0.1], [0.8, 0.8]])


@pytest.mark.parametrize("seed", range(10))
def test_the_simulation_agrees_on_capacities_and_temporary_faults(seed):
    network = with_capacities(with_temporary_faults(random_network(seed), seed), seed)
    model = {"transfer_probability": [1, 0.7][seed % 2], "momentary_min": [70, None, 0.5][seed % 3]}
    summary = reliab.simulate(network, 20_000, seed, **model).summary
    expected = reliab.evaluate(network, **model).system[["SAIFI", "SAIDI", "ENS", "MAIFI_E"]]
    assert (abs(summary["mean"] - expected) <= 4 * summary["standard_error"]).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_simulated_log_adds_up_to_the_years(seed):
    network = with_capacities(with_temporary_faults(random_network(seed), seed), seed)
    simulation = reliab.simulate(network, 30, seed, momentary_min=None, log=True)
    assert_frame_equal(
        simulation.annual, reliab.simulate(network, 30, seed, momentary_min=None).annual
    )
    log, served = simulation.log, network.load_points["customers"].sum()
    assert (log.groupby("event")["component"].nunique() == 1).all()
    hours = (log["end"] - log["start"]) / pd.Timedelta(hours=1)
    reclosed = np.isclose(hours, network.components.loc[log["component"], "temporary_h"], 0, 1e-9)
    reclosed |= hours == 0  # the blink before a fuse blows
    found = log["customers"] @ np.column_stack([~reclosed, ~reclosed * hours, reclosed]) / served
    assert_allclose(found, simulation.annual[["SAIFI", "SAIDI", "MAIFI_E"]].sum(), rtol=1e-7)
