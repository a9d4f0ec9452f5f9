"""Nets whose tables were edited by hand. A dict of DataFrames stands for pandapower's object."""

import warnings

import pandas as pd
import pytest

from reliab import InputError, evaluate, from_pandapower


def read(**edits):
    """A trunk and a spur, each with a breaker. An edit is new columns, or a function of a table."""
    net = {
        "bus": {"name": ["s", "a", "b"]},
        "ext_grid": {"bus": [0]},
        "line": {"from_bus": [0, 1], "to_bus": [1, 2], "length_km": [2, 1], "type": "ol"},
        "load": {"bus": [1, 2], "p_mw": 0.1},
        "switch": {"bus": [0, 1], "element": [0, 1], "et": "l", "type": "CB", "closed": True},
    }
    net = {name: pd.DataFrame(columns) for name, columns in net.items()}
    for name, edit in edits.items():
        net[name] = edit(net[name]) if callable(edit) else net[name].assign(**edit)
    with warnings.catch_warnings(record=True, action="always") as caught:
        network = from_pandapower(net)
    (warning,) = (w.message for w in caught if issubclass(w.category, UserWarning))
    return network, warning


def saifi(network):
    return evaluate(network).system["SAIFI"]


def test_false_as_text_is_false():
    assert read(load={"in_service": ["yes", "no"]})[0].load_points.index.tolist() == ["a"]
    with pytest.raises(InputError, match=" b .*line 1"):
        read(switch={"closed": ["True", "False"]})


@pytest.mark.parametrize("edit", [{"bus": 0}, {"element": [0, 7]}, {"et": ["l", "line"]}])
def test_a_switch_at_no_end_of_an_element_is_refused(edit):
    with pytest.raises(InputError, match="switch 1"):
        read(switch=edit)


@pytest.mark.parametrize(
    ("columns", "rates", "hours"),
    [
        ({"failure_rate": [1, 0.5], "repair_h": 2}, [1, 0.5], [2, 2]),
        ({"Failure Rate": [1, None]}, [1, 0.065], [5, 5]),
        ({"failure_rate_per_km": 0.3, "Repair_h": [7, None]}, [0.6, 0.3], [7, 5]),
        ({"last_repair_year": 2019, "outage_note": "storm"}, [0.13, 0.065], [5, 5]),
    ],
)
def test_the_nets_own_rates_are_used(columns, rates, hours):
    table = read(line=columns)[0].components
    assert table["failure_rate"].tolist() == pytest.approx(rates)
    assert table["repair_h"].tolist() == hours


def test_a_line_to_a_bus_out_of_service_is_live():
    network, _ = read(bus={"in_service": [True, True, False]}, switch=lambda table: table[:1])
    assert saifi(network) == pytest.approx(3 * 0.065)


def test_a_cable_is_known_in_any_letter_case():
    assert read(line={"type": ["CS", "Cable"]})[0].components["kind"].tolist() == ["cable"] * 2


def test_coordinates_may_have_a_height_or_no_value():
    points = ["[0, 0]", "[NaN, NaN]", "[3, 4, 120]"]
    geo = [f'{{"coordinates": {point}}}' for point in points]
    network, _ = read(bus={"geo": geo}, load=lambda table: table[1:])
    assert network.coordinates.T.to_dict("list") == {"s": [0, 0], "b": [3, 4]}


@pytest.mark.parametrize(
    "edits, cause",
    [
        ({"load": lambda table: pd.concat([table, table])}, "load.*0, 1"),
        ({"line": {"MTTR": 4}}, "line 0.*MTTR"),
        ({"line": {"failure_rate": 1, "failure_rate_per_km": 1}}, "line 0.*failure_rate_per_km"),
        ({"bus": {"failure_rate": 0.01}}, "bus 0.*failure_rate"),
        ({"load": {"n_customers": 40}}, "load 0.*n_customers"),
        ({"switch": {"switching_h": 0.1}}, "switch 0.*switching_h"),
        ({"load": {"bus": [[1], [2]]}}, "load 0: bus"),
        ({"line": {"to_bus": [1, 1]}}, "line 1"),
        ({"line": {"parallel": [1, 0]}}, "line 1: parallel"),
        ({"switch": {"closed": ["shut", True]}}, "switch 0: closed"),
        ({"switch": {"type": ["CB", "Sicherung"]}}, "switch 1.*Sicherung"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(edits, cause):
    with pytest.raises(InputError, match=cause):
        read(**edits)
