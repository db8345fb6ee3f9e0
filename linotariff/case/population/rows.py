"""The keys that `consumers.NAME.table` gives each consumer."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from linotariff.case.settings.checks import about_cap, check_consumer
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.errors import InputError, naming
from linotariff.schema.validation import validate
from linotariff.series.files.records import key_of
from linotariff.series.files.table import FileTable
from linotariff.series.sources import Sources
from linotariff.wording import listing

_NUMBERS = ("count", "existing_pv", "max_increase", "contracted_capacity")
KEYS = ("group", "invests_in", *_NUMBERS, "bus")


def keys_by_consumer(
    key: str, given: ConsumerTable, names: Collection[str], sources: Sources, warnings: list[str]
) -> dict[str, dict[str, Any]]:
    """What each consumer's row sets, less the keys that the case sets itself."""
    found: dict[str, dict[str, Any]] = {name: {} for name in names}
    if given.table is None:
        return found
    with naming(f"{key}.table"):
        table = _rows_of(sources.table(given.table, KEYS), names)
        for field, header in _headers(key, table, warnings).items():
            if field in given.model_fields_set:
                continue
            checked: dict[Any, Any] = {}
            for row, (name, cell) in enumerate(zip(names, _cells(table, header), strict=True)):
                if cell is None:
                    continue
                if cell not in checked:
                    with naming(table.place(header, row)):
                        checked[cell] = getattr(validate(ConsumerTable, {field: cell}), field)
                found[name][field] = checked[cell]
    return found


def check_rows(
    key: str, rows: Mapping[str, ConsumerTable], settings: Settings, warnings: list[str]
) -> None:
    """What a row sets must fit the rest of the case, as it must when the case sets it."""
    for name, consumer in rows.items():
        check_consumer(f"{key}.table: {name}", consumer, settings)
    highest = max(rows, key=lambda name: rows[name].max_increase or 0.0)
    if rows[highest].max_increase != settings.consumers[key.partition(".")[2]].max_increase:
        warnings += about_cap(f"{key}.table: {highest}", rows[highest].max_increase)


def _rows_of(table: FileTable, names: Collection[str]) -> FileTable:
    """One row for each consumer, in their order."""
    rows, lines = table.rows_by_name, table.cells.index
    for name in names:
        if len(rows.get(name, ())) > 1:
            raise InputError(
                f"{table.path}, lines {listing(lines[rows[name]])}: {name!r} has more than one "
                "row. Keep one."
            )
    if missing := [name for name in names if name not in rows]:
        raise InputError(
            f"{table.path} has no row for {listing(missing)}. Add one for each consumer; its "
            f"cells may be empty. The first column has: {listing(rows) or 'nothing'}."
        )
    return replace(
        table,
        cells=table.cells.iloc[[rows[name][0] for name in names], 1:],
        decimal=table.decimal or table.only_mark,
    )


def _headers(key: str, table: FileTable, warnings: list[str]) -> dict[str, str]:
    """The column of each key that has one."""
    headers: dict[str, str] = {}
    unknown = []
    for at, header in enumerate(table.cells.columns):
        field = key_of(header)
        if field in headers:
            raise InputError(f"{table.path} has two columns for {field}. Keep one.")
        if field in KEYS:
            _check_unit(table, header)
            headers[field] = header
        elif header or any(table.cells.iloc[:, at]):
            close = get_close_matches(field, KEYS, n=1)
            unknown.append(repr(header) + (f" (did you mean {close[0]!r}?)" if close else ""))
    if unknown:
        warnings.append(
            f"{key}.table ({table.path.name}) has columns that are not used: {listing(unknown)}. "
            f"A table can give {listing(KEYS)}."
        )
    return headers


def _check_unit(table: FileTable, header: str) -> None:
    """Nothing is converted, so a header must not promise it."""
    field, unit = key_of(header), re.search(r"[(\[]\s*(.*?)\s*[)\]]", header)
    if unit and field in _NUMBERS[1:]:
        plain = ("", "-", "fraction") if field == "max_increase" else ("kw", "kwp")
        if unit[1].casefold() not in plain:
            needed = "as a fraction: 0.05 for 5 %" if field == "max_increase" else "in kW"
            raise InputError(f"{table.path}, column {header!r}: give {field} {needed}.")


def _cells(table: FileTable, header: str) -> list[Any]:
    """A column's values as a case would hold them, and None where a cell is empty."""
    field = key_of(header)
    if field in _NUMBERS:
        values = table.numbers(header, gaps=True).tolist()
        return [None if np.isnan(value) else value for value in values]
    if field == "invests_in":
        return [
            None if text in ("", "none", "-") else tuple(re.findall(r"[^\s,;+|\[\]\"']+", text))
            for text in map(str.casefold, table.cells[header])
        ]
    return [text or None for text in table.cells[header]]
