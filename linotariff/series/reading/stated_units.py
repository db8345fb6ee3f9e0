"""Find the unit that a table states for its values."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from linotariff.errors import InputError
from linotariff.series.files.numbers import MISSING
from linotariff.series.files.table import FileTable, written_name
from linotariff.series.files.time_headers import named
from linotariff.series.questions import Question, Reply
from linotariff.series.units import UNIT_NAMES, is_unit, unit_in_header, unit_in_margins
from linotariff.wording import listing


class StatedUnits:
    """In a column's name, in a column of units, in the notes, or in a label that all rows share."""

    def __init__(self, table: FileTable) -> None:
        self._table = table
        headers, first = set(named(table, UNIT_NAMES)), table.cells.iloc[:8, :128]
        for header, texts in zip(first.columns, first.to_numpy().T, strict=True):
            words = {text for text in texts if isinstance(text, str) and text[:1].isalpha()}
            if any(len(text) > 1 and is_unit(text) for text in words):
                headers.add(header)
        self.columns = sorted(headers, key=table.position)

    def of(self, headers: Sequence[str], only_values: bool) -> str | None:
        """Of columns to add, or of the whole table if none is named."""
        units = dict.fromkeys(self._of(header, only_values) for header in headers or [""])
        stated = [unit for unit in units if unit]
        if len(stated) > 1:
            raise InputError(
                f"{self._table.path}: the columns to add are in {listing(stated)}. Choose columns "
                "that have one unit."
            )
        return stated[0] if stated else None

    def which_rows(self, header: str, where: Mapping[str, Any]) -> list[Question]:
        column, units = self._beside(header)
        if len(units) < 2:
            return []
        key = str(self._table.key(column))
        replies = [Reply({"where": {**where, key: unit}}) for unit in units]
        return [Question(f"It mixes the units {listing(units)}. Which rows are meant?", replies)]

    def _of(self, header: str, only_values: bool) -> str | None:
        name = written_name(header)
        return (
            unit_in_header(name)
            or next(iter(self._beside(header)[1]), None)
            or unit_in_margins(name or "value", self._table.margins)
            or (self._in_labels if only_values else None)
        )

    def _beside(self, header: str) -> tuple[str, list[str]]:
        """Of several columns of units, each follows its values."""
        if not self.columns:
            return "", []
        table = self._table
        at = table.position(header) if header else 0
        column = next((one for one in self.columns if table.position(one) > at), self.columns[-1])
        return column, [unit for unit in table.labels(column) if unit.lower() not in MISSING]

    @cached_property
    def _in_labels(self) -> str | None:
        """As in "Active import (kW)"."""
        units = {
            unit
            for header, text in self._table.cells.iloc[0, :24].items()
            if isinstance(text, str) and re.search(r"[(\[]|(?i:wh)\b", text)
            if is_unit(unit := unit_in_header(text) or "")
            if self._table.cells[header].nunique() == 1
        }
        return units.pop() if len(units) == 1 else None
