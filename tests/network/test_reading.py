import gzip
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracles import random_network
from pandas.testing import assert_frame_equal, assert_series_equal

import reliab
from reliab._base import ROOT
from reliab.network.schema import COMPONENTS as COMPONENT_COLUMNS
from reliab.network.schema import NODES as NODE_COLUMNS

COMPONENTS = """\
component,from_node,to_node,failure_rate,repair_h,protection,switch,switching_h,normally_open
a,G,007,0.1,4,breaker,,,
b,007,7,0.2,5,,from,1,
NA,7,1.0,0.3,6,fuse,,,
t,G,7,,,,,2,yes
"""
NODES = "node,source,customers,average_kw\nG,yes,,\n007,,10,100\n7,,20,200\n1.0,,30,300\n"


def read(folder, components=COMPONENTS, nodes=NODES):
    (folder / "components.csv").write_text(components, "utf-8")
    (folder / "nodes.csv").write_text(nodes, "utf-8")
    return reliab.read_network(folder)


def assert_same(a, b):
    assert_frame_equal(a.components, b.components, check_exact=True)
    assert_frame_equal(a.nodes, b.nodes, check_exact=True)


def test_names_stay_as_typed(tmp_path):
    points = reliab.evaluate(read(tmp_path)).load_points
    assert points["failure_rate"].to_dict() == pytest.approx({"007": 0.3, "7": 0.3, "1.0": 0.6})


@pytest.mark.parametrize("yes", ["YES", " True", "1", "x"])
def test_headers_and_keywords_may_be_spelt_freely(tmp_path, yes):
    header, body = COMPONENTS.split("\n", 1)
    typed = (
        header.title().replace("_", " ") + "\n" + body.replace("fuse", " Fuse ").replace("yes", yes)
    )
    assert_same(read(tmp_path, typed, NODES.replace("yes", yes)), read(tmp_path))


def test_a_workbook_is_a_network(tmp_path):
    network = read(tmp_path)
    with pd.ExcelWriter(tmp_path / "n.xlsx") as book:
        network.components.to_excel(book, sheet_name="Components")
        network.nodes.to_excel(book, sheet_name="nodes")
    assert_same(reliab.read_network(tmp_path / "n.xlsx"), network)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t,G,7,,,,,2,yes", "t,007,1.0,0,,,,,", r"loop.*NA"),
        ("t,G,7,,,,,2,yes", "t,7,007,0,,,,,", r"\(t\): .*parallel.* b,"),
        ("t,G,7,,,,,2,yes", "t,7,7,0,,,,,", r"\(t\): .*loop.*7"),
        ("t,G,7,,,,,2,yes", "t,P,Q,0,,,,,", r"\(t\): an island: .* P, Q"),
        ("0.3,6,fuse,,,", ",,,,1,yes", r"island.* 1.0"),
        ("1.0,,30", "1.0,yes,30", r"sources.*1.0"),
        ("NA,7,", "NA,8,", r"row 4 \(NA\): an island"),
        ("G,yes", "G,", "nodes.csv: no source"),
        ("NA,7", "b,7", r"row 4 \(b\): .*row 3"),
        ("1.0,,30", "1,,30", r"nodes.csv, row 5 \(1\): unknown node"),
        ("0.2,5", "0.2,", r"row 3 \(b\): repair_h"),
        ("0.2,5", "-0.2,5", r"row 3 \(b\): failure_rate is '-0.2'"),
        ("0.2,5", "0.2,inf", r"row 3 \(b\): repair_h"),
        ("0.2,5", "often,5", r"row 3 \(b\): failure_rate is 'often'"),
        ("fuse", "fuze", r"row 4 \(NA\): protection is 'fuze'"),
        ("from,1", "from,", r"row 3 \(b\): switching_h"),
        ("protection", "protecton", "protecton.*protection"),
        ("switching_h", "failure_rate_per_km", r"row 3 \(b\): both failure_rate"),
        ("7,,20", "7,,", r"row 4 \(7\): customers"),
    ],
)
def test_a_wrong_network_names_file_row_and_cause(tmp_path, old, new, message):
    with pytest.raises(reliab.InputError, match=message):
        read(tmp_path, COMPONENTS.replace(old, new), NODES.replace(old, new))


