"""Turn a Green Button feed into channels of electricity used in each interval."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.series.files.channels import ACTUAL, ChannelTable, MeterChannel, long_table
from linotariff.series.files.green_button.feed import (
    BLOCK,
    CLOCK,
    DOUBTFUL,
    METERED,
    POINT,
    READING_FIELDS,
    TYPE,
    Feed,
    FeedEntry,
    Resource,
)
from linotariff.series.files.green_button.local_time import local_offsets
from linotariff.wording import listing

_UNITS = {72: "Wh", 38: "W", None: "", 0: ""}
_OTHER_UNITS = {29: "V", 5: "A", 61: "VA", 63: "VAr", 71: "VAh", 73: "VArh", 169: "therms"}
_FLOWS = {None: "delivered", 0: "delivered", 1: "delivered", 4: "net", 19: "received", 20: "total"}
_ABOUT = {"delivered": "taken from the grid", "received": "fed into the grid"}
_NO_CLOCK = "it gives no usable local clock, so that is UTC unless time.timezone is set"
_SERVICES = {1: "gas", 2: "water", 4: "heat"}
_COMMODITIES = {7: "gas", 8: "gas", 9: "water"}
_ELECTRICITY = {None, 0, 1, 2, 26}
_REGISTERS = {1, 2, 3, 9}
_EXTREMES = {8, 9}
_SHORTEST_DAY = 23 * 3600
_LAST_TIME = 7e9


class _Merit(IntEnum):
    """Of a meter's readings in one direction, only those of the best kind are used."""

    ENERGY, POWER, REGISTER, DAILY, NONE = range(5)


@dataclass(frozen=True, eq=False)
class _Intervals:
    point: Resource | None
    flow: str
    unit: str
    merit: _Merit
    about: str
    rows: pd.DataFrame


def read_green_button(text: str, path: Path) -> ChannelTable:
    feed = Feed(text, path)
    notes: list[str] = []
    found = _usages(feed)
    if not found:
        raise InputError(
            f"{path} is a Green Button file with no interval readings. Download the usage, not "
            "the account or the bills."
        )
    best: dict[object, _Merit] = defaultdict(lambda: _Merit.DAILY)
    for usage in found:
        best[usage.point, usage.flow] = min(best[usage.point, usage.flow], usage.merit)
    used = [usage for usage in found if usage.merit == best[usage.point, usage.flow]]
    left = listing(dict.fromkeys(usage.about for usage in found if usage not in used))
    if not used:
        raise InputError(
            f"{path} has no readings of electricity used, only of: {left}. Download those."
        )
    if left:
        notes.append(f"other readings were left out ({left})")
    groups = defaultdict(list)
    for usage in used:
        groups[usage.point, usage.flow].append(
            _from_register(usage, path, notes) if usage.merit == _Merit.REGISTER else usage
        )
    meters = _meter_names(list(dict.fromkeys(usage.point for usage in used)))
    clocks = {
        point: feed.description(point or Resource(POINT, 0, 0, FeedEntry()), CLOCK)
        for point in meters
    }
    found_channels = [
        _channel(meters[point], name, usage, feed, clocks[point])
        for (point, _), usages in groups.items()
        for name, usage in _joined(usages).items()
    ]
    channels, local = zip(*found_channels, strict=True)
    clock = "" if all(local) else _NO_CLOCK
    return long_table(path, "a Green Button file", channels, list(dict.fromkeys(notes)), clock)


def _usages(feed: Feed) -> list[_Intervals]:
    # The plainest files have no MeterReading, and put the blocks under their ReadingType.
    kind = METERED if feed.resources[METERED] else TYPE
    blocks = defaultdict(list)
    for block, owner in feed.owners(BLOCK, kind).items():
        if block.readings:
            blocks[owner].append(block)
    points = feed.owners(kind if feed.resources[kind] else BLOCK, POINT)
    first: dict[object, Resource] = {}
    found = []
    for owner, held in blocks.items():
        described = feed.description(owner, TYPE) if owner and kind == METERED else owner
        if described is None and feed.resources[TYPE]:
            raise InputError(
                f"{feed.path}, line {held[0].line}: no link says which ReadingType gives the unit "
                "of these readings. Download one channel at a time."
            )
        if point := points[owner or held[0]]:  # Joined downloads repeat their meter.
            key = (point.address or point, point.entry.title, *point.fields.items())
            point = first.setdefault(key, point)
        described = described or Resource(TYPE, held[0].line, 0, FeedEntry())
        found += _classified(point, described, _rows(held, described, feed.path), feed.path)
    return found


def _rows(blocks: list[Resource], described: Resource, path: Path) -> pd.DataFrame:
    rows = pd.DataFrame([row for block in blocks for row in block.readings], None, READING_FIELDS)
    length = described.number("intervallength", path) or np.nan
    if rows["start"].isna().any():
        # Readings without a time of their own follow one another from the start of their block.
        rows["start"] = rows["start"].fillna(
            pd.Series(
                (block.number("start", path) or np.nan) + at * length
                for block in blocks
                for at in range(len(block.readings))
            )
        )
    rows["instant"] = ~(rows["duration"] > 0)
    usual = length if length > 0 else rows["start"].drop_duplicates().sort_values().diff().median()
    rows["duration"] = rows["duration"].mask(rows["instant"], usual)
    power = described.number("poweroftenmultiplier", path) or 0
    timed = rows["start"].between(0, _LAST_TIME) & rows["duration"].between(1, _LAST_TIME / 10)
    for wrong, problem in (
        (~timed, "has no start and duration in seconds"),
        (
            rows["poweroftenmultiplier"].fillna(power) != power,
            "has another multiplier than its type",
        ),
        (pd.Series(abs(power) > 12, rows.index), f"has a multiplier of 10 to the {power}"),
    ):
        if wrong.any():
            line = int(rows["line"][wrong].iloc[0])
            raise InputError(f"{path}, line {line}: the reading {problem}. Download it again.")
    rows["value"] = rows["value"] * 10.0**power if power > 0 else rows["value"] / 10.0**-power
    return rows.sort_values("start", kind="stable")


