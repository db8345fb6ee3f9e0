"""Read NEM12, the interval data of Australia's National Electricity Market.

A 200 record opens a channel, each 300 record holds one of its days, and 400 records give the
quality of parts of the day before them. Days run on market time, which has no summer time.
"""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from math import gcd
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.files.channels import (
    ACTUAL,
    MISSING_VALUE,
    ChannelTable,
    MeterChannel,
    long_table,
)
from linotariff.wording import listing

_MARKET_TIME = 10 * 3600
_CLOCK = "its clock is market time, UTC+10 all year, unless time.timezone is set"
_FLOWS = {"E": "taken from the grid", "B": "fed into the grid", "N": "net"}
_DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_QUALITIES = {
    "A": ACTUAL,
    "E": "estimated",
    "F": "substituted",
    "S": "substituted",
    "N": MISSING_VALUE,
    "V": "unspecified",
}
_FLAG = re.compile(r"[AEFSNV]\d{0,2}", re.IGNORECASE)
_UNIT = re.compile(r"([km]?)(wh?|varh?|vah?)", re.IGNORECASE)
_UNITS = {unit.lower(): unit for unit in ("W", "Wh", "VA", "VAh", "VAr", "VArh")}
_PREFIXES = {"": ("", 1e-3), "k": ("k", 1.0), "m": ("M", 1e3)}
_SIGNS = re.compile(
    r'^[ "]*(?:100[ "]*([,;\t|])[ "]*NEM1[23]\b'
    r'|200[ "]*([,;\t|])(?:.*\2){6}.*\s+"?300[ "]*\2[ "]*\d{8}\b'
    r'|250[ "]*([,;\t|])[ "]*\w{10}[ "]*\3(?:[^,;\t|\n]*\3){5}[ "]*[IE][ "]*\3)',
    re.MULTILINE | re.IGNORECASE,
)


class _Stream(NamedTuple):
    nmi: str
    suffix: str
    unit: str
    intervals: int
    """In a day."""


@dataclass
class _MeterDay:
    line: int
    day: int
    """Since 1970."""
    unit: str
    values: Floats
    quality: np.ndarray
    updated: str
    """Empty if it is not known."""

    @property
    def measured(self) -> Floats:
        return np.where(self.quality == MISSING_VALUE, np.nan, self.values)


def nem_separator(start: str) -> str | None:
    """The mark between fields, if a file that starts so is NEM12 or NEM13."""
    lines = [line[:300] for line in start.splitlines()[:50]]
    match = _SIGNS.search("\n".join(lines))
    return match and next(filter(None, match.groups()))


def read_nem12(text: str, separator: str, path: Path) -> ChannelTable:
    sent = _days_sent(text, separator, path)
    if not sent:
        raise InputError(f"{path} is a NEM12 file with no days of data. Ask for another period.")
    days = {key: _latest(versions, path) for key, versions in sent.items()}
    notes = []
    if again := sum(len(sent[key]) - len(days[key]) for key in sent):
        notes.append(f"days that were sent again were taken from their latest update ({again})")
    units = {key: next(iter(found.values())).unit for key, found in days.items()}
    active = {key: found for key, found in days.items() if _is_active(key[1], units[key])}
    if not active:
        raise InputError(
            f"{path} has no channel of energy or power, only of {listing(set(units.values()))}. "
            "Ask for those in kWh, such as E1."
        )
    channels = [
        _channel(nmi, suffix, _FLOWS.get(suffix[:1], units[nmi, suffix]), found)
        for (nmi, suffix), found in active.items()
    ]
    return long_table(path, "a NEM12 file", [*_whole_demand(active), *channels], notes, _CLOCK)


def _is_active(suffix: str, unit: str) -> bool:
    return unit.endswith(("W", "Wh")) if unit else not suffix.startswith(("Q", "K"))


def _days_sent(text: str, separator: str, path: Path) -> dict[tuple[str, str], list[_MeterDay]]:
    sent = defaultdict(list)
    stream, day = None, None
    for line, written in enumerate(text.split("\n"), start=1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([written], delimiter=separator), [])]
            record = cells[0] if cells else ""
            if record == "250" or (record == "100" and "NEM13" in written.upper()):
                raise InputError(
                    f"{path} is a NEM13 file, with a meter's totals between visits. Ask for "
                    "interval data, which comes as NEM12."
                )
            if record == "200":
                stream, day = _stream(cells), None
            elif record == "300" and stream:
                day = _day(cells, stream, line, separator)
                sent[stream.nmi, stream.suffix].append(day)
            elif record == "400" and day:
                _mark_quality(cells, day)
            elif record in ("100", "900"):
                stream, day = None, None
            elif record in ("300", "400"):
                raise ValueError(f"a {record} record must follow a {int(record) - 100} record")
            elif record != "500" and any(cells) and (stream or len(cells) > 24):
                raise ValueError(f"{record[:20]!r} is not a kind of record")
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"{path}, line {line}: {error}. Mend this NEM12 file, or download it again."
            ) from None
    return sent