def test_problems_of_both_files_come_together_up_to_twenty(tmp_path):
    with pytest.raises(reliab.InputError, match=r"(?s)2 problems.*components.csv.*nodes.csv"):
        read(tmp_path, COMPONENTS.replace("fuse", "fuze"), NODES + "lost,,1,1\n")
    with pytest.raises(reliab.InputError, match="and 5 more") as caught:
        read(tmp_path, nodes=NODES + "".join(f"lost {i},,1,1\n" for i in range(25)))
    assert str(caught.value).count("unknown node") == 20


def test_energy_needs_no_customers(tmp_path):
    ens = reliab.evaluate(read(tmp_path)).system["ENS"]
    system = reliab.evaluate(read(tmp_path, nodes=NODES.replace("customers", "poles"))).system
    assert system["ENS"] == ens
    assert system[["SAIFI", "SAIDI", "AENS"]].isna().all()


@pytest.mark.parametrize("seed", range(3))
def test_a_saved_network_reads_back_the_same(tmp_path, seed):
    network = random_network(seed)
    parts = network.components.rename({"C1": "=1+1", "C2": 'Müller, "<b>"'}).assign(owner="007")
    network = reliab.read_network(parts, network.nodes)
    network.save(tmp_path)
    assert_same(reliab.read_network(tmp_path), network)


def test_a_network_saved_in_the_first_format_opens(tmp_path):
    saved = """\ufeff\
component,from_node,to_node,kind,length_km,failure_rate,repair_h,protection,protection_success,\
switch,switching_h,normally_open,owner
'=a,G,L,line,2.0,0.5,4.0,breaker,1.0,,,,north
"""
    nodes = "\ufeffnode,source,customers,average_kw,peak_kw,sector\nG,yes,,,,\nL,,10.0,5.0,,\n"
    network = read(tmp_path, saved, nodes)
    assert network.components["owner"].to_dict() == {"=a": "north"}
    assert_series_equal(
        reliab.evaluate(network).system[["SAIDI", "ENS"]], pd.Series({"SAIDI": 2.0, "ENS": 10.0})
    )


def with_column(text, title, *cells):
    lines = text.splitlines()
    return "".join(f"{a},{b}\n" for a, b in zip(lines, [title, *cells], strict=True))


@pytest.mark.parametrize(
    ("table", "title", "cells", "name"),
    [
        ("components", "capacity_mw", ["", "", "", 0.5], "t"),
        ("components", "rating_kva", [900, "", "", 500], "t"),
        ("components", "Temporary failure rate", [0, 0.4, 0, ""], "b"),
        ("components", "in_service", [1, 0, 1, 1], "b"),
        ("components", "in_service", ["yes", "yes", "yes", "No"], "t"),
        ("components", "Status", ["", "", "Open", "open"], "NA"),
        ("components", "status", ["", "out of service", "", ""], "b"),
        ("components", "kind", ["Switch", "", "", ""], None),
        ("components", "device", ["", "recloser", "", ""], "b"),
        ("components", "Fuse", ["no", "yes", "yes", ""], "b"),
        ("components", "isolation_time", [1, 1, "", ""], "a"),
        ("components", "rating_kva", [900, 900, 400, ""], None),
        ("components", "rating_date", ["2020"] * 4, None),
        ("components", "connected", [1, 0, 1, 0], "b"),
        ("components", "status", ["", "Planned", "", ""], "b"),
        ("components", "type", ["", "Fuse cutout", "", ""], "b"),
        ("components", "upstream_device", ["", "breaker", "breaker", ""], None),
        ("components", "kind,status", ["breaker,closed", "switch,", "fuse,", "tie,open"], None),
        ("nodes", "enabled", [True, True, False, True], "7"),
        ("nodes", "failure_rate", [0.01, "", "", ""], "G"),
    ],
)
def test_an_own_column_is_refused_where_it_would_move_the_indices(
    tmp_path, table, title, cells, name
):
    text = with_column({"components": COMPONENTS, "nodes": NODES}[table], title, *cells)
    if name is None:
        found = reliab.evaluate(read(tmp_path, **{table: text})).system
        assert_series_equal(found, reliab.evaluate(read(tmp_path)).system)
    else:
        with pytest.raises(reliab.InputError, match=rf"{table}.csv, row . \({name}\): .*{title}"):
            read(tmp_path, **{table: text})


