"""Each kind of cell, written by another library in each of the three formats."""

import datetime
import re
import zipfile
from collections import namedtuple

import odf.opendocument
import odf.style
import odf.table
import odf.text
import openpyxl
import pytest
import xlsxwriter
import xlwt

import reliab
from reliab.tables import Table, limits, workbooks

Shown = namedtuple("Shown", "value format text")
Merged = namedtuple("Merged", "value rows columns")
FORMULA, ERROR, DAY = object(), object(), datetime.datetime(2013, 6, 30)


def cells_of(rows):
    return [(r, c, v) for r, row in enumerate(rows) for c, v in enumerate(row) if v is not None]


def write_xlsx(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            if name == "lists":
                page.hide()
            else:
                page.activate()
            for r, c, cell in cells_of(rows):
                if cell is DAY:
                    cell = Shown(DAY, "yyyy-mm-dd", "")
                if isinstance(cell, Shown):
                    page.write(r, c, cell.value, book.add_format({"num_format": cell.format}))
                elif isinstance(cell, Merged):
                    page.merge_range(r, c, r + cell.rows - 1, c + cell.columns - 1, cell.value)
                elif cell is ERROR:
                    page.write_formula(r, c, "=1/0", None, "#DIV/0!")
                else:
                    page.write(r, c, "=1+1" if cell is FORMULA else cell)


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        page.visibility = int(name == "lists")
        for r, c, cell in cells_of(rows):
            if cell is DAY:
                cell = Shown(DAY, "yyyy-mm-dd", "")
            if isinstance(cell, Shown):
                page.write(r, c, cell.value, xlwt.easyxf(num_format_str=cell.format))
            elif isinstance(cell, Merged):
                page.write_merge(r, r + cell.rows - 1, c, c + cell.columns - 1, cell.value)
            elif cell is ERROR:
                page.row(r).set_cell_error(c, "#DIV/0!")
            else:
                page.write(r, c, xlwt.Formula("1+1") if cell is FORMULA else cell)
    book.save(path)


def ods_cell(cell):
    settings, text = {}, None
    if isinstance(cell, Merged):
        settings = {"numberrowsspanned": cell.rows, "numbercolumnsspanned": cell.columns}
        cell = cell.value
    if isinstance(cell, Shown):
        kind = "percentage" if cell.format.endswith("%") else "float"
        settings, text = {"valuetype": kind, "value": cell.value}, cell.text
    elif cell is FORMULA or cell is ERROR:
        settings, text = {"formula": "of:=1+1"}, "#DIV/0!" if cell is ERROR else None
    elif cell is DAY:
        settings = {"valuetype": "date", "datevalue": "2013-06-30"}
    elif isinstance(cell, str):
        settings["valuetype"], text = "string", cell
    elif cell is not None:
        settings |= {"valuetype": "float", "value": cell}
    element = odf.table.TableCell(**settings)
    if text:
        element.addElement(odf.text.P(text=text))
    return element


def write_ods(path, sheets):
    book = odf.opendocument.OpenDocumentSpreadsheet()
    hidden = odf.style.Style(name="hidden", family="table")
    hidden.addElement(odf.style.TableProperties(display="false"))
    book.automaticstyles.addElement(hidden)
    for name, rows in sheets.items():
        page = odf.table.Table(name=name, **({"stylename": hidden} if name == "lists" else {}))
        for row in rows:
            page.addElement(line := odf.table.TableRow())
            for cell in row or [None]:
                line.addElement(ods_cell(cell))
        book.spreadsheet.addElement(page)
    book.save(path)


@pytest.fixture(params=[write_xlsx, write_xls, write_ods], ids=["xlsx", "xls", "ods"])
def book(request, tmp_path):
    def write(**sheets):
        path = tmp_path / request.param.__name__.replace("write_", "t.")
        request.param(path, sheets)
        return path

    return write


def columns(path):
    return reliab.read_table(path).fillna("").to_dict("list")


PLAIN = [["name", "n"], ["a", 1.5], ["b", 2]]


def test_cells_are_read_as_they_are_shown(book):
    share, literal = Shown(0.413, "0.0%", "41.3%"), Shown(41.3, '0.0"%"', "41.3%")
    path = book(
        data=[
            [],
            [None, "node", "cable_pct", "share", "load_pct", "n", "day"],
            [None, Shown(7, "000", "007"), share, share, literal, ERROR, DAY],
            [None, 7, 12, 1.5, 3, 2, DAY],
        ]
    )
    assert columns(path) == {
        "node": ["007", "7"],
        "cable_pct": [41.3, 12],
        "share": [pytest.approx(0.413), 1.5],
        "load_pct": [41.3, 3],
        "n": ["#DIV/0!", "2"],
        "day": ["2013-06-30 00:00:00"] * 2,
    }
    table = Table(path, "t")
    assert (table.rows.tolist(), table.cells.distinct("day")[1].tolist()) == ([3, 4], [DAY])


def test_a_merged_cell_is_in_each_of_its_places(book):
    rows = [
        [Merged("Our lines", 1, 5)],
        [Merged("name", 2, 1), Merged("Storm", 1, 2), None, None, Merged("kind", 2, 1)],
        [None, "low", "high", "n"],
        ["a", Merged(1, 1, 2), None, 5, Merged("fuse", 3, 1)],
        ["b", 2, 3, 6],
        ["c", 3, 4, 7],
        [Merged("South", 1, 5)],
        ["d", 4, 5, 8],
    ]
    with pytest.warns(UserWarning, match="row 1.* row 7"):
        assert columns(book(data=rows)) == {
            "name": ["a", "b", "c", "d"],
            "Storm low": [1, 2, 3, 4],
            "Storm high": [1, 3, 4, 5],
            "n": [5, 6, 7, 8],
            "kind": ["fuse", "fuse", "fuse", ""],
        }


def test_a_formula_that_was_never_calculated_is_refused(book):
    with pytest.raises(reliab.InputError, match="row 4.*formula"):
        reliab.read_table(book(data=[*PLAIN, ["c", FORMULA]]))


def test_hidden_sheets_and_notes_are_passed_over_by_name(book):
    path = book(lists=[["x", "y"], [1, 2], [3, 4]], about=[["Made in May"]], data=PLAIN, empty=[])
    with pytest.warns(UserWarning, match="sheet data"):
        assert columns(path) == {"name": ["a", "b"], "n": [1.5, 2]}
    assert columns(f"{path}#sheet=Lists") == {"x": [1, 3], "y": [2, 4]}


def test_no_folder_hidden_sheet_or_skipped_text_is_in_a_message(book, recwarn):
    rows = [["A secret title"], [], *PLAIN, [], ["Note: a secret"]]
    path = book(lists=rows, data=rows)
    labels = [Table(source, "t").label for source in (path, f"{path}#sheet=lists")]
    said = " ".join([*labels, *(str(warning.message) for warning in recwarn)])
    assert f"{path.name}: skipped row 1" in said
    assert not any(word in said for word in ("secret", "lists", path.parent.name))


def test_a_sheet_asked_of_a_text_file_gets_a_warning(tmp_path):
    (tmp_path / "t.csv").write_text("x,y\n1,2\n")
    with pytest.warns(UserWarning, match="t.csv.*sheet"):
        assert columns(f"{tmp_path / 't.csv'}#sheet=Data") == {"x": [1], "y": [2]}


def test_of_two_tables_one_must_be_named_or_have_the_headers(book):
    path = book(one=[["x", "y"], [1, 2]], two=PLAIN)
    with pytest.raises(reliab.InputError, match=r"one, two.* t\.\w+#sheet=one"):
        reliab.read_table(path)
    with pytest.raises(reliab.InputError, match="three.*one, two"):
        reliab.read_table(path, sheet="three")
    with pytest.warns(UserWarning, match="sheet=two"):
        assert len(Table(path, "t", required=("name", "n"))) == 2


def test_a_formula_gives_its_stored_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["a", "b", "c"])
        page.write_formula("A2", "=2+3", None, 5)
        page.write_array_formula("B2:B2", "{=SUM(A2:A2*2)}", None, 10)
        page.write_formula("C2", '="x"', None, "x")
    assert columns(tmp_path / "t.xlsx") == {"a": [5], "b": [10], "c": ["x"]}


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part].decode())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


