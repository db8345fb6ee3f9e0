"""What the names and notes of a table say about its time."""

import re
from dataclasses import replace

import numpy as np

from linotariff.errors import InputError
from linotariff.series.clocks.stamps import Stamps, timezones
from linotariff.series.files.table import FileTable
from linotariff.wording import listing

DATES = {"date", "datetime", "timestamp", "datum", "fecha"}
HOURS = {"hour", "hours", "time", "hourending", "he", "hora", "heure", "stunde", "uur", "ora"}
PERIODS = {"period", "periodo", "settlementperiod", "interval", "quarter", "slot"}
_CALENDAR = {"year", "month", "week", "day", "weekday", "minute", "step", "utcoffset"}
_END = re.compile(
    r"(^| )(e?i?nde?|ending|endtime|enddate|until|to|tot|bis|fin|hasta|til|till|slutt?)( |$)"
)
_ZONES = {
    "CET/CEST": "Europe/Brussels",
    "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
}
_UTC = re.compile(
    r"(?:UTC|GMT)(?: ?([-+\N{MINUS SIGN}\N{EN DASH}]) ?(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE
)
# Windows names a zone by its offset in winter, and then by its cities.
_CITIES = re.compile(r"\((?:UTC|GMT)[^)]*\) +(?!Coordinated)([^\W\d].*)")
_ZONE_NOTE = re.compile(r"(?:time ?zone|zeitzone)[\s:=,]+(\S+)", re.IGNORECASE)


def named(table: FileTable, names: set[str]) -> list[str]:
    return [name for name in table.cells.columns if _bare(name) in names]


def tells_time(header: str) -> bool:
    return _bare(header) in DATES | HOURS | PERIODS | _CALENDAR


def _bare(header: str) -> str:
    return re.sub(r"[(\[].*|[\s_]", "", header).lower()


def says_end(header: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", header).lower()
    return bool(_END.search(words)) and not re.search(r"from|start", words)


def in_stated_zone(stamps: Stamps, table: FileTable, headers: list[str]) -> Stamps:
    """The stamps with the zone that their headers, a zone column or a note gives them."""
    if stamps.offsets is not None:
        return stamps
    stated = [zone for name in named(table, {"timezone", "tz"}) for zone in table.labels(name)]
    if len(stated) > 1:
        raise InputError(
            f"{table.path} has the time zones {listing(stated)}. Choose one with `where`, or add "
            "that column to `time` if it holds offsets or abbreviations."
        )
    notes = "\n".join(" ".join(row) for row in table.margins)
    own = rf"(?<!\w){re.escape(headers[-1])} in (UTC\S*|[\w/]+)"
    stated = [zone.rstrip(",;") for zone in re.findall(own, notes)] + stated
    for note in _ZONE_NOTE.finditer(notes):
        cities = _CITIES.match(notes, note.start(1))
        stated += _zones_of(cities[1]) if cities else [note[1]]
    for text in (*headers, *stated):
        if text in stated and "/" in text and text in timezones():
            return replace(stamps, written_in=text)
        if zone := next((zone for key, zone in _ZONES.items() if key in text.upper()), None):
            return replace(stamps, written_in=zone)
        if match := _UTC.search(text):
            hours = int(match[2] or 0) + int(match[3] or 0) / 60
            if not hours:
                return replace(stamps, written_in="UTC")
            return replace(
                stamps, offsets=np.full(len(stamps.wall), hours if match[1] == "+" else -hours)
            )
    return stamps


def _zones_of(cities: str) -> list[str]:
    words = re.findall(r"\w+", cities)
    return [zone for word in words for zone in sorted(timezones()) if zone.endswith(f"/{word}")][:1]
