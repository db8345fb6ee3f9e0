"""Lay the channels of a standard meter file out as one long table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from linotariff.horizon import Floats, Integers
from linotariff.series.files.table import FileTable

ACTUAL, MISSING_VALUE = "actual", "null"


class MeterChannel(NamedTuple):
    meter: str
    name: str
    about: str
    unit: str
    times: Integers
    """(start and end, interval), in seconds since 1970."""
    offsets: Integers
    """Seconds that the local clock is ahead of UTC at each of those times."""
    values: Floats
    quality: np.ndarray
    lines: Integers


@dataclass(frozen=True, eq=False)
class ChannelTable(FileTable):
    """Its columns are start, end, meter, channel, value, unit and quality."""

    standard: str = ""
    about: dict[tuple[str, str], str] = field(default_factory=dict)
    """What each channel of each meter measures."""
    clock: str = ""
    """A note, if the stamps are not on the local clock."""


def long_table(
    path: Path, standard: str, channels: Sequence[MeterChannel], notes: Sequence[str], clock: str
) -> ChannelTable:
    counts = [len(channel.values) for channel in channels]

    def repeated(texts: list[str]) -> np.ndarray:
        return np.repeat(np.array(texts, dtype=object), counts)

    start, end = _stamps(
        np.hstack([channel.times for channel in channels]),
        np.hstack([channel.offsets for channel in channels]),
    )
    columns = {
        "start": start,
        "end": end,
        "meter": repeated([channel.meter for channel in channels]),
        "channel": repeated([channel.name for channel in channels]),
        "value": np.concatenate([channel.values for channel in channels]),
        "unit": repeated([channel.unit for channel in channels]),
        "quality": np.concatenate([channel.quality for channel in channels]),
    }
    cells = pd.DataFrame(columns, np.concatenate([channel.lines for channel in channels]))
    about = {(channel.meter, channel.name): channel.about for channel in channels}
    return ChannelTable(
        path, cells, ",", ".", notes=tuple(notes), standard=standard, about=about, clock=clock
    )


def _stamps(times: Integers, offsets: Integers) -> np.ndarray:
    """Channels share their times, so each is written once."""
    stamps = np.empty(times.shape, dtype=object)
    for offset in np.unique(offsets):
        here = offsets == offset
        codes, distinct = pd.factorize(times[here] + offset)
        hours, minutes = divmod(abs(offset) // 60, 60)
        zone = f"{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
        written = np.datetime_as_string(distinct.astype("datetime64[s]")).astype(object) + zone
        stamps[here] = written[codes]
    return stamps
