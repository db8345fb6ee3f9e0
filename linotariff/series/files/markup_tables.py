"""Read the web pages and the XML spreadsheets of Excel 2003 that portals send as workbooks."""

import re
from collections.abc import Iterator
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path

from linotariff.errors import InputError
from linotariff.series.files.xml_stream import walk_xml

_SPREADSHEET = re.compile(r"<(\w+:)?Workbook\s[^>]*urn:schemas-microsoft-com:office:spreadsheet")
_HTML = re.compile(r"<(!doctype html|html|table)[\s>]", re.IGNORECASE)
_MOST_ROWS, _MOST_COLUMNS = 2**21, 2**14
_LINE_BREAKS = {"br", "p", "div"}

SparseRows = dict[int, dict[int, object]]
"""Values by row and column, from 0."""


def is_markup_table(start: str) -> bool:
    return start.lstrip().startswith("<") and bool(
        _SPREADSHEET.search(start) or _HTML.search(start)
    )


def markup_sheets(text: str, path: Path) -> dict[str, SparseRows]:
    if _SPREADSHEET.search(text, 0, 2**16):
        book = _XmlSpreadsheet()
        walk_xml(text, path, book.opened, book.closed)
        return book.sheets
    page = _WebPage()
    try:
        page.feed(text)
        page.close()
    except (ValueError, AssertionError) as error:
        raise InputError(f"{path}, line {page.getpos()[0]}: {error}. Save it as CSV.") from None
    if page.open:
        raise InputError(f"{path} is a web page that ends inside a table. Download it again.")
    if not page.sheets:
        raise InputError(
            f"{path} is a web page with no table, perhaps a portal's login page. Download the "
            "data again, or save it as CSV."
        )
    return page.sheets


def dense_rows(rows: SparseRows) -> Iterator[list[object]]:
    for at in range(max(rows, default=-1) + 1):
        cells = rows.get(at, {})
        yield [cells.get(column) for column in range(max(cells, default=-1) + 1)]


def _count(text: str | None, most: int) -> int:
    if not text or not text.isdecimal() or int(text) > most:
        raise ValueError(f"{text!r} is not a number of rows or columns up to {most:,}")
    return int(text)


class _XmlSpreadsheet:
    def __init__(self) -> None:
        self.sheets: dict[str, SparseRows] = {}
        self._rows: SparseRows = {}
        self._row = self._column = self._last_row = self._last_column = -1
        self._type: str | None = None
        self._texts: list[str] = []
        self._in_comment = False

    def opened(self, name: str, attributes: dict[str, str], _: int) -> None:
        if name == "worksheet":
            self._rows = self.sheets[attributes.get("name", str(len(self.sheets) + 1))] = {}
            self._last_row = -1
        elif name == "row":
            self._row = _count(attributes.get("index", str(self._last_row + 2)), _MOST_ROWS) - 1
            self._last_row = self._row + _count(attributes.get("span", "0"), _MOST_ROWS)
            self._last_column = -1
        elif name == "cell":
            index = attributes.get("index", str(self._last_column + 2))
            self._column = _count(index, _MOST_COLUMNS) - 1
            merged = _count(attributes.get("mergeacross", "0"), _MOST_COLUMNS)
            self._last_column = self._column + merged
        elif name == "comment":
            self._in_comment = True
        elif name == "data" and not self._in_comment:
            self._type, self._texts = attributes.get("type", ""), []

    def closed(self, name: str, text: str) -> None:
        if name == "comment":
            self._in_comment = False
        elif self._type is not None:
            self._texts.append(text)
            if name == "data":
                self._rows.setdefault(self._row, {})[self._column] = self._value()
                self._type = None

    def _value(self) -> object:
        text = " ".join(filter(None, self._texts))
        try:
            if self._type == "DateTime" and not (moment := datetime.fromisoformat(text)).tzinfo:
                return moment
            return float(text) if self._type == "Number" else text
        except ValueError:
            return text


class _WebTable:
    def __init__(self) -> None:
        self.rows: SparseRows = {}
        self.texts: list[str] | None = None
        """Of the cell that is open."""
        self._row, self._column, self._spans = -1, 0, (1, 1)
        self._from_above: dict[int, tuple[int, str]] = {}
        """By column, the last row and the text of a cell that spans rows."""

    def next_row(self) -> None:
        self.close_cell()
        self._row, self._column = self._row + 1, 0
        self._from_above = {at: it for at, it in self._from_above.items() if it[0] >= self._row}
        self.rows[self._row] = {at: text for at, (_, text) in self._from_above.items()}

    def next_cell(self, attributes: dict[str, str | None]) -> None:
        self.close_cell()
        if self._row < 0:
            self.next_row()
        while self._column in self._from_above:
            self._column += 1
        down, across = (
            max(1, _count((attributes.get(name) or "1").strip(), most))
            for name, most in (("rowspan", _MOST_ROWS), ("colspan", 1000))
        )
        self.texts, self._spans = [], (down, across)

    def close_cell(self) -> None:
        if self.texts is None:
            return
        text, (down, across) = " ".join("".join(self.texts).split()), self._spans
        self.rows[self._row][self._column] = text
        for at in range(across if down > 1 else 0):
            self._from_above[self._column + at] = (self._row + down - 1, "" if at else text)
        self.texts, self._column = None, _count(str(self._column + across), _MOST_COLUMNS)


class _WebPage(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: dict[str, SparseRows] = {}
        self.open: list[_WebTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append(_WebTable())
            self.sheets[f"table {len(self.sheets) + 1}"] = self.open[-1].rows
        elif self.open and tag == "tr":
            self.open[-1].next_row()
        elif self.open and tag in ("td", "th"):
            self.open[-1].next_cell(dict(attrs))
        elif tag in _LINE_BREAKS:
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.open and tag in ("td", "th", "tr", "table"):
            self.open[-1].close_cell()
            if tag == "table":
                self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and (texts := self.open[-1].texts) is not None:
            texts.append(data)
