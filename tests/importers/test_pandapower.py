"""pandapower's own nets and generated ones, against a graph search on pandapower's tables."""

import copy
import functools

import networkx as nx
import numpy as np
import pandapower as pp
import pandapower.networks
import pandas as pd
import pytest

import reliab
from reliab import InputError, from_pandapower, read_network

CABLE, OVERHEAD = "NA2XS2Y 1x95 RM/25 12/20 kV", "48-AL1/8-ST1A 20.0"
TRANSFORMER = "25 MVA 110/20 kV"


def imported(net, *arguments, **options):
    with pytest.warns(UserWarning) as caught:
        network = from_pandapower(net, *arguments, **options)
    (warning,) = (w for w in caught if issubclass(w.category, UserWarning))
    return network, str(warning.message)


def search(net, switching_h):
    """SAIFI, SAIDI and ENS at the RBTS's rates, one fault at a time."""
    grid, faults = nx.Graph(), {}
    grid.add_nodes_from(net.bus.index)
    for i, line in net.line[net.line["in_service"]].iterrows():
        grid.add_edges_from([(f"l{i}", line["from_bus"]), (f"l{i}", line["to_bus"])])
        per_km, hours = (0.04, 30) if line["type"] == "cs" else (0.065, 5)
        faults[f"l{i}"] = per_km * line["length_km"], hours
    for i, trafo in net.trafo.iterrows():
        grid.add_edges_from([(f"t{i}", trafo["hv_bus"]), (f"t{i}", trafo["lv_bus"])])
        faults[f"t{i}"] = 0.015, 200
    switches, opened, breakers = [], [], []
    for s in net.switch.itertuples():
        edge = s.bus, s.element if s.et == "b" else f"{s.et}{s.element}"
        grid.add_edge(*edge)
        switches.append(edge)
        if not s.closed:
            opened.append(edge)
        elif s.type == "CB":
            breakers.append(edge)

    def reach(starts, cut=(), without=()):
        cut, found = {frozenset(edge) for edge in cut}, set(starts) - set(without)
        queue = list(found)
        for node in queue:
            for other in grid[node]:
                if other not in found and other not in without and {node, other} not in cut:
                    found.add(other)
                    queue.append(other)
        return found

    sources = net.ext_grid["bus"].tolist()
    live = reach(sources, opened)
    loads = net.load[net.load["in_service"]]
    kw = 1000 * loads["p_mw"] * loads["scaling"]
    totals = np.zeros(3)
    for element in live & set(faults):
        rate, repair = faults[element]
        out = ~loads["bus"].isin(reach(sources, opened, reach([element], opened + breakers)))
        hours = repair * out
        if switching_h:
            back = loads["bus"].isin(reach(sources, (), reach([element], switches)))
            hours = np.where(back, min(switching_h, repair), repair) * out
        totals += rate * np.array([out.mean(), hours.mean(), hours @ kw])
    return totals


def indices(network):
    return reliab.evaluate(network).system[["SAIFI", "SAIDI", "ENS"]].to_numpy()


@functools.cache
def _empty():
    return pp.create_empty_network()


def small_net(buses):
    """Buses 0, 1 and so on, with a source at the first and a load at the last."""
    net = copy.deepcopy(_empty())
    pp.create_buses(net, buses, 20)
    pp.create_ext_grid(net, 0)
    pp.create_load(net, buses - 1, 0.1)
    return net


def random_net(seed, size=14):
    rng = np.random.default_rng(seed)
    net = small_net(size)
    pp.create_ext_grid(net, 1)
    pairs = [(rng.integers(max(bus - 4, 0), bus), bus) for bus in range(2, size)]
    ties = [rng.choice(size, 2, replace=False) for _ in range(3)]
    for k, pair in enumerate([*pairs, *ties]):
        a, b = rng.permutation(pair).tolist()
        et, is_tie = rng.choice(["l", "t", "b"], p=[0.7, 0.15, 0.15]), k >= len(pairs)
        if et == "b":
            pp.create_switch(net, a, b, "b", not is_tie, rng.choice(["CB", "DS"]))
            continue
        if et == "l":
            element = pp.create_line(net, a, b, rng.uniform(0.2, 3), rng.choice([CABLE, OVERHEAD]))
        else:
            element = pp.create_transformer(net, a, b, TRANSFORMER)
        for bus, closed in (a, not is_tie), (b, not is_tie or rng.random() < 0.7):
            if not closed or rng.random() < 0.5:
                pp.create_switch(net, bus, element, et, closed, rng.choice(["CB", "LBS"]))
    for bus in rng.integers(2, size, 10):
        pp.create_load(net, bus, rng.random(), scaling=rng.random(), in_service=rng.random() < 0.8)
    return net


@pytest.mark.parametrize("seed", range(10))
def test_generated_nets(seed):
    net = random_net(seed)
    for switching_h in None, 1, 8:
        network, _ = imported(net, switching_h=switching_h or "never")
        assert indices(network) == pytest.approx(search(net, switching_h))


