"""What users stored with a release opens whole.

v1/ was written by commit de49744, v2/ by e60d429 and v3/ by feba077, and none is ever edited. Each
has networks and tables that the release saved, and in expected.json what it read from them.
"""

import json
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import reliab

HERE = Path(__file__).parent
EXPECTED = {
    path.parent.name: json.loads(path.read_text("utf-8"))
    for path in sorted(HERE.glob("v*/expected.json"))
}


def each(kind):
    return pytest.mark.parametrize(
        ("v", "name"), [(v, n) for v in EXPECTED for n in EXPECTED[v][kind]]
    )


def assert_whole(table, stored):
    found = json.loads(table[stored["columns"]].to_json(orient="split", double_precision=12))
    assert found == stored


@pytest.mark.filterwarnings("ignore::UserWarning")
@each("networks")
def test_a_stored_network_opens_whole(v, name):
    network, stored = reliab.read_network(HERE / v / name), EXPECTED[v]["networks"][name]
    assert_whole(network.components, stored["components"])
    assert_whole(network.nodes, stored["nodes"])
    system = reliab.evaluate(network, momentary_min=None).system
    expected = dict(stored["system"])
    if name == "network_with_every_column":
        # MAIFI_E now has the blink before Spur 1's saved fuse blows: 0.065 faults a year, on 90% of
        # which the fuse works, for 195 other customers of 617.
        expected["MAIFI_E"] += 0.065 * 0.9 * 195 / 617
    assert system.to_dict() == pytest.approx(expected, rel=1e-9, nan_ok=True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@each("networks")
def test_a_stored_network_is_the_same_once_changed_and_saved_again(v, name, tmp_path):
    network = reliab.read_network(HERE / v / name)
    network.with_changes(None).save(tmp_path)
    again = reliab.read_network(tmp_path)
    assert_frame_equal(again.components, network.components)
    assert_frame_equal(again.nodes, network.nodes)
    assert reliab.evaluate(again).system.equals(reliab.evaluate(network).system)


@each("tables")
def test_a_stored_table_opens_whole(v, name):
    assert_whole(reliab.read_table(HERE / v / "tables" / name), EXPECTED[v]["tables"][name])