def _classified(
    point: Resource | None, described: Resource, rows: pd.DataFrame, path: Path
) -> list[_Intervals]:
    uom, commodity, direction, accumulation, qualifier = (
        described.number(name, path)
        for name in ("uom", "commodity", "flowdirection", "accumulationbehaviour", "dataqualifier")
    )
    service = point.number("kind", path) if point else None
    flow, unit = _FLOWS.get(direction, f"direction {direction}"), _UNITS.get(uom, "")
    if service or commodity not in _ELECTRICITY:
        merit = _Merit.NONE
        about = _SERVICES.get(service or 0) or _COMMODITIES.get(commodity or 0, "another commodity")
    elif uom not in _UNITS:
        merit, about = _Merit.NONE, _OTHER_UNITS.get(uom or 0, f"unit {uom}")
    elif qualifier in _EXTREMES and unit == "W":
        merit, about = _Merit.NONE, "peak demand"
    elif unit == "W":
        merit, about = _Merit.POWER, "demand in W"
    elif accumulation in _REGISTERS:
        merit, about = _Merit.REGISTER, "register readings"
    else:
        merit, about = _Merit.ENERGY, "energy"
    if merit > _Merit.POWER:
        return [_Intervals(point, flow, unit, merit, about, rows)]
    # Days and billing periods vary in length, and stay together.
    return [
        _Intervals(point, flow, unit, merit, about, part)
        if seconds < _SHORTEST_DAY
        else _Intervals(point, flow, unit, _Merit.DAILY, "readings of a day or more", part)
        for seconds, part in rows.groupby(rows["duration"].clip(upper=_SHORTEST_DAY))
    ]


def _from_register(usage: _Intervals, path: Path, notes: list[str]) -> _Intervals:
    rows = usage.rows.drop_duplicates(["start", "value"])
    rises = rows["value"].diff()
    if usage.flow != "net" and (rises < 0).sum() > max(2, 0.2 * (rises.abs() > 0).sum()):
        notes.append("values marked as register readings often fall, and were read as energy used")
        return usage
    if (falls := rises < 0).any() or len(rows) < 2:
        raise InputError(
            f"{path}, line {int(rows['line'].iloc[falls.argmax()])}: the file has only register "
            "readings, and they do not rise throughout. Download the interval usage."
        )
    notes.append(
        "energy was taken from the rise of register readings, each read as at the end of its period"
    )
    rows = rows.assign(start=rows["start"] - rows["duration"] * rows["instant"])
    adjoining = rows["start"] == (rows["start"] + rows["duration"]).shift()
    return replace(usage, rows=rows.assign(value=rises.where(adjoining)).iloc[1:])


def _joined(usages: list[_Intervals]) -> dict[str, _Intervals]:
    """Readings that continue one another make a channel. Those that compete get one each."""
    channels: list[_Intervals] = []
    for usage in usages:
        for at, channel in enumerate(channels):
            rows = pd.concat([channel.rows, usage.rows]).sort_values("start", kind="stable")
            rows = rows.drop_duplicates(["start", "duration", "value"])
            overlap = rows["start"] < (rows["start"] + rows["duration"]).shift()
            if channel.unit == usage.unit and not overlap.any():
                channels[at] = replace(channel, rows=rows)
                break
        else:
            channels.append(usage)
    if len(channels) == 1:
        return {channels[0].flow: channels[0]}
    names = [f"{one.flow} {one.rows['duration'].median() / 60:g} min" for one in channels]
    return dict(zip(_numbered(names), channels, strict=True))


def _meter_names(points: list[Resource | None]) -> dict[Resource | None, str]:
    """Their titles if these tell them apart, or else the ends of their addresses."""
    names = [point.entry.title if point else "" for point in points]
    if not all(names) or len(set(names)) < len(names):
        names = [(point and point.address.rpartition("/")[2]) or "meter" for point in points]
    return dict(zip(points, _numbered(names), strict=True))


def _numbered(names: list[str]) -> list[str]:
    counts = Counter(names)
    return [f"{name} ({at})" if counts[name] > 1 else name for at, name in enumerate(names, 1)]


def _channel(
    meter: str, name: str, usage: _Intervals, feed: Feed, clock: Resource | None
) -> tuple[MeterChannel, bool]:
    """With whether its local clock is known."""
    rows = usage.rows
    times = np.array([rows["start"], rows["start"] + rows["duration"]]).round().astype(np.int64)
    offsets = local_offsets(clock, times, feed.path)
    return MeterChannel(
        meter,
        name,
        _ABOUT.get(usage.flow, usage.flow),
        usage.unit,
        times,
        np.zeros_like(times) if offsets is None else offsets,
        rows["value"].to_numpy(),
        rows["quality"].map(lambda code: DOUBTFUL.get(code, ACTUAL)).to_numpy(object),
        rows["line"].to_numpy(np.int64),
    ), offsets is not None
