import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reliab
from reliab._base import DATA
from reliab.tables import Table

HEADER = "district,customers,SAIDI\n"
ROWS = ["Alder,120,90.5\n", "Birch,340,61\n", "Cedar,75,140\n", "Oak,510,48\n"]
BODY = "".join(ROWS)
NETWORK = DATA / "examples" / "network"


@pytest.fixture
def file(tmp_path):
    def write(content, name="t.csv"):
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return write


STORM = "1,North,1.5,90,2.5,200\n2,South,1.1,80,2,150\n3,East,0.9,60,1.5,120\n"


@pytest.mark.parametrize("title", ["", "Outages in 2024\n", "Outages in 2024,,,,,\n,,,,,\n"])
@pytest.mark.parametrize(
    "header",
    [
        "no,name,Storm,,Other,\n,,SAIFI,SAIDI,SAIFI,SAIDI\n",
        ",,Storm,,Other,\nno,name,SAIFI,SAIDI,SAIFI,SAIDI\n",
        ",,Storm,,Other\nno,name,SAIFI,SAIDI,SAIFI,SAIDI\n",
        "no,name,Storm,Storm,Other,Other\n,,SAIFI,SAIDI,SAIFI,SAIDI\n",
        "no,name,Storm,Storm,Other,Other\nno,name,SAIFI,SAIDI,SAIFI,SAIDI\n",
        "Utility,,Storm,,Other,\nno,name,SAIFI,SAIDI,SAIFI,SAIDI\n",
    ],
)
def test_two_rows_of_headers_are_joined(file, title, header):
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = reliab.read_table(file(title + header + STORM))
    assert ["above the header" in str(w.message) for w in caught] == [True] * bool(title)
    assert list(table) == ["no", "name", "Storm SAIFI", "Storm SAIDI", "Other SAIFI", "Other SAIDI"]
    assert table["Storm SAIDI"].tolist() == [90, 80, 60]


