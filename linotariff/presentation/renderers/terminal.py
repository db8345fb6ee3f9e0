"""A page as text for a terminal.

Everything is wrapped in `Text`, so that names from a case are never read as Rich markup.
"""

from typing import assert_never

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from linotariff.presentation.page import (
    Block,
    Facts,
    Heading,
    Note,
    Page,
    Paragraph,
    StatusLine,
    TextTable,
    Warnings,
)

_COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}


def render(page: Page) -> RenderableType:
    """Laid out for 80 columns. Print it with a Rich console."""
    parts = [_block(Heading(page.title)), *map(_block, page.lead)]
    warnings: list[Block] = [Warnings(page.warnings)] if page.warnings else []
    for section in [*page.sections, warnings]:
        if section:
            parts += [Text(), *map(_block, section)]
    return Group(*parts)


def _block(block: Block) -> RenderableType:
    match block:
        case Heading(text):
            return Text(text, style="bold")
        case Paragraph(text):
            return Text(text)
        case Note(text):
            return Text(text, style="dim")
        case StatusLine(status, meaning):
            return Text.assemble((status.capitalize(), f"bold {_COLOURS[status]}"), f": {meaning}")
        case Warnings(messages):
            return Group(*(Text.assemble(("Warning: ", "bold yellow"), each) for each in messages))
        case Facts():
            return _facts(block)
        case TextTable():
            return _table(block)
        case _:
            assert_never(block)


def _facts(facts: Facts) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in facts.rows:
        grid.add_row(Text(f"  {label}"), Text(text))
    return grid


def _table(table: TextTable) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column(Text(table.headers[0]), overflow="fold")
    for header in table.headers[1:]:
        # Where space is short, the names wrap and the numbers stay whole.
        grid.add_column(Text(header), justify="right", no_wrap=True)
    for number, row in enumerate(table.rows):
        grid.add_row(*map(Text, row), style="bold" if number == table.total_row else None)
    return grid
