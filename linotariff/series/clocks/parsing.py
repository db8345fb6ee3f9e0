"""Read dates and times of day from text: groups of digits, whatever separates them.

Stamps may be compact (202501140000), have two-digit years (from 1970 to 2069), weekdays and months
in any language, am and pm, fractions of seconds and `24:00`. A `00:00` that closes its own date is
24:00, and midnight may lack its time. A range in one cell gives each row an end.

Offsets and abbreviations of zones are followed. One that stands for several zones (CST, PST, AST,
IST) leaves the zone unknown, unless the file also has its other season. Abbreviations on some rows
only, or A and B, tell the two passes of the repeated hour apart.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.fields import (
    NO_STAMP,
    Fields,
    MisfitError,
    Texts,
    fields_of,
    plain,
    require,
    shape_of,
)
from linotariff.series.clocks.formats import SERIALS, STEPS_A_DAY, form_of, written
from linotariff.series.clocks.shapes import Clock, StampForm, layouts, may_hold
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.clocks.words import SETTLED_BY, ZONES

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
# Wider than what can be read, so that dates in another form are refused and not passed over.
LOOKS_DATED = re.compile(
    r"(?:[^\W\d]{2,3}[.,]*\s+)?\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d{8}[T:]\d\d"
    r"|.{0,12}\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d:\d\d"
    rf"|\d{{1,2}}[-. ]+{_MONTH}[-, ]+\d\d",
    re.IGNORECASE,
)

_ORDERS = (
    "YmdT",
    "dmYT",
    "mdYT",
    "dmyT",
    "mdyT",
    "ymdT",
    "dbYT",
    "bdYT",
    "YbdT",
    "dbyT",
    "bdyT",
    "ybdT",
)
_RARE_ORDERS = ("bdTY", "dbTY", "TYmd", "TdmY", "TmdY", "Tdmy", "Tmdy", "TdbY", "TbdY")
_KINDS: tuple[Clock, ...] = ("", "N", "H", "HM")
_ENOUGH_DIGITS = re.compile(r"0[^0]+0+[^0]+0|0{8}|^(?=.*[^\W\d_]{2}).*0[^0]+00")
_SERIAL = re.compile(r"0{5}(?:[.,]0+)?|0{9,13}(?:[.,]0+)?")
# Seconds in a unit, and the number at the start of 1970.
_SCALES = {"excel": (86_400, 25_569), "unix": (1, 0), "unix-ms": (0.001, 0)}
_YEAR = 365.25 * 86_400
_NO_TIME = "is not a time of day like 17:00"


class TimesOfDay(NamedTuple):
    """In hours since midnight."""

    starts: Floats
    ends: Floats | None
    """Of ranges. An end at or past midnight is 24 or more."""


def formats_of(texts: pd.Series, date_order: str | None = None) -> list[str]:
    """Every `time_format` under which all texts but the empty ones are stamps.

    Of formats that give the same stamps, only the first is named.
    """
    first = next((text for text in map(str, texts.to_numpy()) if text.strip()), "")
    shape = shape_of(plain(first))
    if not (_SERIAL.fullmatch(shape) or any(_forms(shape, date_order))):
        return []
    given = texts[texts.astype(str).str.strip() != ""]
    return list(_readings(Texts(given), date_order, []))


def parse_stamps(
    texts: pd.Series, place: str, date_order: str | None, time_format: str | None = None
) -> Stamps:
    """Stamps from text that is indexed by line number."""
    if texts.empty:
        raise InputError(f"{place} has no time stamps. Add rows, or check `where`.")
    column = Texts(texts)
    try:
        if time_format is None:
            stamps = _only_reading(column, date_order)
        elif time_format in SERIALS:
            stamps = _serial(column, time_format, guessed=False)
        else:
            stamps = _read(column, form_of(time_format, place))[1]
    except MisfitError as misfit:
        if time_format is not None and misfit.problem == NO_STAMP:
            misfit.problem = (
                f'does not fit time_format = "{time_format}". Mend the one or the other'
            )
        raise _refusal(misfit, column, texts, place) from None
    return replace(stamps, lines=texts.index.to_numpy())


def times_of_day(texts: pd.Series) -> TimesOfDay | None:
    """None unless all are times without a date, or ranges of them. A bare number is no time."""
    with suppress(MisfitError):
        if len(texts) and _times(Texts(texts.iloc[:1]), sample=True):
            return _times(Texts(texts))
    return None


def parse_hours(texts: pd.Series, place: str) -> Floats:
    """Hours since midnight, from times of day. Of a range, its start."""
    column = Texts(texts)
    try:
        return _times(column).starts
    except MisfitError as misfit:
        misfit.problem = misfit.problem.replace(NO_STAMP, _NO_TIME)
        raise _refusal(misfit, column, texts, place) from None


def _refusal(misfit: MisfitError, column: Texts, texts: pd.Series, place: str) -> InputError:
    row = int(misfit.bad[column.rows].argmax())
    return InputError(f"{place}, line {texts.index[row]}: {texts.iloc[row]!r} {misfit.problem}.")


def _times(column: Texts, sample: bool = False) -> TimesOfDay:
    bare = [bool(re.fullmatch(r"0+([.,]0|[.,]000+|,00)?|[^0]*", shape)) for shape in column.shapes]
    require(~np.array(bare)[column.codes], NO_STAMP)
    with suppress(MisfitError):
        start, end = fields_of(column, StampForm("T", "H"), False)
        if end is not None:
            hours, ends = _hours(start, end)
            if sample or _steady(hours, ends):
                return TimesOfDay(hours[column.rows], _after(hours, ends)[column.rows])
    start, end = _start_and_end(column, StampForm("T", "HM"))
    hours, ends = _hours(start, end)
    return TimesOfDay(hours[column.rows], None if end is None else _after(hours, ends)[column.rows])


def _forms(shape: str, date_order: str | None) -> Iterator[str]:
    """The orders of fields that a shape may have."""
    if not _ENOUGH_DIGITS.search(shape):
        return
    for order in _ORDERS + _RARE_ORDERS:
        date = order.replace("T", "")
        settled = date[0] == "Y" or ("b" in date and "Y" in date) or date[0] == "b"
        if (
            (settled or date_order in (None, date.lower().replace("b", "m")))
            and may_hold(shape, order)
            and any(layouts(shape, StampForm(order, clock), True) for clock in _KINDS[1:])
        ):
            yield order


def _readings(
    column: Texts, date_order: str | None, misfits: list[MisfitError]
) -> dict[str, Stamps]:
    found: dict[str, Stamps] = {}
    for order in _forms(column.shapes[0], date_order):
        # 14-Jan-25 is never in 2014, unless `date_order` says so.
        if found and (order in _RARE_ORDERS or order == "ybdT"):
            break
        for clock in _KINDS:
            try:
                name, stamps = _read(column, StampForm(order, clock))
            except MisfitError as misfit:
                misfits.append(misfit)
                continue
            if not any(stamps.wall.equals(other.wall) for other in found.values()):
                found[name] = stamps
            break
        if found and order == "YmdT":
            break
    if not found and all(map(_SERIAL.fullmatch, column.shapes)):
        for name in SERIALS:
            with suppress(MisfitError):
                found[name] = _serial(column, name, guessed=True)
    return found


def _only_reading(column: Texts, date_order: str | None) -> Stamps:
    misfits: list[MisfitError] = []
    found = _readings(column, date_order, misfits)
    if not found:
        # The form that fitted best names the row at fault.
        misfits.append(MisfitError(np.ones(len(column.texts), bool), NO_STAMP))
        raise max(
            misfits, key=lambda one: (one.problem != NO_STAMP, one.bad.argmax(), -one.bad.sum())
        )
    first, *others = found.values()
    if others:
        differs = np.zeros(len(column.texts), bool)
        differs[column.rows[first.wall != others[0].wall]] = True
        raise MisfitError(
            differs,
            'has no year of four digits. Set date_order = "dmy", "mdy" or "ymd"'
            if "%y" in next(iter(found))
            else 'could have the day or the month first. Set date_order = "dmy" or "mdy"',
        )
    return first


def _serial(column: Texts, name: str, guessed: bool) -> Stamps:
    texts = pd.Series(column.texts).str.replace(",", ".")
    scale, zero = _SCALES[name]
    seconds = (pd.to_numeric(texts, errors="coerce").to_numpy(float) - zero) * scale
    first, last = (20, 90) if guessed else (-69, 180)
    require((seconds >= first * _YEAR) & (seconds <= last * _YEAR), NO_STAMP)
    if name == "excel":
        # Four decimals of a day are good to five seconds.
        minutes = 60 * np.round(seconds / 60)
        seconds = minutes if (np.abs(seconds - minutes) < 9).all() else seconds
    offsets = None if name == "excel" else np.zeros(len(column.rows))
    return Stamps(_wall(seconds[column.rows] / 3600), offsets)


def _read(column: Texts, form: StampForm) -> tuple[str, Stamps]:
    start, end = _start_and_end(column, form)
    shape, layout = max(
        ((shape, one) for shape, one in zip(column.shapes, start.layouts, strict=True) if one),
        key=lambda pair: (len(pair[1].spans), len(pair[0])),
    )
    if form.guessed and form.clock:
        _require_likely_clock(column, form, start, end)
    rows, days = column.rows, 24 * start.days
    if form.clock == "N":
        hours = _numbered(start, form)
        stamps = Stamps(_wall((days + hours)[rows]), marks="start", since_midnight=hours[rows])
    else:
        hours, ends = _hours(start, end)
        if end is None:
            stamps = Stamps(_wall(days[rows] + _midnight_last(days[rows], hours[rows])))
        else:
            until = np.where(
                np.isnan(end.days), days + _after(hours, ends), 24 * end.days + np.nan_to_num(ends)
            )
            stamps = Stamps(_wall((days + hours)[rows]), marks="start", ends=_wall(until[rows]))
    return written(shape, layout, form), _zoned(stamps, start, end, rows)


def _start_and_end(column: Texts, form: StampForm) -> tuple[Fields, Fields | None]:
    """Only the whole column shows whether 00:00-01:00 has an offset or an end."""
    try:
        start, end = fields_of(column, form, True)
    except MisfitError:
        return fields_of(column, form, False)
    minus = np.array([bool(one and one.sign < 0) for one in start.layouts])[column.codes]
    if end is None and minus.any():
        behind = -start.offsets[minus]
        kinds = len(np.unique(behind))
        steady = np.ptp((behind - np.nan_to_num(start.hours[minus])) % 24) < 1e-6
        no_offset = behind.max() > 12 or (behind.min() == 0 and form.clock != "HM")
        if kinds > 2 or no_offset or (steady and (kinds == 2 or form.order == "T")):
            return fields_of(column, form, False)
    return start, end


def _require_likely_clock(
    column: Texts, form: StampForm, start: Fields, end: Fields | None
) -> None:
    spans = [one.spans for one in start.layouts if one]
    if form.clock == "HM":
        packed = [one["packed"][1] - one["packed"][0] for one in spans if "packed" in one]
        likely = max(packed) > 2 if packed else any("M" in one for one in spans)
    elif end is not None:
        likely = _steady(*_hours(start, end))
    else:
        # A number beside a date that never repeats is a value, and 00.30 is no decimal.
        twelfths = 12 * np.nan_to_num(start.hours)
        dotted = all("part" in one and one["part"][1] - one["part"][0] == 2 for one in spans)
        likely = (
            len(np.unique(start.days)) < max(len(column.rows), 3)
            and bool((np.abs(twelfths - twelfths.round()) < 0.07).all())
            and not (dotted and not (twelfths % 12).any())
        )
    require(np.full(len(start.days), likely), NO_STAMP)


def _steady(hours: Floats, ends: Floats) -> bool:
    """Whether ranges of bare hours mostly last an hour, or else all equally long."""
    lengths = (ends - hours) % 24
    return bool(np.mean(lengths == 1) > 0.6 or (len(lengths) > 2 and np.ptp(lengths) == 0))


def _numbered(start: Fields, form: StampForm) -> Floats:
    """The hours since midnight at which numbered steps start."""
    numbers = start.hours
    require((numbers >= 1) & np.isnan(start.halves), NO_STAMP)
    lasts = pd.Series(numbers).groupby(start.days).max()
    fitting = (
        steps
        for last in (
            lasts[lasts >= lasts.max() * 0.9].mode().iloc[-1],
            lasts.mode().iloc[-1],
            lasts.max(),
        )
        for steps in STEPS_A_DAY
        if abs(last - steps) in (0, steps // 24)
        and (numbers.max() >= steps or steps > 24 or not form.guessed)
    )
    per_day = form.steps_a_day or next(fitting, None)
    if per_day is None:
        problem = (
            "is in no whole day of 24, 48 or 96 steps. "
            'Say which, with "%24N", "%48N" or "%96N" in `time_format`'
        )
        raise MisfitError(numbers > 0, NO_STAMP if form.guessed else problem)
    require(numbers <= per_day * 25 / 24, f"is past the last of a day's {per_day} steps. Mend it")
    # Whole days of hours may come before the days of shorter steps.
    is_hourly = lasts.between(23, 25).cummin() & (per_day > 24 and lasts.max() > 25)
    is_hourly &= pd.Series(numbers).groupby(start.days).min() == 1
    return (numbers - 1) * np.where(is_hourly.loc[start.days], 1, 24 / per_day)


def _hours(start: Fields, end: Fields | None) -> tuple[Floats, Floats]:
    """Since midnight, of starts and ends. NaN for an end without a time."""

    def on_full_clock(fields: Fields) -> Floats:
        require(~((fields.halves == 0) & (fields.hours >= 13)), NO_STAMP)
        require(~(fields.hours > 24), "is later than 24:00")
        hours = np.where(np.isnan(fields.halves), fields.hours, fields.hours % 12 + fields.halves)
        # Thirds of an hour are written with few decimals.
        decimals = any(one and "part" in one.spans for one in fields.layouts)
        return np.round(hours * 60) / 60 if decimals else hours

    hours = np.nan_to_num(on_full_clock(start))
    if end is None:
        return hours, np.full(len(hours), np.nan)
    ends = on_full_clock(end)
    # In "11:00 - 11:30 PM", the start is the last such time before the end.
    shared = np.isnan(start.halves) & ~np.isnan(end.halves)
    return np.where(shared, (ends - (ends - hours) % 12) % 24, hours), ends


def _after(hours: Floats, ends: Floats) -> Floats:
    """Ends without a date. One that is up to an hour early is in the repeated hour."""
    return np.where((ends < hours - 1) | ((ends == 0) & (hours == 0)), ends + 24, ends)


def _midnight_last(days: Floats, hours: Floats) -> Floats:
    """In rows that are in order, a 00:00 that closes its date's rows is 24:00."""
    new = np.r_[True, (np.diff(days) != 0) | (np.diff(hours) != 0)]
    way = slice(None, None, 1 if np.sign(np.diff((days + hours)[new])).sum() >= 0 else -1)
    day, hour = days[new][way], hours[new][way]
    same_day = np.r_[False, day[1:] == day[:-1]]
    closes = (hour == 0) & same_day & (np.roll(hour, 1) >= 23) & ~np.roll(same_day, -1)
    in_order = (np.diff(hour) >= 0).sum() >= 0.8 * (len(hour) - 2)
    if not in_order or 2 * closes.sum() < (hour == 0).sum():
        return hours
    return np.where(closes[way][new.cumsum() - 1], 24, hours)


