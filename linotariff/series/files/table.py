"""A file's table: its columns by name, its rows by value, and its numbers."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.series.files.numbers import MISSING, Mark, marks_of, marks_shown, to_floats
from linotariff.series.files.text import spellings
from linotariff.series.questions import AmbiguousFileError, Question, Reply
from linotariff.wording import listing, suggestion

_DOTTED_CLOCK = re.compile(r"[012]?\d\.[0-5][05]")
_POSITION = re.compile(r"^column \d+$| \(column \d+\)$")


def distinct_headers(names: Sequence[str], positions: Sequence[int]) -> list[str]:
    """A column whose name is repeated or absent goes by its position too."""
    counts = Counter(names)
    return [
        f"column {at}" if not name else f"{name} (column {at})" if counts[name] > 1 else name
        for name, at in zip(names, positions, strict=True)
    ]


def written_name(header: str) -> str:
    return _POSITION.sub("", header)


@dataclass(frozen=True, eq=False)
class FileTable:
    """A file's cells, as text. The right of a very wide table is held as numbers."""

    path: Path
    cells: pd.DataFrame
    """Indexed by line number."""
    separator: str = ""
    decimal: Mark | None = None
    empty_rows: tuple[int, ...] = ()
    """Lines between the rows that could stand for a step with no values."""
    margins: tuple[list[str], ...] = ()
    """The rows above and below the table."""
    notes: tuple[str, ...] = ()
    guessed: bool = False
    """Whether the code page was guessed, so that letters beyond ASCII may be wrong."""
    positions: tuple[int, ...] = ()
    """Of each column in the file, from 1, if any were left out."""
    layout: Mapping[str, Any] = field(default_factory=dict)
    """The keys that find this table in its file."""

    def names(self, column: str, remedy: str) -> list[str]:
        """A column's distinct values, to name things in a result."""
        names = list(self.labels(column))
        if self.guessed and (doubtful := [name for name in names if not name.isascii()]):
            raise InputError(
                f"{self.path} is not UTF-8, so the name {doubtful[0]!r} may be garbled. {remedy}"
            )
        return names

    def find(self, name: str | int) -> str:
        """A column's header, by its position, or by its name in any case or without its unit."""
        found = [] if isinstance(name, int) else self.called(name)
        if len(found) > 1:
            raise InputError(
                f"{self.path} has {len(found)} columns {name!r}: {listing(found)}. Give the whole "
                f"name, or the position: {listing(str(self.position(one)) for one in found)}."
            )
        if found:
            return found[0]
        # Keys of `where` and flags are always text. Among meters' numbers, text is only a name.
        if isinstance(name, int) or (name.isdecimal() and not self._has_numbered_names):
            if header := self._at_position.get(int(name)):
                return header
            raise InputError(
                f"{self.path} has nothing in column {name}. It has: {listing(self.cells.columns)}."
            )
        hint = suggestion(name, filter(None, self.cells.columns))
        raise InputError(f"{self.path} has no column {name!r}. {hint}")

    def called(self, name: str) -> list[str]:
        """The headers that fit a name best."""
        for index, fold in zip(self._indexes, (_stripped, _folded, _folded), strict=True):
            keys = {fold(text) for text in spellings(name)}
            if found := [header for key in keys for header in index.get(key, ())]:
                return found
        return []

    def position(self, header: str) -> int:
        at = self.cells.columns.get_loc(header)
        assert isinstance(at, int)
        return self.positions[at] if self.positions else at + 1

    def key(self, header: str) -> str | int:
        """How a key names the column."""
        garbled = self.guessed and not header.isascii()
        return self.position(header) if garbled or _POSITION.search(header) else header

    def texts(self, header: str) -> pd.Series:
        column = self.cells[header]
        if column.dtype.kind == "f":
            return column.map(lambda value: "" if np.isnan(value) else f"{value:.15g}")
        return column

    def labels(self, name: str) -> dict[str, Integers]:
        """The rows that hold each value of a column, in the order of first appearance."""
        header = self.find(name)
        if header not in self._labels:
            column = self.texts(header)
            self._labels[header] = column.groupby(column, sort=False).indices
        return self._labels[header]

    def where(self, wanted: Mapping[str, object]) -> "FileTable":
        """The rows that hold a wanted value in each named column."""
        table = self
        for name, choice in wanted.items():
            labels, chosen, notes = table.labels(name), [], table.notes
            for value in choice if isinstance(choice, list | tuple) else [choice]:
                found = _matching(value, labels)
                if not found:
                    raise InputError(
                        f"{self.path} has no row where {name} is {value!r}. "
                        f"That column holds: {listing(labels)}."
                    )
                if len(found) > 1:
                    notes += (f"{name} = {value!r} was taken to mean {listing(found)}",)
                chosen += found
            rows = np.unique(np.concatenate([labels[label] for label in chosen]))
            table = replace(table, cells=table.cells.iloc[rows], notes=notes)
        return table

    def numbers(self, header: str, gaps: bool = False) -> Floats:
        """A column's values. With `gaps`, those that are missing are NaN and not refused."""
        column = self.cells[header]
        if column.dtype.kind == "f":
            values = column.to_numpy()
        else:
            codes, texts = pd.factorize(column.to_numpy())
            given = np.array([text.lower() not in MISSING for text in texts])
            distinct = np.full(len(texts), np.nan)
            mark = self._mark(header, list(texts[given]))
            distinct[given] = to_floats(texts[given], mark)
            if mark == "," or any("." in text or "," in text for text in texts):
                self.marks_used[header] = mark
            values = distinct[codes]
        for wrong, problem in (
            (np.isinf(values), "the number is too large."),
            (np.isnan(values) & (not gaps), "the value is missing. Give every row a number."),
        ):
            if wrong.any():
                raise InputError(f"{self.place(header, int(wrong.argmax()))}: {problem}")
        return values

    def place(self, header: str, row: int) -> str:
        return f"{self.path}, line {self.cells.index[row]}, column {header!r}"

    def _mark(self, header: str, texts: list[str]) -> Mark:
        """The decimal mark: the one that the column shows, or else the rest of the table."""

        def refusal(text: str, problem: str) -> InputError:
            row = int((self.cells[header] == text).to_numpy().argmax())
            return InputError(f"{self.place(header, row)}: {text!r} {problem}")

        possible: list[Mark] = [self.decimal] if self.decimal else [".", ","]
        for text in texts:
            if not (marks := marks_of(text)):
                above = self.cells.index[: int((self.cells[header] == text).to_numpy().argmax())]
                rows = (
                    f"if the table ends above it, set rows = {above[[0, -1]].tolist()}"
                    if len(above)
                    else "choose other cells with `column` or `rows`"
                )
                raise refusal(text, f"is not a number. Give a number or leave it empty; or {rows}.")
            if not (possible := [mark for mark in possible if mark in marks]):
                raise refusal(
                    text,
                    "does not fit the column's decimal mark: it has both points and commas, or "
                    "`decimal` is wrong. Use one mark throughout; in a workbook, set `decimal` to "
                    "that of the numbers held as text.",
                )
        marked = [text for text in texts if "." in text or "," in text]
        if len(possible) == 1 or not marked:
            return possible[0]
        if self.only_mark:
            return self.only_mark
        mark: Mark = "." if "." in marked[0] else ","
        usual = mark == ("," if self.separator == ";" else ".")
        # 1.250 beside 980 may well be 1250. Less so beside 98, if commas are taken by the columns.
        digits = 3 if self.separator == "," else 2
        beside_whole = any(len(text) >= digits and text.isdigit() for text in texts)
        if usual and all(mark in text for text in marked) and not beside_whole:
            return mark
        text = f"Is {marked[0]!r} in column {header!r} a decimal, or a number of thousands?"
        replies = [
            Reply({"decimal": one}, f"{to_floats(marked[:1], one)[0]:g}") for one in possible
        ]
        raise AmbiguousFileError(str(self.path), [Question(text, replies)])

    @cached_property
    def marks_used(self) -> dict[str, Mark]:
        """The decimal mark of each column that was read and has one."""
        return {}

    @cached_property
    def _at_position(self) -> dict[int, str]:
        headers = self.cells.columns
        return dict(zip(self.positions or range(1, len(headers) + 1), headers, strict=True))

    @cached_property
    def _has_numbered_names(self) -> bool:
        return any(header.isdecimal() for header in self.cells.columns)

    @cached_property
    def rows_by_name(self) -> dict[str, list[int]]:
        """The rows that hold each value of the first column."""
        rows = defaultdict(list)
        for row, name in enumerate(self.cells.iloc[:, 0]):
            rows[name].append(row)
        return dict(rows)

    @property
    def only_mark(self) -> Mark | None:
        """The decimal mark, if the table shows one and no other."""
        return next(iter(self._marks_shown)) if len(self._marks_shown) == 1 else None

    @cached_property
    def _marks_shown(self) -> set[Mark]:
        columns = [
            {text for text in column if isinstance(text, str) and text}
            for column in self.cells.iloc[:5000, :100].to_numpy().T
        ]
        # The point in a column of times such as 17.30 is no decimal mark.
        valued = [texts for texts in columns if not all(map(_DOTTED_CLOCK.fullmatch, texts))]
        return marks_shown(set[str]().union(*valued))

    @cached_property
    def _labels(self) -> dict[str, dict[str, Integers]]:
        return {}

    @cached_property
    def _indexes(self) -> list[dict[str, list[str]]]:
        """The headers by their exact name, by their name in any case, and without their unit."""
        indexes: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(3)]
        for header in self.cells.columns:
            name = written_name(header) or header
            keys = header, _folded(name), _folded(re.split(r"[(\[]", name)[0])
            for index, key in zip(indexes, keys, strict=True):
                index[key].append(header)
        return indexes


def _stripped(name: str) -> str:
    return name.strip()


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _matching(value: object, labels: Mapping[str, object]) -> list[str]:
    """The labels equal to a value; failing that, in any case, by pattern, or by first words."""
    if not isinstance(value, str):
        equal = pd.to_numeric(pd.Index(list(labels)), errors="coerce") == value
        return [label for label, same in zip(labels, equal, strict=True) if same]
    if exact := [text for text in spellings(value) if text in labels]:
        return exact
    for pattern in (_folded(value), _folded(value) + " *"):
        if found := [label for label in labels if fnmatchcase(_folded(label), pattern)]:
            return found
    return []
