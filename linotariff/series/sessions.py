"""Find charging sessions in a table."""

from contextlib import suppress

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.series.clocks.parsing import parse_stamps
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.files.numbers import MISSING, marks_of
from linotariff.series.files.table import FileTable
from linotariff.series.files.time_headers import in_stated_zone, named
from linotariff.series.keys import SessionsFile
from linotariff.series.raw import RawSessions
from linotariff.series.units import UNIT_NAMES, unit_in_header, unit_in_margins
from linotariff.wording import listing


def sessions_in(table: FileTable, keys: SessionsFile) -> RawSessions:
    table = table.where(keys.where or {})
    for header in named(table, {"scenario"}):
        if len(table.labels(header)) > 1:
            raise InputError(
                f"{table.path} has several scenarios, but a car has the same sessions in each. "
                "Choose one with `where`."
            )
    *ends, energy = (_header(table, keys, key) for key in ("plug_in", "plug_out", "energy"))
    if ends[0] == ends[1]:
        raise InputError(f"plug_in and plug_out are both the column {ends[0]!r}. Name two.")
    dated = not marks_of(str(table.cells[ends[0]].iloc[0]))
    if dated:
        times, offsets, zone = _stamps(table, ends, keys.date_order)
    else:
        times, offsets, zone = np.array([table.numbers(end, gaps=True) for end in ends]), None, None
    if (missing := np.isnan(times[0])).any():
        place = table.place(ends[0], int(missing.argmax()))
        raise InputError(f"{place}: the plug-in is missing. Give it, or remove the row.")
    names, owner = _owners(table, keys)
    return RawSessions(
        names=names,
        owner=owner,
        times=times,
        dated=dated,
        offsets=offsets,
        written_in=zone,
        energy=table.numbers(energy, gaps=True),
        unit=_unit(table, energy),
        lines=table.cells.index.to_numpy(),
        notes=table.notes,
    )


def _header(table: FileTable, keys: SessionsFile, key: str) -> str:
    if (name := getattr(keys, key)) is not None:
        return table.find(name)
    for usual in (key, key.replace("_", " "), key.replace("_", "-"), f"{key}_kwh", f"{key}_wh"):
        with suppress(InputError):
            return table.find(usual)
    raise InputError(
        f'{table.path} has no single column {key!r}. Set {key} = "..." to one of its columns: '
        f"{listing(table.cells.columns)}."
    )


def _owners(table: FileTable, keys: SessionsFile) -> tuple[tuple[str, ...] | None, Integers]:
    if keys.consumer is None and not named(table, {"consumer"}):
        return None, np.zeros(len(table.cells), dtype=np.int64)
    header = _header(table, keys, "consumer")
    owner, names = pd.factorize(table.cells[header].to_numpy())
    return tuple(map(str, names)), owner


def _unit(table: FileTable, header: str) -> str | None:
    stated = [unit for name in named(table, UNIT_NAMES) for unit in table.labels(name) if unit]
    if len(stated) > 1:
        raise InputError(f"{table.path} mixes the units {listing(stated)}. Use one throughout.")
    return (
        unit_in_header(header) or next(iter(stated), None) or unit_in_margins(header, table.margins)
    )


def _stamps(
    table: FileTable, headers: list[str], date_order: str | None
) -> tuple[Floats, Floats | None, str | None]:
    """Both columns are read as one, so that they agree on the order of day and month."""
    codes, distinct = pd.factorize(table.cells[headers].to_numpy().ravel())
    first_row = np.unique(codes, return_index=True)[1] // 2
    texts = pd.Series(distinct, table.cells.index[first_row], dtype=object).astype(str)
    given = ~texts.str.lower().isin(MISSING).to_numpy()
    if not given.any():
        return np.full((2, len(table.cells)), np.nan), None, None
    stamps = _parsed(texts[given], str(table.path), date_order)

    def by_row(values: Floats) -> Floats:
        every = np.full(len(texts), np.nan)
        every[given] = values
        return every[codes].reshape(-1, 2).T

    times = by_row(stamps.wall.as_unit("s").asi8)
    for header, seconds in zip(headers, times, strict=True):
        first = str(table.cells[header].iloc[0])
        if not np.isnan(seconds[0]) and not np.nansum(seconds % 86400) and ":" not in first:
            raise InputError(
                f"{table.place(header, 0)}: {first!r} has no time of day. Put the date and the "
                "time in one column, like 2024-01-31 17:00."
            )
    stamps = in_stated_zone(stamps, table, headers)
    return times, None if stamps.offsets is None else by_row(stamps.offsets), stamps.written_in


def _parsed(texts: pd.Series, place: str, date_order: str | None) -> Stamps:
    # A town has a million stamps, and pandas reads these forms twenty times as fast.
    for form in ("%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S"):
        with suppress(ValueError):
            wall = pd.DatetimeIndex(pd.to_datetime(texts, format=form))
            if not wall.hasnans and wall.min().year >= 1900 and wall.max().year <= 2150:
                return Stamps(wall)
    return parse_stamps(texts, place, date_order)
