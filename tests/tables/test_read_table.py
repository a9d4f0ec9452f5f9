import csv
import io
import re
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reliab
from reliab.tables import Table, split_options, write_csv

CLEAN = "district,hours,customers\nMüller,1.5,1200\nNA,0.25,30\n007,12,4500\n7,3,8\n"
EXPECTED = pd.DataFrame({
    "district": ["Müller", "NA", "007", "7"],
    "hours": [1.5, 0.25, 12, 3],
    "customers": [1200.0, 30, 4500, 8],
})  # fmt: skip
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "decimal commas": GERMAN.encode(),
    "thousands points": GERMAN.replace("1200", "1.200").replace("4500", "4.500").encode(),
    "thousands commas": CLEAN.replace("1200", '"1,200"').replace("4500", '"4,500"').encode(),
    "thousands spaces": GERMAN.replace("1200", "1\xa0200").encode(),
    "sep line": ("sep=;\n" + GERMAN).encode(),
    "empty rows and columns": "".join(
        f",{line},,\n,,,,,\n" for line in CLEAN.splitlines()
    ).encode(),
    "pandas index": EXPECTED.to_csv().encode(),
    "padded with NULs": CLEAN.replace("NA", "NA\0\0").encode(),
    "full-width digits": CLEAN.replace("1.5", "１．５").encode(),
    "the column's unit": CLEAN.replace("1.5", "1.5 h").replace("12,", "12hours,").encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
}


def read(tmp_path, content, **options):
    path = tmp_path / "t.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return reliab.read_table(path, **options)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_table(tmp_path, form):
    assert_frame_equal(read(tmp_path, FORMS[form]), EXPECTED)


def test_a_title_is_skipped_and_named(tmp_path):
    with pytest.warns(UserWarning, match="skipped row 1"):
        assert_frame_equal(read(tmp_path, f"Outages, by district\n\n{CLEAN}".encode()), EXPECTED)


def test_a_workbook_gives_the_clean_table(tmp_path):
    EXPECTED.to_excel(tmp_path / "t.xlsx", startrow=2, startcol=1)
    assert_frame_equal(reliab.read_table(tmp_path / "t.xlsx"), EXPECTED)


def test_a_code_page_is_taken_aloud_or_named(tmp_path):
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert_frame_equal(read(tmp_path, CLEAN.encode("cp1252")), EXPECTED)
    russian = CLEAN.replace("Müller", "Север").encode("cp1251")
    with pytest.raises(reliab.InputError, match="t.csv#encoding="):
        read(tmp_path, russian)
    assert read(tmp_path, russian, encoding="cp1251")["district"][0] == "Север"


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("name", ["€3", "Ærø", "Créé", "20°C", "CONCEIÇÃO", "a–b"])
def test_a_short_table_keeps_its_letters(tmp_path, name, encoding):
    assert read(tmp_path, f"name;n\nx {name};1\n".encode(encoding))["name"][0] == f"x {name}"


@pytest.mark.parametrize("name", ["Müller", "Åsa", "20°C", "a–b"])
def test_two_encodings_in_one_file_are_refused(tmp_path, name):
    with pytest.raises(reliab.InputError, match="t.csv.*encoding"):
        read(tmp_path, f"name,n\n{name},1\n".encode() + "Rémy,5\n".encode("cp1252"))


def test_three_decimals_are_thousands_of_customers_and_else_need_their_mark(tmp_path):
    assert read(tmp_path, "a;customers\nx;1.560\ny;7\n")["customers"].tolist() == [1560, 7]
    with pytest.raises(reliab.InputError, match="row 2.*#decimal="):
        read(tmp_path, "a\tb\nx\t1.560\ny\t7\n")
    for mark, value in ("point", 1.56), ("comma", 1560):
        assert reliab.read_table(f"{tmp_path}/t.csv#decimal={mark}")["b"].tolist() == [value, 7]


def test_a_missing_file_is_named_with_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(reliab.InputError, match=re.escape(str(tmp_path / "none.csv"))):
        reliab.read_table("none.csv")