@pytest.mark.filterwarnings("ignore:::pandapower")
@pytest.mark.parametrize(
    ("name", "feeders", "ties"),
    [("case33bw", 1, 0), ("create_cigre_network_mv", 2, 3), ("mv_oberrhein", 4, 6)],
)
def test_pandapowers_own_nets(name, feeders, ties, tmp_path):
    net = getattr(pandapower.networks, name)()
    before = pp.to_json(net)
    network, _ = imported(net, switching_h=1)
    assert pp.to_json(net) == before
    assert indices(network) == pytest.approx(search(net, 1))
    assert network.components["feeder_head"].sum() == feeders
    assert network.components["normally_open"].sum() == ties
    (tmp_path / "grid.json").write_text(before)
    with pytest.warns(UserWarning, match="grid.json"):
        from_file = read_network(tmp_path / "grid.json", switching_h=1)
    pd.testing.assert_frame_equal(from_file.components, network.components)
    pd.testing.assert_frame_equal(from_file.nodes, network.nodes)
    if name != "case33bw":  # which pandapower 2 does not place
        assert network.nodes[["x", "y"]].notna().all(axis=None)


def test_rates_customers_and_what_is_left_out():
    net = small_net(4)
    pp.create_line(net, 0, 1, 2, OVERHEAD, name="Hill", parallel=2)
    pp.create_line(net, 1, 3, 3, CABLE, name="Town")
    pp.create_line(net, 0, 3, 3, CABLE, name="Old", in_service=False)
    pp.create_line(net, 1, 2, 3, CABLE, name="Mill")
    pp.create_load(net, 3, 0.2, scaling=0.5, customers=40)
    pp.create_asymmetric_load(net, 1, 0.01, 0.02, 0.03)
    pp.create_load(net, 2, 1)
    pp.create_sgen(net, 3, 5)
    pp.create_ext_grid(net, 3, in_service=False)
    net.bus.loc[2, "in_service"] = False
    rates = pd.DataFrame({"kind": ["line"], "failure_rate_per_km": [0.5], "repair_h": [2]})
    network, warning = imported(net, rates)
    assert network.components["failure_rate"].to_dict() == pytest.approx(
        {"Hill": 2, "Town": 0.12, "Mill": 0.12}
    )
    assert network.load_points["customers"].to_dict() == {"3": 41, "1": 1}
    assert network.load_points["average_kw"].tolist() == pytest.approx([200, 60])
    for text in "RBTS", "2 of the loads", "1 sgen", "1 bus, 1 ext_grid, 1 line":
        assert text in warning


@pytest.mark.parametrize("layout", ["one busbar", "coupled busbars", "the parallel column"])
def test_parallel_transformers_fail_only_together(layout):
    net = small_net(3)
    pp.create_switch(net, 1, 2, "b")
    pp.create_transformer(net, 0, 1, TRANSFORMER)
    if layout == "the parallel column":
        net.trafo["parallel"] = 2
    else:
        pp.create_transformer(net, 0, 1 if layout == "one busbar" else 2, TRANSFORMER)
    network, warning = imported(net)
    rate = 0.015 * 0.015 * (200 + 200) / 8760
    assert indices(network)[:2] == pytest.approx([rate, rate * 100])
    assert "trafo 0" in warning


def test_a_transformer_with_three_windings():
    net = small_net(3)
    pp.create_load(net, 1, 0.1)
    pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV")
    assert indices(imported(net)[0]) == pytest.approx([0.015, 3, 600])
    pp.create_switch(net, 2, 0, "t3", closed=False)
    net.load.loc[0, "in_service"] = False
    assert indices(imported(net)[0]) == pytest.approx([0.015, 3, 300])


def test_parallel_transformers_with_three_windings():
    net = small_net(3)
    for _ in range(2):
        pp.create_transformer3w(net, 0, 1, 2, "63/25/38 MVA 110/20/10 kV")
    assert indices(imported(net)[0])[0] == pytest.approx(0.015 * 0.015 * 400 / 8760)


def test_parallel_lines_add_their_rates_and_keep_a_breaker_if_all_have_one():
    net = small_net(2)
    pp.create_line(net, 0, 1, 1, OVERHEAD)
    pp.create_switch(net, 0, pp.create_line(net, 1, 0, 3, OVERHEAD), "l", type="CB")
    assert imported(net)[0].components["protection"].tolist() == [""]
    pp.create_switch(net, 0, 0, "l", type="CB")
    table = imported(net)[0].components
    assert table["protection"].tolist() == ["breaker"]
    assert table["failure_rate"].tolist() == pytest.approx([4 * 0.065])


def test_a_ring_of_switches_is_no_mesh_but_one_of_lines_is():
    net = small_net(4)
    pp.create_line(net, 0, 1, 1, OVERHEAD)
    for a, b in (1, 2), (2, 3), (3, 1):
        pp.create_switch(net, a, b, "b")
    assert imported(net)[0].components["normally_open"].sum() == 1
    pp.create_line(net, 0, 2, 1, OVERHEAD)
    with pytest.raises(InputError, match="switch 0, line 0, line 1"):
        from_pandapower(net)