def _zoned(stamps: Stamps, start: Fields, end: Fields | None, rows: np.ndarray) -> Stamps:
    names = {one.zone for side in (start, end) if side for one in side.layouts if one and one.zone}
    known = {name: ZONES[name] for name in names if SETTLED_BY.get(name, name) in names}

    def offsets_of(side: Fields) -> Floats:
        offsets = side.offsets
        require(~(np.abs(offsets) > 14), NO_STAMP)
        for name, zone in known.items():
            offsets = np.where(np.isnan(offsets) & (side.zones == name), zone.offset, offsets)
        return offsets

    offsets, at_end = offsets_of(start), None if end is None else offsets_of(end)
    if at_end is not None and np.isnan(offsets).all() and not np.isnan(at_end).any():
        offsets = at_end
    if not np.isnan(offsets).any():
        if at_end is None or np.isnan(at_end).any():
            return replace(stamps, offsets=offsets[rows])
        return replace(stamps, offsets=offsets[rows], end_offsets=at_end[rows])
    zones = {zone.zone for zone in known.values()}
    passes = np.select([start.letters == "a", start.letters == "b"], [1, 2], np.nan)
    if len(zones) == 1 and None not in zones and np.isnan(start.offsets).all():
        stamps = replace(stamps, written_in=zones.pop())
        for name, zone in known.items():
            passes[start.zones == name] = 1 if zone.summer else 2
    elif not np.isnan(offsets).all():
        require(~np.isnan(offsets), "has no UTC offset, while other stamps have one")
    return stamps if np.isnan(passes).all() else replace(stamps, passes=passes[rows])


def _wall(hours: Floats) -> pd.DatetimeIndex:
    """From hours since 1970, to the second."""
    seconds = np.where(np.isnan(hours), np.iinfo(np.int64).min, np.round(hours * 3600))
    return pd.DatetimeIndex(seconds.astype(np.int64).view("datetime64[s]")).as_unit("ns")
