import pandas as pd
import pytest
from oracles import random_network
from pandas.testing import assert_frame_equal, assert_series_equal

import reliab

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
        ("t,G,7,,,,,2,yes", "t,007,1.0,0,,,,,", r"closes a loop through .*NA.*tie"),
        ("1.0,,30", "1.0,yes,30", r"joins the sources .* tie"),
        ("NA,7,", "NA,8,", r"row 4 \(NA\): an island"),
        ("G,yes", "G,", "nodes.csv: no source"),
        ("NA,7", "b,7", r"row 4 \(b\): duplicate component, first in row 3"),
        ("1.0,,30", "1,,30", r"nodes.csv, row 5 \(1\): unknown node"),
        ("0.2,5", "0.2,", r"row 3 \(b\): repair_h is missing"),
        ("0.2,5", "-0.2,5", r"row 3 \(b\): failure_rate is '-0.2', which is negative"),
        ("0.2,5", "0.2,inf", r"row 3 \(b\): repair_h .* not finite"),
        ("0.2,5", "often,5", r"row 3 \(b\): failure_rate is 'often'"),
        ("fuse", "fuze", r"row 4 \(NA\): protection is 'fuze'; use one of"),
        ("from,1", "from,", r"row 3 \(b\): switching_h is missing"),
        ("protection", "protecton", "'protecton' looks like a misspelling of protection"),
        ("switching_h", "failure_rate_per_km", r"row 3 \(b\): both failure_rate and"),
        ("7,,20", "7,,", r"row 4 \(7\): customers is missing"),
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
