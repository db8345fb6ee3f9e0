"""Series in xlsx workbooks."""

from datetime import datetime, time

import openpyxl
import pytest
from series_samples import values

from linotariff import InputError, read_profile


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
