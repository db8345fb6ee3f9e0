"""Part tables that stand side by side, each with times of its own."""

from dataclasses import replace

from linotariff.series.files.layout import Kind, kind_of
from linotariff.series.files.table import FileTable, written_name


def tables_in(table: FileTable) -> list[FileTable]:
    """A table starts at a date after values, if it repeats a name or follows an empty column."""
    headers = list(table.cells.columns)
    first = table.cells.iloc[0].to_numpy()
    kinds = [kind_of(text) if isinstance(text, str) else Kind.NUMBER for text in first]
    starts, names = [0], list(map(written_name, headers))
    for at in (at for at, kind in enumerate(kinds) if kind is Kind.DATE and at):
        before = kinds[starts[-1] : at]
        valued = Kind.DATE in before and Kind.NUMBER in before[before.index(Kind.DATE) :]
        apart = table.position(headers[at]) > table.position(headers[at - 1]) + 1
        if (
            valued
            and Kind.NUMBER in kinds[at:]
            and (apart or names[at] in filter(None, names[:at]))
        ):
            starts.append(at)
    if len(starts) == 1:
        return [table]
    parts = []
    for start, end in zip(starts, [*starts[1:], len(headers)], strict=True):
        cells = table.cells.iloc[:, start:end]
        positions = tuple(map(table.position, headers[start:end]))
        parts.append(replace(table, cells=cells[(cells != "").any(axis=1)], positions=positions))
    return parts
