"""Which row is the header. A row of data never is."""

import warnings

import pandas as pd
import pytest

import reliab
from reliab._base import DATA
from reliab.tables import Table

TABLE = pd.DataFrame({"district": ["Ash", "Elm", "Oak"], "SAIDI": [2.5, 1.5, 3.5], "n": [7, 5, 9]})


@pytest.fixture
def read(tmp_path):
    def read(content, option=""):
        (tmp_path / "t.csv").write_text(content, "utf-8")
        return reliab.read_table(f"{tmp_path / 't.csv'}{option}")

    return read


@pytest.mark.parametrize("first", ["{}", "202{}", "1.{}"])
@pytest.mark.parametrize(
    "section", ["", "North region,,,,,\n", "I,North,,,,\n", "(1),(2),(3),(4),(5),(6)\n"]
)
@pytest.mark.parametrize(
    "header",
    [
        ",Utility,SAIDI,,SAIFI,\n,,Planned,Unplanned,Planned,Unplanned\n",
        ",,SAIDI,,SAIFI,\n,,Planned,Unplanned,Planned,Unplanned\n",
        ",,SAIDI,,SAIFI,\n,Utility,Planned,Unplanned,Planned,Unplanned\n",
        "Table 1,,,,,\n,Utility,SAIDI,,SAIFI,\n,,Planned,Unplanned,Planned,Unplanned\n",
        ",Utility,SAIDI,,SAIFI,\n,,Planned,Unplanned,Planned,Unplanned\n,,min,min,no.,no.\n",
        "Unnamed: 0,Utility,SAIDI,Unnamed: 3,SAIFI,Unnamed: 5\n,,Planned,Unplanned,Planned,Unplanned\n",  # noqa: E501
    ],
)
@pytest.mark.filterwarnings("ignore:.*skipped")
def test_two_rows_over_an_untitled_first_column(read, header, section, first):
    rows = [f"{first.format(i)},{n},{i}.1,{i}.2,{i}.3,{i}.4\n" for i, n in enumerate("ABCD", 1)]
    table = read(header + section + "".join(rows))
    assert table["SAIDI Unplanned"].dropna().tolist() == [1.2, 2.2, 3.2, 4.2]


def test_an_untitled_last_column_and_pandas_own_titles(read):
    table = read(",Name,SAIDI,,SAIFI,,\n,,a,b,a,b,\n1,A,1,2,3,4,7\n2,B,5,6,7,8,7\n3,C,1,1,1,1,7\n")
    assert table["SAIFI b"].tolist() == [4, 8, 1] and "column 7" in table
    for frame in pd.DataFrame([1.5, 2.5]), pd.DataFrame([[1.5, 2], [2.5, 3], [1, 1]]):
        assert read(frame.to_csv()).to_numpy().tolist() == frame.to_numpy().tolist()


def test_a_first_row_with_no_figures_is_no_header(read):
    table = read(",,SAIDI,,SAIFI,\n,,a,b,a,b\nN,Ash,NA,NA,-,-\nN,Elm,1,2,3,4\nS,Oak,5,6,7,8\n")
    assert table["SAIFI b"].fillna(0).tolist() == [0, 4, 8]


@pytest.mark.parametrize(
    "title",
    [
        "Reliability,Unnamed: 1,Unnamed: 2\n",
        "Unnamed: 0,Reliability,Unnamed: 2\n",
        "Reliability,...2,...3\n",
        "Reliability,Column2,Column3\n",
        "Reliability,Reliability,Reliability\n",
        "Reliability,Reliability.1,Reliability.2\n",
        "Utility:,Acme,Ltd\nYear:,2024,\n",
        "Outages, by district, in 2024\n\n",
    ],
)
def test_a_title_as_wide_as_the_table_is_skipped(read, title):
    with pytest.warns(UserWarning, match="row 1"):
        table = read(title + TABLE.to_csv(index=False))
    assert table.to_dict("list") == TABLE.to_dict("list")


def test_a_sheet_with_a_title_that_pandas_read_and_saved(read):
    rows = TABLE.set_axis([1, 2, 3]).to_csv(header=False)
    with pytest.warns(UserWarning, match="row 1"):
        table = read(",Reliability,Unnamed: 1,Unnamed: 2\n0,district,SAIDI,n\n" + rows)
    assert table.to_dict("list") == TABLE.to_dict("list")


