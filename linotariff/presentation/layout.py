"""The pieces that terminal summaries are built from.

Everything is wrapped in `Text`, so that names from a case are never read as Rich markup.
"""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

MAX_ROWS = 20
"""Longer lists of consumers are cut."""


def page(*sections: RenderableType | None) -> Group:
    """Sections with a blank line between them. None is skipped."""
    spaced = [part for section in sections if section is not None for part in (Text(), section)]
    return Group(*spaced[1:])


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """Names in the first column and numbers in the rest."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    grid.add_column(Text(headers[0]), overflow="fold")
    for header in headers[1:]:
        # Where space is short, the names wrap and the numbers stay whole.
        grid.add_column(Text(header), justify="right", no_wrap=True)
    for row in rows:
        grid.add_row(*map(Text, row))
    return grid


def listing(title: str, rows: Iterable[tuple[str, str]]) -> Group:
    """Labelled lines under a title."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text in rows:
        grid.add_row(Text(f"  {label}"), Text(text))
    return Group(Text(title, style="bold"), grid)


def warning_lines(warnings: Sequence[str]) -> Group | None:
    lines = [Text.assemble(("Warning: ", "bold yellow"), warning) for warning in warnings]
    return Group(*lines) if lines else None
