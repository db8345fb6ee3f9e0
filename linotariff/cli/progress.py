"""Progress on standard error: live on a terminal, an occasional line elsewhere."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from linotariff.presentation.digits import known, percent, significant

_SECONDS_BETWEEN_LINES = 5.0


class Update(Protocol):
    """What a study tells of its search. Figures are NaN while unknown."""

    @property
    def stage(self) -> str: ...
    @property
    def seconds(self) -> float: ...
    @property
    def system_cost(self) -> float: ...
    @property
    def gap(self) -> float: ...
    @property
    def volumetric(self) -> float: ...
    @property
    def capacity(self) -> float: ...
    @property
    def fixed(self) -> float: ...


Listener = Callable[[Update], None]


@contextmanager
def show_progress() -> Iterator[Listener]:
    """A `progress` callback for a study, which draws until the block ends."""
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield _plain_lines()
        return
    spinner = Spinner("line", "Working")

    def draw(update: Update) -> None:
        lines = _describe(update)
        if known(update.system_cost):
            lines.append("Ctrl-C stops the search and keeps this tariff")
        spinner.update(text=Text("\n  ".join(lines)))

    with Live(spinner, console=console, transient=True):
        yield draw


def _plain_lines() -> Listener:
    due = _SECONDS_BETWEEN_LINES

    def write(update: Update) -> None:
        nonlocal due
        if update.seconds >= due:
            due = update.seconds + _SECONDS_BETWEEN_LINES
            print("; ".join(_describe(update)), file=sys.stderr, flush=True)

    return write


def _describe(update: Update) -> list[str]:
    state = f"{update.seconds:.0f} s, {update.stage}"
    if not known(update.system_cost):
        return [state]
    gap = f", gap {percent(update.gap, 3)}" if known(update.gap) else ""
    return [
        f"{state}: best system cost {significant(update.system_cost, 6)}{gap}",
        f"volumetric {significant(update.volumetric)}, capacity {significant(update.capacity)}, "
        f"fixed {significant(update.fixed)}",
    ]