@pytest.mark.parametrize(
    ("header", "titles"),
    [
        (
            "no,name,Storm,,Other,\n,,2018,2019,2018,2019\n",
            "Storm 2018|Storm 2019|Other 2018|Other 2019",
        ),
        (",,A,,,\n,,B,,C,\nno,name,x,y,x,y\n", "B x|B y|C x|C y"),
        ("no,name,a,b,Other,\n,,,,x,y\n", "a|b|Other x|Other y"),
        ("Names,,Values,,,\nno,name,a,b,c,d\n", "a|b|c|d"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*above the header")
def test_groups_are_named_as_far_as_needed(file, header, titles):
    table = reliab.read_table(file(header + STORM))
    assert list(table) == ["no", "name", *titles.split("|")]
    assert len(table) == 3


def test_a_column_is_found_with_or_without_its_group(file):
    table = Table(file("Utility,,Storm,,Other,\nno,name,SAIFI,SAIDI,SAIFI,MAIFI\n" + STORM), "t")
    assert (table.find("utility name"), table.find("saidi")) == ("name", "Storm SAIDI")
    with pytest.raises(reliab.InputError, match="Storm SAIFI, Other SAIFI"):
        table.find("SAIFI")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (BODY + "Total,1045,339.5\n", "row 6"),
        (BODY + "TOTAL,1045,63.7\n", "row 6"),
        (BODY + "Total,200,70\n", "row 6"),
        (BODY + "Total,,63.7\n", "row 6"),
        (BODY + "All districts,1045,63.7\n", "row 6"),
        (BODY + ",1045,339.5\n", "row 6"),
        (BODY + "Average,261,85\n", "row 6"),
        ("Total,1045,63.7\n" + BODY, "row 2"),
        (BODY + "Source: the regulator\n", "row 6"),
        (BODY + "Source: the regulator, 2024, page 3, table 1\n", "row 6"),
        (BODY + "Figures are provisional, and may change.\n", "row 6"),
        (BODY + "* provisional,,\nMED,,\n", "row 6.*row 7"),
        (BODY + "1 Excludes major event days\n", "row 6"),
        (BODY + "1 Excludes storms,,\n2. Not audited,,\n", "row 6.*row 7"),
        (BODY + "Storm days are left out.,,\n", "row 6"),
        (BODY + ",,\nProvisional,,\n", "row 7"),
        (BODY + "Total,1045,339.5\nNote: in minutes\n", "row 6.*row 7"),
        ("North,,\n{}{}South,,\n{}{}".format(*ROWS), "row 2.*row 5"),
        (BODY + "Note: storms, floods, and fires\n", "row 6"),
        (BODY + "Note: storms, floods\n", "row 6"),
        (BODY + "Grand total,9,9\n", "row 6"),
        (BODY + "Total,9999,9\n", "row 6"),
        ("{}{}Note: new meters\n{}{}".format(*ROWS), "row 4"),
        ("{}{}South:,,\n{}{}".format(*ROWS), "row 4"),
        ("{}{}South region,,\n{}{}".format(*ROWS), "row 4"),
        (
            "North,,\n{}{}North total,460,70\nSouth,,\n{}{}South total,585,60\n"
            "Total,1045,64\n".format(*ROWS),
            "row 5.*row 9.*row 10",
        ),
        ("".join([*ROWS[:2], HEADER, *ROWS[2:]]), "row 4"),
        (",thousands,as billed\n" + BODY, "row 2"),
        ("{}{}\nSouth,,\n{}{}".format(*ROWS), "row 5"),
        (BODY + '"MED- Major Event Days\nLOS- Loss Of Supply",,\n', "row 6"),
        ("1,2,3\n" + BODY, "row 2"),
        (",-,-\n" + BODY, "row 2"),
        (",count,min\n" + BODY, "row 2"),
        ("Units,connections,[min/year]\n" + BODY, "row 2"),
    ],
)
def test_what_is_no_data_is_skipped_and_named(file, content, warning):
    with pytest.warns(UserWarning, match=f"t.csv.*{warning}"):
        table = reliab.read_table(file(HEADER + content))
    assert_frame_equal(table, reliab.read_table(file(HEADER + BODY)))


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize(
    "row",
    [
        "Total Energy,2000,400",
        "All Saints,30,55",
        "Sum Valley,,55",
        "Elm,,",
        "Elm",
        "Elm,.,.",
        "Elm,withheld,withheld",
        "PUD No 1 of Jefferson County,,",
        "Adams Electric Coop Inc.,,",
        "Lake Region Electric Coop,,",
        "Source,12,3",
        "all together,1045,339.5",  # the last row of a table that report 05 saves
        "#3,,",
        "km,,",
        "n/a,,",
        "Total,,",
        "'s-Hertogenbosch,12,3",
        ",12,3",
    ],
)
def test_a_row_of_data_is_never_skipped(file, place, row):
    rows = [*ROWS[:place], row + "\n", *ROWS[place:]]
    table = Table(file(HEADER + "".join(rows)), "t")
    assert table.text("district").tolist() == [r.split(",")[0].strip() for r in rows]


def test_names_alone_are_data_where_other_figures_are_missing_too(file):
    content = "Elm,,\n{}{}Fir,,\n{}{}Yew,12,\n".format(*ROWS)
    assert len(reliab.read_table(file(HEADER + content))) == 7


def test_a_numbered_name_is_no_footnote_among_others(file):
    assert len(reliab.read_table(file("name,n\n1 Oak lane,3\n2 Elm lane,4\n3 Fir lane,\n"))) == 3


def test_a_numbered_sentence_is_a_footnote_among_numbered_names_too(file):
    with pytest.warns(UserWarning, match="row 4"):
        reliab.read_table(file("id,n\n10-KS,3\n11-MO,4\n1 Excludes major event days,\n"))


def test_names_in_capitals_are_no_sections(file):
    assert len(reliab.read_table(file("feeder,remark\nF1,\nF2,old\nF3,\nF4,new\n"))) == 4


def test_average_can_be_a_scenario_or_a_sector(file):
    assert len(reliab.read_table(file("scenario,load\nlow,1\naverage,2\nhigh,4\n"))) == 3
    assert len(Table(file("sector,cost\nfarm,1\nshop,4\naverage,2\n"), "t", (), ("sector",))) == 3


def test_no_row_of_a_dataframe_is_skipped():
    names = ["", "A", "North region", "B", "Total", "Source: x"]
    frame = pd.DataFrame({"node": names, "n": ["km", 1, None, 2, 3, None]})
    table = Table(frame, "nodes", required=("node",))
    table.match_names(np.array(["A", "B"]))
    assert table.text("node").tolist() == names


def test_total_as_a_kind_or_as_a_node_is_kept_aloud(file):
    with pytest.warns(UserWarning, match="row 2, 4"):
        assert len(reliab.read_table(file("id,loss,n\n1,Total,9\n2,Part,4\n7,Total,70\n"))) == 3
    with pytest.warns(UserWarning, match="row 4"):
        assert len(Table(file("node,n\nA,1\nB,2\nTotal,7\n"), "t", (), ("node",))) == 3


def test_a_row_without_the_year_of_all_others_is_a_heading(file):
    panel = "name,year,y\nA,2018,1\nA,2019,\nSouth,,\nB,2018,3\nB,2019,4\n"
    with pytest.warns(UserWarning, match="row 4"):
        assert reliab.read_table(file(panel))["name"].tolist() == ["A", "A", "B", "B"]


def test_junctions_stay_among_the_nodes_and_headings_leave_the_components(file):
    top, *nodes = (NETWORK / "nodes.csv").read_text("utf-8").splitlines(keepends=True)
    path = file("".join([top, "A,,,,,\n", *nodes[:3], "B\n", *nodes[3:], "\nC,,,,,\n"]))
    assert len(Table(path, "nodes", required=("node", "source"))) == len(nodes) + 3
    lines = (NETWORK / "components.csv").read_text("utf-8").splitlines(keepends=True)
    path = file("".join([*lines[:5], "Valley\n", *lines[5:]]))
    with pytest.warns(UserWarning, match="row 6"):
        table = Table(path, "components", required=("component", "from_node", "to_node"))
    assert len(table) == len(lines) - 1


def test_the_names_of_a_network_tell_a_heading_from_a_node(file):
    content = "node,source,customers\nS,yes,\nNorth,,\nA,,\nB,,5\nC,,6\n"
    table = Table(file(content), "nodes", required=("node", "source"))
    with pytest.warns(UserWarning, match="row 3"):
        table.match_names(np.array(["S", "A"]), np.array(["B"]))
    assert table.text("node").tolist() == ["S", "A", "B", "C"]
    assert table.rows.tolist() == [2, 4, 5, 6]


KNOWN = ("length_km", "repair_h", "repair_cost", "failure_rate", "protection_success", "customers")


def number(file, title, *cells, units=None):
    rows = [f'c{i},"{cell}"' for i, cell in enumerate(cells)]
    path = file("\n".join([f"name,{title}", *([f",{units}"] if units else []), *rows]))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*as the units")
        table = Table(path, "t", KNOWN, ("name",))
    values = table.number(list(table.cells)[1], percent=True)
    table.check()
    return values.tolist()


@pytest.mark.parametrize(
    ("title", "cells", "units", "values"),
    [
        ("length_km", ["6 km", "1.5km", "2"], None, [6, 1.5, 2]),
        ("Length (km)", ["6 km", "2"], None, [6, 2]),
        ("length", ["6", "2 km"], "km", [6, 2]),
        ("repair_cost", ["$2400", "$1,200.50", "7"], None, [2400, 1200.5, 7]),
        ("repair_cost", ["2 400,50 €", "7 €"], None, [2400.5, 7]),
        ("failure_rate", ["0.1/yr", "0.2 per year"], "f/yr", [0.1, 0.2]),
        ("protection_success", ["90", "95%"], "%", [0.9, 0.95]),
        ("Protection success (%)", ["90", "95"], None, [0.9, 0.95]),
        ("share", ["41.3", "5%"], "%", [41.3, 5]),
    ],
)
def test_a_unit_that_is_the_columns_is_read(file, title, cells, units, values):
    assert number(file, title, *cells, units=units) == values


@pytest.mark.parametrize(
    ("title", "cells", "units", "message"),
    [
        (
            "length_km",
            ["6", "600 m"],
            None,
            "row 3 .c1.: length_km.*600 m",
        ),
        ("repair_h", ["30", "90"], "min", "repair_h.*min"),
        ("repair_h (min)", ["30", "90"], None, "repair_h.*min"),
        ("repair_cost", ["2", "3"], "($000)", "repair_cost.*000"),
        ("repair_cost", ["$2", "€3"], None, "row 3.*€3"),
        ("repair_cost", ["$2", "$3k"], None, "row [23]"),
        ("customers", ["$2", "3"], None, "row [23]"),
    ],
)
def test_another_unit_is_refused(file, title, cells, units, message):
    with pytest.raises(reliab.InputError, match=message):
        number(file, title, *cells, units=units)


def test_names_that_look_like_quantities_stay_as_typed(file):
    table = reliab.read_table(file("feeder,level,n\n1 m,22 kV,.\n5a,11 kV,2\n"))
    assert table[["feeder", "level"]].to_numpy().tolist() == [["1 m", "22 kV"], ["5a", "11 kV"]]
    np.testing.assert_equal(table["n"].to_numpy(), [np.nan, 2])


@pytest.mark.parametrize(
    "cells",
    [
        ["1999-00", "2013-14"],
        ["1999/2000", "2013–2014"],
        ["FY1999", "FY 2013/14"],
        ["1999-12-31", "2013-12-31 00:00:00"],
        ["31/03/1999", "1 Jan 2013"],
        pd.to_datetime(["1999-06-30", "2013-06-30"]),
    ],
)
def test_years_are_read_as_written(cells):
    with pytest.warns(UserWarning, match="1999"):
        assert Table(pd.DataFrame({"year": cells}), "t").years("year").tolist() == [1999, 2013]


def test_a_month_is_no_year():
    table = Table(pd.DataFrame({"year": ["2013", "2013-05", "", "7"]}), "t")
    np.testing.assert_equal(table.years("year"), [2013, np.nan, np.nan, 7])
    with pytest.raises(reliab.InputError, match="row 2.*2013-05"):
        table.check()


def test_a_note_does_not_make_a_first_name_alone_a_heading(file):
    with pytest.warns(UserWarning, match="row 7"):
        table = reliab.read_table(file(HEADER + "Elm,,\n" + BODY + "Source: the regulator\n"))
    assert table["district"][0] == "Elm"


@pytest.mark.parametrize(
    "title", ["Report,2024", "Exported,2024-01-05\nBy,Smith", ",Annual report"]
)
def test_details_above_an_empty_row_are_no_header(file, title):
    with pytest.warns(UserWarning, match="row 1"):
        table = reliab.read_table(file(f"{title}\n\nyear,customers\n2021,900\n2022,950\n"))
    assert table.to_dict("list") == {"year": [2021, 2022], "customers": [900, 950]}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("heading", ["North area", "SOUTH", "II,South"])
@pytest.mark.parametrize("which", ["components", "nodes", "log", "served"])
def test_a_heading_changes_no_index_or_is_refused_at_its_row(file, which, heading):
    texts = {name: (NETWORK / f"{name}.csv").read_text("utf-8") for name in ("components", "nodes")}
    texts["served"] = "district,customers\nN,600\nS,400\n"
    texts["log"] = "district,start,duration_min,customers\n"
    texts["log"] += "N,2024-01-01 08:00,120,100\nS,2024-12-19 14:00,90,300\n"

    def indices():
        path = {name: file(text, f"{name}.csv") for name, text in texts.items()}
        network = reliab.read_network(path["components"], path["nodes"])
        record = reliab.read_outages(path["log"], path["served"])
        return reliab.evaluate(network).system["SAIDI"], record.system["SAIDI"].item()

    clean, lines = indices(), texts[which].splitlines()
    texts[which] = "\n".join([*lines[:2], heading, *lines[2:]])
    if which == "served" or "," in heading:
        with pytest.raises(reliab.InputError, match=f"(?s){which}.csv.*row 3"):
            indices()
    else:
        assert indices() == clean