@pytest.mark.parametrize("title", ["dg_kw", "backup_kw", "planned_outage_rate"])
def test_what_the_model_leaves_out_is_named(tmp_path, title):
    with pytest.warns(UserWarning, match=rf"row 4 \(7\): .*{title}"):
        assert title in read(tmp_path, nodes=with_column(NODES, title, "", 0, 50, "")).nodes


def test_a_chance_that_a_tie_works_is_named_as_an_argument(tmp_path):
    with pytest.warns(UserWarning, match=r"row 5 \(t\): .*transfer_probability"):
        read(tmp_path, with_column(COMPONENTS, "transfer_probability", "", "", "", 0.6))


def test_a_missing_folder_is_named_with_where_it_was_sought(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(reliab.InputError, match=re.escape(str(tmp_path / "data" / "grid"))):
        reliab.read_network("data/grid")


def test_evaluating_loads_only_what_it_needs():
    code = "import sys, reliab; reliab.evaluate(reliab.rbts()); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    loaded = {name.rpartition(".")[2] for name in modules if name.startswith("reliab.")}
    assert "evaluation" in loaded
    assert not loaded & {"changes", "saving", "simulation", "draws", "capacity", "workbooks"}


def test_a_kind_that_names_protection_is_that_device(tmp_path):
    bare = COMPONENTS.replace("fuse", "").replace("breaker", "")
    network = read(tmp_path, with_column(bare, "kind", "CB", "Auto-recloser", "FUSE", "fuse"))
    assert network.components["protection"].tolist() == ["breaker", "recloser", "fuse", ""]
    removed = network.with_changes(pd.DataFrame({"component": ["NA"], "protection": "none"}))
    removed.save(tmp_path / "copy")
    assert_same(reliab.read_network(tmp_path / "copy"), removed)
    assert removed.components.loc["NA", "protection"] == ""


def test_the_docs_list_every_column_with_its_unit_and_default():
    rows = (ROOT / "docs" / "inputs.md").read_text("utf-8").splitlines()
    cells = [[cell.strip(" `") for cell in row.split("|")[1:4]] for row in rows]
    for name, column in (COMPONENT_COLUMNS | NODE_COLUMNS).items():
        unit = column.unit or "/".join(column.words) or column.type
        default = "" if np.isnan(column.default) else f"{column.default:g}".replace("inf", "∞")
        assert [name, unit, default] in cells


def test_a_stub_with_no_load_changes_nothing_unless_it_links_two_ties(tmp_path):
    direct = reliab.evaluate(read(tmp_path)).system
    stub = COMPONENTS + "u,7,P,,,,,1,yes\nv,P,Q,0.5,9,,,,\n"
    assert_series_equal(reliab.evaluate(read(tmp_path, stub, NODES + "Q,,0,0\n")).system, direct)
    linked = stub.replace("t,G,7", "t,G,Q")
    assert_series_equal(reliab.evaluate(read(tmp_path, linked)).system, direct)
    with pytest.raises(reliab.InputError, match=r"row 5 \(t\)"):
        read(tmp_path, COMPONENTS.replace("t,G,7", "t,g,7"))


def test_a_junction_with_coordinates_is_no_load_point(tmp_path):
    plain = reliab.evaluate(read(tmp_path, nodes=NODES.replace("\n7,,20,200", "")))
    nodes = with_column(NODES.replace("7,,20,200", "7,,,"), "X,Y", "0,0", "-1,0", "2,-0.5", ",")
    network = read(tmp_path, nodes=nodes)
    assert network.coordinates.loc["7"].tolist() == [2, -0.5]
    assert_frame_equal(reliab.evaluate(network).load_points, plain.load_points)
    network.save(tmp_path / "copy")
    assert_same(reliab.read_network(tmp_path / "copy"), network)
    with pytest.raises(reliab.InputError, match=r"\(7\): Y is 'north'"):
        read(tmp_path, nodes=nodes.replace("-0.5", "north"))
    with pytest.raises(reliab.InputError, match=r"\(7\): customers"):
        read(tmp_path, nodes=nodes.replace("7,,,,2", "7,,,200,2"))


def test_coordinates_may_be_a_users_own_columns_but_feeder_head_may_not(tmp_path):
    network = read(tmp_path, nodes=with_column(NODES, "x,y", *["old,2020"] * 4))
    assert network.nodes.loc["7", ["x", "y"]].tolist() == ["old", 2020]
    with pytest.raises(reliab.InputError, match=r"\(b\): feeder_head.*yse"):
        read(tmp_path, with_column(COMPONENTS, "feeder_head", "yes", "yse", "", ""))


def test_saving_keeps_a_copy_of_files_that_it_did_not_write(tmp_path):
    network = read(tmp_path)
    with pytest.warns(UserWarning, match=r"components.csv.bak, .*nodes.csv.bak"):
        network.save(tmp_path)
    network.with_parameters(repair_h=1).save(tmp_path)  # its own files: no copy, and no warning
    (tmp_path / "nodes.csv").write_text("edited by hand")
    with pytest.warns(UserWarning, match="nodes.csv.bak2"):
        network.save(tmp_path)
    (tmp_path / "nodes.csv").write_text("not wanted")
    network.save(tmp_path, overwrite=True)
    copies = {file.name: file.read_text() for file in tmp_path.iterdir() if file.suffix != ".csv"}
    assert copies == {
        "components.csv.bak": COMPONENTS,
        "nodes.csv.bak": NODES,
        "nodes.csv.bak2": "edited by hand",
    }
    assert_same(reliab.read_network(tmp_path), network)


def test_a_folder_may_name_its_encoding(tmp_path):
    (tmp_path / "components.csv").write_text(COMPONENTS.replace("NA,", "Линия,"), "cp1251")
    (tmp_path / "nodes.csv").write_text(NODES)
    assert "Линия" in reliab.read_network(f"{tmp_path}#encoding=cp1251").components.index


def test_a_heading_among_the_nodes_is_skipped_but_a_node_without_figures_is_not(tmp_path):
    plain = read(tmp_path)
    with pytest.warns(UserWarning, match="row 4"):
        assert_same(read(tmp_path, nodes=NODES.replace("\n7,", "\nValley side,,,\n7,")), plain)
    with pytest.raises(reliab.InputError, match=r"\(7\): customers"):
        read(tmp_path, nodes=NODES.replace("7,,20,200", "7,,,"))


def test_capacities_and_temporary_faults_are_saved_and_read_back(tmp_path):
    titles = "Capacity (kW),length_km,temporary_rate,Temporary rate per km,temporary_h,fuse_saving"
    cells = ",,0.4,,0.01,yes", ",3,,0.5,,", ",,,,,", "250,,,,,"
    network = read(tmp_path, with_column(COMPONENTS.replace("breaker", "recloser"), titles, *cells))
    found = network.components
    assert found["capacity_kw"].dropna().to_dict() == {"t": 250}
    assert found["temporary_rate"].dropna().to_dict() == {"a": 0.4, "b": 1.5}
    assert found["fuse_saving"].tolist() == [True, False, False, False]
    network.save(tmp_path / "copy")
    assert_same(reliab.read_network(tmp_path / "copy"), network)


@pytest.mark.parametrize(
    ("title", "cells", "message"),
    [
        ("capacity_kw", ["", 5, "", ""], r"row 3 \(b\): capacity_kw"),
        ("capacity_kw", ["", "", "", -5], r"row 5 \(t\): capacity_kw is '-5'"),
        ("capacity_kw", ["", "", "", "2 MW"], r"row 5 \(t\): capacity_kw is '2 MW'"),
        ("capacity_kw (MW)", ["", "", "", 2], "capacity_kw.*MW"),
        ("fuse_saving", ["", "", "yes", ""], r"row 4 \(NA\): fuse_saving"),
        ("fuse_saving", ["yes", "", "", ""], r"row 2 \(a\): fuse_saving"),
        ("temporary_rate", [-1, "", "", ""], r"row 2 \(a\): temporary_rate is '-1'"),
        ("temporary_rate_per_km", ["", 1, "", ""], r"row 3 \(b\): length_km"),
        ("temporary_rate,temporary_rate_per_km", ["1,0", *"," * 3], r"row 2 \(a\): both"),
    ],
)
def test_a_wrong_capacity_or_temporary_fault_is_refused_with_its_row(
    tmp_path, title, cells, message
):
    with pytest.raises(reliab.InputError, match=message):
        read(tmp_path, with_column(COMPONENTS, title, *cells))


def test_a_capacity_needs_loads(tmp_path):
    components = with_column(COMPONENTS, "capacity_kw", "", "", "", 5)
    with pytest.raises(reliab.InputError, match=r"\(t\): .*average_kw"):
        read(tmp_path, components, NODES.replace("average_kw", "area"))


def test_temporary_h_on_the_recloser_alone_is_named(tmp_path):
    components = with_column(COMPONENTS, "temporary_rate,temporary_h", ",0.01", "2,", ",", ",")
    with pytest.warns(UserWarning, match=r"\(a\): temporary_h"):
        read(tmp_path, components)


STORED = """\ufeff\
component,from_node,to_node,kind,length_km,failure_rate,repair_h,protection,protection_success,\
switch,switching_h,normally_open
a,G,007,,,0.1,4.0,breaker,1.0,,,
b,007,7,,,0.2,5.0,,1.0,from,1.0,
NA,7,1.0,,,0.3,6.0,fuse,1.0,,,
t,G,7,,,0.0,0.0,,1.0,,2.0,yes
"""


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("capacity_kw", [900, 900, 400, 1]),
        ("capacity_kva", [900, 900, 400, 1]),
        ("Capacity (kW)", [900, 900, 400, 1]),
        ("fuse_saving", ["ask Ann"] * 4),
        ("feeder_head", ["Ann"] * 4),
        ("in_service", ["no"] * 4),
    ],
)
def test_an_own_column_that_an_earlier_release_saved_stays_ones_own(tmp_path, title, cells):
    plain = read(tmp_path)
    with pytest.warns(UserWarning, match=re.escape(title)):
        network = read(tmp_path, with_column(STORED, title, *cells))
    assert network.components[title].tolist() == cells
    assert_series_equal(reliab.evaluate(network).system, reliab.evaluate(plain).system)
    network.save(tmp_path / "again")
    with pytest.warns(UserWarning, match=re.escape(title)):
        assert_same(reliab.read_network(tmp_path / "again"), network)

    plain.save(tmp_path / "today")  # but such a column cannot be added to today's file
    file = tmp_path / "today" / "components.csv"
    file.write_text(with_column(file.read_text("utf-8"), title, *cells), "utf-8")
    with pytest.raises(reliab.InputError, match="components.csv, row"):
        reliab.read_network(tmp_path / "today")


