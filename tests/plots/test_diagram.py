import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose
from oracles import large_tables, random_network

import reliab
from reliab.page import EXAMPLES
from reliab.plots.diagram import draw_network
from reliab.plots.layout import OneLine

NETWORKS = {
    "Bus 4": lambda: reliab.rbts(4),
    "every feature": lambda: random_network(5, size=25, stubs=1),
    "deep": lambda: reliab.read_network(*large_tables(90, "deep")),
    "many feeders": lambda: reliab.read_network(*large_tables(2500, "feeders")),
}


def drawn(figure, label):
    (dots,) = [shapes for shapes in figure.axes[0].collections if shapes.get_label() == label]
    return np.asarray(dots.get_offsets())


@pytest.mark.parametrize("name", NETWORKS)
def test_names_neither_overlap_nor_leave_the_page(name):
    figure = draw_network(reliab.evaluate(NETWORKS[name]()))
    figure.draw_without_rendering()
    axes = figure.axes[0]
    names = [label for label in axes.texts if not label.arrow_patch]
    labels = [*names, *axes.get_yticklabels(), *figure.legends[0].findobj(Text)]
    boxes = [label.get_window_extent().padded(-0.5) for label in labels if label.get_text()]
    assert len(boxes) > 3
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("feeders", [10, 35, 60])
def test_a_name_lies_nearest_to_its_own_load_point(feeders):
    names = [f"LP{i}" for i in range(feeders)]
    components = {"component": [f"F{i}" for i in range(feeders)], "from_node": "G"}
    components |= {"to_node": names, "failure_rate": 0.1, "repair_h": 4, "protection": "breaker"}
    nodes = [{"node": name, "customers": 1, "average_kw": 1} for name in names]
    nodes.append({"node": "G", "source": "yes"})
    figure = draw_network(reliab.read_network(pd.DataFrame(components), pd.DataFrame(nodes)))
    figure.draw_without_rendering()
    axes, dots = figure.axes[0], drawn(figure, "load point")
    labels = [label for label in axes.texts if label.get_text() in names]
    assert len(labels) >= feeders / 2
    for label in labels:
        middle = label.get_window_extent().corners().mean(axis=0)
        distances = np.linalg.norm(axes.transData.transform(dots) - middle, axis=1)
        assert_allclose(dots[distances.argmin()], label.xy)


def test_bus_2_has_one_busbar_straight_feeders_and_upright_laterals():
    bus2 = reliab.rbts()
    layout = OneLine(bus2)
    tree = layout.tree
    at = dict(zip(tree.names, layout.at.tolist(), strict=True))
    assert [at[f"B{i}"] for i in (3, 4, 5, 6)] == [[x, at["SP"][1]] for x in (1, 2, 3, 4)]
    assert np.subtract([at["LP1"], at["LP2"]], at["B3"]).tolist() == [[0, 2], [0, -2]]
    assert (len(layout.busbars), len(layout.ties)) == (1, 2)


@pytest.mark.parametrize("seed", range(10))
def test_no_two_wires_of_a_diagram_cross(seed):
    network = random_network(seed, size=40)
    layout = OneLine(network)
    tree = layout.tree
    assert len(np.unique(layout.at, axis=0)) == len(tree)
    starts, ends = layout.wires[:, :-1].reshape(-1, 2), layout.wires[:, 1:].reshape(-1, 2)
    low, high = np.minimum(starts, ends) + 1e-6, np.maximum(starts, ends) - 1e-6
    x_within = (low[:, None, 0] < high[:, 0]) & (low[:, 0] < high[:, None, 0])
    y_within = (low[:, None, 1] < high[:, 1]) & (low[:, 1] < high[:, None, 1])
    owner = tree.parent.repeat(3)  # wires that leave one node may meet
    assert not (x_within & y_within & (owner[:, None] != owner)).any()


def test_a_map_has_each_load_point_at_its_place_in_the_colour_of_its_hours():
    bus2 = reliab.rbts()
    x, y = np.random.default_rng(0).uniform(0, 900, (2, len(bus2.nodes)))
    network = reliab.read_network(bus2.components, bus2.nodes.assign(x=x, y=y))
    result = reliab.evaluate(network)
    figure = draw_network(result)
    (dots,) = [shapes for shapes in figure.axes[0].collections if shapes.get_array() is not None]
    by_x = network.load_points.join(result.load_points).sort_values("x")
    order = np.argsort(dots.get_offsets()[:, 0])
    assert_allclose(dots.get_offsets()[order], by_x[["x", "y"]])
    assert_allclose(dots.get_array()[order], by_x["unavailability_h"], rtol=1e-6)
    counts = {name: len(drawn(figure, name)) for name in ("breaker", "fuse", "open tie")}
    assert counts == {"breaker": 4, "fuse": 22, "open tie": 2}
    assert np.isfinite(drawn(figure, "fuse")).all()  # though no junction has coordinates
    assert "no coordinates (34)" in figure.axes[0].get_xlabel()


def test_the_zone_of_a_source_has_its_rank_at_the_source():
    bus2 = reliab.rbts()
    components = bus2.components.copy()
    components.loc["S1", "protection"] = ""
    x, y = np.random.default_rng(0).uniform(0, 900, (2, len(bus2.nodes)))
    result = reliab.evaluate(reliab.read_network(components, bus2.nodes.assign(x=x, y=y)))
    assert result.zones.index[0] == "source SP"
    figure = draw_network(result)
    ranks = {label.get_text(): label.xy for label in figure.axes[0].texts if label.arrow_patch}
    assert list(ranks) == list("12345")
    assert_allclose(ranks["1"], drawn(figure, "source")[0])


def test_names_are_written_whole():
    network = reliab.read_network(EXAMPLES / "utility" / "network")
    labels = {"".join(label.get_text().split()) for label in draw_network(network).axes[0].texts}
    assert {name.replace(" ", "") for name in network.components.index} <= labels