SHEET = "xl/worksheets/sheet1.xml"


def test_a_zero_that_a_spreadsheet_calculated_is_a_zero(tmp_path):
    write_xlsx(path := tmp_path / "t.xlsx", {"data": [*PLAIN, ["c", FORMULA]]})
    rewritten(path, "xl/workbook.xml", lambda xml: xml.replace(' fullCalcOnLoad="1"', ""))
    assert columns(path)["n"] == [1.5, 2, 0]


def test_a_formula_with_no_value_at_all_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in ["a", "b"], [1, "=A2*2"]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(reliab.InputError, match="row 2.*formula"):
        reliab.read_table(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    ],
    ids=["no places", "prefixed tags"],
)
def test_other_programs_xml_is_surveyed_too(tmp_path, change):
    rows = [["name", "cable_pct"], ["a", 5], ["b", Shown(0.07, "0%", "")]]
    write_xlsx(path := tmp_path / "t.xlsx", {"data": rows})
    assert columns(rewritten(path, SHEET, change))["cable_pct"] == [5, 7]


def test_a_far_cell_is_refused_before_room_is_made_for_it(tmp_path):
    write_xlsx(path := tmp_path / "t.xlsx", {"data": PLAIN})
    far = '<row r="1048576"><c r="XFD1048576"{}</row></sheetData>'
    rewritten(path, SHEET, lambda xml: xml.replace("</sheetData>", far.format("/>")))
    assert len(reliab.read_table(path)) == 2
    rewritten(path, SHEET, lambda xml: xml.replace('6"/></row>', '6"><v>1</v></c></row>'))
    with pytest.raises(reliab.InputError, match="1,048,576.*16,384"):
        reliab.read_table(path)


def test_repeated_cells_count_towards_the_limit_unless_empty(tmp_path):
    write_ods(path := tmp_path / "t.ods", {"data": PLAIN})
    many = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="1000"/></table:table-row></table:table>'
    )
    rewritten(path, "content.xml", lambda xml: xml.replace("</table:table>", many))
    assert len(reliab.read_table(path)) == 2
    filled = '"1000" office:value-type="float" office:value="1"'
    rewritten(path, "content.xml", lambda xml: xml.replace('"1000"', filled))
    with pytest.raises(reliab.InputError, match="20,000,000"):
        reliab.read_table(path)


def test_a_file_past_the_limits_is_refused_unread(tmp_path, monkeypatch):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(reliab.InputError, match="500 MiB"):
        reliab.read_table(tmp_path / "t.csv")
    (tmp_path / "t.csv").write_text("," * 9999 + "a\n" + "1\n" * 2001)
    with pytest.raises(reliab.InputError, match=f"{limits.MOST_CELLS:,}"):
        reliab.read_table(tmp_path / "t.csv")
    monkeypatch.setattr(workbooks, "MOST_BYTES", 1000)
    write_xlsx(tmp_path / "t.xlsx", {"data": PLAIN})
    with pytest.raises(reliab.InputError, match="t.xlsx.*limit"):
        reliab.read_table(tmp_path / "t.xlsx")