def test_a_capacity_that_was_added_to_a_stored_file_counts(tmp_path):
    network = read(tmp_path, with_column(STORED, "capacity_kw", "", "", "", 250))
    assert reliab.evaluate(network).tie_limits()["limits"].all()


@pytest.mark.parametrize(
    ("table", "row", "column", "typed", "meant"),
    [
        ("components", "NA", "protection", None, ""),
        ("components", "NA", "protection", "none", ""),
        ("components", "b", "protection", "Fuse", "fuse"),
        ("components", "b", "switch", "FROM", "from"),
        ("components", "b", "switch", np.nan, ""),
        ("components", "b", "normally_open", "no", False),
        ("components", "b", "switching_h", "never", np.inf),
        ("nodes", "7", "source", "no", False),
    ],
)
def test_an_edit_in_place_means_what_it_means_in_a_file(tmp_path, table, row, column, typed, meant):
    edited, right = read(tmp_path), read(tmp_path)
    getattr(edited, table)[column] = getattr(edited, table)[column].astype(object)
    getattr(edited, table).loc[row, column] = typed
    getattr(right, table).loc[row, column] = meant
    assert_series_equal(reliab.evaluate(edited).system, reliab.evaluate(right).system)


@pytest.mark.parametrize(
    ("table", "row", "column", "typed", "message"),
    [
        ("components", "b", "protection", "fuze", r"\(b\): protection is 'fuze'"),
        ("components", "a", "switch", "to", r"\(a\): switching_h"),
        ("components", "b", "switching_h", -1, r"\(b\): switching_h is '-1"),
        ("components", "a", "protection_success", 90, r"\(a\): protection_success is '90"),
        ("components", "b", "capacity_kw", 500, r"\(b\): capacity_kw"),
        ("components", "b", "failure_rate_per_km", 2, r"\(b\): both failure_rate"),
        ("nodes", "7", "customers", np.nan, r"\(7\): customers"),
        ("nodes", "7", "average_kw", -5, r"\(7\): average_kw is '-5"),
    ],
)
def test_an_edit_in_place_is_refused_as_in_a_file(tmp_path, table, row, column, typed, message):
    network = read(tmp_path)
    getattr(network, table).loc[row, column] = typed
    with pytest.raises(reliab.InputError, match=message):
        reliab.evaluate(network)