def test_a_percent_sign_is_a_hundredth_unless_the_header_says_percent(tmp_path):
    table = read(tmp_path, "share,cable_pct\n90%,12%\n5 %,7.5%\n")
    assert table.to_numpy().tolist() == [[0.9, 12], [0.05, 7.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,a\n1,2\n", "headed a"),
        ("a;b\nx;1.200\ny;3\n", r"row 2.*1.200.*#decimal="),
        ("a,b\n1,2\n3,4\n5,6,7\n", "row 4"),
        ("a,b\n1,inf\n", "row 2.*inf"),
        ('a,b\n1,2\n3,"4\n5,6\n7,8\n9,0\n', "row 3"),
        ('a,b\n1,2\n"x,3\n"y,4\n5,6\n', "row 3"),
        ('a,b\n1,2\n"x,3', "row 3"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\x90" * 9, "text"),
        (b"PK\x03\x04 broken", "damaged"),
        (b"\xd0\xcf\x11\xe0", "damaged"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, content, message):
    with pytest.raises(reliab.InputError, match=rf"t\.csv.*{message}"):
        read(tmp_path, content)


def test_formulas_are_written_as_text_and_read_back(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "-x", "@a", "'=2", "<b>"], "=n": [-1.0, 2, 3, 4, 5]})
    write_csv(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8-sig").startswith("name,'=n\n'=1+1,-1.0\n'-x")
    assert_frame_equal(reliab.read_table(tmp_path / "t.csv"), table)


@pytest.mark.parametrize(
    ("table", "written"),
    [
        (pd.DataFrame({"a": [5, 6]}), "a\n5\n6\n"),
        (pd.DataFrame({"a": [5, 6]}, [2020, 2021]), "label,a\n2020,5\n2021,6\n"),
        (pd.DataFrame({"a": [5, 6]}).rename_axis("run"), "run,a\n0,5\n1,6\n"),
        (pd.Series({"SAIFI": 0.5}), "label,value\nSAIFI,0.5\n"),
        (pd.DataFrame({("a", "low"): {("x", "y"): 1}}), "label,label 2,a low\nx,y,1\n"),
    ],
)
def test_row_labels_are_written_unless_they_count_from_0(tmp_path, table, written):
    write_csv(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8-sig") == written


def test_a_path_carries_options_unless_a_file_has_that_name(tmp_path):
    (tmp_path / "t.csv").write_bytes("name,n\nСевер,1\n".encode("cp1251"))
    with pytest.raises(reliab.InputError, match="t.csv#encoding="):
        reliab.read_table(tmp_path / "t.csv")
    assert reliab.read_table(tmp_path / "t.csv#encoding=cp1251")["name"][0] == "Север"
    odd = tmp_path / "a#sheet=b"
    assert split_options(f"{odd}#2#encoding=x") == (
        tmp_path / "a",
        {"sheet": "b#2", "encoding": "x"},
    )
    odd.touch()
    assert split_options(odd) == (odd, {})


@pytest.mark.parametrize("seed", range(6))
def test_a_ragged_file_has_the_cells_that_csv_finds(tmp_path, seed):
    rng = np.random.default_rng(seed)
    kinds = ["x", "1.5", "", "NA", " é ", '"a,b"', '"say ""a"""', '5" pipe', '"two\nlines"']
    chances = np.array([20, 20, 5, 5, 5, 5, 5, 1, 1]) / 67
    lines = ["a,b,c,d"]
    for row in range(300):
        end = rng.choice([",", ",7", "", ",7,,,"], p=[0.47, 0.47, 0.03, 0.03])
        lines += [f"r{row},{row}," + rng.choice(kinds, p=chances) + end] + [""] * (row % 97 == 5)
    content = ["\n", "\r\n", "\r"][seed % 3].join(lines)
    (tmp_path / "t.csv").write_bytes(content.encode())
    table = Table(tmp_path / "t.csv", "t")
    rows = {
        n: r for n, r in enumerate(csv.reader(io.StringIO(content, newline="")), 1) if r and n > 1
    }
    assert table.rows.tolist() == list(rows)
    for column, title in enumerate("abcd"):
        assert table.text(title).tolist() == [[*r, ""][column].strip() for r in rows.values()]


@pytest.mark.parametrize("space", ["\xa0", "\u3000", '" "', "\x1f"])
def test_a_cell_of_any_spaces_is_empty(tmp_path, space):
    rows = "1,2\n" * 20
    table = read(tmp_path, f"a,b\n{rows}{space},{space}\n{rows}{space},\n".encode())
    assert table["a"].tolist() == [1] * 40


def test_a_row_too_long_is_found_wherever_it_is(tmp_path):
    for row in (2, 30, 400):
        with pytest.raises(reliab.InputError, match=f"row {row + 2}:"):
            read(tmp_path, "a,b\n" + "1,2\n" * row + "1,2,,3\n" + "1,2\n" * 20)


def test_rows_of_problems_are_all_counted_and_the_first_named():
    table = Table(pd.DataFrame({"n": ["1", *(f"x{i}" for i in range(50))]}), "t")
    table.number("n")
    with pytest.raises(reliab.InputError, match=r"(?s)50 problems.*'x0'.*'x19'[^x]*and 30 more"):
        table.check()


def test_never_is_infinity_only_where_it_is_allowed():
    table = Table(pd.DataFrame({"t": ["Never", np.inf, 2, None]}), "t")
    np.testing.assert_equal(table.number("t", never=True), [np.inf, np.inf, 2, np.nan])
    table.check()
    table.number("t")
    with pytest.raises(reliab.InputError, match="2 problems"):
        table.check()


def test_names_keep_their_characters(tmp_path):
    names = [unicodedata.normalize("NFD", "Åsen"), "Åsen", "\ufa19\u6238"]
    table = pd.DataFrame({"name": names, "n": [1.0, 2, 3]})
    assert_frame_equal(reliab.read_table(table), table)
    assert_frame_equal(read(tmp_path, table.to_csv(index=False)), table)


def test_accents_stored_apart_still_name_the_networks_node(tmp_path):
    nodes = unicodedata.normalize(
        "NFD", "node,source,customers\nÅsen,yes,\nNorth,,\nBø,,5\nÉs,,6\n"
    )
    (tmp_path / "nodes.csv").write_text(nodes, "utf-8")
    (tmp_path / "components.csv").write_text(
        "component,from_node,to_node,failure_rate,repair_h\na,Åsen,Bø,1,2\nb,Bø,És,1,2\n", "utf-8"
    )
    with pytest.warns(UserWarning, match="row 3"):
        assert list(reliab.read_network(tmp_path).nodes.index) == ["Åsen", "Bø", "És"]


def test_rows_that_grow_past_the_limit_further_down_are_refused(tmp_path):
    with pytest.raises(reliab.InputError, match="t.csv.*20,000,000"):
        read(tmp_path, "a,b\n" + "1,2\n" * 30_000 + "1," * 1000 + "\n")


def test_a_plain_csv_file_loads_nothing_for_workbooks(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN, "utf-8")
    code = "import sys, reliab; reliab.read_table(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, tmp_path / "t.csv"], text=True)
    spare = {f"reliab.tables.{name}" for name in ("archives", "workbooks")}
    assert "reliab.tables.text" in loaded and not {*spare, "openpyxl"} & set(loaded.split())