@pytest.mark.parametrize("columns", [["SAIDI"], ["district"], ["SAIDI", "n"], list(TABLE)])
@pytest.mark.parametrize(
    "index",
    [[0, 1, 2], [2, 0, 1], [2021, 2022, 2023], [*"abc"], ["007", "008", "009"], ["2024-01-31"] * 3],
)
def test_a_table_saved_with_its_index(read, columns, index):
    table = TABLE[columns].set_axis(index)
    labels = {} if 0 in index else {"column 1": index}
    for found in read(table.to_csv()), reliab.read_table(table):
        assert found.to_dict("list") == labels | table.to_dict("list")


def test_two_untitled_levels_of_an_index(read):
    table = TABLE[["SAIDI"]].set_axis(pd.MultiIndex.from_product([["Ash"], [2021, 2022, 2023]]))
    for found in read(table.to_csv()), reliab.read_table(table):
        assert list(found) == ["column 1", "column 2", "SAIDI"]
        assert found["column 2"].tolist() == [2021, 2022, 2023]


def test_untitled_numbers_that_may_be_data_are_skipped_aloud(read):
    with pytest.warns(UserWarning, match="column 1"):
        assert list(read(TABLE.set_axis([195, 803, 4226]).to_csv())) == list(TABLE)


@pytest.mark.parametrize(
    "content",
    [
        "Ash,2.5,1\nElm,1.5,5\nOak,3,9\n",
        "name,1,2\nAsh,2,3\n",
        "1.5\n2\n3\n",
        "2021,1.5\n2022,2\n2023,3\n",
    ],
)
def test_a_table_with_no_header_is_refused(read, content):
    with pytest.raises(reliab.InputError, match="row 1.*#header=1"):
        read(content)


@pytest.mark.parametrize(
    "header", ["name,2023,2024", "name,20 min,1 h", "name,2024-01-31,2024-02-29"]
)
def test_periods_can_be_titles(read, header):
    assert list(read(f"{header}\nAsh,2.5,1\nElm,1.5,5\n")) == header.split(",")


def test_the_shipped_tables_have_a_plain_header():
    for path in DATA.rglob("*.csv"):
        assert Table(path, "t").rows[0] == 2, path


def test_a_header_in_doubt_is_named_and_an_option_settles_it(read):
    numbers, words = "sector,0.5,4\nfarm,9,2\nshop,7,3\n", "Outages,by name\nname,n\nA,1\nB,2\n"
    with pytest.raises(reliab.InputError, match="row 1.*#header=1"):
        read(numbers)
    assert list(read(numbers, "#header=1")) == ["sector", "0.5", "4"]
    with pytest.raises(reliab.InputError, match="row 2.*#header=2"):
        read(words)
    with warnings.catch_warnings(action="ignore"):
        assert read(words, "#header=2").to_dict("list") == {"name": ["A", "B"], "n": [1, 2]}
    assert list(read(",Storm,\nname,9,1\nA,1,2\n", "#header=1-2")) == ["name", "9", "1"]
    for wrong in "0", "9", "first", "3-2":
        with pytest.raises(reliab.InputError, match=f"header={wrong}"):
            read(words, f"#header={wrong}")


@pytest.mark.parametrize("title", ["Planned (Y/N)", "planned [1 or 0]", "Planned?", "PlannedID"])
def test_a_known_header_may_say_more(title):
    assert Table(pd.DataFrame({title: ["y"]}), "t", ["planned"]).flag("planned").tolist() == [True]


KNOWN = ["planned", "cause", "protection", "source", "repair_h", "customers", "normally_open"]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("customers (thousands)", 1),
        ("customer", 5),
        ("planed", "no"),
        ("Planner", "yes"),
        ("casue", "tree"),
        ("protektion", "fuse"),
        ("repair_hr", 4),
        ("normaly_open", "true"),
    ],
)
def test_a_column_that_may_be_a_missing_one_is_refused(title, cell):
    with pytest.raises(reliab.InputError, match=title[:6]):
        Table(pd.DataFrame({title: [cell]}), "t", KNOWN).check()
    Table(pd.DataFrame({title: [cell]}), "t", KNOWN, later=KNOWN).check()


@pytest.mark.parametrize(
    "title", ["Planner", "Case", "Clause", "Resource", "Production", "repair_by"]
)
def test_another_word_is_the_users_own_column(title):
    table = Table(pd.DataFrame({title: ["Smith", "Jones"]}), "t", KNOWN)
    table.check()
    assert list(table.cells) == [title]


def test_columns_that_are_close_to_a_known_one_and_no_misspelling():
    frame = pd.DataFrame("line", [0], ["District Name", "Component Type", "start_date"])
    table = Table(frame, "t", ["district", "component", "start"])
    table.check()
    assert list(table.cells) == ["district", "Component Type", "start_date"]