@pytest.mark.parametrize("fails_at", range(6))
def test_a_save_that_fails_leaves_the_old_files(tmp_path, monkeypatch, fails_at):
    network, calls = read(tmp_path), iter(range(99))

    def failing(work):
        def step(*arguments, **options):
            if next(calls) == fails_at:  # two tables are written, and then four files renamed
                raise OSError("No space left on device")
            return work(*arguments, **options)

        return step

    monkeypatch.setattr(os, "fsync", failing(os.fsync))
    monkeypatch.setattr(Path, "replace", failing(Path.replace))
    with pytest.raises(OSError):
        network.save(tmp_path, overwrite=True)
    left = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert left == {"components.csv": COMPONENTS, "nodes.csv": NODES}


def test_a_folder_may_hold_packed_tables_but_takes_no_option_of_one_table(tmp_path):
    network = read(tmp_path)
    (tmp_path / "nodes.csv").unlink()
    (tmp_path / "nodes.csv.gz").write_bytes(gzip.compress(NODES.encode()))
    assert_same(reliab.read_network(tmp_path), network)
    with pytest.raises(reliab.InputError, match="header"):
        reliab.read_network(f"{tmp_path}#header=2")


def test_a_loop_in_the_tables_is_opened_on_request(tmp_path):
    with pytest.raises(reliab.InputError, match="open_loops"):
        read(tmp_path, COMPONENTS.replace("t,G,7,,,,,2,yes", "t,G,7,0,,,,,"))
    with pytest.warns(UserWarning):
        network = reliab.network.read_network(tmp_path, open_loops=True)
    assert network.components.query("normally_open").index.tolist() == ["b"]  # it has the switch


def test_a_zip_of_the_folder_is_a_network(tmp_path):
    (tmp_path / "grid").mkdir()
    network = read(tmp_path / "grid")
    archive = shutil.make_archive(tmp_path / "sent", "zip", tmp_path, "grid")
    assert_same(reliab.read_network(archive), network)