def _stream(cells: list[str]) -> _Stream:
    _, nmi, _, register, suffix, _, _, unit, minutes = (cells + [""] * 9)[:9]
    if not minutes.isdecimal() or not int(minutes) or 1440 % int(minutes):
        raise ValueError(f"{minutes!r} is not an interval length, such as 5, 15 or 30 minutes")
    if match := _UNIT.fullmatch(unit):
        unit = _PREFIXES[match[1].lower()][0] + _UNITS[match[2].lower()]
    return _Stream(nmi, (suffix or register).upper(), unit, 1440 // int(minutes))


def _day(cells: list[str], stream: _Stream, line: int, separator: str) -> _MeterDay:
    count = stream.intervals
    texts, (flag, _, _, updated) = cells[2 : 2 + count], (cells[2 + count :] + [""] * 4)[:4]
    # Without its flag, only a further field shows that the last value is whole.
    unflagged = len(cells) > 2 + count and not any(cells[2 + count : 5 + count])
    if not (_FLAG.fullmatch(flag) or (unflagged and texts[-1][-1:].isdecimal())):
        raise ValueError(
            f"a day of {1440 // count}-minute intervals needs {count} values, then a quality flag"
        )
    try:
        day = date.fromisoformat(cells[1]).toordinal() - _EPOCH
    except ValueError:
        day = -1
    if not 0 <= day < 80_000:
        raise ValueError(f"{cells[1]!r} is not a date like 20250131")
    if separator != ",":
        texts = [text.replace(",", ".") for text in texts]
    try:
        values = np.array([text or "nan" for text in texts], dtype=float)
    except ValueError:
        raise ValueError(f"the day's {count} values are not all numbers") from None
    quality = np.array([_QUALITIES[flag[:1].upper() or "A"]], dtype=object).repeat(count)
    updated = updated.ljust(14, "0") if re.fullmatch(r"\d{8,14}", updated) else ""
    return _MeterDay(line, day, stream.unit, values, quality, updated)


def _mark_quality(cells: list[str], day: _MeterDay) -> None:
    _, first, last, flag = (cells + [""] * 4)[:4]
    count = len(day.values)
    if not (first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= count):
        raise ValueError(f"intervals {first!r} to {last!r} are not among the day's {count}")
    if not _FLAG.fullmatch(flag):
        raise ValueError(f"{flag!r} is not a quality flag")
    day.quality[int(first) - 1 : int(last)] = _QUALITIES[flag[0].upper()]


def _latest(versions: list[_MeterDay], path: Path) -> dict[int, _MeterDay]:
    """A channel's days, each from its last update, and in one unit."""
    if len({version.unit for version in versions}) > 1:
        versions = list(map(_in_kilo, versions))
    if other := next((one for one in versions if one.unit != versions[0].unit), None):
        raise InputError(
            f"{path}, line {other.line}: the channel's unit changes from {versions[0].unit!r} to "
            f"{other.unit!r}. Keep the days of one."
        )
    days: dict[int, _MeterDay] = {}
    for version in sorted(versions, key=lambda version: version.updated, reverse=True):
        kept = days.setdefault(version.day, version)
        if kept is version or kept.updated > version.updated > "":
            continue
        if not np.array_equal(kept.measured, version.measured, equal_nan=True):
            raise InputError(
                f"{path}, lines {kept.line} and {version.line} give one day different values, "
                "and neither has a later update time. Remove one."
            )
    return dict(sorted(days.items()))


def _in_kilo(day: _MeterDay) -> _MeterDay:
    if not (match := _UNIT.fullmatch(day.unit)):
        return day
    return replace(day, unit=f"k{match[2]}", values=day.values * _PREFIXES[match[1].lower()][1])


def _whole_demand(days: dict[tuple[str, str], dict[int, _MeterDay]]) -> list[MeterChannel]:
    """If circuits such as a controlled load are metered apart, each site's sum of them.

    It has one name at every site, so that choosing it leaves no site out.
    """
    circuits = defaultdict(list)
    for (nmi, suffix), found in days.items():
        if suffix.startswith("E") and next(iter(found.values())).unit.endswith("Wh"):
            circuits[nmi].append(suffix)
    if len(set().union(*circuits.values())) < 2:
        return []
    return [
        _channel(
            nmi,
            "consumption",
            f"{' + '.join(suffixes)}, all that is {_FLOWS['E']}",
            _summed([days[nmi, suffix] for suffix in suffixes]),
        )
        for nmi, suffixes in circuits.items()
    ]


def _summed(circuits: list[dict[int, _MeterDay]]) -> dict[int, _MeterDay]:
    """A circuit counts from its first day to its last. A gap in one is a gap in the sum."""
    spans = [range(min(days), max(days) + 1) for days in circuits]
    total = {}
    for day in sorted(set().union(*circuits)):
        parts = [_in_kilo(days[day]) for days in circuits if day in days]
        count = gcd(*(len(part.values) for part in parts))
        values = sum(part.measured.reshape(count, -1).sum(axis=1) for part in parts)
        flags = np.hstack([part.quality.reshape(count, -1) for part in parts])
        quality = flags[np.arange(count), (flags != ACTUAL).argmax(axis=1)]
        if len(parts) < sum(day in span for span in spans):
            quality[:] = MISSING_VALUE
        total[day] = replace(parts[0], values=np.asarray(values), quality=quality)
    return total


def _channel(nmi: str, suffix: str, about: str, by_day: dict[int, _MeterDay]) -> MeterChannel:
    days = list(by_day.values())
    counts = np.array([len(day.values) for day in days])
    lengths = np.repeat(_DAY // counts, counts)
    midnights = np.repeat([day.day * _DAY - _MARKET_TIME for day in days], counts)
    starts = midnights + np.concatenate([np.arange(count) for count in counts]) * lengths
    times = np.array([starts, starts + lengths])
    return MeterChannel(
        nmi,
        suffix,
        about,
        days[0].unit,
        times,
        np.full(times.shape, _MARKET_TIME),
        np.concatenate([day.measured for day in days]),
        np.concatenate([day.quality for day in days]),
        np.repeat([day.line for day in days], counts),
    )
