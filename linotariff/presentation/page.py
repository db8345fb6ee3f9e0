"""What a view has to say, as plain text in blocks that any renderer can lay out."""

from collections.abc import Sequence
from dataclasses import dataclass

MAX_ROWS = 20
"""Longer lists of consumers are cut."""


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Note:
    """Small print, such as a table's units."""

    text: str


@dataclass(frozen=True)
class StatusLine:
    status: str
    meaning: str


@dataclass(frozen=True)
class Facts:
    """Lines that each have a label."""

    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class TextTable:
    """Names in the first column and formatted numbers in the rest. A row may end early."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    total_row: int | None = None
    text_columns: Sequence[int] = ()
    """Further columns that hold words."""


@dataclass(frozen=True)
class Warnings:
    messages: Sequence[str]


Block = Heading | Paragraph | Note | StatusLine | Facts | TextTable | Warnings
Section = list[Block]
"""Blocks that stay together. An empty section is not shown."""


@dataclass(frozen=True)
class Page:
    title: str
    lead: Section
    """What stands directly under the title."""
    sections: Sequence[Section]
    warnings: Sequence[str]


@dataclass(frozen=True)
class Picture:
    """One of the view's figures, if it was drawn."""

    name: str


@dataclass(frozen=True)
class Chapter:
    """A part of a report, under the question that it answers."""

    title: str
    blocks: Sequence[Block | Picture]