@pytest.mark.parametrize("index", [["district"], ["district", "year"], ["year"]])
def test_the_row_in_which_pandas_names_the_index(read, index):
    keys = pd.DataFrame({"district": ["Ash", "Elm", "Oak"], "year": [2021, 2022, 2023]})[index]
    titles = pd.MultiIndex.from_product([["SAIDI", "SAIFI"], ["Planned", "Unplanned"]])
    rows = [[n + 0.1, n + 0.2, n + 0.3, n + 0.4] for n in range(3)]
    table = read(pd.DataFrame(rows, keys.set_index(index).index, titles).to_csv())
    assert table[index].to_dict("list") == keys.to_dict("list")
    assert list(table["SAIFI Planned"]) == [0.3, 1.3, 2.3]


def test_a_row_of_two_names_and_no_figures_stays(read):
    text = "Code,Utility,SAIDI,SAIFI\nI,North,,\n1,Ash,1.5,0.5\n2,Elm,,\n"
    assert list(read(text)["Utility"]) == ["North", "Ash", "Elm"]


def test_a_table_says_which_headers_it_took_for_misspelt():
    frame = pd.DataFrame(1, [0], ["repair_h", "repiar_h", "repair_h_2", "lenght_km", "owner"])
    with pytest.warns(UserWarning, match="repiar_h"):
        table = Table(frame, "t", ["repair_h", "length_km"])
    assert table.misspelt == ["repiar_h", "lenght_km"]


GROUPS = pd.MultiIndex.from_product([["SAIDI", "SAIFI"], [2022, 2023]])
FIGURES = [[n + 0.1, n + 0.2, n + 0.3, n + 0.4] for n in range(3)]
JOINED = ["SAIDI 2022", "SAIDI 2023", "SAIFI 2022", "SAIFI 2023"]


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize("levels", [[None, None], [None, "period"]])  # the second as from pivot
@pytest.mark.parametrize("index", [["district"], ["district", "year"], ["year"]])
def test_the_names_of_the_index_in_any_file_of_pandas(tmp_path, name, levels, index):
    keys = pd.DataFrame({"district": ["Ash", "Elm", "Oak"], "year": [2011, 2012, 2013]})[index]
    table = pd.DataFrame(FIGURES, keys.set_index(index).index, GROUPS.set_names(levels))
    (table.to_csv if name == "t.csv" else table.to_excel)(tmp_path / name)
    found = reliab.read_table(tmp_path / name)
    assert list(found) == index + JOINED
    assert found[index].to_dict("list") == keys.to_dict("list")
    assert found[JOINED].to_numpy().tolist() == FIGURES
    assert list(Table(tmp_path / name, "t", ["district", "year"]).cells) == index + JOINED


def test_a_first_district_with_no_figures_is_no_title(read):
    text = ",SAIDI,SAIDI,SAIFI,SAIFI\n,2022,2023,2022,2023\nAsh,,,,\nElm,1,2,3,4\nOak,5,6,7,8\n"
    assert list(read(text)["column 1"]) == ["Ash", "Elm", "Oak"]
    assert list(read(text, "#header=1-3")["Ash"]) == ["Elm", "Oak"]


def test_a_header_of_three_rows_in_which_only_the_first_tells_columns_apart(read):
    table = read(
        "Utility,,HOMES,,SHOPS,\n,,Sales,Customers,Sales,Customers\n"
        "Year,Name,MWh,Count,MWh,Count\n2013,Ash,1.5,2,3.5,4\n2013,Elm,5.5,6,7.5,8\n"
    )
    assert list(table)[:3] == ["Year", "Name", "HOMES Sales MWh"]
    assert list(table["SHOPS Customers Count"]) == [4, 8]


def test_an_empty_row_within_the_header(read):
    table = read(",SAIDI,,SAIFI,\n\n,Urban,Rural,Urban,Rural\nElm,2.5,1,1,5\nOak,1,2,3,4\n")
    assert list(table["SAIFI Rural"]) == [5, 4]


def test_a_second_table_is_named(read):
    with pytest.raises(reliab.InputError, match="row 5"):
        read(
            "district,SAIDI,SAIFI\nAsh,1,2\nElm,2,3\n\ndistrict,customers,km\nAsh,90,2\nElm,80,3\n"
        )


def test_html_and_json_are_no_tables(read):
    for text, kind in (TABLE.to_html(), "HTML"), (TABLE.to_json(orient="records"), "JSON"):
        with pytest.raises(reliab.InputError, match=kind):
            read(text)
