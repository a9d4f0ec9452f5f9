"""The choice of reader, and pandapower's files where pandapower is not installed."""

import json
import subprocess
import sys

import pandas as pd
import pytest

import reliab
from reliab import InputError, from_pandapower, read_network

TABLES = {
    "bus": {"name": ["station", "farm"]},
    "ext_grid": {"bus": [0]},
    "line": {"from_bus": [0], "to_bus": [1], "length_km": [2], "type": ["cs"]},
    "load": {"bus": [1], "p_mw": [0.05]},
}


def stored(**changes):
    """A net in the layout of pandapower.to_json."""
    tables = {
        name: {"_class": "DataFrame", "_object": pd.DataFrame(columns).to_json(orient="split")}
        for name, columns in (TABLES | changes).items()
    }
    return {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": tables}


def test_a_file_is_data_and_needs_no_pandapower(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandapower", None)
    net = stored()
    net["_object"]["controller"] = {"_module": "my_controllers", "_class": "Tap", "_object": "{}"}
    (tmp_path / "grid.JSON").write_text(json.dumps(net))
    with pytest.warns(UserWarning, match="RBTS"):
        network = read_network(tmp_path / "grid.JSON")
    assert reliab.evaluate(network).system["ENS"] == pytest.approx(2 * 0.04 * 30 * 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{}", "pip install pandapower"),
        ("[1]", "pandapower"),
        ('{"_object": {"bus": 3}}', "pandapower"),
        ("bus,line", "line 1"),
        (json.dumps(stored(load={"bus": [1], "p_kw": [5]})), "load 0: p_mw"),
        (json.dumps(stored(load={"bus": [9], "p_mw": [5]})), "load 0.*bus 9"),
        (json.dumps(stored(load={"bus": [1], "p_mw": ["5 kW"]})), "load 0: p_mw"),
        (
            json.dumps(stored(line=TABLES["line"] | {"length_km": [-1]})),
            r"line 0\): length_km",
        ),
    ],
    ids=range(8),
)
def test_a_bad_file_is_refused(text, message, tmp_path):
    (tmp_path / "grid.json").write_text(text)
    with pytest.raises(InputError, match=f"(?s)grid.json.*{message}"):
        read_network(tmp_path / "grid.json")


def test_bad_arguments_are_refused(tmp_path):
    with pytest.raises(InputError, match="int"):
        from_pandapower(3)
    with pytest.raises(InputError, match="gone.json"):
        read_network(tmp_path / "gone.json")
    with pytest.raises(InputError, match="switching_h"):
        from_pandapower(stored()["_object"], switching_h=-1)
    with pytest.raises(InputError, match="rates"):
        from_pandapower(stored()["_object"], "opendss")


def test_tables_are_read_whatever_their_folder_is_called(tmp_path):
    network = reliab.rbts()
    network.save(tmp_path / "feeder.dss")
    pd.testing.assert_frame_equal(read_network(tmp_path / "feeder.dss").nodes, network.nodes)
    with pytest.raises(InputError, match="switching_h"):
        read_network(tmp_path / "feeder.dss", switching_h=1)


def imported(open_loops=False, **changes):
    with pytest.warns(UserWarning, match="RBTS"):
        return from_pandapower(stored(**changes)["_object"], open_loops=open_loops)


SWITCH = {"bus": [0], "element": [0], "et": ["l"], "closed": [True]}


@pytest.mark.parametrize(
    ("word", "device"), [("CB_IDTOC", "breaker"), ("cb", "breaker"), ("Fuse", "fuse"), ("LBS", "")]
)
def test_a_switchs_type_names_its_device(word, device):
    network = imported(switch=SWITCH | {"type": [word]})
    assert network.components["protection"].tolist() == [device]


@pytest.mark.parametrize(
    ("name", "in_service", "device"),
    [("Fuse", True, "fuse"), ("OCRelay", True, "breaker"), ("Fuse", False, "")],
)
def test_the_protection_table_is_read(name, in_service, device):
    saved = {"_class": name, "_object": json.dumps({"switch_index": 0})}
    network = imported(switch=SWITCH, protection={"object": [saved], "in_service": [in_service]})
    assert network.components["protection"].tolist() == [device]


@pytest.mark.parametrize(("kv", "device"), [(0.4, "fuse"), (10, "")])
def test_a_transformer_down_to_low_voltage_has_a_fuse(kv, device):
    bus = {"name": ["station", "farm", "house"], "vn_kv": [20, 20, kv]}
    network = imported(bus=bus, trafo={"hv_bus": [1], "lv_bus": [2]})
    assert network.components.loc["trafo 0", "protection"] == device


def test_a_trafo3w_works_without_one_of_its_buses():
    bus = {"name": ["station", "farm", "hv", "off"], "in_service": [True, True, True, False]}
    trafo = {"hv_bus": [2], "mv_bus": [0], "lv_bus": [3]}
    network = imported(bus=bus, trafo3w=trafo, ext_grid={"bus": [2]})
    assert reliab.evaluate(network).system["SAIFI"] == pytest.approx(0.015 + 0.08)


def test_coordinates_may_be_geojson_and_no_warning_names_the_folder(tmp_path):
    net = stored()
    points = {"features": [{"id": "1", "properties": {"x": 8.0, "y": 50.0}}]}
    net["_object"]["bus_geodata"] = {"_class": "GeoDataFrame", "_object": json.dumps(points)}
    (tmp_path / "grid.json").write_text(json.dumps(net))
    with pytest.warns(UserWarning, match="^grid.json"):
        assert read_network(tmp_path / "grid.json").coordinates.loc["farm"].tolist() == [8, 50]


def test_tables_are_read_without_the_importers(tmp_path):
    reliab.rbts().save(tmp_path)
    code = "import sys, reliab; reliab.read_network('.'); assert 'reliab.tools' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_motors_and_wards_are_loads():
    motor = {"bus": [1], "pn_mech_mw": [0.09], "efficiency_percent": [90], "loading_percent": [50]}
    network = imported(motor=motor, ward={"bus": [1], "ps_mw": [0.01], "pz_mw": [0.02]})
    assert network.nodes.loc["farm", "average_kw"] == pytest.approx(50 + 50 + 30)


def test_a_slack_generator_is_a_source_where_there_is_no_other():
    alone = imported(ext_grid={"bus": []}, gen={"bus": [1, 0], "slack": [False, True]})
    second = imported(gen={"bus": [1], "slack": [True]})
    for network in alone, second:
        assert network.nodes.query("source").index.tolist() == ["station"]


def test_a_line_stays_live_up_to_the_switch_that_opens_its_loop():
    line = {"from_bus": [0, 1, 2], "to_bus": [1, 2, 0], "length_km": [1] * 3, "type": ["cs"] * 3}
    network = imported(True, bus={"name": list("sab")}, line=line, switch=SWITCH)
    assert network.components.query("normally_open").index.tolist() == ["line 0 tie at s"]
    assert reliab.evaluate(network).system["SAIFI"] == pytest.approx(3 * 0.04)


def test_the_loops_of_tables_are_opened_on_request():
    components = pd.DataFrame({"component": list("123"), "from_node": list("sab")})
    components = components.assign(to_node=list("abs"), failure_rate=[1, 0, 1], repair_h=1)
    nodes = pd.DataFrame({"node": list("sab"), "source": [1, 0, 0], "customers": [0, 1, 1]})
    with pytest.raises(InputError, match="open_loops"):
        read_network(components, nodes)
    with pytest.warns(UserWarning, match=": 2"):
        network = read_network(components, nodes, open_loops=True)
    assert network.components["normally_open"].tolist() == [False, True, False]
