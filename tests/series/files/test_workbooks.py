"""Series, sessions and tables of consumers in workbooks of every kind."""

import zipfile
from datetime import datetime, time
from html import escape

import openpyxl
import pandas as pd
import pytest
from series_samples import values

from linotariff import InputError, load_case, read_profile
from linotariff.series.keys import SessionsFile
from linotariff.series.sources import Sources


def as_xls(path, rows):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(at, column, value, *[dated] * isinstance(value, datetime))
    book.save(path)


def as_ods(path, rows, more=""):
    def cell(value):
        if isinstance(value, str):
            return f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        if isinstance(value, datetime):
            return f'office:value-type="date" office:date-value="{value.isoformat()}">'
        return f'office:value-type="float" office:value="{value}">'

    cells = (
        "".join(f"<table:table-cell {cell(x)}</table:table-cell>" for x in row) for row in rows
    )
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content><table:table table:name="data">{body}{more}</table:table>'
            "</office:document-content>",
        )


def as_web_page(path, rows):
    cells = ("".join(f"<td><b>{escape(str(x))}</b>&nbsp;" for x in row) for row in rows)
    path.write_text(f"<html><meta charset=utf-8><table><tr>{'<tr>'.join(cells)}</table>", "utf-8")


def as_xml(path, rows):
    def cell(value):
        kind = {str: "String", datetime: "DateTime"}.get(type(value), "Number")
        text = value.isoformat() if kind == "DateTime" else escape(str(value))
        return f'<Cell><Data ss:Type="{kind}">{text}</Data></Cell>'

    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    path.write_text(
        '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<Worksheet ss:Name="data"><Table>{body}</Table></Worksheet></Workbook>',
        "utf-8",
    )


each_kind = pytest.mark.parametrize("save", [as_xls, as_ods, as_web_page, as_xml])
METER = [
    ["Zähler & site"],
    ["Time", "Load (kWh)"],
    *([datetime(2024, 1, 2, 0, 15 * at), x] for at, x in enumerate([1.125, 980, 0.5, 2])),
]


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("2024")
    for row in (
        ["Export"],
        [],
        ["Date", "Time", " Load (kW) "],
        [datetime(2024, 1, 1), time(0), 1.125],
        [datetime(2024, 1, 1), time(1), 980],
        ["Total", None, 981.125],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "meter.xlsx")
    assert values(read_profile(path, "load")) == [1.125, 980]
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="`sheet`"):
        read_profile(path)
    assert read_profile(path, sheet="2024")["total"] == 981.125


@each_kind
def test_a_series(tmp_path, save):
    save(path := tmp_path / "meter.xls", METER)
    profile = read_profile(path)
    assert values(profile) == [1.125, 980, 0.5, 2]
    assert (profile.attrs["first"], profile["step_minutes"]) == ("2024-01-02 00:00", 15)
    with pytest.raises(InputError, match="`separator` does not apply"):
        read_profile(path, separator=";")
    with pytest.raises(InputError, match="no sheet 'other'"):
        read_profile(path, sheet="other")


@each_kind
def test_sessions(tmp_path, save):
    plugged = [
        [datetime(1970, 1, day, 18), datetime(1970, 1, day + 1), day + 0.5] for day in (1, 2)
    ]
    save(tmp_path / "cars", [["plug_in", "plug_out", "energy (kWh)"], *plugged])
    found = Sources(tmp_path, {}).sessions(SessionsFile(file="cars"))
    assert (found.times / 3600).tolist() == [[18, 42], [24, 48]]
    assert found.energy.tolist() == [1.5, 2.5]


@each_kind
def test_a_table_of_consumers(tmp_path, save):
    save(path := tmp_path / "homes", [["home", "group"], [1001, "Süd"], [1002, 7]])
    homes = {"demand": pd.DataFrame({"1001": [1, 2], "1002": [3, 4]}), "table": path}
    case = load_case({"prices": {"buy": 1}, "consumers": {"town": homes}})
    assert {name: one.group for name, one in case.consumers.items()} == {"1001": "Süd", "1002": "7"}


def test_a_cell_that_spans_rows_is_in_each(tmp_path):
    (path := tmp_path / "meter.xls").write_text(
        "<table><tr><th>Date<th>Time<th>kW<tr><td rowspan=2>2024-01-02<td>22:00<td>1"
        "<tr><td>23:00<td>2<tr><td>2024-01-03<td>00:00<td>3</table>"
    )
    assert values(read_profile(path)) == [1, 2, 3]


def test_only_markup_has_an_encoding(tmp_path):
    (path := tmp_path / "a.xls").write_text(
        "<table><tr><td>Moc ł<tr><td>2<tr><td>3</table>", "cp1250"
    )
    assert read_profile(path, encoding="cp1250")["profile"].attrs["long_name"] == "Moc ł"
    as_ods(path, METER)
    with pytest.raises(InputError, match="`encoding` does not apply"):
        read_profile(path, encoding="cp1250")


@each_kind
def test_a_file_that_is_cut_short_is_refused(tmp_path, save):
    save(path := tmp_path / "meter.xls", METER)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="again"):
        read_profile(path)


def test_a_small_file_cannot_ask_for_all_memory(tmp_path):
    cell = 'table:number-columns-repeated="16000" office:value-type="float" office:value="1"'
    row = f'table:number-rows-repeated="1000000"><table:table-cell {cell}/>'
    as_ods(path := tmp_path / "meter.ods", METER, f"<table:table-row {row}</table:table-row>")
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_profile(path)
