"""What users stored with a release opens whole.

v1/ was written by commit de49744, v2/ by e60d429, v3/ by feba077 and v4/ by 0.4.0, and no stored
file is ever edited. Each has what the release saved, and in expected.json what it read from that.
report/ is the output folder of a small notebook.
"""

import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reliab
from reliab.runner import cli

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
@pytest.mark.parametrize("zipped", [False, True], ids=["folder", "zip"])
@each("networks")
def test_a_stored_network_opens_whole(v, name, zipped, tmp_path):
    path = HERE / v / name
    if zipped:
        path = shutil.make_archive(tmp_path / name, "zip", path)
    network, stored = reliab.read_network(path), EXPECTED[v]["networks"][name]
    assert_whole(network.components, stored["components"])
    assert_whole(network.nodes, stored["nodes"])
    system = reliab.evaluate(network, momentary_min=None).system
    expected = dict(stored["system"])
    if (v, name) == ("v3", "network_with_every_column"):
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


def test_a_stored_plan_still_makes_the_network_that_was_stored_with_it():
    today = reliab.read_network(HERE / "v3/06_network")
    planned = reliab.read_network(HERE / "v3/07_planned_network")
    changed = today.with_changes(HERE / "v3/tables/07_changes.csv")
    assert_frame_equal(changed.components, planned.components)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("v", "target", "column"),
    [
        ("v2", "SAIDI", "SAIDI"),  # it has no column for the headline
        ("v3", "SAIDI", "SAIDI_unplanned_without_med"),
        ("v3", "SAIDI_all", "SAIDI"),
    ],
)
def test_a_stored_history_gives_the_headline_or_everything(v, target, column):
    path = HERE / v / "tables/06_history.csv"
    result = reliab.forecast(path, target, model="last_year", models="quick")
    assert sorted(result.history["actual"]) == pytest.approx(sorted(pd.read_csv(path)[column]))


@pytest.mark.parametrize("v", ["v2", "v3"])
def test_a_run_into_a_stored_report_keeps_what_the_user_edited(v, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = Path(shutil.copytree(HERE / v / "report", "report"))
    shutil.copy(out / "12_mine.ipynb", ".")
    table = out / "tables/12_system.csv"
    edited = table.read_bytes() + b"my note,1\n"
    table.write_bytes(edited)
    notebook = nbformat.read(out / "12_mine.ipynb", 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("My remark"))
    nbformat.write(notebook, out / "12_mine.ipynb")

    assert cli.main(["run", "12_mine.ipynb", "-p", "bus", "4", "--out", "report"]) == 0

    assert table.read_bytes() != edited
    assert (out / "kept-1/tables/12_system.csv").read_bytes() == edited
    assert nbformat.read(out / "12_mine.ipynb", 4) == notebook
    # Only v3 has checksums, which show that the other table may simply be replaced.
    assert (out / "kept-1/tables/12_feeders.csv").exists() == (v == "v2")
